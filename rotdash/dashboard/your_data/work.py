"""The work behind the Your data page. Nothing here is cached, so no visitor's data reaches another."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

import numpy as np

from rotdash.analysis.columns import decide
from rotdash.analysis.report import report
from rotdash.analysis.request import Request
from rotdash.analysis.roles import Roles
from rotdash.automatic.auto import fit_automatically
from rotdash.chaos.basis import count_terms
from rotdash.core.types import Record
from rotdash.core.words import percent
from rotdash.dashboard.plots.trace import Frame, Trace
from rotdash.dashboard.serving.cost import MAX_ENTRIES, MAX_TERMS
from rotdash.dashboard.serving.pool import Job
from rotdash.files.table import Table, read_table
from rotdash.rotation.fit import assemble
from rotdash.rotation.loop import basis_for, rotate
from rotdash.rotation.settings import Settings
from rotdash.runs.data import Data
from rotdash.sparse.admm import Solution
from rotdash.studies.search import best, search_data
from rotdash.surrogate.history import Step, expansion
from rotdash.surrogate.link import Link
from rotdash.surrogate.surrogate import Surrogate
from rotdash.surrogate.validation import Validation, splits


@dataclass(frozen=True, eq=False)
class State:
    """One visitor's table and what follows from it. `work` fills in whatever is None, in this order."""

    filename: str
    content: bytes
    sheet: str | None = None
    table: Table | None = None
    decided: Roles | None = None
    output: str | None = None
    inputs: tuple[str, ...] | None = None
    passed_over: tuple[str, ...] | None = ()
    """Why the inputs were chosen so; None once the user has chosen."""
    laws: Mapping[str, Any] = field(default_factory=dict)
    data: Data | None = None

    tuned: Settings | None = None
    trace: Trace | None = None
    model: Surrogate | None = None
    answers: Record | None = None
    activity: str = ""
    progress: float = 0.0

    def unfitted(self, **changes: Any) -> Self:
        return replace(self, tuned=None, trace=None, model=None, answers=None, progress=0.0, **changes)


Fit = Callable[[State, Data, Job], tuple[State, Surrogate]]


def work(state: State, fit: Fit | None, job: Job) -> None:
    job.publish(replace(state, activity=f"Reading {state.filename}…"))
    table = state.table or read_table(state.content, state.sheet)
    decided = state.decided or decide(table)
    output = state.output or decided.output
    state = replace(
        state, table=table, decided=decided, output=output, activity="Choosing the inputs and their laws…"
    )
    job.checkpoint()
    own = state.inputs if state.passed_over is None else None
    request = Request((output,), inputs=own, laws=state.laws)
    roles = request.settle(table, decided)
    if state.inputs is None:
        state = replace(state, inputs=tuple(roles.inputs), passed_over=tuple(roles.notes()))
    job.publish(state)
    job.checkpoint()
    data = state.data or request.runs(table, roles).prepare()
    job.publish(state := replace(state, data=data))
    if fit is not None:
        state, model = fit(state, data, job)
        job.publish(replace(state, activity="Computing the statistics…", progress=0.95))
        answers = report(model, output, len(data.u), checkpoint=job.checkpoint)
        job.publish(replace(state, model=model, answers=answers))


def automatic(state: State, data: Data, job: Job) -> tuple[State, Surrogate]:
    def progress(fraction: float, words: str) -> None:
        job.publish(replace(state, activity=f"{words.rstrip('.…')}…", progress=0.95 * fraction))

    return state, fit_automatically(data, checkpoint=job.checkpoint, progress=progress)


def manual(settings: Settings, state: State, data: Data, job: Job) -> tuple[State, Surrogate]:
    _check_size(settings, data)
    trace = Trace(settings.penalty.colour, settings.rotations)

    def publish(solution: Solution | None = None) -> None:
        done = sum(not np.isnan(frame.error) for frame in trace.frames)
        job.publish(
            replace(
                state,
                trace=replace(trace, residuals=solution.residuals if solution else None),
                activity=f"Solving and cross-validating rotation {min(done, settings.rotations)}…",
                progress=0.95 * done / (settings.rotations + 1),
            )
        )

    publish()
    for step, validation in _validated_steps(data, settings, job, publish):
        frame = Frame.of(step, data, validation.error if validation else np.nan)
        trace = replace(trace, frames=(*trace.frames[: step.index], frame))
        publish()
    model = assemble(data, settings, [frame.step for frame in trace.frames], validation)
    return replace(state, trace=trace), model


def _validated_steps(
    data: Data, settings: Settings, job: Job, monitor: Callable[[Solution], object]
) -> Iterator[tuple[Step, Validation | None]]:
    """Yield each step at once, and again with its validation.

    The folds rotate in step with the fit itself, which gives each rotation's error at no extra cost.
    """
    fixed = replace(settings, order=basis_for(data, settings).order)
    folds = [
        (held, rotate(data.subset(kept), fixed, checkpoint=job.checkpoint, diagnose=False))
        for kept, held in splits(data.Z, groups=data.groups)
    ]
    predicted = np.empty(len(data.u))

    def advance(count: int | None) -> Validation:
        for held, steps in folds:
            for step in islice(steps, count):
                predicted[held] = expansion(step)(data.Z[held])
        return Validation.of(data, predicted, Link(*data.bounds))

    for step in rotate(data, fixed, checkpoint=job.checkpoint, monitor=monitor):
        yield step, None
        yield step, advance(1)
    # A fold may settle later than the fit, and `rotdash fit` lets it.
    yield step, advance(None)


def tuned(settings: Settings, state: State, data: Data, job: Job) -> tuple[State, Surrogate]:
    """Search λ and ρ, and then fit with the best pair."""
    _check_size(settings, data)
    cells = []
    job.publish(replace(state, activity="Tuning λ and ρ by cross-validation…"))
    with job.executor() as executor:
        for cell in search_data(data, settings, executor, checkpoint=job.checkpoint):
            cells.append(cell)
            top = best(cells)
            words = f"Tried {len(cells)} pairs. The best so far, λ = {top.lam:g} and ρ = {top.rho:g}, "
            words += f"has error {percent(top.error)}…"
            job.publish(replace(state, activity=words, progress=len(cells) / (len(cells) + 10)))
    settings = replace(settings, lam=top.lam, rho=top.rho, l1_start=settings.starts_on_l1)
    return manual(settings, replace(state, tuned=settings), data, job)


def _check_size(settings: Settings, data: Data) -> None:
    M, N = len(data.u), count_terms(len(data.varying), settings.order or 1)
    if N > MAX_TERMS or max(MAX_ENTRIES, data.Z.size + M) < M * N:
        raise ValueError(
            f"order {settings.order} makes {N:,} terms for {M:,} runs, above the page's limit of "
            f"{MAX_TERMS:,} terms and {MAX_ENTRIES:,} entries: lower the order, or use rotdash fit"
        )
