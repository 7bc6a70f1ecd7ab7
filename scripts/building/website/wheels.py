"""Assemble the Python of the site: Pyodide, and only the packages that the course uses."""

import hashlib
import json
import re
import shutil
import sys
import sysconfig
import zipfile
from importlib import metadata
from pathlib import Path, PurePosixPath

from rcbbo_nb import __version__

from . import HERE, NOTEBOOKS, ROOT, licence_of, licence_text, package_files
from .pyodide import FETCH, RUNTIME_FILES, run_script

Files = dict[str, bytes]
_FROM_PYODIDE = ["scipy", "pandas", "matplotlib", "joblib", "micropip", "pillow"]
# Pure Python, so the builder's own copies serve. constraints.txt pins each of them.
FROM_HERE = """ipython ipython-pygments-lexers matplotlib-inline prompt-toolkit wcwidth pygments
stack-data asttokens executing pure-eval traitlets typing-extensions comm ipywidgets tqdm
cloudpickle cmaes""".split()  # noqa: SIM905
KERNEL = Path(sys.prefix, "share/jupyter/labextensions/@jupyterlite/pyodide-kernel-extension")


def _read(archive: Path) -> Files:
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def _write(archive: Path, files: Files) -> str:
    """Return the archive's SHA-256. The dates are fixed, so equal files give an equal archive."""
    with zipfile.ZipFile(archive, "w") as opened:
        for name, content in files.items():
            opened.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return hashlib.sha256(archive.read_bytes()).hexdigest()


def _record(name: str, version: str) -> Files:
    text = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    return {f"{name.replace('-', '_')}-{version}.dist-info/METADATA": text.encode()}


def collect(runtime: Path) -> dict[str, Files]:
    """The files of each package."""
    lock = json.loads((runtime / "pyodide-lock.json").read_bytes())["packages"]
    packages = {}
    wanted = list(_FROM_PYODIDE)
    for name in wanted:  # the list grows as we go
        wheel = runtime / lock[name]["file_name"]
        if not wheel.exists():
            sys.exit(f"{runtime} lacks {wheel.name}. Pyodide's core archive is not enough. {FETCH}")
        if hashlib.sha256(wheel.read_bytes()).hexdigest() != lock[name]["sha256"]:
            sys.exit(f"{wheel} does not match Pyodide's lock file. Delete its folder, and retry.")
        packages[name] = _read(wheel)
        wanted += [other for other in lock[name]["depends"] if other not in wanted]
    for name in FROM_HERE:
        files = [f for f in metadata.files(name) or [] if f.parts[0] != ".."]
        files = [file for file in files if file.suffix not in (".pyc", ".so", ".pyd")]
        packages[name] = {file.as_posix(): file.read_binary() for file in files}
    for name in ("piplite", "pyodide-kernel", "ipykernel"):
        packages[name] = _read(next(KERNEL.glob(f"static/pypi/{name.replace('-', '_')}-*.whl")))
    packages["jedi"] = _record("jedi", "0")  # the kernel asks for it; IPython completes without
    ours = packages["rcbbo-nb"] = _record("rcbbo-nb", __version__)
    for file in [*package_files(), *NOTEBOOKS]:
        inside = "" if file.suffix == ".py" else "rcbbo_nb/_course/"
        ours[inside + file.relative_to(ROOT).as_posix()] = file.read_bytes()
    return packages


