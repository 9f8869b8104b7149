"""Making Arrow arrays, and changing their layout."""

import itertools
import sys
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, cast

import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:
    from numpy import generic
    from numpy.typing import NDArray

CONVERSION_ERRORS = (pa.ArrowException, OverflowError, TypeError, ValueError)

SLICE_ROWS = 1 << 14
"""The rows to convert at a time where that may make them much larger."""


def from_objects(values: Collection[object]) -> pa.ChunkedArray:
    """Convert a list or a pandas column, with NaN as null. Raises one of CONVERSION_ERRORS."""
    if (vectors := _from_vectors(values)) is not None:
        return vectors
    first = (
        next((v for v in values if v is not None and not isinstance(v, float)), None)
        if _of_objects(values)
        else None
    )
    if isinstance(first, set | frozenset):  # Equal sets may differ in their order.
        values = [_in_order(v) if isinstance(v, set | frozenset) else v for v in values]
    try:
        array = pa.array(values, from_pandas=True)
    except OverflowError:  # Half of all 64-bit hashes are too large for int64.
        array = pa.array(values, pa.uint64(), from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        numpy = sys.modules.get("numpy")
        if not numpy or not any(isinstance(v, numpy.ndarray) for v in values):
            raise
        # Arrow takes NumPy arrays only if all have one dtype.
        lists = [v.tolist() if isinstance(v, numpy.ndarray) else v for v in values]
        array = pa.array(lists, from_pandas=True)
    if _of_objects(values) and (
        array.type == pa.date32() or pa.types.is_timestamp(array.type)
    ):
        _check_times(itertools.compress(values, array.is_valid().to_pylist()))
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def _of_objects(values: Collection[object]) -> bool:
    return bool(getattr(values, "dtype", "object") == "object")


def _in_order(members: Iterable[object]) -> list[object]:
    return sorted(members, key=str)


def _check_times(values: Iterable[object]) -> None:
    """Refuse what Arrow would change: it cuts times short after a first date, and takes no zone for UTC."""
    zoned = {v.tzinfo is not None if isinstance(v, datetime) else None for v in values}
    if len(zoned) > 1 and None in zoned:
        raise TypeError("it has both dates and times")
    if len(zoned) > 1:
        raise TypeError("only some of its times have a zone")


def _from_vectors(values: Collection[object]) -> pa.ChunkedArray | None:
    """Convert NumPy vectors of one dtype and length, several times as fast as Arrow does. Otherwise return None."""
    numpy, first = sys.modules.get("numpy"), next(iter(values), None)
    if not numpy or type(first) is not numpy.ndarray:
        return None
    found = numpy.asarray(values).tolist() if hasattr(values, "dtype") else values
    cells = cast("Sequence[NDArray[generic]]", found)
    dtype, width = cells[0].dtype, cells[0].size
    if dtype.kind not in "iuf" or not dtype.isnative or cells[0].ndim != 1 or not width:
        return None
    try:
        if set(map(len, cells)) != {width}:
            return None
        numbers = numpy.concatenate(cells, dtype=dtype, casting="no")
    except (TypeError, ValueError):
        return None
    return pa.chunked_array(
        [pa.FixedSizeListArray.from_arrays(pa.array(numbers), width)]
    )


def count_from(first: int, rows: int) -> pa.Array:
    return pc.cumulative_sum(pa.repeat(1, rows), start=first - 1)


def is_text(t: pa.DataType) -> bool:
    return bool(pa.types.is_string(t) or pa.types.is_large_string(t))


def is_legible(t: pa.DataType) -> bool:
    """Report whether its values print as a text, a number or a time."""
    return is_text(t) or pa.types.is_primitive(t) or pa.types.is_decimal(t)


def plain_type(t: pa.DataType, large: bool = False) -> pa.DataType:
    """Return the type without dictionaries and views, whose slices share all of their array's bytes.

    With large, it also has 64-bit offsets.
    """

    def within(field: pa.Field) -> pa.Field:
        return field.with_type(plain_type(field.type, large))

    if pa.types.is_dictionary(t) or pa.types.is_run_end_encoded(t):
        return plain_type(t.value_type, large)
    if pa.types.is_string_view(t) or (large and pa.types.is_string(t)):
        return pa.large_string()
    if pa.types.is_binary_view(t) or (large and pa.types.is_binary(t)):
        return pa.large_binary()
    if pa.types.is_fixed_size_list(t):
        return pa.list_(within(t.value_field), t.list_size)
    if pa.types.is_large_list(t) or (large and pa.types.is_list(t)):
        return pa.large_list(within(t.value_field))
    if pa.types.is_list(t):
        return pa.list_(within(t.value_field))
    if pa.types.is_struct(t):
        return pa.struct([within(field) for field in t])
    if pa.types.is_map(t):
        return pa.map_(within(t.key_field), within(t.item_field), t.keys_sorted)
    return t


def to_plain(values: pa.ChunkedArray, large: bool = False) -> pa.ChunkedArray:
    wanted = plain_type(values.type, large)
    if values.type == wanted:
        return values
    chunks = []
    for chunk in values.chunks:
        if pa.types.is_run_end_encoded(chunk.type):
            chunk = pc.run_end_decode(chunk)
        if pa.types.is_dictionary(chunk.type):  # Views cannot be looked up.
            words = chunk.dictionary.cast(wanted)
            chunk = words.take(chunk.indices)
        chunks.append(chunk.cast(wanted))
    return pa.chunked_array(chunks, wanted)


def to_type(values: pa.ChunkedArray, wanted: pa.DataType) -> pa.ChunkedArray:
    """Give values the type that they once had, if Arrow can."""
    if values.type == wanted:
        return values
    if pa.types.is_null(wanted):
        return pa.chunked_array([pa.nulls(len(values))])
    try:
        if pa.types.is_dictionary(wanted):
            return values.dictionary_encode().cast(wanted)
        if pa.types.is_run_end_encoded(wanted):
            return pc.run_end_encode(
                values.cast(wanted.value_type), run_end_type=wanted.run_end_type
            )
        return values.cast(wanted)
    except pa.ArrowException:
        return values


def take(values: pa.ChunkedArray, rows: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return values.take(rows)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        pass  # Arrow cannot take from views, nor from over 2 GiB with 32-bit offsets.
    whole = to_plain(_storage(values), large=True).combine_chunks()
    whole = whole if isinstance(whole, pa.ChunkedArray) else pa.chunked_array([whole])
    starts = range(0, max(len(rows), 1), SLICE_ROWS)
    parts = [whole.take(rows.slice(start, SLICE_ROWS)) for start in starts]
    chunks = [chunk for part in parts for chunk in part.chunks]
    return to_type(pa.chunked_array(chunks, whole.type), values.type)


def positions_in(
    values: pa.ChunkedArray, among: pa.ChunkedArray
) -> pa.ChunkedArray | None:
    """Return where each value first occurs among others, or None if that cannot be told."""
    try:
        among = to_plain(_storage(among))
        found = pc.index_in(
            to_plain(_storage(values)).cast(among.type), value_set=among
        )
    except pa.ArrowException:
        return None
    return None if found.null_count else found


def _storage(values: pa.ChunkedArray) -> pa.ChunkedArray:
    extension = isinstance(values.type, pa.BaseExtensionType)
    return values.cast(values.type.storage_type) if extension else values


def size_of(table: pa.Table) -> int:
    """Return the bytes of its rows, or 0 where older versions of PyArrow cannot tell."""
    try:
        return int(table.nbytes)
    except pa.ArrowTypeError:
        return 0
