"""Other values of m_max and NP: the shipped sweep, and a study at any setting."""

import os
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rcbbo_nb import repeat
from rcbbo_nb._cli import main
from rcbbo_nb._paths import DATA
from rcbbo_nb._running import forecast
from rcbbo_nb.experiments._rank_tests import directions_after_holm
from rcbbo_nb.experiments.comparison import compare
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import CHECKPOINTS, run_study
from rcbbo_nb.experiments.sweep import run_sweep
from rcbbo_nb.teaching import paper_figures, paper_tables

QUIET = dict(workers=1, progress=False)


def test_the_shipped_sweep_is_small_is_this_codes_and_survives_an_export():
    sweep = run_sweep()
    assert sweep.shipped
    assert sweep.live_check().passed
    assert len(sweep.frame) == 15 * 108 * 10
    files = {name: (DATA / "results" / name).read_text() for name in sweep.save()}
    assert all((sweep.output_dir / name).read_text() == text for name, text in files.items())
    assert sum(map(len, files.values())) < 2e6


def test_at_the_papers_setting_the_sweep_holds_the_first_runs_of_table_2_and_fig_1():
    sweep = run_sweep()
    table = run_study("table2", reading="authors").errors()
    swept = sweep.errors(0.005, 100)
    assert list(swept) == list(table)
    for entry, errors in swept.items():  # another CPU may differ in the last bits
        np.testing.assert_allclose(errors, table[entry][:10], rtol=1e-9, atol=1e-11)
    runs = run_study("figure1", reading="authors").frame.query("run < 10")
    means = runs.groupby(["function", "algorithm"], sort=False)[[*CHECKPOINTS]].mean()
    curves = sweep.curves.query("m_max == 0.005 and pop_size == 100")
    np.testing.assert_allclose(curves[[*CHECKPOINTS]], means, rtol=1e-5)


@pytest.mark.parametrize(
    ("part", "column", "wrong"), [("frame", "error", 15), ("curves", "error_at_50", 3)]
)
def test_the_sweeps_live_check_notices_other_numbers(part, column, wrong):
    sweep = run_sweep()
    forged = getattr(sweep, part).assign(**{column: lambda rows: rows[column] * 1.01 + 1e-6})
    assert replace(sweep, **{part: forged}).live_check().failures == wrong


def test_the_command_computes_the_sweep_and_resumes(computed):
    command = ["reproduce", "sweep", "--functions", "f18", "--runs", "2", "--budget-scale", "0.1"]
    assert main(command) == 0
    assert len(computed) == 15 * 4 * 2
    rows = pd.read_csv("reproduced/sweep.csv")
    ours = rows.query("m_max == 0.03 and pop_size == 25 and algorithm == 'RCBBO-C'")["error"]
    size = dict(runs=2, max_nffes=1000, reading="authors", store=None, **QUIET)
    np.testing.assert_allclose(
        ours, repeat("f18", "RCBBO-C", m_max=0.03, pop_size=25, **size).errors
    )
    computed.clear()
    assert main(command) == 0
    assert not computed


def test_table_3_gives_each_setting_to_the_algorithms_that_have_it():
    study = run_study("table3", "f16", 2, m_max=0.05, pop_size=20, **QUIET)
    size = dict(runs=2, pop_size=20, store=None, **QUIET)
    for name, own in [("RCBBO-EP", {"m_max": 0.05}), ("CEP", {}), ("MSEP", {})]:
        assert np.array_equal(
            study.errors()["f16", name], repeat("f16", name, **size, **own).errors
        )
    assert "m_max = 0.05 (for RCBBO-EP; the others have none), pop_size = 20" in study.label


def test_a_study_at_another_setting_shows_its_ratios_and_its_changes_but_no_verdict():
    study = run_study("table2", "f10", 8, m_max=0.1, reading="authors", **QUIET)
    row = compare(study).iloc[1]
    paper = published("table2").loc[("f10", "RCBBO-G")]
    assert row["verdict"] == "no verdict"
    assert row["ratio"] == pytest.approx(row["error"] / paper["error"], rel=0.01)
    shown = paper_tables.side_by_side(study)._repr_html_()
    assert len(re.findall(r"×[\d.,]+<br>before .*?, now higher", shown)) == 4
    assert "f10 Ackley" in shown
    assert "Ackley" not in paper_tables.side_by_side(study).latex()
    assert "m_max = 0.1, pop_size = 100" in shown
    assert "m_max = 0.1" in paper_figures.ratios(study).summary


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("table3", {"m_max": 2}, "m_max must be"),
        ("table2", {"pop_size": 20_000}, "whole budget of f14"),
        ("table2", {"pop_size": 2.5}, "pop_size must be"),
        ("ablation", {"m_max": 0.1}, "table2, figure1 and table3 only"),
    ],
)
def test_a_bad_setting_is_refused_before_any_run(name, setting, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run_study(name, **setting)
    assert not os.listdir()


def test_a_long_computation_says_how_long_the_missing_runs_will_take(monkeypatch, capsys):
    monkeypatch.setattr(forecast, "_LONG_EVALUATIONS", 50_000)
    monkeypatch.setattr(forecast, "seconds_per_evaluation", lambda job: 0.003)
    for runs, said in [
        (1, None),
        (3, "8 runs are left to compute, which will take about 4 minutes"),  # 8 × 10,000 × 0.003 s
    ]:
        run_study("table2", "f16", runs, recompute=True, workers=1)
        text = capsys.readouterr().err
        assert said in text if said else "will take" not in text


def test_ten_runs_of_one_setting_rarely_look_like_a_change():
    seeds = [run_study("table2", reading="authors", seed=seed).errors() for seed in (2010, 2011)]
    blocks = [slice(start, start + 10) for start in range(0, 50, 10)]
    alarms = [
        directions_after_holm(
            [(seeds[0][entry][a], seeds[1][entry][b]) for entry in seeds[0]]
        ).any()
        for a in blocks
        for b in blocks
    ]
    assert sum(alarms) <= 3  # of 25 pictures, each with 108 entries
    real = [
        (seeds[0]["f01", name][:10], seeds[1]["f01", "RCBBO-G"][:10]) for name in ("BBO", "RCBBO-G")
    ]
    assert directions_after_holm(real).tolist() == [1, 0]
