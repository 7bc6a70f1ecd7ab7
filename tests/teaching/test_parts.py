"""The student's parts reach lesson 6, and from there a file and a race."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path
from runpy import run_path

import nbformat
import numpy as np
import papermill
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from notebook_files import numbered, printed, read, tagged

from rcbbo_nb import benchmark, race, repeat
from rcbbo_nb.teaching import find_parts
from rcbbo_nb.teaching.exercises import _parts

RATES = """
import math  # not needed
FIRST = 1
def helper(n):
    return np.arange(FIRST, n + 1) / n

def rates(pop_size):
    return helper(pop_size), 1 - helper(pop_size)  # my own comment

%time check(rates)
open("side effect", "w")
"""
MUTATE = """
SIGNS = {}
for sign in (True, False):
    SIGNS[sign] = float(sign)

def helper(chosen):
    return np.where(chosen, SIGNS[True], SIGNS[False])

def mutate(population, m, step, rng):
    return population + helper(rng.random(population.shape).T < m).T * step(rng, population.shape)
"""


def save_lesson(number, *answers, name=None):
    """Save a copy of a lesson with its "Build it" cells filled in; True means the solution."""
    notebook = read(numbered(number))
    places = [i for i, cell in enumerate(notebook.cells) if tagged(cell, "exercise")]
    for place, answer in zip(places, answers, strict=False):
        solution = notebook.cells[place + 1].source.split("```")[1].removeprefix("python")
        notebook.cells[place].source = solution if answer is True else answer
    nbformat.write(notebook, name or numbered(number).name)
    return notebook


def row(name, history=()):
    return re.search(f"^{name}: (.*)", repr(find_parts({"In": history})), re.M)[1]


def test_parts_bring_their_own_helpers_even_under_one_name_and_nothing_else():
    save_lesson(1, RATES)
    save_lesson(3, MUTATE)
    save_lesson(4, "def reflect(x, low, high):\n    return plain.reflect(x, low, high)")
    parts = find_parts({})
    assert parts.yours == ["rates", "mutate", "reflect"]
    assert not Path("side effect").exists()
    assert parts.save() == "Saved my_rcbbo.py. It needs only NumPy."
    assert "# my own comment" in parts.source
    assert "math" not in parts.source

    script = (
        "import sys; sys.modules.update(rcbbo_nb=None, scipy=None); import numpy, my_rcbbo\n"
        "rng = numpy.random.default_rng(1)\n"
        "print(my_rcbbo.rcbbo(lambda x: x @ x, [(-5, 5)] * 3, 3000, rng)[1])"
    )
    alone = float(subprocess.check_output([sys.executable, "-c", script]))
    here = parts.run(lambda x: x @ x, [(-5, 5)] * 3, 3000, np.random.default_rng(1))[1]
    assert alone == here < 0.5


@pytest.mark.parametrize(
    ("prepare", "why"),
    [
        (lambda: None, "01_biogeography_rates.ipynb is not in this folder"),
        (lambda: save_lesson(1, True, name="mine.ipynb"), "is not in this folder"),
        (lambda: save_lesson(1), "not attempted in 01_"),
        (lambda: save_lesson(1, RATES.replace("FIRST = 1", "FIRST = 0")), "in 01_.*: rates.*gave"),
        (lambda: save_lesson(1, RATES.replace("FIRST = 1", "FIRST = 1 / 0")), "ZeroDivisionError"),
        (lambda: save_lesson(1, "def rates(n):\n    while True: pass"), "so it was stopped"),
        (lambda: save_lesson(1, "def rates(n:"), r"syntax error \(.*: def rates\(n:"),
        (lambda: save_lesson(1, f"%%timeit\n{RATES}"), "%% line above rates"),
        (lambda: save_lesson(1, "def f():\n    def rates(n): pass"), "or another function"),
        (lambda: save_lesson(1, "def my_rates(n): pass"), "no code cell has def rates"),
        (lambda: Path(numbered(1).name).write_bytes(b'{"cells": [\xff'), "cannot be read"),
        (lambda: Path(numbered(1).name).write_text("[]"), "cannot be read"),
        (lambda: Path(numbered(1).name).mkdir(), "cannot be read"),
    ],
)
def test_whatever_is_wrong_is_one_line_in_the_table(prepare, why):
    prepare()
    assert re.fullmatch(rf"ours \(.*{why}.*\)", row("rates"))


@pytest.mark.parametrize("name", ["01_mine.ipynb", f"Copy of {numbered(1).name}"])
def test_work_in_a_renamed_copy_is_found_beside_a_fresh_lesson(name):
    save_lesson(1)
    save_lesson(1, True, name=name)
    assert re.fullmatch(rf"yours \(solved in {name}; another version .*\)", row("rates"))


@pytest.mark.parametrize("is_saved", [True, False])
@pytest.mark.parametrize("fault", ["return population", "return population if log else 0"])
def test_a_wrong_answer_makes_no_other_line_run(fault, is_saved):
    Path("mine.txt").write_text("my notes")
    folder = Path.cwd()
    cells = [
        'log = open("mine.txt", "w")',
        'import os\nos.chdir("..")',
        'import numpy as np\nnp.savetxt("mine.txt", [1])',
        f"def migrate(population, lam, mu, rng):\n    {fault}",
    ]
    if is_saved:
        save_lesson(2, "\n".join(cells))
    assert "not yet correct" in row("migrate", [] if is_saved else cells)
    assert Path.cwd() == folder
    assert Path("mine.txt").read_text() == "my notes"


def test_a_print_in_a_part_stays_out_of_many_runs(capsys):
    save_lesson(
        3, MUTATE.replace("    return population +", "    print(m)\n    return population +")
    )
    parts = find_parts({})
    assert parts.yours == ["mutate"]
    assert repeat("f16", parts.rcbbo, runs=2, max_nffes=500).spent.tolist() == [500, 500]
    assert capsys.readouterr().out == ""


def test_a_pasted_part_comes_first_and_a_wrong_one_is_not_dropped_in_silence():
    save_lesson(1, True)
    history = ["import numpy as np", RATES.replace("FIRST = 1", "FIRST = 0")]
    assert re.match(
        "yours .solved in 01.*; another version is not used .not yet correct in this",
        row("rates", history),
    )
    assert "in this notebook, the cell of rates has a syntax" in row("rates", ["def rates(n)"])
    assert row("rates", [*history, RATES, "rates, _ = 1, 2"]) == "yours (solved in this notebook)"


def test_an_edited_file_is_never_overwritten():
    assert "Nothing is saved" in find_parts({}).save()
    assert not list(Path().iterdir())
    save_lesson(1, True)
    find_parts({}).save()
    save_lesson(4, True)
    find_parts({}).save()
    mine = Path("my_rcbbo.py")
    assert "# Lesson 4: yours" in mine.read_text()
    mine.write_text(edited := mine.read_text() + "# my idea\n")
    for _ in range(2):
        said = find_parts({}).save()
        assert re.search(r"Kept my_rcbbo.py.*my_rcbbo_2.py.*Notebook 12.*my_rcbbo.py", said)
    assert mine.read_text() == edited


def test_a_part_that_needs_another_package_says_so():
    save_lesson(5, "def elitism(*args):\n    return stats and plain.elitism(*args)")
    assert find_parts({}).save().endswith("NumPy and what you imported: scipy.")


def test_a_run_points_to_the_slow_part(capsys):
    save_lesson(
        4, "import time\ndef reflect(*a):\n    return time.sleep(0.01) or plain.reflect(*a)"
    )
    find_parts({}).run(sum, [(0, 1)], 2000, np.random.default_rng(1))
    said = capsys.readouterr()
    assert "2000/2000" in said.err
    assert "Your reflect is the slow part" in said.out


def test_ours_takes_over_from_a_part_that_would_hold_up_the_lesson(capsys, monkeypatch):
    monkeypatch.setattr(_parts, "_PATIENCE", 1)
    save_lesson(
        4, "import time\ndef reflect(*a):\n    return time.sleep(0.01) or plain.reflect(*a)"
    )
    save_lesson(1, True)
    parts = find_parts({})
    assert parts.seconds_for(sum, [(0, 1)], 20_000) > 1.9
    parts.run(sum, [(0, 1)], 20_000, np.random.default_rng(1))
    said = capsys.readouterr().out
    assert re.fullmatch(r"Your reflect is right, but would take .* after \d+% of the run.\n", said)
    assert parts.yours == ["rates"]
    assert "reflect: ours (Your reflect is right" in repr(parts)
    assert "time.sleep" in parts.source


@pytest.mark.parametrize("magic", ["%%time", "%%capture out", "\n%%time\n%%capture"])
def test_a_cell_magic_hides_no_answer(magic):
    cell = f"{magic}\nimport numpy as np\n{RATES}"
    assert row("rates", [TransformerManager().transform_cell(cell)]).startswith("yours")
    save_lesson(1, cell)
    assert row("rates").startswith("yours (solved in 01")


SLOW = """import time
def migrate(population, *rest):
    time.sleep(0.1 * (population.shape[1] == 30))
    return plain.migrate(population, *rest)"""


@pytest.mark.parametrize("solved", [1, 2, 3])
@pytest.mark.slow
def test_a_slow_migrate_gets_a_smaller_run_of_its_own_until_it_is_made_fast(solved):
    save_lesson(2, SLOW)
    notebook = save_lesson(6, *[True] * solved)
    del notebook.cells[next(i for i, c in enumerate(notebook.cells) if ".save(" in c.source) + 1 :]
    if solved == 3:  # the lesson says to run that cell again
        notebook.cells.append(nbformat.v4.new_code_cell("run_on_the_sphere(seed=2010)"))
    cells = papermill.execute_notebook(notebook, None, progress_bar=False).cells
    first, *again = [printed(c) for c in cells if "pieces are written by you" in printed(c)]
    assert f"{min(solved, 2) + 1} of the 7" in first
    assert "10 variables and 30,000" in first
    assert ["The paper" in text and "as fast_migrate" in text for text in again] == [True] * (
        solved == 3
    )
    assert ("time.sleep" in Path("my_rcbbo.py").read_text()) == (solved < 3)


@pytest.mark.slow
def test_from_the_saved_lessons_through_lesson_6_to_a_race():
    for number in (1, 2, 3, 5):
        save_lesson(number, True)
    shutil.copy(numbered(4), ".")
    notebook = save_lesson(6, True, True)
    sources = [cell.source for cell in notebook.cells]
    paste = next(i for i, source in enumerate(sources) if source.startswith("# Only if"))
    reflect = next(cell for cell in read(numbered(4)).cells if tagged(cell, "solution"))
    notebook.cells[paste].source = reflect.source.split("```")[1].removeprefix("python")
    del notebook.cells[next(i for i, s in enumerate(sources) if ".save(" in s) + 1 :]
    text = "\n".join(
        map(printed, papermill.execute_notebook(notebook, None, progress_bar=False).cells)
    )
    assert "reflect: yours (solved in this notebook)" in text
    assert "ours (" not in text.replace("yours", "")
    assert 1e-4 < float(re.search(r"(?s)7 of the 7.*?Run 1: +(\S+)", text)[1]) < 1e-2

    mine = run_path("my_rcbbo.py")["rcbbo"]
    size = dict(runs=8, max_nffes=1000, pop_size=20, workers=1, progress=False)
    result = race({"paper": "RCBBO-G", "mine": mine}, [benchmark("f01", 5)], **size)
    assert result.comparisons["outcome"].tolist() == ["tie"]


RIGHT = "return np.arange(1, n + 1) / n"
ANSWER = "def rates(n):\n    return share(n), 1 - share(n)\n"
SHARE = f"def share(n):\n    {RIGHT}\n"
OTHER = "def share(n, more):\n    return more\n"
CHECK = "feedback.append(check(rates))"
VARIED_NOTEBOOKS = {
    "a star": [
        "from numpy import *",
        f"def share(n): return arange(1, n + 1) / n\n{ANSWER}{CHECK}",
    ],
    "a star over a builtin": [
        "from numpy import *",
        f"def share(n): return sum([np.arange(1, n + 1) / n], axis=0)\n{ANSWER}{CHECK}",
    ],
    "a later star": [
        f"def share(n): return np.array([max(k, 0) / n for k in range(1, n + 1)])\n{ANSWER}{CHECK}",
        "from numpy import *",
    ],
    "two stars": [
        "from numpy import *\nfrom math import *",
        f"def share(n): return arange(1, n + 1) / prod([n], start=1)\n{ANSWER}{CHECK}",
    ],
    "a later helper of that name": [SHARE, ANSWER + CHECK, OTHER],
    "an earlier one too": [OTHER, SHARE, ANSWER + CHECK, OTHER],
    "a helper that is mended later": [OTHER + ANSWER + CHECK, SHARE + CHECK, OTHER],
    "a helper below the answer": [ANSWER, SHARE, CHECK, OTHER],
    "a later one in the same cell": [f"{SHARE}{ANSWER}{CHECK}\n{OTHER}"],
    "a constant from an earlier value": [
        "K = 3",
        "ONE = K - 2",
        "K = 2",
        f"def share(n): return np.arange(ONE, n + K - 1) / n\n{ANSWER}{CHECK}",
        "K = ONE = 0",
    ],
    "a table that is filled in steps": [
        "T = {'a': [0]}",
        "T['a'][0] = 2",
        "T['a'][0] -= 1",
        f"def share(n): return np.arange(T['a'][0], n + 1) / n\n{ANSWER}{CHECK}",
        "T['a'][0] = 9",
    ],
    "another name for a helper": [
        SHARE + "kept = share",
        OTHER,
        ANSWER.replace("share", "kept") + CHECK,
    ],
    "a lambda": ["share = lambda n: np.arange(K, n + 1) / n", "K = 1", ANSWER + CHECK, "K = 0"],
    "a default": [
        "K = 1",
        "def share(n, k=K): return np.arange(k, n + 1) / n",
        "K = 0",
        ANSWER + CHECK,
    ],
    "a global": [
        "def prepare():\n    global K\n    K = 1",
        "prepare()",
        f"def share(n): return np.arange(K, n + 1) / n\n{ANSWER}{CHECK}",
    ],
    "scratch lines on np": [
        "a = np.loadtxt('gone.txt')\nnp.append(a, 1)\n_ = a\nnp.sort(_)",
        f"{SHARE}{ANSWER}{CHECK}",
    ],
    "a list that is changed in place": [
        "signs = [7, 1, -1, 8]\nsigns.reverse()\nsigns.remove(7)\nprint(signs.pop(0))",
        "np.loadtxt('gone.txt')",
        f"def share(n): return np.arange(signs[-1], n - signs[0]) / n\n{ANSWER}{CHECK}",
    ],
    "quotes and backslashes, with a list that is changed": [
        "ends = [len('''a\\n'''), 1]\nends.sort()",
        f"def share(n): return np.arange(ends[0], n + ends[1] - 1) / n\n{ANSWER}{CHECK}",
    ],
    "a constant under a main guard": [
        "if __name__ == '__main__':\n    K = 1",
        f"def share(n): return np.arange(K, n + 1) / n\n{ANSWER}{CHECK}",
    ],
    "a helper with the name of a later part": [
        SHARE.replace("share", "mutate"),
        ANSWER.replace("share", "mutate") + CHECK,
    ],
    "a wrong helper": [SHARE.replace("1, n + 1", "n"), ANSWER + CHECK],
}


def run_all(cells):
    names = {"feedback": [], "__name__": "__main__"}
    Path("gone.txt").write_text("1 2")
    for cell in ["import numpy as np\nfrom rcbbo_nb.teaching import check", *cells]:
        exec(cell, names)
    Path("gone.txt").unlink()
    return names


MUST_BE_PASTED = (
    r"a star|two stars|a lambda|a default|a global|.*a list that is changed|.*main guard"
)


@pytest.mark.parametrize("kind", VARIED_NOTEBOOKS)
def test_lesson_6_accepts_what_run_all_calls_correct_or_says_to_paste_it(kind):
    cells = VARIED_NOTEBOOKS[kind]
    is_correct = any(run_all(cells)["feedback"])
    assert is_correct == (kind != "a wrong helper")
    is_found = is_correct and not re.match(MUST_BE_PASTED, kind)
    notebook = read(numbered(1))
    place = next(i for i, cell in enumerate(notebook.cells) if tagged(cell, "exercise"))
    notebook.cells[place : place + 1] = map(nbformat.v4.new_code_cell, cells)
    nbformat.write(notebook, numbered(1).name)
    parts = find_parts({})
    assert parts.yours == ["rates"] * is_found
    assert ("Paste" in repr(parts)) == (not is_found)
    assert parts.run(sum, [(0, 1)], 300, np.random.default_rng(1))[1] < 0.1

    history = ["import numpy as np", *cells]
    assert row("rates", history).startswith("yours (solved in this") == is_found
    pasted = find_parts({"In": [*history, f"K = 1\n{SHARE}{ANSWER}".replace("(1,", "(K,")]})
    assert pasted.yours == ["rates"]


def test_a_helper_may_have_the_name_of_an_earlier_part():
    save_lesson(4, "def rates(x): return x\ndef reflect(*args): return rates(plain.reflect(*args))")
    parts = find_parts({})
    assert parts.yours == ["reflect"]
    assert parts.run(sum, [(0, 1)], 300, np.random.default_rng(1))[1] < 0.1


def test_without_answers_the_folder_is_named():
    assert repr(find_parts({})).endswith(f"in the folder {Path.cwd()}")
    save_lesson(1, True)
    assert str(Path.cwd()) not in repr(find_parts({}))


def test_the_saved_file_has_one_docstring_and_no_other_bare_string():
    save_lesson(1, True)
    find_parts({}).save()
    body = ast.parse(Path("my_rcbbo.py").read_text(encoding="utf-8")).body
    assert [node for node in body if isinstance(node, ast.Expr)] == body[:1]


def test_one_lessons_names_do_not_reach_anothers():
    answer = f"from numpy import max\nK = 1\nK = 2\n{SHARE}{ANSWER}"
    save_lesson(1, answer.replace("n + 1", "n + max([K]) - 1"))
    save_lesson(4, "K = 1\ndef reflect(x, *ends):\n    return plain.reflect(x, *ends) * max(K, 0)")
    assert find_parts({}).yours == ["rates", "reflect"]
