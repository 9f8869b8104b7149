"""The keywords, and how they become flags. The command checks their values."""

import difflib
import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Literal, Required, TypeAlias, TypedDict

Location: TypeAlias = str | os.PathLike[str]
Name: TypeAlias = str | int  # Pandas labels columns with numbers too.
Names: TypeAlias = Name | Iterable[Name]


class Options(TypedDict, total=False):
    """The flags of `spjoin run`, but for --result and --out. None means the default."""

    metric: Required[str]
    threshold: float | str | None
    min_similarity: float | None
    p: float | None
    tokens: str | None
    fold: str | Iterable[str] | None

    column: Names | None
    right_column: Names | None
    id: Name | None
    right_id: Name | None
    bad_rows: Literal["fail", "skip"] | None

    top_k: int | None
    one_to_one: bool | None
    prefer: str | Iterable[str] | None
    linkage: Literal["single", "direct"] | None
    keep: Names | None
    block_by: Names | None
    where: str | None
    max_pairs: int | None

    overwrite: bool | None
    keep_formulas: bool | None
    summary: Location | None
    report: Location | None
    quiet: bool | None

    format: str | None
    encoding: str | None
    delimiter: str | None
    quotes: str | None
    decimal: str | None
    header: int | str | None
    hash_digits: str | None
    null: str | Iterable[str] | None
    sheet: str | None
    vector_type: str | None
    axis_order: str | Iterable[str] | None

    work: Location | None
    executor: str | None
    function: str | None
    state_machine: str | None
    detach: bool | None
    max_dollars: float | None
    workers: int | None
    memory: int | str | None

    partitions: int | None
    anchors: int | None
    sampler: str | None
    partitioner: str | None
    sample_size: int | None
    sample_error: float | None
    project_rows: int | None
    seed: int | None


# The flags that take a list, in the form of a line of CSV.
_LISTS = ("column", "right_column", "keep", "block_by", "fold", "prefer")
_IDS = ("id", "right_id")
_LOCATIONS = ("out", "summary", "report", "work")

Settings: TypeAlias = dict[str, list[str]]
"""For each keyword that was given, its one value or its list."""


def check_keywords(function: str, keywords: Iterable[str], known: list[str]) -> None:
    for keyword in keywords:
        if keyword not in known:
            meant = difflib.get_close_matches(keyword, known, n=1)
            advice = f"; did you mean {meant[0]}=?" if meant else ""
            raise TypeError(f"spjoin.{function}() has no keyword {keyword}={advice}")


def to_settings(keywords: Mapping[str, object], columns: Collection[str]) -> Settings:
    """Spell values as text. A text with commas, or a tuple, is a list unless it labels one of the columns."""
    settings = {}
    for keyword, value in keywords.items():
        if value is None:
            continue
        if keyword in _LOCATIONS:
            items = [_location(keyword, value)]
        elif keyword in (*_LISTS, *_IDS) and str(value) in columns:
            items = [str(value)]
        elif keyword in _LISTS and isinstance(value, str):
            items = value.split(",")
        elif keyword in (*_LISTS, "null"):
            items = _items(keyword, value)
        elif keyword == "axis_order":
            items = [",".join(_items(keyword, value))]
        elif isinstance(value, list | set | dict):
            raise ValueError(
                f"{keyword}= takes one value, not a {type(value).__name__}"
            )
        else:
            items = [_single(value)]
        if items:
            settings[keyword] = items
    return settings


def _single(value: object) -> str:
    if not isinstance(value, Real) or isinstance(value, Integral):
        return str(value)
    number = float(value)  # A float32 prints with too few digits for its value.
    return str(int(number)) if number.is_integer() else repr(number)


def _location(keyword: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError(f"{keyword}= takes a path, not {value!r:.60}")
    return os.path.expanduser(os.fsdecode(value))


def _items(keyword: str, value: object) -> list[str]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [str(value)]
    if isinstance(value, set | frozenset) and keyword not in ("fold", "null"):
        raise ValueError(f"{keyword}= takes a list, since a set has no order")
    return [str(item) for item in value]


def to_flags(settings: Settings) -> list[str]:
    flags = []
    for keyword, items in settings.items():
        if keyword in _LISTS:
            items = [",".join(_quoted(item) for item in items)]
        flags += [f"--{keyword.replace('_', '-')}={item}" for item in items]
    return flags


def _quoted(item: str) -> str:
    if item and not any(character in item for character in ',"\r\n'):
        return item
    return '"' + item.replace('"', '""') + '"'
