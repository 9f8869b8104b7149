"""Exact similarity joins and deduplication of vectors, texts, hashes and places.

>>> import spjoin
>>> spjoin.join(["ash", "elm", "asp"], metric="levenshtein", threshold=1).to_pylist()
[{'left_id': 0, 'right_id': 2, 'distance': 1.0}]
"""

from ._api import dedup, join, plan
from ._errors import CostLimitError, SpjoinWarning, TooManyPairsError
from ._plan import Plan
from ._summary import Summary
from ._version import __version__

__all__ = [
    "CostLimitError",
    "Plan",
    "SpjoinWarning",
    "Summary",
    "TooManyPairsError",
    "__version__",
    "dedup",
    "join",
    "plan",
]
