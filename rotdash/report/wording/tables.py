"""The words for what a table lacks, and for new rows."""

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.report.wording.front import Front, Words


def _unsure_role(note: Note, front: Front) -> str:
    one, many, other = (
        ("an input", "inputs", "a result") if note["role"] == "input" else ("a result", "results", "an input")
    )
    taken = f"were taken as {many}, but each" if note.inputs[1:] else f"was taken as {one}, but it"
    remedy = "set the column's role under Columns" if front is Front.PAGE else "name the inputs with --inputs"
    return (
        f"{listing(note.inputs, 6)} {taken} could as well be {other}. "
        f"If that is wrong, so is the answer: {remedy}."
    )


def _incomplete_rows(note: Note, _: Front) -> str:
    named = [f"line {line} ({label}: {cause})" for line, label, cause in note["first"]]
    action = "No prediction for" if note["predicting"] else "Left out"
    rows = listing([*named, *note.rows[len(named) :]], max(len(named) - 1, 1))
    return f"{action} {len(note.rows):,} of {note['of']:,} rows: {rows}."


WORDS: Words = {
    Kind.UNSURE_ROLE: _unsure_role,
    Kind.INCOMPLETE_ROWS: _incomplete_rows,
    Kind.HEADER_ASSUMED: lambda n, _: (
        f"The table has no header, so its columns are taken to be {listing(n.inputs)}."
    ),
    Kind.BELOW_SUPPORT: lambda n, _: (
        f"No prediction for line {listing(n['lines'])}: input {n.inputs[0]} is too low for its distribution, "
        f"{n['distribution']}."
    ),
}
