import contextlib
import errno
import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pandas as pd
import psutil
import pytest
from notebook_files import NOTEBOOKS, numbered

from rcbbo_nb._cli import main
from rcbbo_nb.experiments.study import run_study


def test_lab_copies_the_course_and_never_overwrites(capsys):
    assert main(["lab", "my cours é", "--copy-only"]) == 0
    mine, lost, *_ = copies = sorted(Path("my cours é").glob("*.ipynb"))
    assert [path.read_bytes() for path in copies] == [path.read_bytes() for path in NOTEBOOKS]
    mine.write_text("my work")
    lost.unlink()
    assert main(["lab", "my cours é", "--copy-only"]) == 0
    assert mine.read_text() == "my work"
    assert lost.read_bytes() == numbered(1).read_bytes()
    assert f"Kept your {mine.name}" in capsys.readouterr().out


def test_lab_copies_the_pages_that_the_lessons_link_to():
    assert main(["lab", "course", "--copy-only"]) == 0
    glossary = Path("course/docs/reference.md")
    for file in [*NOTEBOOKS, glossary]:
        for link in re.findall(r"\]\(\.\./([^)#]+\.(?:md|ipynb))", file.read_text("utf-8")):
            assert Path("course", link).is_file()
    glossary.write_text("my notes")
    assert main(["lab", "course", "--copy-only"]) == 0
    assert glossary.read_text() == "my notes"


def test_lab_in_a_clone_serves_the_manual_and_copies_nothing(monkeypatch):
    options = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", options.extend)
    folder = numbered(0).parent.resolve()
    assert main(["lab", str(folder)]) == 0
    assert f"--ServerApp.root_dir={folder.parent}" in options
    assert "--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb" in options
    assert not (folder / "docs").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("reproduce table4", "one of 'table2'"),
        ("reproduce figure1 --functions f02", "one of 'f01', 'f03'"),
        ("reproduce --runs 0", "--runs must be"),
        ("reproduce --budget-scale nan", "--budget-scale must be"),
        ("reproduce table3 --reading authors", "for table2 and figure1"),
        ("reproduce --m-max 1.5", "--m-max must be"),
        ("reproduce table3 --m-max nan", "--m-max must be"),
        ("reproduce --pop-size 1", "--pop-size must be"),
        ("reproduce table2 --reading textbook --pop-size 2", "elites=2"),
        ("reproduce figure1 table3 --pop-size 20000", "more than the whole budget"),
        ("reproduce ablation sweep --m-max 0.1", "for table2, figure1 and table3"),
        ("lab taken --copy-only", "Cannot use"),
    ],
)
def test_mistakes_get_one_clear_line_before_anything_runs(arguments, message, capsys):
    Path("taken").touch()
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert os.listdir() == ["taken"]


