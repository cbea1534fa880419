"""The fit viewer, from Python and in a browser."""

import io

import numpy as np
import pandas as pd
import pytest
import traitlets
from measured_parts import rows, synthetic
from pages import eventually, plotted
from playwright.sync_api import expect

import tolwidgets as tw


def as_csv(columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def upload(viewer, content, button=None):
    (button or viewer._source._upload)._received(None, {"name": "parts.csv", "size": len(content)}, [content])
    viewer._jobs.wait()


def widths(columns):
    return np.subtract(columns["high"], columns["low"])


@pytest.fixture
def viewer():
    made = tw.FitViewer()
    yield made
    made.close()


def test_the_slider_narrows_the_posterior_and_the_button_uses_it():
    fit = tw.fit_bayes(synthetic(200), response="y", upper=0.52)
    viewer = tw.FitViewer(fit)
    assert viewer.assembly == fit.assembly
    narrow = widths(viewer._coefficients.data["coefficients"])
    viewer._count.value = 12
    viewer._jobs.wait()
    assert (widths(viewer._coefficients.data["coefficients"]) > 2 * narrow).all()
    assert len(viewer._predicted.data["points"]["x"]) == viewer.fit.measurements == 12
    assert "with a certain model" in viewer._tiles.value
    assert viewer.assembly == fit.assembly
    viewer._limit_boxes.lower.value = "0,48"
    viewer._use.click()
    assert viewer.assembly == fit.first(12).assembly.with_output("y", lower=0.48)
    viewer._limit_boxes.lower.value = "0.6"
    assert "swap them" in viewer._limit_error.value
    viewer.close()


def test_a_faulty_column_can_be_left_out(viewer):
    columns = synthetic(30)
    upload(viewer, as_csv({"copy": columns["a"], **columns}))
    assert "duplicates column" in viewer._problem.value
    assert viewer.fit is None
    viewer._source._inputs.children[1].value = False
    viewer._jobs.wait()
    assert viewer.fit.coefficients == pytest.approx(tw.fit_bayes(columns, response="y").coefficients)
    viewer._source._response.value = "copy"
    viewer._jobs.wait()
    assert (viewer.fit.response, list(viewer.fit.inputs)) == ("copy", list("abcy"))
    upload(viewer, b"no numbers\nhere\n")
    assert viewer.fit is None
    assert "tw-hidden" in viewer._results._dom_classes
    assert "no numbers" in viewer._problem.value


def test_a_batch_is_added_and_a_bad_one_loses_nothing(viewer):
    columns = synthetic(30)
    upload(viewer, as_csv(rows(columns, slice(20))))
    viewer._limit_boxes.upper.value = "0.52"
    (more,) = viewer._source._more.children
    upload(viewer, b"a,y\n1,2\n", more)
    assert "no column" in viewer._problem.value
    upload(viewer, as_csv(rows(columns, slice(20, 30))), more)
    viewer._use.click()
    assert viewer.assembly == tw.fit_bayes(columns, response="y", upper=0.52).assembly


def test_a_workbook_offers_its_sheets(viewer):
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for count in (20, 1200):
            pd.DataFrame(synthetic(count)).to_excel(book, sheet_name=f"{count} parts", index=False)
    upload(viewer, content.getvalue())
    assert viewer.fit.measurements == 20
    viewer._source._sheet.value = "1200 parts"
    viewer._jobs.wait()
    assert viewer.fit.measurements == 1200


def test_a_large_table_is_refitted_in_the_background():
    viewer = tw.FitViewer(tw.fit_bayes(synthetic(6000), response="y"))
    viewer._count.value = 5000
    viewer._jobs.wait()
    assert viewer.fit.measurements == 5000
    assert len(viewer._predicted.data["points"]["x"]) < 2000
    viewer.close()


def test_first_rows_that_cannot_be_fitted_hide_the_figures():
    columns = synthetic(40)
    columns["b"][:10], columns["c"][:20] = columns["a"][:10], 53.33
    viewer = tw.FitViewer(tw.fit_bayes(columns, response="y"))
    viewer._input.value = "c"
    viewer._count.value = 8
    assert "first 8 measurements" in viewer._count_error.value
    assert viewer._use.disabled
    viewer._count.value = 15
    assert (list(viewer.fit.inputs), viewer._count_error.value) == (["a", "b"], "")
    viewer.close()


def test_a_linked_assembly_lends_its_costs_and_receives_the_model(viewer):
    sliders = tw.ToleranceSliders(tw.example("planetary_gearbox"))
    traitlets.link((sliders, "assembly"), (viewer, "assembly"))
    upload(viewer, tw.example_data("planetary_gearbox").read_bytes())
    viewer._use.click()
    assert "300 measurements" in sliders.assembly.title
    assert not tw.cost(sliders.assembly).illustrative
    assert (sliders._message.value, viewer._use.disabled) == ("", True)
    upload(viewer, as_csv(synthetic(5)))
    assert (viewer._count.min, viewer._count.max, viewer._limit_boxes.upper.value) == (5, 5, "")
    sliders.close()


def test_anything_else_is_refused():
    with pytest.raises(tw.InputError, match="fit_bayes"):
        tw.FitViewer("parts.csv")


def test_pasted_cells_become_a_model_in_the_browser(show, tmp_path):
    page = show("tw.FitViewer()")
    cells = pd.DataFrame(synthetic(25)).rename(columns={"a": "<b>a</b>"}).to_csv(sep="\t", index=False)
    page.get_by_role("button", name="Paste cells").click()
    page.get_by_label("Cells").fill(cells)
    page.get_by_role("button", name="Fit the pasted cells").click()
    expect(page.get_by_role("cell", name="<b>a</b>")).to_be_visible()
    page.get_by_label("Upper limit").fill("0.52")
    page.keyboard.press("Enter")
    expect(page.get_by_text("with a certain model")).to_be_visible()
    expected = tw.fit_bayes(cells, response="y", upper=0.52)
    assert plotted(page, "coefficients")["mean"] == pytest.approx(list(expected.coefficients.values()))
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the model").click()
    download.value.save_as(tmp_path / "model.toml")
    assert tw.load(tmp_path / "model.toml") == expected.assembly


@pytest.mark.thorough
def test_the_page_takes_the_gearbox_through_all_five_steps(show):
    page = show(app="design_from_measurements")

    def figures(design):
        return page.locator(".tw-designs tr", has_text=design).locator("td").all_inner_texts()

    expect(page.locator(".tw-designs tr")).to_have_count(6)
    chosen, reformed, cheapest = map(figures, ("Chosen", "Reformed", "Least cost"))
    assert float(chosen[5].rstrip("%")) < 99.9 <= float(reformed[5].rstrip("%")) < 99.92
    assert float(chosen[1]) < float(cheapest[1]) < float(reformed[1])

    narrow, before = widths(plotted(page, "coefficients")), figures("Conventional")
    track = page.locator(".tw-fit-dials .noUi-target")
    track.click(position={"x": 0.1 * track.bounding_box()["width"], "y": 2})
    eventually(page, lambda: (widths(plotted(page, "coefficients")) > 2 * narrow).all())
    page.get_by_role("button", name="Use this model").click()
    eventually(page, lambda: figures("Conventional") not in ([], before))
