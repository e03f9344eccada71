"""A Gaussian process's hyperparameters, and the search for the likeliest ones."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from rotdash.automatic.covariance import covariance, derivatives
from rotdash.automatic.kernel_sum import INPUT_REACH, bend
from rotdash.core.types import Checkpoint, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    directions: Matrix
    """The features beyond the inputs themselves, one to a row."""
    log_weights: Vector
    curvatures: Vector
    logit_interaction: float
    log_trend: float
    log_noise: float
    output_curvature: float

    @classmethod
    def initial(cls, dim: int) -> Self:
        return cls(np.empty((0, dim)), np.full(dim, math.log(1.5 / dim)), np.zeros(dim), 0.0, -1.0, -5.0, 0.0)

    @property
    def interaction(self) -> float:
        return 1 / (1 + math.exp(-self.logit_interaction))

    @property
    def trend(self) -> float:
        return self.interaction * math.exp(self.log_trend)

    @property
    def noise(self) -> float:
        return self.interaction * math.exp(self.log_noise)

    def features(self, X: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """Return the features, one to a row, and their derivatives by their arguments and curvatures."""
        scales = np.exp(self.log_weights / 2)[:, None]
        bent = bend(np.vstack([X.T, self.directions @ X.T]), self.curvatures[:, None], INPUT_REACH)
        return np.ascontiguousarray(scales * bent[0]), scales * bent[1], scales * bent[2]


def straighten(v: Vector, curvature: float) -> tuple[Vector, Vector]:
    """Undo `bend` on outputs scaled to [0, 1], so that they span ±½; also return the derivative by c."""
    c = curvature if abs(curvature) >= 1e-7 else 1e-7
    rise = math.expm1(c)
    logs = np.log1p(rise * v)
    return logs / c - 0.5, (v * (rise + 1) / (1 + rise * v) - logs / c) / c


def cost(h: Hyperparameters, X: Matrix, v: Vector) -> tuple[float, Hyperparameters]:
    """Return minus the log posterior and its gradient. The mean and the amplitude are solved for."""
    M, a = len(v), h.interaction
    F, by_argument, by_curvature = h.features(X)
    product, linear = covariance(F, F, a, True), h.trend * (F.T @ F)
    K = product + linear
    K.flat[:: M + 1] += h.noise + 1e-14 * M
    # Transposed, the lower triangle is LAPACK's upper one.
    U, failed = lapack.dpotrf(K.T, overwrite_a=True)
    if failed:
        return math.inf, h
    g, g_by_c = straighten(v, h.output_curvature)
    ones, alpha = lapack.dpotrs(U, np.array([np.ones(M), g]).T)[0].T
    total = ones.sum()
    alpha = alpha - ones * (alpha.sum() / total)
    squares = alpha @ g
    if not (squares > 0 and total > 0):
        return math.inf, h
    c = h.output_curvature if abs(h.output_curvature) >= 1e-4 else 1e-4
    log_slope = math.log(math.sinh(c / 2) / (c / 2)) - h.output_curvature * g.mean()
    value = (M - 1) * (math.log(squares) / 2 - log_slope) + np.log(U.diagonal()).sum() + math.log(total) / 2
    by_c = alpha @ g_by_c / squares - 0.5 / math.tanh(c / 2) + 1 / c + g.mean() + c * g_by_c.mean()

    root = lapack.dtrtri(U, overwrite_c=True)[0]
    pair = np.array([ones / math.sqrt(total), alpha * math.sqrt((M - 1) / squares)])
    G = root @ root.T - pair.T @ pair  # twice the derivative by K
    left, right, by_a = derivatives(F, F, a, G * product, True)
    by_F = left + right + h.trend * (F @ G)
    by_trend, by_noise = np.vdot(G, linear) / 2, h.noise * np.trace(G) / 2

    # Heavy-tailed priors draw the weights together and the curvatures to 0, unless the runs object.
    dim = X.shape[1]
    spread = h.log_weights[:dim] - h.log_weights[:dim].mean()
    weights, by_weights = _student(spread, 2.0)
    by_weights = np.concatenate([by_weights - by_weights.mean(), np.zeros(len(h.directions))])
    curvatures, by_curvatures = _student(h.curvatures, 0.15)
    scalars = np.array([h.logit_interaction - 0.0, h.log_trend - -1.0, h.output_curvature])
    pull = scalars / np.array([3.0, 3, 2.0]) ** 2
    return value + weights + curvatures + scalars @ pull / 2, Hyperparameters(
        (by_F[dim:] * by_argument[dim:]) @ X,
        (by_F * F).sum(axis=1) / 2 + by_weights,
        (by_F * by_curvature).sum(axis=1) + by_curvatures,
        (1 - a) * (a * by_a + by_trend + by_noise) + pull[0],
        by_trend + pull[1],
        by_noise,
        (M - 1) * by_c + pull[2],
    )


def _student(x: Vector, width: float) -> tuple[float, Vector]:
    spread = 3 * width**2 + x * x
    return 2 * np.log(spread).sum(), 4 * x / spread


def _flat(h: Hyperparameters) -> Vector:
    directions, weights, curvatures, *scalars = vars(h).values()
    return np.concatenate([directions.ravel(), weights, curvatures, scalars])


def likeliest(
    start: Hyperparameters, X: Matrix, v: Vector, checkpoint: Checkpoint, free: bool = False
) -> Hyperparameters:
    shape, count = start.directions.shape, len(start.log_weights)
    n = start.directions.size
    # For each hyperparameter: its bounds, and a step that changes the fit about as much as the others'.
    table = [
        (-9, 9, 0.1),
        (-20, 6, 1),
        (-1.0, 1.0, 0.1),
        (-7, 12, 1),
        (-15, 10, 1),
        (-30, 6, 1),
        (-5, 5, 0.3),
    ]
    low, high, step = np.repeat(table, [n, count, count, 1, 1, 1, 1], axis=0).T
    if not free:
        low[:n] = high[:n] = start.directions.ravel()
    best, least = start, math.inf

    def objective(x: Vector) -> tuple[float, Vector]:
        nonlocal best, least
        checkpoint()
        p = x * step
        h = Hyperparameters(p[:n].reshape(shape), p[n : n + count], p[n + count : -4], *p[-4:].tolist())
        value, gradient = cost(h, X, v)
        if value < least:
            best, least = h, value
        return (value, _flat(gradient) * step) if value < math.inf else (least + len(v), np.zeros(len(x)))

    optimize.minimize(
        objective, _flat(start) / step, jac=True, method="L-BFGS-B",
        bounds=optimize.Bounds(low / step, high / step),
        options={"maxfun": 100, "ftol": 1e-05, "gtol": 0.01, "maxcor": 15},
    )  # fmt: skip
    return best
