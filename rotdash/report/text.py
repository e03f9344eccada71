"""An answer as the command prints it, in the order of the five questions."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rotdash.core.names import listing
from rotdash.report.answer import QUESTIONS, Answer, dependence
from rotdash.report.estimate import rough, rough_percent, rounded
from rotdash.report.many import Answers
from rotdash.report.overview import MOST_ROWS
from rotdash.report.profile import Profile, strongest_inputs, typical
from rotdash.report.sections import INTERVAL

_WIDTH = 100
_MOST_MOVED, _MOST_ALONG = 3, 8


def to_text(answer: Answer | Answers, next_steps: Sequence[str]) -> str:
    parts = _of_many(answer) if isinstance(answer, Answers) else _of_one(answer)
    blocks = (
        "\n".join([question, *(f"  {line}".rstrip() for line in lines)])
        for question, lines in zip(QUESTIONS, [*parts, next_steps], strict=True)
    )
    return "\n\n".join([answer.title, *blocks])


def _of_one(answer: Answer) -> list[Iterable[str]]:
    model = answer.model
    trust = _trust(
        answer, model.validation.verdict, f"In the output's units, it is {rough(model.validation.rmse)}."
    )
    statistics = ((name, str(value), value.span) for name, value in answer.statistics.items())
    return [trust, _table(["", "Value", INTERVAL], statistics, "<>>"), _drivers(answer), _what_if(answer)]


def _of_many(answers: Answers) -> list[Iterable[str]]:
    model = answers.model
    curve = model.positions is not None
    shown = answers.sampled(_MOST_ALONG if curve else MOST_ROWS)
    some = [f"These are {len(shown)} of the {len(model):,} outputs; --json has them all."] * (
        len(shown) < len(model)
    )
    rows = [answers.statistics(j) for j in shown]
    cells = (
        [model.outputs[j], rough_percent(answers.errors[j]), *(value.whole for value in row.values())]
        for j, row in zip(shown, rows, strict=True)
    )
    outcome = [*_table(["Output", "Error", *rows[0]], cells), f"In brackets, the {INTERVAL}.", *some]
    effects = ([e.name, e.first.whole, e.total.whole, model.laws[e.name]] for e in answers.strongest)
    drivers = [
        "Over the whole curve, weighted by variance:" if curve else "On average over the outputs:",
        *_table(["Input", "Sobol first", "Sobol total", "Distribution"], effects),
        *_wrapped("" if model._space.independent else dependence(model._space)),
        "",
        *_table(
            ["Output", "The largest total indices"], ([model.outputs[j], _largest(answers, j)] for j in shown)
        ),
    ]
    return [_trust(answers, answers.verdict), outcome, drivers, _what_if(answers[answers.leading])]


def _largest(answers: Answers, j: int) -> str:
    total = answers.indices["total"][0, j]
    top = [i for i in (-total).argsort()[:3] if total[i] >= 0.005]
    return ", ".join(f"{answers.model.names[i]} {answers.index('total', j, i)}" for i in top) or "none"


def _trust(answer: Answer | Answers, verdict: str, *more: str) -> Iterator[str]:
    yield from _wrapped(" ".join([verdict, *more]))
    for doubt in answer.doubts:
        first, *rest = _wrapped(doubt.removeprefix(verdict).strip() or doubt)
        yield from (f"! {first}", *(f"  {line}" for line in rest))
    if not answer.doubts:
        yield "No check raised a doubt."
    if rows := answer.left_out:
        yield from _wrapped(f"Rows left out: {listing(rows, 20)}.")
    yield from _wrapped(answer.model.description)


def _drivers(answer: Answer) -> Iterator[str]:
    shapley = ["Shapley"] * answer.dependent
    rows = (
        [
            e.name,
            e.first.whole,
            e.total.whole,
            *(rounded(e.shapley or 0, -2) for _ in shapley),
            answer.model.laws[e.name],
        ]
        for e in answer.strongest
    )
    yield from _table(["Input", "Sobol first", "Sobol total", *shapley, "Distribution"], rows)
    if not answer.model._space.independent:
        yield from _wrapped(dependence(answer.model._space))
    if answer.pairs:
        yield ""
        yield from _wrapped(
            "Pairs: " + ", ".join(f"{a} with {b} {rounded(index, -2)}" for a, b, index in answer.pairs) + "."
        )
    if directions := [item for item in answer.directions if item.share >= 0.005]:
        yield ""
        yield "Leading directions, in inputs of unit variance, by their share of the squared slope:"
        yield from (f"{item.share:4.0%}  {item}" for item in directions)


def _what_if(answer: Answer) -> Iterator[str]:
    space = answer.model._space
    profile = Profile.through(answer, typical(space), strongest_inputs(answer)[:_MOST_MOVED])
    yield f"With every input at its median, {answer.output} is {profile.prediction.whole}."
    for curve in profile.curves:
        item, values = space.inputs[curve.index], curve.values
        low, high = item.observed or (curve.x[0], curve.x[-1])
        inside = (curve.x >= low) & (curve.x <= high)
        seen = values[:, inside] if inside.any() else values
        least, most = (answer.estimate(seen[0, k], seen[1:, k]) for k in (seen[0].argmin(), seen[0].argmax()))
        least, most = (replace(end, finest=answer.std.value / 100) for end in (least, most))
        yield f"{item.name} alone, over its runs, moves it between {least} and {most}."
    yield from (f"{name}: {chance.whole}" for name, chance in answer.chances.items())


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
