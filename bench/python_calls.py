"""Times calls of the installed Python package beside its command. docs/python.md has the figures.

python3 bench/python_calls.py [--runs N] DATA
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import spjoin
from _spjoin_command import BINARY

# A file, its column, the metric, the threshold and the result.
WORKLOADS = [
    ("sift", "vector", "l2", "100", "pairs"),
    ("embeddings", "vector", "cosine", "0.05", "pairs"),
    ("embeddings", "vector", "cosine", "0.05", "dedup"),
    ("words", "word", "levenshtein", "1", "pairs"),
    ("words", "word", "levenshtein", "2", "pairs"),
    ("paragraphs", "text", "jaccard", "0.5", "dedup"),
    ("phash", "hash", "hamming", "3", "pairs"),
    ("cities", "lat,lon", "haversine", "20000", "pairs"),
]


def medians(calls: list[Callable[[], int]], runs: int) -> list[float]:
    """Time the calls in turns, after one round to warm up. All must give the same number of rows."""
    seconds: list[list[float]] = [[] for _ in calls]
    counts = set()
    for _ in range(1 + runs):
        for call, times in zip(calls, seconds, strict=True):
            started = time.perf_counter()
            counts.add(call())
            times.append(time.perf_counter() - started)
    if len(counts) != 1:
        raise SystemExit(f"the calls disagree on the number of rows: {counts}")
    return [statistics.median(times[1:]) for times in seconds]


def race(
    file: Path, column: str, metric: str, threshold: str, result: str, runs: int
) -> list[float]:
    def call(frame: object) -> int:
        return len(
            spjoin.join(
                frame,
                column=column,
                metric=metric,
                threshold=threshold,
                result=result,
                quiet=True,
            )
        )

    def command(out: Path) -> int:
        flags = ["--column", column, "--metric", metric, "--threshold", threshold]
        flags += ["--result", result, "--out", str(out), "--quiet"]
        subprocess.run([BINARY, "run", file, *flags], check=True)
        return int(pq.read_metadata(out).num_rows)

    with tempfile.TemporaryDirectory() as folder:
        outs = (Path(folder, f"{run}.parquet") for run in range(1 + runs))
        calls: list[Callable[[], int]] = [lambda: command(next(outs))]
        calls += [
            partial(call, read(file)) for read in (pd.read_parquet, pl.read_parquet)
        ]
        return medians(calls, runs)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument(
        "--only", default="", help="a part of the names of the files to join"
    )
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()

    print("| workload | command, s | pandas ÷ command | Polars ÷ command |")
    print("| --- | --- | --- | --- |")
    for name, column, metric, threshold, result in WORKLOADS:
        if arguments.only in name:
            file = arguments.data / f"{name}.parquet"
            command, *frames = race(
                file, column, metric, threshold, result, arguments.runs
            )
            ratios = " | ".join(f"{seconds / command:.2f}" for seconds in frames)
            print(
                f"| {name} {metric} {threshold}, {result} | {command:.2f} | {ratios} |",
                flush=True,
            )

    ten = pd.DataFrame({"word": [f"word {i}" for i in range(10)]})
    (seconds,) = medians(
        [lambda: len(spjoin.join(ten, metric="levenshtein", threshold=1, quiet=True))],
        21,
    )
    print(f"\nA call on ten rows takes {seconds:.3f} s.")


if __name__ == "__main__":
    main()
