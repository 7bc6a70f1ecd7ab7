"""Find the saved runs of a user's code, and say what could not be reused or checked."""

import hashlib
import warnings
from collections.abc import Iterable
from pathlib import Path

from .first_run import FirstRun
from .inventory import USE_RNG, changed
from .jobs import Job
from .store import RunFolder, saved_keys


def run_folder_for(job: Job, first_run: FirstRun, store: Path, explain: bool) -> RunFolder | None:
    """Where this job's runs are saved; None if they must not be.

    explain: whether to say why the saved runs of a similar job do not fit.
    """
    names = job.names_of_user_code
    if first_run.draws_elsewhere:
        warnings.warn(
            f"The runs of {names} are not saved: it draws from a generator of its own, "
            f"which cannot be resumed. {USE_RNG}",
            stacklevel=1,
        )
        return None
    run_folder = RunFolder(store, first_run.key)
    notes = []
    if (
        run_folder.is_empty
        and first_run.key_in_0_3 != first_run.key
        and run_folder.adopt(first_run.key_in_0_3)
    ):
        notes.append("version 0.3 saved its runs, and could not see all of its code")
    if first_run.unreadable:
        notes.append(f"{', '.join(sorted(first_run.unreadable))} cannot be looked into")
    if notes and not run_folder.is_empty:
        print(f"{names}: {'; '.join(notes)}. If you have edited that, use a new store.")
    digests = {
        n: [hashlib.sha256(repr(v).encode()).hexdigest()[:12]] for n, v in first_run.steady.items()
    }
    if explain and run_folder.is_empty and (reason := _why_not_reused(first_run, digests, store)):
        print(f"The saved runs of {names} are not reused: {reason}")
    run_folder.describe(digests)
    return run_folder


def _why_not_reused(first_run: FirstRun, digests: dict[str, list[str]], store: Path) -> str:
    """Compare with the newest saved job that differs only in its code or only in its run 0."""
    for key, variables in saved_keys(store):
        differences = changed(key, first_run.key)
        if differences == ["probe"]:
            return (
                "its code is the same, but run 0 came out differently. Does it read a file that "
                "has changed, or make a generator or sampler without a seed? Seed that from rng."
            )
        # Other code, such as a student's optimizer beside ours, can give the same run 0.
        if differences == ["code"] and _has_code(variables.keys() & digests):
            names = [name for name in changed(variables, digests) if name != "wrapped"]
            if _has_code(names) or not names:
                return "its code has changed."
            shown = ", ".join(names[:3]).replace("<run_path>.", "")
            return (
                f"{shown} is not as it was. If that is a record which the runs keep, such as the "
                "best value so far, reset it before this call."
            )
    return ""


def _has_code(names: Iterable[str]) -> bool:
    return any(name.startswith("def ") for name in names)
