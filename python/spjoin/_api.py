"""The functions of the package."""

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Protocol, Unpack, overload

import pyarrow as pa

from ._call import Call
from ._options import Location, Options, check_keywords
from ._plan import Plan
from ._process import call_folder
from ._summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


# These tell the libraries apart for a type checker, whichever of them are installed.
class _OfPandas(Protocol):
    def reindex_like(self, other: "pd.DataFrame", /) -> object: ...


class _OfPolars(Protocol):
    def gather_every(self, n: int, /) -> object: ...


@overload
def join(
    left: object,
    right: object = None,
    *,
    result: str | None = None,
    out: Location,
    **options: Unpack[Options],
) -> Summary: ...
@overload
def join(
    left: _OfPandas,
    right: object = None,
    *,
    result: str | None = None,
    out: None = None,
    **options: Unpack[Options],
) -> "pd.DataFrame": ...
@overload
def join(
    left: _OfPolars,
    right: object = None,
    *,
    result: str | None = None,
    out: None = None,
    **options: Unpack[Options],
) -> "pl.DataFrame": ...
@overload
def join(
    left: object,
    right: object = None,
    *,
    result: str | None = None,
    out: None = None,
    **options: Unpack[Options],
) -> pa.Table: ...
def join(
    left: object,
    right: object = None,
    *,
    result: str | None = None,
    out: Location | None = None,
    **options: Unpack[Options],
) -> object:
    """Find every pair of rows within a distance of each other, or each row's nearest.

    >>> join(orders, catalogue, column="name", metric="tfidf", top_k=1)  # doctest: +SKIP

    An input is a path, a pandas or Polars frame, anything with __arrow_c_stream__, a
    Hugging Face data set, a NumPy matrix or a list. Without right, left is joined with itself.

    Keywords are the flags of `spjoin run --help`, with _ for - and lists for commas.
    Give metric, and threshold, min_similarity or top_k.

    The result is a pandas or Polars frame if left is one, and otherwise a PyArrow table.
    By default it has left_id, right_id and distance, and an id is a row's position from 0.
    Give result="matched", "unmatched" or "joined" for whole rows, or "clusters" or "count".
    With out, the result is written there and the summary is returned.

    Raises ValueError for a wrong call or bad input, TooManyPairsError past max_pairs,
    and RuntimeError if the run fails and another try may help.
    """
    _check(join, options)
    with call_folder() as folder:
        return Call(
            folder, left, right, {"result": result, "out": out, **options}
        ).run()


@overload
def dedup(
    left: object, right: object = None, *, out: Location, **options: Unpack[Options]
) -> Summary: ...
@overload
def dedup(
    left: _OfPandas,
    right: object = None,
    *,
    out: None = None,
    **options: Unpack[Options],
) -> "pd.DataFrame": ...
@overload
def dedup(
    left: _OfPolars,
    right: object = None,
    *,
    out: None = None,
    **options: Unpack[Options],
) -> "pl.DataFrame": ...
@overload
def dedup(
    left: object, right: object = None, *, out: None = None, **options: Unpack[Options]
) -> pa.Table: ...
def dedup(
    left: object,
    right: object = None,
    *,
    out: Location | None = None,
    **options: Unpack[Options],
) -> object:
    """Return the rows of left that remain once near-duplicates are dropped.

    >>> dedup(frame, column="embedding", metric="cosine", min_similarity=0.95)  # doctest: +SKIP

    This is join with result="dedup". Rows keep their order, all their columns, and a
    pandas frame's index and dtypes. Right holds known rows, whose duplicates go too.
    """
    _check(dedup, options)
    with call_folder() as folder:
        return Call(
            folder, left, right, {"result": "dedup", "out": out, **options}
        ).run()


def plan(
    left: object,
    right: object = None,
    *,
    result: str | None = None,
    out: Location | None = None,
    **options: Unpack[Options],
) -> Plan:
    """Estimate from a sample what join would find and cost, given the same arguments.

    With no threshold it shows what each of several would find, with examples, to choose by.
    Columns in keep stand beside the examples. A notebook shows the plan's report.
    """
    _check(plan, options)
    with call_folder() as folder:
        return Call(
            folder, left, right, {"result": result, "out": out, **options}
        ).plan()


def _check(function: Callable[..., object], options: Mapping[str, object]) -> None:
    known = list(inspect.signature(function).parameters)
    check_keywords(function.__name__, options, known)


def _list_keywords(function: Callable[..., object]) -> None:
    """Have help() and a notebook's completion show each keyword, in place of **options."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    keywords = [
        inspect.Parameter(name, keyword, default=None)
        for name in Options.__annotations__
    ]
    plain = [parameter.replace(annotation=parameter.empty) for parameter in own]
    vars(function)["__signature__"] = inspect.Signature(plain + keywords)


for _function in (join, dedup, plan):
    _list_keywords(_function)
