"""Polars frames as inputs and results."""

from collections.abc import Sequence

import polars as pl
import pyarrow as pa

from .base import BARE_NAME, HEAD_ROWS, Frame, Library


class _Polars(Library[pl.DataFrame]):
    def convert(self, table: pa.Table) -> pl.DataFrame:
        return pl.DataFrame(table)

    def side_by_side(self, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
        return pl.DataFrame([column for part in parts for column in part.get_columns()])


class PolarsFrame(Frame[pl.DataFrame]):
    library: Library[pl.DataFrame] = _Polars()

    def __init__(self, data: pl.DataFrame | pl.Series) -> None:
        self.bare = isinstance(data, pl.Series)
        if isinstance(data, pl.Series):
            data = data.to_frame(data.name or BARE_NAME)
        super().__init__(data.columns)
        self._data = data

    def _convert(self, column: int, head: bool) -> pa.ChunkedArray:
        series = self._data.to_series(column)
        if series.dtype == pl.Object:  # Polars would hand over their addresses.
            raise TypeError("its values are Python objects")
        series = series.head(HEAD_ROWS) if head else series
        # Converted whole, its chunks would first be copied into one.
        return pa.chunked_array([c.to_arrow() for c in series.get_chunks() or [series]])

    def take(self, columns: dict[str, int], rows: pa.ChunkedArray) -> pl.DataFrame:
        positions = pl.Series(rows)
        return pl.DataFrame(
            [
                self._data.to_series(column).gather(positions).alias(name)
                for name, column in columns.items()
            ]
        )

    def whole_rows(self, rows: pa.ChunkedArray) -> pl.DataFrame:
        return self.take({name: at for at, name in enumerate(self.names)}, rows)

    def has_type_of(self, column: int, converted: pl.DataFrame) -> bool:
        return bool(converted.dtypes[0] == self._data.dtypes[column])
