"""Lesson 3: the singular vectors of the gradients find the angle, unless the spectrum is flat."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import param

from rotdash.core.types import Matrix, Vector
from rotdash.dashboard.learn import plane
from rotdash.dashboard.learn.lesson import BLUE, RED, RIDGE, Lesson
from rotdash.dashboard.plots.figure import LivePlot
from rotdash.dashboard.serving.pool import Job
from rotdash.fitted.history import principal_directions
from rotdash.models.expansion import Expansion

M = 100
FLAT = 0.7
"""The ratio σ₂/σ₁ above which the lesson calls the spectrum flat."""


@dataclass(frozen=True, eq=False)
class Slopes:
    polynomial: Expansion
    points: Matrix
    gradients: Matrix
    directions: Matrix
    strengths: Vector

    @property
    def angle(self) -> float:
        """Of the first direction, from −90° to 90°."""
        x, y = self.directions[0]
        return float((np.degrees(np.arctan2(y, x)) + 90) % 180 - 90)


def slopes(bowl: float, seed: int) -> Slopes:
    polynomial = plane.expand(lambda X: (1 - bowl) * plane.ridge(X) + bowl * (X**2).sum(axis=1), np.eye(2))
    points = np.random.default_rng(seed).uniform(-1, 1, (M, 2))
    gradients = polynomial.gradients(points)
    directions, strengths = principal_directions(gradients)
    uphill = np.where(directions @ gradients.mean(axis=0) < 0, -1, 1)
    return Slopes(polynomial, points, gradients, uphill[:, None] * directions, strengths)


class Directions(Lesson):
    tab, title = "Directions", "Let the gradients find the angle"
    text = r"""
    Nobody can rotate 12 inputs by hand, but a gradient points across the contours. Put the gradients at
    the $M$ runs side by side, and take the singular value decomposition:
    $$W = \tfrac{1}{\sqrt{M}} [\nabla u(\xi_1) \cdots \nabla u(\xi_M)]$$
    $$W = U \Sigma V^T, \quad A = U^T$$
    The first column of $U$ is the direction in which $u$ varies most, and each singular value $\sigma_i$
    is the root-mean-square derivative along its direction. The method uses the gradients of its last fit,
    rotates, and fits again.

    A steep spectrum means that few directions matter. A flat one means that the gradients prefer none:
    the angle is then an accident of the sample."""
    questions = (
        (
            "Step through the samples with no bowl, and again with only the bowl. When can the angle be "
            "trusted?",
            f"With no bowl, all gradients lie on one line, and every sample gives {plane.ANGLE}°. A round "
            "bowl looks the same from all sides, so each sample gives another angle.",
        ),
        (
            "How does the spectrum tell you, from one sample alone?",
            r"Trust the angle when $\sigma_2$ is far below $\sigma_1$, so that the ellipse is thin. When "
            "it is nearly a circle, no rotation makes the function simpler.",
        ),
    )
    experiments = (("the spectrum of 12 inputs steepens with each rotation", RIDGE | {"controls": "M,seed"}),)
    captions = ("angle found", "σ₁", "σ₂")

    bowl = param.Number(0.2, bounds=(0, 1), step=0.05, label="Share of a round bowl in u")
    seed = param.Integer(1, bounds=(1, 20), label="Sample")

    def build(self) -> list[LivePlot]:
        self._contours = plane.Contours("The runs, and the direction found", "ξ", radius=1.1)
        plot = plane.Square("gradients", "Gradients, with semi-axes σ₁ and σ₂", "∂u/∂ξ₁", "∂u/∂ξ₂", 3)
        self._runs = plot.source("x", "y", "dx", "dy")
        self._line, self._ellipse, self._axes = (plot.source("x", "y") for _ in range(3))
        self._contours.figure.scatter(
            "x", "y", source=self._runs, fill_color="white", line_color="black", name="runs"
        )
        self._contours.figure.line("x", "y", source=self._line, color=RED, line_width=4, name="direction")
        plot.figure.scatter("dx", "dy", source=self._runs, size=5, color=BLUE, alpha=0.7, name="gradients")
        plot.figure.line("x", "y", source=self._ellipse, color=RED, name="ellipse")
        plot.figure.line("x", "y", source=self._axes, color=RED, line_width=3, name="semi-axes")
        return [self._contours, plot]

    @staticmethod
    def compute(job: Job, bowl: float, seed: int) -> tuple[Slopes, Any]:
        found = slopes(bowl, seed)
        return found, plane.contours(found.polynomial)

    def draw(self, result: tuple[Slopes, Any]) -> tuple[list[str], str]:
        found, bands = result
        self._contours.show(bands)
        axes, angles = found.strengths[:, None] * found.directions, np.linspace(0, 2 * np.pi, 65)
        for source, rows in (
            (self._runs, np.hstack([found.points, found.gradients])),
            (self._line, np.outer([-1.1, 1.1], found.directions[0])),
            (self._ellipse, np.column_stack([np.cos(angles), np.sin(angles)]) @ axes),
            (self._axes, np.insert(axes, 1, 0, axis=0)),
        ):
            source.data = dict(zip(source.data, rows.T.copy(), strict=True))
        first, second = found.strengths
        if second > FLAT * first:
            sentence = "The spectrum is nearly flat: no direction stands out, so the angle means little."
        else:
            sentence = f"One direction stands out. Without the bowl, u varies only along {plane.ANGLE}°."
        return [f"{found.angle:.1f}°".replace("-", "−"), f"{first:.2f}", f"{second:.2f}"], sentence
