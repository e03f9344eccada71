"""The variance function: where a model's error is large and where it is small, from its held-out errors."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from rotdash.core.arrays import spread
from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Places
from rotdash.fitted.validation import Validation

_FREEDOM = 6
"""Errors follow Student's t with these degrees of freedom, by convention, so that no outlier decides."""
_PRIOR_MEANS, _PRIOR_STDS = np.array([0, 0.9, 0]), np.array([100, 0.3, 0.4])
"""Of c, a and b, by convention: the error nearly follows the kriging variance, unless the runs object."""
_LEAST_POWER = 0.15
"""Whatever the held-out runs show, the error grows with the distance from the runs."""
_AT_A_RUN = 0.1
"""Added to the relative kriging variance, since a fit need not pass through its runs."""
_EVEN_TRUST = 100
"""With this many held-out runs, their own quantile counts as much as Student's. It is a convention."""
_FOLLOWED, _CHANCE = 2, 0.005
"""The error follows so many inputs at most, and one that it does not depend on with about this chance."""
_INPUT_STDS = np.array([1.5, 0.5])
"""Of q's linear and quadratic terms, each of unit variance: wide, since they have passed a test."""
_ROUND_OFF = 1e-13
_TINY = float(np.finfo(float).smallest_normal)
"""The round-off of an output that is 0 in every run. Dividing by anything less would overflow."""


