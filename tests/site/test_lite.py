"""Python in the browser, from site/lite. `make test-site` builds it first."""

import re

import pytest
from driving.lab_driver import PATIENCE_MS, Lab
from driving.site_driver import visit
from notebook_files import PANEL_CALL, ROOT, numbered, read, tagged
from playwright.sync_api import expect

SITE = ROOT / "site"
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def guest():
    with visit(SITE) as guest:
        yield guest
        assert guest.outside == []


def wait_until(page, condition):
    for _ in range(PATIENCE_MS // 200):
        if condition():
            return
        page.wait_for_timeout(200)
    assert condition()


def test_lesson_0_runs_slides_and_survives_a_reload(guest):
    lab = guest.lesson(numbered(0).name)
    place = next(i for i, cell in enumerate(read(numbered(0)).cells) if tagged(cell, "exercise"))
    lab.write(place, "def error_of(f, x):\n    return f(x) - f.optimum\ncheck(error_of)")
    lab.run_all()
    lab.wait_until_idle()
    lab.nudge(lab.panels().first, "m_max")
    expect(lab.panels().first).to_contain_text("m_max = 0.01, NP = 50: median error")
    assert lab.printed(place).startswith("Correct")
    assert lab.pictures() == 4
    fetched = {path.rpartition("/")[2] for path, _ in guest.served}
    assert "pyodide-lock.json" in fetched
    assert not {"pandas-rest.zip", "scipy-rest.zip"} & fetched
    lab.save()

    lab = guest.lesson(numbered(0).name)
    assert lab.printed(place).startswith("Correct")
    expect(lab.page.locator(".jp-OutputArea img:visible")).to_have_count(4)
    assert "widget" not in lab.page.locator(".jp-Notebook").inner_text()


def test_a_download_has_the_latest_answer_and_the_manual_opens(guest):
    """It goes on in lesson 0, which the test above left open."""
    lab = Lab(guest.page)
    page = guest.page
    listed = page.locator(".jp-DirListing-item", has_text=numbered(0).name)
    listed.click(button="right")
    lab.write(1, "# my last-second answer")
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="Download", exact=True).click()
    assert b"my last-second answer" in download.value.path().read_bytes()

    for text, address in [("glossary", "docs/reference"), ("standard test system", "data/README")]:
        with page.expect_popup() as popup:
            page.get_by_role("link", name=text).first.click()
        expect(popup.value.locator("article h1")).to_be_visible()
        assert popup.value.url == f"{guest.address}{address}.html"
        popup.value.close()


def test_a_saved_part_reaches_lesson_6_and_an_endless_answer_is_stopped(guest):
    def solve(lab, cells, place):
        lab.write(place, cells[place + 1].source.split("```")[1].removeprefix("python"))

    lab = guest.lesson(numbered(4).name)
    cells = read(numbered(4)).cells
    solve(lab, cells, next(i for i, cell in enumerate(cells) if tagged(cell, "exercise")))
    lab.save()

    lab = guest.lesson(numbered(6).name)
    cells = read(numbered(6)).cells
    first, loop, _ = (i for i, cell in enumerate(cells) if tagged(cell, "exercise"))
    endless = "def clear_duplicates(x, *_):\n    while True:\n        x = x + 0\n"
    lab.write(first, f"{endless}check(clear_duplicates)")
    solve(lab, cells, loop)
    panel = next(i for i, cell in enumerate(cells) if PANEL_CALL.search(cell.source))
    race = """from runpy import run_path
from rcbbo_nb import race
mine = run_path("my_rcbbo.py")["rcbbo"]
race({"paper": "RCBBO-G", "mine": mine}, ["f16"], runs=3, max_nffes=500, workers=-1, resume=True)"""
    lab.write(panel, race)
    lab.run_through(panel)
    lab.wait_until_idle()
    text = "\n".join(lab.printed(place) for place in range(panel + 1))
    assert "so it was stopped" in text
    assert "reflect: yours (solved in 04_" in text
    assert "2 of the 7 pieces" in text
    assert "Saved my_rcbbo.py" in text
    assert "Targets reached in the end" in text
    assert "Warning" not in text


def test_going_from_lesson_to_lesson_keeps_one_python_and_all_work(guest):
    """It follows the test above, so lesson 6 is left unsaved, and is restored at first."""
    lab = guest.lesson(numbered(1).name)
    expect(lab.page.locator("#rcbbo-loading")).to_be_hidden()
    lab.write(2, "# my unsaved work")
    for following in map(numbered, [2, 3, 4]):
        lab.page.locator(".jp-NotebookPanel:visible p", has_text="Next:").get_by_role(
            "link"
        ).click()
        lab.wait_for(following.name)
    tabs = lab.page.locator("#jp-main-dock-panel .lm-TabBar-tab", has_text=".ipynb")
    expect(tabs).to_have_count(1)
    wait_until(lab.page, lambda: sum("pyodide-kernel" in w.url for w in lab.page.workers) == 1)

    lab = guest.lesson(numbered(1).name)
    expect(lab.page.locator("#rcbbo-loading")).to_be_hidden()
    expect(lab.page.locator(".jp-NotebookPanel:visible")).to_contain_text("my unsaved work")
    expect(tabs).to_have_count(1)


SAVE_WHILE_SAVING = """async () => {
    const { context } = window.jupyterapp.shell.currentWidget;
    const { contents } = window.jupyterapp.serviceManager, write = contents.save.bind(contents);
    const pause = () => new Promise((resolve) => setTimeout(resolve, 1000));
    await pause();  // Jupyter overlooks a change within half a second of the last
    await new Promise((overlapped) => {
        contents.save = async (...args) => {
            contents.save = write;
            const written = await write(...args);
            context.save().then(() => { window.savedTwice = true });
            await pause();  // as on a busy computer
            overlapped();
            return written;
        };
        context.save();
    });
}"""


