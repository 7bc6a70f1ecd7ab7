"""The book in site/, served from a subfolder. `make test-site` builds it first."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from building.website import MANUAL
from driving.site_driver import visit
from notebook_files import NOTEBOOKS, PANEL_CALL, ROOT, WITH_PANELS, numbered, printed, read
from playwright.sync_api import expect

from rcbbo_nb.teaching import playground

SITE = ROOT / "site"
PHONE = dict(viewport={"width": 375, "height": 700}, has_touch=True, color_scheme="dark")


@pytest.fixture(scope="module")
def guest():
    with visit(SITE, **PHONE) as guest:
        yield guest
        assert guest.outside == []
        assert [path for path, size in guest.served if not size] == []


def serious_findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (finding["id"], node["target"], node["failureSummary"])
        for finding in found
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"][:2]
    ]


def clipped_code(page):
    return page.locator("article pre").evaluate_all(
        "all => all.filter(pre => pre.scrollWidth > pre.clientWidth + 1).length"
    )


def test_every_lesson_and_page_has_its_released_address():
    addresses = ["index.html", "search.html", "lite/lab/index.html"]
    addresses += [f"{page}.html" for page in [*MANUAL.split(), *(path.stem for path in NOTEBOOKS)]]
    addresses += [f"lite/files/{path.name}" for path in NOTEBOOKS]
    assert [address for address in addresses if not (SITE / address).is_file()] == []


def test_every_link_leads_somewhere():
    pages = [page for page in SITE.rglob("*.html") if "lite" not in page.relative_to(SITE).parts]
    assert len(pages) > 22
    for page in pages:
        links = re.findall(r'(?:href|src)="(?!https?:|#|data:)([^"#?]+)', page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_page_fits_a_phone_with_its_formulas_set_and_its_answers_folded(guest, path):
    page = guest.go(f"{path.stem}.html")
    cells = read(path).cells
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    assert page.locator("mjx-merror, details[open], article img:not([alt])").count() == 0
    bundles = [o.get("data", {}) for c in cells for o in c.get("outputs", [])]
    outputs = [bundle.get("text/html") or bundle.get("text/markdown", "") for bundle in bundles]
    folded = sum(text.count("<details>") for text in [*(c.source for c in cells), *outputs])
    assert page.locator("article details:not(.hide)").count() == folded
    assert not re.search(
        r"\$|```|find_spec|Run All|Keeps the text", page.locator("article").inner_text()
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert re.search(r"up to \d+ MB", page.locator(".rcbbo-run").inner_text())
    assert serious_findings(page) == []
    assert page.locator(f'a[href="lite/lab/index.html?path={path.name}"]').count() == 1


@pytest.mark.parametrize("path", WITH_PANELS, ids=lambda path: path.stem)
def test_every_panel_starts_as_in_the_notebook_and_every_control_works(guest, path):
    stored = [
        printed(c).strip()
        for c in read(path).cells
        if c.cell_type == "code" and PANEL_CALL.search(c.source)
    ]
    panels = guest.go(f"{path.stem}.html").locator(".rcbbo-panel").all()
    assert [panel.locator(".rcbbo-summary").inner_text() for panel in panels] == stored
    for panel in panels:
        picture = panel.locator("img")
        controls = panel.locator("input, select")
        read_all = "all => all.map(input => [input.value, input.checked])"
        for place, control in enumerate(controls.all()):
            before = picture.get_attribute("src")
            old = controls.evaluate_all(read_all)
            is_box = control.get_attribute("type") == "checkbox"
            control.press("Space" if is_box else "End" if control.input_value() == "0" else "Home")
            assert picture.get_attribute("src") != before
            new = controls.evaluate_all(read_all)
            assert [c for c in range(len(old)) if old[c] != new[c]] == [place]
            assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") == 820


def test_the_first_page_has_the_playgrounds_whole_grid_by_key_and_touch(guest):
    panel = guest.go("index.html").locator(".rcbbo-panel").first
    real = playground()
    film = guest.page.locator('article img[src$="hunt.png"]')
    assert film.bounding_box()["y"] < 500
    assert any(film.screenshot() != film.screenshot() for _ in range(20))
    panel.get_by_label("function", exact=True).select_option("f01 Sphere")
    real.controls["function"].label = "f01 Sphere"
    panel.get_by_label("m_max", exact=True).press("ArrowRight")
    size = panel.get_by_label("NP", exact=True)
    size.tap(position={"x": size.bounding_box()["width"] - 2, "y": 15})
    real.controls["m_max"].value = 0.01
    real.controls["pop_size"].value = 200
    expect(panel.locator(".rcbbo-summary")).to_have_text(real.summary)
    assert real.summary in panel.locator("img").get_attribute("alt")
    guest.page.get_by_role("button", name="pause").tap()
    assert film.count() == 0


def test_a_picture_can_be_enlarged_with_its_controls_and_prose_has_room(guest):
    page = guest.go(f"{numbered(6).stem}.html")
    assert (
        page.get_by_role("cell", name="Each duplicate has one variable").bounding_box()["width"]
        > 150
    )
    panel = page.locator(".rcbbo-panel").first
    panel.get_by_role("button", name="enlarge").tap()
    assert panel.locator("img").bounding_box()["width"] >= 820
    expect(panel.get_by_label("phase", exact=True)).to_be_in_viewport()
    page.keyboard.press("Escape")
    assert panel.locator("img").bounding_box()["width"] < 375

    page.wait_for_function("history.state === null")
    panel.get_by_role("button", name="enlarge").tap()
    page.go_back()
    expect(panel.get_by_role("button", name="enlarge")).to_be_in_viewport()
    assert page.url.endswith(f"{numbered(6).stem}.html")


def test_after_back_the_controls_agree_with_the_picture(guest):
    page = guest.go("index.html")
    panel = page.locator(".rcbbo-panel").first
    panel.get_by_label("algorithm", exact=True).select_option("BBO")
    panel.get_by_label("m_max", exact=True).press("End")
    page.locator("article").get_by_role("link", name="glossary").first.click()
    page.wait_for_url("**/reference.html")
    page.go_back()
    page.wait_for_timeout(500)  # a browser restores a form some time after the page has loaded
    controls = panel.locator("input, select")
    shown = panel.locator("img").get_attribute("src")
    controls.evaluate_all("all => all.forEach(input => input.dispatchEvent(new Event('input')))")
    assert panel.locator("img").get_attribute("src") == shown


def test_a_panel_fits_a_small_laptop_and_a_table_keeps_its_first_column_on_a_phone(guest):
    page = guest.go(f"{numbered(12).stem}.html")
    name = page.locator(".cell_output td", has_text="f01").first
    name.locator("xpath=../td[last()]").scroll_into_view_if_needed()
    expect(name).to_be_in_viewport()
    laptop = page.context.browser.new_page(viewport={"width": 1280, "height": 620})
    laptop.goto(page.url)
    assert laptop.locator(".rcbbo-panel").bounding_box()["height"] < 620
    laptop.close()


@pytest.mark.parametrize("name", ["index", "12_table2", "16_why_it_works", "docs/reference"])
def test_the_light_theme_on_a_laptop_has_no_serious_finding_and_no_clipped_code(guest, name):
    page = guest.page.context.browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(f"{guest.address}{name}.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert serious_findings(page) == []
    assert clipped_code(page) == 0
    page.close()


def test_on_paper_the_explanations_show_and_no_code_is_clipped(guest):
    page = guest.go(f"{numbered(6).stem}.html")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    text = page.locator("article").inner_text()
    clipped = clipped_code(page)
    floating = page.locator("body *:visible").evaluate_all(
        "all => all.filter(box => getComputedStyle(box).position === 'fixed').length"
    )
    page.emulate_media(media="screen")
    assert "Sorting uses the stored costs" in text
    assert clipped == floating == 0


def test_the_pictures_fit_their_allowance():
    assert sum(file.stat().st_size for file in SITE.glob("_panels/*/*")) < 50e6


def test_search(guest):
    results = guest.go("search.html?q=lamp").locator("#search-results li")
    expect(results.first).to_contain_text("Cauchy mutation")


def test_play(guest):
    panel = guest.go(f"{numbered(2).stem}.html").locator(".rcbbo-panel").last
    panel.get_by_role("button", name="play").tap()
    expect(panel.locator(".rcbbo-summary")).to_contain_text("Generation 60:", timeout=30_000)
