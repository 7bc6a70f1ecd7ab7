"""What the lessons say about their panels, across the sliders and the seeds.

These read the panels' own summaries, without painting the pictures.
"""

import re
from functools import partial
from unittest.mock import MagicMock

import numpy as np
import pytest
from measuring.lesson_code import from_lesson
from measuring.panel_list import PANELS
from scipy.linalg import expm

from rcbbo_nb import benchmark, minimize, repeat
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching.lessons import omissions, rates

pytestmark = pytest.mark.slow  # each sentence takes many runs to test

SEEDS = range(1, 21)
M_MAX = [0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]


def reader(name):
    """A function from control values to the numbers in the summary. It keeps the last axes."""
    panel = PANELS[name]()
    start = {key: control.value for key, control in panel.controls.items()}

    def numbers(**values):
        numbers.axes = [MagicMock() for _ in panel._columns]
        summary = panel._draw(*numbers.axes, **start | values).replace(",0", "0")
        return np.array(re.findall(r"(?<![\w.])\d+\.?\d*(?:e[-+]\d+)?", summary), dtype=float)

    return numbers


def test_00_the_best_m_max_is_in_the_middle_and_a_small_population_leads_early():
    f = benchmark("f09", 2)

    def medians(evaluations, **settings):  # of the nine runs shown at each place of the slider
        runs = [
            minimize(f, f.bounds, max_nffes=evaluations, rng=s, **settings) for s in range(1, 29)
        ]
        return np.array([np.median([run.fun for run in runs[s : s + 9]]) for s in range(20)])

    errors = np.array([medians(4000, pop_size=50, m_max=m) for m in M_MAX])
    assert reader("playground")(seed=20)[2] == pytest.approx(errors[3, -1], rel=0.05)
    assert set(np.take(M_MAX, errors.argmin(axis=0))) <= {0.1, 0.2, 0.5}
    rare = errors[: list(M_MAX).index(0.05) + 1]
    assert rare.max() < 10 * rare.min()
    assert (np.diff(rare, axis=0) > 0).any(axis=0).all()
    assert (errors[-1] > 3 * errors.min(axis=0)).all()
    assert (medians(600, pop_size=10) < medians(600, pop_size=200)).all()
    assert (np.abs(np.log(medians(4000, pop_size=10) / medians(4000, pop_size=200))) < 1.2).all()


def test_00_bbos_lead_at_the_starting_values_is_luck():
    f = benchmark("f09", 2)
    shown = reader("playground")
    assert (shown(algorithm="BBO")[2], shown()[2]) == (0.028, 0.092)

    def errors(name, count, **settings):
        size = dict(pop_size=50, max_nffes=4000, **settings)
        return [minimize(f, f.bounds, name, rng=s + 1, **size).fun for s in range(count)]

    assert {round(np.median(errors(name, 400)), 2) for name in ("BBO", "RCBBO-G")} == {0.05}
    old, new = (errors(name, 28, m_max=0.2) for name in ("BBO", "RCBBO-G"))
    assert all(np.median(new[s : s + 9]) < np.median(old[s : s + 9]) for s in range(20))


def test_01_the_chain_is_the_solution_of_its_equation():
    shown = reader("rates.chain_panel")
    for start in (0, 20):
        shown(time=7, start=start, top_in=0.3, top_out=0.8)
        drawn = shown.axes[0].fill_between.call_args.args[1][:-1]
        np.testing.assert_allclose(
            drawn, expm(7 * rates.chain_matrix(20, 0.3, 0.8))[:, start], atol=1e-12
        )


@pytest.mark.parametrize("n", [10, 100])
def test_02_migration_alone_collapses_above_the_red_line(n):
    shown = reader("migration.collapse_panel")
    for seed in SEEDS:
        _, distinct, best, limit = shown(generation=60, n=n, seed=seed)
        assert distinct == 1
        assert best > limit


@pytest.mark.slow
def test_03_mutation_rescues_both_and_clearing_hides_that_for_bbo():
    shown = reader("gaussian.run_panel")

    def errors(**values):
        return np.array([shown(seed=seed, **values) for seed in SEEDS])

    none, some, more = (np.median(errors(m_max=m), axis=0) for m in (0, 0.05, 0.2))
    assert none[0] == none[1]
    assert 200 < none[0] / some[0] < 1000
    assert 5e5 < none[1] / some[1] < 5e6
    assert (more > some).all()
    assert more[0] > 100 * more[1]
    assert np.median(errors(m_max=0, clear=True)[:, 0]) < 2 * some[0]
    by_sigma = np.array([errors(sigma=sigma)[:, 1] for sigma in (0.1, 0.3, 1, 3)])
    assert set(by_sigma.argmin(axis=0)) == {1, 2}


def test_04_the_shade_is_where_a_step_lands_lower():
    shown = reader("cauchy.basin_panel")
    x = np.random.default_rng(1).standard_normal(4_000_000) / 4
    lower = (x > 0.5) & (-np.cos(2 * np.pi * x) - 0.4 * x < -1)
    assert shown(width=4)[0] == pytest.approx(lower.mean(), rel=0.1)
    gaussian, cauchy = shown(width=4) / shown(width=8)
    assert 5e7 < gaussian < 2e8
    assert 1.7 < cauchy < 2
    for width, scale in [(1, 1), (1, 3), (3, 3), (1, 10), (5, 10), (10, 10)]:
        assert np.greater(*shown(width=width, scale=scale))


