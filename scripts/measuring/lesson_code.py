"""Take variables and functions from a lesson, so that we measure the code that it shows."""

from typing import Any

from rcbbo_nb._paths import NOTEBOOKS
from rcbbo_nb.teaching.exercises._excerpts import saved_cells, statements, with_what_they_use


def from_lesson(number: int, *names: str, **given: Any) -> list[Any]:
    """These variables or functions of a lesson, without running the rest of it.

    What is `given` takes the place of the lesson's own variable of that name.
    """
    code = statements(saved_cells(next(NOTEBOOKS.glob(f"{number:02}_*.ipynb")).read_bytes()))
    last = {max(place for place, s in enumerate(code) if name in s.sets) for name in names}
    found: dict[str, Any] = {"__name__": "__main__", **given}
    for statement in with_what_they_use(sorted(last), code[: max(last) + 1], given):
        exec(statement.text, found)
    return [found[name] for name in names]
