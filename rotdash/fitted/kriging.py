"""How little the runs pin a function down: the covariance of a Gaussian process through them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from rotdash.core.types import Indices, Matrix, Vector

_BLOCK_ROWS = 64
_NUGGET = 1e-8
"""Keeps the kernel matrix of close runs positive definite."""


@dataclass(frozen=True, eq=False)
class Kriging:
    """A Matérn 5/2 process with a linear trend in the features (Z − middle)·metric, known at the centres."""

    centres: Matrix
    metric: Matrix
    middle: Vector

    def condition(self, Z: Matrix) -> Self:
        return replace(self, centres=np.vstack([self.centres, Z]))

    def features(self, Z: Matrix) -> Matrix:
        return ((Z - self.middle) @ self.metric).clip(-1e50, 1e50)

    @cached_property
    def _known(self) -> Matrix:
        return self.features(self.centres)

    @cached_property
    def _whiten(self) -> Matrix:
        K = _kernel(self._known, self._known) + _NUGGET * np.eye(len(self.centres))
        return linalg.lapack.dtrtri(linalg.cholesky(K, check_finite=False))[0]

    def _explained(self, F: Matrix) -> Matrix:
        return linalg.blas.dtrmm(1.0, self._whiten, _kernel(F, self._known).T, trans_a=1, overwrite_b=1).T

    def variance(self, Z: Matrix) -> Vector:
        blocks = np.split(self.features(Z), range(_BLOCK_ROWS, len(Z), _BLOCK_ROWS))
        left = np.concatenate([2 + _squares(F) - _squares(self._explained(F)) for F in blocks])
        return left.clip(0) + _NUGGET

    def locate(self, Z: Matrix) -> Matrix:
        """Return what `covariance` needs of these points, a row for each."""
        F = self.features(Z)
        return np.hstack([F, self._explained(F)])

    def covariance(self, first: Matrix, second: Matrix) -> Matrix:
        """Take two sets of located points."""
        dim = self.metric.shape[1]
        return _kernel(first[:, :dim], second[:, :dim]) - first[:, dim:] @ second[:, dim:].T

    def held_out(self, Z: Matrix, groups: Indices, centre_groups: Indices) -> Vector:
        """Return the variance at each point if the centres of its own group were missing."""
        variances, rows = self.variance(Z), np.isin(groups, centre_groups)
        variances[rows] += self._owed_to_group(Z[rows], groups[rows], centre_groups)
        return variances

    def _owed_to_group(self, Z: Matrix, groups: Indices, centre_groups: Indices) -> Vector:
        """Return the variance that the centres of each point's group take away."""
        variances = np.zeros(len(Z))
        weights = _kernel(self.features(Z), self._known) @ self._whiten @ self._whiten.T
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
