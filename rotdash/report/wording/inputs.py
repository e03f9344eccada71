"""The words for the inputs: their distributions, their design, and points beyond it."""

from collections.abc import Callable

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import span
from rotdash.report.wording.front import Front, Words, written

_HIDDEN = {
    2: ("two", "curvature"),
    3: ("three", "more than a parabola"),
    4: ("four", "more than a cubic"),
    5: ("five", "more than a quartic"),
}


_STATISTICS = {
    "given": "The statistics hold under the distributions that were given.",
    "inferred": "The statistics hold under inferred distributions, of which the runs pass for a sample.",
    "runs only": "The statistics describe only these runs, which are no sample of how the inputs vary.",
    "extrapolated": "The statistics are not sure: the distributions reach where the runs do not.",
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


def _give(front: Front) -> str:
    how = front.pick("with inputs=", "with --law", "under Columns")
    return f"For figures that mean more, give the inputs' distributions {how}."


def _region(note: Note) -> str:
    names = listing(note.inputs, 6)
    if note["empty"]:
        return f"The runs fill only part of the box of {names}, as under a constraint or a tie"
    return f"Inputs {names} depend on each other in a way that no correlation describes"


def _region_followed(note: Note, front: Front) -> str:
    how = front.pick('correlation="none"', "--correlation none", "the correlation None")
    return (
        f"{_region(note)}. The statistics keep to where the runs lie, and the Shapley effects divide up what "
        f"these inputs share. For the whole box, give the distributions and {how}; that extrapolates."
    )


def _chosen_levels(note: Note, front: Front) -> str:
    levels = listing(
        (f"{count} of {name}" for name, count in zip(note.inputs, note["levels"], strict=True)), 5
    )
    return (
        f"The runs are a sweep or a grid, with chosen levels ({levels}), and no sample of how the inputs "
        f"vary. The statistics weigh all the levels alike, and keep to their range. {_give(front)}"
    )


def _in_sequence(note: Note, front: Front) -> str:
    since = f"From row {note.values.get('row', 0) + 1} on, the runs"
    what = {
        "in": f"{since} close in on a point, as in a search",
        "out": f"{since} lie nearer the edges than before, as suggested runs do",
        "walk": "Each run lies close to the one before, as in a search or a Markov chain",
    }[note["how"]]
    earlier = front.pick(
        " An earlier surrogate serves as inputs= too.",
        " Or take those of an earlier fit, with --laws-of.",
        "",
    )
    return (
        f"{what}. So the statistics describe these runs, and not how the inputs really vary. {_give(front)}"
        f"{earlier * (note['how'] == 'out')}"
    )


def statistics_verdict(grade: str, tails: tuple[str, ...] = ()) -> str:
    """Say how far the statistics can be trusted, however good the fit is."""
    tail = f" The tail of {listing(tails, 4)}, which the runs hardly show, may decide the spread."
    return _STATISTICS[grade] + tail * bool(tails)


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
    Kind.REGION_FOLLOWED: _region_followed,
    Kind.REGION_IGNORED: lambda n, _: (
        f"{_region(n)}. The distributions do not keep to that, {_EXTRAPOLATED} Or leave "
        "the distributions and the correlation to be inferred."
    ),
    Kind.CHOSEN_LEVELS: _chosen_levels,
    Kind.RUNS_IN_SEQUENCE: _in_sequence,
    Kind.WEIGHTS_USED: lambda n, _: (
        f"Column {n['column']} holds the weights of a quadrature, which give the inputs their "
        "distributions. The moments are accurate, but the quantiles are only those of the nodes: for better "
        "ones, give the distributions."
    ),
    Kind.WEIGHTS_IGNORED: lambda n, front: (
        f"Column {n['column']} looks like weights of the runs, which the statistics do not use: they "
        f"describe where the runs were drawn, and not what the weights aim at. {_give(front)}"
    ),
    Kind.FAR_FROM_RUNS: lambda n, _: (
        f"No run combines {listing(n.inputs, 6)} as {n['count']:,} of {n['of']:,} rows do: "
        "those predictions are extrapolated."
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
    Kind.DESIGN_LACKS_CATEGORY: lambda n, _: (
        f"No run has {listing(n['levels'])} for input {n.inputs[0]}. "
        "Ask for more runs, or give the design more even probabilities than the fit."
    ),
    Kind.DESIGN_REPEATS: lambda n, _: (
        f"{n['count']:,} of the {n['of']:,} runs repeat another, as the inputs take so few values."
    ),
}
