"""The arrays in a MATLAB .mat file, up to version 7."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io

from rotdash.core.names import listing
from rotdash.tables.formats import limits
from rotdash.tables.formats.arrays import Array, Contents, from_arrays

_COMPRESSED = 15
_HEADER_BYTES = 128


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB") and content[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read_mat(content: bytes) -> Contents:
    if 2 in content[124:126]:
        raise ValueError("the file is in MATLAB's format 7.3, which is not read: save it with the flag '-v7'")
    with limits.damaged("a .mat file"):
        _measure(content)
        variables = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    found: dict[str, Array | None] = {}
    for variable, value in variables.items():
        for name, array in () if variable.startswith("__") else _arrays(variable, value):
            while name in found:
                name = f"{variable}.{name}"
            found[name] = array
    other = [name for name, array in found.items() if array is None]
    advice = "a MATLAB table, object or ragged cell array is not read; use writetable or table2array"
    arrays = {name: array for name, array in found.items() if array is not None}
    return from_arrays(arrays, [f"Skipped {listing(other)}: {advice}."] if other else [])


def _measure(content: bytes) -> None:
    """Count the bytes that the variables would unpack to, without keeping them, and then their cells."""
    tag, place, total = struct.Struct("<II" if content[126:128] == b"IM" else ">II"), _HEADER_BYTES, 0
    while place + tag.size <= len(content):
        kind, size = tag.unpack_from(content, place)
        start, place = place + tag.size, place + tag.size + size
        stream = zlib.decompressobj()
        for piece in range(start, min(place, len(content)) if kind == _COMPRESSED else start, 4096):
            total += len(stream.decompress(content[piece : min(piece + 4096, place)]))
            limits.check_unpacked(total)
    try:
        shapes = [shape for _, shape, _ in scipy.io.whosmat(io.BytesIO(content))]
    except TypeError:  # an object has no shape; the bytes above still hold
        return
    limits.within(sum(map(math.prod, shapes)), limits.MAX_CELLS, "cells")


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    """Open structures, and arrays of them. None stands for what holds no array."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {key: [item[key] for item in value] for key in value[0]}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _arrays(key, item)
        return
    try:
        array = np.array(value.tolist() if isinstance(value, np.ndarray) and value.dtype.hasobject else value)
    except ValueError:
        array = None
    yield name, None if array is None or array.dtype.hasobject else array
