"""Words, misspellings and paragraphs."""

import gzip
import re

import pyarrow as pa

from .sources import Sources


def words(sources: Sources) -> pa.Table:
    """Returns the largest English word list of SCOWL (Kevin Atkinson)."""
    root = sources.debian("wamerican-insane")
    lines = (root / "usr/share/dict/american-english-insane").read_text("utf-8")
    return pa.table({"word": lines.splitlines()})


def typos(sources: Sources) -> pa.Table:
    """Returns the misspellings that codespell corrects."""
    root = sources.wheel("codespell", "2.4.3")
    lines = (root / "codespell_lib/data/dictionary.txt").read_text("utf-8")
    return pa.table({"word": [line.partition("->")[0] for line in lines.splitlines()]})


def paragraphs(sources: Sources) -> pa.Table:
    """Returns the distinct paragraphs of GCIDE, as words in lower case."""
    fewest_words = 5
    path = sources.debian("dict-gcide") / "usr/share/dictd/gcide.dict.dz"
    book = gzip.decompress(path.read_bytes()).decode("latin-1").lower()
    cut = (re.findall("[a-z]+", paragraph) for paragraph in book.split("\n\n"))
    texts = (" ".join(tokens) for tokens in cut if len(tokens) >= fewest_words)
    return pa.table({"text": list(dict.fromkeys(texts))})
