"""`read_columns` gives the right numbers, or stops and names the line."""

import re
from pathlib import Path

import nbformat
import papermill
import pytest
from notebook_files import numbered, printed, read

from rcbbo_nb.teaching import read_columns

TABLE = "t;°C\n0;89,6\n10;\n1200;-3,72e1\n"
ROWS = [[0, 1200], [89.6, -37.2]]


def columns(text, **options):
    return read_columns(text.encode(), ["t", "°C"], **options).tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_shown_and_plotted(encoding, capsys):
    Path("cup.csv").write_text(TABLE, encoding=encoding)
    assert read_columns("cup.csv", ["t", "°C"]).tolist() == ROWS
    said = capsys.readouterr().out
    assert (
        "Read 2 rows, from line 2 to line 4. Left out, because a value is missing: line 3" in said
    )
    assert "t from 0 to 1200, °C from -37.2 to 89.6." in said


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("\n", "\r\n") + ";\r\n\r\n",
        TABLE.replace("\n", ";\n").replace("°C;", "°C"),
        "My cup, in March\n\n" + TABLE,
        "°C against t\n" + TABLE,
        "sep=;\n# " + TABLE,
        "# " + TABLE.replace(";", " ").replace("10 ", "10 nan"),
        TABLE.replace("t;°C", "T;°c"),
        TABLE.replace("10;", "10;#N/A"),
        TABLE.replace(";", "\t"),
        't;T;°C;note\n0;1;89,6;"two\nlines"\n1200;2;-37,2;5" pipe\n',
        '"t";"°C"\n"0";"89,6"\n"1200";"-37,2"\n',
        "Cup; March\n" + TABLE.replace(",", ".").replace(";", ","),
        '°C, t,note\n"89,6",0,hot\n"-37,2",1200,"cold, very"\n',
    ],
)
def test_ordinary_files(text):
    assert columns(text) == ROWS


@pytest.mark.parametrize(
    "content",
    [
        b"t y \n1 2.5 \n2 3.5 \n",
        b't,"pipe 3"", steel",y,z\n1,2,2.5,7\n2,3,3.5,8\n',
        b"# t y\n1\t2.5\n2\t3.5\n",
        b'"5 cups\nt,y\n1,2.500\n2,3.500\n',
    ],
)
def test_the_header_is_split_as_the_rows_are(content):
    assert read_columns(content, ["t", "y"]).tolist() == [[1, 2], [2.5, 3.5]]


@pytest.mark.parametrize("separator", "\t; ")
def test_a_point_that_may_separate_thousands_is_asked_about(separator):
    text = "t|°C\n0|1.200\n5|1.100\n10|950\n".replace("|", separator)
    with pytest.raises(ValueError, match=r"Line 2 .*1\.200.*decimal="):
        columns(text)
    assert columns(text, decimal=".")[1] == [1.2, 1.1, 950]


@pytest.mark.parametrize("names", [["t", "y"], [0, 1]])
def test_a_file_without_a_header_is_told_to_add_one(names):
    with pytest.raises(ValueError, match="no header, add"):
        read_columns(b"0,1\n2,3.5\n", names)


def test_a_spreadsheets_error_is_not_taken_for_thousands():
    with pytest.raises(ValueError, match=r"Line 3 .*#DIV/0!") as stop:
        columns(TABLE.replace("10;", "10;#DIV/0!"))
    assert "thousands" not in str(stop.value)


