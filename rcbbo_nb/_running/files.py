"""Reading the shipped tables and writing results, with errors that name the file and the cure."""

import errno
import shutil
import sys
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from .._paths import damaged

if TYPE_CHECKING:
    import pandas as pd

_TEXT_COLUMNS = ("function", "algorithm", "explanation", "verdict", "mark", "mean")
_ELSEWHERE = "set output_dir to a folder that you can write to"


def read_shipped(path: Path, columns: Sequence[str], rows: int | None = None) -> "pd.DataFrame":
    """Read a CSV file of data/. A spreadsheet may change its digits, so none is mended."""
    import pandas as pd  # here, so that a worker starts without it

    try:
        # The default parser may miss the last bit, and a printed mean's last digit matters.
        text = {column: str for column in _TEXT_COLUMNS if column in columns}
        frame = pd.read_csv(path, dtype=text, converters={"value": float, "error": float})
        if missing := [column for column in columns if column not in frame]:
            semicolons = ";" in str(frame.columns[0])
            raise ValueError("it has semicolons" if semicolons else f"no column {missing[0]!r}")
        for column in columns:
            if column not in text and not pd.api.types.is_numeric_dtype(frame[column]):
                raise ValueError(f"column {column!r} holds text")
        if rows is not None and len(frame) != rows:
            raise ValueError(f"it has {len(frame):,} rows, not {rows:,}")
    except (ValueError, OSError) as error:
        raise damaged(path, error) from None
    return frame


def make_folder(folder: Path, cure: str = _ELSEWHERE) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise type(error)(
            f"Cannot use {folder.absolute()} as a folder ({error.strerror}): {cure}."
        ) from None


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_whole(path: Path, content: str | bytes) -> None:
    """Write aside and rename, so that the file is the old one or the new one, never a part."""
    draft = path.with_name(f"{uuid.uuid4().hex[:12]}.tmp")
    try:
        draft.write_bytes(_as_bytes(content))
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_files(files: Mapping[Path, str | bytes]) -> list[str]:
    """Write every file that can be written, and return the names; then complain of any others."""
    failures = {}
    for path, content in files.items():
        try:
            write_whole(path, content)
        except OSError as error:
            failures[f"{path.absolute()} ({error.strerror})"] = error
    if failures:
        first = next(iter(failures.values()))
        is_full = first.errno in (errno.ENOSPC, errno.EDQUOT)
        cure = "Free some space" if is_full else "Close any program that has it open, such as Excel"
        raise type(first)(
            f"Cannot write {', '.join(failures)}. {cure}, or {_ELSEWHERE}. Then run this step "
            "again. Only runs that could not be saved are computed again."
        )
    return [path.name for path in files]


def export_files(files: Mapping[Path, str | bytes], related: Iterable[Path] = ()) -> list[str]:
    """Write a result's files, which are in one folder, and keep those of an earlier result.

    `related` names the other files that such a result may have.
    """
    first = next(iter(files))
    make_folder(first.parent)
    earlier = [path for path in dict.fromkeys([*files, *related]) if path.is_file()]
    # A PDF file holds the time at which it was made, so it always differs.
    compared = [path for path in earlier if path in files and path.suffix != ".pdf"]
    if any(path.read_bytes() != _as_bytes(files[path]) for path in compared):
        folders = (first.parent / "earlier" / f"{first.stem}-{number}" for number in count(1))
        folder = next(each for each in folders if not each.exists())
        make_folder(folder)
        for path in earlier:
            shutil.copy2(path, folder)  # Windows cannot move a file that is open
        for path in set(earlier) - set(files):
            with suppress(OSError):
                path.unlink()
        print(
            f"The folder had other results under these names. Their {len(earlier)} files are now "
            f"in {folder.absolute()}.",
            file=sys.stderr,
        )
    return write_files(files)


def csv_text(frame: "pd.DataFrame") -> str:
    """A spreadsheet would run a label such as =1+1. A leading apostrophe keeps it text."""
    labels = {
        column: frame[column].str.replace(r"^(?=\s*[-+=@])", "'", regex=True)
        for column in ("function", "algorithm", "contender")
        if column in frame and len(frame)
    }
    return frame.assign(**labels).to_csv(index=False, lineterminator="\n")
