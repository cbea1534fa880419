import itertools

import pytest
from reliability_cases import (
    KINDS,
    LARGE,
    PUBLISHED,
    either,
    kind,
    limit_state,
    published,
    scatter,
    tail,
    uniforms,
)
from scipy import stats

import tolwidgets as tw
from tolwidgets.methods.reliability import failure_modes
from tolwidgets.methods.reliability.failure_region import Region
from tolwidgets.methods.reliability.subset_simulation import subset_simulation

GEAR = tw.example("gear_pair")


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_problems(name):
    found, case = tw.reliability(published(name)), PUBLISHED[name]
    assert found.pf == pytest.approx(case["pf"], rel=0.04, abs=0)
    assert found.precision <= 0.01
    assert any("FORM" in note for note in found.warnings) != case["form_is_good"]


@pytest.mark.parametrize("name", [name for name in KINDS if name not in LARGE] + ["1,000 in a line"])
def test_kinds_of_region(name):
    assembly, pf = kind(name)
    assert tw.reliability(assembly, precision=0.02).pf == pytest.approx(pf, rel=0.07, abs=0)


def test_many_skewed_dimensions_whose_design_point_misleads():
    dimensions = {f"x{index}": scatter(1, 1, "exponential") for index in range(150)}
    found = tw.reliability(limit_state(f"205 - ({' + '.join(dimensions)})", dimensions), precision=0.03)
    assert found.pf == pytest.approx(stats.gamma(150).sf(205), rel=0.1)


def test_interval_holds_as_often_as_it_claims():
    """benchmarks/interval_coverage.py is the full study. Too wide an interval fails here too."""
    misses = []
    for name, seeds in (("RP22", 40), ("RP107", 40), ("R-S", 40), ("Axial stressed beam", 40), ("RP75", 10)):
        assembly, pf = published(name), PUBLISHED[name]["pf"]
        for seed in range(seeds):
            low, high = tw.reliability(assembly, precision=0.02, seed=seed).interval
            misses.append(not low <= pf <= high)
    assert 0.015 < sum(misses) / len(misses) < 0.1


@pytest.mark.parametrize(
    ("output", "pf"), [("pinion_bending", 2.675e-3), ("wheel_bending", 2.420e-3), ("contact", 5.40e-4)]
)
def test_gear(output, pf):
    found = tw.reliability(GEAR, output=output, precision=0.004)
    assert found.pf == pytest.approx(pf, rel=0.015)
    assert (found.form_pf, found.sorm_pf) == (
        tw.form(GEAR, output=output).pf,
        tw.sorm(GEAR, output=output).pf,
    )
    assert found.warnings == ()


def test_whole_assembly_counts_a_shared_failure_once():
    outputs = {
        "a": tw.Output("x", -4, 4),
        "b": tw.Output("1e6*y", upper=3.8e6),
        "c": tw.Output("2*x", upper=8),
        "d": "x*y",
    }
    found = tw.reliability(tw.Assembly({"x": scatter(0, 1), "y": scatter(0, 1)}, outputs))
    assert found.outputs == ("a", "b", "c")
    assert found.pf == pytest.approx(either(2 * tail(4), tail(3.8)), rel=0.035)
    assert found.warnings == ()


@pytest.mark.parametrize("rho", [-0.9, 0.6, 1])
def test_correlation(rho):
    found = tw.reliability(limit_state("6 - abs(2*x1 - x2)", 2, correlations={("x1", "x2"): rho}))
    assert found.pf == pytest.approx(2 * tail(6 / (5 - 4 * rho) ** 0.5), rel=0.035, abs=0)


def test_vector_loops_give_the_formulas_answer():
    loop = tw.example("clutch_loop")
    name = next(name for name, output in loop.outputs.items() if output.has_limits)
    assert tw.reliability(loop, output=name).pf == pytest.approx(
        tw.simulate(loop, output=name, samples=400_000).reject, rel=0.1
    )


def test_cannot_fail_and_cannot_pass():
    dimensions = {
        "r": {"size": "2..3", "distribution": "uniform"},
        "s": {"size": "0..1", "distribution": "uniform"},
    }
    found = tw.reliability(limit_state("r - s", dimensions))
    assert (found.pf, found.interval, found.method) == (0, (0, 0), "exact")
    assert tw.reliability(limit_state("x1 - 5000", 1)).pf == 1
    assert [tw.reliability(limit_state("x", {"x": size})).pf for size in (-1, 1)] == [1, 0]


def test_no_failure_found_reads_as_a_bound():
    found = tw.reliability(limit_state("x1*x2 + 0.1", uniforms(2)))
    assert found.pf == 0 < found.interval[1] < 1e-5
    assert "under" in repr(found) and "only bounded" in found.warnings[0]


