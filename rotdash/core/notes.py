"""A warning as data. `rotdash.report.wording` has the words for each kind, and shows what its values are."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any, Self

import numpy as np


class Kind(StrEnum):
    """Saved files hold these names in lower case."""

    # The table
    UNSURE_ROLE = auto()
    INCOMPLETE_ROWS = auto()
    # The inputs of the runs
    CONSTANT_INPUT = auto()
    UNSEEN_CATEGORY = auto()
    ALIKE_CATEGORIES = auto()
    OUTSIDE_DISTRIBUTION = auto()
    NARROW_RUNS = auto()
    TWO_CLUSTERS = auto()
    ONE_AT_A_TIME = auto()
    MORRIS_PATHS = auto()
    FEW_LEVELS = auto()
    LONG_FORM = auto()
    FIXED_SUM = auto()
    CORRELATION_FOLLOWED = auto()
    CORRELATION_IGNORED = auto()
    REGION_FOLLOWED = auto()
    REGION_IGNORED = auto()
    CHOSEN_LEVELS = auto()
    RUNS_IN_SEQUENCE = auto()
    WEIGHTS_USED = auto()
    WEIGHTS_IGNORED = auto()
    # Their outputs
    FAILURE_CODE = auto()
    MARKED_FAILED = auto()
    MAYBE_STATUS = auto()
    NO_RESULT = auto()
    STILL_TO_RUN = auto()
    JUMP_TO_ZERO = auto()
    MISSING_VALUES = auto()
    BOUND_FOUND = auto()
    BOUND_SHARED = auto()
    WRAPPED_ANGLE = auto()
    CONSTANT_OUTPUT = auto()
    UNEQUAL_COPIES = auto()
    NOISE = auto()
    # The fit
    OUTLIERS = auto()
    BREAKDOWN = auto()
    ROW_ORDER = auto()
    PASSED_OVER = auto()
    UNEVEN_ERRORS = auto()
    POOR_FIT = auto()
    BETTER_ROTATION = auto()
    ZERO_COEFFICIENTS = auto()
    TOO_MANY_COMPONENTS = auto()
    RUNS_UNKNOWN = auto()
    # Other distributions for a fit
    BEYOND_THE_RUNS = auto()
    NEW_COMBINATIONS = auto()
    SUM_BINDS = auto()
    # New points
    EXTRAPOLATION = auto()
    FAR_FROM_RUNS = auto()
    HEADER_ASSUMED = auto()
    BELOW_SUPPORT = auto()
    DESIGN_LACKS_CATEGORY = auto()
    DESIGN_REPEATS = auto()
    OTHER = auto()
    """A warning that came in words, as the value `text`. A note of any kind may have that value."""


@dataclass(frozen=True)
class Note:
    kind: Kind
    outputs: tuple[str, ...] = ()
    """The outputs that it concerns, by name; none if it concerns the runs as a whole."""
    inputs: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()
    """Of the user's table, from 0."""
    values: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: Kind, inputs: Iterable[str] = (), rows: Iterable[int] = (), **values: Any) -> Self:
        plain = {key: np.asarray(v).tolist() if hasattr(v, "dtype") else v for key, v in values.items()}
        return cls(kind, (), tuple(inputs), tuple(map(int, rows)), plain)

    def about(self, *outputs: str) -> Self:
        return replace(self, outputs=outputs)

    def __getitem__(self, key: str) -> Any:
        return self.values[key]


def concerning(notes: Iterable[Note], outputs: Iterable[str]) -> tuple[Note, ...]:
    """Return the notes that hold for some of the outputs."""
    kept = set(outputs)
    return tuple(
        note.about(*(name for name in note.outputs if name in kept))
        for note in notes
        if not note.outputs or not kept.isdisjoint(note.outputs)
    )
