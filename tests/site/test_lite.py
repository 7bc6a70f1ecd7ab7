"""Python in the browser, from site/lite. `make test-site` builds it first."""

import pytest
from driving.lab_driver import Lab
from driving.site_driver import visit
from notebook_files import PANEL_CALL, ROOT, numbered, read, tagged
from playwright.sync_api import expect

SITE = ROOT / "site"


@pytest.fixture(scope="module")
def guest():
    with visit(SITE) as guest:
        yield guest
        assert guest.outside == []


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
    expect(lab.page.locator(".jp-OutputArea img:visible")).to_have_count(4, timeout=30_000)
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


RESTORE_TABS_LATE = """
let app;
Object.defineProperty(window, "jupyterapp", { get: () => app, set(value) {
    const { shell } = (app = value), restore = shell.restoreLayout.bind(shell);
    shell.restoreLayout = async (mode, restorer, ...rest) => {
        const fetch = restorer.fetch.bind(restorer);
        restorer.fetch = async () => {
            const layout = await fetch();
            while (location.search) await new Promise((resolve) => setTimeout(resolve, 100));
            window.restoredLate = true;  // the address has been followed by now
            return layout;
        };
        return restore(mode, restorer, ...rest);
    };
} });"""


def test_going_from_lesson_to_lesson_keeps_one_python_and_all_work(guest):
    """It follows the test above, so lesson 6 is left unsaved, and is restored at first."""
    lab = guest.lesson(numbered(1).name)
    expect(lab.page.locator("#rcbbo-loading")).to_be_hidden(timeout=60_000)
    lab.write(2, "# my unsaved work")
    for following in map(numbered, [2, 3, 4]):
        lab.page.locator(".jp-NotebookPanel:visible p", has_text="Next:").get_by_role(
            "link"
        ).click()
        lab.wait_for(following.name)
    tabs = lab.page.locator("#jp-main-dock-panel .lm-TabBar-tab", has_text=".ipynb")
    expect(tabs).to_have_count(1, timeout=60_000)
    lab.page.wait_for_timeout(2000)
    assert sum("pyodide-kernel" in worker.url for worker in lab.page.workers) == 1

    lab.page.add_init_script(RESTORE_TABS_LATE)
    lab = guest.lesson(numbered(1).name)
    expect(lab.page.locator("#rcbbo-loading")).to_be_hidden(timeout=60_000)
    expect(lab.page.locator(".jp-NotebookPanel:visible")).to_contain_text("my unsaved work")
    assert lab.page.evaluate("window.restoredLate")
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
    expect(lab.page.locator(".jp-NotebookPanel")).to_have_count(1, timeout=60_000)
    assert lab.page.evaluate("window.saving") == [True, True]
    expect(lab.page.locator(".jp-Dialog")).to_have_count(0)


def test_a_phone_has_room_for_the_notebook_and_a_failure_to_load_is_said(guest):
    page = guest.page.context.browser.new_page(viewport={"width": 390, "height": 700})
    page.route("**/static/pyodide/**", lambda route: route.abort())
    page.goto(f"{guest.address}lite/lab/index.html?path={numbered(0).name}")
    expect(page.locator("#rcbbo-loading")).to_contain_text("could not be downloaded")
    page.wait_for_function("document.querySelector('.jp-Notebook')?.clientWidth > 280")
    page.goto((SITE / "lite" / "lab" / "index.html").as_uri())
    expect(page.locator("#rcbbo-loading")).to_contain_text("cannot start from a file")
    page.close()
