"""`read_columns`: read measurements from a text file, show what was read, and guess nothing."""

import csv
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from statistics import mode

import numpy as np
from matplotlib.figure import Figure

from .picture import picture
from .style import INK
from .tables import Table

_Rows = dict[int, list[str]]  # the cells of each row, by the number of its line
_GAPS = ["", "nan", "na", "n/a", "#n/a"]
_NUMBER = r"[-+]?(?:\d+[{0}]?\d*|[{0}]\d+)(?:[eE][-+]?\d+)?"  # with a place for the decimal mark
_MAY_BE_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_ADD_HEADER = "If the file has no header, add a first line with a title for each column."
_CHOOSE_LINES = "or choose the lines with first_line and last_line."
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
    names: the titles of the columns to read. A row is left out if one of them is empty there.
    decimal: "." or ",". It is needed only if the file could mean either, as with 1,200.
    first_line, last_line: the lines with the first and the last measurement. Give them to leave
        out a line of units or a total, or to say that a line with an odd label is a measurement.

    Any line that it cannot be sure about stops it, with a message that names the line.
    """
    from IPython.display import display

    names = [names] if isinstance(names, str) else list(names)
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"names must be the columns' titles, as text, not {names}. {_ADD_HEADER}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    lines = _text_of(source).split("\n")
    header, titles, places, separator = _header(lines, names)
    rows = {
        line: _as_wide_as(titles, row, line, separator)
        for line, row in _split(lines[header:], separator, header + 1).items()
        if any(row) and (first_line or 0) <= line <= (last_line or line)
    }
    cells = {line: [row[place] for place in places] for line, row in rows.items()}
    gaps = [line for line, row in cells.items() if any(text.lower() in _GAPS for text in row)]
    for line in gaps:
        del rows[line]
    if not rows:
        raise ValueError(f"No row has a number in each of {names}.")
    if last_line is None:
        _refuse_odd_labels(rows, places)
    _require_numbers(cells, decimal, separator)
    numbers = {line: [float(text.replace(",", ".")) for text in cells[line]] for line in rows}

    caption = f"Read {len(rows):,} rows, from line {min(rows)} to line {max(rows)}."
    if gaps:
        listed = ", ".join(map(str, gaps[:10])) + ", ..." * (len(gaps) > 10)
        caption += f" Left out, because a value is missing: line{'s' * (len(gaps) > 1)} {listed}."
    shown = [[line, *(f"{value:.12g}" for value in row)] for line, row in numbers.items()]
    if len(shown) > 12:
        shown[6:-6] = [["..."] * len(shown[0])]
    columns = np.transpose([*numbers.values()])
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


def _split(lines: list[str], separator: str, first_line: int) -> _Rows:
    """The one parser, for the header and for the rows. A quoted note may take several lines."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows = {}
    line = first_line
    with suppress(csv.Error):  # a quotation mark has swallowed more than csv allows
        for row in reader:
            if any(separator in cell.partition("\n")[2] for cell in row):
                break
            rows[line] = [cell.strip() for cell in row]
            line = first_line + reader.line_num
        else:
            return rows
    raise ValueError(f"Line {line} has a quotation mark that it does not close. Remove it.")


def _header(lines: list[str], names: list[str]) -> tuple[int, list[str], list[int], str]:
    """The header's line number, its titles, the places of the named columns, and the separator."""
    for same in (str, str.casefold):  # t and T may be two columns, so try the exact case first
        wanted = [same(name.strip("# ")) for name in names]
        for separator in ";\t, ":  # spaces last, since a title may mention the columns
            for number, line in enumerate(lines[:100], start=1):
                # np.savetxt starts the header with "# ".
                titles = list(map(same, _split([line.lstrip("# ")], separator, number)[number]))
                if not set(wanted) <= set(titles):
                    continue
                if sum(map(titles.count, set(wanted))) != len(names):
                    raise ValueError(
                        f"Line {number}, {line!r}, needs one column for each of {names}."
                    )
                return number, titles, list(map(titles.index, wanted)), separator
    raise ValueError(
        f"No line names all of {names}. The file starts with {lines[:2]!r:.120}. {_ADD_HEADER}"
    )


def _as_wide_as(titles: list[str], row: list[str], line: int, separator: str) -> list[str]:
    width = len(titles)
    # Between spaces, nothing shows which of the entries is missing.
    if any(row[width:]) or (len(row) < width and separator == " "):
        raise ValueError(
            f"Line {line}, {row}, has {'more' if row[width:] else 'fewer'} entries than the "
            f"header's {width}. Correct the file, {_CHOOSE_LINES}"
        )
    return (row + [""] * width)[:width]


def _refuse_odd_labels(rows: _Rows, places: list[int]) -> None:
    """Stop at a label such as Total, and at last rows whose labels are unlike most others'."""
    for place, labels in enumerate(zip(*rows.values(), strict=True)):
        if place in places:
            continue
        is_odd = np.array([bool(re.fullmatch(_SUMMARY, label, re.I)) for label in labels])
        if place < min(places):  # a column further right may hold occasional notes
            forms = list(map(_form, labels))
            differs = np.array(forms) != mode(forms)
            if differs.mean() <= 0.5:
                is_odd |= np.minimum.accumulate(differs[::-1])[::-1]  # only those at the end
        if is_odd.any() and not is_odd.all():
            line = list(rows)[is_odd.argmax()]
            raise ValueError(
                f"Line {line} has the label {rows[line][place]!r}, which is unlike the others. If "
                f"the measurements end above it, pass last_line={line - 1}. If every line is a "
                f"measurement, pass last_line={max(rows)}. Otherwise delete that line."
            )


def _form(label: str) -> str:
    """Numbers become 9 and words become a, so that "May 8" and "June 10" have one form."""
    return re.sub(r"[^\W\d]+(\W+[^\W\d]+)*", "a", re.sub(r"[-+]?\d[\d.,]*", "9", label))


def _require_numbers(cells: _Rows, decimal: str | None, separator: str) -> None:
    """Stop unless all are plain numbers with the same decimal mark. The first clear one sets it."""
    texts = [(line, text) for line in cells for text in cells[line] if text.lower() not in _GAPS]
    unclear = ""
    for line, text in texts:
        mark = "," if "," in text else "."
        if mark in text and not decimal and re.fullmatch(_NUMBER.format(mark), text):
            if not re.fullmatch(_MAY_BE_THOUSANDS, text):
                decimal = mark
            elif (mark, separator) != (".", ","):  # between commas, a point is the decimal mark
                unclear = unclear or f"Line {line} has {text}"
    if unclear and not decimal:
        raise ValueError(
            f"{unclear}, which may be near one or over a thousand. "
            "Pass decimal='.' or decimal=',', and save without thousands separators."
        )
    decimal = decimal or "."
    for line, text in texts:
        if not re.fullmatch(_NUMBER.format(decimal), text):
            cure = "Correct or empty that entry"
            if re.fullmatch(r"[-+]?\d[\d.,'\s]+", text):
                cure = f"Use {decimal!r} as the decimal mark and no thousands separators"
            raise ValueError(
                f"Line {line} has {text!r}, which is not a plain number. {cure}, {_CHOOSE_LINES}"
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
