"""PySpark, with the dense and sparse vectors of pyspark.ml in one column."""

import os
import sys
import tempfile

import mills
from pyspark.ml.functions import vector_to_array
from pyspark.ml.linalg import Vector, Vectors
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql


def compressed(vector: list[float]) -> Vector:
    """A sparse vector if most numbers are zero, as VectorAssembler would choose."""
    filled = {k: x for k, x in enumerate(vector) if x}
    if 2 * len(filled) < len(vector):
        return Vectors.sparse(len(vector), filled)
    return Vectors.dense(vector)


def write_formats(spark: SparkSession) -> None:
    rows = [
        row._asdict()
        | {"vector": compressed(row.vector), "hash": mills.signed(row.hash)}
        for row in mills.ROWS
    ]
    frame = spark.createDataFrame(rows).select(*mills.Mill._fields)
    frame.repartition(2).write.parquet("parquet")
    frame.repartition(2).write.json("json")
    arrays = frame.withColumn("vector", vector_to_array("vector", "float32"))
    # Spark stores a timestamp as INT96.
    midnight = sql.col("date").cast("timestamp")
    arrays.withColumn("date", midnight).write.parquet("arrays-parquet")

    # The CSV writer refuses lists and vectors, so people make text of them.
    as_json = arrays.withColumns({c: sql.to_json(c) for c in ("tags", "vector")})
    as_json.write.csv("csv")
    as_json.repartition(2).write.csv("header-csv", header=True)
    cast = frame.select("id", sql.col("vector").cast("string"))
    cast.write.csv("cast-csv", header=True)


def write() -> None:
    os.environ["PYSPARK_PYTHON"] = sys.executable
    with tempfile.TemporaryDirectory() as warehouse:
        spark = (
            SparkSession.builder.master("local[1]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.sql.session.timeZone", "UTC")
            .config("spark.sql.warehouse.dir", warehouse)
            .getOrCreate()
        )
        try:
            write_formats(spark)
        finally:
            spark.stop()
