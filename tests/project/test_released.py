"""What was written against a release, or saved by it, still works."""

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import pytest
from building import website
from interface import breaking_changes, command_facts, notebook_facts, output_of
from jupyter_client import KernelManager
from nbclient import NotebookClient
from notebook_files import ROOT, printed, read, tagged
from repeats import without_repeats

from rcbbo_nb._cli import jupyter, main

# Each release's commit, and its number of notebooks.
RELEASES = {
    "0.1.0": ("30e37c1", 15),
    "0.2.0": ("d56fb4b", 16),
    "0.3.0": ("75cb8a0", 16),
    "0.4.0": ("c8d06f3", 17),
    "0.5.0": ("7b3d3d1", 17),
    "0.6.0": ("022ec04", 17),
}

# Outside CI, only the newest release is checked.
*OLDER, NEWEST = RELEASES
NEWEST_OR_SLOW = [*(pytest.param(version, marks=pytest.mark.slow) for version in OLDER), NEWEST]

EXPERIMENTS = """
from rcbbo_nb import ALGORITHMS, repeat
from rcbbo_nb.experiments.study import run_study
quiet = dict(runs=2, workers=1, progress=False)
results = [repeat("f13", name, max_nffes=2000, **quiet).values.tolist() for name in ALGORITHMS]
results += [repeat("f07", elites=1, step_scale=[0.1] * 30, max_nffes=500, **quiet).x.tolist()]
results += [run_study("ablation", "f16", budget_scale=0.1, **quiet).frame["value"].tolist()]
"""


@pytest.fixture(scope="module")
def releases(tmp_path_factory, need):
    folders = {version: tmp_path_factory.mktemp("released") for version in RELEASES}
    for version, folder in folders.items():
        command = ["git", "-C", ROOT, "archive", RELEASES[version][0]]
        need(shutil.which("git") and (ROOT / ".git").exists(), "needs git, and a clone")
        done = subprocess.run(command, capture_output=True)
        need(done.returncode == 0, "needs a clone with its history")
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(folder, filter="data")
    return folders


@pytest.mark.parametrize("version", NEWEST_OR_SLOW)
def test_every_released_name_and_parameter_is_still_there(version, releases):
    assert breaking_changes(releases[version], ROOT) == []


# These two now depend on the other options, so the parser leaves them open. See the next test.
DECIDED_LATER = r"--runs: .*default 50$|recompute: .*default True$"


@pytest.mark.parametrize("version", NEWEST_OR_SLOW)
def test_every_released_option_is_still_there_with_its_default(version, releases):
    lost = command_facts(releases[version]) - command_facts(ROOT)
    assert [fact for fact in lost if not re.search(DECIDED_LATER, fact)] == []


def test_the_defaults_that_the_parser_leaves_open(monkeypatch):
    given = {}
    monkeypatch.setattr(jupyter, "execute", lambda name, _, plan: given.update({name[:2]: plan}))
    assert main(["reproduce"]) == 0
    assert list(given) == ["12", "13", "14", "11"]
    for plan in given.values():
        assert (plan["recompute"], plan["functions"]) == (True, None)
        assert not {"runs", "extra"} & set(plan)  # the notebooks' own defaults apply
    assert [given[number]["reading"] for number in ("12", "13")] == ["authors"] * 2


@pytest.mark.parametrize("version", NEWEST_OR_SLOW)
def test_every_released_notebook_keeps_its_name_and_its_parameters(version, releases):
    then = notebook_facts(releases[version])
    assert "12_table2.ipynb: runs = 50" in then
    assert then - notebook_facts(ROOT) == set()


@pytest.mark.parametrize("version", NEWEST_OR_SLOW[2:])  # the site came with 0.3
def test_the_site_is_built_with_every_released_page(version, releases):
    """tests/site/test_book.py checks that each name in these two lists gets its address."""
    folder = releases[version]
    pages = {f"docs/{path.stem}" for path in folder.glob("docs/*.md")}
    assert pages | {"README", "data/README", "CONTRIBUTING"} <= set(website.MANUAL.split())
    lessons = {path.name for path in folder.glob("notebooks/*.ipynb")}
    assert lessons <= {path.name for path in website.NOTEBOOKS}


