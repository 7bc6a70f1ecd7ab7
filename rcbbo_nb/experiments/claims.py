"""The claims of the paper's Sections 5.2-5.6, in our words, each with a test on our runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..benchmarks import NAMES
from .comparison import compare, marks_against_measured, marks_against_quoted, unpaired_mark
from .designs import TABLE2_ALGORITHMS
from .study import CHECKPOINTS, Study, run_study

_RCBBO = TABLE2_ALGORITHMS[1:]
Finding = tuple[bool, str]  # whether the claim holds, and the evidence


class Claim(NamedTuple):
    section: str
    text: str
    functions: Sequence[str]
    test: Callable[[Sequence[str]], Finding]


def claims(study: Study, algorithm: str = "RCBBO-EP", rivals: str = "quoted") -> pd.DataFrame:
    """Judge each claim. For Table 3, choose our algorithm and "quoted" or "measured" rivals."""
    if study.name == "table3":
        listed = _table3_claims(study, algorithm, rivals)
    else:
        listed = {"table2": _table2_claims, "figure1": _figure1_claims}[study.name](study)
    rows = []
    for claim in listed:
        if study.reduced:
            status, evidence = "no verdict", "reduced run"
        elif absent := [f for f in claim.functions if f not in study.functions]:
            status, evidence = "not tested", f"{len(absent)} of its functions were not run"
        else:
            holds, evidence = claim.test(claim.functions)
            status = "holds" if holds else "does not hold"
        rows.append((claim.section, claim.text, status, evidence))
    return pd.DataFrame(rows, columns=["section", "claim", "status", "evidence"])


def _span(first: int, last: int) -> Sequence[str]:
    return NAMES[first - 1 : last]


def _everywhere(outcomes: dict[tuple[str, str], bool]) -> Finding:
    misses = [" ".join(cell) for cell, true in outcomes.items() if not true]
    evidence = f"true in {len(outcomes) - len(misses)} of {len(outcomes)} cells"
    return not misses, evidence + (f"; not in {', '.join(misses)}" if misses else "")


def _table2_claims(study: Study) -> list[Claim]:
    cells = compare(study).set_index(["function", "algorithm"]).to_dict("index")

    def marked(letter: str, functions: Sequence[str], names: Sequence[str] = _RCBBO) -> Finding:
        return _everywhere(
            {(f, a): cells[f, a]["mark"] == letter for f in functions for a in names}
        )

    def bbo_ahead(functions: Sequence[str]) -> Finding:
        return _everywhere(
            {
                (f, a): cells[f, "BBO"]["error"] < cells[f, a]["error"]
                for f in functions
                for a in _RCBBO
            }
        )

    better, alike = partial(marked, "a"), partial(marked, "")
    beats = "Every RCBBO is significantly better than BBO on"
    ties = "No RCBBO differs significantly from BBO on"
    return [
        Claim("5.2", f"{beats} f01-f06.", _span(1, 6), better),
        Claim("5.2", f"{ties} f07.", ["f07"], alike),
        Claim("5.3", f"{beats} f08-f13.", _span(8, 13), better),
        Claim("5.4", f"{ties} f14 and f16-f23.", ["f14", *_span(16, 23)], alike),
        Claim(
            "5.4",
            "RCBBO-G is significantly better than BBO on f15.",
            ["f15"],
            partial(better, names=["RCBBO-G"]),
        ),
        Claim("5.4", "BBO has the lowest mean on f14 and f23.", ["f14", "f23"], bbo_ahead),
        Claim("5.5", f"{beats} F03, F07 and F10.", ["F03", "F07", "F10"], better),
        Claim("5.5", f"{ties} F08.", ["F08"], alike),
    ]


def _figure1_claims(study: Study) -> list[Claim]:
    means = study.frame.groupby(["function", "algorithm"])[list(CHECKPOINTS)].mean()
    curves = dict(zip(means.index, means.to_numpy(), strict=True))

    def sooner(functions: Sequence[str]) -> Finding:
        # The paper does not define "faster". We ask who first reaches BBO's final mean error.
        return _everywhere(
            {
                (f, a): (curves[f, a][:-1] < curves[f, "BBO"][-1]).any()
                for f in functions
                for a in _RCBBO
            }
        )

    faster = "Every RCBBO reaches BBO's final mean error sooner than BBO does on"
    alike = next(claim for claim in _table2_claims(study) if "f16-f23" in claim.text)
    return [
        Claim("5.2", f"{faster} f01 and f03.", ["f01", "f03"], sooner),
        Claim("5.3", f"{faster} f08 and f11.", ["f08", "f11"], sooner),
        alike._replace(
            text="No RCBBO ends significantly apart from BBO on f18 and f21.",
            functions=["f18", "f21"],
        ),
    ]


def _table3_claims(study: Study, algorithm: str, rivals: str) -> list[Claim]:
    against = {"quoted": marks_against_quoted, "measured": marks_against_measured}[rivals]
    marks = against(study, algorithm)
    # A rival's rounding or wide deviation can hide any gap, so a perfect result sets the ceiling.
    errors = study.frame["error"].where(study.frame["algorithm"] != algorithm, 0.0)
    perfect = against(replace(study, frame=study.frame.assign(error=errors)), algorithm)

    def count(rival: str, letter: str, least: int, functions: Sequence[str]) -> Finding:
        found = Counter(marks[f, rival] for f in functions)
        evidence = f"{found['a']} better, {found['']} level, {found['b']} worse"
        ceiling = sum(perfect[f, rival] == "a" for f in functions)
        if letter == "a" and 0 < ceiling < least:
            least = ceiling
            evidence += f"; {ceiling} would do, as even errors of 0 win no more by our test"
        return found[letter] >= least, evidence

    def improves_on_table2(functions: Sequence[str]) -> Finding:
        before, after = run_study("table2").errors(), study.errors()
        found = Counter(unpaired_mark(after[f, algorithm], before[f, "RCBBO-G"]) for f in functions)
        evidence = f"{found['a']} better, {found['']} level, {found['b']} worse"
        return found["a"] > found["b"], evidence

    every = _span(1, 23)
    with_msep = [f for f in every if f not in ("f03", "f05")]
    return [
        Claim(
            "5.6",
            "Significantly better than MSEP on at least 10 of 21 functions.",
            with_msep,
            partial(count, "MSEP", "a", 10),
        ),
        Claim(
            "5.6",
            "Significantly better than MSEP on at least 9 functions of D = 30.",
            with_msep[:11],
            partial(count, "MSEP", "a", 9),
        ),
        Claim(
            "5.6",
            "Significantly worse than MSEP on f21, f22 and f23.",
            _span(21, 23),
            partial(count, "MSEP", "b", 3),
        ),
        Claim(
            "5.6",
            "Significantly better than FEP on at least 21 of 23.",
            every,
            partial(count, "FEP", "a", 21),
        ),
        Claim(
            "5.6",
            "Significantly better than CEP on at least 21 of 23.",
            every,
            partial(count, "CEP", "a", 21),
        ),
        Claim(
            "5.6",
            "EP selection can improve on RCBBO-G (our test: more wins than losses).",
            every,
            improves_on_table2,
        ),
    ]
