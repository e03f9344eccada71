"""The automatic fit of many outputs: shared components or a fit for each, whichever predicts better."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from rotdash.automatic.candidate import Progress
from rotdash.automatic.components import Components
from rotdash.automatic.selection import select
from rotdash.core.parallel import in_parallel
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Indices, Vector
from rotdash.core.words import counted, percent
from rotdash.runs.data import with_output
from rotdash.runs.outputs import Outputs
from rotdash.surrogate.many.blocks import Block, Own, Shared
from rotdash.surrogate.many.curve import positions
from rotdash.surrogate.many.surrogates import Surrogates
from rotdash.surrogate.source import Source
from rotdash.surrogate.surrogate import Surrogate

MAX_OWN = 300
"""More outputs than this always share components."""
_FEWEST_SHARED = 5
_PROBES = 8
_CONTESTS = 4
"""This many components get the whole contest; a Gaussian process serves the others."""
_ODD_ONES = 8
_NEGLIGIBLE = 0.02
"""The share of the squared error that the components still to come may cost."""
_PATIENCE = 4
_CONSTANT = "The output is constant, so its variance is 0 and the Sobol indices are undefined."


class ManyFit:
    """`fit_one` is the automatic fit of one output, with its checks."""

    def __init__(
        self, outputs: Outputs, fit_one: Callable[..., Surrogate], checkpoint: Checkpoint, report: Progress
    ) -> None:
        self._fit_one, self._checkpoint, self._report = fit_one, checkpoint, report
        self._positions = positions(outputs.names, outputs.U)
        self._outputs = outputs if self._positions is None else outputs.along_a_curve()
        self._varies = np.nanmax(outputs.U, axis=0) > np.nanmin(outputs.U, axis=0)

    def run(self) -> Surrogates:
        count = len(self._outputs.names)
        if self._varies.sum() < _FEWEST_SHARED and count <= MAX_OWN:
            return self._assembled(self._own(np.arange(count), 0.0), "A fit for each output.")
        shared, reason = self._components(), ""
        if count <= MAX_OWN:
            together, apart = self._trial(shared)
            reason = (
                f" In a trial, components erred by {percent(together)}, separate fits by {percent(apart)}."
            )
            # A fit for each must gain more, the more outputs there are. Many components save nothing.
            few = 2 * len(shared.models) <= self._varies.sum()
            if together > (apart * (1.1 + count / 200) + 2e-4 * count if few else apart / 1.1):
                return self._assembled(self._own(np.arange(count), 0.1), f"A fit for each output.{reason}")
        shared = self._refined(shared)
        own = [
            b
            for b in self._own(self._odd_ones(shared), 0.7)
            if b.errors.error < shared.errors.error[b.places]
        ]
        words = f"{counted(len(shared.models), 'principal component')} that the outputs share"
        words += f", and a fit of its own for {len(own)} of them." if own else "."
        return self._assembled([_without(shared, [b.places[0] for b in own]), *own], words + reason)

    def _own(self, places: Indices, start: float) -> list[Own]:
        def fit(j: int, checkpoint: Checkpoint) -> Own:
            return Own(np.array([j]), self._fit_one(self._outputs.data(j), checkpoint=checkpoint))

        def done(count: int) -> None:
            self._report(
                start + (1 - start) * count / len(places), f"Fitted {count} of {len(places)} outputs"
            )

        return in_parallel(fit, places.tolist(), self._checkpoint, done)

    def _component(self, scores: Vector, checkpoint: Checkpoint, quick: bool) -> Surrogate:
        data = with_output(self._outputs.points, scores, bounds="none", keep_failures=True)
        chosen = select(data, checkpoint, _silent, plain=True, quick=quick)
        return Surrogate(
            data.space,
            chosen.function,
            data.Z[:50],
            chosen.validation,
            chosen.description,
            (),
            Source.of(data),
        )

    def _components(self) -> Shared:
        """Fit one component after another, until the rest would change little or cannot be predicted."""
        self._report(0.0, "Looking for components that the outputs share")
        outputs = self._outputs
        ran = np.asarray(np.isfinite(outputs.U).any(axis=1, where=self._varies | ~self._varies.any()))
        with single_threaded():
            components = Components.of(outputs.U if ran.all() else outputs.U[ran])
        self._scores = np.full((len(ran), len(components.axes)), np.nan)
        self._scores[ran] = components.scores
        models: dict[int, Surrogate] = {}
        squares, left = 0.0, 1.0
        for r, share in enumerate(components.shares):
            model = self._component(self._scores[:, r], self._checkpoint, quick=True)
            if model.validation.error < 0.95 or not models:
                models[r] = model
            squares, left = squares + share * min(model.validation.error, 1) ** 2, left - share
            if left < _NEGLIGIBLE * squares or r - max(models) >= _PATIENCE:
                break
        self._scores = self._scores[:, list(models)]
        loadings = components.axes[list(models)] * components.scale
        places, bounds = np.arange(len(outputs.names)), (outputs.floors, outputs.ceilings)
        return self._with_runs(
            Shared(
                places, tuple(models.values()), loadings, components.offset, *bounds, places[:0], outputs.U
            )
        )

    def _with_runs(self, shared: Shared) -> Shared:
        first, outputs = shared.models[0]._source, self._outputs
        held: Any = reduce(np.intersect1d, [np.asarray(model.validation.rows) for model in shared.models])
        kept = np.isin(outputs.points.rows, np.union1d(held, first.rows if first else held))
        return replace(shared, rows=outputs.points.rows[kept], U=outputs.U if kept.all() else outputs.U[kept])

    def _trial(self, shared: Shared) -> tuple[float, float]:
        """Return the pooled errors of some outputs through the components, and when each is fitted alone."""
        self._report(0.05, "Comparing the components with a fit for each output")
        varying = np.flatnonzero(self._varies)
        probes = np.unique(varying[((np.arange(_PROBES) + 0.5) / _PROBES * len(varying)).astype(int)])

        def alone(j: int, checkpoint: Checkpoint) -> float:
            return select(self._outputs.data(j), checkpoint, _silent, quick=True).validation.error

        apart = in_parallel(alone, probes.tolist(), self._checkpoint)
        together = [shared.validation(j).error for j in probes]
        return float(np.mean(together)), float(np.mean(apart))

    def _refined(self, shared: Shared) -> Shared:
        """Hold the contest for the components that add most to the error."""
        worst = np.argsort([-model.validation.rmse for model in shared.models])[:_CONTESTS].tolist()
        better = in_parallel(
            lambda r, checkpoint: self._component(self._scores[:, r], checkpoint, quick=False),
            worst,
            self._checkpoint,
            lambda count: self._report(
                0.1 + 0.6 * count / len(worst), f"Fitted {count} of {len(worst)} components"
            ),
        )
        models = dict(enumerate(shared.models)) | dict(zip(worst, better, strict=True))
        return self._with_runs(replace(shared, models=tuple(models.values())))

    def _odd_ones(self, shared: Shared) -> Indices:
        """Return the few outputs that the components serve far worse than the rest, such as an unlike one."""
        errors = shared.errors.error
        usual = np.median(errors[self._varies]) if self._varies.any() else 0.0
        odd = np.flatnonzero(errors > max(4 * usual, 0.05))
        return odd if len(odd) <= _ODD_ONES else odd[:0]

    def _assembled(self, blocks: Sequence[Block], description: str) -> Surrogates:
        outputs, common = self._outputs, self._outputs.points.notes
        remarks = {j: list(notes) for j, notes in outputs.notes.items()}
        for j in np.flatnonzero(~self._varies).tolist():
            remarks.setdefault(j, []).append(_CONSTANT)
        suspects: set[int] = set()
        for block in blocks:
            if isinstance(block, Own):
                model = block.model
                remarks[int(block.places[0])] = [
                    n for n in model.notes if n not in (*common, model.validation.warning)
                ]
                suspects.update(model.suspects)
        self._report(1.0, "Done")
        return Surrogates(
            outputs.names,
            self._positions,
            description,
            tuple(sorted(suspects)),
            tuple(blocks),
            common,
            remarks,
        )


def _silent(fraction: float, words: str) -> None:
    """A fit that is one of many reports nothing itself."""


def _without(shared: Shared, places: Sequence[int]) -> Shared:
    if not places:
        return shared
    arrays = ("places", "loadings", "offset", "floors", "ceilings", "U")
    return replace(shared, **{key: np.delete(getattr(shared, key), places, axis=-1) for key in arrays})