def edited_copy(file, old, new):
    """A copy of today's package with one change, to show that a test notices it."""
    for folder in ("rcbbo_nb", "data"):
        shutil.copytree(ROOT / folder, Path("copy", folder), ignore=shutil.ignore_patterns("*.pyc"))
    path = Path("copy", "rcbbo_nb", file)
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return Path("copy").resolve()


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        ("teaching/__init__.py", "from .source import show_source\n", "", "show_source"),
        ("teaching/panel.py", "def save(", "def write(", "Panel.save"),
        ("_racing/report.py", "def ecdf(", "def profile(", "Race.ecdf"),
        ("_racing/__init__.py", "-> Race:", "-> Any:", "race no longer gives a Race"),
        ("teaching/exercises/_parts.py", "def seconds_for(", "def time(", "Parts.seconds_for"),
        ("_running/results.py", "error_curves", "error_history", "Runs.error_curves"),
    ],
)
def test_a_lost_name_is_noticed(file, old, new, name):
    [change] = breaking_changes(ROOT, edited_copy(file, old, new))
    assert name in change


@pytest.mark.parametrize(("old", "new"), [('"--seed"', '"--seeds"'), ("=2010", "=2011")])
def test_a_changed_option_is_noticed(old, new):
    [lost] = command_facts(ROOT) - command_facts(edited_copy("_cli/__init__.py", old, new))
    assert "reproduce --seed:" in lost


# Long enough for step sizes to reach their limits, and for every stock of random numbers to be
# drawn again. A line starts with the first version that has all that it needs.
FRESH_RUNS = """
import hashlib
from rcbbo_nb import __version__, benchmark, repeat
def show(since, name, **settings):
    for f, budget in [("f13", 14_000), ("f07", 3000), ("F10", 3000), (benchmark("f01", 2), 40_000)]:
        if tuple(map(int, __version__.split("."))) >= since:
            size = dict(runs=1, max_nffes=budget, workers=1, store=None, progress=False)
            runs = repeat(f, name, **size, **settings)
            digest = hashlib.sha256(runs.x.tobytes() + runs.curves.tobytes())
            print(name, settings, f, digest.hexdigest())
for name in "BBO RCBBO-G RCBBO-C RCBBO-L RCBBO-EP RCBBO-EP-SA CEP FEP MSEP".split():
    show((0, 1), name)
for name in "BBO RCBBO-G RCBBO-C RCBBO-L".split():
    show((0, 2), name, reading="authors", m_max=0.05)
show((0, 1), "RCBBO-G", migration_rule="literal", mutation_rule="literal", duplicates="fresh")
show((0, 1), "RCBBO-G", migration_rule="scattered", duplicates="keep", elites=0)
show((0, 2), "RCBBO-G", rates="sinusoidal", blend=0.1)
if __version__ >= "0.2":
    import numpy as np
    from rcbbo_nb import plain
    # In 0.5 alone, steps of over 20 ranges were reflected with other rounding errors.
    for width in [30] if __version__ == "0.5.0" else [30, 0.01]:
        bowl = lambda x: np.sum((x - width / 3) ** 2)
        x, _ = plain.rcbbo(bowl, [(0, width)] * 5, 2000, np.random.default_rng(1), 20, 0.1)
        print("plain", width, x.tolist())
"""


@pytest.fixture(scope="module")
def todays_runs():
    return set(output_of(FRESH_RUNS, ROOT).splitlines())


@pytest.mark.parametrize("version", NEWEST_OR_SLOW)
def test_a_seed_gives_the_runs_that_it_gave(version, releases, todays_runs):
    then = set(output_of(FRESH_RUNS, releases[version]).splitlines())
    assert len(then) >= 44
    assert then - todays_runs == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("algorithms/msep.py", "_SMALLEST = 1e-4", "_SMALLEST = 1e-5"),
        ("algorithms/supply.py", "48_000 //", "24_000 //"),
        ("algorithms/ep.py", "step_floor: float = 1e-3", "step_floor: float = 2e-3"),
        ("algorithms/names.py", '"boundary": "redraw"', '"boundary": "reflect"'),
    ],
)
def test_a_change_in_what_a_seed_gives_is_noticed(file, old, new, todays_runs):
    assert set(output_of(FRESH_RUNS, edited_copy(file, old, new)).splitlines()) != todays_runs


