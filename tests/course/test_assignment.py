"""The assignment template, through nbgrader's own commands from release to marks."""

import contextlib
import csv
import io
import math
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from pages import ROOT

pytestmark = pytest.mark.slow

FORMULA = "seat - (gear + washer)"


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nbgrader")
    (folder / "source" / "gear").mkdir(parents=True)
    shutil.copy(ROOT / "notebooks/lessons/lecturer/assignment.ipynb", folder / "source" / "gear")
    return folder


def nbgrader(room, *words):
    homes = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"), str(room / "home"))
    command = [sys.executable, "-m", "nbgrader", *words]
    done = subprocess.run(command, cwd=room, env=os.environ | homes, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def filled(path, **cells):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.source = cells.get(cell.metadata.nbgrader.grade_id, cell.source)
    return notebook


def answers_from_the_sheet(path, student):
    """What a student works out from the sizes that the notebook prints for them."""
    (sizes,) = (cell for cell in nbformat.read(path, 4).cells if cell.metadata.nbgrader.grade_id == "sizes")
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(sizes.source, {"student": student})
    printed = output.getvalue()
    seat, plus, _, gear, _, minus, washer, either = map(float, re.findall(r"[\d.]+", printed))
    return {
        "student": f"student = {student!r}",
        "formula": f"formula = {FORMULA!r}",
        "mean": f"mean_gap = {(seat + plus / 2) - (gear - minus / 2) - washer:.3f}",
        "rss": f"rss = {math.hypot(plus / 2, minus / 2, either):.3g}",
    }


def test_right_answers_get_full_marks_and_wrong_empty_or_copied_ones_none(room):
    nbgrader(room, "generate_assignment", "gear")
    released = room / "release" / "gear" / "assignment.ipynb"
    assert not re.search(r"tw\.Exercise|seat - gear|mean_gap = ", released.read_text("utf-8"))

    first, second = (answers_from_the_sheet(released, student) for student in ("s1001", "s1002"))
    assert first["mean"] != second["mean"] and first["rss"] != second["rss"]
    wrong = {"formula": "formula = 'seat - gear'", "mean": "mean_gap = 0.01", "rss": "rss = 0.9"}
    handed_in = {
        "s1001": first,
        "s1002": second,
        "wrong": {"student": "student = 'wrong'"} | wrong,
        "empty": {},
        "copied": first,
    }
    for student, cells in handed_in.items():
        (room / "submitted" / student / "gear").mkdir(parents=True)
        nbformat.write(filled(released, **cells), room / "submitted" / student / "gear" / released.name)
    nbgrader(room, "autograde", "gear")
    nbgrader(room, "export")

    with (room / "grades.csv").open() as file:
        marks = {row["student_id"]: (row["score"], row["max_score"]) for row in csv.DictReader(file)}
    # The formula is the same for everyone, so a copy earns that one mark.
    expected = {"s1001": 5, "s1002": 5, "wrong": 0, "copied": 1, "empty": 0}
    assert marks == {student: (f"{score:.1f}", "5.0") for student, score in expected.items()}
    marked = nbformat.read(room / "autograded" / "wrong" / "gear" / released.name, 4)
    errors = [
        output.evalue for cell in marked.cells for output in cell.get("outputs", ()) if "evalue" in output
    ]
    assert len(errors) == 3 and "middle of each zone" in errors[1]
