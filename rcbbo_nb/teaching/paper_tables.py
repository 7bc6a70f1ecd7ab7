"""Tables 2 and 3 in the paper's form, and beside the published values."""

import os
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._running.files import csv_text
from ..benchmarks import benchmark
from ..experiments._rank_tests import direction_of_change, mann_whitney_p
from ..experiments._standings import friedman_in_words
from ..experiments.comparison import (
    QUOTED_ALGORITHMS,
    compare,
    extra_ranks,
    extra_tests,
    marks_against_quoted,
)
from ..experiments.designs import TABLE2_ALGORITHMS
from ..experiments.published import printed_as_value
from ..experiments.study import Study, run_study, writable_folder
from ..experiments.witnesses import against_figure, against_program, program_study
from ._labels import LABELS
from ._labels import label as label
from ._version_0_1 import explanations as explanations
from .tables import Entry, Table

Row = dict[Any, Any]
_ENTRIES = "Mean (standard deviation) of the final error, or of the value for f08 and f14–f23"
_CHANGES = {-1: "now lower", 0: "no clear change", 1: "now higher"}


def _by_function(study: Study) -> dict[str, dict[str, Row]]:
    cells: dict[str, dict[str, Row]] = {}
    for row in compare(study).to_dict("records"):
        cells.setdefault(row["function"], {})[row["algorithm"]] = row
    return cells


def _named(function: str) -> Entry:
    return Entry(function, note=benchmark(function).title)


def _mean(row: Row) -> str:
    long_form = printed_as_value(row["function"]) and abs(row["mean"]) > 0.1
    return f"{row['mean']:#.6g}" if long_form else f"{row['mean']:.2E}"


def _measured(row: Row) -> str:
    return _mean(row) + ("" if np.isnan(row["std"]) else f" ({row['std']:.2E})")


def _quoted(row: Row) -> str:
    if row["published_mean"] in ("NA", ""):  # the paper has no value, or no such column
        return str(row["published_mean"])
    return f"“{row['published_mean']} ({row['published_std']:.2E})”"


def paper_form(study: Study, *, with_published: bool = False) -> Table:
    """Our results, laid out as the paper lays out its own.

    with_published: for Table 2, put the paper's numbers below each row of ours.
    """
    return _table3(study) if study.name == "table3" else _table2(study, with_published)


def _table2(study: Study, with_published: bool) -> Table:
    tests = extra_tests(study)
    outcomes = tests.set_index(["function", "algorithm", "baseline"])["outcome"].to_dict()
    gap = "\n" if study.extra else " "  # more columns fit a page only with two lines in an entry
    rows: list[list[Any]] = []
    for function, cells in _by_function(study).items():
        best = min(row["error"] for row in cells.values())
        entries = []
        for name, row in cells.items():
            outcome = outcomes.get((function, name, "RCBBO-G"), "tie")
            letters = row["mark"] + {"win": "c", "tie": "", "loss": "d"}[outcome]
            letters += "?" * bool(letters and (function, name) in study._extra_facts.repeats)
            entries.append(Entry(_measured(row).replace(" ", gap), row["error"] == best, letters))
        budget = f"{cells['BBO']['max_nffes']:,}"
        rows.append([_named(function), benchmark(function).dimension, budget, *entries])
        if with_published:
            quoted = [
                Entry(_quoted(row).replace(" ", gap), mark=row["published_mark"], tone="quoted")
                for row in cells.values()
            ]
            rows.append([Entry("the paper", tone="quoted"), "", "", *quoted])
    for baseline, own in tests.groupby("baseline"):
        scores = _scores(study, own["algorithm"], own["outcome"])
        blanks = [""] * (2 + len(TABLE2_ALGORITHMS))
        rows.append([f"wins / ties / losses\nagainst {baseline}", *blanks, *scores])
    caption = f"{_ENTRIES}; best in bold."
    caption += " a, b: better, worse than BBO by a paired t-test at the 5% level."
    if study.extra:
        caption += " c, d: better, worse than RCBBO-G."
    if unpaired := ", ".join(tests.query("test == 'Welch'")["algorithm"].unique()):
        caption += f" Welch's t-test is used for {unpaired}, whose runs are not paired with BBO's."
    header = ["F", "D", "budget", *cells]
    repeated = int(len(study.extra) > 2)  # LaTeX then splits the table if it is too wide
    return Table(header, rows, f"{caption} {study._method}.", "tab:table2", repeated=repeated)


