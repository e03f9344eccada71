"""Hold the contest on checked runs, and return its winner in the user's units."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from rotdash.automatic.candidate import Progress, Runs
from rotdash.automatic.contest import contest
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, frozen
from rotdash.runs.copies import copies
from rotdash.runs.data import Data
from rotdash.surrogate.function import Function
from rotdash.surrogate.link import Link
from rotdash.surrogate.validation import Validation

MAX_CONTEST_ROWS = 5000
"""The most runs on which the candidates are compared. The coefficients are fitted to all of them."""
_PROBES = 2000
_RANKED = 500


@dataclass(frozen=True, eq=False)
class Selection:
    function: Function
    validation: Validation
    description: str


def select(data: Data, checkpoint: Checkpoint, report: Progress) -> Selection:
    # Runs at equal inputs become one, with their mean output; sorting them makes the rows' order irrelevant.
    Z, slot = np.unique(data.Z[:, data.varying] + 0.0, axis=0, return_inverse=True)
    order = np.random.default_rng(0).permutation(len(Z))
    Z, slot = Z[order], order.argsort()[slot.ravel()]
    offset, unit = float(np.median(data.u)), data.spread
    y = np.bincount(slot, (data.u - offset) / (unit or np.inf)) / np.bincount(slot)
    axes, scale = np.eye(len(data.columns))[data.varying], Z.std(axis=0)
    low, span = float(y.min()), float(np.ptp(y)) or 1.0
    runs = Runs(Z, y, data.families, axes, Z.mean(axis=0), np.where(scale, scale, 1.0), low, span, checkpoint)
    # One run stands for its near copies, or a held-out run would be predicted from its own copy.
    _, first, group = np.unique(copies(Z[:MAX_CONTEST_ROWS]), return_index=True, return_inverse=True)
    leaders, leader_of = np.unique(first[group], return_inverse=True)

    with single_threaded():
        outcome = contest(runs.subset(leaders), _probes(data, runs), report)
        parts = tuple(
            model.part(runs, offset if n == 0 else 0.0, weight * unit)
            for n, (model, weight) in enumerate(outcome.blend)
        )

    errors = np.full(len(runs), np.nan)
    errors[: len(group)] = outcome.errors[leader_of]
    link = Link(*data.bounds)
    validation = Validation.of(data, frozen(offset + unit * (y + errors)[slot]), link, outcome.tail)
    return Selection(Function(parts, link), validation, outcome.reason)


def _probes(data: Data, runs: Runs) -> Matrix:
    """Return points from the inputs' laws, with the rank correlations that the runs have."""
    X = data.space.physical(runs.Z[:_RANKED] @ runs.axes)
    scores = special.ndtri(stats.rankdata(X, axis=0) / (len(X) + 1))
    mixing = np.linalg.qr(scores / (np.linalg.norm(scores, axis=0) + 1e-100), mode="r")
    return data.space.at(
        special.ndtr(np.random.default_rng(0).standard_normal((_PROBES, len(mixing))) @ mixing)
    )
