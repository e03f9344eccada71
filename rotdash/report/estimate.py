"""A number with its interval, written with the digits that the interval supports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any, Self

import numpy as np

_WIDE = Context(prec=700)
"""Enough for any floating-point number at any decimal place."""
_RARE = 1e-4
"""Sampling cannot tell a rarer event from an impossible one."""


@dataclass(frozen=True)
class Estimate:
    """The ends are NaN where there is no interval, and the value too where it is undefined."""

    value: float
    low: float = math.nan
    high: float = math.nan
    finest: float = 0.0
    """A difference too small to matter, however narrow the interval."""
    exponent: bool | None = None
    """Whether it is written with one; by default as its largest number is."""

    @classmethod
    def of(cls, figures: Iterable[float], finest: float = 0.0) -> Self:
        value, low, high = map(float, figures)
        return cls(value, low, high, finest)

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    @property
    def _exact(self) -> bool:
        """Whether round-off is the only uncertainty, as for a constant output."""
        return not self.finest and self.high - self.low <= 1e-13 * abs(self.value)

    @property
    def place(self) -> int:
        """The power of ten of the last digit: the half-width's first, or its second after a 1."""
        half = self.high / 2 - self.low / 2 if self.bounded else 0.0
        uncertainty = max(half, 2 * self.finest, 1e-14 * abs(self.value))
        return math.floor(math.log10(uncertainty / 2)) if uncertainty > 1e-320 else 0

    @property
    def size(self) -> float:
        return max((abs(x) for x in (self.value, self.low, self.high) if math.isfinite(x)), default=0.0)

    @property
    def scientific(self) -> bool:
        return needs_exponent(self.size, self.place) if self.exponent is None else self.exponent

    def _written(self, value: float, rounding: str = ROUND_HALF_EVEN) -> str:
        return rounded(value, self.place, rounding, exponent=self.scientific)

    def __str__(self) -> str:
        if not math.isfinite(self.value):
            return "undefined"
        if self._exact:
            return f"{self.value:.12g}"
        return self._written(self.value)

    @property
    def span(self) -> str:
        """The interval, rounded outwards."""
        if not self.bounded:
            return ""
        if self._exact or self.low == self.high:
            return f"{self} to {self}"
        return f"{self._written(self.low, ROUND_FLOOR)} to {self._written(self.high, ROUND_CEILING)}"

    @property
    def whole(self) -> str:
        return f"{self} ({self.span})" if self.bounded else str(self)

    @property
    def ends(self) -> list[float] | None:
        """The interval for JSON."""
        return [float(self.low) + 0.0, float(self.high) + 0.0] if self.bounded else None


class Chance(Estimate):
    """A probability, written as a percentage."""

    @property
    def _percent(self) -> Estimate:
        tail = min(self.value, 1 - self.value)
        return Estimate(100 * self.value, 100 * self.low, 100 * self.high, 0.01 if tail < 0.01 else 0.1)

    def __str__(self) -> str:
        if min(self.value, 1 - self.value) < _RARE:
            return "below 0.01%" if self.value < _RARE else "above 99.99%"
        # A chance that is neither 0 nor 1 must not be rounded to either.
        place = min(self._percent.place, math.floor(math.log10(100 * min(self.value, 1 - self.value))))
        return f"{rounded(100 * self.value, place)}%"

    @property
    def span(self) -> str:
        if not self.bounded:
            return ""
        low, high, place = min(self.low, 1 - _RARE), max(self.high, _RARE), min(self._percent.place, 0)
        return f"{rounded(100 * low, place, ROUND_FLOOR)}% to {rounded(100 * high, place, ROUND_CEILING)}%"


def alike(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Give figures of one quantity the notation of the largest, so that they can be compared at a glance."""
    exponent = max(estimates.values(), key=lambda estimate: estimate.size).scientific
    return {name: replace(estimate, exponent=exponent) for name, estimate in estimates.items()}


def needs_exponent(value: float, place: int) -> bool:
    """Whether one saves a row of zeros, when the value is written to this decimal place."""
    number = _quantized(value, place)
    return bool(number) and (number.adjusted() < -4 or (number.adjusted() > 5 and place > 2))


def _quantized(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    return Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(place), rounding, _WIDE)


def rounded(
    value: float, place: int, rounding: str = ROUND_HALF_EVEN, *, exponent: bool | None = None
) -> str:
    """Write the value to a decimal place; by default with an exponent only where it needs one."""
    number = _quantized(value, place, rounding)
    if not number:
        return "0" if exponent or not -5 <= place <= 0 else f"{abs(number):f}"
    if needs_exponent(float(number), place) if exponent is None else exponent:
        return f"{number:e}".replace("e+", "e")
    return f"{number:f}"


def rough(value: float, *, exponent: bool | None = None) -> str:
    """Write a figure that is itself an uncertainty, such as an error, to two digits."""
    if not value or not math.isfinite(value):
        return f"{value:g}"
    return rounded(value, Decimal(f"{value:.1e}").adjusted() - 1, exponent=exponent)


def number(value: float) -> float | None:
    """Return the value for JSON."""
    return float(value) + 0.0 if math.isfinite(value) else None


def numbers(values: Any) -> Any:
    """Return an array's values for JSON."""
    plain = (values + 0.0).astype(object)
    plain[~np.isfinite(values)] = None
    return plain.tolist()


def rough_percent(fraction: float) -> str:
    return "under 0.0001%" if fraction < 1e-6 else f"{rough(100 * fraction)}%"
