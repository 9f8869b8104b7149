"""Installing from source, the archives, and the types. check.py says where the clone and its wheel are."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import spjoin
from samples import EDITS, WORDS

needs_clone = pytest.mark.skipif(
    "SPJOIN_TEST_CLONE" not in os.environ, reason="run by check.py"
)


@needs_clone
def test_installing_from_git(tmp_path):
    clone = Path(os.environ["SPJOIN_TEST_CLONE"])
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--target", tmp_path, f"git+{clone.as_uri()}"], check=True)
    program = (
        f"import spjoin; print(spjoin.__file__, len(spjoin.join({WORDS}, **{EDITS})))"
    )
    without_go = os.environ | {"PYTHONPATH": str(tmp_path), "PATH": ""}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=without_go, text=True
    )
    assert printed == f"{tmp_path / 'spjoin' / '__init__.py'} 2\n"


@needs_clone
@pytest.mark.skipif(os.name != "posix", reason="runs what it unpacks")
def test_an_archive_holds_the_wheels_command(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(os.environ["SPJOIN_TEST_CLONE"], "python"))
    import release

    wheel = Path(shutil.copy(os.environ["SPJOIN_TEST_WHEEL"], tmp_path))
    archives = [
        release.write_archive(wheel, t) for t in ("linux-amd64", "windows-amd64")
    ]
    for archive in archives:
        shutil.unpack_archive(archive, tmp_path / archive.suffix)
        assert sorted(os.listdir(tmp_path / archive.suffix)) == [
            "THIRD_PARTY.txt",
            "spjoin",
        ]
    version = subprocess.check_output(
        [tmp_path / ".gz" / "spjoin", "version"], text=True
    )
    assert version.split()[1] == spjoin.__version__
    assert "arrow-go/v18: LICENSE" in (tmp_path / ".gz" / "THIRD_PARTY.txt").read_text(
        "utf-8"
    )

    release.write_checksums(archives, tmp_path / "sums")
    digest, name = (tmp_path / "sums").read_text().splitlines()[0].split("  ")
    assert name == f"spjoin-{spjoin.__version__}-linux-amd64.tar.gz"
    assert digest == hashlib.sha256(archives[0].read_bytes()).hexdigest()


def test_only_pyarrow_is_needed():
    program = f"""if True:
        import sys
        class Absent:
            def find_spec(name, *_):
                if name in ("numpy", "pandas", "polars"):
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, Absent)
        import spjoin
        print(len(spjoin.dedup({WORDS}, **{EDITS})))
    """
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"4"


def test_a_type_checker_knows_results_and_keywords(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(
        """
from typing import assert_type
import polars as pl, spjoin
assert_type(spjoin.dedup(pl.DataFrame(), metric="l2", threshold=1), pl.DataFrame)
assert_type(spjoin.join([1], metric="l2", top_k=1, out="x.csv")["pairs"], int)
assert_type(spjoin.plan([1], metric="l2", threshold=1).text, str)
spjoin.plan([1], metric="l2", top_k="one")  # type: ignore[arg-type]
spjoin.plan([1], metric="l2", treshold=1)  # type: ignore[call-arg]
"""
    )
    subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "user.py"], cwd=tmp_path, check=True
    )
