"""Draw a panel's pictures beforehand, so that its controls work on a page with no Python.

Every control gets all its values, with the others as they start. A cell's metadata may ask for
combinations as well: "book": [{"m_max": null, "seed": [1, 2]}], where null means all values.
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

from rcbbo_nb.teaching.exercises._excerpts import excerpt, statements
from rcbbo_nb.teaching.panel import Panel

from . import CACHE, ROOT


def _choices(control: Any) -> list[tuple[str, Any]]:
    """A control's (label, value) pairs, in order."""
    if isinstance(control, widgets.Checkbox):
        return [("off", False), ("on", True)]
    if hasattr(control, "options"):
        return list(zip(control._options_labels, control._options_values, strict=True))
    count = round((control.max - control.min) / control.step) + 1
    values = [round(control.min + n * control.step, 9) for n in range(count)]
    return [(f"{value:g}", type(control.value)(value)) for value in values]


def _states(panel: Panel, grids: list[dict[str, Any]]) -> list[tuple[int, ...]]:
    """A state has each control's place among its choices. The first is the starting one."""
    choices = {name: _choices(control) for name, control in panel.controls.items()}
    start = {n: [v for _, v in choices[n]].index(c.value) for n, c in panel.controls.items()}
    states = [tuple(start.values())]
    for grid in [*({name: None} for name in choices), *grids]:
        places = {name: [place] for name, place in start.items()}
        for name, wanted in grid.items():
            labels = [label.split()[0] for label, _ in choices[name]]  # "f01" for "f01 Sphere"
            all_of_them = list(range(len(labels)))
            places[name] = [labels.index(str(w)) for w in wanted] if wanted else all_of_them
        states += product(*places.values())
    return list(dict.fromkeys(states))


def _draw(code: str, grids: list[dict[str, Any]], folder: Path) -> None:
    names: dict[str, Any] = {"__name__": "__main__"}
    exec(code, names)
    panel: Panel = names["panel"]
    choices = {name: _choices(control) for name, control in panel.controls.items()}
    states, summaries = _states(panel, grids), []
    folder.mkdir(parents=True, exist_ok=True)
    for number, state in enumerate(states):
        values = {name: choices[name][place][1] for name, place in zip(choices, state, strict=True)}
        png, summary = panel._canvas.render(partial(panel._draw, **values))
        image = (
            Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
        )
        image.save(folder / f"{number}.webp", lossless=True, method=1)
        summaries.append(summary)
    kinds = {widgets.Checkbox: "checkbox", widgets.Dropdown: "menu"}
    controls = [
        {
            "interval": c.row.children[-1].interval if hasattr(c, "row") else None,  # Play's
            "label": c.description,
            "kind": kinds.get(type(c), "range"),
            "choices": [text for text, _ in choices[n]],
        }
        for n, c in panel.controls.items()
    ]
    about = {"controls": controls, "states": states, "summaries": summaries, "size": image.size}
    (folder / "panel.json").write_text(
        json.dumps(about), encoding="utf-8"
    )  # last: it marks the end


@cache
def _drawing_code() -> bytes:
    """All that decides a picture, apart from its cell."""
    files = [Path(__file__), *sorted(ROOT.glob("rcbbo_nb/**/*.py")), *sorted(ROOT.glob("data/*/*"))]
    versions = f"{np.__version__} {matplotlib.__version__}".encode()
    return hashlib.sha256(b"".join([versions, *map(Path.read_bytes, files)])).digest()


def prerender(sources: list[str], grids: list[dict[str, Any]], site: Path, name: str) -> str:
    """Put the pictures of the panel that ends `sources` into the site, and return its HTML."""
    cells = statements(sources)
    *needed, call = (statement.text for statement in excerpt(cells[-1], cells, ()))
    code = "\n".join([*needed, f"panel = {call}"])
    digest = hashlib.sha256(_drawing_code() + repr([code, grids]).encode()).hexdigest()[:16]
    folder = CACHE / "panels" / name / digest
    if not (folder / "panel.json").exists():
        shutil.rmtree(folder.parent, ignore_errors=True)  # older drawings of this panel
        _draw(code, grids, folder)
    address = f"_panels/{name}-{digest[:6]}"  # a new name, or browsers would keep old pictures
    shutil.copytree(folder, site / address, ignore=shutil.ignore_patterns("*.json"))
    about = json.loads((folder / "panel.json").read_text(encoding="utf-8"))
    (width, height), summary = about["size"], html.escape(about["summaries"][0])
    return (
        f'<div class="rcbbo-panel" data-folder="{address}" '
        f'data-panel="{html.escape(json.dumps(about))}">'
        '<div class="rcbbo-controls"></div>'
        f'<img src="{address}/0.webp" width="{width}" height="{height}" alt="{summary}">'
        f'<p class="rcbbo-summary" aria-live="polite">{summary}</p><p class="rcbbo-note"></p></div>'
    )
