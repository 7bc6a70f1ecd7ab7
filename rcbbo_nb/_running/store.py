"""Finished runs on disk, one small file each. data/README.md gives the format."""

import hashlib
import io
import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .files import write_whole
from .results import Run

FORMAT_VERSION = 1
_EXTRAS = ("start", "spent", "worse_answer")  # a file may lack these
_DESCRIPTION = "variables.json"
DEFAULT_STORE = Path("rcbbo-output", "runs")


def _folder_of(store: Path, key: dict[str, Any]) -> Path:
    # A digest, not names: f03 and F03 would share a folder on Windows and macOS.
    digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:20]
    return store / f"v{FORMAT_VERSION}" / digest


def has_runs(store: Path) -> bool:
    return any(store.glob(f"v{FORMAT_VERSION}/*/*.npz"))


def saved_keys(store: Path) -> Iterator[tuple[dict[str, Any], dict[str, list[str]]]]:
    """Each experiment with a user's code, newest first: its key, and what `describe` noted."""
    # Run 0 of such an experiment is never saved, which tells it from the many others.
    files = [f for f in store.glob(f"v{FORMAT_VERSION}/*/1.npz") if not f.with_stem("0").exists()]
    for file in sorted(files, key=lambda file: -file.stat().st_mtime):
        with suppress(Exception), file.open("rb") as content, np.load(content) as saved:
            described = file.with_name(_DESCRIPTION)
            variables = json.loads(described.read_bytes()) if described.exists() else {}
            yield json.loads(str(saved["key"])), variables


class RunFolder:
    """The folder of a store that holds the runs of one experiment, described by `key`."""

    def __init__(self, store: Path, key: dict[str, Any]) -> None:
        self._store = store
        self._key = json.dumps(key, sort_keys=True)
        self._folder = _folder_of(store, key)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise type(error)(
                f"Cannot save runs in {store} ({error.strerror}). Choose an output_dir or store "
                "that you can write to, or pass store=None to repeat()."
            ) from error

    @property
    def is_empty(self) -> bool:
        return not any(self._folder.glob("*.npz"))

    def count_missing(self, runs: range) -> int:
        return sum(not self._path(run).exists() for run in runs)

    def adopt(self, old_key: dict[str, Any]) -> bool:
        """Take over the runs saved under an older key, once: after an edit they would be stale."""
        if not _folder_of(self._store, old_key).exists():
            return False
        old = RunFolder(self._store, old_key)
        for number in [int(path.stem) for path in old._folder.glob("[0-9]*.npz")]:
            if run := old.load(number):
                self.save(number, run)
        if not self.is_empty:
            old._folder.rename(old._folder.with_suffix(f".{self._folder.name}"))
        return not self.is_empty

    def describe(self, variables: dict[str, list[str]]) -> None:
        """Note a digest of each of the user's variables, to tell later which of them differs."""
        with suppress(OSError):  # saving a run will say so
            write_whole(self._folder / _DESCRIPTION, json.dumps(variables))

    def _path(self, run: int) -> Path:
        return self._folder / f"{run}.npz"

    def load(self, run: int) -> Run | None:
        path = self._path(run)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                label = saved["format"], saved["key"], saved["run"]
                if label == (FORMAT_VERSION, self._key, run):
                    extras = {name: saved[name].item() for name in _EXTRAS if name in saved}
                    return Run(saved["x"], saved["history"], **extras)
            fault = "it holds another run"
        except Exception as error:  # zipfile, zlib and numpy each have their own kinds
            fault = str(error)
        warnings.warn(f"Recomputing the damaged saved run {path}: {fault}", stacklevel=1)
        return None

    def save(self, run: int, result: Run) -> None:
        content = io.BytesIO()
        extras = {name: value for name in _EXTRAS if (value := getattr(result, name)) is not None}
        np.savez_compressed(
            content, format=FORMAT_VERSION, key=self._key, run=run, x=result.x,
            history=result.history, **extras,
        )  # fmt: skip
        try:
            write_whole(self._path(run), content.getvalue())
        except OSError as error:
            # On Windows another kernel may have saved this same run, and have it open.
            if not self._path(run).exists():
                warnings.warn(
                    f"Cannot save runs in {self._store} ({error.strerror}). They go on, but an "
                    "interruption would lose them. Choose another output_dir or store.",
                    stacklevel=1,
                )
