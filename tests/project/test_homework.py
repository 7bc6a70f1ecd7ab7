"""The homework folder, through the real nbgrader."""

import json
import os
import re
import shutil
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from notebook_files import LESSONS, ROOT, numbered, read, tagged
from small_changes import solutions

from rcbbo_nb._cli import main

NBGRADER = shutil.which("nbgrader", path=ROOT / ".venv" / "homework" / "bin")
STUB = "    return ...  # your answer"
HANDED_OUT = "    # Write your answer here.\n    return ..."


def test_there_is_an_assignment_for_each_lesson_and_an_edit_is_kept(capsys):
    assert main(["homework", "my cours é"]) == 0
    sources = sorted(Path("my cours é", "source").glob("*/*"))
    assert [(p.parent.name, p.name) for p in sources] == [
        (f"lesson{p.name[:2]}", p.name) for p in LESSONS
    ]
    sources[0].write_text("mine")
    assert main(["homework", "my cours é"]) == 0
    assert sources[0].read_text() == "mine"
    assert capsys.readouterr().out.count("Kept your") == 1


def nbgrader(*arguments):
    private = {
        f"JUPYTER_{kind}_DIR": str(Path(".jupyter").absolute()) for kind in ("CONFIG", "DATA")
    }
    private["PATH"] = f"{Path(NBGRADER).parent}{os.pathsep}{os.environ['PATH']}"  # for alembic
    private["JUPYTER_PATH"] = str(Path(sys.prefix, "share", "jupyter"))  # for nbconvert's templates
    subprocess.run([NBGRADER, *arguments, "--log-level=WARN"], check=True, env=os.environ | private)


def hand_in(student, lesson, *bodies):
    [path] = Path("release", lesson).glob("*.ipynb")
    notebook = read(path)
    for cell, body in zip(
        [c for c in notebook.cells if tagged(c, "exercise")], bodies, strict=True
    ):
        assert HANDED_OUT in cell.source
        cell.source = cell.source.replace(HANDED_OUT, body)
    (folder := Path("submitted", student, lesson)).mkdir(parents=True)
    nbformat.write(notebook, folder / path.name)
    return notebook


def solved(notebook):
    bodies = ["    return max_nffes // pop_size - 1", "    return f(x) - f.optimum"]
    for cell, body in zip(
        [c for c in notebook.cells if tagged(c, "exercise")], bodies, strict=True
    ):
        cell.source = cell.source.replace(STUB, body).replace(HANDED_OUT, body)
    return notebook


def duplicate(cells, place):
    cells.insert(place + 1, deepcopy(cells[place]))
    cells[place + 1].source = cells[place].source.replace("- 1", "- 2")  # a later, wrong try


def chatter(cells, place):
    start = "import logging\nfrom tqdm import tqdm\nlogging.warning('hello')\n"
    body = "    logging.warning(list(tqdm(range(2))))\n    return"
    cells[place].source = start + cells[place].source.replace("    return", body)


def scratch(cells, place):
    cells[place].source = "import numpy as np\nones = [7, 1]\nones.reverse()\nones.pop()\n" + cells[
        place
    ].source.replace("- 1", "- ones[-1]")
    cells.insert(place, nbformat.v4.new_code_cell("np.sort(_)\nnp.append(np.load('gone'), 1)"))


def mend_later(cells, place):
    cells.append(nbformat.v4.new_code_cell(cells[place].source))
    cells[place].source = cells[place].source.replace("- 1", "- 2")


def lacking_package(cells, place):
    imports = next(cell for cell in cells if "import numpy" in cell.source)
    imports.source = f"import not_installed_here\n{imports.source}"
    cells[place].source = cells[place].source.replace(
        "max_nffes // pop_size", "np.floor(max_nffes / pop_size)"
    )


def to_markdown(cells, place):
    cells[place] = nbformat.v4.new_markdown_cell(
        cells[place].source, metadata=cells[place].metadata
    )


# Right answers, as a real class hands them in: the file's name, and what became of the handout.
REAL_CLASS = {
    "alee": ("blackboard/Week_1, BBO_{}_attempt_2026-10-05-14-22-31_mine.ipynb", None),
    "copycat": ("inbox/{}/00_start_here.ipynb", duplicate),
    "tidy": ("inbox/{}.ipynb", lambda cells, place: cells.pop(place + 1)),
    "Zoë Lee": ("inbox/{}_1234_5678_00_start_here-1.ipynb.txt", scratch),
    "Lee Ann": ("moodle/Lee, Ann_5501_assignsubmission_file/mine.ipynb", mend_later),
    "chatty": ("inbox/{}/week 1/mine.ipynb", chatter),
    "extra": ("inbox/{}.ipynb", lacking_package),
    "slip": ("inbox/{}.ipynb", to_markdown),
}


