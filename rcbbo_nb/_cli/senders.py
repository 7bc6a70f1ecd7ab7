"""Tell from the names of a download's files which platform it is from, and who sent each file."""

import re
from pathlib import Path
from typing import NamedTuple

_NAMES = {
    "Blackboard": re.compile(
        r"(?P<title>.+)_(?P<name>[^_]+)_attempt_(?P<order>\d{4}(-\d\d){5})(_|\.txt$)"
    ),
    "Moodle": re.compile(r"(?P<name>.+)_(?P<number>\d+)_assignsubmission_"),
    # Its names are in lower case. Its file numbers are long, and we never take a date for one.
    "Canvas": re.compile(
        r"(LATE_)?(?P<name>[^\sA-Z]+?)_(LATE_)?(?P<number>(?<=anon_)[^_]+|[1-9]\d*)"
        r"_(?!20\d\d([01]\d[0-3]\d)?_)(?P<order>[1-9]\d{2,})_"
    ),
}
# These would shift the columns of nbgrader's grades.csv, or upset its search for files.
_UNSAFE = re.compile(r'( *[,"\[\]*?/\\] *)+')


class Sender(NamedTuple):
    student: str  # the id for nbgrader, which should stay the same through the term
    identity: str  # hand-ins for one assignment that share this come from one person
    time: str = ""
    order: int = 0  # higher in a later hand-in, if the platform's names tell


def _match(platform: str, path: Path) -> re.Match[str] | None:
    return next(filter(None, map(_NAMES[platform].match, path.parts)), None)


class Download:
    """The files of a folder, whose names are all read in one way."""

    def __init__(self, folder: Path, pattern: re.Pattern[str] | None) -> None:
        self._folder = folder
        self._pattern = pattern
        paths = [file.relative_to(folder) for file in sorted(folder.rglob("*")) if file.is_file()]
        # Leave out checkpoints, and what macOS adds to an archive.
        paths = [p for p in paths if not any(re.match(r"\.|__MACOSX$", part) for part in p.parts)]
        self.files = [folder / path for path in paths if not _is_receipt(path, paths)]
        fitting = {name: [m for path in paths if (m := _match(name, path))] for name in _NAMES}
        if not _is_canvas_download(paths):
            fitting["Canvas"] = []
        self.platform = max(fitting, key=lambda name: len(fitting[name]))
        names = {match["name"] for match in fitting[self.platform]}
        if not names:
            self.platform = ""
        # In blind marking, Moodle calls everyone "Participant", in the language of the site.
        is_one_new_word = len(names) == 1 and not any(
            " " in name or Path("submitted", name).exists() for name in names
        )
        self._anonymous = {"Participant", *names} if is_one_new_word else {"Participant"}

    def __str__(self) -> str:
        if self._pattern:
            return "Each student's id is read with --student."
        if self.platform:
            return f"The names are read as those of a download from {self.platform}."
        return (
            "The names are not those of Blackboard, Canvas or Moodle. So a student's id is the "
            "name of a subfolder, or else a file's name up to its first underscore."
        )

    def sender(self, file: Path) -> Sender:
        """Raise a ValueError that continues a sentence about the file, if it names nobody."""
        path = file.relative_to(self._folder)
        found = from_platform(self.platform, path) if self.platform else None
        if self._pattern:
            if not (match := self._pattern.search(path.as_posix())):
                raise ValueError("does not match --student")
            name = match[1 if self._pattern.groups else 0] or ""
            found = Sender(name, file.resolve().as_posix(), found.time if found else "")
        elif not self.platform:
            name = path.parts[0] if path.parts[1:] else file.stem.partition("_")[0]
            found = Sender(name, (self._folder / path.parts[0]).resolve().as_posix())
        elif not found:
            raise ValueError(f"is not named as {self.platform} names files. Collect it on its own")
        elif self.platform == "Moodle" and found.student in self._anonymous:
            found = found._replace(student=found.identity)
        student = _UNSAFE.sub(" ", found.student).strip()
        if not student.strip("."):
            raise ValueError("has no student's name")
        return found._replace(student=student)


def from_platform(platform: str, path: Path) -> Sender | None:
    """The sender, if the path has that platform's form."""
    if not (match := _match(platform, path)):
        return None
    if platform == "Blackboard":
        time = "{}-{}-{} {}:{}:{}".format(*match["order"].split("-"))
        order = int(match["order"].replace("-", ""))
        return Sender(match["name"], f"{match['title']}_{match['name']}", time, order)
    both = f"{match['name']}_{match['number']}"
    if platform == "Moodle":  # its number changes with each assignment
        return Sender(match["name"], both)
    return Sender(both, both, order=int(match["order"]))


def _is_canvas_download(paths: list[Path]) -> bool:
    """A name may look like Canvas's by chance. But Canvas numbers each file, in one folder."""
    matches = {path: match for path in paths if (match := _match("Canvas", path))}
    numbers = {match["order"] for match in matches.values()}
    senders = {(path.parent, match["name"], match["number"]) for path, match in matches.items()}
    has_a_folder_each = 1 < len({path.parent for path in matches}) == len(senders)
    return 2 * len(numbers) > len(paths) and not has_a_folder_each


def _is_receipt(path: Path, paths: list[Path]) -> bool:
    """Blackboard adds a text file to each hand-in. One with no other file is the hand-in."""
    is_named_so = re.search(r"_attempt_[\d-]+\.txt$", path.name)
    return bool(is_named_so) and any(other.name.startswith(f"{path.stem}_") for other in paths)
