"""Check that every install command finds wheels, so that nobody's pip starts compiling.

It resolves them for Windows, macOS and Linux, at both ends of our range of Pythons.
"""

import subprocess
import sys
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHONS = ["3.11", "3.15"]
PLATFORMS = ["windows", "macos", "linux"]
PINNED = ["--constraints", str(ROOT / "constraints.txt")]
# A command that installs a part of what another does needs no entry of its own.
COMMANDS = {
    "homework, and so the README's": ["--extra=homework"],
    "make lint, and so make test": [*PINNED, "--extra=test", "--extra=dev", "--extra=dask"],
    "make site": [*PINNED, "--extra=test", "--extra=site"],
}
PURE_PYTHON = ["optproblems"]  # has no wheel, but needs no compiler


def fault(options: list[str], python: str, platform: str) -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--only-binary=:all:"]
    command += [f"--python-version={python}", f"--python-platform={platform}", *options]
    command += [*(f"--no-binary={name}" for name in PURE_PYTHON), str(ROOT / "pyproject.toml")]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


if __name__ == "__main__":
    cases = list(product(COMMANDS, PYTHONS, PLATFORMS))
    faults = [
        f"{name}, Python {python}, {platform}:\n{text}"
        for name, python, platform in cases
        if (text := fault(COMMANDS[name], python, platform))
    ]
    print(*faults, f"wheels: {len(cases) - len(faults)} passed, {len(faults)} failed", sep="\n")
    sys.exit(bool(faults))
