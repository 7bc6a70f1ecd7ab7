"""Choose the statements of a notebook that a student's function needs."""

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
    sets: frozenset[str]  # the names that it gives a value
    uses: frozenset[str]
    function: str  # its name, if it is a def or a class

    def defines(self, function: str) -> bool:
        return function in self.sets and bool(re.search(rf"def\s+{function}\b", self.text))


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
        return f"def {name} is in a comment, a string or another function"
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
    function = getattr(node, "name", "")
    text = ast.unparse(node)
    if function:  # as the student wrote it, with their comments
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
        text = "\n".join(source.split("\n")[first - 1 : node.end_lineno])
    code = compile(text, "<cell>", "exec", dont_inherit=True)
    sets = {step.argval for step in dis.get_instructions(code) if step.opname == "STORE_NAME"}
    for part in [] if function else ast.walk(node):
        if isinstance(part, ast.Subscript) and isinstance(part.ctx, ast.Store):
            sets.add(ast.unparse(part).partition("[")[0])  # as in table[k] = 1
    return Statement(cell, text, frozenset(sets), frozenset(global_names(code)), function)


def with_what_they_use(
    places: list[int], among: list[Statement], given: Collection[str] = ()
) -> list[Statement]:
    """The statements at `places`, and those that they need, in their order.

    A statement needs the last one that sets each name that it uses, unless that name is `given`.
    """
    needed = set()
    waiting = set(places)
    while waiting:
        place = waiting.pop()
        needed.add(place)
        # A function looks a name up when it is called, so the name may be set below it.
        visible = among if among[place].function else among[:place]
        last_setter = {name: i for i, statement in enumerate(visible) for name in statement.sets}
        names = among[place].uses.difference(given)
        waiting |= {last_setter[name] for name in names if name in last_setter} - needed
    return [among[place] for place in sorted(needed)]


def moments(function: str, every: list[Statement]) -> list[list[Statement]]:
    """The notebook as far as each moment at which the function may be right, the latest first.

    They are each check, the end of each cell that defines it, and the end of the notebook.
    We may run these again, so statements that check an answer or open a file are left out.
    """
    defines = [s for s in every if s.defines(function)]
    if not defines:
        return []
    ends = {place for place, s in enumerate(every) if {"check", function} <= s.uses}
    ends |= {sum(s.cell <= definition.cell for s in every) for definition in defines}
    first = every.index(defines[0])
    return [
        [s for s in every[:end] if s.function or not s.uses & {"check", "find_parts", "open"}]
        for end in [*sorted(ends, reverse=True), len(every)]
        if end > first
    ]
