"""A Gaussian process's hyperparameters, and the search for the likeliest ones."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from rotdash.core.types import Checkpoint, Matrix, Vector
from rotdash.surrogate.parts.covariance import covariance, derivatives
from rotdash.surrogate.parts.kernel_sum import INPUT_REACH, bend, unbend

JITTER = 1e-14
"""Added to the kernel matrix's diagonal for each run, so that round-off cannot make it indefinite."""

# The widths of the priors.
_LOG_WEIGHT, _CURVATURE = 2.0, 0.08
_SCALARS = np.array([3.0, 3.0, np.inf, 2.0])

_MAX_EVALUATIONS = 60


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """The features are the inputs, each bent by its curvature, and then any rotated inputs, unbent."""

    log_weights: Vector
    curvatures: Vector
    logit_interaction: float
    log_trend: float
    log_noise: float
    output_curvature: float

    @classmethod
    def initial(cls, dim: int) -> Self:
        return cls(np.full(dim, math.log(0.7 / dim)), np.zeros(dim), 0.0, -1.0, -3.0, 0.0)

    @property
    def interaction(self) -> float:
        return 1 / (1 + math.exp(-self.logit_interaction))

    # The kernel varies in proportion to the interaction, so the other two are measured against it.
    @property
    def trend(self) -> float:
        return self.interaction * math.exp(self.log_trend)

    @property
    def noise(self) -> float:
        return self.interaction * math.exp(self.log_noise)

    def features(self, points: Matrix) -> tuple[Matrix, Matrix]:
        """Return the features and their derivatives by the curvatures. A column is a run, as in `points`."""
        scales = np.exp(self.log_weights / 2)[:, None]
        bent, _, by_curvature = bend(points, self.curvatures[:, None], INPUT_REACH)
        return scales * bent, scales * by_curvature

    def flat(self) -> Vector:
        weights, curvatures, *scalars = vars(self).values()
        return np.concatenate([weights, curvatures, scalars])

    @classmethod
    def from_flat(cls, flat: Vector) -> Self:
        count = len(flat) // 2 - 2
        return cls(flat[:count], flat[count:-4], *flat[-4:].tolist())


def misfit(h: Hyperparameters, points: Matrix, v: Vector) -> tuple[float, Vector] | None:
    """Return minus the log likelihood of outputs v in [0, 1], and its gradient; None if round-off wins.

    The mean is integrated out, and the amplitude is at its best.
    """
    M, a, trend, noise = len(v), h.interaction, h.trend, h.noise
    F, by_curvature = h.features(points)
    product = covariance(F, F, a, True)
    K = product + (trend * F).T @ F
    K.flat[:: M + 1] += noise + JITTER * M
    # Transposed, the lower triangle is LAPACK's upper one.
    U, failed = lapack.dpotrf(K.T, overwrite_a=True)
    if failed:
        return None
    g, g_by_c = unbend(v, h.output_curvature)
    ones, alpha = lapack.dpotrs(U, np.array([np.ones(M), g]).T)[0].T
    total = ones.sum()
    alpha = alpha - ones * (alpha.sum() / total)
    squares = alpha @ g
    if not (squares > 0 and total > 0):
        return None
    # The mean of log dg/dv. Without it, the likeliest bend would be one that squeezes the outputs together.
    c, middle = h.output_curvature if abs(h.output_curvature) > 1e-4 else 1e-4, g.sum() / M
    log_slope = math.log(math.sinh(c / 2) / (c / 2)) - h.output_curvature * middle
    slope_by_c = 0.5 / math.tanh(c / 2) - 1 / c - middle - c * g_by_c.sum() / M
    value = (M - 1) * (math.log(squares) / 2 - log_slope) + np.log(U.diagonal()).sum() + math.log(total) / 2

    root = lapack.dtrtri(U, overwrite_c=True)[0]
    pair = np.array([ones / math.sqrt(total), alpha * math.sqrt((M - 1) / squares)])
    G = root @ root.T - pair.T @ pair  # twice the derivative by K
    left, right, by_a = derivatives(F, F, a, G * product, True)
    through_trend = trend * (F @ G)
    by_F = left + right + through_trend
    by_trend, by_noise = np.vdot(through_trend, F) / 2, noise * G.trace() / 2
    by_output = (M - 1) * (alpha @ g_by_c / squares - slope_by_c)
    scalars = [(1 - a) * (a * by_a + by_trend + by_noise), by_trend, by_noise, by_output]
    return value, np.concatenate([(by_F * F).sum(axis=1) / 2, (by_F * by_curvature).sum(axis=1), scalars])


def _prior(flat: Vector, dim: int) -> tuple[float, Vector]:
    """Heavy tails draw the inputs' weights together and their curvatures to 0, unless the runs object."""
    count = len(flat) // 2 - 2
    x = flat[:-4] / _CURVATURE
    x[:dim], x[dim:count] = (flat[:dim] - flat[:dim].sum() / dim) / _LOG_WEIGHT, 0
    spread, scalars = 3 + x * x, flat[-4:] / _SCALARS
    gradient = np.concatenate([4 / _CURVATURE * x / spread, scalars / _SCALARS])
    gradient[:dim] = _CURVATURE / _LOG_WEIGHT * (gradient[:dim] - gradient[:dim].sum() / dim)
    return 2 * np.log(spread / 3).sum() + scalars @ scalars / 2, gradient


def likeliest(
    start: Hyperparameters, points: Matrix, v: Vector, dim: int, checkpoint: Checkpoint
) -> Hyperparameters:
    """Maximise the posterior. The first `dim` rows of `points` are inputs, and the rest rotated ones."""
    # For each kind of hyperparameter: its bounds, and a step that changes the fit about as much as another's.
    table = [(-20, 6, 1), (-1, 1, 0.1), (0, 0, 1), (-7, 12, 1), (-15, 10, 1), (-30, 6, 1), (-7, 7, 0.3)]
    low, high, step = np.repeat(table, [len(points), dim, len(points) - dim, 1, 1, 1, 1], axis=0).T
    best, least = start, math.inf

    def objective(x: Vector) -> tuple[float, Vector]:
        nonlocal best, least
        checkpoint()
        flat = x * step
        h = Hyperparameters.from_flat(flat)
        if (found := misfit(h, points, v)) is None:
            return least + len(v), np.zeros(len(x))  # a finite wall, from which the line search backs off
        value, gradient = _prior(flat, dim)
        if value + found[0] < least:
            best, least = h, value + found[0]
        return value + found[0], (gradient + found[1]) * step

    optimize.minimize(
        objective, start.flat() / step, jac=True, method="L-BFGS-B",
        bounds=optimize.Bounds(low / step, high / step),
        options={"maxfun": _MAX_EVALUATIONS, "ftol": 1e-4, "gtol": 1e-2, "maxcor": 15},
    )  # fmt: skip
    return best
