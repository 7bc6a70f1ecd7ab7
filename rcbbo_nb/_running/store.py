"""Finished runs on disk, one small file each. data/README.md gives the format."""

import hashlib
import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .files import write_whole
from .results import Run

FORMAT_VERSION = 1
_EXTRAS = ("start", "spent")  # files from before version 0.3 lack them
DEFAULT_STORE = Path("rcbbo-output", "runs")


class Shelf:
    """The folder of a store that holds the runs of one experiment, described by `key`."""

    def __init__(self, store: Path, key: dict[str, Any]) -> None:
        self._store, self._key = store, json.dumps(key, sort_keys=True)
        # A digest, not names: f03 and F03 would share a folder on Windows and macOS.
        digest = hashlib.sha256(self._key.encode()).hexdigest()[:20]
        self._folder = store / f"v{FORMAT_VERSION}" / digest
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise type(error)(
                f"Cannot save runs in {store} ({error.strerror}). Choose an output_dir or store "
                "that you can write to, or pass store=None to repeat()."
            ) from error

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
                    extras = {name: int(saved[name]) for name in _EXTRAS if name in saved}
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
