"""Compare the candidates on runs that they did not learn from, and blend the best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotdash.automatic.blend import blend, blended_errors
from rotdash.automatic.candidate import Candidate, Model, Progress, Runs
from rotdash.automatic.entrant import Entrant, rms
from rotdash.automatic.kernel import kernel, rotated_kernel
from rotdash.automatic.polynomial import Polynomial
from rotdash.automatic.ridge import ridge
from rotdash.automatic.sparse import sparse
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import percent
from rotdash.surrogate.validation import splits

POLYNOMIALS: dict[str, Callable[[Runs], Polynomial]] = {
    "sparse polynomial": sparse,
    "ridge polynomial": ridge,
}
CANDIDATES: dict[str, Candidate] = {
    **POLYNOMIALS,
    "Gaussian process": kernel,
    "rotated Gaussian process": rotated_kernel,
}

EXACT = 1e-11
_SPARE_RUNS = 3
"""A model must have this many fewer unknowns than there are runs, before a close fit means anything."""
_FEWEST_RUNS = 5
"""With fewer runs than this, only the sparse polynomial is tried."""
_ENOUGH_HELD = 400
_FAR_BEHIND = 3.0
_FINE_FOLDS = 20


@dataclass(frozen=True, eq=False)
class Outcome:
    blend: list[tuple[Model, float]]
    errors: Vector
    """The blend's error on each run while it was held out; NaN for a run that never was."""
    tail: float
    reason: str


def contest(runs: Runs, probes: Matrix, report: Progress) -> Outcome:
    """Choose the blend. The probes are points from the inputs' laws, at which the fits are compared."""
    report(0.0, "Looking for an exact polynomial")
    promises = {}
    for name, candidate in POLYNOMIALS.items():
        model = runs.learned(candidate)
        if model.unknowns + _SPARE_RUNS <= len(runs) or not runs.y.any():
            errors = model.held_out(runs, np.arange(len(runs))) - runs.y
            promises[name] = rms(errors)
            if promises[name] < EXACT:
                reason = f"{_sentence(model.label)}, chosen because it fits every run to round-off."
                return Outcome([(model, 1.0)], errors, 0.0, reason)

    entrants = {name: Entrant(name, candidate, runs, probes) for name, candidate in CANDIDATES.items()}
    finishers = _race(runs, list(entrants.values())[: None if len(runs) >= _FEWEST_RUNS else 1], report)
    # The right terms or directions appear abruptly as runs are added. If that may have happened between a
    # fold's size and all the runs, only larger folds can tell.
    for name, promise in promises.items():
        if len(runs) <= _ENOUGH_HELD and _FAR_BEHIND * promise < min(rms(item.seen) for item in finishers):
            report(0.8, f"Trying the {name} on larger folds")
            retry = Entrant(name, CANDIDATES[name], runs, probes)
            for kept, held in splits(runs.Z, _FINE_FOLDS):
                retry.validate(runs.subset(kept), held)
            finishers = [*(item for item in finishers if item is not entrants[name]), retry]
            entrants[name] = retry

    report(0.85, "Fitting the best to all the runs")
    was_held = ~np.isnan(finishers[0].errors)
    table = np.column_stack([item.errors[was_held] for item in finishers])
    # A tail costs a fit to all the runs, so it is measured only once its candidate has a weight.
    tails, measured = np.zeros(len(finishers)), np.zeros(len(finishers), dtype=bool)
    while (weights := blend(table, tails))[~measured].any():
        measured |= weights > 0
        tails[measured] = [finishers[n].tail for n in np.flatnonzero(measured)]
    errors = np.full(len(runs), np.nan)
    errors[was_held] = blended_errors(table, tails)
    chosen = [(finishers[n].model, float(weights[n])) for n in np.argsort(-weights) if weights[n]]
    tail = float(np.linalg.norm(weights * tails))
    return Outcome(chosen, errors, tail, _reason(chosen, list(entrants.values())))


def _race(runs: Runs, running: list[Entrant], report: Progress) -> list[Entrant]:
    """Cross-validate fold by fold, and return the entrants that never fell far behind."""
    folds = splits(runs.Z)
    folds = folds[: -(-_ENOUGH_HELD // len(folds[0][1]))]
    for k, (kept, held) in enumerate(folds):
        fold = runs.subset(kept)
        for n, item in enumerate(running):
            done = (k + n / len(running)) / len(folds)
            report(0.05 + 0.75 * done, f"Trying the {item.name}, fold {k + 1} of {len(folds)}")
            item.validate(fold, held)
        if len(running[0].seen) >= 8 and k + 1 < len(folds):
            # Behind in the median too, and so not through one unlucky run.
            sizes = np.array([(rms(item.seen), np.median(np.abs(item.seen))) for item in running])
            close = (sizes <= _FAR_BEHIND * sizes[sizes[:, 0].argmin()]).any(axis=1)
            # A polynomial can blow up in the tails, so the best of the others stays to fall back on.
            bounded = [n for n, item in enumerate(running) if item.name not in POLYNOMIALS]
            close[bounded[sizes[bounded, 0].argmin()]] = True
            running = [item for item, stays in zip(running, close, strict=True) if stays]
    return running


def _reason(chosen: list[tuple[Model, float]], entrants: list[Entrant]) -> str:
    *shares, last = (f"{model.label} ({weight:.0%})" for model, weight in chosen)
    what = f"a blend of {', '.join(shares)} and {last}" if shares else chosen[0][0].label
    scores = ", ".join(f"{item.name} {percent(rms(item.seen))}" for item in entrants if len(item.seen))
    return f"{_sentence(what)}, chosen by cross-validation. The error of each candidate alone: {scores}."


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]
