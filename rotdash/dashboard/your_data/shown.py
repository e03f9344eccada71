"""The answer on show: a fit's, for the chosen output, under any distributions that were changed since."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from rotdash.core.names import listing
from rotdash.core.types import Vector
from rotdash.dashboard.your_data import recipe
from rotdash.dashboard.your_data.state import Fitted, Looking, State
from rotdash.dashboard.your_data.upload import File
from rotdash.fitted.under import under
from rotdash.inputs.forms import parse_distribution
from rotdash.inputs.space import Space
from rotdash.report.answer import Answer, Limits, Origin
from rotdash.report.profile import typical
from rotdash.statistics.statistics import Statistics
from rotdash.tables.formats.table import Table, read_table
from rotdash.tables.planning import next_table
from rotdash.tables.predictions import Predictions, predict_table

_KEPT = 16
"""Answers, each of which holds its sample."""


def changed_distributions(state: State, fit: Fitted) -> dict[str, str]:
    """Return the distributions that differ from the fit's. Those taken from the runs would need a refit."""
    return {
        name: text
        for name, text in state.choices.distributions.items()
        if name in fit.space.names
        and text != fit.choices.distributions.get(name)
        and not isinstance(parse_distribution(name, text), str)
    }


def is_stale(state: State, fit: Fitted) -> bool:
    """Whether the choices have changed in a way that the answer on show does not follow."""
    if fit.roles is None or state.roles is None:
        return False
    followed = {**fit.choices.distributions, **changed_distributions(state, fit)}
    now = replace(state.choices, roles=fit.choices.roles)
    return state.roles.inputs != fit.roles.inputs or now != replace(fit.choices, distributions=followed)


@dataclass(eq=False)
class Shown:
    """Keeps what is slow for as long as the fit and the distributions stay as they are."""

    fit: Fitted
    texts: dict[str, str]
    """The changed distributions."""

    def __post_init__(self) -> None:
        self.distributions = {name: parse_distribution(name, text) for name, text in self.texts.items()}
        self._suggested: dict[tuple[str | None, int], Any] = {}
        self._answers: dict[str | None, tuple[object, Answer]] = {}
        self._predicted: dict[File, Predictions] = {}

    @cached_property
    def statistics(self) -> Statistics:
        """Of all the outputs."""
        fitted = self.fit.answer.statistics
        return Statistics(under(fitted.fit, self.distributions)[0]) if self.distributions else fitted

    @cached_property
    def as_fitted(self) -> "Shown":
        return Shown(self.fit, {})

    def predicted(self, file: File) -> Predictions:
        if file not in self._predicted:
            fit = self.fit.answer.fit
            self._predicted = {file: predict_table(fit, read_table(file.content, expected=fit.space.headers))}
        return self._predicted[file]

    def answer(self, looking: Looking, output: str | None) -> Answer:
        """The same one while its limits stay, since it keeps its figures and a drag asks for them again."""
        outputs = self.fit.outputs
        asked = {
            name: limits
            for name, limits in looking.limits.items()
            if limits.words and (name is None or (name in outputs and output in (None, name)))
        }
        if output not in self._answers or self._answers[output][0] != asked:
            statistics = self.statistics if output is None else self.statistics[outputs.index(output)]
            own = {name: limits for name, limits in asked.items() if name}
            answer = Answer(statistics, limits=asked.get(None, Limits()), own_limits=own)
            origin = self._origin(asked if outputs[1:] else {None: answer.limits})
            kept = list(self._answers.items())[-_KEPT:]
            self._answers = dict([*kept, (output, (asked, replace(answer, origin=origin)))])
        return self._answers[output][1]

    def stacked(self, looking: Looking) -> list[str]:
        """Return the outputs that the profiler shows: the open one, and those that were added."""
        added = [name for name in looking.stacked if name in self.fit.outputs]
        if looking.output is not None:
            return list(dict.fromkeys([looking.output, *added]))
        return added or [self.fit.outputs[self.answer(looking, None).leading]]

    def _origin(self, limits: Mapping[str | None, Limits]) -> Origin:
        origin = self.fit.answer.origin
        if self.fit.runs is not None:
            origin = replace(
                origin, command=f"{origin.command}{recipe.limit_flags(limits)} --report report.html"
            )
        if self.distributions:
            changed = listing((f"{name} = {text}" for name, text in self.texts.items()), 60)
            note = f"Input distributions changed after the fit, with no refit: {changed}."
            origin = replace(origin, notes=(*origin.notes, note))
        return origin

    def suggested(self, looking: Looking, table: Table | None) -> tuple[pd.DataFrame, list[str]]:
        """Return the next runs below the table's own, and what was assumed."""
        key = looking.output, looking.batch
        if key not in self._suggested:
            self._suggested[key] = next_table(
                self.answer(looking, looking.output).fit, looking.batch, self.fit.outputs, table
            )
        return self._suggested[key]


def point_of(space: Space, looking: Looking) -> Vector:
    """Return the profiler's point: typical, but for the inputs that were moved."""
    point = typical(space)
    for i, item in enumerate(space.inputs):
        if (value := looking.point.get(item.name)) is None:
            continue
        if item.levels is not None:
            point[i] = item.levels.index(value) if value in item.levels else point[i]
        elif isinstance(value, float) and (item.transform.origin is None or value > item.transform.origin):
            point[i] = value
    return point
