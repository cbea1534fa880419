"""What one student of hub_class.py does, by the kernel protocol or in Chromium."""

import random
import re
import sys
import time
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import pages
from class_hub import PATIENCE, Student, is_alive, until

LESSON = "course/04_allocation.ipynb"
SLIDER = "Tolerance of hub"
DRAGS, MOVES_IN_A_DRAG = 4, 5
BETWEEN_MOVES, BETWEEN_DRAGS = 0.1, (2, 6)  # seconds
# What the drags would take if every answer came at once.
DRAGGING_SECONDS = DRAGS * (sum(BETWEEN_DRAGS) / 2 + MOVES_IN_A_DRAG * BETWEEN_MOVES)
# The search of lesson 5: the least cost of a gearbox of twelve dimensions, for each level of quality.
SEARCH = """front = tw.pareto(tw.example("planetary_gearbox"), against="worst_case")
print("Found by {name}:", round(front.choose("requirement").objectives[0], 2), "dollars")"""
FOUND = re.compile(r"Found by (\w+): ([\d.]+) dollars")


class ByProtocol(Student):
    """Sends what JupyterLab sends, and draws nothing."""

    way = "protocol"

    def __init__(self, hub, name):
        super().__init__(hub, name)
        self.random = random.Random(name)

    def run_lesson(self):
        """Its last cell asserts the figures of its text."""
        self.notebook, self.kernel = self.open(LESSON)
        for cell in self.notebook["cells"]:
            if cell["cell_type"] == "code":
                cell["outputs"] = self.kernel.run(cell["source"])

    def drag(self):
        """The seconds from each move to its answer."""
        times = []
        for number in range(DRAGS):
            time.sleep(self.random.uniform(*BETWEEN_DRAGS))
            for _ in range(MOVES_IN_A_DRAG):
                times.append(self.move((-1) ** number * self.random.randint(1, 3)))
                time.sleep(BETWEEN_MOVES)
        size, score = self.shown()
        # The lesson's stack, by the coefficients of its paper.
        worst = 3.7499 * float(size.partition("±")[2]) + 27.472 * 0.0005 + 3.722 * 0.0028
        assert abs(float(re.search(r"±([\d.]+) rad", score)[1]) - worst) < 6e-5, (self.name, size, score)
        return times

    def _widget(self, key, text):
        return next(item for item in self.kernel.widgets.items() if text in str(item[1].get(key)))

    def move(self, steps):
        slider, state = self._widget("tooltip", SLIDER)
        update = {"method": "update", "state": {"value": state["value"] + steps}, "buffer_paths": []}
        state.update(update["state"])
        began = time.perf_counter()
        answer = self.kernel.tell(slider, update)
        seconds = time.perf_counter() - began
        states = [content["data"].get("state", ()) for kind, content in answer if kind == "comm_msg"]
        assert any("_frame" in state for state in states), "No new plot came"
        return seconds

    def shown(self):
        return self._widget("tooltip", "Size of hub")[1]["value"], self._widget("value", "<h3>Cost")[1][
            "value"
        ]

    def search(self):
        code = SEARCH.format(name=self.name)
        self.notebook["cells"].append(nbformat.v4.new_code_cell(code) | {"outputs": self.kernel.run(code)})

    def save_lesson(self):
        self.save(LESSON, self.notebook)
        self.saved = self.download(LESSON)

    def found(self):
        """Who found what cost, by the saved file."""
        notebook = nbformat.reads(self.saved.decode(), 4)
        nbformat.validate(notebook)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        assert "error" not in {output.output_type for output in outputs}, f"{self.name} saw an error"
        ((name, cost),) = FOUND.findall("".join(output.get("text", "") for output in outputs))
        return name, float(cost)

    def lose_kernel(self):
        """It is killed in the middle of a cell. Jupyter starts another, in which the lesson runs again."""
        process = self.kernel.process()
        self.kernel.send("execute_request", {"code": "while True: tw.simulate(clutch)", "silent": False})
        time.sleep(0.5)
        process.kill()
        until(
            lambda: self.kernel.receive()[2].get("execution_state") == "restarting", "a new kernel", every=0
        )
        assert not is_alive(process)
        self.kernel.close()
        self.run_lesson()

    def has_variables(self):
        self.kernel = self.open(LESSON)[1]
        return self.kernel.printed("print('best' in globals())") == "True"


