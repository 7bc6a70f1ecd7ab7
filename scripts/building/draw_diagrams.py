"""Draw the lessons' fixed diagrams, and attach each to the cell that shows it.

A Markdown cell asks for one with ![what it shows](attachment:NAME.png). As attachments they
travel inside the notebook, and show before anything has been run.
"""

import base64
import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Arc, Circle, Ellipse, FancyArrowPatch, FancyBboxPatch, Rectangle
from PIL import Image
from PIL.PngImagePlugin import Blend
from scipy import stats

from building.finished_panels import FINISHED, finished_panel
from rcbbo_nb import benchmark, plain
from rcbbo_nb.algorithms.names import resolve
from rcbbo_nb.teaching.landscape import (
    draw_optimum,
    draw_population,
    film,
    survey,
    survey_benchmark,
)
from rcbbo_nb.teaching.lessons import gallery, levy
from rcbbo_nb.teaching.picture import picture, small_png
from rcbbo_nb.teaching.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    RED,
    SKY,
    YELLOW,
    line,
    log_scale,
)

STEPS = ["sort and\nset rates", "migrate", "mutate and\nreflect", "evaluate", "restore\nelites"]
STEPS += ["clear\nduplicates"]
# For each lesson: the step that it builds, and the function that the student writes.
TODAY = {1: (1, "rates"), 2: (2, "migrate"), 3: (3, "mutate"), 4: (3, "reflect")}
TODAY |= {5: (5, "elitism"), 6: (6, "clear_duplicates")}


def blank(figure: Figure, x: tuple[float, float], y: tuple[float, float]) -> Axes:
    ax = figure.subplots()
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.axis("off")
    return ax


def write(ax: Axes, x: float, y: float, text: str, **look: Any) -> None:
    ax.text(x, y, text, ha=look.pop("ha", "center"), va="center", **look)


def arrow(ax: Axes, start: Any, end: Any, bend: float = 0, width: float = 1.3, **look: Any) -> None:
    shape: Any = dict(connectionstyle=f"arc3,rad={bend}", mutation_scale=10 + 1.6 * width)
    shape |= {"color": INK, "shrinkA": 0, "shrinkB": 0, "arrowstyle": "-|>"} | look
    ax.add_patch(FancyArrowPatch(start, end, linewidth=width, joinstyle="miter", **shape))


@picture(1.4)
def loop(figure: Figure, lesson: int) -> str:
    ax = blank(figure, (-0.75, 13.5), (-1.15, 1.05))
    today, function = TODAY[lesson]
    write(ax, -0.1, 0, "random\nstart", color=GREY, size=9.5)
    for step, name in enumerate(STEPS, 1):
        x = 2.1 * step - 0.3
        now = step == today
        fill, edge = (YELLOW, INK) if now else ("white", GREY)
        corner = (x - 0.78, -0.38)
        ax.add_patch(FancyBboxPatch(corner, 1.56, 0.76, "round,pad=0.08", fc=fill, ec=edge))
        write(ax, x, 0, f"{step}. {name}", size=8.8)
        arrow(ax, (x - 1.24, 0), (x - 0.86, 0), color=GREY)
        if now:
            write(ax, min(x, 11.8), 0.78, f"today: {function}", weight="bold", size=9.5)
    colour = INK if lesson == 6 else GREY
    ax.plot([12.3, 12.3, 1.8], [-0.46, -0.9, -0.9], color=colour, linewidth=1.3)
    arrow(ax, (1.8, -0.9), (1.8, -0.46), color=colour)
    again = "again, until the budget is spent" + (" (today: rcbbo)" if lesson == 6 else "")
    write(ax, 7, -0.9, again, size=9.5, color=colour, bbox=dict(fc="white", ec="none"))
    return ""


