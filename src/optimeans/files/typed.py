"""Formats that state their own shape and types: Parquet and npy."""

from typing import IO

import numpy as np

from optimeans.files import limits
from optimeans.files.source import damage_reported
from optimeans.files.table import Table, named_columns


def read_parquet(file: IO[bytes]) -> Table:
    import pyarrow.parquet as pq

    with damage_reported("Parquet"):
        parquet = pq.ParquetFile(file)
    limits.check_shape(parquet.metadata.num_rows, parquet.metadata.num_columns)
    with damage_reported("Parquet"):
        arrow = parquet.read()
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
    if dtype.names:
        return Table(named_columns(dtype.names, (array[name] for name in dtype.names)))
    columns = array.T if array.ndim == 2 else array[None]
    return Table(named_columns([None] * len(columns), columns))
