"""A small table that renders as HTML and as LaTeX.

pandas' Styler needs a style sheet, which JupyterLab drops from a notebook that has not been run.
"""

import html
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # lesson 0 needs no pandas, and a browser is slow to load it
    import pandas as pd

# Translucent, so that they suit a dark theme too. The words beside them say the same thing.
_TINTS = {
    "agrees": "0, 158, 115",
    "holds": "0, 158, 115",
    "inconclusive": "128, 128, 128",
    "close": "240, 228, 66",
    "differs": "213, 94, 0",
    "does not hold": "213, 94, 0",
    "does not hold (within chance)": "240, 228, 66",
    "quoted": "128, 128, 128",
}
_PAGE_LINES = 54
_PAGE_CHARACTERS = 100  # more would be shrunk below about 7 points
_SIGNS = "<>|−×∞≤≥αβγδεηθλμπρστφωΔ"
_MATH = r"""< > | - \times \infty \le \ge \alpha \beta \gamma \delta \epsilon \eta \theta \lambda
\mu \pi \rho \sigma \tau \phi \omega \Delta"""
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "%&_#${}"}
    | {c: f"${code}$" for c, code in zip(_SIGNS, _MATH.split(), strict=True)}
    | {c: f"{{{c}}}" for c in "[*"}  # after a line break, LaTeX would read them as options
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "“": "``", "”": "''"}
)
# A hyphen that opens a number, or follows its exponent's E, is a minus sign.
_MINUS = re.compile(r"(?<![^\s(“])-(?=\d)|(?<=\d[eE])-(?=\d)")
_BREAKABLE = re.compile(r"[\d.]+[eE]-\d+")  # a browser may start a new line after the hyphen


def _html(text: str) -> str:
    text = html.escape(text).replace("$", "<span>$</span>")  # or Jupyter would typeset $a_$
    return _BREAKABLE.sub(r'<span style="white-space: nowrap">\g<0></span>', text)


def _latex(text: str) -> str:
    return _MINUS.sub("−", text).translate(_LATEX)


@dataclass(frozen=True)
class Entry:
    """One entry of a Table: its text, and how that should look."""

    text: str  # may have several lines
    bold: bool = False
    mark: str = ""
    tone: str = ""  # a verdict, a claim's status, or "quoted"
    note: str = ""  # follows the text on a screen; LaTeX leaves it out

    def html(self, tag: str) -> str:
        """Return the entry as HTML, in a `tag` such as "td"."""
        text = _html(f"{self.text} {self.note}" if self.note else self.text).replace("\n", "<br>")
        text = f"<b>{text}</b>" if self.bold else text
        text = f"<i>{text}</i>" if self.tone == "quoted" else text
        style = "text-align: left"
        if tint := _TINTS.get(self.tone) or _TINTS.get(self.tone.partition(" (")[0]):
            style += f"; background-color: rgba({tint}, 0.2)"
        mark = f"<sup>{self.mark}</sup>" if self.mark else ""
        return f'<{tag} style="{style}">{text}{mark}</{tag}>'

    def latex(self) -> str:
        """Return the entry as LaTeX, with its special characters escaped."""
        text = _latex(self.text)
        if "\n" in text:
            text = r"\begin{tabular}[t]{@{}l@{}}" + text.replace("\n", r"\\") + r"\end{tabular}"
        text = rf"\textbf{{{text}}}" if self.bold else text
        text = rf"\textit{{{text}}}" if self.tone == "quoted" else text
        return text + "".join(f"$^{sign}$" for sign in self.mark)


