"""Formats that state their own shape and types: Parquet and npy."""

from typing import IO, Any

import numpy as np

from optimeans.files import limits
from optimeans.files.column import named_columns
from optimeans.files.source import damage_reported
from optimeans.files.table import Table


def read_parquet(file: IO[bytes]) -> Table:
    import pyarrow.parquet as pq

    with damage_reported("Parquet"):
        parquet = pq.ParquetFile(file)
    limits.check_shape(parquet.metadata.num_rows, parquet.metadata.num_columns)
    with damage_reported("Parquet"):
        arrow = parquet.read()
        arrow.validate(full=True)
        return Table(named_columns(arrow.column_names, arrow.columns))


def read_npy(file: IO[bytes]) -> Table:
    npy = np.lib.format
    with damage_reported("npy"):
        first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are unsafe to load")
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise ValueError(f"its shape is {shape}, but a table has rows and columns")
    limits.check_shape(shape[0], shape[1] if len(shape) == 2 else len(dtype.names or "x"))
    file.seek(0)
    with damage_reported("npy"):
        array = npy.read_array(file, allow_pickle=False)
    if names := array.dtype.names:  # the header above was not read as UTF-8
        return Table(named_columns(names, (_cells(array[name]) for name in names)))
    columns = array.T if array.ndim == 2 else array[None]
    return Table(named_columns([None] * len(columns), map(_cells, columns)))


def _cells(column: Any) -> Any:
    """NumPy would give times as whole numbers, text as bytes, and a nested field as columns."""
    if column.ndim > 1 or column.dtype.kind in "mMcV":
        return [None if text == "NaT" else text for text in map(str, column)]
    if column.dtype.kind == "U":
        with damage_reported("npy"):  # NumPy does not check that its characters exist
            column.astype(column.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    if column.dtype.kind == "S":
        return [cell.decode(errors="replace") for cell in column.tolist()]
    return column
