"""How likely a Gaussian process makes the runs, and the search for its MAP hyperparameters."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.models.gaussian.covariance import covariance, responses
from rotdash.models.gaussian.hyperparameters import Hyperparameters
from rotdash.models.gaussian.kernel_sum import unwarp

JITTER = 1e-14
"""Added to the kernel matrix's diagonal for each run, so that round-off cannot make it indefinite."""

_MAX_STEPS = 40
_LONGEST_STEP = 4.0
_SETTLED = 0.05
"""These three conventions limit the search. A gain of 0.05 in the log posterior is 5% in odds."""
_INDEPENDENT = 2
"""Outputs are far from independent, so a plain sum would drown the prior. It is a convention."""
_INFORMANTS = 2
"""The outputs whose information stands for that of all. It sets the steps of the search, and not its end."""


class Evidence:
    """The `neg_log_posterior` is for outputs v in [0, 1], and is infinite if round-off wins.

    The mean is integrated out, and the amplitude is at its best.
    """

    def __init__(self, h: Hyperparameters, points: Matrix, v: Vector, noises: Vector) -> None:
        self.h, self._points, self._noises = h, points, h.noise * noises
        self.neg_log_posterior = self.noise_variance = math.inf
        M, F = len(v), h.features(points)
        self._F, self._product = F, covariance(F, F, h.interaction, h.rough, True)
        # Transposed, the lower triangle is LAPACK's upper one.
        K = blas.dsyrk(h.trend, F.T, 1.0, self._product.T)
        K.flat[:: M + 1] += self._noises + JITTER * M
        self._U, failed = lapack.dpotrf(K, overwrite_a=True, clean=False)
        if not failed:
            self._weigh(v)

    def _solve(self, g: Matrix) -> Matrix:
        """Return the weights of each column's kernels, once its mean is taken off."""
        solved = lapack.dpotrs(self._U, np.column_stack([np.ones(len(g)), g]))[0]
        self._ones, self._total = solved[:, 0], solved[:, 0].sum()
        return solved[:, 1:] - np.outer(self._ones, solved[:, 1:].sum(axis=0) / self._total)

    @property
    def _volume(self) -> float:
        return np.log(self._U.diagonal()).sum() + math.log(self._total) / 2

    def _weigh(self, v: Vector) -> None:
        h, M = self.h, len(v)
        g, self._g_by_c = unwarp(v, h.output_curvature)
        self._alpha = self._solve(g)[:, 0]
        self._squares = float(self._alpha @ g)
        if not (self._squares > 0 and self._total > 0):
            return
        # The mean of log dg/dv. Without it, the MAP warping would squeeze the outputs together.
        c, middle = h.output_curvature if abs(h.output_curvature) > 1e-4 else 1e-4, g.sum() / M
        log_slope = math.log(math.sinh(c / 2) / (c / 2)) - h.output_curvature * middle
        self._slope_by_c = 0.5 / math.tanh(c / 2) - 1 / c - middle - c * self._g_by_c.sum() / M
        self.noise_variance = h.noise * self._squares / (M - 1) * math.exp(-2 * log_slope)
        prior, *self._prior = h.prior()
        self.neg_log_posterior = (M - 1) * (math.log(self._squares) / 2 - log_slope) + self._volume + prior

    def derivatives(self) -> tuple[Vector, Matrix]:
        """Return the gradient of `neg_log_posterior`, and the average information in place of its Hessian.

        That is the mean of the observed and the expected Hessian, in which the costly traces cancel.
        """
        alpha, M = self._alpha, len(self._alpha)
        precision = (M - 1) / self._squares
        gradient, changes = self._responses(self._by_kernel(alpha * math.sqrt(precision)), alpha)
        gradient[-1] = precision * alpha @ self._g_by_c - (M - 1) * self._slope_by_c
        changes[-1] = -math.sqrt(2) * self._g_by_c
        information = self._information(changes, alpha, precision)
        return gradient + self._prior[0], information + np.diag(self._prior[1])

    def _by_kernel(self, alphas: Matrix) -> Matrix:
        """Return twice the derivative of the negative log likelihood by the kernel matrix."""
        known = np.column_stack([self._ones / math.sqrt(self._total), alphas])
        return blas.dsyrk(-1.0, known, 1.0, lapack.dpotri(self._U)[0], overwrite_c=True)

    def _responses(self, G: Matrix, alpha: Vector) -> tuple[Vector, Matrix]:
        """Return ½ tr(G dK) and dK·alpha for each hyperparameter; 0 for the last, the output's warping."""
        h, F, a = self.h, self._F, self.h.interaction
        moves, moved = h.moves(self._points, F)
        gradient, changes = np.zeros(len(moves) + 4), np.zeros((len(moves) + 4, len(alpha)))
        gradient[:-3], changes[:-3] = responses(F, a, h.rough, self._product, G.T, alpha, moves, moved)

        FG, along = h.trend * blas.dsymm(1.0, G, F.T).T, h.trend * F @ alpha
        gradient[:-4] += np.einsum("nm,nm->n", FG[moved], moves)
        changes[:-4] += moves * along[moved, None] + F[moved] * (h.trend * moves @ alpha)[:, None]
        gradient[-3:-1] = np.vdot(FG, F) / 2, self._noises @ G.diagonal() / 2
        changes[-3:-1] = along @ F, self._noises * alpha
        for by in (gradient, changes):
            by[-4] = (1 - a) * (a * by[-4] + by[-3] + by[-2])
        return gradient, changes

    def _information(self, changes: Matrix, alpha: Vector, precision: float) -> Matrix:
        pair = np.array([self._ones / math.sqrt(self._total), alpha * math.sqrt(precision)])
        whitened, known = lapack.dtrtrs(self._U, changes.T, trans=1)[0], changes @ pair.T
        known[:, 1] /= math.sqrt(len(alpha) - 1)
        return precision / 2 * (whitened.T @ whitened - known @ known.T)


