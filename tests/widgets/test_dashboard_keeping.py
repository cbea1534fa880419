"""The work outlives the page, the kernel and the server."""

import re
import sys

import pages
import pytest
from dashboard_pages import cell, download, kept, press, start_new
from playwright.sync_api import expect

import tolwidgets as tw

COMMAND = (sys.executable, "-m", "tolwidgets", "--port", "{port}", "--no-browser")


def is_kept(page, *sizes):
    pages.eventually(page, lambda: all(any(size in file for file in kept(page)) for size in sizes))


def test_a_stopped_server_is_noticed_and_the_work_comes_back(browser, tmp_path):
    with pages.Server(*COMMAND) as server:
        page = pages.open_page(browser, server.url)
        warnings = []
        page.on("console", lambda message: message.type == "warning" and warnings.append(message.text))
        start_new(page, "Bore\t\t30 ±0.1\nPin\t\t29.5 ±0.07\n\n0.1\t")
        is_kept(page, "lower = 0.1")
        assert [text for text in warnings if "version" in text] == []
    notice = page.get_by_role("alert").filter(has_text="The connection is lost")
    expect(notice).to_be_visible(timeout=10_000)
    expect(page.locator(".widget-tab")).to_have_css("filter", "grayscale(1)")
    rescued = tw.load(download(page, "Download your work", tmp_path))
    assert rescued.outputs["gap"] == tw.Output("Bore - Pin", lower=0.1)

    with pages.Server(*COMMAND, port=server.port) as server:
        press(page, "Reload")
        expect(cell(page, "Size of Pin")).to_have_value("29.5 ±0.07")
        assert tw.load(download(page, "Save", tmp_path)) == rescued

        # This is how the server ends an idle kernel.
        page.evaluate(
            """() => {
                const {kernelId} = JSON.parse(document.getElementById('jupyter-config-data').text);
                const headers = {'X-XSRFToken': document.cookie.match(/_xsrf=([^;]*)/)[1]};
                fetch(`/voila/api/shutdown/${kernelId}`, {method: 'POST', headers});
            }"""
        )
        expect(notice).to_be_visible(timeout=20_000)
        page.context.close()


@pytest.mark.thorough
def test_two_tabs_keep_their_own_work_until_it_is_cleared(show, browser):
    one = show(app="dashboard")
    start_new(one, "Bore\t\t30 ±0.1\t")
    is_kept(one, "30 ±0.1")
    other = pages.open_page(browser, one.url, context=one.context)
    cell(other, "Size of Bore").fill("31 ±0.1")
    is_kept(other, "30 ±0.1", "31 ±0.1")
    pages.leave(other)
    one.reload()
    expect(cell(one, "Size of Bore")).to_have_value("30 ±0.1")

    press(one, "Examples")
    press(one, "Gear pair")
    is_kept(one, "30 ±0.1", "31 ±0.1", "Gear pair")
    press(one, "Recent")
    one.get_by_role("button", name=re.compile("^Untitled")).first.click()
    expect(cell(one, "Size of Bore")).to_have_value("31 ±0.1")
    one.wait_for_timeout(1000)
    press(one, "Recent")
    one.get_by_role("button", name="Clear the work").click()
    one.get_by_role("button", name="Yes, clear").click()
    pages.eventually(one, lambda: kept(one) == [])


def test_accounts_of_a_hub_share_a_browser_but_not_their_work(browser, page_server):
    page = pages.open_page(browser, f"{page_server.url}/voila/tree")
    page.add_script_tag(path=pages.ROOT / "tolwidgets/widgets/dashboard/keep/store.js")
    before, after = page.evaluate(
        """async () => {
            const paths = ['/user/s1/lab', '/user/s1/voila/render/a.ipynb', '/user/s2/lab'];
            const stores = paths.map((path) => new Store(`${path} clutch`));
            for (const [file, store] of stores.entries()) await store.put({file, is_edited: true});
            const files = async (store) => (await store.all()).map((record) => record.file).sort();
            const before = await Promise.all(stores.map(files));
            await stores[0].clear();
            return [before, await Promise.all(stores.map(files))];
        }"""
    )
    page.context.close()
    assert (before, after) == ([[0, 1], [0, 1], [2]], [[], [], [2]])
