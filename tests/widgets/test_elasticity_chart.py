import re

import ipywidgets as W
import pytest
import traitlets
from pages import eventually, plotted, screen_point
from reliability_cases import kind, limit_state, scatter

import tolwidgets as tw

pytestmark = pytest.mark.slow

GEAR = tw.example("gear_pair")


@pytest.fixture
def chart():
    made = tw.ElasticityChart(GEAR)
    yield made
    made.close()


def bars(chart, side=0):
    columns = chart._plots[side].data["bars"]
    return dict(zip(columns["name"], columns["value"], strict=True))


def run_sora(chart):
    chart._sora._run.click()
    chart._sora.worker.wait()
    return chart._sora


def test_each_view_shows_the_methods_figures(chart):
    first = tw.form(GEAR, output="pinion_bending")
    for view in ("reliability", "pf", "beta"):
        chart._view.value = view
        for side, key in enumerate(("mean", "sigma")):
            shown = bars(chart, side)
            assert len(shown) == 17 and next(iter(shown)) == "sigma_Flim"
            assert shown == {name: first.elasticities_of(view)[name][key] for name in shown}
    chart._view.value = "importance"
    assert sum(bars(chart).values()) == pytest.approx(1)
    chart._view.value = "sobol"
    chart._worker.wait()
    assert bars(chart, 1)["K_V"] == tw.sobol(GEAR, output="pinion_bending").total["K_V"]
    assert "of sampling" in chart._methods.value


def test_sentences_stay_true_for_a_machined_size_between_two_limits(chart):
    chart.assembly = clutch = tw.example("one_way_clutch")
    for view, words in (("pf", "lowers the failure probability"), ("reliability", "raises the reliability")):
        chart._view.value = view
        sentence = chart._plots[0].data["bars"]["hover"][0]
        said = re.match(rf"0.001% more e {words} by ([\d.]+)%", sentence)
        moved, now = (
            getattr(tw.form(one), view) for one in (clutch.with_means({"e": 50.8 * 1.00001}), clutch)
        )
        assert float(said[1]) == pytest.approx(100 * abs(moved / now - 1), rel=0.05)


def test_a_slider_changes_only_its_own_figure_and_a_linked_widget(chart):
    other = tw.ElasticityChart(GEAR, output="contact")
    traitlets.link((chart, "assembly"), (other, "assembly"))
    chart._worker.wait()
    chart._sliders["K_V", "sigma"].value = 0.3
    assert "Checking by sampling" in chart._methods.value
    assert other.assembly == GEAR.with_sigmas({"K_V": 0.3})
    chart._sliders["K_V", "sigma"].value = -1
    assert "0 or more" in chart._slider_error.value and chart.assembly == other.assembly
    chart._reset.click()
    assert chart.assembly == GEAR and chart._sliders["K_V", "sigma"].value == 0.1613
    other.close()


@pytest.mark.parametrize(
    ("assembly", "words"),
    [
        (tw.Assembly({"a": "1 ±0.1"}, {"y": "a"}), "lower or an upper limit"),
        (kind("flat everywhere")[0], "no elasticities"),
        (limit_state("x", {"x": 3}), "no failure point"),
    ],
)
def test_says_why_there_are_no_bars(chart, assembly, words):
    chart.assembly = assembly
    chart._worker.wait()
    assert words in chart._notice.value and not bars(chart) and not chart._message.value
    chart._view.value = "sobol"
    chart._worker.wait()
    assert bars(chart) or "does not vary" in chart._notice.value


@pytest.mark.parametrize("name", ["shaft_end_play", "clutch_loop", "planetary_gearbox", "four_bar"])
def test_follows_a_different_assembly(chart, name):
    chart.assembly = tw.example(name)
    chart._worker.wait()
    assert not chart._message.value and set(bars(chart)) <= set(chart.assembly.core.names)
    assert bars(chart) or chart._notice.value


def test_warns_when_form_is_wrong(chart):
    chart.assembly = kind("jump")[0]
    chart._worker.wait()
    assert "FORM disagrees" in chart._methods.value and "rough guide" in chart._methods.value


def test_sora_from_typed_ranges(chart):
    chart.assembly = limit_state("r - s", {"r": scatter(3, 0.3, label="<i>r</i>"), "s": scatter(1, 0.4)})
    card = chart._sora
    assert "Nothing may change" in card._hint.value
    card._ranges["mean"].value = "5 to 2"
    assert "smaller number first" in card._message.value
    card._ranges["mean"].value = "1 to 2"
    assert "cannot be reached" in run_sora(chart)._message.value
    card._ranges["mean"].value, card._formula.value, card._calibrate.value = "1 to 5", "r", False
    assert run_sora(chart).design.means["r"] == pytest.approx(1 + 0.5 * 3.71902, abs=1e-4)
    assert "<i>" not in card._table.value
    card._use.click()
    assert chart.assembly == card.design.assembly
    chart._sliders["s", "mean"].value = 1.1
    assert card.design is None and not card._table.value
    card._target.value = "0.999"
    assert "between 50 and 100" in run_sora(chart)._message.value


def test_closing_stops_the_search_and_leaves_no_widgets():
    tw.ElasticityChart(GEAR).close()
    before = set(W.widgets.widget._instances)
    chart = tw.ElasticityChart(GEAR)
    chart._outputs.value = "contact"
    chart._sora._run.click()
    chart.close()
    chart._sora.worker.wait()
    assert chart._sora.design is None
    assert set(W.widgets.widget._instances) <= before


def test_page(show):
    from playwright.sync_api import expect

    page = show(app="gear_reliability", plots=2)
    expect(page.get_by_text("FORM is within").first).to_be_visible()
    expect(page.locator(".tw-tiles")).to_contain_text("β = 2.797")
    page.mouse.move(*screen_point(page, "bars", -5, 0))
    expect(page.get_by_text("1% more σ_Flim lowers the failure probability by 14%")).to_be_visible()

    page.get_by_role("slider", name="Sigma of sigma_Flim").press("Home")
    eventually(page, lambda: plotted(page, "bars")["value"][0] < -20)
    page.get_by_role("button", name="Reset").click()
    page.get_by_label("Failure mode", exact=True).select_option(label="Flank contact margin")
    page.get_by_role("button", name="Reliability R").click()
    eventually(page, lambda: plotted(page, "bars")["value"][0] == pytest.approx(1.269e-2, rel=1e-3))
    page.get_by_role("button", name="Sobol").click()
    eventually(page, lambda: 0.5 < (plotted(page, "bars")["value"] or [0])[0] < 1)

    for box in ("Hold every failure mode to the target", "Correct FORM by sampling"):
        page.get_by_text(box, exact=True).click()
    page.get_by_role("button", name="Run SORA").click()
    expect(page.locator(".tw-before-after")).to_contain_text("1,218.4 MPa")
    expect(page.get_by_text("reached by FORM only")).to_be_visible()
    assert plotted(page, "cycles")["y"][-1] == pytest.approx(3.719, abs=1e-3)
    page.get_by_role("button", name="Sweep the weight").click()
    expect(page.get_by_text("from least variance")).to_be_visible()
    page.get_by_role("button", name="Use this design").click()
    expect(page.locator(".tw-tiles")).to_contain_text("β = 3.719")
