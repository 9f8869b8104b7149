"""Inputs that are read once, a batch at a time, and need not fit in memory."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from .base import HEAD_ROWS, Source


class Stream(Source):
    """It asks for no batch before its head is wanted."""

    def __init__(self, batches: Iterable[pa.Table]) -> None:
        """The first batch gives the schema, so there must be one, even with no rows."""
        self._batches = iter(batches)
        self._first: list[pa.Table] = []

    def head(self) -> pa.Table:
        while sum(map(len, self._first)) < HEAD_ROWS:
            if (batch := next(self._batches, None)) is None:
                break
            self._first.append(batch)
        self.names = self._first[0].column_names
        return pa.concat_tables(map(self._uniform, self._first)).slice(0, HEAD_ROWS)

    def read(self, columns: Sequence[int]) -> tuple[pa.Schema, Iterator[pa.Table]]:
        batches = map(self._uniform, itertools.chain(self._first, self._batches))
        schema = self._first[0].select(columns).schema
        return schema, (batch.select(columns) for batch in batches)

    def _uniform(self, batch: pa.Table) -> pa.Table:
        schema = self._first[0].schema
        return batch if batch.schema == schema else batch.cast(schema)

    def drain(self, file: Path) -> None:
        """Read the rest now, into a file."""
        schema = self.head().schema
        with pa.OSFile(str(file), "wb") as sink, pa.ipc.new_stream(sink, schema) as out:
            for batch in self.read(range(len(schema)))[1]:
                out.write_table(batch)
        self._batches, self._first = of_file(file), []


def of_reader(reader: pa.RecordBatchReader) -> Iterator[pa.Table]:
    yield pa.Table.from_batches([], reader.schema)
    for batch in reader:
        yield pa.Table.from_batches([batch])


def of_file(file: Path) -> Iterator[pa.Table]:
    with pa.OSFile(str(file)) as source:
        yield from of_reader(pa.ipc.open_stream(source))
