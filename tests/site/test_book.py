"""The book in site/, served from a subfolder. `make test-site` builds it first."""

import re

import pytest
from notebook_files import LESSONS, NOTEBOOKS, PANEL_CALL, ROOT, printed, read
from playwright.sync_api import expect
from site_driver import visit

from rcbbo_nb.teaching import playground

SITE = ROOT / "site"
PHONE = dict(viewport={"width": 375, "height": 700}, has_touch=True, color_scheme="dark")


@pytest.fixture(scope="module")
def guest():
    with visit(SITE, **PHONE) as guest:
        yield guest
        assert guest.outside == [] and [path for path, size in guest.served if not size] == []


def test_every_link_leads_somewhere():
    pages = [page for page in SITE.rglob("*.html") if "lite" not in page.relative_to(SITE).parts]
    assert len(pages) > 22
    for page in pages:
        links = re.findall(r'(?:href|src)="(?!https?:|#|data:)([^"#?]+)', page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_page_fits_a_phone_with_its_formulas_set_and_its_answers_folded(guest, path):
    page, cells = guest.go(f"{path.stem}.html"), read(path).cells
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    assert page.locator("mjx-merror, details[open], article img:not([alt])").count() == 0
    assert page.locator("article details").count() == sum("<details>" in c.source for c in cells)
    assert not re.search(r"\$|```|find_spec", page.locator("article").inner_text())
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator(f'a[href="lite/lab/index.html?path={path.name}"]').count() == 1


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_panel_starts_as_in_the_notebook_and_every_control_works(guest, path):
    stored = [
        printed(c)
        for c in read(path).cells
        if c.cell_type == "code" and PANEL_CALL.search(c.source)
    ]
    panels = guest.go(f"{path.stem}.html").locator(".rcbbo-panel").all()
    assert [panel.locator(".rcbbo-summary").inner_text() for panel in panels] == stored
    for panel in panels:
        picture = panel.locator("img")
        for control in panel.locator("input, select").all():
            before = picture.get_attribute("src")
            is_box = control.get_attribute("type") == "checkbox"
            control.press("Space" if is_box else "End" if control.input_value() == "0" else "Home")
            assert picture.get_attribute("src") != before
            assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") == 820


def test_the_first_page_has_the_playgrounds_whole_grid_by_key_and_touch(guest):
    panel, real = guest.go("index.html").locator(".rcbbo-panel"), playground()
    assert panel.bounding_box()["y"] < 700
    panel.get_by_label("m_max", exact=True).press("ArrowRight")
    size = panel.get_by_label("NP", exact=True)
    size.tap(position={"x": size.bounding_box()["width"] - 2, "y": 15})
    real.controls["m_max"].value, real.controls["pop_size"].value = 0.01, 200
    expect(panel.locator(".rcbbo-summary")).to_have_text(real.summary)
    assert real.summary in panel.locator("img").get_attribute("alt")
    panel.get_by_label("seed", exact=True).press("ArrowRight")
    expect(panel.locator(".rcbbo-note")).to_contain_text("m_max and NP moved too")


def test_search(guest):
    results = guest.go("search.html?q=torch").locator("#search-results li")
    expect(results.first).to_contain_text("Cauchy mutation")


def test_play(guest):
    panel = guest.go(f"{NOTEBOOKS[2].stem}.html").locator(".rcbbo-panel").last
    panel.get_by_role("button").tap()
    expect(panel.locator(".rcbbo-summary")).to_contain_text("Generation 60:", timeout=30_000)