# From a slider's move to the repainted histogram, in seconds.
MOVE = """async ([label, steps]) => {
    const plot = [...document.querySelectorAll('.tw-plot-ready')].find(el => el.bokeh.named.has('bars'));
    const bars = plot.bokeh.named.get('bars'), before = bars.data, began = performance.now();
    const slider = document.querySelector(`[aria-label="${label}"]`).closest('.noUi-target').noUiSlider;
    await new Promise((resolve, reject) => {
        const {repainted} = plot.bokeh.view;
        const painted = () => bars.data !== before && (repainted.disconnect(painted), resolve());
        repainted.connect(painted);
        slider.set(Number(slider.get()) + steps);
        setTimeout(() => reject(new Error('No new plot came')), 120000);
    });
    return (performance.now() - began) / 1000;
}"""
COMMAND = "name => { window.done = false; jupyterapp.commands.execute(name).then(() => done = true); }"
NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
SHOW_SLIDERS = f"""() => {{
    const notebook = {NOTEBOOK}.content;
    const hasSliders = cell => cell.model.sharedModel.source.includes('ToleranceSliders(');
    return notebook.scrollToItem(notebook.widgets.findIndex(hasSliders), 'start');
}}"""
ADD_CELL = f"""source => {{
    const notebook = {NOTEBOOK}.content, place = notebook.widgets.length;
    notebook.model.sharedModel.insertCell(place, {{cell_type: 'code', source}});
    notebook.activeCellIndex = place;
    notebook.deselectAll();
}}"""


class InChromium(ByProtocol):
    """Does the lesson in JupyterLab. Playwright needs all its calls on one thread."""

    way = "Chromium"

    def start_browser(self):
        self.playwright = sync_playwright().start()
        self.browser = pages.launch_chromium(self.playwright)

    def arrive(self):
        self.page = pages.open_page(self.browser, self.hub.url)
        self.page.set_default_timeout(PATIENCE * 1000)
        self.sign_in_at(self.page)
        self.page.get_by_role("link", name="4. Least-cost allocation").wait_for()

    def _command(self, name):
        self.page.evaluate(
            COMMAND,
            name,
        )
        self.page.wait_for_function("window.done", polling=100)

    def run_lesson(self):
        self.page.get_by_role("link", name="4. Least-cost allocation").click()
        session = f"{NOTEBOOK}?.sessionContext?.session"
        self.page.wait_for_function(
            f"{session}?.path === '{LESSON}' && {session}.kernel?.status === 'idle'", polling=200
        )
        self._command("notebook:run-all-cells")
        self.page.evaluate(SHOW_SLIDERS)
        pages.wait_for_plots(self.page)
        self.page.locator(".tw-plot-ready").first.scroll_into_view_if_needed()

    def move(self, steps):
        return self.page.evaluate(MOVE, [SLIDER, steps])

    def shown(self):
        self.page.wait_for_timeout(1000)
        score = self.page.get_by_role("heading", name="Worst case ±").inner_text()
        return self.page.get_by_label("Size of hub", exact=True).input_value(), score

    def search(self):
        self.page.evaluate(ADD_CELL, SEARCH.format(name=self.name))
        self._command("notebook:run-cell")

    def save_lesson(self):
        self._command("docmanager:save")
        self.saved = (self.home / LESSON).read_bytes()

    def open_dashboard(self):
        """By its link, until it has its advice."""
        with self.page.context.expect_page() as opened:
            self.page.get_by_text("Open the dashboard").click()
        opened.value.get_by_text("Recommended:").first.wait_for(timeout=PATIENCE * 1000)

    def close_browser(self):
        """As a lid is closed: the page says no goodbye. The student goes on by the protocol."""
        assert not self.page.problems, self.page.problems
        self.browser.close()
        self.playwright.stop()
        # JupyterLab also saves by itself, so the file may be newer than the student's own save.
        self.saved = (self.home / LESSON).read_bytes()
        self.log_in()
