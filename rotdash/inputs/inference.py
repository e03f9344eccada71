"""Choose a plain law for a column of values."""

import math
from typing import Any

import numpy as np
from scipy import stats

from rotdash.core.types import Vector

DATA = "data"
"""Stands for the data's own quantiles wherever a law is expected."""

_REJECT = 1e-3
_LOG_HANDICAP = 2.0
"""A law of the logarithm must gain this much log-likelihood: over a narrow range the two look alike."""


def infer_law(x: Vector) -> Any:
    """Return the likeliest uniform, log-uniform, normal or log-normal law that fits x, or else DATA."""
    levels = np.unique(x)
    if len(levels) < 3 or (len(levels) <= 10 and len(x) >= 2 * len(levels)):
        return DATA
    candidates = []
    for log in (False, True) if levels[0] > 0 else (False,):
        y = np.log(x) if log else x
        if np.ptp(y) == 0:
            continue
        unit = (y - y.min()) / np.ptp(y)
        base = -len(x) * math.log(np.ptp(y)) - (y.sum() + _LOG_HANDICAP if log else 0.0)
        if stats.kstest(unit, "uniform", method="asymp").pvalue > _REJECT:
            low, high = _bounds(y, snap=not log)
            law = stats.loguniform(math.exp(low), math.exp(high)) if log else stats.uniform(low, high - low)
            candidates.append((base - 2, law))  # the smallest and largest value overstate the density
        # The test takes at most 5,000 values; evenly spaced ranks keep it blind to the order of the rows.
        stride = -(-len(x) // 5000)
        if stats.shapiro(np.sort(unit)[stride // 2 :: stride]).pvalue > _REJECT:
            mean, std = float(y.mean()), float(np.ptp(y) * unit.std(ddof=1))
            law = stats.lognorm(std, scale=math.exp(mean)) if log else stats.norm(mean, std)
            candidates.append((base - len(x) * math.log(unit.std() * math.sqrt(math.tau * math.e)), law))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else DATA


def _bounds(y: Vector, *, snap: bool) -> tuple[float, float]:
    """Widen the data's range by the expected gap, or to a number too round to be that near by chance."""
    gap = float(np.ptp(y)) / (len(y) - 1)
    digits = -math.ceil(math.log10(20 * gap))

    def beyond(end: float) -> float:
        nearest = round(end + 2 * gap, digits)
        return nearest if snap and end <= nearest <= end + 4 * gap else end + gap

    return -beyond(-float(y.min())) + 0.0, beyond(float(y.max()))
