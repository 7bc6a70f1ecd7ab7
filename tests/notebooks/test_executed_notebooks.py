import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from notebook_files import LESSONS, ROOT, numbered, printed, read, tagged

from rcbbo_nb import benchmark, plain, repeat

# For each exercise, a plausible slip in its solution, and part of the hint that it should earn.
SLIPS = {
    "generations_paid_for": (" - 1", "", "first population"),
    "error_of": (" - f.optimum", "", "subtract f.optimum"),
    "rates": ("1, pop_size + 1", "pop_size", "Ranks start at 1"),
    "migrate": (", p=mu / mu.sum()", "", "the same chance"),
    "mutate": ("+=", "=", "replaces the old value"),
    "reflect": ("np.where(x > high, 2 * high - x, x)", "np.minimum(x, high)", "should give"),
    "elitism": ("parent_costs[:elites]", "costs[kept:]", "their own costs"),
    "clear_duplicates": ("cleared[i, j]", "cleared[i]", "several places"),
    "rcbbo": ("parent_costs, 2)", "parent_costs, 0)", "no elites"),
    "exponential": (" * rng.choice([-1, 1], size)", "", "only positive"),
    "along_axes": (" @ axes.T", "", "turn the offspring back"),
    "a12": (" / 2", " * 0", "as half"),
    "interaction": (" + f(x)", " - f(x)", "should give 0.5"),
    "paired_t": ("ddof=1", "", "ddof=1"),
    "floor_for": ("np.sqrt", "", "squared"),
    "penalized": ("np.maximum(g, 0)", "g", "is satisfied"),
    "steps_for": ("(high - low)", "high", "the width"),
    "literal_share": ("1 - (", "(", "untouched"),
    "fast_migrate": (", p=mu / mu.sum()", "", "the same chance"),
    "predicted_errors": ("(2 * density)", "density", "mean distance"),
    "sphere_error": (" * 2 * ", " * ", "twice as large"),
}

# What the prose says of experiments that students edit. In the lesson, these would stop Run All.
PROSE = {
    "08": """
assert list(rows["winner"]) == ["RCBBO-G", "RCBBO-G", "RCBBO-G", "DE"]
assert (again["DE"] < again["RCBBO-G"]).all()
assert max(map(float, again["p"])) < 0.01
""",
    "06": """
assert blind > 1e7 * paper["error"] > 1e8 * cost
assert min(found, key=lambda name: np.median(found[name].errors)) == "our RCBBO"
assert all(0.2 <= D * m_maxes[np.argmin(errors)] <= 0.6 for D, errors in medians.items())
units = problem.units
to_valve = np.abs(np.sin(units.valve_frequency * (units.p_min - problem.with_first(x))))
assert np.sum(to_valve < 0.1) > 10
""",
    "00": "assert result.fun < 8235",
    "10": """
assert np.all((units.p_min <= power) & (power <= units.p_max))
assert all(limits(runs.x).max() <= 0 for runs in designs.runs.values())
best_fit = optimize.least_squares(lambda p: cooling(p, x_data) - y_data, fitted.x)
assert np.allclose(fitted.x, best_fit.x, rtol=0.02)
""",
    "15": """
errors = study.errors()
ratio = {f: errors[f, "principal axes"].mean() / errors[f, "RCBBO-G"].mean() for f in rows}
assert max(100 * ratio["f01"], ratio["F03"], ratio["F07"]) < 1
assert min(ratio["f08"], ratio["f09"]) > 10
old, turned, snapped = (np.median(runs.errors) for runs in gain.runs.values())
assert snapped / turned > old / snapped
errors = {key: runs.errors for key, runs in loss.runs.items()}
assert np.median(errors["f09", "fresh"]) < np.median(errors["f09", "RCBBO-G"])
assert errors["f08", "fresh + redraws"].min() < 1 < 100 < errors["f08", "fresh"].min()
assert list(steps.comparisons["outcome"][:2]) == ["win", "loss"]
median = {key: np.median(runs.errors) for key, runs in today.runs.items()}
assert median["F03", "CMA-ES"] < 1e-8
assert median["F03", "DE 0.9"] < median["F03", "principal axes"] < median["F03", "RCBBO-G"]
assert median["f09", "DE 0.1"] < median["f09", "RCBBO-G"]
""",
    "16": """
from rcbbo_nb.experiments.published import published
paper = published("table2")["error"]
ratios = {cell: paper[cell] / mean for cell, mean in predicted.items() if mean}
near = [f for (f, name), ratio in ratios.items() if name != "BBO" and 0.5 <= ratio <= 2]
assert near == [f for f in ["f01", "f02", "f09", "f10", "f12", "f13"] for _ in range(3)]
assert all(0.5 < ratios[f, "BBO"] < 1 for f in near)
assert predicted["f06", "RCBBO-G"] == 0 and predicted["f08", "RCBBO-G"] < 0.01
assert all(abs(real.mean() / ours.mean() - 1) < 0.05 for real, ours in compared.values())
assert round(kept * 1500 * (M.sum() * GAUSSIAN_PEAK + duplicates / 6000)) == 125
f23 = climbers(benchmark("f23"), 2010)
assert all(np.allclose(errors, everything["f23", who], rtol=1e-5) for who, errors in f23.items())
assert np.isclose(log["error"].min(), why.shipped("rates")["f01", "flat m, λ = 1"][0], rtol=1e-5)
assert np.allclose([spread, variety, ground], why.shipped("diversity")["f10", "RCBBO-G"][0], 1e-5)
for above in results.values():
    median = {name: np.median(costs) for name, costs in above.items()}
    assert 5 * median["RCBBO-G"] < median["ten hill climbers"] < median["hill climber"]
    assert median["ten transfer climbers"] < 1.2 * median["RCBBO-G"]
""",
}


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    """For such small jobs, starting workers takes longer than the runs. Other tests use them."""
    monkeypatch.setenv("CPU_LIMIT", "1")