def without_panels(folder):
    """Marking runs every cell, and only the first is needed here."""
    for path in Path(folder).glob("*.ipynb"):
        notebook = read(path)
        notebook.cells = [
            nbformat.v4.new_markdown_cell("The lesson"),
            nbformat.v4.new_code_cell("import numpy as np\nfrom rcbbo_nb import plain"),
            nbformat.v4.new_code_cell("from rcbbo_nb.teaching import check"),
            *(cell for cell in notebook.cells if "nbgrader" in cell.metadata),
            *(cell for cell in notebook.cells if "## Questions" in cell.source),
        ]
        nbformat.write(notebook, path)


@pytest.mark.slow
def test_nbgrader_hands_out_marks_and_exports(need):
    need(NBGRADER, "needs nbgrader: make .venv/homework/.installed")
    main(["homework", "."])
    without_panels("source/lesson00")
    nbgrader("generate_assignment", "lesson*")
    for lesson in LESSONS[1:]:
        handed_out = read(Path("release", f"lesson{lesson.name[:2]}", lesson.name))
        stubs = [
            [re.sub(r"\s*#.*", "", c.source) for c in notebook.cells if tagged(c, "exercise")]
            for notebook in (handed_out, read(lesson))
        ]
        assert stubs[0] == stubs[1]
        text = "\n".join(cell.source for cell in handed_out.cells)
        assert not re.search("<b>Solution|SOLUTION|assert feedback", text)
        assert "even a blank" in text

    count = "    return max_nffes // pop_size - 1"
    error = "    return f(x) - f.optimum"
    warns = "    import numpy\n    numpy.log(0)\n"
    hand_in("right", "lesson00", count, warns + error)
    partly = hand_in("wrong", "lesson00", count + " + 1", error)
    hand_in("blank", "lesson00", STUB, STUB)
    hand_in("endless", "lesson00", "    while True:\n        pop_size += 1", error)
    papermill.execute_notebook(partly, None, progress_bar=False)  # it would raise at a failure
    for student, (name, change) in REAL_CLASS.items():
        notebook = solved(
            read(numbered(0) if change is None else next(Path("release/lesson00").iterdir()))
        )
        place = next(i for i, cell in enumerate(notebook.cells) if tagged(cell, "exercise"))
        if change:
            change(notebook.cells, place)
        (path := Path(name.format(student))).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(notebook), encoding="utf-8")
    for download in ("inbox", "blackboard", "moodle"):
        assert main(["collect", "lesson00", download]) == 0
    nbgrader("autograde", "lesson00")
    nbgrader("export")
    grades = pd.read_csv("grades.csv").query("assignment == 'lesson00'").set_index("student_id")
    marks = {"right": 2, "wrong": 1, "blank": 0, "endless": 1} | dict.fromkeys(REAL_CLASS, 2)
    assert grades["score"].to_dict() == marks
    assert set(grades["max_score"]) == {2}
    assert grades["timestamp"].dropna().to_dict() == {"alee": "2026-10-05 14:22:31"}
    nbgrader("generate_feedback", "lesson00", "--student", "wrong")
    assert "should give 79" in next(Path("feedback").rglob("*.html")).read_text("utf-8")


def question(kind, grade_id, source, **about):
    flags = dict.fromkeys(["grade", "locked", "solution", "task"], False)
    metadata = {"nbgrader": {"schema_version": 3, "grade_id": grade_id, **flags, **about}}
    return getattr(nbformat.v4, f"new_{kind}_cell")(source, metadata=metadata)


