"""Leave out of a program what a later version of it does again, in the same way."""

import ast
import re

from rcbbo_nb.teaching.exercises._excerpts import statements


def may_change(statement, imported):
    """The names that it sets, that it calls a method of, and any random generator that it uses."""
    if statement.function:
        return statement.sets
    receivers = set(re.findall(r"(\w+)(?:\.\w+|\[.*?\])+(?:\(| \S?= )", statement.text))
    generators = {name for name in statement.uses if "rng" in name}
    return statement.sets | generators | receivers & statement.uses - imported


def needs(program):
    """For each statement, its own place and the places of all those that its result depends on."""
    found = []
    last_change = {}
    imported = set()
    for place, statement in enumerate(program):
        names = list(statement.uses)
        for name in names:  # a function looks up its names when it is called, so the list grows
            if name in last_change and re.search("def |lambda", program[last_change[name]].text):
                names += program[last_change[name]].uses.difference(names)
        found.append({place}.union(*(found[last_change[n]] for n in names if n in last_change)))
        if statement.text.startswith(("import ", "from ")):
            imported |= statement.sets
        with_called = statement._replace(uses=frozenset(names))
        last_change |= dict.fromkeys(may_change(with_called, imported), place)
    return found


def computations(program):
    """For each statement, all the code that leads to it, and whether a notebook shows its value."""
    trees = [ast.parse(statement.text).body[0] for statement in program]
    texts = [ast.unparse(tree) for tree in trees]
    last_of_cell = {statement.cell: place for place, statement in enumerate(program)}.values()
    for place, needed in enumerate(needs(program)):
        is_shown = place in last_of_cell and isinstance(trees[place], ast.Expr)
        imports = {texts[i] for i in needed if isinstance(trees[i], ast.Import | ast.ImportFrom)}
        steps = [texts[i] for i in sorted(needed) if texts[i] not in imports]
        yield frozenset(imports), tuple(steps), is_shown


def without_repeats(cells, later_versions, always=0):
    """These cells, with only what no later version computes, and all that is needed for that.

    always: how many cells at the end stay whole.
    """
    program = statements(cells)
    assert {s.cell for s in program} == {i for i, cell in enumerate(cells) if has_code(cell)}
    known = {each for later in later_versions for each in computations(statements(later))}
    kept = set()
    for statement, each, needed in zip(program, computations(program), needs(program), strict=True):
        if each not in known or statement.cell >= len(cells) - always:
            kept |= needed
    return [
        "\n".join(program[i].text for i in sorted(kept) if program[i].cell == cell)
        for cell in range(len(cells))
    ]


def has_code(cell):
    return re.search(r"^\s*[^#\s]", cell, re.M)
