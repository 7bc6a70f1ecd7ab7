"""Notebook 13's mystery runs: the signs that it teaches name the cause of every case."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from notebook_files import numbered, read

from rcbbo_nb import minimize
from rcbbo_nb.teaching.lessons import mystery

# The last column of the notebook's table, as the values of the two sliders.
CURES = {
    "too little mutation": (100, 1),
    "steps too small": (1, 100),
    "too much mutation": (0.1, 1),
    "steps too large": (1, 0.01),
}


def healthy(case):
    return mystery._run(case, 1, 1, False)


def sick(case):
    return mystery._run(case, *mystery._CAUSES[mystery.cause(case)])


def diagnosis(run, beside):
    """The notebook's table of signs, row by row. A run that is between two rows gets no cause."""
    best, median, spread = (curve[200:] for curve in run)
    all_equal = np.mean(spread < 1e-9)
    relative_spread = np.median(spread) / np.median(beside[2][200:])
    gap = np.median(median / best)
    if all_equal > 0.33:
        return "too little mutation"
    if all_equal == 0 and relative_spread < 0.1:
        return "steps too small"
    if gap > 10:
        return "too much mutation"
    if gap < 1.5 and relative_spread > 20:
        return "steps too large"
    if gap < 1.5 and 0.5 < relative_spread < 4:
        return "variables interact"
    return None


def first_cases(cause, count):
    return [case for case in range(1, 5 * count + 1) if mystery.cause(case) == cause]


@pytest.mark.parametrize("last", [10, pytest.param(500, marks=pytest.mark.slow)])
def test_every_case_goes_badly_and_shows_the_sign_of_its_cause(last):
    found = Counter()
    for case in range(1, last + 1):
        good, bad = healthy(case), sick(case)
        assert good[0][-1] < 1, case
        assert bad[0][-1] > 5 * good[0][-1], case
        assert diagnosis(bad, good) == mystery.cause(case), case
        found[mystery.cause(case)] += 1
    assert list(found.values()) == [last // 5] * 5


def test_the_panel_judges_an_answer_and_the_sliders_cure_four_causes():
    panel = mystery.mystery_panel()
    case, answer, rate, step = panel.controls.values()
    assert case.max == 500  # the cases that are tested above
    table = next(cell.source for cell in read(numbered(13)).cells if "| sign |" in cell.source)
    for cause, cure in CURES.items():
        [case.value] = first_cases(cause, 1)
        assert "Correct" not in panel.summary
        answer.value = cause
        assert "Correct" in panel.summary
        assert cause not in panel.summary
        rate.value, step.value = cure
        assert panel.summary.count(f" {healthy(case.value)[0][-1]:.2g}") == 2
        slider = f"`m_max` × {cure[0]}" if cure[1] == 1 else f"step × {cure[1]}"
        assert any(f"| {cause} |" in row and f"| {slider} |" in row for row in table.split("\n"))


@pytest.mark.slow
def test_no_setting_of_the_sliders_cures_variables_that_interact():
    for case in first_cases("variables interact", 2):
        runs = [mystery._run(case, *both, True) for both in product(mystery._FACTORS, repeat=2)]
        assert min(best[-1] for best, _, _ in runs) > 100 * healthy(case)[0][-1]


def test_clearing_hides_the_first_two_signs(monkeypatch):
    def with_clearing(*args, **settings):
        return minimize(*args, **settings | {"duplicates": "stale"})

    monkeypatch.setattr(mystery, "minimize", with_clearing)
    monkeypatch.setattr(mystery, "_run", mystery._run.__wrapped__)  # without its cache
    hidden = ["too little mutation", "steps too small"]
    for case in [case for cause in hidden for case in first_cases(cause, 3)]:
        assert diagnosis(sick(case), healthy(case)) not in hidden


def test_question_3_other_units_look_like_steps_that_are_too_small(monkeypatch):
    def in_millimetres(cost, bounds, **settings):
        return minimize(lambda x: cost(x / 1000), 1000 * np.array(bounds), **settings)

    good = healthy(1)
    monkeypatch.setattr(mystery, "minimize", in_millimetres)
    best, median, spread = mystery._run.__wrapped__(1, 1, 1, False)
    assert diagnosis((best, median, spread / 1000), good) == "steps too small"
    assert best[-1] > 100
    assert mystery._run.__wrapped__(1, 1, 1000, False)[0][-1] < 1


@pytest.mark.parametrize("case", [0, -3, 2.5, "7"])
def test_a_case_is_a_whole_number(case):
    with pytest.raises(ValueError, match=f"at least 1.*{case}"):
        mystery.cause(case)
