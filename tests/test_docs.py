import re
import tomllib

import ipywidgets
import pytest
from pages import ROOT

import tolwidgets as tw
from tolwidgets.examples import example_names

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    try:
        for number, block in enumerate(blocks(page, "python"), 1):
            exec(compile(block, f"{page.name}, block {number}", "exec"), namespace)
    finally:
        ipywidgets.Widget.close_all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_assembly_files_load(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    for block in blocks(page, "toml"):
        content = tomllib.loads(block)
        if content.pop("format", None):
            assert tw.Assembly(**content).outputs


def test_every_page_public_name_and_example_is_listed():
    readme, reference = (
        (ROOT / "README.md").read_text("utf-8"),
        (ROOT / "docs/reference/api.md").read_text("utf-8"),
    )
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    assert [name for name in tw.__all__ if not re.search(rf"~tolwidgets\.{name}$", reference, re.M)] == []
    assert [name for name in example_names() if f"`{name}`" not in readme] == []
