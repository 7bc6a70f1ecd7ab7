"""Put a built site into its folder, and remove nothing there but what an earlier build wrote."""

import shutil
import sys
from contextlib import suppress
from pathlib import Path

MANIFEST = ".rcbbo-site"  # lists the files that we wrote; version 0.3 left it empty


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _ours(folder: Path) -> set[str]:
    manifest = folder / MANIFEST
    listed = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    return {name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve())}


def refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    ours = _ours(folder)
    if (folder / MANIFEST).exists() and not ours:  # from 0.3: files of these names are its own
        return
    if theirs := sorted(name for name in names - ours - {".nojekyll"} if (folder / name).exists()):
        sys.exit(
            f"{folder / theirs[0]} was not written by this builder. Move it, or build elsewhere."
        )


def publish(site: Path, folder: Path) -> None:
    new, old = _files(site), _ours(folder)
    refuse_to_overwrite(folder, new)
    folder.mkdir(parents=True, exist_ok=True)
    # Listed first, so that a build that is cut short still knows all that it may have written.
    (folder / MANIFEST).write_text("\n".join(sorted(new | old)), encoding="utf-8")
    shutil.copytree(site, folder, dirs_exist_ok=True)
    for name in old - new:
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # it stops at the first folder that is not empty
            for parent in list(Path(name).parents)[:-1]:
                (folder / parent).rmdir()
    (folder / MANIFEST).write_text("\n".join(sorted(new)), encoding="utf-8")
