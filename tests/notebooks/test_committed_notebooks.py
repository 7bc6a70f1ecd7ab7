import ast
import base64
import inspect
import io
import re
import subprocess
import sys
from itertools import pairwise

import nbformat
import pytest
from building.finished_panels import FINISHED
from building.refresh_notebooks import edition
from notebook_files import (
    LESSONS,
    MAIN_PATH,
    NOTEBOOKS,
    PANEL_CALL,
    RESULTS,
    ROOT,
    WITH_PANELS,
    keys,
    numbered,
    printed,
    questions,
    read,
    tagged,
)
from PIL import Image

from rcbbo_nb import plain
from rcbbo_nb._cli.jupyter import EDITION

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def faults(notebook):
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    text = nbformat.writes(notebook)
    readable = "\n".join([*(cell.source for cell in notebook.cells), *map(printed, code)])
    links = re.findall(
        r"\]\((?!https?:|attachment:)([^)]+)\)",
        "\n".join(c.source for c in notebook.cells if c not in code),
    )
    checks = {
        "unexecuted": [cell.execution_count for cell in code] != list(range(1, len(code) + 1)),
        "widget": "widgets" in notebook.metadata or "vnd.jupyter.widget" in text,
        "error": any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs),
        "machine path": re.search(
            r"/(home|Users|root|tmp|work)/|[A-Z]:\\\w|site-packages", readable
        ),
        "dead link": any(not (ROOT / "notebooks" / link).is_file() for link in links),
        "lost diagram": any(
            name not in cell.get("attachments", {})
            for cell in notebook.cells
            for name in re.findall(r"\(attachment:(.*?)\)", cell.source)
        ),
        "too large": len(text.encode()) >= 1_000_000,
        "long cell": any(cell.source.count("\n") >= 25 for cell in code),
    }
    return [name for name, found in checks.items() if found]


@each_notebook
def test_committed_notebooks_are_clean(path):
    assert faults(read(path)) == []


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        ("unexecuted", lambda nb: nb.cells[1].update(execution_count=None)),
        ("widget", lambda nb: nb.metadata.update(widgets={})),
        (
            "error",
            lambda nb: nb.cells[1].outputs.append(nbformat.v4.new_output("error", ename="E")),
        ),
        ("machine path", lambda nb: nb.cells[0].update(source="see /home/me/x")),
        ("lost diagram", lambda nb: nb.cells[0].update(source="![a](attachment:a.png)")),
        ("dead link", lambda nb: nb.cells[0].update(source="[on](99_gone.ipynb)")),
    ],
)
def test_each_fault_is_noticed(fault, spoil):
    notebook = read(numbered(0))
    spoil(notebook)
    assert faults(notebook) == [fault]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_exercises(path):
    assert sum(tagged(cell, "exercise") for cell in read(path).cells) in (1, 2, 3)


@pytest.mark.parametrize("path", WITH_PANELS, ids=lambda path: path.stem)
def test_each_panel_has_a_question_and_an_answer(path):
    cells = read(path).cells
    panels = [
        i for i, c in enumerate(cells) if c.cell_type == "code" and PANEL_CALL.search(c.source)
    ]
    assert panels
    for i in panels:
        assert "**Predict" in cells[i - 1].source
        assert re.fullmatch(
            r"<details>\n<summary><b>What happened.*</details>", cells[i + 1].source, re.S
        )
        shown = cells[i].outputs[-1].data
        assert shown["image/png"]
        assert re.search(r"\d", shown["text/plain"])


@each_notebook
def test_the_edition_is_current_and_no_explanation_is_in_plain_view(path):
    notebook = read(path)
    assert notebook.metadata[EDITION] == edition(notebook), "run make notebooks"
    assert not any("**What happened" in cell.source for cell in notebook.cells)


@pytest.mark.parametrize(
    ("number", "name"),
    list(enumerate(["rates", "migrate", "mutate", "reflect", "elitism", "clear_duplicates"], 1)),
)
def test_each_lesson_builds_a_function_of_plain(number, name):
    solution = next(
        cell.source for cell in read(numbered(number)).cells if tagged(cell, "solution")
    )
    [ours] = ast.parse(solution.split("```")[1].removeprefix("python")).body
    [theirs] = ast.parse(inspect.getsource(getattr(plain, name))).body
    assert list(map(ast.dump, ours.body)) == list(map(ast.dump, theirs.body[1:]))


@each_notebook
def test_the_first_cell_says_how_to_install_the_package(path):
    first = next(cell.source for cell in read(path).cells if cell.cell_type == "code")
    bare = subprocess.run([sys.executable, "-I", "-S", "-c", first], capture_output=True, text=True)
    assert bare.returncode
    assert "%pip install" in bare.stderr.splitlines()[-1]


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_notebook_of_results_opens_with_them_and_folds_its_assertions(path):
    _, *cells = read(path).cells
    shown = [c for c in cells if not c.metadata.get("jupyter", {}).get("source_hidden")]
    assert re.search(r"paper_form|figure1", shown[0].source)
    assert not [cell for cell in shown if re.match(r"(if .*:\n +)?assert ", cell.source)]


def test_each_finished_picture_is_in_a_folded_explanation():
    cells = [cell for path in NOTEBOOKS for cell in read(path).cells if tagged(cell, "explanation")]
    assert {f"{name}.png" for name in FINISHED} <= {
        n for c in cells for n in c.get("attachments", {})
    }


def test_the_teaching_page_has_a_key_for_every_question_of_the_main_path():
    asked = {lesson: questions(lesson) for lesson in MAIN_PATH[1:]}
    assert all(len(own) in (2, 3) for own in asked.values())
    assert sorted(keys()) == sorted(number for own in asked.values() for number in own)


def test_the_map_and_the_links_follow_the_main_path():
    rows = re.findall(r"^\|.*\]\((\d\d)_", read(numbered(0)).cells[-1].source, re.M)
    assert list(map(int, rows[: len(MAIN_PATH) - 1])) == MAIN_PATH[1:]
    for number, following in pairwise(MAIN_PATH):
        text = "\n".join(cell.source for cell in read(numbered(number)).cells)
        assert re.search(rf"Next.*\({numbered(following).name}\)", text), number


@each_notebook
def test_an_export_to_pdf_meets_only_pictures_and_subscripts_that_latex_can_read(path):
    for cell in read(path).cells:
        assert not re.search(r"_\\(max|min)", cell.source), "LaTeX needs braces: m_{\\max}"
        for name, content in cell.get("attachments", {}).items():
            picture = Image.open(io.BytesIO(base64.b64decode(content["image/png"])))
            assert (name[-4:], picture.format) == (".png", "PNG")
            assert picture.is_animated == (name == "hunt.png")
