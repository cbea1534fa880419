import html
import json
import re
import threading

import pytest
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets.cli import main
from tolwidgets.examples import example_names
from tolwidgets.model.display import size_text
from tolwidgets.reporting.picture import picture_html
from tolwidgets.widgets.dashboard.summary import Overview

pytestmark = pytest.mark.slow

SIZES = {"bore": "20.2 ±0.1", "pin": "20 ±0.1"}


def fit(**requirement):
    """Its gap is 0.2 ±0.2 at worst, with a sigma of 0.047: 1,460 ppm lie beyond these limits."""
    return tw.Assembly(SIZES, {"gap": tw.Output("bore - pin", 0.05, 0.35, **requirement)}, unit="mm")


def text_of(*widgets):
    return html.unescape(re.sub(r"<[^>]+>", "", " ".join(widget.value for widget in widgets)))


def finished(panel):
    for name in ("_worker", "_adviser"):
        if worker := getattr(panel, name, None):
            worker.wait()
    return panel


@pytest.fixture
def opened():
    panels = []

    def open_it(kind, assembly):
        panels.append(kind(assembly))
        return panels[-1]

    yield open_it
    for panel in panels:
        panel.close()


@pytest.mark.parametrize("name", example_names())
def test_every_tab_the_report_and_the_command_name_the_same_design(name, opened, tmp_path, capsys):
    assembly = tw.example(name)
    tw.save(assembly, tmp_path / "design.toml")
    assert main(["analyze", str(tmp_path / "design.toml"), "--json", "--samples", "1000"]) == 0
    printed = json.loads("{" + capsys.readouterr().out.partition("{")[2])["advice"]
    sentence = f"Recommended: {printed['summary']}"
    page = html.unescape(re.sub(r"<[^>]+>", "", tw.report(assembly, samples=1000)))
    assert sentence in page and page.count("Recommended") == 1
    for kind in (Overview, tw.ParetoExplorer, *[tw.ScrapFailureViewer] * bool(assembly.wear)):
        panel = opened(kind, assembly)
        if kind is Overview:
            panel._worker.wait()
            assert ("Meets" in panel._banner.value) == (printed["before"]["status"] == "met")
        else:
            # The advice does not wait for the front.
            panel._worker.cancel()
        panel._adviser.wait()
        assert text_of(panel._advice.words).startswith(sentence)
        panel._advice.apply.click()
        parts = panel.assembly.dimensions.items()
        changed = {key: size_text(part) for key, part in parts if part != assembly.dimensions[key]}
        assert changed == printed["changes"]
        panel.close()


@pytest.mark.parametrize(
    "assembly",
    [
        fit(rule="worst_case"),
        fit(min_cpk=1.33),
        fit().replace(outputs={**fit().outputs, "size": tw.Output("pin", upper=20.05)}),
        fit().replace(wear={"life": 100, "rates": {"pin": "-0.001"}}),
        tw.Assembly(
            SIZES,
            {"gap": tw.Output("bore - pin + k", 0.05, 0.35, over={"k": [0, 0.1]})},
            constants={"k": 0},
        ),
    ],
    ids=["rule", "cpk", "second output", "wear", "over"],
)
def test_the_sliders_never_pass_what_the_verdict_fails(assembly, opened):
    sliders = finished(opened(tw.ToleranceSliders, fit()))
    assert "Meets its requirement" in sliders._banner.value
    sliders.assembly = assembly
    assert "Meets" not in sliders._banner.value
    assert "Misses its requirement" in finished(sliders)._banner.value
    assert re.search(r"Rejects of this output1,[45]\d0 ppm", text_of(sliders._figures))


def test_before_and_after_are_shown_and_taking_the_advice_gives_keep(opened):
    overview = finished(opened(Overview, fit(rule="worst_case")))
    assert re.search(r"✕.0.000 to 0.400 mm✓.0.05\d to 0.3[45]\d mm", text_of(overview._checks))
    sizes = text_of(overview._advice.details)
    assert all(size in sizes for size in (*SIZES.values(), *overview._advice.advice.changes.values()))
    overview._advice.apply.click()
    assert overview._advice.apply.disabled
    assert sum(part.tolerance for part in overview.assembly.dimensions.values()) <= 0.15 + 1e-12
    assert "Keep the design" in finished(overview)._advice.words.value


def test_an_alternative_can_be_applied(opened):
    overview = finished(opened(Overview, tw.example("shaft_end_play")))
    looser = overview._alternatives[0]
    assert "You could loosen" in looser.words.value and "(assumed)" in overview._checks.value
    looser.apply.click()
    parts = overview.assembly.dimensions
    assert parts["spacer"].tolerance > 0.04 and parts["bearing_1"].size == "17 0/-0.12"


def test_an_infeasible_design_names_what_blocks_it(opened):
    overview = finished(
        opened(Overview, fit(rule="worst_case").with_dimension("pin", size="20 ±0.2", fixed=True))
    )
    words = text_of(overview._advice.words, overview._advice.details)
    assert "Recommended" not in words and overview._advice.apply.disabled
    assert re.search("What blocks it.*pin.*What would help.*pin", words)
    assert "At best" in overview._checks.value


