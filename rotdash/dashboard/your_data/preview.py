"""A small picture of an input's distribution over the histogram of its runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rotdash.core.types import Vector
from rotdash.core.words import digits
from rotdash.report.chart import BLUE, GREY, Axis, spans_decades
from rotdash.report.markup import Html, tag

_WIDTH, _HEIGHT, _STEPS = 200, 48, 100
_LOWEST = 0.4
"""Under a much narrower distribution the bars keep this share of the height, so that they still show."""
_BULK = np.array([0.001, 0.999])


def preview(name: str, distribution: Any, runs: Vector | None) -> Html:
    """Take what `parse_distribution` returns."""
    table = {distribution: 1.0} if isinstance(distribution, float) else distribution
    if isinstance(table, str) or (isinstance(table, Mapping) and any(isinstance(k, str) for k in table)):
        return Html()
    runs = np.empty(0) if runs is None else runs[np.isfinite(runs)]
    with np.errstate(all="ignore"):
        bulk = np.array(list(table), dtype=float) if isinstance(table, Mapping) else table.ppf(_BULK)
        if not np.isfinite(np.ptp(ends := np.r_[bulk, runs])):
            return Html()
        low, high = ends.min(), ends.max()
        axis = Axis(low, high, log=True).widened(0.04) if spans_decades(low, high) else Axis.around("", ends)
        edges = axis.value(np.linspace(0, 1, _STEPS + 1))
        if isinstance(table, Mapping):
            shares = np.histogram(bulk, edges, weights=list(table.values()))[0]
        else:
            shares = np.nan_to_num(np.diff(table.cdf(edges)))
    places = axis.fraction(runs)
    bins = int(np.clip(np.sqrt(len(runs)), 1, 16))
    counts, sides = (
        np.histogram(places, bins) if len(runs) and np.ptp(places) else (np.zeros(1), np.arange(2))
    )
    bars, curve = counts / max(len(runs), 1) / np.diff(sides), shares * _STEPS
    x = (np.arange(_STEPS) + 0.5) * _WIDTH / _STEPS
    if hasattr(table, "pdf"):
        top = max(bars.max(), curve.max()) or 1.0
        bars *= max(1.0, _LOWEST * top / (bars.max() or top))
        line = "M" + "L".join(f"{a:.0f} {b:.1f}" for a, b in zip(x, _down(curve / top), strict=True))
    else:  # probabilities are no density, so they have a scale of their own
        top, tips = bars.max() or 1.0, _down(curve / (curve.max() or 1.0))
        line = "".join(f"M{a:.0f} {_HEIGHT}V{b:.1f}" for a, b in zip(x, tips, strict=True) if b < _HEIGHT)
    boxes = (
        f"M{left:.1f} {_HEIGHT}V{y:.1f}H{max(right - 0.6, left + 0.6):.1f}V{_HEIGHT}z"
        for left, right, y in zip(_WIDTH * sides[:-1], _WIDTH * sides[1:], _down(bars / top), strict=True)
    )
    label = f"The distribution of {name}" + ", over the histogram of its runs" * bool(len(runs))
    below = {"y": _HEIGHT + 12, "fill": "currentColor", "font_size": 11}
    return tag(
        "svg.preview",
        tag("title", label),
        tag("path", d="".join(boxes), fill=GREY, opacity=0.5),
        tag("path", d=line, stroke=BLUE, stroke_width=2, fill="none"),
        tag("text", _end(low, high - low), **below),
        axis.log and tag("text", "log scale", x=_WIDTH / 2, text_anchor="middle", opacity=0.7, **below),
        tag("text", _end(high, high - low), x=_WIDTH, text_anchor="end", **below),
        width=_WIDTH,
        height=_HEIGHT + 14,
        role="img",
        aria_label=label,
    )


def _down(heights: Vector) -> Vector:
    return _HEIGHT - (_HEIGHT - 2) * heights


def _end(value: float, width: float) -> str:
    return f"{float(digits(value, width, 3)):.15g}" if abs(value) < 1e6 else digits(value, width, 3)
