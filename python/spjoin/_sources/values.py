"""Lists and arrays as inputs: tables of one column."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pyarrow as pa

from .._arrow import CONVERSION_ERRORS, from_objects
from .arrow import ArrowFrame
from .base import BARE_NAME

if TYPE_CHECKING:
    from numpy import generic
    from numpy.typing import NDArray


def of_arrow(values: pa.Array | pa.ChunkedArray) -> ArrowFrame:
    table = pa.table({BARE_NAME: values})
    if pa.types.is_struct(values.type):  # They are records.
        names = [field.name for field in values.type]
        return ArrowFrame(table.flatten().rename_columns(names))
    return ArrowFrame(table, bare=True)


def of_list(values: Sequence[object]) -> ArrowFrame:
    if values and isinstance(values[0], os.PathLike):
        raise ValueError("a list holds values; for many files give a folder or a glob")
    try:
        return of_arrow(from_objects(values))
    except CONVERSION_ERRORS as error:
        raise ValueError(
            f"Arrow cannot hold the input's values ({error}); give them one plain type"
        ) from None


def with_trailing_zeros(data: object) -> object:
    """Keep the zero bytes that NumPy drops from the end of each value of dtype S, as hashes need."""
    numpy = sys.modules.get("numpy")
    if not numpy or not isinstance(data, numpy.ndarray) or data.dtype.kind != "S":
        return data
    return data.view(f"V{data.dtype.itemsize}")


def of_numpy(array: "NDArray[generic]") -> ArrowFrame:
    import numpy as np

    if array.ndim not in (1, 2) or array.dtype.names or 0 in array.shape[1:]:
        raise ValueError(
            f"an array of shape {array.shape} and dtype {array.dtype} is no input; "
            "give a matrix with a vector in each row, or one value for each row"
        )
    if array.dtype.kind not in "biufmM":
        return of_list(array.tolist())
    # This copies only an array that is not in C's order, or not in the machine's byte order.
    flat = np.ascontiguousarray(array, array.dtype.newbyteorder("=")).reshape(-1)
    mask = np.ma.getmaskarray(array).reshape(-1) if np.ma.is_masked(array) else None
    try:
        values = pa.array(flat, mask=mask)
    except CONVERSION_ERRORS:
        raise ValueError(
            f"Arrow cannot hold an array of dtype {array.dtype}; give it another with astype"
        ) from None
    if array.ndim == 2:
        values = pa.FixedSizeListArray.from_arrays(values, array.shape[1])
    return of_arrow(values)