RESUMED_SETTINGS = """
from rcbbo_nb import ALGORITHMS, minimize, repeat
size, mine = dict(runs=3, max_nffes=300, resume=True, progress=False), ALGORITHMS["RCBBO-C"]
repeat(lambda x: x @ x, bounds=[(-1, 1)] * 2, m_max=0.1, **size)
def own(func, bounds, max_nffes, rng):
    minimize(func, bounds, mine, max_nffes=max_nffes, rng=rng)
repeat("f16", own, **size)
repeat("f16", workers=1, **size)
"""


@pytest.mark.parametrize("version", NEWEST_OR_SLOW[2:])  # resuming came with 0.3
def test_a_new_setting_leaves_resumed_runs_where_they_are(version, releases):
    anchor = "    blend: float = 0.0\n"
    with_setting = edited_copy("algorithms/bbo.py", anchor, f"{anchor}    unused: int = 0\n")
    said = [output_of(RESUMED_SETTINGS, each) for each in (releases[version], with_setting)]
    assert ["".join(re.findall(r"Reused (\d)", text)) for text in said] == ["000", "223"]


@pytest.mark.slow
def test_a_new_benchmark_leaves_the_papers_tables_as_they_are():
    anchor = '    "f02": ('
    new = f'    "bowl": ("Bowl", formulas.sphere, 1, 0, 1000),\n{anchor}'
    script = """
from rcbbo_nb import BENCHMARKS, benchmark
from rcbbo_nb.experiments.claims import claims
from rcbbo_nb.experiments.study import run_study
print(BENCHMARKS, [(s.functions, claims(s).values) for s in map(run_study, ["table2", "table3"])])
"""
    package = edited_copy("benchmarks/catalog.py", anchor, new)
    assert output_of(f"{script}benchmark('bowl')", package) == output_of(script, ROOT)


NOTEBOOKS = [(version, n) for version, (_, count) in RELEASES.items() for n in range(count)]


def code_in(path):
    return [cell.source for cell in read(path).cells if cell.cell_type == "code"]


def solutions_in(path):
    """Each exercise's name, and its solution."""
    texts = [cell.source for cell in read(path).cells if tagged(cell, "solution")]
    found = [re.search(r"```python\n(def (\w+).*?)```", text, re.S) for text in texts]
    return [(match[2], match[1]) for match in found]


def run_in(kernel, sources):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    client = NotebookClient(notebook, km=kernel, timeout=None, store_widget_state=False)
    try:
        return client.execute().cells
    finally:
        client.kc.stop_channels()


# The releases repeat many of each other's runs. With today's package, each needs making only once.
REMEMBER_RUNS = """
from rcbbo_nb._running.jobs import Job
def remembering(run):
    made = {}
    def remembered(job, number, callback=None, keep_total=False):
        if callback or keep_total or not job.is_ours:
            return run(job, number, callback, keep_total)
        key = id(job.func), job.bounds.tobytes(), job.algorithm, job.max_nffes, job.seed, number
        if key not in made:
            made[key] = run(job, number)
        return made[key]
    return remembered
Job.run = remembering(Job.run)
"""


@pytest.fixture(scope="module")
def kernel():
    """One kernel for all the notebooks, since each new one would import for seconds."""
    manager = KernelManager()
    manager.start_kernel(env=os.environ | {"CPU_LIMIT": "1"})
    run_in(manager, [REMEMBER_RUNS])
    yield manager
    manager.shutdown_kernel(now=True)


@pytest.mark.slow
@pytest.mark.parametrize(("version", "number"), NOTEBOOKS)
def test_a_released_notebook_runs_and_its_solutions_pass(version, number, releases, kernel):
    folders = [*releases.values(), ROOT][list(releases).index(version) :]
    path, *later = (next(folder.glob(f"notebooks/{number:02}_*.ipynb")) for folder in folders)
    cells, solved = code_in(path), solutions_in(path)
    if (cells, solved) in [(code_in(other), solutions_in(other)) for other in later]:
        pytest.skip("a later version has the same code, and is run")
    cells += [f"{solution}\ncheck({name})" for name, solution in solved]
    if version != NEWEST:  # that one is run whole, in case cells depend on each other unseen
        cells = without_repeats(cells, map(code_in, later), always=len(solved))
    afresh = f"import os\nos.chdir({os.getcwd()!r})\n%reset -f\n%reset -f in"
    ran = run_in(kernel, [afresh, *cells])
    for (name, _), cell in zip(solved, ran[len(ran) - len(solved) :], strict=True):
        # Version 0.1's best_reachable counted the worst habitat, which never gives.
        was_wrong = (version, name) == ("0.1.0", "best_reachable")
        assert printed(cell).startswith("Not yet" if was_wrong else "Correct")


