import numpy as np
import pages
import pytest
import traitlets
from mechanisms import OPEN, four_bar, four_bar_angles, triad, watt_six_bar
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets.methods.mechanism import linkage


@pytest.fixture
def sketch():
    widget = tw.Sketch(tw.example("four_bar"))
    yield widget
    widget.close()


def lengths(columns):
    return np.hypot(np.subtract(columns["x1"], columns["x0"]), np.subtract(columns["y1"], columns["y0"]))


def scatter(sketch):
    dots = sketch._plot.data["dots"]
    return (dots["x"] + 1j * dots["y"]).reshape(-1, linkage.CLOUD).std(axis=1)


def test_vectors_are_to_scale_labelled_and_the_largest_contributor_is_marked(sketch):
    drawn = sketch._plot.data
    assert lengths(drawn["links"]) == pytest.approx([40, 120, 80, 100, 70])
    assert {"r3 ∠ θ3", "P", "r1  (58%)"} <= set(drawn["labels"]["text"])
    assert lengths(drawn["blamed"]) == pytest.approx([100])
    sketch.assembly = sketch.assembly.with_tolerances({"r4": 1})
    assert lengths(drawn["blamed"]) == pytest.approx([80])
    sketch._outputs.value = "height"
    sketch.assembly = sketch.assembly.with_tolerances({"delta": 3})
    assert lengths(drawn["blamed"]) == pytest.approx([70])


def test_the_cloud_has_the_true_scatter_times_the_magnification(sketch):
    sketch._magnify.value = 1
    true = scatter(sketch)
    assert true[0] == pytest.approx(0.05 / 3, rel=0.15)
    sketch._magnify.value = 200
    assert scatter(sketch) == pytest.approx(200 * true, abs=1e-9)


def test_the_band_is_swept_again_for_a_tolerance_but_not_for_the_angle(sketch):
    sketch._worker.wait()
    assert sketch._band.data["worst"]["x"] == pytest.approx([6.9], abs=0.05)
    sketch._angle.value = 200
    assert sketch.assembly.constants["theta2"] == 200
    assert not sketch._worker.busy
    sketch.assembly = sketch.assembly.with_tolerances({"r1": 0.3})
    assert "tw-outdated" in sketch._band._dom_classes
    sketch._worker.wait()
    assert "tw-outdated" not in sketch._band._dom_classes
    assert sketch._band.data["band"]["highest"].max() > 0.7


def test_an_angle_out_of_reach_is_explained_and_nothing_is_lost(sketch):
    sketch.assembly = rocker = four_bar((100, 70, 60, 50), 78, tolerance=0.05)
    assert "do not go together" in sketch._jams.value
    sketch._angle.value = 180
    assert "cannot close" in sketch._angle_error.value
    assert sketch.assembly is rocker


def test_it_follows_any_assembly(sketch):
    other = tw.ToleranceSliders(sketch.assembly)
    traitlets.link((other, "assembly"), (sketch, "assembly"))
    arm = tw.Assembly({"a": "30", "q": "45"}, {"x": "P_x"}, loops=[tw.Loop([["a", "q"]], end="P")])
    sketch._explain.value = True
    for assembly in (tw.example("clutch_loop"), triad(), arm):
        other.assembly = assembly
        sketch._worker.wait()
        assert sketch._message.value == ""
        assert "Sensitivities" in sketch._derivation.value
    assert lengths(sketch._plot.data["links"]) == pytest.approx([30])
    for assembly in (tw.example("shaft_end_play"), four_bar(by_newton=True)):
        other.assembly = assembly
        assert "no mechanism to draw" in sketch._message.value
    other.close()


def test_too_many_vectors_leave_no_old_figures_on_show(sketch):
    chains = [tw.Loop([["a", 10]] * 200, end=end) for end in "PQ"]
    sketch.assembly = tw.Assembly({"a": "1 ±0.1"}, {"x": "P_x"}, loops=chains)
    assert "at most 300 vectors" in sketch._message.value
    assert (sketch._tiles.value, len(sketch._plot.data["links"]["x0"])) == ("", 0)


def test_loops_that_share_a_link_are_drawn_on_its_pivot():
    assembly = watt_six_bar()
    arm, linked, second_slider = (loop[:, 0] for loop in linkage.joints(assembly, assembly.core.point))
    assert linked[3] == pytest.approx(arm[0])
    assert second_slider[:2] == pytest.approx(linked[:2])


def test_moving_a_slider_moves_the_sketch(show):
    page = show(app="mechanisms", plots=2)

    def crank_and_rocker():
        links = pages.plotted(page, "links")
        return [complex(links["x1"][row], links["y1"][row]) for row in (0, 1)]

    assert crank_and_rocker()[0] == pytest.approx(40 * np.exp(1j * np.radians(60)))
    handle = page.locator(".tw-driver .noUi-handle")
    box = handle.bounding_box()
    handle.hover()
    page.mouse.down()
    page.mouse.move(box["x"] + 70, box["y"] + 8, steps=4)
    page.mouse.up()

    def has_followed():
        angle = float(page.locator(".tw-driver input").input_value())
        rocker = four_bar_angles(100, 40, 120, 80, angle, OPEN)[1]
        expected = np.array([0, 100]) + np.array([40, 80]) * np.exp(1j * np.radians([angle, rocker]))
        return angle > 100 and np.allclose(crank_and_rocker(), expected)

    pages.eventually(page, has_followed)
    (left, bottom), (right, top) = (pages.screen_point(page, "links", size, size) for size in (0, 50))
    assert right - left == pytest.approx(bottom - top, rel=0.01)

    page.locator(".tw-part .tw-mean .noUi-handle").nth(1).press("ArrowRight")
    pages.eventually(page, lambda: abs(crank_and_rocker()[0]) > 40.0001)
    expect(page.get_by_text("Lines: the worst case")).to_be_visible()
    page.get_by_role("checkbox").check()
    expect(page.locator(".tw-step mjx-container")).to_have_count(5)
    assert page.locator("mjx-merror").count() == 0
