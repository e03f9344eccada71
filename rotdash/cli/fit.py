"""`rotdash fit`: from a table of runs to a surrogate and its statistics."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from rotdash.analysis.columns import default_inputs
from rotdash.analysis.report import combination, facts, indices, report, to_json
from rotdash.analysis.runs import prepare_runs
from rotdash.automatic.auto import fit_automatically
from rotdash.core.names import find_name, fold, listing
from rotdash.core.types import Record
from rotdash.files.table import Table, load_table
from rotdash.inputs.forms import FORMS, parse_law
from rotdash.rotation.fit import assemble, validate
from rotdash.rotation.loop import basis_for, rotate
from rotdash.rotation.settings import Settings
from rotdash.runs.data import Data
from rotdash.sparse.penalties import PENALTIES
from rotdash.studies.executors import open_executor
from rotdash.studies.search import best, search_data
from rotdash.surrogate.surrogate import Surrogate


def _unescaped(text: str) -> str:
    """In an ASCII locale, Python leaves the other bytes of an argument undecoded."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


FILE = click.Path(dir_okay=False, path_type=Path)
sheet_option = click.option(
    "--sheet", metavar="NAME", type=_unescaped, help="The workbook's sheet; by default the first table."
)


@click.command("fit", epilog="\b\nThe laws:\n" + "\n".join(f"  {f.usage:36}{f.label}" for f in FORMS))
@click.argument("path", metavar="TABLE", type=FILE)
@click.option("--output", required=True, metavar="COLUMN", type=_unescaped, help="The column to predict.")
@click.option(
    "--inputs",
    metavar="A,B,...",
    type=_unescaped,
    help="The input columns; * stands for any text. By default, those that look like inputs.",
)
@click.option(
    "--law",
    "laws",
    multiple=True,
    metavar="NAME=LAW",
    type=_unescaped,
    help="An input's law, such as 'n=uniform(1, 2)'; repeat it for more. The others are inferred.",
)
@sheet_option
@click.option("--threshold", type=float, help="Also report the probability that the output is above this.")
@click.option("--save", type=FILE, help="Write the surrogate here, for `rotdash predict`.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--manual", is_flag=True, help="Fit one rotated sparse polynomial. The options below imply it.")
@click.option("--tune", is_flag=True, help="Choose λ and ρ by cross-validation.")
@click.option("--order", type=int, help="The total degree.")
@click.option("--regularizer", type=click.Choice(list(PENALTIES)), help="The penalty.")
@click.option("--lam", type=float, help="λ, on the output less its mean.")
@click.option("--rho", type=float, help="ADMM's ρ.")
@click.option("--rotations", type=int, help="The most rotations.")
def fit_command(
    path: Path,
    output: str,
    inputs: str | None,
    laws: Sequence[str],
    sheet: str | None,
    threshold: float | None,
    save: Path | None,
    as_json: bool,
    manual: bool,
    tune: bool,
    **options: Any,
) -> None:
    """Fit a surrogate to a table of runs: CSV, TSV, whitespace-separated text or .xlsx."""
    given = {name: value for name, value in options.items() if value is not None}
    if tune and given.keys() & {"lam", "rho"}:
        raise ValueError("--tune chooses λ and ρ: leave out --lam and --rho")
    settings = None
    if manual or tune or given:
        # As for the penalty's defaults, whether or not ρ is given, so that a tuned pair can be given again.
        start = Settings(regularizer=given.get("regularizer", Settings.regularizer)).starts_on_l1
        settings = Settings(center=True, l1_start=start, **given)
    if threshold is not None and not math.isfinite(threshold):
        raise ValueError(f"--threshold must be a finite number, not {threshold}")
    check_destination(save, path)

    table = load_table(path, sheet)
    tell("Note", table.notes)
    names = _inputs(table, output, inputs)
    data = prepare_runs(table, output, names, _laws(laws, names))
    model = _fit(data, settings, tune)
    answers = report(model, output, len(data.u), threshold)
    if save is not None:
        model.save(save)
    click.echo(to_json(answers) if as_json else "\n".join(_readable(answers)))
    tell("Warning", answers["warnings"])


def tell(kind: str, notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"{kind}: {note}", err=True)


def check_destination(destination: Path | None, *sources: Path) -> None:
    """Refuse before the work is done, and never write over what was read."""
    if destination is None:
        return
    if not destination.resolve().parent.is_dir():
        raise ValueError(f"--save: there is no folder {destination.parent}")
    if destination.exists() and any(destination.samefile(source) for source in sources):
        raise ValueError(f"--save would overwrite {destination}, which is being read: choose another name")


def _matching(pattern: str, names: Sequence[str]) -> list[str]:
    """Return the name as it was typed, or all the names that a pattern with * matches."""
    if "*" in pattern and fold(pattern) not in map(fold, names):
        literal = fold(pattern).replace("[", "[[]").replace("?", "[?]")
        if matches := [name for name in names if fnmatchcase(fold(name), literal)]:
            return matches
    return [pattern]


def _inputs(table: Table, output: str, inputs: str | None) -> list[str]:
    target = table.column(output).name
    if inputs is None:
        choice = default_inputs(table, output)
        chosen = f"The inputs are {listing(choice.inputs, 60)}; --inputs chooses others."
        tell("Note", [*choice.notes, chosen] if choice.inputs else choice.notes)
        return choice.inputs
    patterns = next(csv.reader([" ".join(inputs.split())], skipinitialspace=True), [])
    return [
        name
        for pattern in filter(None, map(str.strip, patterns))
        for name in _matching(pattern, table.names)
        if name == pattern or name != target
    ]


def _laws(laws: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    chosen = {}
    for text in laws:
        # A name may have = in it, and so may a law, but only within its brackets.
        cut = text.rfind("=", 0, text.rfind("(") if text.rstrip().endswith(")") else len(text))
        if cut < 1:
            raise ValueError(f"--law takes NAME=LAW, such as 'n=uniform(1, 2)', not {text!r}")
        for name in _matching(text[:cut].strip(), names):
            chosen[names[find_name(name, names, "input")]] = parse_law(name, text[cut + 1 :])
    return chosen


def _fit(data: Data, settings: Settings | None, tune: bool) -> Surrogate:
    if settings is None:
        with tqdm(total=1.0, bar_format="{l_bar}{bar}", leave=False, disable=None) as bar:

            def progress(fraction: float, words: str) -> None:
                bar.n = fraction
                bar.set_description(words)

            return fit_automatically(data, progress=progress)
    if tune:
        basis_for(data, settings)
        with open_executor() as executor:
            top = best(tqdm(search_data(data, settings, executor), unit=" pairs", leave=False, disable=None))
        tell("Note", [f"Cross-validation chose --lam {top.lam:g} --rho {top.rho:g}."])
        settings = replace(settings, lam=top.lam, rho=top.rho)
    return assemble(data, settings, list(rotate(data, settings)), validate(data, settings))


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
