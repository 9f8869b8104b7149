"""Delta tables whose folders also hold files that are no longer part of them."""

import by_pyarrow
import pyarrow as pa
from deltalake import DeltaTable, write_deltalake


def write() -> None:
    live = by_pyarrow.table(signed=True)
    # Copies of two rows under other ids, which would pair with them if they were read.
    stale = live.slice(0, 2).set_column(0, "id", pa.array([901, 902]))
    both = pa.concat_tables([live, stale])

    write_deltalake("overwritten", stale)
    write_deltalake("overwritten", live, mode="overwrite")

    write_deltalake("deleted", both)
    DeltaTable("deleted").delete("id > 900")

    for column in ("zip", "date"):
        write_deltalake(f"by-{column}", both, partition_by=[column])
        DeltaTable(f"by-{column}").delete("id > 900")

    # The early commits expire at once, so only the checkpoint names the first rows.
    expire = {"delta.logRetentionDuration": "interval 0 seconds"}
    write_deltalake("checkpoint", stale, configuration=expire)
    write_deltalake("checkpoint", live.slice(0, 6), mode="overwrite")
    write_deltalake("checkpoint", stale, mode="append")
    table = DeltaTable("checkpoint")
    table.create_checkpoint()
    table.cleanup_metadata()
    table.delete("id > 900")
    write_deltalake("checkpoint", live.slice(6), mode="append")
