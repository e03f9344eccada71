"""A Gaussian process on bent inputs and a bent output, with or without extra rotated inputs."""

import math
from dataclasses import replace

import numpy as np

from rotdash.automatic.candidate import Runs
from rotdash.automatic.evidence import likeliest
from rotdash.automatic.hyperparameters import Hyperparameters
from rotdash.automatic.process import Process
from rotdash.core.types import Matrix

MAX_ROWS = 600
"""The most runs that the hyperparameters are learned from."""
_MAX_WORK = 4e7
_ROTATED = 3


def kernel(runs: Runs) -> Process:
    return few(runs).learned(_smooth)


def rough_kernel(runs: Runs) -> Process:
    return few(runs).learned(_rough)


def likelier_kernel(runs: Runs) -> Process:
    return min(kernel(runs), rough_kernel(runs), key=lambda process: process.misfit)


def rotated_kernel(runs: Runs) -> Process:
    return few(runs).learned(_rotated)


def _smooth(runs: Runs) -> Process:
    dim = len(runs.families)
    return learn(runs, np.eye(dim), Hyperparameters.initial(dim, False))


def _rough(runs: Runs) -> Process:
    dim = len(runs.families)
    return learn(runs, np.eye(dim), Hyperparameters.initial(dim, True))


def _rotated(runs: Runs) -> Process:
    """Add, as inputs, the directions in which the unrotated fit varies most."""
    plain = likelier_kernel(runs)
    directions = np.linalg.svd(plain.gradients(runs), full_matrices=False)[2][:_ROTATED]
    h, count = plain.hyperparameters, len(directions)
    # Weights and noise that have all but vanished have no gradient left to come back by.
    weights = np.maximum(h.log_weights, h.log_weights.max() - 6) - 1
    start = replace(
        h,
        log_weights=np.append(weights, np.full(count, math.log(0.1))),
        log_noise=max(h.log_noise, -12),
    )
    return learn(runs, np.vstack([plain.projection, directions]), start)


def few(runs: Runs) -> Runs:
    """Return the runs that hyperparameters are learned from."""
    return runs.subset(slice(min(MAX_ROWS, int(math.sqrt(_MAX_WORK / len(runs.families))))))


def learn(runs: Runs, projection: Matrix, start: Hyperparameters) -> Process:
    # The search amplifies the round-off left by a change of units, and this grid removes it.
    points, v = (np.round(x * 2.0**26) / 2.0**26 for x in (projection @ runs.X.T, runs.v))
    best = likeliest(start, points, v, runs.noises, runs.checkpoint)
    # Replicates show the scatter, which the process must not mistake for the response.
    if runs.scatter and (short := (runs.scatter / runs.span) ** 2 / best.noise_variance) > 2:
        start = replace(start, log_noise=max(start.log_noise, best.h.log_noise + math.log(short)))
        best = likeliest(
            replace(start, least_noise=best.h.log_noise + math.log(short)),
            points,
            v,
            runs.noises,
            runs.checkpoint,
        )
    return Process(projection, best.h, best.misfit)
