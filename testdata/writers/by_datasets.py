"""Hugging Face datasets: saved folders, a clone of a repository, and exports."""

from pathlib import Path

import by_pyarrow
import datasets

CARD = """---
configs:
- config_name: default
  data_files:
  - split: train
    path: data/train-*
---

# Mills

Twelve made-up mills.
"""


def write() -> None:
    datasets.disable_progress_bars()
    data = datasets.Dataset(by_pyarrow.table())
    data.save_to_disk("saved")
    datasets.DatasetDict({"train": data}).save_to_disk("saved-splits")

    # Working on a loaded data set leaves cache files beside its shards: map stores
    # a changed copy of the rows, and filter the numbers of those that it keeps.
    data.save_to_disk("mapped", num_shards=2)
    loaded = datasets.load_from_disk("mapped")
    loaded.map(lambda row: {"id": row["id"] + 100})
    loaded.filter(lambda row: row["name"] is not None)

    Path("clone/data").mkdir(parents=True)
    Path("clone/README.md").write_text(CARD)
    for k in range(2):
        data.shard(2, k).to_parquet(f"clone/data/train-{k:05}-of-00002.parquet")

    data.to_json("mills.json")
    data.to_csv("mills.csv")
