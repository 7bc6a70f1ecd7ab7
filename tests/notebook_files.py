"""The committed notebooks, for the tests that read them."""

import re
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
RESULTS = [path for path in NOTEBOOKS if path.stem in ("12_table2", "13_figure1", "14_table3")]
LESSONS = [path for path in NOTEBOOKS if path not in RESULTS]
WITH_PANELS = [path for path in NOTEBOOKS if path.stem != "14_table3"]
MAIN_PATH = [0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 16, 14]
PANEL_CALL = re.compile(r"(_panel|playground)\(")


def numbered(number):
    """The notebook whose name starts with this number."""
    [path] = ROOT.glob(f"notebooks/{number:02}_*.ipynb")
    return path


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def printed(cell):
    return "".join(
        o.get("text") or o.get("data", {}).get("text/plain", "") for o in cell.get("outputs", [])
    )


def questions(lesson):
    """A notebook's questions without code, by their numbers, such as "2.1"."""
    [text] = [c.source for c in read(numbered(lesson)).cells if "## Questions" in c.source]
    section = text.partition("## Questions")[2].partition("\n#")[0]
    return {f"{lesson}.{n}": asked for n, asked in re.findall(r"^(\d)\. (.*)", section, re.M)}


def keys():
    """The teaching page's answers to those questions."""
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^\| (\d+\.\d) \| (.*) \|$", page, re.M))
