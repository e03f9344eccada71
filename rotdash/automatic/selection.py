"""Hold the contest on checked runs, and return its winner in the user's units."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from rotdash.automatic.comparison import Outcome, contest, uncontested
from rotdash.automatic.transforms import best_units, words
from rotdash.automatic.units import Units
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, frozen
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset
from rotdash.fitted.validation import Validation
from rotdash.models.censoring import Censored
from rotdash.models.function import Function
from rotdash.models.link import Link
from rotdash.models.training import Progress, Runs

MAX_CONTEST_ROWS = 5000
"""The most runs on which the candidates are compared. The coefficients are fitted to all of them."""
_PROBES = 2000
_RANKED = 500


@dataclass(frozen=True, eq=False)
class Selection:
    function: Function
    validation: Validation
    description: str


def select(
    data: Dataset, checkpoint: Checkpoint, report: Progress, *, plain: bool = False, quick: bool = False
) -> Selection:
    """With `plain` the output is not transformed. With `quick` there is no contest: see `uncontested`."""
    report(0.0, "Looking for a transform of the output")
    with single_threaded():
        units = Units.of(data, Link(*data.bounds), checkpoint) if plain else best_units(data, checkpoint)
        runs, link = units.runs, units.link
        # One run stands for its near copies, or a held-out run would be predicted from its own copy.
        _, first, copy = np.unique(copies(runs.Z[:MAX_CONTEST_ROWS]), return_index=True, return_inverse=True)
        leaders, leader_of = np.unique(first[copy], return_inverse=True)
        probes = _probes(data, runs)
        outcome = (uncontested if quick else contest)(runs.subset(leaders), probes, report)
        parts = tuple(
            model.part(runs, units.offset if n == 0 else 0.0, weight * units.unit)
            for n, (model, weight) in enumerate(outcome.blend)
        )

    held_out = np.full(len(runs), np.nan)
    held_out[: len(copy)] = runs.y[: len(copy)] + (outcome.predictions - runs.y[leaders])[leader_of]
    validation = Validation.of(
        data, frozen(units.latent(held_out)[units.slot]), link, outcome.tail * units.stretch
    )
    runs.forget()
    return Selection(
        Function(parts, link),
        validation,
        " ".join(filter(None, [outcome.reason, words(link), _clipped(units, outcome)])),
    )


def _clipped(units: Units, outcome: Outcome) -> str:
    runs, link = units.runs, units.link
    if not any(isinstance(model, Censored) for model, _ in outcome.blend):
        return ""
    ends = zip(("floor", "ceiling"), (link.low, link.high), runs.limits, strict=True)
    reached = [f"{word} of {end:g}" for word, end, limit in ends if np.isclose(runs.y, limit).any()]
    return f"The fit is censored: it may pass the output's {' and '.join(reached)}, and is then clipped."


def _probes(data: Dataset, runs: Runs) -> Matrix:
    """Return points from the inputs' distributions, with the rank correlations that the runs have."""
    X = data.space.physical(runs.Z[:_RANKED] @ runs.axes)
    scores = special.ndtri(stats.rankdata(X, axis=0) / (len(X) + 1))
    mixing = np.linalg.qr(scores / (np.linalg.norm(scores, axis=0) + 1e-100), mode="r")
    return data.space.at(
        special.ndtr(np.random.default_rng(0).standard_normal((_PROBES, len(mixing))) @ mixing)
    )
