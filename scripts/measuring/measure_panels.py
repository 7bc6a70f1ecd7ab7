"""Time each panel in Chromium, beside `ipywidgets.interact` drawing the same figure."""

import argparse
import statistics
import tempfile
from pathlib import Path

import nbformat
from driving.lab_driver import Lab, jupyterlab
from playwright.sync_api import Locator

from measuring.panel_list import PANELS

PLAYS_A_RUN = {"collapse_panel", "population_panel"}
# A stepper only replays a finished run, so move a control that starts a new one.
CONTROLS = {
    "playground": ["m_max", "NP"],
    "table_panel": ["m_max", "NP"],
    "collapse_panel": ["NP"],
    "population_panel": ["m_max"],
    "phase_panel": ["m_max"],
    "explorer_panel": ["zoom"],
    "tournament_panel": ["q"],
    "switches_panel": ["migration"],  # a menu, which cannot be dragged
}
SECONDS = 3


def run(lab: Lab, path: Path, *cells: str) -> None:
    cells = ("from measuring.panel_list import *", *cells)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)
    lab.open(path.name)
    lab.run_all()


def key_to_picture(lab: Lab, panel: Locator, control: str) -> float:
    first = -1 if lab.is_at_upper_end(panel, control) else 1
    return statistics.median(lab.nudge(panel, control, by) for by in [first, -first] * 8)


def slowest_new_value(lab: Lab, panel: Locator, control: str) -> float:
    """Move one notch from the start, and back. The first move shows a value for the first time."""
    first = -1 if lab.is_at_upper_end(panel, control) else 1
    return max(lab.nudge(panel, control, by) for by in (first, -first))


def measure(lab: Lab, name: str) -> None:
    kind = name.split(".")[-1]
    ours = lab.panels()
    theirs = lab.page.locator(".baseline")
    theirs.locator("img").wait_for()
    for control in CONTROLS.get(kind) or [ours.locator("label").first.inner_text()]:
        new = slowest_new_value(lab, ours, control)
        slow, fast = (key_to_picture(lab, panel, control) for panel in (theirs, ours))
        line = f"{name:27} {control:11} {fast:4.0f} ms, first {new:4.0f}"
        line += f", interact {slow:4.0f}: {slow / fast:.1f} x"
        if control != "migration":  # back and forth, so that notches come faster than pictures
            rate = len(lab.drag(ours, control, [1.0, 0.0] * 2 * SECONDS, SECONDS)) / SECONDS
            line += f"; drag {rate:4.1f} a second"
            lab.page.wait_for_timeout(1000)
        print(line, flush=True)
    if kind in PLAYS_A_RUN:
        rate = len(lab.play(ours, "generation", SECONDS)) / SECONDS
        print(f"{name:27} Play: {rate:.1f} a second", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="*", default=[""], help="parts of names; default: all")
    chosen = [name for name in PANELS if any(part in name for part in parser.parse_args().panels)]
    with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as lab:
        run(lab, Path(folder, "idle.ipynb"), "idle()")
        print(f"With nothing to draw: {key_to_picture(lab, lab.panels(), 'NP'):.0f} ms")
        for name in chosen:
            make = f"PANELS[{name!r}]()"
            run(lab, Path(folder, f"{name}.ipynb"), make, f"baseline({make})")
            measure(lab, name)


if __name__ == "__main__":
    main()
