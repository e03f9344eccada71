"""A Gaussian process with one more input: a kink or a step across a plane that the runs reveal."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from rotdash.core.types import Matrix, Vector
from rotdash.models.gaussian.hyperparameters import Hyperparameters
from rotdash.models.gaussian.kernel_sum import KINK, STEP, discontinuity
from rotdash.models.gaussian.learning import few, learn, rotated_kernel, rough_kernel
from rotdash.models.gaussian.process import Process
from rotdash.models.training import Training

_MAX_ROWS = 300
_MAX_INPUTS = 12
"""The runs and the inputs in which a plane is sought. Both bound the time."""
_FEWEST_BEYOND = 5
"""Fewer runs than this on one side may be outliers, and make no discontinuity."""
_START_WIDTH = 0.3
_STARTS = 2
"""The width at which a search starts, in standard deviations, and the number of searches. Conventions."""
_BLUR = 2.0
"""A jump may lie this many standard deviations off, over the number of runs for each unknown of its plane."""


def has_discontinuity(runs: Training) -> bool:
    """Whether a discontinuity makes the runs likelier by more than it takes to say where it lies."""
    runs = runs.subset(slice(_MAX_ROWS))
    if len(runs) < 4 * _FEWEST_BEYOND:
        return False
    price = 4 + min(len(runs.families), _MAX_INPUTS)
    if runs.learned(_planes)[0][0] < price:
        return False
    process = discontinuous_kernel(runs)
    rival = min(rough_kernel(runs).neg_log_posterior - price, rotated_kernel(runs).neg_log_posterior)
    return _divides(runs.X, process.hyperparameters.plane) and process.neg_log_posterior < rival


def discontinuous_kernel(runs: Training) -> Process:
    """A jump is blurred over the band in which it may lie, where an even bet is the least wrong."""
    runs = few(runs)
    process = runs.learned(_learn)
    h = process.hyperparameters
    blur = math.log(_BLUR * (1 + np.count_nonzero(np.abs(h.plane[:-2]) > 0.1)) / len(runs))
    if h.form == KINK or h.plane[-1] > blur:
        return process
    return replace(process, hyperparameters=replace(h, plane=np.append(h.plane[:-1], blur)), blurred=True)


def _learn(runs: Training) -> Process:
    first = runs.subset(slice(_MAX_ROWS))
    if len(first) < len(runs):
        h = first.learned(_learn).hyperparameters
        return learn(runs, np.eye(len(h.curvatures)), h)
    dim, planes = len(runs.families), runs.learned(_planes)
    fresh = Hyperparameters(np.append(np.full(dim, math.log(0.3 / dim)), 0.0), np.zeros(dim))
    tried = [
        learn(runs, np.eye(dim), replace(fresh, form=form, plane=plane))
        for gain, form, plane in planes
        if gain >= planes[0][0] / 2
    ]
    return min(tried, key=lambda process: process.neg_log_posterior)


def _planes(runs: Training) -> list[tuple[float, int, Vector]]:
    """Return for each form the gain in log likelihood, the form and its best plane; the best first.

    The discontinuity is added to the mean of the process without one, which then needs no new factorisation.
    """
    process = rough_kernel(runs)
    whiten, residual = process.whitened(runs)
    gradients = process.gradients(runs)
    inputs = np.argsort(-gradients.var(axis=0))[:_MAX_INPUTS]
    X, gradients = runs.X[:, inputs], gradients[:, inputs]
    # Across a discontinuity the gradient changes, and it changes along the discontinuity's normal.
    turns = np.linalg.svd(gradients - gradients.mean(axis=0), full_matrices=False)[2][:2]
    slope = np.linalg.svd(gradients, full_matrices=False)[2][:1]
    directions = np.vstack([turns, slope, np.eye(len(inputs))])
    along = X @ directions.T
    offsets = np.quantile(along, np.linspace(0.1, 0.9, 9), axis=0)
    found = []
    for form in (KINK, STEP):
        columns = (
            whiten @ discontinuity((along[:, None] - offsets).reshape(len(X), -1), form, _START_WIDTH)[0]
        )
        shares = ((residual @ columns) ** 2 / ((columns**2).sum(axis=0) + 1e-300)).reshape(offsets.shape)
        gain, plane = max(
            (
                _refine(
                    X, whiten, residual, form, np.append(directions[k], offsets[shares[:, k].argmax(), k])
                )
                for k in np.argsort(-shares.max(axis=0))[:_STARTS]
            ),
            key=lambda result: result[0],
        )
        normal = np.zeros(len(runs.families))
        normal[inputs] = plane[:-2]
        found.append((gain, form, np.append(normal, plane[-2:])))
    return sorted(found, key=lambda result: -result[0])


def _refine(X: Matrix, whiten: Matrix, residual: Vector, form: int, start: Vector) -> tuple[float, Vector]:
    """Move the plane to where the discontinuity explains most. Its sharpness is the length of the normal."""
    points = np.column_stack([X, -np.ones(len(X))])

    def misses(x: Vector) -> Vector:
        return whiten @ (x[-1] * discontinuity(points @ x[:-1], form, 1.0)[0]) - residual

    def jacobian(x: Vector) -> Matrix:
        value, slope, _ = discontinuity(points @ x[:-1], form, 1.0)
        return whiten @ np.column_stack([x[-1] * slope[:, None] * points, value])

    column = whiten @ discontinuity(points @ start / _START_WIDTH, form, 1.0)[0]
    x = np.append(start / _START_WIDTH, column @ residual / (column @ column + 1e-300))
    if len(X) > len(x):
        x = optimize.leastsq(misses, x, Dfun=jacobian, full_output=True, ftol=1e-3, maxfev=25)[0]
    length = np.linalg.norm(x[:-2]) + 1e-300
    plane = np.append(x[:-1] / length, np.clip(-math.log(length), -3, -0.5))
    if not _divides(X, plane):
        return 0.0, np.append(start, math.log(_START_WIDTH))
    squares = (misses(x) ** 2).sum()
    cubic = whiten @ np.vander(points @ plane[:-1], 4)[:, :-1]
    if squares > ((cubic @ np.linalg.lstsq(cubic, residual)[0] - residual) ** 2).sum():
        return 0.0, plane  # the output merely curves along that direction
    return -len(X) / 2 * math.log(squares / (residual @ residual) + 1e-30), plane


def _divides(X: Matrix, plane: Vector) -> bool:
    """Whether enough runs lie well clear of the discontinuity, on both sides, to show that it is one."""
    widths = (X @ plane[:-2] - plane[-2]) / math.exp(plane[-1])
    return bool(min(np.count_nonzero(widths > 2), np.count_nonzero(widths < -2)) >= _FEWEST_BEYOND)
