"""The homework folder, through the real nbgrader."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import nbformat
import pandas as pd
import papermill
from notebook_files import LESSONS, ROOT, read, tagged

from rcbbo_nb._cli import main

NBGRADER = shutil.which("nbgrader", path=ROOT / ".venv" / "homework" / "bin")
STUB = "    return ...  # your answer"


def test_there_is_an_assignment_for_each_lesson_and_an_edit_is_kept(capsys):
    assert main(["homework", "my cours é"]) == 0
    sources = sorted(Path("my cours é", "source").glob("*/*"))
    assert [(p.parent.name, p.name) for p in sources] == [
        (f"lesson{p.name[:2]}", p.name) for p in LESSONS
    ]
    sources[0].write_text("mine")
    assert main(["homework", "my cours é"]) == 0
    assert sources[0].read_text() == "mine" and capsys.readouterr().out.count("Kept your") == 1


def nbgrader(*arguments):
    private = {
        f"JUPYTER_{kind}_DIR": str(Path(".jupyter").absolute()) for kind in ("CONFIG", "DATA")
    }
    private["PATH"] = f"{Path(NBGRADER).parent}{os.pathsep}{os.environ['PATH']}"  # for alembic
    subprocess.run([NBGRADER, *arguments], check=True, env=os.environ | private)


def hand_in(student, lesson, *bodies):
    [path] = Path("release", lesson).glob("*.ipynb")
    notebook = read(path)
    for cell, body in zip(
        [c for c in notebook.cells if tagged(c, "exercise")], bodies, strict=True
    ):
        assert STUB in cell.source
        cell.source = cell.source.replace(STUB, body)
    (folder := Path("submitted", student, lesson)).mkdir(parents=True)
    nbformat.write(notebook, folder / path.name)
    return notebook


def test_nbgrader_hands_out_marks_and_exports(need):
    need(NBGRADER, "needs nbgrader: make .venv/homework/.installed")
    main(["homework", "."])
    nbgrader("generate_assignment", "lesson*")
    for lesson in LESSONS:
        handed_out = read(Path("release", f"lesson{lesson.name[:2]}", lesson.name))
        stubs = [
            [re.sub(r" *#.*\n", "", c.source) for c in notebook.cells if tagged(c, "exercise")]
            for notebook in (handed_out, read(lesson))
        ]
        assert stubs[0] == stubs[1]
        assert not any(
            "Solution</b>" in c.source or "assert feedback" in c.source for c in handed_out.cells
        )

    count, error = "    return max_nffes // pop_size - 1", "    return f(x) - f.optimum"
    warns = "    import numpy\n    numpy.log(0)\n"
    hand_in("right", "lesson00", count, warns + error)
    partly = hand_in("wrong", "lesson00", count + " + 1", error)
    hand_in("blank", "lesson00", STUB, STUB)
    hand_in("endless", "lesson00", "    while True:\n        pop_size += 1", error)
    papermill.execute_notebook(partly, None, progress_bar=False)  # it would raise at a failure
    nbgrader("autograde", "lesson00")
    nbgrader("export")
    grades = pd.read_csv("grades.csv").query("assignment == 'lesson00'").set_index("student_id")
    assert grades["score"].to_dict() == {"right": 2, "wrong": 1, "blank": 0, "endless": 1}
    assert set(grades["max_score"]) == {2}
