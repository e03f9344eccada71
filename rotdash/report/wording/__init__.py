"""The words of every warning and verdict, for Python, the command and the page."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.fitted.fit import CAUSES
from rotdash.report.wording import causes, fit, inputs, results, tables
from rotdash.report.wording.fit import poor_fits, poor_remedy, q_squared, verdict
from rotdash.report.wording.front import Front
from rotdash.report.wording.inputs import statistics_verdict

__all__ = ["Front", "q_squared", "sentences", "statistics_verdict", "verdict", "words"]

_WORDS = tables.WORDS | inputs.WORDS | results.WORDS | causes.WORDS | fit.WORDS
_APART = 3
"""Up to this many outputs with one kind of warning each get their own words."""


_MOST = 12
"""Of the warnings about single outputs, this many are written out."""


def sentences(
    notes: Iterable[Note],
    outputs: Sequence[str] = (),
    front: Front = Front.PYTHON,
    *,
    with_verdict: bool = True,
) -> list[str]:
    """Word the notes of a fit with these outputs. What several of them share is said once."""
    common, last, notes = [], [], list(notes)
    shared = Counter(map(causes.identity, notes))
    kinds: dict[Kind, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    by_cause: dict[object, str] = {}
    poor = next((note for note in notes if note.kind == Kind.POOR_FIT), None)
    why = next((note for note in notes if note.kind in CAUSES), None)
    # A poor fit of one output and its cause are one warning.
    if poor and why and not outputs[1:] and not poor["outliers"]:
        said = verdict(poor["grades"][0], poor["errors"][0], poor["misclassified"][0])
        common.append(f"{said} " * with_verdict + words(why, front))
        notes = [note for note in notes if note is not poor and note is not why]
    for note in notes:
        if note.kind == Kind.POOR_FIT:
            last.append(
                poor_fits(note) if outputs[1:] else words(note) if with_verdict else poor_remedy(note)
            )
        elif note.outputs and outputs[1:]:
            text = words(note, front)
            # One cause gets one warning, with the figures of its first output.
            if (cause := causes.identity(note)) is not None and shared[cause] > 1:
                text = by_cause.setdefault(cause, causes.figures_of(note, text))
            kinds[note.kind][text].extend(note.outputs)
        else:
            common.append(words(note, front))
    summary = []
    for kind, variants in kinds.items():
        if len(variants) <= _APART or kind == Kind.OTHER:
            subjects = (
                "Every output" if len(n) == len(outputs) else listing(n, 4) for n in variants.values()
            )
            summary += [f"{subject}: {text}" for subject, text in zip(subjects, variants, strict=True)]
        else:
            text, (first, *_) = next(iter(variants.items()))
            others = dict.fromkeys(name for names in variants.values() for name in names if name != first)
            summary.append(f"{first}: {text} Likewise {listing(others, 4)}.")
    if len(summary) > _MOST + 1:
        summary[_MOST:] = [f"There are {len(summary) - _MOST:,} more warnings, in each output's own notes."]
    return list(dict.fromkeys([*common, *summary, *last]))


def words(note: Note, front: Front = Front.PYTHON) -> str:
    return str(note["text"]) if "text" in note.values else _WORDS[note.kind](note, front)
