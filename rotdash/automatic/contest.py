"""Compare the candidates on runs that they did not learn from, and blend the best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotdash.automatic.blend import blend, held_out_weights
from rotdash.automatic.candidate import ROUND_OFF, Candidate, Model, Progress, Runs
from rotdash.automatic.censoring import censored, is_censored
from rotdash.automatic.edges import edge_kernel, has_edge
from rotdash.automatic.entrant import Entrant, rms
from rotdash.automatic.kernel import kernel, likelier_kernel, rotated_kernel, rough_kernel
from rotdash.automatic.polynomial import Polynomial
from rotdash.automatic.ridge import ridge
from rotdash.automatic.sparse import sparse
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.words import percent
from rotdash.surrogate.validation import FOLDS

POLYNOMIALS: dict[str, Callable[[Runs], Polynomial]] = {
    "sparse polynomial": sparse,
    "ridge polynomial": ridge,
}
CANDIDATES: dict[str, Candidate] = {
    **POLYNOMIALS,
    "Gaussian process": kernel,
    "rough Gaussian process": rough_kernel,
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
    predictions: Vector
    """The blend's prediction of each run while it was held out."""
    tail: float
    reason: str


def contest(runs: Runs, probes: Matrix, report: Progress) -> Outcome:
    """Choose the blend. The probes are points from the inputs' laws, at which the fits are compared."""
    report(0.02, "Looking for an exact polynomial")
    wrap = censored if is_censored(runs) else lambda candidate: candidate
    free = runs.subset(runs.free) if is_censored(runs) else runs
    candidates = {name: wrap(candidate) for name, candidate in CANDIDATES.items()}
    promises = {}
    for name, candidate in POLYNOMIALS.items():
        if free.learned(candidate).unknowns + _SPARE_RUNS <= len(free) or not runs.y.any():
            model = runs.learned(candidates[name])
            predictions = model.held_out(runs, np.arange(len(runs)))
            promises[name] = rms(runs.clip(predictions) - runs.y)
            if promises[name] < EXACT:
                reason = f"{_sentence(model.label)}, chosen because it fits every run to round-off."
                return Outcome([(model, 1.0)], predictions, 0.0, reason)

    report(0.04, "Looking for a kink or a step")
    if has_edge(free):
        candidates["Gaussian process with an edge"] = wrap(edge_kernel)
    if is_censored(runs):
        candidates["uncensored Gaussian process"] = likelier_kernel
    entrants = {name: Entrant(name, candidate, runs, probes) for name, candidate in candidates.items()}
    finishers = _race(runs, list(entrants.values())[: None if len(runs) >= _FEWEST_RUNS else 1], report)
    # The right terms or directions appear abruptly as runs are added. If that may have happened between a
    # fold's size and all the runs, only larger folds can tell.
    for name, promise in promises.items():
        if len(runs) <= _ENOUGH_HELD and _FAR_BEHIND * promise < min(rms(item.seen) for item in finishers):
            report(0.8, f"Trying the {name} on larger folds")
            retry = Entrant(name, candidates[name], runs, probes)
            for held in _folds(runs, _FINE_FOLDS):
                retry.validate(held)
            finishers = [*(item for item in finishers if item is not entrants[name]), retry]
            entrants[name] = retry

    report(0.85, "Fitting the best to all the runs")
    was_held = ~np.isnan(finishers[0].predictions)
    table = np.column_stack([item.predictions[was_held] for item in finishers])
    errors = runs.clip(table) - runs.y[was_held, None]
    # A tail costs a fit to all the runs, so it is measured only once its candidate has a weight.
    tails, measured = np.zeros(len(finishers)), np.zeros(len(finishers), dtype=bool)
    while (weights := blend(errors, tails))[~measured].any():
        measured |= weights > 0
        tails[measured] = [finishers[n].tail for n in np.flatnonzero(measured)]
    chosen = [(finishers[n].model, float(weights[n])) for n in np.argsort(-weights) if weights[n]]
    predictions = np.full(len(runs), np.nan)
    predictions[was_held] = (table * held_out_weights(errors, tails, runs.groups[was_held])).sum(axis=1)
    tail = float(np.linalg.norm(weights * tails))
    return Outcome(
        chosen, _completed(predictions, chosen, runs), tail, _reason(chosen, list(entrants.values()))
    )


