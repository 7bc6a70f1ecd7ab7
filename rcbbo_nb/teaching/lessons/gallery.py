"""07: every benchmark's formula and landscape, and what rotation does to the search."""

from functools import partial
from typing import Any

import numpy as np
from IPython.display import Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...algorithms.optimize import minimize
from ...benchmarks import NAMES, Benchmark, benchmark
from .._drawing import progress_axes
from ..landscape import Landscape, draw_optimum, survey
from ..panel import Panel, ladder, menu, slider
from ..picture import Picture, picture
from ..style import INK, line

_HARTMANN = r"-\sum_{k=1}^{4} c_k \exp\big(-\sum_i a_{ki}(x_i-p_{ki})^2\big)"
_SHEKEL = r"-\sum_{{k=1}}^{{{}}} 1/(\lVert x-a_k\rVert^2+c_k)"
_FORMULAS = {
    "f01": r"\sum x_i^2",
    "f02": r"\sum \lvert x_i\rvert + \prod \lvert x_i\rvert",
    "f03": r"\sum_i (x_1+\dots+x_i)^2",
    "f04": r"\max \lvert x_i\rvert",
    "f05": r"\sum_{i \lt D} 100(x_{i+1}-x_i^2)^2+(x_i-1)^2",
    "f06": r"\sum \lfloor x_i+0.5\rfloor^2",
    "f07": r"\sum i\,x_i^4 + \mathrm{uniform}[0,1)",
    "f08": r"-\sum x_i \sin\sqrt{\lvert x_i\rvert}",
    "f09": r"\sum (x_i^2-10\cos 2\pi x_i+10)",
    "f10": r"20+e-20\exp\big(-0.2\sqrt{\tfrac1D\sum x_i^2}\big)$<br>"
    r"$-\exp\big(\tfrac1D\sum\cos 2\pi x_i\big)",
    "f11": r"1+\sum x_i^2/4000-\prod\cos(x_i/\sqrt i)",
    "f12": r"\tfrac{\pi}{D}\big[10\sin^2\pi y_1+(y_D-1)^2$<br>"
    r"$+\sum_{i \lt D}(y_i-1)^2(1+10\sin^2\pi y_{i+1})\big]+U_{10}",
    "f13": r"\tfrac1{10}\big[\sin^2 3\pi x_1+(x_D-1)^2(1+\sin^2 2\pi x_D)$<br>"
    r"$+\sum_{i \lt D}(x_i-1)^2(1+\sin^2 3\pi x_{i+1})\big]+U_5",
    "f14": r"\big[\tfrac1{500}+\sum_{k=1}^{25}1/\big(k+\sum_i(x_i-a_{ki})^6\big)\big]^{-1}",
    "f15": r"\sum_{k=1}^{11}\big(a_k-x_1(b_k^2+b_kx_2)/(b_k^2+b_kx_3+x_4)\big)^2",
    "f16": r"4x_1^2-2.1x_1^4+x_1^6/3+x_1x_2-4x_2^2+4x_2^4",
    "f17": r"\big(x_2-\tfrac{5.1}{4\pi^2}x_1^2+\tfrac5\pi x_1-6\big)^2"
    r"+10\big(1-\tfrac1{8\pi}\big)\cos x_1+10",
    "f18": r"[1+s^2(36-20s+3s^2)]\,[30+t^2(18-16t+3t^2)]$<br>$s=x_1+x_2+1,\ t=2x_1-3x_2",
    "f19": _HARTMANN,
    "f20": _HARTMANN,
    "f21": _SHEKEL.format(5),
    "f22": _SHEKEL.format(7),
    "f23": _SHEKEL.format(10),
    "F03": r"\sum 10^{6(i-1)/(D-1)}z_i^2-450",
    "F07": r"f_{11}(z)-180",
    "F08": r"f_{10}(z)-140",
    "F10": r"f_{09}(z)-330",
}  # fmt: skip
# Seen whole, these all look like a plain bowl.
_THUMBNAIL_ZOOM = dict(f05=15, f06=20, f10=8, f11=30, f12=6, f13=30, f16=3, F07=50)
_SHEKELS = ("f21", "f22", "f23")  # shaded by rank, their almost flat plain would look like a bowl


def _between(first: str, last: str) -> list[Benchmark]:
    return [benchmark(name) for name in NAMES[NAMES.index(first) : NAMES.index(last) + 1]]


def _window(f: Benchmark, zoom: float) -> np.ndarray:
    centre = f.x_optimum[:2, None]
    return centre + (f.bounds[:2] - centre) / zoom


def _survey(f: Benchmark, shown: Any, window: np.ndarray, size: int) -> Landscape:
    by_value: Any = {"by_rank": 0} if f.name in _SHEKELS else {}
    return survey(shown, window, f.x_optimum, size, **by_value)


def _box(f: Benchmark) -> str:
    sides = dict.fromkeys(f"[{low:g}, {high:g}]" for low, high in f.bounds)
    return " × ".join(side.replace(" ", "&nbsp;") for side in sides)


