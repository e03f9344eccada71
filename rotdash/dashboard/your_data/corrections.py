"""What each control of the table of columns does to a visitor's choices."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any, get_args

import numpy as np

from rotdash.dashboard.your_data.choices import Choices, Pairs
from rotdash.dashboard.your_data.distributions import suggested_distribution, with_parameters
from rotdash.dashboard.your_data.state import State
from rotdash.tables.formats.column import Role
from rotdash.tables.formats.numbers import typed
from rotdash.tables.parsing import rows


def number(text: str, what: str) -> float | None:
    """Return None for an empty field."""
    value = typed(text.strip())
    if value is None and text.strip():
        raise ValueError(f"{what} must be a number, such as 1.5, not {text[:40]!r}")
    return value


def _role(state: State, name: str, role: Any) -> Choices:
    if role not in get_args(Role) or name not in (state.decided or ()):
        raise ValueError(f"there is no column {name!r} to be {role!r}")
    # A one-hot group may fall apart, and its distribution would then have no row in which to take it back.
    kept = {key: text for key, text in state.choices.distributions.items() if key in (state.decided or ())}
    return replace(state.choices, roles={**state.choices.roles, name: role}, distributions=kept)


def _pairs(state: State) -> Pairs:
    """The pairs that were given, or else the strongest of those that were inferred."""
    if isinstance(state.choices.correlation, tuple):
        return state.choices.correlation
    if state.data is None or state.data.space.correlation is None:
        return ()
    upper, names = np.triu(state.data.space.correlation, 1).round(2), state.data.space.names
    found = [(names[i], names[j], float(upper[i, j])) for i, j in zip(*np.nonzero(upper), strict=True)]
    return tuple(sorted(found, key=lambda pair: -abs(pair[2]))[:30])


def _add_pair(state: State, *_: str) -> Choices:
    pairs = _pairs(state)
    taken = [{a, b} for a, b, _ in pairs]
    free = next((pair for pair in combinations(state.numeric_inputs, 2) if set(pair) not in taken), None)
    if free is None:
        raise ValueError("there is no further pair of inputs")
    return replace(state.choices, correlation=(*pairs, (*free, 0.0)))


def _remove_pair(state: State, place: str, _: str) -> Choices:
    return replace(
        state.choices, correlation=tuple(p for k, p in enumerate(_pairs(state)) if k != int(place))
    )


def _pair(state: State, place: str, text: str) -> Choices:
    k, part = map(int, place.split())
    pairs: list[Any] = [list(pair) for pair in _pairs(state)]
    pairs[k][part] = text if part < 2 else number(text, "a correlation") or 0.0
    return replace(state.choices, correlation=tuple(map(tuple, pairs)))


def _correlation(state: State, _: str, mode: str) -> Choices:
    if mode != "given":
        return replace(state.choices, correlation="none" if mode == "none" else None)
    return replace(state.choices, correlation=_pairs(state)) if _pairs(state) else _add_pair(state)


def _bounds(state: State, _: str, mode: str) -> Choices:
    found = state.data.bounds[:, 0] if state.data and len(state.outputs) == 1 else (np.inf, np.inf)
    modes: dict[str, Any] = {
        "none": "none",
        "given": tuple(float(end) if np.isfinite(end) else None for end in found),
    }
    return replace(state.choices, bounds=modes.get(mode))


def _bound(state: State, side: str, text: str) -> Choices:
    low, high = state.choices.bounds if isinstance(state.choices.bounds, tuple) else (None, None)
    end = number(text, "a bound")
    return replace(state.choices, bounds=(end, high) if side == "0" else (low, end))


def _leave_out(state: State, places: str, _: str) -> Choices:
    return replace(
        state.choices, excluded=tuple(sorted({*state.choices.excluded, *map(int, places.split())}))
    )


CORRECTIONS: dict[str, Callable[[State, str, str], Choices]] = {
    "role": _role,
    "distribution": lambda state, name, text: state.choices.with_distribution(name, text),
    "form": lambda state, name, form: state.choices.with_distribution(
        name, suggested_distribution(state, name, form)
    ),
    "parameters": lambda state, name, fields: state.choices.with_distribution(
        name, with_parameters(name, state.choices.distributions.get(name, ""), fields)
    ),
    "correlation": _correlation,
    "pair": _pair,
    "add_pair": _add_pair,
    "remove_pair": _remove_pair,
    "bounds": _bounds,
    "bound": _bound,
    "exclude": lambda state, _, text: replace(state.choices, excluded=rows([text])),
    "leave_out": _leave_out,
    "infer": lambda state, *_: replace(state.choices, earlier=None),
    "put_back": lambda state, *_: replace(state.choices, excluded=()),
    "failures": lambda state, *_: replace(state.choices, keep_failures=not state.choices.keep_failures),
}
"""By a control's action: the new choices, given what the control is of and its value."""
