"""`rotdash run`."""

import json
import math
from typing import Any

import click

from rotdash.cli.options import case_options, given, quadrature_option
from rotdash.studies.plan import Plan


@click.command("run")
@case_options(lists=False)
@click.option("--seed", type=int, default=0, help="Picks the samples.")
@quadrature_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def run_command(seed: int, quadrature: str, as_json: bool, **options: Any) -> None:
    """Fit one sample of a test problem, from its preset, and print the error after each rotation."""
    plan = Plan.of(given(options), trials=1, seed=seed, quadrature=quadrature)
    case, history = plan.cases[0], []
    if not as_json:
        click.echo(
            "{problem}, {basis}, {regularizer}: M = {M}, N = {N}, lam = {lam:g}, rho = {rho:g}".format(**case)
        )
        click.echo("rotation  relative error  coherence  terms  ADMM steps")
    for _, figures in plan.trial(0).run():
        history.append({key: value if math.isfinite(value) else None for key, value in figures.items()})
        if not as_json:
            line = "{rotation:8}  {relative_error:14.3e}  {coherence:9.3f}  {terms:5}  {iterations:10}"
            click.echo(line.format(**figures) + ("" if figures["converged"] else " (the cap)"))
    if as_json:
        click.echo(json.dumps({**case, "seed": seed, **history[-1], "history": history}))
