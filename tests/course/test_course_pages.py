import re
import sys
import tomllib

import nbconvert
import nbformat
import pages
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pages import ROOT

from tolwidgets.cli import main
from tolwidgets.course.lessons import copy_lessons

APPS = ROOT / "notebooks" / "apps"
DEMOS = sorted(path.stem for path in APPS.glob("*.ipynb") if path.stem != "start")
PICTURES_LOADED = "images => images.length > 0 && images.every(image => image.naturalWidth > 0)"
TRACEBACKS = "[data-mime-type='application/vnd.jupyter.stderr'], [data-mime-type$='jupyter.error']"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    copy_lessons(folder)
    return folder


@pytest.fixture(scope="module")
def apps():
    with pages.Server(sys.executable, "-m", "tolwidgets", "--port", "{port}", "--no-browser") as server:
        yield server


def test_a_copied_course_is_whole_and_clean(course):
    assert len(list(course.glob("[01]?_*.ipynb"))) == 17
    for path in course.rglob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert notebook.metadata.kernelspec.name == "python3"
        assert not any(cell.get("outputs") for cell in notebook.cells), path.name
        text = "\n".join(cell.source for cell in notebook.cells)
        links = re.findall(r"\]\(([\w/]+\.(?:svg|ipynb))\)", text)
        assert [link for link in links if not (path.parent / link).is_file()] == []
        assert not re.search(r"from tolwidgets|tolwidgets\.|\._[a-z]", text), f"{path.name}: private API"


def test_the_course_can_be_copied_without_anything_that_holds_solutions(course, tmp_path):
    assert main(["lessons", str(tmp_path), "--no-solutions"]) == 0
    whole, copied = ({path.relative_to(top) for path in top.rglob("*.*")} for top in (course, tmp_path))
    assert {path.parts[0] for path in whole - copied} == {"solutions", "lecturer"}
    for path in tmp_path.rglob("*.ipynb"):
        assert not re.search(r"BEGIN SOLUTION|assert tw.check_answer|\(solutions/", path.read_text("utf-8"))


def test_the_links_to_the_next_lesson_follow_the_order_of_study(course):
    order = re.findall(r"\]\((\w+\.ipynb)\)", (course / "00_welcome.ipynb").read_text("utf-8"))
    assert sorted(order) == sorted(path.name for path in course.glob("*.ipynb"))[1:]
    following = [re.findall(r"Next: \[.*\]\((.*)\)", (course / name).read_text("utf-8")) for name in order]
    assert following == [[name] for name in order[1:]] + [[]]


def test_every_lesson_makes_slides_that_keep_the_outcome_off_the_question(course):
    exporter = nbconvert.SlidesExporter()
    for path in course.glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        kinds = [cell.metadata.slideshow.slide_type for cell in notebook.cells]
        for cell, kind in zip(notebook.cells, kinds, strict=True):
            assert (kind == "skip") == cell.source.startswith("# Not an exercise"), path.name
            assert kind == "subslide" or not cell.source.startswith("<details>"), path.name
        page, _ = exporter.from_notebook_node(notebook)
        assert page.count("<section") == 2 * kinds.count("slide") + kinds.count("subslide") > 8
        assert "Not an exercise" not in page


def test_binder_pins_every_dependency_at_an_allowed_version():
    lines = (ROOT / "binder" / "requirements.txt").read_text("utf-8").splitlines()
    *pinned, last = (line for line in lines if not line.startswith("#"))
    pins = dict(re.fullmatch(r"([\w.-]+)==([\w.]+)", line).groups() for line in pinned)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for need in map(Requirement, project["dependencies"] + project["optional-dependencies"]["lab"]):
        assert pins[canonicalize_name(need.name)] in need.specifier
    assert last == "."


def test_the_start_page_pictures_every_demo_and_links_to_it(browser, apps):
    page = pages.open_page(browser, f"{apps.url}/voila/render/start.ipynb")
    page.get_by_role("link", name="Dashboard").wait_for()
    links = page.locator(".tw-cards a").evaluate_all("links => links.map(link => link.href)")
    assert sorted(links) == [f"{apps.url}/voila/render/{name}.ipynb" for name in DEMOS]
    pictures = page.locator(".tw-cards img")
    assert pictures.count() == len(DEMOS)
    pages.eventually(page, lambda: pictures.evaluate_all(PICTURES_LOADED))
    assert page.problems == [] and "error when executing" not in page.inner_text("body")
    page.context.close()


@pytest.mark.parametrize("name", DEMOS)
@pytest.mark.thorough
def test_every_demo_draws_its_plots(browser, apps, name):
    page = pages.open_page(browser, f"{apps.url}/voila/render/{name}.ipynb")
    pages.wait_for_plots(page)
    page.locator(".tw-plot-ready canvas:visible").first.wait_for()
    assert page.locator(TRACEBACKS).count() == 0 and "error when executing" not in page.inner_text("body")
    assert page.problems == []
    pages.leave(page)
    page.context.close()


def test_a_new_student_can_run_a_whole_lesson_in_jupyterlab(browser, course):
    with pages.jupyterlab(course) as lab:
        # JupyterLab draws only the cells that are in the window.
        url = f"{lab.url}/lab/tree/01_worst_case_and_rss.ipynb?token=test"
        page = pages.open_page(browser, url, height=5000)
        pages.run_all_cells(page)
        pages.wait_for_plots(page)
        pages.eventually(page, lambda: page.get_by_text("No answer yet.").count() == 3)
        drawing = page.locator(".jp-RenderedMarkdown img")
        pages.eventually(page, lambda: drawing.evaluate_all(PICTURES_LOADED))
        assert page.locator(TRACEBACKS).count() == 0 and page.problems == []
        page.context.close()
