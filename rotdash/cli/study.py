"""`rotdash study`."""

import json
from pathlib import Path
from typing import Any

import click

from rotdash.cli.options import case_options, given, quadrature_option, scheduler_option, workers_option
from rotdash.cli.reading import check_destination
from rotdash.core.atomic import write_atomically
from rotdash.studies.engine import study
from rotdash.studies.summary import summarize

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("study")
@case_options(lists=True)
@click.option("--trials", type=int, default=10, help="Runs of each combination.")
@click.option("--seed", type=int, default=0, help="The seed of the first trial.")
@quadrature_option
@click.option(
    "--journal", "path", type=_FILE, help="Keep each result here as it comes; the same command resumes."
)
@click.option("--csv", type=_FILE, help="Write a row for each setting, trial and rotation.")
@workers_option
@scheduler_option
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def study_command(csv: Path | None, as_json: bool, **options: Any) -> None:
    """Run many trials of every combination of settings, and summarise the final error.

    Settings take lists: rotdash study --regularizer l1,l1-l2 -M 100,120,140
    """
    check_destination(csv, flag="--csv")
    if csv is not None and options["path"] is not None and csv.resolve() == options["path"].resolve():
        raise ValueError("--csv and --journal must be different files")
    frame = study(**given(options))
    if csv is not None:
        write_atomically(csv, frame.to_csv(index=False).encode())
    summary = summarize(frame)
    if as_json:
        click.echo(json.dumps(summary.astype(object).where(summary.notna(), None).to_dict("records")))
    else:
        click.echo(summary.to_string(index=False, float_format="{:.3g}".format))
