"""Write the lessons that have exercises as a course folder for nbgrader."""

import re
from pathlib import Path
from typing import Any

import nbformat

from .._paths import NOTEBOOKS
from .._running.files import make_folder, write_whole

_CONFIG = """c = get_config()
c.CourseDirectory.course_id = "rcbbo"
c.ClearSolutions.code_stub = {"python": "# Write your answer here."}
c.ExecutePreprocessor.timeout = 600  # seconds for a cell; check stops an endless answer itself
"""
# The assertion is hidden from the students, so that Run All goes past an unsolved exercise.
_TEST = """# This cell marks the answer above. Leave it as it is.
### BEGIN HIDDEN TESTS
from rcbbo_nb.teaching.checkers import homework_feedback
feedback = homework_feedback("{name}", globals())
assert feedback, feedback
### END HIDDEN TESTS"""
_NOTE = """

> **Homework.** An exercise earns its point when `check` says **Correct**, unless it \
only calls our function of the same name. Do not rely on \
nbgrader's *Validate* button or on `nbgrader validate`: they pass even a blank notebook. Keep each \
function's name, save, and hand in this file."""


def write_homework(folder: Path) -> list[str]:
    """Return a line about each assignment. A file that is there already is kept."""
    notes = []
    files = {folder / "nbgrader_config.py": _CONFIG}
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        if names := _prepare(notebook):
            assignment = f"lesson{path.name[:2]}"
            files[folder / "source" / assignment / path.name] = nbformat.writes(notebook)
            notes.append(f"{assignment}: {', '.join(names)}")
    for path, content in files.items():
        if not path.exists():
            make_folder(path.parent, "name another folder")
            write_whole(path, content)
        elif path.read_bytes() != content.encode():
            notes.append(f"Kept your {path}. For a fresh copy, rename it and run this again.")
    return notes


def _prepare(notebook: Any) -> list[str]:
    """Turn each exercise and its solution into an answer and a test; return their names."""
    names = []
    for place, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None
        else:
            # Each lesson goes into a folder of its own, so links between them would break.
            cell.source = re.sub(r"\[([^]]*)\]\(\d\d_\w+\.ipynb\)", r"\1", cell.source)
        if "exercise" in tags:
            stub, _, name = cell.source.rstrip(")").rpartition("\n\n\ncheck(")
            solution = notebook.cells[place + 1].source.split("```")[1].removeprefix("python\n")
            given = re.split(r"\n +(?:# Your|return \.\.\.)", stub)[0]  # the stub, up to the gap
            written = solution.removeprefix(given).rstrip()
            cell.source = f"{given}\n    ### BEGIN SOLUTION{written}\n    ### END SOLUTION"
            cell.source += f"\n    return ...\n\n\ncheck({name})"  # only the handout reaches it
            cell.metadata.nbgrader = _about(name, solution=True)
            points = int("optional" not in tags)
            about = _about(f"{name}-check", grade=True, locked=True, points=points)
            test = nbformat.v4.new_code_cell(_TEST.format(name=name), metadata={"nbgrader": about})
            test.id = f"{name}-check"
            notebook.cells[place + 1] = test
            names.append(name)
    notebook.cells[0].source += _NOTE
    return names


def _about(grade_id: str, **changes: Any) -> dict[str, Any]:
    flags = dict.fromkeys(["grade", "locked", "solution", "task"], False)
    return {"schema_version": 3, "grade_id": grade_id, **flags, **changes}
