"""Inputs that vary continuously: with a scipy.stats distribution, or with the data's own quantiles."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Vector
from rotdash.core.words import digits, span
from rotdash.inputs.marginal import Input, likely_range, ppf
from rotdash.inputs.transform import Transform

_PROBES = np.array([0.25, 0.75, 1e-6, 0.01, 0.1, 0.4, 0.5, 0.9, 0.99, 1 - 1e-6])
"""The levels at which two distributions are compared. The quartiles come first."""
_SCORES = np.linspace(-7, 7, 1401)
_DATA_NODES = 1000
_HEAVY = 50
"""By convention, tails are heavy if the range is this many times the distance between the quartiles."""


def from_data(name: str, x: Vector) -> Input:
    """Return the input whose distribution is the data's own quantiles."""
    low, high = float(x.min()), float(x.max())
    nodes, counts = np.unique(x, return_counts=True)
    if len(nodes) > _DATA_NODES:
        slices = np.array_split(np.sort(x), _DATA_NODES)
        nodes, slot = np.unique([part.mean() for part in slices], return_inverse=True)
        counts = np.bincount(slot, [len(part) for part in slices])
    transform = Transform((low + high) / 2, (high - low) / 2)
    lower, median, upper = map(float, np.quantile(x, [0.25, 0.5, 0.75]))
    if high - low > _HEAVY * (upper - lower) > 0:
        # Or a few far values would squeeze all the others into one spot.
        ends = np.arcsinh((np.array([low, high]) - median) / (upper - lower))
        transform = Transform(median, upper - lower, knots=(ends, np.array([-1.0, 1.0])))
    words = f"the data's own quantiles, from {span(low, high)}"
    quadrature = (transform.standardize(nodes), counts / counts.sum())
    return Input(name, words, FAMILIES["legendre"], transform, low, high, quadrature)


def from_distribution(name: str, distribution: Any) -> Input:
    """Return the input with a continuous scipy.stats distribution."""
    quantiles = _checked_quantiles(name, distribution)
    return _of_a_family(name, distribution, quantiles) or _by_quadrature(name, distribution, quantiles)


def _of_a_family(name: str, distribution: Any, quantiles: Vector) -> Input | None:
    """Return the input if it, or its logarithm, is a family's standard variable moved and scaled."""
    for origin in (None, 0.0, float(distribution.support()[0])):
        if origin is not None and not (np.isfinite(origin) and quantiles.min() > origin):
            continue
        y = quantiles if origin is None else np.log(quantiles - origin)
        for family in FAMILIES.values():
            if affine := _affine(family.distribution.ppf(_PROBES), y):
                match = Input(name, "", family, Transform(*affine, origin), *likely_range(distribution))
                return replace(match, distribution=_describe(match) or _in_words(distribution))
    return None


def _by_quadrature(name: str, distribution: Any, quantiles: Vector) -> Input:
    """A quadrature in normal scores integrates any smooth quantile function almost exactly."""
    low, high = likely_range(distribution)
    start, end = distribution.support()
    upper = getattr(distribution, "isf", None) or distribution.iccdf
    half = special.ndtr(_SCORES[_SCORES < 0])
    x = np.concatenate([ppf(distribution)(half), upper(special.ndtr(-_SCORES[_SCORES >= 0]))])
    scores, x = _SCORES[np.isfinite(x)], x[np.isfinite(x)]
    nodes, first, slot = np.unique(x, return_index=True, return_inverse=True)
    words, spread, median = _in_words(distribution), float(quantiles[1] - quantiles[0]), float(quantiles[6])
    if high - low > _HEAVY * spread and not np.isfinite(end - start):
        knots, kept = np.unique(np.arcsinh((nodes - median) / spread), return_index=True)
        transform = Transform(median, spread, knots=(knots, scores[first[kept]]))
        return Input(name, words, FAMILIES["hermite"], transform, low, high)
    density = np.exp(-(scores**2) / 2)
    weights = np.bincount(slot, density / density.sum()).astype(float)
    mean = float(weights @ nodes)
    std = float(np.sqrt(weights @ (nodes - mean) ** 2))
    family, transform = "hermite", Transform(mean, std)
    if high - low < 6 * std:  # narrower than a normal's ±3σ, so more like a uniform
        family, transform = "legendre", Transform((low + high) / 2, (high - low) / 2)
    return Input(name, words, FAMILIES[family], transform, low, high, (transform.standardize(nodes), weights))


