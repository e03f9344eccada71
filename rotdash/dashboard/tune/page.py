"""The Tune page: a heat map of the error over λ and ρ."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from rotdash import plots
from rotdash.core.types import Record
from rotdash.dashboard.parts import choices, layout
from rotdash.dashboard.parts.batch import BatchPage, BatchSettings, Progress
from rotdash.dashboard.parts.buttons import Buttons
from rotdash.dashboard.parts.python import script
from rotdash.dashboard.parts.values import brief, show
from rotdash.dashboard.serving.cost import check_size
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.slow import wait_for_samples, wait_for_solver
from rotdash.dashboard.serving.visit import Visit
from rotdash.problems.problem import as_problem
from rotdash.sparse.penalties import as_penalty
from rotdash.studies.plan import Plan
from rotdash.studies.plots import tuning_tiles
from rotdash.studies.search import DECADES, Cell
from rotdash.studies.tuning import FINE_GRIDS, cell_table, search_plan


class TuneSettings(BatchSettings):
    MAIN = ("problem", "basis", "regularizer", "M", "score", "trials")
    MORE = ("seed", "noise", "folds", "fine", "order", "rotations", "max_iter")
    KEPT = ("basis", "regularizer", "score", "trials", "seed", "noise", "folds", "fine")

    regularizer = choices.penalty_menu()
    M = choices.samples_slider()
    score = param.Selector(
        objects={"True error": "error", "Cross-validation": "cv"},
        doc="Cross-validation needs no exact solution; each fold learns its own rotations.",
    )
    trials = param.Integer(2, bounds=(1, 50), doc="Samples to average each cell over.")
    folds = param.Integer(5, bounds=(2, 20), doc="The k of k-fold cross-validation.")
    fine = param.Selector(
        objects={"Quick, 5 × 5": "quick", "Published, 19 × 19": "published"},
        label="Fine grid",
        doc="Multiples of the best powers of ten.",
    )

    def defaults(self, chosen: Record) -> Record:
        return {"M": as_problem(chosen["problem"]).simulator.samples}


@dataclass(frozen=True)
class _Map:
    plan: Plan
    search: Record
    """The score, the folds and the fine grid."""
    cells: tuple[Cell, ...]


def _cells(fine: str) -> int:
    """Return the number of cells, if the coarse grid need not widen."""
    return len(DECADES) ** 2 + len(FINE_GRIDS[fine]) ** 2 - 1


def _work(plan: Plan, job: Job, *, search: Record) -> None:
    check_size(plan.trial(0))
    wait_for_solver(job, plan.trial(0).settings.regularizer)
    for number in plan:
        wait_for_samples(plan.trial(number), job)
    started = time.monotonic()
    cells: list[Cell] = []

    def publish(total: int) -> None:
        job.publish(Progress(len(cells), total, _Map(plan, search, tuple(cells)), time.monotonic() - started))

    with job.executor() as executor:
        for cell in search_plan(plan, executor, **search):
            cells.append(cell)
            widened = sum(cell.stage == "coarse" for cell in cells) - len(DECADES) ** 2
            publish(max(_cells(search["fine"]) + max(widened, 0), len(cells)))
    publish(len(cells))


def _difference(found: _Map) -> str:
    """Say how a cell's error differs from the one that Explore shows for the same λ and ρ."""
    first, trials = found.plan.seed, found.plan.trials
    samples = (
        f"the geometric mean over seeds {first} to {first + trials - 1}"
        if trials > 1
        else f"for seed {first}"
    )
    if found.search["score"] == "cv":
        return (
            f"Tune's error is cross-validated, over std(u), and {samples}. "
            f"Explore shows the true relative error of seed {first}, so it differs."
        )
    shown = f"Explore shows seed {first} alone, so it differs." if trials > 1 else "Explore shows the same."
    return f"Tune's error is {samples}. {shown}"