def facts(first: str, last: str, folded: bool = False) -> Markdown:
    """A table of the benchmarks from the name `first` to the name `last`."""
    rows = ["| function | formula | D | bounds | lowest value |", "|:--|:--|--:|:--|--:|"] + [
        f"| **{f.name}** {f.title} | ${_FORMULAS[f.name]}$ | {f.dimension} | {_box(f)} "
        f"| {round(f.optimum, 9):.7g} |"
        for f in _between(first, last)
    ]
    if folded:
        opening = "<details>\n<summary><b>The formulas</b> (click to open)</summary>\n"
        rows = [opening, *rows, "\n</details>"]
    return Markdown("\n".join(rows))


def landscapes(first: str, last: str) -> Picture:
    """Maps of the benchmarks from the name `first` to the name `last`."""
    functions = _between(first, last)
    columns = {6: 3, 10: 5}.get(len(functions), 4)
    rows = -(-len(functions) // columns)

    @picture(rows * (2.05 if columns == 5 else 2.4))
    def draw(figure: Figure) -> str:
        for place, f in enumerate(functions, 1):
            ax = figure.add_subplot(rows, columns, place)
            zoom = _THUMBNAIL_ZOOM.get(f.name, 1)
            view = f"slice of D = {f.dimension}" if f.dimension > 2 else "D = 2"
            if f.name in _SHEKELS:  # this plane runs through nearly all their wells
                view = "x₃ = x₁, x₄ = x₂"

                def shown(x: np.ndarray, f: Benchmark = f) -> Any:
                    return f(x[:, [0, 1, 0, 1]])
            else:
                shown = partial(f, rng=1)
            _survey(f, shown, _window(f, zoom), 130).draw(ax, False, key=f is functions[-1])
            draw_optimum(ax, f.x_optimum, size=12)
            ax.set_title(f"{f.name} {f.title}", fontsize=9.5)
            ax.set_xlabel(view + (f", zoom {zoom}" if zoom > 1 else ""), size=9)
        return (
            f"Maps, darker where lower, of {', '.join(f'{f.name} {f.title}' for f in functions)}."
        )

    return draw()


def _turn(degrees: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


def explorer_panel() -> Panel:
    """Any benchmark's map, with a zoom and a rotation."""

    def draw(left: Axes, right: Axes, f: Any, zoom: float, degrees: int) -> str:
        centre = f.x_optimum

        def turned(x: np.ndarray) -> np.ndarray:
            x[:, :2] = centre[:2] + (x[:, :2] - centre[:2]) @ _turn(degrees)
            return f(x, rng=1)

        window = _window(f, zoom)
        # Drawn on a unit square, so that the axes stay still; the titles have the numbers.
        view = _survey(f, turned, window, 120)
        view._replace(window=np.array([[0, 1], [0, 1]])).draw(left, labels=False)
        draw_optimum(left, (centre[:2] - window[:, 0]) / np.ptp(window, axis=1), size=12)
        title = f.name + (f": slice of D = {f.dimension}" if f.dimension > 2 else "")
        left.set(title=title, xlabel="x₁", ylabel="x₂")
        points = np.tile(centre, (600, 1))
        points[:, 0] = np.linspace(window[0, 0], window[0, 1], 600)
        errors = turned(points) - f.optimum
        right.plot(np.linspace(0, 1, 600), errors / (errors.max() or 1), color=INK, linewidth=1.2)
        if not errors.any():
            right.text(0.5, 0.5, "One plateau:\nthe error is 0 everywhere.", ha="center")
        right.set_title(f"through the star, x₁ from {window[0, 0]:.4g} to {window[0, 1]:.4g}")
        right.set(xlabel="x₁", ylabel="error / highest error", ylim=(-0.03, 1.03), xticks=[])
        slopes = np.sign(np.diff(errors.round(10)))
        dips = np.count_nonzero(np.diff(slopes[slopes != 0]) > 0)
        return f"{f.title}: highest error {errors.max():.3g}; local minima along the line: {dips}."

    function = menu("function", {f"{f.name} {f.title}": f for f in _between("f01", "F10")})
    controls = {
        "f": function,
        "zoom": ladder("zoom", [1, 3, 10, 30, 100, 300], 1),
        "degrees": slider("rotation", 0, 90, 0, 5),
    }
    return Panel(draw, controls, columns=(1, 1.35))


def rotation_panel() -> Panel:
    """Runs in a narrow valley, with a slider for its angle."""
    bounds = [(-5, 5)] * 2
    seeds = range(7)

    def draw(left: Axes, right: Axes, degrees: int) -> str:
        (a, b), (c, d) = _turn(degrees)

        def valley(points: np.ndarray) -> np.ndarray:
            x, y = points.T
            return (a * x + c * y) ** 2 + 1000 * (b * x + d * y) ** 2

        survey(valley, bounds, np.zeros(2)).draw(left)
        options: Any = dict(pop_size=30, m_max=0.2, step_scale=0.02, max_nffes=2400)
        runs = [minimize(valley, bounds, vectorized=True, rng=s, **options) for s in seeds]
        for run in runs:
            left.plot(*run.x, "o", color=line("RCBBO-G")["color"], mec="white")
            right.plot(run.history_nfev, run.history, **line("RCBBO-G"), linewidth=1)
        left.set_title(f"where {len(runs)} runs end")
        progress_axes(right, ylim=(1e-8, 1e3))
        return f"At {degrees}°, the median error is {np.median([r.fun for r in runs]):.2g}."

    return Panel(draw, {"degrees": slider("rotation", 0, 90, 0, 15)}, columns=(1, 1.35))
