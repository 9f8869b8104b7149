"""Approximate indexes for a self-join under cosine, tuned to a recall of 0.99."""

from collections.abc import Callable

import faiss
import numpy as np

from .job import Clock, Job, Pairs, gather, in_batches
from .vectors import points

RECALL = 0.99
EFFORTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)

Search = Callable[[np.ndarray, int], Pairs]
"""Finds the pairs of some rows with a given effort."""


def with_least_effort(job: Job, clock: Clock, search: Search, name: str) -> Pairs:
    """Times the least effort that reaches the recall. Finding that is not counted.

    A pair counts as found if either of its rows finds it.
    """
    left, right, _ = job.found
    rows, judged = np.arange(len(job.left)), np.unique(left)[::4]
    asked = np.union1d(judged, right[np.isin(left, judged)])
    enough = (e for e in EFFORTS if job.recall(search(asked, e), judged) >= RECALL)
    effort = next(enough, EFFORTS[-1])
    clock.setting = f"{name} {effort}"
    with clock.running():
        return search(rows, effort)


def search_faiss(
    job: Job, index: faiss.Index, x: np.ndarray, rows: np.ndarray
) -> Pairs:
    limits, _, others = index.range_search(x[rows], 1 - job.threshold)
    return np.repeat(rows, np.diff(limits).astype(np.int64)), others


def hnsw(job: Job, clock: Clock) -> Pairs:
    links, building_effort = 16, 40
    x = points(job)
    with clock.running():
        index = faiss.IndexHNSWFlat(x.shape[1], links, faiss.METRIC_INNER_PRODUCT)
        index.hnsw.efConstruction = building_effort
        index.add(x)

    def search(rows: np.ndarray, effort: int) -> Pairs:
        index.hnsw.efSearch = effort
        # Faiss 1.16 aborts if one call of this search has much more to do.
        batches = in_batches(rows, 16384 // effort)
        return gather([search_faiss(job, index, x, batch) for batch in batches])

    return with_least_effort(job, clock, search, "efSearch")


def ivf(job: Job, clock: Clock) -> Pairs:
    x = points(job)
    lists = 2 * int(np.sqrt(len(x)))
    with clock.running():
        index = faiss.index_factory(
            x.shape[1], f"IVF{lists},Flat", faiss.METRIC_INNER_PRODUCT
        )
        index.cp.niter, index.cp.max_points_per_centroid = 5, 40
        index.train(x)
        index.add(x)

    def search(rows: np.ndarray, effort: int) -> Pairs:
        index.nprobe = effort
        return search_faiss(job, index, x, rows)

    return with_least_effort(job, clock, search, "nprobe")
