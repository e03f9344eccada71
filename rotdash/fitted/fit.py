"""A fit: the one thing of which every answer is a function."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note, concerning
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.data.dataset import Dataset
from rotdash.fitted.history import Step
from rotdash.fitted.posterior import Posterior
from rotdash.fitted.validation import Validation
from rotdash.inputs.space import Space
from rotdash.models.model import Model

_NO_SAMPLE = {Kind.CHOSEN_LEVELS, Kind.RUNS_IN_SEQUENCE, Kind.WEIGHTS_IGNORED, Kind.TWO_CLUSTERS}
_FAILED = {Kind.FAILURE_CODE, Kind.MARKED_FAILED, Kind.NO_RESULT, Kind.MISSING_VALUES}
_EXTRAPOLATING = {
    Kind.REGION_IGNORED,
    Kind.CORRELATION_IGNORED,
    Kind.NARROW_RUNS,
    Kind.UNSEEN_CATEGORY,
    Kind.BEYOND_THE_RUNS,
    Kind.NEW_COMBINATIONS,
}
CAUSES = (
    Kind.TWO_CLUSTERS,
    Kind.OUTLIERS,
    Kind.BREAKDOWN,
    Kind.ROW_ORDER,
    Kind.PASSED_OVER,
    Kind.UNEVEN_ERRORS,
)
"""Each of these says why a fit is poor, and has a remedy of its own."""


def _failed_in_a_region(note: Note) -> bool:
    return note.kind in _FAILED and bool(note.values.get("together"))


@dataclass(frozen=True, eq=False)
class Block:
    """Some outputs that share their components, or one with a model of its own."""

    places: Indices
    """Their positions among the fit's outputs, rising."""
    model: Model
    validation: Lazy[Validation]
    """A manual fit is cross-validated only once that is needed, since it takes five further fits."""
    description: str
    history: tuple[Step, ...] = ()
    """A manual fit's rotations, or the steps that an old file held."""

    @cached_property
    def posterior(self) -> Posterior:
        return Posterior.of(self.model, self.validation())

    def output(self, j: int) -> Self:
        """Return the block of one of its outputs, which gives that output the same answers."""
        alone = np.zeros(1, dtype=np.intp)
        if len(self.places) == 1:
            return replace(self, places=alone)
        return type(self)(alone, self.model[[j]], Lazy.of(self.validation()[[j]]), self.description)


