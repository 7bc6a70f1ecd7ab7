"""How many evaluations each algorithm gets on each benchmark."""

from ..benchmarks import Benchmark

# Section 5.6: Table 2's budget column as printed, with more for f15.
_TABLE_3 = {"f11": 300_000, "f15": 400_000}
# The budgets of Yao, Liu and Lin (1999), where the CEP and FEP columns come from.
_YAO = {"f05": 2_000_000, "f08": 900_000, "f09": 500_000, "f15": 400_000}

_EXCEPTIONS = {
    "RCBBO-EP": _TABLE_3,
    "RCBBO-EP-SA": _TABLE_3,
    "MSEP": {"f05": 150_000, "f15": 400_000},  # these two per Section 5.6; the rest assumed
    "CEP": _YAO,
    "FEP": _YAO,
}


def paper_budget(function: Benchmark, algorithm: str) -> int:
    """Return the evaluations that this algorithm gets on this function in the paper's tables."""
    return _EXCEPTIONS.get(algorithm.upper(), {}).get(function.name, function.max_nffes)
