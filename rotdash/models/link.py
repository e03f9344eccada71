"""From a model's latent values to its outputs."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from rotdash.core.types import Vector

TRANSFORMS = ("none", "log", "logit")
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Link:
    """A function that never falls: it undoes a transform, and clips to the output's floor and ceiling.

    With "log" it is origin + scale·exp(t), or origin + scale·exp(−t) for a negative scale.
    With "logit" it is origin + scale/(1 + exp(−t)).
    Each number may be a vector over several outputs, which then lie along the last axis.
    """

    low: Any = -np.inf
    high: Any = np.inf
    transform: str = "none"
    origin: Any = 0.0
    scale: Any = 1.0
    reach: Any = 700.0
    """Past this exponent, far beyond the runs, exp continues along its tangent."""

    @property
    def plain(self) -> bool:
        """Whether the output is the latent value itself."""
        return self.transform == "none" and bool(np.isinf(self.low).all() and np.isinf(self.high).all())

    def __getitem__(self, places: Any) -> Self:
        return replace(self, **{key: value[places] for key, value in vars(self).items() if np.ndim(value)})

    def __call__(self, latent: Vector) -> Vector:
        return latent if self.plain else np.clip(self._unclipped(latent)[0], self.low, self.high)

    def slope(self, latent: Vector) -> Vector:
        u, slope = self._unclipped(latent)
        return ((u >= self.low) & (u <= self.high)) * np.asarray(slope, dtype=float)

    def _unclipped(self, latent: Vector) -> tuple[Vector, Vector | float]:
        if self.transform == "log":
            exponent = np.sign(self.scale) * latent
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
        inside = np.minimum(share, np.exp(self.reach))
        return np.sign(self.scale) * (np.log(inside) + (share / inside - 1))
