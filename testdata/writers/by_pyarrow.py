"""PyArrow: its formats, nested fields, and vectors as bytes or text."""

import base64
import json
import struct

import mills
import pyarrow as pa
import pyarrow.csv as pc
import pyarrow.feather as pf
import pyarrow.parquet as pq


def table(*, signed: bool = False) -> pa.Table:
    """The table, with hashes as uint64, or as int64 for formats without that type."""
    schema = pa.schema(
        {
            "id": pa.int64(),
            "name": pa.string(),
            "tags": pa.list_(pa.string()),
            "vector": pa.list_(pa.float32()),
            "lat": pa.float64(),
            "lon": pa.float64(),
            "hash": pa.int64() if signed else pa.uint64(),
            "zip": pa.int64(),
            "date": pa.date32(),
        }
    )
    rows = mills.ROWS
    if signed:
        rows = [row._replace(hash=mills.signed(row.hash)) for row in rows]
    return pa.Table.from_pylist([row._asdict() for row in rows], schema)


def write() -> None:
    whole = table()
    pq.write_table(whole, "mills.parquet")
    pq.write_to_dataset(whole, "by-zip", partition_cols=["zip"])
    pq.write_to_dataset(whole, "by-date", partition_cols=["date"])
    pf.write_feather(whole, "mills.feather")
    with pa.ipc.new_file("mills.arrow", whole.schema) as file:
        file.write_table(whole)
    with pa.ipc.new_stream("mills.arrows", whole.schema) as stream:
        stream.write_table(whole)
    # The CSV writer refuses lists.
    pc.write_csv(whole.drop_columns(["tags", "vector"]), "mills.csv")

    nested = {
        "id": whole["id"],
        "mill": whole.select(["name", "tags", "hash"]).to_struct_array(),
        "place": whole.select(["lon", "lat"]).to_struct_array(),
        "model": [{"output": {"vector": row.vector}} for row in mills.ROWS],
    }
    pq.write_table(pa.table(nested), "nested.parquet")
    pf.write_feather(pa.table(nested), "nested.feather")

    raw = [struct.pack("<8f", *vector) for vector in mills.VECTORS]
    encoded = [base64.b64encode(vector).decode() for vector in raw]
    printed = [json.dumps(vector) for vector in mills.VECTORS]
    pq.write_table(pa.table({"id": mills.IDS, "vector": raw}), "bytes.parquet")
    pq.write_table(pa.table({"id": mills.IDS, "vector": encoded}), "base64.parquet")
    pc.write_csv(pa.table({"id": mills.IDS, "vector": encoded}), "base64.csv")
    pq.write_table(pa.table({"id": mills.IDS, "vector": printed}), "printed.parquet")
