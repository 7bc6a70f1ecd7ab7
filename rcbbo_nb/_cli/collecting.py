"""Put what students hand in where nbgrader looks for it. None of their code is run here."""

import json
import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from .._running.files import make_folder, write_whole
from .repairing import read_cells, repaired, share_found
from .senders import Download, Sender, from_platform

_ORIGIN = "rcbbo_collected_from"  # keys in the metadata of what we write
_IDENTITY = "rcbbo_sender"
_OPTION = "say how to read their names with --student (see rcbbo-nb collect --help)"


class _HandIn(NamedTuple):
    file: Path
    sender: Sender
    notebook: Any
    notes: list[str]


def collect(assignment: str, folder: Path, pattern: str | None = None) -> tuple[list[str], bool]:
    """Fill `submitted/`, in the working folder.

    Return a line for each notebook or problem, and whether all the work in `folder` was collected.
    """
    handouts = _handouts(assignment)
    naming = _compiled(pattern)
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Unpack what was handed in, and name that.")
    source, target = folder.resolve(), Path("submitted").resolve()
    if source.is_relative_to(target) or target.is_relative_to(source):
        raise ValueError(
            f"collect writes to {target}, and never changes what was handed in. "
            "Keep that in a folder of its own, such as inbox."
        )
    download = Download(folder, naming)
    if not download.files:
        return [f"{folder} holds no files."], False
    by_student, unused = _read(download, handouts)
    lines = [str(download)]
    for by_lesson in by_student.values():
        every = list({each.file: each for some in by_lesson.values() for each in some}.values())
        student = every[0].sender.student
        has_namesakes = download.platform and not naming and not _is_one_sender(every)
        for name, found in by_lesson.items():
            path = Path("submitted", student, assignment, name)
            hand_ins, older = (every, []) if has_namesakes else _without_earlier_attempts(found)
            unused += older
            try:
                if hand_ins[1:]:
                    unused.append(_refuse(hand_ins, path, folder))
                else:
                    lines.append(_write(hand_ins[0], path, download.platform))
            except OSError as error:
                unused.append(f"{hand_ins[0].file}. {error}")
        absent = [name for name in handouts if name not in by_lesson]
        lines += [f"{student}: {name} was not among these files" for name in absent]
    return lines + [f"NOT USED: {line}" for line in dict.fromkeys(unused)], not unused


def _is_one_sender(hand_ins: list[_HandIn]) -> bool:
    return len({each.sender.identity for each in hand_ins}) == 1


def _without_earlier_attempts(hand_ins: list[_HandIn]) -> tuple[list[_HandIn], list[str]]:
    """The hand-ins that still count, and a line for each of the others."""
    if not _is_one_sender(hand_ins):
        return hand_ins, []
    newest = max(hand_ins, key=lambda each: each.sender.order)
    older = [each.file for each in hand_ins if each.sender.order < newest.sender.order]
    why = f"is an earlier attempt than {newest.file}, by its name. Move it away."
    return [each for each in hand_ins if each.file not in older], [f"{f} {why}" for f in older]


def _read(
    download: Download, handouts: dict[str, Any]
) -> tuple[dict[str, dict[str, list[_HandIn]]], list[str]]:
    """The hand-ins by student and handout, and a line for each file that is none."""
    old_ids = _canvas_ids_of_0_4()
    main: dict[str, dict[str, list[_HandIn]]] = defaultdict(dict)
    also: dict[str, dict[str, list[_HandIn]]] = defaultdict(dict)
    unused = []
    for file in download.files:
        try:
            cells = read_cells(file.read_bytes())
            shares = _shares_answered(cells, handouts)
        except (OSError, ValueError) as error:
            unused.append(f"{file} {getattr(error, 'strerror', error)}.")
            continue
        try:
            who = download.sender(file)
        except ValueError as error:
            unused.append(f"{file} {error}. You can also rename it, or {_OPTION}.")
            continue
        who = who._replace(student=old_ids.get(who.student, who.student))
        # An answer may be pasted into another lesson, so the file's text says which lesson it is.
        sources = {cell.source for cell in cells}
        fits = {n: (sum(c.source in sources for c in handouts[n].cells), shares[n]) for n in shares}
        for name, fit in fits.items():
            hand_in = _HandIn(file, who, *repaired(handouts[name], cells))
            found = main if fit == max(fits.values()) else also
            # On Windows and macOS, Ann and ann would share a folder.
            found[who.student.casefold()].setdefault(name, []).append(hand_in)
    # A file may hold some answers of another lesson too. They count if that lesson has no file.
    return {student: also[student] | main[student] for student in main}, unused


def _compiled(pattern: str | None) -> re.Pattern[str] | None:
    try:
        return re.compile(pattern) if pattern else None
    except re.error as error:
        raise ValueError(f"--student is not a regular expression ({error}).") from None


