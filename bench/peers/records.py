"""python -m peers.records SPJOIN RECORDS SCRATCH prints F1 on labelled records.

Neither program sees a label. Within one table the pairs that count are those of
the connected groups; between two, both programs' pairs are made one-to-one.
"""

import logging
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import splink.comparison_library as compare
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from splink import DuckDBAPI, Linker, SettingsCreator, block_on
from splink.internals.comparison_creator import ComparisonCreator

Scored = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Left rows, right rows, and scores from 0 to 1."""

FIXED = 0.5  # Both programs' threshold, before any label is looked at.
TRIED = [*np.arange(0.2, 1, 0.025), 0.99, 0.999, 0.9999, 0.1, 0.01, 0.001]


@dataclass
class Records:
    name: str
    files: list[Path]
    entities: list[np.ndarray]  # For each file. Rows with the same one match.
    names: list[str]  # The columns that Splink compares by Jaro-Winkler,
    codes: list[str]  # by edits,
    categories: list[str]  # and by equality.

    @property
    def columns(self) -> list[str]:
        """Returns all that are compared, in the file's order."""
        compared = self.names + self.codes + self.categories
        return [name for name in read(self.files[0]) if name in compared]


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, skipinitialspace=True)


def labelled_sets(folder: Path) -> list[Records]:
    def febrl(*names: str) -> Records:
        files = [folder / f"{name}.csv" for name in names]
        return Records(
            " × ".join(names),
            files,
            [read(path)["rec_id"].str.split("-").str[1].to_numpy() for path in files],
            ["given_name", "surname", "address_1", "address_2", "suburb"],
            ["date_of_birth", "soc_sec_id", "postcode"],
            ["street_number", "state"],
        )

    persons = folder / "fake_1000.csv"
    fodors, zagats = folder / "fodors.csv", folder / "zagats.csv"
    matches = read(folder / "matches_fodors_zagats.csv").set_index("fodors_id")
    in_zagats = read(fodors)["id"].map(matches["zagats_id"]).fillna("none")
    return [
        Records(
            "fake_1000",
            [persons],
            [read(persons)["cluster"].to_numpy()],
            ["first_name", "surname"],
            ["dob", "email"],
            ["city"],
        ),
        febrl("febrl3"),
        febrl("febrl4a", "febrl4b"),
        Records(
            "fodors × zagats",
            [fodors, zagats],
            [in_zagats.to_numpy(), read(zagats)["id"].to_numpy()],
            ["name", "addr"],
            ["phone"],
            ["city", "type"],
        ),
    ]


def by_spjoin(records: Records, spjoin: str, out: Path) -> Scored:
    """Runs at a low threshold. The pairs at a higher one are among these."""
    flags = ["--metric=tfidf", "--fold=case,separators", "--min-similarity=0.2"]
    if len(records.files) == 2:
        flags.append("--one-to-one")
    columns = ",".join(records.columns)
    out.unlink(missing_ok=True)
    command = [spjoin, "run", *map(str, records.files), f"--column={columns}", *flags]
    subprocess.run([*command, f"--out={out}", "--quiet"], check=True)
    left, right, distances = pd.read_parquet(out).to_numpy().T
    return left.astype(int), right.astype(int), 1 - distances


def comparisons(records: Records) -> list[ComparisonCreator]:
    by_frequency = [
        *(compare.JaroWinklerAtThresholds(c, [0.92, 0.8, 0.7]) for c in records.names),
        *(compare.ExactMatch(c) for c in records.categories),
    ]
    return [
        *(c.configure(term_frequency_adjustments=True) for c in by_frequency),
        *(compare.DamerauLevenshteinAtThresholds(c, [1, 2]) for c in records.codes),
    ]


def one_to_one(scored: pd.DataFrame) -> pd.DataFrame:
    """Keeps each pair in turn unless one of its rows is taken, as spjoin does."""
    lefts: set[int] = set()
    rights: set[int] = set()
    kept = []
    for left, right in zip(scored["unique_id_l"], scored["unique_id_r"], strict=True):
        kept.append(left not in lefts and right not in rights)
        if kept[-1]:
            lefts.add(left)
            rights.add(right)
    return scored[kept]


def by_splink(records: Records) -> Scored:
    """Trains a model without labels, and scores the pairs that agree on any column."""
    api, tables = DuckDBAPI(), []
    for side, path in enumerate(records.files):
        table = read(path)[records.columns]
        for code in records.codes:  # Telephone numbers are written in several ways.
            table[code] = table[code].str.replace(r"[^\w@]", "", regex=True)
        table = table.astype(object).assign(unique_id=range(len(table)))
        tables.append(api.register(table, dataset_display_name=f"side{side}"))
    telling = records.names + records.codes
    settings = SettingsCreator(
        link_type="link_only" if len(tables) == 2 else "dedupe_only",
        comparisons=comparisons(records),
        blocking_rules_to_generate_predictions=[block_on(c) for c in telling],
    )
    linker = Linker(tables, settings, log_level=logging.ERROR)
    sure = [block_on(records.names[0], other) for other in telling[1:]]
    linker.training.estimate_probability_two_random_records_match(sure, recall=0.7)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=0)
    for column in records.codes[0], records.names[0]:
        rule = block_on(column)
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict(threshold_match_probability=min(TRIED))
    scored = pairs.as_duckdbpyrelation().df()
    if len(tables) == 2:
        scored = one_to_one(scored.sort_values("match_weight", ascending=False))
    wanted = scored["unique_id_l"], scored["unique_id_r"], scored["match_probability"]
    left, right, scores = (column.to_numpy() for column in wanted)
    return left, right, scores


def pairs_sharing(*labels: np.ndarray) -> int:
    """Counts the pairs of rows that have all of some labels in common."""
    sizes = pd.DataFrame(dict(enumerate(labels))).value_counts().to_numpy()
    return int((sizes * (sizes - 1) // 2).sum())


def f1(records: Records, scored: Scored, threshold: float) -> float:
    left, right = (rows[scored[2] >= threshold] for rows in scored[:2])
    own, other = records.entities[0], records.entities[-1]
    if len(records.files) == 2:
        true = pd.Series(own).map(pd.Series(other).value_counts()).sum()
        return float(2 * (own[left] == other[right]).sum() / (len(left) + true))
    links = coo_matrix((np.ones(len(left)), (left, right)), shape=(len(own), len(own)))
    _, groups = connected_components(links, directed=False)
    return 2 * pairs_sharing(own, groups) / (pairs_sharing(groups) + pairs_sharing(own))


def scores_of(records: Records, scored: Scored, lowest: float) -> str:
    tried = [threshold for threshold in TRIED if threshold >= lowest]
    best = max(tried, key=lambda threshold: f1(records, scored, threshold))
    at_fixed, at_best = f1(records, scored, FIXED), f1(records, scored, best)
    return f"{at_fixed:.3f} | {at_best:.3f} ({best:.4g})"


def main() -> None:
    spjoin, folder, scratch = sys.argv[1:]
    print(f"| records | spjoin at {FIXED} | at best | Splink at {FIXED} | at best |")
    print("| --- | --- | --- | --- | --- |")
    for records in labelled_sets(Path(folder)):
        ours = by_spjoin(records, spjoin, Path(scratch, "pairs.parquet"))
        cells = scores_of(records, ours, 0.2), scores_of(records, by_splink(records), 0)
        print(f"| {records.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
