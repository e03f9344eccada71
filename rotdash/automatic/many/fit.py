"""The automatic fit of many outputs: what they share, and a fit of its own for as many as can have one."""

from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace

import numpy as np

from rotdash.automatic.many.blocks import own_block, shared_block, validated
from rotdash.automatic.many.components import standardised
from rotdash.automatic.many.findings import examine_shared
from rotdash.automatic.many.pool import Pool
from rotdash.automatic.many.table import Table
from rotdash.automatic.single import fit_single
from rotdash.core.arrays import chunks, varying
from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note
from rotdash.core.progress import listening, report, stage
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Vector
from rotdash.core.workers import in_parallel
from rotdash.data.dataset import Dataset
from rotdash.fitted.errors import among
from rotdash.fitted.fit import Block, Fit

MAX_UNLIKE = 300
MAX_ALONG = 30
"""So many unlike outputs, or points of a curve, each get a fit of their own. These two bound the time."""
_LEADING = 4
"""Otherwise so many principal components get one,"""
_ODD_ONES = 8
"""and so many outputs that are unlike the rest. These two also bound the time."""
_NEIGHBOURLY = 0.9
"""An output that correlates less with both neighbours is no part of their curve. It is a convention."""
_FAR_WORSE = 8.0
_POORLY = 0.05
"""By convention one suffices if its relative RMSE is so many times the median, and above this."""


@single_threaded()
def fit_outputs(data: Dataset, first: int | None, early: Callable[[Fit], object]) -> Fit:
    count = len(data.outputs)
    each = count <= (MAX_UNLIKE if data.positions is None else MAX_ALONG)
    # Beside their own fits, outputs need only the first component's: it averages their noise away.
    leading = int(count > _LEADING) if each else _LEADING
    split = 3 / (3 + count) if each else 0.7
    report(0.0, "Looking for what the outputs share")
    with stage(0.0, split):
        pool = Pool.of(Table.of(_informative(data), logarithms=not each), leading)
    shared, own = ([], np.arange(count)) if each else _shared_blocks(pool)
    with stage(split, 1.0):
        fits = _own_fits(data, pool, own.tolist(), first, early)
    blocks = (*shared, *(replace(fits[j].blocks[0], places=np.array([j])) for j in own.tolist()))
    fit = Fit(data, blocks, f"{_description(shared, len(own))} {data.grouping}".strip())
    findings = (*examine_shared(fit), *(note for j in own.tolist() for note in fits[j].findings()))
    report(1.0, "Done")
    return replace(fit, notes=_too_unlike(shared), findings=Lazy.of(among(findings, count)))


def _informative(data: Dataset) -> Dataset:
    """Return the runs that have a value of some output that varies, if any does."""
    varies = varying(data.Y)
    rows = np.flatnonzero(np.isfinite(data.Y).any(axis=1, where=varies | ~varies.any()))
    return data if len(rows) == len(data) else data.observed().subset(rows)


def _own_fits(
    data: Dataset, pool: Pool, places: list[int], first: int | None, early: Callable[[Fit], object]
) -> dict[int, Fit]:
    def stacked(j: int, alone: Fit) -> Fit:
        block = own_block(pool, j, alone.blocks[0])
        return replace(alone, blocks=(block.output(0),), description=block.description)

    fits = {}
    if first in places:
        with stage(0.0, 1 / len(places)):
            fits[first] = stacked(first, fit_single(data.select([first])))
        early(fits[first])
    rest, outer = [j for j in places if j != first], copy_context()

    def counting(fraction: float, words: str) -> None:
        done = len(fits) + round(fraction * len(rest))
        outer.run(report, done / len(places), f"Fitted {done} of {len(places)} outputs")

    with listening(counting):
        found = in_parallel(fit_single, [data.select([j]) for j in rest])
    return fits | {j: stacked(j, alone) for j, alone in zip(rest, found, strict=True)}


def _shared_blocks(pool: Pool) -> tuple[list[Block], Indices]:
    """Return a block for each transform, and the outputs that are left out of them."""
    logged, errors = pool.table.logged, np.empty(len(pool.table.unit))
    groups = [places for places in (np.flatnonzero(~logged), np.flatnonzero(logged)) if len(places)]
    stacks = [validated(pool, places) for places in groups]
    for places, (_, validation) in zip(groups, stacks, strict=True):
        errors[places] = validation.error
    odd, blocks = _odd_ones(pool.table.data, errors), []
    for places in groups:
        (weights, validation), kept = stacks.pop(0), np.flatnonzero(~np.isin(places, odd))
        validation = validation if len(kept) == len(places) else validation[kept]
        if len(kept):
            blocks.append(shared_block(pool, places[kept], weights[:, kept], validation))
    return blocks, odd


def _odd_ones(data: Dataset, errors: Vector) -> Indices:
    """Return the few outputs, such as a mass beside a curve, that sharing may serve least."""
    alike = np.zeros(len(errors) + 1)
    for part in chunks(len(data), len(errors) - 1):
        Y = standardised(data.Y[:, part.start : part.stop + 1])[0]
        alike[1:-1][part] = np.abs(np.mean(Y[:, 1:] * Y[:, :-1], axis=0))
    alike[[0, -1]] = alike[[1, -2]]
    usual = np.median(errors[errors > 0]) if errors.any() else 0.0
    lone = (np.maximum(alike[1:], alike[:-1]) < _NEIGHBOURLY) & (errors > 0)
    # Where lone outputs are many they are the rule, as in a noisy field.
    lone &= lone.sum() <= _ODD_ONES
    at_a_break = np.minimum(alike[1:], alike[:-1]) < _NEIGHBOURLY
    odd = np.flatnonzero(lone | (at_a_break & (errors > max(_FAR_WORSE * usual, _POORLY))))
    return np.sort(odd[np.lexsort((-errors[odd], ~lone[odd]))[:_ODD_ONES]])


def _description(shared: list[Block], own: int) -> str:
    if not shared:
        return "A fit for each output, stacked with what the outputs share."
    apart = f" There is also a fit of its own for {own} of the outputs." * bool(own)
    return " ".join(block.description for block in shared) + apart


def _too_unlike(shared: list[Block]) -> tuple[Note, ...]:
    """Warn if the limit on the components accounts for a noticeable error."""
    for block in shared:
        validation = block.validation()
        if np.median(validation.tail) > max(_POORLY, validation.data.unseen):
            return (Note.of(Kind.TOO_MANY_COMPONENTS, most=len(block.model.components), alone=MAX_UNLIKE),)
    return ()
