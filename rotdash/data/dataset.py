"""A user's runs, checked and ready to fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rotdash.chaos.families import Family
from rotdash.core.arrays import spread, varying
from rotdash.core.notes import Kind, Note, concerning
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.data.bounds import zero_or_one
from rotdash.data.causes import Candidate
from rotdash.data.copies import copies
from rotdash.data.replicates import noise_of
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space

Places: TypeAlias = Indices | slice | list[int]
"""Some outputs, by position."""


@dataclass(frozen=True, eq=False)
class Dataset:
    space: Space
    X: Matrix
    """Shape (M, d). It is NaN if the runs came from a file that kept their outputs alone."""
    Y: Matrix
    """Shape (M, k), also for one output; NaN where a run has no value."""
    outputs: tuple[str, ...]
    """Their names. That of a single output may be empty."""
    rows: Indices
    """Each run's row in the user's table, from 0 and rising."""
    groups: Indices
    """Rows with one number are copies, replicates or pieces of one run, and are held out together."""
    failed: NDArray[np.bool_]
    """Shape (M, k): where a value is missing because the run failed."""
    bounds: Matrix
    """Shape (2, k): the floors and the ceilings."""
    noise: Vector
    """Each output's standard deviation among replicates."""
    positions: Vector | None = None
    """Where each output lies along a curve; None for unlike quantities."""
    unseen: float = 0.0
    """A relative RMSE that the design could hide from every held-out run."""
    grouping: str = ""
    """What the groups are, in a sentence, if they are more than copies."""
    notes: tuple[Note, ...] = ()
    """What the user should know before trusting a fit to these runs."""
    omitted: int = 0
    """How many further runs were fitted, but not kept in the file that these came from."""
    others: tuple[Candidate, ...] = ()
    """The table's further columns, with a value for each of its rows. They are not saved."""

    def __len__(self) -> int:
        return len(self.X)

    @cached_property
    def Z(self) -> Matrix:
        """The standard variables."""
        return frozen(self.space.standardize(self.X))

    @property
    def keepable(self) -> bool:
        """Whether runs were left out for a failure code or for their status, which the user may overrule."""
        return any(note.kind in (Kind.FAILURE_CODE, Kind.MARKED_FAILED) for note in self.notes)

    @property
    def passed_over(self) -> list[Candidate]:
        """The further columns, in these runs."""
        return [column[self.rows] for column in self.others if column.name not in self.outputs]

    @property
    def located(self) -> bool:
        """Whether the runs' inputs are known."""
        return not np.isnan(self.X[0, 0])

    @cached_property
    def valued(self) -> Indices:
        """The runs that have a value of some output."""
        return np.flatnonzero(~np.isnan(np.fmax.reduce(self.Y, axis=1)))

    @cached_property
    def binary(self) -> NDArray[np.bool_]:
        """The 0/1 outputs, which are fitted as probabilities. Other bounds make one a plain number."""
        found = np.all(self.bounds == [[0], [1]], axis=0)
        found[found] = zero_or_one(self.Y[:, found])
        return found

    @property
    def count(self) -> int:
        """The number of rows that a fit uses."""
        return len(self.valued) + self.omitted

    @property
    def along(self) -> tuple[str, ...]:
        """In long form, the inputs that change within a run."""
        return next((note.inputs for note in self.notes if note.kind == Kind.LONG_FORM), ())

    @property
    def runs(self) -> int:
        """The number of runs that a fit uses. In long form each has several rows."""
        return len(np.unique(self.groups[self.valued])) if self.along else self.count

    @property
    def inputs(self) -> tuple[Input, ...]:
        return self.space.inputs

    @property
    def columns(self) -> tuple[Input, ...]:
        """One for each column of Z."""
        return self.space.columns

    @property
    def varying(self) -> Indices:
        return np.flatnonzero([item.varies for item in self.columns])

    @property
    def families(self) -> tuple[Family, ...]:
        """One for each column that varies."""
        return tuple(item.family for item in self.columns if item.varies)

    @property
    def u(self) -> Vector:
        """The only output. Like the next two, this is for a dataset that `single` returned."""
        [u] = self.Y.T
        return u

    @property
    def constant_output(self) -> bool:
        return not varying(self.u)

    @property
    def spread(self) -> float:
        return float(spread(self.u))

    def subset(self, runs: Indices) -> Self:
        keys = ("X", "Y", "rows", "groups", "failed")
        return replace(self, **{key: getattr(self, key)[runs] for key in keys})

    def select(self, places: Places) -> Self:
        """Return all the runs, with some of the outputs."""
        outputs = (
            self.outputs[places] if isinstance(places, slice) else tuple(self.outputs[j] for j in places)
        )
        arrays = {key: getattr(self, key)[..., places] for key in ("Y", "failed", "bounds", "noise")}
        return replace(self, outputs=outputs, positions=None, notes=concerning(self.notes, outputs), **arrays)

    def with_values(self) -> Self:
        """Return the runs that have a value of some output."""
        return self if len(self.valued) == len(self) else self.observed().subset(self.valued)

    def single(self, j: int = 0) -> Self:
        """Return one output, in the runs that have it."""
        return (self.select([j]) if self.outputs[1:] else self).with_values()

    def observed(self) -> Self:
        """Let the inputs' observed ranges be those of the runs that have a value."""
        if len(self.valued) == len(self):
            return self
        return replace(self, space=self.space.observing(self.X[self.valued]))

    def with_outputs(self, Y: Matrix) -> Self:
        """Return the same runs with other outputs, such as principal components. These have no bounds."""
        same, count = copies(self.X), Y.shape[1]
        return replace(
            self,
            Y=Y,
            outputs=tuple(f"y{j + 1}" for j in range(count)),
            failed=np.broadcast_to(False, Y.shape),
            bounds=np.repeat([[-np.inf], [np.inf]], count, axis=1),
            noise=np.array([noise_of(u, same, self.rows)[0] for u in Y.T]),
            positions=None,
            notes=(),
        )

    def append(self, X: Matrix, Y: Matrix, failed: NDArray[np.bool_]) -> Self:
        """Return the dataset with further runs below, under the same distributions and with no new checks.

        A run that repeats another joins its group.
        """
        every = np.vstack([self.X, X])
        _, first, slot = np.unique(every, axis=0, return_index=True, return_inverse=True)
        groups = np.append(self.groups, self.groups.max() + 1 + np.arange(len(X)))
        groups[len(self) :] = groups[first[slot.ravel()[len(self) :]]]
        rows = np.append(self.rows, self.rows[-1] + 1 + np.arange(len(X)))
        Y, failed = np.vstack([self.Y, Y]), np.vstack([self.failed, failed])
        grown = replace(self, X=every, Y=Y, rows=rows, groups=groups, failed=failed, others=())
        return replace(grown, space=self.space.observing(every[grown.valued]))
