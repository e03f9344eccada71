"""One visitor's table, what follows from it, and what they are looking at. None of it ever changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.your_data.choices import Choices
from rotdash.dashboard.your_data.upload import File
from rotdash.data.dataset import Dataset
from rotdash.inputs.space import Space
from rotdash.report.answer import QUESTIONS, Answer, Limits
from rotdash.rotation.settings import Settings
from rotdash.tables.curves import Curves
from rotdash.tables.formats.table import Table
from rotdash.tables.roles import Roles

COLUMNS = "Columns"
TRUST, OUTCOME, DRIVERS, WHAT_IF, NEXT = QUESTIONS
VIEWS = (COLUMNS, *QUESTIONS)


@dataclass(frozen=True, eq=False)
class Fitted:
    """The answer for one output or many, with what it was fitted under."""

    answer: Answer
    choices: Choices = field(default_factory=Choices)
    roles: Roles | None = None
    runs: pd.DataFrame | None = None
    """The inputs and then the outputs, indexed by row. Like `roles`, None for a saved surrogate."""
    settings: Settings | None = None
    trace: Trace | None = None
    """These two are a manual fit's."""

    @property
    def space(self) -> Space:
        return self.answer.fit.space

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.answer.outputs


@dataclass(frozen=True, eq=False)
class State:
    """`work.read` fills in the table, and `work.prepare` what follows from the choices."""

    files: tuple[File, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    curves: Curves | None = None
    """How the files' table, which is in long form, becomes `table`."""
    table: Table | None = None
    decided: Roles | None = None
    example: bool = False

    choices: Choices = field(default_factory=Choices)
    data: Dataset | None = None
    fault: str = ""
    """Why the choices give no dataset."""

    fits: tuple[Fitted, ...] = ()
    """The newest first. An automatic fit has every output, and a manual one has one."""

    @property
    def name(self) -> str:
        return " and ".join(file.name for file in self.files)

    @cached_property
    def roles(self) -> Roles | None:
        return self.decided and self.decided.corrected(self.choices.roles)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """Those that are fitted, and those that the next fit would have."""
        known = (
            *(self.roles.outputs if self.roles else ()),
            *(name for fit in self.fits for name in fit.outputs),
        )
        return tuple(dict.fromkeys(known))

    @property
    def numeric_inputs(self) -> list[str]:
        table, names = self.table, self.roles.inputs if self.roles else []
        return [name for name in names if table and table.column(name).numeric]

    @property
    def has_work(self) -> bool:
        """Whether anything would be lost that one click cannot bring back."""
        return bool(self.files) and (not self.example or bool(self.fits) or self.choices != Choices())

    def choosing(self, choices: Choices) -> "State":
        return replace(self, choices=choices, data=None, fault="")

    def reshaped(self, along: str) -> "State":
        """Return the state to be read again as curves along a column; without one, as it is written."""
        roles = self.roles
        curves = Curves(along, tuple(roles.inputs), tuple(roles.outputs)) if along and roles else None
        given = {name: text for name, text in self.choices.distributions.items() if name != along}
        choices = Choices(distributions=given, bounds=self.choices.bounds)
        return State(self.files, self.sheet, self.encoding, curves, choices=choices)

    def fit_of(self, output: str | None) -> Fitted | None:
        """None stands for all the outputs."""
        if output is None:
            return next((fit for fit in self.fits if len(fit.outputs) > 1), None)
        return next((fit for fit in self.fits if output in fit.outputs), None)

    def with_fit(self, fit: Fitted) -> "State":
        covered = set(fit.outputs)
        same = (old for old in self.fits if not covered.issuperset(old.outputs))
        return replace(self, fits=(fit, *same))


@dataclass(frozen=True)
class Looking:
    view: str = COLUMNS
    output: str | None = None
    """None for all of many."""
    search: str = ""
    limits: Mapping[str | None, Limits] = field(default_factory=dict)
    """By output; None for every point of a curve."""
    stacked: tuple[str, ...] = ()
    """The outputs that the profiler shows, if they were chosen."""
    every: bool = False
    """Whether the profiler lists every one of many outputs, which slows a drag."""
    point: Mapping[str, Any] = field(default_factory=dict)
    """The profiler's inputs that were moved: a number, or a category's level."""
    added: str | None = None
    """An input that the profiler shows beside the strongest."""
    distribution_of: str | None = None
    """The input whose distribution is being changed."""
    batch: int = 8
    """How many runs to suggest."""
    rows: File | None = None
    """New rows to predict."""
    plan: str = "load = uniform(1, 2)\nwidth = normal(0.3, 0.02)\nmaterial = steel: 0.7, oak: 0.3"
    planned: int = 30
    """The distributions and the size of a first design."""
    designed: Mapping[str, str] = field(default_factory=dict)
    """The distributions of the design that was downloaded, which hold for its results too."""
