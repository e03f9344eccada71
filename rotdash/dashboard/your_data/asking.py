"""What each control of the five views does to what a visitor is looking at."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotdash.core.names import find_name
from rotdash.dashboard.your_data.corrections import number
from rotdash.dashboard.your_data.shown import Shown, point_of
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


def _limit(looking: Looking, of: str, text: str) -> Looking:
    """`of` is a side of the open output, or "side:name". No name stands for every point of a curve."""
    side, named, name = of.partition(":")
    output = name or None if named else looking.output
    old, value = looking.limits.get(output, Limits()), number(text, "a limit")
    new = replace(old, lower=value) if side == "lower" else replace(old, upper=value)
    limits = {**looking.limits, output: new}
    for own in limits.values():
        own.over(limits.get(None, Limits()))  # refuses limits that cross
    return replace(looking, limits=limits)


def _without_limits(looking: Looking, name: str, _: str) -> Looking:
    return replace(looking, limits={key: own for key, own in looking.limits.items() if key != (name or None)})


def stack(looking: Looking, shown: Shown, action: str, name: str) -> Looking:
    """Add an output to the profiler, or take one away."""
    others = [other for other in shown.stacked(looking) if other != name]
    if action == "stack":
        others.append(output_named(name, shown.fit.outputs))
    return replace(looking, stacked=tuple(dict.fromkeys(others)))


def add_limits(looking: Looking, shown: Shown, name: str) -> Looking:
    output = output_named(name, shown.fit.outputs) if name else None
    return replace(looking, limits={**looking.limits, output: looking.limits.get(output, Limits())})


def output_named(name: str, outputs: Sequence[str]) -> str:
    return outputs[find_name(name, outputs, "output")]


ASKING: dict[str, Callable[[Looking, str, Any], Looking]] = {
    "search": lambda looking, _, text: replace(looking, search=text),
    "limit": _limit,
    "no_limits": _without_limits,
    "every": lambda looking, *_: replace(looking, every=not looking.every),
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
