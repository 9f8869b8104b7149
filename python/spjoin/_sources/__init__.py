"""Telling what kind of input an object is. A library is imported only if the caller has imported it."""

import os
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pyarrow as pa

from . import stream, values
from .arrow import ArrowFrame
from .base import Source

if TYPE_CHECKING:
    import datasets
    import polars as pl

_DATASET_BATCH_ROWS = 4096


def is_instance(data: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return isinstance(data, tuple(getattr(module, name, ()) for name in classes))


def open_input(data: object) -> Source | str:
    """Return a source, or a path."""
    if isinstance(data, str | os.PathLike):
        if os.fsdecode(data) == "-":
            raise ValueError('the input "-" is for the command; give a path or a frame')
        return os.path.expanduser(os.fsdecode(data))
    if is_instance(data, "pandas", "DataFrame", "Series", "Index"):
        from .pandas import PandasFrame

        return PandasFrame(data)
    if is_instance(data, "polars", "DataFrame", "Series", "LazyFrame"):
        return _open_polars(data)
    if is_instance(data, "datasets", "Dataset", "IterableDataset"):
        return stream.Stream(_dataset_batches(data))
    if isinstance(data, pa.Table | pa.RecordBatch):
        return ArrowFrame(pa.table(data))
    if isinstance(data, pa.Array | pa.ChunkedArray):
        return values.of_arrow(data)
    if hasattr(data, "__arrow_c_stream__"):
        return stream.Stream(_exported_batches(data))
    if isinstance(data, list | tuple):
        return values.of_list(data)
    if hasattr(data, "__array__"):
        import numpy as np

        return values.of_numpy(np.asanyarray(data))
    advice = "give a path, a frame, an Arrow stream, a data set, an array or a list"
    if is_instance(data, "datasets", "DatasetDict", "IterableDatasetDict"):
        advice = 'choose a split, as in data["train"]'
    elif isinstance(data, Mapping):
        advice = "make a table of it, as with pyarrow.table"
    raise ValueError(f"an input cannot be of type {type(data).__name__}; {advice}")


def _open_polars(data: object) -> Source:
    import polars as pl

    from .polars import PolarsFrame

    if isinstance(data, pl.DataFrame | pl.Series):
        return PolarsFrame(data)
    assert isinstance(data, pl.LazyFrame)
    if not hasattr(data, "collect_batches"):  # Older versions cannot stream.
        return PolarsFrame(data.collect())
    return stream.Stream(_lazy_batches(data))


def _lazy_batches(query: "pl.LazyFrame") -> Iterator[pa.Table]:
    empty = query.clear().collect()
    for series in empty.get_columns():
        try:
            series.to_arrow()
        except pa.ArrowException:
            raise ValueError(
                f'Arrow cannot hold column "{series.name}" of type {series.dtype}; '
                "drop it, cast it, or collect the frame first"
            ) from None
    yield empty.to_arrow()
    for batch in query.collect_batches():
        yield batch.to_arrow()


def _dataset_batches(data: "datasets.Dataset") -> Iterator[pa.Table]:
    """Yield the rows as the data set shows them: its own table knows of no shuffle or filter."""
    if data.features is not None:
        yield pa.Table.from_batches([], data.features.arrow_schema)
    yield from data.with_format("arrow").iter(_DATASET_BATCH_ROWS)


def _exported_batches(data: object) -> Iterator[pa.Table]:
    yield from stream.of_reader(pa.RecordBatchReader.from_stream(data))
