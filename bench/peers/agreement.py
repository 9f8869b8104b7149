"""python -m peers.agreement SPJOIN FOLDER checks every distance between random values."""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .job import Job
from .reference import check

ALPHABETS = ("ab", "abcdefghijklmnopqrstuvwxyz", "aeéßøЖж", "日本語の😀𝒳", "ae\u0301")
ROWS = 300

# A metric, its tokens, a threshold that every pair passes, and one that few do.
CASES = (
    ("levenshtein", "", 10_000, 3),
    ("damerau", "", 10_000, 3),
    ("jaro-winkler", "", 1, 0.15),
    ("tfidf", "", 1, 0.4),
    ("tfidf", "words", 1, 0.4),
    ("tfidf", "shingles:2", 1, 0.4),
    ("jaccard", "qgrams:2", 1, 0.4),
    ("containment", "words", 1, 0.3),
    ("containment", "qgrams:4", 1, 0.3),
    ("tanimoto", "", 1, 0.5),
)


def texts(rng: random.Random) -> list[str]:
    """Returns empty, short and long texts with repeated words, and edited copies."""
    drawn = ["", " "]
    while len(drawn) < ROWS:
        alphabet = rng.choice(ALPHABETS)
        words = ["".join(rng.choices(alphabet, k=rng.randint(1, 7))) for _ in range(6)]
        letters = list(" ".join(rng.choices(words, k=rng.choice([1, 1, 2, 4, 15, 90]))))
        drawn.append("".join(letters))
        for _ in range(rng.randint(0, 4)):
            at = rng.randrange(len(letters) + 1)
            swapped, typed = letters[at : at + 2][::-1], rng.choices(alphabet, k=2)
            letters[at : at + 2] = rng.choice([swapped, typed, typed[:1]])
        drawn.append("".join(letters))
    return rng.sample(drawn, len(drawn))


def fingerprints(rng: random.Random) -> list[bytes]:
    """Returns bit strings from empty to full, and copies with a few bits changed."""
    bits, drawn = 320, []
    for _ in range(ROWS // 2):
        own = set(rng.sample(range(bits), rng.choice([0, 1, 5, 40, 200, bits])))
        for positions in own, own ^ set(rng.sample(range(bits), rng.randint(0, 9))):
            drawn.append(sum(1 << p for p in positions).to_bytes(bits // 8))
    return drawn


def run(spjoin: str, job: Job) -> int:
    """Runs a job and returns the number of its pairs, all of which it has checked."""
    limit = f"--top-k={job.k}" if job.k else f"--threshold={job.threshold}"
    flags = [f"--metric={job.metric}", limit, f"--out={job.result}", "--quiet"]
    if job.tokens:
        flags.append(f"--tokens={job.tokens}")
    Path(job.result).unlink(missing_ok=True)
    done = subprocess.run(
        [spjoin, "run", *job.inputs, *flags], check=False, capture_output=True
    )
    if done.returncode != 0:
        raise SystemExit(done.stderr.decode())
    return check(job, np.arange(len(job.left)))


def main() -> None:
    spjoin, folder = sys.argv[1:]
    rng, out = random.Random(0), f"{folder}/pairs.parquet"
    print("| metric | pairs that agree |\n| --- | --- |")
    for metric, tokens, wide, narrow in CASES:
        values = fingerprints(rng) if metric == "tanimoto" else texts(rng)
        paths = [f"{folder}/left.parquet", f"{folder}/right.parquet"]
        for path, own in zip(paths, (values[:200], values[150:]), strict=True):
            pq.write_table(pa.table({"v": own}), path)
        pairs = sum(
            run(spjoin, Job(inputs, ["v"], metric, out, tokens, threshold, k))
            for inputs in (paths[:1], paths)
            for threshold, k in ((wide, 0), (narrow, 0), (np.inf, 3))
        )
        print(f"| {metric} {tokens} | {pairs:,} |")


if __name__ == "__main__":
    main()
