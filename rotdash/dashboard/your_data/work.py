"""The work behind the Your data page. Nothing here is cached, so no visitor's data reaches another."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from rotdash.automatic.auto import fit_automatically
from rotdash.core.progress import listening
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.slow import wait_for_solver
from rotdash.dashboard.your_data import manual, recipe
from rotdash.dashboard.your_data.choices import Choices, Earlier
from rotdash.dashboard.your_data.state import COLUMNS, TRUST, Fitted, Looking, State
from rotdash.dashboard.your_data.upload import File
from rotdash.dashboard.your_data.wording import on_the_page
from rotdash.fitted.fit import Fit
from rotdash.report.answer import Answer, Origin
from rotdash.report.wording import Front
from rotdash.rotation.settings import Settings
from rotdash.statistics.statistics import Statistics
from rotdash.storage import archive
from rotdash.tables.columns import decide
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import Table, read_table
from rotdash.tables.uploads import inputs_first

_SAVED = re.compile(rb'\s*\{\s*"format":\s*"' + archive.FORMAT.encode())


@dataclass(frozen=True, eq=False)
class Progress:
    """What a fit publishes."""

    fraction: float
    activity: str
    trace: Trace | None = None
    fitted: Fitted | None = None
    """Until the end, that of the chosen output if it is done before the others."""


def read(state: State, *, ordered: bool = False) -> State:
    """Return the state with its files read: a table, two that belong together, or a saved surrogate.

    Of two tables that are `ordered`, the first has the inputs. A surrogate beside a table lends
    it the input distributions.
    """
    saved = [file for file in state.files if _SAVED.match(file.content)]
    files = tuple(file for file in state.files if file not in saved)
    if saved[1:]:
        raise ValueError("choose one saved surrogate at a time")
    for file in saved:
        opened = archive.decode(file.content, file.name)
        if not files:
            origin = Origin(file.name, command=recipe.reopening(file.name), front=Front.PAGE)
            return replace(state, fits=(Fitted(Answer(Statistics(opened), origin)),))
        state = replace(state, choices=Choices(earlier=Earlier(file.name, opened)))
    table = _table(files[0], state.sheet, state.encoding)
    for other in files[1:]:
        results = _table(other, None, state.encoding)
        if not (ordered or state.sheet or inputs_first(table, results)):
            table, results, files = results, table, files[::-1]
        table = join(table, results)
    table = table if state.curves is None else state.curves.table(table)
    return replace(state, files=files, table=table, decided=decide(table))


def _table(file: File, sheet: str | None, encoding: str | None) -> Table:
    try:
        return read_table(file.content, sheet, encoding)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None


def succeed(old: State, looking: Looking, new: State) -> tuple[State, Looking]:
    """Carry over what still applies: to more runs of the same study, or to a design's results."""
    if new.table is None:
        return new, Looking(TRUST)
    names = set(new.table.names)
    if old.table is not None and names.issuperset(old.table.names) and not new.choices.earlier:
        rows, choices = len(old.table.lines), old.choices
        pairs = ((old.table.column(name), new.table.column(name)) for name in old.numeric_inputs)
        if not all(np.array_equal(a.values, b.values[:rows], equal_nan=True) for a, b in pairs):
            choices = replace(choices, excluded=(), earlier=None)
        elif len(new.table.lines) > rows and old.fits and not choices.earlier:
            earlier = old.fits[0].answer.fit
            if any(item.evidence for item in earlier.space.inputs):
                choices = replace(
                    choices, earlier=Earlier(f"{PurePath(old.files[0].name).stem}-surrogate.json", earlier)
                )
        return new.choosing(choices), replace(looking, view=COLUMNS)
    if looking.designed and names.issuperset(looking.designed):
        return new.choosing(replace(new.choices, distributions=looking.designed)), Looking()
    return new, Looking()


def prepare(state: State) -> State:
    """Return the state with its dataset, or with the fault that the visitor's choices must mend."""
    table, roles = state.table, state.roles
    if table is None or roles is None or state.data is not None or state.fault:
        return state
    if not roles.outputs:
        return replace(state, fault="no column is a result: give one that role, or upload a file of results")
    try:
        return replace(state, data=state.choices.request(roles, roles.outputs).dataset(table, roles))
    except ValueError as error:
        return replace(state, fault=on_the_page(str(error)))


def fit(state: State, output: str | None, settings: Settings | None, job: Job, *, tune: bool = False) -> None:
    """Fit every output automatically, or one with the manual method's settings."""
    state, trace, early = prepare(state), None, list[Fitted]()
    table, roles = state.table, state.roles
    if table is None or roles is None or not roles.outputs or (state.data is None and settings is None):
        raise ValueError(state.fault or "there is no table to fit")
    first = roles.outputs.index(output) if output in roles.outputs else None
    request = state.choices.request(roles, roles.outputs if settings is None else [roles.outputs[first or 0]])

    def tell(fraction: float, words: str, trace: Trace | None = None) -> None:
        job.publish(Progress(0.9 * fraction, f"{words.rstrip('.…')}…", trace, next(iter(early), None)))

    def answered(found: Fit) -> Fitted:
        found = request.holding(found)
        runs = pd.concat(replace(request, outputs=found.outputs).frames(table, roles)[:2], axis=1)
        notes = (*map(on_the_page, table.notes), *roles.notes(), *request.notes())
        command = recipe.command(state, roles, found.outputs, settings)
        answer = Answer(Statistics(found), Origin(state.name, len(table.lines), notes, command, Front.PAGE))
        answer.compute()
        return Fitted(answer, state.choices, roles, runs, settings, trace)

    wait_for_solver(job, "l1-l2" if settings is None else settings.regularizer)
    if settings is None:
        with listening(tell):
            data = state.data or request.dataset(table, roles)
            found = fit_automatically(data, first, lambda alone: early.append(answered(alone)))
    else:
        data = request.dataset(table, roles)
        settings = manual.tune(settings, data, job, tell) if tune else settings
        found, trace = manual.fit_manually(settings, data, job, tell)
    tell(1.0, "Computing the statistics and their intervals", trace)
    job.publish(Progress(1.0, "", trace, answered(found)))
