import pytest
from playwright.sync_api import expect

from tolwidgets.widgets.base.controls import StepSlider


def test_a_slider_sends_its_ends_before_its_value():
    slider = StepSlider("Size")
    assert list(slider.get_state(["value", "max", "min"])) == ["max", "min", "value"]
    slider.close()


@pytest.mark.thorough
def test_a_widget_with_its_own_script_can_be_hidden_and_shown(show):
    page = show(
        "import ipywidgets as W\n"
        "from tolwidgets.widgets.base import controls\n"
        "from tolwidgets.widgets.plots.plot import Plot, new_figure\n"
        "plot, box = Plot(new_figure(), label='A plot'), W.Checkbox(True)\n"
        "box.observe(lambda change: controls.show(plot, change.new), 'value')\n"
        "controls.stack(box, plot, classes=('tw',))"
    )
    for is_shown in (False, True, False):
        page.get_by_role("checkbox").set_checked(is_shown)
        expect(page.locator(".tw-plot-ready")).to_be_visible(visible=is_shown)
