"""Compiled arithmetic on one row of a matrix. Taking the row by number avoids the cost of a view."""

import numpy as np
from numba import njit

from rotdash.core.types import Matrix, Vector

VECTORISE = {"reassoc", "contract"}
"""The fast-math flags that let sums use vector registers, without assuming that numbers are finite."""


@njit(cache=True, fastmath=VECTORISE, forceinline=True)
def row_dot(A: Matrix, n: int, x: Vector, length: int) -> float:
    total = 0.0
    for k in range(length):
        total += A[n, k] * x[k]
    return total


@njit(cache=True, fastmath=VECTORISE, forceinline=True)
def add_row(total: Vector, factor: float, A: Matrix, n: int, length: int) -> None:
    for k in range(length):
        total[k] += factor * A[n, k]


def aligned_zeros(rows: int, columns: int) -> Matrix:
    """Return zeros with the rows padded to whole cache lines, so that no vector load straddles two."""
    width = -(-columns // 32) * 32
    flat = np.zeros(rows * width + 8)
    start = -flat.ctypes.data % 64 // 8
    return flat[start : start + rows * width].reshape(rows, width)
