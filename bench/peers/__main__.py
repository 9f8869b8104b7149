"""Takes a job as JSON, and prints its outcome as JSON.

python -m peers check ROWS JOB   holds that many left rows to brute force
python -m peers time PEER JOB    times a peer, without reading the input
"""

import json
import sys

from . import approximate, reference, sets, texts, vectors
from .job import Clock, Job, Peer

PEERS: dict[str, Peer] = {
    "blas": vectors.blas,
    "cdist": texts.cdist,
    "flat": vectors.flat_index,
    "fpsim2": sets.fpsim2,
    "hnsw": approximate.hnsw,
    "ivf": approximate.ivf,
    "kdtree": vectors.kd_tree,
    "l1": vectors.l1_scan,
    "minhash": sets.minhash,
    "product": sets.sparse_product,
    "symscan": texts.symmetric_deletion,
    "topn": sets.sparse_top_n,
}


def main() -> None:
    command, argument, description = sys.argv[1:]
    job = Job(**json.loads(description))
    if command == "check":
        pairs = reference.check(job, reference.sample(job, int(argument)))
        print(json.dumps({"pairs": pairs}))
        return
    _ = job.right, job.left, job.found  # Reads them before the clock runs.
    clock = Clock()
    found = PEERS[argument](job, clock)
    recall = None if found is None else job.recall(found, job.queries)
    print(json.dumps({**vars(clock), "recall": recall}))


if __name__ == "__main__":
    main()
