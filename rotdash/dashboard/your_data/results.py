"""What a surrogate answers: plots, tables and downloads."""

import io
from pathlib import PurePath

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewer

from rotdash.analysis.report import chance, combination, exceedance, facts, indices, to_frame, to_json
from rotdash.core.types import Record
from rotdash.core.words import percent
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.your_data import parts
from rotdash.dashboard.your_data.plots import Bars, Density, HeldOut
from rotdash.files.export import to_csv_file
from rotdash.files.numbers import typed
from rotdash.surrogate import archive
from rotdash.surrogate.surrogate import Surrogate, to_record


class Results(Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._model: Surrogate | None = None
        self._answers: Record = {}
        self._density, self._held_out = Density(), HeldOut()
        self._sobol = Bars("sobol", "Sobol: total, first in orange", "share of variance")
        self._direction = Bars("direction", "The leading direction", "weight")
        self._plots = self._density, self._held_out, self._sobol, self._direction
        self._facts, self._indices, self._directions = (parts.table_pane(wrap=True) for _ in range(3))
        self._threshold = pmui.TextInput(label="Threshold", size="small", **parts.flexible(130))
        self._threshold.param.watch(lambda _: self._show_threshold(), "value")
        self._chance = layout.text(align="center", styles={"flex": "1 1 150px"})
        self._downloads = {
            "surrogate.json": widgets.download("Surrogate", "-", self._surrogate),
            "statistics.csv": widgets.download("Statistics CSV", "-", self._csv),
            "statistics.json": widgets.download("JSON", "-", self._json),
        }
        self._view = pn.Column(
            layout.grid(layout.row(self._threshold, self._chance), layout.row(*self._downloads.values())),
            # Apart, or Bokeh would give all four the margin that the inputs' names need.
            layout.grid(self._density.pane, self._held_out.pane),
            layout.grid(self._sobol.pane, self._direction.pane),
            layout.grid(self._indices, pn.Column(self._facts, self._directions, sizing_mode="stretch_width")),
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> pn.Column:
        return self._view

    def show(self, model: Surrogate, answers: Record, filename: str) -> None:
        self._model, self._answers = model, answers
        for ending, button in self._downloads.items():
            button.filename = f"{PurePath(filename).stem}-{ending}"
        for plot in self._plots:
            plot.forget_zoom()
        directions = answers["directions"]
        self._held_out.show(model.validation)
        self._sobol.show(answers["sobol_total"], answers["sobol_first"])
        self._direction.show(directions[0]["weights"] if directions else {}, {})
        self._indices.object = layout.table(["Input", "Sobol first", "Sobol total"], indices(answers))
        self._directions.object = layout.table(
            ["Share of the squared slope", "Direction, in inputs of unit variance"],
            ((percent(item["share"]), combination(item["weights"])) for item in directions),
        )
        self._show_threshold()

    def _show_threshold(self) -> None:
        if self._model is None:
            return
        text = self._threshold.value.strip()
        threshold = typed(text)
        self._threshold.error_state = bool(text) and threshold is None
        self._answers = {key: value for key, value in self._answers.items() if key != "exceedance"}
        if threshold is None:
            self._chance.object = "Type a number, such as 1.5, for the chance of an output above it."
        else:
            self._answers["exceedance"] = above = exceedance(self._model, threshold)
            self._chance.object = f"The chance of an output above it is {chance(above['probability'])}."
        self._density.show(self._model, self._answers["output"], threshold)
        self._facts.object = layout.table(["Statistic", "Value"], facts(self._answers).items())

    def _surrogate(self) -> io.BytesIO:
        return io.BytesIO(archive.encode(to_record(self._model)) if self._model else b"")

    def _csv(self) -> io.BytesIO:
        return io.BytesIO(to_csv_file(to_frame(self._answers)))

    def _json(self) -> io.BytesIO:
        return io.BytesIO(to_json(self._answers).encode())
