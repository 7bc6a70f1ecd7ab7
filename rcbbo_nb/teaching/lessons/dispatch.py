"""0, 6, 10 and 16: economic dispatch: its data, its cost function and its pictures."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from ..._paths import DATA, damaged
from ..landscape import Landscape, draw_optimum, draw_snapshots, survey
from ..panel import Panel, slider
from ..picture import picture
from ..style import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, YELLOW, strip

_Cost = Callable[[np.ndarray], Any]
_DEMANDS = {3: (850,), 13: (1800, 2520), 40: (10_500,)}  # MW, by the number of generators
_ABOVE = "dollars an hour above the best known cost"


class Generators(NamedTuple):
    """Each field has a value for every generator. Power is in MW, and cost in dollars an hour."""

    p_min: np.ndarray
    p_max: np.ndarray
    constant: np.ndarray
    linear: np.ndarray
    quadratic: np.ndarray
    valve_amplitude: np.ndarray
    valve_frequency: np.ndarray


def generators(count: int) -> Generators:
    """Return the standard test system of 3, 13 or 40 generators, with the largest one first."""
    rows = _system(count)
    return Generators(*rows[_largest_first(rows), 1:].T)


def best_known(count: int, demand: float) -> np.ndarray:
    """Return each generator's power in the best known dispatch, in the order of `generators`."""
    order = _largest_first(_system(count))
    if demand not in _DEMANDS[count]:
        known = " or ".join(map(str, _DEMANDS[count]))
        raise ValueError(
            f"For {count} generators, we know a best dispatch only for a demand of {known} MW."
        )
    rows = _read("best_known.csv", (sum(n * len(mw) for n, mw in _DEMANDS.items()), 4))
    return rows[(rows[:, 0] == count) & (rows[:, 1] == demand), 3][order]


class Problem:
    """Lesson 0's cost function, for one of the standard systems and a demand in MW.

    >>> problem = Problem(13, 1800)
    >>> round(float(problem.total_cost(problem.best_known_point)))
    17964
    """

    def __init__(self, count: int, demand: float) -> None:
        self.units = generators(count)
        self.demand = demand
        self.bounds = np.column_stack([self.units.p_min, self.units.p_max])[1:]

    @property
    def best_known_point(self) -> np.ndarray:
        """The power of generators 2, 3, ... in the best known dispatch."""
        return best_known(len(self.units.p_min), self.demand)[1:]

    def fuel_costs(self, power: np.ndarray) -> Any:
        """Return each generator's cost, in dollars an hour."""
        u = self.units
        valves = np.abs(u.valve_amplitude * np.sin(u.valve_frequency * (u.p_min - power)))
        return u.constant + u.linear * power + u.quadratic * power**2 + valves

    def with_first(self, x: np.ndarray) -> np.ndarray:
        """Return the power of all generators. Generator 1 supplies what those in `x` do not."""
        return np.concatenate([self.demand - x.sum(axis=-1, keepdims=True), x], axis=-1)

    def total_cost(self, x: np.ndarray) -> Any:
        """Return the fuel cost, with a penalty of 100 dollars for each MW outside the limits."""
        wanted = self.with_first(x)
        power = np.clip(wanted, self.units.p_min, self.units.p_max)
        return np.sum(self.fuel_costs(power) + 100 * np.abs(wanted - power), axis=-1)


def _system(count: int) -> np.ndarray:
    if count not in _DEMANDS:
        raise ValueError(f"The course has systems of 3, 13 and 40 generators, not of {count!r}.")
    return _read(f"units{int(count)}.csv", (count, 1 + len(Generators._fields)))


def _largest_first(rows: np.ndarray) -> np.ndarray:
    largest = rows[:, 2].argmax()
    return np.append(largest, np.delete(np.arange(len(rows)), largest))


def _read(name: str, shape: tuple[int, int]) -> np.ndarray:
    path = DATA / "dispatch" / name
    try:  # without pandas, which a browser is slow to load
        rows = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8")
        if rows.shape != shape:
            raise ValueError(f"it should have {shape[0]} rows of {shape[1]} numbers")
    except (ValueError, OSError) as error:
        raise damaged(path, error) from None
    return rows


