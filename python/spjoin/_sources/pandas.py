"""Pandas and GeoPandas frames as inputs and results."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._arrow import from_objects
from .base import BARE_NAME, HEAD_ROWS, Frame, Library

_NULLABLE_ARRAYS = (
    pd.arrays.IntegerArray,
    pd.arrays.FloatingArray,
    pd.arrays.BooleanArray,
)


class _Pandas(Library[pd.DataFrame]):
    def convert(self, table: pa.Table) -> pd.DataFrame:
        columns = dict(enumerate(map(_to_series, table.columns)))
        frame = pd.DataFrame(columns, copy=False)
        frame.columns = table.column_names
        return frame

    def side_by_side(self, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
        frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        frame.index, frame.attrs = parts[0].index, parts[0].attrs
        return frame


class PandasFrame(Frame[pd.DataFrame]):
    """Its columns are the frame's, and then the levels of its index that have names of their own."""

    library = _Pandas()

    def __init__(self, data: "pd.DataFrame | pd.Series | pd.Index") -> None:
        self.bare = not isinstance(data, pd.DataFrame)
        if isinstance(data, pd.Index):
            data = pd.Series(data)
        if isinstance(data, pd.Series):
            data = data.to_frame(BARE_NAME if data.name is None else data.name)
        self._data = data
        names = [str(label) for label in data.columns]
        self._columns = [series for _, series in data.items()]
        for level, name in enumerate(data.index.names):
            if name is not None and str(name) not in names:
                values = data.index.get_level_values(level)
                names.append(str(name))
                self._columns.append(pd.Series(values, dtype=values.dtype))
        super().__init__(names)

    def _convert(self, column: int, head: bool) -> pa.ChunkedArray:
        series, rows = self._columns[column], HEAD_ROWS if head else None
        if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
            # A vector may be thousands of these, and slicing a Series is slow.
            return pa.chunked_array(
                [pa.array(series.to_numpy()[:rows], from_pandas=True)]
            )
        series = _head(series) if head else series
        if isinstance(series.dtype, pd.SparseDtype):
            series = series.sparse.to_dense()
        if isinstance(series.dtype, pd.PeriodDtype):  # Arrow has them as bare counts.
            series = series.astype(str).where(series.notna())
        if _is_geometry(series.dtype):
            return pa.chunked_array([pa.array(_to_wkb(series), pa.binary())])
        return from_objects(series)

    def _metadata(self, columns: Sequence[int]) -> dict[bytes, bytes]:
        whole = len(columns) == len(self.names)
        return self._geo_metadata(columns) | (self._pandas_metadata() if whole else {})

    def _pandas_metadata(self) -> dict[bytes, bytes]:
        """Describe the named index and the nullable dtypes, so that pandas reads a file of whole rows as this frame."""
        levels = self.names[self._data.shape[1] :]
        told = {
            name: series.array[:0]
            for name, series in zip(self.names, self._columns, strict=True)
            if isinstance(series.array, _NULLABLE_ARRAYS)
        }
        if not told and not levels:
            return {}
        empty = pd.DataFrame(dict.fromkeys(levels, np.empty(0)) | told)
        empty = empty.set_index(levels) if levels else empty
        return dict(pa.Schema.from_pandas(empty, preserve_index=bool(levels)).metadata)

    def _geo_metadata(self, columns: Sequence[int]) -> dict[bytes, bytes]:
        """Describe geometries as GeoParquet does, so that their coordinate system is known."""
        described = {}
        for column in columns:
            if _is_geometry(self._columns[column].dtype):
                crs = self._columns[column].array.crs
                described[self.names[column]] = {
                    "encoding": "WKB",
                    "geometry_types": [],
                    "crs": crs and crs.to_json_dict(),
                }
        if not described:
            return {}
        active = getattr(self._data, "active_geometry_name", None)
        primary = active if active in described else next(iter(described))
        geo = {"version": "1.0.0", "primary_column": primary, "columns": described}
        return {b"geo": json.dumps(geo).encode()}

    def take(self, columns: dict[str, int], rows: pa.ChunkedArray) -> pd.DataFrame:
        positions, taken = pc.fill_null(rows, -1).to_numpy(), {}
        for name, column in columns.items():
            series = self._columns[column]
            values = series.array
            if rows.null_count and _cannot_be_null(series):
                values = pd.array(series.to_numpy())
            values = values.take(positions, allow_fill=rows.null_count > 0)
            objects = series.dtype == object  # Pandas would infer another dtype.
            taken[name] = pd.Series(values, dtype=object if objects else None)
        return pd.DataFrame(taken, copy=False)

    def whole_rows(self, rows: pa.ChunkedArray) -> pd.DataFrame:
        return self._data.take(rows.to_numpy())

    def has_type_of(self, column: int, converted: pd.DataFrame) -> bool:
        return bool(converted.dtypes.iloc[0] == self._columns[column].dtype)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(self._data.index)


def _to_series(column: pa.ChunkedArray) -> pd.Series:
    """Convert a column that nothing else will use."""
    kind, integers = column.type, pa.types.is_integer(column.type)
    if column.null_count and (integers or pa.types.is_boolean(kind)):
        # As floats, large ids would be rounded.
        zero = pa.scalar(0).cast(kind)
        values = pd.array(column.fill_null(zero).to_numpy(), copy=True)
        values[column.is_null().to_numpy()] = pd.NA
        return pd.Series(values)
    if (
        len(column)
        and not column.null_count
        and (integers or pa.types.is_floating(kind))
    ):
        # Pairs may be many. Arrow would copy them, or share them only for reading.
        array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        numbers = np.frombuffer(
            array.buffers()[1], kind.to_pandas_dtype(), array.offset + len(array)
        )
        return pd.Series(numbers[array.offset :], copy=not numbers.flags.writeable)
    return column.to_pandas()


def _head(series: pd.Series) -> pd.Series:
    """Start at the first value, since the type of objects shows only in those."""
    head = series.iloc[:HEAD_ROWS]
    if len(series) > HEAD_ROWS and series.dtype == object and head.isna().all():
        first = min(series.notna().argmax(), len(series) - HEAD_ROWS)
        return series.iloc[first : first + HEAD_ROWS]
    return head


def _is_geometry(dtype: object) -> bool:
    return getattr(dtype, "name", None) == "geometry"


def _to_wkb(geometries: pd.Series) -> object:
    import shapely

    return shapely.to_wkb(geometries.to_numpy())


def _cannot_be_null(series: pd.Series) -> bool:
    extension = isinstance(series.dtype, pd.api.extensions.ExtensionDtype)
    return not extension and series.dtype.kind in "iub"
