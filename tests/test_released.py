"""What was written against the first release, or saved by it, still works."""

import io
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import papermill
import pytest
from notebook_files import ROOT, printed, read, tagged

from rcbbo_nb._cli import main
from rcbbo_nb.experiments import _jobs

RELEASE = "30e37c1"

EXPERIMENTS = """
from rcbbo_nb import ALGORITHMS, repeat
from rcbbo_nb.experiments.study import run_study
quiet = dict(runs=2, workers=1, progress=False)
results = [repeat("f13", name, max_nffes=2000, **quiet).values.tolist() for name in ALGORITHMS]
results += [repeat("f07", elites=1, step_scale=[0.1] * 30, max_nffes=500, **quiet).x.tolist()]
results += [run_study("ablation", "f16", budget_scale=0.1, **quiet).frame["value"].tolist()]
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory, need):
    command = ["git", "-C", ROOT, "archive", RELEASE]
    done = subprocess.run(command, capture_output=True) if (ROOT / ".git").exists() else None
    need(done and done.returncode == 0, "needs a clone with its history")
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize("number", range(15))
def test_a_released_notebook_runs_and_its_solutions_pass(number, released, tmp_path):
    notebook = read(next(released.glob(f"notebooks/{number:02}_*.ipynb")))
    solved = [
        re.search(r"```python\n(def (\w+).*?)```", cell.source, re.S).groups()
        for cell in notebook.cells
        if tagged(cell, "solution")
    ]
    notebook.cells += [nbformat.v4.new_code_cell(f"{code}\ncheck({name})") for code, name in solved]
    cells = papermill.execute_notebook(notebook, None, cwd=tmp_path, progress_bar=False).cells
    for (_, name), cell in zip(solved, cells[len(cells) - len(solved) :], strict=True):
        # That release's best_reachable counted the worst habitat, which never gives.
        assert printed(cell).startswith("Not yet" if name == "best_reachable" else "Correct")


def test_runs_saved_by_the_release_are_found_again(released, monkeypatch):
    script = EXPERIMENTS + "import rcbbo_nb; print(rcbbo_nb.__version__, results)"
    environment = os.environ | {"PYTHONPATH": str(released)}
    before = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    monkeypatch.setattr(_jobs, "_labelled_run", lambda *_: pytest.fail("a run was recomputed"))
    exec(EXPERIMENTS, names := {})
    assert before.strip() == f"0.1.0 {names['results']}"


def test_lab_names_the_released_notebooks_that_have_newer_versions(released, capsys):
    Path("mine").mkdir()
    old = next(released.glob("notebooks/06_*.ipynb"))
    Path("mine", old.name).write_bytes(old.read_bytes())
    assert main(["lab", "mine", "--copy-only"]) == 0
    said = capsys.readouterr().out
    assert f"newer versions:\n  {old.name}\nTo get one beside your work" in said
    assert Path("mine", old.name).read_bytes() == old.read_bytes()
