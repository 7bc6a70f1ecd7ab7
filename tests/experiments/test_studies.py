import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rcbbo_nb import benchmark, repeat
from rcbbo_nb._paths import DATA
from rcbbo_nb.experiments import live_check
from rcbbo_nb.experiments.claims import claims
from rcbbo_nb.experiments.comparison import compare, marks_against_quoted, tally
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import CHECKPOINTS, run_study
from rcbbo_nb.experiments.witnesses import against_figure, against_program, program_study
from rcbbo_nb.teaching import paper_figures, paper_tables
from rcbbo_nb.teaching.tables import Table, table

QUIET = dict(workers=1, progress=False)


@pytest.mark.parametrize(
    ("stem", "options", "cells"),
    [
        ("table2", {}, 108),
        ("table2_authors", {"reading": "authors"}, 108),
        ("table2_authors_seed2011", {"reading": "authors", "seed": 2011}, 108),
        ("figure1", {}, 24),
        ("figure1_authors", {"reading": "authors"}, 24),
        ("table3", {}, 115),
        ("ablation", {}, 44),
        ("rules", {}, 34),
    ],
)
def test_shipped_results_are_complete_are_this_codes_and_survive_an_export(stem, options, cells):
    study = run_study(stem.split("_")[0], **options)
    assert live_check.live_check(study).passed
    errors = study.errors()
    assert study.shipped
    assert list(errors) == [(cell.function, cell.label) for cell in study.cells]
    assert len(errors) == cells
    assert all(len(e) == 50 and e.min() > -1e-11 for e in errors.values())
    for file in study.save():
        shipped = (DATA / "results" / file).with_stem(stem)
        assert (study.output_dir / file).read_text() == shipped.read_text()


@pytest.mark.parametrize("reading", ["textbook", "authors"])
def test_figure_1_shows_the_runs_of_table_2(reading):
    table = run_study("table2", reading=reading).errors()
    figure = run_study("figure1", reading=reading)
    assert all(np.array_equal(errors, table[cell]) for cell, errors in figure.errors().items())
    np.testing.assert_allclose(figure.frame["error_at_100"], figure.frame["error"], rtol=1e-5)


def test_table_2_replicates():
    verdicts = compare(run_study("table2"))["verdict"]
    assert (verdicts == "agrees").sum() >= 85
    assert verdicts.isin(["agrees", "close"]).sum() >= 100


@pytest.mark.parametrize(("algorithm", "least"), [("RCBBO-EP-SA", 15), ("CEP", 16), ("FEP", 15)])
def test_table_3_replicates(algorithm, least):
    cells = compare(run_study("table3")).query("algorithm == @algorithm")
    assert cells["verdict"].isin(["agrees", "close"]).sum() >= least


def test_marks_are_scipys_paired_test():
    study = run_study("table2")
    errors = study.errors()
    for cell in compare(study).query("algorithm != 'BBO'").itertuples():
        test = stats.ttest_rel(errors[cell.function, "BBO"], errors[cell.function, cell.algorithm])
        assert cell.mark == ("" if test.pvalue >= 0.05 else "a" if test.statistic > 0 else "b")


def test_a_claim_fails_when_the_runs_go_against_it():
    study = run_study("table2")
    frame = study.frame.copy()
    frame.loc[(frame["function"] == "f02") & (frame["algorithm"] == "RCBBO-C"), "error"] += 1
    before, after = claims(study).iloc[0], claims(replace(study, frame=frame)).iloc[0]
    assert (before["status"], after["status"]) == ("holds", "does not hold")
    assert "f02 RCBBO-C" in after["evidence"]


def test_the_live_check_notices_results_that_this_code_does_not_give(monkeypatch):
    monkeypatch.setattr(live_check, "_SAMPLE_EVALUATIONS", 40_000)
    study = run_study("table2")
    assert live_check.live_check(study).passed
    forged = live_check.live_check(
        replace(study, frame=study.frame.assign(value=study.frame["value"] * 1.001))
    )
    assert not forged.passed
    assert "MISMATCH in 4 of 4" in repr(forged)


