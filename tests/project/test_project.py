import ast
import doctest
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
import yaml
from building import website
from notebook_files import NOTEBOOKS, ROOT, numbered, read
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from rcbbo_nb import ALGORITHMS, __version__

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "data" / "README.md"]


def test_the_conda_environment_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]
    assert {*conda, *pip["pip"]} == {*wanted, "python" + PROJECT["requires-python"], "pip", "-e ."}


def test_constraints_pin_every_dependency_to_an_allowed_version():
    pins = dict(re.findall(r"^(\S+)==([^;\s]+)", (ROOT / "constraints.txt").read_text(), re.M))
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for wanted in map(Requirement, group):
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def imports(root=ROOT, pattern="rcbbo_nb/**/*.py"):
    """(module, the module that it imports from, the name), for every import in the package."""
    for path in root.glob(pattern):
        parts = path.relative_to(root).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield module, node.names[0].name, ""
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                for name in (alias.name for alias in node.names):
                    is_module = (root / source.replace(".", "/") / f"{name}.py").exists()
                    yield (module, f"{source}.{name}", "") if is_module else (module, source, name)


def test_each_room_imports_only_from_those_before_it():
    rooms = ["plain", "algorithms", "benchmarks", "_running", "experiments", "teaching"]
    rooms += ["_racing", "_cli"]
    found = list(imports())
    for place, room in enumerate(rooms):
        forbidden = {*rooms[place + 1 :], *(["matplotlib", "ipywidgets"] if place < 5 else [])}
        used = {source for module, source, _ in found if module.split(".")[1:2] == [room]}
        assert used
        assert not [source for source in used if forbidden & set(source.split("."))]


def test_no_modules_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for module, source, _ in [*imports(), *imports(ROOT / "scripts", "**/*.py")]:
        graph[module].add(source)
    assert len(list(TopologicalSorter(graph).static_order())) > 80  # or it raises CycleError


def test_no_module_imports_a_name_that_another_keeps_to_itself():
    assert [found for found in imports() if re.match("_[^_]", found[2])] == []


def test_the_api_pages_examples_give_what_it_shows():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").replace("```", "")
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "api", "api.md", 0)
    )
    assert outcome.attempted > 10
    assert not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_in_the_docs_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_lesson_and_page_is_in_the_book():
    where = "name it in scripts/building/website/__init__.py"
    assert sorted(website.NOTEBOOKS) == NOTEBOOKS, where
    assert {f"docs/{p.stem}" for p in ROOT.glob("docs/*.md")} <= set(website.MANUAL.split()), where


def test_the_citation_has_the_packages_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == __version__


def test_every_package_that_we_import_is_declared():
    declared = {canonicalize_name(Requirement(text).name) for text in PROJECT["dependencies"]}
    tops = {source.partition(".")[0] for _, source, _ in imports()}
    used = {canonicalize_name(top) for top in tops - {*sys.stdlib_module_names, "rcbbo_nb"}}
    assert used - declared == {"pil"}  # which pillow provides


def test_the_core_needs_only_numpy_and_scipy():
    script = """
import sys
class OnlyThese:
    def find_spec(name, path=None, target=None):
        top = name.partition(".")[0]
        if top not in {"numpy", "scipy", "rcbbo_nb", *sys.stdlib_module_names} and top[0] != "_":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, OnlyThese)
from rcbbo_nb import ALGORITHMS, benchmark, minimize, plain
f = benchmark("F10")
print(*(minimize(f, f.bounds, name, max_nffes=300, rng=1).nfev for name in ALGORITHMS))
from rcbbo_nb import repeat
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["300"] * len(ALGORITHMS)
    assert "ModuleNotFoundError" in done.stderr


def test_what_loads_at_its_first_use_is_still_found_in_every_way():
    script = "import rcbbo_nb as r; r.experiments.runs.Runs; assert 'repeat' in dir(r)"
    subprocess.run([sys.executable, "-c", f"{script}\nfrom rcbbo_nb import *"], check=True)


def test_lesson_0_loads_neither_pandas_nor_scipy_stats():
    cells = [cell.source for cell in read(numbered(0)).cells if cell.cell_type == "code"]
    script = "\n".join([*cells, "import sys; print({'pandas', 'scipy.stats'} & set(sys.modules))"])
    assert subprocess.check_output([sys.executable, "-c", script]).split()[-1] == b"set()"
