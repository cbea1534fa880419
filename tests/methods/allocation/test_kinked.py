"""The reliability rule on formulas with kinks and jumps, against closed forms and plain sampling."""

from dataclasses import replace

import numpy as np
import pytest
from cost_cases import reciprocal
from scipy import optimize, stats

import tolwidgets as tw
from tolwidgets.methods.allocation.constraints import audited_rate, reject_rate

PRICES = np.array([0.03, 0.05, 0.1, 0.1, 0.2, 0.4])


def assembly(formula, upper, **keys):
    parts = {f"x{row}": reciprocal(price, size="0 ±0.05", **keys) for row, price in enumerate(PRICES)}
    return tw.Assembly(parts, {"y": tw.Output(formula, upper=upper)})


def tolerances(result):
    return np.array(list(result.tolerances.values()))


LARGEST = assembly("max(abs(x0), abs(x1), abs(x2), abs(x3), abs(x4), abs(x5))", 0.1)


def largest_fails(t):
    return -np.expm1(np.log1p(-2 * stats.norm.sf(0.3 / t)).sum())


def least_cost(prices, fails, allowed):
    return optimize.minimize(
        lambda logs: prices @ np.exp(-logs),
        np.full(len(prices), np.log(0.06)),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda logs: np.log(allowed / fails(np.exp(logs)))},
    ).fun


@pytest.mark.parametrize("allowed", [1e-2, 1e-7])
def test_the_largest_of_several_errors(allowed):
    found = tw.allocate(LARGEST, rule=1 - allowed)
    assert largest_fails(tolerances(found)) <= allowed
    assert found.cost < 1.005 * least_cost(PRICES, largest_fails, allowed)
    assert found.reject == tw.reliability(found.assembly).pf <= allowed
    factor = optimize.brentq(lambda t: largest_fails(np.full(6, t)) - allowed, 0.01, 1)
    assert found.proportional == pytest.approx(PRICES.sum() / factor, rel=0.006)


@pytest.mark.parametrize(
    ("formula", "function", "distribution"),
    [
        ("max(x0, x1, x2) - min(x3, x4, x5)", lambda x: x[:3].max(0) - x[3:].min(0), "uniform"),
        (
            "where(x0 > x1, x2 + x3 + 0.05, x4 + x5)",
            lambda x: np.where(x[0] > x[1], x[2] + x[3] + 0.05, x[4] + x[5]),
            "normal",
        ),
    ],
)
def test_plain_sampling_finds_the_rate_that_was_allowed(formula, function, distribution):
    t = tolerances(tw.allocate(assembly(formula, 0.2, distribution=distribution), rule=0.98))
    random, shape = np.random.default_rng(0), (6, 1_000_000)
    draws = random.uniform(-1, 1, shape) if distribution == "uniform" else random.standard_normal(shape) / 3
    assert 0.0185 < (function(draws * t[:, None]) > 0.2).mean() < 0.0202


@pytest.mark.parametrize("options", [{"digits": 2}, {"method": "proportional"}])
def test_other_designs_meet_the_rule_too(options):
    found = tw.allocate(LARGEST, rule=0.999, **options)
    assert 0.0009 < largest_fails(tolerances(found)) <= 0.001
    assert found.reject <= 0.001


def counted(monkeypatch, change=lambda found, calls: found):
    calls, real = [], reject_rate.sampled

    def sampled(*arguments, **options):
        calls.append(real(*arguments, **options))
        return change(calls[-1], len(calls))

    monkeypatch.setattr(reject_rate, "sampled", sampled)
    return calls


def test_only_the_last_design_gets_the_full_analysis(monkeypatch):
    calls = counted(monkeypatch)
    tw.allocate(LARGEST, rule=0.9999)
    assert len(calls) == 1


def test_a_design_that_the_full_analysis_turns_down_is_tightened(monkeypatch):
    first = tw.allocate(LARGEST, rule=0.999)
    counted(monkeypatch, lambda found, calls: replace(found, pf=0.001001) if calls == 1 else found)
    second = tw.allocate(LARGEST, rule=0.999)
    assert first.cost < second.cost == second.history[-1] < 1.005 * first.cost
    assert second.reject <= 0.001


@pytest.mark.parametrize(
    "audit", [lambda rate: rate / 2, pytest.param(lambda rate: None, marks=pytest.mark.thorough)]
)
def test_the_full_analysis_takes_over_from_a_bad_audit(monkeypatch, audit):
    real = audited_rate.AuditedRule._audit
    monkeypatch.setattr(audited_rate.AuditedRule, "_audit", lambda *arguments: audit(real(*arguments)))
    assert 0.0096 < largest_fails(tolerances(tw.allocate(LARGEST, rule=0.99))) <= 0.01


def test_a_rule_that_is_out_of_reach_or_asks_for_nothing():
    with pytest.raises(tw.AnalysisError, match="cannot be met"):
        tw.allocate(assembly("max(x0, x1) - x2", 0.1, tolerance_range=[0.1, 0.2]), rule=0.999)
    loose = assembly("max(x0, x1) - x2", 0.1, tolerance_range=[0.01, 0.04], distribution="uniform")
    assert tolerances(tw.allocate(loose, rule=0.999)).tolist() == [0.04] * 6
