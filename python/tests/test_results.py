"""Results that have whole rows, and the keywords that choose those rows."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import spjoin
from pandas.testing import assert_frame_equal, assert_series_equal
from samples import EDITS, KINDS, WORDS, awkward_frame, kinds, rows

KNOWN = ["cedars", "elder", "oak"]


@pytest.mark.parametrize(
    ("result", "wanted"),
    [("matched", [0, 2, 3]), ("unmatched", [1, 4, 5]), ("dedup", [1, 4])],
)
def test_rows_chosen_by_a_second_input(result, wanted, sent):
    frame = awkward_frame()
    known = awkward_frame()[:3].assign(name=KNOWN)
    got = spjoin.join(frame, known, column="name", result=result, **EDITS)
    assert_frame_equal(got, frame.iloc[wanted])
    assert sent == [["name"], ["name"]]


@pytest.mark.parametrize("result", ["matched", "joined"])
def test_no_match_at_all(result):
    frame = awkward_frame()
    got = spjoin.join(frame, ["sycamore"], column="name", result=result, **EDITS)
    wanted = frame if result == "joined" else frame[:0]
    assert_frame_equal(got.iloc[:, : frame.shape[1]], wanted)


def test_joined_rows_come_back_as_they_went_in(sent):
    frame = awkward_frame()
    other = awkward_frame().assign(name=[*WORDS[:0:-1], "elders"])
    joined = spjoin.join(frame, other, column="name", result="joined", top_k=1, **EDITS)
    assert sent == [["name"], ["name"]]
    wanted = other.iloc[[3, 4, 3, 2, 1, 0]].add_prefix("right_").set_axis(frame.index)
    distances = pd.DataFrame({"distance": [1.0, 0, 0, 0, 0, 0]}, frame.index)
    assert_frame_equal(joined, pd.concat([frame, wanted, distances], axis=1))


def test_a_row_with_no_match_stands_beside_nulls():
    frame = pd.DataFrame({"name": ["oak", "elder"]}, ["x", "y"])
    other = awkward_frame().assign(exact=2**62 + 1).rename_axis("label")
    joined = spjoin.join(frame, other, column="name", result="joined", **EDITS)
    assert list(joined.index) == ["x", "y", "y"]
    assert joined.iloc[0, 1:].isna().all()
    assert list(joined["distance"][1:]) == [0, 1]
    nullable = {"small": "Int8", "flag": "boolean", "exact": "Int64", "label": "Int64"}
    nullable["span"] = "interval[float64, right]"
    matches = other.reset_index().iloc[[2, 0]].astype(nullable)
    for name, wanted in matches.items():
        got = joined[f"right_{name}"][1:]
        assert_series_equal(got, wanted, check_index=False, check_names=False)


def as_lists(table):
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    if isinstance(table, pl.DataFrame):
        table = table.to_arrow()
    return list(table.to_pydict().items())


@pytest.mark.parametrize("right_kind", [*KINDS, None])
@pytest.mark.parametrize("left_kind", KINDS)
def test_joined_names_its_columns_as_the_command_does(left_kind, right_kind, tmp_path):
    left = pa.table({"Distance": range(6), "name": WORDS, "right_name": list("abcdef")})
    right = pa.table({"height": [4, 5, 6], "name": KNOWN})
    lefts = kinds(left, tmp_path, "left.parquet")
    rights = kinds(right, tmp_path, "right.parquet")
    keywords = {"column": "name", "result": "joined", **EDITS}
    out = tmp_path / "out.parquet"
    with pytest.warns(spjoin.SpjoinWarning, match="already has a column") as wanted:
        spjoin.join(lefts["path"], right_kind and rights["path"], out=out, **keywords)
    with pytest.warns(spjoin.SpjoinWarning) as caught:
        got = spjoin.join(lefts[left_kind], rights.get(right_kind), **keywords)
    assert as_lists(got) == as_lists(pq.read_table(out))
    assert [w.message.args for w in caught] == [w.message.args for w in wanted]


def test_joined_places_stay_places():
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy([10, 10.001, 11], [60, 60, 60], crs=4326)
    places = geopandas.GeoDataFrame({"name": list("abc")}, geometry=points)
    joined = spjoin.join(
        places, metric="haversine", threshold="100m", result="joined", quiet=True
    )
    assert joined.crs == joined["right_geometry"].array.crs == places.crs
    assert list(joined["right_geometry"]) == [points[1], points[0], None]


def test_one_to_one():
    keywords = {"metric": "levenshtein", "threshold": 2}
    pairs = spjoin.join(["ash", "asp"], ["asp", "wash"], one_to_one=True, **keywords)
    assert rows(pairs) == [(0, 1, 1), (1, 0, 0)]
    pairs = spjoin.join(["ash", "asp"], ["asp", "wash"], one_to_one=False, **keywords)
    assert len(pairs) == 4


@pytest.mark.parametrize(("linkage", "wanted"), [("single", [0]), ("direct", [0, 2])])
def test_linkage(linkage, wanted):
    chain = pd.Series(["ash", "asp", "alp"])
    assert list(spjoin.dedup(chain, linkage=linkage, **EDITS).index) == wanted


@pytest.mark.parametrize(
    ("prefer", "needed", "wanted"),
    [
        ("max:when", ["when"], [2, 3, 4, 5]),
        ("min:large", ["large"], [2, 3, 4, 5]),
        (["max:flag", "max:7"], ["flag", "7"], [2, 3, 4, 5]),
        ("longest:list,min:small", ["small", "list"], [0, 1, 3, 4]),
    ],
)
def test_prefer_gets_its_columns(prefer, needed, wanted, sent):
    frame = awkward_frame()
    unique = spjoin.dedup(frame, column="name", prefer=prefer, **EDITS)
    assert_frame_equal(unique, frame.iloc[wanted])
    assert sent == [["name", *needed]]


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_the_fullest_row_counts_every_column(kind):
    frame = kind(
        {
            "name": WORDS,
            "height": [np.nan, 1, 1, 1, 1, 1],
            "note": ["x", "", "x", "x", "x", "x"],
        }
    )
    keywords = {"column": "name", "prefer": "fullest", **EDITS}
    assert list(spjoin.dedup(frame, **keywords)["name"]) == WORDS[2:]
    clusters = spjoin.join(frame, result="clusters", **keywords)
    assert list(clusters.columns) == ["id", "cluster_id"]
    assert list(clusters["cluster_id"]) == [2, 5, 2, 3, 4, 5]


def test_a_workbook(tmp_path):
    frame, out = pd.DataFrame({"name": WORDS, "n": range(6)}), tmp_path / "out.xlsx"
    spjoin.join(frame, KNOWN, column="name", result="unmatched", out=out, **EDITS)
    back = spjoin.dedup(out, column="name", metric="levenshtein", threshold=0)
    assert back["name"].to_pylist() == ["birch", "larch", "birth"]