def execute(path, folder, **parameters):
    return papermill.execute_notebook(
        path, folder / "out.ipynb", parameters, cwd=folder, progress_bar=False
    )


slow = partial(pytest.param, marks=pytest.mark.slow)
# Outside CI, nbval runs every lesson. In CI this test takes its place, and compares the text too.
SOME_SLOW = [p if p == numbered(2) else slow(p) for p in LESSONS]


@pytest.mark.parametrize("path", SOME_SLOW, ids=lambda path: path.stem)
def test_a_lesson_runs_elsewhere_and_its_checkers_tell_right_from_wrong(path, tmp_path):
    notebook = read(path)
    expected = []
    notebook.cells.append(nbformat.v4.new_code_cell(PROSE.get(path.name[:2], "")))
    for cell in [cell for cell in notebook.cells if tagged(cell, "solution")]:
        solution, name = re.search(
            r"<details>.*```python\n(def (\w+).*?)```", cell.source, re.S
        ).groups()
        assert name in SLIPS, f"add a likely mistake in {name} to SLIPS, at the top of this file"
        right, wrong, hint = SLIPS[name]
        slipped = solution.replace(right, wrong)
        for code, outcome in [(slipped, f"Not yet.*{re.escape(hint)}"), (solution, "Correct")]:
            notebook.cells.append(nbformat.v4.new_code_cell(f"{code}\ncheck({name})"))
            expected.append(outcome)
    nbformat.write(notebook, tmp_path / path.name)

    cells = execute(tmp_path / path.name, tmp_path).cells
    stored = {cell.id: printed(cell) for cell in read(path).cells}
    for cell in cells:
        if cell.id in stored and not tagged(cell, "nbval-ignore-output"):
            assert printed(cell) == stored[cell.id]
    stubs = [printed(cell) for cell in cells if tagged(cell, "exercise")]
    assert len(expected) == 2 * len(stubs)
    assert all(s.startswith("Not attempted") for s in stubs)
    for cell, outcome in zip(cells[-len(expected) :], expected, strict=True):
        assert re.match(outcome, printed(cell)), cell.source


LATEX_START = b"% Needs \\usepackage{adjustbox}" + b"\n" + rb"\begin{table}"


@pytest.mark.parametrize(
    ("number", "name", "functions", "algorithm", "cells", "exports"),
    [
        slow(12, "table2", ["f03", "f18", "F03"], "RCBBO-L", 12, {".tex": LATEX_START}),
        slow(13, "figure1", "f08,f21", "BBO", 8, {".png": b"\x89PNG", ".pdf": b"%PDF"}),
        (14, "table3", ["f03", "f16"], "FEP", 10, {".tex": LATEX_START}),
        slow(11, "ablation", ["f18"], None, 7, {}),
    ],
)
def test_a_reproduction_notebook_computes_small_sizes_from_nothing(
    number, name, functions, algorithm, cells, exports, tmp_path
):
    size = dict(functions=functions, runs=3, seed=7, budget_scale=0.02)
    notebook = execute(numbered(number), tmp_path, **size, recompute=True, output_dir="out é")
    text = "\n".join(map(printed, notebook.cells))
    folder = tmp_path / "out é"
    assert "REDUCED RUN" in text
    assert "Shipped results" not in text
    students_row = 3 if number == 12 else 0  # its runs 1 to 3 are saved too
    assert len(list(folder.rglob("*.npz"))) == 3 * cells + students_row
    assert set(pd.read_csv(folder / f"{name}_comparison.csv")["verdict"].dropna()) == {"no verdict"}
    for suffix, start in exports.items():
        assert (folder / f"{name}{suffix}").read_bytes().startswith(start)

    rows = pd.read_csv(folder / f"{name}.csv")
    assert list(rows)[:5] == ["function", "algorithm", "run", "value", "error"]
    function = rows["function"].iloc[-1]
    budget = 0.02 * benchmark(function).max_nffes
    direct = repeat(
        function,
        algorithm or "RCBBO-G",
        runs=3,
        seed=7,
        max_nffes=budget,
        workers=1,
        store=None,
        reading="authors" if number in (12, 13) else "textbook",
    )
    cell = rows[
        (rows["function"] == function)
        & (rows["algorithm"] == (algorithm or "RCBBO-G: our reading"))
    ]
    np.testing.assert_allclose(cell["error"], direct.errors, rtol=1e-12)


