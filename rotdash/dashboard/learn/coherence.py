"""Lesson 5: rotating makes the columns of Ψ alike."""

import numpy as np
import param
from bokeh.models import ColorBar, LinearColorMapper, Range1d

from rotdash.chaos.basis import Basis, count_terms
from rotdash.chaos.families import FAMILIES
from rotdash.chaos.quadrature import smolyak
from rotdash.core.types import Matrix
from rotdash.dashboard.learn import plane
from rotdash.dashboard.learn.lesson import HEIGHT, RIDGE, Lesson
from rotdash.dashboard.parts.linked import LinkedSettings
from rotdash.dashboard.plots.figure import LivePlot
from rotdash.dashboard.serving.pool import Job

ORDER = 6


def cosines(basis: str, angle: float) -> Matrix:
    """Return |ΨᵀΨ| with columns of unit length, in the limit of many runs."""
    points, weights = smolyak(FAMILIES[basis], 2, ORDER)
    Psi = Basis.total_degree((FAMILIES[basis],) * 2, ORDER).matrix(points @ plane.rotation(angle).T)
    gram = Psi.T @ (weights[:, None] * Psi)
    lengths = np.sqrt(gram.diagonal())
    return np.abs(gram) / np.outer(lengths, lengths)


def largest(matrix: Matrix) -> float:
    return float(np.triu(matrix, 1).max())


class Coherence(Lesson):
    tab, title = "Coherence", "The price of rotating"
    text = r"""
    A solver can tell two terms apart only if their columns of $\Psi$ differ. The coherence is the largest
    cosine between two of them:
    $$\mathrm{coh}(\Psi) = \underset{j \ne k}{\max} \; \frac{|\Psi_j^T \Psi_k|}{\|\Psi_j\|_2 \|\Psi_k\|_2}$$
    ℓ1 is sure to find a solution with fewer than $\tfrac{1}{2}(1 + 1/\mathrm{coh})$ terms, and in practice it
    finds many more.

    The pictures show every such cosine for two inputs, in the limit of many runs. The polynomials are
    orthogonal under the inputs' distribution, so at first only the diagonal is lit. But a rotated square is
    another region, on which they are no longer orthogonal. Rotating buys sparsity and pays in coherence,
    which is the reason to try penalties other than ℓ1."""
    questions = (
        (
            "Which angle costs Legendre most?",
            "45°, where the rotated square differs most from the original. At 90° it is the same square "
            "again, and the cost is gone.",
        ),
        (
            "One basis pays nothing at any angle. What is special about its distribution?",
            "Hermite. Its inputs are independent and normal, so their density depends only on the "
            "distance from the centre, which no rotation changes.",
        ),
    )
    experiments = (
        (
            "with 160 runs, chance adds coherence even before rotating",
            RIDGE | {"M": 160, "controls": "basis,M"},
        ),
    )
    captions = ("coherence before", "coherence after")

    angle = param.Integer(plane.ANGLE, bounds=(0, 90), label="Angle θ in degrees")
    basis = param.Selector(objects=LinkedSettings.param.basis.names, doc=LinkedSettings.param.basis.doc)

    def build(self) -> list[LivePlot]:
        plots, self._source = [], LivePlot.source("before", "after")
        colours, N = LinearColorMapper("Viridis256", low=0, high=1), count_terms(2, ORDER)
        for name in self._source.data:
            plot = LivePlot(
                name, f"|ΨᵀΨ| {name} rotating, as cosines", "term j", "term k", log=False, height=HEIGHT
            )
            plot.figure.image(name, x=0.5, y=0.5, dw=N, dh=N, source=self._source, color_mapper=colours)
            plot.figure.update(x_range=Range1d(0.5, N + 0.5), y_range=Range1d(N + 0.5, 0.5))
            plot.figure.add_layout(ColorBar(color_mapper=colours, width=10, padding=4), "right")
            plots.append(plot)
        return plots

    @staticmethod
    def compute(job: Job, angle: int, basis: str) -> tuple[Matrix, Matrix]:
        return cosines(basis, 0), cosines(basis, angle)

    def draw(self, result: tuple[Matrix, Matrix]) -> tuple[list[str], str]:
        self._source.data = {"before": [result[0]], "after": [result[1]]}
        before, after = map(largest, result)
        if after < 1e-6:
            sentence = (
                "The rotated inputs have the same distribution as before, so the columns stay orthogonal."
            )
        else:
            sentence = "Each spot off the diagonal is a pair of terms that the runs can confuse."
        return [f"{before:.2f}", f"{after:.2f}"], sentence