class Tune(BatchPage):
    unit = "cells"

    def __init__(self, visit: Visit) -> None:
        super().__init__(TuneSettings(visit))
        self._visit = visit
        self._map: _Map | None = None
        self._slot = layout.Slot("The error of each pair of λ and ρ, as a heat map", 560)
        self._open_best = Buttons({"Open the best in Explore": self._open_best_cell})
        self.frame(pn.Column(self._slot, self._open_best, sizing_mode="stretch_width"), "rotdash-tuning.csv")

    def plan(self) -> Plan:
        return Plan.of(self.settings.grid(), **self.settings.given("trials", "seed"))

    def repeats(self) -> float:
        return _cells(self.settings.fine) * (self.settings.folds - 1 if self.settings.score == "cv" else 1)

    def work(self, plan: Plan) -> Any:
        return partial(_work, plan, search=self.settings.given("score", "folds", "fine"))

    def caption(self) -> str:
        settings = self.settings
        penalty = as_penalty(settings.regularizer).label
        return f"Which λ and ρ suit {penalty} on {settings.M:,} runs of {choices.subject(settings.chosen)}?"

    def snippet(self) -> str:
        arguments = self.settings.grid() | self.settings.given("trials", "seed", "score", "folds", "fine")
        return script(
            "cells = rd.tune(", arguments, "plots.tuning_map(cells)", imports="from rotdash import plots\n"
        )

    def table(self, progress: Progress | None) -> pd.DataFrame:
        """Return the cells, each with the settings that made it."""
        if progress is None:
            return cell_table([])
        plan, cells = progress.results.plan, cell_table(progress.results.cells)
        settings = plan.cases[0] | {"trials": plan.trials, "seed": plan.seed} | progress.results.search
        return cells.assign(**{name: value for name, value in settings.items() if name not in cells})

    def show(self, progress: Progress | None) -> str:
        self._map = progress.results if progress else None
        cells = cell_table(self._map.cells if self._map else [])
        self._slot.show(None if cells.empty else self._clickable(plots.tuning_map(cells)))
        self._open_best.visible = not cells.empty
        best = None if cells.empty else cells.iloc[0]
        kind = " cross-validated" if self._map and self._map.search["score"] == "cv" else ""
        kind = f" mean{kind}" if self._map and self._map.plan.trials > 1 else kind
        self.headline.figures = [
            (brief(math.nan if best is None else best["error"]), f"least{kind} error"),
            ("–" if best is None else show(float(best["lam"])), "its λ"),
            ("–" if best is None else show(float(best["rho"])), "its ρ"),
            (str(len(cells)), "cells"),
        ]
        if self._map is None:
            return "Press Run to map the error over λ and ρ: by powers of ten, then finely near the best."
        return f"Click a cell to open it in Explore. {_difference(self._map)}"

    def _clickable(self, overlay: Any) -> Any:
        def listen(plot: Any, element: Any) -> None:
            plot.state.on_event("tap", lambda event: self._open_cell(event.x, event.y))

        return overlay.opts(hooks=[*overlay.opts.get(backend="bokeh").kwargs["hooks"], listen])

    def _open_cell(self, x: float, y: float) -> None:
        if self._map is not None:
            tiles = tuning_tiles(cell_table(self._map.cells))
            hit = tiles[(tiles["x0"] <= x) & (x <= tiles["x1"]) & (tiles["y0"] <= y) & (y <= tiles["y1"])]
            if len(hit):
                self._explore(self._map, hit.iloc[-1])

    def _open_best_cell(self) -> None:
        if self._map is not None:
            self._explore(self._map, cell_table(self._map.cells).iloc[0])

    def _explore(self, found: _Map, cell: pd.Series) -> None:
        case = {name: found.plan.cases[0][name] for name in found.plan.grids[0]}
        settings = case | {"seed": found.plan.seed, "lam": float(cell["lam"]), "rho": float(cell["rho"])}
        self._visit.explore(settings, f"Tune found {brief(cell['error'])} here. {_difference(found)}")
