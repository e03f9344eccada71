"""Select a model for one output, and return it in the user's units."""

import numpy as np
from scipy import special, stats

from rotdash.automatic.comparison import Outcome, compare, process_alone
from rotdash.automatic.transforms import best_units, words
from rotdash.automatic.units import Units
from rotdash.core.arrays import first_of_each
from rotdash.core.lazy import Lazy
from rotdash.core.progress import report
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import Validation
from rotdash.inputs.conditions import gated
from rotdash.models.censoring import Censored
from rotdash.models.link import Link
from rotdash.models.model import Model
from rotdash.models.training import Training

MAX_COMPARED = 5000
"""The most runs on which the candidates are compared. The coefficients are fitted to all of them."""
_PROBES = 2000
_RANKED = 500
"""The points at which fits are compared, and the runs whose correlations they follow. Both bound the time."""


@single_threaded()
def select(whole: Dataset, *, plain: bool = False, quick: bool = False) -> Fit:
    """With `plain` the output is not transformed. With `quick` it gets the `process_alone`."""
    report(0.0, "Looking for a transform of the output")
    data = whole.single()
    units = Units.of(data, Link(*data.bounds[:, 0])) if plain else best_units(data)
    runs, link = units.runs, units.link
    # One run stands for its near copies, or a held-out run would be predicted from its own copy.
    leaders = first_of_each(copies(runs.Z[:MAX_COMPARED]))
    outcome = (process_alone if quick else compare)(runs.subset(leaders), probes(data, runs))
    parts = (
        structure.part(runs, units.offset if n == 0 else 0.0, weight * units.unit)
        for n, (structure, weight) in enumerate(outcome.stack)
    )
    model, predictions, unseen = (
        Model.of(*parts, link=link),
        np.full(len(runs), np.nan),
        np.zeros(len(runs), bool),
    )
    predictions[leaders], unseen[leaders] = outcome.predictions, outcome.unseen
    runs.forget()
    latent, tail = units.latent(predictions)[units.slot], outcome.tail * units.stretch
    validation = Validation.of(data, latent, link, tail, np.flatnonzero(unseen[units.slot]))
    description = " ".join(filter(None, [outcome.reason, words(link), _clipped(units, outcome)]))
    return Fit.of(whole, model, Lazy.of(validation), description)


def _clipped(units: Units, outcome: Outcome) -> str:
    runs, link = units.runs, units.link
    if not any(isinstance(model, Censored) for model, _ in outcome.stack):
        return ""
    ends = zip(("floor", "ceiling"), (link.low, link.high), runs.limits, strict=True)
    reached = [f"{word} of {end:g}" for word, end, limit in ends if np.isclose(runs.y, limit).any()]
    return f"The fit is censored: it may pass the output's {' and '.join(reached)}, and is then clipped."


def probes(data: Dataset, runs: Training) -> Matrix:
    """Return points from the inputs' distributions, with the rank correlations that the runs have."""
    X = data.space.physical(runs.Z[:_RANKED] @ runs.axes)
    scores = special.ndtri(stats.rankdata(X, axis=0) / (len(X) + 1))
    mixing = np.linalg.qr(scores / (np.linalg.norm(scores, axis=0) + 1e-100), mode="r")
    levels = special.ndtr(np.random.default_rng(0).standard_normal((_PROBES, len(mixing))) @ mixing)
    return gated(data.space.at(levels), data.space.gates)
