"""From the sum of a surrogate's parts to its output."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rotdash.core.types import Record, Vector


@dataclass(frozen=True)
class Link:
    """A function that never falls: it clips the latent value to the output's floor and ceiling."""

    low: float = -math.inf
    high: float = math.inf

    @property
    def plain(self) -> bool:
        """Whether the output is the latent value itself."""
        return self == Link()

    def __call__(self, latent: Vector) -> Vector:
        return np.clip(latent, self.low, self.high)

    def latent(self, u: Vector) -> Vector:
        """Return the latent value of each output; for one on a bound, the value that just reaches it."""
        return u

    def slope(self, latent: Vector) -> Vector:
        return ((latent >= self.low) & (latent <= self.high)).astype(float)

    def to_record(self) -> Record:
        return {key: value for key, value in vars(self).items() if value != getattr(Link, key)}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        return cls(**record)
