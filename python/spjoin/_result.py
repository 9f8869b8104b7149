"""Turning the command's result into the caller's kind of table, with the values as the inputs had them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

import pyarrow as pa
import pyarrow.parquet as pq

from ._arrow import positions_in, to_type
from ._handover import ROW_COLUMN, Handover
from ._sources.base import Frame, Library, Table


@dataclass(frozen=True)
class _Side:
    """An input, and the names that its columns have in the result."""

    handover: Handover
    carried: dict[str, int]
    row_column: str
    id_columns: tuple[str, ...] = ()
    whole_rows: bool = False
    """Whether its rows are the result's, under their own names and labels."""


def read_result(
    file: Path, kind: str, library: Library[Table], inputs: list[Handover | None]
) -> Table:
    """Kind is the value of result=. Inputs has None for one that is a path."""
    left = inputs[0]
    with pq.ParquetFile(file) as parquet:
        sides = list(_sides(kind, inputs, parquet.schema_arrow.names))
        result = _Result(parquet, library, sides).read()
    if kind == "clusters" and left and left.by_row_number:
        assert isinstance(left.source, Frame)
        result = left.source.labelled(result)
    return result


def _sides(
    kind: str, inputs: list[Handover | None], names: list[str]
) -> Iterator[_Side]:
    left, right = inputs[0], inputs[-1]
    if left and kind == "pairs":
        yield _kept(left, "left_", ("left_id",))
    elif left and kind == "clusters":
        yield _kept(left, "", ("id", "cluster_id"))
    elif left and left.needs["whole_rows"]:
        yield _Side(left, _positions(left.source.names), ROW_COLUMN, whole_rows=True)
    if right and kind == "pairs":
        yield _kept(right, "right_", ("right_id",))
    elif right and kind == "joined":
        # The command numbers a name that is taken, so these are known by their place before the distance.
        own, count = names[-1 - right.width : -1], len(right.source.names)
        yield _Side(right, _positions(own[:count]), "".join(own[count:]))


def _kept(handover: Handover, prefix: str, id_columns: tuple[str, ...]) -> _Side:
    kept, count = handover.needs["kept"].items(), len(handover.source.names)
    carried = {prefix + name: at for name, at in kept if at < count}
    return _Side(handover, carried, prefix + ROW_COLUMN, id_columns)


def _positions(names: list[str]) -> dict[str, int]:
    return {name: at for at, name in enumerate(names)}


class _Result(Generic[Table]):
    def __init__(
        self, parquet: pq.ParquetFile, library: Library[Table], sides: list[_Side]
    ) -> None:
        self._parquet, self._library, self._sides = parquet, library, sides
        self._names: list[str] = parquet.schema_arrow.names

    def read(self) -> Table:
        taken = [side for side in self._sides if side.handover.by_row_number]
        replaced = {name for side in taken for name in side.carried}
        wanted = [name for name in self._names if name not in replaced]
        table = self._parquet.schema_arrow.empty_table().select(wanted)
        if self._parquet.num_row_groups:  # Older versions of PyArrow fail without any.
            table = self._parquet.read(wanted)

        own: dict[str, Table] = {}  # What stands in the place of a column.
        for side in self._sides:
            if side.handover.by_row_number:
                own |= self._take(side, table)
            else:
                table = self._retype(side, table)
        gone = replaced | {side.row_column for side in self._sides}
        parts: list[Table] = []
        names = [name for name in self._names if name in own or name not in gone]
        for is_own, run in itertools.groupby(names, own.__contains__):
            if is_own:
                parts += [own[name] for name in run]
            else:
                parts.append(self._library.convert(table.select(list(run))))
        return parts[0] if len(parts) == 1 else self._library.side_by_side(parts)

    def _take(self, side: _Side, table: pa.Table) -> dict[str, Table]:
        frame, needs = side.handover.source, side.handover.needs
        assert isinstance(frame, Frame)
        numbers, own = side.row_column, {}
        if numbers in self._names and side.carried:
            rows = table[numbers].cast(pa.int64())
            if side.whole_rows:
                own[numbers] = frame.whole_rows(rows)
            elif needs["whole_rows"]:
                own[numbers] = frame.take(side.carried, rows)
            else:
                for name, column in side.carried.items():
                    own[name] = frame.take({name: column}, rows)
        if needs["id"] is not None and not side.handover.numbers_are_ids:
            for name in side.id_columns:
                own[name] = self._ids(frame, needs["id"], table.select([name]))
        return own

    def _ids(self, frame: Frame[Table], column: int, ids: pa.Table) -> Table:
        converted, kind = self._library.convert(ids), ids.field(0).type
        plain = pa.types.is_integer(kind) or pa.types.is_string(kind)
        if plain and frame.has_type_of(column, converted):
            return converted
        rows = positions_in(ids.column(0), frame.column(column))
        if rows is None:
            return converted
        return frame.take({ids.column_names[0]: column}, rows)

    def _retype(self, side: _Side, table: pa.Table) -> pa.Table:
        """Undo what Parquet did to the types of values that went through the command."""
        handover, columns = side.handover, dict(side.carried)
        if handover.needs["id"] is not None and not handover.numbers_are_ids:
            columns |= dict.fromkeys(side.id_columns, handover.needs["id"])
        fields = {field.name: field for field in handover.schema}
        for name, column in columns.items():
            if (at := table.schema.get_field_index(name)) >= 0:
                field = fields[handover.source.names[column]]
                values = to_type(table.column(at), field.type)
                field = pa.field(name, values.type, metadata=field.metadata)
                table = table.set_column(at, field, values)
        return table
