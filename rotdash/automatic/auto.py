"""The automatic fit, from arrays to a surrogate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rotdash.automatic.blend import blend, blended_errors
from rotdash.automatic.candidate import Candidate, Runs
from rotdash.automatic.kernel import kernel, rotated_kernel
from rotdash.automatic.ridge import ridge
from rotdash.automatic.sparse import sparse
from rotdash.chaos.basis import Basis
from rotdash.chaos.expansion import Part
from rotdash.core.checks import warn
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, frozen, keep_going
from rotdash.fitting.data import Data, Laws, prepare
from rotdash.fitting.loop import Step, principal_directions
from rotdash.fitting.surrogate import Surrogate
from rotdash.fitting.validation import Validation, splits

CANDIDATES: dict[str, Candidate] = {
    "sparse polynomial": sparse,
    "ridge polynomial": ridge,
    "Gaussian process": kernel,
    "rotated Gaussian process": rotated_kernel,
}


def auto(X: ArrayLike, u: ArrayLike, inputs: Laws = None) -> Surrogate:
    """Fit the runs (X, u) with no settings, blending several kinds of model by cross-validation."""
    model = fit_automatically(prepare(X, u, inputs=inputs))
    for note in model.notes:
        warn(note)
    return model


def fit_automatically(
    data: Data, *, checkpoint: Checkpoint = keep_going, progress: Callable[[float, str], object] | None = None
) -> Surrogate:
    report = progress or (lambda fraction, words: None)
    data = data.without_copies()  # or leaving one run out would leave its copy in
    with single_threaded():
        offset, unit = float(np.median(data.u)), data.spread
        Z = data.Z[:, data.varying]
        y = (data.u - offset) / unit if unit else np.zeros(len(Z))
        order = np.random.default_rng(0).permutation(len(y))
        runs = Runs(
            Z[order],
            y[order],
            data.families,
            np.eye(len(data.inputs))[data.varying],
            Z.mean(axis=0),
            Z.std(axis=0),
            checkpoint,
        )
        names = list(CANDIDATES)[: 4 if unit and len(runs) > 7 else 1]
        few = runs.subset(slice(1200))
        errors = np.empty((len(few), len(names)))
        for k, (kept, held) in enumerate(splits(few.Z)):
            report(k / 6, f"Cross-validating, fold {k + 1}")
            fold = few.subset(kept)
            for n, name in enumerate(names):
                errors[held, n] = (fold.learned(CANDIDATES[name]).held_out(few) - few.y)[held]
        weights = blend(errors)
        report(5 / 6, "Fitting all the runs")
        chosen = [(runs.learned(CANDIDATES[name]), w) for name, w in zip(names, weights, strict=True) if w]
        parts = [model.part(runs, offset * (n == 0), unit * w) for n, (model, w) in enumerate(chosen)]
        actual = data.u[order][: len(few)]
        validation = Validation(frozen(actual), frozen(actual + unit * blended_errors(errors)))
        description = (
            "Chosen by cross-validation: " + ", ".join(f"{w:.0%} {m.label}" for m, w in chosen) + "."
        )
        notes = [*data.notes, *filter(None, [validation.warning])]
        return Surrogate(data.inputs, parts, [_summary(data, parts)], validation, description, notes)


def _summary(data: Data, parts: list[Part]) -> Step:
    """Return the surrogate's principal directions, and its best plane in them, as a step."""
    Z = data.Z[:: -(-len(data.Z) // 1000)]
    rotation, strengths = principal_directions(np.sum([part.gradients(Z) for part in parts], axis=0))
    basis = Basis.total_degree(tuple(item.family for item in data.inputs), 1)
    plane = np.linalg.lstsq(basis.matrix(Z @ rotation.T), np.sum([part(Z) for part in parts], axis=0))[0]
    return Step(
        0, frozen(rotation), frozen(plane), frozen(strengths), 0.0, 0, True, frozen(np.zeros((0, 2))), basis
    )
