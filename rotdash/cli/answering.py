"""The flags that ask something of a fit, and the printing of its answer."""

import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import click
from click.core import ParameterSource

from rotdash.cli.reading import FILE, check_destination, tell, unescaped
from rotdash.core.atomic import write_atomically
from rotdash.fitted.fit import Fit
from rotdash.report.answer import Answer, Limits, Origin
from rotdash.report.html import to_html
from rotdash.report.record import to_json, to_record
from rotdash.report.text import to_text
from rotdash.report.wording import Front
from rotdash.statistics.statistics import Statistics
from rotdash.tables.parsing import limits_of

_OPTIONS = (
    click.option(
        "--threshold", type=float, help="Also report the probability that the output is above this."
    ),
    click.option(
        "--lower",
        multiple=True,
        metavar="[NAME=]LIMIT",
        type=unescaped,
        help="A specification's lower limit: report the chance of meeting it. For several outputs, repeat it "
        "as in 'Lift=2', and get the chance of meeting them all too.",
    ),
    click.option(
        "--upper",
        multiple=True,
        metavar="[NAME=]LIMIT",
        type=unescaped,
        help="Its upper limit. Give either, or both.",
    ),
    click.option("--report", type=FILE, help="Write the answer here, as one HTML file that opens offline."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
)


def answer_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Asked:
    threshold: float | None
    lower: Sequence[str]
    upper: Sequence[str]
    report: Path | None
    as_json: bool

    @classmethod
    def take(cls, options: dict[str, Any]) -> Self:
        """Remove the values of `answer_options` from a command's options."""
        return cls(**{field.name: options.pop(field.name) for field in fields(cls)})

    def limits(self, outputs: Sequence[str] | None = None) -> tuple[Limits, dict[str, Limits]]:
        """Return those of every output, and those that some have of their own."""
        lower, upper = limits_of(self.lower, outputs, "--lower"), limits_of(self.upper, outputs, "--upper")
        flags, own = "--threshold", {}
        try:
            above = Limits(threshold=self.threshold)
            flags = "--lower and --upper"
            common = Limits(lower.get(None), upper.get(None)).over(above)
            for name in filter(None, lower | upper):
                flags = f"--lower and --upper of {name}"
                own[name] = Limits(lower.get(name), upper.get(name))
                if outputs is not None:
                    own[name].over(common)
        except ValueError as error:
            raise ValueError(f"{flags}: {error}") from None
        return common, own

    def check(self, *sources: Path) -> None:
        """Refuse before the work is done."""
        self.limits()
        check_destination(self.report, *sources, flag="--report")
        if self.report and (saved := _given("save")) and saved.resolve() == self.report.resolve():
            raise ValueError(f"--report and --save both name {self.report}: choose two files")

    def answer(self, fit: Fit, rows: int, notes: Sequence[str]) -> None:
        """Print the answer. `rows` counts those of the table, and `notes` say how it was read."""
        origin = Origin(_given("path").name, rows, tuple(notes), _command(), Front.COMMAND)
        answer = Answer(Statistics(fit), origin, *self.limits(fit.outputs))
        click.echo(to_json(to_record(answer)) if self.as_json else to_text(answer, self._next_steps()))
        if self.as_json or not sys.stdout.isatty():  # else they are on the screen already
            tell("Warning", answer.warnings)
        if self.report is not None:
            write_atomically(self.report, to_html(answer))

    def _next_steps(self) -> list[str]:
        surrogate = _given("path" if click.get_current_context().info_name == "report" else "save")
        saved = surrogate and shlex.quote(str(surrogate))
        return [
            f"The report is in {self.report}."
            if self.report
            else "--report FILE writes all this, with figures, as one HTML file.",
            f"rotdash suggest {saved} gives the runs to make next; predict and export take that file too."
            if saved
            else "--save FILE keeps the surrogate, for rotdash predict, suggest, report and export.",
        ]


def _given(name: str) -> Any:
    return click.get_current_context().params.get(name)


def _command() -> str:
    """Return the running command, with the arguments that were given."""
    context = click.get_current_context()
    words = ["rotdash", str(context.info_name)]
    for parameter in context.command.params:
        if context.get_parameter_source(str(parameter.name)) is ParameterSource.COMMANDLINE:
            value, flag = (
                context.params[str(parameter.name)],
                parameter.opts[:1] * isinstance(parameter, click.Option),
            )
            for item in value if isinstance(value, tuple) else [value]:
                words += flag if item is True else [*flag, str(item)]
    return shlex.join(words)