@picture(3.7)
def islands(figure: Figure) -> str:
    ax = blank(figure, (-0.3, 12.2), (-0.45, 5.1))
    lam, mu = plain.rates(4)
    places = np.array([(0.9, 3.6), (4.5, 3.6), (4.5, 0.8), (0.9, 0.8)])
    colours = [BLUE, ORANGE, GREEN, PINK]
    values = [[1, 0, 2], [3, 1, 0], [2, 4, 3], [6, 5, 4]]
    flow = np.outer(mu / mu.sum(), lam)  # from each row to each column
    write(ax, 2.7, 4.9, "as islands: species move", weight="bold")
    write(ax, 9.3, 4.9, "as numbers: values are copied", weight="bold")
    for i, (x, y) in enumerate(places):
        species = 3 - i
        row = 3.7 - 0.95 * i
        ax.add_patch(Circle((x, y), 0.5 + 0.06 * species, fc="#f3e7bd", ec=colours[i], lw=3))
        write(ax, x, y + 0.22 * (species > 0), "ABCD"[i], weight="bold")
        spots = x + 0.3 * (np.arange(species) - (species - 1) / 2)
        ax.plot(spots, np.full(species, y - 0.15), "^", color=INK, ms=7)
        for j in np.flatnonzero(flow[i]).tolist():
            if j != i:
                gaps = dict(shrinkA=37, shrinkB=38)
                arrow(ax, places[i], places[j], 0.16, 14 * flow[i, j], color=colours[i], **gaps)
        write(ax, 6.6, row, "ABCD"[i], weight="bold")
        write(ax, 9.65, row, str(np.square(values[i]).sum()))
        write(ax, 10.6, row, f"{lam[i]:.2f}")
        write(ax, 11.6, row, f"{mu[i]:.2f}")
        for j, value in enumerate(values[i]):
            corner = (6.95 + 0.72 * j, row - 0.27)
            ax.add_patch(Rectangle(corner, 0.68, 0.54, fc=colours[i], alpha=0.45, lw=0))
            write(ax, 7.29 + 0.72 * j, row, str(value))
    for source, target, j in [(0, 3, 0), (0, 2, 1), (1, 3, 2)]:  # three of the possible copies
        x = 7.48 + 0.72 * j
        ends = (x, 3.6 - 0.95 * source), (x, 3.8 - 0.95 * target)
        arrow(ax, *ends, -0.08, 2, color=colours[source])
    for x, title in [(7.29, "x₁"), (8.01, "x₂"), (8.73, "x₃"), (9.65, "cost")]:
        write(ax, x, 4.3, title)
    write(ax, 10.6, 4.3, "takes, λ", size=9)
    write(ax, 11.6, 4.3, "gives, μ", size=9)
    write(ax, 2.7, -0.25, "▲ a species; a thicker arrow is a higher rate", size=9, color=GREY)
    write(ax, 9.3, -0.25, "a copied value stays in its column", size=9, color=GREY)
    return ""


@picture(1.9)
def chain(figure: Figure) -> str:
    ax = blank(figure, (-1.9, 10.6), (-1.3, 1.3))
    n = 4
    write(ax, -1.2, 0.85, "one arrives", color=BLUE)
    write(ax, -1.2, -0.85, "one leaves", color=RED)
    for k in range(n + 1):
        x = 2.4 * k
        ax.add_patch(Circle((x, 0), 0.48, fc="#f3e7bd", ec=GREY))
        write(ax, x, 0, f"k = {k}")
        if k < n:
            lam = 1 - k / n
            mu = (k + 1) / n
            low = "₀₁₂₃"[k]
            high = "₁₂₃₄"[k]
            arrow(ax, (x + 0.45, 0.3), (x + 1.9, 0.35), -0.3, 5 * lam, color=BLUE)
            arrow(ax, (x + 1.95, -0.3), (x + 0.5, -0.35), -0.3, 5 * mu, color=RED)
            write(ax, x + 1.2, 0.95, f"λ{low} = {lam:g}", color=BLUE)
            write(ax, x + 1.2, -0.95, f"μ{high} = {mu:g}", color=RED)
    return ""


