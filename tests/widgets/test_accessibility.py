import json

import pages
import pytest
from axe_playwright_python.sync_playwright import Axe
from dashboard_pages import press
from playwright.sync_api import expect


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (fault["id"], node["html"][:150], node["failureSummary"][:250])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"][:3]
    ]


@pytest.mark.parametrize(("width", "scheme"), [(1366, "light"), (390, "dark")])
def test_axe_finds_no_serious_fault_and_the_page_follows_the_system(show, width, scheme):
    page = show(app="dashboard", width=width, theme=None)
    page.emulate_media(color_scheme=scheme)
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", str(scheme == "light").lower())
    expect(page.locator(".tw-overview:not(.tw-stale) .tw-verdict")).to_contain_text("requirement")
    faults = {}
    for name in page.get_by_role("tab").all_inner_texts():
        page.get_by_role("tab", name=name).click()
        expect(page.locator(".widget-tab-contents > :visible > .tw").first).to_be_visible()
        if name == "Edit":
            page.get_by_role("button", name="Quotes and more").first.click()
            for summary in page.locator(".tw-editor summary").all():
                summary.click()
            press(page, "Recent")
        # A figure that is being worked out again is greyed on purpose, which may begin during a check.
        for _ in range(3):
            page.wait_for_timeout(700)
            pages.eventually(page, lambda: not page.locator(":is(.tw-stale, .tw-wear-busy):visible").count())
            faults[name] = serious_faults(page)
            if not faults[name]:
                break
    assert not any(faults.values()), json.dumps(faults, indent=1)