def _canvas_ids_of_0_4() -> dict[str, str]:
    """Version 0.4 left Canvas's number out of an id. Students whom it collected keep theirs."""
    ids: dict[str, str] = {}
    for path in Path("submitted").glob("*/*/*.ipynb"):
        old = path.parts[1]
        who = from_platform("Canvas", Path(_metadata(path).get(_ORIGIN, "")))
        if who and re.fullmatch(rf"{re.escape(old)}_\d+", who.student):
            ids.setdefault(old, who.student)  # of two who shared a name, only one can keep it
    return {new: old for old, new in ids.items()}


def _handouts(assignment: str) -> dict[str, Any]:
    if not Path("source").is_dir():
        raise ValueError("Run this in the course folder, the one that `rcbbo-nb homework` wrote.")
    if paths := sorted(Path("release", assignment).glob("*.ipynb")):
        return {path.name: nbformat.read(path, as_version=4) for path in paths}
    known = sorted(path.name for path in Path("source").iterdir() if path.is_dir())
    if assignment not in known:
        raise ValueError(f"ASSIGNMENT must be one of {', '.join(known)}, not {assignment!r}.")
    raise ValueError(f"There is no handout yet. Run:  nbgrader generate_assignment {assignment}")


def _shares_answered(cells: list[Any], handouts: dict[str, Any]) -> dict[str, float]:
    shares = {name: share_found(handout, cells) for name, handout in handouts.items()}
    if not any(shares.values()):
        raise ValueError(f"has none of the answer cells of {' or '.join(handouts)}")
    return {name: share for name, share in shares.items() if share}


def _metadata(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return dict(json.loads(path.read_bytes())["metadata"])
    return {}


def _came_from(path: Path, hand_in: _HandIn) -> bool:
    """Whether we wrote this notebook from the same person's work."""
    about = _metadata(path)
    if _IDENTITY not in about:  # version 0.4 kept only the file's name
        return about.get(_ORIGIN) == hand_in.file.name
    return about[_IDENTITY] == hand_in.sender.identity


def _refuse(hand_ins: list[_HandIn], path: Path, folder: Path) -> str:
    """Several notebooks have one name. Use none, and take back the one that was collected."""
    files = [str(each.file) for each in hand_ins]
    said = f"{hand_ins[0].sender.student} is the name of {' and '.join(files)}."
    if (common := Path(os.path.commonpath(files))) != folder:
        said += f" If {common} is a whole download, collect that folder."
    said += f" If they are from different students, rename them, or {_OPTION}."
    said += " If they are from one student, remove all but one."
    if any(_came_from(path, each) for each in hand_ins):
        path.unlink()
        if not any(path.parent.glob("*.ipynb")):
            path.with_name("timestamp.txt").unlink(missing_ok=True)
            with suppress(OSError):  # nbgrader would give an empty folder a mark of 0
                path.parent.rmdir()
        return f"{said} The version that was collected earlier is taken out of submitted."
    return said + (f" {path} stays, and will be marked." if path.exists() else "")


def _write(hand_in: _HandIn, path: Path, platform: str) -> str:
    file, who, notebook, notes = hand_in
    if path.exists():
        if not (origin := _metadata(path).get(_ORIGIN)):
            raise FileExistsError(
                f"collect did not write {path}, so it is kept. Move it away first."
            )
        earlier = from_platform(platform, Path(origin)) if platform else None
        sources = [cell.source for cell in read_cells(path.read_bytes())]
        has_changed = sources != [cell.source for cell in notebook.cells]
        is_same_file = origin == file.name and not has_changed  # though it may have been moved
        if not is_same_file and not _came_from(path, hand_in):
            raise FileExistsError(
                f"{path} was collected from {origin}, and is kept. If this is a newer version, "
                f"delete that. If this is another student, rename the file, or {_OPTION}."
            )
        if earlier and 0 < who.order < earlier.order:
            raise FileExistsError(
                f"{path} is from {origin}, which is later by its name, so it is kept. "
                "To use this file instead, delete that."
            )
        notes = [*notes, "it replaces the version that was collected"] if has_changed else notes
    notebook.metadata.update({_ORIGIN: file.name, _IDENTITY: who.identity})
    make_folder(path.parent, "give the student another name")
    write_whole(path, nbformat.writes(notebook))
    if who.time:  # of several lessons, the last one to arrive decides
        origins = [_metadata(each).get(_ORIGIN, "") for each in path.parent.glob("*.ipynb")]
        senders = filter(None, [who, *(from_platform(platform, Path(each)) for each in origins)])
        write_whole(path.with_name("timestamp.txt"), max(sender.time for sender in senders))
    return f"{path.parts[1]}: {'; '.join([str(file), *notes])}"
