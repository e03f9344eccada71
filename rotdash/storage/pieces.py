"""The records of a space, a part, a link and a history. See docs/file-format.md."""

import base64
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from rotdash.chaos.basis import MAX_ORDER, Basis, Term
from rotdash.chaos.families import FAMILIES
from rotdash.core.checks import choose, finite_array, whole
from rotdash.core.types import Record, frozen
from rotdash.fitted.history import Step, expansion
from rotdash.inputs.conditions import Condition
from rotdash.inputs.empirical import Empirical
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space, Sum
from rotdash.inputs.transform import Transform
from rotdash.models.expansion import Expansion, Part
from rotdash.models.gaussian.kernel_sum import STEP, KernelSum
from rotdash.models.link import TRANSFORMS, Link

_INPUT_KEYS = {"distribution": "law", "quadrature": "rule", "observed": "reach"}
"""The fields of an `Input` that have another name in files."""


class Newer(Exception):
    """Names something in a sound file that only a later rotdash knows."""


def packed(array: Any) -> str:
    """As a list of numbers, a large table would take five times its memory, and could not hold NaN."""
    return base64.b64encode(np.ascontiguousarray(array, "<f8").data).decode()


def unpacked(text: str, *shape: int) -> Any:
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(shape)


def positions(name: str, values: Any) -> Any:
    return frozen(finite_array(name, values, 1).astype(np.intp))


def _write_input(item: Input) -> Record:
    record = {_INPUT_KEYS.get(key, key): value for key, value in vars(item).items() if key != "transform"}
    return record | vars(item.transform) | {"family": item.family.name}


def write_space(space: Space) -> Record:
    return {
        "inputs": [_write_input(item) for item in space.inputs],
        "correlation": space.correlation,
        "correlation_inferred": space.inferred,
        "sums": [vars(tie) for tie in space.sums],
        "empirical": [
            {"members": tied.members, "levels": packed(tied.levels), "discrete": tied.discrete}
            for tied in space.empirical
        ],
        "layout": space.layout,
        "named": space.named,
        "conditions": [vars(condition) for condition in space.conditions],
    }


def read_space(record: Record) -> Space:
    inputs = tuple(map(read_input, record["inputs"]))
    correlation, layout = record.get("correlation"), record.get("layout")
    return Space(
        inputs,
        correlation and frozen(finite_array("correlation", correlation).reshape(len(inputs), len(inputs))),
        tuple(Sum(tuple(tie["members"]), tie["total"]) for tie in record.get("sums", ())),
        layout and tuple(layout),
        record.get("correlation_inferred", False),
        record.get("named", False),
        conditions=tuple(_read_condition(each, len(inputs)) for each in record.get("conditions", ())),
        empirical=tuple(map(_read_empirical, record.get("empirical", ()))),
    )


def _read_empirical(record: Record) -> Empirical:
    members = tuple(record["members"])
    return Empirical(
        members, unpacked(record["levels"], -1, len(members)), np.array(record["discrete"], dtype=bool)
    )


def _read_condition(record: Record, inputs: int) -> Condition:
    place, switch = (whole(key, record[key], 0, inputs - 1) for key in ("input", "switch"))
    values = finite_array("values", record["values"], 1).tolist()
    return Condition(place, switch, tuple(values), float(finite_array("filler", record["filler"], 0)))


def read_input(record: Record) -> Input:
    values: Record = record | {
        key: tuple(finite_array(key, record[key], 2)) for key in ("rule", "knots") if record[key]
    }
    values |= {key: tuple(record[key]) for key in ("levels", "indicators", "reach") if record.get(key)}
    values["family"] = choose("basis", record["family"], FAMILIES)
    names = {saved: name for name, saved in _INPUT_KEYS.items()}
    values["transform"] = Transform(*(values.pop(field.name) for field in fields(Transform)))
    return Input(**{names.get(key, key): value for key, value in values.items()})


def _write_basis(basis: Basis) -> Record:
    return {"families": [family.name for family in basis.families], "terms": basis.terms}


