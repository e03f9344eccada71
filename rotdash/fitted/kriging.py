"""How little the runs pin a function down at a point: the variance of a Gaussian process through them."""

import numpy as np
from scipy import linalg

from rotdash.core.types import Indices, Matrix, Vector

_BLOCK_ROWS = 64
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
        return linalg.blas.dtrmm(1.0, self._whiten, _kernel(F, self._centres).T, trans_a=1, overwrite_b=1).T

    def __call__(self, Z: Matrix) -> Vector:
        blocks = np.split(self._features(Z), range(_BLOCK_ROWS, len(Z), _BLOCK_ROWS))
        return np.concatenate([_variance(F, self._explained(F)) for F in blocks])

    def locate(self, Z: Matrix) -> tuple[Matrix, ...]:
        """Return what `covariance` needs of these points, a row for each."""
        F = self._features(Z)
        return F, self._explained(F)

    def covariance(self, first: tuple[Matrix, ...], second: tuple[Matrix, ...]) -> Matrix:
        return _kernel(first[0], second[0]) - first[1] @ second[1].T

    def correlation(self, Z: Matrix, other: Matrix) -> Matrix:
        left = self.locate(Z)
        right = left if other is Z else self.locate(other)
        return self.covariance(left, right) / np.outer(np.sqrt(_variance(*left)), np.sqrt(_variance(*right)))

    def held_out(self, Z: Matrix, groups: Indices, centre_groups: Indices) -> Vector:
        """Return the variance at each point if the centres of its own group were missing."""
        variances, rows = self(Z), np.isin(groups, centre_groups)
        variances[rows] += self._told(Z[rows], groups[rows], centre_groups)
        return variances

    def _told(self, Z: Matrix, groups: Indices, centre_groups: Indices) -> Vector:
        """Return the variance that the centres of each point's group take away."""
        variances = np.zeros(len(Z))
        weights = _kernel(self._features(Z), self._centres) @ self._whiten @ self._whiten.T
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


def _variance(F: Matrix, explained: Matrix) -> Vector:
    return (2 + _squares(F) - _squares(explained)).clip(0) + _NUGGET


def _kernel(F: Matrix, H: Matrix) -> Matrix:
    """Return 1 + f·h + (1 + r + r²/3)·exp(−r) with r = √5·|f − h|. It works in place, for speed."""
    K = F @ H.T
    r = K * -10
    r += 5 * _squares(F)[:, None]
    r += 5 * _squares(H)
    np.sqrt(np.abs(r, out=r), out=r)
    factor = r + 3
    factor *= r
    factor += 3
    factor *= np.exp(np.subtract(-np.log(3), r, out=r), out=r)
    K += factor
    K += 1
    return K
