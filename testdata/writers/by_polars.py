"""Polars, with List, Array and Struct columns."""

import mills
import polars as pl


def write_formats(frame: pl.DataFrame, stem: str) -> None:
    frame.write_parquet(f"{stem}.parquet")
    frame.write_ipc(f"{stem}.arrow")
    frame.write_json(f"{stem}.json")
    frame.write_ndjson(f"{stem}.ndjson")


def write() -> None:
    types = {"vector": pl.Array(pl.Float32, 8), "hash": pl.UInt64}
    frame = pl.DataFrame(mills.records(), schema_overrides=types)
    write_formats(frame, "mills")
    # The CSV writer refuses lists, so people spread a vector over columns.
    fields = pl.col("vector").arr.to_struct([f"field_{k}" for k in range(8)])
    frame.drop("tags").with_columns(fields).unnest("vector").write_csv("mills.csv")

    nested = frame.select(
        "id",
        mill=pl.struct("name", "tags", "hash"),
        place=pl.struct("lon", "lat"),
        model=pl.struct("vector"),
    )
    write_formats(nested, "nested")

    # Left to infer, Polars takes Int128 for integers past the range of Int64.
    inferred = pl.DataFrame(mills.records())
    inferred.write_parquet("inferred.parquet")
    inferred.write_ipc("inferred.arrow")
