"""Run k must not depend on where it is computed."""

import importlib
import os
import random
import threading
import time
import warnings
from pathlib import Path

import ioh
import joblib
import numpy as np
import pytest
from scipy import stats

from rcbbo_nb import race, repeat
from rcbbo_nb._running import batch
from rcbbo_nb._running.job_runs import JobRuns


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
    assert shared == values(noisy, workers=1)
    assert len(set(shared)) == 4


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


@either
@pytest.mark.filterwarnings("error")
def test_own_code_runs_in_this_process_unless_workers_are_asked_for(values):
    assert values(lambda x: os.getpid()) == [os.getpid()] * 4


@pytest.fixture
def made_here(monkeypatch):
    numbers = []
    real = JobRuns.run_here
    monkeypatch.setattr(JobRuns, "run_here", lambda *a, **k: numbers.append(a[1]) or real(*a, **k))
    return numbers


@pytest.mark.filterwarnings("error")
@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_our_own_jobs_use_workers_unasked_and_a_users_do_when_asked(made_here, module):
    repeat("f16", runs=4, max_nffes=500, progress=False)
    assert made_here == []
    model = module("import threading\nLOCK = threading.Lock()\nSIZE = 2\ndef f(x): return x @ x")
    by_repeat(lambda x: model.f(x) * model.SIZE, workers=-1)
    with joblib.parallel_config(n_jobs=2):
        by_repeat(lambda x: x @ x)
    assert made_here == [0, 0]


@pytest.mark.parametrize("place", ["closure", "args", "attribute", "module"])
def test_a_log_of_the_calls_is_whole(place, module):
    calls = []
    options = {}

    class Logged:
        def __call__(self, x):
            return self.calls.append(x) or x @ x

    if place == "module":
        model = module("calls = []\ndef f(x): return calls.append(x) or x @ x")
        func = model.f
        calls = model.calls
    elif place == "attribute":
        (func := Logged()).calls = calls
    elif place == "args":

        def func(x, log):
            return log.append(x) or x @ x

        options = {"args": (calls,)}
    else:
        func = lambda x: calls.append(x) or x @ x  # noqa: E731
    by_repeat(func, **options)
    assert len(calls) == 2000
    with pytest.warns(UserWarning, match=r"changes (\S*calls|args|func).*drop the log"):
        by_repeat(func, workers=2, **options)
    assert len(calls) == 4000


def test_state_that_the_first_run_does_not_touch():
    first = set()
    rare = []
    by_repeat(lambda x: first.add(x[0]) or x @ x, runs=1)
    with pytest.warns(UserWarning, match="keeps state in some runs"):
        by_repeat(lambda x: (x[0] in first or rare.append(1), x @ x)[1], max_nffes=100, workers=2)
    assert len(rare) == 300


POLISHER = """
POLISH = False
def search(func, bounds, max_nffes, rng):
    best = min(rng.uniform(*bounds.T, (max_nffes // 2, 2)), key=func)
    while POLISH and {when}:
        best = min(best, (best + 0.01 * rng.normal(size=2)).clip(*bounds.T), key=func)
"""


@pytest.mark.parametrize("when", ["True", "rng.bit_generator.seed_seq.spawn_key[1] == 2"])
def test_a_flag_that_matters_only_late_in_a_run_or_only_in_one_run(when, module):
    model = module(POLISHER.format(when=when))
    model.POLISH = True
    options = dict(runs=3, max_nffes=4000, progress=False)
    with pytest.warns(UserWarning, match="POLISH differs.*settings"):
        errors = repeat("f16", model.search, workers=2, **options).errors
    assert errors.tolist() == repeat("f16", model.search, **options).errors.tolist()
    assert errors[2] < 1e-3


def test_a_changed_array_that_moves_no_best_value_in_the_first_run(module):
    model = module("FAR = np.array([80.0])\ndef f(x): return x @ x if x @ x < 50 else FAR[0]")
    model.FAR[0] = 90
    with pytest.warns(UserWarning, match="other values in a worker"):
        by_repeat(model.f, max_nffes=100, workers=2)


@pytest.mark.parametrize("file", ["random.py", "numpy.py", "signal/__init__.py"])
def test_a_students_file_that_hides_a_module_from_the_workers(file):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text("print('homework')")
    options = dict(runs=2, max_nffes=500, store=None, progress=False)
    with pytest.warns(UserWarning, match=f"{Path(file).name} in place of the real.*Rename"):
        assert np.array_equal(*(repeat("f16", workers=n, **options).x for n in (2, 1)))


