"""Statistics with an axis for the outputs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.types import Checkpoint, Matrix, Vector, frozen
from rotdash.surrogate.many.blocks import Block, Own


def gathered(blocks: Sequence[Block], pieces: Iterable[Any], axis: int = -1) -> Any:
    """Join what each block gave, with the outputs in their order."""
    if len(blocks) == 1:
        return next(iter(pieces))
    order = np.concatenate([block.places for block in blocks]).argsort()
    return np.concatenate(list(pieces), axis).take(order, axis)


@dataclass(frozen=True, eq=False)
class ManySobol:
    """`first` and `total` have a row for each output and a column for each input."""

    names: tuple[str, ...]
    outputs: tuple[str, ...]
    first: Matrix
    total: Matrix
    _stds: Vector = field(repr=False)
    _pairs: Callable[[], Any] = field(repr=False)

    @property
    def weighted_first(self) -> Vector:
        """Each input's share of the outputs' summed variance."""
        return self._weighted(self.first)

    @property
    def weighted_total(self) -> Vector:
        """The same with its interactions."""
        return self._weighted(self.total)

    def _weighted(self, indices: Matrix) -> Vector:
        varies = self._stds > 0
        if not varies.any():
            return np.full(len(self.names), np.nan)
        return np.average(indices[varies], axis=0, weights=(self._stds[varies] / self._stds.max()) ** 2)

    @property
    def pairs(self) -> Any:
        """The second-order indices, shape (k, d, d)."""
        return self._pairs()


class ManyIntervals:
    """Like `Intervals`, with the outputs along the last axis. Indices have shape (k, d, 2)."""

    def __init__(self, blocks: Sequence[Block], level: float, checkpoint: Checkpoint) -> None:
        self.level, self._blocks = level, blocks
        self._each = [block.intervals(level, checkpoint) for block in blocks]
        self.notes = tuple(dict.fromkeys(note for bars in self._each for note in bars.notes))

    def _ask(self, question: Callable[[Any], Any], axis: int = -1) -> Any:
        answers = (np.asarray(question(bars)) for bars in self._each)
        pieces = [
            np.expand_dims(answer, axis) if isinstance(block, Own) else answer
            for block, answer in zip(self._blocks, answers, strict=True)
        ]
        return frozen(gathered(self._blocks, pieces, axis))

    @cached_property
    def mean(self) -> tuple[Vector, Vector]:
        return tuple(self._ask(lambda bars: bars.mean))

    @cached_property
    def std(self) -> tuple[Vector, Vector]:
        return tuple(self._ask(lambda bars: bars.std))

    def quantile(self, q: ArrayLike) -> tuple[Any, Any]:
        return tuple(self._ask(lambda bars: bars.quantile(q)))

    def exceedance(self, threshold: ArrayLike) -> tuple[Any, Any]:
        return tuple(self._ask(lambda bars: bars.exceedance(threshold)))

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> tuple[Any, Any]:
        return tuple(self._ask(lambda bars: bars.between(low, high)))

    @cached_property
    def sobol_first(self) -> Any:
        return self._ask(lambda bars: bars.sobol_first, 0)

    @cached_property
    def sobol_total(self) -> Any:
        return self._ask(lambda bars: bars.sobol_total, 0)

    def __repr__(self) -> str:
        return f"<{100 * self.level:g}% intervals of {sum(len(b.places) for b in self._blocks):,} outputs>"
