"""Keywords, and the messages that speak of them."""

import inspect
import json
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
import spjoin
from samples import COMMAND, EDITS, PAIRS, WORDS, rows, vectors
from spjoin._errors import error_for


@pytest.mark.parametrize(
    ("function", "command", "implied"),
    [
        (spjoin.join, "run", set()),
        (spjoin.dedup, "run", {"result"}),
        (spjoin.plan, "plan", set()),
    ],
)
def test_every_flag_has_a_keyword(function, command, implied):
    text = subprocess.check_output([COMMAND, command, "--help"], text=True)
    flags = re.findall(r"^(?: {6}|  -\w, )--([\w-]+)", text, re.MULTILINE)
    wanted = {flag.replace("-", "_") for flag in flags} - {"help", "messages"} - implied
    assert set(inspect.signature(function).parameters) - {"left", "right"} == wanted


def test_an_unknown_keyword_gets_a_hint():
    with pytest.raises(
        TypeError, match="no keyword treshold=; did you mean threshold="
    ):
        spjoin.join(WORDS, metric="levenshtein", treshold=1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"metric": None}, "give metric=, one of"),
        ({"metric": "levenstein"}, "levenshtein"),
        ({"threshold": None}, "threshold= or min_similarity=.* top_k="),
        ({"threshold": None}, r"spjoin\.plan\(\) helps"),
        ({"prefer": "max:n"}, "prefer= goes with result="),
        ({"result": "dedup", "prefer": "max:m"}, '"m" for prefer=; .* name, n$'),
        ({"threshold": "1km"}, 'metric="haversine"'),
        ({"threshold": [1]}, "threshold= takes one value"),
        ({"top_k": 0}, "top_k=0: give 1 or more"),
        ({"top_k": 1.5}, 'top_k="1.5": give a whole number'),
        ({"overwrite": "please"}, "overwrite="),
        ({"memory": "1MiB"}, "memory="),
        ({"fold": ["case", "colour"]}, "colour"),
        (
            {"column": "nme"},
            '^the input: no column "nme" for column=; the columns are name, n$',
        ),
        ({"column": {"name", "n"}}, "a set has no order"),
        ({"keep": "size"}, 'no column "size" for keep=; the columns are name, n$'),
        ({"block_by": "size"}, 'no column "size" for block_by='),
        ({"metric": "cosine", "column": "name"}, 'metric="levenshtein"'),
        ({"right_id": "n"}, "right_id= need a second input"),
        ({"project_rows": 9}, r"spjoin\.plan\(\)"),
        ({"out": ""}, "out= takes a path"),
        ({"detach": True}, "detach= needs out="),
    ],
)
def test_errors_speak_of_keywords(keywords, message):
    with pytest.raises(ValueError, match=message) as raised:
        spjoin.join(pd.DataFrame({"name": WORDS, "n": range(6)}), **EDITS | keywords)
    assert not re.search(r"--[a-z]|\{opt|spjoin-python|row_number", str(raised.value))


def test_a_bad_row_is_named_by_its_input_and_position():
    bad = vectors().copy()
    bad[7, 0] = float("inf")
    with pytest.raises(ValueError, match='^the right input.* row 7.*bad_rows="skip"'):
        spjoin.join(vectors(), bad, metric="l2", threshold=1)
    with pytest.warns(
        spjoin.SpjoinWarning, match="1 bad row; the first is the input.* row 7"
    ) as caught:
        spjoin.join(bad, metric="l2", threshold=1, bad_rows="skip")
    assert [warning.filename for warning in caught] == [__file__]


def test_too_many_pairs():
    with pytest.raises(spjoin.TooManyPairsError, match="max_pairs="):
        spjoin.join(WORDS, max_pairs=1, **EDITS)
    with pytest.raises(spjoin.TooManyPairsError):
        spjoin.join(WORDS, max_pairs=0, **EDITS)


def test_a_limit_on_the_cost():
    with pytest.raises(ValueError, match="max_dollars=.*above 0") as refused:
        spjoin.join(WORDS, max_dollars=-1, **EDITS)
    assert isinstance(error_for(3, str(refused.value)), spjoin.CostLimitError)


def test_a_chosen_column_is_named(capsys, sent):
    frame = pd.DataFrame({"n": range(300), "title": "x", "v": list(vectors())})
    spjoin.join(frame, metric="l2", threshold=1)
    assert (
        capsys.readouterr().err
        == 'spjoin: the input: comparing column "v"; column= chooses another\n'
    )
    assert sent == [["v"]]
    spjoin.join(frame, metric="l2", threshold=1, quiet=True)
    spjoin.join(vectors(), vectors(), metric="l2", threshold=1)
    assert capsys.readouterr().err == ""


