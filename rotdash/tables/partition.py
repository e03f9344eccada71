"""Part a table's columns of values into inputs and results.

Each column has log-odds of being an input: from its name, from how its values are spread, and from how the
inputs before it explain it. Sweeps from the left, from the right and from the most designed column down
propose partings. The one whose inputs have the best odds wins, less a price for each change of role.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rotdash.core.types import Vector
from rotdash.tables.explanation import Explainer, Explanation, Terms
from rotdash.tables.spread import Spread

Marks = NDArray[np.bool_]

KNOWN = 1e3
"""The log-odds of a role that is not in question."""
_TOSS_UP = 1.0
"""By convention, a parting within these log-odds of the best is as plausible, and earns a warning."""
_RESULTS_FIRST, _NO_ORDER = 2.5, 1.5
"""Conventions: the prices, in log-odds, of a table that has its results first, or its roles in no order."""
_PATIENCE = 30
"""After this many results in a row, the columns still to come are not examined."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column, or several that have one role."""

    terms: Terms
    spread: Spread
    hint: float


@dataclass(frozen=True, eq=False)
class Parting:
    inputs: Marks
    odds: Vector
    explained: Marks

    @property
    def score(self) -> float:
        return _score(self.odds, self.inputs)


def part(candidates: Sequence[Candidate]) -> tuple[Parting, Marks]:
    """Return the best parting, and which candidates have the other role in one that is nearly as good."""
    scores = np.array([candidate.terms.straight[0] for candidate in candidates])
    alike = (scores @ scores.T) ** 2
    # Only results come as many near copies of one another.
    twins = np.log2((alike > 0.8).sum(axis=1).clip(2, 16) / 2)
    candidates = [replace(c, hint=c.hint - count) for c, count in zip(candidates, twins, strict=True)]
    # A result follows several inputs and the other results, an input only the results.
    looks = np.array([c.spread.odds + c.hint for c in candidates]) - np.sqrt(alike.sum(axis=1))
    designed, forward = np.argsort(-looks, kind="stable").tolist(), list(range(len(candidates)))
    proposed = {
        inputs.tobytes(): inputs
        for order in (forward, forward[::-1], designed)
        for odds in [_sweep(candidates, order, None)[0]]
        for inputs in (_blocks(odds), _valid(odds > 0, odds))
    }
    partings = [_judged(candidates, designed, inputs) for inputs in proposed.values()]
    best = max(partings, key=lambda parting: parting.score)
    rivals = [parting.inputs for parting in partings if parting.score > best.score - _TOSS_UP]
    for i in np.flatnonzero(np.abs(best.odds) < 10):
        other = best.inputs ^ (np.arange(len(candidates)) == i)
        if other.any() and not other.all() and _score(best.odds, other) > best.score - _TOSS_UP:
            rivals.append(other)
    varies = np.array([candidate.terms.straight.any() for candidate in candidates])
    # Where the order of the columns vouches for nothing, the explanations must.
    unsupported = (best.inputs == best.explained) & (np.count_nonzero(np.diff(best.inputs)) > 1)
    return best, ((np.array(rivals) != best.inputs).any(axis=0) | unsupported) & varies


def _judged(candidates: Sequence[Candidate], order: list[int], inputs: Marks) -> Parting:
    """Weigh every column against these inputs alone, in an order that is the same for every proposal."""
    return Parting(inputs, *_sweep(candidates, sorted(order, key=lambda i: not inputs[i]), inputs))


def _sweep(candidates: Sequence[Candidate], order: list[int], inputs: Marks | None) -> tuple[Vector, Marks]:
    odds = np.array([candidate.hint - 10 for candidate in candidates])
    explained = np.zeros(len(candidates), dtype=bool)
    explainer, taken, idle = Explainer(candidates[0].terms.straight.shape[1]), list[Spread](), 0
    for place, i in enumerate(order):
        candidate = candidates[i]
        if not candidate.terms.straight.any():
            odds[i] = candidate.hint + 0.5  # a constant goes with its neighbours
            continue
        found = explainer.explain(candidate.terms)
        odds[i] = candidate.hint + candidate.spread.odds - _unlike(candidate.spread, taken)
        odds[i] += float(np.clip(2 + (found.rows - len(taken)) / 25, 2, 4))
        explained[i] = found.surprise > 7
        if found.surprise > 4:
            # A correlated input is needed to explain some result. A noisy result is not.
            others = [candidates[j].terms for j in order[place + 1 :][-_PATIENCE:]]
            needed = explainer.needs(others, found)
            odds[i] -= min(1.5 * (found.surprise - 4), _dependence(found) + 6 * found.share * (not needed))
        if odds[i] > 0 if inputs is None else inputs[i]:
            explainer.add(candidate.terms)
            taken.append(candidate.spread)
            idle = 0
        elif (idle := idle + 1) > _PATIENCE:
            break
    return odds, explained


def _dependence(found: Explanation) -> float:
    """Weigh what tells a result from a correlated input: it is determined, bent, or follows many columns."""
    left = -float(np.log(found.left))
    determined = 4 * max(left - 2.8, 0.0)
    # Inputs that were screened, as in history matching, follow many columns too, but loosely.
    several = 14 * max(found.share - 1.25 * found.single, 0.0) * min(found.share / 0.6, 1.0)
    return float(1 + found.share + min(determined + 8 * found.warp + several, 16))


def _unlike(spread: Spread, taken: Sequence[Spread]) -> float:
    """The inputs of one table tend to be drawn in one way."""
    price = 0.0
    for quality, weight in (("flat", 2.0), ("even", 4.0)):
        known = [value for other in taken if (value := getattr(other, quality)) is not None]
        if getattr(spread, quality) is False and known and np.mean(known) > 0.8:
            price += weight * len(known) / (len(known) + 0.5)
    return price


def _switch(count: int) -> float:
    return 1.5 + float(np.log(count))


def _score(odds: Vector, inputs: Marks) -> float:
    count, chosen = len(inputs), int(inputs.sum())
    changes = int(np.count_nonzero(np.diff(inputs)))
    blocks = _switch(count) * max(changes - 1, 0) + _RESULTS_FIRST * min(changes, 2) * (not inputs[0])
    scattered = _NO_ORDER - np.log(count + 1) - special.betaln(chosen + 1, count - chosen + 1)
    return float(odds[inputs].sum() - min(blocks, scattered))


def _blocks(odds: Vector) -> Marks:
    """Return the best roles when each change of role has a price, by Viterbi's method."""
    price = _switch(len(odds))
    # The state is the role, and whether there has been a change yet: the first is free.
    moves = np.full((4, 4), -np.inf)
    moves[range(4), range(4)] = 0
    moves[[0, 1, 2, 3], [3, 2, 3, 2]] = 0, 0, -price, -price
    is_input = np.array([False, True, False, True])
    best, origins = np.array([-_RESULTS_FIRST, odds[0], -np.inf, -np.inf]), []
    for value in odds[1:]:
        reached = best[:, None] + moves
        origins.append(reached.argmax(axis=0))
        best = reached.max(axis=0) + value * is_input
    states = [2 + int(best[2:].argmax())]
    for origin in reversed(origins):
        states.append(origin[states[-1]])
    return is_input[states[::-1]]


def _valid(inputs: Marks, odds: Vector) -> Marks:
    """A table has an input and a result."""
    return inputs if inputs.any() and not inputs.all() else _blocks(odds)
