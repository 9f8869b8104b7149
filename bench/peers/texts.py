"""Peers for edit distances and Jaro-Winkler."""

from collections.abc import Callable

import numpy as np
import symscan
from rapidfuzz import distance, process

from .job import Clock, Job, Pairs, gather, in_batches, where

SCORERS: dict[str, Callable[..., float]] = {
    "levenshtein": distance.Levenshtein.distance,
    "damerau": distance.OSA.distance,
    "jaro-winkler": distance.JaroWinkler.distance,
}


def symmetric_deletion(job: Job, clock: Clock) -> Pairs:
    """Runs symscan. It takes only ASCII, so other letters become codes not in use."""
    letters = {ord(letter) for letter in "".join(job.left)}
    spare = [code for code in range(1, 128) if code not in letters]
    beyond = [code for code in letters if code >= 128]
    codes = dict(zip(beyond, spare[: len(beyond)], strict=True))
    texts = [text.translate(codes) for text in job.left]
    with clock.running():
        left, right, _ = symscan.get_neighbors_within(texts, int(job.threshold))
    return left, right


def cdist(job: Job, clock: Clock) -> Pairs | None:
    """Has RapidFuzz fill the matrix, or in a self-join its upper triangle.

    Picking the pairs or the nearest from the matrix is not counted.
    """
    counts_edits = job.metric != "jaro-winkler"
    cutoff = int(job.threshold) if counts_edits and not job.k else job.threshold
    targets, parts = list(job.right), []
    strips = in_batches(np.arange(len(job.left)), 256)[job.every // 2 :: job.every]
    job.queries = np.concatenate(strips)
    for rows in strips:
        first = rows[0] if job.self_join else 0
        queries, others = list(job.left[rows]), targets[first:]
        with clock.running(job.every):
            matrix = process.cdist(
                queries,
                others,
                scorer=SCORERS[job.metric],
                score_cutoff=None if job.k else cutoff,
                dtype=np.uint8 if counts_edits else np.float32,
                workers=-1,
            )
        if not job.k:
            a, b = where(matrix <= job.threshold)
            parts.append((rows[a], first + b))
    return None if job.k else gather(parts)
