"""Where the surrogate's error is large and where it is small."""

import numpy as np

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.fitted.kriging import Gaps
from rotdash.inputs.space import Space
from rotdash.models.function import Function
from rotdash.surrogate.source import Source

MAX_CENTRES = 400
FREEDOM = 6
"""Errors are taken to follow Student's distribution with these degrees of freedom, so that no wild run decides."""
_REACH = 0.25
"""The inputs' spread, in length scales of the process."""
_PRIOR_MEANS, _PRIOR_STDS = np.array([0, 0.9, 0]), np.array([100, 0.3, 0.4])
_LEAST_POWER = 0.15


class Profile:
    """The error's variance, up to a factor: gapsᵃ · exp(b · prediction), with a and b from held-out runs."""

    def __init__(
        self,
        space: Space,
        function: Function,
        source: Source,
        Z: Matrix,
        rows: Indices,
        latent: Vector,
        errors: Vector,
    ) -> None:
        distinct = np.unique(source.X, axis=0, return_index=True)[1]
        chosen = np.random.default_rng(0).permutation(distinct)[:MAX_CENTRES]
        centres = space.standardize(source.X[chosen])
        self.gaps = Gaps(centres, _scales(function, centres))
        group = dict(zip(source.rows.tolist(), source.groups.tolist(), strict=True))
        groups = np.array([group.get(row, -1) for row in rows.tolist()])
        gaps = self.gaps.held_out(Z, groups, source.groups[chosen])

        self._typical, self._widest = np.median(gaps), gaps.max()
        self._range = latent.min(), latent.max()
        share = self._share(latent)
        self._middle, self._width = share.mean(), share.std() or 1.0
        columns = [np.ones(len(Z)), self._log(gaps), (share - self._middle) / self._width]
        _, power, self._slope = _log_variance(np.column_stack(columns), errors)
        self._power = max(power, _LEAST_POWER)
        self.held_out = self._of(gaps, latent)
        """Its value at each run while that was held out."""

    def __call__(self, Z: Matrix, latent: Vector) -> Vector:
        return self._of(self.gaps(Z), latent)

    def tilt(self, latent: Vector) -> Vector:
        """Return the factor that depends on the prediction."""
        return np.exp(self._slope * ((self._share(latent) - self._middle) / self._width).clip(-4, 4))

    def _of(self, gaps: Vector, latent: Vector) -> Vector:
        # Farther out than any held-out run, nothing speaks against the process's own variance.
        beyond = (self._log(gaps) - self._log(self._widest)).clip(0)
        logarithm = self._power * self._log(gaps) + max(1 - self._power, 0) * beyond
        return np.exp(logarithm.clip(max=400)) * self.tilt(latent)

    def _log(self, gaps: Vector) -> Vector:
        return np.log(gaps / self._typical + 0.1)

    def _share(self, latent: Vector) -> Vector:
        low, high = self._range
        return (latent.clip(low, high) - low) / (high - low or 1.0)


def _scales(function: Function, Z: Matrix) -> Vector:
    """Return inverse length scales: an input counts as much as the function's slope along it varies."""
    stds = Z.std(axis=0)
    slopes = function.gradients(Z) * stds
    slopes /= np.abs(slopes).max() or 1.0
    weights = slopes.std(axis=0) + 1e-6 * np.abs(slopes).mean(axis=0)
    weights += 0.02 * (weights.mean() or 1.0)
    return _REACH * np.sqrt(weights / weights.sum()) / np.where(stds > 1e-12, stds, np.inf)


def _log_variance(A: Matrix, errors: Vector) -> Vector:
    """Return the likeliest c for which log Var(error) = Ac, by Fisher's scoring."""
    if not errors.any():
        return _PRIOR_MEANS
    squares, precisions = errors**2 / np.mean(errors**2) + 1e-12, _PRIOR_STDS**-2
    information = A.T @ A * FREEDOM / (FREEDOM + 3) / 2 + np.diag(precisions)
    c = _PRIOR_MEANS.copy()
    c[0] = np.median(np.log(squares) - A @ c) + 0.8
    for _ in range(25):
        ratios = squares * np.exp(-A @ c)
        gradient = A.T @ ((FREEDOM + 1) * ratios / (FREEDOM + ratios) - 1) / 2
        c += np.linalg.solve(information, gradient - precisions * (c - _PRIOR_MEANS)).clip(-1, 1)
    return c