def test_05_the_peak_and_the_flights():
    shown = reader("levy.family_panel")
    for gamma, direction in [(1, -1), (3, 1)]:
        peaks = [shown(alpha=alpha, gamma=gamma)[0] for alpha in (0.5, 0.8, 1.3, 2)]
        assert (direction * np.diff(peaks) > 0).all()
    flight = reader("levy.flight_panel")
    shares = [flight(alpha=0.8, seed=seed)[0] for seed in SEEDS]
    assert 4.5 < min(shares) < 6
    assert max(shares) > 95
    for seed in SEEDS:
        assert flight(alpha=2, seed=seed)[0] < 1
        flight(alpha=0.5, seed=seed)
        chart = flight.axes[1]
        assert chart.plot.call_args.args[0].max() < chart.set.call_args_list[0].kwargs["ylim"][1]


def test_06_the_sort_is_sorted_and_clearing_starts_early():
    shown = reader("whole.phase_panel")
    for m_max in M_MAX:
        for generation in (1, 2, 15):
            shown(phase=1, generation=generation, m_max=m_max)
            assert (np.diff(shown.axes[1].vlines.call_args.args[2]) >= 0).all()
        assert shown(phase=6, generation=2, m_max=m_max)[0] >= 2 or m_max >= 0.5


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_06_the_best_points_line_up_at_other_seeds(seed):
    medians, m_maxes = from_lesson(6, "medians", "m_maxes", repeat=partial(repeat, seed=seed))
    best = {dimension: m_maxes[np.argmin(errors)] for dimension, errors in medians.items()}
    assert best[2] >= 10 * best[30]
    assert all(0.2 <= dimension * best[dimension] <= 1 for dimension in (5, 10, 30))


def test_07_a_view_of_one_plateau_says_so():
    shown = reader("gallery.explorer_panel")
    shown(f=benchmark("f06"), zoom=300)
    assert "plateau" in shown.axes[1].text.call_args.args[2]
    assert not shown.axes[1].plot.call_args.args[1].any()


def test_07_only_the_upright_valleys_are_solved():
    errors = [reader("gallery.rotation_panel")(degrees=angle)[1] for angle in range(0, 91, 15)]
    assert 100 * max(errors[0], errors[-1]) < min(errors[1:-1])


def test_08_any_shift_ruins_the_mixer():
    shown = reader("fairness.shift_panel")
    assert [np.less(*shown(shift=s)) for s in np.arange(0, 4.5, 0.5)] == [False] + [True] * 8


def test_11_which_change_does_most_harm():
    shown = reader("omissions.switches_panel")
    changes = [("duplicates", "keep"), ("mutation", "literal")]
    changes += [("migration", "literal"), ("migration", "scattered")]
    for cell, worst in [(("f18", 8), 0), (("f01", 1), 1)]:
        errors = [shown(cell=cell, **{name: value})[0] for name, value in changes]
        assert np.argmax(errors) == worst


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_11_only_the_unstable_sort_ranks_a_stale_habitat_first(seed):
    f = benchmark("f03")
    states = {"random": [], "stable": []}
    for ties, seen in states.items():
        rule = dict(reading="authors", ties=ties, callback=seen.append)
        minimize(f, f.bounds, "BBO", max_nffes=100_000, rng=seed, **rule)
    unstable, stable = map(int, re.findall(r"(\d+)%", omissions.impostors(states, f).summary))
    assert 40 < unstable < 60
    assert stable == 0


def test_07_the_share_of_runs_that_reach_the_deepest_well():
    runs = run_study("table2", reading="authors").frame
    shares = (runs["error"] < 0.5).groupby(runs["function"]).mean()
    assert shares[["f14", "f21", "f23"]].tolist() == [1, 0.3, 0.68]
    assert 0.3 < shares["f22"] < 0.68


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("rates.chain_panel", 0),
        ("migration.collapse_panel", 2),
        ("cauchy.mean_panel", 3),
        ("cauchy.basin_panel", 1),
        ("fairness.runs_panel", 3),
    ],
)
def test_a_curve_is_drawn_only_as_far_as_its_slider_has_gone(name, most):
    ax = PANELS[name]()._canvas._axes[-1]
    assert max((len(set(line.get_xdata())) for line in ax.lines), default=0) == most


def test_01_the_dip_grows_as_the_root_of_np_and_follows_i_and_e():
    shown = reader("rates.mutation_panel")
    assert (shown()[0], shown(n=200)[0]) == (11, 17)
    for rate, side in [("top_in", 1), ("top_out", -1)]:
        shown(**{rate: 0.5})
        assert np.sign(shown.axes[1].plot.call_args.args[1].argmin() - 50) == side


def test_03_a_smaller_step_improves_more_often_and_gains_no_more():
    shown = reader("gaussian.improvement_panel")
    peaks = []
    for sigma in (1, 0.01):
        shown(sigma=sigma)
        peaks.append(shown.axes[1].plot.call_args.args[1].max())
    assert shown(sigma=0.01)[1] > shown()[1]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.01)
    assert reader("gaussian.density_panel")(sigma=2, samples=30_000)[2] == pytest.approx(38, abs=1)


def test_08_twenty_runs_detect_the_gap_nine_times_in_ten():
    shown = reader("fairness.runs_panel")
    assert shown(runs=15)[-1] < 90 < shown(runs=20)[-1]
