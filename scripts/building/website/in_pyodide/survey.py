"""List the modules that lesson 0 needs, and compile those of all lessons. Runs inside Pyodide.

/0 has the notebooks, and /1 receives the results.
"""

import importlib
import importlib.util
import json
import marshal
import re
import sys
import zipfile
from contextlib import redirect_stdout
from pathlib import Path


def cells(path: Path) -> list[str]:
    listed = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in listed if cell["cell_type"] == "code"]


def loaded() -> dict[str, str]:
    """Each module's file, as its wheel or the standard library's zip names it."""
    files = {
        name: vars(m).get("__file__")
        for name, m in list(sys.modules.items())
        if hasattr(m, "__dict__")
    }
    return {
        n: re.sub(r".*(site-packages|\.zip)/", "", f)
        for n, f in files.items()
        if isinstance(f, str)
    }


streams = sys.stdout, sys.stderr
for start_up in ("micropip", "piplite", "pyodide_kernel"):
    importlib.import_module(start_up)
sys.stdout, sys.stderr = streams
sys.modules["pyodide_kernel"].ipython_shell.send_comm = lambda *_: None  # there is no page
names: dict[str, object] = {}
first, *others = sorted(Path("/0").glob("*.ipynb"))
with redirect_stdout(None):
    exec("\n".join([*cells(first), "playground()._repr_mimebundle_()"]), names)
Path("/1/needed.json").write_text(json.dumps(list(loaded().values())))

for source in (source for path in others for source in cells(path)):
    exec("\n".join(re.findall(r"^(?:import|from) .*", source, re.M)), names)
with zipfile.ZipFile("/1/compiled.zip", "w") as compiled:
    for name, file in loaded().items():
        loader = getattr(sys.modules[name], "__loader__", None)
        if file.endswith(".py") and hasattr(loader, "get_data") and file not in compiled.namelist():
            text = loader.get_data(path := sys.modules[name].__file__)  # type: ignore[union-attr]
            code = compile(text, str(path), "exec", dont_inherit=True)
            # PEP 552's header for an unchecked file, because unpacking gives the sources new dates.
            header = importlib.util.MAGIC_NUMBER + b"\1\0\0\0" + importlib.util.source_hash(text)
            compiled.writestr(file, header + marshal.dumps(code))
