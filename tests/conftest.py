import pages
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=pages.PATIENCE_MS)
    with sync_playwright() as playwright:
        yield pages.launch_chromium(playwright)


@pytest.fixture(scope="session")
def page_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with pages.voila(folder) as server:
        server.folder = folder
        yield server


@pytest.fixture
def show(browser, page_server):
    """show(code), or show(app="name") for a shipped page: opens it in Voila and waits for its first plot.

    The test fails if the page logs an error of ours.
    """
    opened = []

    def open_it(code=None, *, app=None, width=1366, theme="light", plots=1):
        path = page_server.folder / f"page{len(list(page_server.folder.iterdir()))}.ipynb"
        if app:
            path.write_bytes((pages.ROOT / "notebooks" / "apps" / f"{app}.ipynb").read_bytes())
        else:
            pages.write_notebook(path, f"import tolwidgets as tw\n{code}")
        url = f"{page_server.url}/voila/render/{path.name}" + (f"?theme={theme}" if theme else "")
        opened.append(pages.open_page(browser, url, width=width))
        pages.wait_for_plots(opened[-1], plots)
        return opened[-1]

    yield open_it
    for page in opened:
        pages.leave(page)
        page.wait_for_timeout(200)
        page.context.close()
    assert [problem for page in opened for problem in page.problems] == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)
