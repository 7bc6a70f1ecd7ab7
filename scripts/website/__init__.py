"""The parts of the site's builder. `build_site.py` joins them."""

import os
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rcbbo-nb"


def licence_of(package: str) -> str:
    """The licence files of an installed package, one after the other."""
    files = [f for f in metadata.files(package) or [] if f.parts[0].endswith(".dist-info")]
    named = [f for f in files if f.name.upper().startswith(("LICEN", "COPYING", "NOTICE"))]
    return "\n\n".join(file.read_text(encoding="utf-8") for file in named)


def write_licences(folder: Path, notices: dict[str, str]) -> None:
    parts = [f"{'=' * 79}\n{name}\n{'=' * 79}\n\n{text}" for name, text in notices.items()]
    (folder / "LICENCES.txt").write_text("\n\n".join(parts), encoding="utf-8")
