"""Prints the seconds that a peer takes to find each row's K nearest. Reading the input is not timed.

    nearest_peers.py METRIC COLUMNS K EVERY LEFT.parquet [RIGHT.parquet]

Only each EVERY-th row is a query, and the time of the queries is multiplied up.
"""

import sys
import time
from collections.abc import Callable

import faiss
import numpy as np
import pyarrow.parquet as pq
from rapidfuzz import distance, process
from scipy.spatial import cKDTree


def read(path: str, metric: str, columns: list[str]) -> np.ndarray:
    """Returns the rows as the peer takes them."""
    values = [pq.read_table(path, columns=[name])[name].to_numpy() for name in columns]
    if metric == "haversine":
        lat, lon = np.radians(values)
        return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    if metric == "hamming":
        return np.array(values[0]).view(np.uint8).reshape(-1, 8)
    if metric == "levenshtein":
        return values[0]
    rows = np.stack(values[0]).astype(np.float32)
    return (
        rows / np.linalg.norm(rows, axis=1, keepdims=True)
        if metric == "cosine"
        else rows
    )


def build(metric: str, targets: np.ndarray, k: int) -> Callable[[np.ndarray], object]:
    """Indexes the targets, and returns a function that searches them on all cores."""
    if metric == "haversine":
        tree = cKDTree(targets)
        return lambda queries: tree.query(queries, k, workers=-1)
    if (
        metric == "levenshtein"
    ):  # Only the distances: choosing among them would take longer still.
        texts, batch = list(targets), 512
        return lambda queries: [
            process.cdist(
                queries[i : i + batch],
                texts,
                scorer=distance.Levenshtein.distance,
                dtype=np.uint8,
                workers=-1,
            ).shape
            for i in range(0, len(queries), batch)
        ]
    if metric == "hamming":
        index = faiss.IndexBinaryFlat(8 * targets.shape[1])
    else:
        index = (faiss.IndexFlatIP if metric == "cosine" else faiss.IndexFlatL2)(
            targets.shape[1]
        )
    index.add(targets)
    return lambda queries: index.search(queries, k)


def main() -> None:
    metric, columns, k, every, *paths = sys.argv[1:]
    sides = [read(path, metric, columns.split(",")) for path in paths]
    queries = np.ascontiguousarray(sides[0][:: int(every)])
    start = time.monotonic()
    search = build(
        metric, sides[-1], int(k) + (len(sides) == 1)
    )  # In a self-join a row finds itself too.
    built = time.monotonic()
    search(queries)
    print(f"{built - start + (time.monotonic() - built) * int(every):.3f}")


if __name__ == "__main__":
    main()
