import shutil

import nbformat
import pytest
from driving.lab_driver import PATIENCE_MS, find_chromium, jupyterlab
from nbconvert import MarkdownExporter
from notebook_files import PANEL_CALL, WITH_PANELS, numbered, read
from playwright.sync_api import expect

from rcbbo_nb.teaching.exercises._excerpts import statements, with_what_they_use

# The control to move in a lesson's first panel, where that is not its first one.
CONTROLS = {"04": "scale", "07": "zoom", "09": "q", "11": "migration", "13": "NP"}
pytestmark = pytest.mark.slow
STILL = ".jp-OutputArea img:not(.widget-image):visible"

# Slow enough that a drag passes many values for each picture.
SLOW_PANEL = """
import time
from rcbbo_nb.teaching.panel import Panel, slider

drawn = []
def draw(ax, n):
    time.sleep(0.2)
    drawn.append(n)
    ax.plot([0, n])
    return f"n is {n}, picture {len(drawn)}."

Panel(draw, {"n": slider("n", 0, 100, 0)}, columns=(1,))
"""


def only_the_first_panel(notebook):
    """Leave out the experiments that this panel does not need. Other tests run those."""
    code = statements(cell.source for cell in notebook.cells if cell.cell_type == "code")
    place = next(i for i, s in enumerate(code) if PANEL_CALL.search(s.text))
    needed = with_what_they_use([place], code[: place + 1])
    notebook.cells = [nbformat.v4.new_code_cell("\n".join(s.text for s in needed))]
    return notebook


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    for path in WITH_PANELS:
        nbformat.write(only_the_first_panel(read(path)), folder / path.name)
    shutil.copy(numbered(0), folder / "mine.ipynb")
    slow = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SLOW_PANEL)])
    slow.metadata = read(numbered(0)).metadata
    nbformat.write(slow, folder / "slow.ipynb")
    broken = SLOW_PANEL.replace("Panel(draw", "panel = Panel(draw")
    slow.cells[0].source = broken + "panel._box._view_name = 'Missing'\npanel"
    nbformat.write(slow, folder / "broken.ipynb")
    return folder


@pytest.fixture(scope="module")
def lab(course, need):
    need(find_chromium(), "needs Chromium on PATH, or its path in the CHROMIUM variable")
    with jupyterlab(course) as running:
        yield running


def pixels(panel):
    return panel.locator("img").evaluate(
        """img => {
            const canvas = document.createElement('canvas');
            [canvas.width, canvas.height] = [img.naturalWidth, img.naturalHeight];
            canvas.getContext('2d').drawImage(img, 0, 0);
            return canvas.toDataURL();
        }"""
    )


def move(lab, control, by=1):
    panel = lab.panels().first
    summary = panel.locator(".rcbbo-summary")
    text = summary.inner_text()
    picture = pixels(panel)
    lab.nudge(panel, control, by)
    expect(summary).not_to_have_text(text, timeout=PATIENCE_MS)
    assert pixels(panel) != picture
    return summary.inner_text()


def test_the_first_notebook_unrun_then_run_then_saved_and_reopened(lab):
    def shows_only_pictures():
        expect(lab.page.locator(STILL)).to_have_count(4, timeout=PATIENCE_MS)
        assert lab.panels().count() == 0
        assert "widget" not in lab.page.locator(".jp-Notebook").inner_text()

    lab.open("mine.ipynb")
    shows_only_pictures()
    assert "find_spec" not in lab.page.locator(".jp-Notebook").inner_text()
    lab.run_all()
    assert "m_max = 0.01, NP = 50" in move(lab, "m_max")
    expect(lab.page.locator(STILL)).to_have_count(2, timeout=PATIENCE_MS)
    lab.wait_until_idle()
    lab.save()

    lab.open("mine.ipynb")  # with a new kernel
    expect(lab.page.get_by_text("model not found").first).to_be_attached(timeout=PATIENCE_MS)
    shows_only_pictures()
    lab.run_all()
    assert "m_max = 0.005, NP = 60" in move(lab, "NP")
    expect(lab.page.locator(STILL)).to_have_count(2, timeout=PATIENCE_MS)


def test_a_widget_that_cannot_be_shown_leaves_the_picture(lab):
    lab.open("broken.ipynb")
    lab.run_all()
    lab.wait_until_idle()
    expect(lab.page.locator(".jupyter-widgets-error-widget")).to_be_attached(timeout=PATIENCE_MS)
    assert lab.pictures() == 1
    assert lab.page.locator(".jupyter-widgets-error-widget").is_hidden()


def test_an_export_of_a_notebook_saved_from_jupyterlab_shows_each_panel_once(lab, course):
    lab.open("slow.ipynb")
    lab.run_all()
    lab.wait_until_idle()
    lab.save()
    text, _ = MarkdownExporter().from_filename(course / "slow.ipynb")
    assert text.count("![") == 1
    assert "style" not in text


def test_a_drag_draws_before_release_skips_values_and_ends_on_the_last(lab):
    lab.open("slow.ipynb")
    lab.run_all()
    panel = lab.panels()
    assert len(lab.drag(panel, "n", [0.5, 0.1, 1.1], seconds=3)) >= 2
    summary = panel.locator(".rcbbo-summary")
    expect(summary).to_contain_text("n is 100,", timeout=PATIENCE_MS)
    text = summary.inner_text()
    picture = pixels(panel)
    assert int(text.split()[-1].rstrip(".")) < 30  # of some 180 values passed
    move(lab, "n", -1)
    assert "n is 100," in move(lab, "n")
    assert pixels(panel) == picture


def test_a_panel_is_sharp_and_follows_the_windows_width(lab):
    lab.open("slow.ipynb")
    lab.run_all()
    picture = lab.panels().locator("img")
    expect(picture).to_have_js_property("naturalWidth", 1640, timeout=PATIENCE_MS)
    for width, height, least, most in [
        (1920, 1000, 1300, 1640),
        (700, 900, 200, 700),
        (1280, 720, 800, 1000),
    ]:
        lab.page.set_viewport_size({"width": width, "height": height})
        lab.page.wait_for_function(
            """([{ width, height }, least, most]) =>
                least < width && width < most && Math.abs(width / height - 8.2 / 3.1) < 0.05""",
            arg=[picture.element_handle(), least, most],
        )


@pytest.mark.parametrize("path", WITH_PANELS, ids=lambda path: path.stem)
def test_each_lessons_panels_fit_the_screen_and_respond(lab, path):
    lab.open(path.name)
    lab.run_all()
    control = CONTROLS.get(path.name[:2]) or lab.panels().first.locator("label").first.inner_text()
    by = -1 if lab.is_at_upper_end(lab.panels().first, control) else 1
    assert any(character.isdigit() for character in move(lab, control, by))
    room = lab.page.locator(".jp-WindowedPanel-outer").bounding_box()
    box = lab.panels().first.bounding_box()
    assert box["height"] < room["height"]
    assert box["x"] + box["width"] <= room["x"] + room["width"]
