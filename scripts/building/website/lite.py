"""JupyterLab in a browser, with the notebooks and their Python."""

import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import nbformat

from . import HERE, NOTEBOOKS, wheels, write_licences

_NOTE = """<div id="rcbbo-loading" role="status" style="position: fixed; inset: auto 0 0;
z-index: 9999; padding: 0.7em; background: #fff8d6; color: #222; pointer-events: none">
Loading Python into your browser. The first time, this downloads up to %d MB, and may take a minute.
Your work is kept only in this browser, and Safari may delete it after a week.
Download what you want to keep.
</div><script src="lite.js"></script></body>"""


def build(target: Path, scratch: Path, runtime: Path, quick: bool = True) -> int:
    """Return the most megabytes that a student can download."""
    print("Building JupyterLite.", flush=True)
    (scratch / "files").mkdir(parents=True)
    for path in NOTEBOOKS:
        # nbformat joins each text's lines; JupyterLite's table of contents fails on a list of them.
        notebook = nbformat.read(path, as_version=4)
        notebook["metadata"]["kernelspec"] |= {"name": "python", "display_name": "Python (Pyodide)"}
        (scratch / "files" / path.name).write_text(json.dumps(notebook), encoding="utf-8")
    packages = wheels.assemble(scratch / "static" / "pyodide", scratch / "survey", runtime, quick)
    kernel = {"disablePyPIFallback": True, "loadPyodideOptions": {"packages": packages}}
    settings = {
        "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},  # as the tests have it
        "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 10},
    }
    page = {
        "settingsOverrides": settings,
        "appName": "rcbbo-nb",
        "exposeAppInBrowser": True,  # the tests drive it through this
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
    }
    # Named, so that the site does not depend on which other extensions are installed.
    manager = next(
        f
        for f in metadata.files("jupyterlab_widgets") or []
        if "labextensions" in f.parts and f.name == "package.json"
    )
    extensions = [str(wheels.KERNEL), str(Path(manager.locate()).resolve().parent)]
    options = {"federated_extensions": extensions, "ignore_sys_prefix": True, "apps": ["lab"]}
    options |= {"no_sourcemaps": True, "no_unused_shared_packages": True}
    for name, content in {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": options},
    }.items():
        (scratch / name).write_text(json.dumps(content), encoding="utf-8")
    command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", str(target)]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nJupyterLite's build failed; see above.")
    write_licences(target, wheels.licences(runtime))
    megabytes = -(-sum(file.stat().st_size for file in target.rglob("*")) // 10**7) * 10
    _avoid_mjs(target)
    shutil.copy(HERE / "static" / "lite.js", target / "lab")
    index = target / "lab" / "index.html"
    page_with_note = index.read_text(encoding="utf-8").replace("</body>", _NOTE % megabytes)
    index.write_text(page_with_note, encoding="utf-8")
    return megabytes


def _avoid_mjs(target: Path) -> None:
    """Load copies that end in .js. nginx sends .mjs files with a type that browsers refuse."""
    folder = target / "static" / "pyodide"
    settings = target / "jupyter-lite.json"
    for source, copy, old, new in [
        (folder / "pyodide.asm.mjs", folder / "pyodide.asm.js", b".asm.mjs", b".asm.js"),
        (folder / "pyodide.mjs", folder / "loader.js", b".asm.mjs", b".asm.js"),
        (settings, settings, b"/pyodide.mjs", b"/loader.js"),
    ]:
        assert old in source.read_bytes(), f"{source.name} no longer names {old.decode()}"
        copy.write_bytes(source.read_bytes().replace(old, new))