class SharedEvidence(Evidence):
    """For outputs, the columns of v, that share all but their means and amplitudes, and are not warped.

    The log likelihood is the mean of theirs (Gu and Berger, 2016), times `_INDEPENDENT`.
    """

    def _weigh(self, v: Matrix) -> None:
        alphas, M = self._solve(v), len(v)
        squares = np.einsum("mk,mk->k", alphas, v)
        if squares.min() > 0 and self._total > 0:
            self._alphas, self._count = alphas * np.sqrt((M - 1) / squares), min(len(squares), _INDEPENDENT)
            prior, *self._prior = self.h.prior()
            each = (M - 1) * np.log(squares).mean() / 2 + self._volume
            self.neg_log_posterior = self._count * each + prior

    def derivatives(self) -> tuple[Vector, Matrix]:
        count = self._alphas.shape[1]
        G, informations = self._by_kernel(self._alphas / math.sqrt(count)), []
        for alpha in self._alphas.T[:: -(-count // _INFORMANTS)].copy():
            gradient, changes = self._responses(G, alpha)
            informations.append(self._information(changes, alpha, 1.0))
        information = self._count * np.mean(informations, axis=0)
        return self._count * gradient + self._prior[0], information + np.diag(self._prior[1])


def map_estimate(start: Hyperparameters, points: Matrix, v: Vector, noises: Vector) -> Evidence:
    """Maximise the posterior by damped Newton steps."""
    low, high, unit = start.limits()
    evidence = SharedEvidence if v.ndim > 1 else Evidence
    best, damping, slow = evidence(start, points, v, noises), 4.0, 0
    path = []
    for _ in range(_MAX_STEPS if best.neg_log_posterior < math.inf else 0):
        flat, (gradient, hessian) = best.h.flat(), best.derivatives()
        path.append((flat, gradient))
        for (before, old), (after, new) in pairwise(path[-2:]):
            move, change = after - before, new - old
            pushed = hessian @ move
            if (curvature := move @ change) > 0.2 * (expected := move @ pushed) > 0:
                hessian += np.outer(change, change / curvature) - np.outer(pushed, pushed / expected)
        free = unit * np.where(gradient > 0, flat > low, flat < high)
        gradient, hessian = free * gradient, hessian * np.outer(free, free)
        for _ in range(5):
            checkpoint()
            # An entry with a steep slope but little curvature is damped more, so that it cannot leap.
            brake = np.full(len(flat), damping)
            for _ in range(4):
                step = -np.linalg.solve(hessian + np.diag(brake), gradient)
                if (excess := np.abs(step) / _LONGEST_STEP).max() < 1.2:
                    break
                brake += np.maximum(excess - 1, 0) * (brake + 0.3 * hessian.diagonal())
            step = step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            trial = evidence(start.at((flat + unit * step).clip(low, high)), points, v, noises)
            gain, promised = (
                best.neg_log_posterior - trial.neg_log_posterior,
                -step @ (gradient + hessian @ step / 2),
            )
            if gain > 0:
                break
            damping = max(5 * damping, 1.0)
        else:
            break
        best, damping = (
            trial,
            max(damping * (0.3 if gain > 0.6 * promised else 2.0 if gain < 0.25 * promised else 1), 1e-2),
        )
        slow = slow + 1 if gain < _SETTLED * max(1, len(v) / 50) else 0
        if slow == 2:
            break
    return best