def test_one_function_at_full_size_is_computed_and_judged_but_proves_no_wider_claim():
    study = run_study("table2", "f16", recompute=True, **QUIET)
    assert study.label.startswith("Recomputed")
    assert not study.reduced
    assert "no verdict" not in set(compare(study)["verdict"])
    assert set(claims(study)["status"]) == {"not tested"}
    shipped = run_study("table2").errors()["f16", "RCBBO-L"]
    np.testing.assert_allclose(study.errors()["f16", "RCBBO-L"], shipped, rtol=1e-6)
    assert np.array_equal(
        repeat("f16", "RCBBO-L", **QUIET).errors, study.errors()["f16", "RCBBO-L"]
    )


@pytest.mark.parametrize("size", [{"runs": 1}, {"budget_scale": 0.02}])
def test_a_reduced_run_is_labelled_and_gets_no_verdict(size):
    study = run_study("table2", ["f16"], **size, **QUIET)
    assert set(compare(study)["verdict"]) == set(claims(study)["status"]) == {"no verdict"}
    paper_tables.export(study)
    for name in ("table2.tex", "table2_comparison.tex", "table2_comparison.csv"):
        assert "REDUCED" in (study.output_dir / name).read_text()


def test_latex_is_escaped_fitted_to_the_page_and_rules_off_tall_rows():
    made = Table(["F", "m_max"], [["f01", "5%\n×2"], ["f02", "1"]], "A & B")
    assert made.latex().splitlines() == [
        r"% Needs \usepackage{adjustbox}",
        r"\begin{table}\centering",
        r"\caption{A \& B}\smallskip",
        r"\begin{adjustbox}{max totalsize={\linewidth}{0.9\textheight}}",
        r"\begin{tabular}{ll}\hline",
        r"F & m\_max \\\hline",
        r"f01 & \begin{tabular}[t]{@{}l@{}}5\%\\$\times$2\end{tabular} \\\hline",
        r"f02 & 1 \\",
        r"\hline\end{tabular}\end{adjustbox}\end{table}",
    ]


