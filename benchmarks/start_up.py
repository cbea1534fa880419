"""The time to the first plot of `tolwidgets`, the kernels that it holds, and a kernel's memory."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from measure import ROOT, aim, released_tree
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests" / "support"))
import pages

TURNS = 3
BARE = """from tolwidgets.widgets.plots.plot import Plot, new_figure
figure = new_figure()
figure.line([1, 9], [1, 9])
Plot(figure, label="A line")"""
IMPORT = "import time; t = time.perf_counter(); import tolwidgets; print(time.perf_counter() - t)"
FIRST_WORDS = "performance.getEntriesByName('first-contentful-paint')[0].startTime / 1000"


def blank_page(browser):
    """With an empty cache, and without the tests' watch on requests, which slows each of them."""
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    page.set_default_timeout(pages.PATIENCE_MS)
    return page


def first_plot(page, url):
    began = time.perf_counter()
    page.goto(url, wait_until="commit")
    pages.wait_for_plots(page)
    return time.perf_counter() - began


def close(page):
    pages.leave(page)
    page.wait_for_timeout(200)
    page.context.close()


def wait_until_idle(kernel):
    time.sleep(0.3)
    while kernel.cpu_percent(0.4) > 15:
        pass


def against_a_bare_page(browser, server):
    """Against the release's bare page, in Voila as it comes, and today's, which our template speeds up."""
    voila = sys.executable, "-m", "voila", "--no-browser", "--Voila.ip=127.0.0.1", "--port={port}"
    bare, released, ready, words = [], [], [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        pages.voila(folder) as today,
        pages.Server(*voila, folder, variables={"PYTHONPATH": str(released_tree())}) as then,
    ):
        pages.write_notebook(Path(folder) / "today.ipynb", BARE)
        pages.write_notebook(Path(folder) / "then.ipynb", BARE.replace(".plots.", "."))
        for _ in range(TURNS):
            server.ready_kernel()  # so that no page shares the processor with its making
            for times, plain, name in ((bare, today, "today"), (released, then, "then")):
                page = blank_page(browser)
                times.append(first_plot(page, f"{plain.url}/voila/render/{name}.ipynb"))
                close(page)
                psutil.wait_procs(plain.kernels(), timeout=2)
            page = blank_page(browser)
            ready.append(first_plot(page, server.url))
            words.append(page.evaluate(FIRST_WORDS))
            assert sum(pages.plotted(page, "bars")["height"]) > 0, "The histogram is empty."
            close(page)
    bare, released, ready, words = map(statistics.median, (bare, released, ready, words))
    for which, other in (("the release's", released), ("today's", bare)):
        found = f"{ready:.2f} s, {ready / other:.2f} times {which} bare Voila page ({other:.2f} s)"
        aim("First plot of tolwidgets", found, "0.6 times", ready / other <= 0.6)
    aim("Something to read", f"after {words:.2f} s", "at once, in 0.5 s", words <= 0.5)


def very_first_visit(browser):
    """From the command to the plot, with a browser that asks as soon as the server listens."""
    times = {ROOT: [], released_tree(): []}
    for tree in [*times] * TURNS:
        page, began = blank_page(browser), time.perf_counter()
        with pages.tolwidgets(cwd=tree, variables={"PYTHONPATH": str(tree)}) as server:
            first_plot(page, server.url)
            times[tree].append(time.perf_counter() - began)
        page.context.close()
    now, then = map(statistics.median, times.values())
    found = f"{now:.2f} s, {now / then:.2f} times the release ({then:.2f} s)"
    aim("From the command to its first plot", found, "no slower", now <= then)


def start_page(browser, server):
    ready, page = server.ready_kernel(), blank_page(browser)
    page.goto(f"{server.url}/voila/render/start.ipynb")
    page.get_by_role("link", name="Dashboard").wait_for()
    held = len(set(server.kernels()) - {ready})
    aim("Kernels that the start page holds", str(held), "none", held == 0)
    close(page)


def memory(browser, server):
    kernel, page = server.ready_kernel(), blank_page(browser)
    first_plot(page, server.url)
    print(f"Kernel with the overview open: {kernel.memory_info().rss / 1e6:.0f} MB")
    for tab in page.get_by_role("tab").all():
        tab.click()
        wait_until_idle(kernel)
    for label in ("Report", "Excel"):
        with page.expect_download():
            page.get_by_role("button", name=label, exact=True).click()
    wait_until_idle(kernel)
    print(f"After every tab, a report and a workbook: {kernel.memory_info().rss / 1e6:.0f} MB")
    status = Path(f"/proc/{kernel.pid}/status").read_text()
    print(f"Highest at any moment: {int(status.split('VmHWM:')[1].split()[0]) * 1024 / 1e6:.0f} MB")


def main():
    imports = [float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(5)]
    print(f"import tolwidgets: {1000 * statistics.median(imports):.0f} ms")
    with sync_playwright() as playwright:
        browser = pages.launch_chromium(playwright)
        very_first_visit(browser)
        with pages.tolwidgets() as server:
            against_a_bare_page(browser, server)
            start_page(browser, server)
            memory(browser, server)


if __name__ == "__main__":
    main()
