"""Every panel of the course, and each again as `ipywidgets.interact` would show it."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache, partial
from itertools import cycle
from typing import Any

from ipywidgets import interactive
from matplotlib import pyplot

from measuring.lesson_code import from_lesson
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching import lessons, playground
from rcbbo_nb.teaching._canvas import lay_out
from rcbbo_nb.teaching.lessons import dispatch, fairness, whole, why
from rcbbo_nb.teaching.panel import Panel
from rcbbo_nb.teaching.style import DPI, RC

PANELS: dict[str, Callable[[], Panel]] = {"playground": playground}
for module in pkgutil.iter_modules(lessons.__path__):
    for name, made in vars(importlib.import_module(f"{lessons.__name__}.{module.name}")).items():
        if name.endswith("_panel"):
            PANELS[f"{module.name}.{name}"] = made
PANELS["fairness.runs_panel"] = lambda: fairness.runs_panel(
    run_study("table2").errors(), "f10", ("RCBBO-G", "RCBBO-C")
)
PANELS["dispatch.by_hand_panel"] = lambda: dispatch.by_hand_panel(
    *from_lesson(0, "fuel_costs", "total_cost", "demand")
)
PANELS["whole.m_max_panel"] = lambda: whole.m_max_panel(*from_lesson(6, "medians", "m_maxes"))


@cache
def _trials() -> list[Any]:
    """Lesson 16 hands each of its panels an experiment."""
    return from_lesson(16, "with_step", "in_other_units", "with_rate")


PANELS["why.peak_panel"] = lambda: why.peak_panel(_trials()[0])
PANELS["why.units_panel"] = lambda: why.units_panel(_trials()[1])
PANELS["why.m_max_panel"] = lambda: why.m_max_panel(_trials()[2])


def idle() -> Panel:
    """A panel that draws nothing anew, so that only the browser and the messages take time."""
    panel = PANELS["rates.rates_panel"]()
    pictures = [
        panel._canvas.render(partial(panel._draw, n=n, top_in=1, top_out=1)) for n in (12, 10)
    ]
    turns = cycle(pictures)
    panel._canvas.render = lambda draw: next(turns)  # type: ignore[method-assign]
    return panel


def baseline(panel: Panel) -> Any:
    """The same controls and the same drawing, on a new pyplot figure each time."""

    def show(**values: Any) -> None:
        with pyplot.rc_context(RC):
            figure = pyplot.figure(figsize=tuple(panel._canvas.figure.get_size_inches()), dpi=DPI)
            print(panel._draw(*lay_out(figure, panel._columns), **values))
            pyplot.show()

    for control in panel.controls.values():
        control.unobserve(panel._update, names="value")
    shown = interactive(show, **panel.controls)  # what interact displays
    shown.add_class("baseline")
    return shown
