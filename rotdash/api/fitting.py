"""From a user's arrays to a design or a surrogate."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any, Never, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike

from rotdash.api.surrogate import Face, Surrogate, Surrogates, face, fit_of, warn_of
from rotdash.automatic.auto import fit_automatically
from rotdash.core.checks import choose
from rotdash.core.progress import shown
from rotdash.core.types import Record
from rotdash.data.bounds import Bounds, ManyBounds
from rotdash.data.dataset import Dataset
from rotdash.data.distributions import Distributions
from rotdash.data.outputs import is_many
from rotdash.data.preparation import prepare
from rotdash.fitted.history import Step
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.design import first_runs, space_of
from rotdash.rotation.fit import fit_manually
from rotdash.rotation.loop import basis_for, rotate
from rotdash.rotation.settings import Settings
from rotdash.statistics.statistics import Statistics

Inputs = Distributions | Surrogate | Surrogates
"""An earlier surrogate lends its distributions."""


class _Series(Protocol):
    def to_frame(self) -> Any: ...


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


AnyShape = np.ndarray[tuple[Never, ...], Any]
"""Matches just the arrays whose type hides their shape, which would otherwise pass for one output."""
OneOutput = np.ndarray[tuple[int], Any] | Sequence[float] | _Series
ManyOutputs = np.ndarray[tuple[int, int], Any] | Sequence[Sequence[float]] | _Frame
"""No type shows the number of columns, and a single one gives a `Surrogate` all the same."""


def design(inputs: Any, M: int, seed: int = 0, *, correlation: Correlation = None) -> Any:
    """Return M runs that fill the inputs' distributions evenly: a Latin hypercube, in physical units.

    Args:
        inputs: For each input a scipy.stats distribution or a table of probabilities. By name they give
            a data frame, and in a list an array.
        M: The number of runs.
        seed: Another seed gives another design.
        correlation: Of a Gaussian copula: a matrix, or pairs of names with their values.
    """
    space = space_of(inputs, correlation)
    X, notes = first_runs(space, M, seed)
    warn_of(notes)
    return space.as_given(X)


@overload
def auto(
    X: ArrayLike,
    u: AnyShape,
    inputs: Inputs = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Surrogate | Surrogates: ...
@overload
def auto(
    X: ArrayLike,
    u: OneOutput,
    inputs: Inputs = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Surrogate: ...
@overload
def auto(
    X: ArrayLike,
    u: ManyOutputs,
    inputs: Inputs = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Surrogates: ...
@overload
def auto(
    X: ArrayLike,
    u: ArrayLike,
    inputs: Inputs = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Surrogate | Surrogates: ...
def auto(
    X: ArrayLike,
    u: Any,
    inputs: Inputs = None,
    *,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
) -> Surrogate | Surrogates:
    """Fit the runs (X, u) with no settings, stacking several kinds of model by cross-validation.

    The result's `description` says what was chosen and why, and its `error_estimate` how good it is.

    Args:
        X: The inputs in their physical units, shape (M, d); an array or a data frame.
        u: The output, shape (M,), for a `Surrogate`. Or several, shape (M, k) or a data frame, with NaN
            where a run lacks one, for `Surrogates`.
        inputs: For each column, a scipy.stats distribution or a table of probabilities. Left out, they are
            inferred. An earlier surrogate lends its distributions and their correlation.
        correlation: Of a Gaussian copula: a matrix, pairs of names with their values, or "none".
            Left out, it is inferred along with the distributions.
        bounds: The output's floor and ceiling, either of them None, or "none". Left out, they are found.
            Several outputs may have a pair each, by name.
        keep_failures: Fit the runs whose output looks like a failure code, such as −999, too.
    """
    with shown():
        data = _prepare(X, u, inputs, correlation, bounds=bounds, keep_failures=keep_failures)
        found = fit_automatically(data)
    warn_of(found.warnings, found.outputs)
    return face(found)


def fit(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Inputs = None,
    correlation: Correlation = None,
    bounds: Bounds = None,
    keep_failures: bool = False,
    **settings: Any,
) -> Surrogate:
    """Fit a sparse polynomial to the runs (X, u), rotating the inputs until few terms matter.

    Args:
        X: The inputs, shape (M, d); an array or a data frame.
        u: The outputs, shape (M,).
        basis: "legendre", "hermite", "laguerre" or "chebyshev", if X holds that family's standard variables.
        inputs: For X in physical units, a scipy.stats distribution for each column. With neither,
            distributions are inferred.
        correlation, bounds, keep_failures: As for `auto`.
        order: The total degree. By default, one that M and d support.
        regularizer: "l1", "l1/2", "tl1", "erf", "l1-l2" (the default), "capped-l1", "l1/l2",
            "reweighted-l1", or a `penalty` of your own.
        lam: The penalty's weight λ, on u as given. Left out, the fit is the same in any units of u.
        rho: ADMM's ρ. By default it follows λ and the output's scale.
        shape: The penalty's γ, σ, cap or ε, in the units of u. By default 0.3·std(u).
        rotations: The most rotations after the unrotated fit (9).
        early_stop: Stop once the coefficients change by less than 0.1% (True).
        max_iter: The most ADMM steps in a solve (1,000).
        tol: The relative residual at which a solve ends (1e-6).
        center: Take the mean out of u before solving. By default, only when `lam` is left out.
        warm_start: Start each solve from the previous rotation's coefficients, not from zero (True).
        l1_start: Spend the first half of each solve's steps on ℓ1. By default, only without `rho`, for
            "l1/2", "l1/l2" and a cost of your own that is infinitely steep at 0.
    """
    about = {"basis": basis, "bounds": bounds, "keep_failures": keep_failures}
    found = fit_manually(*_arguments(X, u, inputs, correlation, about, settings))
    warn_of(found.notes)
    return Surrogate(Statistics(found))


def iterate(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Inputs = None,
    correlation: Correlation = None,
    bounds: Bounds = None,
    keep_failures: bool = False,
    **settings: Any,
) -> Iterator[Step]:
    """Yield the steps of `fit` as they come. It takes the same arguments, and checks them at once."""
    about = {"basis": basis, "bounds": bounds, "keep_failures": keep_failures}
    return rotate(*_arguments(X, u, inputs, correlation, about, settings))


def _arguments(
    X: ArrayLike, u: ArrayLike, inputs: Inputs, correlation: Correlation, about: Record, options: Record
) -> tuple[Dataset, Settings]:
    for name in options:
        choose("setting", name, {field.name: field for field in fields(Settings)})
    if is_many(u):
        raise ValueError(
            f"u must hold one value for each row of X, but has shape {np.shape(u)}: auto takes several"
        )
    settings, data = Settings(**options), _prepare(X, u, inputs, correlation, **about)
    basis_for(data, settings)
    warn_of(data.notes)
    return data, settings


def _prepare(X: ArrayLike, u: ArrayLike, inputs: Inputs, correlation: Correlation, **about: Any) -> Dataset:
    if isinstance(inputs, Face):
        inputs, correlation = fit_of(inputs).space.as_distributions(correlation)
    return prepare(X, u, inputs=inputs, correlation=correlation, **about)
