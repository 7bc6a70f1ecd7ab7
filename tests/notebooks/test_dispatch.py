"""The course's real problem: its data, the lessons' cost function, and what they say about it."""

import math
import shutil

import numpy as np
import pytest
from measuring.lesson_code import from_lesson
from scipy import optimize

from rcbbo_nb import benchmark, repeat
from rcbbo_nb._paths import DATA
from rcbbo_nb.teaching.lessons import dispatch

BEST_KNOWN = [(3, 850, 8234.07), (13, 1800, 17963.83), (13, 2520, 24169.92), (40, 10500, 121412.54)]


def cost_function(count, demand):
    units = dispatch.generators(count)
    [cost] = from_lesson(0, "total_cost", units=units, demand=demand)
    return cost, np.column_stack([units.p_min, units.p_max])[1:]


@pytest.mark.parametrize(("count", "demand", "published"), BEST_KNOWN)
def test_the_cost_function_gives_the_best_known_costs(count, demand, published):
    units = dispatch.generators(count)
    power = dispatch.best_known(count, demand)
    cost, _ = cost_function(count, demand)
    assert power.sum() == pytest.approx(demand)
    assert units.p_max[0] == units.p_max.max()
    assert ((units.p_min <= power) & (power <= units.p_max)).all()
    assert round(cost(power[1:]), 2) == published == cost(np.tile(power[1:], (2, 1)))[1].round(2)


def test_a_dispatch_that_asks_too_much_of_generator_1_by_hand():
    first = 561 + 7.92 * 600 + 0.001562 * 600**2 + abs(300 * math.sin(0.0315 * 500))
    others = 310 + 7.85 * 100 + 0.00194 * 100**2 + 78 + 7.97 * 50 + 0.00482 * 50**2
    cost, _ = cost_function(3, 850)
    assert cost(np.array([100, 50])) == pytest.approx(first + others + 100 * 100)


def test_00_no_downhill_path_of_the_sliders_reaches_the_best_known_cost():
    cost, bounds = cost_function(3, 850)
    reached = [(200, 120)]
    for point in reached:
        for move in [(5, 0), (-5, 0), (0, 5), (0, -5)]:
            new = np.clip(np.add(point, move), *bounds.T)
            if cost(new) < cost(np.array(point)) and tuple(new) not in reached:
                reached.append(tuple(new))
    assert cost(np.array(reached)).min() > 8240 > 8236 > cost(np.array([400, 150]))


@pytest.mark.parametrize("seed", [2010, 2011])
def test_00_more_than_half_of_the_runs_end_a_few_dollars_too_high(seed):
    cost, bounds = cost_function(3, 850)
    size = dict(pop_size=50, max_nffes=4000, vectorized=True, progress=False)
    above = repeat(cost, bounds=bounds, seed=seed, **size).values - 8234.07
    assert 0.5 < np.mean(above > 5) < 0.7
    assert above.max() < 20


def test_lessons_6_and_16_have_the_same_hill_climber():
    [one] = from_lesson(6, "hill_climber")
    [many] = from_lesson(16, "climb")
    f = benchmark("f08", 10)
    _, cost = one(f, f.bounds, 5000, np.random.default_rng(1))
    assert cost - f.optimum == many(f, 1, 5000, np.random.default_rng(1))[0] < 100


@pytest.mark.parametrize(("count", "demand", "_"), BEST_KNOWN)
def test_later_lessons_import_the_cost_function_that_lesson_0_shows(count, demand, _):
    cost, bounds = cost_function(count, demand)
    problem = dispatch.Problem(count, demand)
    points = np.random.default_rng(1).uniform(*bounds.T, (100, count - 1))
    assert problem.total_cost(points).tolist() == cost(points).tolist()
    assert problem.bounds.tolist() == bounds.tolist()


def test_00_the_pictures_follow_another_demand():
    fuel_costs, cost, bounds = from_lesson(0, "fuel_costs", "total_cost", "bounds", demand=700)
    lowest = optimize.differential_evolution(cost, bounds, tol=1e-9, popsize=100, rng=1).fun
    star = float(dispatch.cost_map(cost, bounds).summary.split()[-1].strip(".").replace(",", ""))
    assert lowest <= star < lowest + 5

    panel = dispatch.by_hand_panel(fuel_costs, cost, 700)
    curves, bill = panel._canvas.figure.axes
    assert "generator 1: 380 MW" in curves.get_legend_handles_labels()[1]
    assert bill.get_ylim()[0] < lowest < cost(np.array([200, 120])) < bill.get_ylim()[1]
    assert "best known" not in repr(panel)


def test_mistakes_name_their_cure(monkeypatch, tmp_path):
    with pytest.raises(ValueError, match="3, 13 and 40 generators, not of 6"):
        dispatch.generators(6)
    with pytest.raises(ValueError, match="demand of 1800 or 2520 MW"):
        dispatch.best_known(13, 2000)
    file = shutil.copytree(DATA / "dispatch", tmp_path / "dispatch") / "units3.csv"
    monkeypatch.setattr(dispatch, "DATA", tmp_path)
    whole = file.read_text()
    for spoiled in (whole.replace(",", ";"), whole.rpartition("3,50")[0]):
        file.write_text(spoiled)
        with pytest.raises(ValueError, match=r"units3\.csv.*git restore"):
            dispatch.generators(3)
