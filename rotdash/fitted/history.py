"""A surrogate's history: the fit after each rotation."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotdash.chaos.basis import Basis
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.data.dataset import Dataset
from rotdash.models.expansion import Expansion
from rotdash.models.model import Model

_PLANE_ROWS = 500
"""The most runs at which the gradients are taken, to bound the time: a convention."""


@dataclass(frozen=True, eq=False)
class Step:
    """The fit after one rotation; index 0 is the unrotated fit."""

    index: int
    rotation: Matrix = field(repr=False)
    """(d, d), acts on the standardised original inputs."""
    coefficients: Vector = field(repr=False)
    singular_values: Vector = field(repr=False)
    """(d,), of this fit's gradients."""
    coherence: float
    iterations: int
    converged: bool
    residuals: Matrix = field(repr=False)
    """The relative primal and dual residual after each ADMM step."""
    _basis: Basis = field(repr=False)


def expansion(step: Step) -> Expansion:
    """Return the step's polynomial, as a function of the standard variables."""
    basis = step._basis  # noqa: SLF001  (private to users, not to this module)
    return Expansion(basis, step.rotation[: len(basis.families)], step.coefficients)


def principal_directions(gradients: Matrix) -> tuple[Matrix, Vector]:
    """Return the directions in which the output varies, strongest first, and their strengths."""
    M, dim = gradients.shape
    _, strengths, directions = np.linalg.svd(gradients / np.sqrt(M), full_matrices=dim > M)
    # Singular vectors have no fixed sign. A positive sum suits one-sided inputs; where the sum is too
    # near 0 to be steady, the first sizeable entry decides.
    sums = directions.sum(axis=1)
    first = directions[np.arange(dim), (np.abs(directions) > 0.5 / np.sqrt(dim)).argmax(axis=1)]
    signs = np.sign(np.where(np.abs(sums) > 1e-4, sums, first))
    return directions * signs[:, None], np.pad(strengths, (0, dim - len(strengths)))


@single_threaded()
def nearest_plane(model: Model, data: Dataset) -> Step:
    """Return a step for a fit that had none: its principal directions at the runs, and its plane in them."""
    Z = data.Z[data.valued[:: math.ceil(len(data.valued) / _PLANE_ROWS)]]
    rotation, strengths = principal_directions(model.gradients(Z))
    basis = Basis.total_degree(tuple(item.family for item in data.columns), 1)
    plane = np.linalg.lstsq(basis.matrix(Z @ rotation.T), model(Z)[:, 0])[0]
    no_solve = frozen(np.zeros((0, 2)))
    return Step(0, frozen(rotation), frozen(plane), frozen(strengths), 0.0, 0, True, no_solve, basis)