@picture(2.5)
def interval(figure: Figure) -> str:
    ax = figure.subplots()
    x = np.linspace(-1.7, 1.7, 200)
    ax.axvspan(-1, 1, color=GREEN, alpha=0.15, linewidth=0)
    ax.plot(x, x**2, color=INK)
    ax.plot([-1, 1], [1, 1], ":", color=GREY, linewidth=1.3)
    ax.plot(1, 1, "o", color=BLUE, ms=10)
    write(ax, 1.07, 0.85, "the old value", ha="left", color=BLUE)
    arrow(ax, (-1, 1.9), (1, 1.9), arrowstyle="<|-|>")
    write(ax, 0, 2.3, "length 2d: any new value in here costs less")
    ax.set_xticks([-1, 0, 1], ["−d", "the optimum", "d"])
    ax.set(yticks=[], ylabel="cost", xlim=(-1.7, 1.7), ylim=(-0.1, 2.9))
    return ""


@picture(2.2)
def torch(figure: Figure) -> str:
    ax = blank(figure, (-6.4, 6.4), (-0.75, 2.35))
    hits = 1.5 * np.tan(np.radians(np.arange(-75, 76, 10)))
    for hit in hits:
        ax.plot([0, hit], [0, 1.5], color=PALE, linewidth=1)
    ax.plot([-6.3, 6.3], [1.5, 1.5], color=INK, linewidth=3)
    ax.plot(hits, np.full(len(hits), 1.5), "o", color=RED, ms=5)
    ax.plot([0, 0], [0, 1.5], "--", color=INK, linewidth=1.3)
    ax.plot([0, hits[-3]], [0, 1.5], color=RED)
    ax.add_patch(Arc((0, 0), 1.5, 1.5, theta1=35, theta2=90, color=RED, linewidth=1.5))
    ax.plot(0, 0, "o", color=SKY, mec=INK, ms=11)
    arrow(ax, (0, 1.78), (hits[-3], 1.78), color=RED)
    behind = dict(fc="white", ec="none", pad=1)
    write(ax, 1.1, 2.1, "step = t tan(angle)", color=RED)
    write(ax, -0.2, 1, "t", bbox=behind, style="italic")
    write(ax, 0.55, 0.98, "angle", color=RED, bbox=behind, size=9.5)
    write(ax, -5.7, 1.8, "the wall")
    write(ax, 0, -0.45, "the lamp, with a beam every 10°")
    return ""


@picture(1.9)
def closest(figure: Figure) -> str:
    ax = figure.subplots()
    offers = np.array([-2.85, -2.5, -1.6, -1.35, -0.9, 0.42, 1.1, 1.95, 2.15, 2.7])
    ax.axvspan(-0.42, 0.42, ymax=0.62, color=GREEN, alpha=0.15, linewidth=0)
    ax.plot(offers, 0 * offers, "o", color=GREY, clip_on=False, zorder=3)
    ax.plot(0.42, 0, "o", color=BLUE, ms=11, clip_on=False, zorder=4)
    arrow(ax, (0, 0.3), (0.42, 0.3), color=BLUE)
    write(ax, 0.48, 0.3, "the distance r", ha="left", color=BLUE)
    write(ax, 0, 0.78, "no offer landed in this interval")
    write(ax, -2.1, 0.3, "offers: ρ in each unit of x", color=GREY)
    ax.set_xticks([0], ["the optimum"])
    ax.set(yticks=[], xlim=(-3, 3), ylim=(0, 1))
    ax.spines["left"].set_visible(False)
    return ""


@picture(3.1)
def four_densities(figure: Figure) -> str:
    near, far = figure.subplots(1, 2, width_ratios=(1.25, 1))
    x, stable = levy.density(0.8, 1, reach=100)
    densities = {
        "RCBBO-G": stats.norm.pdf(x),
        "RCBBO-L": stable,
        "RCBBO-C": stats.cauchy.pdf(x),
        "BBO": np.full_like(x, 1 / 200),
    }
    for name, density in densities.items():
        near.plot(x, density, **line(name, f"{name}: {density.max():.3g}"))
        far.plot(x, density, **line(name))
    near.set(title="short moves", xlim=(-3, 5), ylim=(-0.01, 0.43), xticks=range(-2, 5, 2))
    near.legend(title="density at 0", loc="upper right")
    log_scale(far)
    far.set(title="all moves, on a log axis", xlim=(-100, 100), ylim=(1e-6, 1))
    for ax in (near, far):
        ax.set(xlabel="new value minus old value", ylabel="density")
    return ""


