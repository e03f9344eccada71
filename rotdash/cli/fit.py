"""`rotdash fit`: from a table of runs to a surrogate and its statistics."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from rotdash.automatic.auto import fit_automatically
from rotdash.cli import reading
from rotdash.cli.answering import Asked, answer_options
from rotdash.cli.reading import FILE, check_destination, encoding_option, sheet_option, tell, unescaped
from rotdash.core.names import listing
from rotdash.core.progress import shown
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.inputs.forms import FORMS
from rotdash.rotation.fit import fit_manually
from rotdash.rotation.loop import basis_for
from rotdash.rotation.settings import Settings
from rotdash.sparse.penalties import PENALTIES
from rotdash.storage import archive
from rotdash.studies.executors import open_executor
from rotdash.studies.search import best, search_data
from rotdash.tables import parsing


@click.command("fit", epilog=reading.distributions_help(FORMS))
@click.argument("path", metavar="TABLE", type=FILE)
@click.argument("results", metavar="[RESULTS]", type=FILE, required=False)
@click.option(
    "--output",
    "outputs",
    multiple=True,
    metavar="COLUMN",
    type=unescaped,
    help="The column to predict, a pattern with *, or a file of results; repeat it for more. "
    "By default, every result.",
)
@click.option(
    "--inputs",
    metavar="A,B,...",
    type=unescaped,
    help="The input columns; * stands for any text. By default, those that look like inputs.",
)
@click.option(
    "--law",
    "distributions",
    multiple=True,
    metavar="NAME=LAW",
    type=unescaped,
    help="An input's distribution, such as 'n=uniform(1, 2)'; repeat it for more. The others are inferred.",
)
@click.option(
    "--laws-of",
    "earlier",
    type=FILE,
    help="Keep the columns, input distributions and correlation of this saved surrogate, "
    "as after `rotdash suggest`.",
)
@click.option(
    "--correlation",
    "correlations",
    multiple=True,
    metavar="A,B=R",
    type=unescaped,
    help="Of two inputs, such as 'load,span=0.8'; repeat it for more. Or a file with the matrix, or none. "
    "By default it is inferred along with the distributions.",
)
@click.option(
    "--bounds",
    multiple=True,
    metavar="LOW,HIGH",
    type=unescaped,
    help="Of the output, such as '0,' or '0,1'; or none. 'NAME=0,1' for one of several. Else as found.",
)
@click.option(
    "--exclude", multiple=True, metavar="ROWS", help="Leave out rows, such as 17,58 or 3-9, counted from 1."
)
@click.option("--keep-failures", is_flag=True, help="Keep the runs whose output looks like a failure code.")
@click.option(
    "--curves",
    "along",
    metavar="COLUMN",
    type=unescaped,
    help="Of a table with a row for each run and time: fit a curve along this column for each run.",
)
@sheet_option
@encoding_option
@answer_options
@click.option("--save", type=FILE, help="Write the surrogate here, for `rotdash predict`.")
@click.option("--manual", is_flag=True, help="Fit one rotated sparse polynomial. The options below imply it.")
@click.option("--tune", is_flag=True, help="Choose λ and ρ by cross-validation.")
@click.option("--order", type=int, help="The total degree.")
@click.option("--regularizer", type=click.Choice(list(PENALTIES)), help="The penalty.")
@click.option("--lam", type=float, help="λ, on the output less its mean.")
@click.option("--rho", type=float, help="ADMM's ρ.")
@click.option("--rotations", type=int, help="The most rotations.")
def fit_command(
    path: Path,
    results: Path | None,
    outputs: Sequence[str],
    inputs: str | None,
    distributions: Sequence[str],
    earlier: Path | None,
    correlations: Sequence[str],
    bounds: Sequence[str],
    exclude: Sequence[str],
    keep_failures: bool,
    along: str | None,
    sheet: str | None,
    encoding: str | None,
    save: Path | None,
    manual: bool,
    tune: bool,
    **options: Any,
) -> None:
    """Fit a surrogate to a table of runs, or to a TABLE of inputs and a file of their RESULTS.

    A file may be CSV or other text, .xlsx, .npy, .npz, .mat or Parquet.
    """
    asked = Asked.take(options)
    given = {name: value for name, value in options.items() if value is not None}
    if tune and given.keys() & {"lam", "rho"}:
        raise ValueError("--tune chooses λ and ρ: leave out --lam and --rho")
    settings = None
    if manual or tune or given:
        # As for the penalty's defaults, whether or not ρ is given, so that a tuned pair can be given again.
        start = Settings(regularizer=given.get("regularizer", Settings.regularizer)).starts_on_l1
        settings = Settings(center=True, l1_start=start, **given)
    table, outputs, sources = reading.tables(path, results, outputs, sheet, encoding)
    sources += [Path(text) for text in correlations if reading.is_file(text)]
    check_destination(save, *sources)  # it may replace the `earlier` surrogate, which it carries on
    asked.check(*sources, *filter(None, [earlier]))
    before = None if earlier is None else archive.read(earlier)
    space = None if before is None else before.space
    if along is not None:
        table = reading.as_curves(table, along, outputs, inputs, space.headers if space else None)
        outputs, inputs = [], None
    tell("Note", table.notes)
    if before is not None:
        present = set(table.names)
        outputs = outputs or [name for name in before.outputs if name in present]
    request, roles = reading.columns(table, outputs, inputs, space.headers if space else None)
    names = request.inputs or roles.inputs
    correlation = reading.correlation(correlations, names)
    kept, correlation = ({}, correlation) if space is None else space.as_distributions(correlation)
    request = replace(
        request,
        distributions=kept | parsing.distributions(distributions, names),
        correlation=correlation,
        bounds=parsing.bounds_of(bounds, request.outputs),
        excluded=parsing.rows(exclude),
        keep_failures=keep_failures,
    )
    tell("Note", [*roles.notes(), *request.notes()])
    if settings is not None and len(request.outputs) > 1:
        raise ValueError(
            f"the manual fit takes one result: choose it with --output from {listing(request.outputs)}"
        )
    data = request.dataset(table, roles)
    asked.limits(data.outputs)
    with shown():
        fit = request.holding(fit_automatically(data) if settings is None else _manual(data, settings, tune))
    if save is not None:
        archive.write(save, fit)
    asked.answer(fit, len(table.lines), [*table.notes, *roles.notes(), *request.notes()])


def _manual(data: Dataset, settings: Settings, tune: bool) -> Fit:
    if tune:
        basis_for(data, settings)
        with open_executor() as executor:
            top = best(tqdm(search_data(data, settings, executor), unit=" pairs", leave=False, disable=None))
        tell("Note", [f"Cross-validation chose --lam {top.lam:g} --rho {top.rho:g}."])
        settings = replace(settings, lam=top.lam, rho=top.rho)
    return fit_manually(data, settings)
