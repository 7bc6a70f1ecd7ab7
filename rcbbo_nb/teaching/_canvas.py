"""A figure that is drawn again and again, repainting only what has changed.

Ticks and labels take most of a drawing's time, and stay as they are while a slider moves.
"""

import struct
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ._drawing import our_style
from .style import DPI, WIDTH

LIVE_DPI = 2 * DPI  # sharp on a dense screen, and when a lecturer zooms in


def lay_out(figure: Figure, columns: Sequence[float]) -> list[Axes]:
    """One row of axes with fixed margins; `columns` gives their relative widths."""
    height = figure.get_figheight()
    margins = dict(left=0.085, right=0.98, bottom=0.5 / height, top=1 - 0.3 / height)
    [row] = figure.subplots(
        1, len(columns), squeeze=False, width_ratios=columns,
        gridspec_kw={**margins, "wspace": 0.135 * len(columns)},
    )  # fmt: skip
    for ax in row:  # fixed places spare measuring every tick label at every draw
        offset = partial(offset_copy, ax.transAxes, figure, units="points")
        ax.xaxis.set_label_coords(0.5, 0, offset(y=-21))
        ax.yaxis.set_label_coords(0, 0.5, offset(x=-36))
    return list(row)


class Canvas:
    def __init__(self, columns: Sequence[float], height: float) -> None:
        with our_style():
            self.figure = Figure(figsize=(WIDTH, height), dpi=LIVE_DPI)
            self._agg = FigureCanvasAgg(self.figure)
            self._axes = lay_out(self.figure, columns)
        self._frame: Any = None
        self._background: Any = None

    def render(self, draw: Callable[..., str]) -> tuple[bytes, str]:
        """Call `draw(*axes)` on empty axes, and return the picture as PNG with its result."""
        with our_style():
            for ax in self._axes:
                _wipe(ax)
            summary = draw(*self._axes)
            content = [artist for ax in self._axes for artist in [*_data(ax), ax.title]]
            frame = [_frame(ax) for ax in self._axes]
            if frame == self._frame:
                self._agg.restore_region(self._background)
            else:
                self._draw_background(content)
                self._frame = frame
            for artist in content:
                self.figure.draw_artist(artist)
        return _png(np.asarray(self._agg.buffer_rgba())), summary

    def forget_background(self) -> None:
        """Call this before the figure is saved at another size, which replaces its pixels."""
        self._frame = None

    def _draw_background(self, content: list[Artist]) -> None:
        self._frame = None  # in case drawing fails
        shown = [artist for artist in content if artist.get_visible()]
        try:
            for artist in shown:
                artist.set_visible(False)
            self._agg.draw()
        finally:
            for artist in shown:
                artist.set_visible(True)
        self._background = self._agg.copy_from_bbox(self._agg.renderer.bbox)


def _png(pixels: np.ndarray) -> bytes:
    """Encode RGBA pixels. Pillow tries several filters on each row, which is three times slower."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # a leading 0 means no filter
    header = struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0)  # 8 bits a channel; 6 is RGBA
    png = b"\x89PNG\r\n\x1a\n"
    for chunk in (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"):
        png += (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return png


def _data(ax: Axes) -> list[Artist]:
    """What a `draw` function adds, in the order of painting."""
    legend = ax.get_legend()
    added = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]
    return sorted([*added, *([legend] if legend else [])], key=Artist.get_zorder)


def _wipe(ax: Axes) -> None:
    """Remove what was drawn. `ax.clear()` would also rebuild the ticks, at twice the cost."""
    for artist in _data(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.relim()
    ax.set_autoscale_on(True)


def _frame(ax: Axes) -> Any:
    """Everything that decides how the empty axes look."""

    def of(axis: Axis) -> Any:
        places = axis.get_majorticklocs()
        texts = axis.get_major_formatter().format_ticks(list(places))
        grid = axis.get_tick_params().get("gridOn")
        return axis.get_scale(), axis.get_label_text(), list(places), texts, grid

    limits = ax.get_xlim(), ax.get_ylim()  # asking settles any automatic ones
    shape = ax.get_aspect(), ax.get_box_aspect(), ax.axison, ax.get_facecolor()
    return limits, shape, of(ax.xaxis), of(ax.yaxis)