@dataclass(frozen=True, eq=False)
class VarianceFunction:
    """log Var(error) = c + a·log(kriging variance) + b·prediction + q(inputs), before the link.

    q is a sum of quadratics in up to two columns of Z, and 0 unless the held-out errors clearly follow them.

    The outputs lie along each field's last axis. Kriging variances are relative to that of a typical run.
    """

    unit: Vector
    """The latent values' standard deviation. The variances below are in its square."""
    least: Vector
    """The error that round-off leaves."""
    power: Vector
    slope: Vector
    range: Matrix
    """The predictions at which b·prediction levels off, and their mean and standard deviation."""
    widest: Vector
    """The greatest kriging variance of a held-out run."""
    seen: Vector
    """exp(c), as the held-out errors show it."""
    tail: Vector
    """What the validation allows for beyond them."""
    noise: Vector
    """The variance among replicates, where b·prediction is 0."""
    scores: Matrix
    """Each held-out error over its standard deviation; NaN where there is none."""
    columns: Any
    """Shape (2, k): the columns of Z that q follows."""
    quadratics: Any
    """Shape (2, 5, k): for each column, the two values at which q levels off, and its three coefficients."""

    def __getitem__(self, places: Places) -> Self:
        return type(self)(*(field[..., places] for field in vars(self).values()))

    @classmethod
    def joined(cls, pieces: list[Self]) -> Self:
        return cls(
            *(np.concatenate(f, axis=-1) for f in zip(*(vars(p).values() for p in pieces), strict=True))
        )

    @classmethod
    def fit(cls, validation: Validation, kriging: Vector) -> Self:
        """`kriging` is the variance at each held-out run, without that run's group."""
        data, (actual, predicted) = validation.data, validation.pairs()
        exact, latent = actual == predicted, validation.latent[validation.held]
        actual = validation.link.latent(actual)
        unit = np.where(spreads := spread(actual), spreads, 1.0)
        least = _ROUND_OFF * spreads + 4 * np.spacing(np.nanmax(np.abs(actual), axis=0)).clip(_TINY)
        errors = np.where(exact, 0, actual - latent) / unit
        # A run on a bound that was predicted to be on it says nothing of the error before the link.
        informative = np.isfinite(errors) & (~exact | (actual == latent))
        errors[~informative & (informative.sum(axis=0) > 1)] = np.nan
        latent, has = np.where(np.isnan(errors), np.nan, latent), np.isfinite(errors)
        ranges = np.array([np.nanmin(latent, 0), np.nanmax(latent, 0), np.nanmean(latent, 0), spread(latent)])
        ones = np.ones(len(unit))
        flat = np.zeros((_FOLLOWED, len(unit)), dtype=np.intp), np.zeros((_FOLLOWED, 5, len(unit)))
        bare = cls(unit, least, 0 * ones, 0 * ones, ranges, np.inf * ones, ones, ones, ones, errors, *flat)
        Z = np.nan_to_num(data.Z[validation.held])
        if data.located:
            columns = np.broadcast_arrays(
                ones, np.log(kriging + _AT_A_RUN)[:, None], bare.standardized(latent)
            )
            A = np.where(has[..., None], np.stack(columns, axis=-1), 0)
            # Only the noise of rows that belong together is separate evidence.
            share = np.where(data.noise, 1, len(np.unique(data.groups[validation.held])) / len(Z))
            (power, slope), followed, quadratics = _with_inputs(A, errors, Z, share)
            bare = replace(bare, columns=followed, quadratics=quadratics)
            bare = replace(bare, power=power.clip(_LEAST_POWER), slope=slope, widest=kriging.max() * ones)
        shape, trend = bare.shape(kriging, latent, Z), bare.trend(latent, Z)
        noise = _latent_noise(validation, actual / unit) ** 2
        # The fit cannot be nearer to the mean response than a plane through so many noisy runs.
        plane = noise * min(1, (len(data.columns) + 1) / validation.count)
        usual = np.nanmean(shape, axis=0)
        less_noise = np.maximum(np.nanmean(errors**2, axis=0) - noise, plane) / usual
        seen = np.where(noise, less_noise, np.nanmean(errors**2 / shape, axis=0))
        noise = noise / np.nanmean(trend, axis=0)
        scores = errors / np.sqrt(seen * shape + noise * trend + 1e-200)
        return replace(bare, seen=seen, tail=validation.tail**2 / usual, noise=noise, scores=scores)

    def standardized(self, latent: Matrix) -> Matrix:
        low, high, mean, std = self.range
        return ((latent.clip(low, high) - mean) / np.where(std, std, np.inf)).clip(-4, 4)

    def trend(self, latent: Matrix, Z: Matrix | None) -> Matrix:
        """Return exp(b·prediction + q), or without Z only the first."""
        exponent = self.slope * self.standardized(latent)
        for columns, (low, high, *c) in zip(self.columns, self.quadratics, strict=True):
            if Z is not None and np.any(c):
                z = Z[:, columns].clip(low, high)
                exponent += c[0] + z * (c[1] + z * c[2])
        return np.exp(exponent)

    def shape(self, kriging: Vector, latent: Matrix, Z: Matrix) -> Matrix:
        """Return the variance, up to exp(c)."""
        logarithm = np.log(kriging + _AT_A_RUN)[:, None]
        # Farther out than any held-out run, nothing speaks against the kriging variance itself.
        beyond = (logarithm - np.log(self.widest + _AT_A_RUN)).clip(0) * (1 - self.power).clip(0)
        return np.exp((self.power * logarithm + beyond).clip(max=400)) * self.trend(latent, Z)

    def std(self, kriging: Vector, latent: Matrix, Z: Matrix) -> Matrix:
        """Return the standard deviation of the model's error, without the noise of a single run."""
        return self.unit * np.sqrt((self.seen + self.tail) * self.shape(kriging, latent, Z)) + self.least

    def noise_std(self, latent: Matrix, Z: Matrix | None = None) -> Matrix:
        return self.unit * np.sqrt(self.noise * self.trend(latent, Z))

    def half_width(self, kriging: Vector, latent: Matrix, Z: Matrix, level: float) -> Matrix:
        """Return how far from the prediction a new run lies, at most, with this probability."""
        shape = self.shape(kriging, latent, Z)
        squares = self._multiple(level) ** 2 * (self.seen * shape + self.noise * self.trend(latent, Z))
        return (
            self.unit * np.sqrt(squares + special.ndtri((1 + level) / 2) ** 2 * self.tail * shape)
            + self.least
        )

    def _multiple(self, level: float) -> Vector:
        """Return the conformal quantile of the scores, steadied by Student's where few lie beyond it."""
        sizes = np.vstack([0 * self.unit, np.sort(np.abs(self.scores), axis=0)])
        count, squares = np.isfinite(self.scores).sum(axis=0), np.nan_to_num(self.scores) ** 2
        variance = np.ones(len(count))
        for _ in range(20):
            variance = (
                np.sum((_FREEDOM + 1) * squares / (_FREEDOM + squares / variance), axis=0) / count + 1e-200
            )
        top, freedom = np.minimum(level, count / (count + 0.5)), np.minimum(_FREEDOM, count)
        left, share = np.divmod(top * (count + 0.5), 1)
        below, above = np.take_along_axis(sizes, np.minimum([left, left + 1], count).astype(int), axis=0)
        conformal = (below + share * (above - below)) / special.stdtrit(freedom, (1 + top) / 2)
        trust = count / (count + _EVEN_TRUST)
        return special.stdtrit(freedom, (1 + level) / 2) * (
            trust * conformal + (1 - trust) * np.sqrt(variance)
        )


