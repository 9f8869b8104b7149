"""pandas, with lists or NumPy arrays in its cells, and with a matrix as columns."""

import json
from pathlib import Path

import mills
import numpy as np
import pandas as pd


def with_lists() -> pd.DataFrame:
    """The table with the types that pandas infers: a null makes the zips floats."""
    frame = pd.DataFrame(mills.records())
    frame["date"] = pd.to_datetime(frame["date"])
    return frame


def with_arrays() -> pd.DataFrame:
    """The table with arrays in its cells, as read_parquet and models give them."""
    frame = with_lists()
    frame["vector"] = list(np.array(mills.VECTORS, dtype=np.float32))
    frame["tags"] = [np.array(tags, dtype=object) for tags in mills.TAGS]
    return frame


def write_formats(frame: pd.DataFrame, stem: str) -> None:
    frame.to_csv(f"{stem}.csv")
    frame.to_parquet(f"{stem}.parquet")
    frame.to_feather(f"{stem}.feather")
    frame.to_json(f"{stem}.jsonl", orient="records", lines=True)
    frame.to_excel(f"{stem}.xlsx")


def write() -> None:
    lists = with_lists()
    write_formats(lists, "lists")
    write_formats(with_arrays(), "arrays")
    lists.to_json("columns.json")
    lists.to_json("records.json", orient="records")
    lists.to_json("index.json", orient="index")
    lists.to_json("iso-dates.json", orient="records", date_format="iso")
    # pandas takes XlsxWriter where that is installed, and otherwise openpyxl.
    lists.to_excel("by-openpyxl.xlsx", engine="openpyxl")

    # The json module writes the nulls of pandas as a bare NaN.
    records = lists.to_dict("records")
    Path("dumps.json").write_text(json.dumps(records, default=str))
    lines = [json.dumps(record, default=str) + "\n" for record in records]
    Path("dumps.jsonl").write_text("".join(lines))

    # list(array) holds NumPy's scalars, which print as np.float32(0.5).
    scalars = with_arrays()[["id", "vector"]]
    scalars["vector"] = [list(vector) for vector in scalars["vector"]]
    scalars.to_csv("scalars.csv")

    hashes = {
        "id": mills.IDS,
        "decimal": [str(bits) for bits in mills.HASHES],
        "signed": [mills.signed(bits) for bits in mills.HASHES],
        "signed_text": [str(mills.signed(bits)) for bits in mills.HASHES],
        "hex": [format(bits, "x") for bits in mills.HASHES],
        "prefixed": [hex(bits) for bits in mills.HASHES],
    }
    write_formats(pd.DataFrame(hashes), "hashes")

    matrix = pd.DataFrame(np.array(mills.VECTORS, dtype=np.float32))
    write_formats(matrix, "matrix")
    named = matrix.add_prefix("e").set_axis(pd.Index(mills.IDS, name="id"))
    named.to_csv("named-matrix.csv")
    named.to_parquet("named-matrix.parquet")
