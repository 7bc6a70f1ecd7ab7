"""`collect` tells students apart, and never loses or mixes up their work."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest

from rcbbo_nb._cli import main
from rcbbo_nb._cli.repairing import repaired

ATTEMPT = "_attempt_2026-10-05-14-22-31"


@pytest.fixture(autouse=True)
def course(scratch_folder):
    main(["homework", "."])
    for lesson in ("lesson00", "lesson01"):
        shutil.copytree(f"source/{lesson}", f"release/{lesson}")


def collect(*names, lesson="lesson00", folder="inbox", options=()):
    """Each file's answers return its own path, so that we can see whose work ends up where."""
    for name in names:
        code = [f"def {f}(*_):\n    return {f'{folder}/{name}'!r}" for f in ("error_of", "rates")]
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        cells = [{"cell_type": "code", "source": source} for source in code]
        Path(folder, name).write_text(json.dumps({"cells": cells}))
    return main(["collect", lesson, folder, *options])


def submitted(lesson="lesson00"):
    return {p.parts[1]: p.read_text("utf-8") for p in Path("submitted").glob(f"*/{lesson}/*.ipynb")}


PLATFORMS = {
    "Blackboard": {
        f"HW_1 (BBO)_alee{ATTEMPT}_00_start.ipynb": "alee",
        f"HW_1 (BBO)_bwu{ATTEMPT}_x.ipynb": "bwu",
    },
    "Canvas": {
        "leeann_103_9003_00_start.ipynb": "leeann_103",
        "leeann_LATE_104_9004_00_start.ipynb": "leeann_104",
        "anon_Xk3p_9005_00_start.ipynb": "anon_Xk3p",
        "LATE_anon_Qq7Lm_9006_hw.ipynb": "anon_Qq7Lm",
        "LATE_anon_Zz8_9007_hw.ipynb": "anon_Zz8",
        "team_a_105_9008_hw.ipynb": "team_a_105",
        "team_b_106_9009_hw.ipynb": "team_b_106",
    },
    "Moodle": {
        "Ann Lee_5501_assignsubmission_file/00_start.ipynb": "Ann Lee",
        "Wu, Bo_5502_assignsubmission_file_00_start.ipynb": "Wu Bo",
        "Participant_5503_assignsubmission_file/x.ipynb": "Participant_5503",
    },
    "Moodle, blind and in Spanish": {
        "Participante_5501_assignsubmission_file/x.ipynb": "Participante_5501",
        "Participante_5502_assignsubmission_file/x.ipynb": "Participante_5502",
    },
}


