import io
from itertools import product
from pathlib import Path

import ipywidgets as widgets
import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from measuring.panel_list import PANELS
from PIL import Image
from scipy import stats

from rcbbo_nb import benchmark
from rcbbo_nb.algorithms._objective import Objective
from rcbbo_nb.teaching import playground
from rcbbo_nb.teaching.lessons import levy, migration, own, start
from rcbbo_nb.teaching.panel import Panel, slider


def ends(control):
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        return [control.min, control.max]
    return [o[1] if isinstance(o, tuple) else o for o in (control.options[0], control.options[-1])]


@pytest.mark.filterwarnings("error", "ignore:The `ipykernel.comm.Comm`")  # ipywidgets 7 uses it
@pytest.mark.parametrize("name", PANELS)
def test_every_control_works_at_both_ends_and_leaves_no_trace(name):
    panel = PANELS[name]()
    initial = {control: control.value for control in panel.controls.values()}
    first = bytes(panel.image.value), panel.summary
    for control in reversed(initial):
        if control.description == "curve":  # unbent, all curves are the same line
            panel.controls["bend"].value = 1
        assert getattr(control, "continuous_update", True)
        pictures = set()
        for value in ends(control):
            control.value = value
            assert panel.error is None, (control.description, value)
            pictures.add(bytes(panel.image.value))
        assert len(pictures) == 2, f"{control.description} changes nothing"
        control.value = initial[control]
    for control, value in initial.items():  # one control may have moved another's limits
        control.value = value
    assert (bytes(panel.image.value), panel.summary) == first


def test_a_panel_shows_its_own_error_and_recovers():
    panel = Panel(lambda ax, n: f"{1 / n}", {"n": slider("n", 0, 2, 1)}, columns=(1,))
    panel.controls["n"].value = 0
    assert "ZeroDivisionError" in panel._text.value
    panel.controls["n"].value = 2
    assert panel.error is None
    assert "0.5" in panel._text.value


def test_two_panels_share_nothing():
    first, second = migration.decision_panel(), migration.decision_panel()
    before = second.summary
    _, _, forward, _ = first.controls["step"].row.children
    forward.click()
    assert first.summary != before == second.summary


@pytest.mark.parametrize(
    "options",
    [
        dict(func=lambda x: x[0] ** 2, bounds=[(-1, 2)]),
        dict(func=lambda x, a: (a * x * x).sum(), bounds=[(-1, 2)] * 5, args=(2,), optimum=0),
        dict(func=lambda x: (x * x).sum(axis=1), bounds=[(0, 0), (-1, 1)], vectorized=True),
        dict(func=lambda x: x @ x if x[0] >= 0 else np.nan, bounds=[(-1, 1)] * 2),
        dict(func=benchmark("f09", 3), step_scale=0.3),
    ],
)
def test_the_playground_takes_the_readers_function(options):
    panel = playground(**options, max_nffes=1000)
    panel.controls["pop_size"].value = 20
    assert "NP = 20" in panel.summary
    assert float(panel.summary.split(" after")[0].split()[-1]) < 2


def test_the_drawn_levy_density_is_scipys():
    x, density = levy.density(0.8, 2)
    exact = stats.levy_stable.pdf(x[::100], 0.8, 0, scale=2 ** (1 / 0.8))
    np.testing.assert_allclose(density[::100], exact, atol=1e-4)


@pytest.mark.parametrize("name", ["playground", "rates.chain_panel", "migration.decision_panel"])
def test_repainting_gives_the_picture_that_a_fresh_drawing_would(name):
    panel = PANELS[name]()
    for control in panel.controls.values():
        control.value = ends(control)[1]
        repainted = bytes(panel.image.value)
        panel._canvas._frame = None
        panel._render()
        assert bytes(panel.image.value) == repainted
    decoded = np.asarray(Image.open(io.BytesIO(repainted)))
    assert np.array_equal(decoded, panel._canvas._agg.buffer_rgba())


