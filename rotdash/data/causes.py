"""What explains a target: which runs failed, the held-out errors, or their size.

A candidate is anything known of each run: its place among the rows, an input, or a column that was passed
over. `explain` tries one, and `locate` tries the inputs together and the nearness of the runs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats
from scipy.spatial import distance

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.inputs.marginal import Input

Mask: TypeAlias = NDArray[np.bool_]

_BAND_ENDS = 120
"""A band begins and ends at one of so many places, which bounds the time."""
_DISTINCT_CUTS = 30
"""Neighbouring cuts part nearly the same runs, so all count as about this many separate trials."""
_LOCATED = 0.02
"""By convention, the chance of naming a place for runs that lie scattered."""
_MOST_MARKED, _MOST_RUNS = 200, 2000
"""Nearness is judged on so many, which bounds the time."""


@dataclass(frozen=True, eq=False)
class Candidate:
    source: Literal["order", "input", "column", "result"]
    name: str
    values: Vector
    levels: tuple[Any, ...] | None = None
    """If it has some, the values are positions among these."""
    ordered: bool = False
    """Whether the levels have an order, as dates do."""

    @property
    def unordered(self) -> bool:
        return self.levels is not None and not self.ordered

    def __getitem__(self, runs: Indices | Mask) -> Self:
        return replace(self, values=self.values[runs])


def order_of(rows: Indices) -> Candidate:
    return Candidate("order", "", rows.astype(float))


def inputs_of(inputs: Sequence[Input], X: Matrix) -> list[Candidate]:
    return [Candidate("input", item.name, x, item.levels) for item, x in zip(inputs, X.T, strict=True)]


@dataclass(frozen=True, eq=False)
class Explanation:
    """The target differs where the candidate lies from `low` to `high`, of which one may be infinite."""

    candidate: Candidate
    chance: float = 1.0
    """That an unrelated candidate explains as much, given all that was tried of it."""
    low: float = -math.inf
    high: float = math.inf

    def holds(self, values: Vector) -> Mask:
        return (values >= self.low) & (values <= self.high)

    @property
    def members(self) -> Mask:
        return self.holds(self.candidate.values)

    @property
    def ends(self) -> list[Any]:
        """For a note: a level twice, or two numbers with None for an open end."""
        levels = self.candidate.levels
        return [
            None if math.isinf(end) else levels[int(end)] if levels else float(end)
            for end in (self.low, self.high)
        ]


def normal_scores(values: Vector) -> Vector:
    return special.ndtri(stats.rankdata(values) / (len(values) + 1))


def explain(target: Vector | Mask, candidate: Candidate) -> Explanation:
    """Return the level or the range of a candidate in which the target is highest or lowest.

    A mask is explained by where it is true. Numbers should be normal scores.
    """
    values, slot, sizes = np.unique(candidate.values, return_inverse=True, return_counts=True)
    count, last, marked = len(target), len(values), target.dtype == bool
    own = slot[target != 0]
    centred = target - target.mean()
    if last < 2 or count < 4 or not centred.any():
        return Explanation(candidate)
    sums, below = (np.append(0, each.cumsum()) for each in (np.bincount(slot, centred), sizes))
    cuts = np.arange(1, last)
    if candidate.unordered:
        families = [(np.arange(last), np.arange(last) + 1, last)]
    else:
        # Each family is the starts and stops of some ranges, and how many trials they are worth.
        ends = cuts[:: -(-len(cuts) // _BAND_ENDS)]
        if marked:
            ends = np.union1d(ends, np.clip([own.min(), own.max() + 1], 1, last - 1))
        trials = min(len(cuts), _DISTINCT_CUTS, len(own) if marked else count)
        families = [(np.append(cuts, 0 * cuts), np.append(0 * cuts + last, cuts), trials * (1 + marked))]
        if len(ends) > 1:
            starts, stops = ends[np.array(np.triu_indices(len(ends), 1))]
            families.append((starts, stops, min(len(starts), _DISTINCT_CUTS * trials)))
    found = []
    for starts, stops, trials in families:
        inside = below[stops] - below[starts]
        r = (sums[stops] - sums[starts]) / np.sqrt(inside * (1 - inside / count) * (centred @ centred))
        k = (r if marked else np.abs(r)).argmax()
        if marked:
            hits = int(np.sum((own >= starts[k]) & (own < stops[k])))
            chance = _as_many(hits, int(inside[k]), len(own), count)
        else:
            chance = as_correlated(r[k] ** 2, count)
        low, high = values[starts[k]], values[stops[k] - 1]
        if not candidate.unordered and last > 2:
            low, high = low if starts[k] else -math.inf, high if stops[k] < last else math.inf
        found.append(Explanation(candidate, min(chance * trials, 1.0), low, high))
    return min(found, key=lambda each: each.chance)


def likeliest(target: Vector | Mask, candidates: Sequence[Candidate]) -> Explanation:
    """Return the best explanation, with the chance that any of the candidates gives one as good."""
    best = min((explain(target, candidate) for candidate in candidates), key=lambda each: each.chance)
    return replace(best, chance=best.chance * len(candidates))


def _as_many(hits: int, drawn: int, marked: int, count: int) -> float:
    """The hypergeometric tail: Fisher's exact test."""

    def ways(n: Any, k: Any) -> Any:
        return -np.log(n + 1) - special.betaln(n - k + 1, k + 1)

    k = np.arange(hits, min(drawn, marked) + 1)
    return float(np.exp(ways(marked, k) + ways(count - marked, drawn - k) - ways(count, drawn)).sum())


def as_correlated(share: float, count: int, terms: int = 1) -> float:
    """The F test of a regression that explains this share of the variance."""
    return float(special.betainc((count - 1 - terms) / 2, terms / 2, np.clip(1 - share, 0, 1)))


