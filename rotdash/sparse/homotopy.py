"""The exact ℓ1 solution, by following it from λ = max|Ψᵀu|, where it is zero, down to the λ wanted.

The solution is piecewise linear in λ, with a breakpoint only where a term joins or leaves the support.
With the signs s on the support S, it moves along d = (Ψ_SᵀΨ_S)⁻¹s, from an updated Cholesky factor.

Nearly all the time goes into Ψᵀ times a vector at each step, so that product is in single precision. Its
round-off does not build up: the correlations are recomputed as λ falls, and d aims at the exact end point.

Where λ is large, the quicker method of `working_set` is tried first.
"""

import math
from collections.abc import Iterator

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.sparse import cholesky
from rotdash.sparse.admm import Solution
from rotdash.sparse.rows import add_row, aligned_zeros
from rotdash.sparse.working_set import descend

_SPARSE = 5e-3
"""Below this λ / max|Ψᵀu| the support tends to fill all M places, where the active-set method must stop."""


def homotopy(Psi: Matrix, u: Vector, lam: float, max_iter: int, tol: float) -> Solution | None:
    """Return the solution, or None if `max_iter` steps do not reach one that is optimal to `tol`."""
    initial = u @ Psi
    for c, steps in _attempts(Psi, u, initial, lam, max_iter):
        correlations = (u - Psi @ c) @ Psi
        violation = np.where(
            c == 0, np.abs(correlations) - lam, np.abs(correlations - lam * np.sign(c))
        ).max()
        if violation <= tol * lam + 1e-13 * np.abs(initial).max():
            return Solution(frozen(c), steps, True, np.empty((0, 2)))
    return None


def _attempts(
    Psi: Matrix, u: Vector, initial: Vector, lam: float, max_iter: int
) -> Iterator[tuple[Vector, int]]:
    if lam >= _SPARSE * np.abs(initial).max():
        yield descend(Psi, u, initial, lam, max_iter)
    columns = aligned_zeros(*Psi.T.shape)
    columns[:, : len(u)] = Psi.T
    for precision in (np.float32, np.float64):  # columns that are nearly dependent need the second
        with np.errstate(over="ignore"):
            coarse = columns.astype(precision)
        c, steps = _follow(columns, coarse, initial, lam, min(*Psi.shape, max_iter), max_iter)
        yield c, steps
        if steps == max_iter:  # more digits would not make the path shorter
            return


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
            d[i] = (correlations[support[i]] - lam * signs[i]) / span
        cholesky.solve_in_place(L, d, size)
        move[:] = 0.0
        for i in range(size):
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
            cholesky.remove(L, support, signs, size, leaves)
            size -= 1
        elif joins >= 0:
            free[joins] = False
            if cholesky.append(L, columns, support, size, joins):
                signs[size] = math.copysign(1.0, correlations[joins])
                size += 1
        else:
            level = lam
    return c, max_iter
