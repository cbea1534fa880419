"""The compiled search against the one in numpy, which shares neither its arithmetic nor its hard steps."""

from pathlib import Path

import numpy as np
import pytest
from reliability_cases import limit_state, scatter

import tolwidgets as tw
from tolwidgets.methods.reliability import quick_search
from tolwidgets.methods.reliability.design_point import search
from tolwidgets.methods.reliability.limit_state import margins
from tolwidgets.model.random.distributions import DISTRIBUTIONS, Gamma


@pytest.mark.parametrize("family", [*DISTRIBUTIONS.values(), lambda mean, sigma: Gamma(mean, sigma / 1000)])
def test_the_maps_in_floats_are_those_of_arrays(family):
    variable, u = family(5.0, 0.8), np.linspace(-8, 8, 33)
    values, slopes = np.array([variable.at(each) for each in u.tolist()]).T
    assert values == pytest.approx(variable.from_normal(u), rel=1e-11)
    assert slopes == pytest.approx(variable.derivatives(u)[0], rel=1e-8, abs=0)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gumbel", "weibull"])
@pytest.mark.parametrize("correlations", [{}, {("x", "z"): 0.4, ("y", "z"): -0.3}, {("y", "z"): 1}])
@pytest.mark.parametrize(
    ("formula", "limit"),
    [("x*y/z", {"upper": 25}), ("x^4 + 2*y^4 + z", {"lower": 2000}), ("x + y - z", {"lower": 12})],
)
def test_both_searches_find_the_same_point(monkeypatch, distribution, correlations, formula, limit):
    parts = {"spare": 1, "x": scatter(10, 2, distribution), "y": scatter(10, 2), "z": scatter(10, 1)}
    assembly = tw.Assembly(parts, {"g": tw.Output(formula, **limit)}, correlations=correlations)
    (margin,) = margins(assembly, ("g",))
    monkeypatch.delattr(quick_search, "search")
    quick, full = quick_search.quick_search(margin, None, 100), search(margin, None, 100)
    assert (quick.beta, quick.was_easy) == (pytest.approx(full.beta, abs=1e-8), full.was_easy)
    assert quick.alpha == pytest.approx(full.alpha, abs=1e-4)
    assert quick.norm == pytest.approx(full.norm, rel=1e-4)


def test_too_many_variables_to_write_out():
    formula = "30 - " + " - ".join(f"x{index}" for index in range(1, 101))
    assert tw.form(limit_state(formula, 100)).beta == pytest.approx(3)


def test_only_formulas_and_this_search_compile_source():
    paths = Path(tw.__file__).parent.rglob("*.py")
    users = {path.name for path in paths if "compile_lines" in path.read_text("utf-8")}
    assert users == {"autodiff.py", "quick_search.py"}
