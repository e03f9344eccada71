"""The automatic fit, from arrays to a surrogate."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from rotdash.automatic.candidate import Progress
from rotdash.automatic.selection import select
from rotdash.core.checks import warn
from rotdash.core.progress import shown
from rotdash.core.types import Checkpoint, keep_going
from rotdash.runs.data import Bounds, Correlation, Data, Laws, prepare
from rotdash.surrogate.source import Source
from rotdash.surrogate.surrogate import Surrogate

_SUMMARY_ROWS = 500


def auto(
    X: ArrayLike,
    u: ArrayLike,
    inputs: Laws = None,
    *,
    correlation: Correlation = None,
    bounds: Bounds = None,
    keep_failures: bool = False,
) -> Surrogate:
    """Fit the runs (X, u) with no settings, blending several kinds of model by cross-validation.

    The result's `description` says what was chosen and why, and its `error_estimate` how good it is.

    Args:
        X: The inputs in their physical units, shape (M, d); an array or a data frame.
        u: The outputs, shape (M,).
        inputs: For each column, a scipy.stats law or a table of probabilities. Left out, they are inferred.
        correlation: Of a Gaussian copula: a matrix, pairs of names with their values, or "none".
            Left out, it is inferred along with the laws.
        bounds: The output's floor and ceiling, either of them None, or "none". Left out, they are found.
        keep_failures: Fit the runs whose output looks like a failure code, such as −999, too.
    """
    data = prepare(X, u, inputs=inputs, correlation=correlation, bounds=bounds, keep_failures=keep_failures)
    with shown() as progress:
        model = fit_automatically(data, progress=progress)
    for note in model.notes:
        warn(note)
    return model


def fit_automatically(
    data: Data, *, checkpoint: Checkpoint = keep_going, progress: Callable[[float, str], object] | None = None
) -> Surrogate:
    """Like `auto`, but the warnings are only left in `notes`. `progress` gets a fraction and some words."""
    report: Progress = progress or (lambda fraction, words: None)
    chosen = select(data, checkpoint, report)
    report(1.0, "Done")
    source = Source.of(data)
    points = data.space.standardize(source.X[:: -(-len(source.X) // _SUMMARY_ROWS)])
    notes = chosen.validation.after(data.notes)
    return Surrogate(
        data.space, chosen.function, points, chosen.validation, chosen.description, notes, source
    )
