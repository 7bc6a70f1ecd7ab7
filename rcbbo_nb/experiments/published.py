"""The two other witnesses: the paper's tables and curves, and runs of the authors' program."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._paths import DATA
from ..benchmarks import benchmark
from ._files import read_shipped

PAPER_RUNS = 50
_PRINTED_AS_VALUES = {"f08", *(f"f{number}" for number in range(14, 24))}
_PLOTTED_AS_VALUES = ("f18", "f21")


def printed_as_value(function: str) -> bool:
    """Whether the paper prints this function's values; for the others it prints errors."""
    return function in _PRINTED_AS_VALUES


def published_column(algorithm: str) -> str:
    """Both of our readings of RCBBO-EP are held against the paper's one column."""
    return algorithm.removesuffix("-SA")


def half_last_digit(printed: str) -> float:
    """How far the true mean can be from its printed form. A printed 0 is exact."""
    number = Decimal(printed)
    return 0.0 if number == 0 else 0.5 * 10.0 ** int(number.as_tuple().exponent)


def published(table: str) -> pd.DataFrame:
    """Return "table2" or "table3", indexed by function and algorithm.

    `printed` is the mean as text, or "NA". `error` is that mean as an error, and `rounding`
    is half its last digit. `std` and `mark` are the paper's.
    """
    if table not in ("table2", "table3"):
        raise ValueError(f"table must be 'table2' or 'table3', not {table!r}.")
    rows = read_shipped(
        DATA / "published" / f"{table}.csv", ["function", "algorithm", "mean", "std", "mark"]
    )
    offset = [benchmark(f).optimum if printed_as_value(f) else 0.0 for f in rows["function"]]
    rows = rows.assign(
        printed=rows["mean"].fillna("NA"),
        error=rows["mean"].astype(float) - np.array(offset),
        rounding=rows["mean"].map(half_last_digit, na_action="ignore").astype(float),
        mark=rows["mark"].fillna(""),
    )
    columns = ["printed", "error", "rounding", "std", "mark"]
    return rows.set_index(["function", "algorithm"])[columns]


def _optima(functions: pd.Series) -> pd.Series:
    return functions.map({name: benchmark(name).optimum for name in set(functions)})


def _published_curves() -> dict[Any, pd.DataFrame]:
    """Fig. 1's points, by function and algorithm.

    `y` is as plotted: a value on f18 and f21, and otherwise an error.
    """
    rows = read_shipped(DATA / "published" / "figure1.csv", ["function", "algorithm", "nffes", "y"])
    offset = _optima(rows["function"]).where(rows["function"].isin(_PLOTTED_AS_VALUES), 0)
    return dict(list(rows.assign(error=rows["y"] - offset).groupby(["function", "algorithm"])))


def _program_runs() -> pd.DataFrame:
    """50 runs of the authors' program in each cell of f01-f13."""
    columns = ["function", "algorithm", "run", "value"]
    rows = read_shipped(DATA / "authors" / "runs.csv", columns, rows=52 * PAPER_RUNS)
    return rows.assign(error=rows["value"] - _optima(rows["function"]))
