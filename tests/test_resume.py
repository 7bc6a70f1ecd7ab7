"""A race survives a crash, and never serves runs from before an edit."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rcbbo_nb import benchmark, minimize, race, repeat

QUIET = dict(runs=5, max_nffes=200, progress=False)
# Run 0 never takes the branch, so making that run again cannot reveal an edit to it.
CODE = """
import functools
import numpy as np
RARE = 1
calls = []

@functools.cache
def helper():
    return 2

class Size:
    def get(self):
        return 3

def search(func, bounds, max_nffes, rng, extra=4):
    calls.append(rng.bit_generator.seed_seq.spawn_key[1])
    if len(calls) == crash_at():
        raise KeyError("oops")
    size = RARE + helper() + Size().get() + extra + 5 if calls[-1] in {3, "x", "y"} else 10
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
    assert computed == [0, 0, 4] and "Reused 17 of 20 runs" in capsys.readouterr().out
    unbroken = race(contenders, ["f16", "f17"], store=None, workers=1, **QUIET)
    assert resumed.summary.equals(unbroken.summary) and resumed.summary["nfev"][1] == 11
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
        ("extra=4", "extra=9", 0),
        ("extra + 5", "extra + 9", 0),
        ("def search", "# A comment moves every line.\nUNUSED = 1\ndef search", 4),
    ],
)
def test_an_edit_that_the_first_run_does_not_notice(old, new, reused, capsys):
    repeat("f16", contender(), resume=True, **QUIET)
    edited = contender(CODE.replace(old, new))
    assert np.array_equal(*(repeat("f16", edited, resume=r, **QUIET).spent for r in (True, False)))
    assert capsys.readouterr().out.splitlines()[1].startswith(f"Reused {reused} of 5")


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