@pytest.mark.slow
def test_two_lessons_with_the_instructors_own_questions_lose_nothing(need, capsys):
    need(NBGRADER, "needs nbgrader: make .venv/homework/.installed")
    main(["homework", "."])
    for lesson in ("lesson01", "lesson03"):
        shutil.copytree(f"source/{lesson}", "source/week1", dirs_exist_ok=True)
    without_panels("source/week1")
    source = read(path := Path("source/week1", numbered(1).name))
    manual = (ROOT / "docs" / "teaching.md").read_text("utf-8")
    value, test = re.findall(r"```python\n(### BEGIN.*?)\n```", manual, re.S)
    source.cells += [
        question("markdown", "essay", "Why?", solution=True, grade=True, points=2),
        question("code", "stall", value, solution=True),
        question("code", "stall-test", test, grade=True, locked=True, points=4),
    ]
    nbformat.write(source, path)
    nbgrader("generate_assignment", "week1")

    first, third = (read(Path("release/week1", numbered(n).name)) for n in (1, 3))
    assert first.cells[-2].source == "# Write your answer here."
    assert "60" not in first.cells[-1].source
    first.cells[-4].source += "\n\nMy thoughts."
    first.cells[-3].source = "My essay."
    first.cells[-2].source = "stall = 60"
    first.cells[3].source = "def rates(n):\n    return plain.rates(n)\n\ncheck(rates)"
    third.cells[3].source = solutions()["mutate"]
    for student in ("ann", "bo"):
        Path("inbox", student).mkdir(parents=True)
        nbformat.write(first, f"inbox/{student}/one.ipynb")
        for cell in first.cells:  # as some editors do
            cell.metadata = {}
    nbformat.write(third, "inbox/ann/three.ipynb")
    assert main(["collect", "week1", "inbox"]) == 0
    assert re.search(r"^bo: .*03_gaussian_mutation.ipynb was not", capsys.readouterr().out, re.M)
    nbgrader("autograde", "week1")
    nbgrader("export")
    grades = pd.read_csv("grades.csv").set_index("student_id")
    assert grades["score"].to_dict() == {"ann": 4 + 1, "bo": 4}
    for student in ("ann", "bo"):
        cells = read(Path("autograded", student, "week1", numbered(1).name)).cells
        assert cells[-4].source.endswith("My thoughts.")
        assert (cells[-3].source, cells[-3].metadata.nbgrader.grade_id) == ("My essay.", "essay")


def handout():
    """A course folder with lesson 0 handed out, short of nbgrader's removing the answers."""
    main(["homework", "."])
    shutil.copytree("source/lesson00", "release/lesson00")


def test_collect_gives_each_problem_a_line_and_changes_nothing_that_was_handed_in(capsys):
    handout()
    right = nbformat.writes(solved(read(numbered(0))))
    files = {}
    files |= dict.fromkeys(["ann_1.ipynb", "two_a.ipynb", "two/b.ipynb", "_x.ipynb"], right)
    files |= dict.fromkeys(["own_1.ipynb", "ann/.ipynb_checkpoints/a.ipynb"], right)
    files |= {
        "bob_1.pdf": "%PDF",
        "cy_1.ipynb": nbformat.writes(read(numbered(1))),
        "di.ipynb": "[]",
    }
    files |= {"ed_1.ipynb": right.replace("def error_of(f, x):", "def error_of(f, x)")}
    files = {Path("inbox", name): text for name, text in files.items()}
    files[Path("submitted", "own", "lesson00", numbered(0).name)] = "put here by hand"
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    capsys.readouterr()
    for _ in range(2):
        assert main(["collect", "lesson00", "inbox"]) == 1
        said = capsys.readouterr().out
        for line in ["_x.* no student", "bob_1.pdf cannot", "cy_1.* none of", "di.ipynb cannot"]:
            assert re.search(f"^NOT USED: .*{line}", said, re.M)
        assert re.search("two is the name of .*b.ipynb and .*two_a", said)
        assert "so it is kept" in said
        assert len(said.splitlines()) == 9
    assert sorted(os.listdir("submitted")) == ["ann", "ed", "own"]
    assert all(path.read_text(encoding="utf-8") == text for path, text in files.items())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lesson0 source", "one of lesson00, lesson01"),
        ("lesson01 source", "nbgrader generate_assignment lesson01"),
        ("lesson00 source --student (", "not a regular expression"),
        ("lesson00 gone", "not a folder"),
        ("lesson00 .", "a folder of its own"),
        ("lesson00 submitted", "a folder of its own"),
    ],
)
def test_a_mistake_in_the_command_is_named(arguments, message, capsys):
    assert main(["collect", *arguments.split()]) == 2
    assert "course folder" in capsys.readouterr().err
    handout()
    Path("submitted").mkdir()
    assert main(["collect", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
