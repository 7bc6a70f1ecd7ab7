"""`read_columns`: read measurements from a text file, show what was read, and guess nothing."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from .picture import picture
from .style import INK
from .tables import Table

if TYPE_CHECKING:  # lesson 0 needs no pandas, and a browser is slow to load it
    import pandas as pd

_GAPS = ["", "nan", "na", "n/a", "#n/a"]
_NUMBER = r"[-+]?(?:\d+[{0}]?\d*|[{0}]\d+)(?:[eE][-+]?\d+)?"  # with a place for the decimal mark
_MAY_BE_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_SUMMARY = (
    r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|min|max|minimum|maximum"
    r"|sd|std?\W*dev|std|sem|standard deviation|standard error|variance)\b.*"
)


def read_columns(
    source: str | os.PathLike[str] | bytes,
    names: Sequence[str],
    *,
    decimal: str | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
) -> np.ndarray:
    r"""Return the named columns of a CSV file as arrays, after showing and plotting their rows.

    >>> minutes, celsius = read_columns(b"t;T\n0;89,6\n5;69,4\n", ["t", "T"])
    Read 2 rows, from line 2 to line 3. (2 rows)
    t from 0 to 5, T from 69.4 to 89.6.

    source: the file's path, or its content as bytes. Commas, semicolons, tabs or spaces separate
        its columns. It may have a title above the line with the columns' names.
    names: the columns to read. A row is left out if one of them is empty there.
    decimal: "." or ",". It is needed only if the file could mean either, as with 1,200.
    first_line, last_line: the lines with the first and the last measurement. Give them to leave
        out a line of units or a total, or to say that a line with an odd label is a measurement.

    Any line that it cannot be sure about stops it, with a message that names the line.
    """
    from IPython.display import display

    names = [names] if isinstance(names, str) else list(names)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    chosen = slice(first_line, last_line)
    rows, places, separator = _below_the_header(_text_of(source), names, chosen)
    cells = rows[places].set_axis(range(len(names)), axis=1)
    has_gap = cells.map(str.lower).isin(_GAPS).any(axis=1)
    if has_gap.all():
        raise ValueError(f"No row has a number in each of {names}.")
    if last_line is None:
        _refuse_odd_labels(rows[~has_gap], places)
    numbers = _as_numbers(cells, decimal, separator)[~has_gap]

    caption = (
        f"Read {len(numbers):,} rows, from line {numbers.index[0]} to line {numbers.index[-1]}."
    )
    if gaps := [str(line) for line in rows.index[has_gap]]:
        listed = ", ".join(gaps[:10]) + ", ..." * (len(gaps) > 10)
        caption += f" Left out, because a value is missing: line{'s' * (len(gaps) > 1)} {listed}."
    shown = [[line, *(f"{value:.12g}" for value in row)] for line, *row in numbers.itertuples()]
    if len(shown) > 12:
        shown[6:-6] = [["..."] * len(shown[0])]
    columns = numbers.to_numpy().T
    display(Table(["line", *names], shown, caption))
    display(_plotted(columns, names))
    return columns


def _text_of(source: str | os.PathLike[str] | bytes) -> str:
    if isinstance(source, bytes | memoryview):  # an upload widget gives a memoryview
        content = bytes(source)
    else:
        path = Path(source).expanduser()
        if not path.is_file():
            raise FileNotFoundError(f"There is no file {path.absolute()}. Put it there first.")
        content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("This is a spreadsheet or an archive, and not text. Save it as CSV.")
    is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:  # older Excel on Windows; digits are the same in all its alphabets
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("−", "-")


def _below_the_header(
    text: str, names: list[str], chosen: slice
) -> tuple["pd.DataFrame", list[int], str]:
    """The rows as text, by line number; the places of the named columns; and the separator."""
    lines = text.split("\n")
    for same in (str, str.casefold):  # t and T may be two columns, so try the exact case first
        wanted = [same(name.strip("# ")) for name in names]
        for separator in ";\t, ":  # spaces last, since a title may mention the columns
            for number, line in enumerate(lines[:100], start=1):
                # np.savetxt starts the header with "# ".
                cells = re.findall(
                    rf'(?:^|{separator}) *("[^"]*"|[^{separator}]*)', line.lstrip("# ")
                )
                titles = [same(cell.strip('" ')) for cell in cells]
                if not set(wanted) <= set(titles):
                    continue
                if sum(map(titles.count, set(wanted))) != len(names):
                    raise ValueError(
                        f"Line {number}, {line!r}, needs one column for each of {names}."
                    )
                rows = _rows(lines[number:], number + 1, separator, len(titles), chosen)
                return rows, list(map(titles.index, wanted)), separator
    raise ValueError(f"No line names all of {names}. The file starts with {text[:80]!r}.")


def _rows(
    lines: list[str], first_line: int, separator: str, width: int, chosen: slice
) -> "pd.DataFrame":
    import pandas as pd

    most = max([width, *(line.count(separator) + 1 for line in lines)])
    text = "\n".join([*lines, separator])  # pandas needs at least one row
    try:
        rows = pd.read_csv(
            io.StringIO(text), sep=separator, names=range(most + 1), dtype=str, na_filter=False,
            skip_blank_lines=False, skipinitialspace=True,
        )  # fmt: skip
        heights = rows.map(lambda cell: cell.count("\n")).sum(axis=1) + 1  # a note may have several
        rows.index = first_line + heights.cumsum() - heights
        swallows = rows.map(lambda cell: separator in cell.partition("\n")[2]).any(axis=1)
        unclosed = list(rows.index[swallows])
    except pd.errors.ParserError:
        unclosed = [n for n, line in enumerate(lines, first_line) if line.count('"') % 2]
        if not unclosed:
            raise
    if unclosed:
        raise ValueError(
            f"Line {unclosed[0]} has a quotation mark that it does not close. Remove it."
        )
    rows = rows.map(str.strip).loc[chosen]
    rows = rows[rows.ne("").any(axis=1)]
    has_more = rows.iloc[:, width:].ne("").any(axis=1)
    # Between spaces, nothing shows which of the entries is missing.
    has_fewer = rows[width - 1].eq("") & (separator == " ")
    for number in rows.index[has_more | has_fewer]:
        raise ValueError(
            f"Line {number}, {lines[number - first_line]!r}, has "
            f"{'more' if has_more[number] else 'fewer'} entries than the header's {width}. "
            "Correct the file, or choose the lines with first_line and last_line."
        )
    return rows.iloc[:, :width]


def _refuse_odd_labels(rows: "pd.DataFrame", places: list[int]) -> None:
    """Stop at a label such as Total, and at last rows whose labels are unlike most others'."""
    for place in sorted(set(range(rows.shape[1])) - set(places)):
        labels = rows[place]
        is_odd = labels.str.fullmatch(_SUMMARY, case=False)
        if place < min(places):  # a column further right may hold occasional notes
            forms = labels.str.replace(r"[-+]?\d[\d.,]*", "9", regex=True)
            forms = forms.map(lambda form: re.sub(r"[^\W\d]+(\W+[^\W\d]+)*", "a", form))
            differs = forms != forms.value_counts(sort=False).idxmax()
            if differs.sum() <= len(rows) / 2:
                is_odd |= differs.iloc[::-1].cummin().iloc[::-1]  # only those at the end
        if is_odd.any() and not is_odd.all():
            line = rows.index[is_odd][0]
            raise ValueError(
                f"Line {line} has the label {labels[line]!r}, which is unlike the others. If the "
                f"measurements end above it, pass last_line={line - 1}. If every line is a "
                f"measurement, pass last_line={rows.index[-1]}. Otherwise delete that line."
            )


