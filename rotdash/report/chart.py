"""A small chart as SVG. It needs no script, so the page, the report and paper all show the same figure."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rotdash.core.types import Vector
from rotdash.report.estimate import needs_exponent, rounded
from rotdash.report.markup import Html, tag
from rotdash.tables.formats.export import to_csv

BLUE, ORANGE, RED, GREY = "#3d93cc", "#E69F00", "#D55E00", "#999999"
COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", RED, "#8172B3")
_LETTER = 6.6
"""The width to allow for a character."""


def shortened(text: str, length: int) -> str:
    text = "".join(c if c.isprintable() else " " for c in text)  # XML has no place for control characters
    tail = length // 3  # long names often differ only at their ends
    return text if len(text) <= length else f"{text[: max(length - tail - 1, 1)]}…{text[len(text) - tail :]}"


def labels(names: Sequence[str], length: int) -> list[str]:
    """Shorten names so that they still differ: by the words that set them apart, or else by a number."""
    short = [shortened(name, length) for name in names]
    for label, count in Counter(short).items():
        if count > 1:
            places = [k for k, other in enumerate(short) if other == label]
            words = [re.split(r"(?<=[\W_])", names[k]) for k in places]
            shared = set.intersection(*map(set, words))
            for k, own in zip(places, words, strict=True):
                kept = re.sub("…+", "…", "".join("…" if word in shared else word for word in own))
                short[k] = shortened(kept, length)
    counts = Counter(short)
    return [
        label if counts[label] == 1 else f"{k + 1}. {shortened(names[k], max(length - 4, 2))}"
        for k, label in enumerate(short)
    ]


def _shortened_ticks(ticks: list[tuple[float, str]], length: int) -> list[tuple[float, str]]:
    return list(zip((at for at, _ in ticks), labels([text for _, text in ticks], length), strict=True))


def spans_decades(low: float, high: float) -> bool:
    """Whether values between these are better drawn on a logarithmic axis."""
    return bool(0 < low < high / 1000)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str = ""
    names: tuple[str, ...] | None = None
    """Labels for the places 0, 1, …, in place of numbers."""
    log: bool = False
    whole: bool = False

    @classmethod
    def around(cls, label: str, *values: ArrayLike, margin: float = 0.04, whole: bool = False) -> Self:
        finite = np.concatenate([np.ravel(group) for group in values]).astype(float)
        finite = finite[np.isfinite(finite)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        flat = high - low <= 1e-13 * max(-low, high)
        pad = (abs(low) / 10 or 1.0) if flat else margin * (high - low)
        return cls(low - pad, high + pad, label, whole=whole)

    @classmethod
    def of_names(cls, names: Sequence[object], label: str = "") -> Self:
        return cls(-0.5, len(names) - 0.5, label, tuple(map(str, names)))

    def widened(self, margin: float) -> Self:
        low, high = self.value([-margin, 1 + margin])
        return replace(self, low=float(low), high=float(high))

    def fraction(self, values: ArrayLike) -> Vector:
        scale = np.log if self.log else np.asarray
        low, high = scale([self.low, self.high])
        least = 1e-300 if self.log else -np.inf
        return (scale(np.asarray(values, dtype=float).clip(least)) - low) / (high - low)

    def value(self, fraction: ArrayLike) -> Vector:
        """Undo `fraction`."""
        t = np.asarray(fraction, dtype=float)
        return self.low * (self.high / self.low) ** t if self.log else self.low + t * (self.high - self.low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.names is not None:
            return [(float(k), name) for k, name in enumerate(self.names)][:: -(-len(self.names) // most)]
        if self.log:
            powers = range(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            powers = powers[:: -(-len(powers) // most) or 1]
            exponent = any(needs_exponent(10.0**k, k) for k in powers)
            return [(10.0**k, rounded(10.0**k, k, exponent=exponent)) for k in powers]
        least = max((self.high - self.low) / most, float(self.whole))
        power = math.floor(math.log10(least))
        size = next(size for size in (1, 2, 5, 10) if size * 10.0**power >= least)
        step, place = size * 10.0**power, power + (size == 10)
        steps = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        exponent = needs_exponent(step * max(map(abs, steps), default=0), place)
        return [(k * step, rounded(k * step, place, exponent=exponent)) for k in steps]


class Chart:
    """Draw on it in the data's units. `data` is what a reader gets who saves the figure's numbers."""

    def __init__(
        self,
        name: str,
        title: str,
        x: Axis,
        y: Axis,
        data: pd.DataFrame,
        width: int = 480,
        height: int = 270,
    ) -> None:
        self.name, self.title, self.x, self.y, self.data = name, title, x, y, data
        self._width, self._height = width, height
        self._marks: list[Html] = []
        self._keys: list[tuple[str, str, float]] = []
        self._top, self._bottom, self._right = 24, height - (38 if x.label else 22), width - 14
        rows = (self._bottom - self._top) // (13 if y.names else 24)
        self._y_ticks = _shortened_ticks(y.ticks(rows), 24)
        longest = max((len(text) for _, text in self._y_ticks), default=0)
        self._left = round(10 + _LETTER * max(longest, 4) + 18 * bool(y.label))

    def _across(self, x: ArrayLike) -> Vector:
        return self._left + np.atleast_1d(self.x.fraction(x)).clip(0, 1) * (self._right - self._left)

    def _down(self, y: ArrayLike) -> Vector:
        """Names run from the top, and numbers from the bottom."""
        t = np.atleast_1d(self.y.fraction(y)).clip(0, 1)
        return self._top + (t if self.y.names else 1 - t) * (self._bottom - self._top)

    def _points(self, x: ArrayLike, y: ArrayLike) -> str:
        pairs = zip(*np.broadcast_arrays(self._across(x), self._down(y)), strict=True)
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in pairs if math.isfinite(a + b))

    def key(self, text: str, colour: str, opacity: float = 1.0) -> None:
        self._keys.append((text, colour, opacity))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, dashed: bool = False) -> None:
        style = {"stroke": colour, "stroke_width": width, "stroke_dasharray": "4 3" if dashed else None}
        self._marks.append(tag("polyline", points=self._points(x, y), fill="none", **style))

    def band(self, x: Vector, low: Vector, high: Vector, colour: str, opacity: float = 0.25) -> None:
        points = self._points(np.r_[x, x[::-1]], np.r_[low, high[::-1]])
        self._marks.append(tag("polygon", points=points, fill=colour, opacity=opacity))

    def box(
        self, x: Sequence[float], y: Sequence[float], colour: str, opacity: float = 1.0, tip: str = ""
    ) -> None:
        (left, right), (top, bottom) = np.sort(self._across(x)), np.sort(self._down(y))
        sides = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        if math.isfinite(sum(sides.values())):
            place = {key: f"{value:.1f}" for key, value in sides.items()}
            self._marks.append(tag("rect", _tip(tip), **place, fill=colour, opacity=f"{opacity:.2f}"))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, radius: float, tips: Sequence[str] = ()) -> None:
        places = zip(self._across(x), self._down(y), strict=True)
        circles = (
            tag("circle", _tip(tips[k] if tips else ""), cx=f"{a:.1f}", cy=f"{b:.1f}", r=radius)
            for k, (a, b) in enumerate(places)
            if math.isfinite(a + b)
        )
        self._marks.append(tag("g", circles, fill=colour, fill_opacity=0.6 if radius < 3 else None))

    def handle(self, **attributes: object) -> None:
        """Cover the plotting area with something to drag on."""
        sides = {"width": self._right - self._left, "height": self._bottom - self._top}
        self._marks.append(tag("rect", x=self._left, y=self._top, **sides, fill_opacity=0, **attributes))

    @cached_property
    def _x_ticks(self) -> list[tuple[float, str]]:
        room = self._right - self._left
        if self.x.names:
            ticks = self.x.ticks(max(room // 30, 1))
            return _shortened_ticks(ticks, int(room / len(ticks) / _LETTER))
        longest = max((len(text) for _, text in self.x.ticks(6)), default=1)
        return self.x.ticks(max(int(room / max(_LETTER * longest + 14, 36)), 2))

    def _frame(self) -> list[Html]:
        left, right, top, bottom = self._left, self._right, self._top, self._bottom
        across, down = (
            self._across([at for at, _ in self._x_ticks]),
            self._down([at for at, _ in self._y_ticks]),
        )
        grid = [f"M{a:.1f} {top}V{bottom}" for a in across if not self.x.names]
        grid += [f"M{left} {b:.1f}H{right}" for b in down if not self.y.names]
        items = [
            tag("path", d="".join(grid), stroke=GREY, opacity=0.25),
            tag("path", d=f"M{left} {top}V{bottom}H{right}", stroke=GREY, fill="none"),
            *(
                _text(text, min(a, self._width - _LETTER * len(text) / 2), bottom + 15)
                for a, (_, text) in zip(across, self._x_ticks, strict=True)
            ),
            *(_text(text, left - 6, b + 4, "end") for b, (_, text) in zip(down, self._y_ticks, strict=True)),
            _text(shortened(self.x.label, int((right - left) / _LETTER)), (left + right) / 2, bottom + 32),
        ]
        upright = shortened(self.y.label, int(self._height / _LETTER) - 3)
        return [*items, _text(upright, -(top + bottom) / 2, 12, transform="rotate(-90)")]

    def _legend(self) -> list[Html]:
        letters = int((self._width - 26 * len(self._keys)) / _LETTER)
        most = next(n for n in range(60, 0, -1) if sum(min(len(k[0]), n) for k in self._keys) <= letters)
        items, edge = [], float(self._right)
        texts = labels([key[0] for key in self._keys], most)
        for text, (_, colour, opacity) in zip(texts[::-1], self._keys[::-1], strict=True):
            edge -= _LETTER * len(text)
            swatch = tag("rect", x=f"{edge - 14:.0f}", y=5, width=10, height=10, fill=colour, opacity=opacity)
            items += [swatch, _text(text, edge, 14, "start")]
            edge -= 22
        return items

    def svg(self) -> Html:
        return tag(
            "svg",
            self._frame(),
            self._marks,
            self._legend(),
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {self._width} {self._height}",
            role="img",
            aria_label=self.title,
            font_size=12,
            font_family="system-ui, sans-serif",
            fill="currentColor",
        )

    def html(self, caption: object = None) -> Html:
        """Return the figure under its title, or under another caption."""
        parts = tag("figcaption", caption or self.title), self.svg()
        return tag("figure", parts, data_name=self.name, data_csv=to_csv(self.data))


def _text(text: str, x: float, y: float, anchor: str = "middle", **more: object) -> Html:
    return tag("text", text, x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor, **more)


def _tip(text: str) -> Html | None:
    return tag("title", shortened(text, 200)) if text else None
