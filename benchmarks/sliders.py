"""Slider to repaint in Chromium, against the same page's round trip with no computing.

The two take turns, a few moves each, and so meet the same load. A repaint waits for a frame of 17 ms, to
which a median would snap; so the moves start at all phases of a frame, and their trimmed mean is taken.
Run: python benchmarks/sliders.py [a word of the cases wanted ...]
"""

import math
import re
import sys
import tempfile
from pathlib import Path

import ipywidgets as W
import numpy as np
from measure import aim
from playwright.sync_api import sync_playwright
from scipy.stats import norm, trim_mean

import tolwidgets as tw
from tolwidgets.common.formatting import symbol
from tolwidgets.methods.mechanism.sweep import driving_angles
from tolwidgets.model.editing import resized
from tolwidgets.widgets.base.worker import Worker

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "tests" / "support"))
import pages  # noqa: E402

MOST_RATIO = 1.5
TURNS, MOVES, EMPTY_MOVES, TRIMMED = 3, 8, 4, 0.15
EXAMPLES = sorted(path.stem for path in (Path(tw.__file__).parent / "examples").glob("*.toml"))
MECHANISMS = ["clutch_loop", "four_bar", "robot_arm", "slider_crank"]
JAMMED = ["jammed loop", "jammed equations"]
SEARCHING = "gear_pair, a search running"
PAGES = {
    "ToleranceSliders": [*EXAMPLES, *JAMMED],
    "Sketch": [*MECHANISMS, JAMMED[0]],
    "Dashboard": [*EXAMPLES, *JAMMED, SEARCHING],
}

# Moves a slider out and back, `stride` steps at a time. A chain's sketch has no `source`, and is plain SVG.
MEASURE = """async ([name, moves, kind = 'Tolerance of ', source = 'bars', stride = 1]) => {
    const plot = [...document.querySelectorAll('.tw-plot-ready')].find(el => el.bokeh.named.has(source));
    const repaint = () => new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error(`No repaint for ${kind}${name}`)), 60000);
        if (!source) {
            const watcher = new MutationObserver(() => resolve(watcher.disconnect()));
            return watcher.observe(document.querySelector('.tw-chain svg'), {childList: true});
        }
        const drawn = plot.bokeh.named.get(source), before = drawn.data;
        const painted = () => drawn.data === before || resolve(plot.bokeh.view.repainted.disconnect(painted));
        plot.bokeh.view.repainted.connect(painted);
    });
    const handle = document.querySelector(`.noUi-handle[aria-label="${kind}${name}"]`);
    const slider = handle.closest('.noUi-target').noUiSlider, start = Number(slider.get()), times = [];
    for (let move = 1; move <= moves; move++) {
        await new Promise(resolve => setTimeout(resolve, 20 + 17 * Math.random()));
        const painted = repaint(), began = performance.now();
        slider.set(start + stride * (move <= moves / 2 ? move : moves - move));
        await painted;
        times.push(performance.now() - began);
    }
    return times;
}"""


def design(case):
    if case not in JAMMED:
        return tw.example(case.split(",")[0])
    loop = tw.example("clutch_loop").with_tolerances({"e": 0.6})
    equations = ["b = (e - c) * sin(radians(phi))", "a + c = (e - c) * cos(radians(phi))"]
    return loop if case == "jammed loop" else loop.replace(loops=[], equations=equations)


def search(report):
    while True:
        tw.scrap_failure(tw.example("one_way_clutch"), progress=report)


def stage(kind):
    """In the kernel: the widget, a box that names its case, and a switch to the empty round trip.

    With the switch on, no handler runs, and a slider sends one of two pictures that were made beforehand.
    """
    widget = getattr(tw, kind)(tw.example("slider_crank"))
    panel = widget._panels["Overview"][0] if kind == "Dashboard" else widget
    case, shown, switch = W.Text(description="Case"), W.Label(), W.Checkbox(description="Empty")
    pictures = []

    def send(_):
        if switch.value:
            pictures.reverse()
            pictures[0]()

    def switched(_):
        widget.stop_work()
        panel.wiring.is_syncing = switch.value
        if kind == "Sketch" and not panel.assembly.loops:
            scene = panel._chains.scene
            scenes = {**scene, "dots": scene["dots"][12:]}, {**scene, "dots": scene["dots"][24:]}
            pictures[:] = [lambda one=one: setattr(panel._chains, "_frame", one) for one in scenes]
            return
        plot, name, key = (
            (panel._plot, "dots", "x") if kind == "Sketch" else (panel._histogram, "bars", "height")
        )
        columns = [{**plot.data[name], key: factor * plot.data[name][key]} for factor in (0.99, 0.98)]
        pictures[:] = [lambda one=one: plot.update({name: one}) for one in columns]

    def opened(_):
        widget.assembly = design(case.value)
        panel.take_as_start()
        if case.value == SEARCHING:
            Worker(print).start(search, print)
        sliders = [slider for row in panel._rows.children for slider in (row.tolerance, row.mean)]
        for slider in [*sliders, *([panel._angle._slider] if kind == "Sketch" else [])]:
            slider.observe(send, "value")
        shown.value = f"Showing {case.value}"

    case.continuous_update = False
    case.observe(opened, "value")
    switch.observe(switched, "value")
    return W.VBox([widget, W.HBox([case, switch, shown])])


