"""The manual method on the page: each rotation is published as it comes, with its held-out error."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rotdash.chaos.basis import count_terms
from rotdash.core.words import percent
from rotdash.dashboard.plots.trace import Frame, Trace
from rotdash.dashboard.serving.cost import MAX_ENTRIES, MAX_TERMS
from rotdash.dashboard.serving.pool import Job
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.history import Step
from rotdash.fitted.validation import Validation
from rotdash.rotation.fit import assemble
from rotdash.rotation.loop import rotate
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validations
from rotdash.sparse.admm import Solution
from rotdash.studies.search import best, search_data

Tell = Callable[[float, str, Trace | None], object]
"""Takes the progress from 0 to 1, the activity, and the rotations so far."""


def fit_manually(settings: Settings, data: Dataset, job: Job, tell: Tell) -> tuple[Fit, Trace]:
    _check_size(settings, data)
    trace = Trace(settings.penalty.colour, settings.rotations)

    def publish(solution: Solution | None = None) -> None:
        done = sum(not np.isnan(frame.error) for frame in trace.frames)
        words = f"Solving and cross-validating rotation {min(done, settings.rotations)}"
        tell(
            done / (settings.rotations + 1),
            words,
            replace(trace, residuals=solution.residuals if solution else None),
        )

    publish()
    for step, validation in _validated_steps(data, settings, job, publish):
        frame = Frame.of(step, data, validation.error[0] if validation else np.nan)
        trace = replace(trace, frames=(*trace.frames[: step.index], frame))
        publish()
    return assemble(data, settings, [frame.step for frame in trace.frames], validation), trace


def _validated_steps(
    data: Dataset, settings: Settings, job: Job, monitor: Callable[[Solution], object]
) -> Iterator[tuple[Step, Validation | None]]:
    """Yield each step at once, and again with its validation.

    The folds rotate in step with the fit itself, which gives each rotation's error at no extra cost.
    """
    folds, validation = validations(data, settings), None
    for step in rotate(data, settings, monitor=monitor):
        yield step, None
        yield step, (validation := next(folds, validation))
    # A fold may settle later than the fit, and `rotdash fit` lets it.
    yield step, [validation, *folds][-1]


def tune(settings: Settings, data: Dataset, job: Job, tell: Tell) -> Settings:
    """Return the settings with the best λ and ρ."""
    _check_size(settings, data)
    cells = []
    tell(0.0, "Tuning λ and ρ by cross-validation", None)
    with job.executor() as executor:
        for cell in search_data(data, settings, executor):
            cells.append(cell)
            top = best(cells)
            words = f"Tried {len(cells)} pairs. The best so far, λ = {top.lam:g} and ρ = {top.rho:g}, "
            words += f"has a relative RMSE of {percent(top.error)}"
            tell(len(cells) / (len(cells) + 10), words, None)
    return replace(settings, lam=top.lam, rho=top.rho, l1_start=settings.starts_on_l1)


def _check_size(settings: Settings, data: Dataset) -> None:
    M, N = data.count, count_terms(len(data.varying), settings.order or 1)
    if N > MAX_TERMS or max(MAX_ENTRIES, data.Z.size + M) < M * N:
        raise ValueError(
            f"order {settings.order} makes {N:,} terms for {M:,} runs, above the page's limit of "
            f"{MAX_TERMS:,} terms and {MAX_ENTRIES:,} entries: lower the order, or fit on the command line"
        )