@pytest.mark.parametrize(
    ("arguments", "folder", "passed_on"),
    [
        ("--port 8890", "rcbbo-course", "--port=8890"),
        ("--port=8890 mine", "mine", "--port=8890"),
        ("--ip 127.0.0.1 mine --port 8890", "mine", "--ip=127.0.0.1 --port=8890"),
        ("--no-browser mine", "mine", "--no-browser"),
        ("-y mine --ServerApp.open_browser False", "mine", "-y --ServerApp.open_browser=False"),
        ("--copy-only mine", "mine", ""),
    ],
)
def test_lab_tells_a_folder_from_an_options_value(arguments, folder, passed_on, monkeypatch):
    options = []
    monkeypatch.setattr("rcbbo_nb._cli.jupyter.start_lab", lambda _, given: options.extend(given))
    assert main(["lab", *arguments.split()]) == 0
    assert (os.listdir(), options) == ([folder], passed_on.split())


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.slow
def test_a_reproduction_survives_being_stopped_in_three_ways():
    folder = Path("résultats {1}")
    command = [sys.executable, "-m", "rcbbo_nb", "reproduce", "figure1", "--output-dir", folder]
    command += ["--functions", "f01", "--runs", "40", "--budget-scale", "0.1"]

    def saved():
        return {path: path.stat().st_mtime_ns for path in folder.rglob("*.npz")}

    def stop_button(process, family):
        os.killpg(process.children()[0].pid, signal.SIGINT)  # Jupyter signals the kernel's group

    def kill_everything(process, family):
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()

    def ctrl_c(process, family):
        process.send_signal(signal.SIGINT)

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore Ctrl-C

    kept = {}
    for stop in (ctrl_c, stop_button, kill_everything):
        with open("log", "wb") as log:
            process = psutil.Popen(command, stderr=log, preexec_fn=as_in_a_terminal)
        while len(saved()) < len(kept) + 3:
            assert process.poll() is None
            time.sleep(0.02)
        family = [process, *process.children(recursive=True)]
        stop(process, family)
        assert process.wait(120) != 0
        kill_everything(process, family)
        assert kept.items() < saved().items()
        kept = saved()
        if stop is not kill_everything:
            assert "The same command resumes" in Path("log").read_text()
        assert not re.search("Task exception|ZMQError", Path("log").read_text())
    assert len(kept) < 160

    done = subprocess.run(command, capture_output=True, check=True)
    assert b"160/160" in done.stderr
    assert kept.items() < saved().items()
    unbroken = run_study(
        "figure1", "f01", 40, budget_scale=0.1, progress=False, reading="authors"
    ).frame
    resumed = pd.read_csv(folder / "figure1.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(resumed, unbroken, check_exact=True)


@pytest.fixture
def lived_in(tmp_path):
    """An environment with a stale kernel, a configured root folder, and an ASCII locale."""
    kernel = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(
        json.dumps({"argv": ["/gone/python"], "language": "python", "display_name": "Old"})
    )
    elsewhere = str(kernel.parent)
    settings = {
        "ServerApp": {"root_dir": elsewhere},
        "FileContentsManager": {"preferred_dir": elsewhere},
    }
    (tmp_path / "jupyter" / "jupyter_server_config.json").write_text(json.dumps(settings))
    places = {f"JUPYTER_{kind}_DIR": str(tmp_path / "jupyter") for kind in ("DATA", "CONFIG")}
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    return os.environ | places | ascii_only | {"JUPYTER_PREFER_ENV_PATH": "0"}


@pytest.mark.slow
def test_reproduce_uses_its_own_python_and_leaves_a_whole_notebook_or_none(lived_in):
    folder = Path("wyniki żółć {1}")
    command = [sys.executable, "-m", "rcbbo_nb", "reproduce", "table2", "--output-dir", folder]
    command += ["--functions", "f16", "--runs", "2", "--reading", "textbook"]
    (folder / "table2.csv").mkdir(parents=True)
    failed = subprocess.run(command, env=lived_in, capture_output=True)
    assert failed.returncode == 1
    assert b"Cannot write" in failed.stderr
    assert not list(folder.glob("*.ipynb"))
    assert not list(folder.glob("*.tmp"))

    (folder / "table2.csv").rmdir()
    subprocess.run(command, env=lived_in, check=True)
    assert json.loads((folder / "table2_executed.ipynb").read_bytes())["cells"]
    direct = run_study("table2", "f16", 2, workers=1).frame["value"]
    assert pd.read_csv(folder / "table2.csv")["value"].tolist() == pytest.approx(direct.tolist())


def test_lab_serves_its_own_folder_with_its_own_python(lived_in):
    command = [sys.executable, "-m", "rcbbo_nb", "lab", "course", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--IdentityProvider.token=test"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, env=lived_in, stderr=subprocess.PIPE) as lab:
        try:
            found = (re.search(rb"http://127\.0\.0\.1:\d+", line) for line in lab.stderr)
            address = next(filter(None, found))[0].decode()

            def fetch(page):
                for _ in range(60):  # it prints its address before it listens there
                    with contextlib.suppress(OSError):
                        return json.load(direct.open(f"{address}/api/{page}?token=test"))
                    time.sleep(0.5)

            assert numbered(0).name in [entry["name"] for entry in fetch("contents")["content"]]
            assert (
                fetch("kernelspecs")["kernelspecs"]["python3"]["spec"]["argv"][0] == sys.executable
            )
        finally:
            lab.terminate()
            lab.communicate()


def test_sizes_are_checked_for_the_runs_that_will_be_made(monkeypatch):
    monkeypatch.setattr("rcbbo_nb._cli.jupyter.execute", lambda *_: None)
    monkeypatch.setattr("rcbbo_nb._cli.reproducing._sweep", lambda *_: None)
    assert main(["reproduce", "table2", "--pop-size", "2", "--functions", "f18"]) == 0
    assert main(["reproduce", "sweep", "--budget-scale", "30"]) == 0
    assert main(["reproduce", "sweep", "--budget-scale", "30", "--runs", "50"]) == 2


@pytest.mark.filterwarnings("ignore:Cannot save runs")
def test_a_full_disk_is_named_and_nothing_is_promised(monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("CPU_LIMIT", "1")
    monkeypatch.setattr(Path, "write_bytes", full)
    assert (
        main(["reproduce", "sweep", "--functions", "f18", "--runs", "1", "--budget-scale", "0.02"])
        == 2
    )
    said = capsys.readouterr().err
    assert "Free some space" in said
    assert "runs that could not be saved are computed again" in said


def test_parameters_of_the_wrong_type_are_named_with_their_cure():
    with pytest.raises(TypeError, match=r"m_max must be .*not '1e-2'. That is text. Write 0.01,"):
        run_study("table2", m_max="1e-2")
    with pytest.raises(TypeError, match=r"output_dir must be .*use -r output_dir 0.01"):
        run_study("table2", output_dir=0.01)


def test_a_budget_that_was_raised_to_one_population_is_labelled_so():
    study = run_study("table2", "f18", 1, budget_scale=0.05, pop_size=5000, workers=1)
    assert "but at least one population (5,000 evaluations)" in study.label


def test_reproduce_passes_both_settings_to_the_notebooks_that_take_them(monkeypatch, capsys):
    given = {}
    monkeypatch.setattr(
        "rcbbo_nb._cli.jupyter.execute", lambda name, _, plan: given.update({name: plan})
    )
    assert main(["reproduce", "--m-max", "0.02", "--pop-size", "50"]) == 0
    assert {name[:2]: (plan["m_max"], plan["pop_size"]) for name, plan in given.items()} == {
        number: (0.02, 50) for number in ("12", "13", "14")
    }
    assert "ablation: skipped" in capsys.readouterr().out