def test_a_total_of_some_parts_says_so(opened):
    overview = finished(opened(Overview, fit().with_dimension("bore", cost="3 + 0.1 / t")))
    assert "no price for pin" in overview._checks.value
    overview.assembly = overview.assembly.with_dimension("pin", cost=2)
    assert "no price" not in finished(overview)._checks.value


def test_reset_keeps_what_was_typed_elsewhere(opened):
    overview = opened(Overview, fit())
    overview._rows.rows["pin"].box.value = "19.9 ±0.02"
    overview._limits.upper.value = "0.5"
    overview.assembly = overview.assembly.with_dimension("pin", cost="1 / t").replace(allowed_reject=1e-4)
    overview._reset.click()
    assert overview.assembly == fit().with_dimension("pin", cost="1 / t").replace(allowed_reject=1e-4)
    assert overview._reset.disabled


def test_the_verdict_does_not_wait_for_an_old_search(opened):
    overview, started, release = opened(Overview, fit()), threading.Event(), threading.Event()
    overview.stop_work()
    overview._adviser.start(lambda _: (started.set(), release.wait()), print)
    started.wait()
    try:
        overview.assembly = fit(rule="worst_case")
        overview._worker.wait(30)
        assert "Misses" in overview._banner.value and overview._advice.apply.disabled
    finally:
        release.set()


@pytest.mark.parametrize("name", [name for name in example_names() if name != "robot_arm"])
def test_an_example_keeps_its_drawing_while_its_sizes_change(name):
    example = tw.example(name)
    first = next(iter(example.dimensions))
    assert "data:image/svg" in picture_html(example.with_tolerances({first: 0.002}))
    assert not picture_html(fit().replace(title=example.title))


def test_the_diagram_follows_a_slider_and_lights_it(show):
    page = show('tw.Dashboard(tw.example("shaft_end_play"))')
    arrow = page.locator("svg.tw-loop [data-part=spacer]")
    expect(page.locator(".tw-overview:not(.tw-stale) .tw-lead")).to_contain_text("Recommended")
    for shown in (".tw-verdict", ".tw-lead", ".tw-picture", "svg.tw-loop"):
        box = page.locator(shown).bounding_box()
        assert box["y"] + box["height"] < 768
    arrow.hover()
    expect(page.locator(".tw-part.tw-lit")).to_contain_text("Spacer length")
    expect(page.locator(".tw-bar-name.tw-lit")).to_contain_text("Spacer length")
    slider = page.get_by_role("slider", name="Tolerance of spacer")
    slider.press("End")
    place = slider.bounding_box()["y"]
    expect(arrow).to_contain_text("25.6 ±0.12")
    expect(page.locator(".tw-overview:not(.tw-stale) .tw-lead")).to_contain_text("Recommended")
    assert slider.bounding_box()["y"] == place


HOT = tw.Assembly(
    {"bore": {"size": "100.2 ±0.1", "expansion": 2e-5}, "pin": "100 ±0.1"},
    {"gap": tw.Output("bore - pin", 0.05, 0.4)},
    conditions={"hot": {"temperature": 120}},
    unit="mm",
)
BOLTED = tw.Assembly(
    {
        "hole": {"size": "8.4 +0.2/0", "feature": "hole"},
        "place": {"position": "Ø0.2 MMC", "of": "hole"},
        "play": {"float": ["hole", "8"]},
        "edge": "1 ±0.1",
    },
    {"gap": tw.Output("edge - place_x - play", lower=0.6)},
    unit="mm",
)


def test_conditions_are_drawn_and_counted_together(opened):
    """When hot the gap's mean is 0.4004, so half are too wide."""
    sliders = finished(opened(tw.ToleranceSliders, HOT))
    drawn = sliders._histogram.data["others"]
    assert drawn["text"] == ["hot"] and drawn["x"] == pytest.approx([0.4], abs=0.02)
    assert re.search(r"Rejects of this output(49|50|51)", text_of(sliders._figures))
    page = tw.report(HOT, samples=20_000)
    assert re.search(r"Counted among.*?>(49|50|51)\.?\d?%", page) and "0.200 to 0.601 mm" in page


def test_a_callout_has_one_slider_and_an_arrow(opened):
    sliders = opened(tw.ToleranceSliders, BOLTED)
    rows = sliders._rows.rows
    assert "play" not in rows and "tw-hidden" in rows["place"].mean._dom_classes
    rows["place"].tolerance.value *= 2
    assert rows["place"].box.value == "Ø0.4 MMC"
    assert re.search("plus edge 1 ±0.1; minus place Ø0.4 MMC; minus play float", sliders._drawing.loop.value)
    sliders._reset.click()
    assert sliders.assembly == BOLTED
    sliders.assembly = BOLTED.with_output("gap", formula="edge - hypot(place_x, place_y + 1)", lower=-1)
    assert not sliders._drawing.loop.value


@pytest.mark.parametrize("assembly", [HOT, BOLTED], ids=["conditions", "callouts"])
def test_the_elasticity_chart_takes_callouts_and_conditions(assembly, opened):
    chart = opened(tw.ElasticityChart, assembly)
    for view in ("importance", "sobol", "beta"):
        chart._view.value = view
        assert not finished(chart)._message.value and len(chart._plots[0].data["bars"]["name"]) > 1
