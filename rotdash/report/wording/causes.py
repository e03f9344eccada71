"""The words for runs that failed, or that the fit misses."""

from typing import Any

import numpy as np

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import counted, error_size, numbered_rows, span
from rotdash.report.wording.front import Front, Words, against, written

_NO_MISSES = "The statistics use predictions in their place, so no probability counts them as misses."


def identity(note: Note) -> object:
    """Return what the notes on several outputs share if they have one cause; None if that is not known."""
    if note.kind in (Kind.ROW_ORDER, Kind.PASSED_OVER, Kind.UNEVEN_ERRORS, Kind.BREAKDOWN):
        return note.kind, frozenset(note.inputs)
    return (note.kind, note.rows) if note.kind in (Kind.OUTLIERS, Kind.FAILURE_CODE) else None


def figures_of(note: Note, text: str) -> str:
    return text if note.kind == Kind.FAILURE_CODE else f"{text} The figures are those of {note.outputs[0]}."


def _where(name: str, low: Any, high: Any) -> str:
    if low is None:
        return f"a low {name} ({written(high, 3)} or less)"
    if high is None:
        return f"a high {name} ({written(low, 3)} or more)"
    return (
        f"{name} = {written(low, 3)}"
        if low == high
        else f"{name} from {written(low, 3)} to {written(high, 3)}"
    )


def _places(note: Note) -> list[str]:
    return [
        _where(name, *ends) for name, ends in zip(note.inputs, note.values.get("ranges", ()), strict=True)
    ]


def _stretch(low: float | None, high: float | None) -> str:
    if high is None:
        return f"from row {(low or 0) + 1:.0f} on"
    return f"up to row {high + 1:.0f}" if low is None else f"in rows {low + 1:.0f} to {high + 1:.0f}"


def _place(note: Note, then: str = "") -> str:
    """Say where the rows of a note lie. `then` is what follows if that is a region of the inputs."""
    if "ranges" not in note.values:
        return ""
    they, source = (
        "They all" if note.values.get("every", True) else "Most",
        note.values.get("source", "input"),
    )
    if source == "order":
        return f" {they} lie {_stretch(*note['ranges'][0])}, which points to the batch and not to the inputs."
    if len(note.rows) == 1:
        return f" It has {listing(_places(note), 5)}." * bool(note.inputs)
    if note.inputs:
        return f" {they} have {' and '.join(_places(note))}{then * (source == 'input')}."
    if note.values.get("together"):
        return f" They lie together in the inputs{then}."
    return " They lie scattered over the inputs."


def _failed(note: Note) -> str:
    return f"{_place(note, ', so the answer is extrapolated there')} {_NO_MISSES}"


def _share(note: Note) -> str:
    return f"{len(note.rows):,} of {note['of']:,} rows"


def _keep(front: Front) -> str:
    how = front.pick(" with keep_failures=True", " with --keep-failures", "")
    return f"If these are true results, keep them{how}."


def _exclude(note: Note, front: Front) -> str:
    """The flag that leaves out the rows of a note, if it is short enough to be written."""
    runs = np.split(np.array(note.rows) + 1, np.flatnonzero(np.diff(note.rows) > 1) + 1)
    parts = [",".join(map(str, run)) if len(run) < 3 else f"{run[0]}-{run[-1]}" for run in runs]
    return f" with --exclude {','.join(parts) if len(parts) <= 50 else 'ROWS'}" * (front is Front.COMMAND)


def _cells(note: Note) -> str:
    named = [f"line {line} ({label}: {cause})" for line, label, cause in note.values.get("first", ())]
    return listing(named) or numbered_rows(note.rows, 5)


def _failure_code(note: Note, front: Front) -> str:
    return (
        f"The output is {' or '.join(map(written, note['codes']))} in {_share(note)}, which looks like a "
        f"failure code. Left out: {numbered_rows(note.rows, 50)}.{_failed(note)} {_keep(front)}"
    )


def _marked_failed(note: Note, front: Front) -> str:
    return (
        f"Column {note['column']} is {' or '.join(note['marks'])} in {_share(note)}, which marks them as "
        f"failed. Left out: {numbered_rows(note.rows, 20)}.{_failed(note)} {_keep(front)}"
    )


def _maybe_status(note: Note, front: Front) -> str:
    return (
        f"{note.inputs[0]} was taken as an input, but it looks like a status: it lacks its usual value in "
        f"{numbered_rows(note.rows, 5)}. If those runs failed, the answer is wrong: leave them out"
        f"{_exclude(note, front)}. If it is a setting, give its distribution."
    )


def _no_result(note: Note, _: Front) -> str:
    return (
        f"There is no result in {_share(note)}, which are left out as failed: {_cells(note)}.{_failed(note)}"
    )


def _jump_to_zero(note: Note, front: Front) -> str:
    return (
        f"The output jumps to exactly 0 in {_share(note)}.{_place(note)} Since they fill a region, they are "
        f"taken as true results. If those runs failed, leave them out{_exclude(note, front)}."
    )


