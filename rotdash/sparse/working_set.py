"""The exact ℓ1 solution by an active-set method, which is quickest where the solution has few terms.

Each step lets the term that most violates |Ψₙᵀ(u − Ψc)| ≤ λ join the support, and moves towards the minimum
on that support as far as the signs allow. Violators are sought in a small working set, so all of Ψ is read
only when that has none left.
"""

import math

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.sparse import cholesky
from rotdash.sparse.rows import add_row, row_dot

_WORKING = 32
"""So many violators are taken from one pass over Ψ. It affects only the speed, and little."""
_SLACK = 1e-10
"""A smaller violation, over λ, may be round-off."""


def descend(Psi: Matrix, u: Vector, initial: Vector, lam: float, max_iter: int) -> tuple[Vector, int]:
    """Return c and the steps taken. It stops short where a term would join that the support spans."""
    most, columns = min(*Psi.shape, max_iter), np.empty(Psi.T.shape)
    c, residual, correlations = np.zeros(len(columns)), u.copy(), initial
    factor = np.empty((most, most)), np.zeros(most, np.intp), np.zeros(most)
    left, stuck = max_iter, False
    while not stuck and len(working := np.flatnonzero(np.abs(correlations) > lam * (1 + 2 * _SLACK))):
        working = working[np.abs(correlations[working]).argsort()[-_WORKING:]]
        columns[working] = Psi.T[working]
        steps, stuck = _steps(columns, working, *factor, c, residual, lam, left)
        correlations, left = residual @ Psi * (c == 0), left - steps
    return c, max_iter - left


@compiled(fastmath=VECTORISE, error_model="numpy")
def _steps(
    columns: Matrix,
    working: Indices,
    L: Matrix,
    support: Indices,
    signs: Vector,
    c: Vector,
    residual: Vector,
    lam: float,
    max_iter: int,
) -> tuple[int, bool]:
    """Go on in place until the working set has no violator. Return the steps, and whether it got stuck."""
    M, d, size, settled = len(residual), np.zeros(len(L)), 0, True
    for value in c:
        size += value != 0
    for step in range(max_iter):
        if settled:
            joins, largest = -1, lam * (1 + _SLACK)
            for n in working:
                found = row_dot(columns, n, residual, M) if c[n] == 0 else 0.0
                if abs(found) > abs(largest):
                    joins, largest = n, found
            if joins < 0:
                return step, step == 0
            if size == len(L) or not cholesky.append(L, columns, support, size, joins):
                return step, True
            signs[size], d[:size] = math.copysign(1.0, largest), 0.0
            d[size] = largest - lam * signs[size]
            size += 1
        else:
            for i in range(size):
                d[i] = row_dot(columns, support[i], residual, M) - lam * signs[i]
        cholesky.solve_in_place(L, d, size)
        share, leaves = 1.0, -1
        for i in range(size):
            if signs[i] * d[i] < 0 and abs(c[support[i]]) < share * abs(d[i]):
                share, leaves = abs(c[support[i]] / d[i]), i
        for i in range(size):
            c[support[i]] += share * d[i]
            add_row(residual, -share * d[i], columns, support[i], M)
        settled = leaves < 0
        if not settled:
            c[support[leaves]] = 0.0
            cholesky.remove(L, support, signs, size, leaves)
            size -= 1
    return max_iter, True
