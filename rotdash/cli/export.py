"""`rotdash export`."""

from pathlib import Path

import click

from rotdash.cli.reading import FILE, check_destination
from rotdash.core.atomic import write_atomically
from rotdash.report.record import to_module
from rotdash.storage import archive


@click.command("export")
@click.argument("surrogate", metavar="FILE", type=FILE)
@click.option("--save", type=FILE, help="Write the module here, and do not print it.")
def export_command(surrogate: Path, save: Path | None) -> None:
    """Print the surrogate in FILE as a Python module, whose predict(X) needs NumPy alone."""
    check_destination(save, surrogate)
    code = to_module(archive.read(surrogate))
    if save is None:
        click.echo(code, nl=False)
    else:
        write_atomically(save, code)
