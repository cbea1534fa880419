import itertools
import json

import numpy as np
import pytest
from cost_cases import CLUTCH, housing, margins, reciprocal, stack
from pytest import approx
from scipy import optimize, stats

import tolwidgets as tw


def tolerances(result):
    return np.array(list(result.tolerances.values()))


@pytest.mark.parametrize(("loss", "free", "limited"), CLUTCH)
def test_both_halves_of_the_clutch_table(loss, free, limited):
    clutch = tw.example("overrunning_clutch").with_constants({"A": loss})
    for rule, (cost, hub, cage) in ((None, free), ("worst_case", limited)):
        found = tw.allocate(clutch, rule=rule)
        assert found.cost == approx(cost, abs=1e-5)
        assert tolerances(found) == approx([hub, 0.0005, cage], abs=1e-6)
    assert margins(found.assembly, "worst_case").min() >= 0
    assert found.cost == tw.cost(found.assembly).total == approx(sum(found.breakdown.values()))


@pytest.mark.parametrize("method", ["ga", "de", "nsga2"])
@pytest.mark.parametrize(("rule", "row", "half"), [(None, 4, 1), ("worst_case", 2, 2)])
@pytest.mark.slow
def test_the_papers_algorithms_reach_the_table(method, rule, row, half):
    clutch = tw.example("overrunning_clutch").with_constants({"A": CLUTCH[row][0]})
    found = tw.allocate(clutch, rule=rule, method=method)
    assert found.cost == approx(CLUTCH[row][half][0], rel=1e-4)
    assert len(found.history) == 100
    assert found.history[0] > found.history[-1] == approx(found.cost)
    assert rule is None or margins(found.assembly, rule).min() >= 0


def test_a_seed_repeats_and_leaves_global_state_alone():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    runs = [tw.allocate(housing(0.25), method="de", generations=5, seed=seed).cost for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize("keys", [{}, {"tolerance_range": [0.001, 1]}, {"tolerance_range": [0, 1]}])
def test_housing_closed_forms(keys):
    rss, worst = tw.allocate(housing(0.15, **keys), rule="rss"), tw.allocate(housing(0.25, **keys))
    assert tolerances(rss) == approx([0.0882371, *[0.0700338] * 3], abs=1e-7)
    assert tolerances(worst) == approx([0.0800943, *[0.0566352] * 3], abs=1e-7)
    assert (rss.cost, rss.proportional, worst.cost) == approx((65.5026403, 70.5533683, 77.9411255), abs=1e-6)
    assert tw.allocate(housing(0.15, **keys), rule="rss", method="proportional").cost == approx(70.5533683)


def test_assumed_ranges_do_not_hold_the_optimum_back():
    assert tw.allocate(housing(0.016)).cost == approx(77.9411255 * 0.25 / 0.016)


def test_processes_may_use_the_budget_exactly():
    tables = [[[0.02, 9], [0.04, 5], [0.08, 3]], [[0.01, 7], [0.03, 4], [0.06, 2]], [[0.02, 6], [0.05, 3]]]
    found = tw.allocate(stack([{"processes": table} for table in tables], 0.12))
    assert (found.cost, *tolerances(found)) == (12, 0.04, 0.03, 0.05)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rule", "power", "limit"), [("worst_case", 1, 0.3), ("rss", 2, 0.15)])
def test_processes_beside_curves_match_enumeration(seed, rule, power, limit):
    random = np.random.default_rng(seed)
    tables = [
        np.c_[np.sort(random.uniform(0.01, 0.1, 3)), -np.sort(-random.uniform(1, 9, 3))] for _ in range(4)
    ]
    prices = random.uniform(0.05, 0.3, 2)
    least = np.inf
    for picks in map(np.array, itertools.product(*tables)):
        if (left := limit**power - (picks[:, 0] ** power).sum()) > 0:
            shape = prices ** (1 / (power + 1))
            least = min(
                least,
                picks[:, 1].sum() + (prices / shape).sum() / (left / (shape**power).sum()) ** (1 / power),
            )
    parts = [{"processes": table} for table in tables] + [reciprocal(price) for price in prices]
    assert tw.allocate(stack(parts, limit), rule=rule).cost == approx(least, rel=1e-7)


@pytest.mark.parametrize("correlation", [-0.6, 0.6])
def test_correlated_processes_match_enumeration(correlation):
    table = [[0.02, 9], [0.04, 5.5], [0.06, 4], [0.09, 3]]
    parts = [{"processes": [[t, cost * (1 + row / 7)] for t, cost in table]} for row in range(4)]
    assembly = stack(parts, 0.11, correlations={("x0", "x1"): correlation})
    least = min(
        cost @ (1 + np.arange(4) / 7)
        for t, cost in (np.array(picks).T for picks in itertools.product(table, repeat=4))
        if t @ t + 2 * correlation * t[0] * t[1] <= 0.11**2
    )
    assert tw.allocate(assembly, rule="rss").cost == approx(least)


def test_hundreds_of_dimensions():
    prices = np.random.default_rng(0).uniform(0.01, 0.5, 300)
    assembly = stack([reciprocal(price) for price in prices], 2)
    assert tw.allocate(assembly).cost == approx(np.sqrt(prices).sum() ** 2 / 2, rel=1e-7)
    assert tw.allocate(assembly, rule="rss").cost == approx((prices ** (2 / 3)).sum() ** 1.5 / 2, rel=1e-7)


@pytest.mark.parametrize("rule", ["worst_case", "rss"])
def test_a_mixed_assembly_matches_a_general_optimiser(rule):
    dimensions = {
        "a": reciprocal(0.2, size="20 +0.1/-0.02", cp=1.33),
        "b": {
            "size": "12 ±0.05",
            "cost": "9 * exp(-14 * t)",
            "tolerance_range": [0.005, 0.4],
            "distribution": "uniform",
        },
        "c": reciprocal(0.05, size="5 0/-0.1", shift=0.2, quality_loss="40 * t^2"),
        "d": {"size": "3 ±0.02", "cost": "1 / t"},
    }
    outputs = {
        "y": tw.Output("hypot(a, b) - c * d / 3", 18.25, 18.6, quality_loss=1),
        "z": tw.Output("a * c / b", upper=8.4),
    }
    assembly = tw.Assembly(dimensions, outputs, correlations={("a", "c"): 0.4})
    found = tw.allocate(assembly, rule=rule)

    def design(logs):
        return assembly.with_tolerances(dict(zip("abc", np.exp(logs), strict=True)))

    other = optimize.minimize(
        lambda logs: tw.cost(design(logs)).total,
        np.log([0.03] * 3),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda logs: margins(design(logs), rule)},
        options={"eps": 1e-6, "ftol": 1e-9},
    )
    assert found.cost == approx(other.fun, rel=1e-6)
    assert 0 <= margins(found.assembly, rule).min() < 1e-7
    assert found.tolerances["d"] == 0.02


