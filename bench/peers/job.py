"""A join as the benchmark describes it, and what a peer reports of it."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

THREADS = os.cpu_count() or 1
EARTH_RADIUS = 6_371_008.8
T = TypeVar("T")

Pairs = tuple[np.ndarray, np.ndarray]
"""The numbers of left rows and of right rows."""


@dataclass
class Job:
    inputs: list[str]  # One for a self-join.
    columns: list[str]
    metric: str
    result: str  # The file of the pairs that spjoin found.
    tokens: str = ""
    threshold: float = np.inf  # A distance.
    k: int = 0
    every: int = 1  # The step between the left rows that a peer searches for.

    @property
    def self_join(self) -> bool:
        return len(self.inputs) == 1

    @cached_property
    def left(self) -> np.ndarray:
        return read(self.inputs[0], self.columns)

    @cached_property
    def right(self) -> np.ndarray:
        return self.left if self.self_join else read(self.inputs[1], self.columns)

    @cached_property
    def queries(self) -> np.ndarray:
        return np.arange(self.every // 2, len(self.left), self.every)

    @cached_property
    def found(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the left rows, right rows and distances of spjoin's pairs."""
        left, right, distances = pq.read_table(self.result).columns
        return left.to_numpy(), right.to_numpy(), distances.to_numpy()

    def recall(self, pairs: Pairs, queries: np.ndarray) -> float:
        """Returns the share of the exact pairs of some left rows that a peer found."""
        left, right, _ = self.found
        wanted = np.isin(left, queries)
        exact = left[wanted] * len(self.right) + right[wanted]
        a, b = (side.astype(np.int64) for side in pairs)
        if self.self_join and not self.k:
            a, b = np.minimum(a, b), np.maximum(a, b)
        if len(exact) == 0:
            return 1
        return float(np.isin(exact, a * len(self.right) + b).mean())


def read(path: str, columns: list[str]) -> np.ndarray:
    """Returns a row of numbers or bytes for each value, or an array of texts."""
    values = [c.combine_chunks() for c in pq.read_table(path, columns=columns).columns]
    first = values[0]
    if len(values) > 1:
        return np.column_stack(values)
    if pa.types.is_list(first.type) or pa.types.is_fixed_size_list(first.type):
        return np.asarray(first.flatten()).reshape(len(first), -1)
    if pa.types.is_binary(first.type):
        joined = b"".join(first.to_pylist())
        return np.frombuffer(joined, np.uint8).reshape(len(first), -1)
    if pa.types.is_integer(first.type):
        return np.asarray(first).view(np.uint8).reshape(len(first), -1)
    return np.asarray(first)


@dataclass
class Clock:
    """Adds up the parts of a peer's work that count."""

    seconds: float = 0
    setting: str = ""  # That the peer chose.

    @contextmanager
    def running(self, times: float = 1) -> Iterator[None]:
        """Counts the time of a block, which stands for `times` as much work."""
        started = time.perf_counter()
        yield
        self.seconds += times * (time.perf_counter() - started)


Peer = Callable[[Job, Clock], Pairs | None]
"""Does a join, and returns its pairs if it lists them."""


def in_batches(rows: np.ndarray, size: int) -> list[np.ndarray]:
    return [rows[i : i + size] for i in range(0, len(rows), size)]


def on_all_threads(
    work: Callable[[np.ndarray], T], batches: list[np.ndarray]
) -> list[T]:
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, batches))


def gather(parts: list[Pairs]) -> Pairs:
    return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])


def where(mask: np.ndarray) -> Pairs:
    """Returns the rows and columns that are true. It is quicker than np.nonzero."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return rows, columns
