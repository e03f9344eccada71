"""The warnings of many outputs, as a summary."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from rotdash.core.names import listing
from rotdash.core.types import Vector
from rotdash.core.words import percent

_FIGURES = re.compile(r"e[-+]\d|[\W\d]|(?<=row)s|and [\d,]+ more")
_APART = 3
"""This many outputs with one kind of warning each get their own words."""
_KINDS = 12


def summarised(names: Sequence[str], notes: Mapping[int, Sequence[str]]) -> list[str]:
    """Say once what several outputs have in common but for the figures."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for j in sorted(notes):
        for note in notes[j]:
            kinds[_FIGURES.sub("", note.partition(". ")[0])][note].append(names[j])
    summary = []
    for variants in kinds.values():
        if len(variants) <= _APART:
            summary += [f"{_subject(having, names)}: {note}" for note, having in variants.items()]
        else:
            note, (first, *_) = next(iter(variants.items()))
            others = [name for having in variants.values() for name in having if name != first]
            summary.append(f"{first}: {note} Likewise {listing(others, 4)}.")
    if len(summary) > _KINDS + 1:
        summary[_KINDS:] = [f"There are {len(summary) - _KINDS:,} more warnings, in each output's own notes."]
    return summary


def _subject(having: Sequence[str], names: Sequence[str]) -> str:
    return "Every output" if len(having) == len(names) else listing(having, 4)


def badly_fitted(names: Sequence[str], errors: Vector, grades: Sequence[str]) -> list[str]:
    """Name the worst outputs, in one note."""
    bad = [j for j in np.argsort(-errors, kind="stable") if grades[j] in ("rough", "poor")]
    if not bad:
        return []
    poor = sum(grades[j] == "poor" for j in bad)
    trust = (
        f", {poor:,} of them too poorly to trust"
        if 0 < poor < len(bad)
        else ", too poorly to trust" * bool(poor)
    )
    return [
        f"{len(bad):,} of {len(names):,} outputs {'are' if bad[1:] else 'is'} fitted badly{trust}. The "
        "cross-validated errors, over each one's standard deviation: "
        f"{listing((f'{names[j]} {percent(round(errors[j], 2))}' for j in bad), 5)}. "
        "That needs more runs, or an input is missing from the table."
    ]
