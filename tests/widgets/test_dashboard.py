import re

import ipywidgets
import pages
import pytest
from dashboard_pages import download
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets.examples import example_names
from tolwidgets.files.assembly_file import to_toml
from tolwidgets.model import editing
from tolwidgets.model.display import size_text
from tolwidgets.widgets.dashboard.importer import without_code
from tolwidgets.widgets.dashboard.widget import TABS

SHEET = "Part,Nominal,Tolerance,Direction\nHousing,60.05,0.1,+\nBearing,34,0.12,-\nSpacer,25.6,0.04,-\n"


@pytest.fixture
def dashboard():
    made = tw.Dashboard(tw.example("shaft_end_play"))
    yield made
    made.close()


def tab(dashboard, name):
    dashboard._tabs.selected_index = TABS.index(name)
    return dashboard._panels[name][-1]


def type_in(dashboard, name, key, text):
    editor = tab(dashboard, "Edit")
    row = next(id_ for id_, line in editor.sheet.tables["dimensions"].items() if line.name == name)
    editor.receive({"do": "type", "table": "dimensions", "id": row, "key": key, "text": text})


@pytest.mark.parametrize(
    ("option", "asked", "shown"),
    [
        (
            "unit",
            "Some have none. Say what those are in, as in unit='mm'.",
            "Some have none. Say what those are in.",
        ),
        ("decimal", "Say which (decimal='.' or decimal=',').", "Say which."),
        ("skip_rows", "Rename it; otherwise leave it out with skip_rows=[4].", "Rename it."),
        ("negative_sizes", "Row 2 is -0.5. Say negative_sizes='magnitude' or 'signed'.", "Row 2 is -0.5."),
    ],
)
def test_questions_in_the_page_hold_no_python(option, asked, shown):
    assert without_code(tw.AmbiguousSheet(asked, option)) == shown


def test_tabs_are_built_when_opened_and_share_one_assembly(dashboard):
    assert list(dashboard._panels) == ["Overview"]
    sliders = tab(dashboard, "Overview")
    type_in(dashboard, "spacer", "size", "25.6 ±0.2")
    assert sliders.assembly is dashboard.assembly and dashboard.assembly.dimensions["spacer"].tolerance == 0.2
    assert sliders._rows.rows["spacer"].box.value == "25.6 ±0.04"
    assert tab(dashboard, "Overview")._rows.rows["spacer"].box.value == "25.6 ±0.2"


def test_undo_takes_back_a_whole_drag(dashboard):
    start, rows = dashboard.assembly, tab(dashboard, "Overview")._rows.rows
    for position in (50, 60, 70):
        rows["spacer"].tolerance.value = position
    dragged = dashboard.assembly
    rows["housing"].mean.value = 9
    dashboard._undo.click()
    assert dashboard.assembly == dragged
    dashboard._undo.click()
    assert dashboard.assembly == start and dashboard._undo.disabled
    dashboard._redo.click()
    assert dashboard.assembly == dragged


def test_failed_uploads_and_edits_change_nothing(dashboard):
    before = dashboard.assembly
    upload = dashboard._upload
    for name, data, words in [
        ("a.toml", b"[x", "Not valid TOML"),
        ("a.xlsx", b"PK\x03\x04", "a.xlsx"),
        ("a.csv", b"", "a.csv"),
    ]:
        upload._received(None, {"name": name, "size": len(data)}, [data])
        assert words in dashboard._message.value and "tw-bad" in dashboard._message.value
    editor = tab(dashboard, "Edit")
    editor.receive({"do": "file", "text": "dimensions = 3"})
    assert "tw-bad" in editor._tables.view["message"]
    editor.receive({"do": "picture"}, [b"<svg onload='alert(1)'/>"])
    assert "PNG or a JPEG" in editor._tables.view["message"]
    assert dashboard.assembly is before


@pytest.mark.parametrize("name", example_names())
def test_renaming_keeps_the_mechanism(name):
    before = after = tw.example(name)
    for kind in ("dimensions", "constants"):
        for old in list(getattr(before, kind))[:3]:
            after = editing.with_name(after, kind, old, f"new_{old}")
    assert after != before and tw.cost(after).total == pytest.approx(tw.cost(before).total)
    for output in before.outputs:
        assert tw.stackup(after, output=output).rss == pytest.approx(tw.stackup(before, output=output).rss)


def test_an_unclear_sheet_asks_before_it_changes_anything(dashboard):
    before, importer = dashboard.assembly, tab(dashboard, "Import")
    importer._text.value = "Part\tFoo\tBar\nA\t10\t4\nB\t3\t7\n"
    with pytest.raises(tw.AmbiguousSheet):
        tw.read_stack(importer._text.value)
    importer._paste()
    assert dashboard.assembly is before and "nothing has changed" in importer._message.value
    assert "columns=" not in importer._message.value
    importer._asked["column B"].value, importer._asked["column C"].value = "nominal", "tolerance"
    importer._answer()
    assert tw.stackup(dashboard.assembly).worst_case == pytest.approx((2, 24))