def _install(folder: Path, runtime: Path, packages: dict[str, Files]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in RUNTIME_FILES:
        shutil.copy(runtime / name, folder)
    lock = json.loads((runtime / "pyodide-lock.json").read_bytes()) | {"packages": {}}
    for name, files in packages.items():
        version = next(m[1] for f in files if (m := re.match(r"[^/]*-([^-/]+)\.dist-info/", f)))
        file = f"{name.replace('-', '_')}-{version}-py3-none-any.whl"
        lock["packages"][name] = dict(
            name=name, version=version, file_name=file, sha256=_write(folder / file, files),
            depends=[], imports=[], install_dir="site", package_type="package",
        )  # fmt: skip
    (folder / "pyodide-lock.json").write_text(json.dumps(lock), encoding="utf-8")


def _is_needed(file: str, all_packages: set[str], needed: set[str]) -> bool:
    """Code is needed if it was imported. Data and libraries go with the package around them."""
    if file.endswith((".py", ".so")) and ".libs/" not in file:
        return file in needed
    around = (f"{parent}/__init__.py" for parent in PurePosixPath(file).parents)
    return next((start in needed for start in around if start in all_packages), True)


def assemble(folder: Path, scratch: Path, runtime: Path, quick: bool = True) -> list[str]:
    """Write Pyodide and the packages into `folder`, and return the packages' names.

    quick: add compiled code, and hold back what lesson 0 does not need until it is imported.
    """
    packages = collect(runtime)
    _install(scratch if quick else folder, runtime, packages)
    if not quick:
        return list(packages)
    (lessons := scratch / "lessons").mkdir()
    for notebook in NOTEBOOKS:
        shutil.copy(notebook, lessons)
    if run_script(scratch, "survey.py", lessons, scratch):
        sys.exit("Lesson 0 does not run under Pyodide; see above.")
    needed = set(json.loads((scratch / "needed.json").read_bytes()))
    compiled = _read(scratch / "compiled.zip")
    held_back: dict[str, str] = {}
    folder.mkdir(parents=True)
    for name, files in packages.items():
        starts = {file for file in files if file.endswith("/__init__.py")}
        now: Files = {}
        later: Files = {}
        for file, content in files.items():
            if file.endswith("/"):  # an empty folder would pass for a package
                continue
            part = now if name == "rcbbo-nb" or _is_needed(file, starts, needed) else later
            part[file] = content
            if file in compiled:
                path = PurePosixPath(file)
                part[
                    f"{path.parent}/__pycache__/{path.stem}.cpython-314.pyc".removeprefix("./")
                ] = compiled[file]
        packages[name] = now
        if later:
            _write(folder / f"{name}-rest.zip", later)
            code = [file for file in later if file.endswith((".py", ".so"))]
            modules = [f.split(".")[0].removesuffix("/__init__").replace("/", ".") for f in code]
            held_back |= dict.fromkeys(modules, f"{name}-rest.zip")
    _install(folder, runtime, packages)
    library = _read(runtime / "python_stdlib.zip")
    library |= {f"{file}c": compiled[file] for file in library if file in compiled}
    finder = (HERE / "in_pyodide" / "sitecustomize.py").read_text(encoding="utf-8")
    library["sitecustomize.py"] = finder.replace("= {}", f"= {held_back}", 1).encode()
    _write(folder / "python_stdlib.zip", library)
    return list(packages)


def licences(runtime: Path) -> dict[str, str]:
    python = Path(sysconfig.get_path("stdlib"), "LICENSE.txt")
    notices = {
        "Pyodide, under the Mozilla licence that follows. Source: github.com/pyodide/pyodide":
            licence_text("MPL-2.0"),
        "Libraries compiled into Pyodide and its packages": licence_text("compiled"),
        "Python": python.read_text(encoding="utf-8") if python.exists() else "See python.org.",
        "rcbbo-nb": (ROOT / "LICENSE").read_text(encoding="utf-8"),
    }  # fmt: skip
    for name in [
        "jupyterlite-core",
        "jupyterlite-pyodide-kernel",
        "jupyterlab",
        "jupyterlab-widgets",
    ]:
        notices[name] = licence_of(name)
    for name, files in collect(runtime).items():
        own = [c.decode() for f, c in files.items() if re.search(r"(LICEN|COPYING)[^/]*$", f)]
        # Pyodide's wheels leave out the notices of the libraries that are compiled into them.
        own += [licence_of(name)] if name in ("scipy", "matplotlib", "pillow") else []
        if own:
            notices.setdefault(name, "\n\n".join(own))
    return notices
