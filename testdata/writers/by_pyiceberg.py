"""An Iceberg table that was overwritten, so that its folder holds each row twice."""

import by_pyarrow
from pyiceberg.catalog.sql import SqlCatalog


def write() -> None:
    rows = by_pyarrow.table().select(["id", "name"])
    catalog = SqlCatalog("local", uri="sqlite:///:memory:", warehouse=".")
    catalog.create_namespace("default")
    table = catalog.create_table("default.mills", rows.schema, location="mills")
    table.append(rows)
    table.overwrite(rows)
