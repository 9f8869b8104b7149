"""Writing an input for the command: first its head, and then the columns that the command asks for.

internal/handover is the other side.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

import pyarrow as pa

from ._arrow import (
    SLICE_ROWS,
    count_from,
    is_legible,
    is_text,
    plain_type,
    size_of,
    to_plain,
)
from ._sources.base import Source

ROW_COLUMN = "spjoin_row_number"
"""Added to an input so that the result says where its rows came from. internal/input/request has the name too."""

# The command holds a batch whole, and spends some time on each.
_MAX_BATCH_BYTES, _MIN_BATCH_BYTES = 4 << 20, 256 << 10

_EXAMPLE_TEXTS = 2  # Of a whole row, internal/example shows the first columns of text.


class Needs(TypedDict):
    read: list[int]
    kept: dict[str, int]
    id: int | None
    whole_rows: bool


@dataclass
class Handover:
    source: Source
    file: Path
    by_row_number: bool
    """Whether the result's values will be taken from the source, so that only compared ones are sent."""
    all_names: bool
    """Whether whole rows are shown beside others, so that the command must see every name to keep them apart."""
    numbers_are_ids: bool = False

    needs: Needs = field(init=False)
    schema: pa.Schema = field(init=False)
    """Of the columns whose values were sent, as the source has them."""
    width: int = field(init=False)
    """The number of columns in the file."""
    _head: pa.Schema = field(init=False)

    @property
    def _row_field(self) -> pa.Field:
        # Row numbers go as times, which no metric would choose to compare.
        kind = pa.int64() if self.numbers_are_ids else pa.timestamp("us")
        return pa.field(ROW_COLUMN, kind)

    def write_head(self) -> None:
        head = self.source.head()
        if not head.num_columns:
            raise ValueError("the input has no columns")
        if ROW_COLUMN in head.column_names:
            raise ValueError(f'spjoin uses the name "{ROW_COLUMN}"; rename that column')
        self._head = head.schema
        numbered = self.by_row_number or self.numbers_are_ids
        self._write(head.schema, [head], {}, numbered, lambda _: None)

    def ordered_columns(self) -> list[str]:
        """Return those of ordered categories, which are sent as plain values."""
        return [f.name for f in self._head if getattr(f.type, "ordered", False)]

    def write_needed(
        self, needs: Needs, examples: bool, progress: Callable[[int], None]
    ) -> None:
        """With examples, also send what a report shows beside a pair."""
        self.needs, names = needs, self.source.names
        every = set(range(len(names)))
        shown = every if needs["whole_rows"] else every & set(needs["kept"].values())
        sent = every & set(needs["read"]) | (set() if self.by_row_number else shown)
        if examples:
            sent |= self._for_examples(shown - sent)
        # A column must be there to get its name and place in the result, but it may be blank.
        blank = set() if needs["whole_rows"] and not self.all_names else shown - sent
        places = enumerate(sorted(sent | blank))
        blanks = {at: names[column] for at, column in places if column in blank}
        carries = needs["whole_rows"] or bool(needs["kept"])
        numbered = (self.by_row_number and carries) or self.numbers_are_ids
        self.schema, tables = self.source.read(sorted(sent))
        self._write(self.schema, tables, blanks, numbered, progress)

    def _for_examples(self, columns: set[int]) -> set[int]:
        types = [plain_type(t) for t in self._head.types]
        if self.needs["whole_rows"]:
            chosen = [at for at in sorted(columns) if is_text(types[at])]
            del chosen[_EXAMPLE_TEXTS:]
        else:
            chosen = [at for at in columns if is_legible(types[at])]
        return set(filter(self.source.can_send, chosen))

    def _write(
        self,
        schema: pa.Schema,
        tables: Iterable[pa.Table],
        blanks: dict[int, str],
        numbered: bool,
        progress: Callable[[int], None],
    ) -> None:
        fields = [f.with_type(plain_type(f.type)) for f in schema]
        plain = pa.schema(fields, schema.metadata)

        def completed(table: pa.Table, first_row: int) -> pa.Table:
            for at, name in blanks.items():
                table = table.add_column(at, name, pa.nulls(len(table)))
            if numbered:
                numbers = count_from(first_row, len(table)).view(self._row_field.type)
                table = table.append_column(self._row_field, numbers)
            return table

        whole, rows = completed(pa.Table.from_batches([], plain), 0).schema, 0
        self.width = len(whole)
        # Written over the head, the file would be flushed to disk by ext4 and XFS as it closes.
        self.file.unlink(missing_ok=True)
        with (
            pa.OSFile(str(self.file), "wb") as sink,
            pa.ipc.new_file(sink, whole) as out,
        ):
            for batch in _merged(_cut(tables, plain)):
                out.write_table(completed(batch, rows))
                rows += len(batch)
                progress(rows)


def _cut(tables: Iterable[pa.Table], plain: pa.Schema) -> Iterator[pa.Table]:
    """Yield the rows in the plain schema, in tables that are not too large."""
    for table in tables:
        if table.schema == plain:
            yield from _halved(table)
            continue
        for start in range(0, len(table), SLICE_ROWS):
            columns = [to_plain(c) for c in table.slice(start, SLICE_ROWS).columns]
            yield from _halved(pa.Table.from_arrays(columns, schema=plain))


def _halved(table: pa.Table) -> Iterator[pa.Table]:
    if len(table) > 1 and size_of(table) > _MAX_BATCH_BYTES:
        yield from _halved(table.slice(0, len(table) // 2))
        yield from _halved(table.slice(len(table) // 2))
    elif len(table):
        yield table


def _merged(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Yield the rows in tables of one chunk that are not too small."""
    held, size = [], 0
    for table in tables:
        held.append(table)
        size += size_of(table)
        if size >= _MIN_BATCH_BYTES:
            yield pa.concat_tables(held).combine_chunks()
            held, size = [], 0
    if held:
        yield pa.concat_tables(held).combine_chunks()
