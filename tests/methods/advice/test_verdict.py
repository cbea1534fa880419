import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import tolwidgets as tw

FAULTS = Path(__file__).parents[2] / "data" / "advice"


def gap(*, tolerance=0.1, **keys):
    """Mean 0.3, worst case ±2t, sigma t·√2/3."""
    output = {key: keys.pop(key) for key in ("rule", "min_cpk") if key in keys}
    sizes = {"bore": f"20.3 ±{tolerance}", "shaft": f"20 ±{tolerance}"}
    return tw.Assembly(sizes, {"gap": tw.Output("bore - shaft", 0.1, 0.5, **output)}, unit="mm", **keys)


def test_a_default_is_marked_as_assumed():
    (assumed,), (stated,) = tw.verdict(gap()).checks, tw.verdict(gap(allowed_reject=1e-6)).checks
    assert assumed.value == stated.value == pytest.approx(2 * norm.cdf(-0.6 / math.hypot(0.1, 0.1)))
    assert (assumed.status, assumed.allowed, assumed.assumed, assumed.stated) == ("met", 0.0027, True, False)
    assert (stated.status, stated.allowed, stated.assumed) == ("not met", 1e-6, False)
    assert "(assumed)" in repr(tw.verdict(gap())) and "assumed" not in repr(
        tw.verdict(gap(allowed_reject=0.1))
    )


@pytest.mark.parametrize(
    ("keys", "largest"),
    [
        ({"rule": "worst_case"}, 0.1),
        ({"rule": "rss"}, 0.2 / math.sqrt(2)),
        ({"min_cpk": 1.33}, 0.2 / 1.33 / math.sqrt(2)),
        ({"min_cpk": 0.5}, 0.2 / 0.5 / math.sqrt(2)),
    ],
)
def test_a_rule_is_met_up_to_its_limit_and_replaces_the_rejects(keys, largest):
    on, beyond = (tw.verdict(gap(tolerance=t, **keys)) for t in (largest, largest * 1.001))
    assert (on.status, beyond.status, len(on.checks)) == ("met", "not met", 1)


def test_a_stated_rate_counts_beside_a_rule():
    found = tw.verdict(gap(rule="worst_case", min_cpk=1.33, allowed_reject=1e-6))
    assert {one.kind: one.status for one in found.checks} == {
        "rejects": "not met",
        "worst_case": "met",
        "cpk": "met",
    }
    assert found.status == "not met" and found.to_dict()["checks"][1]["value"] == pytest.approx([0.1, 0.5])


def test_the_rejects_are_of_all_outputs_that_have_no_rule():
    outputs = {name: tw.Output(name, 9.9, 10.1) for name in "ab"} | {"c": tw.Output("c", 9, 11, rule="rss")}
    assembly = tw.Assembly({"a": "10 ±0.095", "b": "10 ±0.095", "c": "10 ±1"}, outputs)
    rejects, rss = tw.verdict(assembly).checks
    assert rejects.value == pytest.approx(4 * norm.cdf(-0.3 / 0.095), rel=0.04)
    assert (rejects.status, rejects.outputs, rejects.name, rss.status) == (
        "not met",
        ("a", "b"),
        "Rejects of a and b",
        "met",
    )


def test_a_distance_is_not_failed_for_its_limit_at_zero_and_an_odd_shape_is_named():
    output = tw.Output("hypot(x, y)", 0, 0.2, rule="rss")
    found = tw.verdict(tw.Assembly({"x": "0 ±0.1", "y": "0 ±0.1"}, {"r": output}))
    assert found.status == "met" and "far from normal" in found.warnings[0]


def test_parts_that_do_not_go_together_fail_the_worst_case():
    output = tw.Output("sqrt(a - b)", upper=1, rule="worst_case")
    assert tw.verdict(tw.Assembly({"a": "10.15 ±0.1", "b": "10 ±0.1"}, {"y": output})).status == "not met"


def turning(**keys):
    """An eccentric seen from the angle theta: the scatter is greatest at 0° and 180°."""
    output = tw.Output("x * cos(radians(theta)) + y * sin(radians(theta))", -0.1, 0.1, **keys)
    return tw.Assembly({"x": "0 ±0.11", "y": "0 ±0.05"}, {"offset": output}, constants={"theta": 80})


def test_limits_over_a_range_count_each_assembly_once():
    assert tw.verdict(turning()).status == "met"
    (check,) = tw.verdict(turning(over={"theta": [-30, 330]})).checks
    x, y = np.random.default_rng(0).normal(size=(2, 2_000_000)) * [[0.11 / 3], [0.05 / 3]]
    assert check.value == pytest.approx(np.mean(np.hypot(x, y) > 0.1), rel=0.06)
    assert check.status == "not met" and check.where in ("theta = 0", "theta = 180")


def test_a_scatter_that_is_the_same_all_round_fails_as_its_radius_does():
    even = turning(over={"theta": [0, 360]}).with_tolerances({"x": 0.09, "y": 0.09})
    assert tw.verdict(even).checks[0].value == pytest.approx(math.exp(-0.5 * (0.1 / 0.03) ** 2), rel=0.05)


