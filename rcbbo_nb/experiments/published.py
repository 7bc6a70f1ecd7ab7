"""The paper's Tables 2 and 3, as numbers."""

from decimal import Decimal

import numpy as np
import pandas as pd

from .._paths import DATA
from .._running.files import read_shipped
from ..benchmarks import benchmark

PAPER_RUNS = 50
_PRINTED_AS_VALUES = {"f08", *(f"f{number}" for number in range(14, 24))}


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
