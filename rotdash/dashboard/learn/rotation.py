"""Lesson 2: rotate the inputs by hand, and watch the coefficients vanish."""

from typing import Any

import numpy as np
import param

from rotdash.core.types import Vector
from rotdash.dashboard.learn import plane
from rotdash.dashboard.learn.lesson import BLUE, HEIGHT, RIDGE, Lesson
from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.dashboard.serving.pool import Job

FLOOR = 1e-4
"""The foot of the plot; a smaller coefficient counts as gone."""


def sizes(angle: float) -> Vector:
    return np.abs(plane.expand(plane.ridge, plane.rotation(angle)).coefficients)


class Rotation(Lesson):
    tab, title = "Rotation", "Rotate the inputs until terms vanish"
    text = r"""
    Sparsity belongs to the coordinates as much as to the function. This quartic in two inputs varies in
    one direction only, but that direction is oblique, so it needs all 15 terms.

    Describe the same function in rotated inputs:
    $$\eta_1 = \xi_1\,\cos\,\theta + \xi_2\,\sin\,\theta$$
    $$\eta_2 = \xi_2\,\cos\,\theta - \xi_1\,\sin\,\theta$$
    or $\eta = A\xi$, and expand it again, $u = \sum c_n \psi_n(\eta)$.

    When the contours stand upright, $u$ depends on $\eta_1$ alone. Every term with $\eta_2$ in it
    vanishes, and 5 are left. No new run is needed: the old ones only get new coordinates."""
    questions = (
        (
            "Find the angle that leaves 5 terms.",
            f"It is {plane.ANGLE}°. The first axis then points across the contours, and the terms of "
            r"degree 0 to 4 in $\eta_1$ are all that is left.",
        ),
        (
            "There is a second one. Why, and which terms does it keep?",
            f"A quarter turn back, at −{90 - plane.ANGLE}°, the two axes have swapped roles. The contours "
            r"lie flat, and the same five terms appear in $\eta_2$.",
        ),
    )
    experiments = (("the same in 12 inputs, where 4 of 455 terms are left", RIDGE | {"controls": "none"}),)
    captions = ("terms are needed", "‖c‖₁")

    angle = param.Integer(0, bounds=(-90, 90), label="Angle θ in degrees")

    def build(self) -> list[LivePlot]:
        self._contours = plane.Contours("Contours of u in the rotated inputs", "η")
        bars = LivePlot(
            "terms", "Coefficients; unrotated in grey", "degree in η₁, η₂", "|c|", log=True, height=HEIGHT
        )
        self._bars = bars.source("x", "y", "first")
        bars.figure.vbar("x", 0.7, "y", FLOOR, source=self._bars, color=BLUE, name="rotated")
        bars.figure.scatter(
            "x",
            "first",
            source=self._bars,
            marker="dash",
            size=16,
            color=GREY,
            line_width=3,
            name="unrotated",
        )
        degrees = [f"{dict(term).get(0, 0)},{dict(term).get(1, 0)}" for term in plane.BASIS.terms]
        bars.figure.xaxis.update(
            ticker=list(range(len(degrees))),
            major_label_overrides=dict(enumerate(degrees)),
            major_label_orientation="vertical",
        )
        bars.figure.xgrid.visible = False
        bars.frame([[-0.2, len(degrees) - 0.8]], [[2 * FLOOR, 2]])
        return [self._contours, bars]

    @staticmethod
    def compute(job: Job, angle: int) -> tuple[Any, ...]:
        return plane.contours(plane.expand(plane.ridge, plane.rotation(angle))), sizes(angle), sizes(0)

    def draw(self, result: tuple[Any, ...]) -> tuple[list[str], str]:
        bands, now, first = result
        self._contours.show(bands)
        self._bars.data = {"x": np.arange(len(now)), "y": np.maximum(now, FLOOR), "first": first}
        kept = [term for term, size in zip(plane.BASIS.terms, now, strict=True) if size > FLOOR]
        axes = {axis for term in kept for axis, _ in term}
        if len(axes) == 1:
            sentence = f"The contours follow an axis: u depends on η{'₁₂'[axes.pop()]} alone."
        else:
            sentence = "The contours are oblique, so u depends on both inputs."
        return [f"{len(kept)} of {len(now)}", f"{now.sum():.2f}"], sentence
