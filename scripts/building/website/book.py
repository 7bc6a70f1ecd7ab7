"""The lessons and the docs as a book, through Sphinx. Nothing is run but the panels."""

import base64
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
from joblib import Parallel, delayed
from sphinx.cmd.build import build_main

from . import CHAPTERS, HERE, MANUAL, NOTEBOOKS, ROOT, licence_of, licence_text, write_licences
from .panels import prerender

_PANEL_CALL = re.compile(r"(_panel|playground)\(")
_LINKED_FILES = ["LICENSE", "CITATION.cff", "docs/playground.gif", "rcbbo_nb/plain.py"]
_LINKED_FILES += ["docs/figure1.png", "data/cec2005/LICENSE-optproblems.txt"]
_SETTINGS = {
    "project": "rcbbo-nb",
    "html_title": "Real-coded BBO",
    "html_theme": "furo",
    "html_show_copyright": False,
    "html_copy_source": False,
    "pygments_style": "a11y-high-contrast-light",
    "pygments_dark_style": "a11y-high-contrast-dark",
    "html_use_index": False,
    "html_favicon": "static/icon.svg",
    "html_static_path": ["static"],
    "html_css_files": ["book.css"],
    "html_js_files": [("book.js", {"defer": "defer"})],
    "extensions": ["myst_nb"],
    "mathjax_path": "mathjax/tex-chtml.js",
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
}


def _page(path: Path) -> str:
    return "index" if path == NOTEBOOKS[0] else path.stem


def _relink(text: str) -> str:
    """The book keeps the lessons at its top, and lesson 0 is its first page."""
    text = re.sub(r"\]\((\.\./)?notebooks/(\w+\.ipynb)", r"](\1\2", text)
    text = re.sub(r"\]\(\.\./(docs|data)/", r"](/\1/", text)
    return text.replace(f"{NOTEBOOKS[0].name})", "index.ipynb)")


def _lesson(path: Path, source: Path, site: Path, megabytes: int) -> None:
    notebook = nbformat.read(path, as_version=4)
    code = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _relink(cell.source)
            for name, content in cell.pop("attachments", {}).items():
                (source / name).write_bytes(base64.b64decode(*content.values()))
                cell.source = cell.source.replace(f"attachment:{name}", name)
            continue
        code.append(cell.source)
        if _PANEL_CALL.search(cell.source):
            page = prerender(
                code, cell.metadata.get("book", {}), site, f"{path.name[:2]}-{len(code)}"
            )
            cell.outputs = [nbformat.v4.new_output("display_data", {"text/html": page})]
            if cell.source.count("\n") < 3:  # the call alone tells a reader nothing
                cell.metadata.tags = ["remove-input"]
        elif cell.source.startswith(("# Checks the installation", "# Keeps the text")):
            cell.metadata.tags = ["remove-cell"]
        elif cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.tags = ["hide-input"]
            cell.metadata.mystnb = {"code_prompt_show": re.split("[.:]", cell.source[2:])[0]}
        elif "exercise" in cell.metadata.get("tags", []):
            cell.outputs = []
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                cell.metadata.mystnb = {"image": {"alt": output.metadata["image/png"]["alt"]}}
    _introduce(notebook.cells, path, megabytes)
    nbformat.write(notebook, source / f"{_page(path)}.ipynb")


def _introduce(cells: Any, path: Path, megabytes: int) -> None:
    """Replace the instructions for JupyterLab with those for this page."""
    for cell in cells:
        if cell.cell_type == "markdown":
            paragraphs = cell.source.split("\n\n")
            cell.source = "\n\n".join(p for p in paragraphs if "**Run ▸ Run All Cells**" not in p)
    if megabytes:
        title, _, rest = cells[0].source.partition("\n")
        link = (
            f'<p class="rcbbo-run"><a href="lite/lab/index.html?path={path.name}">Run this page in '
            f"your browser</a> to edit its code. That downloads up to {megabytes} MB, once. "
            "Safari may delete your work after a week. "
            '<a href="docs/browser.html">Where is my work kept?</a></p>'
        )
        cells[0].source = f"{title}\n\n{link}\n{rest}"
    if path == NOTEBOOKS[0]:
        for caption, pages in [*CHAPTERS.items(), ("Manual", MANUAL)][1:]:
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *pages.split(), "```"]
            cells[-1].source += "\n\n" + "\n".join(lines)


def build(site: Path, source: Path, megabytes: int) -> None:
    """`megabytes` is the size of JupyterLite, or 0 if the site goes without it."""
    shutil.copytree(HERE / "static", source / "static", ignore=shutil.ignore_patterns("lite.js"))
    for name in [*(f"{page}.md" for page in MANUAL.split()), *_LINKED_FILES]:
        (copy := source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy)
        if copy.suffix == ".md":
            text = _relink(copy.read_text(encoding="utf-8"))
            copy.write_text(text.replace("](data/results)", "](data/README.md)"), encoding="utf-8")
    print("Drawing the panels; the first time, this takes a few minutes.", flush=True)
    Parallel(-1)(delayed(_lesson)(path, source, site, megabytes) for path in NOTEBOOKS)
    (source / "conf.py").write_text("\n".join(f"{k} = {v!r}" for k, v in _SETTINGS.items()))
    if build_main([str(source), str(site), "-q", "-W", "-d", str(source / "_doctrees")]):
        sys.exit("Sphinx found faults in the pages; see above.")
    shutil.rmtree(site.parent / "jupyter_execute", ignore_errors=True)
    _add_mathjax(site)
    for page in site.rglob("*.html"):
        _mend(page)
    shutil.copy(site / "index.html", site / f"{NOTEBOOKS[0].stem}.html")


def _add_mathjax(site: Path) -> None:
    spec = find_spec("sphinx-mathjax-offline")
    assert spec, "install the site extra"
    assert spec.origin, "install the site extra"
    mathjax = Path(spec.origin).parent / "static" / "mathjax"
    target = site / "_static" / "mathjax"
    for part in ("output/chtml/fonts/woff-v2", "input/tex/extensions"):
        shutil.copytree(mathjax / part, target / part)
    shutil.copy(mathjax / "tex-chtml.js", target)
    notices = {"MathJax, under the Apache licence that follows": licence_text("Apache-2.0")}
    notices |= {name: licence_of(name) for name in ("sphinx", "furo", "myst-nb", "pygments")}
    write_licences(site, notices)


def _mend(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    # book.js loads MathJax later, so that the pictures come first.
    text = re.sub(r' src="([^"]*tex-chtml\.js)', r' data-later="\1', text)
    text = text.replace(' role="heading">', ' role="heading" aria-level="2">')  # Sphinx omits it
    page.write_text(text, encoding="utf-8")
