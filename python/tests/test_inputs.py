"""Inputs other than pandas frames, and two inputs of different kinds."""

import datetime as dt
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import spjoin
from polars.testing import assert_frame_equal
from samples import (
    EDITS,
    KINDS,
    PAIRS,
    REMAINING,
    WORDS,
    kinds,
    l1_pairs,
    rows,
    stream_of,
    vectors,
)


def arrow_table():
    return pa.table(
        {
            "name": WORDS,
            "grade": pa.array(list("bacabc")).dictionary_encode(),
            "when": pa.array(range(6), pa.timestamp("s", "Europe/Oslo")),
            "rank": pa.array([1, 2, 1] * 2).dictionary_encode(),
            "run": pa.RunEndEncodedArray.from_arrays(
                pa.array([4, 6], pa.int32()), [7, 8]
            ),
            "nothing": pa.nulls(6),
            "note": pa.array(list("uvwxyz"), pa.large_string()),
            "pair": pa.array([[i, i] for i in range(6)], pa.list_(pa.int16(), 2)),
        },
        metadata={"source": "nursery"},
    )


def polars_frame():
    return pl.DataFrame(
        {
            "name": WORDS,
            "grade": pl.Series(list("bacabc"), dtype=pl.Enum(list("cbaz"))),
            "kind": pl.Series(list("xyxyxy"), dtype=pl.Categorical),
            "when": pl.Series(
                [dt.datetime(2024, 1, 1 + i) for i in range(6)]
            ).dt.replace_time_zone("Asia/Tokyo"),
            "pair": pl.Series([[i, i] for i in range(6)], dtype=pl.Array(pl.Int16, 2)),
            "record": [{"n": i, "s": "x"} for i in range(6)],
        }
    )


@pytest.mark.filterwarnings("ignore:.*repeated ids:spjoin.SpjoinWarning")
def test_polars_comes_back_as_it_went_in(sent):
    frame = polars_frame()
    assert_frame_equal(spjoin.dedup(frame, column="name", **EDITS), frame[REMAINING])
    pairs = spjoin.join(
        frame, column="name", id="grade", keep=["when", "pair"], top_k=1, **EDITS
    )
    assert pairs.schema["left_id"] == frame.schema["grade"]
    assert_frame_equal(
        pairs.sort("left_when").select(when="right_when", pair="right_pair"),
        frame[[2, 5, 0, 1]].select("when", "pair"),
    )
    assert sent == [["name"], ["name", "grade"]]


def test_polars_objects_are_carried_but_not_compared():
    things = [object() for _ in WORDS]
    frame = pl.DataFrame(
        [pl.Series("name", WORDS), pl.Series("thing", things, pl.Object)]
    )
    assert spjoin.dedup(frame, **EDITS)["thing"].to_list() == [
        things[i] for i in REMAINING
    ]
    with pytest.raises(ValueError, match='"thing" is needed'):
        spjoin.join(frame, column="thing", metric="hamming", threshold=9)


def test_a_lazy_frame_gives_a_frame():
    frame = polars_frame()
    assert_frame_equal(
        spjoin.dedup(frame.lazy(), column="name", **EDITS), frame[REMAINING]
    )


def test_a_table_comes_back_as_it_went_in(sent):
    table = arrow_table().append_column("view", pa.array(WORDS, pa.string_view()))
    unique = spjoin.dedup(table, column="name", **EDITS)
    assert unique.schema.equals(table.schema, check_metadata=True)
    assert unique.to_pylist() == [table.to_pylist()[i] for i in REMAINING]
    assert sent == [["name"]]


def test_a_stream_keeps_its_types(sent):
    table = arrow_table()
    unique = spjoin.dedup(stream_of(table), column="name", **EDITS)
    assert unique.schema == table.schema
    assert unique.to_pylist() == [table.to_pylist()[i] for i in REMAINING]
    pairs = spjoin.join(
        stream_of(table), column="name", id="when", keep="grade", **EDITS
    )
    assert pairs["left_id"].type == table["when"].type
    assert pairs["right_grade"].type == table["grade"].type
    assert sent[1] == ["name", "grade", "when"]