def _two_clusters(note: Note, front: Front) -> str:
    odd, usual = (span(*ends) if ends[0] < ends[1] else written(ends[0]) for ends in note["ranges"])
    return (
        f"Input {note.inputs[0]} falls into two clusters: it is {odd} in {numbered_rows(note.rows, 5)}, and "
        f"{usual} in the rest. If those rows are in other units, convert them: "
        "until then the answer is wrong. "
        f"If not, give its distribution{front.pick(' in `inputs`', ' with --law', ' under Columns')}."
    )


def _misses(note: Note) -> str:
    return (
        f"The other runs cannot explain {numbered_rows(note.rows, 20)}: the output is "
        f"{listing(against(note, 'actual', 'expected'), 3)} expected."
    )


def _outliers(note: Note, front: Front) -> str:
    they, them = ("They are", "them") if note.rows[1:] else ("It is", "it")
    how = front.pick(": `suspects` has the positions from 0", _exclude(note, front), "")
    return (
        f"{_misses(note)}{_place(note) if note.inputs else ''} {they} still in the fit, "
        f"whose relative RMSE without {them} would be {error_size(note['error'])}. "
        f"Check {them}, and if need be leave {them} out{how}."
    )


def _breakdown(note: Note, _: Front) -> str:
    return (
        f"{_misses(note)} These runs are neighbours, so the simulator seems to behave differently there."
        f"{_place(note) if note.inputs else ''} Keep them, and make more runs around them: "
        "until then the spread and the tails are uncertain."
    )


def _change(note: Note, where: str, along: str) -> str:
    rough = float(f"{abs(note['size']):.2g}")
    size = f"{rough:g} {'higher' if note['size'] > 0 else 'lower'}"
    return {
        "step": f"the output is about {size} {where}",
        "drift": f"the output drifts, and ends about {size} {along}",
        "slope": f"the output responds differently to the inputs {where}",
        "noise": f"the errors are of another size {where}",
    }[note["how"]]


def _row_order(note: Note, _: Front) -> str:
    change = _change(note, _stretch(*note["ranges"][0]), "from the first row to the last")
    if note.inputs:
        return (
            f"There is a step in the order of the rows: at like inputs, {change}. The table is sorted by "
            f"{note.inputs[0]}, so the fit takes it for a jump in that input. If the simulator's version, a "
            "setting or a unit changed there instead, fit the parts apart. Repeating an early run would tell."
        )
    if note["how"] == "drift":
        return (
            f"The errors follow the order of the rows: at like inputs, {change}. Something changed while the "
            "runs were made, and further runs would not cure that. "
            "Remove the drift, or add its cause as an input."
        )
    return (
        f"The errors show a step in the order of the rows: at like inputs, {change}. "
        "The simulator's version, a setting or a unit may have changed, and further runs would not cure "
        "that. Fit the parts apart, or add a column that tells them apart as an input."
    )


def _passed_over(note: Note, front: Front) -> str:
    name, place = note.inputs[0], _places(note)[0]
    change = _change(
        note,
        f"in the {counted(len(note.rows), 'row')} with {place}",
        f"from the least {name} to the greatest",
    )
    how = front.pick("", " with --inputs", " under Columns")
    failed = f" If it marks runs that went wrong, leave them out{_exclude(note, front)}."
    return (
        f"Column {name} is no input, but it explains the errors: at like inputs, {change}. "
        f"Further runs would not cure that.{failed * (note['how'] != 'drift')} "
        f"If it is a setting, make it an input{how}."
    )


def _uneven_errors(note: Note, _: Front) -> str:
    there, elsewhere = map(error_size, note["sizes"])
    return (
        f"The largest errors lie in runs with {' and '.join(_places(note))}: the relative RMSE is "
        f"{there} there, and {elsewhere} elsewhere. If the output changes sharply there, make further runs "
        "there. If it may be noisy there, repeat a few of those runs, which measures the noise."
    )


WORDS: Words = {
    Kind.FAILURE_CODE: _failure_code,
    Kind.MARKED_FAILED: _marked_failed,
    Kind.NO_RESULT: _no_result,
    Kind.MISSING_VALUES: lambda n, _: (
        f"There is no value in {numbered_rows(n.rows, 20)}, so the rest were fitted.{_failed(n)}"
    ),
    Kind.STILL_TO_RUN: lambda n, _: (
        f"The table ends in {counted(len(n.rows), 'row')} with no result, "
        f"left out as still to be run: {_cells(n)}."
    ),
    Kind.MAYBE_STATUS: _maybe_status,
    Kind.JUMP_TO_ZERO: _jump_to_zero,
    Kind.TWO_CLUSTERS: _two_clusters,
    Kind.OUTLIERS: _outliers,
    Kind.BREAKDOWN: _breakdown,
    Kind.ROW_ORDER: _row_order,
    Kind.PASSED_OVER: _passed_over,
    Kind.UNEVEN_ERRORS: _uneven_errors,
}
