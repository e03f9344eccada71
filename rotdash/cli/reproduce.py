"""`rotdash reproduce`."""

from pathlib import Path

import click

from rotdash.cli.options import scheduler_option, workers_option
from rotdash.reproduction.published import TRIALS
from rotdash.studies.executors import open_executor

_QUICK, _QUICK_HD = 6, 1


@click.command("reproduce")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    default="reproduction.md",
    help="The report; its figures go to a folder of the same name.",
)
@click.option("--full", is_flag=True, help="Take the published numbers of trials, and every M on hd.")
@click.option(
    "--trials", type=click.IntRange(1), help=f"Trials on ridge, elliptic and kdv. [default: {_QUICK}]"
)
@click.option("--hd-trials", type=click.IntRange(1), help=f"Trials on hd. [default: {_QUICK_HD}]")
@click.option(
    "--journals", type=click.Path(file_okay=False, path_type=Path), help="Keep results here, to resume."
)
@workers_option
@scheduler_option
def reproduce_command(
    out: Path,
    full: bool,
    trials: int | None,
    hd_trials: int | None,
    journals: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Regenerate the published tables and figures, and judge the published claims."""
    from rotdash.reproduction.report import reproduce  # HoloViews is slow to import, and only this needs it

    if out.suffix != ".md":
        raise ValueError(f"--out must end in .md, not {out.name!r}")
    counts = {}
    for problem, published in TRIALS.items():
        asked, quick = (hd_trials, _QUICK_HD) if problem == "hd" else (trials, _QUICK)
        counts[problem] = asked or (published if full else quick)
    with open_executor(workers=workers, scheduler=scheduler) as executor:
        reproduce(out, counts, executor, hd_sizes=full, journals=journals)
    click.echo(f"Wrote {out}")