def test_visitors_share_nothing_and_closing_frees_everything():
    tw.Dashboard().close()
    before = set(ipywidgets.widgets.widget._instances)
    one, other = tw.Dashboard(), tw.Dashboard()
    for name in TABS:
        tab(one, name)
    tab(one, "Scenarios")._keep()
    one._take_file("stack.csv", SHEET.encode())
    assert list(other._document.scenarios) == ["Original"] and other.assembly == tw.example("one_way_clutch")
    workers = [panel._worker for panel in one._all_panels()]
    one.close()
    other.close()
    for worker in workers:
        worker.wait()
    left = set(ipywidgets.widgets.widget._instances) - before
    assert [type(ipywidgets.widgets.widget._instances[key]).__name__ for key in left] == []


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


@pytest.mark.thorough
def test_from_a_sheet_to_a_decision_and_a_report(show, browser, tmp_path):
    page = show(app="dashboard")
    upload = page.locator(".tw-toolbar input[type=file]")
    upload.set_input_files({"name": "huge.csv", "mimeType": "text/csv", "buffer": b"1," * 6_000_000})
    expect(page.get_by_role("alert")).to_contain_text("huge.csv is 12.0 MB")
    upload.set_input_files({"name": "pump.csv", "mimeType": "text/csv", "buffer": SHEET.encode("utf-16")})
    expect(page.get_by_label("Size of Spacer")).to_have_value("25.6 ±0.04")
    enter(page, "Lower limit", "0.2")
    enter(page, "Upper limit", "0.7")
    expect(page.locator(".tw-overview:not(.tw-stale) .tw-verdict")).to_contain_text("Meets its")
    original = tw.read_stack(SHEET).assembly.with_output("gap", lower=0.2, upper=0.7)

    page.get_by_role("tab", name="Cost").click()
    expect(page.get_by_text("Finished:")).to_be_visible()
    front = pages.plotted(page, "front")
    cheaper = max(
        point
        for point in zip(front["x"], front["y"], strict=True)
        if point[0] < 0.85 * tw.cost(original).total
    )
    page.mouse.click(*pages.screen_point(page, "front", *cheaper))
    expect(page.get_by_text("Selected design")).to_be_visible()
    page.get_by_role("button", name="Use this design").click()
    page.get_by_role("tab", name="Scenarios").click()
    saving = page.locator(".tw-scenarios tr", has_text="Relative cost").locator("td").last
    expect(saving).to_have_text(re.compile(r"% less\)$"))
    rejects = page.locator(".tw-scenarios tr", has_text="Rejects").first.locator("td").last.inner_text()
    rejects = rejects.removeprefix("✓ ")

    saved = download(page, "Save", tmp_path)
    chosen = tw.load(saved)
    assert tw.cost(chosen).total < tw.cost(original).total
    assert tw.verdict(chosen).checks[0].value_text == rejects
    report = pages.open_page(browser, download(page, "Report", tmp_path).as_uri())
    expect(report.get_by_text(rejects).first).to_be_visible()
    report.context.close()
    assert "Housing" in download(page, "CSV", tmp_path).read_text("utf-8-sig")

    page.get_by_role("button", name="Examples").click()
    page.get_by_role("button", name="Gear pair").click()
    expect(page.locator(".tw-title").first).to_have_text("Gear pair")
    upload.set_input_files(saved)
    page.get_by_role("tab", name="Overview").click()
    expect(page.locator(".tw-overview:not(.tw-stale) .tw-checks").first).to_contain_text("Method")
    expect(page.get_by_label("Size of Spacer")).to_have_value(size_text(chosen.dimensions["Spacer"]))
    assert download(page, "Save", tmp_path).read_text("utf-8") == to_toml(chosen)


_FAULTS = """() => [...document.querySelectorAll(
    '.tw :is(input, select, textarea, button, [role=slider], .tw-plot, .tw-tile)'
)].filter(el => el.checkVisibility()).flatMap(el => {
    const box = el.getBoundingClientRect(), faults = [];
    const isControl = !el.matches('.tw-plot, .tw-tile');
    const name = el.ariaLabel || el.title || el.closest('label, button')?.innerText.trim();
    if (box.left < 0 || box.right > innerWidth) faults.push('off the page');
    if (isControl && !name) faults.push('no name');
    if (isControl && el.tabIndex < 0) faults.push('no keyboard');
    return faults.map(fault => fault + ': ' + el.outerHTML.slice(0, 150));
})"""


@pytest.mark.thorough
def test_every_tab_fits_a_narrow_page_and_names_its_controls(show):
    page = show(app="dashboard", width=768, theme="dark")
    for name in page.get_by_role("tab").all_inner_texts():
        page.get_by_role("tab", name=name).click()
        expect(page.locator(".widget-tab-contents > :visible > .tw").first).to_be_visible()
        page.wait_for_timeout(700)
        pages.eventually(page, lambda: not page.evaluate(_FAULTS), explain=lambda: page.evaluate(_FAULTS))
        expect(page.get_by_text("Unexpected error")).to_have_count(0)


def test_closing_does_no_work_for_a_tab_that_was_out_of_date(monkeypatch):
    board = tw.Dashboard(tw.example("shaft_end_play"))
    board._select("Scenarios")
    board.assembly = board.assembly.with_tolerances({"spacer": 0.01})
    drawn = []
    monkeypatch.setattr(board._panels["Overview"][0], "_refresh", lambda: drawn.append("Overview"))
    board.close()
    assert drawn == []
