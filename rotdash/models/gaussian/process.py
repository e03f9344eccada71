"""The model that the Gaussian process candidates hand back."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.core.words import counted
from rotdash.models.gaussian.covariance import covariance
from rotdash.models.gaussian.evidence import JITTER
from rotdash.models.gaussian.hyperparameters import Hyperparameters
from rotdash.models.gaussian.kernel_sum import KINK, OUTPUT_REACH, KernelSum, unwarp, warp
from rotdash.models.regression import Regression
from rotdash.models.training import Training, shared

MAX_CENTRES = 1000
"""With more runs than this, only the first are centres of kernels; all of them count in the fit."""


@dataclass(frozen=True, eq=False)
class Process:
    """It fits one output, or each column of a matrix `runs.y`. A matrix is not warped."""

    projection: Matrix
    hyperparameters: Hyperparameters
    neg_log_posterior: float
    """Minus the log posterior on the runs that it learned from."""
    blurred: bool = False
    """Whether its step is wide only because the runs leave open where it lies."""

    @property
    def label(self) -> str:
        h, count = self.hyperparameters, len(self.projection) - self.projection.shape[1]
        name = "a rough Gaussian process" if h.rough else "a Gaussian process"
        if h.form:
            return f"{name} with a {'kink' if h.form == KINK else 'step'} along one direction"
        return name + (f" with {counted(count, 'rotated input')}" if count else "")

    def held_out(self, runs: Training, rows: Indices) -> Vector:
        g = (
            runs.learned(self._reduced).held_out(rows)
            if len(runs) > MAX_CENTRES
            else self._left_out(runs, rows)
        )
        offset, factor = self._output_units(runs)
        return (
            g
            if g.ndim > 1
            else offset + factor * warp(g, self.hyperparameters.output_curvature, OUTPUT_REACH)
        )

    def part(self, runs: Training, offset: float, factor: float) -> KernelSum:
        h, projection = self.hyperparameters, self.projection / runs.scale
        centres = self._features(runs.X[:MAX_CENTRES])
        if len(runs) <= MAX_CENTRES:
            _, _, level, weights = self._exact(runs)
            trend = h.trend * centres @ weights
        else:
            (level,), trend, weights = np.split(runs.learned(self._reduced).coefficients, [1, -MAX_CENTRES])
        shifts, width = projection @ runs.centre, 1.0
        if h.form:
            across = h.plane[:-2] / np.linalg.norm(h.plane[:-2]) / runs.scale
            projection, width = np.vstack([projection, across]), math.exp(h.plane[-1])
            shifts = np.append(shifts, across @ runs.centre + h.plane[-2])
        curvatures = np.append(h.curvatures, np.zeros(len(trend) - len(h.curvatures)))
        own_offset, own_factor = self._output_units(runs)
        return KernelSum(
            frozen(projection @ runs.axes), frozen(shifts), frozen(curvatures),
            frozen(np.exp(h.log_weights / 2)), frozen(trend), frozen(centres), frozen(weights),
            h.interaction, level if np.ndim(level) else float(level), h.output_curvature,
            offset + factor * own_offset, factor * own_factor, h.rough, h.form, width,
        )  # fmt: skip

    def gradients(self, runs: Training) -> Matrix:
        """Return the fit's gradient by X at each run, for one output after another."""
        part = self.part(runs, 0.0, 1.0)
        each = [part.combined(column).gradients(runs.Z @ runs.axes) for column in np.eye(part.columns)]
        return np.vstack(each) @ runs.axes.T * runs.scale

    def whitened(self, runs: Training) -> tuple[Matrix, Vector]:
        """Return the matrix that turns the process at the runs into white noise, and the runs so turned."""
        W = lapack.dtrtri(self._exact(runs)[0])[0].T
        level = W.sum(axis=1)
        W = W - np.outer(level, level @ W / (level @ level))
        return W, W @ self._latent(runs)

    def volume(self, runs: Training) -> float:
        """Return v in an output's log likelihood, −(M − 1)·log‖whitened‖ − v + a constant."""
        upper, ones, *_ = self._exact(runs)
        return float(np.log(upper.diagonal()).sum() + math.log(ones.sum()) / 2)

    def _features(self, X: Matrix) -> Matrix:
        return self.hyperparameters.features(self.projection @ X.T)

    def _output_units(self, runs: Training) -> tuple[float, float]:
        """Return the offset and factor for which y = offset + factor·warp(g)."""
        if runs.y.ndim > 1:
            return 0.0, 1.0
        bottom, top = warp(np.array([-0.5, 0.5]), self.hyperparameters.output_curvature, OUTPUT_REACH)
        factor = float(runs.span / (top - bottom))
        return float(runs.low - factor * bottom), factor

    def _latent(self, runs: Training) -> Vector:
        return runs.y if runs.y.ndim > 1 else unwarp(runs.v, self.hyperparameters.output_curvature)[0]

    def _noises(self, runs: Training, noise: float) -> Vector:
        """Return the variances over `noise`. A run within a blurred step may lie on either side."""
        h = self.hyperparameters
        if not self.blurred:
            return runs.noises
        uncertainty = math.exp(h.log_weights[-1]) - self._features(runs.X)[-1] ** 2
        return runs.noises + (h.trend + h.interaction) * uncertainty.clip(0) / noise

    def _factor(self, F: Matrix, trend: float, noises: Vector | float) -> Matrix:
        """Return the upper Cholesky factor of the kernel matrix."""
        h = self.hyperparameters
        K = blas.dsyrk(trend, F.T, 1.0, covariance(F, F, h.interaction, h.rough, True).T, overwrite_c=True)
        K.flat[:: len(K) + 1] += noises + JITTER * len(K) * K.diagonal().max()
        return linalg.cholesky(K, overwrite_a=True, check_finite=False)

    def _exact(self, runs: Training) -> tuple[Matrix, Vector, Any, Vector]:
        """Return K's Cholesky factor, K⁻¹1, and the level and weights of the fit."""
        checkpoint()
        h = self.hyperparameters
        upper = self._factor(self._features(runs.X), h.trend, h.noise * self._noises(runs, h.noise))
        solved = lapack.dpotrs(upper, np.column_stack([np.ones(len(runs)), self._latent(runs)]))[0]
        ones, weights = solved[:, 0], solved[:, 1:].reshape(runs.y.shape)
        level = weights.sum(axis=0) / ones.sum()
        return upper, ones, level, weights - np.multiply.outer(ones, level)

    def _left_out(self, runs: Training, rows: Indices) -> Vector:
        upper, ones, _, weights = self._exact(runs)
        root, ones = lapack.dtrtri(upper, overwrite_c=True)[0], ones / math.sqrt(ones.sum())
        errors = (weights.T / np.maximum(np.einsum("ij,ij->i", root, root) - ones**2, 1e-100)).T
        for members in shared(runs.groups, rows):
            precision = root[members] @ root[members].T - np.outer(ones[members], ones[members])
            errors[members] = np.linalg.lstsq(precision, weights[members], rcond=1e-16)[0]
        return (self._latent(runs) - errors)[rows]

    def _reduced(self, runs: Training) -> Regression:
        """Return the subset-of-regressors fit of the level, trend and weights, which needs no M×M matrix."""
        h, centres = self.hyperparameters, self._features(runs.X[:MAX_CENTRES])

        def columns(Z: Matrix) -> Matrix:
            F = self._features((Z - runs.centre) / runs.scale)
            return np.column_stack(
                [np.ones(len(Z)), F.T, covariance(F, centres, h.interaction, h.rough, False)]
            )

        upper = self._factor(centres, 0.0, 0.0)
        prior = linalg.block_diag(0.0, np.eye(len(centres)) / math.sqrt(h.trend), upper)
        noise = h.noise + JITTER * MAX_CENTRES
        weighted = replace(runs, noises=self._noises(runs, noise))
        return Regression(columns, weighted, self._latent(runs), math.sqrt(noise) * prior)
