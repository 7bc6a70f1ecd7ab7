"""`name?` in Jupyter teaches."""

import ast
import doctest
import inspect
import re
from dataclasses import fields

import pytest
from notebook_files import ROOT

from rcbbo_nb import ALGORITHMS, benchmark, minimize, race, repeat
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching import check, playground, read_columns
from rcbbo_nb.teaching.lessons import dispatch, start


@pytest.mark.parametrize("f", [minimize, repeat, race, benchmark, check, playground, run_study])
def test_the_example_in_help_gives_what_it_shows(f):
    [example] = doctest.DocTestFinder().find(f, globs={})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 2
    assert not outcome.failed


@pytest.mark.parametrize("f", [read_columns, dispatch.Problem])
def test_the_shorter_examples_in_help(f):
    example, *_ = doctest.DocTestFinder().find(f, globs={f.__name__: f})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_minimizes_help_gives_the_real_defaults():
    listed = dict(re.findall(r"^ +(\w+)=(\S+): ", minimize.__doc__, re.M))
    real = {field.name: field.default for field in fields(ALGORITHMS["RCBBO-G"])}
    assert {"m_max", "pop_size", "step_scale"} <= set(listed)
    assert all(ast.literal_eval(text) == real[name] for name, text in listed.items())


def test_a_picture_can_be_called_as_its_help_says():
    call = inspect.signature(start.landscape).bind(f=benchmark("f09", 2))
    assert start.landscape(**call.arguments).summary.startswith("Rastrigin")


def public_definitions(body, prefix):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield f"{prefix}.{node.name}", node
            if isinstance(node, ast.ClassDef):
                yield from public_definitions(node.body, f"{prefix}.{node.name}")


def test_every_public_definition_has_a_docstring():
    found = {}
    for path in (ROOT / "rcbbo_nb").rglob("*.py"):
        name = path.relative_to(ROOT).as_posix()
        if "/_" not in name or path.stem in (
            "report",
            "results",
            "_parts",
        ):  # users get their classes
            found.update(public_definitions(ast.parse(path.read_bytes()).body, name))
    assert len(found) > 200
    assert [name for name, node in found.items() if not ast.get_docstring(node)] == []
