"""Fronts of every kind of cost against brute force, and the work that the slow kinds may take."""

import itertools
from collections import Counter

import numpy as np
import pytest
from cost_cases import advice_case, reciprocal, stack
from pytest import approx

import tolwidgets as tw
from tolwidgets.methods.allocation.pareto import USUAL_SIZE, FrontSearch
from tolwidgets.methods.allocation.solvers import separable
from tolwidgets.methods.allocation.solvers.discrete import Selection
from tolwidgets.methods.cost.part_cost import PartCost
from tolwidgets.methods.cost.rescaling import Moments
from tolwidgets.methods.cost.tail_shape import TailShape

LOW, HIGH = 0.01, 0.2
QUOTED = (LOW, 0.02, 0.05, 0.1, HIGH)
KINDS = ("power", "exponential", "straight", "table", "processes", "step")


def drawn_part(kind, random):
    price, shape = random.uniform(0.5, 2, 2).round(2)
    quotes = np.c_[QUOTED, np.cumsum(random.uniform(0.2, 3, 5))[::-1].round(2)].tolist()
    formulas = {
        "power": f"{price / 10} / t**{shape}",
        "exponential": f"{9 * price} * exp(-t / {shape / 20})",
        "straight": f"20 - {40 * price} * t",
        "step": f"{price / 10} / t + where(t < {shape / 20}, 2, 0)",
    }
    if kind == "processes":
        return {"processes": quotes}
    return {"cost": formulas.get(kind, quotes), "tolerance_range": [LOW, HIGH]}


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()
    for owner, name in ((Moments, "slopes"), (TailShape, "__init__"), (Selection, "search")):

        def counted(*arguments, owner=owner, method=getattr(owner, name), **keys):  # noqa: B008
            counts[owner] += 1
            return method(*arguments, **keys)

        monkeypatch.setattr(owner, name, counted)
    return counts


@pytest.mark.parametrize("extra", ["worst_case", "rss", "correlated", "guarded"])
@pytest.mark.parametrize("kinds", [*itertools.pairwise(KINDS), ("table", "table")], ids="+".join)
def test_no_design_beats_the_front(kinds, extra, calls):
    """Two parts are tried on a fine grid, and the third takes up what they leave of each level."""
    random = np.random.default_rng(list("".join(kinds).encode()))
    link, is_span = 0.5 * (extra == "correlated"), extra in ("worst_case", "guarded")
    parts = [*(drawn_part(kind, random) for kind in kinds), reciprocal(0.1, tolerance_range=[LOW, HIGH])]
    assembly = stack(parts, 0.2, correlations={("x0", "x1"): link} if link else None)
    if extra == "guarded":
        other = tw.Output("x0 - x1", -0.13, 0.13, rule="worst_case")
        assembly = assembly.replace(outputs={**assembly.outputs, "z": other})
    prices = [PartCost(part, {}) for part in assembly.dimensions.values()]
    a, b = np.meshgrid(*(QUOTED if kind == "processes" else np.geomspace(LOW, HIGH, 300) for kind in kinds))
    both = np.where((a + b <= 0.13 + 1e-12) | (extra != "guarded"), prices[0](a) + prices[1](b), np.inf)

    front = tw.pareto(assembly, against="worst_case" if is_span else "rss", points=14)
    assert len(front) > 9
    assert calls[Selection] <= 2, "Only the two ends take a search of their own."
    assert ((front.tolerances >= LOW) & (front.tolerances <= HIGH)).all()
    assert extra != "guarded" or front.tolerances[:, :2].sum(axis=1).max() < 0.13 + 1e-8
    for (cost, level), design in zip(front.objectives, front.assemblies, strict=True):
        left = level - a - b if is_span else np.sqrt((level**2 - a**2 - b**2 - 2 * link * a * b).clip(0))
        least = (both + 0.1 / left.clip(LOW, HIGH))[left >= LOW - 1e-9].min()
        assert cost < 1.00001 * least
        found = tw.stackup(design, output="y")
        assert (cost, level) == approx(
            (tw.cost(design).total, found.worst_case[1] if is_span else 3 * found.sigma)
        )


def test_a_thinned_front_of_many_choices_stays_near_the_whole_one(monkeypatch):
    random = np.random.default_rng(0)
    loads = np.sort(random.uniform(1, 9, (8, 4)))
    costs = random.uniform(5, 20, (8, 4)) / loads
    every = np.array(list(itertools.product(range(4), repeat=8))).T

    def sums(choices):
        return [np.take_along_axis(values, choices, axis=1).sum(axis=0) for values in (loads, costs)]

    load, cost = sums(every)
    for most, slack in ((30_000, 1e-12), (200, 0.01)):
        monkeypatch.setattr(separable, "_MOST_SUMS", most)
        found = sums(separable.separable_front(costs, loads, is_convex=False))
        least = [cost[load <= cap + 1e-9].min() for cap in found[0]]
        assert found[1] == approx(least, rel=slack)
        assert (found[0][0], found[1][-1]) == approx((load.min(), cost.min()))


def test_a_sampled_sigma_takes_a_few_steps_for_each_point(calls):
    front = tw.pareto(advice_case("pareto_stall"), against="rss", points=40)
    # Each step asks both the slopes' model and the sample.
    assert calls[Moments] < 2 * 4 * len(front) == 320


def test_the_front_of_a_sampled_sigma_is_the_true_one():
    parts = {name: {"size": "0 ±0.1", **reciprocal(1, tolerance_range=[0.02, 0.5])} for name in "ab"}
    front = tw.pareto(tw.Assembly(parts, {"y": "a**2 + 4 * b**2"}), against="rss", points=20)
    # 3σ is √2 hypot(a², 4 b²) / 3, and the cost is least where a⁵ = 16 b⁵.
    costs, spreads = front.objectives[4:-4].T
    b = (3 * spreads / 2**0.5 / np.hypot(16**0.4, 4)) ** 0.5
    assert costs == approx((1 + 16**-0.2) / b, rel=0.01)


def test_neighbouring_points_share_a_sample_of_the_rejects(calls):
    parts = [reciprocal(0.3, distribution="uniform", tolerance_range=[LOW, HIGH])] * 2
    front = tw.pareto(stack(parts, 0.1).with_output("y", reject_cost=10))
    assert calls[TailShape] < len(front) / 4
    a, b = front.tolerances.T
    rejects = (a + b - 0.1).clip(0) ** 2 / (4 * a * b)
    assert rejects[0] > 0.1
    assert front.objectives[:, 0] == approx(0.3 / a + 0.3 / b + 10 * rejects, rel=0.01)


@pytest.mark.parametrize("against", ["worst_case", "rss", "reject"])
def test_a_watcher_may_ask_for_the_designs_in_hand(against):
    seen = []
    search = FrontSearch(
        stack([{}] * 2, 0.1), against, None, 0, lambda *state: seen.append(len(state[2]()[0]))
    )
    search.run(USUAL_SIZE.changed(population=8, generations=2))
    assert 8 in seen


def test_the_designs_are_a_tuple_of_those_that_were_chosen():
    front = tw.pareto(stack([reciprocal(1)] * 2, 0.1), points=5)
    chosen = front.choose("utopia", weights=(0, 1)).assembly
    assert isinstance(front.assemblies, tuple) and front.assemblies[-1] is chosen
