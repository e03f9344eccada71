"""Turn text from a URL or a field into a parameter's value, and back."""

import math
import re
from typing import Any

import param

_TRUTH = {"1": True, "true": True, "0": False, "false": False}


class Numbers(param.List):
    """Whole numbers, with commas between them as text."""


def parse(parameter: param.Parameter, text: str) -> Any:
    """Return the value that `text` stands for, or raise a ValueError that says what is allowed."""
    word = text.strip().lower().replace("−", "-")
    if isinstance(parameter, param.ListSelector):
        return list(dict.fromkeys(_choose(parameter, part) for part in text.split(",") if part))
    if isinstance(parameter, param.Selector):
        return _choose(parameter, text)
    if isinstance(parameter, Numbers):
        words, (low, high) = re.findall(r"[^,;\s]+", word), parameter.bounds
        if low <= len(words) <= high and all(part.isdecimal() and len(part) < 10 for part in words):
            return sorted(set(map(int, words)))
        raise ValueError(f"must be from {low} to {high} whole numbers, with commas between")
    if not word and parameter.default is None:
        return None
    if isinstance(parameter, param.Boolean):
        if word in _TRUTH:
            return _TRUTH[word]
        raise ValueError("must be 1 or 0")
    whole = isinstance(parameter, param.Integer)
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    low, high = parameter.bounds
    if low <= number <= high and (number.is_integer() or not whole):
        return int(number) if whole else number
    raise ValueError(f"must be a {'whole ' * whole}number from {show(low)} to {show(high)}")


def _choose(menu: param.Selector, text: str) -> Any:
    names = {show(value): value for value in menu.objects}
    for word in (text, text.strip().lower().replace("−", "-")):
        if word in names:
            return names[word]
    raise ValueError(f"must be one of {', '.join(names)}")


def show(value: object) -> str:
    """Return the shortest text that `parse` turns back into exactly this value."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        short = f"{value:g}"
        return (short if float(short) == value else repr(value)).replace("e-0", "e-").replace("e+", "e")
    if isinstance(value, list):
        return ",".join(map(show, value))
    return "" if value is None else str(getattr(value, "name", value))


def brief(value: float) -> str:
    """Return a measured figure to two digits, such as 7.8e-5 or 0.52."""
    if not math.isfinite(value):
        return "–"
    return (
        f"{value:#.2g}".rstrip(".")
        if 0.01 <= value < 99
        else f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e")
    )


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
