"""The one mechanism behind every slider: controls, a picture and a line of numbers.

`interact` and `Output` are avoided on purpose: they hide errors from papermill and confuse nbval.
"""

import base64
import html
import os
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ._canvas import Canvas
from ._drawing import file_content, our_style
from .picture import save_files, small_png
from .style import DPI, GREY, WIDTH

_VIEW = "application/vnd.jupyter.widget-view+json"
# A panel is one output, with a widget and a picture, and each front end shows the one that it can.
# But a saved widget reopens as "model not found", and Jupyter does not then fall back on the
# picture. So this script adds a spare, which shows only if that output has neither. As a script,
# it is left out of exports, and front ends that it does not know keep the spare hidden.
_SPARE = """
const style = document.getElementById("rcbbo-style") ?? document.createElement("style");
style.id = "rcbbo-style";
style.textContent = `
  OUTPUT:not(:has(SHOWN)) + OUTPUT .rcbbo-spare { display: block !important }
  OUTPUT:not(:has(SHOWN)):has(+ OUTPUT .rcbbo-spare) { display: none !important }`;
document.head.append(style);
if (typeof element !== "undefined") (element[0] ?? element).innerHTML =
  '<img class="rcbbo-spare" style="display: none; max-width: 100%" src="PICTURE">';
""".replace("OUTPUT", ":is(.jp-OutputArea-child, .output_area)").replace(
    "SHOWN", "img:not(.widget-image), .rcbbo-panel:not(.jupyter-widgets-disconnected) img"
)


