"""The part of a surrogate that a kernel fit leaves: a sum of kernels, between bent inputs and output."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from rotdash.core.checks import finite_array, whole
from rotdash.core.types import Matrix, Record, Vector, frozen
from rotdash.surrogate.parts.covariance import covariance, slopes
from rotdash.surrogate.parts.expansion import Part

INPUT_REACH = 3.0
OUTPUT_REACH = 1.0
_STRAIGHT = 1e-7
_BLOCK_ROWS = 512
KINK, STEP = 1, 2


def bend(x: Any, curvature: Any, reach: float) -> tuple[Any, Any, Any]:
    """Return (exp(cx) − 1)/c and its derivatives by x and c. Past ±reach it runs straight, to tame tails."""
    c = np.where(np.abs(curvature) < _STRAIGHT, _STRAIGHT, curvature)
    inner = np.minimum(np.maximum(x, -reach), reach)
    rise = np.expm1(c * inner)
    slope, curve, beyond = rise + 1, rise / c, x - inner
    return curve + slope * beyond, slope, (inner * slope - curve) / c + inner * slope * beyond


def unbend(v: Vector, curvature: float) -> tuple[Vector, Vector]:
    """Return the g in ±½ whose `bend` is v in [0, 1], up to units, and its derivative by the curvature."""
    c = curvature if abs(curvature) >= _STRAIGHT else _STRAIGHT
    rise = math.expm1(c)
    share = np.log1p(rise * v) / c
    return share - 0.5, (v * (rise + 1) / (1 + rise * v) - share) / c


def edge(t: Vector, form: int, width: float) -> tuple[Vector, Vector, Vector]:
    """Return a kink, √(t² + width²), or a step, tanh(t/width), and its derivatives by t and the width."""
    if form == KINK:
        value = np.hypot(t, width)
        return value, t / value, width / value
    value = np.tanh(t / width)
    slope = (1 - value * value) / width
    return value, slope, -slope * t / width


@dataclass(frozen=True, eq=False)
class KernelSum(Part):
    """offset + factor·bend(g), g = level + trend·f + Σ weightⱼ k(f, centreⱼ), f = scale·bend(Az − shift)."""

    kind: ClassVar[str] = "kernel"

    projection: Matrix
    shifts: Vector
    curvatures: Vector
    scales: Vector
    trend: Vector
    centres: Matrix
    weights: Vector
    interaction: float
    level: float
    output_curvature: float
    offset: float
    factor: float
    rough: bool = False
    form: int = 0
    """If KINK or STEP, the last feature is that `edge` in place of a bend."""
    width: float = 1.0

    def _block(self, Z: Matrix) -> tuple[Matrix, Matrix, Matrix, tuple[Vector, ...]]:
        along = Z @ self.projection.T - self.shifts
        bent, rates, _ = bend(along, self.curvatures, INPUT_REACH)
        if self.form:
            bent[:, -1], rates[:, -1], _ = edge(along[:, -1], self.form, self.width)
        F = np.ascontiguousarray((bent * self.scales).T)
        K = covariance(F, self.centres.copy(), self.interaction, self.rough, False)
        latent = self.level + self.trend @ F + K @ self.weights
        return F, rates, K, bend(latent, self.output_curvature, OUTPUT_REACH)

    def __call__(self, Z: Matrix) -> Vector:
        values = [self._block(block)[3][0] for block in _blocks(Z)]
        return self.offset + self.factor * np.concatenate(values)

    def gradients(self, Z: Matrix) -> Matrix:
        gradients = []
        for F, rates, K, (_, output_slopes, _) in map(self._block, _blocks(Z)):
            by_F = slopes(F, self.centres.copy(), self.interaction, self.rough, K * self.weights)
            gradients.append(output_slopes[:, None] * (by_F.T + self.trend) * rates * self.scales)
        return self.factor * np.vstack(gradients) @ self.projection

    def scaled(self, factor: float) -> Self:
        return replace(self, offset=factor * self.offset, factor=factor * self.factor)

    def to_record(self) -> Record:
        return dict(vars(self))

    @classmethod
    def from_record(cls, record: Record) -> Self:
        features, centres = finite_array("centres", record["centres"], 2).shape
        inputs = finite_array("projection", record["projection"], 2).shape[1]
        # The compiled loops trust these shapes.
        shapes = {"projection": (features, inputs), "centres": (features, centres), "weights": (centres,)}
        values: Record = {}
        for item in fields(cls)[:-3]:
            value = finite_array(item.name, record[item.name])
            if value.shape != shapes.get(item.name, () if item.type is float else (features,)):
                raise ValueError(f"the kernel's {item.name} field does not match its centres")
            values[item.name] = frozen(value) if value.ndim else float(value)
        if not (width := float(finite_array("width", record.get("width", 1.0), 0))) > 0:
            raise ValueError("the kernel's width must be positive")
        form = whole("form", record.get("form", 0), 0, STEP)
        return cls(**values, rough=bool(record.get("rough")), form=form, width=width)


def _blocks(Z: Matrix) -> list[Matrix]:
    return np.split(Z, range(_BLOCK_ROWS, len(Z), _BLOCK_ROWS))
