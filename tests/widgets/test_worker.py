import threading

import pages
import pytest
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets.widgets.base.worker import Worker


def test_a_replaced_job_is_stopped_and_never_shown():
    shown, started = [], threading.Event()

    def endless(report):
        while True:
            started.set()
            report()

    worker = Worker(shown.append)
    worker.start(endless, shown.append)
    started.wait()
    worker.start(lambda report: "second", shown.append)
    worker.wait()
    assert shown == ["second"] and not worker.busy


def test_errors_in_the_work_and_in_showing_it_are_reported():
    errors = []
    worker = Worker(errors.append)
    worker.start(lambda report: tw.example("nothing"), print)
    worker.wait()
    worker.start(lambda report: 0, lambda result: 1 / result)
    worker.wait()
    assert [type(error) for error in errors] == [tw.InputError, ZeroDivisionError]


@pytest.mark.thorough
def test_running_a_cell_again_stops_its_search(browser, tmp_path):
    search = (
        "import tolwidgets as tw, time\n"
        "made = globals().get('made', []) + [tw.ToleranceSliders(tw.example('shaft_end_play'))]\n"
        "def endless(report):\n"
        "    while True: report(); time.sleep(0.01)\n"
        "made[-1]._worker.start(endless, print)"
    )
    pages.write_notebook(tmp_path / "again.ipynb", search, "[panel._worker.busy for panel in made]")
    with pages.jupyterlab(tmp_path) as server:
        page = pages.open_page(browser, f"{server.url}/lab/tree/again.ipynb?token=test")
        for busy in ("[True]", "[False, True]"):
            pages.run_all_cells(page)
            expect(page.locator(".jp-OutputArea-output")).to_have_text(busy)
        page.context.close()


def test_what_a_loading_page_missed_is_sent_again(show):
    page = show(
        "sliders = tw.ToleranceSliders(tw.example('one_way_clutch'))\n"
        "note, snapshot = sliders._message, sliders._message.get_state\n"
        "def then_change_unheard(key=None, **options):\n"
        "    state = snapshot(key, **options)\n"
        "    note._trait_values['value'] = 'Changed while loading'\n"
        "    return state\n"
        "note.get_state = then_change_unheard\n"
        "sliders"
    )
    expect(page.get_by_text("Changed while loading")).to_be_visible()


# Holds each anywidget module back for longer than the two seconds that anywidget allows.
SLOW_MODULES = """
const NativeBlob = Blob;
window.Blob = class extends NativeBlob {
    constructor(parts, options) {
        const isModule = typeof parts?.[0] === 'string' && parts[0].includes('export default');
        super(isModule ? ['await new Promise(done => setTimeout(done, 2500));', ...parts] : parts, options);
    }
};
"""


def test_a_plot_stays_live_on_a_computer_that_is_slow_to_load_it(browser, page_server):
    code = "import tolwidgets as tw\ntw.ToleranceSliders(tw.example('one_way_clutch'))"
    pages.write_notebook(page_server.folder / "slow.ipynb", code)
    page = pages.open_page(browser, "about:blank")
    page.add_init_script(SLOW_MODULES)
    page.goto(f"{page_server.url}/voila/render/slow.ipynb")
    pages.wait_for_plots(page)
    before = pages.plotted(page, "bars")["share"]
    page.get_by_label("Size of e").fill("50.8 ±0.01")
    page.keyboard.press("Enter")
    pages.eventually(page, lambda: max(pages.plotted(page, "bars")["share"]) > 1.5 * max(before))
    pages.leave(page)
    page.context.close()
