"""The prox of ‖x‖₁/‖x‖₂, which is 1 at x = 0.

Write x = r·w with ‖w‖₂ = 1. The best r is v·w, which leaves μ‖w‖₁ − ½r² to minimise over w. That w is v
soft-thresholded at some τ and normalised, and the objective falls with τ for as long as τ·r(τ) < μ.
As max|v| ≤ r ≤ ‖v‖₂, only the entries between μ/‖v‖₂ and μ/max|v| are undecided.
"""

import math

import numpy as np

from rotdash.core.compiled import compiled
from rotdash.core.types import Vector


@compiled(error_model="numpy")
def ratio_prox(v: Vector, mu: float) -> None:
    """Replace v by a global minimiser of μ‖x‖₁/‖x‖₂ + ½‖x − v‖²."""
    first, top, squares = 0, 0.0, 0.0
    for n in range(len(v)):
        squares += v[n] ** 2
        if abs(v[n]) > top:
            first, top = n, abs(v[n])
    if top == 0 or mu == 0:
        return
    low, high = mu / math.sqrt(squares), mu / top
    undecided, left = np.empty(len(v)), 0
    count, mean, squared_deviations = 0, 0.0, 0.0
    for n in range(len(v)):
        if abs(v[n]) > high:
            count, mean, squared_deviations = _with(abs(v[n]), count, mean, squared_deviations)
        elif abs(v[n]) > low:
            at = left = left + 1
            while at > 1 and undecided[at - 2] > abs(v[n]):
                undecided[at - 1] = undecided[at - 2]
                at -= 1
            undecided[at - 1] = abs(v[n])

    # Each support in turn, from the smallest, against the largest entry alone.
    least, cut, factor = mu - top**2 / 2, 0.0, 0.0
    while True:
        tau = undecided[left - 1] if left else low
        for _ in range(500 if count > 1 and tau < high else 0):
            length = math.sqrt(squared_deviations + count * (mean - tau) ** 2)
            ratio = count * (mean - tau) / length
            r = length + tau * ratio
            if mu / r <= tau * (1 + 1e-14):
                if mu * ratio - r**2 / 2 < least or (factor == 0 and high < 1e-6 * top):
                    least, cut, factor = mu * ratio - r**2 / 2, tau, r / length
                break
            tau = mu / r
            if tau > high:
                break
        if left == 0:
            break
        left -= 1
        high = undecided[left]
        count, mean, squared_deviations = _with(high, count, mean, squared_deviations)

    largest = v[first]
    for n in range(len(v)):
        v[n] = math.copysign(factor * max(abs(v[n]) - cut, 0.0), v[n])
    if factor == 0:
        v[first] = largest


@compiled(error_model="numpy")
def _with(size: float, count: int, mean: float, squared_deviations: float) -> tuple[int, float, float]:
    """Add an entry to the support's mean and sum of squared deviations, which lose no digits near τ."""
    step = size - mean
    mean += step / (count + 1)
    return count + 1, mean, squared_deviations + step * (size - mean)
