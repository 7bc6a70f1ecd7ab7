"""Measure site/: the book's weight and drag rate, and lesson 0's start beside a plain build's."""

import statistics
import tempfile
import time
from pathlib import Path

from building.website import NOTEBOOKS, ROOT, lite, pyodide
from driving.site_driver import visit

SITE = ROOT / "site"
# Count the frames in which a new picture is on the screen.
COUNT = """picture => {
    let last = picture.currentSrc;
    window.pictures = 0;
    (function look() {
        if (picture.complete && picture.currentSrc !== last) [last, window.pictures] =
            [picture.currentSrc, window.pictures + 1];
        requestAnimationFrame(look);
    })();
}"""


def book() -> None:
    pictures = [file.stat().st_size for file in SITE.glob("_panels/*/*.webp")]
    print(f"{len(pictures):,} pictures, {sum(pictures) / 1e6:.1f} MB")
    heaviest = 0
    for path in NOTEBOOKS:
        with visit(SITE) as guest:
            guest.go(f"{path.stem}.html")  # until every picture has loaded; MathJax comes after
            heaviest = max(heaviest, sum(n for file, n in guest.served if "mathjax" not in file))
    print(f"The heaviest lesson, with all its first pictures: {heaviest / 1e6:.2f} MB")
    with visit(SITE) as guest:
        panel = guest.go("index.html").locator(".rcbbo-panel").first
        panel.scroll_into_view_if_needed()
        track = panel.get_by_label("m_max", exact=True).bounding_box()
        assert track
        panel.locator("img").evaluate(COUNT)
        mouse = guest.page.mouse
        y = track["y"] + track["height"] / 2
        mouse.move(track["x"] + 5, y)
        mouse.down()
        start = time.monotonic()
        while (seconds := time.monotonic() - start) < 3:  # to and fro, 60 values a second
            mouse.move(track["x"] + track["width"] * abs(6 * seconds % 2 - 1), y)
        print(f"A drag: {guest.page.evaluate('window.pictures') / 3:.0f} pictures a second")


def lesson_0(folder: Path) -> tuple[float, float]:
    """Seconds and megabytes from opening the lesson to the end of Run All, with an empty cache."""
    with visit(folder) as guest:
        start = time.monotonic()
        lab = guest.lesson(NOTEBOOKS[0].name)
        lab.run_all()
        lab.wait_until_idle()
        assert lab.panels().count() == 2
        return time.monotonic() - start, sum(size for _, size in guest.served) / 1e6


def python() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, "plain")
        lite.build(plain / "lite", Path(scratch, "work"), pyodide.runtime(None), quick=False)
        turns = [(lesson_0(plain), lesson_0(SITE)) for _ in range(3)]
    medians = [
        [statistics.median(part) for part in zip(*each, strict=True)]
        for each in zip(*turns, strict=True)
    ]
    for name, (seconds, megabytes) in zip(["plain", "ours"], medians, strict=True):
        print(f"Lesson 0, {name}: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"Ratio of the times: {medians[1][0] / medians[0][0]:.2f}")


if __name__ == "__main__":
    book()
    python()
