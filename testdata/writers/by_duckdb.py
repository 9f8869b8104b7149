"""DuckDB's COPY."""

import duckdb
import mills


def write() -> None:
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        db.execute(
            """CREATE TABLE mills (id INTEGER, name VARCHAR, tags VARCHAR[],
            vector FLOAT[8], lat DOUBLE, lon DOUBLE, hash UBIGINT, zip INTEGER,
            date DATE)"""
        )
        db.executemany(
            "INSERT INTO mills VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [list(row) for row in mills.ROWS],
        )
        db.execute("COPY mills TO 'mills.csv'")
        db.execute("COPY mills TO 'mills.parquet'")
        db.execute("COPY mills TO 'mills.json'")
        db.execute("COPY mills TO 'array.json' (ARRAY true)")
        db.execute("COPY mills TO 'by-zip' (FORMAT parquet, PARTITION_BY (zip))")
