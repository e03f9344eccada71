"""Compare the candidates on runs that they did not learn from, and stack the best."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotdash.automatic.entrant import Entrant, rms
from rotdash.automatic.exact import POLYNOMIALS, promises
from rotdash.automatic.race import ENOUGH_HELD, FAR_BEHIND, held_rows, race
from rotdash.automatic.stacking import held_out_weights, stack
from rotdash.core.progress import report
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import percent
from rotdash.models import ridge, sparse
from rotdash.models.censoring import censored, is_censored
from rotdash.models.gaussian.discontinuity import discontinuous_kernel, has_discontinuity
from rotdash.models.gaussian.learning import (
    kernel,
    likelier_kernel,
    may_be_rough,
    rotated_kernel,
    rough_kernel,
)
from rotdash.models.training import Candidate, Structure, Training

CANDIDATES: dict[str, Candidate] = {
    **POLYNOMIALS,
    "Gaussian process": kernel,
    "rough Gaussian process": rough_kernel,
    "rotated Gaussian process": rotated_kernel,
}

_FEWEST_RUNS = 5
"""With fewer runs than this, only the sparse polynomial is tried."""
_FINE_FOLDS = 20
"""A second try learns from 95% of the runs. It is a convention."""
_MOST_LEARNED = max(ridge.MAX_ROWS, sparse.MAX_ROWS)
"""No candidate learns its structure from later runs than these, unless it is censored."""


@dataclass(frozen=True, eq=False)
class Outcome:
    stack: list[tuple[Structure, float]]
    predictions: Vector
    """Of each run while it was left out."""
    unseen: NDArray[np.bool_]
    """Whether the structures, too, were learned without that run."""
    tail: float
    reason: str


def compare(runs: Training, probes: Matrix) -> Outcome:
    """Choose the stack. The fits are compared at the probes, points from the inputs' distributions."""
    report(0.02, "Looking for an exact polynomial")
    hopes = {}
    for promise in promises(runs):
        if promise.exact:
            reason = f"{_sentence(promise.model.label)}, chosen because it fits every run to round-off."
            return Outcome(
                [(promise.model, 1.0)], promise.predictions, np.ones(len(runs), dtype=bool), 0.0, reason
            )
        hopes[promise.name] = promise.error

    report(0.04, "Looking for a kink or a step")
    candidates = _candidates(runs)
    entrants = {name: Entrant(name, candidate, runs, probes) for name, candidate in candidates.items()}
    finishers = race(runs, list(entrants.values())[: None if len(runs) >= _FEWEST_RUNS else 1])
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
    while (weights := stack(errors, tails))[~measured].any():
        measured |= weights > 0
        tails[measured] = [finishers[n].tail for n in np.flatnonzero(measured)]
    chosen = [(finishers[n].model, float(weights[n])) for n in np.argsort(-weights) if weights[n]]
    predictions = np.full(len(runs), np.nan)
    predictions[was_held] = (table * held_out_weights(errors, tails, runs.groups[was_held])).sum(axis=1)
    tail = float(np.linalg.norm(weights * tails))
    if not was_held.all():
        every = np.arange(len(runs))
        own = np.sum([weight * model.held_out(runs, every) for model, weight in chosen], axis=0)
        predictions = np.where(was_held, predictions, own)
    unseen = was_held | ~np.isin(runs.groups, runs.groups[: None if is_censored(runs) else _MOST_LEARNED])
    return Outcome(chosen, predictions, unseen, tail, _reason(chosen, list(entrants.values())))


def process_alone(runs: Training, probes: Matrix) -> Outcome:
    """Take a Gaussian process. Its length scales have seen the held-out runs, which flatters it a little."""
    if len(runs) < _FEWEST_RUNS or not runs.y.any():
        return compare(runs, probes)
    model, every = (
        (censored(likelier_kernel) if is_censored(runs) else likelier_kernel)(runs),
        np.arange(len(runs)),
    )
    return Outcome([(model, 1.0)], model.held_out(runs, every), every >= 0, 0.0, f"{_sentence(model.label)}.")


def _candidates(runs: Training) -> dict[str, Candidate]:
    def suited(runs: Training) -> dict[str, Candidate]:
        chosen = CANDIDATES | (
            {"Gaussian process with a discontinuity": discontinuous_kernel} if has_discontinuity(runs) else {}
        )
        return {name: each for name, each in chosen.items() if each is not rough_kernel or may_be_rough(runs)}

    if not is_censored(runs):
        return suited(runs)
    # An output may also level off into its limit, or jump to it, with nothing hidden beyond.
    plain = {f"uncensored {name}": each for name, each in suited(runs).items() if name not in POLYNOMIALS}
    return {name: censored(each) for name, each in suited(runs.subset(runs.free)).items()} | plain


def _reason(chosen: list[tuple[Structure, float]], entrants: list[Entrant]) -> str:
    *shares, last = (f"{model.label} ({weight:.0%})" for model, weight in chosen)
    what = f"a weighted sum of {', '.join(shares)} and {last}" if shares else chosen[0][0].label
    # One that was dropped never met the later folds, which may have been the hard ones.
    most = max(len(item.seen) for item in entrants)
    scores = ", ".join(
        f"{item.name} {_size(rms(item.seen))}" + f" (dropped after {count} runs)" * (count < most)
        for item in entrants
        if (count := len(item.seen))
    )
    return f"{_sentence(what)}, chosen by cross-validation. The error of each candidate alone: {scores}."


def _size(error: float) -> str:
    return percent(error) if error < 9.9 else "1,000% or more"


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]
