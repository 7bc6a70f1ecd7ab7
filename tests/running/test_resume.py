"""A race survives a crash, and never serves runs from before an edit."""

import importlib
import inspect
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from runpy import run_path

import numpy as np
import pytest
from scipy.stats import qmc

from rcbbo_nb import benchmark, minimize, plain, race, repeat

QUIET = dict(runs=5, max_nffes=200, progress=False)
# Run 0 never takes the branch, so making that run again cannot reveal an edit to it.
CODE = """
import functools, threading
import numpy as np
RARE = 1
calls = []

@functools.cache
def helper():
    return 2

class Size:
    def get(self):
        return 3 + self.shared() + self.kept + self.level

    @classmethod
    def shared(cls):
        return 10

    @functools.cached_property
    def kept(self):
        self.level = 0
        return 20

    @property
    def level(self):
        return self._level

    @level.setter
    def level(self, value):
        self._level = value + 30

class Guarded:
    def __init__(self):
        self.lock, self.sizes = threading.Lock(), {"lock": threading.Lock(), "size": 40}

GUARDED = Guarded()

def search(func, bounds, max_nffes, rng, extra=4):
    calls.append(rng.bit_generator.seed_seq.spawn_key[1])
    if len(calls) == crash_at():
        raise KeyError("oops")
    size = RARE + helper() + Size().get() + extra + 5 + GUARDED.sizes['size']
    size = size if calls[-1] in {3, "x", "y"} else 10
    func(rng.uniform(*bounds.T, (size, 2)))

def crash_at():
    import os
    return int(os.environ.get("CRASH_AT", 0))
"""


def contender(code=CODE):
    exec(code, names := {"__name__": "__main__"})
    return names["search"]


def test_a_crash_names_its_place_and_the_same_call_goes_on(monkeypatch, computed, capsys):
    contenders = {"BBO": "BBO", "mine": contender()}
    monkeypatch.setenv("CRASH_AT", "10")
    with pytest.raises(KeyError, match=r"run 4 \(counting from 0\) of 'mine' on 'f17'"):
        race(contenders, ["f16", "f17"], resume=True, workers=1, **QUIET)
    computed.clear()
    resumed = race(contenders, ["f16", "f17"], resume=True, **QUIET)
    assert computed == [0, 0, 4]
    assert "Reused 17 of 20 runs" in capsys.readouterr().out
    unbroken = race(contenders, ["f16", "f17"], store=None, workers=1, **QUIET)
    assert resumed.summary.equals(unbroken.summary)
    assert resumed.summary["nfev"][1] == 31
    assert resumed.comparisons.equals(unbroken.comparisons)

    computed.clear()
    contenders = {"new": "CEP", "renamed": contenders["mine"], "BBO": "BBO"}
    race(contenders, ["f16"], resume=True, baseline="BBO", workers=1, **QUIET)
    assert sorted(computed) == [0, 0, 1, 2, 3, 4]


def test_the_note_on_an_error_repeats_that_very_run():
    def fussy(func, bounds, max_nffes, rng):
        if (number := rng.random()) < 0.3:
            raise ValueError(number)
        func(bounds[:, 0])

    with pytest.raises(ValueError, match="resume=True") as first:
        repeat("f16", fussy, **QUIET | {"runs": 50})
    keywords = eval(f"dict({first.value.__notes__[0].splitlines()[-1]})")
    with pytest.raises(ValueError) as again:
        minimize(benchmark("f16"), benchmark("f16").bounds, fussy, **keywords)
    assert again.value.args == first.value.args


@pytest.mark.parametrize(
    ("old", "new", "reused"),
    [
        ("RARE = 1", "RARE = 9", 0),
        ("return 2", "return 9", 0),
        ("return 3", "return 9", 0),
        ("return 10", "return 9", 0),
        ("return 20", "return 9", 0),
        ("value + 30", "value + 9", 0),
        ('"size": 40', '"size": 9', 0),
        ("extra=4", "extra=9", 0),
        ("extra + 5", "extra + 9", 0),
        ("def search", "# A comment moves every line.\nUNUSED = 1\ndef search", 4),
    ],
)
def test_an_edit_that_the_first_run_does_not_notice(old, new, reused, capsys):
    repeat("f16", contender(), resume=True, **QUIET)
    edited = contender(CODE.replace(old, new))
    assert np.array_equal(*(repeat("f16", edited, resume=r, **QUIET).spent for r in (True, False)))
    said = capsys.readouterr().out
    assert re.findall(r"Reused (\d) of 5", said) == ["0", str(reused)]
    assert "looked into" not in said
    assert ("not reused" in said) == (not reused)
    assert ("RARE" in said) == old.startswith("RARE")


def test_a_changed_file_is_noticed_through_the_first_run():
    def level(x):
        return float(Path("level").read_text())

    for text in "12":
        Path("level").write_text(text)
        runs = repeat(level, bounds=[(0, 1)], resume=True, store="kept", **QUIET)
        assert runs.values.tolist() == [int(text)] * 5


