"""Print the path of the newest Python on PATH or under pyenv."""

import os
import re
import subprocess
import sys
from pathlib import Path


def version(python: Path) -> tuple[int, ...]:
    """Empty for one that does not start, as pyenv's stand-in for an inactive version does not."""
    done = subprocess.run([python, "--version"], capture_output=True, text=True)
    return () if done.returncode else tuple(map(int, re.findall(r"\d+", done.stdout)[:3]))


if __name__ == "__main__":
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [python for folder in folders for python in folder.glob("python3.[1-9][0-9]")]
    print(max([Path(sys.executable), *found], key=version))
