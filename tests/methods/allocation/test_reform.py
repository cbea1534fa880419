"""Reforming, against closed forms and plain sampling; and the shipped gearbox measurements."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tolwidgets as tw

pytestmark = pytest.mark.slow

SLOPES = 0.321 * np.array([1, 1, -1, -1, -1, 1, 1, 1, 1, 0, 0, -1]) + 0.096 * np.isin(np.arange(12), (9, 10))


def tolerances(assembly):
    return np.array([part.tolerance for part in assembly.dimensions.values()])


def exact_rejects(gearbox):
    return stats.norm.sf(0.007 / np.linalg.norm(SLOPES * tolerances(gearbox) / 3))


@pytest.fixture(scope="module")
def gearbox():
    return tw.example("planetary_gearbox")


@pytest.fixture(scope="module")
def fit(gearbox):
    return tw.fit_bayes(tw.example_data("planetary_gearbox"), response="misalignment", drawing=gearbox)


def test_the_shipped_data_is_what_its_script_makes():
    script = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "make_gearbox_data.py"))
    text = tw.example_data("planetary_gearbox").read_text(encoding="utf-8")
    assert text == script["gearbox_csv"]()
    assert text.startswith("# Synthetic")
    with pytest.raises(tw.InputError, match="planetary_gearbox"):
        tw.example_data("gearbox")


def test_the_fit_recovers_the_papers_equation(fit):
    assert all(low < slope < high for slope, (low, high) in zip(SLOPES, fit.intervals.values(), strict=True))
    assert np.sqrt(fit.r_squared) == pytest.approx(0.992, abs=0.001)
    assert tw.stackup(fit.assembly).nominal == pytest.approx(0.003, abs=1e-4)
    assert tw.cost(fit.assembly).total == pytest.approx(128.82, rel=0.002)


@pytest.mark.parametrize("target", [0.999, 0.999999])
def test_the_gearbox_reaches_its_target(gearbox, target):
    found = tw.reform(gearbox, reliability=target)
    assert 0.9 * (1 - target) < exact_rejects(found.assembly) < 1 - target
    assert found.interval[1] <= 1 - target
    assert (tolerances(found.assembly) < tolerances(gearbox)).all()
    assert found.cost == pytest.approx(tw.cost(found.assembly).total)
    assert found.cost > found.allocation.cost == tw.allocate(gearbox, rule=target).cost
    assert "Least cost" in repr(found)


def test_the_fitted_gearbox_reaches_its_target_by_plain_sampling(fit):
    found = tw.reform(fit.assembly)
    assert 0.00075 < tw.simulate(found.assembly, samples=400_000, seed=7).interval[0] < 0.001
    assert 0.0009 < fit.risk(found.assembly).reject < 0.001
    models = {name: part for name, part in fit.assembly.dimensions.items() if part.role == "model"}
    assert models.items() <= found.assembly.dimensions.items()


def test_the_papers_single_step(gearbox):
    found, before = tw.reform(gearbox, method="paper"), tolerances(gearbox)
    gamma = SLOPES * before / np.linalg.norm(SLOPES * before)
    assert list(found.gamma.values()) == pytest.approx(gamma)
    widest = [(part.limits[1] - part.limits[0]) / 3 for part in gearbox.dimensions.values()]
    assert tolerances(found.assembly) == pytest.approx(np.minimum(before - gamma * before, widest))
    assert found.pf == pytest.approx(exact_rejects(found.assembly), rel=0.04)
    assert "loosens x3, x4, x5 and x12" in found.warnings[0]


def test_a_design_that_meets_the_target_stays(gearbox):
    found = tw.reform(gearbox, reliability=0.95)
    assert (found.assembly, found.steps) == (gearbox, 0)


PROCESSES = [[0.02, 9], [0.05, 4], [0.1, 2], [0.3, 1]]
KINDS = {
    "two limits": ({"a": "10 ±0.3", "b": "5 ±0.2"}, {"y": tw.Output("a - b", 4.9, 5.1)}),
    "far too loose": ({"a": "10 ±3", "b": "5 ±0.2"}, {"y": tw.Output("a - b", 4.9, 5.1)}),
    "a kink": ({"a": "0 ±0.3", "b": "0 ±0.29"}, {"y": tw.Output("max(a, b)", upper=0.15)}),
    "bounded": (
        {name: {"size": "1 ±0.1", "distribution": "uniform"} for name in "ab"},
        {"y": tw.Output("a + b", upper=2.1)},
    ),
    "two outputs": (
        {"a": "1 ±0.3", "b": "1 ±0.3"},
        {"y": tw.Output("a", upper=1.2), "z": tw.Output("b", 0.8)},
    ),
    "a load": ({"a": "9 ±3", "f": {"mean": 5, "sigma": 1, "role": "load"}}, {"y": tw.Output("a - f", 0)}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_assembly_is_taken_to_the_target(kind):
    found = tw.reform(tw.Assembly(*KINDS[kind]))
    rejects = sum(tw.simulate(found.assembly, output=name, samples=10**6).reject for name in KINDS[kind][1])
    assert rejects == pytest.approx(0.00096, abs=0.00012)
    assert found.tolerances.get("f", 3) == 3


def test_processes_are_chosen_from_their_table():
    parts = {name: {"size": "1 ±0.3", "processes": PROCESSES} for name in "ab"}
    found = tw.reform(tw.Assembly(parts, {"y": tw.Output("a + 2 * b", upper=3.2)}))
    assert found.tolerances == {"a": 0.1, "b": 0.05}


def test_one_output_can_be_reformed_alone():
    found = tw.reform(tw.Assembly(*KINDS["two outputs"]), output="y")
    assert found.tolerances["b"] == 0.3
    assert found.allocation.assembly.outputs == found.assembly.outputs
    assert found.tolerances["a"] == pytest.approx(0.6 / stats.norm.ppf(0.999), rel=0.01)


def test_a_target_out_of_reach_names_the_obstacle(gearbox, fit):
    with pytest.raises(tw.AnalysisError, match="move the means"):
        tw.reform(gearbox.with_output("misalignment", upper=0.002))
    with pytest.raises(tw.AnalysisError, match=r"tightest it is 99\.\d+%.*measure more"):
        tw.reform(fit.first(15).assembly)


@pytest.mark.parametrize(
    "options", [{"reliability": 99.9}, {"method": "fast"}, {"damping": 0}, {"output": "gap"}, {"seed": "x"}]
)
def test_bad_options_are_refused(gearbox, options):
    with pytest.raises(tw.InputError, match=next(iter(options))):
        tw.reform(gearbox, **options)
