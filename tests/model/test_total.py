"""total(disc) is the sum of independent parts, in every method."""

import math

import numpy as np
import pytest
from scipy import stats

import tolwidgets as tw
from tolwidgets.methods.stackup.live_stack import LiveAnalysis

SIGMA = math.sqrt(10 * 0.05**2 + 0.1**2) / 3


def pack(formula="drum - total(disc)", disc=None, **keys):
    parts = {
        "disc": {"size": "2 ±0.05", "quantity": 10, "cost": "0.01 / t", **(disc or {})},
        "drum": {"size": "20.5 ±0.1", "cost": "0.4 / t"},
    }
    return tw.Assembly(parts, {"gap": tw.Output(formula, 0.25, 0.75)}, unit="mm", **keys)


def written_out(**keys):
    parts = {f"d{n}": "2 ±0.05" for n in range(10)} | {"drum": "20.5 ±0.1"}
    formula = "drum - " + " - ".join(list(parts)[:10])
    return tw.Assembly(parts, {"gap": tw.Output(formula, 0.25, 0.75)}, unit="mm", **keys)


def test_the_stack_up_is_that_of_ten_parts():
    found = tw.stackup(pack())
    assert (found.mean, found.sigma, *found.worst_case) == pytest.approx((0.5, SIGMA, -0.1, 1.1))
    assert found.contributions["disc"] == pytest.approx(25 / 35) and found.warnings == ()
    assert tw.form(pack()).pf == pytest.approx(2 * stats.norm.cdf(-0.25 / SIGMA))
    assert LiveAnalysis().start(pack(), "gap").sample.values.std() == pytest.approx(SIGMA, rel=0.01)


@pytest.mark.parametrize("count", [2, 3, 10, 1000])
def test_the_sum_of_parts_that_are_not_normal(count):
    u = np.linspace(-5, 5, 21)

    def sums(**keys):
        stack = tw.Assembly({"x": {**keys, "quantity": count}}, {"y": "total(x)"})
        return stack.core.function("y")(stack.core.space("y").arguments(u[None]))

    gamma = stats.gamma(count).isf(stats.norm.sf(u))
    assert sums(mean=1, sigma=1, distribution="exponential") == pytest.approx(gamma, abs=0.03 * count**0.5)
    if count <= 10:
        reached = stats.irwinhall(count).cdf(sums(size="0..1", distribution="uniform")[2:11])
        assert stats.norm.ppf(reached) == pytest.approx(u[2:11], abs=0.01)


@pytest.mark.parametrize(("rule", "power"), [("worst_case", 1), ("rss", 2)])
def test_allocation_reaches_the_lagrange_optimum(rule, power):
    # The least of 10 × 0.01 / s + 0.4 / t, with 10 s^p + t^p = 0.25^p.
    ratio = (0.01 / 0.4) ** (1 / (power + 1))
    drum = 0.25 / (10 * ratio**power + 1) ** (1 / power)
    assert tw.allocate(pack(), rule=rule).tolerances == pytest.approx(
        {"disc": ratio * drum, "drum": drum}, rel=2e-3
    )


def test_every_part_wears():
    worn = pack(wear=tw.WearLaw(1000, {"disc": "-r"}), definitions={"r": "1e-6 * total(disc)"})
    # The pack thins by a factor exp(−0.01).
    kept = math.exp(-0.01)
    sigma = math.sqrt(10 * (0.05 * kept) ** 2 + 0.1**2) / 3
    exact = stats.norm.sf(0.75, 20.5 - 20 * kept, sigma)
    assert tw.wear(worn, samples=40_000, seed=1).failure == pytest.approx(exact, abs=0.007)


def test_elasticities_are_those_of_all_parts_together():
    one, many = tw.form(pack()).elasticities, tw.form(written_out()).elasticities
    assert one["disc"]["sigma"] == pytest.approx(10 * many["d0"]["sigma"])


def test_a_robust_design_reaches_its_target_and_no_more():
    free = pack(disc={"sigma_range": [0.001, 0.1]}).with_output("gap", upper=None)
    found = tw.sora(free, reliability=0.999, objective="-disc_sigma", sigmas=["disc"])
    exact = math.sqrt(((0.25 / stats.norm.ppf(0.999)) ** 2 - (0.1 / 3) ** 2) / 10)
    assert found.assembly.dimensions["disc"].sigma == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("formula", ["drum - 10 * disc", "drum - disc * n", "drum - 10 * (disc + 0)"])
def test_one_part_counted_ten_times_is_pointed_out(formula):
    assert "write total(disc)" in tw.stackup(pack(formula, constants={"n": 10})).warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formula": "total(2 * disc)"}, "name of one dimension"),
        ({"formula": "total(k)", "constants": {"k": 1}}, "'k' is none"),
        ({"formula": "total(disc) - disc"}, "both in total"),
        ({"correlations": {("disc", "drum"): 0.5}}, "cannot be correlated"),
    ],
)
def test_what_total_cannot_mean_is_refused(keys, message):
    with pytest.raises(tw.InputError, match=message):
        pack(**keys)
