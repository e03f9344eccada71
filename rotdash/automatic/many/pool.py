"""The two candidates that many outputs share, with their predictions of held-out runs.

The first averages a library of Gaussian processes for each output. The second does so for each principal
component, which removes noise that the outputs do not share. Both are linear in the outputs, so the processes
are fitted to the scores alone, and an output is a matter of its loadings.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from rotdash.automatic.many.library import ALIKE, Likelihoods, learning_runs, library
from rotdash.automatic.many.table import Table
from rotdash.automatic.race import held_rows
from rotdash.automatic.selection import select
from rotdash.core.progress import checkpoint, stage
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.workers import in_parallel
from rotdash.fitted.validation import FOLDS
from rotdash.models.expansion import Part
from rotdash.models.gaussian.kernel_sum import KernelSum
from rotdash.models.gaussian.process import Process
from rotdash.models.training import Training

CANDIDATES = ("shared Gaussian processes", "principal components")
_NEGLIGIBLE = 1e-7
"""A component this much weaker than the first is round-off."""


@dataclass(frozen=True, eq=False)
class _Learned:
    """What some runs say of how to combine the processes."""

    processes: Sequence[Process]
    likelihoods: Likelihoods
    mean: Vector
    """Of the scores."""
    explained: Matrix
    """The regression of all the scores on the leading ones, which have fits of their own."""
    rest: Any
    """For each process, the map from its fit of the scores to its share of what the leading ones leave."""

    @classmethod
    def of(cls, processes: Sequence[Process], scores: Training, leading: int) -> Self:
        likelihoods, mean = Likelihoods.of(processes, learning_runs(scores)), scores.y.mean(axis=0)
        centred = scores.y - mean
        explained = np.linalg.lstsq(centred[:, :leading], centred)[0]
        left = np.eye(len(mean)) - np.eye(len(mean), leading) @ explained
        _, values, axes = np.linalg.svd(centred @ left, full_matrices=False)
        axes = axes[values > _NEGLIGIBLE * np.linalg.norm(centred)]
        along = left @ axes.T
        return cls(
            processes, likelihoods, mean, explained, along * likelihoods.weights(along)[:, None] @ axes
        )


@dataclass(frozen=True, eq=False)
class _Fold:
    rows: Indices
    likelihoods: Likelihoods
    by_process: Any
    """Each process's predictions of the scores in these rows."""
    by_components: Matrix

    @classmethod
    def of(cls, learned: _Learned, scores: Training, rows: Indices, leading: Matrix) -> Self:
        each = np.array([process.held_out(scores, rows) for process in learned.processes])
        led = (leading[rows] - learned.mean[: leading.shape[1]]) @ learned.explained
        return cls(
            rows,
            learned.likelihoods,
            each,
            learned.mean + led + ((each - learned.mean) @ learned.rest).sum(0),
        )


@dataclass(frozen=True, eq=False)
class Pool:
    table: Table
    parts: tuple[Part, ...]
    """Each process's fit of all the scores, and then the parts of the leading components."""
    rotations: Any
    """For each process, the rows that make its columns of the scores."""
    owners: Indices
    """The leading component to which each of the other parts belongs."""
    learned: _Learned
    folds: Sequence[_Fold]
    held: Indices
    """The rows of `table.data` that were held out of all learning."""

    @classmethod
    def of(cls, table: Table, leading: int) -> Self:
        """So many `leading` components get the whole model selection, with its polynomials and jumps."""
        runs, data, everything = table.runs, table.data, np.arange(len(table.runs))
        scores = replace(runs, y=table.scores)
        tests = held_rows(runs, FOLDS)
        trainings = [everything, *(np.delete(everything, rows) for rows in tests)]
        with stage(0.0, 0.6, "Learning the Gaussian processes that the outputs share"):
            libraries = _libraries([learning_runs(runs.subset(rows)) for rows in trainings])
        with stage(0.6, 1.0, "Fitting the leading principal components"):
            columns = [data.with_outputs(y[table.slot, None]) for y in scores.y.T[:leading]]
            fits = in_parallel(partial(select, plain=True), columns)
        led, held, own = np.empty((len(runs), len(fits))), np.arange(len(data)), []
        for n, fit in enumerate(fits):
            led[table.slot, n], held = fit.validation.latent[:, 0], np.intersect1d(held, fit.validation.held)
            own += [(n, part) for part in fit.blocks[0].model.components.parts]
        final, *others = (
            _Learned.of(processes, scores.subset(rows), len(fits))
            for processes, rows in zip(libraries, trainings, strict=True)
        )
        # A very smooth process has huge weights for a rough score, whose round-off would not cancel in a
        # smooth output. So each fits rotated scores, from its roughest to its smoothest.
        rotations = np.array([np.linalg.svd(each)[2] for each in final.likelihoods.whitened])
        sums = [
            process.part(replace(scores, y=scores.y @ rotation.T), 0.0, 1.0)
            for process, rotation in zip(final.processes, rotations, strict=True)
        ]
        parts = (_side_by_side(sums[:ALIKE]), *sums[ALIKE:], *(part for _, part in own))
        folds = [_Fold.of(learned, scores, rows, led) for learned, rows in zip(others, tests, strict=True)]
        runs.forget()
        return cls(
            table,
            parts,
            rotations,
            np.array([n for n, _ in own], dtype=np.intp),
            final,
            folds,
            held,
        )

    def held_out(self, places: Indices) -> Any:
        """Return each candidate's latent predictions, with a row for each of the user's runs."""
        table, loadings = self.table, self.table.loadings[:, places]
        found = np.empty((len(CANDIDATES), len(table.runs), len(places)))
        for fold in self.folds:
            checkpoint()
            weights = fold.likelihoods.weights(loadings)
            found[0, fold.rows] = np.einsum("pmk,pk->mk", fold.by_process @ loadings, weights)
            found[1, fold.rows] = fold.by_components @ loadings
        return table.offset[places] + table.unit[places] * found[:, table.slot]

    def mixing(self, places: Indices, weights: Matrix) -> Matrix:
        """Return the weights of the parts' columns that give standardised outputs, from the candidates'."""
        loadings, learned = self.table.loadings[:, places], self.learned
        mixed = (weights[0] * learned.likelihoods.weights(loadings))[:, None] * loadings
        mixed += learned.rest @ (weights[1] * loadings)
        led = learned.explained[self.owners] @ (weights[1] * loadings)
        return np.vstack([*self.rotations @ mixed, led])


def _side_by_side(sums: list[KernelSum]) -> KernelSum:
    """Join the columns of sums of the same kernels, which are then computed once."""
    level, trend, weights = map(np.hstack, zip(*((s.level, s.trend, s.weights) for s in sums), strict=True))
    return replace(sums[0], level=level, trend=trend, weights=weights)


def _libraries(trainings: list[Training]) -> list[list[Process]]:
    """With many runs, most folds leave the first ones alone, and so learn the same."""
    keys = [runs.Z.tobytes() for runs in trainings]
    distinct = dict(zip(keys, trainings, strict=True))
    found = dict(zip(distinct, in_parallel(library, list(distinct.values())), strict=True))
    return [found[key] for key in keys]
