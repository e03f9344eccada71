"""Tune combinations of problem, basis and penalty, and write the file that `preset` reads."""

import csv
import io
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from pathlib import Path

from rotdash.core.atomic import write_atomically
from rotdash.core.types import Record
from rotdash.problems.problem import as_problem
from rotdash.rotation.settings import Settings
from rotdash.studies.presets import Combination, count, rounded, scaled_defaults
from rotdash.studies.search import best, decades_around, score_all, search, true_error
from rotdash.studies.trial import Trial, fit_settings

FIRST_SEED = 1_000_000
"""Far from the seeds of any study, so that reported errors are on samples that tuning never saw."""

_COLUMNS = ("problem", "basis", "regularizer", "lambda", "rho", "shape", "center")


def tune_combination(combination: Combination, trials: int, executor: Executor) -> tuple[Record, float]:
    """Return the best settings as a row of the file, and their error on the tuning samples."""
    problem = as_problem(*combination[:2])
    settings = fit_settings(scaled_defaults(problem, combination[2]))
    # Half of the samples are smaller, since settings that suit only ample data fail badly on scarce data.
    usual = max(problem.simulator.samples, 160)
    cheap = count(problem) < 5000
    sizes = [usual if k % 2 == 0 else usual * 3 // 4 for k in range(trials if cheap else 1)]
    scores = [true_error(Trial(problem, M, FIRST_SEED + k, settings)) for k, M in enumerate(sizes)]

    def best_of(candidates: list[Settings]) -> tuple[Settings, float]:
        errors = dict(score_all(scores, candidates, executor))
        return min(((candidate, errors[candidate]) for candidate in candidates), key=lambda pair: pair[1])

    lam, rho, shape = settings.parameters(1.0)
    if cheap:
        # The error has long plateaus, which a search from the defaults alone would not cross.
        starts = product((True, False), ((1, 1), (1, 0.1), (1e2, 10), (1e4, 1e3)))
        settings, _ = best_of(
            [
                replace(settings, center=center, lam=rounded(lam * f), rho=rounded(rho * g))
                for center, (f, g) in starts
            ]
        )
        lam, rho, _ = settings.parameters(1.0)
    grid = {"lams": decades_around(lam, 1, 1), "rhos": decades_around(rho, 1, 1)}
    top = best(search(scores, settings, executor, **grid, factors=(0.3, 1.0, 3.0), widen=True))
    settings = replace(settings, lam=top.lam, rho=top.rho)

    shapes = [rounded(shape * factor) for factor in (0.03, 0.1, 0.3, 3)] if settings.penalty.shaped else []
    variants = [settings, replace(settings, center=not settings.center)]
    for other in shapes:
        # Scale λ along, so that only the shape changes and not the strength of the penalty near zero.
        strength = settings.penalty.weight(1e-6 * other, other) / settings.penalty.weight(1e-6 * other, shape)
        variants.append(replace(settings, shape=other, lam=rounded(top.lam * strength)))
    chosen, error = best_of(variants)
    values = (*combination, chosen.lam, chosen.rho, chosen.shape, chosen.center)
    return dict(zip(_COLUMNS, values, strict=True)), error


def retune(
    combinations: Iterable[Combination], path: str | os.PathLike[str], trials: int, executor: Executor
) -> Iterator[tuple[Record, float]]:
    """Tune each combination, and replace its row in the file at once. Other rows stay."""
    _write(Path(path), {})  # before the work, in case the file cannot take it
    for combination in combinations:
        row, error = tune_combination(combination, trials, executor)
        _write(Path(path), {combination: row})
        yield row, error


def _write(path: Path, new: dict[Combination, Record]) -> None:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.exists() else []
    if lines and lines[0] != ",".join(_COLUMNS):
        raise ValueError(f"{path} exists and is not a table of presets: choose another path")
    rows = {tuple(old[key] for key in _COLUMNS[:3]): old for old in csv.DictReader(lines)}
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(value for _, value in sorted((rows | new).items()))
    write_atomically(path, text.getvalue().encode())
