"""A simulator with a law for its inputs: samples to fit, and the true error of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.chaos.quadrature import smolyak, smolyak_size, sobol_points
from rotdash.core.checks import check_size, choose, finite_array, positive, whole
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.problems.simulators import SIMULATORS

_BLOCK_ROWS = 8192


@dataclass(frozen=True)
class Problem:
    """Call it on an (M, dim) array of inputs to get the M outputs."""

    name: str
    basis: str

    @property
    def dim(self) -> int:
        return SIMULATORS[self.name].dim

    @property
    def order(self) -> int:
        return SIMULATORS[self.name].order

    @property
    def formula(self) -> str:
        return SIMULATORS[self.name].formula

    def __call__(self, X: ArrayLike) -> Vector:
        points = finite_array("X", X)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(f"X must have {self.dim} columns for {self.name}, but has shape {points.shape}")
        rows = np.ascontiguousarray(np.atleast_2d(points))
        blocks = np.split(rows, range(_BLOCK_ROWS, len(rows), _BLOCK_ROWS))
        return np.concatenate([SIMULATORS[self.name].function(b) for b in blocks]).reshape(points.shape[:-1])

    def sample(self, M: int, seed: int = 0, *, noise: float = 0.0) -> tuple[Matrix, Vector]:
        """Return M random runs. A larger M extends the same runs.

        `noise` adds Gaussian errors to the output, as a fraction of its standard deviation.
        """
        M, seed = whole("M", M, 1), whole("seed", seed, 0)
        check_size(f"X, with M = {M:,},", M, self.dim)
        X = FAMILIES[self.basis].law.ppf(np.random.default_rng(seed).random((M, self.dim)))
        u = self(X)
        if positive("noise", noise, or_zero=True):
            u += noise * reference(self).std * np.random.default_rng([seed, 1]).standard_normal(M)
        return X, u

    def error(self, predict: Callable[[Matrix], Vector], *, quadrature: str = "sobol") -> float:
        """Return ‖u − predict‖/‖u‖ under the inputs' law, on "sobol" points or a "smolyak" grid."""
        return reference(self, quadrature).errors(predict)[0]

    def coefficients(self) -> Vector:
        """Return the output's exact coefficients in the unrotated basis of the usual order."""
        return _projection(self)


def problem(name: str, basis: str = "legendre") -> Problem:
    """Return the test problem "ridge", "elliptic", "kdv" or "hd", with the input law of `basis`."""
    choose("problem", name, SIMULATORS)
    choose("basis", basis, FAMILIES)
    return Problem(name, basis)


@dataclass(frozen=True, eq=False)
class Reference:
    """A quadrature rule with the exact output at its points."""

    points: Matrix
    weights: Vector
    values: Vector

    def norm(self, values: Vector) -> float:
        """NaN where a rule's negative weights make the square negative."""
        with np.errstate(invalid="ignore", over="ignore"):
            return float(np.sqrt((self.weights * values**2).sum()))

    @property
    def std(self) -> float:
        return self.norm(self.values - (self.weights * self.values).sum())

    def errors(self, predict: Callable[[Matrix], Vector]) -> tuple[float, float]:
        """Return the root-mean-square error over ‖u‖, and over std(u)."""
        with single_threaded():
            error = self.norm(predict(self.points) - self.values)
        return error / self.norm(self.values), error / self.std


def _sobol_rule(problem: Problem) -> tuple[Matrix, Vector]:
    points = FAMILIES[problem.basis].law.ppf(sobol_points(problem.dim, 13 if problem.dim <= 20 else 12))
    return points, np.full(len(points), 1 / len(points))


def _smolyak_rule(problem: Problem) -> tuple[Matrix, Vector]:
    # Level `order` integrates a squared polynomial exactly; more levels, if cheap, resolve the rest of u.
    level = problem.order
    while smolyak_size(problem.dim, level + 1) <= 400_000:
        level += 1
    return smolyak(FAMILIES[problem.basis], problem.dim, level)


QUADRATURES = {"sobol": _sobol_rule, "smolyak": _smolyak_rule}


@lru_cache(maxsize=16)
def reference(problem: Problem, quadrature: str = "sobol") -> Reference:
    points, weights = choose("quadrature", quadrature, QUADRATURES)(problem)
    return Reference(frozen(points), frozen(weights), frozen(problem(points)))


@lru_cache(maxsize=16)
def _projection(problem: Problem) -> Vector:
    points, weights = _smolyak_rule(problem)
    basis = Basis.total_degree((FAMILIES[problem.basis],) * problem.dim, problem.order)
    weighted, total = weights * problem(points), np.zeros(len(basis))
    with single_threaded():
        for start in range(0, len(points), 256):
            total += weighted[start : start + 256] @ basis.matrix(points[start : start + 256])
    return frozen(total)
