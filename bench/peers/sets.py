"""Peers for sets of tokens, their weights, and fingerprints."""

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer

from .job import THREADS, Clock, Job, Pairs, gather, in_batches, on_all_threads


def cut(job: Job, text: str) -> list[str]:
    """Returns a text's tokens as docs/metrics.md defines them, repeats included."""
    tokens = job.tokens or ("qgrams:3" if job.metric == "tfidf" else "words")
    kind, _, digits = tokens.partition(":")
    if kind == "words":
        return text.split()
    n = int(digits)
    if kind == "shingles":
        words = text.split()
        runs = map(" ".join, zip(*(words[i:] for i in range(n)), strict=False))
        return list(runs) or ([" ".join(words)] if words else [])
    if text and job.metric == "tfidf":
        text = f" {text} "
    return [text[i : i + n] for i in range(len(text) - n + 1)] or [text] * bool(text)


def vectorise(job: Job) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Returns both sides' weights under tfidf, and otherwise a 1 for each token."""
    texts = job.left if job.self_join else np.concatenate([job.left, job.right])
    tokens = [cut(job, text) for text in texts]
    if job.metric == "tfidf":
        # A row with no token does not count as a document.
        counts = CountVectorizer(analyzer=list).fit_transform(tokens)
        documents = counts[counts.getnnz(axis=1) > 0]
        rows = TfidfTransformer(sublinear_tf=True).fit(documents).transform(counts)
    else:
        rows = CountVectorizer(analyzer=list, binary=True).fit_transform(tokens)
    return rows[: len(job.left)], rows[-len(job.right) :]


def sparse_top_n(job: Job, clock: Clock) -> Pairs | None:
    """Runs scikit-learn and sparse_dot_topn, with room for a row's most pairs."""
    from sparse_dot_topn import sp_matmul_topn

    most = job.k + 1 if job.k else np.bincount(np.concatenate(job.found[:2])).max() + 1
    least = None if job.k else 1 - job.threshold
    with clock.running():
        left, right = (side.astype(np.float32) for side in vectorise(job))
        right = right.T.tocsr()
    with clock.running(job.every):
        best = sp_matmul_topn(
            left[job.queries], right, int(most), least, n_threads=THREADS
        ).tocoo()
    return None if job.k else (job.queries[best.row], best.col)


def sparse_product(job: Job, clock: Clock) -> Pairs:
    """Counts shared tokens by SciPy's product of scikit-learn's matrices."""
    with clock.running():
        rows, _ = vectorise(job)
        rows = rows.astype(np.int32)
        columns, sizes = rows.T.tocsr(), np.diff(rows.indptr)

    def search(own: np.ndarray) -> Pairs:
        shared = (rows[own] @ columns).tocoo()
        a, b = own[shared.row], shared.col
        smaller = np.minimum(sizes[a], sizes[b])
        near = (smaller - shared.data) / smaller <= job.threshold
        return a[near], b[near]

    with clock.running(job.every):
        return gather(on_all_threads(search, in_batches(job.queries, 16384)))


def minhash(job: Job, clock: Clock) -> Pairs:
    """Lists the candidates of rensa's LSH index. They are not checked."""
    from rensa import RMinHash, RMinHashLSH

    permutations, bands = 128, 16
    clock.setting = f"{bands} bands of {permutations // bands}"
    with clock.running():
        tokens = [cut(job, text) for text in job.left]
        sketches = RMinHash.from_token_sets(tokens, permutations, 0)
        index = RMinHashLSH(1 - job.threshold, permutations, bands)
        index.insert_many(sketches)
        found = index.query_all(sketches)
    return np.repeat(job.queries, list(map(len, found))), np.concatenate(found)


def fpsim2(job: Job, clock: Clock) -> Pairs:
    """Calls FPSim2's search for each row, on the later ones with few enough bits.

    Its own symmetric_distance_matrix does the same with more work in Python.
    """
    from FPSim2.FPSim2lib import GenericSearch

    least, tanimoto = 1 - job.threshold, 0
    with clock.running():
        words = job.left.view(np.uint64)
        bits = np.bitwise_count(words).sum(axis=1, dtype=np.uint64)
        order = np.argsort(bits)
        table = np.c_[order.astype(np.uint64), words[order], bits[order]]
        ends = np.searchsorted(bits[order], bits[order] / least + 1e-6, side="right")

        def search(ranks: np.ndarray) -> Pairs:
            found = [
                GenericSearch(table[i], table, least, 0, tanimoto, i + 1, ends[i])
                for i in ranks
            ]
            others = np.concatenate([own["mol_id"] for own in found])
            return np.repeat(order[ranks], list(map(len, found))), others

        return gather(on_all_threads(search, in_batches(job.queries, 256)))
