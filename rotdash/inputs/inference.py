"""Choose a plain distribution for a column of values."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from rotdash.core.types import Vector
from rotdash.core.words import span
from rotdash.inputs.continuous import from_data, from_distribution
from rotdash.inputs.discrete import counts
from rotdash.inputs.marginal import Input

DATA = "data"
"""Stands for the data's own quantiles wherever a distribution is expected."""
CATEGORIES = "categories"
"""Stands for the data's own values, in no order."""

_REJECT = 1e-3
"""The level of the goodness-of-fit tests. It is a convention, set low to keep a named form where one fits."""
_REJECT_GAMMA = 0.2
"""Stricter, since Kolmogorov's test is lenient with parameters that were fitted."""
_UNEVEN = 0.05
"""The usual level for the χ² test that some categories are equally likely."""
_FEW_LEVELS = 10
"""By convention, up to this many values that repeat are the only ones that an input takes."""
_LOG_HANDICAP = 2.0
"""A logarithmic form must gain this much log-likelihood, since over a narrow range the two look alike."""
_WIDEST_COUNT = 60
"""By convention, whole numbers over a wider range are a rounded measurement and no count."""
_INVENTED = 1.08
"""By convention, a standard deviation this many times the data's comes of a tail that they do not show."""


def infer_input(name: str, x: Vector) -> Input:
    levels, sizes = np.unique(x, return_counts=True)
    if np.ptp(x) <= _WIDEST_COUNT and np.array_equal(x, x.round()) and np.abs(x).max() < 1e9:
        every = np.arange(levels[0], levels[-1] + 1)
        spread = np.bincount((x - levels[0]).astype(int))
        # With few runs for each, some whole numbers are missing by chance.
        if np.ptp(even := chances(spread)) == 0 and (len(every) == len(levels) or len(levels) > 5):
            return counts(name, every, even)
        if len(levels) < len(x):
            return counts(name, levels, chances(sizes) if len(levels) <= _FEW_LEVELS else sizes / len(x))
    stepped = len(levels) <= min(_WIDEST_COUNT, len(x) / 3) and np.array_equal(x, x.round())
    if stepped or _few(levels, x):
        return counts(name, levels, chances(sizes))
    # A sweep or a grid keeps to its range.
    if is_regular(levels) and (sizes.min() > 1 or _monotone(x) or len(levels) <= _FEW_LEVELS):
        low, high = float(levels[0]), float(levels[-1])
        if np.ptp(sizes) <= 1 and _even(levels):
            return from_distribution(name, stats.uniform(low, high - low))
        if np.ptp(sizes) <= 1 and low > 0 and _even(np.log(levels)):
            return from_distribution(name, stats.loguniform(low, high))
        if np.ptp(sizes) <= 1 and (sizes.min() > 1 or len(levels) <= _FEW_LEVELS):
            return from_data(name, x)
    distribution = infer_distribution(x)
    if distribution is DATA:
        return from_data(name, x)
    if distribution.dist.name in ("lognorm", "loguniform") and distribution.std() > _INVENTED * _std(x):
        # The logarithm still suits the fit.
        logs = from_data(name, np.log(x))
        low, high = float(x.min()), float(x.max())
        words = f"the data's own quantiles, from {span(low, high)}, on a logarithmic scale"
        transform = replace(logs.transform, origin=0.0)
        return replace(logs, distribution=words, transform=transform, low=low, high=high)
    item = from_distribution(name, distribution)
    if distribution.dist.name == "gamma":
        words = f"gamma with shape {distribution.args[0]:.4g} and scale {distribution.kwds['scale']:.4g}"
        return replace(item, distribution=words)
    return item


def is_regular(levels: Vector) -> bool:
    """Whether rising values are symmetric, on their own scale or a logarithmic one, as no random ones are."""
    scales = [levels, np.log(levels)] if levels[0] > 0 else [levels]
    return len(levels) > 2 and any(np.ptp(y + y[::-1]) < 0.03 * np.ptp(y) / len(y) for y in scales)


def _even(levels: Vector) -> bool:
    return bool(np.ptp(np.diff(levels)) < 0.1 * np.diff(levels).mean())


def _monotone(x: Vector) -> bool:
    return bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())


