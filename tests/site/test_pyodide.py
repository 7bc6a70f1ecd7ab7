"""The site's Python without a browser. `make test-site` builds it first."""

from building.website.pyodide import run_script
from notebook_files import ROOT


def test_every_notebook_gives_its_stored_outputs_under_pyodide():
    runtime = ROOT / "site" / "lite" / "static" / "pyodide"
    assert run_script(runtime, "compare.py", ROOT / "notebooks") == 0
