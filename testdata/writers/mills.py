"""A made-up table of twelve mills, in which a misread value changes the pairs.

The pairs are pinned in cmd/spjoin/writers_test.go, and must change with the table.
"""

import datetime
from typing import NamedTuple


class Mill(NamedTuple):
    id: int
    name: str | None
    tags: list[str]
    vector: list[float]
    lat: float
    lon: float
    hash: int
    zip: int | None
    date: datetime.date


# Neighbours differ in just the characters that a format must escape. The two nulls
# would be a pair if they were read as text.
NAMES = [
    "Moulin de l'Écluse",
    "Moulin de l'Ecluse",
    "Alder Mill, Upper",
    "Alder Mill Upper",
    'The "Old" Sawmill',
    "The Old Sawmill",
    "Birch Weir\nNorth",
    "Birch Weir North",
    None,
    "Mølle på Åsen",
    None,
    "Molle på Åsen",
]

# Some tags hold a space, a comma or an apostrophe, which printed lists must quote or
# keep. The two empty lists would be a pair if "[]" were read as a token.
TAGS = [
    ["rye", "oats", "water wheel"],
    ["flax", "hemp"],
    ["water wheel", "rye", "oats", "barley"],
    [],
    ["pine", "larch, sawn", "épicéa"],
    ["miller's thumb", "reed", "sedge"],
    ["épicéa", "larch, sawn"],
    ["reed", "miller's thumb"],
    ["hemp", "flax"],
    ["rye"],
    [],
    ["oats", "rye"],
]

# Every number is exact as a float32 and in six decimals. NumPy prints a vector that
# needs all six on two lines. Those that are mostly zeros are sparse in Spark.
VECTORS: list[list[float]] = [
    [0.5, -0.25, 1, 0.75, -1.5, 2, 0.125, -0.5],
    [0, 0, 3, 0, 0, 0, -1.5, 0],
    [-2, 1.5, 0.25, -0.75, 1, 0.5, -1, 2.5],
    [0.5, -0.25, 1, 0.75, -1.5, 2, 0.375, -0.515625],
    [0.125, -0.125, 3, 0.125, 0, 0.25, -1.5, 0.125],
    [4, 0, 0, 0, 0, 0, 0, 0],
    [-2, 1.5, 0.25, -0.75, 1, 0.5, -1, 2],
    [0, 0, 0, 0, 0, 0, 0, 4],
    [0, 0.25, 3, 0, 0, 0, -1.25, 0],
    [1, 2, 3, 4, 5, 6, 7, 8],
    [0.5, -0.25, 1, 0.75, -1.5, 2, 0.125, -0.5],
    [-0.015625, 0, 0, 0, 0, 0, 0, 4],
]

# This far north a degree of longitude is a third of one of latitude, so swapping the
# two gives other pairs, though both stay in range.
PLACES = [
    (69.65, 18.95),
    (70.2, 23.4),
    (68.4, -17.5),
    (69.1, 20.25),
    (69.65, 18.96),
    (70.2047, 23.4),
    (68.401, -17.508),
    (71.0, 25.0),
    (69.1, 20.262),
    (69.652, 18.955),
    (78.22, 15.6),
    (78.22, 15.62),
]

# Some have the top bit set, so they are negative when signed and too large for a
# float64. Some start with zeros, and one looks like a decimal number in hex.
HASHES = [
    0xF3A1C5D7E9B20486,
    0x00C4E1A79B3D5F28,
    0x7FFF0000AAAA5555,
    0x0123456789012345,
    0x9E3779B97F4A7C15,
    0xF3A1C5D7E9B20487,
    0x10C4E1A79B3D5F29,
    0xFFFF0000AAAA5555,
    0x012345678901234A,
    0x0000000000000BAD,
    0xF3A1C5D7E9B20C81,
    0x00000000000003AD,
]

# Zips and dates each keep some of the pairs of names, and not the same ones.
ZIPS = [
    41230,
    41230,
    41230,
    90210,
    90210,
    90210,
    None,
    41230,
    41230,
    90210,
    90210,
    90210,
]
SPRING, WINTER = datetime.date(2024, 3, 1), datetime.date(2023, 12, 31)
DATES = [SPRING, WINTER] + [SPRING] * 3 + [WINTER] * 4 + [SPRING] * 3

IDS = list(range(101, 113))
ROWS = [
    Mill(number, name, tags, [float(x) for x in vector], lat, lon, bits, code, date)
    for number, name, tags, vector, (lat, lon), bits, code, date in zip(
        IDS, NAMES, TAGS, VECTORS, PLACES, HASHES, ZIPS, DATES, strict=True
    )
]


def signed(bits: int) -> int:
    """The int64 with the same bits, for tools that have no unsigned type."""
    return bits - (1 << 64) if bits >> 63 else bits


def records() -> list[dict[str, object]]:
    return [row._asdict() for row in ROWS]
