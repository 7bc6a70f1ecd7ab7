"""Run notebooks and store their outputs in the form that is committed."""

import argparse
import hashlib
import json
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from building.draw_diagrams import attach_diagrams
from rcbbo_nb._cli.jupyter import EDITION, drop_widget_views

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"


def edition(notebook: nbformat.NotebookNode) -> str:
    sources = "\0".join(cell.source for cell in notebook.cells)
    return hashlib.sha256(sources.encode()).hexdigest()[:12]


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    ).execute(cwd=str(path.parent))
    drop_widget_views(notebook)
    attach_diagrams(notebook)
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        EDITION: edition(notebook),
    }
    # Lesson 6 prints the name of its folder, which should not be the maintainer's own.
    folder = json.dumps(str(path.resolve().parent), ensure_ascii=False).strip('"')
    text = nbformat.writes(notebook).replace(folder, "rcbbo-nb/notebooks")
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all")
    for path in parser.parse_args().notebooks or sorted(NOTEBOOKS.glob("*.ipynb")):
        refresh(path)
        print(f"{path.name}: {path.stat().st_size // 1000} kB", flush=True)


if __name__ == "__main__":
    main()