@pytest.mark.parametrize("around", ["", "download/", "my_class/week 1/"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_platforms_download_is_read_in_any_folder(platform, around, capsys):
    assert collect(*(around + name for name in PLATFORMS[platform])) == 0
    assert f"a download from {platform.split(',')[0]}." in capsys.readouterr().out
    found = submitted()
    assert sorted(found) == sorted(PLATFORMS[platform].values())
    assert all(name in found[student] for name, student in PLATFORMS[platform].items())
    times = {file.read_text() for file in Path("submitted").rglob("timestamp.txt")}
    assert times == ({"2026-10-05 14:22:31"} if platform == "Blackboard" else set())


def test_blackboards_receipts_are_passed_over(capsys):
    assert collect(f"HW_alee{ATTEMPT}_x.ipynb", f"HW_alee{ATTEMPT}.txt") == 0
    assert "NOT USED" not in capsys.readouterr().out


@pytest.mark.parametrize("students", [["ann"], ["ann", "bo"]])
@pytest.mark.parametrize("name", ["hw_1_2026_x.ipynb", "hw_1_20261005_x.ipynb", "hw_1_300_x.ipynb"])
def test_a_name_in_a_students_folder_that_only_looks_like_canvas(name, students, capsys):
    others = ["cy/x.ipynb"] * ("300" in name)
    assert collect(*(f"{student}/{name}" for student in students), *others) == 0
    assert sorted(submitted()) == students + ["cy"] * len(others)
    assert "not those of Blackboard, Canvas or Moodle" in capsys.readouterr().out


def test_students_folders_count_although_every_name_has_a_number_of_its_own():
    assert collect("ann/lesson_2_123456_final.ipynb", "bo/lesson_2_654321_v2.ipynb") == 0
    assert sorted(submitted()) == ["ann", "bo"]


def test_a_file_that_does_not_fit_its_download_is_an_error(capsys):
    assert collect(f"HW_alee{ATTEMPT}_x.ipynb", "bo.ipynb") == 1
    assert [*submitted()] == ["alee"]
    assert "bo.ipynb is not named as Blackboard names files" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["bo.ipynb", "bo.pdf", f"HW_bo{ATTEMPT}.txt"])
def test_one_unusable_hand_in_among_good_ones_is_an_error(name, capsys):
    collect(f"HW_alee{ATTEMPT}_x.ipynb" if ATTEMPT in name else "alee.ipynb")
    Path("inbox", name).write_text('{"cells": [{"cell_ty')
    assert collect() == 1
    assert f"NOT USED: {Path('inbox', name)} cannot be read" in capsys.readouterr().out


@pytest.mark.parametrize("folder", ["inbox", "earlier"])
@pytest.mark.parametrize(
    ("older", "newer"),
    [
        ("HW_alee_attempt_2026-09-30-23-59-59_x.ipynb", f"HW_alee{ATTEMPT}_x.ipynb"),
        ("alee_103_9003_x.ipynb", "alee_103_10001_x.ipynb"),
    ],
)
def test_an_older_attempt_never_replaces_a_newer_one(older, newer, folder, capsys):
    collect(newer)
    assert collect(older, folder=folder) == 1
    assert f"NOT USED: {Path(folder, older)}" in capsys.readouterr().out
    [notebook] = submitted().values()
    assert older not in notebook


def test_simple_names_give_the_ids_that_they_always_gave():
    names = ["ann.ipynb", "bo_00_start.ipynb", "cy lu/a/b.ipynb", "di_12345_02_migration.ipynb"]
    assert collect(*names, "ed_2026_10_05.ipynb") == 0
    assert sorted(submitted()) == ["ann", "bo", "cy lu", "di", "ed"]


def test_a_student_keeps_one_id_through_the_term():
    weeks = [
        (
            "Ann Lee_5501_assignsubmission_file/x.ipynb",
            "Ann Lee_6002_assignsubmission_file/x.ipynb",
        ),
        ("wubo_7_9003_x.ipynb", "wubo_7_9950_x.ipynb"),
        (f"A_cy{ATTEMPT}_x", f"B_cy{ATTEMPT}_x"),
    ]
    for number, (first, later) in enumerate(weeks):
        assert collect(first, folder=f"first {number}") == 0
        assert collect(later, lesson="lesson01", folder=f"later {number}") == 0
    assert sorted(submitted()) == sorted(submitted("lesson01")) == ["Ann Lee", "cy", "wubo_7"]


def test_a_canvas_student_whom_0_4_collected_keeps_that_id():
    (old := Path("submitted/leeann/lesson00/00_start_here.ipynb")).parent.mkdir(parents=True)
    about = {"rcbbo_collected_from": "leeann_103_9003_x.ipynb"}
    old.write_text(json.dumps({"cells": [], "metadata": about}))
    for _ in range(2):  # after the first time, that notebook is today's
        assert collect("leeann_103_9003_x.ipynb", "leeann_104_9004_x.ipynb") == 0
    assert collect("leeann_103_9950_x.ipynb", lesson="lesson01", folder="week 2") == 0
    assert sorted(submitted()) == ["leeann", "leeann_104"]
    assert [*submitted("lesson01")] == ["leeann"]


@pytest.mark.parametrize(
    "names",
    [
        ["download/ann.ipynb", "download/bo.ipynb"],
        ["week2_ann.ipynb", "week2_bo.ipynb"],
        ["Ann Lee_1_assignsubmission_file/x.ipynb", "Ann Lee_2_assignsubmission_file/x.ipynb"],
        [f"HW_a_lee{ATTEMPT}_x.ipynb", f"HW_b_lee{ATTEMPT}_x.ipynb"],
        ["Ann_1.ipynb", "ann_2.ipynb"],
    ],
)
def test_students_who_cannot_be_told_apart_are_an_error_that_names_the_option(names, capsys):
    assert collect(*names) == 1
    assert not submitted()
    said = capsys.readouterr().out
    assert "--student" in said
    assert "Next:" not in said
    assert ("collect that folder" in said) == names[0].startswith("download")


def test_the_option_reads_any_other_naming(capsys):
    option = ["--student", "week2_(.+)[.]ipynb"]
    assert collect("all/week2_ann_lee.ipynb", "all/week2_bo.ipynb", options=option) == 0
    assert sorted(submitted()) == ["ann_lee", "bo"]
    assert collect("late.ipynb", options=option) == 1
    assert "late.ipynb does not match --student" in capsys.readouterr().out


@pytest.mark.parametrize("second", ["ann_smith.ipynb", "ann_jones.ipynb", "ann/x.ipynb"])
def test_a_later_file_with_the_same_name_never_replaces_the_first(second, capsys):
    collect("ann_jones.ipynb")
    assert collect(second, folder="late") == 1
    assert "inbox/ann_jones" in submitted()["ann"]
    assert "collected from ann_jones.ipynb, and is kept" in capsys.readouterr().out


def test_a_platforms_newer_version_replaces_the_older_and_says_so(capsys):
    collect("leeann_103_9003_x.ipynb")
    assert collect("leeann_LATE_103_9100_x.ipynb", folder="late") == 0
    assert "9100" in submitted()["leeann_103"]
    assert "replaces" in capsys.readouterr().out


def test_when_a_second_version_is_refused_the_first_is_not_marked():
    collect("ann_1.ipynb", "bo.ipynb")
    assert collect("ann_2.ipynb") == 1
    assert not Path("submitted/ann/lesson00").exists()
    Path("inbox/ann_1.ipynb").unlink()
    assert collect() == 0
    assert "ann_2" in submitted()["ann"]
    assert "bo" in submitted()


def collect_a_week(files, folder="inbox"):
    """Lessons 0 and 1 as one homework. `files` names the functions that each file has."""
    for lesson in ("lesson00", "lesson01"):
        shutil.copytree(f"source/{lesson}", "release/week", dirs_exist_ok=True)
    for name, functions in files.items():
        cells = [{"cell_type": "code", "source": f"def {f}(): ..."} for f in functions.split()]
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(json.dumps({"cells": cells}))
    status = main(["collect", "week", folder])
    return status, sorted(f"{p.parts[1]} {p.name[:2]}" for p in Path().glob("submitted/*/*/*nb"))


def test_namesakes_who_hand_in_different_lessons_are_not_merged():
    name = "Ann Lee_{}_assignsubmission_file/x.ipynb".format
    assert collect_a_week({name(5501): "error_of", name(5502): "rates"}) == (1, [])


@pytest.mark.parametrize(
    "files",
    [
        {"ann_0.ipynb": "error_of", "ann_1.ipynb": "rates"},
        {"ann_0.ipynb": "error_of", "aNN_1.ipynb": "rates"},
        {"ann.ipynb": "error_of generations_paid_for rates"},
    ],
)
def test_one_students_lessons_are_all_collected(files):
    status, found = collect_a_week(files)
    assert status == 0
    assert [each.lower() for each in found] == ["ann 00", "ann 01"]
    assert len(list(Path("submitted").iterdir())) == 1


def test_an_answer_that_is_pasted_into_another_lesson_does_not_compete_with_its_own():
    notebook = nbformat.read(next(Path("source/lesson00").iterdir()), as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("def rates(n): return 'pasted'"))
    Path("inbox").mkdir()
    nbformat.write(notebook, "inbox/ann_0.ipynb")
    assert collect_a_week({"ann_1.ipynb": "rates"}) == (0, ["ann 00", "ann 01"])
    assert "'pasted'" not in next(Path("submitted/ann/week").glob("01*")).read_text("utf-8")


def test_the_last_lesson_to_arrive_gives_the_time():
    collect_a_week({f"HW_ann{ATTEMPT}_x.ipynb": "rates"})
    collect_a_week({"HW_ann_attempt_2026-09-30-23-59-59_x.ipynb": "error_of"}, folder="earlier")
    assert Path("submitted/ann/week/timestamp.txt").read_text() == "2026-10-05 14:22:31"


def test_an_essay_in_a_copy_of_its_cell_is_the_answer():
    about = {"nbgrader": {"grade_id": "essay", "solution": True}}
    blank, written = (
        nbformat.v4.new_markdown_cell(text, metadata=about) for text in ("YOUR ANSWER HERE", "Mine")
    )
    notebook, _ = repaired(nbformat.v4.new_notebook(cells=[blank]), [blank, written])
    assert [cell.source for cell in notebook.cells if "nbgrader" in cell.metadata] == ["Mine"]


def test_a_copy_of_an_answer_in_markdown_does_not_replace_the_code():
    about = {"nbgrader": {"grade_id": "value", "solution": True}}
    stub, answer = (nbformat.v4.new_code_cell(text, metadata=about) for text in ("", "x = 1"))
    note = nbformat.v4.new_markdown_cell("x = 2", metadata=about)
    for cells, marked in [([note, answer], "x = 1"), ([note], "x = 2")]:
        notebook, _ = repaired(nbformat.v4.new_notebook(cells=[stub]), cells)
        nbformat.validate(notebook)
        [cell] = [cell for cell in notebook.cells if "nbgrader" in cell.metadata]
        assert (cell.cell_type, cell.source) == ("code", marked)
