"""Servers and pages for the browser tests and the benchmarks."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import nbformat
import psutil

from tolwidgets.serve import EXTENSION_OPTIONS, JUPYTER_DATA

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 60_000
# As `python -m`, without the slow import that serve.py also leaves out.
RUN = """import runpy, sys
sys.modules["rfc3987_syntax"] = None
runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)"""


def launch_chromium(playwright):
    """The Chromium on PATH, or else Playwright's own. With neither this fails: it never skips."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    return playwright.chromium.launch(executable_path=found, args=flags)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def write_notebook(path, *cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)
    return path


def wait_for(check):
    """As `eventually`, where there is no page."""
    for _ in range(PATIENCE_MS // 100):
        if found := check():
            return found
        time.sleep(0.1)
    raise AssertionError("The server never got there.")


class Server:
    """A command that listens on 127.0.0.1; "{port}" in it stands for a free port."""

    def __init__(self, *command, cwd=None, ready="/voila/static/voila.js", variables=None, port=None):
        port = port or free_port()
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self.home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.log = Path(self.home.name) / "log"
        folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        environment = os.environ | dict.fromkeys(folders, self.home.name) | (variables or {})
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every kernel compiles the package anew
        with self.log.open("w") as log:
            command = [str(word).replace("{port}", str(port)) for word in command]
            self.process = psutil.Popen(
                command, cwd=cwd, env=environment, stdout=log, stderr=subprocess.STDOUT
            )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(PATIENCE_MS // 100):
            with contextlib.suppress(OSError):
                try:
                    opener.open(self.url + ready).close()
                except urllib.error.HTTPError as answer:
                    answer.close()
                return
            if self.process.poll() is not None:
                break
            time.sleep(0.1)
        output = self.log.read_text()
        self.stop()
        raise RuntimeError(f"The server did not start:\n{output}")

    def kernels(self):
        return [child for child in self.process.children() if child.status() != psutil.STATUS_ZOMBIE]

    def ready_kernel(self):
        """The one kernel of a `tolwidgets` server that has no visitor, once it has done all its work."""
        for _ in range(PATIENCE_MS // 500):
            time.sleep(0.1)
            with contextlib.suppress(psutil.NoSuchProcess, ValueError):
                [kernel] = self.kernels()
                if kernel.cpu_percent(0.4) < 3 and kernel.cpu_times().user > 0.8:
                    return kernel
        raise AssertionError(f"No kernel was made ready:\n{self.log.read_text()}")

    def stop(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [*self.process.children(recursive=True), self.process]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()
        self.home.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def voila(path, *options, template="tolwidgets"):
    return Server(
        sys.executable, "-c", RUN, "voila", path, "--no-browser", "--Voila.ip=127.0.0.1", "--port={port}",
        "--show_tracebacks=True", f"--template={template}", *EXTENSION_OPTIONS, *options,
        variables={"JUPYTER_PATH": str(JUPYTER_DATA)},
    )  # fmt: skip


def tolwidgets(*words, **options):
    return Server(sys.executable, "-m", "tolwidgets", *words, "--port", "{port}", "--no-browser", **options)


def jupyterlab(folder):
    return Server(
        sys.executable, "-c", RUN, "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port={port}",
        "--allow-root", "--IdentityProvider.token=test", "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        cwd=folder, ready="/api",
    )  # fmt: skip


def open_page(browser, url, *, width=1366, height=900, context=None):
    """A page behind a firewall that drops packets: requests beyond 127.0.0.1 are left hanging, unsent.

    `page.problems` collects those requests and the page's errors. With a `context` it is another tab of that.
    """
    page = (context or browser.new_context(viewport={"width": width, "height": height})).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.problems = []
    page.route(  # with a function in place of the pattern, every request would pass through Python
        re.compile(r"^(?!http://127\.0\.0\.1|blob:|data:|file:)"),
        lambda route: page.problems.append(f"Outside request: {route.request.url}"),
    )

    def raised(error):
        # anywidget's complaint about a slow load, from which front_end.js recovers.
        if "Failed to initialize model" not in str(error):
            page.problems.append(f"{error}\n{error.stack}")

    def logged(message):
        ours = any(word in message.text.lower() for word in ("tolwidgets", "bokeh", "anywidget"))
        if message.type == "error" and (ours or message.location["url"].startswith("blob:")):
            page.problems.append(message.text)

    page.on("pageerror", raised)
    page.on("console", logged)
    page.goto(url)
    return page


def wait_for_plots(page, count=1):
    traceback = "[data-mime-type='application/vnd.jupyter.stderr'], [data-mime-type$='jupyter.error']"
    page.wait_for_function(
        """([count, traceback]) => document.querySelectorAll('.tw-plot-ready').length >= count
            || [...document.querySelectorAll(traceback)].some(el => el.innerText.includes('Traceback'))""",
        arg=[count, traceback],
    )
    assert page.locator(".tw-plot-ready").count() >= count, page.inner_text("body")[-3000:]


_COLUMNS = """([name, index]) => {
    const plot = [...document.querySelectorAll('.tw-plot-ready')]
        .filter(el => el.bokeh.named.has(name))[index];
    const data = plot.bokeh.named.get(name).data;
    return Object.fromEntries(Object.entries(data).map(([key, values]) => [key, Array.from(values)]));
}"""


def plotted(page, source, index=0):
    """The columns of a named source, as BokehJS holds them in the `index`th plot that has it."""
    return page.evaluate(_COLUMNS, [source, index])


def screen_point(page, source, x, y):
    """Where data coordinates lie on the page, in the first plot that has this source."""
    return page.evaluate(
        """([name, x, y]) => {
            const plot = [...document.querySelectorAll('.tw-plot-ready')]
                .find(el => el.bokeh.named.has(name));
            plot.scrollIntoView({block: 'nearest'});
            const {frame, el} = plot.bokeh.view, box = el.getBoundingClientRect();
            return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)];
        }""",
        [source, x, y],
    )


def eventually(page, check, explain=str):
    """Wait until `check()` is true, and return its value."""
    for _ in range(PATIENCE_MS // 100):
        if result := check():
            return result
        page.wait_for_timeout(100)
    raise AssertionError(f"The page never reached the expected state. {explain()}")


def run_all_cells(page):
    """In JupyterLab, once the open notebook's kernel is ready."""
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")


def leave(page):
    """Go away as a visitor does, so that Voila ends the kernel. Routing would drop that request."""
    page.unroute_all()
    page.goto("about:blank")