def _checked_quantiles(name: str, distribution: Any) -> Vector:
    try:
        with np.errstate(all="ignore"):
            quantiles = np.array([ppf(distribution)(p) for p in _PROBES], dtype=float)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"inputs: the distribution of {name} must be a scipy.stats distribution with its parameters, "
            f"such as scipy.stats.norm(10, 2), not {distribution!r}"
        ) from None
    if quantiles.ndim != 1 or not np.isfinite(quantiles).all() or quantiles[1] <= quantiles[0]:
        raise ValueError(
            f"inputs: the distribution of {name}, {scipy_name(distribution)}, has invalid parameters; "
            "are its bounds reversed, or is its scale not above 0?"
        )
    return quantiles


def _affine(z: Vector, y: Vector) -> tuple[float, float] | None:
    """Return the centre and scale with y = centre + scale·z, if there are any."""
    scale = (y[1] - y[0]) / (z[1] - z[0])
    centre = (y[0] + y[1]) / 2 - scale * (z[0] + z[1]) / 2
    if scale > 0 and np.abs(centre + scale * z - y).max() <= 1e-7 * scale + 1e-14 * abs(centre):
        return float(centre), float(scale)
    return None


def _describe(match: Input) -> str | None:
    transform = match.transform
    places = 12 - int(np.log10(transform.scale))
    centre, scale = (round(value, places) + 0.0 for value in (transform.centre, transform.scale))
    logarithm = f"μ = {digits(centre, scale, 4)} and σ = {scale:.4g}"
    return {
        ("legendre", None): f"uniform from {span(match.low, match.high)}",
        ("legendre", 0.0): f"log-uniform from {span(match.low, match.high)}",
        ("hermite", None): f"normal with mean {digits(centre, scale)} and standard deviation {scale:g}",
        ("hermite", 0.0): f"log-normal, its logarithm with {logarithm}",
    }.get((match.family.name, transform.origin))


def _in_words(distribution: Any) -> str:
    """Describe those whose parameters in SciPy are not the ones that an engineer knows them by."""
    family = getattr(distribution, "dist", None)
    if family is None or family.name not in ("triang", "truncnorm", "weibull_min", "gumbel_r", "beta"):
        return scipy_name(distribution)
    keys = [*(family.shapes.split(", ") if family.shapes else ()), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(keys, distribution.args, strict=False)) | distribution.kwds
    *shapes, loc, scale = (float(given[key]) for key in keys)
    (low, high), at = distribution.support(), digits(loc, scale)

    def written(x: float) -> str:
        return digits(round(x, 12 - int(np.log10(scale))) + 0.0, scale)

    match family.name:
        case "triang":
            peak = written(loc + shapes[0] * scale)
            return f"triangular from {span(low, high)}, with its peak at {peak}"
        case "truncnorm":
            cuts = " and ".join(written(end) for end in (low, high) if np.isfinite(end)) or "no bound"
            return f"normal with mean {at} and standard deviation {scale:g}, truncated at {cuts}"
        case "weibull_min":
            return f"Weibull with shape {shapes[0]:g} and scale {scale:g}" + f", from {at}" * bool(loc)
        case "gumbel_r":
            return f"Gumbel with location {at} and scale {scale:g}"
    return f"beta with shapes {shapes[0]:g} and {shapes[1]:g}, from {span(low, high)}"


def scipy_name(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return str(getattr(distribution, "name", distribution))
    arguments = [
        *map(str, distribution.args),
        *(f"{key}={value}" for key, value in distribution.kwds.items()),
    ]
    return f"{distribution.dist.name or type(distribution.dist).__name__}({', '.join(arguments)})"
