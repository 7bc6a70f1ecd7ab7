"""Run k must not depend on where it is computed."""

import importlib
import os
import random
import threading
import warnings
from pathlib import Path

import ioh
import joblib
import numpy as np
import pytest
from scipy import stats

from rcbbo_nb import race, repeat


def by_repeat(func, algorithm="RCBBO-G", **options):
    size = dict(bounds=[(-5, 5)] * 3, runs=4, max_nffes=500, progress=False)
    return repeat(func, algorithm, **size | options).values.tolist()


def by_race(func, **options):
    size = dict(bounds=[(-5, 5)] * 3, runs=4, max_nffes=500, progress=False)
    result = race(["RCBBO-G", "BBO"], {"mine": func}, **size | options)
    return result.runs["mine", "RCBBO-G"].values.tolist()


either = pytest.mark.parametrize("values", [by_repeat, by_race])


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    name = f"model_{abs(hash(tmp_path))}"

    def make(source):
        (tmp_path / f"{name}.py").write_text(f"import numpy as np\n{source}\n")
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module(name))

    return make


@either
@pytest.mark.parametrize("place", ["args", "closure", "rarely", "module", "numpy", "random"])
def test_a_generator_that_workers_would_copy(place, values, module):
    def options():
        g = np.random.default_rng(0)
        np.random.seed(0)  # noqa: NPY002
        random.seed(0)
        return {
            "args": lambda: dict(func=lambda x, g: g.normal(), args=(g,)),
            "closure": lambda: dict(func=lambda x: g.normal()),
            "rarely": lambda: dict(func=lambda x: x @ x - 99 * (g.random() < 0.004)),
            "module": lambda: dict(
                func=module("g = np.random.default_rng(0)\ndef f(x): return g.normal()").f
            ),
            "numpy": lambda: dict(func=lambda x: np.random.normal()),  # noqa: NPY002
            "random": lambda: dict(func=lambda x: x @ x - 99 * (random.random() < 0.004)),
        }[place]()

    alone = values(**options(), workers=1)
    with pytest.warns(UserWarning, match=r"f\(x, \*, rng\)"):
        assert values(**options(), workers=2) == alone
    assert len(set(alone)) == 4


@either
@pytest.mark.filterwarnings("error")
def test_noise_from_the_runs_own_generator_is_independent_and_repeatable(values):
    def noisy(x, *, rng):
        return rng.normal()

    shared = values(noisy, workers=2)
    assert shared == values(noisy, workers=1) and len(set(shared)) == 4


@pytest.mark.filterwarnings("error")
def test_a_generator_that_is_held_but_not_used_is_no_obstacle():
    law = stats.norm()
    assert by_repeat(lambda x: -law.logpdf(x).sum(), runs=2, max_nffes=100, workers=2)


@either
@pytest.mark.filterwarnings("error")
def test_workers_follow_the_folder_the_path_and_the_environment(values, module, monkeypatch):
    for level in (1, 2):
        Path(f"folder{level}").mkdir()
        monkeypatch.chdir(f"folder{level}")
        Path("data.txt").write_text(str(level))
        assert values(lambda x: float(Path("data.txt").read_text()), workers=2) == [level] * 4
    monkeypatch.setenv("LEVEL", "3")
    assert values(lambda x: float(os.environ["LEVEL"]), workers=2) == [3] * 4
    assert values(module("def f(x): return 4").f, workers=2) == [4] * 4


@either
@pytest.mark.parametrize(
    "source",
    [
        "LEVEL = 1\ndef f(x): return LEVEL",
        "LEVEL = None\ndef f(x): return LEVEL + 0",
        "LEVEL = 1\ndef f(x): return LEVEL if x @ x < 4 else 7 + x @ x",  # only near the minimum
    ],
)
def test_a_change_to_a_module_that_workers_miss(source, values, module):
    model = module(source)
    model.LEVEL = 7
    with pytest.warns(UserWarning, match="in a worker"):
        assert values(model.f, workers=2) == [7] * 4


def test_a_change_that_only_a_step_would_notice(module):
    model = module("SIZE = 1\ndef step(rng, n): return SIZE * rng.normal(size=n)")
    model.SIZE = 0.1
    options = dict(func=lambda x: x @ x, mutation=model.step, m_max=0.2)
    with pytest.warns(UserWarning, match="step gives other values in a worker"):
        assert by_repeat(**options, workers=2) == by_repeat(**options, workers=1)


@either
def test_what_cannot_be_pickled_runs_here_unless_workers_were_asked_for(values):
    lock = threading.Lock()
    for func in (lambda x: x @ x + lock.locked(), ioh.get_problem(1, 1, 3)):
        with joblib.parallel_config(n_jobs=2), pytest.warns(UserWarning, match="in this process"):
            assert values(func) == values(func, workers=1)
        with pytest.raises(TypeError, match="Pass workers=1"):
            values(func, workers=2)


def test_the_functions_own_error_surfaces_without_a_misleading_note():
    with warnings.catch_warnings(action="error"), pytest.raises(ZeroDivisionError):
        by_repeat(lambda x: 1 / 0, workers=2)


@either
def test_joblibs_configuration_is_obeyed(values):
    with joblib.parallel_config(n_jobs=1):
        assert values(lambda x: os.getpid()) == [os.getpid()] * 4
    alone = values(lambda x: x @ x, workers=1)
    for backend in ("loky", "threading", "sequential"):
        with joblib.parallel_config(backend=backend):
            assert values(lambda x: x @ x, workers=2) == alone
    with joblib.parallel_config(backend="multiprocessing"), pytest.raises(ValueError, match="loky"):
        values(lambda x: x @ x, workers=2)
