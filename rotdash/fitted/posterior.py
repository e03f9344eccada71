"""What is believed of the simulator once a model is fitted. Intervals and the choice of runs both use it.

Before the link, the simulator is the model plus an error. The error is a Gaussian process: kriging through
the runs gives its correlation, and a variance function that is fitted to the held-out errors gives its size.
So every kind of model has one, and it is as wide as cross-validation shows that it must be.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from scipy import linalg

from rotdash.core.arrays import chunks
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Places
from rotdash.fitted.binary import outcome_band, softened
from rotdash.fitted.kriging import Kriging
from rotdash.fitted.validation import Validation
from rotdash.fitted.variance import VarianceFunction
from rotdash.inputs.conditions import gated
from rotdash.models.model import Components, Model

_MOST_CENTRES = 400
"""More runs would cost time, and hardly change where the kriging variance is large."""
_ANCHORS = 128
"""Draws are exact jointly at this many points. At the others, what these leave open is independent."""
_SPREAD = 0.3
"""The inputs' standard deviation, in length scales of the error. It is a convention."""
_BIASES, _BIASED = 4, 0.5
"""How many biases a draw has, and the part of each that kriging does not show. Both are conventions."""
_LEADING = 4
"""The components whose gradients shape the metric."""

Marginals: TypeAlias = Callable[[Places], tuple[Matrix, Matrix]]
"""At fixed points: from some outputs to their latent means and standard deviations."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Points Z are standard variables. Results have a row for each point and a column for each output."""

    model: Model
    validation: Validation
    kriging: Kriging
    held_out: Vector
    """The kriging variance at each held-out run, without that run's group."""
    variance_function: VarianceFunction
    given: "tuple[Posterior, Matrix, Matrix] | None" = None
    """After `condition`: the posterior before it, the further points, and the weights of their misses."""

    @classmethod
    @single_threaded()
    def of(cls, model: Model, validation: Validation) -> Self:
        data, held, finite = validation.data, validation.held, softened(validation)
        Z = np.nan_to_num(data.Z)
        distinct = np.unique(Z, axis=0, return_index=True)[1]
        centres = np.random.default_rng(0).permutation(distinct)[:_MOST_CENTRES]
        metric = _metric(model.components, Z[centres]) if data.located else np.eye(Z.shape[1])
        kriging = Kriging(Z[centres], metric, Z[centres].mean(axis=0))
        variances = kriging.held_out(Z[held], data.groups[held], data.groups[centres])
        relative = variances / np.median(variances)
        pieces = [VarianceFunction.fit(finite[part], relative) for part in chunks(*data.Y.shape)]
        return cls(model, validation, kriging, variances, VarianceFunction.joined(pieces))

    @property
    def typical(self) -> float:
        return float(np.median(self.held_out))

    def proportional(self) -> Self:
        """Return the posterior whose variance is in proportion to the kriging variance.

        Only then does a run lower the variance by as much as kriging says. Held-out runs often show a
        weaker link between the two, which suits intervals but would leave the widest gaps unfilled.
        """
        fitted, held = self.variance_function, self.validation.held
        at = self.held_out / self.typical, self.validation.latent[held], self.validation.data.Z[held]
        new = replace(fitted, power=np.ones_like(fitted.power))
        scores = fitted.scores * np.sqrt(fitted.shape(*at) / new.shape(*at))
        return replace(self, variance_function=replace(new, scores=scores))

    def mean(self, Z: Matrix) -> Matrix:
        """Before the link, as are the next three."""
        return self.model.latent(Z) if self.given is None else self.marginals(Z)(slice(None))[0]

    def std(self, Z: Matrix) -> Matrix:
        """Of the simulator's mean response about `mean`, and so without the noise of a single run."""
        return self.marginals(Z)(slice(None))[1]

    def variance(self, Z: Matrix) -> Matrix:
        return self.std(Z) ** 2

    @single_threaded()
    def marginals(self, Z: Matrix) -> Marginals:
        """Return `mean` and `std` for any outputs. All of them at once may not fit in memory."""
        Z = gated(Z, self.model.components.gates)
        variances = self.kriging.variance(Z)
        if self.given is None:
            components = self.model.components(Z)

            def fitted(places: Places) -> tuple[Matrix, Matrix]:
                latent = self.model[places].mix(components)
                return latent, self.variance_function[places].std(variances / self.typical, latent, Z)

            return fitted

        prior, known, weights = self.given
        before, unit = prior.marginals(Z), np.sqrt(prior.kriging.variance(Z))[:, None]
        covariance = prior.kriging.covariance(prior.kriging.locate(Z), known)

        def updated(places: Places) -> tuple[Matrix, Matrix]:
            mean, std = before(places)
            scale = std / unit
            return mean + scale * (covariance @ weights[:, places]), scale * np.sqrt(variances)[:, None]

        return updated

    @single_threaded()
    def condition(self, Z: Matrix, Y: Matrix | None = None) -> Self:
        """Return the posterior once the mean response at Z is known to be Y, with no refit.

        Without Y only the variance changes, as it will whatever runs at Z may give.
        """
        known, weights = self.kriging.locate(Z), np.zeros((len(Z), len(self.model)))
        if Y is not None:
            if np.isnan(Y).any():
                raise ValueError("Y has gaps: condition each output on its own runs")
            (mean, std), variances = self.marginals(Z)(slice(None)), self.kriging.variance(Z)
            covariance = self.kriging.covariance(known, known)
            np.fill_diagonal(covariance, variances)
            misses = (self.model.link.latent(Y) - mean) / std * np.sqrt(variances)[:, None]
            weights = linalg.lstsq(covariance, misses)[0]
        return replace(self, kriging=self.kriging.condition(Z), given=(self, known, weights))

    @single_threaded()
    def draws(self, Z: Matrix, count: int, seed: int = 0) -> "Draws":
        """Return 2·count draws of the mean response at Z, in pairs that err in opposite ways."""
        rng = np.random.default_rng(seed)
        located, unit = self.kriging.locate(Z), np.sqrt(self.kriging.variance(Z))
        anchors = slice(None, None, -(-len(Z) // _ANCHORS))
        correlation = self.kriging.covariance(located, located[anchors]) / np.outer(unit, unit[anchors])
        values, vectors = linalg.eigh(correlation[anchors])
        vectors *= np.sign(np.sum(vectors**3, axis=0))  # which round-off would otherwise choose
        kept = np.flatnonzero(values > 1e-6 * values[-1].clip(1))[::-1]
        factors = correlation @ (vectors[:, kept] / np.sqrt(values[kept]))
        normals = standard_normals(count, _BIASES + 1 + _ANCHORS, rng)[:, : _BIASES + 1 + len(kept)]
        rest = np.sqrt((1 - np.sum(factors**2, axis=1)).clip(0)) * rng.standard_normal((count, len(Z)))
        biases, shares = self._biases(Z)
        errors = np.sqrt(1 - shares.sum()) * (normals[:, _BIASES + 1 :] @ factors.T + rest)
        errors += normals[:, :_BIASES] * np.sqrt(shares) @ biases
        return Draws(self, self.marginals(Z), errors, normals[:, _BIASES] / np.sqrt(self.validation.count))

    def _biases(self, Z: Matrix) -> tuple[Matrix, Vector]:
        """Return errors that go with the prediction (cosines of its rank), and their shares of variance.

        A model may be too high throughout, or too flat. M held-out runs show each such bias only to within
        1/√M of their error. If the design can hide an error, none of it need average out.
        """
        data, leading = self.validation.data, self.model.components
        known = np.sort(leading(self.kriging.centres)[:, 0])
        ranks, orders = (
            np.interp(leading(Z)[:, 0], known, np.linspace(0, np.pi, len(known))),
            np.arange(_BIASES),
        )
        shares = np.full(_BIASES, min(_BIASED / self.validation.independent_runs, 1 / _BIASES))
        cosines = np.where(orders, np.sqrt(2), 1)[:, None] * np.cos(np.outer(orders, ranks))
        return cosines, 1.0 * (orders == 0) if data.unseen else shares

    def run_std(self, Z: Matrix) -> Matrix:
        """Return the standard deviation of a new run about the prediction, in the outputs' units."""
        (latent, std), link = self.marginals(Z)(slice(None)), self.model.link
        if self.validation.data.binary.all():
            return np.sqrt(link(latent) * (1 - link(latent)))
        std = np.hypot(std, self.variance_function.noise_std(latent, Z))
        return std if link.plain else (link(latent + 2 * std) - link(latent - 2 * std)) / 4

    def band(self, Z: Matrix, level: float) -> Any:
        """Return the prediction, and the limits between which a new run lies with this probability."""
        if self.given is not None:
            raise ValueError("a band is calibrated on held-out runs, so it needs a refit after `condition`")
        with single_threaded():
            variances = self.kriging.variance(Z) / self.typical
        found = np.empty((3, len(Z), len(self.model)))
        found[0] = self.model.latent(Z)
        for part in chunks(max(len(Z), len(self.validation.held)), len(self.model)):
            latent = found[0, :, part]
            half = self.variance_function[part].half_width(variances, latent, Z, level)
            with np.errstate(over="ignore"):
                found[..., part] = self.model.link[part](np.array([latent, latent - half, latent + half]))
        binary = self.validation.data.binary
        found[1:, :, binary] = outcome_band(found[0][:, binary], level)
        return found


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws at fixed points, made for a few outputs at a time. The outputs of one draw err in step."""

    posterior: Posterior
    marginals: Marginals
    errors: Matrix
    """Of unit variance, with a row for each pair of draws."""
    noise: Vector
    """How far the replicates' noise moves each pair as a whole, in its own standard deviations."""

    def __len__(self) -> int:
        return 2 * len(self.errors)

    def __getitem__(self, places: Places) -> Any:
        """Return the prediction and then each draw, with shape (1 + draws, points, outputs)."""
        (latent, std), function = self.marginals(places), self.posterior.variance_function[places]
        errors = self.errors[..., None] * std
        if function.noise.any():
            errors += self.noise[:, None, None] * function.noise_std(latent)
        with np.errstate(over="ignore"):
            return self.posterior.model.link[places](
                np.concatenate([latent[None], latent + errors, latent - errors])
            )


def standard_normals(count: int, dim: int, rng: np.random.Generator) -> Matrix:
    """Return random rows. Each column has a mean square of exactly 1, and the first ones are uncorrelated."""
    normals = rng.standard_normal((count, dim))
    normals[:, :count] = np.linalg.qr(normals[:, :count])[0]
    return normals / np.sqrt(np.mean(normals**2, axis=0))


def _metric(components: Components, Z: Matrix) -> Matrix:
    """Return a map that stretches the inputs, and the directions, along which the gradient changes most."""
    stds = np.where(np.ptp(Z, axis=0) > 1e-12, Z.std(axis=0), 0)
    slopes = np.array([components.gradients(Z, w) for w in np.eye(len(components))[:_LEADING]]) * stds
    slopes /= np.abs(slopes).max() or 1.0
    # The process's trend takes up most of a plane.
    slopes = (slopes - 0.8 * slopes.mean(axis=1, keepdims=True)).reshape(-1, Z.shape[1])
    squares = slopes.T @ slopes
    # Half of the weight stays with the inputs themselves, and a little with all, as few runs may mislead.
    values, axes = np.linalg.eigh(squares + np.diag(squares.diagonal() + 1e-12))
    values = np.sqrt(values.clip(0))
    values += 0.05 * values.mean()
    return _SPREAD * axes * np.sqrt(values / values.sum()) / np.where(stds, stds, np.inf)[:, None]
