"""Run every notebook in /0, and compare its text with the stored outputs. Runs inside Pyodide."""

import json
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.display import publish_display_data
from IPython.utils.capture import capture_output

KINDS = ("text/plain", "text/html", "text/markdown")


def texts(bundles: list[Any], printed: str) -> list[str]:
    found = ["".join(bundle[kind]) for bundle in bundles for kind in KINDS if kind in bundle]
    return [text.strip() for text in [printed, *found] if text.strip()]


shutil.copytree("/0", "/course", ignore=shutil.ignore_patterns("rcbbo-output"))
os.chdir("/course")
shell = InteractiveShell.instance()
compared = 0
failures = 0
hook: Any = shell.displayhook  # a cell's result then comes with its other outputs
hook.write_output_prompt = lambda: None
hook.write_format_data = lambda data, metadata=None: publish_display_data(data)
for path in sorted(Path().glob("*.ipynb")):
    shell.reset()
    start = time.monotonic()
    for number, cell in enumerate(json.loads(path.read_bytes())["cells"]):
        if cell["cell_type"] != "code":
            continue
        with capture_output() as captured:
            result = shell.run_cell("".join(cell["source"]), store_history=True)
        stored = texts(
            [output.get("data", {}) for output in cell["outputs"]],
            "".join("".join(output.get("text", "")) for output in cell["outputs"]),
        )
        now = texts([output.data for output in captured.outputs], captured.stdout + captured.stderr)
        may_differ = "nbval-ignore-output" in cell["metadata"].get("tags", [])
        compared += 1
        if not result.success or (now != stored and not may_differ):
            failures += 1
            print(f"{path}, cell {number}:\n  stored {stored!s:.900}\n  now    {now!s:.3000}")
    print(f"{path}: {time.monotonic() - start:.0f} s", flush=True)
print(f"Pyodide: {compared - failures} passed, {failures} failed")
if failures or not compared:
    sys.exit(1)
