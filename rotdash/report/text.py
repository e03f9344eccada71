"""An answer as the command prints it, in the order of the five questions."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rotdash.core.names import listing
from rotdash.core.types import Indices
from rotdash.report.answer import INTERVAL, NEGLIGIBLE, QUESTIONS, Answer, dependence
from rotdash.report.estimate import Chance, Estimate, rough, rough_percent, rounded
from rotdash.report.grid import MOST_ROWS
from rotdash.report.profile import Profile, strongest_inputs, typical

_WIDTH = 100
_MOST_MOVED, _MOST_ALONG = 3, 8


def to_text(answer: Answer, next_steps: Sequence[str]) -> str:
    outcome, drivers = (_outcomes, _all_drivers) if len(answer) > 1 else (_outcome, _drivers)
    parts = _trust(answer), outcome(answer), drivers(answer), _what_if(answer[answer.leading])
    blocks = (
        "\n".join([question, *(f"  {line}".rstrip() for line in lines)])
        for question, lines in zip(QUESTIONS, [*parts, next_steps], strict=True)
    )
    return "\n\n".join([answer.title, *blocks])


def _trust(answer: Answer) -> Iterator[str]:
    has_units = len(answer) == 1 and not answer.fit.data.binary[0]
    yield from _wrapped(
        answer.verdict + f" In the output's units, it is {rough(answer.fit.rmse[0])}." * has_units
    )
    yield from _wrapped(answer.statistics_verdict)
    for warning in answer.below_the_verdict:
        first, *rest = _wrapped(warning)
        yield from (f"! {first}", *(f"  {line}" for line in rest))
    if not answer.warnings:
        yield "No check raised a warning."
    if rows := answer.left_out:
        yield from _wrapped(f"Rows left out: {listing(rows, 20)}.")
    yield from _wrapped(answer.fit.description)


def _outcome(answer: Answer) -> Iterator[str]:
    rows = ((name, str(value), value.span) for name, value in answer.figures().items())
    return _table(["", "Value", INTERVAL], rows, "<>>")


def _shown(answer: Answer) -> Indices:
    return answer.sampled(_MOST_ALONG if answer.is_curve else MOST_ROWS)


def _outcomes(answer: Answer) -> Iterator[str]:
    rows = {j: answer.figures(j, ()) for j in _shown(answer)}
    if (above := answer.exceedance) is not None:
        rows = {j: row | answer.limits.named(Chance.of(above[:, j]), None) for j, row in rows.items()}
    cells = (
        [answer.outputs[j], rough_percent(answer.fit.errors[j]), *(value.whole for value in row.values())]
        for j, row in rows.items()
    )
    yield from _table(["Output", "Relative RMSE", *rows[0]], cells)
    yield f"In brackets, the {INTERVAL}."
    if len(rows) < len(answer):
        yield f"These are {len(rows):,} of the {len(answer):,} outputs; --json has them all."
    yield from _specification(answer)
    yield from _wrapped(answer.on_the_chances)


def _specification(answer: Answer) -> Iterator[str]:
    if (within := answer.within) is None or answer.within_all is None:
        return
    shown = sorted(answer.limited, key=lambda j: within[0, j])[
        : _MOST_ALONG if answer.is_curve else MOST_ROWS
    ]
    rows = ([answer.outputs[j], answer.limits_of(j).words, Chance.of(within[:, j]).whole] for j in shown)
    yield ""
    yield from _table(["Output", "Limits", "Chance of meeting them"], rows)
    if len(shown) < len(answer.limited):
        yield f"These are the {len(shown):,} least likely of {len(answer.limited):,}."
    yield f"Chance of meeting all the limits: {answer.within_all.whole}"


def _all_drivers(answer: Answer) -> Iterator[str]:
    if answer.is_curve:
        yield "Over the whole curve, weighted by variance:"
        yield from _indices(answer)
    else:
        space = answer.fit.space
        leads = ([name, f"{count:,}", space.descriptions[name]] for name, count in answer.leads.items())
        yield from _table(["Input", "Outputs for which it is the strongest", "Distribution"], leads, "<>")
        yield from _wrapped("" if space.independent else dependence(space))
    yield ""
    rows = ([answer.outputs[j], _largest(answer, j)] for j in _shown(answer))
    yield from _table(["Output", "The largest total indices"], rows)


def _largest(answer: Answer, j: int) -> str:
    total = answer.indices["total"][0, j]
    top = [i for i in (-total).argsort()[:3] if total[i] >= NEGLIGIBLE]
    return ", ".join(f"{answer.fit.space.names[i]} {answer.index('total', j, i)}" for i in top) or "none"


def _indices(answer: Answer) -> Iterator[str]:
    shapley, described = ["Shapley"] * answer.dependent, answer.fit.space.descriptions
    rows = (
        [
            e.name,
            e.first.whole,
            e.total.whole,
            *(rounded(e.shapley or 0, -2) for _ in shapley),
            described[e.name],
        ]
        for e in answer.strongest
    )
    yield from _table(["Input", "Sobol first", "Sobol total", *shapley, "Distribution"], rows)
    if not answer.fit.space.independent:
        yield from _wrapped(dependence(answer.fit.space))


def _drivers(answer: Answer) -> Iterator[str]:
    yield from _indices(answer)
    if answer.pairs:
        yield ""
        yield from _wrapped(
            "Pairs: " + ", ".join(f"{a} with {b} {rounded(index, -2)}" for a, b, index in answer.pairs) + "."
        )
    if directions := [item for item in answer.directions if item.share >= NEGLIGIBLE]:
        yield ""
        yield "Leading directions, in inputs of unit variance, by their share of the gradient:"
        yield from (f"{item.share:4.0%}  {item}" for item in directions)


def _what_if(answer: Answer) -> Iterator[str]:
    space = answer.fit.space
    profile = Profile.through(answer, typical(space), strongest_inputs(answer)[:_MOST_MOVED])
    here = f"{answer.subject} is {profile.prediction.whole}"
    if answer.fit.data.binary[0]:
        here = f"the probability that {answer.subject} is 1 is {profile.prediction.value:.3f}"
    yield f"With every input at its median, {here}."
    for curve in profile.curves:
        item, values = space.inputs[curve.index], curve.values
        low, high = item.observed or (curve.x[0], curve.x[-1])
        inside = (curve.x >= low) & (curve.x <= high)
        seen = values[:, inside] if inside.any() else values
        least, most = (
            Estimate.of(
                seen[[0, 0, 0] if answer.fit.data.binary[0] else ..., k], answer.statistics.std[0] / 100
            )
            for k in (seen[0].argmin(), seen[0].argmax())
        )
        yield f"{item.name} alone, over its runs, moves it between {least} and {most}."
    yield from (f"{name}: {chance.whole}" for name, chance in answer.chances().items())
    yield from _wrapped(answer.on_the_chances)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], sides: str = "") -> Iterator[str]:
    """`sides` aligns each column with < or >; the default is to the left."""
    lines = [header, *rows]
    widths = [max(len(line[k]) for line in lines) for k in range(len(header))]
    for line in lines:
        yield "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(line, sides.ljust(len(header), "<"), widths, strict=True)
        )
