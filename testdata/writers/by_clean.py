"""The table in its plainest form, which every other file is compared with."""

import json
from pathlib import Path

import mills


def write() -> None:
    with Path("mills.jsonl").open("w", encoding="utf-8", newline="\n") as file:
        for row in mills.ROWS:
            spelled = {"hash": f"{row.hash:016x}", "date": row.date.isoformat()}
            print(json.dumps(row._asdict() | spelled, ensure_ascii=False), file=file)
