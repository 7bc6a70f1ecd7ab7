"""A still figure that shows as a PNG, and carries its key numbers as text."""

import inspect
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from matplotlib.figure import Figure
from PIL import Image

from .._running.files import make_folder, write_files
from ._drawing import described, file_content, our_style
from .style import DPI, WIDTH

P = ParamSpec("P")


def small_png(figure: Figure, **options: Any) -> bytes:
    """Render with 256 colours, which keeps a notebook to a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    with our_style():
        figure.savefig(full, format="png", dpi=DPI, pil_kwargs={"compress_level": 0}, **options)
    image = Image.open(full).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, format="png")
    return small.getvalue()


def save_files(
    paths: Sequence[str | os.PathLike[str]], content: Callable[[str], bytes]
) -> list[str]:
    """Write `content(kind)` to each path, and return the files' names."""
    if not paths:
        raise TypeError('Name the file to write, as in save("slide.pdf").')
    files = [Path(path).expanduser() for path in paths]
    contents = {file: content(file.suffix[1:]) for file in files}
    for file in files:
        make_folder(file.parent, "name another folder")
    return write_files(contents)


@dataclass(frozen=True, repr=False)
class Picture:
    """A figure and its key numbers. A notebook shows it, and `save` writes it to a file."""

    figure: Figure
    summary: str
    _pages: Callable[[], list[Figure]] | None = None  # a PDF gets these, if the figure is too tall

    def __repr__(self) -> str:
        return self.summary

    def _repr_png_(self) -> bytes:
        return small_png(self.figure)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"image/png": {"alt": f"{described(self.figure)}. {self.summary}".lstrip(". ")}}

    def save(self, *paths: str | os.PathLike[str]) -> list[str]:
        """Write a file of the kind that each name's ending says, such as .pdf, .svg or .png."""
        return save_files(paths, self._content)

    def _content(self, kind: str) -> bytes:
        return file_content(self._pages() if self._pages and kind == "pdf" else [self.figure], kind)


def picture(
    height: float = 3.2,
) -> Callable[[Callable[Concatenate[Figure, P], str]], Callable[P, Picture]]:
    """Turn `draw(figure, ...) -> summary` into a function of the other arguments."""

    def decorate(draw: Callable[Concatenate[Figure, P], str]) -> Callable[P, Picture]:
        @wraps(draw)
        def make(*args: P.args, **kwargs: P.kwargs) -> Picture:
            with our_style():
                figure = Figure(figsize=(WIDTH, height), dpi=DPI, layout="constrained")
                return Picture(figure, draw(figure, *args, **kwargs))

        # So that help shows how `make` is called: without `figure`, and returning a Picture.
        _, *others = inspect.signature(draw).parameters.values()
        vars(make)["__signature__"] = inspect.Signature(others, return_annotation=Picture)
        return make

    return decorate