@pytest.mark.parametrize(("number", "first"), [(12, "BBO"), (13, "BBO"), (14, "RCBBO-EP")])
@pytest.mark.slow
def test_changed_settings_are_used_and_get_no_verdict(number, first, tmp_path):
    changed = dict(m_max=0.05, pop_size=500, reading="textbook")
    notebook = execute(numbered(number), tmp_path, functions="f18", recompute="false", **changed)
    text = "".join(map(printed, notebook.cells))
    assert "CHANGED SETTINGS" in text
    assert "All the claims" not in text
    assert all(len(pd.read_csv(path)) for path in tmp_path.glob("rcbbo-output/*.csv"))
    [cells] = map(pd.read_csv, tmp_path.glob("rcbbo-output/*_comparison.csv"))
    direct = repeat("f18", first, workers=1, store=None, **changed)
    assert set(cells["verdict"]) == {"no verdict"}
    assert cells["error"][0] == pytest.approx(direct.errors.mean())


@pytest.mark.parametrize("number", [12, 13, 14])
def test_np_is_pop_size_and_the_first_output_says_that_the_text_is_about_other_runs(number):
    cells = read(numbered(number)).cells
    last = next(i for i, cell in enumerate(cells) if "study = run_study" in cell.source)
    for changes, notices in [({}, 0), (dict(NP=25, runs=1, functions="f18", workers=1), 1)]:
        shown = []
        names = {}
        for cell in cells[1 : last + 1]:
            exec(cell.source, names)
            if tagged(cell, "parameters"):
                names |= changes | {"display": shown.append}
        assert names["study"].changes == ({"pop_size": 25} if changes else {})
        assert len(shown) == notices


@pytest.mark.slow
def test_notebook_12_puts_a_slow_students_optimizer_into_a_small_row(tmp_path):
    source = Path(plain.__file__).read_text(encoding="utf-8")
    slow = "    import time; time.sleep(population.size * 1e-5)\n    immigrates ="
    (tmp_path / "my_rcbbo.py").write_text(source.replace("    immigrates =", slow), "utf-8")
    notebook = read(numbered(12))
    [place] = [i for i, c in enumerate(notebook.cells) if "row_for_a_minute(" in c.source]
    del notebook.cells[place + 1 :]
    shown = execute(notebook, tmp_path).cells[-1].outputs[-1].data["text/html"]
    assert re.search(r"textbook.*>yours<.*>f18 .*the paper.*“3\.009504", shown, re.S)


@pytest.mark.slow
def test_lesson_11_says_which_tables_a_choice_of_functions_leaves_empty(tmp_path):
    notebook = execute(numbered(11), tmp_path, functions="f13", runs=2, budget_scale=0.01)
    text = "".join(map(printed, notebook.cells))
    assert text.count("Nothing to show") == 2
    assert "'ablation' has none" in text
    assert len(pd.read_csv(tmp_path / "rcbbo-output" / "rules.csv")) == 4


@pytest.mark.slow
def test_nbval_passes_when_it_is_started_from_a_notebook():
    shutil.copy(numbered(2), ".")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", numbered(2).name]
    subprocess.run(command, check=True, env=os.environ | {"JPY_SESSION_NAME": "mine.ipynb"})


@pytest.mark.slow
def test_nbval_fails_when_the_algorithms_numbers_change(tmp_path):
    for folder in ("rcbbo_nb", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("results"))
    shutil.copy(numbered(0), tmp_path)
    rates = tmp_path / "rcbbo_nb" / "algorithms" / "rates.py"
    source = rates.read_text(encoding="utf-8")
    rates.write_text(source.replace("(1 - k / n)", "(1 - k / (n + 1))"), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", numbered(0).name]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONPATH": str(tmp_path)}
    )
    assert done.returncode == 1
    assert b"Cell outputs differ" in done.stdout
    assert b" passed" in done.stdout
