"""Learn a few Gaussian processes among which every output finds one that suits it.

This is a mixture model of the outputs. Its first members are shared by all of them. Further ones start from
representative outputs, and are then learned from all the outputs that they suit best.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from rotdash.automatic.many.components import standardised
from rotdash.core.types import Matrix, Vector
from rotdash.models.gaussian.learning import few, kernel, learn, rotated_kernel, rough_kernel, untrained
from rotdash.models.gaussian.process import Process
from rotdash.models.training import Training

_MOST_ROWS = 300
"""Half of what one output learns from, since there are many processes to learn."""
_REPRESENTATIVES = 8
"""About as many processes are kept, and every prediction pays for each. Twice as many gain about 4%."""
_FEW_ROWS = 100
"""With more runs each search costs more, so there are fewer representatives in proportion."""
_OUTPUTS_EACH = 3
"""The fewest outputs for each representative. With fewer, little would be shared."""
_NOISES = (1e-2, 1.0, 1e2)
"""Noise variances over the kernel's, for weak components that the runs predict in part or not at all."""
ALIKE = len(_NOISES) + 1
_TEMPERATURE = 2.5
"""Likelihoods are raised to its inverse, since no member is the true model. From 1 to 4 it matters little."""
_LEAST_WEIGHT = 0.05
"""A member with less is not worth its cost in an output's predictions."""


def learning_runs(runs: Training) -> Training:
    return few(runs).subset(slice(_MOST_ROWS))


def common(runs: Training) -> list[Process]:
    """Return the smooth and the rough process that all the columns of `runs.y` share."""
    runs = _varying(runs)
    return [kernel(runs), rough_kernel(runs)] if runs.y.size else [untrained(runs)]


def library(runs: Training) -> list[Process]:
    """Return the processes for the columns of `runs.y`. The first `ALIKE` differ only in their noise."""
    processes, runs = common(runs), _varying(runs)
    h = processes[0].hyperparameters
    noisy = [replace(processes[0], hyperparameters=replace(h, log_noise=math.log(n))) for n in _NOISES]
    return noisy + processes + (_specialists(runs, processes) if runs.y.size else [])


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """Under each process, of any weighted sums of the columns of `runs.y`, each with its best amplitude."""

    whitened: Sequence[Matrix]
    volumes: Vector

    @classmethod
    def of(cls, processes: Sequence[Process], runs: Training) -> Self:
        volumes = np.array([process.volume(runs) for process in processes])
        return cls([process.whitened(runs)[1] for process in processes], volumes)

    def logs(self, loadings: Matrix | None = None) -> Matrix:
        """Return a row for each process, and a column for each sum; with no loadings, for each column."""
        sums = (each if loadings is None else each @ loadings for each in self.whitened)
        squares = np.array([np.einsum("mk,mk->k", each, each) for each in sums])
        return -(len(self.whitened[0]) - 1) / 2 * np.log(squares + 1e-300) - self.volumes[:, None]

    def weights(self, loadings: Matrix) -> Matrix:
        """Return those of Bayesian model averaging."""
        weights = special.softmax(self.logs(loadings) / _TEMPERATURE, axis=0)
        weights[weights < _LEAST_WEIGHT] = 0
        return weights / weights.sum(axis=0)


def _varying(runs: Training) -> Training:
    """The outputs come in units of their spread, so a far smaller one in these runs is round-off."""
    y, _, std = standardised(runs.y)
    return replace(runs, y=y[:, std > 1e-9])


def _specialists(runs: Training, fixed: list[Process]) -> list[Process]:
    count = min(runs.y.shape[1] // _OUTPUTS_EACH, _REPRESENTATIVES, _REPRESENTATIVES * _FEW_ROWS // len(runs))
    offered = [rotated_kernel(runs)]
    for j in _covering(np.abs(runs.y.T @ runs.y), count):
        one = replace(runs, y=runs.y[:, [j]])
        offered += [kernel(one), rough_kernel(one), rotated_kernel(one)]
    floor, logs = Likelihoods.of(fixed, runs).logs().max(axis=0), Likelihoods.of(offered, runs).logs()
    chosen = _covering((logs - floor).clip(0), count + 2)
    best = np.vstack([logs[chosen], floor]).argmax(axis=0)
    return [
        learn(replace(runs, y=runs.y[:, best == n]), offered[i].projection, offered[i].hyperparameters)
        for n, i in enumerate(chosen)
        if (best == n).any()
    ]


def _covering(gains: Matrix, count: int) -> list[int]:
    """Choose rows greedily, for the largest sum over the columns of the best gain among the chosen."""
    chosen, reached = list[int](), np.zeros(gains.shape[1])
    while len(chosen) < count and (more := (gains - reached).clip(0).sum(axis=1)).max() > 1e-6:
        # Rounded, so that round-off does not decide between equals.
        chosen.append(int((more / more.max()).round(6).argmax()))
        reached = np.maximum(reached, gains[chosen[-1]])
    return chosen
