"""How much a run at each candidate would lower a surrogate's squared error under the inputs' laws."""

import numpy as np
from scipy import linalg
from scipy.spatial import distance

from rotdash.core.types import Matrix, Vector
from rotdash.surrogate.function import Function
from rotdash.surrogate.validation import Validation

K = dict(
    power=0.5,
    floor=0.05,
    length=0.3,
    local=1.0,
    width=1.0,
    slope=1.0,
    rot=0.5,
    active=0.0,
    kind=0,
    nugget=1e-6,
)


class Gain:
    """The error is taken to be a Gaussian process that is pinned down at the runs."""

    def __init__(
        self,
        function: Function,
        validation: Validation,
        runs: Matrix,
        candidates: Matrix,
        probes: Matrix,
        weights: Vector,
    ) -> None:
        middle, spread = probes.mean(axis=0), probes.std(axis=0) + 1e-12
        latent = Function(function.parts)
        slopes = latent.gradients(probes[:256]) * spread
        slopes /= np.abs(slopes).max() or 1.0
        C = slopes.T @ slopes + 1e-12 * np.eye(len(spread))
        C = K["rot"] * C + (1 - K["rot"]) * np.diag(C.diagonal())
        values, axes = np.linalg.eigh(C)
        values = values.clip(0) ** K["power"]
        values += K["floor"] * values.mean()
        metric = axes * np.sqrt(values / values.sum()) / spread[:, None]
        R, self._candidates, P = (((Z - middle) @ metric) for Z in (runs, candidates, probes))

        root = linalg.cholesky(_kernel(R, R) + K["nugget"] * np.eye(len(R)), lower=True)
        self._explained, explained = (
            linalg.solve_triangular(root, _kernel(R, F), lower=True) for F in (self._candidates, P)
        )
        self._variance = (
            2 + K["length"] ** 2 * np.sum(self._candidates**2, axis=1) - np.sum(self._explained**2, axis=0)
        ).clip(0) + K["nugget"]
        size = np.ones(len(P))
        if validation.points is not None and validation.latent is not None and K["local"]:
            H = (validation.points[:500] - middle) @ metric
            errors = (function.link.latent(validation.actual) - validation.latent)[:500]
            errors = np.where((validation.actual == validation.predicted)[:500], 0, errors)
            errors = errors / (np.abs(errors).max() or 1.0)
            expected = 1 / np.sum(linalg.solve_triangular(root, np.eye(len(R)), lower=True) ** 2, axis=0)
            squares = errors**2 / expected[distance.cdist(H, R).argmin(axis=1)] + 1e-300
            D = distance.cdist(P, H, "sqeuclidean")
            width = np.sort(D, axis=1)[:, min(2, len(H) - 1), None] + 1e-12
            near = np.exp(-D / width / K["width"] ** 2)
            size = ((near @ squares / squares.mean() + 0.1) / (near.sum(axis=1) + 0.1)) ** K["local"]
        if K["active"]:
            g = np.sum((latent.gradients(probes) * spread) ** 2, axis=1)
            size = size * (g / g.mean() + 0.1) ** K["active"]
        t, reach = function.latent(probes), 0.0
        if not function.link.plain and validation.latent is not None:
            reach = 2 * np.std(function.link.latent(validation.actual) - validation.latent) + 1e-3 * t.std()
            rise = function.link(t + reach) - function.link(t - reach)
            rise /= rise.max() or 1.0
            size = size * (rise**2 / (np.mean(rise**2) or 1.0) + 0.02) ** K["slope"]
        self._covariance = (_kernel(self._candidates, P) - self._explained.T @ explained) * np.sqrt(
            weights * size
        )
        self._unit = 1.0
        self._unit = float(self().max()) or 1.0

    def __call__(self) -> Vector:
        return np.einsum("cp,cp->c", self._covariance, self._covariance) / self._variance / self._unit

    def add(self, index: int) -> None:
        """Count a run at this candidate as made."""
        column = _kernel(self._candidates, self._candidates[index : index + 1])[:, 0]
        column = (column - self._explained[:, index] @ self._explained) / np.sqrt(self._variance[index])
        self._covariance -= np.outer(column, self._covariance[index] / np.sqrt(self._variance[index]))
        self._variance = (self._variance - column**2).clip(K["nugget"])
        self._explained = np.vstack([self._explained, column])


def _kernel(F: Matrix, H: Matrix) -> Matrix:
    r = K["length"] * distance.cdist(F, H)
    smooth = (1 + r * r / 8) ** -4 if K["kind"] else (1 + 5**0.5 * r + 5 * r * r / 3) * np.exp(-(5**0.5) * r)
    return 1 + K["length"] ** 2 * F @ H.T + smooth