@dataclass(frozen=True, eq=False)
class Fit:
    """Every figure has an axis for the k outputs, also where k is 1."""

    data: Dataset
    blocks: tuple[Block, ...]
    description: str
    """How it was made, in words."""
    notes: tuple[Note, ...] = ()
    """Those about the fit, and not about its runs."""
    findings: Lazy[tuple[Note, ...]] = field(default_factory=lambda: Lazy.of(()))
    """Further notes, from the checks that need the validation."""

    @classmethod
    def of(
        cls,
        data: Dataset,
        model: Model,
        validation: Lazy[Validation],
        description: str,
        history: Iterable[Step] = (),
    ) -> Self:
        """Return the fit of a single block."""
        description = f"{description} {data.grouping}".strip()
        model = model.behind(data.space.gates)
        block = Block(np.arange(len(model)), model, validation, description, tuple(history))
        return cls(data, (block,), description)

    @property
    def space(self) -> Space:
        return self.data.space

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.data.outputs

    @property
    def history(self) -> tuple[Step, ...]:
        return self.blocks[0].history if len(self) == 1 else ()

    def __len__(self) -> int:
        return len(self.outputs)

    def locate(self, j: int) -> tuple[int, int]:
        """Return the block that has an output, and the output's position in it."""
        b = next(b for b, block in enumerate(self.blocks) if j in block.places)
        return b, int(self.blocks[b].places.searchsorted(j))

    def __getitem__(self, j: int) -> Self:
        """Return the fit of one output."""
        if len(self) == 1:
            return self
        b, place = self.locate(j)
        block, data = self.blocks[b].output(place), self.data.select([j]).observed()
        notes, findings = (concerning(each, data.outputs) for each in (self.notes, self.findings()))
        return type(self)(data, (block,), block.description, notes, Lazy.of(findings))

    def gather(self, pieces: Iterable[Any], axis: int = -1) -> Any:
        """Join what each block gave, with the outputs in their order along an axis."""
        if len(self.blocks) == 1:
            return next(iter(pieces))
        order = np.concatenate([block.places for block in self.blocks]).argsort()
        return np.concatenate(list(pieces), axis).take(order, axis)

    def predict(self, X: Matrix) -> Matrix:
        Z = self.space.standardize(X)
        return self.gather(block.model(Z) for block in self.blocks)

    def band(self, X: Matrix, level: float = 0.95) -> Any:
        """Return the predictions and the two ends of their intervals, shape (3, n, k)."""
        Z = self.space.standardize(X)
        return self.gather(block.posterior.band(Z, level) for block in self.blocks)

    def run_std(self, X: Matrix) -> Matrix:
        Z = self.space.standardize(X)
        return self.gather(block.posterior.run_std(Z) for block in self.blocks)

    @property
    def validated(self) -> bool:
        return all(block.validation.ready for block in self.blocks)

    @property
    def validation(self) -> Validation:
        """Of a fit that has one block."""
        [block] = self.blocks
        return block.validation()

    @cached_property
    def errors(self) -> Vector:
        """The relative RMSE."""
        return frozen(self.gather(block.validation().error for block in self.blocks))

    @cached_property
    def rmse(self) -> Vector:
        return frozen(self.gather(block.validation().rmse for block in self.blocks))

    @cached_property
    def misclassified(self) -> Vector:
        return frozen(self.gather(block.validation().misclassified for block in self.blocks))

    @cached_property
    def grades(self) -> list[str]:
        return list(self.gather(block.validation().grades for block in self.blocks).tolist())

    @property
    def statistics_grade(self) -> str:
        """What the statistics rest on: given or inferred distributions, the runs only, or extrapolation."""
        kinds = {note.kind for note in (*self.data.notes, *self.notes)}
        inferred = self.space.inferred or any(item.evidence and item.varies for item in self.space.inputs)
        if kinds & _EXTRAPOLATING or any(map(_failed_in_a_region, self.data.notes)):
            return "extrapolated"
        if kinds & _NO_SAMPLE or self.space.empirical or (inferred and self.data.unseen):
            return "runs only"
        return "inferred" if inferred else "given"

    @property
    def outliers(self) -> tuple[int, ...]:
        """The rows that the others cannot explain."""
        return tuple(
            sorted({row for note in self.findings() if note.kind == Kind.OUTLIERS for row in note.rows})
        )

    @property
    def warnings(self) -> tuple[Note, ...]:
        """Every note."""
        return (*self.data.notes, *self.notes, *self.findings(), *self.on_the_error)

    @property
    def on_the_error(self) -> tuple[Note, ...]:
        """The notes that follow from the validation."""
        notes = []
        if bad := [j for j in np.argsort(-self.errors, kind="stable") if self.grades[j] in ("rough", "poor")]:
            outliers, grades = self.findings.ready and bool(self.outliers), [self.grades[j] for j in bad]
            found = (*self.data.notes, *(self.findings() if self.findings.ready else ()))
            caused = {name for n in found if n.kind in CAUSES for name in n.outputs or self.outputs}
            explained = sum(self.outputs[j] in caused for j in bad)
            about = {"errors": self.errors[bad], "misclassified": self.misclassified[bad], "grades": grades}
            note = Note.of(
                Kind.POOR_FIT, (), (), **about, of=len(self), outliers=outliers, explained=explained
            )
            notes.append(note.about(*(self.outputs[j] for j in bad)))
        if better := self.blocks[0].validation().better:
            notes.append(
                Note.of(Kind.BETTER_ROTATION, error=self.errors[0], rotation=better[0], its=better[1])
            )
        return tuple(notes)

    @property
    def on_the_intervals(self) -> tuple[Note, ...]:
        return () if self.data.located else (Note(Kind.RUNS_UNKNOWN),)
