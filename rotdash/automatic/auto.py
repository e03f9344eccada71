"""The automatic fit, from arrays to a surrogate."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from rotdash.api.surrogate import Surrogate
from rotdash.api.surrogates import Surrogates
from rotdash.automatic.many.fit import fit_outputs
from rotdash.automatic.selection import select
from rotdash.core.checks import warn
from rotdash.core.progress import shown
from rotdash.core.types import Checkpoint, Record, keep_going
from rotdash.data.dataset import Correlation, Dataset, Distributions, prepare
from rotdash.data.outputs import ManyBounds, Outputs, is_many, named_outputs, prepare_outputs
from rotdash.data.points import table_of
from rotdash.fitted.findings import examine
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function
from rotdash.models.training import Progress
from rotdash.surrogate.source import Source

_SUMMARY_ROWS = 500


def auto(
    X: ArrayLike,
    u: ArrayLike,
    inputs: Distributions = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Any:
    """Fit the runs (X, u) with no settings, blending several kinds of model by cross-validation.

    The result's `description` says what was chosen and why, and its `error_estimate` how good it is.

    Args:
        X: The inputs in their physical units, shape (M, d); an array or a data frame.
        u: The output, shape (M,), for a `Surrogate`. Or several, shape (M, k) or a data frame, with NaN
            where a run lacks one, for `Surrogates`.
        inputs: For each column, a scipy.stats distribution or a table of probabilities. Left out, they are inferred.
            An earlier surrogate lends its distributions and their correlation.
        correlation: Of a Gaussian copula: a matrix, pairs of names with their values, or "none".
            Left out, it is inferred along with the distributions.
        bounds: The output's floor and ceiling, either of them None, or "none". Left out, they are found.
            Several outputs may have a pair each, by name.
        keep_failures: Fit the runs whose output looks like a failure code, such as −999, too.
    """
    about: Record = {
        "inputs": inputs,
        "correlation": correlation,
        "bounds": bounds,
        "keep_failures": keep_failures,
    }
    with shown() as progress:
        model: Surrogate | Surrogates
        if is_many(u):
            model = fit_many(
                prepare_outputs(X, *named_outputs(u, len(table_of(X))), **about), progress=progress
            )
        else:
            model = fit_automatically(prepare(X, u, **about), progress=progress)
    for note in model.notes:
        warn(note)
    return model


def fit_many(
    outputs: Outputs, *, checkpoint: Checkpoint = keep_going, progress: Progress | None = None
) -> Surrogates:
    """Like `fit_automatically`, for many outputs."""
    return fit_outputs(outputs, fit_automatically, checkpoint, progress or (lambda fraction, words: None))


def fit_automatically(
    data: Dataset,
    *,
    checkpoint: Checkpoint = keep_going,
    progress: Callable[[float, str], object] | None = None,
) -> Surrogate:
    """Like `auto`, but the warnings are only left in `notes`. `progress` gets a fraction and some words."""
    report: Progress = progress or (lambda fraction, words: None)
    chosen = select(data, checkpoint, report)

    def refit(others: Dataset) -> tuple[Function, Validation]:
        again = select(others, checkpoint, lambda *_: report(0.95, "Checking the runs that stand out"))
        return again.function, again.validation

    found = examine(data, chosen.function, chosen.validation, refit)
    report(1.0, "Done")
    source = Source.of(data)
    points = data.space.standardize(source.X[:: -(-len(source.X) // _SUMMARY_ROWS)])
    validation = replace(chosen.validation, spoiled=bool(found.suspects))
    notes = validation.after([*data.notes, *found.notes])
    description = f"{chosen.description} {data.grouping}".strip()
    return Surrogate(
        data.space, chosen.function, points, validation, description, notes, source, found.suspects
    )
