"""Where the shipped notebooks and data are, installed or in a checkout; and whose a file is."""

import os
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_COURSE = (
    PACKAGE.resolve() / "_course" if (PACKAGE / "_course").is_dir() else PACKAGE.resolve().parent
)

DATA = _COURSE / "data"
NOTEBOOKS = _COURSE / "notebooks"


@cache
def is_users_file(file: str | None) -> bool:
    """Whether code is the user's: not Python's, an installed library's or ours."""
    if not file or file.startswith("<frozen"):
        return False
    folders = Path(file).parents
    is_installed = any(folder.name in ("site-packages", "dist-packages") for folder in folders)
    return not (is_installed or PACKAGE in folders or Path(os.__file__).parent in folders)


def damaged(path: Path, fault: Exception) -> ValueError:
    return ValueError(
        f"Cannot read the shipped file {path} ({str(fault).strip()}). Was it saved from a "
        "spreadsheet? Restore it with `git restore data` in a clone, or install rcbbo-nb again."
    )