def position(**keys):
    """A true position: the slopes at the means say nothing about it."""
    parts = {name: reciprocal(0.1, size="0 ±0.05", **keys) for name in "xy"}
    return tw.Assembly(parts, {"r": tw.Output("hypot(x, y)", upper=0.1)})


def test_true_position():
    assert tolerances(tw.allocate(position())) == approx([0.1 / 2**0.5] * 2)
    assert 0 <= margins(tw.allocate(position(), rule="rss").assembly, "rss").min() < 1e-8
    rayleigh = 0.3 / np.sqrt(-2 * np.log(0.001))
    assert 1 <= tw.allocate(position(), rule=0.999).cost / (0.2 / rayleigh) < 1.004


@pytest.mark.thorough
def test_parts_must_go_together_even_on_the_side_with_no_limit():
    parts = {"a": reciprocal(0.1, size="10.2 ±0.01"), "b": reciprocal(0.4, size="10 ±0.01")}
    assembly = tw.Assembly(parts, {"y": tw.Output("sqrt(a - b)", upper=5)})
    found = tw.allocate(assembly)
    assert tolerances(found) == approx([0.2 / 3, 0.4 / 3], rel=1e-4)
    assert not any("undefined" in note for note in tw.stackup(found.assembly).warnings)
    least = (0.1 ** (2 / 3) + 0.4 ** (2 / 3)) ** 1.5 / (0.6 / stats.norm.isf(0.001))
    assert 1 <= tw.allocate(assembly, rule=0.999).cost / least < 1.005


