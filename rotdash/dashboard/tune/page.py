"""The Tune page: a heat map of the error over λ and ρ."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import param

from rotdash import plots
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.parts.batch import BatchPage, Progress
from rotdash.dashboard.parts.choices import PenaltyChoice, sample_range
from rotdash.dashboard.parts.values import brief, show
from rotdash.dashboard.serving.cost import check_size
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.visit import Visit
from rotdash.problems.simulators import SIMULATORS
from rotdash.studies.plan import Plan
from rotdash.studies.plots import tuning_tiles
from rotdash.studies.search import DECADES, Cell
from rotdash.studies.tuning import FINE_GRIDS, cell_table, search_plan


class TuneSettings(PenaltyChoice):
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

    @param.depends("problem", watch=True)
    def _usual_samples(self) -> None:
        self.param.M.softbounds = sample_range(self.problem)
        self.M = SIMULATORS[self.problem].samples


@dataclass(frozen=True)
class _Map:
    plan: Plan
    cells: tuple[Cell, ...]


def _cells(fine: str) -> int:
    """Return the number of cells, if the coarse grid need not widen."""
    return len(DECADES) ** 2 + len(FINE_GRIDS[fine]) ** 2 - 1


def _work(plan: Plan, job: Job, *, score: str, folds: int, fine: str) -> None:
    check_size(plan.trial(0))
    started = time.monotonic()
    cells: list[Cell] = []

    def publish(total: int) -> None:
        job.publish(Progress(len(cells), total, _Map(plan, tuple(cells)), time.monotonic() - started))

    with job.executor() as executor:
        for cell in search_plan(
            plan, executor, score=score, folds=folds, fine=fine, checkpoint=job.checkpoint
        ):
            cells.append(cell)
            widened = sum(cell.stage == "coarse" for cell in cells) - len(DECADES) ** 2
            publish(max(_cells(fine) + max(widened, 0), len(cells)))
    publish(len(cells))


class Tune(BatchPage):
    unit = "cells"

    def __init__(self, visit: Visit) -> None:
        super().__init__(TuneSettings())
        self._visit, given = visit, self.settings.param
        self._map: _Map | None = None
        self._slot = layout.Slot("The error of each pair of λ and ρ, as a heat map", 560)
        self._open_best = widgets.button("Open the best in Explore", self._open_best_cell)
        controls = [
            *map(widgets.select, (given.problem, given.basis, given.regularizer)),
            widgets.slider(given.M),
            widgets.select(given.score),
            widgets.more(
                lambda: [
                    *map(widgets.field, (given.trials, given.seed, given.folds)),
                    widgets.select(given.fine),
                ]
            ),
        ]
        self.frame(controls, [self._slot, self._open_best], "rotdash-tuning.csv")

    def plan(self) -> Plan:
        grid = {name: getattr(self.settings, name) for name in ("problem", "basis", "regularizer", "M")}
        return Plan.of(grid, trials=self.settings.trials, seed=self.settings.seed)

    def repeats(self) -> float:
        return _cells(self.settings.fine) * (self.settings.folds - 1 if self.settings.score == "cv" else 1)

    def work(self, plan: Plan) -> Any:
        return partial(
            _work, plan, score=self.settings.score, folds=self.settings.folds, fine=self.settings.fine
        )

    def table(self, progress: Progress | None) -> pd.DataFrame:
        return cell_table(progress.results.cells if progress else [])

    def show(self, progress: Progress | None) -> str:
        self._map, cells = progress.results if progress else None, self.table(progress)
        self._slot.show(None if cells.empty else plots.tuning_map(cells).opts(hooks=[self._listen]))
        self._open_best.disabled = cells.empty
        best = None if cells.empty else cells.iloc[0]
        self.headline.figures = [
            (brief(math.nan if best is None else best["error"]), "least error"),
            ("–" if best is None else show(float(best["lam"])), "its λ"),
            ("–" if best is None else show(float(best["rho"])), "its ρ"),
            (str(len(cells)), "cells"),
        ]
        if progress is None:
            return "Press Run to map the error over λ and ρ: by powers of ten, then finely near the best."
        return "Click a cell to open it in Explore."

    def _listen(self, plot: Any, element: Any) -> None:
        plot.state.on_event("tap", lambda event: self._open_cell(event.x, event.y))

    def _open_cell(self, x: float, y: float) -> None:
        if self._map is not None:
            tiles = tuning_tiles(cell_table(self._map.cells))
            hit = tiles[(tiles["x0"] <= x) & (x <= tiles["x1"]) & (tiles["y0"] <= y) & (y <= tiles["y1"])]
            if len(hit):
                self._explore(self._map.plan, hit.iloc[-1])

    def _open_best_cell(self) -> None:
        if self._map is not None:
            self._explore(self._map.plan, cell_table(self._map.cells).iloc[0])

    def _explore(self, plan: Plan, cell: pd.Series) -> None:
        case = {name: plan.cases[0][name] for name in ("problem", "basis", "regularizer", "M")}
        self._visit.explore(**case, seed=plan.seed, lam=float(cell["lam"]), rho=float(cell["rho"]))
