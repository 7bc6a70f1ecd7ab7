"""Code that the lessons invite students to copy."""

import numpy as np
import pytest
from measuring.de_bbo import de_bbo
from measuring.lesson_code import from_lesson

from rcbbo_nb import minimize, repeat

[read_columns] = from_lesson(10, "read_columns")
ADAPTERS = dict(zip(names := ["scipy_de", "cma_es"], from_lesson(15, *names), strict=True))
TABLE = "t;°C\n0;89,6\n10;\n1200;-3,72e1\n"


def read(content, **options):
    return read_columns(content, ["t", "°C"], **{"sep": ";", "decimal": ","} | options).tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TABLE, {}),
        (TABLE.replace("\n", "\r\n") + ";\r\n\r\n", {}),
        (TABLE.replace("\n", ";\n").replace("°C;", "°C"), {}),
        ("My cup, in March\n\n" + TABLE, {}),
        ("# " + TABLE, {}),
        ("# " + TABLE.replace(";", " ").replace("10 ", "10 nan"), {"sep": " "}),
        (TABLE.replace("t;°C", "T;°c"), {}),
        *((TABLE.replace("10;", f"10;{gap}"), {}) for gap in ("NaN", "n/a", "#N/A", "NA")),
        ('t;T;°C;note\n0;1;89,6;"two\nlines"\n1200;2;-37,2;5" pipe\n', {}),
        ("sep=;\n" + TABLE, {}),
        (TABLE, {"sep": None}),
        (TABLE.replace(";", "\t"), {"sep": None}),
        ('"t";"°C"\n"0";"89,6"\n"1200";"-37,2"\n', {"sep": None}),
        ("Cup; March\n" + TABLE.replace(",", ".").replace(";", ","), {"sep": None, "decimal": "."}),
        (TABLE.replace("C\n", "C\nmin;degrees\n"), {"skip": 1}),
        (TABLE.replace(",", ".").replace(";", "\t"), {"sep": "\t", "decimal": "."}),
        ('°C, t,note\n"89,6",0,hot\n"-37,2",1200,"cold, very"\n', {"sep": ","}),
    ],
)
def test_lesson_10_reads_ordinary_files(text, options, encoding):
    assert read(text.encode(encoding), **options) == [[0, 1200], [89.6, -37.2]]


def test_lesson_10_keeps_a_measurement_that_only_happens_to_be_a_sum():
    assert read_columns(b"t,y\n1,2\n2,4\n3,6\n", ["t", "y"]).shape == (2, 3)
    assert read_columns(b"t,y\n1,2\n2,4\n3,6\n6,12\n7,14\n", ["t", "y"]).shape == (2, 5)


@pytest.mark.parametrize(("note", "encoding"), [("Ťuhýk ť", "cp1250"), ("、熱い…", "shift_jis")])
def test_lesson_10_passes_over_a_note_in_another_alphabet(note, encoding):
    content = f"t,y,note\n0,1,{note}\n2,3,\n".encode(encoding)
    assert read_columns(content, ["t", "y"]).tolist() == [[0, 2], [1, 3]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TABLE.replace("1200", "1.200"), {}, "Line 4.*thousands"),
        (TABLE.replace("C\n", "C\nmin;degrees\n"), {}, "Line 2.*skip=1"),
        (TABLE.replace("10;", "10;high"), {}, "Line 3"),
        ("t;°C;;t;°C\n0;1;;2;3\n", {}, "Line 1.*one column for each"),
        ("T;°c;T\n0;1;2\n", {}, "Line 1.*one column for each"),
        ('t;°C;note\n0;1;\n2;3;"open\n4;5;\n', {}, "Line 3.*quotation mark"),
        ('t;°C;note\n0;1;"\n2;3;\n4;5;"\n', {}, "Line 2.*quotation mark"),
        (TABLE, {"decimal": "."}, "Line 2.*decimal='.'"),
        (TABLE.replace(";", ","), {"sep": ",", "decimal": "."}, "Line 2"),
        (TABLE, {"sep": ","}, "Is sep right"),
        ("day;t;°C\nMon;1;2\nTotal;1;2\n", {}, "Line 3.*looks like a total"),
        ("day;t;°C\nMon;1;2\nMean:;1;2\nTue;3;4\n", {}, "Line 3.*looks like a total"),
        ("dzien;t;°C\na;1;2\nb;2;7\nc;4;1,5\nRazem;7;10,5\n;;\n", {}, "Line 5.*looks like a total"),
        ("t;°C\n1;2\n2;7\n4;1\n2,333;3,333\n", {}, "Line 5.*or a mean"),
        ("t;°C;t\n0;1;2\n", {"sep": None}, "Line 1.*one column for each"),
        ("t;°C\n1;\n", {}, "No row"),
        ("", {}, "No line"),
    ],
)
def test_lesson_10_stops_with_the_cause(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(text.encode(), **options)


@pytest.mark.parametrize("name", ["scipy_de", "cma_es"])
@pytest.mark.parametrize("widths", [[1200, 10, 1200, 10, 20000, 200], [1] * 6, [1e-6], [5, 0, 5e6]])
def test_lesson_15s_rivals_solve_a_bowl_in_any_box_and_spend_their_budget(name, widths):
    widths = np.array(widths, dtype=float)

    def bowl(x):
        return np.sum((x[:, widths > 0] / widths[widths > 0] - 0.3) ** 2, axis=1)

    box = np.column_stack([0 * widths, widths])
    result = minimize(bowl, box, ADAPTERS[name], vectorized=True, max_nffes=8000, rng=1)
    assert result.fun < 1e-8 and result.nfev == 8000


@pytest.mark.parametrize(("hybrid", "published"), [(True, 59_926), (False, 79_688)])
def test_de_bbo_and_its_de_are_near_their_published_speeds_on_the_sphere(hybrid, published):
    runs = repeat("f01", de_bbo, runs=2, max_nffes=90_000, hybrid=hybrid, progress=False)
    assert runs.nfev[(runs.curves < 1e-8).argmax(axis=1)] == pytest.approx(
        [published] * 2, rel=0.12
    )
