"""The part of a surrogate that a kernel fit leaves: a sum of kernels, between warped inputs and output."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rotdash.core.types import Matrix, Vector
from rotdash.models.expansion import Part
from rotdash.models.gaussian.covariance import covariance, slopes

INPUT_REACH = 3.0
OUTPUT_REACH = 1.0
"""A warp continues straight past these: 3 standard deviations, and twice as far out as any run's output."""
_STRAIGHT = 1e-7
_BLOCK_ROWS = 512
KINK, STEP = 1, 2


def warp(x: Any, curvature: Any, reach: float) -> Any:
    """Return (exp(cx) − 1)/c, continued straight past ±reach."""
    c = np.where(np.abs(curvature) < _STRAIGHT, _STRAIGHT, curvature)
    inside = x.clip(-reach, reach)
    value = np.expm1(c * inside) / c
    return value + np.exp(c * inside) * (x - inside) if (x != inside).any() else value


def warp_slopes(x: Any, curvature: Any, reach: float) -> tuple[Any, Any]:
    """Return the derivatives of `warp` by x and by c."""
    c = np.where(np.abs(curvature) < _STRAIGHT, _STRAIGHT, curvature)
    inside = x.clip(-reach, reach)
    slope = np.exp(c * inside)
    return slope, (inside * slope - np.expm1(c * inside) / c) / c + inside * slope * (x - inside)


def unwarp(v: Vector, curvature: float) -> tuple[Vector, Vector]:
    """Return the g in ±½ whose `warp` is v in [0, 1], up to units, and its derivative by the curvature."""
    c = curvature if abs(curvature) >= _STRAIGHT else _STRAIGHT
    rise = math.expm1(c)
    share = np.log1p(rise * v) / c
    return share - 0.5, (v * (rise + 1) / (1 + rise * v) - share) / c


def discontinuity(t: Vector, form: int, width: float) -> tuple[Vector, Vector, Vector]:
    """Return a kink, √(t² + width²), or a step, tanh(t/width), and its derivatives by t and the width."""
    if form == KINK:
        value = np.hypot(t, width)
        return value, t / value, width / value
    value = np.tanh(t / width)
    slope = (1 - value * value) / width
    return value, slope, -slope * t / width


@dataclass(frozen=True, eq=False)
class KernelSum(Part):
    """offset + factor·warp(g), g = level + trend·f + Σ weightⱼ k(f, centreⱼ), f = scale·warp(Az − shift)."""

    projection: Matrix
    shifts: Vector
    curvatures: Vector
    scales: Vector
    trend: Vector
    centres: Matrix
    weights: Vector
    interaction: float
    level: Any
    output_curvature: float
    offset: float
    factor: float
    rough: bool = False
    form: int = 0
    """If KINK or STEP, the last feature is that `discontinuity` in place of a warp."""
    width: float = 1.0

    @property
    def columns(self) -> int:
        """With several, `level`, `trend` and `weights` gain a last axis, and `output_curvature` is 0."""
        return self.weights[0].size

    def _block(self, Z: Matrix) -> tuple[Matrix, Matrix, Matrix, Vector]:
        """Return Az − shift, the features, the kernels and g."""
        along = Z @ self.projection.T - self.shifts
        warped = warp(along, self.curvatures, INPUT_REACH)
        if self.form:
            warped[:, -1] = discontinuity(along[:, -1], self.form, self.width)[0]
        F = np.ascontiguousarray((warped * self.scales).T)
        K = covariance(F, self.centres.copy(), self.interaction, self.rough, False)
        return along, F, K, self.level + F.T @ self.trend + K @ self.weights

    def __call__(self, Z: Matrix) -> Vector:
        g = np.concatenate([self._block(block)[3] for block in _blocks(Z)])
        return self.offset + self.factor * (g if g.ndim > 1 else warp(g, self.output_curvature, OUTPUT_REACH))

    def gradients(self, Z: Matrix) -> Matrix:
        gradients = []
        for along, F, K, g in map(self._block, _blocks(Z)):
            rates = warp_slopes(along, self.curvatures, INPUT_REACH)[0]
            if self.form:
                rates[:, -1] = discontinuity(along[:, -1], self.form, self.width)[1]
            by_F = slopes(F, self.centres.copy(), self.interaction, self.rough, K * self.weights)
            by_g = warp_slopes(g, self.output_curvature, OUTPUT_REACH)[0]
            gradients.append(by_g[:, None] * (by_F.T + self.trend) * rates * self.scales)
        return self.factor * np.vstack(gradients) @ self.projection

    def combined(self, weights: Vector) -> Self:
        if self.weights.ndim == 1:
            return replace(self, offset=weights[0] * self.offset, factor=weights[0] * self.factor)
        level, trend, sums = (array @ weights for array in (self.level, self.trend, self.weights))
        return replace(self, level=level, trend=trend, weights=sums, offset=self.offset * weights.sum())


def _blocks(Z: Matrix) -> list[Matrix]:
    return np.split(Z, range(_BLOCK_ROWS, len(Z), _BLOCK_ROWS))
