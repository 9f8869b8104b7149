"""Exact peers for vectors, places and hashes."""

from collections.abc import Callable

import faiss
import numpy as np
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from .job import (
    EARTH_RADIUS,
    Clock,
    Job,
    Pairs,
    gather,
    in_batches,
    on_all_threads,
    where,
)


def points(job: Job) -> np.ndarray:
    """Returns a self-join's rows as points under l2, or under l1 as they are."""
    if job.metric == "haversine":
        lat, lon = np.radians(job.left).T
        ring = np.cos(lat)
        return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])
    rows = job.left.astype(np.float32)
    if job.metric == "cosine":
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return rows


def upper_triangle(
    job: Job, clock: Clock, near: Callable[[slice, slice], np.ndarray]
) -> Pairs:
    """Tests blocks of pairs that fit the cache. Each thread has blocks of its own."""
    height, width, rows = 512, 1024, len(job.left)

    def search(strip: np.ndarray) -> Pairs:
        faiss.omp_set_num_threads(1)
        top, parts = strip[0], []
        for first in range(top, rows, width):
            a, b = where(near(slice(top, top + height), slice(first, first + width)))
            parts.append((top + a, first + b))
        return gather(parts)

    strips = in_batches(np.arange(rows), height)
    chosen = strips[job.every // 2 :: job.every]
    job.queries = np.concatenate(chosen)
    times = sum(rows - s[0] for s in strips) / sum(rows - s[0] for s in chosen)
    with threadpool_limits(1), clock.running(times):
        return gather(on_all_threads(search, chosen))


def blas(job: Job, clock: Clock) -> Pairs:
    left = right = points(job)
    least = 1 - job.threshold
    if job.metric == "l2":
        squares, ones = (left * left).sum(axis=1), np.ones(len(left), np.float32)
        left, right = np.c_[2 * left, -squares, ones], np.c_[left, ones, -squares]
        least = -(job.threshold**2)
    return upper_triangle(job, clock, lambda a, b: left[a] @ right[b].T >= least)


def l1_scan(job: Job, clock: Clock) -> Pairs:
    rows = points(job)

    def near(a: slice, b: slice) -> np.ndarray:
        distances = faiss.pairwise_distances(rows[a], rows[b], faiss.METRIC_L1)
        return np.asarray(distances) <= job.threshold

    return upper_triangle(job, clock, near)


def kd_tree(job: Job, clock: Clock) -> Pairs | None:
    rows = points(job)
    with clock.running():
        tree = cKDTree(rows)
        if job.k:
            tree.query(rows, job.k + 1, workers=-1)  # A row finds itself too.
            return None
        chord = 2 * np.sin(job.threshold / EARTH_RADIUS / 2)
        pairs = tree.query_pairs(chord, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]


def flat_index(job: Job, clock: Clock) -> None:
    """Searches Faiss's exact index for the nearest."""
    rows = job.left if job.metric == "hamming" else points(job)
    queries, width = rows[job.queries], rows.shape[1]
    with clock.running():
        if job.metric == "hamming":
            index = faiss.IndexBinaryFlat(8 * width)
        elif job.metric == "cosine":
            index = faiss.IndexFlatIP(width)
        else:
            index = faiss.IndexFlatL2(width)
        index.add(rows)
    with clock.running(job.every):
        index.search(queries, job.k + 1)
