"""NumPy: a matrix, and a file for each vector."""

from pathlib import Path

import mills
import numpy as np


def write() -> None:
    matrix = np.array(mills.VECTORS, dtype=np.float32)
    np.save("matrix.npy", matrix)
    Path("vectors").mkdir()
    Path("batches-of-one").mkdir()
    for number, vector in zip(mills.IDS, matrix, strict=True):
        np.save(f"vectors/{number}.npy", vector)
        # A model that is given one item returns the shape (1, 8).
        np.save(f"batches-of-one/{number}.npy", vector[np.newaxis])
