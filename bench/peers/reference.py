"""Holds spjoin's pairs to distances from SciPy, scikit-learn and RapidFuzz."""

import unicodedata
from collections.abc import Callable

import numpy as np
from rapidfuzz import process
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import cosine_distances, haversine_distances

from .job import EARTH_RADIUS, Job, in_batches
from .sets import vectorise
from .texts import SCORERS

Distances = Callable[[np.ndarray], np.ndarray]
"""Measures some left rows against all right rows. A pair with no distance has NaN."""


def between_vectors(job: Job) -> Distances:
    left, right = job.left, job.right.astype(np.float64)
    if job.metric == "haversine":
        return lambda rows: (
            EARTH_RADIUS
            * haversine_distances(np.radians(left[rows]), np.radians(right))
        )
    if job.metric == "cosine":
        return lambda rows: cosine_distances(left[rows].astype(np.float64), right)
    name = {"l1": "cityblock", "l2": "euclidean"}[job.metric]
    return lambda rows: cdist(left[rows], right, name)


def between_bits(job: Job) -> Distances:
    left, right = job.left.view(np.uint64), job.right.view(np.uint64)

    def measure(row: np.ndarray) -> np.ndarray:
        differing = np.bitwise_count(row ^ right).sum(axis=1)
        if job.metric == "hamming":
            return np.asarray(differing)
        union = np.bitwise_count(row | right).sum(axis=1)
        return np.where(row.any() & right.any(axis=1), differing / union, np.nan)

    return lambda rows: np.array([measure(row) for row in left[rows]], np.float64)


def between_texts(job: Job) -> Distances:
    def composed(texts: np.ndarray) -> list[str]:
        return [unicodedata.normalize("NFC", text) for text in texts]

    right, scorer = composed(job.right), SCORERS[job.metric]
    return lambda rows: process.cdist(
        composed(job.left[rows]), right, scorer=scorer, dtype=np.float64, workers=-1
    )


def between_sets(job: Job) -> Distances:
    left, right = vectorise(job)
    columns, theirs = right.T.tocsr(), right.getnnz(axis=1)

    def measure(rows: np.ndarray) -> np.ndarray:
        shared = (left[rows] @ columns).toarray()
        own = left[rows].getnnz(axis=1)[:, None]
        smaller = np.minimum(own, theirs)
        wholes = {"tfidf": 1, "containment": smaller, "jaccard": own + theirs - shared}
        whole = wholes[job.metric]
        return np.where(smaller > 0, (whole - shared) / whole, np.nan)

    return measure


REFERENCES = {
    **dict.fromkeys(["l1", "l2", "cosine", "haversine"], between_vectors),
    **dict.fromkeys(["hamming", "tanimoto"], between_bits),
    **dict.fromkeys(SCORERS, between_texts),
    **dict.fromkeys(["jaccard", "containment", "tfidf"], between_sets),
}


def check(job: Job, rows: np.ndarray) -> int:
    """Ends the program unless some left rows have the right pairs, and counts those."""
    left, right, distances = job.found
    kept = np.isin(left, rows)
    left, right, distances = left[kept], right[kept], distances[kept]
    reference = REFERENCES[job.metric](job)
    for batch in in_batches(rows, 16):
        with np.errstate(invalid="ignore"):
            matrix = reference(batch)
        for row, expected in zip(batch, matrix, strict=True):
            if job.self_join:
                expected[row if job.k else slice(row + 1)] = np.nan
            own = left == row
            if fault := judge(job, expected, right[own], distances[own]):
                raise SystemExit(f"wrong answer for left row {row}: {fault}")
    return len(left)


def judge(job: Job, expected: np.ndarray, found: np.ndarray, got: np.ndarray) -> str:
    """Says what is wrong with one row's pairs. The libraries round in their own ways."""
    rounding = 1e-9
    if len(np.unique(found)) < len(found):
        return "a pair is there twice"
    for other in found[~np.isclose(got, expected[found], rounding, rounding)]:
        return f"right row {other} is {expected[other]} away, not {got[found == other]}"
    radius = job.threshold
    if len(found) == job.k > 0:
        radius = got.max()
    if len(found) > job.k > 0 or (got > radius).any():
        return "it has too many pairs"
    expected[found] = np.nan
    missing = expected < radius * (1 - rounding) - rounding
    if job.metric in ("hamming", "levenshtein", "damerau") and not job.k:
        missing = expected <= radius
    for other in np.flatnonzero(missing):
        return f"right row {other} is missing, at {expected[other]}"
    return ""


def sample(job: Job, size: int) -> np.ndarray:
    """Draws left rows: half from all, and half from those that have pairs."""
    if size >= len(job.left):
        return np.arange(len(job.left))
    rng, paired = np.random.default_rng(0), job.found[0]
    with_pairs = rng.choice(paired, size // 2) if len(paired) else paired
    return np.union1d(rng.choice(len(job.left), size // 2), with_pairs)
