"""`rotdash presets`."""

from pathlib import Path

import click
from tqdm import tqdm

from rotdash.cli.options import scheduler_option, workers_option
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES
from rotdash.studies.executors import open_executor
from rotdash.studies.presets import FILES, table
from rotdash.studies.retune import retune


@click.command("presets")
@click.option("--problem", type=click.Choice(SIMULATORS), multiple=True, help="Tune only this; repeatable.")
@click.option("--regularizer", type=click.Choice(PENALTIES), multiple=True, help="Likewise.")
@click.option("--trials", type=click.IntRange(1, 1000), default=8, help="Samples to score on; hd takes one.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"The table in which to add or replace rows. [default: {FILES['tuned'].name}, in this folder]",
)
@click.option("--install", is_flag=True, help="Write to the installed table, which rd.preset reads.")
@workers_option
@scheduler_option
def presets_command(
    problem: tuple[str, ...],
    regularizer: tuple[str, ...],
    trials: int,
    out: Path | None,
    install: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Tune each penalty on the nine published pairs of problem and basis."""
    if install and out:
        raise ValueError("give --out or --install, not both")
    path = FILES["tuned"] if install else out or Path(FILES["tuned"].name)
    pairs = dict.fromkeys(key[:2] for key in table("published") if key[0] in (problem or SIMULATORS))
    chosen = [(*pair, penalty) for pair in pairs for penalty in regularizer or PENALTIES]
    click.echo(f"Writing to {path}" + "; rd.preset keeps its own table" * (not install), err=True)
    with open_executor(workers=workers, scheduler=scheduler) as executor:
        for row, error in tqdm(retune(chosen, path, trials, executor), total=len(chosen), disable=None):
            tqdm.write(" ".join(f"{key}={value}" for key, value in row.items()) + f" error={error:.2g}")