def sliders_of(kind, assembly):
    """By kind of slider, the labels to move: of the dimensions that matter most, and of the driving angle."""
    shares = tw.stackup(assembly, output=assembly.core.main_output).contributions
    parts = {name: assembly.dimensions[name] for name in sorted(shares, key=lambda name: -shares[name])}
    sizes = [name for name, part in parts.items() if part.role != "model" and not part.callout]
    zones = [name for name, part in parts.items() if part.callout and not part.callout.between]
    found = {
        "tolerance": [("Tolerance of ", name) for name in [*zones[:1], *sizes][:TURNS]],
        "mean": [("Mean of ", name) for name in sizes[:TURNS]],
    }
    angles = driving_angles(assembly, assembly.core.main_output) if kind == "Sketch" else []
    return found | ({"angle": [("Angle ", symbol(name)) for name in angles[:1]]} if angles else {})


def move_times(page, kind, assembly):
    """The times of each kind of slider, and of the empty round trip."""
    source = "bars" if kind != "Sketch" else "dots" if assembly.loops else ""
    flip = "[...document.querySelectorAll('input[type=checkbox]')].at(-1).click()"
    times = {"empty": []}
    sliders = sliders_of(kind, assembly)
    for turn in range(TURNS):
        for slider, labels in sliders.items():
            words, name = labels[turn % len(labels)]
            page.wait_for_selector(f'.noUi-handle[aria-label="{words}{name}"]', state="attached")
            for key, moves in ((slider, MOVES), ("empty", EMPTY_MOVES)):
                # The first move also waits for the switch, and for what the last turn left to draw.
                times.setdefault(key, []).extend(page.evaluate(MEASURE, [name, moves, words, source, 3])[1:])
                page.evaluate(flip)
                page.wait_for_timeout(15)
    return {key: trim_mean(found, TRIMMED) for key, found in times.items()}


def check_at_rest(page, case, assembly):
    """After a drag the bars are those of the full sample, and a jam's share is that of the closed form."""
    name = sliders_of("", assembly)["mean"][0][1]
    box = page.get_by_label(f"Size of {name}", exact=True)
    before = box.input_value()
    page.get_by_role("slider", name=f"Tolerance of {name}", exact=True).press("ArrowRight")
    pages.eventually(page, lambda: box.input_value() != before)
    moved = resized(assembly, name, box.input_value())
    values = tw.simulate(moved, output=moved.core.main_output, progress=lambda _: None).values()

    def is_full():
        bars = pages.plotted(page, "bars")
        counts = [
            ((low <= values) & (values < high)).sum()
            for low, high in zip(bars["left"], bars["right"], strict=True)
        ]
        return np.abs(np.array(bars["share"]) * len(values) - counts).max() < 2

    pages.eventually(page, is_full, lambda: f"{case}: the bars are not those of simulate().")
    if case in JAMMED:
        a, c, e = (moved.dimensions[key] for key in "ace")
        exact = norm.cdf(0, e.mean - a.mean - 2 * c.mean, math.hypot(e.sigma, a.sigma, 2 * c.sigma))
        text = pages.eventually(
            page, lambda: re.search(r"(?<![≈ \d.])([\d.]+)% do not go", page.inner_text(".tw-live-figures"))
        )
        if abs(float(text[1]) / 100 - exact) > 4 * math.sqrt(exact / len(values)):
            sys.exit(f"{case}: the page says that {text[1]}% jam, and the closed form {exact:.2%}.")


def run_page(page, kind, cases):
    """Prints each case, and returns its highest ratio."""
    ratios = {}
    for case in cases:
        assembly = design(case)
        page.get_by_label("Case", exact=True).fill(case)
        page.keyboard.press("Enter")
        page.get_by_text(f"Showing {case}").wait_for()
        if kind == "ToleranceSliders":
            check_at_rest(page, case, assembly)
        page.evaluate("document.querySelector('.tw').scrollIntoView()")
        page.wait_for_timeout(300)
        times = move_times(page, kind, assembly)
        empty = times.pop("empty")
        figures = ", ".join(f"{key} {ms:4.1f} ms ({ms / empty:.2f} ×)" for key, ms in times.items())
        print(f"{kind:17}{case:29}empty {empty:4.1f} ms, {figures}", flush=True)
        ratios[case] = max(times.values()) / empty
    return ratios


def main(words):
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        pages.voila(folder) as server,
    ):
        browser = pages.launch_chromium(playwright)
        for kind, every in PAGES.items():
            cases = [case for case in every if not words or any(word in f"{kind} {case}" for word in words)]
            if not cases:
                continue
            code = f"import sys\nsys.path.insert(0, {str(HERE)!r})\nimport sliders\nsliders.stage({kind!r})"
            pages.write_notebook(Path(folder) / f"{kind}.ipynb", code)
            page = pages.open_page(browser, f"{server.url}/voila/render/{kind}.ipynb")
            pages.wait_for_plots(page)
            page.wait_for_timeout(2000)
            ratios = run_page(page, kind, cases)
            pages.leave(page)
            page.context.close()
            for group, names in (("examples", EXAMPLES), ("jammed mechanisms", JAMMED)):
                if found := {case: ratio for case, ratio in ratios.items() if case in names}:
                    worst = max(found, key=found.get)
                    aim(
                        f"Sliders of {kind}, {group}",
                        f"{min(found.values()):.2f} to {found[worst]:.2f} times the empty trip ({worst})",
                        f"{MOST_RATIO} times",
                        found[worst] <= MOST_RATIO,
                    )


if __name__ == "__main__":
    main(sys.argv[1:])
