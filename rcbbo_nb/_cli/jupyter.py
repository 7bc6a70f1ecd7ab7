"""Copy, serve and execute the notebooks, whatever else Jupyter has been set up to do."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

from .._paths import DATA, NOTEBOOKS
from .._running.files import write_files, write_whole

EDITION = "rcbbo_edition"  # in a notebook's metadata: a digest of its cells as they were shipped
_FIRST_NOTEBOOK = "00_start_here.ipynb"


def drop_widget_views(notebook: Any) -> None:
    """A saved widget opens as "model not found"; without it, the panel's picture shows."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)


def _edition(content: bytes) -> Any:
    try:
        return json.loads(content)["metadata"].get(EDITION, "first")
    except (ValueError, LookupError, TypeError, AttributeError):
        return None


def copy_course(folder: Path) -> list[str]:
    """Copy the notebooks that `folder` lacks, and return notes on those that it has."""
    if folder == NOTEBOOKS:
        return []
    notes = []
    outdated = []
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        target = folder / source.name
        content = source.read_bytes()
        if not target.exists():
            try:
                write_whole(target, content)
            except OSError as error:
                raise OSError(
                    f"Cannot write {target} ({error.strerror}). Name another folder."
                ) from None
        elif (theirs := target.read_bytes()) != content:
            if _edition(theirs) in (None, _edition(content)):
                notes.append(
                    f"Kept your {source.name}. For a fresh copy, rename it and run this again."
                )
            else:
                outdated.append(f"  {source.name}")
    if outdated:
        notes += [
            "Kept your copies of these notebooks, which still run, but have newer versions:",
            *outdated,
            "To get one beside your work, rename yours and run this again. To get them all, "
            "name a new folder: rcbbo-nb lab NEW_FOLDER",
        ]
    _copy_manual(folder)
    return notes


def _copy_manual(folder: Path) -> None:
    """JupyterLab cannot leave its folder, so it follows a lesson's link to ../docs to docs."""
    for page in [*NOTEBOOKS.parent.glob("docs/*.md"), DATA / "README.md"]:
        target = folder / page.parent.name / page.name
        if not target.exists():
            with suppress(OSError):  # the lessons work without it
                target.parent.mkdir(exist_ok=True)
                write_whole(target, page.read_bytes().replace(b"](../notebooks/", b"](../"))


@contextmanager
def _own_kernel() -> Iterator[None]:
    """Make the kernel called python3 this very Python, ahead of any that the user has."""
    from ipykernel.kernelspec import write_kernel_spec

    with tempfile.TemporaryDirectory() as data:
        write_kernel_spec(Path(data, "kernels", "python3"))
        path = os.pathsep.join(filter(None, [data, os.environ.get("JUPYTER_PATH")]))
        with patch.dict(os.environ, JUPYTER_PATH=path):
            yield


def join_values(arguments: list[str], our_flags: list[str]) -> list[str]:
    """Write JupyterLab's `--port 8890` as `--port=8890`, so that 8890 is not taken for a folder."""

    def takes_value(option: str) -> bool:
        is_ours = any(flag.startswith(option) for flag in our_flags)  # argparse allows --copy
        if not option.startswith("-") or "=" in option or is_ours:
            return False
        from jupyterlab.labapp import LabApp

        flags = [name for key in LabApp.flags for name in ([key] if isinstance(key, str) else key)]
        return option.lstrip("-") not in flags

    joined: list[str] = []
    for argument in arguments:
        if joined and not argument.startswith("-") and takes_value(joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def start_lab(folder: Path, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    # In a clone, the lessons link to the manual in the folder above them.
    root = folder.parent if folder == NOTEBOOKS else folder
    first = (folder / _FIRST_NOTEBOOK).relative_to(root).as_posix()
    # Any of these in the user's configuration would serve another folder, or refuse this one.
    ours = {
        "--ServerApp.root_dir": root,
        "--ServerApp.preferred_dir": folder,
        "--FileContentsManager.root_dir": root,
        "--FileContentsManager.preferred_dir": folder,
        "--LabApp.default_url": f"/lab/tree/{first}",
    }
    given = {option.partition("=")[0] for option in options}
    if given & {"--notebook-dir", *(name for name in ours if name.endswith("root_dir"))}:
        ours = {}
    with _own_kernel(), chdir(folder):
        LabApp.launch_instance([*(f"{k}={v}" for k, v in ours.items() if k not in given), *options])


def execute(name: str, target: Path, parameters: dict[str, Any]) -> str | None:
    """Run a notebook in the folder of `target`, and save it there; or return what went wrong."""
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError

    logging.getLogger("asyncio").disabled = True  # or Ctrl-C prints pages about the abandoned cell
    try:
        # No path goes to papermill, which would read it as a format string and save it as text.
        with _own_kernel(), chdir(target.parent):
            notebook = papermill.execute_notebook(
                nbformat.read(NOTEBOOKS / name, as_version=4),
                None,
                parameters | {"output_dir": "."},
                progress_bar=False,
                stderr_file=sys.stderr,  # the kernel's own bar, which counts runs
                # After Ctrl-C, the kernel would log a traceback about its closed connection.
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            )
    except papermill.PapermillExecutionError as error:
        # IPython lists an exception's notes, which name the run that failed, after its message.
        notes = [line for line in error.traceback if line.startswith("This happened in run")]
        return "\n".join([f"{error.ename}: {error.evalue}", *notes])
    except DeadKernelError:
        return "the kernel was interrupted or killed."
    except RuntimeError as error:
        return f"the kernel did not start ({error})."
    for cell in notebook.cells:
        if "live_check(study)" in cell.source:  # it compares the runs with the shipped ones
            print(*(output.get("text", "") for output in cell.outputs), sep="", end="")
    notebook.metadata.papermill.input_path = name
    drop_widget_views(notebook)
    write_files({target: nbformat.writes(notebook, ensure_ascii=True) + "\n"})
    return None
