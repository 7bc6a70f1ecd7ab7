"""Give a student's own notebook the cell metadata that nbgrader needs, and lose none of its cells.

Students delete, copy and move cells, or hand in the lesson in place of the handout.
"""

import json
import re
from copy import deepcopy
from typing import Any

import nbformat

_NEW_CELL: dict[str, Any] = {
    "code": nbformat.v4.new_code_cell,
    "markdown": nbformat.v4.new_markdown_cell,
    "raw": nbformat.v4.new_raw_cell,
}


def read_cells(content: bytes) -> list[Any]:
    """The cells of a notebook's file, without outputs. Raise a ValueError if it is no notebook."""
    try:
        cells = []
        for saved in json.loads(content)["cells"]:
            cell = _NEW_CELL[saved["cell_type"]]("".join(saved["source"]))
            for key in filter(saved.get, ["id", "metadata", "attachments"]):
                cell[key] = saved[key]
            cells.append(nbformat.from_dict(cell))
        return cells
    except (ValueError, LookupError, TypeError):
        raise ValueError("cannot be read as a notebook") from None


def _about(cell: Any) -> Any:
    return cell.metadata.get("nbgrader") or {}


def _has_code(cell: Any, pattern: str) -> bool:
    return cell.cell_type == "code" and bool(re.search(pattern, cell.source))


def _counterpart(ours: Any, cells: list[Any]) -> Any:
    """The student's cell in the role of one of the handout's, or None."""
    name = _about(ours)["grade_id"]
    definition = rf"\bdef\s+{re.escape(name)}\b"
    free = [cell for cell in cells if "role" not in cell]
    found = [cell for cell in free if _about(cell).get("grade_id") == name]
    if _has_code(ours, definition):
        found += [cell for cell in free if _has_code(cell, definition)]
    else:  # some editors drop the metadata, and keep the id
        found += [cell for cell in free if cell.id == ours.get("id")]
    if _about(ours).get("solution"):  # a student may write in a copy, and leave the first blank
        found.sort(key=lambda cell: cell.source == ours.source)
    # One key press turns code into Markdown, so a cell of another type counts if there is no other.
    return min(found, key=lambda cell: cell.cell_type != ours.cell_type, default=None)


def share_found(handout: Any, cells: list[Any]) -> float:
    """The share of the handout's answer cells that the student's notebook has."""
    answers = [cell for cell in handout.cells if _about(cell).get("solution")]
    return sum(_counterpart(ours, cells) is not None for ours in answers) / max(len(answers), 1)


def repaired(handout: Any, cells: list[Any]) -> tuple[Any, list[str]]:
    """The notebook to mark, and a note for each answer that is missing."""
    cells = deepcopy(cells)
    notes = []
    last_placed = None
    for ours in (cell for cell in deepcopy(handout.cells) if _about(cell).get("grade_id")):
        name = _about(ours)["grade_id"]
        theirs = _counterpart(ours, cells)
        is_answer = _about(ours).get("solution")
        if is_answer and theirs is not None:
            if theirs.cell_type != ours.cell_type:
                source = theirs.source
                theirs.clear()
                theirs.update(ours, source=source)
            theirs["role"] = ours.metadata.nbgrader
            last_placed = theirs
            continue
        ours["role"] = ours.metadata.nbgrader
        if is_answer:
            ours.source = ""  # its stub would replace an answer that is in another cell
            before = cells[-1:]
            if not any(_has_code(cell, rf"\bdef\s+{re.escape(name)}\b") for cell in cells):
                notes.append(f"the answer cell of {name} was not found")
        else:
            # A test follows the student's last try. nbgrader would overwrite an edited test cell.
            tried = rf"(def\s+|check\(){re.escape(name.removesuffix('-check'))}\b"
            tries = [cell for cell in cells if _has_code(cell, tried) and cell is not theirs]
            before = tries[-1:] or [theirs or last_placed]
        place = next((i + 1 for i, cell in enumerate(cells) if before and cell is before[0]), 0)
        cells.insert(place, ours)
        if theirs is not None and theirs.source == ours.source:
            cells = [cell for cell in cells if cell is not theirs]
        last_placed = ours
    # An edited cell of imports may fail here, for lack of a package. So its original runs first.
    sources = [cell.source for cell in cells]
    imports = [c for c in handout.cells if _has_code(c, r"(?m)^(import|from) ") and not _about(c)]
    cells[:0] = deepcopy([cell for cell in imports if cell.source not in sources])
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # copied cells may share one
        cell.metadata.pop("nbgrader", None)
        if "role" in cell:
            cell.metadata.nbgrader = cell.pop("role")
    notebook = nbformat.v4.new_notebook(metadata=deepcopy(handout.metadata))
    notebook.cells = cells
    return notebook, notes