def test_a_save_during_another_asks_no_question_and_the_contents_are_listed(guest):
    page = guest.lesson(numbered(6).name).page
    page.evaluate(SAVE_WHILE_SAVING)
    expect(page.locator(".jp-Dialog")).to_have_count(0, timeout=1000)
    page.wait_for_function("window.savedTwice")
    page.evaluate("window.jupyterapp.commands.execute('toc:show-panel')")
    expect(page.locator(".jp-TableOfContents-tree")).to_contain_text("What you learned")


KEEP_SAVING = """() => {
    const { context } = window.jupyterapp.shell.currentWidget;
    const again = () => context.save().then(() => context.isDisposed || again());
    window.saving = Promise.all([again(), again()]);
}"""


def test_a_lesson_that_is_being_saved_closes_with_no_error(guest):
    lab = guest.lesson(numbered(2).name)
    lab.page.evaluate(KEEP_SAVING)
    lab.page.locator(".jp-NotebookPanel p", has_text="Next:").get_by_role("link").click()
    lab.wait_for(numbered(3).name)
    expect(lab.page.locator(".jp-NotebookPanel")).to_have_count(1)
    assert lab.page.evaluate("window.saving") == [True, True]
    expect(lab.page.locator(".jp-Dialog")).to_have_count(0)


LONG_STUDY = """from rcbbo_nb.experiments.study import run_study
run_study("table2", "f01", runs=20, budget_scale=5, recompute=True)"""
SAVED_RUNS = """import glob, numpy
print(sum("history" in numpy.load(file) for file in glob.glob("rcbbo-output/runs/*/*/*.npz")))"""


def run_cell(lab, source):
    lab.write(1, source)
    lab.run_through(1)
    lab.wait_until_idle()
    return lab.printed(1)


def test_an_import_with_no_connection_says_so_and_works_once_it_is_back(guest):
    """It goes on in lesson 3, whose Python has not yet needed pandas."""
    lab = Lab(guest.page)
    run_cell(lab, "pass")
    guest.page.context.set_offline(True)
    try:
        run_cell(lab, "from rcbbo_nb import race")
    finally:
        guest.page.context.set_offline(False)
    shown = guest.page.locator(".jp-CodeCell .jp-OutputArea").first
    expect(shown).to_contain_text("connection")
    assert len(shown.inner_text().strip().splitlines()) <= 3
    assert run_cell(lab, "from rcbbo_nb import race\nprint(race.__name__)") == "race\n"


def test_a_long_run_names_a_way_to_stop_that_works_and_keeps_the_runs(guest):
    """It goes on in lesson 3."""
    lab, page = Lab(guest.page), guest.page
    lab.write(1, LONG_STUDY)
    lab.start_through(1)
    shown = page.locator(".jp-OutputArea").first
    expect(shown).to_contain_text("Restart Kernel")
    expect(shown).to_contain_text(re.compile(r" ([3-9]|\d\d)/80 "))  # the progress bar
    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.get_by_role("menuitem", name="Restart Kernel…").click()
    page.get_by_role("button", name="Confirm Kernel Restart").click()
    lab.wait_until_idle()
    lab.wait_for(numbered(3).name)
    assert 2 <= int(run_cell(lab, SAVED_RUNS)) < 80


@pytest.fixture
def phone(guest):
    """It cannot download Python, which saves the tests that time."""
    browser = guest.page.context.browser
    context = browser.new_context(viewport={"width": 390, "height": 700}, has_touch=True)
    context.route("**/static/pyodide/**", lambda route: route.abort())
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.on("dialog", lambda dialog: dialog.accept())  # "Leave this page?"
    yield page
    context.close()


def wait_for_room(phone, path):
    phone.wait_for_function(
        """name => {
            const { context, content } = window.jupyterapp?.shell.currentWidget ?? {};
            return context?.path === name && context.isReady && content.node.clientWidth > 280;
        }""",
        arg=path.name,
    )


def test_a_phone_keeps_the_lesson_that_was_chosen_and_back_leads_to_the_book(guest, phone):
    phone.goto(f"{guest.address}index.html")
    phone.get_by_role("link", name="Run this page").tap()
    wait_for_room(phone, numbered(0))
    assert "path=" not in phone.url  # or Jupyter could open that notebook again, at any time
    phone.locator(".jp-NotebookPanel p", has_text="Next:").get_by_role("link").first.tap()
    wait_for_room(phone, numbered(1))
    phone.get_by_role("tab", name="File Browser").tap()
    phone.locator(".jp-DirListing-item", has_text=numbered(2).name).dblclick()
    wait_for_room(phone, numbered(2))
    phone.go_back()
    assert phone.url == f"{guest.address}index.html"


def test_the_link_to_the_book_saves_the_work_and_a_failure_to_load_is_said(guest, phone):
    phone.goto(f"{guest.address}lite/lab/index.html?path={numbered(0).name}")
    expect(phone.locator("#rcbbo-loading")).to_contain_text("could not be downloaded")
    wait_for_room(phone, numbered(0))
    Lab(phone).write(0, "my last-second work")
    expect(phone.get_by_role("menuitem", name="Kernel")).to_be_in_viewport(ratio=1)
    phone.get_by_role("link", name="← Book").tap()
    phone.wait_for_url(f"{guest.address}index.html")
    phone.get_by_role("link", name="Run this page").tap()
    expect(phone.locator(".jp-Notebook")).to_contain_text("my last-second work")

    phone.goto((SITE / "lite" / "lab" / "index.html").as_uri())
    expect(phone.locator("#rcbbo-loading")).to_contain_text("cannot start from a file")
