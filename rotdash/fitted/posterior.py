"""The surrogate's error at any point, before the link, from its errors on held-out runs."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.fitted.validation import Validation
from rotdash.fitted.variance import FREEDOM, Profile
from rotdash.inputs.space import Space
from rotdash.models.function import Function
from rotdash.surrogate.source import Source

TOO_LITTLE = (
    "This surrogate was saved in format version 1, which keeps neither its runs nor whether its distributions were "
    "inferred. Its intervals therefore do not widen away from the runs, and take the distributions as exact. "
    "Fit it again for full intervals."
)
_ROUND_OFF = 1e-13
_EVEN_TRUST = 100
"""With this many held-out runs, their own quantile counts as much as that of Student's distribution."""


class Doubt:
    """The held-out errors give the size of the error, and a `Profile` how it varies from point to point."""

    def __init__(
        self,
        space: Space,
        function: Function,
        validation: Validation,
        source: Source | None,
    ) -> None:
        self.space, self.function, link = space, function, function.link
        self.notes = () if source is not None and validation.points is not None else (TOO_LITTLE,)
        actual = link.latent(validation.actual)
        predicted = validation.predicted if validation.latent is None else validation.latent
        self._unit = _spread(actual) or 1.0
        self._floor = _ROUND_OFF * _spread(actual) + 4 * np.spacing(np.abs(actual).max())
        # A run on a bound that was predicted to be on it says nothing of the error before the link.
        told = (validation.actual != validation.predicted) | (actual == predicted)
        told |= told.sum() < 2
        errors = np.where(validation.actual == validation.predicted, 0, actual - predicted) / self._unit
        self._scatter = _scatter(validation, actual / self._unit)
        self._tail, self._blind = validation.tail, validation.blind
        self.rows = len(actual) if source is None else source.count
        self.runs = self.rows
        """The number of independent runs."""
        self._profile: Profile | None = None
        errors, predicted, shape = errors[told], predicted[told], np.ones(told.sum())
        if source is not None and validation.points is not None and validation.rows is not None:
            self.runs = round(self.rows * len(np.unique(source.groups)) / len(source.groups))
            with single_threaded():
                self._profile = Profile(
                    space, function, source, validation.points[told], validation.rows[told], predicted, errors
                )
            shape = self._profile.held_out
            self._scatter /= math.sqrt(self._profile.tilt(predicted).mean())
        noise = self._noise(predicted)
        self._variance = np.mean(errors**2 / shape)
        if self._scatter:
            # The fit cannot be nearer to the mean response than a plane through so many scattered runs.
            least = noise.mean() * min(1, (len(space.owner) + 1) / self.rows)
            self._variance = max(np.mean(errors**2 - noise), least) / shape.mean()
        self._scores = np.sort(np.abs(errors) / np.sqrt(self._variance * shape + noise + 1e-200))

    def _noise(self, latent: Vector) -> Vector:
        return self._scatter**2 * (
            np.ones_like(latent) if self._profile is None else self._profile.tilt(latent)
        )

    def scatter(self, latent: Vector) -> Vector:
        """Return the standard deviation among replicates."""
        return self._unit * np.sqrt(self._noise(latent))

    def _shape(self, Z: Matrix, latent: Vector) -> Vector:
        with single_threaded():
            return np.ones(len(Z)) if self._profile is None else self._profile(Z, latent)

    @cached_property
    def _probes(self) -> tuple[Matrix, Vector]:
        Z = self.space.sample(sobol_points(len(self.space.inputs), 8))
        return Z, self._shape(Z, self.function.latent(Z))

    def _parts(self, Z: Matrix, latent: Vector) -> tuple[Vector, Vector]:
        """Return the variances that held-out runs show, and that of the validation's tail."""
        shape = self._shape(Z, latent)
        return self._variance * shape, self._tail**2 * shape / (self._probes[1].mean() if self._tail else 1)

    def std(self, Z: Matrix, latent: Vector | None = None) -> Vector:
        """Return the standard deviation of the surrogate's error, without the scatter of a single run."""
        latent = self.function.latent(Z) if latent is None else latent
        return self._unit * np.sqrt(np.sum(self._parts(Z, latent), axis=0)) + self._floor

    def covariance(self, Z: Matrix, other: Matrix) -> Matrix:
        """Return the covariance of the errors at two sets of points."""
        if self._profile is None:
            raise ValueError(TOO_LITTLE)
        with single_threaded():
            return self._profile.gaps.correlation(Z, other) * np.outer(self.std(Z), self.std(other))

    def output_std(self, Z: Matrix) -> Vector:
        """Return the standard deviation of a new run about the prediction, in the output's units."""
        latent, link = self.function.latent(Z), self.function.link
        std = np.hypot(self.std(Z, latent), self.scatter(latent))
        return std if link.plain else (link(latent + 2 * std) - link(latent - 2 * std)) / 4

    def band(self, Z: Matrix, level: float) -> tuple[Vector, Vector, Vector]:
        """Return the prediction, and the limits between which a new run lies with this probability."""
        latent, link = self.function.latent(Z), self.function.link
        seen, tail = self._parts(Z, latent)
        squares = self._multiple(level) ** 2 * (seen + self._noise(latent))
        reach = self._unit * np.sqrt(squares + special.ndtri((1 + level) / 2) ** 2 * tail) + self._floor
        with np.errstate(over="ignore"):
            return link(latent), link(latent - reach), link(latent + reach)

    def _multiple(self, level: float) -> float:
        """Return the conformal quantile of the scores, steadied by Student's distribution where few lie beyond it."""
        count, squares, variance = len(self._scores), self._scores**2 + 1e-200, 1.0
        for _ in range(20):
            variance = np.mean((FREEDOM + 1) * squares / (FREEDOM + squares / variance))
        top = min(level, count / (count + 0.5))
        student, at_top = special.stdtrit(min(FREEDOM, count), (1 + np.array([level, top])) / 2)
        seen = np.interp(top * (count + 0.5), np.arange(count + 1), [0, *self._scores])
        trust = count / (count + _EVEN_TRUST)
        return float(student * (trust * seen / at_top + (1 - trust) * math.sqrt(variance)))

    @cached_property
    def averaging(self) -> float:
        """The variance of the error's mean over the distributions, as a share of its mean square."""
        share = 1 / self.runs
        if self._profile is not None:
            Z, shape = self._probes
            with single_threaded():
                correlation = self._profile.gaps.correlation(Z, Z)
            np.fill_diagonal(correlation, 0)
            # Where the distributions reach beyond the runs, the errors there go together.
            share = max(np.sqrt(shape) @ correlation @ np.sqrt(shape) / shape.sum() / len(Z), share)
        return 1.0 if self._blind else min(share, 1.0)


def _spread(values: Vector) -> float:
    unit = float(np.ptp(values))
    return unit and unit * float((values / unit).std())


def _scatter(validation: Validation, latent: Vector) -> float:
    """Return the replicates' scatter in the units of these values of the runs."""
    if not validation.scatter or validation.points is None:
        return 0.0
    slot = np.unique(validation.points, axis=0, return_inverse=True)[1].ravel()
    if slot.max() + 1 == len(slot):
        return validation.scatter / (_spread(validation.actual) or 1.0)
    means = np.bincount(slot, latent) / np.bincount(slot)
    return math.sqrt(np.sum((latent - means[slot]) ** 2) / (len(slot) - len(means)))
