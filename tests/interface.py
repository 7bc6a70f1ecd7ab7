"""What a copy of the project offers its users, in forms that two versions can be compared in."""

import json
import os
import re
import subprocess
import sys
from functools import cache

import griffe
from notebook_files import read, tagged

HARMLESS = [
    # Changed defaults: new names for the same values, and the size of the star on a map.
    r"_DEFAULT_STORE -> DEFAULT_STORE|_SHIPPED_RUNS -> SWEEP_RUNS|draw_optimum.*15 -> 19",
    # Undocumented parts of what `study.job_for` returns. Version 0.6 was released without them.
    r"Job\.(box|objective|start|suspects):",
]


@cache
def package_in(folder):
    return griffe.load("rcbbo_nb", search_paths=[folder], try_relative_path=False)


def output_of(script, folder):
    """What a script prints, with the package that is in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)


def classes_in(annotation, modules):
    """Our classes that an annotation names, also through a name for a union of them."""
    found = {}
    for part in annotation.iterate(flat=True) if isinstance(annotation, griffe.Expr) else []:
        if re.fullmatch(r"rcbbo_nb[\w.]+", getattr(part, "canonical_path", "")):
            named = modules[part.canonical_path]
            if named.is_class:
                found[named.name] = named
            elif named.is_attribute:
                found |= classes_in(named.value, modules)
    return found


def result_classes(item):
    """Our classes that a function returns, or that an attribute holds, by their names."""
    return classes_in(item.annotation, item.modules_collection)


def public_pairs(old_package, new_package):
    """All that a user could reach by public names and their results, with what is there now.

    The two are paired by the way to them, since a private module may be moved.
    """
    pairs = {}
    waiting = [(old_package, new_package)]
    while waiting:
        old, new = (each.final_target if each.is_alias else each for each in waiting.pop())
        if old.path in pairs or old.kind != new.kind:
            continue
        pairs[old.path] = old, new
        if old.is_module or old.is_class:
            before = {name: member for name, member in old.all_members.items() if member.is_public}
            now = new.all_members
        else:
            before, now = result_classes(old), result_classes(new)
        waiting += [(before[name], now[name]) for name in before if name in now]
    return pairs.values()


def breaking_changes(old_folder, new_folder):
    packages = package_in(old_folder), package_in(new_folder)
    found = list(griffe.find_breaking_changes(*packages))
    texts = set()
    for old, new in public_pairs(*packages):
        if old.is_class:  # a constructor that a user can import has been compared above
            found += [c for c in griffe.find_breaking_changes(old, new) if c.obj.name != "__init__"]
        elif not old.is_module:
            lost = result_classes(old).keys() - result_classes(new)
            texts |= {f"{old.path} no longer gives a {name}" for name in lost}
    # A constant may be written in a new way. What a seed gives has a test of its own.
    texts |= {c.explain() for c in found if c.kind != griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}
    return sorted(text for text in texts if not re.search("|".join(HARMLESS), text))


# The parser has lived in several modules, so it is caught when the command uses it.
DESCRIBE_COMMAND = """
import argparse, json, runpy
def facts(parser, command):
    places = [action for action in parser._actions if not action.option_strings]
    yield f"{command} needs {sum(action.required for action in parser._actions)} arguments"
    for action in parser._actions:
        for name in action.option_strings or [f"argument {places.index(action) + 1}"]:
            kind = type(action).__name__, getattr(action.type, "__name__", None), action.nargs
            yield f"{command} {name}: {kind}, default {action.default!r}"
            yield from (f"{command} {name} takes {choice}" for choice in action.choices or [])
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from facts(subparser, f"{command} {name}")
def describe(parser, *_):
    print(json.dumps(list(facts(parser, "rcbbo-nb"))))
    raise SystemExit
argparse.ArgumentParser.parse_known_args = describe
runpy.run_module("rcbbo_nb", run_name="__main__")
"""


@cache
def command_facts(folder):
    """Each option and argument of the command, with its kind, its default and its choices."""
    return frozenset(json.loads(output_of(DESCRIBE_COMMAND, folder)))


def notebook_facts(folder):
    """Each notebook's name, and each parameter that papermill can set, with its default."""
    facts = set()
    for path in folder.glob("notebooks/*.ipynb"):
        parameters = {}
        for cell in read(path).cells:
            if tagged(cell, "parameters"):
                exec(cell.source, {}, parameters)
        facts |= {path.name, *(f"{path.name}: {n} = {v!r}" for n, v in parameters.items())}
    return facts
