"""The `rcbbo-nb` command."""

import argparse
import io
import sys
from pathlib import Path
from typing import Any

from . import __version__, _jupyter
from ._running.files import make_folder

_STUDIES = {
    "table2": "12_table2.ipynb",
    "figure1": "13_figure1.ipynb",
    "table3": "14_table3.ipynb",
    "ablation": "11_what_the_paper_leaves_out.ipynb",
}
_WITH_READINGS = ("table2", "figure1")
_RESUME = "Finished runs are saved; the same command resumes."


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rcbbo-nb", description="The rcbbo-nb course.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="copy the course to a folder and open it",
        description="Files already in the folder are never overwritten. Other options go to "
        "JupyterLab, such as --port 8890.",
    )
    lab.add_argument(
        "dir", nargs="?", type=Path, default=Path("rcbbo-course"), help="default: %(default)s"
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    homework = commands.add_parser("homework", help="write the exercises as a course for nbgrader")
    homework.add_argument("dir", type=Path, help="files already there are never overwritten")

    collect = commands.add_parser(
        "collect",
        help="prepare the notebooks that were handed in for nbgrader autograde",
        description="Run it in the course folder. A notebook's student is the name of its "
        "subfolder, or else its own name up to the first underscore. FOLDER is never changed.",
    )
    collect.add_argument("assignment", metavar="ASSIGNMENT", help="such as lesson02")
    collect.add_argument("folder", metavar="FOLDER", type=Path, help="notebooks of any name")

    run = commands.add_parser(
        "reproduce", help="recompute the paper's results", description=_RESUME
    )
    run.add_argument(
        "studies", nargs="*", metavar="STUDY", help=f"{', '.join(_STUDIES)} (default: all)"
    )
    run.add_argument("--functions", metavar="f01,f08", help="default: all of the study's")
    run.add_argument("--runs", type=int, default=50, help="default: %(default)s")
    run.add_argument("--seed", type=int, default=2010, help="default: %(default)s")
    run.add_argument("--budget-scale", type=float, default=1.0, help="multiplies every budget")
    run.add_argument(
        "--reading",
        choices=["authors", "textbook"],
        help="for table2 and figure1 (default: authors, the rules of the authors' program)",
    )
    run.add_argument("--output-dir", default="reproduced", help="default: %(default)s")
    run.add_argument(
        "--recompute",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="--no-recompute shows the shipped results, if no other option rules them out",
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a path may not fit a Windows code page
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    parser = _parser()
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["lab"]:
        argv = _jupyter.join_values(argv, our_flags=["--copy-only", "--help", "-h"])
    options, unknown = parser.parse_known_args(argv)
    try:
        if options.command == "lab":
            return _lab(options.dir.expanduser().resolve(), options.copy_only, unknown)
        options = parser.parse_args(argv)  # only lab passes other options on
        commands = {"homework": _homework, "collect": _collect, "reproduce": _reproduce}
        return commands[options.command](options)
    except (ValueError, OSError) as error:
        print(f"rcbbo-nb: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"\nInterrupted. {_RESUME}", file=sys.stderr)
        return 130


def _lab(folder: Path, copy_only: bool, jupyter_options: list[str]) -> int:
    make_folder(folder, "name another folder")
    for note in _jupyter.copy_course(folder):
        print(note)
    print(f"The course is in {folder}")
    if not copy_only:
        _jupyter.start_lab(folder, jupyter_options)
    return 0


def _homework(options: argparse.Namespace) -> int:
    from ._homework import write_homework

    print(*write_homework(options.dir.expanduser()), sep="\n")
    print(f"Next, in {options.dir}:  nbgrader generate_assignment lesson01")
    return 0


def _collect(options: argparse.Namespace) -> int:
    from ._collecting import collect

    print(*collect(options.assignment, options.folder.expanduser()), sep="\n")
    print(f"Next:  nbgrader autograde {options.assignment} --force")
    return 0


def _reproduce(options: argparse.Namespace) -> int:
    from .algorithms import _checks
    from .experiments.designs import design
    from .experiments.study import choose_cells, writable_folder

    # Everything is checked first, so that a typo does not surface half an hour in.
    names = [_checks.one_of("STUDY", name, _STUDIES) for name in options.studies or _STUDIES]
    parameters = {
        "runs": _checks.whole_number("--runs", options.runs, 1),
        "seed": _checks.whole_number("--seed", options.seed, 0),
        "budget_scale": _checks.positive_number("--budget-scale", options.budget_scale, 1000),
        "recompute": options.recompute,
    }
    if options.reading and not set(names) & set(_WITH_READINGS):
        raise ValueError("--reading is for table2 and figure1; the other studies have no choice.")
    # The ablation's notebook also runs the study of the authors' rules.
    designs = {n: design(n) + (design("rules") if n == "ablation" else []) for n in names}
    cells = choose_cells([cell for name in names for cell in designs[name]], options.functions)
    folder = writable_folder(options.output_dir).resolve()
    make_folder(folder, "name another with --output-dir")

    for name in names:
        functions = list(dict.fromkeys(cell.function for cell in designs[name] if cell in cells))
        if not functions:
            print(f"{name}: skipped, as it has none of those functions")
            continue
        print(f"{name}: running {_STUDIES[name]}")
        chosen: dict[str, Any] = {"functions": functions if options.functions else None}
        if name in _WITH_READINGS:
            chosen["reading"] = options.reading or "authors"
        target = folder / f"{name}_executed.ipynb"
        if failure := _jupyter.execute(_STUDIES[name], target, parameters | chosen):
            print(f"\n{name} stopped: {failure}\n{_RESUME}", file=sys.stderr)
            return 1
        print(f"{name}: done. Open {target}")
    return 0