def rank_tests(study: Study) -> Table:
    """Each extra column against RCBBO-G by a rank test and A12, and every column's mean rank."""
    tests, ranks, friedman_p = extra_ranks(study)
    rows = {function: [_named(function)] for function in study.functions}
    for row in tests.to_dict("records"):
        text = f"{row['outcome']}: A12 = {row['A12']:.2f}, p = {row['p_holm']:.1E}"
        is_repeat = (row["function"], row["contender"]) in study._extra_facts.repeats
        rows[row["function"]].append(Entry(text, row["outcome"] == "win", "?" * is_repeat))
    foot = ["wins / ties / losses", *_scores(study, tests["contender"], tests["outcome"])]
    ranked = ", ".join(f"{name} {rank:.2f}" for name, rank in ranks.sort_values().items())
    caption = (
        "Against RCBBO-G at the 5% level: Wilcoxon's test for paired runs, and otherwise the "
        f"Mann-Whitney test. p is after Holm's correction for {len(tests)} tests. A12: the chance "
        "that a run ends lower than one of RCBBO-G's. Errors below 1E-08 count as equal. "
        f"Friedman's mean ranks{friedman_in_words(friedman_p)}: {ranked}. {study._method}."
    )
    return Table(["F", *study.extra], [*rows.values(), foot], caption, "tab:ranks")


def _scores(study: Study, labels: pd.Series, outcomes: pd.Series) -> list[str]:
    """Each extra column's wins, ties and losses."""
    counts = Counter(zip(labels, outcomes, strict=True))
    return [
        " / ".join(str(counts[name, outcome]) for outcome in ("win", "tie", "loss"))
        for name in study.extra
    ]


def _table3(study: Study) -> Table:
    marks = marks_against_quoted(study, "RCBBO-EP")
    rows = []
    for function, cells in _by_function(study).items():
        ours, theirs = cells["RCBBO-EP"], [cells[name] for name in QUOTED_ALGORITHMS]
        # A rounded mean stands for a range, and is bold if it could be the lowest.
        best = np.nanmin(
            [ours["error"], *(r["published_error"] + r["published_rounding"] for r in theirs)]
        )
        rivals = [
            Entry(
                _quoted(r),
                r["published_error"] - r["published_rounding"] <= best,
                marks.get((function, r["algorithm"]), ""),
                "quoted",
            )
            for r in theirs
        ]
        measured = Entry(_measured(ours), ours["error"] <= best)
        rows.append([_named(function), Entry(_quoted(ours), tone="quoted"), measured, *rivals])
    caption = (
        f"{_ENTRIES}. Values in quotation marks are from Gong et al. (2010). Bold: the best of our "
        "RCBBO-EP and the last three columns, as far as rounding tells. a, b: our RCBBO-EP is "
        f"better, worse, by Welch's t-test at the 5% level. {study._method}."
    )
    papers, *header = (
        Entry(f"{name}, the paper's", tone="quoted") for name in ["RCBBO-EP", *QUOTED_ALGORITHMS]
    )
    return Table(["F", papers, "RCBBO-EP, ours", *header], rows, caption, "tab:table3")


def _ratio(ratio: float) -> str:
    return "" if np.isnan(ratio) else "×∞ " if np.isinf(ratio) else f"×{ratio:.3g} "


def _verdict(row: Row) -> str:
    """The verdict as a person reads it. Programs know "inconclusive" as a weak agreement."""
    if row["verdict"] == "no verdict":  # the caption says so, once
        return ""
    return "inconclusive" if row["agreement"] == "weak" else str(row["verdict"])


def _outcome(row: Row) -> str:
    return (_ratio(row["ratio"]) + _verdict(row)).strip()


def verdict_counts(study: Study) -> Table:
    """How many entries of each column agree, are inconclusive, are close, and differ."""
    if study.reduced:
        return Table([], [], f"{study._method}.")
    counts: dict[str, Counter[str]] = {}
    for row in compare(study).to_dict("records"):
        if row["algorithm"] not in study.extra:
            counts.setdefault(label(row["algorithm"]), Counter())[_verdict(row)] += 1
    counts["all"] = sum(counts.values(), Counter())
    words = ["agrees", "inconclusive", "close", "differs (better)", "differs (worse)"]
    rows: list[list[Any]] = [[name, *(own[word] for word in words)] for name, own in counts.items()]
    return Table(["", *(Entry(word, tone=word) for word in words)], rows)


def _program_lines(study: Study) -> dict[tuple[str, str], str]:
    if study.name == "table3" or study.reduced:
        return {}
    its = _by_function(program_study())
    return {
        (row["function"], row["algorithm"]): (
            f"program {_mean(its[row['function']][row['algorithm'].partition(':')[0]])}, "
            + ("alike" if row["alike"] else "UNLIKE")
        )
        for row in against_program(study).to_dict("records")
    }


def _change_lines(study: Study) -> dict[tuple[str, str], str]:
    """For runs at another m_max or NP, how each entry differs from ours at the paper's setting."""
    if not study.changes or study.budget_scale != 1:
        return {}
    shipped = run_study(study.name, reading=study.reading)
    rows = _by_function(shipped)
    old = shipped.errors()
    lines = {}
    for (function, name), new in study.errors().items():
        if name not in study.extra:
            change = _CHANGES[direction_of_change(new, old[function, name])]
            lines[function, name] = f"before {_mean(rows[function][name])}, {change}"
    return lines


