import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import spjoin
from pandas.testing import assert_frame_equal, assert_series_equal
from samples import (
    EDITS,
    PAIRS,
    REMAINING,
    WORDS,
    awkward_frame,
    l1_pairs,
    rows,
    vectors,
)

INDEXES = {
    "range": pd.RangeIndex(6),
    "repeated": pd.Index([5, 5, 5, 1, 1, 1]),
    "named": pd.Index(list("fedcba"), name="sku"),
    "named as a column": pd.Index(range(10, 16), name="name"),
    "levels": pd.MultiIndex.from_product([["a", "b"], [3, 2, 1]], names=["x", None]),
    "times": pd.date_range("2024-01-01", periods=6, tz="Asia/Tokyo"),
}


@pytest.mark.parametrize("index", INDEXES)
def test_whole_rows_come_back_as_they_went_in(index, sent):
    frame = awkward_frame().set_axis(INDEXES[index])
    frame.attrs["source"] = "nursery"
    before = frame.copy()
    unique = spjoin.dedup(frame, column="name", **EDITS)
    assert_frame_equal(unique, frame.iloc[REMAINING])
    assert unique.attrs == frame.attrs
    assert sent == [["name"]]
    assert_frame_equal(frame, before)


def test_kept_columns_come_back_as_they_went_in(sent):
    frame = awkward_frame()
    pairs = spjoin.join(frame, column="name", keep=frame.columns, **EDITS)
    assert sent == [["name"]]
    assert len(pairs) == 2
    assert len(pairs.columns) == 3 + 2 * len(frame.columns)
    for side in ("left", "right"):
        for name in frame.columns:
            want = frame[name].iloc[pairs[side + "_id"]].reset_index(drop=True)
            assert_series_equal(pairs[f"{side}_{name}"], want, check_names=False)


@pytest.mark.filterwarnings("ignore:.*repeated ids:spjoin.SpjoinWarning")
@pytest.mark.parametrize(
    "name",
    [
        "name",
        "large",
        "small",
        "grade",
        "when",
        "month",
        "backed",
        "objects",
        "price",
        7,
    ],
)
def test_ids_keep_their_dtype(name):
    frame = awkward_frame()
    pairs = spjoin.join(frame, column="name", id=name, **EDITS)
    positions = spjoin.join(frame, column="name", **EDITS)
    for side in ("left_id", "right_id"):
        want = frame[name].iloc[positions[side]].reset_index(drop=True)
        assert_series_equal(pairs[side], want, check_names=False)


def test_an_id_is_a_position_unless_it_names_the_index():
    frame = pd.DataFrame({"name": WORDS}, INDEXES["named"])
    assert rows(spjoin.join(frame, column="name", **EDITS)) == PAIRS
    by_label = spjoin.join(frame, id="sku", **EDITS)
    assert rows(by_label) == [("e", "a", 1), ("f", "d", 1)]


def test_clusters_line_up_with_the_frame():
    frame = awkward_frame()
    clusters = spjoin.join(
        frame, column="name", result="clusters", keep="grade", **EDITS
    )
    frame["cluster"] = clusters["cluster_id"]
    assert list(frame["cluster"]) == [0, 1, 0, 3, 4, 1]
    assert list(clusters.columns) == ["id", "cluster_id", "grade"]
    assert_series_equal(clusters["grade"], frame["grade"])


def test_a_count_is_a_frame_of_one_row():
    count = spjoin.join(awkward_frame(), column="name", result="count", **EDITS)
    assert_frame_equal(count, pd.DataFrame({"count": [2]}))


def test_a_result_can_be_changed_without_touching_the_input():
    frame = pd.DataFrame({"name": WORDS, "n": range(6)})
    pairs, unique = spjoin.join(frame, **EDITS), spjoin.dedup(frame, **EDITS)
    pairs.loc[0, "distance"], unique.loc[0, "n"] = 9, 9
    assert (pairs.loc[0, "distance"], unique.loc[0, "n"], frame.loc[0, "n"]) == (
        9,
        9,
        0,
    )


@pytest.mark.parametrize(
    "cells",
    [
        list,
        lambda m: list(np.asfortranarray(m)),
        lambda m: m.tolist(),
        lambda m: [tuple(row) for row in m.tolist()],
        lambda m: list(m.astype(np.float16)),
        lambda m: [
            row.astype([np.float32, np.float64][i % 2]) for i, row in enumerate(m)
        ],
        lambda m: [row if i % 2 else row.tolist() for i, row in enumerate(m)],
    ],
)
def test_a_column_of_vectors(cells):
    frame = pd.DataFrame({"v": cells(vectors())}).iloc[::-2]
    pairs = spjoin.join(frame, column="v", metric="l1", threshold=3)
    assert rows(pairs) == l1_pairs(vectors()[::-2], 3)


