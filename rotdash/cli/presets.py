"""`rotdash presets`."""

from pathlib import Path

import click
from tqdm import tqdm

from rotdash.cli.options import scheduler_option, workers_option
from rotdash.problems.simulators import SIMULATORS
from rotdash.studies.executors import open_executor
from rotdash.studies.presets import FILES, table
from rotdash.studies.retune import retune


@click.command("presets")
@click.option("--problem", type=click.Choice(SIMULATORS), multiple=True, help="Tune only this; repeatable.")
@click.option("--trials", type=click.IntRange(1, 1000), default=8, help="Samples to score on; hd takes one.")
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: the file that rd.preset reads]"
)
@workers_option
@scheduler_option
def presets_command(
    problem: tuple[str, ...], trials: int, out: Path | None, workers: int | None, scheduler: str | None
) -> None:
    """Tune the 45 published combinations of problem, basis and penalty."""
    chosen = [combination for combination in table("published") if combination[0] in (problem or SIMULATORS)]
    with open_executor(workers=workers, scheduler=scheduler) as executor:
        rows = retune(chosen, out or FILES["tuned"], trials, executor)
        for row, error in tqdm(rows, total=len(chosen), disable=None):
            tqdm.write(" ".join(f"{key}={value}" for key, value in row.items()) + f" error={error:.2g}")
