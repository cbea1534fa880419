"""The page's figures for a design that the reader made, against Python's for the file that it downloads."""

import math
import re

import numpy as np
import pytest
from live_pages import OWN, downloaded, finished, move_all, open_live

import tolwidgets as tw
from tolwidgets.examples import example_names
from tolwidgets.methods.advice.cases import cases_of
from tolwidgets.methods.stackup.variance import spread
from tolwidgets.model.display import size_text
from tolwidgets.reporting.live import designs

FIGURES = """() => {
    const {analysis, design} = page;
    return {samples: analysis.samples, trusted: page.isTrusted, cost: sampledCost(design, analysis),
        outputs: analysis.outputs.map((output) => ({worst: output.worst.span, shares: analysis.shares(output),
            place: analysis.critical(output).here.place,
            mean: output.cases[0].tally.mean, sigma: output.cases[0].tally.sigma}))};
}"""
# Each comparison may be off by this many standard errors.
ERRORS = 4.5


def numbers(text):
    return [float(x.replace(",", "").replace("−", "-")) for x in re.findall(r"−?[\d,]*\.?\d+", text)]


def assert_sizes(page, design):
    for name, part in design.dimensions.items():
        shown = page.inner_text(f'.part[data-part="{name}"] output')
        assert numbers(shown) == pytest.approx(numbers(size_text(part)), abs=1e-3 * part.tolerance), name


def assert_outputs(found, design):
    cases = cases_of(design)
    for (name, output), figures in zip(design.outputs.items(), found["outputs"], strict=True):
        if output.has_limits:
            stacks = [tw.stackup(cases.assembly, output=case) for case in cases.of(name)]
        else:
            stacks = [tw.stackup(design, output=case) for case in design.core.cases(name)]
        low, high = min(one.worst_case[0] for one in stacks), max(one.worst_case[1] for one in stacks)
        assert figures["worst"] == pytest.approx([low, high], abs=0.005 * (high - low)), name
        if output.over:
            continue
        sampled = tw.simulate(design, output=name, samples=100_000, seed=3)
        error = ERRORS * sampled.sigma * math.sqrt(1e-5 + 1 / found["samples"])
        assert figures["mean"] == pytest.approx(sampled.mean, abs=error), name
        assert figures["sigma"] == pytest.approx(sampled.sigma, abs=2 * error), name
        shown = next((case for case in design.core.cases(name) if f"({figures['place']})" in case), name)
        exact = spread(design, shown)
        assert figures["shares"] == pytest.approx(exact.shares, abs=0.06 if exact.is_sampled else 1e-3), name


def assert_checks(page, found, design):
    rows = page.locator(".check").all()
    for check, row in zip(tw.verdict(design).checks, rows, strict=False):
        text = row.locator("b").inner_text()
        assert "tw-good" not in row.get_attribute("class")
        if check.kind == "failures":
            assert text == "not worked out"
            continue
        if check.kind == "rejects":
            assert "95%" in row.inner_text() and "Sampled" in row.inner_text()
            shown = numbers(text)[0] * (1e-6 if "ppm" in text else 0.01)
            error = ERRORS * math.sqrt(check.value / found["samples"]) + np.ptp(check.interval)
            assert shown == pytest.approx(check.value, abs=error + 3.2 / found["samples"] + 0.01 * shown)
        else:
            assert numbers(text) == pytest.approx(
                np.ravel(check.value), abs=0.012 * (np.ptp(check.value) or 1)
            )
        assert not text.endswith({"met": "beyond", "not met": "within"}.get(check.status, "neither"))


LONGEST = ("bolted_plate", "near_toggle", "triad", "gear_pair")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.thorough] * (name in LONGEST))
        for name in [*example_names(), *OWN]
    ],
)
def test_moved_sliders_give_pythons_figures(browser, tmp_path, monkeypatch, name):
    monkeypatch.setattr(designs, "FRONT_POINTS", 2)
    monkeypatch.setattr(designs, "WEAR_SAMPLES", 1000)
    given = OWN[name]() if name in OWN else tw.example(name)
    html = tw.report(given, tmp_path / "live.html", samples=2000, live=True)
    assert len(html.encode()) < 1_000_000
    page = open_live(browser, tmp_path / "live.html")
    assert downloaded(page, tmp_path) == given
    move_all(page, seed=1)
    finished(page)
    design, found = downloaded(page, tmp_path), page.evaluate(FIGURES)
    assert design != given and page.inner_text("#headline") == "Your design"
    assert design.replace(dimensions=given.dimensions, unknowns=given.unknowns) == given
    assert all(found["trusted"])
    assert_sizes(page, design)
    assert_outputs(found, design)
    assert_checks(page, found, design)
    error = 2.5 * found["cost"]["error"]
    assert found["cost"]["cost"] == pytest.approx(
        tw.cost(design).total, rel=2e-4 + 1e-3 * bool(error), abs=error
    )
    assert page.problems == []
    page.context.close()
