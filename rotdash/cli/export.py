"""`rotdash export`."""

from pathlib import Path

import click

from rotdash.api.surrogate import load
from rotdash.cli.reading import FILE, check_destination


@click.command("export")
@click.argument("surrogate", metavar="FILE", type=FILE)
@click.option("--save", type=FILE, help="Write the module here, and do not print it.")
def export_command(surrogate: Path, save: Path | None) -> None:
    """Print the surrogate in FILE as a Python module, whose predict(X) needs NumPy alone."""
    check_destination(save, surrogate)
    model = load(surrogate)
    if save is None:
        click.echo(model._module().encode(), nl=False)
    else:
        model.export(save)
