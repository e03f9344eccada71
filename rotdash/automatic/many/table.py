"""Many outputs as the shared candidates see them: transformed, standardised, and as principal components."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rotdash.automatic.many.components import fill, loadings_on, principal_scores, standardised
from rotdash.automatic.many.library import common, learning_runs
from rotdash.automatic.transforms import CLEAR_GAIN, FACTORS, FEWEST_ROWS, MOST_REACH
from rotdash.automatic.units import Units
from rotdash.core.arrays import chunks, rms, varying
from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.data.dataset import Dataset
from rotdash.models.link import Link
from rotdash.models.training import Training

_SAMPLE = 200
"""The outputs from which hyperparameters are learned. More would only repeat their neighbours."""


@dataclass(frozen=True, eq=False)
class Table:
    """The user's row n is link(offset + unit·(scores[slot[n]] @ loadings)), but for replicates' noise."""

    data: Dataset
    runs: Training
    """Its `y` holds a sample of the standardised outputs."""
    slot: Indices
    scores: Matrix
    loadings: Matrix
    offset: Vector
    unit: Vector
    logged: NDArray[np.bool_]
    """The outputs whose logarithm is taken."""

    @classmethod
    def of(cls, data: Dataset, logarithms: bool) -> Self:
        """Every run must have a value of some output that varies, if any does."""
        noisiest = standardised(data.Y[:, [data.noise.argmax()]])[0]
        units = Units.of(data.with_outputs(noisiest), Link())
        runs = replace(units.runs, low=0.0, span=1.0, replicate_noise=0.0, output=np.asarray)
        logged = _better_logged(data, runs, units.slot) if logarithms else np.zeros(len(data.outputs), bool)
        Y, (offset, unit) = np.empty(data.Y.shape), np.empty((2, len(logged)))
        for part in chunks(len(data), len(logged)):
            latent = data.Y[:, part].copy()
            if (some := np.flatnonzero(logged[part])).size:
                latent[:, some] = _logarithm(data, part.start + some).latent(latent[:, some])
            Y[:, part], offset[part], unit[part] = standardised(latent)
        if (gaps := np.isnan(data.Y) & (unit > 0)).any():
            fill(Y, gaps)
        for part in chunks(len(data), len(logged)):
            means = _means(units.slot, Y[:, part])
            offset[part] += unit[part] * means.mean(axis=0)
            Y[: len(runs), part] = means - means.mean(axis=0)
        Y = Y[: len(runs)]
        sample = evenly(np.flatnonzero(unit), _SAMPLE) if unit.any() else [0]
        runs, scores = replace(runs, y=Y[:, sample]), principal_scores(Y)
        return cls(data, runs, units.slot, scores, loadings_on(scores, Y), offset, unit, logged)

    def link(self, places: Indices) -> Link:
        """Return that of outputs which are all logged, or all not."""
        return _logarithm(self.data, places) if self.logged[places[0]] else Link(*self.data.bounds[:, places])


def evenly(places: Indices, most: int) -> Indices:
    return places[np.linspace(0, len(places) - 1, min(most, len(places))).round().astype(np.intp)]


def _means(slot: Indices, Y: Matrix) -> Matrix:
    """Return the mean of each run's replicates."""
    return sparse.csr_array((1 / np.bincount(slot)[slot], (slot, np.arange(len(slot))))) @ Y


def _logarithm(data: Dataset, places: Indices) -> Link:
    least, most = np.fmin.reduce(data.Y[:, places]), np.fmax.reduce(data.Y[:, places])
    reach = np.minimum(np.log(most) - np.log(least), MOST_REACH)
    floor, ceiling = data.bounds[:, places]
    return Link(floor, ceiling, "log", 0.0, most, reach)


def _better_logged(data: Dataset, runs: Training, slot: Indices) -> NDArray[np.bool_]:
    """Mark the outputs whose logarithm a shared process finds clearly likelier, and predicts no worse."""
    least, most = np.fmin.reduce(data.Y), np.fmax.reduce(data.Y)
    logged = (least > 0) & (most / FACTORS > least) & varying(data.Y)
    places, runs = np.flatnonzero(logged), learning_runs(runs)
    if not len(places) or len(runs) < FEWEST_ROWS:
        return np.zeros_like(logged)
    losses, errors = np.empty((2, 2, len(places)))
    transforms: list[tuple[Any, Any]] = [(np.asarray, np.asarray), (np.log, np.exp)]
    for n, (forward, back) in enumerate(transforms):

        def latent(some: Indices, forward: Any = forward) -> tuple[Matrix, Vector, Vector]:
            y, mean, std = standardised(forward((data.Y[:, some] / most[some]).clip(1e-300)))
            return _means(slot, y)[: len(runs)], mean, std

        sample = replace(runs, y=latent(evenly(places, _SAMPLE))[0])
        process = min(common(sample), key=lambda each: each.neg_log_posterior)
        for part in chunks(len(slot), len(places)):
            checkpoint()
            y, mean, std = latent(places[part])
            predicted = process.held_out(replace(runs, y=y), np.arange(len(runs)))
            log_slope = n * (mean + std * y.mean(axis=0))
            losses[n, part] = np.log(std * rms(predicted - y) + 1e-300) + log_slope
            errors[n, part] = rms(back((mean + std * predicted).clip(max=MOST_REACH)) - back(mean + std * y))
    logged[places] = (losses[1] < losses[0] - CLEAR_GAIN) & (errors[1] < errors[0])
    return logged
