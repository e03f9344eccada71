"""The published method from arrays to a surrogate."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.api.surrogate import Surrogate
from rotdash.core.checks import choose, warn
from rotdash.data.dataset import Bounds, Correlation, Dataset, Distributions, prepare
from rotdash.fitted.findings import examine
from rotdash.fitted.history import Step, expansion
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function
from rotdash.models.link import Link
from rotdash.rotation.loop import basis_for, rotate
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validate
from rotdash.surrogate.source import Source


def fit(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Distributions = None,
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
        inputs: For X in physical units, a scipy.stats distribution for each column. With neither, distributions are inferred.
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
    data, checked = _arguments(
        X,
        u,
        settings,
        basis=basis,
        inputs=inputs,
        correlation=correlation,
        bounds=bounds,
        keep_failures=keep_failures,
    )
    model = assemble(data, checked, list(rotate(data, checked)))
    for note in model.notes[len(data.notes) :]:
        warn(note)
    return model


def iterate(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Distributions = None,
    correlation: Correlation = None,
    bounds: Bounds = None,
    keep_failures: bool = False,
    **settings: Any,
) -> Iterator[Step]:
    """Yield the steps of `fit` as they come. It takes the same arguments, and checks them at once."""
    return rotate(
        *_arguments(
            X,
            u,
            settings,
            basis=basis,
            inputs=inputs,
            correlation=correlation,
            bounds=bounds,
            keep_failures=keep_failures,
        )
    )


def _arguments(X: ArrayLike, u: ArrayLike, options: dict[str, Any], **about: Any) -> tuple[Dataset, Settings]:
    for name in options:
        choose("setting", name, {field.name: field for field in fields(Settings)})
    settings = Settings(**options)
    data = prepare(X, u, **about)
    basis_for(data, settings)
    for note in data.notes:
        warn(note)
    return data, settings


def assemble(
    data: Dataset, settings: Settings, steps: Sequence[Step], validation: Validation | None = None
) -> Surrogate:
    """Return the surrogate of the last step. Without a `validation`, it makes one when first asked."""
    last = expansion(steps[-1])
    description = (
        f"Order {last.basis.order} with the {settings.penalty.label} penalty: "
        f"{np.count_nonzero(last.coefficients):,} of {len(last.basis):,} terms "
        f"after {steps[-1].index} rotation{'s' * (steps[-1].index != 1)}. {data.grouping}"
    ).strip()
    notes = list(data.notes)
    if not data.constant_output and not last.coefficients[1:].any():
        notes.append("Every coefficient but the constant is zero: lam is too large, or rho too small.")
    function, index = Function((last,), Link(*data.bounds)), steps[-1].index
    check = partial(examine, data, function, refit=partial(_refit, replace(settings, order=last.basis.order)))
    if validation is None:
        later = partial(_validate_later, data, settings, index)
        return Surrogate(data.space, function, steps, later, description, notes, Source.of(data), check)
    found = check(validation)
    validation = replace(_of_rotation(index, validation), spoiled=bool(found.suspects))
    notes += found.notes
    return Surrogate(
        data.space, function, steps, validation, description, notes, Source.of(data), found.suspects
    )


def _refit(settings: Settings, data: Dataset) -> tuple[Function, Validation]:
    *_, last = rotate(data, settings, diagnose=False)
    return Function((expansion(last),), Link(*data.bounds)), validate(data, settings)


def _validate_later(data: Dataset, settings: Settings, index: int) -> Validation:
    return _of_rotation(index, validate(data, settings))


def _of_rotation(index: int, validation: Validation) -> Validation:
    """The folds may rotate for longer than the fit did, and then there is no earlier rotation to offer."""
    return (
        replace(validation, better=None)
        if validation.better and validation.better[0] >= index
        else validation
    )
