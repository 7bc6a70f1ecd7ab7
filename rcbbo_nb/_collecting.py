"""Turn whatever students hand in into notebooks that nbgrader can mark.

nbgrader goes by file names and cell metadata, which students lose in many ways. So their functions
are lifted into a fresh handout. None of their code is run here.
"""

import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

import nbformat

from ._running.files import make_folder, write_whole
from .teaching.exercises._excerpts import saved_cells, versions, why_missing
from .teaching.exercises._whole_loop import PARTS

_ORIGIN = "rcbbo_collected_from"  # in the metadata of a notebook that we wrote


def collect(assignment: str, folder: Path) -> list[str]:
    """Fill `submitted/`, in the working folder, and return a line for each student or problem."""
    handout = _handout(assignment)
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Unpack what was handed in, and name that.")
    source, target = folder.resolve(), Path("submitted").resolve()
    if source.is_relative_to(target) or target.is_relative_to(source):
        raise ValueError(
            f"collect writes to {target}, and never changes what was handed in. "
            "Keep that in a folder of its own, such as inbox."
        )
    lines, usable = [], defaultdict(list)
    for file in sorted(filter(Path.is_file, folder.rglob("*"))):
        first, *rest = parts = file.relative_to(folder).parts
        if any(part.startswith(".") or part == "__MACOSX" for part in parts):
            continue  # checkpoints, and what macOS adds to an archive
        student = (first if rest else file.stem.partition("_")[0]).strip()
        try:
            if not student:
                raise ValueError("has no student's name before its first underscore")
            notebook, notes = _filled(handout, saved_cells(file.read_bytes()))
            usable[student].append((file, notebook, notes))
        except (OSError, ValueError) as error:
            lines.append(f"NOT USED: {file} {getattr(error, 'strerror', error)}.")
    for student, [(file, notebook, notes), *others] in usable.items():
        if others:
            files = " and ".join(str(path) for path, *_ in usable[student])
            lines.append(f"NOT USED: {student} handed in {files}. Leave one, and collect again.")
            continue
        notebook.metadata[_ORIGIN] = file.name
        try:
            _write(Path("submitted", student, assignment, handout.name), notebook)
            lines.append(f"{student}: {'; '.join([str(file), *notes])}")
        except OSError as error:
            lines.append(f"NOT USED: {file}. {error}")
    return lines or [f"{folder} holds no files."]


def _handout(assignment: str) -> Path:
    if not Path("source").is_dir():
        raise ValueError("Run this in the course folder, the one that `rcbbo-nb homework` wrote.")
    for path in Path("release", assignment).glob("*.ipynb"):
        return path
    known = sorted(path.name for path in Path("source").iterdir() if path.is_dir())
    if assignment not in known:
        raise ValueError(f"ASSIGNMENT must be one of {', '.join(known)}, not {assignment!r}.")
    raise ValueError(f"There is no handout yet. Run:  nbgrader generate_assignment {assignment}")


def _filled(handout: Path, cells: list[str]) -> tuple[Any, list[str]]:
    """A handout with the student's answers in it, and notes on those that are missing."""
    notebook, notes = nbformat.read(handout, as_version=4), []
    slots = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")]
    names = [cell.metadata.nbgrader.grade_id for cell in slots]
    if not any(f"def {name}" in cell for name in names for cell in cells):
        raise ValueError(f"has none of this assignment's functions ({', '.join(names)})")
    for cell, name in zip(slots, names, strict=True):
        answers = ["\n\n\n".join(s.text for s in each) for each in versions(name, cells, PARTS)]
        last, *earlier = list(dict.fromkeys(answers)) or [""]
        if not last:
            notes.append(why_missing(name, cells))
            continue
        # As in lesson 6, any version that is correct counts.
        tries = [f"if not check({name}):\n{textwrap.indent(code, '    ')}" for code in earlier]
        cell.source = "\n\n\n".join([last, *tries, f"check({name})"])
    return notebook, notes


def _write(path: Path, notebook: Any) -> None:
    if path.exists() and _ORIGIN.encode() not in path.read_bytes():
        raise FileExistsError(f"collect did not write {path}, so it is kept. Move it away first.")
    make_folder(path.parent, "give the student another name")
    write_whole(path, nbformat.writes(notebook))
