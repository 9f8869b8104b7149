"""python -m inputs CACHE FOLDER/NAME.parquet writes the input of that name."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from . import embeddings, images, others, texts
from .sources import Sources

MAKERS: dict[str, Callable[[Sources], pa.Table]] = {
    "cities": others.cities,
    "embeddings": embeddings.lsa,
    "molecules": others.molecules,
    "neural": embeddings.neural,
    "neural768": embeddings.neural768,
    "paragraphs": texts.paragraphs,
    "phash": images.phash,
    "ratings": others.ratings,
    "sift": images.sift,
    "typos": texts.typos,
    "words": texts.words,
}


def main() -> None:
    cache, path = map(Path, sys.argv[1:])
    table = MAKERS[path.stem](Sources(cache))
    table = table.add_column(0, "id", pa.array(np.arange(len(table))))
    partial = path.with_suffix(".partial")
    pq.write_table(table, partial)
    partial.rename(path)


if __name__ == "__main__":
    main()
