"""What duplicate clearing does (lesson 6), and what the printed pseudocode gives (lesson 11)."""

from typing import Any

import numpy as np
from scipy import stats

from rcbbo_nb import repeat
from rcbbo_nb.experiments.designs import ABLATED, READINGS
from rcbbo_nb.experiments.published import published

QUIET: Any = dict(runs=50, store=None, progress=False)
PAPER = published("table2")["error"]


def clearing(seed: int) -> None:
    for f in ("f01", "f08", "f16", "f18"):
        cleared = repeat(f, seed=seed, **QUIET).errors
        for rule in ("keep", "fresh"):
            other = repeat(f, seed=seed, duplicates=rule, **QUIET).errors
            print(
                f"{f}, {rule} over stale: mean {other.mean() / cleared.mean():.3g}, "
                f"median {np.median(other) / np.median(cleared):.3g}, "
                f"p = {stats.mannwhitneyu(other, cleared).pvalue:.1g}"
            )


def against_the_paper(f: str, name: str, seed: int, **settings: Any) -> None:
    ratios = repeat(f, name, seed=seed, **settings, **QUIET).errors / PAPER[f, name]
    print(
        f"{name} on {f}, {settings}: over the paper's mean, "
        f"mean {ratios.mean():.3g}, median {np.median(ratios):.3g}"
    )


def printed_pseudocode(seed: int) -> None:
    for rule in ("scattered", "literal"):
        settings = READINGS["literal, nothing added"] | {"migration_rule": rule}
        for f, name in ABLATED:
            against_the_paper(f, name, seed, **settings)


def single_changes(seed: int) -> None:
    for f in ("f18", "f01"):
        against_the_paper(f, "RCBBO-G", seed, duplicates="keep")
        against_the_paper(f, "RCBBO-G", seed, mutation_rule="literal")
        for rule in ("scattered", "literal"):
            against_the_paper(f, "RCBBO-G", seed, migration_rule=rule)


if __name__ == "__main__":
    for seed in (2010, 2011):
        print(f"Seed {seed}")
        printed_pseudocode(seed)
        single_changes(seed)
        clearing(seed)
