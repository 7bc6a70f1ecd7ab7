"""A column of the reader's own in Table 2 and Fig. 1."""

import hashlib
import json
import os
import py_compile
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rcbbo_nb import benchmark, plain, race, repeat
from rcbbo_nb._cli import main
from rcbbo_nb._running import forecast
from rcbbo_nb.experiments.comparison import compare, extra_ranks, extra_tests, tally
from rcbbo_nb.experiments.live_check import live_check
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching import paper_figures, paper_tables
from rcbbo_nb.teaching.lessons import own_row

QUIET = dict(workers=1, progress=False)


def blind(func, bounds, max_nffes, rng):
    """Random search. Its first population is the one that BBO starts from."""
    while True:
        func(rng.uniform(*bounds.T, (100, len(bounds))))


@pytest.mark.parametrize("reading", ["textbook", "authors"])
@pytest.mark.parametrize("options", [{}, {"budget_scale": 0.02, "m_max": 0.1, "pop_size": 30}])
def test_rcbbo_g_as_an_extra_column_is_the_rcbbo_g_column(reading, options):
    extra = {"mine": {"algorithm": "RCBBO-G"}}
    study = run_study("table2", "f13", 3, reading=reading, extra=extra, **options, **QUIET)
    errors = study.errors()
    assert list(errors["f13", "mine"]) == list(errors["f13", "RCBBO-G"])
    assert extra_tests(study).iloc[-1].tolist()[2:] == ["RCBBO-G", "paired t", 1, "tie"]


def test_only_the_extra_runs_are_computed_with_the_studys_budget_seed_and_reading(computed):
    extra = {"fast": {"m_max": 0.2}, "cep": "CEP", "blind": blind}
    study = run_study("table2", "f16", 4, 2011, reading="authors", extra=extra, **QUIET)
    assert len(computed) == 3 * 4
    assert "4 runs of BBO, RCBBO-G, RCBBO-C, RCBBO-L were shipped" in study.label
    size = dict(runs=4, seed=2011, store=None, **QUIET)
    direct = {
        "fast": repeat("f16", m_max=0.2, reading="authors", **size),
        "cep": repeat("f16", "CEP", **size),
        "blind": repeat("f16", blind, **size),
    }
    for label, runs in direct.items():
        assert list(study.errors()["f16", label]) == list(runs.errors)


def test_a_changed_setting_goes_to_an_optimizer_only_if_it_names_it():
    extra = {"plain": plain.rcbbo, "blind": blind}
    study = run_study("table2", "f16", 1, budget_scale=0.05, m_max=0.3, extra=extra, **QUIET)
    assert [cell.algorithm.settings for cell in study.cells[4:]] == [{"m_max": 0.3}, {}]


def needs(func, bounds, max_nffes, rng, pop_size, m_max):
    blind(func, bounds, max_nffes, rng)


def takes_any(func, bounds, max_nffes, rng, **settings):
    blind(func, bounds, max_nffes, rng)


def has_its_own(func, bounds, max_nffes, rng, pop_size=30):
    blind(func, bounds, max_nffes, rng)


@pytest.mark.parametrize("changes", [{}, {"pop_size": 25}])
def test_an_optimizer_gets_the_tables_settings_or_is_labelled_with_its_own(changes):
    extra = [needs, takes_any, has_its_own]
    study = run_study("table2", "f16", 2, budget_scale=0.05, extra=extra, **changes, **QUIET)
    given = [cell.algorithm.settings for cell in study.cells[4:]]
    assert given == [{"m_max": 0.005, "pop_size": 100} | changes, changes, changes]
    caption = paper_tables.paper_form(study).caption
    assert bool(re.search("has_its_own[^.]*pop_size = 30", caption)) == (not changes)
    assert caption.count("more than one rule") == 3
    study.save()
    details = json.loads(study.output_path(".json").read_text())["extra_details"]
    assert details["has_its_own"]["pop_size"] == changes.get("pop_size", 30)


def test_the_json_names_an_own_part_and_has_the_digest_of_its_source():
    source = "def stay(population, lam, mu, rng):\n    return population\n"
    Path("idea.py").write_text(f"{source}idea = dict(migrate=stay)\n")
    study = run_study("table2", "f16", 2, budget_scale=0.05, extra="idea.py:idea", **QUIET)
    Path("idea.py").write_text("# edited after the runs")
    study.save()
    code = json.loads(study.output_path(".json").read_text())["extra_details"]["idea"]["code"]
    digest = hashlib.sha256(source.encode()).hexdigest()
    assert code == {"migrate": {"name": "stay", "sha256": digest}}
    assert "more than one rule" not in study.label