def test_quoted_values_are_set_apart_and_na_stays_na():
    study = run_study("table3")
    rows = {row[0].text: row[1:] for row in paper_tables.paper_form(study).rows}
    assert [entry.tone for entry in rows["f01"]] == ["quoted", "", "quoted", "quoted", "quoted"]
    assert rows["f01"][0].text.startswith("“2.35E-06 (")  # the paper's own RCBBO-EP
    assert rows["f01"][2].text == "“1.00E-04 (1.30E-05)”"
    assert (rows["f03"][2].text, rows["f03"][2].mark) == ("NA", "")
    assert marks_against_quoted(study, "RCBBO-EP")["f16", "MSEP"] == ""  # -1.03 is only rounding
    paper_tables.export(study)
    cells = pd.read_csv(study.output_path("_comparison.csv"), keep_default_na=False)
    assert cells.query("verdict == 'NA'")["function"].tolist() == ["f03", "f05"]
    assert "(fitted)" in study.output_path("_comparison.tex").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"functions": ["F01"]}, "letter case matters"),
        ({"functions": []}, "None for all"),
        ({"budget_scale": 0}, "budget_scale must be"),
        ({"recompute": "maybe"}, "True or False"),
        ({"reading": "author"}, "reading must be"),
        ({"m_max": 2}, "m_max must be"),
        ({"output_dir": DATA / "results"}, "inside the shipped data"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run_study("table2", **options)


@pytest.mark.parametrize(
    ("options", "least", "most"),
    [({"reading": "authors"}, 49, 52), ({"reading": "authors", "seed": 2011}, 49, 52), ({}, 0, 45)],
)
def test_only_the_authors_reading_is_like_the_program(options, least, most):
    cells = against_program(run_study("table2", **options))
    assert len(cells) == 52
    assert least <= cells["alike"].sum() <= most


def test_the_program_misses_one_cell_of_its_paper():
    missed = compare(program_study()).query("verdict != 'agrees'")
    assert missed[["function", "algorithm", "verdict"]].to_numpy().tolist() == [
        ["f03", "BBO", "close"]
    ]


def test_the_authors_study_uses_their_f13_and_keeps_it_apart_in_the_store():
    size = dict(runs=2, max_nffes=1500, reading="authors", **QUIET)
    printed = repeat("f13", "BBO", **size).errors
    theirs = repeat(benchmark("f13", variant="authors"), "BBO", **size).errors
    study = run_study("table2", "f13", 2, budget_scale=0.01, reading="authors", **QUIET)
    assert study.errors()["f13", "BBO"].tolist() == theirs.tolist() != printed.tolist()


def test_the_share_inside_the_band_falls_when_our_runs_are_elsewhere():
    study = run_study("figure1", reading="authors")
    frame = study.frame.copy()
    frame[frame.filter(like="error_at").columns] *= 1e6
    assert against_figure(replace(study, frame=frame))["inside"].max() < 0.05
    assert against_figure(study)["inside"].min() > 0.5


def test_a_weak_agreement_keeps_its_values_and_is_shown_as_inconclusive():
    study = run_study("table3")
    cells = compare(study).query("algorithm == 'RCBBO-EP'")
    assert cells.query("agreement == 'weak'")["function"].tolist() == ["f15", "f18"]
    assert tally(cells).loc["all", ["agrees", "firm", "weak"]].tolist() == [6, 4, 2]
    assert "×891 inconclusive" in paper_tables.side_by_side(study)._repr_html_()
    counts = paper_tables.verdict_counts(run_study("table2", reading="authors"))
    assert [entry.text for entry in counts.header[1:3]] == ["agrees", "inconclusive"]
    assert [entry.text for entry in counts.rows[-1]] == ["all", "88", "7", "7", "2", "4"]


def test_the_picture_of_ratios_cuts_no_entry_off():
    study = run_study("table2", reading="authors")
    ax = paper_figures.ratios(study).figure.axes[1]
    shown = np.concatenate([line.get_xdata() for line in ax.lines])
    assert shown.max() == compare(study)["ratio"].max() < ax.get_xlim()[1]


@pytest.mark.parametrize("rivals", ["quoted", "measured"])
def test_every_claim_of_section_5_6_can_both_pass_and_fail(rivals):
    study = run_study("table3")

    def holds(error):
        errors = study.frame["error"].where(study.frame["algorithm"] != "RCBBO-EP", error)
        found = claims(replace(study, frame=study.frame.assign(error=errors)), rivals=rivals)
        return (found["status"] == "holds").tolist()

    assert holds(0.0) == [True, True, False, True, True, True]
    assert holds(1e6) == [False, False, True, False, False, False]


def test_exports_can_go_into_a_paper_unedited():
    study = run_study("table2", reading="authors")
    paper_tables.export(study)
    for name in ("table2.tex", "table2_comparison.tex"):
        latex = (study.output_dir / name).read_text(encoding="utf-8")
        assert r"\label{tab:table2" in latex
        assert "Shipped" not in latex
        assert "$-$12569.5" in latex
        assert not re.search(r"(?<!{)-\d", latex)
    cells = pd.read_csv(study.output_path("_comparison.csv"))
    assert cells["published_error"].min() == 0
    assert list(cells)[-3:] == [
        "note",
        "source",
        "agreement",
    ]
    figure = paper_figures.figure1(run_study("figure1", reading="authors"))
    figure.save(Path("figure.pdf"))
    assert b"/Type3" not in Path("figure.pdf").read_bytes()
    assert not figure.figure.get_suptitle()


def test_a_file_that_cannot_be_written_is_named_and_the_others_are_written(monkeypatch):
    study = run_study("table2")
    real = Path.replace

    def held_open(self, target):
        if Path(target).name == "table2.csv":
            raise PermissionError(13, "Permission denied")
        return real(self, target)

    monkeypatch.setattr(Path, "replace", held_open)
    with pytest.raises(PermissionError, match=r"table2\.csv.*Excel.*output_dir"):
        paper_tables.export(study)
    assert sorted(path.suffix for path in study.output_dir.iterdir()) == [
        ".csv", ".csv", ".json", ".tex", ".tex",
    ]  # fmt: skip


def test_a_folder_that_cannot_be_made_is_named_and_another_can_be_given():
    Path("taken").touch()
    study = run_study("table2", output_dir="taken/out")
    with pytest.raises(OSError, match=r"taken.*output_dir"):
        paper_tables.export(study)
    assert "table2.csv" in paper_tables.export(study, "other")
    assert Path("other/table2.csv").exists()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("std", "sd").replace("error", "e").encode(),
        lambda text: b"",
    ],
)
def test_a_resaved_shipped_file_is_named_with_the_cure(spoil, monkeypatch):
    for folder in ("results", "published"):
        shutil.copytree(DATA / folder, Path("data", folder))
        path = Path("data", folder, "table2.csv")
        path.write_bytes(spoil(path.read_text()))
    for module in ("_shipping", "published"):
        monkeypatch.setattr(f"rcbbo_nb.experiments.{module}.DATA", Path("data").resolve())
    for load in (run_study, published):
        with pytest.raises(ValueError, match=r"table2\.csv.*git restore"):
            load("table2")


