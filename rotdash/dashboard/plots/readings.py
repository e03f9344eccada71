"""What each figure shows at one rotation, in a plain line."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rotdash.core.words import counted
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.trace import Frame
from rotdash.fitted.history import Step
from rotdash.studies.presets import rounded
from rotdash.studies.trial import significant_terms

NEARLY_ALL = 0.99
UNCHANGED = 1.1
"""Errors within this factor of each other count as the same: another sample moves them more."""


def share(fraction: float) -> str:
    """Write a fraction with the digits that tell it from the whole."""
    if fraction > 0.9999:
        return "over 99.99%"
    return f"{fraction:.{0 if fraction < 0.95 else 1 if fraction < 0.999 else 2}%}"


def times(factor: float) -> str:
    if not np.isfinite(factor):
        return "–"
    if factor < 10:
        return f"{factor:.1f}×"
    return f"{rounded(factor):,.0f}×" if factor < 1e9 else f"{brief(factor)}×"


def gradient_shares(step: Step) -> tuple[float, int]:
    """Return the strongest direction's share of the squared gradient, and how many hold nearly all of it."""
    if not step.singular_values.any():
        return 0.0, 0
    held = np.cumsum((step.singular_values / step.singular_values[0]) ** 2)
    return float(held[0] / held[-1]), int(np.searchsorted(held, NEARLY_ALL * held[-1])) + 1


def _projection(first: Frame, now: Frame) -> str:
    along, u = now.samples
    if not np.ptp(u):
        return "Every run has the same output."
    explained = 1 - np.mean((u - np.interp(along, *now.curve)) ** 2) / u.var()
    shape = (
        "lie on" if explained >= NEARLY_ALL else "gather round" if explained >= 0.5 else "are a cloud round"
    )
    amount = share(explained) if explained >= 0.01 else "none"
    return f"The runs {shape} the curve, which explains {amount} of their variance."


def _coefficients(first: Frame, now: Frame) -> str:
    before, count = (significant_terms(frame.step) for frame in (first, now))
    line = f"{count:,} of {len(now.step.coefficients):,} terms matter{'s' * (count == 1)}"
    return f"{line} before rotating." if now is first else f"{line}; before rotating, {before:,} did."


def _error(first: Frame, now: Frame) -> str:
    if not np.isfinite([first.error, now.error]).all():
        return "The error is not known."
    if now is first:
        return f"Before rotating, the error is {brief(now.error)}."
    low, high = sorted((first.error, now.error))
    rotations = counted(now.step.index, "rotation")
    if high <= UNCHANGED * low:
        return f"{rotations} left the error about the same."
    way = "smaller" if now.error < first.error else "larger"
    return f"{rotations} made the error {times(high / max(low, 1e-300))} {way}."


def _singular_values(first: Frame, now: Frame) -> str:
    strongest, needed = gradient_shares(now.step)
    if not needed:
        return "The fit is flat, so it has no direction."
    more = f"; {needed} hold {NEARLY_ALL:.0%}" * (needed > 1)
    return f"One direction holds {share(strongest)} of the gradient{more}."


def _coherence(first: Frame, now: Frame) -> str:
    line = f"Two terms are up to {now.step.coherence:.0%} alike"
    return (
        f"{line} before rotating."
        if now is first
        else f"{line}; before rotating, {first.step.coherence:.0%}."
    )


class Reading(NamedTuple):
    line: Callable[[Frame, Frame], str]
    """From the unrotated fit, and the one on show."""
    symbols: str
    lesson: int
    topic: str


READINGS = {
    "projection": Reading(
        _projection,
        "A dot is one run. Rotating mixes the inputs, so that η₁ points where the output changes most.",
        2,
        "rotation",
    ),
    "coefficients": Reading(
        _coefficients, "c is a term's weight in the polynomial. Few terms need few runs.", 1, "sparsity"
    ),
    "error": Reading(
        _error, "How far the fit misses the output u, at points that it has not seen.", 6, "λ and ρ"
    ),
    "singular_values": Reading(
        _singular_values,
        "W holds the fit's gradients at the runs. A singular value is the slope in one direction.",
        3,
        "directions",
    ),
    "coherence": Reading(
        _coherence,
        "Ψ holds the terms' values at the runs. At coherence 1, the runs cannot tell two terms apart.",
        5,
        "coherence",
    ),
}
"""By the figure's name."""
