"""Compare the candidates on runs that they did not learn from, and blend the best."""

from dataclasses import dataclass

import numpy as np

from rotdash.automatic.entrant import Entrant, rms
from rotdash.automatic.exact import POLYNOMIALS, promises
from rotdash.automatic.race import ENOUGH_HELD, FAR_BEHIND, held_rows, race
from rotdash.automatic.stacking import blend, held_out_weights
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import percent
from rotdash.models.censoring import censored, is_censored
from rotdash.models.gaussian.discontinuity import discontinuous_kernel, has_discontinuity
from rotdash.models.gaussian.learning import (
    kernel,
    likelier_kernel,
    may_be_rough,
    rotated_kernel,
    rough_kernel,
)
from rotdash.models.training import ROUND_OFF, Candidate, Model, Progress, Runs

CANDIDATES: dict[str, Candidate] = {
    **POLYNOMIALS,
    "Gaussian process": kernel,
    "rough Gaussian process": rough_kernel,
    "rotated Gaussian process": rotated_kernel,
}

_FEWEST_RUNS = 5
"""With fewer runs than this, only the sparse polynomial is tried."""
_FINE_FOLDS = 20


@dataclass(frozen=True, eq=False)
class Outcome:
    blend: list[tuple[Model, float]]
    predictions: Vector
    """The blend's prediction of each run while it was held out."""
    tail: float
    reason: str


def contest(runs: Runs, probes: Matrix, report: Progress) -> Outcome:
    """Choose the blend. The probes are points from the inputs' distributions, at which the fits are compared."""
    report(0.02, "Looking for an exact polynomial")
    hopes = {}
    for promise in promises(runs):
        if promise.exact:
            reason = f"{_sentence(promise.model.label)}, chosen because it fits every run to round-off."
            return Outcome([(promise.model, 1.0)], promise.predictions, 0.0, reason)
        hopes[promise.name] = promise.error

    report(0.04, "Looking for a kink or a step")
    candidates = _candidates(runs)
    entrants = {name: Entrant(name, candidate, runs, probes) for name, candidate in candidates.items()}
    finishers = race(runs, list(entrants.values())[: None if len(runs) >= _FEWEST_RUNS else 1], report)
    # The right terms or directions appear abruptly as runs are added. If that may have happened between a
    # fold's size and all the runs, only larger folds can tell.
    for name, hope in hopes.items():
        if len(runs) <= 2 * ENOUGH_HELD and FAR_BEHIND * hope < min(rms(item.seen) for item in finishers):
            report(0.8, f"Trying the {name} on larger folds")
            retry = Entrant(name, candidates[name], runs, probes)
            for held in held_rows(runs, _FINE_FOLDS):
                retry.validate(held)
            # A second try, on easier folds, must win clearly.
            if retry.typical < min(item.typical for item in finishers) / 2:
                finishers = [*(item for item in finishers if item is not entrants[name]), retry]
                entrants[name] = retry

    report(0.85, "Fitting the best to all the runs")
    was_held = ~np.isnan(finishers[0].predictions)
    table = np.column_stack([item.predictions[was_held] for item in finishers])
    errors = runs.subset(np.flatnonzero(was_held)).errors(table.T).T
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


def _candidates(runs: Runs) -> dict[str, Candidate]:
    def suited(runs: Runs) -> dict[str, Candidate]:
        chosen = CANDIDATES | (
            {"Gaussian process with an edge": discontinuous_kernel} if has_discontinuity(runs) else {}
        )
        return {name: each for name, each in chosen.items() if each is not rough_kernel or may_be_rough(runs)}

    if not is_censored(runs):
        return suited(runs)
    # An output may also level off into its limit, or jump to it, with nothing hidden beyond.
    plain = {f"uncensored {name}": each for name, each in suited(runs).items() if name not in POLYNOMIALS}
    return {name: censored(each) for name, each in suited(runs.subset(runs.free)).items()} | plain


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
    scores = ", ".join(f"{item.name} {_size(rms(item.seen))}" for item in entrants if len(item.seen))
    return f"{_sentence(what)}, chosen by cross-validation. The error of each candidate alone: {scores}."


def _size(error: float) -> str:
    return percent(error) if error < 9.9 else "1,000% or more"


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]
