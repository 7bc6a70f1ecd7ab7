"""Drawing that several modules share."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import RC, count_axis, log_scale

_FILE_DPI = 300  # about 2,500 pixels across, which fills a slide
_NOT_STYLE = ("backend", "interactive", "toolbar", "webagg", "timezone", "date.epoch")
_WHOLE_STYLE: Any = {k: v for k, v in rcParamsDefault.items() if not k.startswith(_NOT_STYLE)} | RC


@contextmanager
def our_style() -> Iterator[None]:
    """Every setting is ours, so that a reader's own style cannot reach our pictures."""
    with rc_context():
        # Checking all the settings would take longer than drawing a panel.
        rcParams.update({k: v for k, v in _WHOLE_STYLE.items() if rcParams[k] != v})
        yield


def rank_axis(ax: Axes, pop_size: int) -> np.ndarray:
    """Label an x axis that stays still as NP changes, and return each rank's place on it."""
    ax.set_xticks([0, 0.5, 1], ["best", "middle", "worst"])
    ax.set(xlabel="rank", xlim=(-0.07, 1.07))
    return np.linspace(0, 1, pop_size)


def progress_axes(ax: Axes, **settings: Any) -> None:
    """The best error so far, on a log axis, against evaluations."""
    log_scale(ax)
    count_axis(ax)
    ax.set(ylabel="best error", **settings)


def add_legend(figure: Figure, names: list[str], **place: Any) -> None:
    """Name the first chart's curves. The names may be a reader's."""
    legend = figure.legend(figure.axes[0].lines, names, handlelength=3, **place)
    for text in [*legend.get_texts(), *(ax.title for ax in figure.axes)]:
        text.set_parse_math(False)  # a label such as $a_$ is text


def described(figure: Figure) -> str:
    """What each chart plots against what, for a reader who cannot see it."""
    charts = []
    for ax in figure.axes:
        plotted = " against ".join(filter(None, [ax.get_ylabel(), ax.get_xlabel()]))
        charts.append(": ".join(filter(None, [ax.get_title().strip(), plotted])))
    return "; ".join(dict.fromkeys(filter(None, charts)))


def file_content(figures: Sequence[Figure], kind: str, **options: Any) -> bytes:
    """A PDF file has a page for each figure; any other kind holds the first."""
    content = io.BytesIO()
    with our_style():
        if kind.lower() != "pdf":
            figures[0].savefig(content, format=kind or "png", dpi=_FILE_DPI, **options)
        else:
            from matplotlib.backends.backend_pdf import PdfPages  # slow to import

            with PdfPages(content) as pdf:
                for figure in figures:
                    pdf.savefig(figure, dpi=_FILE_DPI, **options)
    return content.getvalue()


def log_axis_with_zero(ax: Axes, ticks: list[float]) -> Callable[[Any], Any]:
    """A y axis that is logarithmic except near 0. Return the function from values to heights."""
    smallest = min(abs(tick) for tick in ticks if tick)

    def height(values: Any) -> Any:
        return np.arcsinh(2 * np.asarray(values) / smallest)

    ax.set_yticks(height(ticks), [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.set_ylim(height(ticks[0]) - 0.3, height(ticks[-1]) + 0.3)
    return height
