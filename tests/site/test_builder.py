"""The builder's own promises. They need no built site, but Pyodide must have been fetched."""

import json
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from building.website import publishing, pyodide, wheels
from notebook_files import ROOT

WHEEL = Path("wheel")


def lay_out(folder, *names):
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(folder)
    return Path(folder)


def listing(folder):
    return {p.relative_to(folder).as_posix() for p in Path(folder).rglob("*")} - {".rcbbo-site"}


def test_a_build_removes_only_what_an_earlier_one_wrote():
    theirs = lay_out("out", ".git/HEAD", "CNAME")
    publishing.publish(lay_out("first", "index.html", "old/a/1.webp", "docs/api.html"), theirs)
    lay_out("out", "docs/mine.pdf")
    publishing.publish(lay_out("second", "index.html"), theirs)
    assert listing("out") == {".git", ".git/HEAD", "CNAME", "index.html", "docs", "docs/mine.pdf"}
    assert Path("out/index.html").read_text() == "second"


def test_another_sites_page_is_not_overwritten_but_one_of_0_3_is():
    new = lay_out("new", "00_start_here.html", "index.html")
    with pytest.raises(SystemExit, match=r"00_start_here\.html was not written by this builder"):
        publishing.publish(new, lay_out("out", "00_start_here.html", "notes.txt"))
    assert listing("out") == {"00_start_here.html", "notes.txt"}
    Path("out/.rcbbo-site").touch()
    publishing.publish(new, Path("out"))
    assert Path("out/00_start_here.html").read_text() == "new"
    assert Path("out/notes.txt").exists()


def test_a_folder_laid_out_as_an_official_release():
    """Its files are in pyodide/, and its lock file names many wheels that we do not need."""
    ours = pyodide.runtime(WHEEL)
    release = lay_out("unpacked", "pyodide/console.html") / "pyodide"
    packages = wheels.collect(ours)
    lock = json.loads((ours / "pyodide-lock.json").read_bytes())
    needed = [about["file_name"] for name, about in lock["packages"].items() if name in packages]
    for name in [*pyodide.RUNTIME_FILES, "pyodide-lock.json"]:
        (release / name).symlink_to(ours / name)
    with pytest.raises(SystemExit, match=r"lacks scipy.*core archive.*pyodide-314\.0\.3\.tar\.bz2"):
        wheels.collect(pyodide.runtime(release))
    for name in needed:
        (release / name).symlink_to(ours / name)
    assert wheels.collect(pyodide.runtime(Path("unpacked"))) == packages


@pytest.fixture
def makers(monkeypatch):
    """A stand-in for the makers' server, with a link to each file. The cache is empty."""
    ours = pyodide.runtime(WHEEL)
    served = lay_out("served", "index.html")
    for file in ours.iterdir():
        (served / file.name).symlink_to(file)
    handler = partial(SimpleHTTPRequestHandler, directory=served)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(pyodide, "_MAKERS", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(pyodide, "CACHE", Path("empty"))
        monkeypatch.setattr(
            pyodide, "_from_wheel", lambda scratch: shutil.copytree(ours, scratch / "w")
        )
        yield served
        server.shutdown()


def test_the_makers_files_are_all_that_the_site_needs(makers, capsys):
    fetched = pyodide.runtime(None)
    assert not (fetched / "console.html").exists()
    assert "instead" not in capsys.readouterr().out
    assert wheels.collect(fetched) == wheels.collect(makers)


@pytest.mark.parametrize(("content", "why"), [(None, "404"), ("other", "not the expected file")])
def test_a_missing_or_changed_file_leads_to_the_wheel_with_a_note(content, why, makers, capsys):
    (makers / "pyodide.asm.wasm").unlink()
    if content:
        (makers / "pyodide.asm.wasm").write_text(content)
    assert (pyodide.runtime(None) / "console.html").exists()
    assert re.search(f"pyodide.asm.wasm .*{why}.*wheel instead", capsys.readouterr().out)


def test_asking_for_the_wheel_makes_no_request(makers, capsys):
    assert (pyodide.runtime(WHEEL) / "console.html").exists()
    assert capsys.readouterr().err == ""


def test_a_failed_download_says_what_to_fetch(monkeypatch):
    monkeypatch.setattr(pyodide, "CACHE", Path("empty"))
    monkeypatch.setattr(subprocess, "run", lambda command: subprocess.CompletedProcess(command, 1))
    with pytest.raises(SystemExit, match=r"releases/tag/314\.0\.3.*make site PYODIDE="):
        pyodide.runtime(WHEEL)


def test_the_browsers_packages_are_pinned_and_their_licences_are_whole():
    pins = set(re.findall(r"^(\S+)==", (ROOT / "constraints.txt").read_text(), re.M))
    assert set(wheels.FROM_HERE) <= pins
    notices = wheels.licences(pyodide.runtime(WHEEL))
    assert "The OpenBLAS Project" in notices["scipy"]
    assert "FreeType" in notices["matplotlib"]
    assert set(wheels.collect(pyodide.runtime(WHEEL))) - set(notices) == {"jedi"}  # an empty stub