def _judged(row: Row, note: str | None) -> Entry:
    if not (printed := row["published_mean"]):
        return Entry(f"{_mean(row)}\nnot in the paper")
    lines = [f"ours {_mean(row)}", "paper NA" if printed == "NA" else f"paper “{printed}”"]
    lines += [] if printed == "NA" else [_outcome(row)]
    return Entry("\n".join([*lines, note] if note else lines), tone=_verdict(row))


def side_by_side(study: Study) -> Table:
    """Each cell's mean, the published one, the verdict, and the program's mean if it has one."""
    by_function = _by_function(study)
    program = _program_lines(study)
    before = _change_lines(study)
    notes = program | before
    rows = [
        [_named(f), *(_judged(row, notes.get((f, name))) for name, row in cells.items())]
        for f, cells in by_function.items()
    ]
    names = by_function[study.functions[0]]
    header = ["F", *(name if name in study.extra else label(name) for name in names)]
    caption = "Our means beside those of Gong et al. (2010). ×: our mean error over theirs. "
    if program:
        caption += "Alike: a Mann-Whitney test finds no difference from their program (p ≥ 0.01). "
    if before:
        caption += (
            "Before: our mean at the paper's m_max and NP. A change from it is clear if p < 0.01 "
            "in a Mann-Whitney test. "
        )
    return Table(header, rows, f"{caption}{study._method}.", f"tab:{study.name}-comparison")


def variants(study: Study, functions: list[str]) -> Table:
    """The study "ablation" or "rules", with a row for each variant and a column for each cell."""
    if not set(functions) & set(study.functions):
        return Table([], [], f"Nothing to show: add {' or '.join(functions)} to functions.")
    cells = compare(study)
    errors = study.errors()
    rows: dict[str, dict[str, Entry]] = {"the paper": {}}
    for row in cells[cells["function"].isin(functions)].to_dict("records"):
        function = row["function"]
        name, _, variant = row["algorithm"].partition(": ")
        column = f"{function} {benchmark(function).title}\n{name}"
        rows["the paper"][column] = Entry(f"“{row['published_mean']}”", tone="quoted")
        lines = [_mean(row), _outcome(row)]
        if study.name == "rules" and variant != "all rules" and not study.reduced:
            own = errors[function, row["algorithm"]]
            whole = errors[function, f"{name}: all rules"]
            p = mann_whitney_p(own, whole)
            lines[0] += f", {own.mean() / whole.mean() - 1:+z.0%}" + ("*" if p < 0.01 else "")
        rows.setdefault(variant, {})[column] = Entry("\n".join(lines), tone=_verdict(row))
    columns = list(rows["the paper"])
    body: list[list[Any]] = [
        [
            variant.replace("our reading", "textbook"),
            *(entries.get(column, "") for column in columns),
        ]
        for variant, entries in rows.items()
    ]
    return Table(["", *columns], body, f"{study.label}.")


def export(study: Study, output_dir: str | os.PathLike[str] | None = None) -> list[str]:
    """Write the runs and the tables, by default to the study's output_dir; return the names.

    Files of other results that have the same names are first moved into a subfolder.
    """
    if not study.cells:
        return []
    if output_dir is not None:
        study = replace(study, output_dir=writable_folder(output_dir))
    cells = compare(study)
    # On f08, the rounded mean lies below the minimum.
    cells["published_error"] = cells["published_error"].clip(lower=0)
    notes = [LABELS.get(name, "") for name in cells["algorithm"]]
    agreement = cells.pop("agreement")
    frames = {"_comparison.csv": cells.assign(note=notes, source=study.label, agreement=agreement)}
    if study.name == "table2":
        frames["_program.csv"] = against_program(study)
    if study.name == "figure1":
        frames["_curves.csv"] = against_figure(study)
    if study.extra:
        frames["_extra.csv"] = _all_extra_tests(study)
    texts = {ending: csv_text(frame) for ending, frame in frames.items() if len(frame)}
    if study.name in ("table2", "table3"):
        texts |= {".tex": paper_form(study).latex(), "_comparison.tex": side_by_side(study).latex()}
    return study._export(texts)


def _all_extra_tests(study: Study) -> pd.DataFrame:
    """The t-tests. The rows against RCBBO-G also get the rank tests, and all get the mean ranks."""
    tests, ranks, friedman_p = extra_ranks(study)
    names = dict(contender="algorithm", test="rank_test", p="rank_p", outcome="rank_outcome")
    tests = tests.rename(columns=names).assign(baseline="RCBBO-G")
    means = {f"mean_rank_{name}": rank for name, rank in ranks.items()}
    return extra_tests(study).merge(tests, how="left").assign(**means, friedman_p=friedman_p)