def test_a_long_latex_table_is_continued_on_another_page():
    latex = paper_tables.side_by_side(run_study("table2")).latex()
    first, second = latex.split("Continued.")
    assert latex.count(r"\label") == 1
    assert "f13 &" in first
    assert "f14 &" in second


def test_table_2_has_the_lowest_mean_in_bold():
    for row in paper_tables.paper_form(run_study("table2")).rows[:7]:
        means = [float(entry.text.split()[0]) for entry in row[3:]]
        assert {mean for mean, entry in zip(means, row[3:], strict=True) if entry.bold} == {
            min(means)
        }


@pytest.mark.parametrize(("runs_below", "inside"), [(2, 0), (3, 1), (47, 1), (48, 0)])
def test_the_band_around_fig_1_leaves_out_5_percent_on_each_side(runs_below, inside):
    study = run_study("figure1")
    frame = study.frame.copy()
    frame[list(CHECKPOINTS)] = np.where(frame[["run"] * len(CHECKPOINTS)] < runs_below, -1e12, 1e12)
    assert set(against_figure(replace(study, frame=frame))["inside"]) == {inside}


def test_chance_explains_one_stray_mark_but_not_the_rotated_functions():
    study = run_study("table2", reading="authors")
    plain = claims(study)
    judged = claims(study, with_chance=True)
    assert set(plain["status"]) == {"holds", "does not hold"}
    assert judged["status"].str.startswith("holds").equals(plain["status"] == "holds")
    assert list(judged["status"][[3, 6]].str[15:-1]) == ["within chance", "beyond chance"]
    assert f" {1 - 0.95**27:.0%} of repeats" in judged["evidence"][3]
    html = table(judged.loc[[3, 6]])._repr_html_()
    assert len(set(re.findall(r"rgba\([^)]*\)", html))) == 2


@pytest.mark.parametrize(
    ("options", "noted"),
    [
        ({}, {}),
        ({"reading": "authors"}, {"reading": "authors"}),
        ({"m_max": 0.1}, {"reading": "textbook", "m_max": 0.1}),
    ],
)
def test_an_export_says_which_reading_and_settings_made_it(options, noted):
    run_study("table2", "f16", 2, budget_scale=0.1, progress=False, workers=1, **options).save()
    about = json.loads(Path("rcbbo-output", "table2.json").read_text())
    assert {name: about[name] for name in ("reading", "m_max") if name in about} == noted


def test_table_3_has_in_bold_whatever_could_be_the_lowest():
    rows = paper_tables.paper_form(run_study("table3")).rows
    bold = {row[0].text: [entry.bold for entry in row[2:]] for row in rows}
    assert bold["f01"] == [False, True, False, False]
    assert bold["f03"] == [False, False, True, False]
    assert bold["f06"] == [True, True, True, False]
    assert bold["f16"] == [True] * 4
