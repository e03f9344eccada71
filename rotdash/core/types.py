"""Names for the array shapes used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Record: TypeAlias = dict[str, Any]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only copy, safe to share between threads and with callers."""
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy
