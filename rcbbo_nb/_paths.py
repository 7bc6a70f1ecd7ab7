"""Where the shipped notebooks and data are: inside an installed package, or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_COURSE = _PACKAGE / "_course" if (_PACKAGE / "_course").is_dir() else _PACKAGE.parent

DATA = _COURSE / "data"
NOTEBOOKS = _COURSE / "notebooks"


def damaged(path: Path, fault: Exception) -> ValueError:
    return ValueError(
        f"Cannot read the shipped file {path} ({str(fault).strip()}). Was it saved from a "
        "spreadsheet? Restore it with `git restore data` in a clone, or install rcbbo-nb again."
    )
