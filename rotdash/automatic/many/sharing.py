"""Fit the components that many outputs share, and check the outputs that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, Self

import numpy as np

from rotdash.api.surrogate import Surrogate
from rotdash.automatic.many.components import MAX_COMPONENTS, Components
from rotdash.automatic.selection import Selection, select
from rotdash.core.parallel import Done, in_parallel
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix
from rotdash.data.dataset import Dataset, with_output
from rotdash.data.outputs import Outputs, blocks
from rotdash.fitted.findings import Findings, examine
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function
from rotdash.surrogate.many.blocks import Shared
from rotdash.surrogate.source import Source

_CONTESTS = 4
"""This many components get the whole contest; a Gaussian process serves the others."""
_NEGLIGIBLE = 0.02
"""The share of the squared error that the components still to come may cost."""
_PATIENCE = 4
_UNPREDICTABLE = 0.95
_WITNESSES = 2


def quickly(data: Dataset, checkpoint: Checkpoint) -> Selection:
    return select(data, checkpoint, _silent, quick=True)


def _silent(fraction: float, words: str) -> None:
    """A fit that is one of many reports nothing itself."""


def _component(data: Dataset, checkpoint: Checkpoint, quick: bool) -> Surrogate:
    chosen = select(data, checkpoint, _silent, plain=True, quick=quick)
    function, validation = chosen.function, chosen.validation
    return Surrogate(data.space, function, data.Z[:50], validation, chosen.description, (), Source.of(data))


@dataclass(frozen=True, eq=False)
class Sharing:
    outputs: Outputs
    runs: Sequence[Dataset]
    """Those of each component."""
    models: Sequence[Surrogate]
    loadings: Matrix
    offset: Matrix
    complete: bool
    """Whether further components would not help."""

    @classmethod
    def start(cls, outputs: Outputs, most: int, checkpoint: Checkpoint) -> Self:
        """Fit one component after another, until the rest would change little or cannot be predicted."""
        ran = np.asarray(np.isfinite(outputs.U).any(axis=1, where=outputs.varies | ~outputs.varies.any()))
        with single_threaded():
            components = Components.of(outputs.U if ran.all() else outputs.U[ran])
        kept: dict[int, tuple[Dataset, Surrogate]] = {}
        scores, squares, left, complete = np.full(len(ran), np.nan), 0.0, 1.0, True
        for r, share in enumerate(components.shares):
            scores[ran] = components.scores[:, r]
            data = with_output(outputs.points, scores, bounds="none", keep_failures=True)
            model = _component(data, checkpoint, quick=True)
            misses = model.validation.predicted - model.validation.actual
            error = float(np.sqrt(np.mean(misses**2))) / (data.spread or 1.0)  # with any scatter
            if error < _UNPREDICTABLE or not kept:
                kept[r] = data, model
            squares, left = squares + share * min(error, 1) ** 2, left - share
            if left < _NEGLIGIBLE * squares or r - max(kept) >= _PATIENCE:
                break
            if len(kept) >= most or r + 1 == MAX_COMPONENTS:
                complete = False
                break
        runs, models = zip(*kept.values(), strict=True)
        return cls(
            outputs, runs, models, components.axes[list(kept)] * components.scale, components.offset, complete
        )

    def refined(self, checkpoint: Checkpoint, done: Done) -> Self:
        """Hold the contest for the components that add most to the error.

        It shows by how much a quick fit's validation flatters it, and the others' errors are raised by that.
        """
        errors = np.array([model.validation.rmse for model in self.models])
        worst = np.argsort(-errors)[:_CONTESTS].tolist()
        better = in_parallel(partial(_component, quick=False), self.runs.__getitem__, worst, checkpoint, done)
        flattery = np.median([model.validation.rmse for model in better] / errors[worst].clip(1e-300))
        models = {r: _humbled(model, float(np.clip(flattery, 1, 2))) for r, model in enumerate(self.models)}
        return replace(self, models=list((models | dict(zip(worst, better, strict=True))).values()))

    def block(self, without: Sequence[int] = ()) -> Shared:
        outputs, rows = self.outputs, self.outputs.points.rows
        held: Any = reduce(np.intersect1d, [np.asarray(model.validation.rows) for model in self.models])
        kept = np.isin(rows, np.union1d(held, Source.of(self.runs[0]).rows))
        places = np.delete(np.arange(len(outputs.names)), list(without))
        U = outputs.U if kept.all() and not without else outputs.U[np.ix_(kept, places)]
        floors, ceilings, offset = (a[places] for a in (outputs.floors, outputs.ceilings, self.offset))
        return Shared(
            places, tuple(self.models), self.loadings[:, places], offset, floors, ceilings, rows[kept], U
        )


def _humbled(model: Surrogate, factor: float) -> Surrogate:
    old = model.validation
    predicted = old.actual + factor * (old.predicted - old.actual)
    new = replace(old, predicted=predicted, latent=predicted)
    return Surrogate(model._space, model._function, model._history, new, model.description, (), model._source)


def findings(outputs: Outputs, shared: Shared, checkpoint: Checkpoint) -> dict[int, Findings]:
    """Examine the outputs in which some run is missed by most. A wild run or cell shows there."""

    def refit(others: Dataset, quick: bool) -> tuple[Function, Validation]:
        again = select(others, checkpoint, _silent, quick=quick)
        return again.function, again.validation

    worst, rows = np.hstack([_worst_misses(shared, part) for part in blocks(*shared.U.shape)])
    order = np.argsort(-worst, kind="stable")
    witnesses = order[np.sort(np.unique(rows[order], return_index=True)[1])[:_WITNESSES]]
    found = {}
    for j in witnesses.tolist():
        model, place = shared.output(j, ()), int(shared.places[j])
        look = partial(examine, outputs.data(place), model._function, model.validation)
        found[place] = look(partial(refit, quick=True))
        if found[place].suspects:  # a quick fit is too sure of itself to accuse a run
            found[place] = look(partial(refit, quick=False))
    return found


def _worst_misses(shared: Shared, part: slice) -> Matrix:
    """Return each output's largest miss, over its usual miss and spread, and the run that has it."""
    actual, predicted = shared.held_out(part)
    misses = np.nan_to_num(np.abs(predicted - actual))
    usual = np.median(misses, axis=0) + 0.2 * np.median(np.abs(predicted - predicted.mean(axis=0)), axis=0)
    return np.array([misses.max(axis=0) / np.where(usual > 0, usual, np.inf), misses.argmax(axis=0)])
