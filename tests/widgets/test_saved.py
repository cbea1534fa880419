"""What is left of a widget without its kernel: in an export, in a saved notebook, and as a picture."""

import io

import nbformat
import numpy as np
import pages
import pytest
from nbclient import NotebookClient
from PIL import Image
from playwright.sync_api import expect

import tolwidgets as tw
from tolwidgets.widgets.base.worker import wait_for_all

pytestmark = pytest.mark.slow

STACK = """import tolwidgets as tw
label = "<i>$x^2$</i>"
parts = {"bore": {"size": "20 ±0.12", "label": label}, "pin": "19.5 ±0.09"}
a = tw.Assembly(parts, {"gap": tw.Output("bore - pin", 0.4, 0.6)}, unit="mm", title=label)
"""


def stack():
    names = {}
    exec(STACK, names)
    return names["a"]


def test_an_unattended_run_waits_for_the_search_and_stores_its_result(tmp_path):
    impatient = "import tolwidgets.common.progress as p\np._QUIET_SECONDS = 0\nfront = tw.pareto(a)"
    path = pages.write_notebook(tmp_path / "a.ipynb", STACK + impatient, "tw.ParetoExplorer(a)")
    notebook = NotebookClient(nbformat.read(path, 4)).execute()
    assert notebook.cells[0].outputs == []  # no progress lines
    (output,) = (one.data for one in notebook.cells[1].outputs if "data" in one)
    assert set(output) == {"text/html", "text/plain", "image/png"}
    assert tw.advise(stack()).summary in output["text/plain"] and "The chosen design" in output["text/plain"]
    assert "<i>$x" not in output["text/html"] and "&lt;i&gt;$x^2$" in output["text/html"]


@pytest.mark.parametrize(
    ("make", "pictures", "words"),
    [
        (lambda: tw.Dashboard(stack()), 1, "Recommended"),
        (lambda: tw.ElasticityChart(stack()), 1, "FORM of gap"),
        (lambda: tw.Sketch(tw.example("slider_crank")), 2, "Stack-up of position"),
        (lambda: tw.FitViewer(), 0, "Title"),
    ],
)
def test_a_summary_has_pictures_and_key_figures(make, pictures, words):
    widget = make()
    wait_for_all()
    outputs = widget.summary().outputs("Title")
    widget.close()
    assert outputs["text/html"].count("<img") == pictures and words in outputs["text/plain"]


@pytest.mark.thorough
def test_a_saved_notebook_follows_the_widget_and_a_restart_is_explained(browser, tmp_path):
    path = pages.write_notebook(tmp_path / "a.ipynb", STACK + "tw.ToleranceSliders(a)")

    def saved():
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        return nbformat.read(path, 4).cells[0].outputs[-1].data

    with pages.jupyterlab(tmp_path) as server:
        page = pages.open_page(browser, f"{server.url}/lab/tree/a.ipynb?token=test")
        pages.run_all_cells(page)
        pages.wait_for_plots(page)
        picture = page.locator(".tw-saved")
        expect(picture).to_contain_text("0.2900")  # the lowest worst case
        expect(picture).to_be_hidden()
        page.evaluate("window.plot = document.querySelector('.tw-plot-ready')")
        limit = page.locator(".tw-limits input").first
        limit.fill("0.25")
        limit.press("Enter")
        page.locator(".tw-limits input").last.fill("0.75")
        page.keyboard.press("Enter")
        expect(picture).to_contain_text("Meets")
        assert page.evaluate("plot.isConnected") and {"image/png", "text/html"} <= set(saved())

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.restart()")
        page.wait_for_selector(".tw.jupyter-widgets-disconnected")
        signs = page.evaluate(
            """[...document.querySelectorAll('.jupyter-widgets-disconnected')]
                .map(el => getComputedStyle(el, '::before'))
                .filter(style => style.display !== 'none').map(style => style.content)"""
        )
        assert len(signs) == 1 and "Run this cell again" in signs[0]
        page.reload()
        expect(picture.locator("img")).to_be_visible()
        page.context.close()


def test_each_chart_can_be_saved_as_a_picture(show):
    page = show(STACK + "tw.ToleranceSliders(a)", theme="dark")
    for chart in (".tw-plot-ready", ".tw-html:has(.tw-bars)", "div:has(> .tw-loop)"):
        page.hover(chart)
        with page.expect_download() as download:
            page.locator(chart).get_by_role("button", name="Save as a picture").click()
        image = Image.open(io.BytesIO(download.value.path().read_bytes()))
        red, _, blue, opacity = np.moveaxis(np.asarray(image, dtype=int), 2, 0)
        assert opacity.min() == 255 and (blue > red + 80).mean() > 0.002 and image.width > 300
