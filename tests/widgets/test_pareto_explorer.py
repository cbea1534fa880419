import threading

import numpy as np
import pytest
from cost_cases import gearbox_least_cost, housing, reciprocal, stack
from pages import eventually, plotted, screen_point
from playwright.sync_api import expect
from pytest import approx

import tolwidgets as tw
from tolwidgets.methods.allocation import studies
from tolwidgets.widgets.base.worker import foreground
from tolwidgets.widgets.pareto import draft, widget


def settle(explorer):
    explorer._worker.wait()
    explorer._card.worker.wait()
    explorer._adviser.wait()
    return explorer


@pytest.fixture
def explore():
    opened = []

    def open_it(assembly, **options):
        opened.append(tw.ParetoExplorer(assembly, **options))
        return opened[-1]

    yield open_it
    for explorer in opened:
        explorer.close()
        settle(explorer)


def test_recommending_selecting_and_using(explore):
    explorer = settle(explore(housing(0.25)))
    front = explorer.front
    cheapest = front.assemblies.index(explorer.selected)
    rates = [tw.stackup(design).reject for design in front.assemblies]
    assert rates[cheapest] <= 0.0027 < min(rates[:cheapest])
    drawn = explorer._view.plot.data
    assert front.objectives[cheapest - 1, 0] < drawn["shade"]["right"].item() < front.objectives[cheapest, 0]
    assert drawn["marks"]["text"] == ["Today", "Recommended"]
    assert drawn["marks"]["x"][1] == approx(tw.cost(tw.advise(explorer.assembly).assembly).total)
    explorer._chooser.way.value = "topsis"
    assert explorer.selected is front.choose().assembly and "TOPSIS" in explorer._card._title.value
    explorer._log.value = True
    assert explorer._view.plot.data["front"]["x"] == approx(np.log10(front.objectives[:, 0]))
    explorer._log.value = False
    explorer._chooser.weight.value = 90
    assert explorer.selected is front.pick(weights=(0.9, 0.1)).assembly is not front.choose().assembly
    explorer._chooser.way.value = 0
    explorer._chooser.cap.value = "100"
    assert explorer.selected is front.pick(cap={"cost": 100}).assembly
    explorer._chooser.cap.value = "1"
    assert "No design on the front" in explorer._chooser.message.value
    explorer._view.plot.selected = 5
    assert "…" not in settle(explorer)._card.tiles.value
    assert "Misses its requirement" in explorer._card.verdict.value
    explorer._card.use.click()
    assert explorer.assembly is front.assemblies[5]
    assert explorer.front.assemblies is front.assemblies
    assert explorer.front.today == approx(front.objectives[5])
    assert explorer._view.plot.data["marks"]["x"][0] == front.objectives[5, 0]


@pytest.mark.parametrize("quick_seconds", [np.inf, -1], ids=["searched", "priced anew"])
def test_the_front_follows_a_drag_and_ends_exact(explore, monkeypatch, quick_seconds):
    monkeypatch.setattr(draft, "_QUICK_SECONDS", quick_seconds)
    monkeypatch.setattr(widget, "_PAUSE_SECONDS", 60)
    start = housing(0.25)
    explorer, frames = settle(explore(start)), []
    plot, card = explorer._view.plot, explorer._card
    plot.observe(lambda _: frames.append(plot.data["front"]["x"]), "_frame")
    for tolerance in (0.11, 0.15, 0.2):
        explorer.assembly = moved = start.with_tolerances({"A": tolerance})
        explorer._follower._worker.wait()
        # With no ranges given, each tolerance may grow to ten times today's.
        assert plot.data["front"]["y"][0] == approx(10 * (tolerance + 0.15))
        assert plot.data["marks"]["x"].tolist() == approx([2 / tolerance + 60])
        plot.selected = 3
        assert explorer.front is explorer.selected is None
        assert card.use.disabled and explorer._advice.apply.disabled and explorer._export.disabled
        assert "tw-provisional" in plot._dom_classes and "Provisional" in explorer._view.status.value
    monkeypatch.setattr(widget, "_PAUSE_SECONDS", 0)
    explorer.assembly = moved = start.with_tolerances({"A": 0.3})
    expected = tw.pareto(moved)
    assert settle(explorer).front.objectives.tolist() == expected.objectives.tolist()
    assert plot.data["front"]["x"].tolist() == expected.objectives[:, 0].tolist()
    assert min(map(len, frames)) > 70
    assert explorer.selected == expected.pick("requirement").assembly and not card.use.disabled
    assert not any("tw-provisional" in one._dom_classes for one in (plot, card, explorer._advice))


def test_the_dashboard_keeps_the_front_for_a_change_in_another_tab():
    board = tw.Dashboard(housing(0.25))
    board._select("Cost")
    explorer = settle(board._panels["Cost"][0])
    board._select("Overview")
    board.assembly = board.assembly.with_tolerances({"A": 0.2})
    with foreground():
        board._select("Cost")
        assert len(explorer._view.plot.data["front"]["x"]) == 80
        assert explorer.front is None and explorer._card.use.disabled
    assert settle(explorer).front.objectives.tolist() == tw.pareto(board.assembly).objectives.tolist()
    board.close()