@picture(2.3)
def groups(figure: Figure) -> str:
    examples = {"one basin": "f01", "many basins": "f09", "a few basins": "f14", "rotated": "F10"}
    for ax, (group, name) in zip(figure.subplots(1, 4), examples.items(), strict=True):
        f = benchmark(name, 2)
        survey_benchmark(f).draw(ax, labels=False, key=name == "F10")
        draw_optimum(ax, f.x_optimum, size=12)
        ax.set(title=group, xlabel=f"{name} {f.title}")
    return ""


@picture(2.5)
def elites(figure: Figure) -> str:
    ax = blank(figure, (-0.6, 12.4), (-0.6, 3.6))
    parents, children = [1, 3, 6, 8, 14], [2, 4, 5, 9, 40]
    columns = {"parents": parents, "the next population": [2, 4, 5, 1, 3], "offspring": children}
    for place, (title, costs) in enumerate(columns.items()):
        x = 1 + 4.9 * place
        write(ax, x, 3.3, title, weight="bold")
        for row, cost in enumerate(costs):
            is_elite, is_dropped = cost in (1, 3), cost in (9, 40)
            look = dict(fc=YELLOW if is_elite else "white", ec=INK, ls=":" if is_dropped else "-")
            ax.add_patch(Rectangle((x - 1.2, 2.3 - 0.68 * row), 2.4, 0.56, **look))  # type: ignore[arg-type]
            note = ", elite" if is_elite else ", dropped" if is_dropped else ""
            write(ax, x, 2.58 - 0.68 * row, f"cost {cost}{note}", size=9.5)
    for row in range(3):
        arrow(ax, (9.5, 2.58 - 0.68 * row), (7.2, 2.58 - 0.68 * row), color=GREY)
    for row in range(2):
        arrow(ax, (2.3, 2.58 - 0.68 * row), (4.6, 0.54 - 0.68 * row))
    return ""


@picture(3.1)
def valley(figure: Figure) -> str:
    charts = {
        "a valley along an axis": np.array([1.0, 0]),
        "a diagonal valley": np.ones(2) / 2**0.5,
    }
    for ax, (title, along) in zip(figure.subplots(1, 2), charts.items(), strict=True):

        def cost(x: np.ndarray, along: np.ndarray = along) -> np.ndarray:
            return (x @ along) ** 2 + 40 * (x @ [-along[1], along[0]]) ** 2

        survey(cost, [(-5, 5)] * 2, np.zeros(2), size=240).draw(ax)
        draw_optimum(ax, np.zeros(2))
        start = 3.1 * along
        for move in 1.6 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]):
            color = SKY if cost(start + move) < cost(start) else RED
            arrow(ax, start, start + move, width=2.5, color=color, zorder=3)
        draw_population(ax, start[None], BLUE, zorder=4)
        ax.set(title=title, xticks=[], yticks=[])
    moves = {"a move that lowers the cost": SKY, "a move that raises it": RED}
    keys = [Line2D([], [], color=color, linewidth=3) for color in moves.values()]
    figure.legend(keys, moves, loc="outside lower center", ncols=2)
    return ""


