"""The Cholesky factor L of Ψ_SᵀΨ_S, updated as terms join and leave the support S."""

import math

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.sparse.rows import add_row, row_dot


@compiled(fastmath=VECTORISE, error_model="numpy")
def solve_in_place(L: Matrix, x: Vector, size: int) -> None:
    for i in range(size):
        x[i] = (x[i] - row_dot(L, i, x, i)) / L[i, i]
    for i in range(size - 1, -1, -1):
        x[i] /= L[i, i]
        add_row(x, -x[i], L, i, i)


@compiled(fastmath=VECTORISE, error_model="numpy")
def append(L: Matrix, columns: Matrix, support: Indices, size: int, joins: int) -> bool:
    """Put a column at the end of the support, unless the support spans it already."""
    new, M = columns[joins], columns.shape[1]
    for i in range(size):
        L[size, i] = (row_dot(columns, support[i], new, M) - row_dot(L, i, L[size], i)) / L[i, i]
    square = row_dot(columns, joins, new, M)
    pivot = square - row_dot(L, size, L[size], size)
    if not pivot > 1e-13 * square:
        return False
    L[size, size], support[size] = math.sqrt(pivot), joins
    return True


@compiled(error_model="numpy")
def remove(L: Matrix, support: Indices, signs: Vector, size: int, place: int) -> None:
    """Take out one of `size` terms, and make L triangular again by Givens rotations."""
    for i in range(place, size - 1):
        support[i], signs[i] = support[i + 1], signs[i + 1]
        for j in range(i + 2):
            L[i, j] = L[i + 1, j]
    for j in range(place, size - 1):
        radius = math.hypot(L[j, j], L[j, j + 1])
        cos, sin = L[j, j] / radius, L[j, j + 1] / radius
        for i in range(j, size - 1):
            L[i, j], L[i, j + 1] = cos * L[i, j] + sin * L[i, j + 1], cos * L[i, j + 1] - sin * L[i, j]