def chances(sizes: NDArray[np.intp], exact: bool = False) -> Vector:
    """Return equal probabilities, unless the counts are too uneven for that."""
    expected = sizes.mean()
    chi_squared = np.sum((sizes - expected) ** 2) / expected
    even = len(sizes) < 2 or special.chdtrc(len(sizes) - 1, chi_squared) > _UNEVEN
    return np.full(len(sizes), 1 / len(sizes)) if even and not exact else sizes / sizes.sum()


def infer_distribution(x: Vector) -> Any:
    """Return the most likely of the uniform, log-uniform, normal, log-normal and gamma that fit, or DATA."""
    levels = np.unique(x)
    if _few(levels, x):
        return DATA
    # The tests take at most 5,000 values; evenly spaced ranks keep them blind to the order of the rows.
    x, stride = np.sort(x), -(-len(x) // 5000)
    candidates = []
    for log in (False, True) if levels[0] > 0 else (False,):
        y = np.log(x) if log else x
        if np.ptp(y) == 0:
            continue
        unit = (y - y.min()) / np.ptp(y)
        base = -len(x) * math.log(np.ptp(y)) - (y.sum() + _LOG_HANDICAP if log else 0.0)
        if _fits(unit) and not _humped(unit):
            low, high = _bounds(y, snap=not log)
            distribution = (
                stats.loguniform(math.exp(low), math.exp(high)) if log else stats.uniform(low, high - low)
            )
            # The range of the values is about 2/n too short, which overstates the log-likelihood by 2.
            candidates.append((base - 2, distribution))
        mean, std = float(y.mean()), _std(y)
        # A quantity that keeps its sign in every run is not given a distribution that often changes it.
        crosses = not log and y[0] * y[-1] > 0 and abs(mean) < 2.5 * std
        if not crosses and stats.shapiro(unit[stride // 2 :: stride]).pvalue > _REJECT:
            distribution = stats.lognorm(std, scale=math.exp(mean)) if log else stats.norm(mean, std)
            candidates.append(
                (base - len(x) * math.log(unit.std() * math.sqrt(math.tau * math.e)), distribution)
            )
    if levels[0] > 0 and 0.2 < _std(x) / x.mean() < 1.5:
        # By its moments, so that it has the data's. It must beat the log-normal, which needs no quadrature.
        shape = (x.mean() / _std(x)) ** 2
        scale = float(x.mean() / shape)
        if _fits(special.gammainc(shape, x / scale), _REJECT_GAMMA):
            likelihood = stats.gamma.logpdf(x, shape, scale=scale).sum()
            candidates.append((likelihood - 1.5 * _LOG_HANDICAP, stats.gamma(float(shape), scale=scale)))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else DATA


def _few(levels: Vector, x: Vector) -> bool:
    return len(levels) < 3 or (len(levels) <= _FEW_LEVELS and len(x) >= 2 * len(levels))


def _std(x: Vector) -> float:
    return float(np.ptp(x) * ((x - x.min()) / np.ptp(x)).std(ddof=1))


def _distance(levels: Vector) -> float:
    """Return Kolmogorov's distance of sorted values from the uniform distribution."""
    return float(np.abs(levels - (np.arange(len(levels)) + 0.5) / len(levels)).max() + 0.5 / len(levels))


def _fits(levels: Vector, reject: float = _REJECT) -> bool:
    return bool(special.kolmogorov(_distance(levels) * math.sqrt(len(levels))) > reject)


def _humped(levels: Vector) -> bool:
    """Whether values from 0 to 1 crowd in the middle. Kolmogorov's distance is slow to see that.

    This is Neyman's smooth test on the second Legendre polynomial, at 2.5 standard errors.
    """
    return bool(math.sqrt(5 * len(levels)) * np.mean(6 * levels * (levels - 1) + 1) < -2.5)


def _bounds(y: Vector, *, snap: bool) -> tuple[float, float]:
    """Widen the sorted data's range by the expected gap. A round number serves if that changes little."""
    width = float(np.ptp(y))
    gap = width / (len(y) - 1)
    digits = -math.ceil(math.log10(20 * gap))
    # A Latin hypercube has a value in every slice, so it comes twice as near to its ends.
    step = gap / 2 if _distance((y - y[0]) / width) * len(y) <= 2 else gap

    def beyond(end: float) -> float:
        nearest = round(end + 2 * gap, digits)
        return nearest if snap and end <= nearest <= end + max(step, min(4 * gap, width / 50)) else end + step

    return -beyond(-float(y[0])) + 0.0, beyond(float(y[-1]))
