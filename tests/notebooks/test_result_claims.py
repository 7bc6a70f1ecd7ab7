"""What notebooks 12 to 14 and 16 and the replication page say."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from measuring.lesson_code import from_lesson
from panel_reader import reader
from scipy import stats

from rcbbo_nb import benchmark, plain
from rcbbo_nb.benchmarks._paper import numbered
from rcbbo_nb.experiments._settings import SWEPT_M_MAX, SWEPT_POP_SIZES
from rcbbo_nb.experiments.claims import claims
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.experiments.sweep import run_sweep
from rcbbo_nb.experiments.witnesses import against_figure
from rcbbo_nb.teaching.lessons import why

pytestmark = pytest.mark.slow  # each sentence takes many runs to test


def test_12_what_the_sliders_show():
    shown = reader("settings.table_panel")
    grid = {(m, n): shown(m_max=m, pop_size=n) for m in SWEPT_M_MAX for n in SWEPT_POP_SIZES}
    changed = {setting: numbers[3] + numbers[4] for setting, numbers in grid.items()}
    assert changed.pop((0.005, 100)) == 0
    assert max(changed[0.005, n] for n in (25, 200)) < min(changed[m, 100] for m in (0.001, 0.01))
    wins, losses = np.array([numbers[[5, 7]] for numbers in grid.values()]).T
    assert wins.min() == 15
    assert losses.sum() <= 1

    sweep = run_sweep()
    paper = sweep.errors(0.005, 100)

    def ratios(m_max, functions):
        now = sweep.errors(m_max, 100)
        own = [entry for entry in now if entry[0] in functions and entry[1] != "BBO"]
        return np.array([np.median(now[e]) / max(np.median(paper[e]), 1e-8) for e in own])

    large = numbered(1, 13)
    assert 0.35 < ratios(0.01, ["f01"])[0] < 0.65
    assert np.mean(ratios(0.001, large) > 2) > 0.5
    assert all(np.mean(ratios(m_max, large) > 1) > 0.8 for m_max in (0.03, 0.1))
    few = ratios(0.1, numbered(14, 23))
    assert np.mean(few < 1.5) > 0.6
    assert ratios(0.1, ["F03", "F07"]).max() < 1 / 3
    assert ratios(0.1, ["F10"]).min() > 1.5


def test_13_what_the_sliders_show():
    sweep = run_sweep()
    sphere = sweep.curves.query("function == 'f01' and algorithm == 'RCBBO-G'")
    early, end = (
        sphere.pivot(index="m_max", columns="pop_size", values=f"error_at_{p}") for p in (10, 100)
    )
    assert (early.loc[0.1] < early.loc[0.005] / 3).all()
    assert end[100].idxmin() == 0.01
    assert (early[25] < early[100]).all()
    assert (end[25] > 0.9 * end[100]).all()
    for n in SWEPT_POP_SIZES:
        means = pd.Series(sweep.errors(0.1, n)).map(np.mean).unstack()
        assert set(means.loc[["f01", "f03", "f08", "f11"]].idxmax(axis=1)) == {"BBO"}
        for m_max in SWEPT_M_MAX:
            bars = [errors for (f, _), errors in sweep.errors(m_max, n).items() if f == "f21"]
            assert max(map(min, bars)) < min(map(max, bars))


def test_13_bbo_leads_early_and_two_plots_would_match_any_algorithm():
    shipped = run_study("figure1", reading="authors")
    early = shipped.frame.set_index(["function", "algorithm"])["error_at_10"].sort_index()
    for f, steps in [("f01", "G"), ("f08", "GCL"), ("f11", "GC")]:
        for step in steps:
            test = stats.ttest_rel(early[f, "BBO"], early[f, f"RCBBO-{step}"], alternative="less")
            assert test.pvalue < 0.025

    bbo = shipped.frame.query("algorithm == 'BBO'")
    wrong = pd.concat(bbo.assign(algorithm=name) for name in shipped.frame["algorithm"].unique())
    control = against_figure(replace(shipped, frame=wrong))
    control = control.pivot(index="function", columns="algorithm", values="inside")
    assert (control.loc[["f18", "f21"]] == 1).all(axis=None)
    assert control.drop(index=["f18", "f21"], columns="BBO").max(axis=None) <= 0.3


def ideal_selector(f, runs, rng, m_max=0.005, pop_size=100):
    """The errors if every new value that is closer to the optimum is kept. It uses no formula."""
    low, high = f.bounds.T
    shape = (runs, f.dimension)
    uniform = f.max_nffes // f.dimension + pop_size - 1
    x = rng.uniform(low, high, shape)
    for turn in range(uniform + round(f.max_nffes * m_max)):
        if turn < uniform:  # these come first, so that the steps start nearby
            new = rng.uniform(low, high, shape)
        else:
            new = plain.reflect(x + rng.standard_normal(shape), low, high)
        x = np.where(abs(new - f.x_optimum) < abs(x - f.x_optimum), new, x)
    return f(x) - f.optimum


def test_14_an_ideal_selector_reaches_the_best_possible_error_and_not_the_published_one():
    [least_errors] = from_lesson(14, "least_errors")
    rng = np.random.default_rng(2010)
    paper = published("table3")["error"][:, "RCBBO-EP"]
    for f in map(benchmark, ["f01", "f02", "f09", "f10"]):
        least = least_errors(f, 100_000, rng)
        assert ideal_selector(f, 200, rng).mean() == pytest.approx(least.mean(), rel=0.08)
        assert paper[f.name] < least.min()
    for f, width in [(benchmark("f01"), 200), (benchmark("f02"), 20)]:  # every variable redrawn
        rho = f.max_nffes * (0.005 / np.sqrt(2 * np.pi) + 1 / width)
        assert why.predicted_errors(f, rho, 999, rng).mean() > 5 * paper[f.name]


def test_14_the_counts_of_wins():
    shipped = run_study("table3")
    for name, wins in {"RCBBO-EP": [0, 7, 9], "RCBBO-EP-SA": [5, 11, 15]}.items():
        found = claims(shipped, name)
        assert "holds" not in set(found["status"][[0, 1, 3, 4]])
        for row, count, most in zip([0, 3, 4], wins, [9, 17, 19], strict=True):
            assert found["evidence"][row].startswith(f"{count} better")
            assert f"only {most}," in found["evidence"][row]
    assert re.findall(r"\d+", claims(shipped)["evidence"][5]) == ["10", "11", "2"]


def test_16_the_peak_decides_and_not_the_tails():
    shown = reader("why.peak_panel")
    errors = np.array([[shown(alpha=a, peak=p) for p in (0.025, 0.8)] for a in (0.5, 2)])
    predicted, real = errors.T
    assert (real / predicted > 0.5).all()
    assert (real / predicted < 3).all()
    assert (np.ptp(np.log(real), axis=1) < np.log(2)).all()
    assert real[0].min() > 200 * real[1].max()


def test_16_other_units_take_the_lead_away_and_more_mutation_stops_helping():
    shown = reader("why.units_panel")
    _, bbo, _, rcbbo = shown(value=200)
    narrow = shown(value=2.5)
    assert bbo > 300 * rcbbo
    assert narrow[1] == bbo
    assert 0.6 < narrow[3] / bbo < 1.6
    shown = reader("why.m_max_panel")
    predicted, real = np.transpose([shown(value=m) for m in (0.001, 0.005, 0.01, 0.02, 0.05)])
    assert (np.abs(np.log2(real / predicted)[:2]) < 1).all()
    assert real[2] < real[1] < real[0]
    assert real[3] > real[2] / 2
    assert real[4] > 1000 * predicted[4]


@pytest.mark.parametrize(
    ("seed", "losses"), [(2010, "f11, f15, F07, F10"), (2011, "f11, f15, f18, f23, F07, F10")]
)
def test_16_what_the_shipped_runs_show(seed, losses):
    one, ten = why.standings(why.shipped("race", seed)).summary.split(". ")
    assert re.fullmatch(f"climber: 18 wins, . unclear; losses on {losses}", one)
    assert ten.endswith("losses on f03, f04, f07, f15, F10.")
    stored = why.shipped("rates", seed)
    flat_first = {(f, "flat m"): stored[f, "flat m"] for f, _ in stored} | stored
    gaps = re.findall(r"\((.*?)\)", why.final_errors(flat_first).summary)
    assert gaps == ["no clear difference", "worse"] * 2 + ["no clear difference"] * 2
    for f in ("f01", "f10"):
        rise = np.median(stored[f, "flat m, λ = 1"]) / np.median(stored[f, "flat m"])
        assert 1.2 < rise < (1.3 if seed == 2010 else 1.85)
    measured = why.shipped("diversity", seed)
    *_, status, evidence = why.diversity_claim(measured)
    assert status == "does not hold"
    assert evidence.count("in 0 and less in 18") == 2
    more = {(f, name): runs * (1 if name == "BBO" else 99) for (f, name), runs in measured.items()}
    assert why.diversity_claim(more)[2] == "holds"


def test_16_the_prediction_has_the_closed_forms_mean_and_deviation_on_the_sphere():
    errors = why.predicted_errors(benchmark("f01"), 10, 100_000, np.random.default_rng(1))
    assert errors.mean() == pytest.approx(30 / 200, rel=0.01)
    assert errors.std() / errors.mean() == pytest.approx((5 / 30) ** 0.5, rel=0.02)


@pytest.mark.parametrize(("seed", "percent"), [(2010, -21), (2011, 14)])
def test_16_the_size_of_equation_4s_effect(seed, percent):
    stored = why.shipped("rates", seed)
    ranked, flat = stored["f01", "RCBBO-G"], stored["f01", "flat m"]
    assert round(100 * (np.median(ranked) / np.median(flat) - 1)) == percent
    assert round(stats.mannwhitneyu(ranked, flat).pvalue, 3) == (0.013 if seed == 2010 else 0.067)