def _cheapest(total_cost: _Cost) -> tuple[np.ndarray, str]:
    """The small system's best point, and its name. The reader may have changed the demand."""
    known = best_known(3, *_DEMANDS[3])[1:]
    grid = np.mgrid[100:400:601j, 50:200:301j].reshape(2, -1).T
    lowest = grid[total_cost(grid).argmin()]
    if total_cost(known) <= total_cost(lowest):
        return known, "best known cost"
    return lowest, "lowest cost on a fine grid"


def by_hand_panel(fuel_costs: _Cost, total_cost: _Cost, demand: float = 850) -> Panel:
    """Sliders for generators 2 and 3 of the small system. Generator 1 supplies the rest.

    demand: the one that `total_cost` uses, in MW; by default that of the standard system.
    """
    units = generators(3)
    ranges = np.linspace(units.p_min, units.p_max, 300)
    best, name = _cheapest(total_cost)
    lowest = total_cost(best)
    bottom = lowest // 100 * 100 - 100
    top = bottom + 1100

    def draw(curves: Axes, bill: Axes, second: int, third: int) -> str:
        wanted = np.array([demand - second - third, second, third])
        power = np.clip(wanted, units.p_min, units.p_max)
        looks = zip(ranges.T, fuel_costs(ranges).T, [BLUE, ORANGE, GREEN], strict=True)
        for number, (x, y, color) in enumerate(looks):
            curves.plot(x, y, color=color, label=f"generator {number + 1}: {power[number]:.0f} MW")
            curves.plot(power[number], fuel_costs(power)[number], "o", color=color, mec=INK, ms=9)
        curves.set(xlabel="power, MW", ylabel="dollars an hour", title="each generator's fuel cost")
        curves.set(xlim=(30, 620), ylim=(0, 6500))
        curves.legend(loc="upper left")
        total = total_cost(wanted[1:])
        bill.plot([0, 0], [bottom, top], color=PALE, linewidth=10, solid_capstyle="butt")
        bill.plot(0, min(total, top), "o", color=RED, mec=INK, ms=13, clip_on=False)
        height = np.clip(total, lowest + 60, top - 50)  # clear of the dotted line
        bill.text(0.25, height, f"{total:,.0f}", va="center", weight="bold", size=13)
        bill.axhline(lowest, color=INK, linestyle=":", linewidth=1.3)
        bill.text(
            0.25,
            lowest - 75,
            name.replace(" cost", "").replace(" a fine", ""),
            va="center",
            size=9.5,
        )
        bill.set(title="total cost", xlim=(-0.3, 1.3), ylim=(bottom, top), xticks=[])
        summary = f"The total is {total:,.0f} dollars an hour."
        if missing := wanted[0] - power[0]:
            fault = "missing" if missing > 0 else "too many"
            return f"{summary} It includes a penalty, because {abs(missing):.0f} MW are {fault}."
        return f"{summary} That is {total - lowest:.0f} more than the {name}."

    controls = {
        "second": slider("generator 2", 100, 400, 200, 5),
        "third": slider("generator 3", 50, 200, 120, 5),
    }
    return Panel(draw, controls, columns=(2.4, 1))


def _small_map(total_cost: _Cost, bounds: np.ndarray) -> tuple[Landscape, np.ndarray]:
    best, _ = _cheapest(total_cost)
    return survey(total_cost, bounds, best, size=240, by_rank=1), best


