"""Turns arrays into the tables that the benchmark reads."""

import numpy as np
import pyarrow as pa


def vectors(rows: np.ndarray) -> pa.Table:
    """Returns a matrix as the column `vector`."""
    numbers = pa.array(np.ascontiguousarray(rows).ravel())
    return pa.table(
        {"vector": pa.FixedSizeListArray.from_arrays(numbers, rows.shape[1])}
    )
