"""PyArrow tables as inputs and results."""

from collections.abc import Sequence

import pyarrow as pa

from .._arrow import take
from .base import HEAD_ROWS, Frame, Library


class _Arrow(Library[pa.Table]):
    def convert(self, table: pa.Table) -> pa.Table:
        return table

    def side_by_side(self, parts: Sequence[pa.Table]) -> pa.Table:
        fields = [field for part in parts for field in part.schema]
        columns = [column for part in parts for column in part.columns]
        schema = pa.schema(fields, parts[0].schema.metadata)
        return pa.Table.from_arrays(columns, schema=schema)


class ArrowFrame(Frame[pa.Table]):
    library: Library[pa.Table] = _Arrow()

    def __init__(self, table: pa.Table, bare: bool = False) -> None:
        super().__init__(table.column_names)
        self._data, self.bare = table, bare

    def _convert(self, column: int, head: bool) -> pa.ChunkedArray:
        return self._data.column(column).slice(0, HEAD_ROWS if head else None)

    def _metadata(self, columns: Sequence[int]) -> dict[bytes, bytes]:
        return dict(self._data.schema.metadata or {})

    def take(self, columns: dict[str, int], rows: pa.ChunkedArray) -> pa.Table:
        arrays = [take(self._data.column(column), rows) for column in columns.values()]
        return pa.Table.from_arrays(arrays, list(columns))

    def whole_rows(self, rows: pa.ChunkedArray) -> pa.Table:
        arrays = [take(column, rows) for column in self._data.columns]
        schema = self._data.schema
        fields = [f.with_type(a.type) for f, a in zip(schema, arrays, strict=True)]
        return pa.Table.from_arrays(arrays, schema=pa.schema(fields, schema.metadata))

    def has_type_of(self, column: int, converted: pa.Table) -> bool:
        return bool(converted.field(0).type == self._data.field(column).type)