def test_another_process_finds_the_runs_whether_or_not_workers_made_them():
    script = CODE.replace("calls.append(", "number = (").replace("calls[-1]", "number")
    script = script.replace("len(calls) == crash_at()", "False")
    script = script.replace("threading.Lock()", "None").replace(
        "functools.cached_", ""
    )  # to pickle
    script += "from rcbbo_nb import repeat\nrepeat('f16', search, runs=5, resume=True, workers=N)"
    said = [
        subprocess.check_output([sys.executable, "-c", script.replace("=N", f"={n}")])
        for n in (2, 1)
    ]
    assert [re.search(rb"Reused (\d)", text)[1] for text in said] == [b"0", b"4"]


def test_code_with_its_own_generator_is_not_saved():
    noise = np.random.default_rng(1)
    with pytest.warns(UserWarning, match="not saved: it draws from a generator"):
        repeat(lambda x: noise.random(), bounds=[(0, 1)], resume=True, **QUIET)
    assert not list(Path().iterdir())


def test_resume_needs_a_store():
    with pytest.raises(ValueError, match="needs a store"):
        repeat("f16", resume=True, store=None)


@pytest.mark.parametrize("folder", ["my-packages", "my-site-packages/deep"])
def test_an_edit_in_a_folder_that_only_looks_like_a_librarys(folder, monkeypatch):
    Path(folder).mkdir(parents=True)
    monkeypatch.syspath_prepend(Path(folder).absolute())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spent = []
    for size in ("10", "900"):
        Path(folder, "my_search.py").write_text(CODE.replace("return 10", f"return {size}"))
        importlib.invalidate_caches()
        search = importlib.import_module("my_search").search
        spent.append(repeat("f16", search, resume=True, **QUIET).spent[3])
        del sys.modules["my_search"]
    assert spent == [115, 200]


def test_an_unseeded_sampler_is_the_reason_given(capsys):
    def sobol(func, bounds, max_nffes, rng):
        func(qmc.scale(qmc.Sobol(2).random(128), *bounds.T))

    for _ in range(2):
        repeat("f16", sobol, resume=True, **QUIET)
    first, reason, second = capsys.readouterr().out.splitlines()
    assert first.endswith("runs.")
    assert second.startswith("Reused 0 of 5")
    assert re.search("sobol are not reused.*sampler without a seed", reason)


def test_a_record_of_the_best_value_is_the_reason_given_and_resetting_it_helps(capsys):
    code = "def f(x):\n    global best\n    best = min(best, float(x @ x))\n    return x @ x"
    exec(code, names := {"__name__": "__main__"})
    for reset in (True, False, True):
        names |= {"best": np.inf} if reset else {}
        repeat(names["f"], bounds=[(-1, 1)], resume=True, **QUIET)
    said = capsys.readouterr().out
    assert re.findall(r"Reused (\d)", said) == ["0", "0", "4"]
    assert re.search("not reused: best is not as it was.*reset it", said)


def test_a_students_file_is_said_to_have_changed_only_when_it_has(capsys):
    def said_with(optimizer):
        repeat("f16", optimizer, resume=True, **QUIET)
        return capsys.readouterr().out

    mine = Path("my_rcbbo.py")
    mine.write_text(source := inspect.getsource(plain), encoding="utf-8")
    said_with(plain.rcbbo)  # as notebook 12 does until that file exists
    assert "not reused" not in said_with(run_path(str(mine))["rcbbo"])
    assert said_with(run_path(str(mine))["rcbbo"]).startswith("Reused 4")
    mine.write_text(source.replace("10_000", "20_000"), encoding="utf-8")
    said = said_with(run_path(str(mine))["rcbbo"])
    assert "code has changed" in said
    assert not re.search("wrapped|run_path", said)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("run", [repeat, partial(race, ["BBO", "RCBBO-G"])])
def test_a_store_that_would_stay_empty_is_warned_of_unless_it_is_the_default(run):
    run(sum, bounds=[(0, 1)], store="rcbbo-output/runs", **QUIET)
    with pytest.warns(UserWarning, match="resume=True"):
        run(sum, bounds=[(0, 1)], store="mine", **QUIET)


def test_other_settings_are_the_reason_given(capsys):
    for seed in (1, 2):
        repeat("f16", contender(), resume=True, seed=seed, **QUIET)
    assert "No run there has the same" in capsys.readouterr().out.splitlines()[1]


def test_what_cannot_be_looked_into_is_named(capsys):
    with Path("log").open("w") as log:
        for _ in range(2):
            repeat(lambda x: log.closed + x @ x, bounds=[(0, 1)], resume=True, **QUIET)
    assert re.search(r"log cannot be looked into.*\nReused 4", capsys.readouterr().out)


@pytest.mark.filterwarnings("error")
def test_a_library_that_seeds_numpy_from_rng_is_saved_and_goes_to_workers(capsys):
    def like_pycma(func, bounds, max_nffes, rng):
        np.random.seed(rng.integers(1, 2**31))  # noqa: NPY002
        func(np.random.uniform(*bounds.T, (99, 2)))  # noqa: NPY002

    away, again = (repeat("f16", like_pycma, resume=True, workers=n, **QUIET) for n in (2, 1))
    assert "Reused 4" in capsys.readouterr().out
    assert len(set(again.values)) == 5
    assert list(away.values) == list(repeat("f16", like_pycma, **QUIET).values)