def test_a_fixed_seed_and_an_early_stop_are_named():
    def lucky(func, bounds, max_nffes, rng):
        func([0, 0])

    with pytest.warns(UserWarning, match="lucky") as caught:
        study = run_study("table2", "f16", 5, extra=lucky, **QUIET)
    table = paper_tables.paper_form(study)
    for text in (table.caption, " ".join(str(each.message) for each in caught)):
        assert re.search("EARLY.*REPEATED", text)
    assert table.rows[0][-1].mark == "bd?"
    assert paper_tables.rank_tests(study).rows[0][-1].mark == "?"


def test_the_rank_tests_are_those_of_a_race_and_are_exported():
    functions = ["f16", "f17", "f18"]
    extra = {"fast": {"m_max": 0.2}, "small": {"pop_size": 50}}
    study = run_study("table2", functions, 10, extra=extra, **QUIET)
    tests, ranks, friedman_p = extra_ranks(study)
    raced = race({"RCBBO-G": "RCBBO-G"} | extra, functions, runs=10, **QUIET)
    pd.testing.assert_frame_equal(tests, raced.comparisons)
    errors = study.errors()
    pair = errors["f18", "fast"], errors["f18", "RCBBO-G"]
    assert tests["p"].iloc[-2] == pytest.approx(stats.wilcoxon(*pair).pvalue)
    means = study.frame.pivot_table("error", "function", "algorithm")
    assert ranks.to_dict() == pytest.approx(means.rank(axis=1).mean().to_dict())
    paper_tables.export(study)
    rows = pd.read_csv(study.output_path("_extra.csv")).set_index(["algorithm", "baseline"])
    last = rows.iloc[-1]
    assert list(last[["p_holm", "A12"]]) == pytest.approx(list(tests[["p_holm", "A12"]].iloc[-1]))
    assert list(last[["mean_rank_BBO", "friedman_p"]]) == pytest.approx([ranks["BBO"], friedman_p])
    assert f"fast {ranks['fast']:.2f}" in paper_tables.rank_tests(study).caption


def test_papermills_text_of_a_dict_is_read_as_that_dict():
    study = run_study("table2", "f16", 1, extra='{"fast": {"m_max": 0.01}}', **QUIET)
    assert study.cells[-1].algorithm.m_max == 0.01


def test_recomputed_runs_are_compared_with_the_shipped_ones():
    study = run_study("table2", "f18", 3, recompute=True, reading="authors", **QUIET)
    assert "12 of 12" in live_check(study).summary
    study.frame.loc[0, "error"] += 1
    assert re.search("11 of 12.*f18 BBO", live_check(study).summary)
    assert " of " not in live_check(run_study("table2", "f18", 1, seed=5, **QUIET)).summary


@pytest.fixture
def idea_in(monkeypatch):
    """Writes a file whose optimizer evaluates only (x, 0), with x from a helper beside it."""
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(folder, x, indent=""):
        Path(folder).mkdir(exist_ok=True)
        helper = Path(folder, "idea_helper.py")
        helper.write_text(f"X = {x}\n")
        os.utime(helper, (0, 0))  # an edit that neither the time nor the size shows
        lines = ["def idea(func, bounds, max_nffes, rng):", "    func([idea_helper.X, 0])"]
        lines.insert(bool(indent), f"{indent}import idea_helper")
        Path(folder, "idea.py").write_text("\n".join(lines))
        return f"{folder}/idea.py:idea"

    yield write
    sys.modules.pop("idea_helper", None)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("indent", ["", "    "])
def test_a_files_helper_is_read_as_it_is_now(idea_in, indent, workers):
    for x in (1, 2):
        extra = idea_in("a", x, indent)
        study = run_study("table2", "f16", 3, extra=extra, workers=workers, progress=False)
        assert list(study.frame["value"][-3:]) == pytest.approx([benchmark("f16")([x, 0])] * 3)
        py_compile.compile("a/idea_helper.py")  # as an import does, unless that is switched off


