"""A column of the reader's own in Table 2 and Fig. 1."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rcbbo_nb import plain, repeat
from rcbbo_nb._cli import main
from rcbbo_nb._running import forecast
from rcbbo_nb.experiments.comparison import compare, extra_tests, tally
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
        ("table2", {"m_max": 0.1}, "(?s)algorithm must be.*extra column 'm_max'"),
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
