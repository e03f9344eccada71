"""One candidate's record in cross-validation."""

from functools import cached_property

import numpy as np

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.models.training import Candidate, Structure, Training


def rms(errors: Vector) -> float:
    return float(np.sqrt(np.mean(errors**2)))


class Entrant:
    def __init__(self, name: str, candidate: Candidate, runs: Training, probes: Matrix) -> None:
        self.name, self._candidate, self._runs, self._probes = name, candidate, runs, probes
        self.predictions = np.full(len(runs), np.nan)
        """NaN for a run that has not been held out."""
        self._folds: list[Training] = []

    @property
    def model(self) -> Structure:
        return self._runs.learned(self._candidate)

    @property
    def seen(self) -> Vector:
        """The errors of the runs that have been held out."""
        return self._runs.errors(self.predictions)[~np.isnan(self.predictions)]

    @property
    def typical(self) -> float:
        return float(np.median(np.abs(self.seen)))

    def validate(self, held: Indices) -> None:
        """Learn without the held runs; each is then predicted without its group, but with all others."""
        fold = self._runs.subset(np.delete(np.arange(len(self._runs)), held))
        self._folds.append(fold)
        self.predictions[held] = fold.learned(self._candidate).held_out(self._runs, held)

    @cached_property
    def tail(self) -> float:
        """The error that held-out runs miss, because none of them lies far enough out.

        Where the fit to all runs strays from the folds' fits, at the probes, it cannot be trusted either.
        """
        final, *others = (
            runs.output(runs.learned(self._candidate).part(runs, 0.0, 1.0)(self._probes))
            for runs in (self._runs, *self._folds)
        )
        stray = np.median([rms(other - final) for other in others])
        held = ~np.isnan(self.predictions)
        seen = rms(self._runs.output(self.predictions[held]) - self._runs.output(self._runs.y[held]))
        return float(np.sqrt(max(stray**2 - seen**2, 0)))
