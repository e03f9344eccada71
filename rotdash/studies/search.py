"""Search λ and ρ: a coarse grid of decades, widened while the best pair is on its edge, then a fine one."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from rotdash.core.workers import stream
from rotdash.data.dataset import Dataset
from rotdash.fitted.validation import FOLDS
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validate
from rotdash.studies.presets import rounded
from rotdash.studies.trial import Trial

Pair: TypeAlias = tuple[float, float]
Score: TypeAlias = Callable[[Settings], float]
"""The error of some settings on one sample."""

DECADES = range(-4, 2)
PUBLISHED_FACTORS = tuple(k / 2 for k in range(1, 20))
QUICK_FACTORS = (0.5, 1.0, 2.0, 4.0, 7.0)
_WIDER = 6
"""The most decades by which the coarse grid grows on any side."""
_IMPROVEMENT = 0.97
"""The grid grows only while its edge is this much better than its inside, not along a plateau."""


@dataclass(frozen=True)
class Cell:
    lam: float
    rho: float
    error: float
    """The geometric mean over the samples; infinite if a fit failed."""
    stage: str


def true_error(trial: Trial) -> Score:
    return partial(_true_error, trial)


def _true_error(trial: Trial, settings: Settings) -> float:
    return replace(trial, settings=settings).final_error()


def cross_validated(data: Dataset, folds: int = FOLDS) -> Score:
    return partial(_cross_validated, data, folds)


def _cross_validated(data: Dataset, folds: int, settings: Settings) -> float:
    return validate(data, settings, folds).error.item()


def score_all(
    scores: Sequence[Score], candidates: Iterable[Settings], executor: Executor
) -> Iterator[tuple[Settings, float]]:
    """Yield each candidate with its error over all samples, as soon as that is known."""
    errors: dict[Settings, list[float]] = defaultdict(list)
    for (settings, _), error in stream(_score, product(dict.fromkeys(candidates), scores), executor):
        errors[settings].append(math.log(max(error, 1e-300)) if np.isfinite(error) else math.inf)
        if len(errors[settings]) == len(scores):
            yield settings, math.exp(math.fsum(errors[settings]) / len(scores))


def _score(job: tuple[Settings, Score]) -> float:
    settings, score = job
    try:
        return score(settings)
    except (ValueError, ArithmeticError):
        return math.inf


def search(
    scores: Sequence[Score],
    settings: Settings,
    executor: Executor,
    *,
    lams: range = DECADES,
    rhos: range = DECADES,
    factors: Sequence[float] = QUICK_FACTORS,
    widen: bool = True,
) -> Iterator[Cell]:
    """Yield each pair once, as it is scored. `lams` and `rhos` are the coarse grid's powers of ten."""
    cells: dict[Pair, Cell] = {}

    def visit(pairs: Iterable[Pair], stage: str) -> Iterator[Cell]:
        new = [replace(settings, lam=lam, rho=rho) for lam, rho in pairs if (lam, rho) not in cells]
        for candidate, error in score_all(scores, new, executor):
            pair = (float(candidate.lam or 0), float(candidate.rho or 0))
            cells[pair] = Cell(*pair, error, stage)
            yield cells[pair]

    def powers(*decades: Iterable[int]) -> Iterator[Pair]:
        return ((float(f"1e{i}"), float(f"1e{j}")) for i, j in product(*decades))

    yield from visit(powers(lams, rhos), "coarse")
    top = best(cells.values())
    while widen:
        around = [
            [k for k in range(centre - 1, centre + 2) if start[0] - _WIDER <= k <= start[-1] + _WIDER]
            for centre, start in ((round(math.log10(top.lam)), lams), (round(math.log10(top.rho)), rhos))
        ]
        yield from visit(powers(*around), "coarse")
        previous, top = top, best(cells.values())
        widen = top.error < _IMPROVEMENT * previous.error
    yield from visit(
        ((rounded(top.lam * f), rounded(top.rho * g)) for f, g in product(factors, factors)), "fine"
    )


def best(cells: Iterable[Cell]) -> Cell:
    """Return the cell of least error, the same in whatever order the cells came."""
    return min(cells, key=lambda cell: (cell.error, -cell.lam, cell.rho))


def decades_around(value: float, below: int, above: int) -> range:
    centre = round(math.log10(value))
    return range(centre - below, centre + above + 1)


def search_data(
    data: Dataset,
    settings: Settings,
    executor: Executor,
    *,
    folds: int = FOLDS,
) -> Iterator[Cell]:
    """Search by cross-validation on a user's runs, from a grid that follows the output's scale.

    The cells hold for `settings` with `center=True`.
    """
    lam, rho, _ = replace(settings, lam=None, rho=None).parameters(data.single().spread or 1.0)
    return search(
        [cross_validated(data, folds)],
        replace(settings, center=True, l1_start=settings.starts_on_l1),
        executor,
        lams=decades_around(lam, 0, 4),
        rhos=decades_around(rho, 0, 3),
        factors=(0.5, 1.0, 2.0),
    )