@dataclass(frozen=True)
class Place:
    """Where some runs lie."""

    parts: tuple[Explanation, ...] = ()
    """Ranges that hold all or most of them."""
    every: bool = False
    together: bool = False
    """Whether they are nearer to each other in the inputs than chance explains."""
    purity: float = 0.0
    """If so, the share of them whose nearest run is another of them."""

    @property
    def names(self) -> list[str]:
        return [part.candidate.name for part in self.parts if part.candidate.source != "order"]

    @property
    def values(self) -> dict[str, Any]:
        """For a note, whose inputs are the `names`."""
        source = self.parts[0].candidate.source if self.parts else "input"
        ranges = [part.ends for part in self.parts]
        return {"ranges": ranges, "source": source, "every": self.every, "together": self.together}


def locate(
    marked: Mask, inputs: Sequence[Candidate], others: Sequence[Candidate] = (), level: float = _LOCATED
) -> Place:
    """Say where the marked runs lie: in the inputs, or else in one of the other candidates."""
    if marked.sum() == 1:
        return Place(tuple(Explanation(c, 1.0, *c.values[marked].repeat(2)) for c in inputs), every=True)
    tried = sorted((explain(marked, candidate) for candidate in inputs), key=lambda each: each.chance)
    chance, purity = _nearness(marked, [each.candidate for each in tried])
    # A handful of runs may clearly lie together, and yet be too few to convict any one input.
    bar = 0.1 if chance < level and marked.sum() <= 5 else _LOCATED / len(inputs)
    parts = [each for each in tried[:3] if each.chance < bar]
    # In a sorted table the order explains as much as the input, and the input is the likelier cause.
    if others and (other := likeliest(marked, others)).chance < min(_LOCATED, tried[0].chance ** 1.5):
        return Place((other,), bool(other.members[marked].all()))
    hulls = [_widened(part, marked) for part in parts]
    # A few strays must not stretch the range of the rest.
    every = all(
        hull.members.sum() <= 1.5 * part.members.sum() for hull, part in zip(hulls, parts, strict=True)
    )
    together = bool(parts) or chance < level
    return Place(tuple(hulls if every else parts), every, together, purity * together)


def _widened(part: Explanation, marked: Mask) -> Explanation:
    """Return the range of all the marked runs, open at the same end."""
    values = part.candidate.values[marked]
    if part.candidate.unordered and np.ptp(values):
        return replace(part, low=-math.inf, high=math.inf)
    return replace(part, low=min(part.low, values.min()), high=max(part.high, values.max()))


def _nearness(marked: Mask, inputs: Sequence[Candidate]) -> tuple[float, float]:
    """Return the chance that scattered runs lie as near to each other, and their purity.

    Inputs that do not matter hide nearness. So it is also measured in the first two and three alone, and
    along the direction that parts the marked runs from the others best.
    """
    rng, dim = np.random.default_rng(0), len(inputs)
    shuffled = rng.permutation(len(marked))
    kept = np.append(shuffled[marked[shuffled]][:_MOST_MARKED], shuffled[~marked[shuffled]][:_MOST_RUNS])
    if marked.sum() > _MOST_MARKED:
        kept = shuffled[: round(len(marked) * _MOST_MARKED / marked.sum())][:_MOST_RUNS]
    marked, count = marked[kept], len(kept)
    if not 2 <= (size := int(marked.sum())) < count:
        return 1.0, 0.0
    R = stats.rankdata([c.values[kept] for c in inputs], axis=1).T / count - 0.5
    views = {min(k, dim): R[:, :k] for k in (1, 2, 3, dim)}
    chances, purities = [], []
    for k, view in views.items():
        ranks = _ranks_of_fellows(view, marked, rng)
        closer = 1 - (1 - ranks / count) ** (size - 1)
        # Fisher's method. Nearest neighbours come in pairs, so two runs count as one.
        chances.append(special.chdtrc(size, -np.log(closer).sum()) * math.comb(dim, k))
        purities.append(np.mean(ranks == 1))
    # A few runs are seldom near each other in many inputs, but they may share a corner.
    reach = np.minimum(R[marked].max(axis=0), -R[marked].min(axis=0)) + 0.5 + 1 / count
    surprises = np.sort(-np.log((2 * reach**size).clip(1e-300, 1)))[::-1]
    chances += [special.chdtrc(2 * k, 2 * surprises[:k].sum()) * math.comb(dim, k) for k in views]
    if count > 3 * (dim + 1):
        centred = marked - marked.mean()
        along = (R - R.mean(axis=0)) @ np.linalg.lstsq(R - R.mean(axis=0), centred)[0]
        chances.append(as_correlated(along @ along / (centred @ centred), count, dim))
        purities.append(np.mean(_ranks_of_fellows(along[:, None], marked, rng) == 1))
    return float(min(chances) * 2), float(max(purities))


def _ranks_of_fellows(points: Matrix, marked: Mask, rng: np.random.Generator) -> Indices:
    """Return, for each marked run, the rank of the nearest other such among all its neighbours."""
    points = points + 1e-6 * rng.random(points.shape)  # which breaks a grid's ties
    distances = distance.cdist(points[marked], points)
    distances[np.arange(len(distances)), np.flatnonzero(marked)] = np.inf
    return np.sum(distances <= distances[:, marked].min(axis=1, keepdims=True), axis=1)


def is_sorted(values: Vector) -> bool:
    """Whether the rows are sorted by these values, if only within blocks."""
    steps = np.sign(np.diff(values))
    # Of shuffled rows, half rise from the one before. Seven in eight is a convention.
    return bool(abs(steps.sum()) > 0.75 * np.abs(steps).sum() and steps.any())
