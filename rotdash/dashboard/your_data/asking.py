"""What each control of the five views does to what a visitor is looking at."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rotdash.dashboard.your_data.corrections import number
from rotdash.dashboard.your_data.shown import point_of
from rotdash.dashboard.your_data.state import Looking
from rotdash.dashboard.your_data.welcome import MOST_PLANNED
from rotdash.inputs.space import Space
from rotdash.report.answer import Limits
from rotdash.report.profile import axis_of, moved, value_at

_MOST_SUGGESTED = 200


def _count(text: str, least: int, most: int) -> int:
    if not (text.strip().isdecimal() and least <= int(text) <= most):
        raise ValueError(f"the number of runs must be a whole number from {least} to {most:,}")
    return int(text)


def _limit(looking: Looking, side: str, text: str) -> Looking:
    old = looking.limits.get(looking.output, Limits())
    value = number(text, "a limit")
    new = replace(old, lower=value) if side == "lower" else replace(old, upper=value)
    return replace(looking, limits={**looking.limits, looking.output: new})


ASKING: dict[str, Callable[[Looking, str, Any], Looking]] = {
    "search": lambda looking, _, text: replace(looking, search=text),
    "limit": _limit,
    "centre": lambda looking, *_: replace(looking, point={}),
    "added": lambda looking, _, name: replace(looking, added=name),
    "distribution_of": lambda looking, _, name: replace(looking, distribution_of=name),
    "batch": lambda looking, _, text: replace(looking, batch=_count(text, 1, _MOST_SUGGESTED)),
    "rows": lambda looking, _, files: replace(looking, rows=files[0]),
    "plan": lambda looking, _, text: replace(looking, plan=text),
    "planned": lambda looking, _, text: replace(looking, planned=_count(text, 3, MOST_PLANNED)),
}
"""By a control's action: the new view, given what the control is of and its value."""


def move(looking: Looking, space: Space, index: int, text: str, *, dragged: bool) -> Looking:
    """Move one input of the profiler's point to a typed value, or to a fraction of its figure's width."""
    point, item = point_of(space, looking), space.inputs[index]
    axis = axis_of(space, index, point[index])
    x = float(axis.value(float(text))) if dragged else number(text, item.name)
    origin = item.transform.origin
    if x is None or not np.isfinite(x) or (origin is not None and x <= origin):
        raise ValueError(f"{item.name} must be a number" + ("" if origin is None else f" above {origin:g}"))
    x = value_at(item, axis, x) if dragged or item.levels else x
    [after] = moved(space, point, index, np.array([x]))
    changes = {
        other.name: float(value) if other.levels is None else other.levels[int(value)]
        for other, value, old in zip(space.inputs, after, point, strict=True)
        if value != old or other is item
    }
    return replace(looking, point={**looking.point, **changes})