@pytest.mark.parametrize(
    "layout",
    [
        lambda words: pa.array(["x", *words, "y"]).slice(1, 6),
        lambda words: pa.chunked_array([words[:1], [], words[1:]], pa.string()),
        lambda words: pa.chunked_array(
            [pa.array([w]).dictionary_encode() for w in words]
        ),
        lambda words: pa.array(words, pa.string_view()),
        lambda words: pa.RunEndEncodedArray.from_arrays(pa.array(range(1, 7)), words),
        lambda words: pa.record_batch({"name": words}),
        lambda words: pl.Series(["x", *words])[1:],
        lambda words: pl.concat(
            [pl.Series(words[:2]), pl.Series(words[2:])], rechunk=False
        ),
        lambda words: [{"name": word} for word in words],
        pd.Index,
        pd.Series,
        np.array,
        tuple,
    ],
)
def test_texts_in_any_layout(layout):
    assert rows(spjoin.join(layout(WORDS), **EDITS)) == PAIRS
    assert len(spjoin.dedup(layout(WORDS), **EDITS)) == len(REMAINING)


@pytest.mark.parametrize(
    "layout",
    [
        lambda m: m,
        np.asfortranarray,
        lambda m: np.repeat(np.repeat(m, 2, axis=0), 2, axis=1)[::2, ::2],
        lambda m: m.astype(">f8"),
        lambda m: m.astype(np.float16),
        lambda m: m.astype(np.uint8),
        lambda m: m.astype(object),
        lambda m: m.tolist(),
        list,
        lambda m: pa.array([[9.0] * 8, *m.tolist()], pa.list_(pa.float32(), 8)).slice(
            1
        ),
        lambda m: pa.array([[9.0], *m.tolist()], pa.large_list(pa.float64())).slice(1),
        lambda m: pa.array([[9.0], *m.tolist()], pa.list_view(pa.float64())).slice(1),
        lambda m: pa.FixedShapeTensorArray.from_numpy_ndarray(m),
        lambda m: pl.Series(m),
    ],
)
def test_vectors_in_any_layout(layout):
    pairs = spjoin.join(layout(vectors()), metric="l1", threshold=3)
    assert rows(pairs) == l1_pairs(vectors(), 3)


def test_a_masked_number_is_not_compared():
    with pytest.raises(ValueError, match='row 1.*bad_rows="skip"'):
        spjoin.join(
            np.ma.array([[1, 2], [1, 2]], mask=[[0, 0], [0, 1]]),
            metric="l1",
            threshold=1,
        )


def test_rows_keep_their_numbers_across_many_batches():
    count = 120_000
    names = [f"{i // 2:040}" for i in range(count)]
    frame = pd.DataFrame({"name": pd.Categorical(names), "n": range(count)})
    unique = spjoin.dedup(
        frame, metric="levenshtein", threshold=0, quiet=True, memory="128MiB"
    )
    assert list(unique["n"]) == list(range(0, count, 2))


def test_hugging_face_data_sets_are_read_as_they_show_themselves():
    datasets = pytest.importorskip("datasets")
    stored = datasets.Dataset.from_dict(
        {"name": [*WORDS[::-1], "alder"], "n": range(7)}
    )
    shown = stored.select(range(5, -1, -1))
    for data in (shown, shown.with_format("numpy"), shown.to_iterable_dataset()):
        assert rows(spjoin.join(data, **EDITS)) == PAIRS
        assert (
            spjoin.dedup(data, **EDITS).to_pylist() == shown.select(REMAINING).to_list()
        )
    with pytest.raises(ValueError, match="choose a split"):
        spjoin.join(datasets.DatasetDict(train=stored), **EDITS)


def test_two_queries_on_one_duckdb_connection():
    connection = pytest.importorskip("duckdb").connect()
    left = connection.sql("select i from range(1500000) t(i)")
    right = connection.sql("select i * 500000 + 499999 as i from range(3) t(i)")
    equal = {"column": "i", "metric": "l1", "threshold": 0}
    assert rows(spjoin.join(left, right, **equal)) == [
        (499999, 0, 0),
        (999999, 1, 0),
        (1499999, 2, 0),
    ]


def test_one_stream_as_both_inputs():
    stream = stream_of(arrow_table())
    assert len(spjoin.join(stream, stream, column="name", **EDITS)) == 6 + 2 * len(
        PAIRS
    )


