import re
import threading

import ipywidgets
import numpy as np
import pages
import pytest
import traitlets
from playwright.sync_api import expect
from scipy.stats import norm

import tolwidgets as tw
from tolwidgets.common.formatting import rate
from tolwidgets.formula.latex import latex
from tolwidgets.widgets.base.worker import foreground
from tolwidgets.widgets.sliders.formula import pieces


@pytest.fixture
def sliders():
    widget = tw.ToleranceSliders(tw.example("one_way_clutch"))
    yield widget
    widget.close()


def test_a_drag_changes_one_dimension_and_leaves_the_axis(sliders):
    axis = sliders._histogram.props["x_range"]
    sliders._rows.rows["e"].tolerance.value = 200
    assert sliders.assembly == tw.example("one_way_clutch").with_tolerances({"e": 0.1})
    sliders._worker.wait()
    assert sliders._now.stack.sample.simulation.reject == tw.simulate(sliders.assembly).reject
    assert sliders._histogram.props["x_range"] == axis
    assert len(sliders._histogram.data["ghost"]["x"]) > 0
    sliders._reset.click()
    assert sliders.assembly == tw.example("one_way_clutch")
    assert sliders._rows.rows["e"].box.value == "50.8 ±0.044"


def test_a_rare_rate_is_refined_once_the_drag_ends():
    widget = tw.ToleranceSliders(tw.example("shaft_end_play"))
    assert "under 30 ppm" in widget._figures.value
    widget._worker.wait()
    shown = float(re.search(r"<b>([\d.]+) ppm", widget._figures.value)[1])
    assert shown == pytest.approx(tw.stackup(widget.assembly).reject * 1e6, rel=0.05)


@pytest.mark.parametrize(
    ("text", "words"), [("50.8 ±", "Cannot read"), ("20 ±0.1", "undefined"), ("<b>", "&lt;b&gt;")]
)
def test_a_bad_size_shows_beside_its_box_and_the_design_stays(sliders, text, words):
    before, row = sliders.assembly, sliders._rows.rows["e"]
    row.box.value = text
    assert words in row.message.value and sliders.assembly == before
    row.box.value = "50.8 +0.02/-0.04"
    assert not row.message.value and sliders.assembly.dimensions["e"].zone == (50.76, 50.82)


def test_limits(sliders):
    sliders._limits.lower.value = "8"
    assert "swap" in sliders._limit_error.value and sliders.assembly.outputs["theta"].lower == 6.4
    sliders._limits.lower.value = ""
    sliders._limits.upper.value = "7,5"
    assert (sliders.assembly.outputs["theta"].lower, sliders.assembly.outputs["theta"].upper) == (None, 7.5)
    sliders._limits.upper.value = ""
    assert "Type a limit" in sliders._figures.value


def test_linked_sliders_follow_and_take_any_assembly(sliders):
    other = tw.ToleranceSliders(sliders.assembly)
    traitlets.link((sliders, "assembly"), (other, "assembly"))
    sliders._rows.rows["a"].mean.value = 10
    assert other._rows.rows["a"].box.value == "27.647 ±0.0125"
    other.assembly = tw.example("gear_pair")
    sliders._outputs.value = "contact"
    assert "sigma_Hlim" in sliders._rows.rows and "sigma_Hlim" not in other._rows.rows
    with pytest.raises(tw.InputError):
        other.assembly = "gear_pair"
    other.close()


def test_a_thousand_dimensions_come_in_pages():
    names = [f"x{i}" for i in range(1000)]
    widget = tw.ToleranceSliders(tw.Assembly(dict.fromkeys(names, "1 ±0.1"), {"y": "+".join(names)}))
    widget._rows.pages.value = 960
    widget._rows.rows["x999"].box.value = "1 ±3"
    assert widget._bars.value.count("x999") and "47.4%" in widget._bars.value
    assert len(widget._rows.rows) == 40


def test_closing_leaves_no_widget_or_thread(sliders):
    sliders._worker.wait()
    widgets, threads = set(ipywidgets.widgets.widget._instances), set(threading.enumerate())
    widget = tw.ToleranceSliders(tw.example("gear_pair"))
    widget.assembly = tw.example("shaft_end_play")
    widget.close()
    widget._worker.wait()
    assert set(ipywidgets.widgets.widget._instances) <= widgets and set(threading.enumerate()) <= threads


def plotted_sigma(page, index=0):
    bars = pages.plotted(page, "bars", index)
    centres = (np.array(bars["left"]) + bars["right"]) / 2
    return float(np.sqrt(np.cov(centres, aweights=bars["share"], ddof=0)))


def test_a_slider_moves_the_number_and_the_plot(show):
    page = show('tw.ToleranceSliders(tw.example("one_way_clutch"))')
    assert plotted_sigma(page) == pytest.approx(0.1973, rel=0.01)
    handle = page.get_by_role("slider", name="Tolerance of e")
    box = handle.bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + 8)
    page.mouse.down()
    page.mouse.move(box["x"] + 30, box["y"] + 8, steps=4)
    page.mouse.up()
    position = float(handle.get_attribute("aria-valuenow"))
    moved = tw.example("one_way_clutch").with_tolerances({"e": round(position * 0.0005, 4)})
    assert moved.dimensions["e"].tolerance > 0.05
    expected = tw.simulate(moved)
    expect(page.get_by_label("Size of e")).to_have_value(moved.dimensions["e"].size)
    expect(page.locator(".tw-tile b").first).to_have_text(rate(tw.reliability(moved).pf))
    pages.eventually(page, lambda: plotted_sigma(page) == pytest.approx(expected.sigma, rel=0.01))
    bars = pages.plotted(page, "bars")
    red = sum(
        share
        for share, colour in zip(bars["share"], bars["colour"], strict=True)
        if colour == bars["colour"][0]
    )
    assert red == pytest.approx(expected.reject, rel=0.02)
    expect(page.locator(".tw-formula mjx-container").last).to_be_visible()


