"""Runs that stay in the plots, to compare with."""

from dataclasses import replace
from itertools import cycle
from string import ascii_uppercase

import panel as pn

from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.trial import report
from rotdash.dashboard.trial.run import Run

COLOURS = ("#E6194B", "#3CB44B", "#A445E0", "#F58231", "#A9714B", "#00A5A5")
"""One for each pin that can stay. None is a penalty's, since the current run has that."""


class Pins:
    def __init__(self) -> None:
        self._runs: dict[str, Run] = {}
        self._names = zip(cycle(ascii_uppercase), cycle(COLOURS))
        self.table = pn.pane.HTML(sizing_mode="stretch_width", margin=(4, 0), visible=False)

    @property
    def traces(self) -> dict[str, Trace]:
        return {name: run.trace for name, run in self._runs.items()}

    def add(self, run: Run | None) -> None:
        if run and run.figures and all(run.trace.frames != pin.frames for pin in self.traces.values()):
            letter, colour = next(self._names)
            pinned = [*self._runs.items(), (letter, replace(run, trace=replace(run.trace, colour=colour)))]
            self._show(dict(pinned[-len(COLOURS) :]))

    def clear(self) -> None:
        self._show({})

    def _show(self, runs: dict[str, Run]) -> None:
        self._runs = runs
        rows = [
            {"Pin": name, "Error": brief(run.figures[-1]["relative_error"]), "Time": f"{run.seconds:.2f} s"}
            | report.describe(run.trial)
            for name, run in runs.items()
        ]
        colours = [run.trace.colour for run in runs.values()]
        html = layout.table(rows[0] if rows else [], (row.values() for row in rows), colours)
        self.table.param.update(object=html, visible=bool(runs))
