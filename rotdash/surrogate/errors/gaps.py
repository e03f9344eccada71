"""How little the runs pin a function down at a point: the variance of a Gaussian process through them."""

import numpy as np
from scipy import linalg

from rotdash.core.types import Indices, Matrix, Vector

_BLOCK_ROWS = 128
_NUGGET = 1e-8


class Gaps:
    """A Matérn 5/2 process with a linear trend, known at the centres. Only its variance is used."""

    def __init__(self, centres: Matrix, scales: Vector) -> None:
        self._middle, self._scales = centres.mean(axis=0), scales
        self._centres = self._features(centres)
        K = _kernel(self._centres, self._centres) + _NUGGET * np.eye(len(centres))
        self._whiten = linalg.lapack.dtrtri(linalg.cholesky(K, check_finite=False))[0]

    def _features(self, Z: Matrix) -> Matrix:
        return ((Z - self._middle) * self._scales).clip(-1e50, 1e50)

    def _explained(self, F: Matrix) -> Matrix:
        return _kernel(F, self._centres) @ self._whiten

    def __call__(self, Z: Matrix) -> Vector:
        blocks = np.split(self._features(Z), range(_BLOCK_ROWS, len(Z), _BLOCK_ROWS))
        left = [2 + _squares(F) - _squares(self._explained(F)) for F in blocks]
        return np.concatenate(left).clip(0) + _NUGGET

    def correlation(self, Z: Matrix, other: Matrix) -> Matrix:
        F, H = self._features(Z), self._features(other)
        covariance = _kernel(F, H) - self._explained(F) @ self._explained(H).T
        return covariance / np.sqrt(np.outer(self(Z), self(other)))

    def held_out(self, Z: Matrix, groups: Indices, centre_groups: Indices) -> Vector:
        """Return the variance at each point if the centres of its own group were missing."""
        variances = self(Z)
        weights = self._explained(self._features(Z)) @ self._whiten.T
        precision = self._whiten @ self._whiten.T
        own = groups[:, None] == centre_groups
        single = own.sum(axis=1) == 1
        variances[single] += (weights**2 / precision.diagonal())[own & single[:, None]]
        for group in np.unique(groups[own.sum(axis=1) > 1]):
            rows, members = groups == group, centre_groups == group
            part = weights[np.ix_(rows, members)]
            variances[rows] += np.sum(
                part * np.linalg.solve(precision[np.ix_(members, members)], part.T).T, 1
            )
        return variances


def _squares(F: Matrix) -> Vector:
    return np.einsum("ij,ij->i", F, F)


def _kernel(F: Matrix, H: Matrix) -> Matrix:
    trend = F @ H.T
    r = np.sqrt(5 * (_squares(F)[:, None] + _squares(H) - 2 * trend).clip(0))
    return 1 + trend + (1 + r * (1 + r / 3)) * np.exp(-r)
