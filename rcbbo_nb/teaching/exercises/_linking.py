"""Join functions from several notebooks into one Python file that needs only NumPy."""

import builtins
import inspect
import textwrap

from ... import plain
from ._excerpts import Statement, statements

HELPERS = ("mutation_rates", "gaussian", "best_first")  # no exercise asks for these
_OURS = statements([inspect.getsource(plain)])
# A file has the helpers already, and gets a copy of `plain` if it needs one.
_OUR_IMPORTS = [f"from rcbbo_nb.plain import {name}" for name in HELPERS]
_IMPORT_PLAIN = "from rcbbo_nb import plain"


def our_code(name: str) -> str:
    return next(statement.text for statement in _OURS if statement.function == name)


def preamble() -> str:
    """The imports and helpers that every file starts with."""
    imports = "\n".join(s.text for s in _OURS if s.sets - {"__doc__"} and not s.function)
    return "\n\n\n".join([imports, *map(our_code, HELPERS)])


def linked(name: str, wanted: list[Statement], source: str) -> str:
    """Code that defines `name`, and can follow `source` without disturbing it."""
    earlier = statements([source])
    taken = set().union(*(s.sets for s in earlier))
    there = {*(s.text for s in earlier if _is_import(s)), *_OUR_IMPORTS, _IMPORT_PLAIN}
    new = [statement for statement in wanted if statement.text not in there]
    code = "\n\n\n".join(statement.text for statement in new)
    # Two lessons may use one name differently, and NumPy has a sum and a max of its own.
    reserved = {*taken, *dir(builtins), *(s.function for s in _OURS)} - {name}
    if any(statement.sets & reserved for statement in new):
        code = _enclosed(name, code, name)
    if "plain" not in taken and any(statement.text == _IMPORT_PLAIN for statement in wanted):
        module = f"from types import SimpleNamespace\n\n{inspect.getsource(plain)}"
        code = f"{_enclosed('plain', module, 'SimpleNamespace(**locals())')}\n\n\n{code}"
    return code


def _is_import(statement: Statement) -> bool:
    return statement.text.startswith(("import ", "from "))


def _enclosed(name: str, code: str, result: str) -> str:
    """Run `code` inside a function, so that `name` is all that it leaves behind."""
    inside = textwrap.indent(f"{code}\n\nreturn {result}", "    ")
    return f"def _make_{name}():\n{inside}\n\n\n{name} = _make_{name}()"