@pytest.mark.parametrize(
    ("curve", "formula"),
    [
        (lambda t: np.where(t < 0.06, 9, 2), "where(t < 0.06, 9, 2)"),
        (lambda t: 8 - 700 * t**2, "8 - 700 * t^2"),
        (lambda t: 8 - 40 * t, "8 - 40 * t"),
    ],
)
def test_costs_with_steps_or_no_bend(curve, formula):
    parts = [{"cost": formula, "tolerance_range": [0.005, 0.095]}, reciprocal(0.1)]
    t = np.linspace(0.005, 0.095, 90_001)
    assert tw.allocate(stack(parts, 0.1)).cost == approx((curve(t) + 0.1 / (0.1 - t)).min(), rel=1e-4)


def test_reliability_of_a_linear_stack():
    found = tw.allocate(housing(0.15), rule=0.9999)
    assert 1 - 1e-7 <= found.cost / (65.5026403 * stats.norm.isf(0.00005) / 3) < 1.002
    assert max(tw.reliability(found.assembly).pf, found.reject) <= 1e-4 * (1 + 1e-7)


def test_reliability_of_uniform_parts():
    found = tw.allocate(
        stack([reciprocal(price, distribution="uniform") for price in (0.1, 0.4)], 0.2), rule=0.99
    )

    def rejects(t):
        return (t[0] + t[1] - 0.2) ** 2 / (4 * t[0] * t[1])

    first = np.linspace(0.03, 0.15, 2000)
    second = 0.2 - 0.98 * first + np.sqrt((0.2 - 0.98 * first) ** 2 - (0.2 - first) ** 2)
    assert rejects([first, second]) == approx(0.01)
    least = (0.1 / first + 0.4 / second).min()
    assert rejects(tolerances(found)) <= 0.01
    assert found.cost == approx(least, rel=0.002)


def test_reliability_is_the_whole_assemblys():
    one = stack([reciprocal(0.1), reciprocal(0.1)], 0.1)
    apart = one.replace(outputs={name: tw.Output(name, 9.9, 10.1) for name in one.dimensions})
    twice = one.replace(outputs={"y": one.outputs["y"], "again": one.outputs["y"]})
    assert tw.allocate(apart, rule=0.99).cost == approx(
        2 * stats.norm.isf((1 - 0.99**0.5) / 2) / 3, rel=0.004
    )
    assert tw.allocate(twice, rule=0.99).cost == approx(2**1.5 * stats.norm.isf(0.005) / 3, rel=0.004)


def test_capability_floor_and_a_part_with_no_tolerance_yet():
    parts = [reciprocal(1, limits=[9.94, 10.06], min_cp=2), reciprocal(0.1, size="10")]
    assert tolerances(tw.allocate(stack(parts, 0.1))) == approx([0.03, 0.07])


@pytest.mark.parametrize(("option", "spacing"), [({"digits": 1}, 0.01), ({"step": 0.025}, 0.025)])
def test_rounding_gives_the_cheapest_round_design(option, spacing):
    found = tw.allocate(housing(0.15), rule="rss", **option)
    grid = np.array(list(itertools.product(np.arange(1, 0.101 / spacing) * spacing, repeat=4)))
    least = (np.array([2, 1, 1, 1]) / grid)[(grid**2).sum(axis=1) <= 0.15**2 + 1e-12].sum(axis=1).min()
    assert found.cost == approx(least)
    assert all(len(repr(t)) <= 5 for t in found.tolerances.values())


def test_any_assembly_gets_an_illustrative_answer():
    found = tw.allocate(tw.example("one_way_clutch"), progress=(shares := []).append)
    assert found.illustrative
    assert "illustrative" in repr(found)
    assert found.cost == tw.cost(found.assembly).total < found.proportional
    assert 0 <= margins(found.assembly, "worst_case").min() < 1e-6
    assert found.tolerances["e"] == approx(0.015, rel=0.2)
    assert found.grades["e"] == "IT7"
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert json.loads(json.dumps(found.to_dict()))["cost"] == found.cost


@pytest.mark.parametrize(
    ("rule", "best"),
    [("worst_case", "y from −0.2010 to 0.2010"), ("rss", "0.2000"), (0.999, "reliability of 86.6")],
)
def test_an_unreachable_rule_gives_the_best_and_the_blocker(rule, best):
    parts = [reciprocal(1), reciprocal(1, tolerance_range=[0.2, 0.5])]
    with pytest.raises(tw.AnalysisError, match=f"cannot be met.*{best}.*blocks it most is x1"):
        tw.allocate(stack(parts, 0.1), rule=rule)


