"""What shapes a Gaussian process, and what is believed of it before the runs are seen."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.models.gaussian.kernel_sum import INPUT_REACH, discontinuity, warp, warp_slopes

# The widths of the priors, which are conventions.
_DIRECTION, _INTERACTION, _TREND = 0.1, 3.0, 3.0
_WIDTHS = {False: (2.0, 0.08), True: (1.5, 0.15)}
"""Those of a log weight and of an input's curvature, by roughness, so that two processes err differently."""


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """The features are the warped inputs, then any rotated inputs, then any discontinuity."""

    log_weights: Vector
    curvatures: Vector
    logit_interaction: float = 0.0
    log_trend: float = -1.0
    log_noise: float = -3.0
    output_curvature: float = 0.0
    plane: Vector = field(default_factory=lambda: np.empty(0))
    """Where a discontinuity lies: its direction, its offset along that, and the logarithm of its width."""
    form: int = 0
    """The discontinuity's form, as in a `KernelSum`."""
    rough: bool = False
    warp_prior: float = 2.0
    """The width of the prior on `output_curvature`."""
    least_noise: float = -30.0
    """The lower bound of `log_noise`."""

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

    def features(self, points: Matrix) -> Matrix:
        """Return the features. A column is a run, as in `points`, whose rows are inputs and rotated ones."""
        dim = len(self.curvatures)
        rows = [warp(points[:dim], self.curvatures[:, None], INPUT_REACH), points[dim:]]
        if self.form:
            rows.append(self._discontinuity(points[:dim])[:1])
        return np.exp(self.log_weights / 2)[:, None] * np.vstack(rows)

    def _discontinuity(self, inputs: Matrix) -> Matrix:
        """Return the discontinuity's feature before it is scaled, and then its derivatives by `plane`."""
        length, width = np.linalg.norm(self.plane[:-2]), math.exp(self.plane[-1])
        direction = self.plane[:-2] / length
        along = direction @ inputs
        value, slope, by_width = discontinuity(along - self.plane[-2], self.form, width)
        by_direction = slope * (inputs - np.outer(direction, along)) / length
        return np.vstack([value, by_direction, -slope, width * by_width])

    def moves(self, points: Matrix, F: Matrix) -> tuple[Matrix, Indices]:
        """Return how each entry of `flat`, up to the four scalars, changes a feature, and which feature."""
        dim, scales = len(self.curvatures), np.exp(self.log_weights / 2)[:, None]
        rows = [F / 2, scales[:dim] * warp_slopes(points[:dim], self.curvatures[:, None], INPUT_REACH)[1]]
        if self.form:
            rows.append(scales[-1] * self._discontinuity(points[:dim])[1:])
        moved = np.concatenate([np.arange(len(F)), np.arange(dim), np.full(len(self.plane), len(F) - 1)])
        return np.vstack(rows), moved

    def flat(self) -> Vector:
        scalars = [self.logit_interaction, self.log_trend, self.log_noise, self.output_curvature]
        return np.concatenate([self.log_weights, self.curvatures, self.plane, scalars])

    def at(self, flat: Vector) -> Self:
        count, end = len(self.log_weights), len(self.log_weights) + len(self.curvatures)
        plane = flat[end:-4].copy()
        plane[:-2] /= np.linalg.norm(plane[:-2]) or 1.0
        interaction, trend, noise, output = flat[-4:].tolist()
        return type(self)(
            flat[:count], flat[count:end], interaction, trend, noise, output,
            plane, self.form, self.rough, self.warp_prior, self.least_noise,
        )  # fmt: skip

    def limits(self) -> Matrix:
        """Return the bounds of `flat`, and for each entry a step that changes the fit about as much."""
        dim, planes = len(self.curvatures), bool(self.form)
        table = [
            (-20, 6, 1), (-1, 1, 0.1), (-2, 2, 0.1), (-4, 4, 0.1), (-9, 0, 0.5),
            (-7, 12, 1), (-15, 10, 1), (self.least_noise, 12, 1.5), (-7, 7, 0.3),
        ]  # fmt: skip
        return np.repeat(
            table, [len(self.log_weights), dim, dim * planes, planes, planes, 1, 1, 1, 1], axis=0
        ).T

    def prior(self) -> tuple[float, Vector, Vector]:
        """Return minus the log density, its gradient by `flat`, and a bound on its Hessian's diagonal.

        Heavy tails draw the inputs' weights together, and their curvatures and their shares in the direction
        of a discontinuity to 0, unless the runs object. The sum of a rough kernel's inverse lengths has a
        gamma distribution, as in the jointly robust prior of Gu (2019): they cannot all grow so long that it
        degenerates.
        """
        flat, count, dim = self.flat(), len(self.log_weights), len(self.curvatures)
        normal, (weight, curvature) = slice(count + dim, -6), _WIDTHS[self.rough]
        x, widths = flat.copy(), np.full(len(flat), np.inf)
        x[:dim] -= x[:dim].sum() / dim
        widths[:dim], widths[count : count + dim], widths[normal] = weight, curvature, _DIRECTION
        widths[-1], freedom = self.warp_prior, np.append(np.full(len(flat) - 1, 3.0), 12.0)
        spread = freedom + (x / widths) ** 2
        firmness = (freedom + 1) / (spread * widths**2)
        firmness[-4:-2] = _INTERACTION**-2, _TREND**-2
        gradient = firmness * x
        gradient[:dim] -= gradient[:dim].sum() / dim
        gradient[normal] -= (gradient[normal] @ x[normal]) * x[normal]  # only its direction counts
        value = ((freedom + 1) @ np.log(spread / freedom) + gradient[-4:-2] @ x[-4:-2]) / 2
        if not self.rough:
            return value, gradient, firmness

        scales = np.exp(self.log_weights / 2)
        total = scales.sum()
        gradient[:count] += (1 - 1 / total) * scales / 2
        firmness[:count] += scales / 4
        return value + total - math.log(total), gradient, firmness