def test_a_rate_too_small_for_a_float():
    found = tw.reliability(limit_state("5000 - x1 + 0.001*x2**2", 2))
    assert found.pf == 0 < found.interval[1] < 1e-200


def test_says_when_form_is_wrong():
    found = tw.reliability(kind("jump")[0])
    assert found.form_pf == pytest.approx(2.87e-7, rel=0.01)
    assert "FORM disagrees" in found.warnings[0] and "times too low" in found.warnings[0]
    assert "times too high" in tw.reliability(kind("narrow bowl")[0]).warnings[0]


def test_undefined_assemblies_fail_and_are_counted_apart():
    found = tw.reliability(limit_state("sqrt(x) - 0.3", {"x": scatter(1, 0.5)}))
    assert (found.pf, found.undefined) == pytest.approx((tail(1.82), tail(2)), rel=0.035)
    assert "undefined for about 2.3%" in found.warnings[0]


def test_subset_simulation_alone():
    assembly, pf = kind("sphere")
    found = subset_simulation(Region(assembly, ("g",), 0, None), 0.03, 10**6)
    assert found.pf == pytest.approx(pf, rel=0.12)
    assert found.interval[0] < pf < found.interval[1]


def test_more_failure_modes_than_design_points_falls_back_on_subsets(monkeypatch):
    monkeypatch.setattr(failure_modes, "_MOST_POINTS", 2)
    names = ", ".join(f"abs(x{index})" for index in range(1, 61))
    found = tw.reliability(limit_state(f"5 - max({names})", 60), max_samples=200_000)
    assert found.method == "subset simulation"
    assert found.interval[0] < 2 * 60 * stats.norm.sf(5) < found.interval[1]


def test_a_precision_not_reached_is_admitted():
    found = tw.reliability(published("R-S"), precision=0.002, max_samples=10_000)
    assert found.precision > 0.003 and "max_samples" in found.warnings[0]


def test_same_seed_same_result():
    runs = [tw.reliability(published("RP75"), seed=seed, precision=0.05) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] and runs[0].pf != runs[2].pf


def test_progress_rises_and_can_stop_the_work():
    shares = []
    tw.reliability(published("RP25"), progress=shares.append)
    assert len(shares) > 100 and shares[-1] == 1 and all(a <= b for a, b in itertools.pairwise(shares))

    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tw.reliability(GEAR, progress=stop)


@pytest.mark.parametrize(
    "options",
    [
        {"precision": 0},
        {"precision": 5},
        {"precision": 1e-9},
        {"seed": -1},
        {"max_samples": 5},
        {"output": "x"},
        {"progress": 3},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(tw.InputError, match=next(iter(options))):
        tw.reliability(GEAR, **options)


def test_needs_a_limit():
    with pytest.raises(tw.InputError, match="No output has limits"):
        tw.reliability(tw.Assembly({"a": "1 ±1"}, {"y": "a"}))


def bolted(formula, distribution="uniform", **limits):
    """Two plates on one bolt. At worst the first floats by 0.45 and the second by 0.325."""
    sizes = {"h": "6.6 +0.2/0", "g": "6.4 +0.15/0", "bolt": "6 0/-0.1", "a": "20 ±0.1", "b": "18 ±0.1"}
    parts = {name: {"size": size, "distribution": distribution} for name, size in sizes.items()}
    parts |= {"p": {"float": ["h", "bolt"]}, "q": {"float": ["g", "bolt"]}}
    return tw.Assembly(parts, {"y": tw.Output(formula, **limits)})


@pytest.mark.parametrize("distribution", ["uniform", "screened"])
def test_a_floating_stack_whose_worst_case_is_on_the_limit_cannot_fail(distribution):
    found = tw.reliability(bolted("a - b + p", distribution, lower=1.35, upper=2.65))
    assert (found.method, found.interval) == ("exact", (0, 0))


def test_a_floating_stack_whose_worst_case_just_fails():
    # The corner cut from five uniform ranges is a simplex: 0.001⁵ / 5! over their product.
    found = tw.reliability(bolted("a - b + p", lower=1.351))
    assert found.pf == pytest.approx(1e-15 / 120 / (0.2 * 0.2 * 0.1 * 0.05 * 0.9), rel=0.04, abs=0)


def test_a_failure_too_rare_to_measure_is_bounded_with_little_work():
    found = tw.reliability(bolted("abs(p + q)", upper=0.775 - 1e-11))
    assert found.pf == 0 < found.interval[1] < 1e-10 and found.samples < 1_500_000
    assert "all but impossible" in found.warnings[-1] and "under" in repr(found)


def test_a_remote_sliver_lies_within_its_interval():
    # Near zero, p + q has the density of p alone: one over its clearance of about 0.75.
    low, high = tw.reliability(bolted("abs(p + q)", lower=1e-11)).interval
    assert low < 2e-11 / 0.75 < high < 1e-8
