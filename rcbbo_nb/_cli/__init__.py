"""The `rcbbo-nb` command."""

import argparse
import io
import sys
from pathlib import Path

from .. import __version__
from .._running.files import make_folder
from . import jupyter

_RESUME = "The same command resumes from the runs that were saved."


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
        description="Run it in the course folder. It reads the names of downloads from Blackboard, "
        "Canvas and Moodle. Any other notebook's student is the name of its subfolder, or else "
        "its own name up to the first underscore. FOLDER is never changed.",
    )
    collect.add_argument("assignment", metavar="ASSIGNMENT", help="such as lesson02")
    collect.add_argument("folder", metavar="FOLDER", type=Path, help="notebooks of any name")
    collect.add_argument(
        "--student",
        metavar="PATTERN",
        help="for other names: a regular expression whose first group finds the student in a "
        'path within FOLDER, such as "week2_(.+)[.]ipynb" for week2_ann_lee.ipynb',
    )

    run = commands.add_parser(
        "reproduce", help="recompute the paper's results", description=_RESUME
    )
    run.add_argument(
        "studies",
        nargs="*",
        metavar="STUDY",
        help="table2, figure1, table3, ablation (default: those four), or sweep, which is the runs "
        "behind the sliders of Table 2 and Fig. 1",
    )
    run.add_argument("--functions", metavar="f01,f08", help="default: all of the study's")
    run.add_argument("--runs", type=int, help="default: 50, or 10 for sweep")
    run.add_argument("--seed", type=int, default=2010, help="default: %(default)s")
    run.add_argument("--budget-scale", type=float, default=1.0, help="multiplies every budget")
    adjustable = "for table2, figure1 and table3 (default: %(default)s, as in the paper)"
    run.add_argument(
        "--m-max", type=float, default=0.005, help=f"the highest mutation rate, {adjustable}"
    )
    run.add_argument(
        "--pop-size", type=int, default=100, help=f"the population size NP, {adjustable}"
    )
    run.add_argument(
        "--reading",
        choices=["authors", "textbook"],
        help="for table2 and figure1 (default: authors, the rules of the authors' program)",
    )
    run.add_argument("--output-dir", default="reproduced", help="default: %(default)s")
    run.add_argument(
        "--recompute",
        action=argparse.BooleanOptionalAction,
        help="whether to compute runs that are shipped too (default: yes, but not with --extra)",
    )
    run.add_argument(
        "--extra",
        action="append",
        metavar="FILE.py:NAME",
        help="add a column to table2 or figure1. NAME is an optimizer function or a dict of "
        "settings in that file. Repeat the option for more columns",
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a path may not fit a Windows code page
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    parser = _parser()
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["lab"]:
        argv = jupyter.join_values(argv, our_flags=["--copy-only", "--help", "-h"])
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
    for note in jupyter.copy_course(folder):
        print(note)
    print(f"The course is in {folder}")
    if not copy_only:
        jupyter.start_lab(folder, jupyter_options)
    return 0


def _homework(options: argparse.Namespace) -> int:
    from .homework import write_homework

    print(*write_homework(options.dir.expanduser()), sep="\n")
    print(f"Next, in {options.dir}:  nbgrader generate_assignment lesson01")
    return 0


def _collect(options: argparse.Namespace) -> int:
    from .collecting import collect

    lines, is_complete = collect(options.assignment, options.folder.expanduser(), options.student)
    print(*lines, sep="\n")
    if not is_complete:
        print("rcbbo-nb: not all the work was collected. See the lines above.", file=sys.stderr)
        return 1
    print(f"Next:  nbgrader autograde {options.assignment} --force")
    return 0


def _reproduce(options: argparse.Namespace) -> int:
    from .reproducing import reproduce

    if failure := reproduce(options):
        print(f"\n{failure}\n{_RESUME}", file=sys.stderr)
    return 1 if failure else 0
