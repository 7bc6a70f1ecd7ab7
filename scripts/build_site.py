"""Write the course as a static site: a book with working sliders, and JupyterLite beside it."""

import argparse
import tempfile
from pathlib import Path

from building.website import book, lite, publishing, pyodide


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--book-only", action="store_true", help="leave JupyterLite out")
    parser.add_argument(
        "--pyodide",
        type=Path,
        help='an unpacked release of Pyodide 314.0, or "wheel" for a copy from PyPI',
    )
    options = parser.parse_args()
    folder = options.folder.resolve()
    publishing.refuse_to_overwrite(folder, {"index.html"})  # before the minutes of work
    runtime = None if options.book_only else pyodide.runtime(options.pyodide)
    with tempfile.TemporaryDirectory() as scratch:  # a failed build leaves the old site in place
        site = Path(scratch, "site")
        python = Path(scratch, "python")
        megabytes = lite.build(python, Path(scratch, "lite"), runtime) if runtime else 0
        book.build(site, Path(scratch, "book"), megabytes)
        if runtime:
            python.rename(site / "lite")
        (site / ".nojekyll").touch()  # or GitHub Pages drops the folders that start with _
        publishing.publish(site, folder)
    print(f"To read it:  python -m http.server --bind 127.0.0.1 --directory {options.folder}")


if __name__ == "__main__":
    main()
