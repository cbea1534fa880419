"""Every method and widget must give for a loop what it gives for the same mechanism as a formula."""

from functools import cache
from statistics import NormalDist

import numpy as np
import pytest

import tolwidgets as tw

pytestmark = pytest.mark.slow

ANGLE = "degrees(acos((a + c) / (e - c)))"
EVERY_KEY = """
format = 1
title = "Every key at once (not a real part)"
unit = "mm"

[constants]
k = 9.76e-11

[dimensions]
c = "11.43 ±0.01"
e = { size = "50.8 ±0.044", label = "Ring radius", distribution = "uniform" }
load = { distribution = "lognormal", mean = 300, sigma = 30, sigma_range = [10, 40] }

[dimensions.a]
size = "27.645 ±0.0125"
cp = 1.33
cost = "1.5 + 0.063 / t"
tolerance_range = [0.001, 0.05]
mean_range = [27, 28]

[outputs.theta]
formula = "degrees(acos((a + c) / (e - c)))"
lower = 6.4
upper = 7.6

[unknowns]
b = 4.8
phi = 7

[[loops]]
vectors = [["a", 90], ["b", 0], ["c", 90], ["c", "90 - phi"], ["e", "270 - phi"]]

[wear]
life = 150e6
rates = { a = "-k * 3.5" }
"""


def clutch(kind):
    loop = tw.example("clutch_loop").with_tolerances({"e": 0.03}).with_dimension("e", mean_range=[50.7, 50.9])
    for name, price in {"a": 0.02, "c": 0.01, "e": 0.05}.items():
        loop = loop.with_dimension(name, cost=f"1 + {price}/t", tolerance_range=[0.002, 0.06])
    angle = ANGLE if kind == "formula" else "phi"
    geometry = {
        "formula": {"loops": [], "unknowns": {}},
        "loop": {},
        "equations": {
            "loops": [],
            "equations": ["b = (e - c)*sin(radians(phi))", "a + c = (e - c)*cos(radians(phi))"],
        },
    }
    return loop.replace(
        outputs={"theta": tw.Output(angle, 6.4, 7.6)},
        wear={"life": 1e6, "rates": {"a": f"-1e-7 / {angle}"}},
        **geometry[kind],
    )


def values(mapping):
    return list(mapping.values())


# Each method's figures, and how nearly they must agree.
METHODS = {
    "form": (lambda a: [tw.form(a).beta, *values(tw.form(a).importance)], 1e-7),
    "elasticities": (lambda a: [values(row) for row in tw.form(a).elasticities.values()], 1e-6),
    "sorm": (lambda a: tw.sorm(a).pf, 1e-7),
    "reliability": (lambda a: tw.reliability(a).pf, 0.03),
    "sobol": (lambda a: values(tw.sobol(a).total), 0.01),
    "allocate by worst case": (lambda a: values(tw.allocate(a, rule="worst_case").tolerances), 1e-5),
    "allocate by reliability": (lambda a: values(tw.allocate(a, rule=0.999).tolerances), 0.01),
    "pareto": (lambda a: tw.pareto(a, against="rss").objectives[[0, -1]], 1e-5),
    "sora": (lambda a: tw.sora(a, reliability=0.999, objective="e").objective - 50.7, 1e-3),
    "wear": (lambda a: [getattr(tw.wear(a, samples=20_000), rate) for rate in ("scrap", "failure")], 1e-9),
    "scrap_failure": (lambda a: tw.scrap_failure(a, samples=2000).objectives[0], 0.05),
}


@cache
def by_formula(method):
    return METHODS[method][0](clutch("formula"))


@pytest.mark.parametrize(
    ("method", "kind"),
    [(method, "loop") for method in METHODS] + [(method, "equations") for method in ("form", "sorm", "wear")],
)
def test_a_method_cannot_tell_the_loop_from_the_formula(method, kind):
    figures, tolerance = METHODS[method]
    assert np.any(by_formula(method))
    np.testing.assert_allclose(figures(clutch(kind)), by_formula(method), rtol=tolerance)


def test_the_shipped_clutches_have_one_beta():
    assert tw.form(tw.example("clutch_loop")).beta == pytest.approx(
        tw.form(tw.example("one_way_clutch")).beta, abs=1e-8
    )


@pytest.mark.parametrize("kind", ["loop", pytest.param("equations", marks=pytest.mark.thorough)])
def test_reliability_counts_the_loops_that_cannot_close(kind):
    assembly = clutch(kind).with_tolerances({"e": 0.3}).with_output("theta", lower=-90, upper=90)
    clearance = NormalDist(50.8 - 27.645 - 2 * 11.43, np.linalg.norm([0.3, 0.0125, 0.02]) / 3)
    assert tw.reliability(assembly, precision=0.05).pf == pytest.approx(clearance.cdf(0), rel=0.15)


def test_a_file_with_every_key_loads_and_wears(tmp_path):
    (tmp_path / "every.toml").write_text(EVERY_KEY, encoding="utf-8")
    assembly = tw.load(tmp_path / "every.toml")
    plain = assembly.replace(loops=[], unknowns={})
    assert tw.stackup(assembly).worst_case == pytest.approx(tw.stackup(plain).worst_case)
    assert tw.wear(assembly, samples=2000).failure == tw.wear(plain, samples=2000).failure > 0


@pytest.mark.parametrize(
    "name", ["ToleranceSliders", "ElasticityChart", "ParetoExplorer", "ScrapFailureViewer", "Dashboard"]
)
def test_a_widget_opens_a_loop_and_follows_another(name):
    widget = getattr(tw, name)(clutch("loop"))
    try:
        widget.assembly = tw.example("four_bar").replace(
            wear={"life": 1e6, "rates": {"r3": "-1e-9 * theta4"}}
        )
        if name != "ScrapFailureViewer":  # Its search is the scrap_failure above, on more samples.
            widget._worker.wait()
        assert "tw-bad" not in widget._message.value
    finally:
        widget.close()
