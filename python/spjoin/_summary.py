"""The figures of a run."""

from typing import NotRequired, TypedDict


class Stage(TypedDict):
    name: str
    tasks: int
    seconds: float


class Cost(TypedDict):
    dollars: float
    lambda_calls: int
    lambda_gb_seconds: float
    s3_reads: int
    s3_writes: int
    state_transitions: int


class Summary(TypedDict):
    """A run's figures, as the command's --summary writes them."""

    format: int
    run: str
    columns: NotRequired[list[str]]
    right_columns: NotRequired[list[str]]

    rows: int
    skipped_rows: int
    bad_rows: int
    first_bad_row: NotRequired[str]
    null_columns: NotRequired[list[str]]

    pairs: int
    result_rows: int
    verifications: int
    partitions: int

    tasks_run: int
    tasks_reused: int
    store_calls: int
    bytes_read: int
    bytes_written: int
    seconds: float
    stages: list[Stage]

    notes: NotRequired[list[str]]
    warnings: NotRequired[list[str]]
    execution: NotRequired[str]
    work: NotRequired[str]
    detached: NotRequired[bool]
    cost: NotRequired[Cost]
    estimate: NotRequired[dict[str, object]]