def test_users_text_stays_text_in_the_page(show):
    page = show(
        "bad = '<img src=x onerror=\"window.ran=1\">'\n"
        "tw.ToleranceSliders(tw.Assembly({'a': {'size': '1 ±0.1', 'label': bad, 'unit': bad}},"
        " {bad: tw.Output('a', 0.9, 1.1, label='$$x$$' + bad)}, title=bad, description=bad))"
    )
    expect(page.locator(".tw-title")).to_contain_text("<img src=x")
    page.mouse.move(*pages.screen_point(page, "bars", 1.001, 0.2))
    assert page.locator(".tw img").count() == 0 and page.evaluate("window.ran") is None


@pytest.mark.thorough
def test_jupyterlab_shows_it_twice_and_after_a_reload(browser, tmp_path):
    code = 'import tolwidgets as tw\nw = tw.ToleranceSliders(tw.example("one_way_clutch"))\nw'
    pages.write_notebook(tmp_path / "three.ipynb", code, "w")
    with pages.jupyterlab(tmp_path) as server:
        page = pages.open_page(browser, f"{server.url}/lab/tree/three.ipynb?token=test", height=1800)
        pages.run_all_cells(page)
        pages.wait_for_plots(page, 2)
        page.get_by_label("Size of e").first.fill("50.8 ±0.01")
        page.keyboard.press("Enter")
        pages.eventually(page, lambda: plotted_sigma(page, 1) == pytest.approx(0.1013, rel=0.02))
        page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
        assert 0 < (tmp_path / "three.ipynb").stat().st_size < 400_000  # two pictures, but no BokehJS
        page.reload()
        pages.wait_for_plots(page, 2)
        assert plotted_sigma(page) == pytest.approx(0.1013, rel=0.02)
        page.get_by_role("button", name="Reset").first.click()
        pages.eventually(page, lambda: plotted_sigma(page, 1) == pytest.approx(0.1973, rel=0.02))
        assert page.problems == []
        page.context.close()


def test_the_start_is_judged_by_the_present_limits(sliders):
    sliders._limits.upper.value = "7.2"
    sliders._rows.rows["e"].tolerance.value = 20
    start = tw.simulate(tw.example("one_way_clutch").with_output("theta", upper=7.2))
    assert f"start: {rate(start.reject)}" in sliders._figures.value


def test_quick_moves_end_with_every_part_of_the_page_up_to_date():
    widget = tw.ToleranceSliders(tw.example("shaft_end_play"))
    for position in (150, 200, 250):
        widget._rows.rows["spacer"].tolerance.value = position
    widget._worker.wait()
    assert f"{tw.stackup(widget.assembly).contributions['spacer']:.1%}" in widget._bars.value
    assert widget._rows.rows["spacer"].box.value in widget._drawing.loop.value
    widget.close()


def test_a_draft_says_so_and_is_replaced_when_the_slider_rests(monkeypatch):
    for name in ("_SAMPLE_SECONDS", "_WORST_CASE_SECONDS"):
        monkeypatch.setattr(f"tolwidgets.methods.stackup.live_stack.{name}", -1)
    widget = tw.ToleranceSliders(tw.example("clutch_loop").with_tolerances({"e": 0.4}))
    with foreground():
        widget._rows.rows["e"].tolerance.value = 120
        assert "First 3,125 samples" in widget._figures.value and "≈" in widget._figures.value
        assert widget._histogram.data["spans"]["text"][1] == "Worst case: shown when the slider rests"
    widget._worker.wait()
    # The rollers do not go in where a + 2c exceeds e.
    a, c, e = widget.assembly.dimensions.values()
    jams = norm.cdf(0, e.mean - a.mean - 2 * c.mean, np.linalg.norm([a.sigma, 2 * c.sigma, e.sigma]))
    shown = re.search(r"([\d.]+)% do not go together", widget._figures.value)
    assert float(shown[1]) / 100 == pytest.approx(jams, rel=0.04) and "≈" not in widget._figures.value
    assert widget._histogram.data["spans"]["text"][1].endswith("and some do not fit")
    widget.close()


def test_the_spans_and_the_cpk_fail_where_a_condition_does():
    rod = tw.Assembly(
        {"L": {"size": "100 ±0.03", "expansion": 20e-6}},
        {"length": tw.Output("L", 99.9, 100.1)},
        conditions={"hot": {"temperature": 70}},
    )
    widget = tw.ToleranceSliders(rod)
    spans = widget._histogram.data["spans"]
    assert (spans["low"][1], spans["high"][1]) == pytest.approx((99.97, 100.03 * 1.001))
    assert spans["text"][1].startswith("Worst case, all conditions")
    assert re.search(r"Cpk, hot</span><b>−?0.00", widget._figures.value)
    widget.close()
    stack = tw.stackup(rod)
    assert stack.worst_case == pytest.approx((99.97, 100.03))
    assert re.search(r"Worst case, all conditions +99.97\d* +100.13\d* +\S+ +no\n", str(stack))
    assert re.search(r"Worst case at 20 °C .* yes\n", str(stack))


def test_a_long_bracket_can_break_across_lines():
    gearbox = pieces(latex(tw.example("planetary_gearbox").outputs["misalignment"].formula))
    assert len(gearbox) == 12 and gearbox[2] == r"{} + \left(x_{\mathrm{2}} - 173.33\right)"
    for piece in gearbox + pieces(latex("where(a > b, a - b, 0) + abs(a - b) / (a + b)")):
        assert piece.count(r"\left") == piece.count(r"\right") and piece.count("{") == piece.count("}")
