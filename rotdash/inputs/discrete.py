"""Inputs that take separate values: counts, switches and categories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import special, stats

from rotdash.chaos.families import FAMILIES
from rotdash.core.checks import finite_array
from rotdash.core.names import listing
from rotdash.core.types import Vector
from rotdash.core.words import percent, span
from rotdash.inputs.continuous import from_distribution, scipy_name
from rotdash.inputs.marginal import Input, Level, ppf
from rotdash.inputs.transform import Transform

MAX_LEVELS = 200
_MAX_NODES = 2000
_ROUNDED = 0.02
"""Probabilities typed as 0.33, 0.33 and 0.33 still add up to 1."""


def is_discrete(distribution: Any) -> bool:
    return isinstance(getattr(distribution, "dist", distribution), stats.rv_discrete) or "Discrete" in str(
        type(distribution).__mro__
    )


def input_of(name: str, distribution: Any) -> Input:
    """Return the input with any scipy.stats distribution, or with a table of probabilities."""
    if isinstance(distribution, Input):  # of an earlier fit
        return replace(distribution, name=name, indicators=None)
    if isinstance(distribution, Mapping):
        return _from_table(name, distribution)
    return (
        _from_scipy(name, distribution)
        if is_discrete(distribution)
        else from_distribution(name, distribution)
    )


def counts(name: str, values: Vector, chances: Vector, words: str | None = None) -> Input:
    """Return the input that takes these increasing numbers, and none between them."""
    low, high = float(values[0]), float(values[-1])
    if low == high:
        return Input.constant(name, low)
    if words is None:
        whole = (
            np.array_equal(values, np.arange(low, high + 1)[: len(values) + 1]) if high - low < 1e6 else False
        )
        plain = whole and len(values) > 3 and np.ptp(chances) < 1e-12
        words = f"whole numbers from {span(low, high)}, equally likely" if plain else _words(values, chances)
    mean = float(chances @ values)
    std = float(np.sqrt(chances @ (values - mean) ** 2))
    family, transform = "legendre", Transform((low + high) / 2, (high - low) / 2)
    if high - low > 6 * std and len(values) > 10:  # wider than a normal's ±3σ, so more like a bell
        family, transform = "hermite", Transform(mean, std)
    quadrature = (transform.standardize(values), chances)
    return Input(name, words, FAMILIES[family], transform, low, high, quadrature, discrete=True)


def categories(name: str, levels: Sequence[Level], chances: Vector) -> Input:
    """Return the input that takes these values, which have no order. Its x is the position among them."""
    if len(levels) > MAX_LEVELS:
        raise ValueError(
            f"input {name} has {len(levels):,} categories, above the limit of {MAX_LEVELS}; is it a label?"
        )
    item = counts(name, np.arange(len(levels), dtype=float), chances, "")
    words = f"one of {_words(levels, chances)}" if len(levels) > 1 else f"constant at {levels[0]}"
    return replace(item, distribution=words, levels=tuple(levels))


def plain(value: Any) -> Level:
    """Return a cell as a value that JSON can hold."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    return str(value).strip()


def _words(values: Sequence[Level] | Vector, chances: Vector) -> str:
    names = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in values]
    if np.ptp(chances) < 1e-12:
        return f"{listing(names, 12)}, equally likely"
    return listing((f"{name} ({percent(p)})" for name, p in zip(names, chances, strict=True)), 12)


def _from_table(name: str, table: Mapping[Any, Any]) -> Input:
    chances = finite_array(f"inputs: the distribution of {name}", list(table.values()), 1)
    if (chances < 0).any() or abs(chances.sum() - 1) > _ROUNDED:
        raise ValueError(
            f"inputs: the probabilities in the distribution of {name} must not be negative "
            f"and must add up to 1, but they are {listing(f'{p:g}' for p in chances) or 'missing'}"
        )
    levels, chances = [plain(key) for key in table], chances / chances.sum()
    if any(isinstance(level, str | bool) for level in levels):
        return categories(name, levels, chances)
    values = finite_array(f"inputs: the distribution of {name}", np.array(levels))
    return counts(name, np.sort(values), chances[values.argsort()])


def _from_scipy(name: str, distribution: Any) -> Input:
    unshifted, shift = _unshifted(distribution)
    try:
        with np.errstate(all="ignore"):
            values = np.unique(ppf(unshifted)(special.ndtr(np.linspace(-6, 6, _MAX_NODES))[:, None])[:, 0])
            valid = np.ndim(ppf(distribution)(0.5)) == 0 and np.isfinite(values + shift).all()
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise ValueError(
            f"inputs: the distribution of {name}, {scipy_name(distribution)}, "
            "has missing or invalid parameters"
        )
    if np.ptp(values) < _MAX_NODES:
        values = np.union1d(values, np.arange(values[0], values[-1]))
    chances = np.diff(unshifted.cdf(values), prepend=0.0)
    values, chances = values[chances > 0] + shift, chances[chances > 0] / chances.sum()
    return counts(name, values, chances, None if np.ptp(chances) < 1e-12 else scipy_name(distribution))


def _unshifted(distribution: Any) -> tuple[Any, Any]:
    """Take off `loc`. SciPy rounds x − loc down, so round-off would give a value's chance to the next."""
    if not isinstance(family := getattr(distribution, "dist", None), stats.rv_discrete):
        return distribution, 0.0
    keywords, count = dict(distribution.kwds), family.numargs
    shift = keywords.pop("loc", sum(distribution.args[count:]))
    return family(*distribution.args[:count], **keywords), shift