@pytest.mark.parametrize("has_init", [False, True])
def test_a_helper_of_a_helper_in_a_subfolder_is_read_again(has_init, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("idea_tools").mkdir()
    if has_init:
        Path("idea_tools/__init__.py").touch()
    Path("idea_tools/rates.py").write_text("from idea_value import X")
    Path("idea.py").write_text("from idea_tools import rates\nmine = {'m_max': rates.X}")
    try:
        for value in (0.1, 0.2):
            Path("idea_value.py").write_text(f"X = {value}")
            study = run_study("table2", "f16", 1, extra="idea.py:mine", **QUIET)
            assert study.cells[-1].algorithm.m_max == value
    finally:
        for name in ("idea_tools", "idea_tools.rates", "idea_value"):
            sys.modules.pop(name, None)


@pytest.mark.parametrize("indent", ["", "    "])
def test_two_helpers_of_one_name_are_refused(idea_in, indent):
    extra = {"a": idea_in("a", 1, indent), "b": idea_in("b", 2, indent)}
    with pytest.raises(ValueError, match=r"a.idea_helper\.py.*b.idea_helper\.py"):
        run_study("table2", "f16", 3, extra=extra, **QUIET)


def test_the_tests_are_scipys_and_are_paired_only_for_equal_first_populations():
    extra = {"fast": {"m_max": 0.2}, "small": {"pop_size": 50}, "blind": blind}
    study = run_study("table2", "f16,f17", 20, extra=extra, **QUIET)
    errors = study.errors()
    tests = extra_tests(study)
    for row in tests.itertuples():
        pair = errors[row.function, row.algorithm], errors[row.function, row.baseline]
        paired = row.algorithm != "small"
        real = stats.ttest_rel(*pair) if paired else stats.ttest_ind(*pair, equal_var=False)
        assert row.p == pytest.approx(real.pvalue)
        assert row.outcome == ("tie" if row.p >= 0.05 else "win" if real.statistic < 0 else "loss")
    table = paper_tables.paper_form(study)
    assert [entry.mark for entry in table.rows[0][-3:]] == ["ac", "", "bd"]
    assert [row[-1].text for row in table.rows[-2:]] == ["0 / 0 / 2"] * 2
    assert "Welch's t-test is used for small," in table.caption


def test_an_extra_column_gets_no_verdict_and_is_not_counted():
    study = run_study("table2", reading="authors", extra={"BBO: mine": "RCBBO-C"})
    cells = compare(study)
    own = cells[cells["algorithm"] == "BBO: mine"]
    assert set(own["verdict"]) == {"no verdict"}
    assert own["ratio"].isna().all()
    usual = run_study("table2", reading="authors")
    assert tally(cells).equals(tally(compare(usual)))
    for show in (paper_tables.verdict_counts, paper_figures.ratios):
        assert repr(show(study)) == repr(show(usual))


@pytest.mark.parametrize("label", ["=1+1", "_a$b_$ <i> 5% & #{}", "two\nlines"])
def test_a_label_stays_text_in_every_output(label):
    table, figure = (
        run_study(name, "f18", 2, extra={label: blind}, **QUIET) for name in ("table2", "figure1")
    )
    for study in (table, figure):
        for name in paper_tables.export(study):
            if name.endswith(".csv"):
                found = set(pd.read_csv(study.output_dir / name)["algorithm"])
                assert (f"'{label}" if label[0] == "=" else label) in found
    assert "<i> 5" not in paper_tables.paper_form(table)._repr_html_()
    assert "5% " not in table.output_path(".tex").read_text(encoding="utf-8")
    picture = paper_figures.figure1(figure)
    assert picture.figure.legends[0].get_texts()[-1].get_text() == label
    assert picture._repr_png_()
    curve = repeat("f18", blind, runs=2, progress=False).curves.mean(axis=0)
    np.testing.assert_allclose(picture.figure.axes[0].lines[-1].get_ydata()[1:], curve[1::2], 1e-5)
    assert paper_figures.published_curves(figure)._repr_png_()


@pytest.mark.parametrize(
    ("name", "extra", "message"),
    [
        ("table2", {"BBO": blind}, "already has a column called 'BBO'"),
        ("table2", {"mine": "gone.py:f"}, "There is no file .*gone.py"),
        ("table2", {"mine": {"m_mx": 0.1}}, "(?s)no setting 'm_mx'.*extra column 'mine'"),
        ("table2", {"m_max": 0.1}, re.escape('{"fast": {"m_max": 0.01}}')),
        ("table2", {"migrate": plain.migrate}, "label: contender"),
        ("table2", {"mine": plain.migrate}, "{'migrate': migrate}"),
        ("table2", {"mine": "my_rcbbo.py"}, "my_rcbbo.py:rcbbo"),
        ("table2", "my_rcbbo.py", "my_rcbbo.py:rcbbo"),
        ("table2", "{'mine': my_function}", "label: contender"),
        ("table2", {"mine": {"seed": 1}}, "same max_nffes, seed and runs"),
        ("table2", {"mine": lambda x: x}, "must be a function of"),
        ("table3", {"mine": blind}, "table2 and figure1 only"),
    ],
)
def test_a_bad_column_is_refused_before_any_run(name, extra, message):
    with pytest.raises((ValueError, TypeError, FileNotFoundError), match=message):
        run_study(name, extra=extra)
    assert not os.listdir()


FRAGILE = """
from pathlib import Path
def fragile(func, bounds, max_nffes, rng):
    if rng.bit_generator.seed_seq.spawn_key[1] == 3 and Path(__file__).with_name("broken").exists():
        raise ZeroDivisionError("my mistake")
    func(rng.uniform(*bounds.T, (10, len(bounds))))
"""


@pytest.mark.filterwarnings("ignore:STOPPED EARLY")
def test_a_contender_that_raises_is_named_and_its_finished_runs_are_kept(computed):
    Path("mine.py").write_text(FRAGILE)
    Path("broken").touch()
    with pytest.raises(ZeroDivisionError, match=r"run 3 .* of 'fragile' on f16"):
        run_study("table2", "f16", 5, extra="mine.py:fragile", **QUIET)
    Path("broken").unlink()
    computed.clear()
    run_study("table2", "f16", 5, extra="mine.py:fragile", **QUIET)
    assert computed == [0, 3, 4]  # run 0 shows that the code is the same


def test_a_long_job_with_the_readers_code_is_announced_before_its_first_run(monkeypatch, capsys):
    monkeypatch.setattr(forecast, "seconds_per_evaluation", lambda job: 0.006)
    run_study("table2", "f16,f17", 2, extra={"blind": blind}, workers=1)
    said = capsys.readouterr().err
    assert said.startswith("4 runs will take about 4 minutes")
    assert "4/4" in said


@pytest.mark.parametrize(
    ("seconds", "row"),
    [(1e-6, ("f01", 10)), (8e-5, ("f01", 5)), (3e-4, ("f18", 20))],
)
def test_the_students_row_suits_their_speed(seconds, row, monkeypatch):
    monkeypatch.setattr(own_row, "seconds_per_evaluation", lambda job: seconds)
    assert own_row.row_for_a_minute(plain.rcbbo) == row


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--extra mine.py", "takes FILE.py:NAME"),
        ("--extra gone.py:f", "There is no file"),
        ("--extra mine.py:f", "defines no 'f'"),
        ("--extra bad.py:f", "SyntaxError"),
        ("--extra mine.py:fragile --extra ./mine.py:fragile", "Two extra columns"),
        ("table3 --extra mine.py:fragile", "for table2 and figure1"),
    ],
)
def test_the_command_refuses_a_bad_column_before_it_starts(arguments, message, capsys):
    Path("mine.py").write_text(FRAGILE)
    Path("bad.py").write_text("def f(:")
    assert main(["reproduce", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("reproduced").exists()


@pytest.mark.slow
def test_the_command_names_a_failing_run_and_then_adds_the_column():
    Path("mine.py").write_text(FRAGILE)
    Path("broken").touch()
    command = [sys.executable, "-m", "rcbbo_nb", "reproduce", "table2", "--functions", "f16"]
    command += ["--runs", "5", "--extra", "mine.py:fragile"]
    failed = subprocess.run(command, capture_output=True, text=True)
    assert failed.returncode == 1
    assert "my mistake\nThis happened in run 3 (counting from 0) of 'fragile'" in failed.stderr
    Path("broken").unlink()
    subprocess.run(command, check=True)
    assert "RCBBO-L & fragile" in Path("reproduced/table2.tex").read_text(encoding="utf-8")
    assert '"BBO": 5' in Path("reproduced/table2.json").read_text()  # those were not computed
