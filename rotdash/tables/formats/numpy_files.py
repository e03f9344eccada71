"""The arrays in .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np

from rotdash.core.names import listing
from rotdash.tables.formats import limits
from rotdash.tables.formats.arrays import Contents, from_arrays

_PICKLED = "Python objects, which are never unpickled: save arrays of numbers or of text"


def is_npz(content: bytes) -> bool:
    """The first member's name follows the zip file's header."""
    return content[30 : 30 + int.from_bytes(content[26:28], "little")].endswith(b".npy")


def read_npy(content: bytes) -> Contents:
    with limits.damaged("a .npy file"):
        shape, dtype = _header(io.BytesIO(content))
        _measure([(shape, dtype)])
        array = None if dtype.hasobject else np.lib.format.read_array(io.BytesIO(content))
    if array is None:
        raise ValueError(f"the file holds {_PICKLED}")
    return from_arrays({"": array}, [])


def read_npz(content: bytes) -> Contents:
    with limits.damaged("an .npz file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(sum(item.file_size for item in archive.infolist()))
        headers = {name: _header(archive.open(name)) for name in archive.namelist() if name.endswith(".npy")}
        _measure(list(headers.values()))
        pickled = [name[:-4] for name, (_, dtype) in headers.items() if dtype.hasobject]
        arrays = {
            name[:-4]: np.lib.format.read_array(archive.open(name))
            for name in headers
            if name[:-4] not in pickled
        }
    return from_arrays(arrays, [f"Skipped {listing(pickled)}: {_PICKLED}."] if pickled else [])


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(
        file
    )
    return shape, dtype


def _measure(headers: list[tuple[tuple[int, ...], np.dtype[Any]]]) -> None:
    cells = sum(math.prod(shape) * len(dtype.names or [0]) for shape, dtype in headers)
    limits.within(cells, limits.MAX_CELLS, "cells")
    limits.within(max((max(shape, default=0) for shape, _ in headers), default=0), limits.MAX_ROWS, "rows")
    limits.check_unpacked(sum(math.prod(shape) * dtype.itemsize for shape, dtype in headers))
