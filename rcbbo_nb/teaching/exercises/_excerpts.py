"""Lift a function out of a notebook's cells, with what it needs and nothing else."""

import ast
import dis
import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from copy import copy
from functools import lru_cache
from typing import NamedTuple

from IPython.core.inputtransformer2 import TransformerManager

from ..._running.inventory import global_names


class Statement(NamedTuple):
    """A statement at the top level of a cell."""

    cell: int
    text: str
    sets: set[str]  # the names that it defines or changes
    uses: set[str]
    function: str  # its name, if it is a def


def statements(cells: Iterable[str]) -> list[Statement]:
    """A cell that Python cannot read is left out."""
    return [found for place, cell in enumerate(cells) for found in _statements_of(cell, place)]


@lru_cache(maxsize=1000)  # a notebook's history is searched once for each part
def _statements_of(cell: str, place: int) -> list[Statement]:
    with suppress(SyntaxError, ValueError):
        source = _as_python(cell)
        return [_read(node, source, place) for node in _split(ast.parse(source).body)]
    return []


def _as_python(cell: str) -> str:
    """%magics become Python, and a cell under %%time or the like becomes its body."""
    source = TransformerManager().transform_cell(cell)
    match ast.parse(source).body:
        case [ast.Expr(ast.Call(ast.Attribute(_, "run_cell_magic"), [*arguments]))]:
            magic, _, body = map(ast.literal_eval, arguments)
            return _as_python(body) if magic in ("time", "capture", "prun", "debug") else source
    return source


def saved_cells(content: bytes) -> list[str]:
    """The code cells of a notebook's file. Raise a ValueError if it is no notebook."""
    try:
        cells = json.loads(content)["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, LookupError, TypeError):
        raise ValueError("cannot be read as a notebook") from None


def why_missing(name: str, cells: list[str]) -> str:
    """Why `statements` finds no function of this name in these cells."""
    for cell in (cell for cell in reversed(cells) if re.search(rf"def\s+{name}\b", cell)):
        try:
            compile(source := _as_python(cell), "<cell>", "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            line = (getattr(error, "text", None) or "").strip()
            return f"the cell of {name} has a syntax error ({getattr(error, 'msg', error)}: {line})"
        if source.startswith("get_ipython().run_cell_magic"):
            return f"the %% line above {name} keeps it from being defined"
        return f"def {name} is indented or commented out; start it at the left edge"
    return f"no code cell has def {name}"


def _split(nodes: list[ast.stmt]) -> Iterable[ast.stmt]:
    """One import for each name, so that taking one does not bring in the others."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom | ast.Import):
            for alias in node.names:
                (single := copy(node)).names = [alias]
                yield single
        else:
            yield node


def _read(node: ast.stmt, source: str, cell: int) -> Statement:
    function, text = getattr(node, "name", ""), ast.unparse(node)
    if function:  # as the student wrote it, with their comments
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
        text = "\n".join(source.split("\n")[first - 1 : node.end_lineno])
    code = compile(text, "<cell>", "exec", dont_inherit=True)
    sets = {step.argval for step in dis.get_instructions(code) if step.opname == "STORE_NAME"}
    for part in [] if function else ast.walk(node):
        match part:  # table[k] = ..., or table.append(...)
            case ast.Subscript(ast.Name(name), ctx=ast.Store()) | ast.Expr(
                ast.Call(ast.Attribute(ast.Name(name), "append" | "extend" | "update"))
            ):
                sets.add(name)
    return Statement(cell, text, sets, global_names(code), function)


def excerpt(wanted: Statement, among: list[Statement], given: Collection[str]) -> list[Statement]:
    """`wanted` and all that it depends on, in the order of the notebook, apart from `given`."""
    taken, known = [wanted], {wanted.function, *given}
    for statement in taken:  # the list grows as we go
        for name in sorted(statement.uses - known):
            known.add(name)
            cells = [other.cell for other in among if name in other.sets]
            # A cell's own definition counts first, and otherwise the one that ran last.
            cell = statement.cell if statement.cell in cells else max(cells, default=None)
            taken += [s for s in among if s.cell == cell and name in s.sets and s not in taken]
    return [statement for statement in among if statement in taken]


def versions(function: str, cells: list[str], given: Collection[str]) -> list[list[Statement]]:
    """The excerpt of each definition of a function, the last one first."""
    every = statements(cells)
    return [excerpt(s, every, given) for s in reversed(every) if s.function == function]
