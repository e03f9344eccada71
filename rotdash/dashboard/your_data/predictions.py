"""Predictions for a second table, of new rows."""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath

import panel as pn
from panel.viewable import Viewer

from rotdash.analysis.predictions import predict_table
from rotdash.core.names import listing
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import Runner
from rotdash.dashboard.your_data import parts
from rotdash.dashboard.your_data.upload import Upload
from rotdash.files.export import to_csv_file
from rotdash.files.table import read_table
from rotdash.surrogate.surrogate import Surrogate


def _work(model: Surrogate, content: bytes, job: Job) -> None:
    table = read_table(content)
    job.checkpoint()
    frame, warnings = predict_table(model, table)
    job.checkpoint()
    # The predictions come first here, where a wide table would hide them.
    head = frame.iloc[:10, [-1, *range(min(len(table.columns), 100))]]
    shown = layout.table(head.columns, (map(parts.short, row) for row in head.to_numpy(object)))
    job.publish((len(frame), shown, [*table.notes, *warnings], to_csv_file(frame)))


class Predictions(Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._model: Surrogate | None = None
        self._file: tuple[str, bytes] | None = None
        self._csv = b""
        self._runner = Runner(self._draw)
        self._help, self._status = layout.text(), layout.text()
        self._notes, self._table = parts.notice(), parts.table_pane()
        self._download = widgets.download("Predictions", "predictions.csv", lambda: io.BytesIO(self._csv))
        self._display()
        upload = Upload("Upload new rows", self.take, self._refuse)
        self._view = pn.Column(
            self._help,
            layout.row(upload, self._download),
            self._status,
            self._notes,
            self._table,
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> pn.Column:
        return self._view

    def show(self, model: Surrogate) -> None:
        self._model = model
        self._help.object = f"Upload a table with the columns {listing(model.names)}, in any order."
        if self._file:
            self.take(*self._file)

    def take(self, filename: str, content: bytes) -> None:
        self._file = filename, content
        self._download.filename = f"{PurePath(filename).stem}-predictions.csv"
        if self._model is not None:
            self._runner.start(partial(_work, self._model, content), heavy=len(content) > 1e6)

    def _refuse(self, reason: str) -> None:
        self._runner.stop()
        self._file = None
        self._display(notes=[reason])

    def _draw(self, job: Job) -> None:
        if job.cancelled or self._file is None:
            return
        if job.error is not None:
            self._display(notes=[f"{self._file[0]}: {parts.failure(job.error)}"])
        elif job.snapshot is None:
            self._display(f"Predicting {self._file[0]}…")
        else:
            rows, *rest = job.snapshot
            count = f"{rows:,} row{'s' * (rows > 1)}{'; these are the first' * (rows > 10)}"
            self._display(f"{self._file[0]} has {count}.", *rest)

    def _display(
        self, status: str = "", table: str = "", notes: Sequence[str] = (), csv: bytes = b""
    ) -> None:
        self._status.object, self._table.object, self._csv = status, table, csv
        self._download.disabled = not csv
        parts.tell(self._notes, notes)
