"""The examples in the manual and the README."""

import doctest
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spjoin
from samples import WORDS, rows

ROOT = Path(__file__).parent.parent.parent
MANUAL = ROOT / "docs" / "python.md"


def run_example(page, after, **variables):
    """Run the first block of Python that follows some text, and return its variables."""
    code = re.search(
        re.escape(after) + r".*?```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    )
    variables["spjoin"] = spjoin
    exec(code[1], variables)  # noqa: S102
    return variables


def test_sessions_print_what_they_show():
    for outcome in (
        doctest.testfile(str(MANUAL), False, encoding="utf-8"),
        doctest.testmod(spjoin),
    ):
        assert outcome.attempted > 0
        assert outcome.failed == 0


def test_the_readme():
    frame = pd.DataFrame({"embedding": [[1, 0], [0, 1], [1, 0.01]]})
    orders, catalogue = (
        pd.DataFrame({"name": ["birchs"]}),
        pd.DataFrame({"name": WORDS}),
    )
    got = run_example(
        ROOT / "README.md",
        "Python package]",
        frame=frame,
        orders=orders,
        catalogue=catalogue,
    )
    assert list(got["pairs"]["right_id"]) == [1]
    assert list(got["unique"].index) == [0, 1]


def test_extract_one():
    pytest.importorskip("rapidfuzz")
    random = np.random.default_rng(2)
    words = [
        "".join(random.choice(list("abcé"), random.integers(3, 10)))
        for _ in range(1200)
    ]
    got = run_example(MANUAL, "### RapidFuzz", queries=words[:300], choices=words[300:])
    want = [
        (at, best[2], pytest.approx(1 - best[1]))
        for at, best in enumerate(got["theirs"])
        if best
    ]
    assert 50 < len(want) < 300
    assert rows(got["ours"]) == want


def test_range_search():
    pytest.importorskip("faiss")
    matrix = np.random.default_rng(3).normal(size=(2200, 8)).astype(np.float32)
    got = run_example(MANUAL, "### Faiss", queries=matrix[:200], base=matrix[200:])
    queries = np.repeat(np.arange(200), np.diff(got["starts"].astype(int)))
    theirs = sorted(
        zip(queries, got["neighbours"], np.sqrt(got["squares"]), strict=True)
    )
    assert len(theirs) > 200
    assert rows(got["ours"]) == [
        (a, b, pytest.approx(d, rel=1e-4)) for a, b, d in theirs
    ]


def test_sjoin_nearest():
    geopandas = pytest.importorskip("geopandas")
    random = np.random.default_rng(4)

    def places(count):
        x, y = random.uniform(0, 20_000, (2, count))
        return geopandas.GeoDataFrame(
            geometry=geopandas.points_from_xy(x + 490_000, y + 6_650_000), crs=32632
        )

    got = run_example(MANUAL, "### GeoPandas", shops=places(400), stops=places(500))
    theirs = got["theirs"][["index_right", "distance"]].itertuples()
    want = [(a, b, pytest.approx(d)) for a, b, d in sorted(theirs)]
    assert 100 < len(want) < 400
    assert rows(got["ours"]) == want
