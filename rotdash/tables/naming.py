"""What the name of a column says of its role."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rotdash.core.names import fold
from rotdash.tables.formats.column import Column

_RUN = (
    r"run|row|case|sample|trial|sim(?:ulation)?|job|design|exp(?:eriment)?|eval(?:uation)?|point|test|step"
    r"|rep(?:licate|lication|etition)?|reali[sz]ation|iter(?:ation)?"
)
_COUNTER = re.compile(
    rf"(?:(?:{_RUN})\W*_?)?(?:id|no|nr|num|number|index|idx|#)?\.?|.*[_ .]id|unnamed: \d+|column 1"
    r"|(?:(?:random|rng)[_ ]?)?seed"
)
_REMARK = re.compile(
    r"(?:.*[_ .])?(?:status|state|remarks?|comments?|notes?|message|error|converged|success|failed|valid|ok"
    r"|date|timestamp|interface|user|author|host(?:name)?|file(?:name)?|path|folder)"
)
_DERIVATIVE = re.compile(r"(?:grad(?:ient)?|d|∂)[_ (]?(.+)")
_SERIES = 20
"""By convention, this many names with one stem are a series, such as the points of a curve."""
_END = r"(?![^\W\d_])"
_HINTS = (
    (
        re.compile(rf"(?:inputs?|in|param(?:eter)?s?|var(?:iable)?s?|factors?|dv|theta){_END}.*|x[_ ]?\d+"),
        2.0,
    ),
    (re.compile(rf"(?:out(?:put)?s?|results?|resp(?:onse)?s?|qoi|obj(?:ective)?s?|targets?){_END}.*"), -4.0),
    # Dakota's names for what the user has not named.
    (re.compile(r"(?:[cd]d|[cd]s|[a-z]{1,2}u)[irs]?v_\d+"), 4.0),
    (re.compile(r"(?:nln_(?:in)?eq_con|least_sq_term)_\d+"), -4.0),
    (re.compile(r"y[_ ]?\d*"), -2.0),
    # How long a run took depends on nothing, as an input does.
    (
        re.compile(r"(?:(?:cpu|wall|run|solve|exec|elapsed)\w*[_ -]?(?:time|clock)|elapsed|timestamp).*"),
        -10.0,
    ),
)


def hints(names: Sequence[str]) -> list[float]:
    """Return each name's log-odds for an input. What all the names share tells none from another."""
    folded = [fold(name) for name in names]
    odds = [sum(weight for pattern, weight in _HINTS if pattern.fullmatch(name)) for name in folded]
    return odds if len(set(odds)) > 1 else [0.0] * len(odds)


def namesakes(names: Sequence[str]) -> dict[str, int]:
    """Count, for each name, those of its long series (T1, T2, …), or else those that are in none."""
    stems = [re.sub(r"[-+.]?\d[\d.]*(e[-+]?\d+)?", "#", name) for name in names]
    sizes = Counter(stems)
    others = sum(size for size in sizes.values() if size < _SERIES)
    return {
        name: sizes[stem] if sizes[stem] >= _SERIES else others
        for name, stem in zip(names, stems, strict=True)
    }


def names_a_run(name: str) -> bool:
    return bool(_COUNTER.fullmatch(fold(name)))


def is_remark(name: str) -> bool:
    return bool(_REMARK.fullmatch(fold(name)))


def is_counter(column: Column, *, first: bool = False) -> bool:
    """Tell row numbers by their name, or by their counting up one at a time."""
    if column.values[0] % 1 > 0:
        return False
    values = column.values[np.isfinite(column.values)]
    if len(values) < 2 or (values % 1).any():
        return False
    levels = np.unique(values)
    if names_a_run(column.name):
        # A step or a design that takes a few values in no order is a setting.
        return (
            len(levels) > 12
            or bool(np.diff(values).min() >= 0)
            or fold(column.name) not in ("step", "design")
        )
    # Rows may have been sorted, repeated or removed since they were numbered.
    shuffled = (
        len(levels) > max(10, 0.9 * len(values)) and levels[0] in (0, 1) and levels[-1] < 1.2 * len(levels)
    )
    in_order = len(values) > 4 and (np.diff(values) == 1).all() and values[0] in (0, 1)
    return bool(in_order or (first and shuffled))


def differentiated(name: str, names: set[str]) -> str | None:
    """Return, of these folded names, the one that a name such as dRS, dlift07 or dPmax/dRS is built on."""
    if match := _DERIVATIVE.fullmatch(fold(name)):
        for end in range(len(match[1]), 0, -1):
            subject, rest = match[1][:end], match[1][end:].strip("_/() ")
            if subject in names and (not rest or rest.isdigit() or {rest, rest[1:].lstrip("_(")} & names):
                return subject
    return None
