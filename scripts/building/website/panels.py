"""Draw a panel's pictures beforehand, so that its controls work on a page with no Python.

A cell's metadata names the controls that the book offers, and their values, where null means all:
"book": {"m_max": null, "seed": [1, 2]}. Every combination is drawn. Other controls are left out.
A cell without that metadata gets every value of its first control.
"""

import hashlib
import html
import io
import json
import shutil
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import matplotlib
import numpy as np
from PIL import Image

from rcbbo_nb.teaching._drawing import described
from rcbbo_nb.teaching.exercises._excerpts import statements, with_what_they_use
from rcbbo_nb.teaching.panel import Panel
from rcbbo_nb.teaching.style import DPI

from . import CACHE, package_files

Grid = dict[str, list[Any] | None]


def _choices(control: Any) -> list[tuple[str, Any]]:
    """A control's (label, value) pairs, in order."""
    if isinstance(control, widgets.Checkbox):
        return [("off", False), ("on", True)]
    if hasattr(control, "options"):
        return [pair if isinstance(pair, tuple) else (pair, pair) for pair in control.options]
    count = round((control.max - control.min) / control.step) + 1
    values = [round(control.min + n * control.step, 9) for n in range(count)]
    return [(f"{value:g}", type(control.value)(value)) for value in values]


def offered(panel: Panel, grid: Grid) -> dict[str, list[tuple[str, Any]]]:
    """The choices of each control that the book has, in the panel's order."""
    choices = {}
    grid = grid or {next(iter(panel.controls)): None}
    for name, control in panel.controls.items():
        if name in grid:
            by_word = {
                pair[0].split()[0]: pair for pair in _choices(control)
            }  # "f01" for "f01 Sphere"
            choices[name] = [by_word[str(word)] for word in grid[name] or []] or _choices(control)
    return choices


def _draw(code: str, grid: Grid, folder: Path) -> None:
    names: dict[str, Any] = {"__name__": "__main__"}
    exec(code, names)
    panel: Panel = names["panel"]
    panel._canvas.figure.set_dpi(DPI)  # half of a live panel's, since the book has thousands
    panel._canvas.forget_background()
    choices = offered(panel, grid)
    start = {n: c.value for n, c in panel.controls.items()}
    values = {name: [value for _, value in pairs] for name, pairs in choices.items()}
    summaries = []
    charts = []
    folder.mkdir(parents=True, exist_ok=True)
    for number, state in enumerate(product(*values.values())):
        settings = start | dict(zip(values, state, strict=True))
        png, summary = panel._canvas.render(partial(panel._draw, **settings))
        image = Image.open(io.BytesIO(png)).convert("RGB")
        image = image.quantize(method=Image.Quantize.FASTOCTREE)
        image.save(folder / f"{number}.webp", lossless=True, method=1)
        summaries.append(summary)
        charts.append(described(panel._canvas.figure))
    kinds = {widgets.Checkbox: "checkbox", widgets.Dropdown: "menu"}
    controls = [
        {
            "interval": c.row.children[-1].interval if hasattr(c, "row") else None,  # Play's
            "label": c.description,
            "kind": kinds.get(type(c), "range"),
            "choices": [text for text, _ in choices[name]],
        }
        for name, c in panel.controls.items()
        if name in choices
    ]
    about = {"controls": controls, "summaries": summaries, "charts": charts, "size": image.size}
    about["start"] = [values[name].index(start[name]) for name in values]
    about["has_more"] = any(choices.get(n) != _choices(c) for n, c in panel.controls.items())
    # Written last, since it marks the end.
    (folder / "panel.json").write_text(json.dumps(about), encoding="utf-8")


@cache
def _drawing_code() -> bytes:
    """All that decides a picture, apart from its cell."""
    files = [Path(__file__), *package_files()]
    versions = f"{np.__version__} {matplotlib.__version__}".encode()
    return hashlib.sha256(b"".join([versions, *map(Path.read_bytes, files)])).digest()


def prerender(sources: list[str], grid: Grid, site: Path, name: str) -> str:
    """Put the pictures of the panel that ends `sources` into the site, and return its HTML."""
    cells = statements(sources)
    *needed, call = (statement.text for statement in with_what_they_use([len(cells) - 1], cells))
    code = "\n".join([*needed, f"panel = {call}"])
    digest = hashlib.sha256(_drawing_code() + repr([code, grid]).encode()).hexdigest()[:16]
    folder = CACHE / "panels" / name / digest
    if not (folder / "panel.json").exists():
        shutil.rmtree(folder.parent, ignore_errors=True)  # older drawings of this panel
        _draw(code, grid, folder)
    address = f"_panels/{name}-{digest[:6]}"  # a new name, or browsers would keep old pictures
    shutil.copytree(folder, site / address, ignore=shutil.ignore_patterns("*.json"))
    about = json.loads((folder / "panel.json").read_text(encoding="utf-8"))
    sizes = [len(control["choices"]) for control in about["controls"]]
    first = int(np.ravel_multi_index(about["start"], sizes))
    width, height = about["size"]
    summary, charts = (html.escape(about[part][first]) for part in ("summaries", "charts"))
    note = '<p class="rcbbo-note">The notebook has more settings.</p>' if about["has_more"] else ""
    return (
        f'<div class="rcbbo-panel" data-folder="{address}" '
        f'data-panel="{html.escape(json.dumps(about))}"><div class="rcbbo-controls"></div>'
        f'<img src="{address}/{first}.webp" width="{width}" height="{height}" '
        f'alt="{charts}. {summary}">'
        f'<p class="rcbbo-summary" aria-live="polite">{summary}</p>{note}</div>'
    )
