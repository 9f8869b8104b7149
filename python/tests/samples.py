"""Inputs and plain references that several tests share."""

import datetime as dt
import decimal
import shutil
import sysconfig
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

COMMAND = shutil.which("spjoin", path=sysconfig.get_path("scripts"))

WORDS = ["alder", "birch", "elder", "cedar", "larch", "birth"]
EDITS = {"metric": "levenshtein", "threshold": 1, "quiet": True}
PAIRS = [(0, 2, 1.0), (1, 5, 1.0)]
REMAINING = [0, 1, 3, 4]


def rows(table):
    """The rows of any kind of result, sorted."""
    if isinstance(table, pd.DataFrame):
        return sorted(table.itertuples(index=False, name=None))
    if isinstance(table, pa.Table):
        return sorted(zip(*(c.to_pylist() for c in table.columns), strict=True))
    return sorted(table.rows())


def vectors(count=300, width=8):
    """Small whole numbers, so that any order of summing gives the same distances."""
    return np.random.default_rng(1).integers(0, 4, (count, width)).astype(np.float32)


def l1_pairs(matrix, threshold):
    matrix = np.asarray(matrix, float)
    distances = np.abs(matrix[:, None] - matrix[None]).sum(axis=2)
    found = np.argwhere(np.triu(distances <= threshold, 1)).tolist()
    assert found
    return [(a, b, distances[a, b]) for a, b in found]


def awkward_frame():
    """WORDS in "name", beside columns that a trip through Arrow or Parquet would change or refuse."""
    count = len(WORDS)
    frame = pd.DataFrame(
        {
            "name": WORDS,
            "large": pd.array([2**62 + 1, None, 3, 4, None, 6], "Int64"),
            "small": np.arange(count, dtype=np.int8),
            "flag": [True, False] * 3,
            "maybe": pd.array([True, None, False] * 2, "boolean"),
            "grade": pd.Categorical(list("bacabc"), list("cbaz"), ordered=True),
            "when": pd.date_range("2024-03-30", periods=count, tz="Europe/Oslo"),
            "month": pd.period_range("2024-01", periods=count, freq="M"),
            "span": pd.interval_range(0, count),
            "lasted": pd.to_timedelta(range(count), unit="s"),
            "backed": pd.array(list("uvwxyz"), pd.ArrowDtype(pa.string())),
            "objects": pd.Series(list("abcdef"), dtype=object),
            "list": [[i, i + 1] for i in range(count)],
            "array": [np.full(2, i, np.float16) for i in range(count)],
            "mixed": [1, "two", 3.0, None, (5,), dt.date(2024, 1, 6)],
            "complex": np.arange(count) * 1j,
            "sparse": pd.arrays.SparseArray([0.0, 0, 1, 0, 2, 0], fill_value=0.0),
            "price": [decimal.Decimal(i) / 4 for i in range(count)],
            "key": [uuid.UUID(int=i) for i in range(count)],
            "function": [len, min, max, sum, abs, any],
            7: np.arange(count, dtype=np.float32),
        }
    )
    frame.index = [50, 40, 40, 20, 10, 0]
    return frame


def stream_of(table, size=2):
    return pa.RecordBatchReader.from_batches(table.schema, table.to_batches(size))


def kinds(table, folder, name):
    pq.write_table(table, folder / name)
    return {
        "pandas": table.to_pandas(),
        "polars": pl.DataFrame(table),
        "arrow": table,
        "stream": stream_of(table),
        "path": folder / name,
    }


KINDS = ["pandas", "polars", "arrow", "stream", "path"]
