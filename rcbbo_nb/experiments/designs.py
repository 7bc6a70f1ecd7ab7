"""Which runs make up each study: a list of cells, each repeated 50 times."""

from typing import Any, NamedTuple

from ..algorithms._methods import Method
from ..algorithms.names import resolve
from ..benchmarks import benchmark
from ..benchmarks._paper import IN_TABLE_2, IN_TABLE_3
from .budgets import paper_budget

TABLE2_ALGORITHMS = ("BBO", "RCBBO-G", "RCBBO-C", "RCBBO-L")
TABLE3_ALGORITHMS = ("RCBBO-EP", "RCBBO-EP-SA", "MSEP", "FEP", "CEP")

_LITERAL = {"migration_rule": "literal", "mutation_rule": "literal"}
READINGS: dict[str, dict[str, Any]] = {
    "our reading": {},
    "no elites": {"elites": 0},
    "no stale costs": {"duplicates": "fresh"},
    "duplicates kept": {"duplicates": "keep"},
    "literal": _LITERAL,
    "literal, scattered": {**_LITERAL, "migration_rule": "scattered"},
    "literal, nothing added": {**_LITERAL, "elites": 0, "duplicates": "keep"},
}
ABLATED = (("f01", "BBO"), *((function, "RCBBO-G") for function in ("f01", "f16", "f18")))
DISPUTED_BUDGETS = {"f11": (200_000, 300_000), "f15": (40_000, 100_000)}

# Each rule of the authors' program, and the settings that put the textbook's in its place.
_RULES_OFF: dict[str, dict[str, Any]] = {
    "all rules": {},
    "species from 0": {"fewest_species": 0},
    "λ not stretched": {"stretch_immigration": False},
    "steady P": {"probabilities": "steady"},
    "reflection": {"boundary": "reflect"},
    "two elites replace the worst": {"elites": 2, "elite_replaces": "worst"},
    "stable sort": {"ties": "stable"},
    "best duplicate spared": {"spared_duplicate": "best"},
}
_RULE_CELLS = (("f01", "RCBBO-G"), ("f03", "BBO"), ("f07", "BBO"), ("f09", "RCBBO-C"))


class Cell(NamedTuple):
    """One entry of a table: a method on a function, with its budget and its column's label."""

    function: str
    label: str  # an algorithm's name, then ": variant" if it is not run as in the tables
    algorithm: Method
    max_nffes: int
    function_variant: str = "textbook"

    @property
    def name(self) -> str:
        """The algorithm's name, without the variant."""
        return self.label.partition(":")[0]


def _cell(
    function: str, name: str, variant: str = "", budget: int | None = None, **settings: Any
) -> Cell:
    label = f"{name}: {variant}" if variant else name
    budget = budget or paper_budget(benchmark(function), name)
    reading = settings.get("reading", "textbook")
    return Cell(function, label, resolve(name, **settings), budget, reading)


def design(study: str, reading: str = "textbook") -> list[Cell]:
    """Return all the entries of a study, row by row."""
    if study == "ablation" and reading != "textbook":
        raise ValueError("ablation varies the textbook reading; 'rules' varies the authors'.")
    match study:
        case "table2":
            return [
                _cell(f, name, reading=reading) for f in IN_TABLE_2 for name in TABLE2_ALGORITHMS
            ]
        case "figure1":
            shown = ("f01", "f03", "f08", "f11", "f18", "f21")
            return [_cell(f, name, reading=reading) for f in shown for name in TABLE2_ALGORITHMS]
        case "table3":
            return [
                _cell(f, name, reading=reading) for f in IN_TABLE_3 for name in TABLE3_ALGORITHMS
            ]
        case "ablation":
            return [
                _cell(f, name, variant, **settings)
                for f, name in ABLATED
                for variant, settings in READINGS.items()
            ] + [
                _cell(f, name, f"{budget:,} evaluations", budget)
                for f, budgets in DISPUTED_BUDGETS.items()
                for budget in budgets
                for name in TABLE2_ALGORITHMS
            ]
        case "rules":
            f13 = _cell("f13", "BBO", "all rules", reading="authors")
            return [
                _cell(f, name, variant, reading="authors", **settings)
                for f, name in _RULE_CELLS
                for variant, settings in _RULES_OFF.items()
            ] + [f13, f13._replace(label="BBO: f13 as printed", function_variant="textbook")]
    raise ValueError(
        f"study must be 'table2', 'figure1', 'table3', 'ablation' or 'rules', not {study!r}."
    )
