"""What the package asks of an input that is not a path."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import pyarrow as pa

from .._arrow import CONVERSION_ERRORS

HEAD_ROWS = 256
"""The values of a column from which the command tells how they are written."""

BARE_NAME = "value"
"""The name of the one column of a list, an array or a Series with no name."""

Table = TypeVar("Table")


class Library(ABC, Generic[Table]):
    """A library in whose kind of table a result can be returned."""

    @abstractmethod
    def convert(self, table: pa.Table) -> Table: ...

    @abstractmethod
    def side_by_side(self, parts: Sequence[Table]) -> Table:
        """Put tables of one length together. Rows keep any labels that they have in the first."""


class Source(ABC):
    """An input. Columns go by their positions in names."""

    names: list[str]
    bare = False
    """Whether it was given as values alone, and not as a table."""

    @abstractmethod
    def head(self) -> pa.Table:
        """Return the first rows of all columns."""

    @abstractmethod
    def read(self, columns: Sequence[int]) -> tuple[pa.Schema, Iterator[pa.Table]]:
        """Return all rows of some columns. It is called once, after head."""

    def can_send(self, column: int) -> bool:
        """Report whether Arrow can hold a column."""
        return True


class Frame(Source, Generic[Table]):
    """An input that is all in memory, so that a result's values can be taken from the input itself."""

    library: Library[Table]

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.unfit: dict[str, str] = {}
        """Why Arrow cannot hold some columns, as far as head has seen."""

    @abstractmethod
    def _convert(self, column: int, head: bool) -> pa.ChunkedArray:
        """Convert a column, or only its head. Raises one of CONVERSION_ERRORS."""

    @abstractmethod
    def take(self, columns: dict[str, int], rows: pa.ChunkedArray) -> Table:
        """Return some rows of some columns, under new names. A null row number gives nulls."""

    @abstractmethod
    def whole_rows(self, rows: pa.ChunkedArray) -> Table: ...

    @abstractmethod
    def has_type_of(self, column: int, converted: Table) -> bool:
        """Report whether a table's only column has the type of one of this frame's."""

    def labelled(self, table: Table) -> Table:
        """Give this frame's row labels to a table that has a row for each."""
        return table

    def _metadata(self, columns: Sequence[int]) -> dict[bytes, bytes]:
        return {}

    def column(self, column: int) -> pa.ChunkedArray:
        try:
            return self._convert(column, head=False)
        except CONVERSION_ERRORS as error:
            raise ValueError(
                f'column "{self.names[column]}" is needed, but Arrow cannot hold it '
                f"({error}); give its values one plain type, such as text"
            ) from None

    def can_send(self, column: int) -> bool:
        try:
            self._convert(column, head=False)
        except CONVERSION_ERRORS:
            return False
        return True

    def head(self) -> pa.Table:
        arrays = []
        for column, name in enumerate(self.names):
            try:
                arrays.append(self._convert(column, head=True))
            except CONVERSION_ERRORS as error:
                self.unfit[name] = str(error)
                arrays.append(None)
        rows = max((len(a) for a in arrays if a is not None), default=1)
        arrays = [pa.nulls(rows) if a is None else a for a in arrays]
        return self._table(range(len(arrays)), arrays)

    def read(self, columns: Sequence[int]) -> tuple[pa.Schema, Iterator[pa.Table]]:
        table = self._table(columns, [self.column(column) for column in columns])
        return table.schema, iter([table])

    def _table(self, columns: Sequence[int], arrays: list[pa.ChunkedArray]) -> pa.Table:
        names = [self.names[column] for column in columns]
        return pa.Table.from_arrays(arrays, names, metadata=self._metadata(columns))
