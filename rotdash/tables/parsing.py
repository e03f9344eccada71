"""Read the columns, distributions, correlations, bounds and rows that a user types in a flag or a field."""

import csv
import re
from collections.abc import Sequence
from fnmatch import translate
from typing import Any

from rotdash.core.names import find_name, fold
from rotdash.inputs.forms import parse_distribution
from rotdash.tables.formats import limits
from rotdash.tables.formats.numbers import typed


def split(text: str) -> list[str]:
    cells = next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
    return list(filter(None, map(str.strip, cells)))


def listed(text: str, names: Sequence[str]) -> list[str]:
    """Split at commas, unless the whole is a column's name or matches some."""
    whole = "," not in text or fold(text) in map(fold, names) or matching(text, names) != [text]
    return [text] if whole else split(text) or [text]


def matching(pattern: str, *choices: Sequence[str]) -> list[str]:
    """Return the name as it was typed, or what a pattern with * matches in the first list that has any."""
    if "*" in pattern and fold(pattern) not in map(fold, choices[-1]):
        matches = re.compile(translate(fold(pattern).replace("[", "[[]").replace("?", "[?]"))).match
        for names in choices:
            if found := [name for name in names if matches(fold(name))]:
                return found
    return [pattern]


def distributions(texts: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    chosen, known = {}, set(map(fold, names))
    for text in texts:
        # A name may have = in it, and so may a distribution.
        cuts = [
            sign.start()
            for sign in re.finditer("=", text)
            if text.count("(", 0, sign.start()) <= text.count(")", 0, sign.start())
        ]
        if not any(cuts):
            raise ValueError(f"--law takes NAME=LAW, such as 'n=uniform(1, 2)', not {text!r}")
        named = (cut for cut in reversed(cuts) if fold(matching(text[:cut], names)[0]) in known)
        cut = next(named, min(filter(None, cuts)))
        for name in matching(text[:cut].strip(), names):
            chosen[_input(name, names)] = parse_distribution(name, text[cut + 1 :])
    return chosen


def _input(name: str, names: Sequence[str]) -> str:
    """The 0/1 columns material_oak and material_steel are one input, material."""
    stems = [other[: len(name)] for other in names if re.match(rf"(?i){re.escape(name)}[\W_]", other)]
    if stems[1:] and fold(name) not in map(fold, names):
        return stems[0]
    return names[find_name(name, names, "input")]


def correlation(texts: Sequence[str], names: Sequence[str]) -> Any:
    if not texts:
        return None
    if [fold(text) for text in texts] == ["none"]:
        return "none"
    pairs = {}
    for text in texts:
        pair, _, number = text.rpartition("=")
        value = typed(number)
        if len(members := split(pair)) != 2 or value is None:
            raise ValueError(
                f"--correlation takes A,B=R, such as 'load,span=0.8', a file with the matrix, or none; "
                f"not {text!r}"
            )
        pairs[tuple(_input(name, names) for name in members)] = value
    return pairs


def bounds(text: str | None) -> Any:
    if text is None or fold(text) == "none":
        return text and "none"
    ends = [fold(end) for end in re.split("[,:]", text.strip("()[] "))]
    given = [end for end in ends if end.lstrip("+-") not in ("", "none", "inf")]
    if len(ends) != 2 or any(typed(end) is None for end in given):
        raise ValueError(f"--bounds takes LOW,HIGH, of which either may be left out, or none; not {text!r}")
    return tuple(typed(end) for end in ends) if given else "none"


def bounds_of(texts: Sequence[str], outputs: Sequence[str]) -> Any:
    """Read LOW,HIGH for every output, and NAME=LOW,HIGH for some."""
    if not any("=" in text for text in texts):
        return bounds(texts[-1] if texts else None)
    return {
        outputs[find_name(name, outputs, "output")]: bounds(ends)
        for pattern, _, ends in (text.rpartition("=") for text in texts)
        for name in matching(pattern.strip() or "*", outputs)
    }


def limits_of(texts: Sequence[str], outputs: Sequence[str] | None, flag: str) -> dict[str | None, float]:
    """Read NAME=VALUE for some outputs, and VALUE for the rest, which None stands for.

    Until the `outputs` are known, a name stays as it was typed.
    """
    found: dict[str | None, float] = {}
    for pattern, _, text in (text.rpartition("=") for text in texts):
        try:
            value = float(text)
        except ValueError:
            raise ValueError(f"{flag} takes a number, or NAME=NUMBER for one output; not {text!r}") from None
        if not (pattern := pattern.strip()) or outputs is None:
            found[pattern or None] = value
        else:
            found |= {
                outputs[find_name(name, outputs, "output")]: value for name in matching(pattern, outputs)
            }
    return found


def rows(texts: Sequence[str]) -> tuple[int, ...]:
    """Return the rows from 0."""
    chosen: set[int] = set()
    for item in re.findall(r"[^,\s]+", ",".join(texts)):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= limits.MAX_ROWS:
            raise ValueError(f"--exclude takes rows counted from 1, such as 17,58 or 3-9, not {item!r}")
        chosen.update(range(first - 1, last))
    return tuple(sorted(chosen))
