"""The map between an input's physical value x and its standard variable z."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from rotdash.core.types import Vector


@dataclass(frozen=True, eq=False)
class Transform:
    """z = (y − centre)/scale, with y = x, or y = log(x − origin) given an origin."""

    centre: float
    scale: float
    """0 for an input that never varies."""
    origin: float | None = None
    knots: tuple[Vector, Vector] | None = None
    """For heavy tails, which have no moments for polynomials to use: they interpolate asinh(z) to a new z."""

    def standardize(self, x: Vector) -> Vector:
        if not self.scale:
            return np.zeros(len(x))
        y = x if self.origin is None else np.log(x - self.origin)
        z = (y - self.centre) / self.scale
        return z if self.knots is None else interpolate.make_interp_spline(*self.knots, k=1)(np.arcsinh(z))

    def physical(self, z: Vector) -> Vector:
        """Undo `standardize`."""
        if self.knots is not None:
            z = np.sinh(interpolate.make_interp_spline(*self.knots[::-1], k=1)(z))
        y = self.centre + self.scale * z
        return y if self.origin is None else self.origin + np.exp(y)