def test_a_mean_out_of_limits_is_named():
    with pytest.raises(tw.AnalysisError, match=r"mean of y itself is out of limits.*first\.$"):
        tw.allocate(stack([reciprocal(1)], 0.1).with_means({"x0": 11}))


@pytest.mark.parametrize(
    "formula", ["sqrt(t - 0.01)", "1 / (t - 0.0213)", "1 / (t - 0.0213)^2", "log(0.5 - t)"]
)
def test_a_cost_undefined_in_its_range_names_the_dimension(formula):
    with pytest.raises(tw.InputError, match=r"Dimension 'x1'.*undefined at t ="):
        tw.allocate(stack([reciprocal(1), reciprocal(1, cost=formula)], 0.1))


@pytest.mark.parametrize(
    "options",
    [
        {"rule": "wc"},
        {"rule": 99.9},
        {"rule": float("nan")},
        {"rule": True},
        {"method": "pso"},
        {"generations": 10},
        {"method": "ga", "population": 2},
        {"method": "ga", "mutation": 2},
        {"digits": 2, "step": 0.1},
        {"step": 0},
        {"step": 5},
        {"progress": 3},
    ],
    ids=str,
)
def test_bad_arguments(options):
    with pytest.raises(tw.InputError):
        tw.allocate(housing(0.25), **options)


def test_reliability_shared_between_two_long_stacks():
    prices = np.random.default_rng(0).uniform(0.01, 0.5, 130)
    names = [f"x{row}" for row in range(130)]
    sums = {"y": names[:30], "z": names[30:]}
    outputs = {key: tw.Output("+".join(part), upper=10 * len(part) + 0.5) for key, part in sums.items()}
    found = tw.allocate(stack([reciprocal(price) for price in prices], 1).replace(outputs=outputs), rule=0.99)
    first = np.linspace(1e-5, 0.00999, 5000)
    betas = stats.norm.isf([first, 1 - 0.99 / (1 - first)])
    at_three_sigma = [(part ** (2 / 3)).sum() ** 1.5 / 0.5 for part in (prices[:30], prices[30:])]
    assert 1 <= found.cost / (at_three_sigma @ betas / 3).min() < 1.005


def test_rounding_a_curved_stack_passes_and_costs_little():
    parts = {f"x{i}": {"size": "10 ±0.05", "cost": f"1 + {i + 1}e-2 / t"} for i in range(10)}
    stack = tw.Assembly(parts, {"y": tw.Output(" + ".join(parts) + " + 0.01 * x0 * x1", 100.8, 101.2)})
    rounded = tw.allocate(stack, digits=2, progress=(shares := []).append)
    assert shares == sorted(shares)
    t, prices = tolerances(rounded), np.arange(1, 11) / 100
    assert t.tolist() == [float(f"{one:.2g}") for one in t]
    assert t.sum() + 0.01 * (10 + t[0]) * (10 + t[1]) <= 1.2 + 1e-9
    # But for a product of 1e-6, the rule is linear, with slopes of 1.1 for the first two.
    least = 10 + np.sqrt(prices * np.r_[1.1, 1.1, np.ones(8)]).sum() ** 2 / 0.2
    assert 1 <= rounded.cost / least < 1.001


def test_a_stated_mean_that_a_tighter_zone_leaves_behind_is_pointed_out():
    parts = {
        "a": {"size": "10 ±0.1", "mean": 10.04, "cost": "1 / t"},
        "b": {"size": "9.8 ±0.1", "cost": "4 / t"},
    }
    stack = tw.Assembly(parts, {"gap": tw.Output("a - b", 0.14, 0.26)})
    assert any("stated mean of a" in note for note in tw.allocate(stack).warnings)
    for quiet in (tw.cost(stack), tw.allocate(stack.with_dimension("a", mean=None, shift=0.4))):
        assert not any("stated mean" in note for note in quiet.warnings)


def test_hundreds_of_like_parts_choose_their_processes():
    part = {"size": "1 ±0.02", "processes": [[0.01, 10], [0.02, 6], [0.04, 3.5], [0.08, 2]]}
    parts = {f"x{i}": part for i in range(400)}
    best = tw.allocate(tw.Assembly(parts, {"y": tw.Output(" + ".join(parts), upper=412)}))
    # The room is 0.03 a part, and the prices are convex: half take 0.02 and half 0.04.
    assert best.cost == pytest.approx(200 * 6 + 200 * 3.5)
