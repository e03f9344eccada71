"""`rotdash design` and `rotdash suggest`: which runs to make."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import click
import pandas as pd

from rotdash.cli import reading
from rotdash.cli.reading import FILE, check_destination, encoding_option, sheet_option, tell, unescaped
from rotdash.core.atomic import write_atomically
from rotdash.core.words import counted
from rotdash.inputs.design import first_runs, space_of
from rotdash.inputs.forms import FORMS
from rotdash.storage import archive
from rotdash.tables.formats.export import to_csv, to_csv_file
from rotdash.tables.formats.table import load_table
from rotdash.tables.planning import RESULT, new_distributions, next_table, to_fill

_RUNS_PER_INPUT, _FEWEST_RUNS = 5, 20
"""A convention: half the usual ten runs for each input, which leaves the rest to `rotdash suggest`."""
_save_option = click.option("--save", type=FILE, help="Write the CSV to this new file, and do not print it.")


@click.command("design", epilog=reading.distributions_help(form for form in FORMS if form.parameters))
@click.option(
    "--law",
    "distributions",
    multiple=True,
    required=True,
    metavar="NAME=LAW",
    type=unescaped,
    help="An input and its distribution, such as 'span=uniform(1, 2)'; repeat it for each input.",
)
@click.option(
    "--correlation",
    "correlations",
    multiple=True,
    metavar="A,B=R",
    type=unescaped,
    help="Of two inputs, such as 'load,span=0.8'; repeat it for more. Or a file with the matrix.",
)
@click.option("-M", "-n", "--runs", type=int, help="How many. [default: 5 for each input, and 20 at least]")
@click.option("--seed", type=int, default=0, help="Another seed gives another design.")
@click.option(
    "--output",
    "outputs",
    multiple=True,
    default=[RESULT],
    metavar="NAME",
    type=unescaped,
    help="The empty column for a result; repeat it for more.",
)
@_save_option
def design_command(
    distributions: Sequence[str],
    correlations: Sequence[str],
    runs: int | None,
    seed: int,
    outputs: Sequence[str],
    save: Path | None,
) -> None:
    """Print the first runs to make, as CSV. With the results filled in, it goes to `rotdash fit`."""
    _check_new(save)
    given = new_distributions(distributions)
    space = space_of(given, reading.correlation(correlations, list(given)))
    runs = max(_FEWEST_RUNS, _RUNS_PER_INPUT * len(given)) if runs is None else runs
    X, warnings = first_runs(space, runs, seed)
    flags = {"--output": outputs, "--law": distributions, "--correlation": correlations}
    words = [word for flag, values in flags.items() for value in values for word in (flag, value)]
    _deliver(to_fill(space, X, outputs), len(X), save, words)
    reading.warn_of(warnings)


@click.command("suggest")
@click.argument("surrogate", metavar="FILE", type=FILE)
@click.argument("path", metavar="[TABLE]", type=FILE, required=False)
@click.option("-n", "-M", "--runs", type=int, default=10, help="How many.")
@sheet_option
@encoding_option
@_save_option
def suggest_command(
    surrogate: Path, path: Path | None, runs: int, sheet: str | None, encoding: str | None, save: Path | None
) -> None:
    """Print the runs that would most improve the surrogate in FILE, as CSV.

    Given the TABLE of the runs so far, they are added below its rows, and keep away from any that failed.
    With the results filled in, that goes to `rotdash fit`.
    """
    _check_new(save)
    fit, table = archive.read(surrogate), None if path is None else load_table(path, sheet, encoding)
    frame, notes = next_table(fit, runs, table=table)
    tell("Note", [*(table.notes if table else ()), *notes])
    if table is None:
        tell("Note", ["These are the new runs alone. Give the table too, to have them added to it."])
    _deliver(frame, runs, save, ["--laws-of", str(surrogate)])


def _check_new(destination: Path | None) -> None:
    check_destination(destination)
    if destination is not None and destination.is_file():
        raise ValueError(f"--save: {destination} exists and may hold results: choose another name")


def _deliver(frame: pd.DataFrame, count: int, save: Path | None, flags: Sequence[str]) -> None:
    if save is None:
        click.echo(to_csv(frame).encode(), nl=False)
    else:
        write_atomically(save, to_csv_file(frame))
    command = shlex.join(["rotdash", "fit", str(save or "TABLE"), *flags])
    click.echo(f"Fill in the results of {counted(count, 'run')}, then:\n  {command}", err=True)
