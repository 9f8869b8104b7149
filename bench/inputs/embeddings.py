"""Embeddings of the glosses of WordNet 3.0 (Princeton University)."""

import numpy as np
import pyarrow as pa

from .sources import Sources
from .tables import vectors


def definitions(sources: Sources) -> list[str]:
    """Returns the distinct definitions, without their example sentences."""
    folder = sources.debian("wordnet-base") / "usr/share/wordnet"
    found = [
        line.partition(" | ")[2].partition('; "')[0].strip()
        for part in ("noun", "verb", "adj", "adv")
        for line in (folder / f"data.{part}").read_text().splitlines()
    ]
    return [text for text in dict.fromkeys(found) if text]


def embed(texts: list[str], model: str, rows: int) -> pa.Table:
    """Embeds the shortest texts, which cost least, and shuffles them."""
    from sentence_transformers import SentenceTransformer

    encoder = SentenceTransformer(f"sentence-transformers/{model}", device="cpu")
    lengths = [len(tokens) for tokens in encoder.tokenizer(texts)["input_ids"]]
    shortest = [texts[i] for i in np.argsort(lengths, kind="stable")[:rows]]
    batch = 128  # Texts of one length go together, so that none is padded.
    batches = [
        encoder.encode(shortest[i : i + batch], batch_size=batch)
        for i in range(0, rows, batch)
    ]
    order = np.random.default_rng(0).permutation(rows)
    table = vectors(np.concatenate(batches)[order])
    return table.append_column("text", pa.array(shortest).take(order))


def neural(sources: Sources) -> pa.Table:
    return embed(definitions(sources), "all-MiniLM-L6-v2", 100_000)


def neural768(sources: Sources) -> pa.Table:
    return embed(definitions(sources), "all-mpnet-base-v2", 20_000)


def lsa(sources: Sources) -> pa.Table:
    """Returns latent semantic vectors, turned at random so that no axis stands out."""
    from sklearn.decomposition import TruncatedSVD
    from sklearn.feature_extraction.text import TfidfVectorizer

    rows, width = 60_000, 256
    weights = TfidfVectorizer(min_df=2).fit_transform(definitions(sources))
    weights = weights[weights.getnnz(axis=1) > 0][:rows]
    reduced = TruncatedSVD(width, random_state=0).fit_transform(weights)
    rotation, _ = np.linalg.qr(np.random.default_rng(0).normal(size=(width, width)))
    return vectors((reduced @ rotation).astype(np.float32))
