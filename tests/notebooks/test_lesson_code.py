"""Code that the lessons invite students to copy."""

import numpy as np
import pytest
from measuring.de_bbo import de_bbo
from measuring.lesson_code import from_lesson

from rcbbo_nb import minimize, repeat

ADAPTERS = dict(zip(names := ["scipy_de", "cma_es"], from_lesson(15, *names), strict=True))


@pytest.mark.parametrize("name", ["scipy_de", "cma_es"])
@pytest.mark.parametrize("widths", [[1200, 10, 1200, 10, 20000, 200], [1] * 6, [1e-6], [5, 0, 5e6]])
def test_lesson_15s_rivals_solve_a_bowl_in_any_box_and_spend_their_budget(name, widths):
    widths = np.array(widths, dtype=float)

    def bowl(x):
        return np.sum((x[:, widths > 0] / widths[widths > 0] - 0.3) ** 2, axis=1)

    box = np.column_stack([0 * widths, widths])
    result = minimize(bowl, box, ADAPTERS[name], vectorized=True, max_nffes=8000, rng=1)
    assert result.fun < 1e-8
    assert result.nfev == 8000


@pytest.mark.parametrize(("hybrid", "published"), [(True, 59_926), (False, 79_688)])
def test_de_bbo_and_its_de_are_near_their_published_speeds_on_the_sphere(hybrid, published):
    runs = repeat("f01", de_bbo, runs=2, max_nffes=90_000, hybrid=hybrid, progress=False)
    assert runs.nfev[(runs.curves < 1e-8).argmax(axis=1)] == pytest.approx(
        [published] * 2, rel=0.12
    )
