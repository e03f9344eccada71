"""Read the records of format versions 1 and 2. Version 1 is version 2 without the runs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import linalg

from rotdash.core.arrays import spread
from rotdash.core.checks import finite_array
from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, Record
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Block, Fit
from rotdash.fitted.validation import Validation
from rotdash.inputs.space import Space
from rotdash.models.link import Link
from rotdash.models.model import Components, Model
from rotdash.storage import pieces
from rotdash.storage.pieces import positions, unpacked
from rotdash.storage.records import with_better

_KINDS = {
    r"Inputs .* are correlated \(": Kind.CORRELATION_FOLLOWED,
    r"Under the new laws,": Kind.NEW_COMBINATIONS,
    r"The new law of (.*) has \d+% of": Kind.BEYOND_THE_RUNS,
    r"Input (.*) lies outside its law, ": Kind.OUTSIDE_DISTRIBUTION,
    r"Input (.*) runs only from ": Kind.NARROW_RUNS,
    r"The output is .* which looks like a failure code": Kind.FAILURE_CODE,
    r"The inputs still add up to their constant, so (.*) cannot follow": Kind.SUM_BINDS,
    r"There is no value in ": Kind.MISSING_VALUES,
    r"The output is exactly ": Kind.BOUND_FOUND,
    r"The \w+ of .*, which the curve reaches elsewhere": Kind.BOUND_SHARED,
    r"The output is constant, ": Kind.CONSTANT_OUTPUT,
    r"Runs with equal inputs have different": Kind.UNEQUAL_COPIES,
    r"Runs with equal inputs scatter": Kind.NOISE,
    r"The other runs cannot explain ": Kind.OUTLIERS,
    r"The surrogate is (?:rough|too poor)": Kind.POOR_FIT,
    r"The last rotation is not the best": Kind.BETTER_ROTATION,
}
"""These versions held their notes as sentences. `under` needs their kinds, as do summaries."""


def read(record: Record) -> Fit:
    if "blocks" not in record:
        name = (record.get("runs") or {}).get("output", "")
        whole = {"outputs": [str(name)], "blocks": [{"places": [0], "surrogate": record}], "positions": None}
        return read(record | whole)
    outputs, blocks = tuple(record["outputs"]), record["blocks"]
    data = _runs(outputs, blocks)
    along = record["positions"] and finite_array("positions", record["positions"]).reshape(len(outputs))
    own: dict[int, Any] = {
        block["places"][0]: block["surrogate"].get("suspects", ()) for block in blocks if "surrogate" in block
    }
    suspects: Sequence[int] = record.get("suspects", ())
    notes = _notes(record["notes"], suspects)
    for j, texts in sorted(record.get("output_notes", ())):
        notes += [note.about(outputs[j]) for note in _notes(texts, own.get(j, suspects))]
    findings = tuple(note for note in notes if note.kind == Kind.OUTLIERS)
    data = replace(data, positions=along, notes=tuple(note for note in notes if note.kind != Kind.OUTLIERS))
    made = tuple((_own if "surrogate" in block else _shared)(block, data) for block in blocks)
    return Fit(data, made, record["description"], findings=Lazy.of(findings))


def _notes(texts: Sequence[str], suspects: Sequence[int]) -> list[Note]:
    notes = []
    for text in texts:
        found = ((kind, match.groups()) for start, kind in _KINDS.items() if (match := re.match(start, text)))
        kind, inputs = next(found, (Kind.OTHER, ()))
        if kind not in (Kind.POOR_FIT, Kind.BETTER_ROTATION):  # which follow from the validation
            notes.append(Note.of(kind, inputs, suspects if kind == Kind.OUTLIERS else (), text=text))
    return notes


def _lead(block: Record) -> Record:
    return dict(block.get("surrogate") or block["components"][0])


def _runs(outputs: tuple[str, ...], blocks: list[Record]) -> Dataset:
    """Join the runs that each block kept, or held out. Failed runs had no row, and get one below 0."""
    leads = [_lead(block) for block in blocks]
    kept = [lead.get("runs") or {"count": 0, "rows": [], "failed": []} for lead in leads]
    space = pieces.read_space(leads[int(np.argmax([runs["count"] for runs in kept]))])
    tables = [_table(space, lead) for lead in leads]
    failures = [finite_array("failed", runs["failed"]).reshape(-1, len(space.inputs)) for runs in kept]
    lost = np.unique(np.vstack(failures), axis=0)
    rows: Any = reduce(np.union1d, [table[0] for table in tables], np.arange(-len(lost), 0))
    X, Y = np.empty((len(rows), len(space.inputs))), np.full((len(rows), len(outputs)), np.nan)
    X[: len(lost)], failed, groups = lost, np.zeros(Y.shape, dtype=bool), -1 - np.arange(len(rows))
    bounds, noise = np.empty((2, len(outputs))), np.zeros(len(outputs))
    for block, lead, (own, points, u), runs, failure in zip(
        blocks, leads, tables, kept, failures, strict=True
    ):
        places = positions("places", block["places"])
        X[rows.searchsorted(own)], groups[rows.searchsorted(runs["rows"])] = points, runs.get("groups", [])
        failed[np.ix_([n for n, x in enumerate(lost) if (failure == x).all(axis=1).any()], places)] = True
        if "surrogate" in block:
            link = pieces.read_link(lead.get("link", {}), 1)
            Y[rows.searchsorted(own), places[0]], bounds[:, places[0]] = u, (link.low, link.high)
            noise[places] = finite_array("scatter", lead["validation"].get("scatter", 0.0), 0)
        else:
            U = unpacked(block["U"], len(block["rows"]), len(places))
            known = np.isin(block["rows"], rows)
            Y[np.ix_(rows.searchsorted(block["rows"])[known], places)] = U[known]
            bounds[:, places] = [unpacked(block[key], len(places)) for key in ("floors", "ceilings")]
    unseen = min(lead["validation"]["tail"] if lead["validation"].get("blind") else 0.0 for lead in leads)
    data = Dataset(space, X, Y, outputs, rows, groups - groups.min(), failed, bounds, noise, unseen=unseen)
    for block in blocks:
        if any(part["validation"].get("scatter") for part in block.get("components", ())):
            noise[block["places"]] = data.with_outputs(Y[:, block["places"]]).noise
    return replace(data, omitted=max(max(runs["count"] for runs in kept) - len(data.valued), 0))


def _table(space: Space, surrogate: Record) -> tuple[Indices, Matrix, Any]:
    """Return the rows, inputs and outputs of the runs that a surrogate kept or held out."""
    saved, runs = surrogate["validation"], surrogate.get("runs")
    rows, actual = _held(saved)[0], finite_array("actual", saved["actual"], 1)
    if not runs:
        return rows, np.full((len(rows), len(space.inputs)), np.nan), actual
    held = space.physical(finite_array("points", saved["points"], 2))
    X = np.vstack([finite_array("X", runs["X"], 2), held])
    rows = np.append(positions("rows", runs["rows"]), rows)
    u = np.append(finite_array("u", runs["u"], 1), actual)
    if not len(X) == len(rows) == len(u):
        raise ValueError("its runs are incomplete")
    rows, first = np.unique(rows, return_index=True)
    return rows, X[first], u[first]


def _held(saved: Record) -> tuple[Indices, Any]:
    """Return the rows that were held out, and their latent predictions."""
    latent = finite_array("predicted", saved.get("latent") or saved["predicted"], 1)
    rows = positions("rows", saved.get("rows") or range(len(latent)))
    if not 0 < len(latent) == len(rows) == len(saved["actual"]):
        raise ValueError("its validation is incomplete")
    return rows, latent


def _validation(runs: Dataset, rows: Indices, latent: Matrix, link: Link, tail: Any) -> Validation:
    runs = runs.with_values()
    every = np.full(runs.Y.shape, np.nan)
    every[np.isin(runs.rows, rows)] = latent[np.isin(rows, runs.rows)]
    return Validation.of(runs, every, link, tail)


def _own(block: Record, data: Dataset) -> Block:
    record, places = block["surrogate"], positions("places", block["places"])
    model = Model.of(*pieces.read_parts(record["parts"]), link=pieces.read_link(record.get("link", {}), 1))
    rows, latent = _held(record["validation"])
    tail = finite_array("tail", record["validation"].get("tail", 0.0), 0)
    validation = _validation(data.select(places), rows, latent[:, None], model.link, tail)
    validation, history = (
        with_better(validation, record["validation"]),
        pieces.read_history(record["history"]),
    )
    return Block(places, model, Lazy.of(validation), record["description"], history)


def _shared(block: Record, data: Dataset) -> Block:
    places, records = positions("places", block["places"]), block["components"]
    each, runs = [pieces.read_parts(record["parts"]) for record in records], data.select(places)
    mixing = linalg.block_diag(*(np.ones((len(parts), 1)) for parts in each))
    model = Model(
        Components(tuple(part for parts in each for part in parts), mixing, max(len(places), 2)),
        finite_array("loadings", unpacked(block["loadings"], len(each), len(places))),
        unpacked(block["offset"], len(places)),
        Link(*runs.bounds),
    )
    saved = [record["validation"] for record in records]
    held = list(map(_held, saved))
    rows = reduce(np.intersect1d, [own for own, _ in held])
    scores = np.column_stack([latent[own.searchsorted(rows)] for own, latent in held])
    spreads = spread(runs.Y[runs.rows.searchsorted(rows)])
    tails = np.array([[own["tail"] * np.std(own["actual"])] for own in saved]) * (not data.unseen)
    tail = np.linalg.norm(tails * (model.loadings / np.where(spreads, spreads, np.inf)), axis=0)
    validation = _validation(runs, rows, model.mix(scores), model.link, tail)
    return Block(places, model, Lazy.of(validation), "A sum of components that outputs share.")
