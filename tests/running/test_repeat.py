import importlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import joblib
import numpy as np
import pytest

from rcbbo_nb import ALGORITHMS, benchmark, repeat
from rcbbo_nb._running import jobs
from rcbbo_nb.algorithms import mutation
from rcbbo_nb.experiments.study import run_study


def small(func="f07", algorithm="RCBBO-G", **options):
    defaults = dict(runs=3, max_nffes=1500, workers=1, progress=False)
    return repeat(func, algorithm, **defaults | options)


def saved_files():
    return sorted(Path("rcbbo-output").rglob("*.npz"))


@pytest.mark.parametrize("algorithm", ["RCBBO-L", "MSEP"])
def test_run_k_depends_on_neither_workers_nor_the_number_of_runs(algorithm):
    alone = small(algorithm=algorithm, store=None)
    shared = small(algorithm=algorithm, store=None, workers=2, runs=5)
    assert np.array_equal(alone.curves, shared.curves[:3])
    assert np.array_equal(alone.x, shared.x[:3])
    assert len(set(shared.values)) == 5
    assert not saved_files()


def test_all_algorithms_share_each_runs_first_population():
    first = [small("f09", name, max_nffes=100).x for name in ALGORITHMS]
    assert all(np.array_equal(x, first[0]) for x in first)


def test_errors_leave_out_the_bias_and_need_an_optimum():
    runs = small("F10")
    np.testing.assert_allclose(runs.errors, benchmark("F10")(runs.x) + 330)
    with pytest.raises(ValueError, match="optimum="):
        _ = small(lambda x: x[0], bounds=[(0, 1)]).errors


def test_only_missing_runs_are_computed(computed):
    first = small()
    more = small(runs=5)
    assert computed == [0, 1, 2, 3, 4]
    assert np.array_equal(first.curves, more.curves[:3])


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"m_max": 0.0050001},
        {"max_nffes": 1600},
        {"algorithm": "RCBBO-C"},
        {"func": "F07"},
        {"func": benchmark("f07", 5)},
        {"bounds": [(-1, 1)] * 30},
    ],
)
def test_a_saved_run_is_not_reused_for_another_experiment(change, computed):
    small()
    small(**change)
    assert len(computed) == 6
    assert len({str(path).lower() for path in saved_files()}) == 6


def test_a_saved_run_is_not_reused_once_the_algorithm_changes(computed, monkeypatch):
    small()
    monkeypatch.setattr(jobs, "REVISION", jobs.REVISION + 1)
    small()
    monkeypatch.setitem(mutation.STEPS, "gaussian", lambda rng, n: 2 * rng.standard_normal(n))
    small()
    assert len(computed) == 9


@pytest.mark.parametrize(
    "damage",
    [
        lambda good, other: b"",
        lambda good, other: good[: len(good) // 2],
        lambda good, other: good[:-400] + bytes(50) + good[-350:],
        lambda good, other: other,
    ],
)
def test_a_damaged_file_is_recomputed_with_a_notice(damage, computed):
    before = small()
    other, victim, _ = saved_files()
    victim.write_bytes(damage(victim.read_bytes(), other.read_bytes()))
    with pytest.warns(UserWarning, match="Recomputing the damaged saved run"):
        after = small()
    assert np.array_equal(before.curves, after.curves)
    small()
    assert computed == [0, 1, 2, 1]


def test_the_stored_format_has_a_version_and_no_pickles():
    runs = small()
    with np.load(saved_files()[0], allow_pickle=False) as saved:
        content = dict(saved)
    assert content["format"] == 1
    assert json.loads(str(content["key"]))["function"] == "f07"
    assert np.array_equal(content["history"], runs.curves[0])


def test_a_run_saved_in_format_1_still_opens():
    from rcbbo_nb._running.store import RunFolder

    store = Path(__file__).parent / "stores"
    with np.load(next(store.glob("v1/*/0.npz"))) as saved:
        key = json.loads(str(saved["key"]))
    run = RunFolder(store, key).load(0)
    assert len(run.history) == 5
    assert run.history[-1] == pytest.approx(benchmark("f16")(run.x))


def test_two_processes_share_one_store(computed):
    call = "repeat('f16', runs=40, max_nffes=2000, workers=1)"
    code = f"from rcbbo_nb import repeat; print({call}.values.tolist())"
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(subprocess.check_output, [command] * 2)
    assert (
        json.loads(first)
        == json.loads(second)
        == small("f16", runs=40, max_nffes=2000).values.tolist()
    )
    assert not computed


def test_an_edited_function_never_brings_back_old_results(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for level in (1, 20):
        (tmp_path / "students_module.py").write_text(f"def f(x):\n    return {level}\n")
        module = importlib.reload(importlib.import_module("students_module"))
        assert small(module.f, bounds=[(0, 1)], workers=2).values.tolist() == [level] * 3
    lookalike = replace(benchmark("f07"), formula=lambda x: x[:, 0])
    small(lookalike)
    assert not saved_files()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"func": lambda x: 0}, "needs bounds"),
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"runs": 10_000, "max_nffes": 1e8}, "above the limit"),
        ({"store": Path(os.devnull) / "runs"}, "Cannot save runs"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        small(**options)


@pytest.mark.filterwarnings("error:Running in this process")
@pytest.mark.slow
def test_a_dask_cluster_gives_identical_results_and_only_the_client_saves(need, tmp_path):
    need(find_spec("distributed"), "needs the dask extra")
    from distributed import Client, LocalCluster

    def experiments(**options):
        own = small(lambda x: abs(x).sum(), bounds=[(-1, 1)] * 2, workers=options["workers"])
        study = run_study(
            "table2", ["f07", "F10"], runs=2, budget_scale=0.01, progress=False, **options
        )
        return own.values.tolist(), study.frame.to_dict()

    def slow(x):  # long enough for Dask's own threads to draw from the random module
        time.sleep(0.2)
        return abs(x).sum(axis=1)

    elsewhere = tmp_path / "workers"
    elsewhere.mkdir()
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.run(os.chdir, elsewhere)
        with joblib.parallel_config(backend="dask"):
            remote = experiments(workers=None)
            small(slow, bounds=[(-1, 1)] * 2, vectorized=True, max_nffes=100, workers=None)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) == 3 + 16 + 3
    assert remote == experiments(workers=1, output_dir="local")
    assert len(saved_files()) == 16
    assert not list(elsewhere.iterdir())


def test_each_benchmark_has_random_numbers_of_its_own():
    first = [small(benchmark(name, 1), max_nffes=100).x for name in ("f01", "f03")]  # both are x^2
    assert not np.isin(*first).any()


def test_a_saved_run_names_its_functions_variant():
    small(benchmark("f13", variant="authors"), runs=1)
    with np.load(saved_files()[0]) as saved:
        assert json.loads(str(saved["key"]))["variant"] == "authors"
