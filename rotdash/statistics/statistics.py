"""The statistics of a fit, and their intervals. Each is computed when it is first asked for, and kept."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from scipy import special

from rotdash.core.types import Matrix, Vector, frozen
from rotdash.fitted.fit import Fit
from rotdash.statistics.block import BlockStatistics
from rotdash.statistics.directions import active_directions
from rotdash.statistics.estimators import Moments, Statistic
from rotdash.statistics.inferred import Inference
from rotdash.statistics.intervals import BlockIntervals
from rotdash.statistics.outcomes import estimate_of_outcome, of_outcome, widened
from rotdash.statistics.sample import Sample
from rotdash.statistics.tails import with_longer_tails

Key = TypeVar("Key")
Found = TypeVar("Found")
_REMEMBERED = 64
"""So many estimates are kept, and so many single outputs with theirs."""


class Statistics:
    def __init__(self, fit: Fit, blocks: Sequence[BlockStatistics] = ()) -> None:
        self.fit, self._outputs = fit, dict[int, Self]()
        self._estimates = dict[tuple[Statistic, float], Any]()
        self._blocks = blocks or [
            BlockStatistics(b.model, Sample(fit.space, b.model, len(fit.blocks))) for b in fit.blocks
        ]

    def __getitem__(self, j: int) -> Self:
        """Return those of one output. They come from the same sample, and so are the same."""
        if len(self.fit) == 1:
            return self
        return _remembered(self._outputs, j, self._output)

    def _output(self, j: int) -> Self:
        fit, block = self.fit[j], self._blocks[self.fit.locate(j)[0]]
        return type(self)(
            fit, [BlockStatistics(fit.blocks[0].model, block.sample) if block.model.shared else block]
        )

    def value(self, statistic: Statistic) -> Matrix:
        """Return a row of the statistic's figures for each output."""
        if statistic.empty:
            return np.empty((len(self.fit), 0))
        found = self._of_the_model(statistic)
        if (binary := self.fit.data.binary).any():
            found = found.copy()
            found[binary] = of_outcome(statistic, self._of_the_model(Moments())[binary, 0])
        return found

    def _of_the_model(self, statistic: Statistic) -> Matrix:
        return self.fit.gather((block.value(statistic) for block in self._blocks), 0)

    def estimate(self, statistic: Statistic, level: float) -> Any:
        """Return the figures and the two ends of their intervals, shape (3, k, figures)."""
        if statistic.empty:
            return np.empty((3, len(self.fit), 0))
        return _remembered(self._estimates, (statistic, level), self._estimate)

    def _estimate(self, asked: tuple[Statistic, float]) -> Any:
        def of_the_model(statistic: Statistic) -> Any:
            return self.fit.gather((block.estimate(statistic, asked[1]) for block in self._intervals), 1)

        found = of_the_model(asked[0])
        if (binary := self.fit.data.binary).any():
            data, p = self.fit.data, of_the_model(Moments())[:, binary, 0]
            brier = np.hypot(self.fit.rmse, data.noise)[binary] ** 2
            runs = min(block.validation().independent_runs for block in self.fit.blocks)
            found[:, binary] = estimate_of_outcome(asked[0], widened(p, brier, runs, asked[1]))
        if self._longer_tails:
            with np.errstate(all="ignore"):
                value, other = found[0], self._longer_tails[0].value(asked[0])
            other = value + special.ndtri((1 + asked[1]) / 2) / special.ndtri(0.975) * (other - value)
            least, most = asked[0].limits(*self.fit.data.bounds[..., None])
            found[1:] = (
                np.fmin(found[1], np.maximum(other, least)),
                np.fmax(found[2], np.minimum(other, most)),
            )
        return frozen(found)

    @cached_property
    def _longer_tails(self) -> "tuple[Statistics, tuple[str, ...]] | None":
        """An interval holds the figure under these too, since no first-order margin sees so far out."""
        found = with_longer_tails(self.fit)
        return found and (Statistics(found[0]), found[1])

    @property
    def decisive_tails(self) -> tuple[str, ...]:
        """The inputs whose unseen tails could double the spread of some output."""
        if not self._longer_tails:
            return ()
        with np.errstate(all="ignore"):
            return self._longer_tails[1] if np.any(self._longer_tails[0].std > 2 * self.std) else ()

    @cached_property
    def _intervals(self) -> list[BlockIntervals]:
        inference, pairs = Inference(self.fit.data), zip(self._blocks, self.fit.blocks, strict=True)
        return [BlockIntervals(statistics, block.posterior, inference) for statistics, block in pairs]

    @cached_property
    def _moments(self) -> Matrix:
        return frozen(self.value(Moments()).T)

    @property
    def mean(self) -> Vector:
        return self._moments[0]

    @property
    def std(self) -> Vector:
        return self._moments[1]

    @cached_property
    def indices(self) -> Any:
        """The first-order and the total Sobol indices, shape (2, k, d); NaN for a constant output."""
        return frozen(self.fit.gather((block.indices for block in self._blocks), 1))

    def estimate_indices(self, level: float) -> Any:
        """Return the `indices` and the two ends of their intervals, shape (3, 2, k, d)."""
        return self.fit.gather((block.indices(level) for block in self._intervals), 2)

    @property
    def inferred_share(self) -> Vector:
        """The share of each mean's uncertainty, as a variance, that comes from inferred distributions."""
        return self.fit.gather(block.inferred_share() for block in self._intervals)

    @cached_property
    def pairs(self) -> Any:
        """The second-order indices, shape (k, d, d)."""
        return frozen(self.fit.gather((block.pairs for block in self._blocks), 0))

    @cached_property
    def shapley(self) -> Matrix:
        return frozen(self.fit.gather((block.shapley for block in self._blocks), 0))

    @cached_property
    def directions(self) -> tuple[Matrix, Vector]:
        """Of a single output: unit vectors as rows, and their strengths."""
        vectors, strengths = active_directions(self.fit.space, self.fit.blocks[0].model)
        return frozen(vectors), frozen(strengths)

    @property
    def sampled(self) -> Vector:
        """A single output at the sample's points."""
        [[values]] = (sample.values for sample in self._blocks[0].samples())
        return np.asarray(values)


def _remembered(known: dict[Key, Found], key: Key, compute: Callable[[Key], Found]) -> Found:
    if (found := known.get(key)) is None:
        if len(known) >= _REMEMBERED:
            known.clear()
        found = known[key] = compute(key)
    return found


def variance_weighted(indices: Matrix, stds: Vector) -> Vector:
    """Return each input's share of the outputs' summed variance, given a row of indices for each output."""
    if not (varies := stds > 0).any():
        return np.full(indices.shape[1], np.nan)
    return np.average(indices[varies], axis=0, weights=(stds[varies] / stds.max()) ** 2)
