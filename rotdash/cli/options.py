"""Flags that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from rotdash.chaos.families import FAMILIES
from rotdash.problems.problem import QUADRATURES
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES
from rotdash.studies.presets import FILES

workers_option = click.option("--workers", type=int, help="Local workers. [default: one for each core]")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
quadrature_option = click.option(
    "--quadrature", type=click.Choice(QUADRATURES), default="sobol", help="Where the error is measured."
)

_CASE: tuple[tuple[tuple[str, ...], click.ParamType, str], ...] = (
    (("--problem",), click.Choice(SIMULATORS), "[default: ridge]"),
    (("--basis",), click.Choice(FAMILIES), "[default: legendre]"),
    (("--regularizer",), click.Choice(PENALTIES), "[default: l1-l2]"),
    (("-M", "--samples", "M"), click.INT, "Runs of the simulator. [default: the problem's usual number]"),
    (("--parameters",), click.Choice(FILES), "Which preset fills in the rest. [default: tuned]"),
    (("--lam",), click.FLOAT, "The penalty's weight."),
    (("--rho",), click.FLOAT, "ADMM's penalty parameter."),
    (("--shape",), click.FLOAT, "The penalty's gamma, sigma, cap or epsilon."),
    (("--order",), click.INT, "The polynomial's total degree."),
    (("--rotations",), click.INT, "The most rotations."),
    (("--max-iter",), click.INT, "The most ADMM steps in a solve."),
    (("--noise",), click.FLOAT, "Output noise, over the output's standard deviation."),
)


class _List(click.ParamType):
    """Values of one type, separated by commas."""

    def __init__(self, item: click.ParamType) -> None:
        self.item, self.name = item, f"{item.name} list"

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return f"{self.item.get_metavar(param, ctx) or self.item.name.upper()},..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        return [self.item.convert(part.strip(), param, ctx) for part in value.split(",")]


def case_options(*, lists: bool) -> Callable[[Any], Any]:
    """Add the flags that choose a test problem and its settings."""

    def decorate(command: Any) -> Any:
        for names, kind, text in reversed(_CASE):
            command = click.option(*names, type=_List(kind) if lists else kind, help=text)(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