def test_a_stream_that_fails_gives_no_result():
    def batches():
        yield pa.record_batch({"name": WORDS * 100})
        raise OSError("the line went dead")

    stream = pa.RecordBatchReader.from_batches(
        pa.schema({"name": pa.string()}), batches()
    )
    with pytest.raises(OSError, match="the line went dead"):
        spjoin.join(stream, **EDITS)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_stream_is_never_held_whole():
    program = """if True:
        import re, numpy as np, pyarrow as pa, spjoin
        def peak():
            return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) << 10
        def batch(i):  # 4 MB, of which the first row is in every batch.
            numbers = np.repeat(np.arange(1000, dtype="f4") * 200 + np.sign(np.arange(1000), dtype="f4") * i, 1000)
            return pa.record_batch({"v": pa.FixedSizeListArray.from_arrays(numbers, 1000)})
        stream = pa.RecordBatchReader.from_batches(batch(0).schema, map(batch, range(128)))
        before = peak()
        count = spjoin.join(stream, column="v", metric="l2", threshold=0.5, result="count", memory="256MiB")
        print(count["count"][0].as_py(), peak() - before)
    """
    count, growth = map(
        int, subprocess.check_output([sys.executable, "-c", program]).split()
    )
    assert count == 128 * 127 // 2
    assert growth < 128e6, "a quarter of the stream"


RESULT_TYPES = {"pandas": pd.DataFrame, "polars": pl.DataFrame}


@pytest.mark.parametrize("right_kind", KINDS)
@pytest.mark.parametrize("left_kind", KINDS)
def test_any_two_kinds(left_kind, right_kind, tmp_path):
    left = pa.table({"key": [7, 8, 9], "name": WORDS[:3], "size": [1, 2, 3]})
    right = pa.table({"height": [4, 5, 6], "title": WORDS[3:], "key": list("abc")})
    pairs = spjoin.join(
        kinds(left, tmp_path, "left.parquet")[left_kind],
        kinds(right, tmp_path, "right.parquet")[right_kind],
        column="name",
        right_column="title",
        id="key",
        keep=["size:height", "title"],
        **EDITS,
    )
    assert isinstance(pairs, RESULT_TYPES.get(left_kind, pa.Table))
    names = pairs.column_names if isinstance(pairs, pa.Table) else list(pairs.columns)
    assert names == [
        "left_id",
        "right_id",
        "distance",
        "left_size",
        "right_height",
        "right_title",
    ]
    assert rows(pairs) == [(8, "c", 1, 2, 6, "birth")]


def test_column_and_id_mean_the_table_beside_a_list():
    frame = pd.DataFrame(
        {"key": list("abc"), "first": ["al", "el", "ce"], "last": ["der", "m", "dar"]}
    )
    keywords = {"column": ["first", "last"], "id": "key", **EDITS}
    assert rows(spjoin.join(frame, ["oak", "cedar"], **keywords)) == [("c", 1, 1)]
    assert rows(spjoin.join(["oak", "cedar"], frame, **keywords)) == [(1, "c", 1)]
    pairs = spjoin.join(
        frame, pd.Series(["oak", "cedar"], name="tree"), keep="tree", **keywords
    )
    assert rows(pairs) == [("c", 1, 1, "cedar")]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (7, "cannot be of type int"),
        (None, "cannot be of type NoneType"),
        ({"name": WORDS}, "pyarrow.table"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (["ash", 7], "Arrow cannot hold"),
        (np.zeros(2, "m8[Y]"), "Arrow cannot hold"),
        (pd.DataFrame({"spjoin_row_number": WORDS}), "rename that column"),
        (pd.DataFrame(), "no columns"),
        ("-", "give a path"),
        ("--missing.csv", "missing.csv"),
    ],
)
def test_what_is_no_input(data, message):
    with pytest.raises(ValueError, match=message):
        spjoin.join(data, **EDITS)


def test_times_in_an_array_are_not_taken_for_numbers():
    days = np.array(["2024-01-01", "2024-01-02"], "M8[ns]")
    with pytest.raises(ValueError, match="holds timestamp"):
        spjoin.join(days, metric="l1", threshold=1)


def test_hashes_in_numpy_keep_their_trailing_zeros():
    hashes = np.array([b"\xff\0", b"\xff\1"], "S2")
    pairs = spjoin.join(hashes, metric="hamming", threshold=1)
    assert pairs["distance"].to_pylist() == [1]