def test_the_worst_case_over_a_range_lies_between_the_scanned_positions():
    (check,) = tw.verdict(turning(over={"theta": [0, 360]}, rule="worst_case")).checks
    assert check.value == pytest.approx((-math.hypot(0.11, 0.05), math.hypot(0.11, 0.05)), rel=1e-5)


@pytest.mark.parametrize("place", [2.4, 137.3, 358.1])
@pytest.mark.parametrize("rule", [None, "worst_case"])
@pytest.mark.parametrize("height", ["0.3 * a", "3 * (a - 1)"], ids=["of the mean", "of the scatter"])
def test_a_narrow_peak_is_found(place, rule, height):
    """A burr or a notch of a cam, half a degree wide, beside a broad hump that is within the limit."""
    formula = f"0.1 * a * sin(radians(theta - {place}))^2 + {height} * exp(-((theta - {place}) / 0.25)^2)"
    output = tw.Output(formula, upper=0.25, rule=rule, over={"theta": [0, 360]})
    (check,) = tw.verdict(tw.Assembly({"a": "1 ±0.1"}, {"lift": output}, constants={"theta": 0})).checks
    assert check.status == "not met"
    assert float(check.where.split("=")[1]) == pytest.approx(place, abs=0.1)
    if rule:
        assert check.value[1] == pytest.approx(0.33 if height == "0.3 * a" else 0.3, rel=0.01)


def test_a_narrow_range_that_cannot_be_reached_fails():
    output = tw.Output("sqrt(abs(k - 92.4) - a)", upper=50, over={"k": [0, 360]})
    found = tw.verdict(tw.Assembly({"a": "0.5 ±0.01"}, {"y": output}, constants={"k": 1}))
    assert found.status == "not met" and found.checks[0].value > 0.4


def test_a_linkage_is_judged_through_its_turn():
    keys = {"formula": "x - 40 * cos(radians(theta)) - sqrt(120^2 - (40 * sin(radians(theta)) - 15)^2)"}
    crank = tw.example("slider_crank").with_output("position", **keys, lower=-0.16, upper=0.16)
    over = crank.with_output("position", over={"theta": [0, 360]})
    theta = np.radians(np.arange(0, 360, 5))[:, None]
    r, length, h = (
        np.random.default_rng(0).normal([40, 120, 15], np.array([0.05, 0.1, 0.2]) / 3, (200_000, 3)).T
    )

    def position(r, length, h):
        return r * np.cos(theta) + np.sqrt(length**2 - (r * np.sin(theta) - h) ** 2)

    rate = np.mean(np.abs(position(r, length, h) - position(40, 120, 15)).max(axis=0) > 0.16)
    assert tw.verdict(crank).status == "met"
    assert tw.verdict(over).checks[0].value == pytest.approx(rate, rel=0.15)


def test_a_position_that_cannot_be_reached_fails():
    output = tw.Output("sqrt(a - k)", upper=5, over={"k": [0, 12]})
    found = tw.verdict(tw.Assembly({"a": "10 ±0.1"}, {"y": output}, constants={"k": 1}))
    assert (found.status, found.checks[0].value) == ("not met", 1)


@pytest.mark.parametrize(("allowed", "status"), [(None, "met"), (6e-5, "met"), (4.5e-5, "not met")])
def test_rare_failures_in_service_are_told_from_what_is_allowed(allowed, status):
    bearing = tw.load(FAULTS / "wear_advice.toml")
    bearing = bearing.replace(wear=tw.WearLaw(1e6, bearing.wear.rates, allowed_failure=allowed))
    failures = tw.verdict(bearing).checks[1]
    assert (failures.status, failures.assumed) == (status, allowed is None)
    assert (
        failures.interval[0] * 0.98 < norm.sf(0.014 / math.hypot(0.003, 0.002)) < failures.interval[1] * 1.02
    )


def test_the_clutch_is_not_met_while_it_fails_in_service():
    assert tw.verdict(tw.example("one_way_clutch")).status == "not met"


def test_a_model_fitted_to_few_rows_is_borderline_while_its_credible_range_spans_the_rate():
    random, seen = np.random.default_rng(5), set()
    for _ in range(20):
        a, b = random.normal(50, 0.03, 20), random.normal(49.7, 0.02, 20)
        rows = {"a": a, "b": b, "y": a - b + random.normal(0, 0.005, 20)}
        fit = tw.fit_bayes(rows, response="y", lower=0.2, upper=0.4)
        low, high = fit.risk().credible
        seen.add(status := tw.verdict(fit.assembly).status)
        assert status == ("borderline" if low <= 0.0027 < high else "not met" if low > 0.0027 else "met")
    assert "borderline" in seen


def test_with_no_limit_there_is_nothing_to_judge():
    for method in (tw.verdict, tw.advise):
        with pytest.raises(tw.InputError, match="No output has limits"):
            method(tw.Assembly({"a": "1 ±0.1"}, {"y": "a"}))
        with pytest.raises(tw.InputError, match="Expected an Assembly"):
            method("gap.toml")
