"""The words of every warning and verdict, for Python, the command and the page."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import Any

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import digits, error_size, numbered_rows, percent, span
from rotdash.fitted.validation import UNPROVEN


class Front(Enum):
    """Where a warning is read. Its remedy names an argument, a flag or a control."""

    PYTHON, COMMAND, PAGE = range(3)

    def pick(self, python: str, command: str, page: str) -> str:
        return (python, command, page)[self.value]


_MEANINGS = {
    "good": "The surrogate can be trusted",
    "fair": "The surrogate is fair, enough for the mean, the spread and the leading inputs",
    "rough": "The surrogate is rough, and good only for the mean and for ranking the inputs",
    "poor": "The surrogate is too poor to trust",
}
_HIDDEN = {
    2: ("two", "curvature"),
    3: ("three", "more than a parabola"),
    4: ("four", "more than a cubic"),
    5: ("five", "more than a quartic"),
}
_EXTRAPOLATED = "so the statistics rest on extrapolation. Add runs there."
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
    common, last = [], []
    kinds: dict[Kind, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for note in notes:
        if note.kind == Kind.POOR_FIT:
            last.append(
                _poor_fits(note) if outputs[1:] else words(note) if with_verdict else _poor_remedy(note)
            )
        elif note.outputs and outputs[1:]:
            kinds[note.kind][words(note, front)].extend(note.outputs)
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


def verdict(grade: str, error: float) -> str:
    """Say how far the fit of one output can be trusted."""
    if grade == UNPROVEN:
        return "The surrogate is unproven: it fits the runs, but their design cannot show its error."
    size = f"{error_size(error)} of the output's standard deviation ({q_squared(error)})"
    return f"{_MEANINGS[grade]}: its cross-validated RMSE is {size}."


def q_squared(error: float) -> str:
    """Write 1 − (relative RMSE)², to the first digit in which it differs from 1."""
    if not 0.003 < error < 1:
        return "Q² > 0.9999" if error < 1 else "Q² < 0"
    return f"Q² = {1 - error**2:.{max(2, -math.floor(2 * math.log10(error)))}f}"


def _poor_remedy(note: Note) -> str:
    if note["outliers"]:
        return "Look first at the runs that the others cannot explain."
    return "It needs more runs, or an input is missing from the table."


def _poor_fits(note: Note) -> str:
    count, poor = len(note.outputs), note["grades"].count("poor")
    trust = (
        f", {poor:,} of them too poorly to trust"
        if 0 < poor < count
        else ", too poorly to trust" * bool(poor)
    )
    worst = (
        f"{name} {percent(round(error, 2))}" for name, error in zip(note.outputs, note["errors"], strict=True)
    )
    return (
        f"{count:,} of {note['of']:,} outputs {'are' if count > 1 else 'is'} fitted badly{trust}. Their "
        f"relative RMSE in cross-validation: {listing(worst, 5)}. "
        "That needs more runs, or an input is missing from the table."
    )


def _value(value: Any, precision: int = 6) -> str:
    return f"{value:.{precision}g}" if isinstance(value, float) else str(value)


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


def _blind(what: str, more: str = "") -> Callable[[Note, Front], str]:
    def say(note: Note, front: Front) -> str:
        count, hidden = _HIDDEN.get(note.values.get("levels", 0), ("", ""))
        design = front.pick(" (rd.design)", " (rotdash design)", "")
        return (
            f"{what.format(count=count, names=listing(note.inputs, 5), hidden=hidden)} "
            f"The error estimate allows {note['allowance']:.0%} for that, and the true error may be larger. "
            f"Add runs from a space-filling design{design}{more}."
        )

    return say


def _pair(note: Note) -> str:
    return f"Inputs {' and '.join(note.inputs)} are correlated ({note['correlation']:.2f})"


def _correlation_followed(note: Note, front: Front) -> str:
    more = {1: "", 2: ", and so is one more pair"}.get(
        note["pairs"], f", and so are {note['pairs'] - 1:,} more pairs"
    )
    how = front.pick('Give correlation="none"', "Give --correlation none", "Set the correlation to None")
    return (
        f"{_pair(note)}{more}. The statistics follow that; "
        f"the Shapley effects divide up what the inputs share. {how} to ignore it."
    )


def _correlation_ignored(note: Note, _: Front) -> str:
    remedy = (
        "Leave the correlation out to follow the runs."
        if note["as_asked"]
        else "Give the correlation to have them follow it."
    )
    return f"{_pair(note)}. Predictions hold, but the moments and Sobol indices assume independence. {remedy}"


def _where(name: str, low: Any, high: Any) -> str:
    if low is None:
        return f"a low {name} ({high:.3g} or less)"
    if high is None:
        return f"a high {name} ({low:.3g} or more)"
    return f"{name} = {_value(low, 3)}" if low == high else f"{name} from {low:.3g} to {high:.3g}"


def _failure_code(note: Note, front: Front) -> str:
    places = [_where(name, *ends) for name, ends in zip(note.inputs, note["ranges"], strict=True)]
    where = f"They all have {' and '.join(places)}, so the answer is extrapolated there."
    where = f"It has {listing(places, 5)}." if len(note.rows) == 1 else where
    where = where if places else "They lie scattered over the inputs."
    keep = front.pick(" with keep_failures=True", " with --keep-failures", "")
    return (
        f"The output is {' or '.join(map(_value, note['codes']))} "
        f"in {len(note.rows):,} of {note['of']:,} rows, which looks like a failure code. "
        f"Left out: {numbered_rows(note.rows, 50)}. {where} If these are true results, keep them{keep}."
    )


def _against(note: Note, first: str, second: str) -> list[str]:
    pairs = zip(note[first], note[second], strict=True)
    return [f"{digits(a, note['unit'], 3)} against {digits(b, note['unit'], 3)}" for a, b in pairs]


def _outliers(note: Note, front: Front) -> str:
    they, them = ("They are", "them") if note.rows[1:] else ("It is", "it")
    flag = f" with --exclude {','.join(str(row + 1) for row in note.rows[:50])}"
    how = front.pick(": `suspects` has the positions from 0", flag, "")
    return (
        f"The other runs cannot explain {numbered_rows(note.rows, 20)}: the output is "
        f"{listing(_against(note, 'actual', 'expected'), 3)} expected. {they} still in the fit, "
        f"whose relative RMSE without {them} would be {error_size(note['error'])}. "
        f"Check {them}, and if need be leave {them} out{how}."
    )


def _disagreement(note: Note, _: Front) -> str:
    figures = zip(note["statistics"], _against(note, "surrogate", "table"), strict=True)
    return (
        "The surrogate disagrees with the table's own outputs by more than sampling explains: "
        f"{listing(f'its {name} is {pair}' for name, pair in figures)}. "
        "The inferred input distributions or their dependence do not describe these runs: "
        "give the distributions, or use the table's own statistics."
    )


def _better_rotation(note: Note, front: Front) -> str:
    best = note["rotation"]
    how = front.pick(f"rotations={best}", f"--rotations {best}", f"{best} rotations")
    return (
        f"The last rotation is not the best: on held-out runs its relative RMSE is {percent(note['error'])}, "
        f"and that of rotation {best} is {percent(note['its'])}. Fit again with {how} to keep that one."
    )


def _extrapolation(note: Note, _: Front) -> str:
    ends = f"range{' in the runs' * note['observed']}, {span(*note['range'])}"
    what = f"Input {note.inputs[0]} lies outside its {ends},"
    what = f"Inputs {listing(note.inputs, 4)} lie outside their ranges" if note.inputs[1:] else what
    effect = "ignore it" if note["ignored"] else "are extrapolated"
    return f"{what} in {note['count']:,} of {note['of']:,} rows: those predictions {effect}."


_WORDS: dict[Kind, Callable[[Note, Front], str]] = {
    Kind.UNSURE_ROLE: _unsure_role,
    Kind.INCOMPLETE_ROWS: _incomplete_rows,
    Kind.CONSTANT_INPUT: lambda n, _: (
        f"Input {n.inputs[0]} is {_value(n['value'])} in every row: the fit ignores it, and its index is 0."
    ),
    Kind.UNSEEN_CATEGORY: lambda n, _: (
        f"No run has {listing(n['levels'])} for input {n.inputs[0]}, so the statistics guess at it. "
        "Add runs with it, or take it out of the distribution."
    ),
    Kind.ALIKE_CATEGORIES: lambda n, _: (
        f"Input {n.inputs[0]} has {listing(n['levels'])} as separate categories. "
        "Spell them alike if they are one."
    ),
    Kind.OUTSIDE_DISTRIBUTION: lambda n, _: (
        f"Input {n.inputs[0]} lies outside its distribution, {n['distribution']}, "
        f"in {n['count']} of {n['of']} rows."
    ),
    Kind.NARROW_RUNS: lambda n, _: (
        f"Input {n.inputs[0]} runs only from {span(n['low'], n['high'])}, a small part of its distribution, "
        f"{n['distribution']}: the statistics rest on extrapolation."
    ),
    Kind.ONE_AT_A_TIME: _blind(
        "No run varies two inputs together: the design changes one at a time, and cannot show interactions."
    ),
    Kind.MORRIS_PATHS: _blind(
        "The runs lie on paths that change one input at a time, as in a Morris design. "
        "That ranks the inputs, but cannot show what lies between its few levels."
    ),
    Kind.FEW_LEVELS: _blind(
        "The runs have only {count} levels of {names}, which cannot show {hidden}.",
        ", or give a discrete distribution if no other values occur",
    ),
    Kind.FIXED_SUM: lambda n, _: (
        f"Inputs {listing(n.inputs)} add up to {n['total']:g}, and the statistics keep to that. "
        "None can change alone, so their total indices are 0: compare their Shapley effects."
    ),
    Kind.CORRELATION_FOLLOWED: _correlation_followed,
    Kind.CORRELATION_IGNORED: _correlation_ignored,
    Kind.FAILURE_CODE: _failure_code,
    Kind.MISSING_VALUES: lambda n, _: (
        f"There is no value in {numbered_rows(n.rows, 20)}, so the rest were fitted."
    ),
    Kind.BOUND_FOUND: lambda n, _: (
        f"The output is exactly {n['value']:g} in {n['count']:,} of {n['of']:,} rows. That is taken as its "
        f"{n['side']}, which no prediction passes. Give the bounds to confirm or change it."
    ),
    Kind.BOUND_SHARED: lambda n, _: (
        f"The {n['side']} of {n['value']:g}, which the curve reaches elsewhere, is taken to hold here too."
    ),
    Kind.CONSTANT_OUTPUT: lambda *_: (
        "The output is constant, so its variance is 0 and the Sobol indices are undefined."
    ),
    Kind.UNEQUAL_COPIES: lambda n, _: (
        f"Runs with equal inputs have different outputs in {numbered_rows(n.rows)}. "
        "Check them for a missing input, or repeat more runs to measure the simulator's noise."
    ),
    Kind.NOISE: lambda n, _: (
        f"Runs with equal inputs show noise with a standard deviation of {n['noise']:.3g}, "
        "which is not counted as the fit's error. The statistics are those of the mean response; "
        f"single runs have a standard deviation of {n['std']:.3g} in the table."
    ),
    Kind.OUTLIERS: _outliers,
    Kind.DISAGREEMENT: _disagreement,
    Kind.POOR_FIT: lambda n, _: f"{verdict(n['grades'][0], n['errors'][0])} {_poor_remedy(n)}",
    Kind.BETTER_ROTATION: _better_rotation,
    Kind.ZERO_COEFFICIENTS: lambda _, front: (
        "Every coefficient but the constant is zero: "
        + front.pick("lam is too large, or rho", "--lam is too large, or --rho", "λ is too large, or ρ")
        + " too small."
    ),
    Kind.TOO_MANY_COMPONENTS: lambda n, _: (
        f"The outputs need more than the {n['most']} components that they may share, which counts in their "
        f"errors. Fit at most {n['alone']} at a time, and each can have a fit of its own."
    ),
    Kind.RUNS_UNKNOWN: lambda *_: (
        "This surrogate was saved in format version 1, which keeps neither its runs nor whether its "
        "distributions were inferred. Its intervals therefore do not widen away from the runs, and take the "
        "distributions as exact. Fit it again for full intervals."
    ),
    Kind.BEYOND_THE_RUNS: lambda n, _: (
        f"The new distribution of {n.inputs[0]} has {n['share']:.0%} of its weight beyond the runs, "
        f"which go from {span(*n['range'])}, {_EXTRAPOLATED}"
    ),
    Kind.NEW_COMBINATIONS: lambda n, _: (
        f"Under the new distributions, {n['share']:.0%} of the points combine the inputs as no run does, "
        + _EXTRAPOLATED
    ),
    Kind.SUM_BINDS: lambda n, _: (
        f"The inputs still add up to their constant, so {listing(n.inputs)} cannot follow "
        "the new distribution exactly. Give each member of the sum a distribution that suits it."
    ),
    Kind.EXTRAPOLATION: _extrapolation,
    Kind.HEADER_ASSUMED: lambda n, _: (
        f"The table has no header, so its columns are taken to be {listing(n.inputs)}."
    ),
    Kind.BELOW_SUPPORT: lambda n, _: (
        f"No prediction for line {listing(n['lines'])}: input {n.inputs[0]} is too low for its distribution, "
        f"{n['distribution']}."
    ),
    Kind.DESIGN_LACKS_CATEGORY: lambda n, _: (
        f"No run has {listing(n['levels'])} for input {n.inputs[0]}. "
        "Ask for more runs, or give the design more even probabilities than the fit."
    ),
    Kind.DESIGN_REPEATS: lambda n, _: (
        f"{n['count']:,} of the {n['of']:,} runs repeat another, as the inputs take so few values."
    ),
}