class Panel:
    """Calls `draw(*axes, **control values)`, which returns a summary, whenever a control moves.

    The browser holds back a control's next value until the kernel has dealt with the last one,
    and then sends only the newest. So drawing within the handler is what prevents a backlog.
    """

    def __init__(
        self,
        draw: Callable[..., str],
        controls: dict[str, widgets.Widget],
        columns: Sequence[float] = (1, 1),
        height: float = 3.1,
    ) -> None:
        self.controls = controls
        self._draw = draw
        self._columns = columns
        self.error: Exception | None = None
        self._canvas = Canvas(columns, height)
        self._slow_part: Callable[..., Any] | None = None
        # Fixed proportions, so that the page does not jump while a new picture loads.
        self.image = widgets.Image(width=round(WIDTH * DPI), height=round(height * DPI))
        # It grows with the window, up to 55% of its height, so that the controls stay in view.
        widest = f"max({WIDTH * DPI:.0f}px, {55 * WIDTH / height:.0f}vh)"
        self.image.layout = widgets.Layout(width="100%", max_width=widest, object_fit="contain")
        self._text = widgets.HTML()
        row = [getattr(control, "row", control) for control in controls.values()]
        bar = widgets.HBox(row, layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([bar, self.image, self._text])
        self._box.add_class("rcbbo-panel")
        self._render()  # a failure here fails the cell, where papermill and nbval see it
        for control in controls.values():
            control.observe(self._update, names="value")

    def _render(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        self.image.value, self.summary = self._canvas.render(partial(self._draw, **values))
        self._say(self.summary, "rcbbo-summary")

    def _remembers(self, slow_part: Callable[..., Any]) -> "Panel":
        """Name a cached function of the controls' values, in their order, that `draw` calls.

        It is called for every setting once the panel shows, so that no control has to wait for it.
        """
        self._slow_part = slow_part
        return self

    def _prepare(self) -> None:
        # In a browser's Python, all the settings would hold up Run All for a minute.
        if self._slow_part and sys.platform != "emscripten":
            values = [[value for _, value in each.options] for each in self.controls.values()]
            with suppress(Exception):  # a setting that fails shows its error when it is chosen
                for setting in product(*values):
                    self._slow_part(*setting)

    def _update(self, _change: Any) -> None:
        # An exception in a handler would reach only JupyterLab's log, so show it here.
        try:
            self._render()
            self.error = None
        except Exception as error:
            self.error = error
            self.summary = f"The picture is out of date. {type(error).__name__}: {error}"
            self._say(self.summary, "rcbbo-error", "color: #c00; font-weight: bold;")

    def _say(self, text: str, kind: str, style: str = "") -> None:
        self._text.value = (
            f'<div class="{kind}" style="line-height: 1.4; min-height: 2.8em; {style}">'
            f"{html.escape(text)}</div>"
        )

    @contextmanager
    def _annotated(self, opening: str) -> Iterator[Figure]:
        """The figure, with the controls' values above it and its numbers below."""
        settings = ", ".join(
            f"{control.description} = {getattr(control, 'label', '') or control.value}"
            for control in self.controls.values()
        )
        figure = self._canvas.figure
        wrap = textwrap.TextWrapper(105).fill
        with our_style():
            notes = [
                figure.text(0.02, 1.01, wrap(opening + settings), color=GREY),
                figure.text(0.02, -0.02, wrap(self.summary), va="top"),
            ]
        try:
            yield figure
        finally:
            for note in notes:
                note.remove()

    def _still(self) -> bytes:
        """The picture for a notebook that has not been run."""
        with self._annotated("For controls, choose Run ▸ Run All Cells. Now: ") as figure:
            return small_png(figure, bbox_inches="tight")

    def save(self, *paths: str | os.PathLike[str]) -> list[str]:
        """Write what the panel now shows. A name may end in .pdf, .svg or .png."""
        if self.error:
            raise ValueError(f"{self.summary} Move a control, and then save again.")
        self._canvas.forget_background()
        with self._annotated("") as figure:
            return save_files(paths, partial(file_content, [figure], bbox_inches="tight"))

    def __repr__(self) -> str:
        return self.summary

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {_VIEW: view, "text/plain": self.summary, "image/png": self._still()}

    def _ipython_display_(self) -> None:
        # Programs that run a notebook, such as nbval and papermill, say that nobody can type.
        request = getattr(get_ipython(), "parent_header", None) or {}
        if not request.get("content", {}).get("allow_stdin", True):
            raise NotImplementedError  # IPython then uses _repr_mimebundle_
        bundle = self._repr_mimebundle_()
        bundle["image/png"] = picture = base64.b64encode(bundle["image/png"]).decode()
        display(bundle, raw=True)
        script = _SPARE.replace("PICTURE", f"data:image/png;base64,{picture}")
        display({"application/javascript": f"{{{script}}}", "text/plain": ""}, raw=True)
        self._prepare()


def _look(label: str) -> dict[str, Any]:
    return {
        "description": label,
        "style": {"description_width": "82px"},
        "layout": {"width": "266px"},
    }


def slider(label: str, low: float, high: float, value: float, step: float = 1) -> widgets.Widget:
    """A slider over evenly spaced numbers, which are whole if `step` is."""
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    return kind(value, min=low, max=high, step=step, **_look(label))


def ladder(label: str, rungs: Sequence[float], value: float) -> widgets.Widget:
    """A slider over unevenly spaced numbers."""
    options = [(f"{rung:g}", rung) for rung in rungs]
    return widgets.SelectionSlider(options=options, value=value, **_look(label))


def menu(label: str, options: Sequence[str] | dict[str, Any]) -> widgets.Widget:
    """A menu of texts, or of a dict's keys, which then stand for its values."""
    pairs = list(options.items()) if isinstance(options, dict) else options  # for ipywidgets 7
    return widgets.Dropdown(options=pairs, **_look(label))


def switch(label: str, value: bool) -> widgets.Widget:
    """A checkbox."""
    return widgets.Checkbox(value, indent=False, **_look(label))


def m_max_slider(value: float = 0.005) -> widgets.Widget:
    """A slider for the mutation rate, from 0 to 1."""
    return ladder("m_max", [0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1], value)


def seed_slider() -> widgets.Widget:
    """A slider for the seeds 1 to 20."""
    return slider("seed", 1, 20, 1)


def stepper(
    label: str, last: int, value: int = 0, interval: int = 700, first: int = 0
) -> widgets.Widget:
    """A slider from `first` to `last` with buttons to step back, step forward and play.

    `interval` is Play's time for a step, in milliseconds; the default leaves time to read.
    """
    control = slider(label, first, last, value)
    play = widgets.Play(value, min=first, max=last, interval=interval, show_repeat=False)
    widgets.jslink((play, "value"), (control, "value"))
    widgets.dlink((control, "max"), (play, "max"))
    buttons = []
    for text, change in [("back", -1), ("forward", 1)]:
        buttons.append(widgets.Button(description=text, layout={"width": "76px"}))
        buttons[-1].on_click(lambda _, by=change: setattr(control, "value", control.value + by))
    control.row = widgets.HBox([control, *buttons, play], layout={"width": "536px"})
    return control
