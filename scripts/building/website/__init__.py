"""The parts of the site's builder. `build_site.py` joins them."""

import os
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
# By name, so that a stray copy or a checkpoint in a checkout stays out of the site.
CHAPTERS = {
    "": "00_start_here",
    "Main path: the algorithm": "01_biogeography_rates 02_migration 03_gaussian_mutation "
    "04_cauchy_mutation 05_levy_mutation 06_the_whole_algorithm 07_benchmark_gallery",
    "Main path: the results": "12_table2 13_figure1 16_why_it_works 14_table3",
    "Background": "08_comparing_fairly 09_evolutionary_programming 10_your_own_problem "
    "11_what_the_paper_leaves_out",
    "Beyond the paper": "15_invent_your_own",
}
MANUAL = "README docs/reference docs/teaching docs/browser docs/replication docs/comparisons "
MANUAL += "docs/api docs/performance data/README CONTRIBUTING"
NOTEBOOKS = [ROOT / "notebooks" / f"{name}.ipynb" for name in " ".join(CHAPTERS.values()).split()]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rcbbo-nb"


def package_files() -> list[Path]:
    """The code and the data that the lessons need."""
    files = [*ROOT.glob("rcbbo_nb/**/*.py"), *ROOT.glob("data/*/*.*")]
    return sorted(f for f in files if f.is_file() and ".ipynb_checkpoints" not in f.parts)


def licence_text(name: str) -> str:
    return (HERE / "licences" / f"{name}.txt").read_text(encoding="utf-8")


def licence_of(package: str) -> str:
    """The licence files of an installed package, one after the other."""
    files = [f for f in metadata.files(package) or [] if f.parts[0].endswith(".dist-info")]
    named = [f for f in files if f.name.upper().startswith(("LICEN", "COPYING", "NOTICE"))]
    return "\n\n".join(file.read_text(encoding="utf-8") for file in named)


def write_licences(folder: Path, notices: dict[str, str]) -> None:
    parts = [f"{'=' * 79}\n{name}\n{'=' * 79}\n\n{text}" for name, text in notices.items()]
    (folder / "LICENCES.txt").write_text("\n\n".join(parts), encoding="utf-8")