@picture(3.4)
def cost_map(figure: Figure, total_cost: _Cost, bounds: np.ndarray) -> str:
    """Every dispatch of the three generators, and a cut through the best one."""
    above, side = figure.subplots(1, 2, width_ratios=(1, 1.25))
    ground, best = _small_map(total_cost, bounds)
    ground.draw(above)
    draw_optimum(above, best)
    above.axhline(best[1], color="white", linewidth=1.2, linestyle="--", zorder=1)
    above.set(xlabel="generator 2, MW", ylabel="generator 3, MW", title="the total cost, as a map")
    x = np.linspace(bounds[0, 0], bounds[0, 1], 600)
    side.plot(x, total_cost(np.column_stack([x, np.full_like(x, best[1])])), color=INK)
    draw_optimum(side, np.array([best[0], total_cost(best)]))
    side.set(xlabel="generator 2, MW", ylabel="dollars an hour", title="along the dashed line")
    return f"The star is at {best[0]:.0f} and {best[1]:.0f} MW, and costs {total_cost(best):,.2f}."


@picture(2.5)
def snapshots(
    figure: Figure,
    total_cost: _Cost,
    bounds: np.ndarray,
    states: list[OptimizeResult],
    generations: list[int],
) -> str:
    """Some generations of a run on the three generators."""
    return draw_snapshots(figure, *_small_map(total_cost, bounds), states, generations, ",.0f")


@picture(3.6)
def result(figure: Figure, units: Generators, power: np.ndarray, above: dict[str, Any]) -> str:
    """One dispatch within the limits, and how far each method's runs are `above` the best."""
    left, right = figure.subplots(1, 2, width_ratios=(1.5, 1))
    rows = np.arange(1, len(power) + 1)
    left.hlines(rows, units.p_min, units.p_max, color=PALE, linewidth=7, label="allowed")
    valves = units.p_min + np.arange(12)[:, None] * np.pi / units.valve_frequency
    exists = valves <= units.p_max
    left.plot(valves[exists], rows[exists.nonzero()[1]], "|", color=INK, ms=9, label="valve point")
    left.plot(power, rows, "o", color=BLUE, mec="white", label="chosen power")
    left.set(xlabel="power, MW", ylabel="generator", ylim=(len(rows) + 0.7, 0.3), yticks=rows[::2])
    left.set_title(f"the best dispatch that {next(iter(above))} found")
    left.legend(loc="lower right")
    medians = {name: np.median(costs) for name, costs in above.items()}
    for place, (name, costs) in enumerate(above.items()):
        strip(right, place, np.atleast_1d(costs), marker="o", ls="none", c=GREY if place else BLUE)
        right.hlines(medians[name], place - 0.35, place + 0.35, color=INK)
    right.set_xticks(range(len(above)), [name.replace(" ", "\n") for name in above])
    right.set(title=_ABOVE.replace(" the", "\nthe"), ylim=(0, None))
    right.set_xlabel("a dot is a run, and a line is the median", size=9.5)
    return f"Median {_ABOVE}: {', '.join(f'{n} {v:.0f}' for n, v in medians.items())}."


@picture(3.6)
def compared(figure: Figure, above: dict[str, dict[str, np.ndarray]]) -> str:
    """A chart for each title in `above`, with each method's runs as costs above the best known."""
    [charts] = figure.subplots(1, len(above), sharex=True, sharey=True, squeeze=False)
    said = []
    for ax, (title, methods) in zip(charts, above.items(), strict=True):
        for row, (name, costs) in enumerate(methods.items()):
            look: Any = dict(color=BLUE if name == "RCBBO-G" else GREY, ms=3.5, alpha=0.6)
            ax.plot(costs, row + np.linspace(-0.2, 0.2, len(costs)), "o", **look)
            ax.plot(np.median(costs), row, "d", mfc=YELLOW, mec=INK, ms=9)
            ax.text(np.median(costs), row - 0.3, f"{np.median(costs):.0f}", ha="center", size=9)
        ax.set_yticks(range(len(methods)), list(methods))
        ax.set(title=title, ylim=(len(methods) - 0.5, -0.7))
        medians = ", ".join(f"{name} {np.median(costs):.0f}" for name, costs in methods.items())
        said.append(f"{title}: {medians}.")
    figure.supxlabel(f"{_ABOVE} (a dot is a run, and a diamond is the median)", size=10.5)
    return f"Median {_ABOVE}. {' '.join(said)}"
