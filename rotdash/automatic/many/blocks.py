"""Turn the stacks of the outputs into the blocks of a fit."""

from dataclasses import replace

import numpy as np

from rotdash.automatic.many.components import loadings_on
from rotdash.automatic.many.pool import CANDIDATES, Pool
from rotdash.automatic.many.stacking import stacked
from rotdash.automatic.many.table import evenly
from rotdash.automatic.selection import probes
from rotdash.chaos.basis import Basis
from rotdash.core.arrays import chunks, rms
from rotdash.core.lazy import Lazy
from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.words import counted
from rotdash.fitted.fit import Block
from rotdash.fitted.validation import Validation
from rotdash.models.expansion import Expansion, Part
from rotdash.models.link import Link
from rotdash.models.model import Components, Model

_MOST_COMPONENTS = 60
"""The statistics' cost grows with its square."""
_LOSS = 0.1
"""What the components may lose of an output, over its error: that adds 0.5% to the error."""
_LEAST_ERROR = 1e-7
"""The relative RMSE to which the principal components resolve an output."""
_PROBES = 500
_SAMPLE = 1000
"""The components are found from so many outputs, at so many points: far more than there are components."""


def own_block(pool: Pool, j: int, own: Block) -> Block:
    """Stack an output's own fit with the shared candidates, unless one of them transforms the output."""
    table, places, alone = pool.table, np.array([j]), own.validation()
    link, data = own.model.link, alone.data
    if not table.unit[j] or table.logged[j] or link.transform != "none" or data.binary[0]:
        return replace(own, places=places)
    rows = table.data.rows.searchsorted(data.rows)
    held = alone.held[np.isin(rows[alone.held], pool.held)]
    latents = np.concatenate([alone.latent[None], pool.held_out(places)[:, rows]])
    tail = np.where(alone.tail > data.unseen, alone.tail, 0.0)
    weights, latent = stacked(data, link, latents, held, np.append(tail, np.zeros(len(CANDIDATES))))
    if weights[0, 0] == 1 or not len(held):
        return replace(own, places=places)
    shared = Components(pool.parts, pool.mixing(places, weights[1:]))
    constant = Basis(table.runs.families, ((),)), table.runs.axes, (1 - weights[0]) * table.offset[j]
    parts = (
        *own.model.components.combined(weights[0]),
        *shared.combined(table.unit[places]),
        Expansion(*constant),
    )
    names = ("its own fit", *CANDIDATES)
    shares = ", ".join(f"{name} ({w:.0%})" for name, w in zip(names, weights[:, 0], strict=True) if w)
    words = f"Cross-validation chose {shares}. Its own fit: {own.description}"
    validation = Validation.of(data, latent, link, weights[0] * tail, held)
    return Block(places, Model.of(*parts, link=link).behind(data.space.gates), Lazy.of(validation), words)


def validated(pool: Pool, places: Indices) -> tuple[Matrix, Validation]:
    """Return the weights of the shared candidates for outputs of one transform, and their validation."""
    data, link = pool.table.data, pool.table.link(places)
    data = replace(data if len(places) == len(data.outputs) else data.select(places), notes=())
    weights, latent = np.empty((len(CANDIDATES), len(places))), np.empty(data.Y.shape)
    for part in chunks(len(data), len(places)):
        latents = pool.held_out(places[part])
        weights[:, part], latent[:, part] = stacked(data.select(part), link[part], latents, pool.held)
    return weights, Validation.of(data, latent, link, held=pool.held)


def shared_block(pool: Pool, places: Indices, weights: Matrix, validation: Validation) -> Block:
    """Reduce the outputs' stacks to their principal components, which keeps the statistics cheap.

    Each output counts in units of its own error, and what it loses is added to that.
    """
    table, errors = pool.table, validation.error.clip(_LEAST_ERROR, 1.0)
    Z = probes(table.data, table.runs)[:_PROBES]
    columns = np.column_stack([part(Z) for part in pool.parts])
    centre = columns.mean(axis=0)
    columns -= centre

    sample = evenly(np.arange(len(places)), _SAMPLE)
    mixing = pool.mixing(places[sample], weights[:, sample]) / errors[sample]
    _, values, axes = np.linalg.svd(columns @ mixing / np.sqrt(len(Z)), full_matrices=False)
    lost = np.cumsum((values[:, None] * axes)[::-1] ** 2, axis=0).max(axis=1)
    count = int(np.clip(np.count_nonzero(lost > _LOSS**2), 1, _MOST_COMPONENTS))
    mixing = mixing @ axes[:count].T
    scores = columns @ mixing

    loadings, (offset, loss) = np.empty((count, len(places))), np.empty((2, len(places)))
    for part in chunks(len(Z), len(places)):
        checkpoint()
        whole = pool.mixing(places[part], weights[:, part])
        fitted = columns @ whole
        loadings[:, part] = loadings_on(scores, fitted)
        offset[part] = centre @ whole - centre @ mixing @ loadings[:, part]
        loss[part] = rms(fitted - scores @ loadings[:, part])
    unit, components = table.unit[places], _components(pool, mixing)
    loadings *= unit
    model = Model(components, loadings, table.offset[places] + unit * offset, validation.link)
    validation = replace(validation, tail=np.hypot(validation.tail, loss))
    words = _description(count, weights.mean(axis=1), model.link)
    return Block(places, model.behind(table.data.space.gates), Lazy.of(validation), words)


def _components(pool: Pool, mixing: Matrix) -> Components:
    """Return those that these weights of the parts' columns give, with no more columns than needed."""
    parts, rows, count = list[Part](), [], mixing.shape[1]
    each = np.split(mixing, np.cumsum([part.columns for part in pool.parts])[:-1])
    for part, own in zip(pool.parts, each, strict=True):
        if own.any() or (not parts and part is pool.parts[-1]):
            parts.append(part.combined(own) if part.columns > count else part)
            rows.append(np.eye(count) if part.columns > count else own)
    return Components(tuple(parts), np.vstack(rows), len(pool.table.data.outputs))


def _description(count: int, weights: Vector, link: Link) -> str:
    shares = " and ".join(f"{name} ({w:.0%})" for name, w in zip(CANDIDATES, weights, strict=True))
    what = "the outputs' logarithms" if link.transform == "log" else "the outputs"
    return f"{counted(count, 'component')} that {what} share, from {shares}, stacked by cross-validation."