@pytest.mark.parametrize(
    ("old", "new", "is_repeated"),
    [
        ("other = 1", "other = 2", True),
        ("size = 5", "size = 6", False),
        ("options = {}", "options = {1: 2}", False),
        ("options.update(a=1)", "options.update(a=2)", False),
        ("options['b'] = 1", "options['b'] = 2", False),
        ("warm_up(rng)", "pass", False),
        ("from here import race", "from there import race", False),
        ("result.table()", "result.table(); other", False),  # no longer shown
    ],
)
def test_only_a_true_repeat_is_left_out(old, new, is_repeated):
    cells = [
        "from here import race\nrng = make()\ndef f(): return size",
        "size = 5\nother = 1\noptions = {}\noptions.update(a=1)\noptions['b'] = 1\nwarm_up(rng)",
        "result = race(f, rng, **options)\nresult.table()",
    ]
    left = without_repeats(cells, [[cell.replace(old, new) for cell in cells]])
    if is_repeated:
        assert left == ["", old, ""]
    else:
        assert left == [cell.replace("other = 1\n", "") for cell in cells]


@pytest.mark.parametrize("version", NEWEST_OR_SLOW)
def test_runs_saved_by_a_release_are_found_again(version, releases, computed):
    script = EXPERIMENTS + "import rcbbo_nb; print(rcbbo_nb.__version__, results)"
    before = output_of(script, releases[version])
    exec(EXPERIMENTS, names := {})
    assert before.strip() == f"{version} {names['results']}"
    assert not computed


def test_lab_names_the_released_notebooks_that_have_newer_versions(releases, capsys):
    Path("mine").mkdir()
    old = next(releases["0.1.0"].glob("notebooks/06_*.ipynb"))
    Path("mine", old.name).write_bytes(old.read_bytes())
    assert main(["lab", "mine", "--copy-only"]) == 0
    said = capsys.readouterr().out
    assert f"newer versions:\n  {old.name}\nTo get one beside your work" in said
    assert Path("mine", old.name).read_bytes() == old.read_bytes()


RESUMED = """
import abc, threading, my_module
from rcbbo_nb import repeat
class Plain:
    def size(self): return 5
class Shared(abc.ABC):
    @classmethod
    def size(cls): return 5
class Locked:
    def __init__(self): self.lock, self.n = threading.Lock(), 5
    def size(self): return self.n
def search(func, bounds, max_nffes, rng, model):
    is_rare = rng.bit_generator.seed_seq.spawn_key[1] == 2
    func(rng.uniform(*bounds.T, (model.size() if is_rare else 1, 2)))
for model in (Plain(), Shared(), Locked(), my_module):
    print(repeat("f16", search, model=model, runs=3, resume=True, progress=False).spent)
"""


@pytest.mark.slow
def test_resumed_runs_of_0_3_are_found_again_but_not_after_an_edit(releases):
    def run(package, size):
        Path("my-packages", "my_module.py").write_text(f"def size(): return {size}")
        path = os.pathsep.join([str(package), "my-packages"])
        command = [sys.executable, "-B", "-c", RESUMED.replace(" 5", f" {size}")]
        said = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}, text=True)
        assert re.findall(r"\[1 1 (\d)\]", said) == [str(size)] * 4
        assert "looked into" not in said
        return "".join(re.findall(r"Reused (\d)", said)), said.count("could not see all")

    Path("my-packages").mkdir()
    assert run(releases["0.3.0"], 5) == ("0000", 0)
    assert [run(ROOT, size) for size in (5, 6, 5)] == [("2222", 3), ("0000", 0), ("2222", 0)]
