"""A Gaussian process on warped inputs and a warped output, with or without extra rotated inputs."""

import math
from dataclasses import replace

import numpy as np

from rotdash.core.types import Matrix
from rotdash.models.gaussian.evidence import map_estimate
from rotdash.models.gaussian.hyperparameters import Hyperparameters
from rotdash.models.gaussian.kernel_sum import INPUT_REACH
from rotdash.models.gaussian.process import Process
from rotdash.models.training import Training

MAX_ROWS = 600
"""The most runs that the hyperparameters are learned from."""
_MAX_WORK = 4e7
"""Inputs times the square of those runs. It bounds the time."""
_FEW_ROWS = 120
_ROTATED = 3
"""The most runs that get several searches, and the rotated inputs that are added. They are conventions."""


def kernel(runs: Training) -> Process:
    return few(runs).learned(_smooth)


def rough_kernel(runs: Training) -> Process:
    return few(runs).learned(_rough)


def likelier_kernel(runs: Training) -> Process:
    return min(kernel(runs), rough_kernel(runs), key=lambda process: process.neg_log_posterior)


def may_be_rough(runs: Training) -> bool:
    """On few runs the likelihood tells the two kernels apart better than held-out errors do."""
    return len(runs) > _FEW_ROWS or rough_kernel(runs).neg_log_posterior < kernel(runs).neg_log_posterior + 2


def rotated_kernel(runs: Training) -> Process:
    return few(runs).learned(_rotated)


def untrained(runs: Training) -> Process:
    """Return a process for runs that have nothing to learn from."""
    return Process(np.eye(len(runs.families)), _short(runs, False), math.inf)


def _short(runs: Training, rough: bool) -> Hyperparameters:
    dim = len(runs.families)
    # A warped output overshoots where runs are few.
    warp_prior = 0.3 if rough else 0.5 if len(runs) <= _FEW_ROWS else 2.0
    return Hyperparameters(
        np.full(dim, math.log(0.7 / dim)), np.zeros(dim), rough=rough, warp_prior=warp_prior
    )


def _rough(runs: Training) -> Process:
    return learn(runs, np.eye(len(runs.families)), _short(runs, True))


def _smooth(runs: Training) -> Process:
    axes, start = np.eye(len(runs.families)), _short(runs, False)
    if len(runs) > _FEW_ROWS:
        return learn(runs, axes, start)
    # Few runs leave several optima. This search starts from long scales, as the rough one has tried short.
    found = learn(runs, axes, replace(start, log_weights=start.log_weights - 2, log_noise=-6.0))
    if (rough := rough_kernel(runs)).neg_log_posterior < found.neg_log_posterior:
        h = rough.hyperparameters
        start = replace(
            h,
            rough=False,
            warp_prior=start.warp_prior,
            log_weights=h.log_weights + 1,
            log_noise=max(h.log_noise + 1, -14),
        )
        found = min(found, learn(runs, axes, start), key=lambda each: each.neg_log_posterior)
    return _sharply_warped(found, runs)


def _sharply_warped(process: Process, runs: Training) -> Process:
    """Search again if an input may matter at one end of its range alone, which small steps never find."""
    h, (whiten, residual) = process.hyperparameters, process.whitened(runs)
    ends = whiten @ np.exp(np.hstack([runs.X, -runs.X]).clip(-INPUT_REACH, INPUT_REACH))
    residuals = residual.reshape(len(runs), -1).T
    sizes = np.outer((residuals**2).sum(axis=1), (ends**2).sum(axis=0))
    shares = np.mean((residuals @ ends) ** 2 / (sizes + 1e-300), axis=0)
    if len(runs) * shares.max() < 3:
        return process
    side, column = divmod(int(shares.argmax()), len(h.curvatures))
    chosen = np.arange(len(h.curvatures)) == column
    curvatures = np.where(chosen, -0.9 if side else 0.9, h.curvatures)
    warped = learn(
        runs, process.projection, replace(h, log_weights=h.log_weights - chosen, curvatures=curvatures)
    )
    return min(process, warped, key=lambda each: each.neg_log_posterior)


def _rotated(runs: Training) -> Process:
    """Add, as inputs, the directions in which the unrotated fit varies most."""
    plain = kernel(runs)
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


def few(runs: Training) -> Training:
    """Return the runs that hyperparameters are learned from."""
    return runs.subset(slice(min(MAX_ROWS, int(math.sqrt(_MAX_WORK / len(runs.families))))))


def learn(runs: Training, projection: Matrix, start: Hyperparameters) -> Process:
    # The search amplifies the round-off left by a change of units, and this grid removes it.
    points, v = (np.round(x * 2.0**26) / 2.0**26 for x in (projection @ runs.X.T, runs.v))
    best = map_estimate(start, points, v, runs.noises)
    # Replicates show the noise, which the process must not mistake for the response.
    if runs.replicate_noise and (short := (runs.replicate_noise / runs.span) ** 2 / best.noise_variance) > 2:
        start = replace(start, log_noise=max(start.log_noise, best.h.log_noise + math.log(short)))
        best = map_estimate(
            replace(start, least_noise=best.h.log_noise + math.log(short)), points, v, runs.noises
        )
    return Process(projection, best.h, best.neg_log_posterior)