def _with_inputs(A: Matrix, errors: Matrix, Z: Matrix, share: Vector) -> tuple[Matrix, Any, Any]:
    """Return a and b, and q's columns and quadratics. Each column must pass a score test (Breusch and Pagan).

    `share` is the part of each output's runs that count as separate evidence.
    """
    ends = np.quantile(Z, [0.02, 0.98], axis=0)
    terms, powers = _orthogonal(Z.clip(*ends))
    has, count = np.isfinite(errors), errors.shape[1]
    columns, quadratics = np.zeros((_FOLLOWED, count), dtype=np.intp), np.zeros((_FOLLOWED, 5, count))
    c, scores = _regress(A, errors)
    found, open_ = c[1:3], np.arange(count)
    for step in range(_FOLLOWED):
        linear, curved = np.tensordot(terms, scores, (1, 0)) ** 2 / (np.sum(scores**2, axis=0) + 1e-100)
        # A trend is the likelier form, so it is also tried alone.
        chances = np.minimum(special.chdtrc(1, linear * share), special.chdtrc(2, (linear + curved) * share))
        passed = chances.min(axis=0) * np.count_nonzero(terms[0].any(axis=0)) < _CHANCE
        if not passed.any():
            break
        open_, share = open_[passed], share[passed]
        best = columns[step, open_] = chances.argmin(axis=0)[passed]
        A = np.concatenate([A[:, passed], np.moveaxis(terms[..., best] * has[:, open_], 0, -1)], axis=-1)
        c, scores = _regress(A, errors[:, open_])
        found[:, open_] = c[1:3]
        for k, weights in enumerate(c[3:].reshape(-1, 2, len(open_))):
            own = columns[k, open_]
            quadratics[k][:, open_] = np.vstack(
                [ends[:, own], np.sum(weights[:, None] * powers[..., own], 0)]
            )
    return found, columns, quadratics


def _orthogonal(Z: Matrix) -> tuple[Any, Any]:
    """Return the values and the coefficients of each column's orthonormal polynomials of degrees 1 and 2."""
    mean, std = Z.mean(axis=0), np.where(np.ptp(Z, axis=0) > 1e-9, Z.std(axis=0), np.inf)
    x = (Z - mean) / std
    skew = np.mean(x**3, axis=0)
    size = np.std(x**2 - skew * x, axis=0)
    size = np.where(size > 1e-6, size, np.inf)
    first = np.array([-mean / std, 1 / std, 0 * mean])
    square = np.array([first[0] ** 2 - 1, 2 * first[0] * first[1], first[1] ** 2])
    return np.array([x, (x**2 - skew * x - 1) / size]), np.array([first, (square - skew * first) / size])


def _regress(A: Matrix, errors: Matrix) -> tuple[Matrix, Matrix]:
    """Return the MAP estimates of c, a, b and q's terms by Fisher's scoring, and each error's score.

    A has shape (runs, outputs, terms).
    """
    pairs = (A.shape[-1] - 3) // 2
    means, stds = np.append(_PRIOR_MEANS, [0, 0] * pairs), np.append(_PRIOR_STDS, np.tile(_INPUT_STDS, pairs))
    has, precisions = np.isfinite(errors), stds**-2
    A, errors = np.ascontiguousarray(A.swapaxes(0, 1)), errors.T
    sizes = np.nanmean(errors**2, axis=1, keepdims=True)
    squares = np.nan_to_num(errors**2 / np.where(sizes, sizes, 1.0)) + 1e-12
    information = A.swapaxes(1, 2) @ A * _FREEDOM / (_FREEDOM + 3) / 2 + np.diag(precisions)
    inverse, c = np.linalg.inv(information), np.tile(means, (len(A), 1))
    # The mean logarithm of a squared normal variable is −1.27.
    c[:, 0] = np.mean(np.log(squares.clip(1e-6)) - A @ means, axis=1, where=has.T) + 1.27
    for _ in range(20):
        ratios = squares * np.exp(-(A @ c[..., None])[..., 0])
        scores = (_FREEDOM + 1) * ratios / (_FREEDOM + ratios) - 1
        gradient = (scores[:, None] @ A)[:, 0] / 2
        c += (inverse @ (gradient - precisions * (c - means))[..., None])[..., 0].clip(-1, 1)
    return np.where(sizes, c, means).T, (scores * (sizes > 0)).T * has


def _latent_noise(validation: Validation, latent: Matrix) -> Vector:
    """Return the replicates' standard deviation, in the units of these values of the held-out runs."""
    data = validation.data
    noise = np.zeros(len(data.noise))
    if data.noise.any():
        slots = np.unique(data.X[validation.held], axis=0, return_inverse=True)[1].ravel()
    for j in np.flatnonzero(data.noise):
        has = np.isfinite(latent[:, j])
        y, slot = latent[has, j], np.unique(slots[has], return_inverse=True)[1]
        misses, spare = y - (np.bincount(slot, y) / np.bincount(slot))[slot], len(y) - slot.max() - 1
        noise[j] = np.sqrt(misses @ misses / spare) if spare else data.noise[j] / spread(data.Y[:, j])
    return noise
