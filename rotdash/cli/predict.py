"""`rotdash predict`: a saved surrogate's output for each row of a table."""

from pathlib import Path

import click

from rotdash.cli.reading import FILE, check_destination, encoding_option, sheet_option, tell
from rotdash.core.atomic import write_atomically
from rotdash.report.estimate import numbers
from rotdash.report.record import to_json
from rotdash.report.wording import Front, sentences
from rotdash.storage import archive
from rotdash.tables.formats.export import to_csv, to_csv_file
from rotdash.tables.formats.table import load_table
from rotdash.tables.predictions import predict_table


@click.command("predict")
@click.argument("surrogate", metavar="FILE", type=FILE)
@click.argument("path", metavar="TABLE", type=FILE)
@sheet_option
@encoding_option
@click.option("--level", type=float, default=0.95, help="The chance that a run lies within its interval.")
@click.option("--save", type=FILE, help="Write the CSV here, and do not print it.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def predict_command(
    surrogate: Path,
    path: Path,
    sheet: str | None,
    encoding: str | None,
    level: float,
    save: Path | None,
    as_json: bool,
) -> None:
    """Print TABLE as CSV with the predictions of the surrogate in FILE last, after their intervals.

    Columns are matched by name, in any order and letter case.
    """
    check_destination(save, surrogate, path)
    fit = archive.read(surrogate)
    table = load_table(path, sheet, encoding, fit.space.headers)
    tell("Note", table.notes)
    found = predict_table(fit, table, level)
    warnings, several = sentences(found.warnings, fit.outputs, Front.COMMAND), len(fit) > 1
    if save is not None:
        write_atomically(save, to_csv_file(found.frame))
    if as_json:
        predictions, low, high = numbers(found.values if several else found.values[..., 0])
        record = {
            "predictions": predictions,
            "low": low,
            "high": high,
            "level": level,
            "left_out": found.left_out,
            "warnings": warnings,
        }
        click.echo(to_json({"outputs": found.outputs, **record} if several else record))
    elif save is None:
        click.echo(to_csv(found.frame).encode(), nl=False)
    tell("Warning", warnings)