def uncontested(runs: Runs, probes: Matrix, report: Progress) -> Outcome:
    """Take a Gaussian process. Its length scales have seen the held-out runs, which flatters it a little."""
    if len(runs) < _FEWEST_RUNS or not runs.y.any():
        return contest(runs, probes, report)
    model = (censored(likelier_kernel) if is_censored(runs) else likelier_kernel)(runs)
    return Outcome(
        [(model, 1.0)], model.held_out(runs, np.arange(len(runs))), 0.0, f"{_sentence(model.label)}."
    )


def _folds(runs: Runs, count: int) -> list[Indices]:
    """Return the rows that each fold holds out. The last come first, since many candidates never see them."""
    group = np.unique(runs.groups, return_inverse=True)[1]
    if not group.any():
        group = np.arange(len(runs))
    return [
        np.flatnonzero(np.isin(group, held))
        for held in np.array_split(np.arange(group.max(), -1, -1), count)
        if len(held)
    ]


def _race(runs: Runs, running: list[Entrant], report: Progress) -> list[Entrant]:
    """Cross-validate fold by fold, and return the entrants that never fell far behind."""
    folds = _folds(runs, FOLDS)
    folds = folds[: 1 + np.cumsum([len(held) for held in folds]).searchsorted(_ENOUGH_HELD)]
    for k, held in enumerate(folds):
        for n, item in enumerate(running):
            done = (k + n / len(running)) / len(folds)
            report(0.05 + 0.75 * done, f"Trying the {item.name}, fold {k + 1} of {len(folds)}")
            item.validate(held)
        if len(running[0].seen) >= 8 and k + 1 < len(folds):
            # Behind in the median too, and so not through one unlucky run.
            sizes = np.array([(rms(item.seen), np.median(np.abs(item.seen))) for item in running])
            close = (sizes <= _FAR_BEHIND * sizes[sizes[:, 0].argmin()]).any(axis=1)
            # A polynomial can blow up in the tails, so the best of the others stays to fall back on.
            bounded = [n for n, item in enumerate(running) if item.name not in POLYNOMIALS]
            close[bounded[sizes[bounded, 0].argmin()]] = True
            running = [item for item, stays in zip(running, close, strict=True) if stays]
    return running


def _completed(predictions: Vector, chosen: list[tuple[Model, float]], runs: Runs) -> Vector:
    """Predict the runs that no fold held out from the final models' coefficients without them.

    The models' structure has seen those runs, so their errors are raised to the size that the folds showed.
    """
    if not (missing := np.isnan(predictions)).any():
        return predictions
    own = np.sum([weight * model.held_out(runs, np.arange(len(runs))) for model, weight in chosen], axis=0)
    honest, flattering = (np.abs(runs.clip(p) - runs.y)[~missing].mean() for p in (predictions, own))
    return np.where(missing, runs.y + (own - runs.y) * max(1, honest / (flattering + ROUND_OFF)), predictions)


def _reason(chosen: list[tuple[Model, float]], entrants: list[Entrant]) -> str:
    *shares, last = (f"{model.label} ({weight:.0%})" for model, weight in chosen)
    what = f"a blend of {', '.join(shares)} and {last}" if shares else chosen[0][0].label
    scores = ", ".join(f"{item.name} {percent(rms(item.seen))}" for item in entrants if len(item.seen))
    return f"{_sentence(what)}, chosen by cross-validation. The error of each candidate alone: {scores}."


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]
