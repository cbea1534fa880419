"""The server's promises, tried on a real one."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from types import SimpleNamespace
from unittest.mock import Mock

import pages
import psutil
import pytest
from pages import wait_for
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets import voila_app

pytestmark = pytest.mark.slow

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
STACK = "Part,Nominal,Tolerance,Direction\nHousing,60,0.15,+\nOld shim,1,0.1,-\nSpacer,59,0.04,-\n"


def last_address(address):
    """Where a visitor without cookies ends up."""
    with DIRECT.open(address) as answer:
        return answer.url


@contextlib.contextmanager
def started_plainly(folder, *words):
    """`tolwidgets WORDS` with a browser that only notes its address, and a broken python3 kernel."""
    (folder / "browser.py").write_text("import sys; open('opened', 'w').write(sys.argv[1])")
    kernel = folder / "home" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": [sys.executable, "-c", "exit(1)"], "display_name": "Another", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    names = ("JUPYTER_PATH", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = dict.fromkeys(names, str(folder / "home")) | {"BROWSER": f'"{sys.executable}" browser.py %s'}
    with (folder / "log").open("w") as log:
        command = [sys.executable, "-m", "tolwidgets", *words]
        server = psutil.Popen(
            command, cwd=folder, env=os.environ | variables, stdout=log, stderr=subprocess.STDOUT
        )
    try:
        yield wait_for(lambda: (folder / "opened").exists() and (folder / "opened").read_text())
    finally:
        server.terminate()
        server.wait()


def test_started_plainly_it_admits_only_its_own_browser(browser, tmp_path):
    (tmp_path / "gap.csv").write_text(STACK)
    (tmp_path / "voila.py").write_text("open('voila_py_ran', 'w')")
    with started_plainly(tmp_path, "gap.csv", "--skip-rows", "3") as opened:
        plain = re.fullmatch(r"(http://127\.0\.0\.1:\d+)/\?token=\w+", opened)[1]
        page = pages.open_page(browser, opened)
        pages.wait_for_plots(page)
        expect(page.get_by_role("slider", name="Tolerance of Spacer")).to_be_visible()
        assert "Old shim" not in page.inner_text("body")
        assert page.problems == []
        for path in ("/voila/tree", "/voila/render/nothing.ipynb"):  # the cookie now stands for the token
            page.goto(plain + path)
            assert "/login" not in page.url
        assert [problem for problem in page.problems if "Outside request" in problem] == []
        page.context.close()

        for path in ("/", "/?token=wrong", "/voila/render/dashboard.ipynb", "/voila/tree"):
            assert "/login" in last_address(plain + path)
        printed = re.search(r"has the token can connect: \S+token=(\w+)", (tmp_path / "log").read_text())[1]
        assert printed not in opened
        assert "/login" not in last_address(f"{plain}/voila/tree?token={printed}")
    assert not (tmp_path / "voila_py_ran").exists()


@pytest.mark.parametrize(
    ("words", "said"), [([], "Any account on this computer"), (["--token"], "has the token")]
)
def test_with_a_port_the_token_is_a_choice(words, said):
    with pages.tolwidgets(*words) as server:
        for path in ("/voila/tree", "/voila/render/start.ipynb"):
            assert ("/login" in last_address(server.url + path)) == bool(words)
        assert said in server.log.read_text()

        # Stopped either way, it takes along the kernel that it is making ready.
        [kernel] = wait_for(server.kernels)
        server.process.send_signal(signal.SIGTERM if words else signal.SIGINT)
        assert server.process.wait(60) == 0 and not kernel.is_running()
        assert "Traceback" not in (log := server.log.read_text()), log


def visit(server, page):
    """The HTML that a visitor gets, and the process of its kernel, if it has one."""
    with DIRECT.open(f"{server.url}/voila/render/{page}") as answer:
        html = answer.read().decode()
    name = re.search(r'"kernelId": "(.*?)"', html)[1]
    return html, next((kernel for kernel in server.kernels() if name and name in kernel.cmdline()[-1]), None)


def test_each_visitor_of_the_dashboard_has_a_kernel_and_the_start_page_has_none():
    with pages.tolwidgets() as server:
        [ready] = wait_for(server.kernels)
        html, kernel = visit(server, "start.ipynb")
        assert "tw-cards" in html and kernel is None and server.kernels() == [ready]

        addresses = ["dashboard.ipynb?theme=dark&any=thing", "dashboard.ipynb"]
        with ThreadPoolExecutor() as visitors:
            (dark, one), (light, other) = visitors.map(lambda address: visit(server, address), addresses)
        assert one != other and ready in (one, other) and None not in (one, other)
        assert 'data-jp-theme-light="false"' in dark and 'data-jp-theme-light="true"' in light
        for html in (dark, light):
            assert "widget-view" in html and "could not be opened" not in html
            assert "<h1>tolwidgets</h1>" in html[: html.index("kernelId")]


def title_shown(browser, server):
    page = pages.open_page(browser, server.url)
    title = page.locator(".tw-title").or_(page.get_by_text("could not be opened")).first
    expect(title).to_be_visible()
    expect(page.get_by_text("Opening the page")).to_have_count(0)
    text = title.inner_text()
    pages.leave(page)
    page.wait_for_timeout(200)
    page.context.close()
    return text


def test_a_file_that_changed_after_the_kernel_was_made_ready_opens_as_it_is_now(browser, tmp_path):
    file, shaft = tmp_path / "mine.toml", tw.example("shaft_end_play")
    tw.save(shaft.replace(title="Shaft A"), file)
    with pages.tolwidgets(file) as server:
        outdated = server.ready_kernel()
        tw.save(shaft.replace(title="Shaft B"), file)
        assert title_shown(browser, server) == "Shaft B" and not outdated.is_running()


@pytest.mark.thorough
def test_the_ready_kernel_outlasts_the_culler_and_is_replaced_if_it_is_lost(browser, tmp_path):
    (tmp_path / "voila.json").write_text('{"Kernels": {"cull_idle_timeout": 12, "cull_interval": 1}}')
    file = tmp_path / "mine.toml"
    tw.save(tw.example("shaft_end_play").replace(title="Shaft A"), file)
    with pages.tolwidgets(file, variables={"JUPYTER_CONFIG_DIR": str(tmp_path)}) as server:
        ready = server.ready_kernel()
        time.sleep(20)
        assert visit(server, "dashboard.ipynb")[1] == ready
        time.sleep(2)
        assert ready.is_running()
        wait_for(lambda: not ready.is_running())  # that visitor never connected

        server.ready_kernel().kill()
        wait_for(lambda: "restarting kernel" in server.log.read_text())
        assert title_shown(browser, server) == "Shaft A"

        server.ready_kernel()
        file.write_text("title = ")
        assert re.search("could not be opened.*mine.toml", title_shown(browser, server))


@pytest.mark.thorough
def test_the_next_kernel_is_made_ready_between_a_visitors_moves(browser):
    with pages.tolwidgets("shaft_end_play") as server:
        own = server.ready_kernel()
        page = pages.open_page(browser, server.url)
        pages.wait_for_plots(page)
        [following] = pages.eventually(page, lambda: set(server.kernels()) - {own})
        slider, keys = page.get_by_role("slider", name="Tolerance of spacer"), cycle(["ArrowUp", "ArrowDown"])
        pages.eventually(
            page, lambda: slider.press(next(keys)) or following.status() == psutil.STATUS_STOPPED
        )
        assert visit(server, "dashboard.ipynb")[1] == following  # even one that is held can be given out
        assert following.status() != psutil.STATUS_STOPPED
        page.context.close()


@pytest.mark.parametrize("template", ["tolwidgets", pytest.param("lab", marks=pytest.mark.thorough)])
def test_plain_voila_lets_the_kernel_of_the_start_page_go(browser, template):
    with pages.voila(pages.ROOT / "notebooks" / "apps", template=template) as server:
        page = browser.new_page()  # Voila's own template waits for a CDN, which must be refused, not ignored
        page.goto(f"{server.url}/voila/render/start.ipynb")
        wait_for(lambda: "Kernel shutdown" in server.log.read_text() and not server.kernels())
        expect(page.get_by_role("link", name="Dashboard")).to_be_visible()
        page.context.close()


def test_inside_a_jupyter_server_pages_need_no_outside_request_and_no_needless_kernel(browser, tmp_path):
    """As on Binder or a hub, where Voila is an extension of a server under a path."""
    shutil.copytree(pages.ROOT / "notebooks" / "apps", tmp_path / "apps")
    pages.write_notebook(tmp_path / "page.ipynb", "from IPython.display import Math\nMath('a^2')")
    command = sys.executable, "-m", "jupyter_server", "--ip=127.0.0.1", "--port={port}", "--allow-root"
    options = "--IdentityProvider.token=test", "--VoilaConfiguration.template=tolwidgets"
    options += ("--ServerApp.base_url=/user/one/",)
    variables = {"JUPYTER_PATH": str(pages.JUPYTER_DATA)}
    with pages.Server(*command, *options, cwd=tmp_path, ready="/api", variables=variables) as server:
        page = pages.open_page(browser, f"{server.url}/user/one/voila/render/apps/start.ipynb?token=test")
        expect(page.get_by_role("link", name="Dashboard")).to_be_visible()
        pages.eventually(page, lambda: "Kernel shutdown" in server.log.read_text() and not server.kernels())
        page.goto(f"{server.url}/user/one/voila/render/page.ipynb")
        expect(page.locator("mjx-container")).to_be_visible()
        assert page.problems == []
        page.context.close()


def test_the_token_on_the_browsers_command_line_expires(monkeypatch):
    tokens = voila_app.Tokens(token="lasting")
    tokens.launch_token = "brief"

    def admits(token, time):
        monkeypatch.setattr(voila_app, "time", SimpleNamespace(monotonic=lambda: time))
        visit = Mock(token=tokens.token, request=Mock(headers={}))
        visit.get_argument.return_value, visit.get_secure_cookie.return_value = token, None
        try:
            tokens.get_user_token(visit).send(None)  # it never waits, and Playwright may own the event loop
        except StopIteration as done:
            return done.value is not None

    visits = [("brief", 1000), ("brief", 1010), ("brief", 1031), ("", 1031), ("lasting", 1031)]
    assert [admits(*visit) for visit in visits] == [True, True, False, False, True]
