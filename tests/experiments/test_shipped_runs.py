"""A shipped run is read, not computed; and an export loses no earlier one."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rcbbo_nb import repeat
from rcbbo_nb.experiments.live_check import live_check
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.experiments.sweep import run_sweep
from rcbbo_nb.teaching import paper_figures, paper_tables

QUIET = dict(workers=1, progress=False)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("table2", dict(functions=["f01", "f09", "f10", "F10"])),
        ("table2", dict(functions="f05", runs=3, reading="authors", seed=2011)),
        ("table2", dict(functions="f08,f16", runs=7, reading="authors", m_max=0.1, pop_size=25)),
        ("figure1", dict(functions="f18", runs=49)),
        ("table3", dict(functions="f16", runs=1)),
        ("rules", dict(functions="f13")),
    ],
)
def test_any_rows_and_any_first_runs_are_read(name, options, computed):
    study = run_study(name, **options)
    assert computed == os.listdir() == []
    assert study.label.startswith("Shipped results")
    assert {len(errors) for errors in study.errors().values()} == {options.get("runs", 50)}
    sample = live_check(study)
    assert sample.lines
    assert sample.passed
    assert not study.shipped  # the released notebooks then assert numbers of the whole study
    study.save()
    notes = json.loads(study.output_path(".json").read_text())
    assert set(notes["shipped_runs"].values()) == {notes["runs"]} == {study.runs}


def test_only_the_runs_after_the_shipped_ones_are_computed(computed):
    study = run_study("table2", "f16", runs=52, **QUIET)
    assert computed == [50, 51] * 4
    assert "The first 50 runs of each entry were shipped" in study.label
    direct = repeat("f16", "RCBBO-C", runs=52, store=None, **QUIET).errors
    np.testing.assert_allclose(study.errors()["f16", "RCBBO-C"], direct, rtol=1e-6)


def test_recompute_computes(computed):
    study = run_study("table2", "f16", runs=2, recompute=True, **QUIET)
    assert len(computed) == 8
    assert set(study.shipped_runs.values()) == {0}
    assert study.label.startswith("Computed results")


@pytest.mark.parametrize("options", [dict(functions="f18,f05"), dict(functions="f05", runs=2)])
def test_rows_of_the_sweep_are_read_too(options, computed):
    part = run_sweep(**options, recompute="false")
    whole = run_sweep().errors(0.1, 25)
    for entry, errors in part.errors(0.1, 25).items():
        assert list(errors) == list(whole[entry][: part.runs])
    assert not computed


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_exporting_other_results_keeps_the_earlier_files_and_says_where(capsys):
    first = run_study("figure1", "f18")
    for _ in range(2):  # the same results again need no copy
        paper_tables.export(first)
        first.output_path(".png").write_bytes(b"the first figure")
    before = contents("rcbbo-output")
    assert capsys.readouterr().err == ""

    written = paper_tables.export(run_study("figure1", "f18", 2, m_max=0.02, **QUIET))
    assert str(Path("rcbbo-output", "earlier", "figure1-1")) in capsys.readouterr().err
    assert contents("rcbbo-output/earlier/figure1-1") == before
    assert set(contents("rcbbo-output")) == set(written)
    assert all(len(pd.read_csv(path)) for path in Path("rcbbo-output").glob("*.csv"))

    paper_tables.export(first)
    assert sorted(os.listdir("rcbbo-output/earlier")) == ["figure1-1", "figure1-2"]


@pytest.mark.parametrize("draw", ["figure1", "published_curves", "ratios"])
def test_a_figure_at_another_setting_says_so_within_its_edges(draw):
    study = run_study("figure1", "f18", 2, m_max=0.0125, pop_size=50, reading="authors", **QUIET)
    figure = getattr(paper_figures, draw)(study).figure
    figure.draw_without_rendering()
    assert "m_max = 0.0125, pop_size = 50" in figure.get_suptitle().replace("\n", " ")
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= figure.get_figwidth()


def test_table_3_at_another_m_max_computes_only_the_column_that_has_one(computed):
    study = run_study("table3", "f18", runs=2, m_max=0.02, **QUIET)
    assert len(computed) == 2
    assert [label for label, count in study.shipped_runs.items() if not count] == ["RCBBO-EP"]
    assert live_check(study).passed
    again = run_study("table3", "f18", runs=2, m_max=0.02, recompute=True, **QUIET)
    assert study.frame["error"].tolist() == pytest.approx(again.frame["error"].tolist())
