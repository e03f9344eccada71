"""A fit as the record of today's format. See docs/file-format.md."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rotdash.core.checks import finite_array, whole
from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Record, frozen
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Block, Fit
from rotdash.fitted.validation import Validation
from rotdash.models.model import Components, Model
from rotdash.storage import pieces
from rotdash.storage.pieces import Newer, packed, positions, unpacked


def write(fit: Fit) -> Record:
    return {
        "description": fit.description,
        **pieces.write_space(fit.space),
        "runs": _write_runs(fit.data),
        "blocks": [_write_block(block, fit.data) for block in fit.blocks],
        "notes": _write_notes(fit.notes),
        "findings": _write_notes(fit.findings()),
    }


def read(record: Record) -> Fit:
    data = _read_runs(record)
    blocks = tuple(_read_block(block, data) for block in record["blocks"])
    notes, findings = _read_notes(record["notes"]), Lazy.of(_read_notes(record["findings"]))
    return Fit(data, blocks, record["description"], notes, findings)


def _write_notes(notes: Iterable[Note]) -> list[Record]:
    return [{key: value for key, value in vars(note).items() if value} for note in notes]


def _read_notes(records: list[Record]) -> tuple[Note, ...]:
    if unknown := {record["kind"] for record in records} - set(Kind):
        raise Newer(f"a note of kind {unknown.pop()!r}")
    return tuple(map(_read_note, records))


def _read_note(record: Record) -> Note:
    outputs, inputs, rows = (tuple(record.get(key, ())) for key in ("outputs", "inputs", "rows"))
    return Note(Kind(record["kind"]), outputs, inputs, rows, record.get("values", {}))


def _write_runs(data: Dataset) -> Record:
    plain = ("outputs", "rows", "groups", "positions", "unseen", "grouping", "omitted")
    return {
        **{key: getattr(data, key) for key in plain},
        **{key: packed(getattr(data, key)) for key in ("X", "Y", "bounds", "noise")},
        "failed": np.flatnonzero(data.failed),
        "notes": _write_notes(data.notes),
    }


def _read_runs(whole_record: Record) -> Dataset:
    space, record = pieces.read_space(whole_record), whole_record["runs"]
    outputs, rows = tuple(record["outputs"]), positions("rows", record["rows"])
    failed = np.zeros((len(rows), len(outputs)), dtype=bool)
    failed.flat[positions("failed", record["failed"])] = True
    return Dataset(
        space,
        unpacked(record["X"], len(rows), len(space.inputs)),
        unpacked(record["Y"], *failed.shape),
        outputs,
        rows,
        positions("groups", record["groups"]).reshape(len(rows)),
        failed,
        unpacked(record["bounds"], 2, len(outputs)),
        unpacked(record["noise"], len(outputs)),
        record["positions"] and frozen(finite_array("positions", record["positions"]).reshape(len(outputs))),
        float(record["unseen"]),
        record["grouping"],
        _read_notes(record["notes"]),
        whole("omitted", record["omitted"], 0),
    )


def _write_block(block: Block, data: Dataset) -> Record:
    model, validation = block.model, block.validation()
    return {
        "places": block.places,
        "description": block.description,
        "parts": [pieces.write_part(part) for part in model.components.parts],
        "mixing": packed(model.components.mixing),
        "sharing": model.components.sharing,
        "loadings": packed(model.loadings),
        "offset": packed(model.offset),
        "link": pieces.write_link(model.link),
        "history": pieces.write_history(block.history) if block.history else None,
        "validation": {
            "runs": data.rows.searchsorted(validation.data.rows),
            "held": validation.held,
            "latent": packed(validation.latent[validation.held]),
            "tail": packed(validation.tail),
            "better": validation.better,
        },
    }


def _read_block(record: Record, data: Dataset) -> Block:
    places, parts = positions("places", record["places"]), pieces.read_parts(record["parts"])
    mixing = finite_array("mixing", unpacked(record["mixing"], sum(part.columns for part in parts), -1))
    model = Model(
        Components(parts, mixing, whole("sharing", record["sharing"], 1), data.space.gates),
        finite_array("loadings", unpacked(record["loadings"], mixing.shape[1], len(places))),
        finite_array("offset", unpacked(record["offset"], len(places))),
        pieces.read_link(record["link"], len(places)),
    )
    saved = record["validation"]
    runs = data.select(places).subset(positions("runs", saved["runs"]))
    if not len(held := positions("held", saved["held"])):
        raise ValueError("its validation is incomplete")
    latent = np.full(runs.Y.shape, np.nan)
    latent[held] = unpacked(saved["latent"], len(held), len(places))
    validation = Validation.of(runs, latent, model.link, unpacked(saved["tail"], len(places)))
    history = pieces.read_history(record["history"]) if record["history"] else ()
    return Block(places, model, Lazy.of(with_better(validation, saved)), record["description"], history)


def with_better(validation: Validation, record: Record) -> Validation:
    if not record.get("better"):
        return validation
    rotation, error = finite_array("better", record["better"], 1)
    return replace(validation, better=(int(rotation), float(error)))
