"""The exact ℓ1 solution, by following it from λ = max|Ψᵀu|, where it is zero, down to the λ wanted.

The solution is piecewise linear in λ, with a breakpoint only where a term joins or leaves the support.
With the signs s on the support S, it moves along d = (Ψ_SᵀΨ_S)⁻¹s, from an updated Cholesky factor.

Nearly all the time goes into Ψᵀ times a vector at each step, so that product is in single precision. Its
round-off does not build up: the correlations are recomputed as λ falls, and d aims at the exact end point.
"""

import math

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.sparse.admm import Solution
from rotdash.sparse.rows import add_row, aligned_zeros, row_dot


def homotopy(Psi: Matrix, u: Vector, lam: float, max_iter: int, tol: float) -> Solution | None:
    """Return the solution, or None if `max_iter` steps do not reach one that is optimal to `tol`."""
    columns = aligned_zeros(*Psi.T.shape)
    columns[:, : len(u)] = Psi.T
    initial = u @ Psi
    for precision in (np.float32, np.float64):  # columns that are nearly dependent need the second
        with np.errstate(over="ignore"):
            coarse = columns.astype(precision)
        c, steps = _follow(columns, coarse, initial, lam, min(*Psi.shape, max_iter), max_iter)
        correlations = (u - Psi @ c) @ Psi
        violation = np.where(
            c == 0, np.abs(correlations) - lam, np.abs(correlations - lam * np.sign(c))
        ).max()
        if violation <= tol * lam + 1e-13 * np.abs(initial).max():
            return Solution(frozen(c), steps, True, np.empty((0, 2)))
        if steps == max_iter:  # more digits would not make the path shorter
            break
    return None


@compiled(fastmath=VECTORISE, error_model="numpy")
def _follow(
    columns: Matrix, coarse: Matrix, initial: Vector, lam: float, most: int, max_iter: int
) -> tuple[Vector, int]:
    """`correlations` is Ψᵀ(u − Ψc): ±level on the support, and smaller in size off it."""
    N, M = columns.shape
    c, free = np.zeros(N), np.ones(N, np.bool_)
    support, signs, d = np.zeros(most, np.intp), np.zeros(most), np.zeros(most)
    L, move = np.zeros((most, most)), np.zeros(M)
    size, correlations = 0, initial.copy()
    level = fresh = np.abs(correlations).max()
    for step in range(max_iter):
        if level < fresh / 4 or level <= lam:
            correlations, fresh = initial - columns @ (c @ columns), level
        span = level - lam if level > lam else 1.0
        for i in range(size):
            d[i] = ((correlations[support[i]] - lam * signs[i]) / span - row_dot(L, i, d, i)) / L[i, i]
        move[:] = 0.0
        for i in range(size - 1, -1, -1):
            d[i] /= L[i, i]
            add_row(d, -d[i], L, i, i)
            add_row(move, d[i], columns, support[i], M)

        if level <= lam:  # d is then the last correction
            for i in range(size):
                c[support[i]] += d[i]
            return c, step
        rates = coarse @ move.astype(coarse.dtype)

        # How far can the level fall before a correlation reaches it, or a coefficient reaches zero?
        fall, joins, leaves = level - lam, -1, -1
        for n in range(N):
            if abs(correlations[n] - fall * rates[n]) > level - fall and free[n] and size < most:
                for sign in (-1.0, 1.0):
                    room, closing = max(level - sign * correlations[n], 0.0), 1 - sign * rates[n]
                    if closing > 1e-10 and room < fall * closing:
                        fall, joins = room / closing, n
        for i in range(size):
            if signs[i] * d[i] < 0 and abs(c[support[i]]) < fall * abs(d[i]):
                fall, joins, leaves = abs(c[support[i]] / d[i]), -1, i
        for i in range(size):
            c[support[i]] += fall * d[i]
        for n in range(N):
            correlations[n] -= fall * rates[n]
        level -= fall

        if leaves >= 0:
            c[support[leaves]], free[support[leaves]] = 0.0, True
            size -= 1
            for i in range(leaves, size):
                support[i], signs[i] = support[i + 1], signs[i + 1]
            _remove_row(L, leaves, size)
        elif joins >= 0:
            new, free[joins] = columns[joins], False
            for i in range(size):
                L[size, i] = (row_dot(columns, support[i], new, M) - row_dot(L, i, L[size], i)) / L[i, i]
            square = row_dot(columns, joins, new, M)
            pivot = square - row_dot(L, size, L[size], size)
            if pivot > 1e-13 * square:  # else the support spans this column already
                L[size, size], support[size] = math.sqrt(pivot), joins
                signs[size] = math.copysign(1.0, correlations[joins])
                size += 1
        else:
            level = lam
    return c, max_iter


@compiled(error_model="numpy")
def _remove_row(L: Matrix, row: int, size: int) -> None:
    """Take a row out of the Cholesky factor, and make it triangular again by Givens rotations."""
    for i in range(row, size):
        for j in range(i + 2):
            L[i, j] = L[i + 1, j]
    for j in range(row, size):
        radius = math.hypot(L[j, j], L[j, j + 1])
        cos, sin = L[j, j] / radius, L[j, j + 1] / radius
        for i in range(j, size):
            L[i, j], L[i, j + 1] = cos * L[i, j] + sin * L[i, j + 1], cos * L[i, j + 1] - sin * L[i, j]