class Table:
    """A header and rows of texts or Entries, with a caption. A notebook shows it as HTML."""

    def __init__(
        self,
        header: list[Any],
        rows: list[list[Any]],
        caption: str = "",
        label: str = "",
        *,
        repeated: int = 0,
        folded: bool = False,
    ) -> None:
        """With `repeated`, LaTeX splits a wide table, and that many columns start each part."""
        self.header, *self.rows = (
            [cell if isinstance(cell, Entry) else Entry(str(cell)) for cell in row]
            for row in [header, *rows]
        )
        self.caption = caption
        self._label = label
        self._repeated = repeated
        self._folded = folded

    def __repr__(self) -> str:
        return f"{self.caption} ({len(self.rows)} rows)".strip()

    def _repr_html_(self) -> str:
        if not self.rows:
            return f"<p><i>{_html(self.caption or 'Nothing to show.')}</i></p>"
        head = "".join(entry.html("th") for entry in self.header)
        body = "\n".join(
            "<tr>" + "".join(entry.html("td") for entry in row) + "</tr>" for row in self.rows
        )
        caption = f"<p><i>{_html(self.caption)}</i></p>" if self.caption else ""
        content = f"<thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody>"
        shown = f'<table style="font-size: 12px">{content}</table>'
        if self._folded:
            title = f"<summary><b>{_html(self.caption)}</b> (click to open)</summary>"
            return f"<details>{title}{shown}</details>"
        return caption + shown

    def latex(self) -> str:
        """A `table` environment, shrunk to fit its page; or several, if it is much too large."""
        pages: list[list[list[Entry]]] = [[]]
        lines = len(self.caption) // 60 if self._repeated else 0
        heights = [1 + max(entry.text.count("\n") for entry in row) for row in self.rows]
        nearly_fits = lines + sum(heights) < 1.1 * _PAGE_LINES
        for row, height in zip(self.rows, heights, strict=True):
            if (lines := lines + height) > _PAGE_LINES and not nearly_fits:
                pages.append([])
                lines = height
            pages[-1].append(row)
        parts = [
            [[row[column] for column in columns] for row in [self.header, *page]]
            for columns in self._column_groups()
            for page in pages
        ]
        label = rf"\label{{{self._label}}}" if self._label else ""
        captions = [rf"\caption{{{_latex(self.caption)}}}{label}"]
        captions += [r"\addtocounter{table}{-1}\caption[]{Continued.}"] * (len(parts) - 1)
        return "% Needs \\usepackage{adjustbox}\n" + "".join(map(self._float, parts, captions))

    def _column_groups(self) -> list[list[int]]:
        widths = [
            2 + max(len(line) for entry in column for line in entry.text.split("\n"))
            for column in zip(self.header, *self.rows, strict=True)
        ]
        fixed = list(range(self._repeated))
        groups = [fixed.copy()]
        for column in range(self._repeated, len(widths)):
            too_wide = sum(widths[c] for c in [*groups[-1], column]) > _PAGE_CHARACTERS
            if fixed and too_wide and groups[-1] != fixed:
                groups.append(fixed.copy())
            groups[-1].append(column)
        return groups

    def _float(self, rows: list[list[Entry]], caption: str) -> str:
        head, *body = (" & ".join(entry.latex() for entry in row) + r" \\" for row in rows)
        if not self._repeated and any("\n" in entry.text for row in rows for entry in row):
            body[:-1] = [row + r"\hline" for row in body[:-1]]  # or tall rows run together
        lines = [
            r"\begin{table}\centering",
            caption + r"\smallskip",
            r"\begin{adjustbox}{max totalsize={\linewidth}{0.9\textheight}}",
            rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}\hline",
            head + r"\hline",
            *body,
            r"\hline\end{tabular}\end{adjustbox}\end{table}",
        ]
        return "\n".join(lines) + "\n"


def table(
    frame: "pd.DataFrame", caption: str = "", index: bool = False, *, folded: bool = False
) -> Table:
    """Show a data frame in full, with numbers to three digits and verdicts tinted.

    With `index`, the frame's index is the first column. With `folded`, only the caption shows
    until the reader clicks it.
    """
    if index:
        frame = frame.reset_index().rename(columns={"index": ""})
    rows = [
        [Entry(f"{v:.3g}") if isinstance(v, float) else Entry(str(v), tone=str(v)) for v in row]
        for row in frame.itertuples(index=False)
    ]
    return Table(list(frame.columns), rows, caption, folded=folded)
