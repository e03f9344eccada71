"""A simulator with a distribution for its inputs: samples to fit, and the true error of a fit."""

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
from rotdash.core.types import Matrix, Record, Vector, frozen
from rotdash.problems.simulators import SIMULATORS, Simulator

_BLOCK_ROWS = 8192


@dataclass(frozen=True)
class Problem:
    """Call it on an (M, dim) array of inputs to get the M outputs."""

    name: str
    basis: str

    @property
    def simulator(self) -> Simulator:
        return SIMULATORS[self.name]

    @property
    def arguments(self) -> Record:
        """The arguments of `fit` that give the inputs' distributions."""
        return {"basis": self.basis}

    @property
    def dim(self) -> int:
        return self.simulator.dim

    @property
    def order(self) -> int:
        return self.simulator.order

    @property
    def formula(self) -> str:
        return self.simulator.formula

    def __call__(self, X: ArrayLike) -> Vector:
        points = finite_array("X", X)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(f"X must have {self.dim} columns for {self.name}, but has shape {points.shape}")
        rows = np.ascontiguousarray(np.atleast_2d(points))
        blocks = np.split(rows, range(_BLOCK_ROWS, len(rows), _BLOCK_ROWS))
        return np.concatenate([self.simulator.function(b) for b in blocks]).reshape(points.shape[:-1])

    def sample(self, M: int, seed: int = 0, *, noise: float = 0.0) -> tuple[Matrix, Vector]:
        """Return M random runs. A larger M extends the same runs.

        `noise` adds Gaussian errors to the output, as a fraction of its standard deviation.
        """
        M, seed = whole("M", M, 1), whole("seed", seed, 0)
        check_size(f"X, with M = {M:,},", M, self.dim)
        X = self.at(np.random.default_rng(seed).random((M, self.dim)))
        u = self(X)
        if positive("noise", noise, or_zero=True):
            u += noise * reference(self).std * np.random.default_rng([seed, 1]).standard_normal(M)
        return X, u

    def error(self, predict: Callable[[Matrix], Vector], *, quadrature: str = "sobol") -> float:
        """Return ‖u − predict‖/‖u‖ under the inputs' distribution, on "sobol" points or a "smolyak" grid."""
        return reference(self, quadrature).errors(predict)[0]

    def coefficients(self) -> Vector:
        """Return the output's exact coefficients in the unrotated basis of the usual order."""
        return _projection(self)

    def at(self, levels: Matrix) -> Matrix:
        """Return X where each input is at a level of its distribution, from 0 to 1."""
        return FAMILIES[self.basis].distribution.ppf(levels)

    def standardize(self, X: Matrix) -> Matrix:
        return X

    def quadrature(self, kind: str) -> tuple[Matrix, Vector]:
        """Return the points and weights on which errors are measured."""
        return QUADRATURES[kind](self)


def as_problem(problem: object, basis: str | None = None) -> Problem:
    """Return the named problem, with the input distribution of `basis`. A user's own keeps its inputs."""
    if isinstance(problem, Problem):
        return as_problem(problem.name, basis) if basis and problem.name in SIMULATORS else problem
    if callable(problem):
        raise ValueError(
            "a function needs its inputs' distributions: pass rd.problem(function, inputs=[...])"
        )
    family = choose("basis", "legendre" if basis is None else basis, FAMILIES)
    return Problem(choose("problem", problem, SIMULATORS).name, family.name)


@dataclass(frozen=True, eq=False)
class Reference:
    """A quadrature rule with the exact output at its points."""

    points: Matrix
    standard: Matrix
    """The points as standard variables."""
    weights: Vector
    values: Vector

    def norm(self, values: Vector) -> float:
        """NaN where its negative weights make the square negative."""
        with np.errstate(invalid="ignore", over="ignore"):
            return float(np.sqrt((self.weights * values**2).sum()))

    @property
    def std(self) -> float:
        return self.norm(self.values - (self.weights * self.values).sum())

    def errors(self, predict: Callable[[Matrix], Vector], standard: bool = False) -> tuple[float, float]:
        """Return the root-mean-square error over ‖u‖, and over std(u). `predict` takes X, or Z."""
        with single_threaded():
            error = self.norm(predict(self.standard if standard else self.points) - self.values)
        return error / self.norm(self.values), error / self.std


def _sobol_quadrature(problem: Problem) -> tuple[Matrix, Vector]:
    points = problem.at(sobol_points(problem.dim, 13 if problem.dim <= 20 else 12))
    return points, np.full(len(points), 1 / len(points))


def _smolyak_quadrature(problem: Problem) -> tuple[Matrix, Vector]:
    # Level `order` integrates a squared polynomial exactly; more levels, if cheap, resolve the rest of u.
    level = problem.order
    while smolyak_size(problem.dim, level + 1) <= 400_000:
        level += 1
    return smolyak(FAMILIES[problem.basis], problem.dim, level)


QUADRATURES = {"sobol": _sobol_quadrature, "smolyak": _smolyak_quadrature}


@lru_cache(maxsize=16)
def reference(problem: Problem, quadrature: str = "sobol") -> Reference:
    choose("quadrature", quadrature, QUADRATURES)
    points, weights = map(frozen, problem.quadrature(quadrature))
    known = Reference(points, problem.standardize(points), weights, frozen(problem(points)))
    if not np.ptp(known.values):
        raise ValueError(f"the function of {problem.name} is constant, so it has no relative error")
    return known


@lru_cache(maxsize=16)
def _projection(problem: Problem) -> Vector:
    points, weights = _smolyak_quadrature(problem)
    basis = Basis.total_degree((FAMILIES[problem.basis],) * problem.dim, problem.order)
    weighted, total = weights * problem(points), np.zeros(len(basis))
    with single_threaded():
        for start in range(0, len(points), 256):
            total += weighted[start : start + 256] @ basis.matrix(points[start : start + 256])
    return frozen(total)
