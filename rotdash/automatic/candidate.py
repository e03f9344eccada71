"""What every candidate model is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self, TypeAlias, TypeVar

from rotdash.chaos.families import Family
from rotdash.core.types import Checkpoint, Indices, Matrix, Vector
from rotdash.surrogate.parts.expansion import Part

ROUND_OFF = 1e-13
"""A residual this small, over std(u), leaves nothing to fit."""

T = TypeVar("T")
Progress: TypeAlias = Callable[[float, str], object]


@dataclass(frozen=True, eq=False)
class Runs:
    """Distinct runs in random order, with only the inputs that vary and an output of unit variance."""

    Z: Matrix
    y: Vector
    families: tuple[Family, ...]
    axes: Matrix
    """Picks the columns of Z out of all the standard variables."""
    centre: Vector
    scale: Vector
    low: float
    span: float
    """The range of y. Like the centre and scale, a subset keeps it: it only sets the units."""
    checkpoint: Checkpoint
    _learned: dict[object, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.y)

    @cached_property
    def X(self) -> Matrix:
        """Z with zero mean and unit variance."""
        return (self.Z - self.centre) / self.scale

    @property
    def v(self) -> Vector:
        """y, brought to [0, 1]."""
        return (self.y - self.low) / self.span

    def subset(self, rows: Indices | slice) -> Self:
        return replace(self, Z=self.Z[rows], y=self.y[rows])

    def learned(self, candidate: Callable[[Self], T]) -> T:
        """Return what the candidate learns from these runs, learning it only once."""
        if candidate not in self._learned:
            self._learned[candidate] = candidate(self)
        return self._learned[candidate]


class Model(Protocol):
    """Terms, directions or length scales, chosen on some runs. Only linear coefficients are left to fit."""

    @property
    def label(self) -> str: ...

    def held_out(self, runs: Runs, rows: Indices) -> Vector:
        """Predict each of the rows from coefficients that were fitted without it."""

    def part(self, runs: Runs, offset: float, factor: float) -> Part:
        """Return offset + factor · (the fit to all the runs)."""


Candidate: TypeAlias = Callable[[Runs], Model]
