"""Conditional inputs: those that do not apply where another input has certain values.

There the standard variable is held at one value, so that no model can depend on it. Its distribution stays
that of the runs to which it applies, and it is sampled like any other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotdash.core.types import Indices, Matrix, Vector


@dataclass(frozen=True)
class Condition:
    """Inputs are given by position, and values as in X."""

    input: int
    switch: int
    values: tuple[float, ...]
    """Those of the switch at which the input does not apply."""
    filler: float
    """The value at which it is then held."""


@dataclass(frozen=True, eq=False)
class Gate:
    """A condition in Z: where any of the `switches` has its value, the `columns` are the `filler`."""

    columns: Indices
    switches: Indices
    values: Vector
    filler: Vector

    def shut(self, Z: Matrix) -> NDArray[np.bool_]:
        return np.any(np.abs(Z[:, self.switches] - self.values) < 1e-9, axis=1)


def gated(Z: Matrix, gates: Sequence[Gate]) -> Matrix:
    """Return Z with each input held wherever it does not apply."""
    held = Z.copy() if gates else Z
    for gate in gates:
        held[np.ix_(gate.shut(Z), gate.columns)] = gate.filler
    return held
