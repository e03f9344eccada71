"""A polynomial in a few directions, which Gauss–Newton refines with the coefficients projected out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import counted
from rotdash.models.polynomial import Polynomial
from rotdash.models.training import ROUND_OFF, Training

# These bound the time of the search, and are conventions.
MAX_ROWS = 1500
MAX_DIRECTIONS = 4
MAX_DEGREE = 11
_MAX_UNKNOWNS = 700
_STEPS = 40

_UNKNOWNS_PER_RUN = 0.85
"""Nearer to interpolation, the residual says nothing of the error: a convention."""
_CLEAR_GAIN = 0.1
"""A larger model must lower the score by this much, a tenth of the squared error: a convention."""
_STALLED = 0.98
"""A step that leaves this share of the squared error ends the refinement: a convention."""
_TIED = 1e-4
"""Inputs that spread this little along a direction are tied, and only their rounding shows there."""


@dataclass(frozen=True, eq=False)
class _Fit:
    directions: Matrix
    basis: Basis
    coefficients: Vector
    Q: Matrix
    residual: Vector

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual) + len(self.residual) * ROUND_OFF**2

    @property
    def unknowns(self) -> int:
        return _unknowns(len(self.directions), self.directions.shape[1], self.basis.order)

    @property
    def score(self) -> float:
        """The logarithm of a generalised cross-validation error; a cube, as the search itself overfits."""
        return math.log(self.squares) - 3 * math.log(max(1 - self.unknowns / len(self.residual), 1e-3))


def ridge(runs: Training) -> Polynomial:
    return runs.subset(slice(MAX_ROWS)).learned(_search)


def _search(runs: Training) -> Polynomial:
    """Start from a plane, and raise the degree or add a direction for as long as either helps."""
    M, dim = runs.X.shape
    slope = linalg.lstsq(runs.X - runs.X.mean(axis=0), runs.y, cond=_TIED)[0]
    best = _solve(runs, slope[None], 1)
    while best.squares > 2 * M * ROUND_OFF**2:
        for directions, degree in _moves(runs, best):
            if _unknowns(len(directions), dim, degree) <= min(_UNKNOWNS_PER_RUN * M, _MAX_UNKNOWNS):
                fit = _refine(runs, _solve(runs, directions, degree))
                if fit.score < best.score - _CLEAR_GAIN:
                    best = fit
                    break
        else:
            break
    label = f"a polynomial of degree {best.basis.order} in {counted(len(best.directions), 'direction')}"
    return Polynomial(best.basis, best.directions / runs.scale, label, best.unknowns)


def _unknowns(count: int, dim: int, degree: int) -> int:
    return math.comb(count + degree, degree) + count * (dim - count)


def _moves(runs: Training, fit: _Fit) -> Iterator[tuple[Matrix, int]]:
    (count, dim), degree = fit.directions.shape, fit.basis.order
    if degree + 2 <= MAX_DEGREE:
        yield fit.directions, degree + 2
    if count < min(MAX_DIRECTIONS, dim) and (count + 1) * dim <= _MAX_UNKNOWNS:
        # The residual's mean Hessian shows a missed curvature: across the first direction, or anywhere.
        rest = runs.X - runs.X @ fit.directions.T @ fit.directions
        values, vectors = linalg.eigh((rest.T * fit.residual) @ rest)
        cross = (fit.residual * (runs.X @ fit.directions[0])) @ rest
        for start in (cross, vectors[:, np.abs(values).argmax()]):
            yield np.vstack([fit.directions, start]), min(max(degree, 2), 3)
    if degree + 1 <= MAX_DEGREE:
        yield fit.directions, degree + 1


def _solve(runs: Training, directions: Matrix, degree: int) -> _Fit:
    checkpoint()
    directions = np.linalg.qr(directions.T)[0].T
    basis = Basis.total_degree((FAMILIES["hermite"],) * len(directions), degree)
    Q, values, Vt = np.linalg.svd(basis.matrix(runs.X @ directions.T), full_matrices=False)
    rank = np.count_nonzero(values > 1e-13 * values[0])
    Q, projection = Q[:, :rank], runs.y @ Q[:, :rank]
    return _Fit(directions, basis, projection / values[:rank] @ Vt[:rank], Q, runs.y - Q @ projection)


def _refine(runs: Training, fit: _Fit) -> _Fit:
    """Levenberg–Marquardt on the directions, with Kaufman's form of the projected Jacobian."""
    damping = 1e-2
    for _ in range(_STEPS):
        points = runs.X @ fit.directions.T
        slopes = fit.basis.gradients(points, fit.coefficients)
        J = (slopes[:, :, None] * (runs.X - points @ fit.directions)[:, None]).reshape(len(runs), -1)
        J -= fit.Q @ (fit.Q.T @ J)
        normal = J.T @ J
        unit = (np.trace(normal) / len(normal) + 1e-30) * np.eye(len(normal))
        for _ in range(4):
            step = np.linalg.solve(normal + damping * unit, fit.residual @ J)
            trial = _solve(runs, fit.directions + step.reshape(fit.directions.shape), fit.basis.order)
            if trial.squares < fit.squares:
                break
            damping = max(10 * damping, 1e-3)
        else:
            return fit
        stalled = trial.squares > _STALLED * fit.squares
        fit, damping = trial, max(damping / 10, 1e-12)
        if stalled:
            break
    return fit
