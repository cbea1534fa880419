import re
import threading

import ipywidgets as W
import numpy as np
import pytest
import traitlets
from pages import eventually, plotted, screen_point
from playwright.sync_api import expect
from scipy.special import ndtr
from wear_oracle import exact_clutch

import tolwidgets as tw

pytestmark = pytest.mark.slow

CLUTCH = tw.example("one_way_clutch")
# x has a sigma of 0.1, and loses 0.3 in a life.
PAD = tw.Assembly(
    {"x": {"size": "10 ±0.3", "mean_range": [9, 11], "cost": "3 / t", "tolerance_range": [0.1, 0.6]}},
    {"left": tw.Output("x", 9.7, 10.3, label="<b>Lining</b>")},
    constants={"k": 1e-6},
    wear={"life": 3e5, "rates": {"x": "-k"}, "unit": "<i>stops</i>"},
)


def settled(viewer):
    viewer._worker.wait()
    viewer._adviser.wait()
    viewer._details.wait()
    return viewer


def exact_failure(assembly, loss=0.3):
    x = assembly.dimensions["x"]
    return ndtr((min(9.7 + loss, 10.3) - x.mean) / x.sigma) - ndtr((9.7 - x.mean) / x.sigma)


def failure_curve(viewer):
    return settled(viewer)._life.curve.data["failure"]["y"]


@pytest.fixture(scope="module")
def viewer():
    made = settled(tw.ScrapFailureViewer(PAD, samples=5000))
    yield made
    made.close()


def test_it_opens_on_the_advice_and_leaves_the_assembly_alone(viewer):
    assert viewer.assembly is PAD and viewer.selected == tw.advise(PAD).assembly
    assert exact_failure(viewer.selected) < 0.0027 and "Meets its" in viewer._design.figures.value
    drawn = viewer._card.view.plot.data
    assert "Recommended" in drawn["marks"]["text"]
    assert [drawn["shade"]["left"][0], drawn["shade"]["bottom"][1]] == pytest.approx(np.log10([0.0027] * 2))
    viewer._card.points["nearest_utopia"].click()
    assert settled(viewer).selected == viewer.front.points["nearest_utopia"].assembly
    assert "Misses its requirement" in viewer._design.figures.value
    assert failure_curve(viewer)[-1] == viewer.front.points["nearest_utopia"].failure
    assert failure_curve(viewer)[25] == pytest.approx(exact_failure(viewer.selected, 0.15), abs=5e-4)
    assert "<i>" not in viewer._life.readout.value + viewer._design.figures.value


def test_weights_costs_and_the_cap(viewer):
    options = viewer._options
    options.failure.value = "10"
    assert settled(viewer).selected == viewer.front.weighted(failure=10).assembly
    options.basis.value = "costs"
    assert settled(viewer).selected == viewer.front.cheapest(scrap_cost=1, failure_cost=10).assembly
    assert "Loss for each part" in options.loss.value
    options.cap.value = "5"
    options.find.click()
    assert exact_failure(settled(viewer).selected) == pytest.approx(0.05, abs=1e-3)
    assert "To less scrap" in options.trend.value


def test_bad_entries_are_explained_and_lose_nothing(viewer):
    options, before = viewer._options, viewer.selected
    options.cap.value = "150"
    options.find.click()
    assert "between 0 and 100%" in options.error.value
    options.cost_cap.value = "1"
    options.free.click()
    assert "the cheapest cost 5" in options.error.value
    assert settled(viewer).selected is before and viewer.front


def test_what_if_is_marked_and_can_be_taken_back(viewer):
    viewer._card.points["three_sigma"].click()
    viewer._options.value.value = "5e-7"
    assert failure_curve(viewer)[-1] == pytest.approx(exact_failure(viewer.selected, 0.15), abs=5e-4)
    assert "No longer optimal" in viewer._design.figures.value
    assert "What if" in viewer._card.view.plot.data["marks"]["text"]
    viewer._options.value.value = "1e-6"
    assert failure_curve(viewer)[-1] == viewer.front.points["three_sigma"].failure
    assert "No longer optimal" not in viewer._design.figures.value


def test_using_a_design_keeps_the_front_and_tells_linked_widgets(viewer):
    front, other = viewer.front, tw.ToleranceSliders(PAD)
    link = traitlets.link((viewer, "assembly"), (other, "assembly"))
    viewer._card.points["least_failure"].click()
    settled(viewer)._design.use.click()
    assert other.assembly == front.assemblies[-1]
    assert settled(viewer).front is front
    link.unlink()
    other.close()


