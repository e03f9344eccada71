"""Compiled arithmetic on rows of a matrix. Taking a row by number avoids the cost of a view."""

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Indices, Matrix, Vector


@compiled(fastmath=VECTORISE, forceinline=True)
def row_dot(A: Matrix, n: int, x: Vector, length: int) -> float:
    total = 0.0
    for k in range(length):
        total += A[n, k] * x[k]
    return total


@compiled(fastmath=VECTORISE, forceinline=True)
def add_row(total: Vector, factor: float, A: Matrix, n: int, length: int) -> None:
    for k in range(length):
        total[k] += factor * A[n, k]


@compiled(fastmath=VECTORISE, forceinline=True)
def four_dots(A: Matrix, rows: Indices, at: int, x: Vector, out: Vector) -> None:
    """`row_dot` for rows[at : at + 4]. Together they read x only once."""
    n0, n1, n2, n3 = rows[at], rows[at + 1], rows[at + 2], rows[at + 3]
    s0 = s1 = s2 = s3 = 0.0
    for k in range(A.shape[1]):
        s0, s1, s2, s3 = (
            s0 + A[n0, k] * x[k],
            s1 + A[n1, k] * x[k],
            s2 + A[n2, k] * x[k],
            s3 + A[n3, k] * x[k],
        )
    out[0], out[1], out[2], out[3] = s0, s1, s2, s3


@compiled(fastmath=VECTORISE, forceinline=True)
def add_four(total: Vector, factors: Vector, A: Matrix, rows: Indices, at: int) -> None:
    n0, n1, n2, n3 = rows[at], rows[at + 1], rows[at + 2], rows[at + 3]
    f0, f1, f2, f3 = factors[0], factors[1], factors[2], factors[3]
    for k in range(A.shape[1]):
        total[k] += f0 * A[n0, k] + f1 * A[n1, k] + f2 * A[n2, k] + f3 * A[n3, k]


def aligned_zeros(rows: int, columns: int) -> Matrix:
    """Return zeros with the rows padded to whole cache lines, so that no vector load straddles two."""
    width = -(-columns // 32) * 32
    flat = np.zeros(rows * width + 8)
    start = -flat.ctypes.data % 64 // 8
    return flat[start : start + rows * width].reshape(rows, width)
