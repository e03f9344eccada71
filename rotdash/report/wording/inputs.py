"""The words for the inputs: their distributions, their design, and points beyond it."""

from collections.abc import Callable

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import span
from rotdash.report.wording.front import Front, Words, against, written

_HIDDEN = {
    2: ("two", "curvature"),
    3: ("three", "more than a parabola"),
    4: ("four", "more than a cubic"),
    5: ("five", "more than a quartic"),
}


_EXTRAPOLATED = "so the statistics rest on extrapolation. Add runs there."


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


def _disagreement(note: Note, _: Front) -> str:
    figures = zip(note["statistics"], against(note, "surrogate", "table"), strict=True)
    return (
        "The surrogate disagrees with the table's own outputs by more than sampling explains: "
        f"{listing(f'its {name} is {pair}' for name, pair in figures)}. "
        "The inferred input distributions or their dependence do not describe these runs: "
        "give the distributions, or use the table's own statistics."
    )


def _extrapolation(note: Note, _: Front) -> str:
    ends = f"range{' in the runs' * note['observed']}, {span(*note['range'])}"
    what = f"Input {note.inputs[0]} lies outside its {ends},"
    what = f"Inputs {listing(note.inputs, 4)} lie outside their ranges" if note.inputs[1:] else what
    effect = "ignore it" if note["ignored"] else "are extrapolated"
    return f"{what} in {note['count']:,} of {note['of']:,} rows: those predictions {effect}."


WORDS: Words = {
    Kind.CONSTANT_INPUT: lambda n, _: (
        f"Input {n.inputs[0]} is {written(n['value'])} in every row: the fit ignores it, and its index is 0."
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
    Kind.DISAGREEMENT: _disagreement,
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
    Kind.DESIGN_LACKS_CATEGORY: lambda n, _: (
        f"No run has {listing(n['levels'])} for input {n.inputs[0]}. "
        "Ask for more runs, or give the design more even probabilities than the fit."
    ),
    Kind.DESIGN_REPEATS: lambda n, _: (
        f"{n['count']:,} of the {n['of']:,} runs repeat another, as the inputs take so few values."
    ),
}