def _read_basis(record: Record) -> Basis:
    families = tuple(choose("basis", name, FAMILIES) for name in record["families"])

    def term(factors: Sequence[Sequence[int]]) -> Term:
        # The compiled loops trust these numbers as indices.
        return tuple(
            (whole("axis", axis, 0, len(families) - 1), whole("degree", degree, 1, MAX_ORDER))
            for axis, degree in factors
        )

    return Basis(families, tuple(map(term, record["terms"])))


def write_part(part: Part) -> Record:
    if isinstance(part, Expansion):
        arrays = {"rotation": part.rotation, "coefficients": part.coefficients}
        return {"kind": "polynomial", **_write_basis(part.basis), **arrays}
    return {"kind": "kernel", **vars(part)}


def read_parts(records: Sequence[Record]) -> tuple[Part, ...]:
    readers = {"polynomial": _read_polynomial, "kernel": read_kernel}
    if unknown := {record["kind"] for record in records} - readers.keys():
        raise Newer(f"a part of kind {unknown.pop()!r}")
    if not records:
        raise ValueError("it has no parts")
    return tuple(readers[record["kind"]](record) for record in records)


def _read_polynomial(record: Record) -> Part:
    basis, rotation = _read_basis(record), finite_array("rotation", record["rotation"], 2)
    coefficients = finite_array("coefficients", record["coefficients"])
    if (len(rotation), len(coefficients)) != (len(basis.families), len(basis)):
        raise ValueError("the rotation and coefficients do not match the basis")
    return Expansion(basis, frozen(rotation), frozen(coefficients))


def read_kernel(record: Record) -> Part:
    features, centres = finite_array("centres", record["centres"], 2).shape
    inputs = finite_array("projection", record["projection"], 2).shape[1]
    columns = np.shape(record["weights"])[1:]
    # The compiled loops trust these shapes.
    shapes = {"projection": (features, inputs), "centres": (features, centres), "level": columns}
    shapes |= {"weights": (centres, *columns), "trend": (features, *columns)}
    values: Record = {}
    for item in fields(KernelSum)[:-3]:
        value = finite_array(item.name, record[item.name])
        if value.shape != shapes.get(item.name, () if item.type is float else (features,)):
            raise ValueError(f"the kernel's {item.name} field does not match its centres")
        values[item.name] = frozen(value) if value.ndim else float(value)
    if not (width := float(finite_array("width", record.get("width", 1.0), 0))) > 0:
        raise ValueError("the kernel's width must be positive")
    form = whole("form", record.get("form", 0), 0, STEP)
    return KernelSum(**values, rough=bool(record.get("rough")), form=form, width=width)


def write_link(link: Link) -> Record:
    changed = {key: value for key, value in vars(link).items() if np.any(value != getattr(Link, key))}
    return {key: packed(value) if np.ndim(value) else value for key, value in changed.items()}


def read_link(record: Record, outputs: int) -> Link:
    if (transform := record.get("transform", "none")) not in TRANSFORMS:
        raise Newer(f"a transform of kind {transform!r}")
    numbers = {
        key: unpacked(value, outputs) if isinstance(value, str) else float(finite_array(key, value, 0))
        for key, value in record.items()
        if key != "transform"
    }
    return Link(**numbers, transform=transform)


def write_history(steps: Sequence[Step]) -> Record:
    records = [{key: value for key, value in vars(step).items() if not key.startswith("_")} for step in steps]
    return {"basis": _write_basis(expansion(steps[-1]).basis), "steps": records}


def read_history(record: Record) -> tuple[Step, ...]:
    if not record["steps"]:
        raise ValueError("its history is empty")
    basis = _read_basis(record["basis"])

    def step(values: Record) -> Step:
        arrays: Record = {
            key: frozen(finite_array(key, value)) for key, value in values.items() if type(value) is list
        }
        return Step(**values | arrays, _basis=basis)

    return tuple(map(step, record["steps"]))
