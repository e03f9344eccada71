"""A few terms of any degree in the unrotated inputs, chosen greedily by description length."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from scipy import linalg

from rotdash.chaos.basis import Basis, Term
from rotdash.chaos.families import tabulate
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import counted
from rotdash.models.polynomial import Polynomial
from rotdash.models.training import ROUND_OFF, Training

# These bound the time and the memory of the search, and are conventions.
MAX_ROWS = 1500
MAX_TERMS = 250
MAX_DEGREE = 20
MAX_FACTORS = 5
_MAX_ENTRIES = 8_000_000

_PATIENCE = 12
"""The terms in a row that may fail to pay before the search ends: a convention."""


def sparse(runs: Training) -> Polynomial:
    return runs.subset(slice(MAX_ROWS)).learned(_choose)


def _choose(runs: Training) -> Polynomial:
    terms, Psi, prices = _grow(runs)
    basis = Basis(runs.families, tuple(terms[n] for n in _prune(Psi, runs.y, prices)))
    label = f"a sparse polynomial of degree {basis.order} with {counted(len(basis), 'term')}"
    return Polynomial(basis, np.eye(len(runs.families)), label if basis.order else "a constant", len(basis))


class _Pool:
    """The terms on offer, each with what is left of its column once the chosen ones are projected out."""

    def __init__(self, runs: Training) -> None:
        M, self.dim = runs.Z.shape
        self.table = tabulate(runs.families, runs.Z, MAX_DEGREE).reshape(-1, M)
        self.room = _MAX_ENTRIES // M
        self.terms: dict[Term, None] = {}
        self.columns = np.empty((self.room, M))
        self.prices, self.norms, self.left = np.empty((3, self.room))

    def offer(self, terms: Iterable[Term], Q: Matrix) -> None:
        start = len(self.terms)
        new = [term for term in terms if term not in self.terms][: self.room - start]
        if new:
            self.terms.update(dict.fromkeys(new))
            rows = slice(start, len(self.terms))
            codes = np.array([_code(term, self.dim) for term in new])
            slots, table = codes[:, 1:].astype(np.intp), self.table
            columns = table[slots[:, 0]]
            for factor in range(1, max(map(len, new))):
                columns *= table[slots[:, factor]]
            self.columns[rows], self.prices[rows] = columns, codes[:, 0]
            self.norms[rows] = np.einsum("nq,nq->n", columns, columns)
            self.left[rows] = self.norms[rows] - ((columns @ Q.T) ** 2).sum(axis=1)


@lru_cache(maxsize=50_000)
def _code(term: Term, dim: int) -> tuple[float, ...]:
    """Return the term's price, the nats it takes to name it, and then its factors' rows in the table."""
    price = math.log(math.comb(dim, len(term))) + sum(0.5 + math.log(degree) for _, degree in term)
    slots = [degree * dim + axis for axis, degree in term]
    return (price, *slots, *[0] * (MAX_FACTORS - len(term)))


def _first_terms(runs: Training) -> Iterator[Term]:
    M, dim = runs.Z.shape
    order = max(p for p in range(1, MAX_FACTORS + 1) if p == 1 or math.comb(dim + p, p) <= 400)
    if order == 1 and dim * dim * M < _MAX_ENTRIES and dim <= 200:
        order = 2
    yield from Basis.total_degree(runs.families, order).terms
    yield from (((axis, degree),) for degree in range(order + 1, 7) for axis in range(dim))


@lru_cache(maxsize=2000)
def _neighbours(term: Term, dim: int) -> tuple[Term, ...]:
    """Steps of two reach past the terms that an even or odd function lacks."""
    degrees = dict(term)
    raised = ({**degrees, axis: degrees.get(axis, 0) + step} for axis in range(dim) for step in (1, 2))
    return tuple(
        tuple(sorted(new.items()))
        for new in raised
        if len(new) <= MAX_FACTORS and sum(new.values()) <= MAX_DEGREE
    )


def _grow(runs: Training) -> tuple[list[Term], Matrix, Vector]:
    """Add the term that pays best, and offer its neighbours, until several in a row have not paid."""
    M, pool = len(runs), _Pool(runs)
    Q = np.zeros((max(1, min(MAX_TERMS, 2 * M // 3)), M))
    pool.offer(_first_terms(runs), Q[:0])
    residual, chosen, pick, profit, best = runs.y.copy(), [], 0, 0.0, (0.0, 0)
    for k in range(len(Q)):
        checkpoint()
        chosen.append(pick)
        q = pool.columns[pick]
        for _ in range(2):
            q = q - (Q[:k] @ q) @ Q[:k]
        Q[k] = q / math.sqrt(q @ q)
        residual -= (Q[k] @ residual) * Q[k]
        squares = residual @ residual
        if squares <= M * ROUND_OFF**2 or k > best[1] + _PATIENCE:
            break
        N = len(pool.terms)
        pool.left[:N] -= (pool.columns[:N] @ Q[k]) ** 2
        pool.offer(_neighbours(list(pool.terms)[pick], pool.dim), Q[: k + 1])
        N = len(pool.terms)
        left = np.where(pool.left[:N] > 1e-10 * pool.norms[:N], pool.left[:N], np.inf)
        explained = (pool.columns[:N] @ residual) ** 2 / (left * squares)
        gains = -(M - k - 1) / 2 * np.log(np.maximum(1 - explained, 1e-12))
        pick = int(np.where(left < np.inf, gains - pool.prices[:N], -np.inf).argmax())
        if left[pick] == np.inf:
            break
        profit += gains[pick] - pool.prices[pick] - 1
        best = max(best, (profit, k))
    terms = list(pool.terms)
    return [terms[n] for n in chosen], pool.columns[chosen].T, pool.prices[chosen]


def _prune(Psi: Matrix, y: Vector, prices: Vector) -> list[int]:
    """Drop the term that pays least until none is left, and return the best set met on the way.

    Sets are judged by their leave-one-out error, raised for coefficients that the runs pin down poorly:
    those are what makes a polynomial blow up between the runs and in the tails.
    """
    M, kept = len(y), list(range(Psi.shape[1]))
    Q, R = linalg.qr(Psi, mode="economic")
    # Each coefficient is `dual @ y`; dropping a term projects its row out of the others.
    dual = linalg.solve_triangular(R, Q.T)
    residual, slack = y - Q @ (Q.T @ y), 1 - (Q * Q).sum(axis=1)
    best, least = [0], np.inf
    while True:
        variances = np.einsum("nq,nq->n", dual, dual)
        error = np.mean((residual / np.maximum(slack, 1e-8)) ** 2) + ROUND_OFF**2
        score = M / 2 * math.log(error * (1 + variances.sum())) + prices[kept].sum()
        if score < least:
            best, least = list(kept), score
        if len(kept) == 1:
            return best
        losses = (dual @ y) ** 2 / variances
        worth = (M - len(kept)) / 2 * np.log1p(losses / (residual @ residual + M * ROUND_OFF**2))
        drop = 1 + int((worth - prices[kept])[1:].argmin())
        q = dual[drop] / math.sqrt(variances[drop])
        residual, slack = residual + (q @ y) * q, slack + q * q
        dual = np.delete(dual, drop, axis=0)
        dual -= np.outer(dual @ q, q)
        del kept[drop]
