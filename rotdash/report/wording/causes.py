"""The words for runs that failed, or that the fit misses."""

from typing import Any

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import error_size, numbered_rows
from rotdash.report.wording.front import Front, Words, against, written


def _where(name: str, low: Any, high: Any) -> str:
    if low is None:
        return f"a low {name} ({high:.3g} or less)"
    if high is None:
        return f"a high {name} ({low:.3g} or more)"
    return f"{name} = {written(low, 3)}" if low == high else f"{name} from {low:.3g} to {high:.3g}"


def _failure_code(note: Note, front: Front) -> str:
    places = [_where(name, *ends) for name, ends in zip(note.inputs, note["ranges"], strict=True)]
    where = f"They all have {' and '.join(places)}, so the answer is extrapolated there."
    where = f"It has {listing(places, 5)}." if len(note.rows) == 1 else where
    where = where if places else "They lie scattered over the inputs."
    keep = front.pick(" with keep_failures=True", " with --keep-failures", "")
    return (
        f"The output is {' or '.join(map(written, note['codes']))} "
        f"in {len(note.rows):,} of {note['of']:,} rows, which looks like a failure code. "
        f"Left out: {numbered_rows(note.rows, 50)}. {where} If these are true results, keep them{keep}."
    )


def _outliers(note: Note, front: Front) -> str:
    they, them = ("They are", "them") if note.rows[1:] else ("It is", "it")
    flag = f" with --exclude {','.join(str(row + 1) for row in note.rows[:50])}"
    how = front.pick(": `suspects` has the positions from 0", flag, "")
    return (
        f"The other runs cannot explain {numbered_rows(note.rows, 20)}: the output is "
        f"{listing(against(note, 'actual', 'expected'), 3)} expected. {they} still in the fit, "
        f"whose relative RMSE without {them} would be {error_size(note['error'])}. "
        f"Check {them}, and if need be leave {them} out{how}."
    )


WORDS: Words = {
    Kind.FAILURE_CODE: _failure_code,
    Kind.OUTLIERS: _outliers,
}