def test_a_likelier_column_gets_its_warning():
    frame = pd.DataFrame({"box": list(vectors()), "embedding": "unreadable"})
    with pytest.warns(spjoin.SpjoinWarning, match='"embedding" is not compared'):
        spjoin.join(frame, metric="l2", threshold=1)


@pytest.mark.parametrize(
    "name", ["City, State", 'a "b"', "--out", "a:b", "a..b", "a.b", " ", "名前", "a\nb"]
)
def test_any_name_can_be_given(name):
    frame = pd.DataFrame({"City": "x", "State": "y", "a": "z", name: WORDS})
    for column in (name, [name]):
        pairs = spjoin.join(frame, column=column, keep=column, **EDITS)
        assert sorted(pairs["left_" + name]) == ["alder", "birch"]


def test_names_match_as_in_the_command(sent):
    frame = pd.DataFrame(vectors(), columns=[f"E{i}" for i in range(8)]).assign(
        Shop="a", other=1
    )
    spjoin.join(frame, column="e2..e4", block_by=" shop", metric="l2", threshold=0)
    assert sent == [["E2", "E3", "E4", "Shop"]]


def test_lists_and_switches(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("name;n\nÉlm;1\nelm;2\nn,a;3\nn,a;4\nNULL;5\nNULL;6\n", "utf-8")
    keywords = {
        "column": "name",
        "metric": "levenshtein",
        "threshold": 0,
        "null": ["n,a", "NULL"],
    }
    for fold in (["case", "accents"], "case,accents"):
        with pytest.warns(spjoin.SpjoinWarning, match="skipped 4 rows"):
            assert rows(spjoin.join(path, fold=fold, **keywords)) == [(0, 1, 0)]
    with pytest.raises(ValueError, match="overwrite="):
        spjoin.join(WORDS, out=path, overwrite=False, **EDITS)
    spjoin.join(WORDS, out=path, overwrite=True, **EDITS)
    assert rows(pd.read_csv(path)) == PAIRS


def test_the_summary_is_the_commands(tmp_path):
    summary = spjoin.join(
        WORDS, out=tmp_path / "parts", summary=tmp_path / "s.json", **EDITS
    )
    assert summary == json.loads((tmp_path / "s.json").read_text())
    assert (
        spjoin.Summary.__required_keys__
        <= summary.keys()
        <= spjoin.Summary.__annotations__.keys()
    )


def test_a_run_on_frames_resumes(tmp_path):
    frame = pd.DataFrame({"name": WORDS})
    keywords = {"work": tmp_path / "work", "summary": tmp_path / "s.json", **EDITS}
    first = spjoin.join(frame, frame[::-1], **keywords)
    assert rows(spjoin.join(frame.copy(), frame[::-1], **keywords)) == rows(first)
    summary = json.loads((tmp_path / "s.json").read_text())
    assert summary["tasks_reused"] > summary["tasks_run"]
    with pytest.raises(ValueError, match="give work= a new folder"):
        spjoin.join(frame, frame, **keywords)


def test_a_condition_gets_its_columns(sent):
    left = pd.DataFrame(
        {
            "name": ["ash"] * 4,
            "lat": [60, 60, 61, 60],
            "lon": 10.0,
            "sown": pd.to_datetime(["2024-01-01", "2024-03-01"] + ["2024-01-01"] * 2),
            "zip code": pd.Categorical(list("aaab")),
            "other": 0,
        }
    )
    right = left[:1].rename(columns={"zip code": "zip", "sown": "planted"})
    where = (
        'haversine(lat, lon) <= 1km and l1(sown:planted) <= 7 and equal("zip code":zip)'
    )
    assert rows(spjoin.join(left, right, column="name", where=where, **EDITS)) == [
        (0, 0, 0)
    ]
    assert sent == [list(left.columns[:-1]), list(right.columns[:-1])]
    for test in ("equal(size)", "l1(size) <= 1"):
        with pytest.raises(ValueError, match='"size" for where=; .* other$'):
            spjoin.join(left, column="name", where=test, **EDITS)


@pytest.mark.parametrize(
    ("metric", "values"),
    [
        ("tfidf", ["silver birch", "oak", "silver birches"]),
        ("containment", [["a", "b"], ["c"], ["a", "b", "d"]]),
        ("tanimoto", np.array([[1, 1, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]], bool)),
        ("tanimoto", np.array([[1.0, 1, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]])),
        ("damerau", ["alder", "oak", "adler"]),
        ("jaro-winkler", ["alder", "yew", "adler"]),
    ],
)
def test_metrics_for_records(metric, values):
    pairs = spjoin.join(values, metric=metric, min_similarity=0.6)
    assert [pair[:2] for pair in rows(pairs)] == [(0, 2)]


def test_numbers_keep_their_value():
    points = np.array([0, 0.1], np.float32)
    pairs = spjoin.join(points, metric="l1", threshold=points[1], max_pairs=1e6)
    assert rows(pairs) == [(0, 1, float(points[1]))]