def test_workers_that_die_at_the_start():
    config = joblib.parallel_config(backend="loky", initializer=os._exit, initargs=(1,))
    with config, pytest.warns(UserWarning, match="a worker died"):
        assert by_repeat(lambda x: x @ x, workers=2) == by_repeat(lambda x: x @ x)


@pytest.mark.filterwarnings("error")
def test_the_users_initializer_still_runs(made_here):
    with joblib.parallel_config(backend="loky", initializer=os.makedirs, initargs=("a", 511, True)):
        by_repeat(lambda x: x @ x, workers=2)
    assert Path("a").is_dir()
    assert made_here == [0]


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
@pytest.mark.parametrize(("workers", "hinted"), [(None, True), (1, False)])
def test_the_bar_of_a_long_serial_job_mentions_workers(workers, hinted, monkeypatch, capsys):
    monkeypatch.setattr(batch, "_LONG_SECONDS", 0)
    slow = dict(vectorized=True, max_nffes=100, runs=2, progress=True, workers=workers)
    by_repeat(lambda x: time.sleep(0.6) or x[:, 0], **slow)
    assert ("workers=-1" in capsys.readouterr().err) == hinted


def test_an_error_in_a_later_run_surfaces_as_itself():
    first = set()
    by_repeat(lambda x: first.add(x[0]) or 0, runs=1, max_nffes=100)
    with warnings.catch_warnings(action="error"), pytest.raises(ZeroDivisionError):
        by_repeat(lambda x: 1 / (float(x[0]) in first), max_nffes=100, workers=2)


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


def test_an_error_brings_no_advice_about_the_runs_still_under_way():
    first = set()
    here = os.getpid()
    by_repeat(lambda x: first.add(x[0]) or 0, runs=1, max_nffes=100)

    def failing(x):
        if os.getpid() != here and x[0] in first:
            time.sleep(0.05)  # so a worker is still busy with run 0 when run 1 fails
        return 1 / (float(x[0]) in first)

    with warnings.catch_warnings(action="error"), pytest.raises(ZeroDivisionError):
        by_repeat(failing, max_nffes=100, workers=2)


def test_an_objective_that_needs_the_initializer_is_told_so():
    def load(level):
        os.environ["MY_LEVEL"] = level

    for resume in (False, True):
        config = joblib.parallel_config(backend="loky", initializer=load, initargs=("7",))
        with config, pytest.raises(KeyError, match=r"initializer, load, has not run.*call it here"):
            by_repeat(lambda x: float(os.environ["MY_LEVEL"]), workers=2, resume=resume)


def test_seeding_numpys_generator_is_no_good_among_threads():
    def search(func, bounds, max_nffes, rng):
        np.random.seed(rng.integers(2**31))  # noqa: NPY002
        func(np.random.uniform(*bounds.T))  # noqa: NPY002

    with joblib.parallel_config(backend="threading"), pytest.warns(UserWarning, match="threads"):
        assert by_repeat(sum, search, workers=2) == by_repeat(sum, search, workers=1)


@pytest.mark.parametrize(
    ("limit", "workers", "runs", "started"),
    [("", None, 2, [2]), ("", None, 20, [8]), ("1", None, 20, []), ("0.5", -1, 20, []),
     ("2.5", None, 20, [2]), ("3.0", 6, 20, [3]), ("", 6, 3, [3]),
     ("500m", None, 20, []), ("2500m", None, 20, [2])],
)  # fmt: skip
def test_no_more_workers_start_than_the_server_allows_or_the_runs_need(
    limit, workers, runs, started, monkeypatch
):
    counts = []

    def pool(n_jobs, **options):
        counts.append(n_jobs)
        return lambda tasks: (task(*args) for task, args, _ in tasks)

    monkeypatch.setenv("CPU_LIMIT", limit)
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 8)
    monkeypatch.setattr("rcbbo_nb._running.workers.Parallel", pool)
    done = repeat("f16", runs=runs, max_nffes=200, workers=workers, store=None, progress=False)
    assert counts == started
    assert len(done.values) == runs


def test_a_limit_that_is_no_number_is_named(monkeypatch):
    monkeypatch.setenv("CPU_LIMIT", "two")
    with pytest.warns(UserWarning, match="CPU_LIMIT should be a number of cores, not 'two'"):
        repeat("f16", runs=2, workers=2)
