"""Build the package, install it in a clean environment, and use it from another folder."""

import hashlib
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
import urllib.error
import urllib.request
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(path.name for path in ROOT.glob("notebooks/*.ipynb"))


def run(*command: str | Path) -> str:
    print("+", *command, flush=True)
    return subprocess.check_output(command).decode(errors="replace")


def contents(folder: Path) -> dict[Path, str]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def fetch(url: str) -> bytes:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(60):  # JupyterLab prints its address before it listens there
        with suppress(urllib.error.URLError), direct.open(url, timeout=60) as page:
            return bytes(page.read())
        time.sleep(1)
    raise TimeoutError(f"JupyterLab did not serve {url}")


def check_lab_opens(command: Path) -> None:
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--IdentityProvider.token=check"]
    with subprocess.Popen([command, "lab", "mon cours é", *options], stderr=subprocess.PIPE) as lab:
        try:
            assert lab.stderr
            found = (re.search(rb"http://127\.0\.0\.1:\d+", line) for line in lab.stderr)
            address = next(filter(None, found))[0].decode()
            assert b"Start here" in fetch(f"{address}/api/contents/{NOTEBOOKS[0]}?token=check")
        finally:
            lab.terminate()
            lab.communicate()
    assert sorted(path.name for path in Path("mon cours é").glob("*.ipynb")) == NOTEBOOKS


def check(scratch: Path) -> None:
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT)  # the wheel, from the sdist
    with tarfile.open(next(scratch.glob("*.tar.gz"))) as sdist:
        assert {*NOTEBOOKS, "table2.csv"} <= {Path(name).name for name in sdist.getnames()}

    home = scratch / "env é"
    venv.create(home, with_pip=True)
    tools = home / ("Scripts" if os.name == "nt" else "bin")
    install: list[str | Path] = [
        tools / "python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
    ]
    run(*install, next(scratch.glob("*.whl")))
    package = next(home.glob("**/site-packages/rcbbo_nb"))
    installed = contents(package)

    os.chdir(scratch)
    os.environ["PYTHONIOENCODING"] = "cp1252"  # as on a Windows console
    check_lab_opens(tools / "rcbbo-nb")
    run(
        tools / "python",
        "-m",
        "papermill",
        "--no-progress-bar",
        Path("mon cours é", NOTEBOOKS[0]),
        "ran.ipynb",
    )
    size = ["--functions", "F10", "--runs", "2", "--budget-scale", "0.02"]
    run(tools / "rcbbo-nb", "reproduce", "table2", *size, "--output-dir", "wyniki żółć")
    assert len(Path("wyniki żółć", "table2.csv").read_bytes().splitlines()) == 1 + 4 * 2
    assert contents(package) == installed, "something wrote into the installed package"

    run(*install, "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}")
    run(tools / "rcbbo-nb", "lab", "from git", "--copy-only")
    assert sorted(os.listdir("from git")) == [*NOTEBOOKS, "data", "docs"]
    assert Path("from git/docs/reference.md").is_file()
    shipped = "from rcbbo_nb.experiments.study import run_study; print(run_study('table3'))"
    assert "5,750 runs" in run(tools / "python", "-c", shipped)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        try:
            check(Path(folder))
        finally:
            os.chdir(ROOT)
    print("The wheel, the sdist and the git URL all work.")
