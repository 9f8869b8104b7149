"""Plans and reports."""

import html
import json
import re

import pandas as pd
import pytest
import spjoin
from samples import EDITS, PAIRS, WORDS, awkward_frame, rows, vectors

PRIVATE = r"spjoin-python|row_number|1970|--threshold|--min-sim"


def test_a_plan_has_its_table_its_figures_and_its_report(tmp_path):
    frame = pd.DataFrame({"name": [*WORDS, "<script>", "<scripts>"]})
    plan = spjoin.plan(frame, **EDITS)
    assert plan.summary["pairs"] == 3
    assert plan.summary.keys() <= spjoin.Summary.__annotations__.keys()
    assert "alder" in repr(plan)
    assert "<mark>a</mark>lder" in plan.html
    assert re.fullmatch("<iframe [^<>]*></iframe>", plan._repr_html_())
    assert "spjoin-python" not in plan.text + plan.html + str(plan.summary)
    kept = spjoin.plan(frame, report=tmp_path / "r.html", **EDITS)
    assert kept.html == (tmp_path / "r.html").read_text("utf-8")


def test_a_plan_with_no_threshold_helps_to_choose_one():
    plan = spjoin.plan(WORDS, metric="levenshtein")
    rungs = plan.summary["estimate"]["ladder"]["rungs"]
    assert [r["matched"] for r in rungs if r["pairs"]["threshold"] == 1] == [4 / 6]
    assert "threshold=" in plan.text
    assert "threshold=1" in plan.html
    assert not re.search(PRIVATE, plan.text + plan.html)
    frame = plan._repr_html_()
    assert 'sandbox="allow-scripts"' in frame, "for the slider"
    assert html.unescape(re.search('srcdoc="([^"]*)"', frame)[1]) == plan.html


@pytest.mark.parametrize("threshold", [None, 1])
def test_examples_show_kept_columns(threshold):
    frame = awkward_frame().assign(town=[f"town of {word}" for word in WORDS])
    plan = spjoin.plan(
        frame,
        column="name",
        keep=["town", "mixed", "function"],
        **EDITS | {"threshold": threshold},
    )
    for shown in (plan.text, plan.html):
        assert "town of" in shown
        assert not re.search(PRIVATE, shown)


def test_a_report_on_vectors_shows_texts_of_whole_rows(tmp_path, sent):
    frame = pd.DataFrame(
        {
            "v": list(vectors()),
            "late": pd.Series(["text"] * 299 + [7], dtype=object),
            "title": "the title",
            "body": "the body",
        }
    )
    report = tmp_path / "report.html"
    spjoin.dedup(frame, column="v", metric="l1", threshold=2, report=report)
    assert "the title" in report.read_text("utf-8")
    assert not re.search("spjoin-python|row_number", report.read_text("utf-8"))
    assert sent == [["v", "title"]]


def test_a_run_reuses_the_work_of_a_plan(tmp_path):
    frame = pd.DataFrame({"name": WORDS, "n": range(6)})
    keywords = {"keep": "n", "work": tmp_path / "work", **EDITS}
    spjoin.plan(frame, **keywords)
    pairs = spjoin.join(frame, summary=tmp_path / "s.json", **keywords)
    assert rows(pairs) == [(a, b, distance, a, b) for a, b, distance in PAIRS]
    assert json.loads((tmp_path / "s.json").read_text())["tasks_reused"] > 0
