"""The columns of a Parquet file."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from rotdash.tables.formats import limits
from rotdash.tables.formats.arrays import Array, Contents, column_of


def read_parquet(content: bytes) -> Contents:
    import pyarrow.parquet  # slow to import, and most tables are text

    with limits.damaged("a Parquet file"):
        metadata = pyarrow.parquet.read_metadata(io.BytesIO(content))
        table = pyarrow.parquet.ParquetFile(
            io.BytesIO(content), read_dictionary=_measure(metadata), page_checksum_verification=True
        ).read(use_threads=False)
        arrays = [
            pair
            for name, cells in zip(table.column_names, table, strict=True)
            for pair in _arrays(name, cells)
        ]
    if not table.num_rows or not arrays:
        raise ValueError("the table has no rows of numbers")
    limits.check_shape(table.num_rows, len(arrays))
    columns = [
        column_of(name, x, "label" if name.startswith("__index_level_") else None) for name, x in arrays
    ]
    return Contents(columns, True, [])


def _measure(metadata: Any) -> list[str]:
    """Return the columns of text to read as dictionaries, which hold a repeated text only once."""
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    limits.within(sum(chunk.num_values for chunk in chunks), limits.MAX_CELLS, "cells")
    limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    texts = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
    # Arrow cannot read delta encodings that way.
    delta = {chunk.path_in_schema for chunk in texts if any("DELTA" in name for name in chunk.encodings)}
    return sorted({chunk.path_in_schema for chunk in texts} - delta)


def _arrays(name: str, cells: Any) -> Iterator[tuple[str, Array]]:
    """A column of lists of one length is a curve."""
    series = cells.to_pandas(integer_object_nulls=True)
    if series.dtype.kind in "fiu":
        yield name, series.to_numpy()
        return
    values = series.astype(object).where(series.notna(), None).to_numpy()
    shapes = {getattr(cell, "shape", None) for cell in values if cell is not None}
    if len(shapes) == 1 and (shape := shapes.pop()) and shape[0]:
        limits.check_shape(len(values), shape[0])
        block = np.array([np.full(shape, np.nan) if cell is None else cell for cell in values])
        yield from ((f"{name}_{i}", x) for i, x in enumerate(block.T, 1))
    else:
        yield name, values