def test_a_live_picture_has_twice_the_resolution_of_the_stored_one_and_outlasts_it():
    panel = PANELS["rates.rates_panel"]()
    live = bytes(panel.image.value)
    stored = panel._repr_mimebundle_()["image/png"]
    Image.open(io.BytesIO(live)).verify()  # the checksums
    widths = [Image.open(io.BytesIO(png)).width for png in (live, stored)]
    assert widths == pytest.approx([1640, 820], rel=0.05)
    panel._render()
    assert bytes(panel.image.value) == live


def test_a_readers_own_style_does_not_reach_our_pictures_and_stays_theirs():
    def pictures():
        panel = playground(max_nffes=200)
        panel.controls["m_max"].value = 1
        still = start.landscape(benchmark("f09", 2))._repr_png_()
        return bytes(panel.image.value), panel._repr_mimebundle_()["image/png"], still

    ours = pictures()
    with matplotlib.style.context(["dark_background", "ggplot", {"font.family": "serif"}]):
        assert pictures() == ours
        assert matplotlib.rcParams["font.family"] == ["serif"]


def test_the_fit_picture_takes_any_data():
    x, y = pd.Series([0, 1, 2, 3]), pd.Series([20, 45, 70, 90])
    shown = own.fit(lambda p, x: p[0] + p[1] * x, x, y, {"line": [20, 25]})
    low, high = shown.figure.axes[0].get_ylim()
    assert 0 < low < 20
    assert 90 < high < 110
    assert shown.summary == "Sum of squares: line 25."
    assert shown._repr_png_()


@pytest.mark.parametrize(
    ("name", "ranges"),
    [
        ("rates.mutation_panel", {"n": [4, 200], "m_max": [0, 0.001, 1]}),
        ("rates.chain_panel", {"time": [0, 5], "top_in": [0.1, 1]}),
        ("cauchy.mean_panel", {"last": [5000], "scale": [3], "seed": range(1, 21)}),
        ("cauchy.basin_panel", {"scale": [0.1, 10], "width": [1, 20]}),
        ("levy.family_panel", {"gamma": [0.5, 0.75, 1], "alpha": [0.5, 0.8, 2]}),
    ],
)
def test_the_data_stays_inside_the_axes(name, ranges):
    panel = PANELS[name]()
    for values in product(*ranges.values()):
        for control, value in zip(ranges, values, strict=True):
            panel.controls[control].value = value
        for ax in panel._canvas._axes:
            lines = [line.get_xydata() for line in ax.lines if line.get_transform() == ax.transData]
            low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
            points = np.vstack(
                [*lines, *(p.vertices for c in ax.collections for p in c.get_paths())]
            )
            assert ((low - 1e-9 <= points) & (points <= high + 1e-9)).all(), values


@pytest.mark.parametrize("name", ["rates.rates_panel", "settings.table_panel"])
def test_a_panel_saves_what_it_now_shows_and_goes_on_working(name):
    panel = PANELS[name]()
    control = next(iter(panel.controls.values()))
    first = bytes(panel.image.value)
    start = control.value
    control.value = ends(control)[1]
    assert panel.save("slides/a.pdf", "a.svg", "a.png") == ["a.pdf", "a.svg", "a.png"]
    assert Path("slides/a.pdf").read_bytes().startswith(b"%PDF")
    assert f"{control.description} = {control.value}" in Path("a.svg").read_text(encoding="utf-8")
    with Image.open("a.png") as image:
        assert image.width > 1920
    control.value = start
    assert bytes(panel.image.value) == first
    with pytest.raises(ValueError, match="pdf"):
        panel.save("a.docx")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["omissions.switches_panel", "why.m_max_panel"])
def test_once_a_slow_panel_is_shown_no_control_starts_a_run(name, monkeypatch):
    panel = PANELS[name]()
    panel._prepare()
    monkeypatch.setattr(Objective, "__call__", None)
    for control in panel.controls.values():
        control.index = len(control.options) - 1
        assert panel.error is None