def test_vectors_of_several_dtypes_lose_no_digits():
    cells = [
        np.array([1, 0]),
        np.array([1.5, 0], np.float32),
        np.array([0.1, 0]),
        [1, 0.3],
    ]
    pairs = spjoin.join(pd.Series(cells), metric="l1", threshold=9)
    assert rows(pairs) == l1_pairs(cells, 9)


@pytest.mark.parametrize("column", [None, range(8), "0..7"])
def test_a_frame_of_numbers(column):
    pairs = spjoin.join(
        pd.DataFrame(vectors()), column=column, metric="l1", threshold=3
    )
    assert rows(pairs) == l1_pairs(vectors(), 3)


@pytest.mark.parametrize("dtype", [object, "string", "string[pyarrow]", "category"])
def test_missing_text_is_skipped(dtype):
    frame = pd.DataFrame({"name": pd.Series([*WORDS, None, np.nan], dtype=dtype)})
    with pytest.warns(spjoin.SpjoinWarning, match="skipped 2 rows"):
        unique = spjoin.dedup(frame, **EDITS)
    assert_frame_equal(unique, frame.iloc[[*REMAINING, 6, 7]])


def test_hashes_too_large_for_int64():
    hashes = pd.Series([2**64 - 1, 5, 2**64 - 2], dtype=object)
    assert rows(spjoin.join(hashes, metric="hamming", threshold=1)) == [(0, 2, 1)]


def test_sets_of_tokens():
    tags = pd.Series([{"a", "b"}, {"c"}, {"b", "a", "d", "e"}])
    assert rows(spjoin.join(tags, metric="jaccard", threshold=0.5)) == [(0, 2, 0.5)]


def test_keys_of_any_dtype_block():
    frame = awkward_frame().assign(
        grade=pd.Categorical(list("abaccc")),
        month=pd.PeriodIndex(["2024-01", "2024-02"] * 3, freq="M"),
    )
    assert (
        rows(spjoin.join(frame, column="name", block_by="grade", **EDITS)) == PAIRS[:1]
    )
    assert rows(spjoin.join(frame, column="name", block_by="month", **EDITS)) == PAIRS


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (dt.date(2024, 1, 1), "dates and times"),
        (dt.datetime(2024, 1, 1, tzinfo=dt.UTC), "have a zone"),
    ],
)
def test_times_of_two_kinds_are_not_made_equal(first, cause):
    when = [first, dt.datetime(2024, 1, 1, 12), dt.datetime(2024, 1, 1)]
    frame = pd.DataFrame(
        {"name": ["a", "a", "a"], "when": pd.Series(when, dtype=object)}
    )
    with pytest.raises(ValueError, match=f'"when".*{cause}'):
        spjoin.join(frame, column="name", block_by="when", **EDITS)


def test_a_needed_column_that_arrow_cannot_hold_is_refused():
    with pytest.raises(ValueError, match='column "mixed" is needed, but Arrow cannot'):
        spjoin.join(awkward_frame(), column="mixed", **EDITS)
    late = pd.DataFrame({"name": ["ash"] * 1000 + [7]})
    with pytest.raises(ValueError, match='column "name" is needed, but Arrow cannot'):
        spjoin.join(late, **EDITS)
    with pytest.raises(ValueError, match='Arrow cannot hold column "name"'):
        spjoin.join(late[::-1], **EDITS)


def test_a_column_that_starts_with_nulls_is_seen():
    frame = pd.DataFrame({"a": ["x"] * 1000, "b": [None] * 999 + ["y"]}, dtype=object)
    with pytest.raises(ValueError, match="give column= one of: a, b$"):
        spjoin.join(frame, **EDITS)


def test_a_field_that_the_first_rows_lack():
    cells = [{"other": 1}] * 1000 + [{"name": word} for word in WORDS]
    with pytest.warns(spjoin.SpjoinWarning, match="skipped 1,000 rows"):
        pairs = spjoin.join(pd.DataFrame({"tree": cells}), column="tree.name", **EDITS)
    assert rows(pairs) == [(a + 1000, b + 1000, d) for a, b, d in PAIRS]


def test_columns_that_share_a_name_matter_only_if_needed():
    frame = pd.DataFrame(
        zip(WORDS, range(6), range(6), strict=True), columns=["name", "n", "n"]
    )
    assert_frame_equal(spjoin.dedup(frame, **EDITS), frame.iloc[REMAINING])
    with pytest.raises(ValueError, match='more than one column is named "n"'):
        spjoin.join(frame, keep="n", **EDITS)


@pytest.mark.filterwarnings("ignore:.*has no rows:spjoin.SpjoinWarning")
def test_an_empty_frame():
    frame = awkward_frame().iloc[:0]
    assert_frame_equal(spjoin.dedup(frame, column="name", **EDITS), frame)
    pairs = spjoin.join(frame, column="name", id="grade", keep="when", **EDITS)
    assert len(pairs) == 0
    assert pairs["left_when"].dtype == frame["when"].dtype


