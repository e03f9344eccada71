"""A Gaussian process with one more input: a kink or a step across a plane that the runs reveal."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from rotdash.automatic.candidate import Runs
from rotdash.automatic.kernel import few, learn, likelier_kernel
from rotdash.automatic.process import Process
from rotdash.core.types import Matrix, Vector
from rotdash.surrogate.parts.kernel_sum import KINK, STEP, edge

_MAX_ROWS = 300
_MAX_INPUTS = 12
_FEWEST_BEYOND = 5
"""Fewer runs than this on one side may be wild ones, and make no edge."""
_START_WIDTH = 0.3
_STARTS = 2


def has_edge(runs: Runs) -> bool:
    """Whether an edge makes the runs likelier by more than it takes to say where it lies."""
    runs = runs.subset(slice(_MAX_ROWS))
    if len(runs) < 4 * _FEWEST_BEYOND:
        return False
    price = 4 + min(len(runs.families), _MAX_INPUTS)
    if runs.learned(_planes)[0][0] < price:
        return False
    process = edge_kernel(runs)
    return (
        _divides(runs.X, process.hyperparameters.plane)
        and process.misfit + price < likelier_kernel(runs).misfit
    )


def edge_kernel(runs: Runs) -> Process:
    return few(runs).learned(_learn)


def _learn(runs: Runs) -> Process:
    first = runs.subset(slice(_MAX_ROWS))
    h = likelier_kernel(first).hyperparameters
    if len(first) < len(runs):
        h = edge_kernel(first).hyperparameters
        return learn(runs, np.eye(len(h.curvatures)), h)
    dim, planes = len(h.curvatures), runs.learned(_planes)
    fresh = replace(h.initial(dim, False), log_weights=np.append(np.full(dim, math.log(0.3 / dim)), 0.0))
    tried = [
        learn(runs, np.eye(dim), replace(fresh, form=form, plane=plane))
        for gain, form, plane in planes
        if gain >= planes[0][0] / 2
    ]
    return min(tried, key=lambda process: process.misfit)


def _planes(runs: Runs) -> list[tuple[float, int, Vector]]:
    """Return for each form the gain in log likelihood, the form and its best plane; the best first.

    The edge is added to the mean of the process without one, which then needs no new factorisation.
    """
    process = likelier_kernel(runs)
    whiten, residual = process.whitened(runs)
    gradients = process.gradients(runs)
    inputs = np.argsort(-gradients.var(axis=0))[:_MAX_INPUTS]
    X, gradients = runs.X[:, inputs], gradients[:, inputs]
    # Across an edge the gradient changes, and it changes along the edge's normal.
    turns = np.linalg.svd(gradients - gradients.mean(axis=0), full_matrices=False)[2][:2]
    slope = np.linalg.svd(gradients, full_matrices=False)[2][:1]
    directions = np.vstack([turns, slope, np.eye(len(inputs))])
    along = X @ directions.T
    offsets = np.quantile(along, np.linspace(0.1, 0.9, 9), axis=0)
    found = []
    for form in (KINK, STEP):
        columns = whiten @ edge((along[:, None] - offsets).reshape(len(X), -1), form, _START_WIDTH)[0]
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
    """Move the plane to where the edge explains most. Its sharpness is the length of the normal."""
    points = np.column_stack([X, -np.ones(len(X))])

    def misses(x: Vector) -> Vector:
        return whiten @ (x[-1] * edge(points @ x[:-1], form, 1.0)[0]) - residual

    def jacobian(x: Vector) -> Matrix:
        value, slope, _ = edge(points @ x[:-1], form, 1.0)
        return whiten @ np.column_stack([x[-1] * slope[:, None] * points, value])

    column = whiten @ edge(points @ start / _START_WIDTH, form, 1.0)[0]
    x = np.append(start / _START_WIDTH, column @ residual / (column @ column + 1e-300))
    if len(X) > len(x):
        x = optimize.leastsq(misses, x, Dfun=jacobian, full_output=True, ftol=1e-3, maxfev=25)[0]
    length = np.linalg.norm(x[:-2]) + 1e-300
    plane = np.append(x[:-1] / length, np.clip(-math.log(length), -3, -0.5))
    if not _divides(X, plane):
        return 0.0, np.append(start, math.log(_START_WIDTH))
    return -len(X) / 2 * math.log((misses(x) ** 2).sum() / (residual @ residual) + 1e-30), plane


def _divides(X: Matrix, plane: Vector) -> bool:
    beyond = int(np.count_nonzero(X @ plane[:-2] > plane[-2] * np.linalg.norm(plane[:-2])))
    return min(beyond, len(X) - beyond) >= _FEWEST_BEYOND
