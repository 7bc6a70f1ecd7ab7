"""One look for every picture. Each algorithm keeps its colour and line style throughout."""

from contextlib import suppress
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

WIDTH = 8.2  # inches; it fits JupyterLab's output area in a window 1280 pixels wide
DPI = 100
GREY, PALE, INK = "#777777", "#cccccc", "#222222"
# The Okabe-Ito colours, which stay apart under colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"

_LOOKS: dict[str, tuple[str, Any, str]] = {
    "BBO": (INK, "--", "s"),
    "RCBBO-G": (BLUE, "-", "o"),
    "RCBBO-C": (RED, "-.", "^"),
    "RCBBO-L": (GREEN, ":", "D"),
    "RCBBO-EP": (PINK, "--", "v"),
    "RCBBO-EP-SA": (ORANGE, "-", "o"),
    "CEP": (SKY, "-.", "s"),
    "FEP": ("#882255", ":", "^"),
    "MSEP": ("#999933", (0, (5, 1, 1, 1, 1, 1)), "D"),
    "random search": (GREY, ":", "x"),
    "DE": ("#332288", "-.", "P"),
    "CMA-ES": ("#7F4F00", "--", "X"),
}

RC: Any = {
    "font.size": 10.5,
    "axes.titlesize": 11,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 2,
    "legend.fontsize": 9.5,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "image.aspect": "auto",
    "image.interpolation": "nearest",
    "pdf.fonttype": 42,  # TrueType; publishers refuse the default, Type 3
    "ps.fonttype": 42,
}


def colour(algorithm: str) -> str:
    """Return the colour that an algorithm has throughout the course."""
    return _LOOKS[algorithm][0]


def line(algorithm: str, label: str | None = None) -> dict[str, Any]:
    """Keywords for drawing an algorithm's curve."""
    color, linestyle, _ = _LOOKS[algorithm]
    return {"color": color, "linestyle": linestyle, "label": label or algorithm}


def dots(algorithm: str) -> dict[str, Any]:
    """Keywords for drawing an algorithm's points with `plot`."""
    color, _, marker = _LOOKS[algorithm]
    return {"color": color, "marker": marker, "linestyle": "none"}


def _power_of_ten(value: float, _: Any) -> str:
    exponent = round(np.log10(value))
    if abs(exponent) <= 2 or not np.isclose(np.log10(value), exponent):
        return f"{value:g}"
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


class _Decades(LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        # Powers of ten alone would leave a short axis with one label, or none.
        multiples = (1.0, 2.0, 3.0, 5.0) if vmax < 10 * vmin else (1.0, 2.0, 5.0)
        self.set_params(subs=multiples if vmax < 100 * vmin else (1.0,))
        return super().tick_values(vmin, vmax)


def log_scale(ax: Axes, which: str = "y") -> None:
    """Log axes with plain-text labels, which draw several times faster than mathtext."""
    for name in which:
        if isinstance(getattr(ax, f"{name}axis").get_major_locator(), _Decades):
            continue  # a panel's axes are reused
        ax.set(**{f"{name}scale": "log"})
        axis = ax.xaxis if name == "x" else ax.yaxis
        axis.set_major_locator(_Decades(numticks=6))
        axis.set_major_formatter(FuncFormatter(_power_of_ten))
        axis.set_minor_locator(NullLocator())


def count_axis(ax: Axes, label: str = "evaluations") -> None:
    """Label the x axis with few, short numbers: 50k for 50,000."""
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(lambda x, _: f"{x / 1000:g}k" if x >= 1000 else f"{x:g}")
    ax.set_xlabel(label)


def strip(ax: Axes, place: float, values: np.ndarray, **look: Any) -> None:
    """Draw values side by side around x = `place`."""
    ax.plot(place + np.linspace(-0.2, 0.2, len(values)), values, markersize=4, alpha=0.75, **look)


def looks_for(names: list[str]) -> dict[str, dict[str, Any]]:
    """Our algorithms keep their colours. Each other one gets the colour least like those in use."""
    looks = {}
    dashes = cycle(["-", "--", "-.", ":"])
    for name in names:
        with suppress(KeyError):
            looks[name] = line(name)
    for name in [name for name in names if name not in looks]:
        used = np.array([(1, 1, 1), *(to_rgb(look["color"]) for look in looks.values())])
        colours = [BLUE, RED, GREEN, INK, ORANGE, PINK, SKY, GREY]
        gaps = [min(np.linalg.norm(used - to_rgb(c), axis=1).min(), 0.5) for c in colours]
        looks[name] = {"color": colours[int(np.argmax(gaps))], "linestyle": next(dashes)}
    markers = zip(names, cycle("os^DvPX*<>ph"))  # they tell curves apart in print too
    return {
        name: looks[name] | {"marker": marker, "ms": 4.5, "lw": 1.6} for name, marker in markers
    }
