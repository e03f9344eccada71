"""The flags that ask something of a fit, and the printing of its answer."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import click

from rotdash.analysis.report import combination, facts, indices, report, to_json
from rotdash.cli.reading import tell
from rotdash.core.types import Record

_OPTIONS = (
    click.option(
        "--threshold", type=float, help="Also report the probability that the output is above this."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
)


def answer_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Asked:
    threshold: float | None
    as_json: bool

    @classmethod
    def take(cls, options: dict[str, Any]) -> Self:
        """Remove the values of `answer_options` from a command's options."""
        return cls(**{field.name: options.pop(field.name) for field in fields(cls)})

    def check(self, *sources: Path) -> None:
        """Refuse before the work is done."""
        if self.threshold is not None and not math.isfinite(self.threshold):
            raise ValueError(f"--threshold must be a finite number, not {self.threshold}")

    def answer(self, model: Any, outputs: Sequence[str], rows: int, notes: Sequence[str]) -> None:
        """Print the answer. `rows` counts those of the table, and `notes` say how it was read."""
        answers = report(model, outputs[0], model._source.count if model._source else rows, self.threshold)
        click.echo(to_json(answers) if self.as_json else "\n".join(_readable(answers)))
        tell("Warning", answers["warnings"])


def _readable(answers: Record) -> Iterator[str]:
    count = len(answers["laws"])
    yield f"{answers['output']} from {count} input{'s' * (count > 1)} and {answers['rows']:,} rows"
    yield answers["description"] + "\n"
    yield from (f"{label:23} {value}" for label, value in facts(answers).items())
    width = max(map(len, ["Input", *answers["laws"]]))
    yield f"\n{'Input':{width}}  Sobol first  Sobol total  Law"
    for name, first, total in indices(answers):
        yield f"{name:{width}}  {first:>11}  {total:>11}  {answers['laws'][name]}"
    if answers["directions"]:
        yield "\nLeading directions, in inputs of unit variance, by their share of the squared slope"
    for direction in answers["directions"]:
        yield f"{direction['share']:6.1%}  {combination(direction['weights'])}"