def test_an_open_quotation_mark_in_a_large_file_is_named():
    with pytest.raises(ValueError, match=r"Line 2 .*quotation mark"):
        columns('t;°C;note\n0;1;"open\n' + "2;3;\n" * 50_000)


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 2], [2, 4], [3, 6], [6, 12]],  # the last happens to be the sum
        [[1e-9, 2e-9], [2e-9, 1e-9], [3e-9, 5e-9], [4e-9, 3e-9]],
        [[1_790_000_000 + 60 * n, 101_325 + n % 2] for n in range(5)],  # times and pressures
    ],
)
def test_no_row_is_refused_for_its_numbers(rows):
    text = "when,t,°C\n" + "".join(f"May {8 + n},{a},{b}\n" for n, (a, b) in enumerate(rows))
    assert columns(text) == [list(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("label", ["Min", "Max", "SD", "Mean value", "Razem", "平均", ""])
@pytest.mark.parametrize("labels", [["1", "2", "3"], ["S8", "S9", "S10"]])
def test_a_last_row_with_an_odd_label_is_named_and_both_ways_out_work(labels, label):
    text = "id,t,°C\n" + "".join(f"{each},{n},7\n" for n, each in enumerate([*labels, label]))
    with pytest.raises(ValueError, match=f"Line 5 has the label '{label}'.*line=4.*line=5"):
        columns(text)
    assert columns(text, last_line=4)[0] == [0, 1, 2]
    assert columns(text, last_line=5)[0] == [0, 1, 2, 3]


@pytest.mark.parametrize(("note", "encoding"), [("Ťuhýk ť", "cp1250"), ("、熱い…", "shift_jis")])
def test_a_note_in_another_alphabet_is_passed_over(note, encoding):
    content = f"t,y,note\n0,1,{note}\n2,3,\n".encode(encoding)
    assert read_columns(content, ["t", "y"]).tolist() == [[0, 2], [1, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("1200", "1.200"), "Line 4.*thousands"),
        ("t;°C\n0;1.200\n", "Line 2 has 1.200.*decimal="),
        (TABLE.replace("C\n", "C\nmin;degrees\n"), "Line 2.*first_line"),
        (TABLE.replace("10;", "10;high"), "Line 3"),
        (TABLE + "Max;89,6\n", "Line 5"),
        ("t;°C;;t;°C\n0;1;;2;3\n", "Line 1.*one column for each"),
        ('t;°C;note\n0;1;\n2;3;"open\n4;5;\n', "Line 3.*quotation mark"),
        ('t;°C;note\n0;1;"\n2;3;\n4;5;"\n', "Line 2.*quotation mark"),
        (TABLE.replace(";", ","), "Line 2.*more entries"),
        ("day;t;°C\nMon;1;2\nMean:;1;2\nTue;3;4\n", "Line 3.*unlike"),
        ("t;°C;what\n1;2;a\n1;2;b\n1;2;Max\n", "Line 4.*unlike"),
        ("id;t;°C\n1;0;1\n;1;2\n3;2;3\n4;3;4\nMittelwert;2;3\n", "Line 6.*unlike"),
        ("id;t;°C\nA;0;1\nB;1;2\nSt. Dev;2;3\n", "Line 4.*unlike"),
        ("id;t;°C\nA;0;1\nB;1;2\nMean temp;2;3\n", "Line 4.*unlike"),
        ("t (s) °C p\n0 90 1000\n", "Line 2.*fewer entries"),
        ("t  °C  p\n0  90  1\n5      2\n", "Line 3.*fewer entries"),
        ("t;°C\n1;\n", "No row"),
        ("t;°C", "No row"),
        ("", "No line"),
        ("PK\x03\x04", "Save it as CSV"),
    ],
)
def test_it_stops_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        columns(text)


def test_the_options_that_the_messages_name():
    assert columns(TABLE.replace("C\n", "C\nmin;degrees\n"), first_line=3) == ROWS
    assert columns(TABLE + "Exported;by;a logger\n", last_line=4) == ROWS
    assert columns("t;°C\n0;1,200\n", decimal=",") == [[0], [1.2]]
    with pytest.raises(FileNotFoundError, match=r"no file .*gone\.csv"):
        read_columns("gone.csv", ["t"])


@pytest.mark.slow
def test_lesson_10_fits_the_file_that_is_named():
    rows = [f"{t},{10 + 50 * 2.718281828 ** (-t / 30)}" for t in range(0, 120, 10)]
    Path("mine.csv").write_text("\n".join(["minutes,celsius", *rows]))
    cells = [cell.source for cell in read(numbered(10)).cells if cell.cell_type == "code"]
    parts = [c for c in cells if "read_columns" in c or "def cooling" in c]
    code = "\n".join(parts).replace("data_file = None", 'data_file = "mine.csv"')
    notebook = read(numbered(10))
    notebook.cells = [nbformat.v4.new_code_cell(code)]
    said = printed(papermill.execute_notebook(notebook, None, progress_bar=False).cells[0])
    fitted = [float(value) for value in re.findall(r"\w = (\S+), from the range", said)]
    assert fitted == pytest.approx([10, 50, 30], rel=0.05)


def test_lesson_10_fits_nothing_if_the_file_cannot_be_read():
    cells = [cell.source for cell in read(numbered(10)).cells if cell.cell_type == "code"]
    imports, reading, fitting = [c for c in cells if "read_columns" in c or "def cooling" in c]
    exec(f"{imports}\n{reading}", names := {})
    with pytest.raises(FileNotFoundError):
        exec(reading.replace("data_file = None", 'data_file = "gone.csv"'), names)
    with pytest.raises(AssertionError, match="no data"):
        exec(fitting, names)