def _as_numbers(cells: "pd.DataFrame", decimal: str | None, separator: str) -> "pd.DataFrame":
    import pandas as pd

    texts = pd.Series(cells.to_numpy().ravel(), cells.index.repeat(cells.shape[1]))
    texts = texts[~texts.str.lower().isin(_GAPS)]
    marked = texts[texts.str.fullmatch(_NUMBER.format(".,")) & texts.str.contains("[.,]")]
    if decimal is None:
        clear = marked[~marked.str.fullmatch(_MAY_BE_THOUSANDS)]
        if len(clear):
            decimal = "," if "," in clear.iloc[0] else "."
        elif len(marked) and (separator == ";" or marked.str.contains(",").any()):
            raise ValueError(
                f"Line {marked.index[0]} has {marked.iloc[0]}, which may be near one or over a "
                "thousand. Pass decimal='.' or decimal=',', and save without thousands separators."
            )
    decimal = decimal or "."
    for line, text in texts[~texts.str.fullmatch(_NUMBER.format(decimal))].items():
        raise ValueError(
            f"Line {line} has {text!r}, which is not a plain number with {decimal!r} as its "
            "decimal mark. Save without thousands separators, or choose the lines with "
            "first_line and last_line."
        )
    return cells.map(
        lambda text: np.nan if text.lower() in _GAPS else float(text.replace(",", "."))
    )


@picture(2.4)
def _plotted(figure: Figure, columns: np.ndarray, names: list[str]) -> str:
    """Each column against the first."""
    against = list(zip(names, columns, strict=True))
    (x_name, x), *others = (
        against if against[1:] else [("row", np.arange(len(columns[0]))), *against]
    )
    charts = figure.subplots(1, len(others), squeeze=False)[0]
    for ax, (name, y) in zip(charts, others, strict=True):
        ax.plot(x, y, "o", color=INK, ms=4)
        ax.set_xlabel(x_name, parse_math=False)
        ax.set_ylabel(name, parse_math=False)
    return ", ".join(f"{name} from {y.min():g} to {y.max():g}" for name, y in against) + "."
