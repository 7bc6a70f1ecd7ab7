"""What the lessons say about their panels, across the sliders and the seeds.

These read the panels' own summaries, without painting the pictures.
"""

import re
from functools import partial
from itertools import islice, pairwise

import numpy as np
import pytest
from building.draw_diagrams import four_densities
from measuring.lesson_code import from_lesson
from measuring.panel_list import PANELS
from panel_reader import reader
from scipy import stats
from scipy.linalg import expm

from rcbbo_nb import benchmark, minimize, repeat
from rcbbo_nb.experiments.designs import READINGS
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching.lessons import omissions, rates, whole

pytestmark = pytest.mark.slow  # each sentence takes many runs to test

QUIET = dict(workers=1, store=None, progress=False)
SEEDS = range(1, 21)
M_MAX = [0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]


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


def test_05_the_peak_rises_or_falls_with_alpha():
    shown = reader("levy.family_panel")
    for gamma, direction in [(1, -1), (3, 1)]:
        peaks = [shown(alpha=alpha, gamma=gamma)[0] for alpha in (0.5, 0.8, 1.3, 2)]
        assert (direction * np.diff(peaks) > 0).all()


def test_05_the_papers_errors_on_the_sphere_have_the_order_of_the_densities():
    drawn = four_densities().figure.axes[0].get_legend().get_texts()
    peaks = dict(text.get_text().split(": ") for text in drawn)
    exact = [stats.norm.pdf(0), stats.levy_stable.pdf(0, 0.8, 0), stats.cauchy.pdf(0), 1 / 200]
    assert list(map(float, peaks.values())) == [round(peak, 3) for peak in exact]
    errors = published("table2")["error"]["f01"]
    assert [f"{errors[name]:.2g}" for name in peaks] == ["0.0014", "0.0016", "0.0021", "0.89"]


def test_06_only_mutation_and_clearing_create_values_and_sorting_uses_the_stored_costs():
    states = list(islice(whole._states(), 31))
    for place, ((before, _), (after, costs)) in enumerate(pairwise(states)):
        phase = place % 6 + 1
        known = np.vstack([before, states[place - phase + 2][0]])  # with the parents
        assert phase in (3, 6) or np.isin(after, known).all()
        if phase == 4:
            assert (costs == (after**2).sum(axis=1)).all()
        if phase in (1, 4):
            assert (np.diff(costs) >= 0).all()


def test_06_a_stale_cost_makes_a_poor_habitat_an_elite():
    shown = reader("whole.generation_panel")
    for generation, phase, row in [(1, 6, 4), (2, 1, 1), (2, 5, 5)]:
        shown(generation=generation, phase=phase)
        texts = [call.args[1:] for call in shown.axes[1].text.call_args_list]
        assert (row, "14.0 (true 87)") in texts
    assert all(shown(phase=phase)[0] > 0 for phase in (2, 3, 5, 6))


def test_06_where_clearing_helps():
    errors = run_study("ablation").errors()

    def ratio(f, variant, average):
        other, ours = (errors[f, f"RCBBO-G: {name}"] for name in (variant, "our reading"))
        return average(other) / average(ours)

    assert 45 < ratio("f18", "duplicates kept", np.median) < 80
    assert 0.3 < ratio("f01", "duplicates kept", np.mean) < 0.36
    assert all(ratio(f, "no stale costs", np.mean) < 0.5 for f in ("f01", "f18"))
    kept, cleared = (
        repeat("f08", runs=3, duplicates=rule, **QUIET).errors for rule in ("keep", "stale")
    )
    assert np.median(kept) > 1e6 * np.median(cleared)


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


def test_11_which_changes_move_us_far_from_the_paper():
    shown = reader("omissions.switches_panel")
    changes = [("duplicates", "keep"), ("migration", "literal"), ("migration", "scattered")]
    changes += [("mutation", "literal")]
    f18, f01 = (
        np.array([shown(cell=cell, **{name: value})[1] for name, value in changes])
        for cell in [("f18", 8), ("f01", 1)]
    )
    assert list(f18 > 20) == [True, True, True, False]
    assert np.argmax(f01) == 3
    assert np.argmax(np.abs(np.log(f01))) == np.argmin(f01) == 2


def test_11_the_scattered_pseudocode_fails_only_in_two_variables():
    settings = READINGS["literal, nothing added"] | {"migration_rule": "scattered"} | QUIET
    paper = published("table2")["error"]
    for f in ("f16", "f18"):
        assert repeat(f, runs=20, **settings).errors.mean() > 300 * paper[f, "RCBBO-G"]
    assert repeat("f01", runs=5, **settings).errors.mean() < paper["f01", "RCBBO-G"]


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


def test_15_only_the_usual_migration_depends_on_the_valleys_angle():
    shown = reader("variants.axes_panel")
    parents, usual, turned = np.transpose([shown(angle=angle) for angle in range(0, 91, 5)])
    assert np.ptp(parents) == np.ptp(turned) == 0
    assert max(usual[0], usual[-1], turned[0]) < parents[0]
    assert usual[3:-3].min() > parents[0]
    assert usual[9] > 10 * turned[9]