def test_another_assembly_never_leaves_the_old_front(explore):
    explorer = settle(explore(housing(0.25)))
    explorer.assembly = tw.example("planetary_gearbox")
    explorer.assembly = stack([{"processes": [[0.01, 5], [0.02, 3]]}], 1)
    assert explorer.front is explorer.selected is None
    assert not len(explorer._view.plot.data["front"]["x"])
    assert settle(explorer).front.objectives == approx(np.array([[3, 0.02], [5, 0.01]]))


def test_a_background_error_shows_and_clears(explore):
    explorer = settle(explore(stack([reciprocal(1, cost="log(t - 0.01)")], 1)))
    assert "x0" in explorer._message.value
    assert explorer._view.stop.disabled
    explorer.assembly = stack([{}], 0.1)
    assert len(settle(explorer).front) > 1
    assert not explorer._message.value
    assert "Illustrative" in explorer._warning.value


def test_a_hidden_or_closed_explorer_stops_searching(explore):
    explorer = explore(housing(0.25))
    explorer._method.value = "Plain NSGA-II, 190 × 2,000"
    explorer.set_visible(False)
    assert not explorer._worker.busy
    explorer.set_visible(True)
    assert explorer._worker.busy
    thread = explorer._worker._thread
    explorer.close()
    thread.join(20)
    assert thread not in threading.enumerate()


def test_the_rule_view_compares_algorithms_and_losses(explore, monkeypatch):
    monkeypatch.setattr(studies, "TITLES", {"de": "DE"})
    explorer = explore(tw.example("overrunning_clutch"))
    explorer._views.value = "rule"
    view = explorer._allocation
    view.rule.value = "none"
    settle(explorer)
    assert view.sweep.plot.data["line0"]["x"][[0, 3, -1]].tolist() == [0, 52, 520]
    assert view.sweep.plot.data["line0"]["y"][[0, 3, -1]] == approx([10.02, 10.97787, 13.04712], abs=1e-5)
    assert len(view.convergence.plot.data["line1"]["x"]) == 100
    view.card.use.click()
    assert explorer.assembly.dimensions["cage"].tolerance == 0.0058


@pytest.mark.parametrize(
    ("model", "note"), [("power", "1 + 0.1 / t^1,"), (None, "through the quoted prices")]
)
def test_a_cost_curve_is_shown_with_its_table(explore, model, note):
    table = [[0.01, 11], [0.02, 6], [0.05, 3], [0.1, 2]]
    explorer = explore(stack([{"cost": table, "cost_model": model}], 1))
    explorer._views.value = "curves"
    assert note in explorer._curves.note.value
    assert explorer._curves.chart.plot.data["dots"]["y"].tolist() == [11, 6, 3, 2]


def test_watch_stop_pick_and_use_in_a_browser(show):
    page = show(app="cost_explorer", plots=2)
    explorer = page.locator(".tw-pareto")
    expect(explorer.get_by_text("Finished: 80 designs")).to_be_visible()
    explorer.get_by_label("Search", exact=True).select_option("Plain NSGA-II, 190 × 2,000")

    def watch_it_change():
        expect(explorer.get_by_text("NSGA-II, generation")).to_be_visible()
        first = eventually(page, lambda: plotted(page, "front")["x"])
        eventually(page, lambda: plotted(page, "front")["x"] not in ([], first))

    watch_it_change()
    size = page.get_by_label("Size of x2", exact=True)
    page.get_by_role("slider", name="Tolerance of x2", exact=True).press("ArrowRight")
    expect(size).to_have_value("173.33 ±0.0164")
    # The linked slider changed the assembly, so the search starts again from the new one.
    moved = tw.cost(tw.example("planetary_gearbox").with_tolerances({"x2": 0.0164})).total
    eventually(page, lambda: plotted(page, "marks")["x"][:1] == approx([moved]))
    watch_it_change()

    explorer.get_by_role("button", name="Stop").click()
    expect(explorer.locator(".tw-front-status")).to_contain_text("Stopped early")
    eventually(page, lambda: len(plotted(page, "marks")["x"]) == 2)
    front = plotted(page, "front")
    assert (np.array(front["x"]) >= 0.9999 * gearbox_least_cost(front["y"])).all()
    page.mouse.click(*screen_point(page, "front", front["x"][-3], front["y"][-3]))
    expect(explorer.get_by_text("Selected design")).to_be_visible()
    shown = [
        float(text.split()[0][1:])
        for text in explorer.locator(".tw-design-table td:nth-child(3) b").all_inner_texts()
    ]
    explorer.get_by_role("button", name="Use this design").click()
    expect(size).not_to_have_value("173.33 ±0.0164")

    def on_sliders():
        boxes = (page.get_by_label(f"Size of x{row}", exact=True) for row in range(1, 13))
        return [float(box.input_value().split("±")[1]) for box in boxes]

    assert len(shown) == 12
    eventually(page, lambda: on_sliders() == approx(shown, rel=0.006))

    explorer.get_by_role("application").press("Home")
    expect(explorer.get_by_role("button", name="Use this design")).to_be_enabled()
    with page.expect_download() as download:
        explorer.get_by_role("button", name="Export CSV").click()
    assert len(download.value.path().read_text(encoding="utf-8-sig").splitlines()) == len(front["x"]) + 1
