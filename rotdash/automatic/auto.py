"""The automatic fit, from arrays to a surrogate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from rotdash.automatic.candidate import Progress, Runs
from rotdash.automatic.contest import contest
from rotdash.core.checks import warn
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, frozen, keep_going
from rotdash.runs.copies import copies
from rotdash.runs.data import Data, Laws, prepare
from rotdash.surrogate.surrogate import Surrogate
from rotdash.surrogate.validation import Validation

MAX_CONTEST_ROWS = 5000
"""The most runs on which the candidates are compared. The coefficients are fitted to all of them."""
_SUMMARY_ROWS = 500
_PROBES = 2000


def auto(X: ArrayLike, u: ArrayLike, inputs: Laws = None) -> Surrogate:
    """Fit the runs (X, u) with no settings, blending several kinds of model by cross-validation.

    The result's `description` says what was chosen and why, and its `error_estimate` how good it is.

    Args:
        X: The inputs in their physical units, shape (M, d); an array or a data frame.
        u: The outputs, shape (M,).
        inputs: A scipy.stats law for each column. Left out, the laws are inferred.
    """
    model = fit_automatically(prepare(X, u, inputs=inputs))
    for note in model.notes:
        warn(note)
    return model


def fit_automatically(
    data: Data, *, checkpoint: Checkpoint = keep_going, progress: Callable[[float, str], object] | None = None
) -> Surrogate:
    """Like `auto`, but the warnings are only left in `notes`. `progress` gets a fraction and some words."""
    report: Progress = progress or (lambda fraction, words: None)
    # Runs at equal inputs become one, with their mean output; sorting them makes the rows' order irrelevant.
    Z, slot = np.unique(data.Z[:, data.varying] + 0.0, axis=0, return_inverse=True)
    order = np.random.default_rng(0).permutation(len(Z))
    Z, slot = Z[order], order.argsort()[slot.ravel()]
    offset, unit = float(np.median(data.u)), data.spread
    y = np.bincount(slot, (data.u - offset) / (unit or np.inf)) / np.bincount(slot)
    axes, scale = np.eye(len(data.inputs))[data.varying], Z.std(axis=0)
    low, span = float(y.min()), float(np.ptp(y)) or 1.0
    runs = Runs(Z, y, data.families, axes, Z.mean(axis=0), np.where(scale, scale, 1.0), low, span, checkpoint)
    # One run stands for its near copies, or a held-out run would be predicted from its own copy.
    _, first, group = np.unique(copies(Z[:MAX_CONTEST_ROWS]), return_index=True, return_inverse=True)
    leaders, leader_of = np.unique(first[group], return_inverse=True)

    with single_threaded():
        outcome = contest(runs.subset(leaders), _probes(data, runs), report)
        parts = [
            model.part(runs, offset if n == 0 else 0.0, weight * unit)
            for n, (model, weight) in enumerate(outcome.blend)
        ]

    errors = np.full(len(runs), np.nan)
    errors[: len(group)] = outcome.errors[leader_of]
    predicted = offset + unit * (y + errors)[slot]
    held = ~np.isnan(predicted)
    validation = Validation(frozen(data.u[held]), frozen(predicted[held]), outcome.tail)
    report(1.0, "Done")
    points = runs.Z[:_SUMMARY_ROWS] @ runs.axes
    return Surrogate(data.inputs, parts, points, validation, outcome.reason, validation.after(data.notes))


def _probes(data: Data, runs: Runs) -> Matrix:
    """Return points from the inputs' laws, with the rank correlations that the runs have."""
    Z = runs.Z[:_SUMMARY_ROWS] @ runs.axes
    scores = special.ndtri(stats.rankdata(Z, axis=0) / (len(Z) + 1))
    mixing = np.linalg.qr(scores / (np.linalg.norm(scores, axis=0) + 1e-100), mode="r")
    cube = special.ndtr(np.random.default_rng(0).standard_normal((_PROBES, len(mixing))) @ mixing)
    return np.column_stack([item.quantile(p) for item, p in zip(data.inputs, cube.T, strict=True)])