@picture(2.5)
def de_step(figure: Figure) -> str:
    ax = blank(figure, (-0.6, 12.4), (-0.2, 3.8))
    ax.add_patch(Ellipse((5.9, 1.8), 12.4, 1.9, angle=14, fc="#efece2"))
    others = np.array([(0.9, 0.45), (3.1, 1.6), (5.2, 1.1), (6.1, 2.3), (7.6, 1.6), (11, 3.2)])
    a, b, c = np.array([(7.3, 2.35), (4.4, 1.35), (1.6, 0.6)])
    mutant = a + 0.8 * (b - c)
    ax.plot(*others.T, "o", color=GREY)
    for name, point in dict(a=a, b=b, c=c).items():
        ax.plot(*point, "o", color=BLUE, ms=9)
        write(ax, point[0], point[1] + 0.33, name, color=BLUE, style="italic", size=12)
    arrow(ax, c, b, width=2, shrinkA=6, shrinkB=6)
    arrow(ax, a, mutant, width=2, color=RED, shrinkA=6, shrinkB=6)
    ax.plot(*mutant, "D", color=RED, ms=8)
    write(ax, 3.9, 0.35, "1. take the difference b − c")
    write(ax, 8, 3.35, "2. add a part of it to a", color=RED)
    write(ax, 10.9, 1.5, "a valley, with the\npopulation in it", color=GREY, size=9.5)
    return ""


def hunt() -> bytes:
    """A real run, as a film that needs no kernel.

    It is an animated PNG, because LaTeX cannot read a GIF. A PDF shows its first frame.
    """
    f = benchmark("f09", 2)
    frames = []
    run = film(f, resolve("RCBBO-G", pop_size=50, m_max=0.2, step_scale=0.3), 24, seed=1)
    errors = np.minimum.accumulate([f(generation.points).min() for generation in run])

    @picture(2.5)
    def frame(figure: Figure, now: int) -> str:
        left, right = figure.subplots(1, 2, width_ratios=(1, 2))
        survey_benchmark(f).draw(left, labels=False)
        draw_optimum(left, f.x_optimum)
        draw_population(left, run[now].points, BLUE)
        left.set_title(f"generation {now}")
        right.plot(errors[: now + 1], color=BLUE, marker="o", markevery=[-1])
        right.set(xlabel="generation", xlim=(-0.5, len(run)), ylim=(errors[-1] / 3, 40))
        right.set_title("error of the best point so far")
        log_scale(right)
        return ""

    for now in range(len(run)):
        frames.append(Image.open(io.BytesIO(small_png(frame(now).figure))).convert("RGB"))
    palette = frames[0].quantize(48)
    content = io.BytesIO()
    stills = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames]
    first, *rest = (each.copy() for each in stills)
    clear = 48  # a colour beyond the palette; unchanged pixels get it, which halves the file
    first.putpalette([*(palette.getpalette() or [])[: 3 * clear], 0, 0, 0])
    for frame_now, before in zip(rest, stills, strict=False):
        frame_now.paste(clear, mask=Image.fromarray(np.array(frame_now) == np.array(before)))
        frame_now.putpalette(first.getpalette() or [])
    times = [900, *[400] * 7, *[160] * (len(rest) - 8), 1800]  # the gathering is quick
    options: Any = dict(duration=times, transparency=clear, blend=Blend.OP_OVER)
    first.save(content, "png", save_all=True, append_images=rest, **options)
    return content.getvalue()


DIAGRAMS: dict[str, Callable[[], Any]] = {f"loop{n}": partial(loop, n) for n in TODAY}
DIAGRAMS |= {"islands": islands, "chain": chain, "interval": interval, "torch": torch}
DIAGRAMS |= {"closest": closest, "elites": elites, "valley": valley}
DIAGRAMS |= {"de_step": de_step, "four_densities": four_densities, "groups": groups}
DIAGRAMS |= {
    f"maps_{first}_{last}": partial(gallery.landscapes, first, last)
    for first, last in [("f01", "f07"), ("f08", "f13"), ("f14", "f23"), ("F03", "F10")]
}


def attach_diagrams(notebook: Any) -> None:
    for cell in notebook.cells:
        cell.pop("attachments", None)
        for name in re.findall(r"\(attachment:(\w+)\.png\)", cell.source):
            if name in FINISHED:
                content = finished_panel(name)
            else:
                content = hunt() if name == "hunt" else small_png(DIAGRAMS[name]().figure)
            attachment = {"image/png": base64.b64encode(content).decode()}
            cell.setdefault("attachments", {})[f"{name}.png"] = attachment
