"""Cross-validation: each run predicted by a fit that saw neither it nor a copy of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from rotdash.core.checks import finite_array
from rotdash.core.types import Indices, Matrix, Record, Vector, frozen
from rotdash.core.words import error_size, percent
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset, spread_of
from rotdash.models.link import Link

FOLDS = 5
GRADES = {"good": 0.1, "fair": 0.25, "rough": 0.5, "poor": math.inf}
"""The largest error over std(u) for each grade. From rough on, the user is warned."""
_MEANINGS = {
    "good": "The surrogate can be trusted",
    "fair": "The surrogate is fair, enough for the mean, the spread and the leading inputs",
    "rough": "The surrogate is rough, and good only for the mean and for ranking the inputs",
    "poor": "The surrogate is too poor to trust",
}


@dataclass(frozen=True, eq=False)
class Validation:
    """Outputs of runs, beside their predictions while held out."""

    actual: Vector
    predicted: Vector
    tail: float = 0.0
    """A further error over std(u), expected farther out than any of these runs lies."""
    latent: Vector | None = None
    """The predictions before the link. Like the next two, None in a version 1 file."""
    points: Matrix | None = None
    """The runs' standard variables."""
    rows: Indices | None = None
    """The runs' rows in the user's table, from 0."""
    scatter: float = 0.0
    """The standard deviation of the output among runs with equal inputs."""
    blind: bool = False
    """Whether the tail is an allowance for what the design cannot show."""
    spoiled: bool = False
    """Whether some of the runs are suspects."""
    better: tuple[int, float] | None = None
    """Of a manual fit: an earlier rotation that predicts clearly better than the last, and its error."""

    @classmethod
    def of(cls, data: Dataset, latent: Vector, link: Link, tail: float = 0.0) -> Self:
        """Take each run's latent prediction, which is NaN for a run that was never held out."""
        held = ~np.isnan(latent)
        actual, latent, points, rows = (frozen(array[held]) for array in (data.u, latent, data.Z, data.rows))
        tail, blind = max(tail, data.unseen), data.unseen > 0
        return cls(actual, frozen(link(latent)), tail, latent, points, rows, data.scatter, blind)

    def to_record(self) -> Record:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        keys = ("actual", "predicted", *(key for key in ("latent", "points", "rows") if record.get(key)))
        arrays: Record = {key: frozen(finite_array(key, record[key], 1 + (key == "points"))) for key in keys}
        if {len(array) for array in arrays.values()} != {len(arrays["actual"]) or None}:
            raise ValueError("its validation is incomplete")
        if "rows" in arrays:
            arrays["rows"] = frozen(arrays["rows"].astype(np.intp))
        arrays |= {key: float(finite_array(key, record.get(key, 0.0), 0)) for key in ("tail", "scatter")}
        if record.get("better"):
            rotation, error = finite_array("better", record["better"], 1)
            arrays["better"] = int(rotation), float(error)
        return cls(**arrays, blind=bool(record.get("blind")), spoiled=bool(record.get("spoiled")))

    @property
    def error(self) -> float:
        """The root-mean-square error over std(u), less the simulator's scatter; 0 for a constant output."""
        return math.hypot(self._seen, self.tail) if self._spread else 0.0

    @property
    def rmse(self) -> float:
        """The error in the output's units."""
        return self.error * self._spread

    @property
    def grade(self) -> str:
        """One of good, fair, rough and poor; or unproven, if the design may hide a larger error."""
        return "unproven" if self.blind and self._seen <= GRADES["fair"] else _grade(self.error)

    @property
    def verdict(self) -> str:
        """How far the surrogate can be trusted, in a sentence."""
        if self.grade == "unproven":
            return "The surrogate is unproven: it fits the runs, but their design cannot show its error."
        meaning, size = _MEANINGS[self.grade], error_size(self.error)
        return f"{meaning}: its cross-validated error is {size} of the output's standard deviation."

    @property
    def warning(self) -> str | None:
        if self.grade not in ("rough", "poor"):
            return None
        if self.spoiled:
            return f"{self.verdict} Look first at the runs that the others cannot explain."
        return f"{self.verdict} It needs more runs, or an input is missing from the table."

    @property
    def advice(self) -> str | None:
        if self.better is None:
            return None
        rotation, error = self.better
        return (
            f"The last rotation is not the best: on held-out runs its error is {percent(self.error)}, and "
            f"that of rotation {rotation} is {percent(error)}. Fit again with rotations={rotation} "
            f"(--rotations {rotation}) to keep that one."
        )

    @cached_property
    def _spread(self) -> float:
        return spread_of(self.actual)

    @cached_property
    def _seen(self) -> float:
        if not self._spread:
            return 0.0
        squares = float(np.mean(((self.predicted - self.actual) / self._spread) ** 2))
        if self.scatter and self.points is not None:
            noise, count, settings = (
                (self.scatter / self._spread) ** 2,
                len(self.points),
                len(np.unique(self.points, axis=0)),
            )
            # What is left after the scatter is taken off cannot be known better than this.
            doubt = noise * settings / count * math.sqrt(2 / settings + 2 / max(count - settings, 1))
            squares = max(squares - noise, min(doubt, squares))
        return math.sqrt(squares)

    def after(self, notes: Sequence[str]) -> list[str]:
        """Return the notes, and then the warning and the advice if there are any and they lack them."""
        return list(dict.fromkeys(filter(None, [*notes, self.warning, self.advice])))


def _grade(error: float) -> str:
    return next((grade for grade, most in GRADES.items() if error <= most), "poor")


def splits(Z: Matrix, folds: int = FOLDS, groups: Indices | None = None) -> list[tuple[Indices, Indices]]:
    """Return the training and held-out rows of each fold, the same on every call.

    Copies of a run stay together, or a held-out run would be predicted from its own copy. So do rows
    with the same number in `groups`, which takes in the copies.
    """
    group = copies(Z) if groups is None else np.unique(groups, return_inverse=True)[1]
    count = int(group.max()) + 1
    if count < 2:
        raise ValueError("cross-validation needs at least 2 rows with different inputs")
    fold = (np.random.default_rng(0).permutation(count) % folds)[group]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(min(folds, count))]
