"""From the sum of a surrogate's parts to its output."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from rotdash.core.checks import finite_array
from rotdash.core.types import Record, Vector
from rotdash.storage import archive

_TINY = 1e-300


@dataclass(frozen=True)
class Link:
    """A function that never falls: it undoes a transform, and clips to the output's floor and ceiling.

    With "log" it is origin + scale·exp(t), or origin + scale·exp(−t) for a negative scale.
    With "logit" it is origin + scale/(1 + exp(−t)).
    """

    low: float = -math.inf
    high: float = math.inf
    transform: str = "none"
    origin: float = 0.0
    scale: float = 1.0
    reach: float = 700.0
    """Past this exponent, far beyond the runs, exp continues along its tangent."""

    @property
    def plain(self) -> bool:
        """Whether the output is the latent value itself."""
        return self == Link()

    def __call__(self, latent: Vector) -> Vector:
        return np.clip(self._unclipped(latent)[0], self.low, self.high)

    def slope(self, latent: Vector) -> Vector:
        u, slope = self._unclipped(latent)
        return ((u >= self.low) & (u <= self.high)) * np.asarray(slope, dtype=float)

    def _unclipped(self, latent: Vector) -> tuple[Vector, Vector | float]:
        if self.transform == "log":
            exponent = math.copysign(1, self.scale) * latent
            inside = np.minimum(exponent, self.reach)
            size = self.scale * np.exp(inside)
            return self.origin + size * (1 + np.maximum(exponent - self.reach, 0)), np.abs(size)
        if self.transform == "logit":
            rise = self.scale * special.expit(latent)
            return self.origin + rise, rise * special.expit(-latent)
        return latent, 1.0

    def latent(self, u: Vector) -> Vector:
        """Return the latent value of each output; for one on a bound, the value that just reaches it."""
        if self.transform == "none":
            return u
        share = np.maximum((u - self.origin) / self.scale, _TINY)
        if self.transform == "logit":
            return np.log(share) - np.log(np.maximum(1 - share, _TINY))
        inside = np.minimum(share, math.exp(self.reach))
        return math.copysign(1, self.scale) * (np.log(inside) + (share / inside - 1))

    def to_record(self) -> Record:
        return {key: value for key, value in vars(self).items() if value != getattr(Link, key)}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        if (transform := record.get("transform", "none")) not in ("none", "log", "logit"):
            raise archive.Newer(f"a transform of kind {transform!r}")
        numbers = {key: float(finite_array(key, record[key], 0)) for key in record.keys() - {"transform"}}
        return cls(**numbers, transform=transform)
