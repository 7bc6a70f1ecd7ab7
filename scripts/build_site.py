"""Write the course as a static site: a book with working sliders, and JupyterLite beside it."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from website import book, lite, pyodide

MARKER = ".rcbbo-site"  # a folder that has this file is ours to replace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--book-only", action="store_true", help="leave JupyterLite out")
    parser.add_argument("--pyodide", type=Path, help="an unpacked release of Pyodide 314.0")
    options = parser.parse_args()
    folder = options.folder.resolve()
    is_ours = (folder / MARKER).exists() or (folder / "00_start_here.html").exists()
    if folder.exists() and any(folder.iterdir()) and not is_ours:
        sys.exit(f"{folder} holds other files, which would be lost. Name a new or empty folder.")
    runtime = None if options.book_only else pyodide.runtime(options.pyodide)
    with tempfile.TemporaryDirectory() as scratch:  # a failed build leaves the old site in place
        site = Path(scratch, "site")
        book.build(site, Path(scratch, "book"), with_python=bool(runtime))
        if runtime:
            lite.build(site / "lite", Path(scratch, "lite"), runtime)
        (site / MARKER).touch()
        (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that start with _
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(site, folder, dirs_exist_ok=True)
    print(f"To read it:  python -m http.server --bind 127.0.0.1 --directory {options.folder}")


if __name__ == "__main__":
    main()