def test_out_gets_the_values_and_a_named_index(tmp_path):
    frame = awkward_frame()[["name", "large", "grade", "when", "list"]].set_axis(
        INDEXES["named"]
    )
    summary = spjoin.dedup(
        frame, column="name", out=tmp_path / "unique.parquet", **EDITS
    )
    assert (summary["pairs"], summary["result_rows"]) == (2, 4)
    written = pq.read_table(tmp_path / "unique.parquet").to_pydict()
    want = frame.iloc[REMAINING].reset_index().astype(object)
    assert written == want.where(want.notna(), None).to_dict("list")
    with pytest.raises(ValueError, match='column "mixed" is needed'):
        spjoin.dedup(
            awkward_frame(), column="name", out=tmp_path / "all.parquet", **EDITS
        )


def test_geometries_keep_their_coordinate_system(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy([10, 10.001, 11], [60, 60, 60], crs=4326)
    places = geopandas.GeoDataFrame({"name": list("abc")}, geometry=points)
    near = {"metric": "haversine", "threshold": "100m", "quiet": True}
    unique = spjoin.dedup(places, **near)
    assert_frame_equal(unique, places.iloc[[0, 2]])
    assert unique.crs == places.crs
    assert (
        spjoin.join(places, keep="geometry", **near)["right_geometry"].array.crs
        == places.crs
    )
    spjoin.dedup(places, out=tmp_path / "unique.parquet", **near)
    assert_frame_equal(
        geopandas.read_parquet(tmp_path / "unique.parquet"),
        unique.reset_index(drop=True),
    )
    with pytest.raises(ValueError, match="projected"):
        spjoin.join(places.to_crs(3857), **near)


def test_a_tuple_may_label_a_column():
    frame = pd.DataFrame({("tree", "name"): WORDS, ("tree", "code"): "x"})
    unique = spjoin.dedup(frame, column=("tree", "name"), **EDITS)
    assert_frame_equal(unique, frame.iloc[REMAINING])


def test_keeping_what_the_left_frame_does_not_give():
    left = pd.DataFrame({"id": list("abcdef"), "name": WORDS})
    right = pa.table({"name": ["larches", "march"], "height": [7, 8]})
    pairs = spjoin.join(left, right, column="name", keep="height", **EDITS)
    assert rows(pairs) == [(4, 1, 1, 8)]
    clusters = spjoin.join(
        left, column="name", id="id", keep="id", result="clusters", **EDITS
    )
    assert clusters.to_dict("list") == {
        "id": list("abcdef"),
        "cluster_id": list("abadeb"),
    }


SAME = {"column": "name", "metric": "levenshtein", "threshold": 0, "quiet": True}


def keyed(keys):
    return pd.DataFrame({"name": ["a"] * len(keys), "key": keys})


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (
            pd.PeriodIndex(["1971-08-24"], freq="D"),
            pd.PeriodIndex(["2020-01", None], freq="M"),
        ),
        (pd.to_timedelta([1], "s").as_unit("ms"), pd.to_timedelta([1000], "ns")),
    ],
)
def test_keys_with_the_same_count_of_other_units_differ(left, right):
    both = keyed(pd.concat([pd.Series(left), pd.Series(left)]).array)
    assert len(spjoin.join(both, where="equal(key)", **SAME)) == 1
    pairs = spjoin.join(keyed(left), keyed(right), where="not equal(key)", **SAME)
    assert pairs["right_id"].tolist() == [0]


def test_equal_keys_are_equal_in_any_unit_or_order():
    waits = pd.to_timedelta([1, 2], "s")
    pairs = spjoin.join(
        keyed(waits.as_unit("s")), keyed(waits.as_unit("ns")), block_by="key", **SAME
    )
    assert len(pairs) == 2
    sets = keyed([{0, 8}, {8, 0}, frozenset({8, 0})])
    assert len(spjoin.join(sets, block_by="key", **SAME)) == 3


def test_a_file_of_whole_rows_reads_back_as_the_frame(tmp_path):
    frame = pd.DataFrame(
        {"name": ["oak", "elm"], "n": pd.array([2**60 + 1, None], "Int64")},
        index=pd.Index(["u", "v"], name="label"),
    )
    spjoin.dedup(frame, out=tmp_path / "out.parquet", **SAME)
    assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), frame)
    with pytest.raises(ValueError, match="for the command"):
        spjoin.dedup(frame, out="-", **SAME)


def test_a_preference_for_ordered_categories_is_warned_of():
    grades = pd.Categorical(["low", "high"], categories=["low", "high"], ordered=True)
    with pytest.warns(spjoin.SpjoinWarning, match="order of its categories"):
        spjoin.dedup(keyed(grades), prefer="max:key", **SAME)
