"""`rotdash report`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rotdash.cli.answering import Asked, answer_options
from rotdash.cli.reading import FILE
from rotdash.storage import archive


@click.command("report")
@click.argument("path", metavar="FILE", type=FILE)
@answer_options
@click.option("--save", "destination", type=FILE, help="The same as --report.")
def report_command(path: Path, destination: Path | None, **options: Any) -> None:
    """Print the answer of the surrogate in FILE, and write its report.

    That of model.json goes to model-report.html, unless --report names another file.
    """
    asked = Asked.take(options)
    if destination and asked.report:
        raise ValueError("--save and --report both name the report: give one of them")
    fit = archive.read(path)
    asked = replace(asked, report=destination or asked.report or path.with_name(f"{path.stem}-report.html"))
    asked.check(path)
    asked.answer(fit, 0, ())
