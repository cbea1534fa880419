"""A cost front under a dragged slider, in Chromium: does it stay, follow, and how soon is it exact?

The time runs from the slider's last move until the front is painted and no longer marked as provisional.
It fails if that front is not `tw.pareto`'s.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import ROOT, aim
from playwright.sync_api import sync_playwright

import tolwidgets as tw

sys.path.insert(0, str(ROOT / "tests" / "support"))
import pages

DRAGS, MOVES, MOVE_MS, MOST_MS = 5, 15, 40, 200
# With no ranges given, they follow today's tolerances, so that every move changes the front.
PULLEY = """tw.Assembly(
    {
        "bore": {"size": "62 ±0.1", "cost": "4 + 0.5 / t"},
        "bearing": {"size": "15 0/-0.12", "fixed": True},
        "spacer": {"size": "8 ±0.05", "cost": "0.4 + 0.02 / t**1.3"},
        "pulley": {"size": "34 ±0.08", "cost": "3 + 6 * exp(-t / 0.04)"},
        "washer": {"size": "2.5 ±0.05", "cost": "0.1 + 0.01 / t"},
        "circlip": {"size": "2 ±0.03", "cost": "0.2 + 0.004 / t"},
    },
    {"play": tw.Output("bore - bearing - spacer - pulley - washer - circlip", 0.35, 0.75)},
    unit="mm",
)"""
CASES = {
    "the gearbox": ('tw.example("planetary_gearbox")', "x2"),
    "a pulley's stack": (PULLEY, "spacer"),
}
PAGE = """
import ipywidgets, pathlib, traitlets, tolwidgets as tw
assembly = {assembly}
explorer, sliders = tw.ParetoExplorer(assembly), tw.ToleranceSliders(assembly)
traitlets.link((explorer, "assembly"), (sliders, "assembly"))
save = ipywidgets.Button(description="Keep for the check")
save.on_click(lambda _: (tw.save(sliders.assembly, {file}), setattr(save, "description", "Kept")))
ipywidgets.VBox([explorer, sliders, save])
"""
DRAG = """async ([name, moves, pause, way]) => {
    const plot = [...document.querySelectorAll('.tw-plot-ready')].find(el => el.bokeh.named.has('front'));
    const {view, named} = plot.bokeh, front = named.get('front'), marks = named.get('marks');
    const handle = document.querySelector(`[aria-label="Tolerance of ${name}"]`);
    const slider = handle.closest('.noUi-target').noUiSlider;
    const wait = (ms) => new Promise(resolve => setTimeout(resolve, ms)), start = Number(slider.get());
    let fewest = Infinity, redrawn = 0, today = marks.data.x[0], changed = 0;
    const painted = () => {
        fewest = Math.min(fewest, front.get_length() ?? 0);
        if (marks.data.x[0] === today) return;
        [today, changed, redrawn] = [marks.data.x[0], performance.now(), redrawn + 1];
    };
    const watcher = new MutationObserver(() => { changed = performance.now(); });
    watcher.observe(plot, {attributeFilter: ['class']});
    view.repainted.connect(painted);
    for (let move = 1; move <= moves; move++) {
        await wait(pause);
        slider.set(start + way * move);
    }
    const ended = performance.now(), followed = redrawn;
    const isQuiet = () => performance.now() - Math.max(changed, ended) > 1500;
    while (plot.classList.contains('tw-provisional') || !isQuiet()) await wait(50);
    view.repainted.disconnect(painted);
    watcher.disconnect();
    return [changed - ended, followed, fewest];
}"""


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        pages.voila(folder) as server,
    ):
        browser = pages.launch_chromium(playwright)
        for number, (case, (assembly, name)) in enumerate(CASES.items()):
            file = Path(folder) / f"{number}.toml"
            pages.write_notebook(
                file.with_suffix(".ipynb"), PAGE.format(assembly=assembly, file=json.dumps(str(file)))
            )
            page = pages.open_page(browser, f"{server.url}/voila/render/{number}.ipynb")
            pages.wait_for_plots(page, 2)
            page.get_by_text("Cheapest here that meets the requirement").wait_for()
            drags = [page.evaluate(DRAG, [name, MOVES, MOVE_MS, (-1) ** (drag + 1)]) for drag in range(DRAGS)]
            times, followed, fewest = zip(*drags, strict=True)
            late, times_drawn = statistics.median(times), statistics.median(followed)
            found = f"at least {min(fewest)} designs on screen, redrawn {times_drawn} times in {MOVES} moves"
            aim(
                f"The front of {case} during a drag",
                found,
                "stays and follows",
                min(fewest) > 0 and times_drawn > 2,
            )
            found = f"exact {late:.0f} ms after the last move (at worst {max(times):.0f})"
            aim(f"The front of {case} after a drag", found, f"{MOST_MS} ms", late <= MOST_MS)
            page.get_by_role("button", name="Keep for the check").click()
            page.get_by_role("button", name="Kept").wait_for()
            shown, expected = pages.plotted(page, "front"), tw.pareto(tw.load(file)).objectives
            if not np.allclose(np.column_stack([shown["x"], shown["y"]]), expected, rtol=1e-9, atol=0):
                sys.exit(f"The front of {case} is not that of tw.pareto.")
            pages.leave(page)
            page.context.close()


if __name__ == "__main__":
    main()