def test_tolerances_are_searched_under_the_cost_cap(viewer):
    viewer._options.cost_cap.value = "15"
    viewer._options.free.click()
    assert settled(viewer).selected.dimensions["x"].tolerance == pytest.approx(0.2, rel=0.01)


def test_it_says_what_to_add_and_shows_nothing_stale(viewer):
    viewer.assembly = tw.example("shaft_end_play")
    assert "Nothing in this assembly wears" in viewer._message.value
    assert (viewer.front, viewer.selected, viewer._design.figures.value) == (None, None, "")
    viewer.assembly = PAD.with_dimension("x", mean_range=None)
    assert failure_curve(viewer)[-1] == pytest.approx(exact_failure(PAD), abs=5e-4)
    assert "mean_range" in viewer._message.value and "Recommended" in viewer._advice.words.value


def test_a_hidden_viewer_does_not_search(viewer):
    viewer.assembly = PAD
    viewer.set_visible(False)
    assert settled(viewer).front is None
    viewer.set_visible(True)
    assert settled(viewer).front


def test_stop_keeps_what_was_found_and_close_leaves_nothing():
    tw.ScrapFailureViewer(tw.example("shaft_end_play")).close()
    before, drawn = set(W.widgets.widget._instances), threading.Event()
    viewer = tw.ScrapFailureViewer(CLUTCH, samples=5000)
    viewer._card.view.plot.observe(lambda _: len(viewer._card.rates) and drawn.set(), "_frame")
    assert drawn.wait(60)
    viewer._card.view.stop.click()
    assert "stopped early" in settled(viewer)._card.notes.value
    assert viewer.selected in viewer.front.assemblies
    viewer.close()
    assert [widget for key, widget in W.widgets.widget._instances.items() if key not in before] == []


@pytest.mark.thorough
def test_pick_a_point_move_through_the_life_and_change_the_wear_rate(show):
    page = show(app="scrap_and_failure", plots=3)
    title = page.locator(".tw-wear-title")
    expect(title).to_have_text("Recommended")
    front = plotted(page, "front")
    row = int(np.abs(np.array(front["x"]) - np.log10(0.01)).argmin())
    page.mouse.click(*screen_point(page, "front", front["x"][row], front["y"][row]))
    expect(title).to_have_text(re.compile(r"Design \d+ of the front$"))

    def tile(index):
        figure = page.locator(".tw-wear-figures .tw-tile b").nth(index).inner_text()
        return float(re.sub(r"[^\d.]", "", figure)) / (1e6 if "ppm" in figure else 100)

    means = [float(text) for text in page.locator(".tw-drawing td:nth-child(3)").all_inner_texts()[:3]]
    assert (tile(0), tile(1)) == pytest.approx(exact_clutch(means), rel=0.03)
    assert tile(0) == pytest.approx(0.01, rel=0.2)

    handle, readout = page.locator(".tw-life .noUi-handle"), page.locator(".tw-life-readout")
    for _ in range(10):
        handle.press("ArrowLeft")
    expect(readout).to_contain_text("After 120 million revolutions")
    # Wear is in proportion to k and to time, so 80% of the life is like 80% of the rate.
    expected = exact_clutch(means, 0.8 * 9.76e-11)[1]
    eventually(page, lambda: plotted(page, "now")["x"] == pytest.approx([120]))
    assert plotted(page, "now")["y"] == pytest.approx([expected], rel=0.03)
    worn = plotted(page, "worn")
    beyond = sum(share for share, left in zip(worn["share"], worn["left"], strict=True) if left > 7.599)
    assert beyond == pytest.approx(expected, rel=0.05)

    page.get_by_role("button", name="What if").click()
    page.locator(".tw-number-slider input").fill("80")
    page.keyboard.press("Enter")
    expect(page.locator(".tw-wear-figures")).to_contain_text("No longer optimal")
    assert tile(1) == pytest.approx(expected, rel=0.03)

    page.get_by_role("button", name="Rewind").click()
    expect(readout).to_contain_text("New")
    page.get_by_role("button", name="Play").click()
    expect(readout).to_contain_text("After 150 million revolutions")
