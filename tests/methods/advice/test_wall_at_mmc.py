"""Searches on a wall beside a hole at MMC, against a grid of designs judged by closed form and quadrature."""

import numpy as np
import pytest
from scipy.special import ndtr

import tolwidgets as tw

pytestmark = pytest.mark.slow

ALLOWED = 0.001
RANGES = {"hole": (0.01, 0.3), "pos": (0.01, 0.3)}


def wall(lower, rule, prices, zone="Ø0.2 MMC"):
    hole = {"size": "10 +0.3/0", "feature": "hole"}
    parts = {"hole": hole, "pos": {"position": zone, "of": "hole"}}
    for (name, keys), price in zip(parts.items(), prices, strict=True):
        keys.update(cost=f"1 + {price} / t", tolerance_range=RANGES[name])
    output = tw.Output("8 + pos_x - hole / 2", lower=lower, rule=rule)
    return tw.Assembly(parts, {"wall": output}, unit="mm", allowed_reject=None if rule else ALLOWED)


def least_wall(hole, half_zone):
    return 8 - (half_zone + hole) - (10.15 + hole) / 2


def rejects(hole, half_zone, lower):
    z = np.linspace(-7, 7, 281).reshape(-1, *[1] * np.ndim(hole + half_zone))
    bonus, weights = np.clip(hole + hole * z / 3, 0, 2 * hole), np.exp(-z * z / 2)
    room = 8 - (10.15 + hole * z / 3) / 2 - lower
    return (weights * ndtr(-room / ((half_zone + bonus / 2 + 1e-12) / 3))).sum(axis=0) / weights.sum()


def passes(hole, half_zone, lower, rule):
    return least_wall(hole, half_zone) >= lower - 1e-9 if rule else rejects(hole, half_zone, lower) <= ALLOWED


def brute_force(lower, rule, prices):
    """For each of many hole tolerances, the widest zone that passes, by bisection."""
    hole = np.geomspace(*RANGES["hole"], 600)
    low, high = (np.full_like(hole, end) for end in RANGES["pos"])
    for _ in range(20):
        is_good = passes(hole, middle := (low + high) / 2, lower, rule)
        low, high = np.where(is_good, middle, low), np.where(is_good, high, middle)
    return (2 + prices[0] / hole + prices[1] / low)[passes(hole, low, lower, rule)].min()


@pytest.mark.parametrize("search", ["allocate", "advise"])
@pytest.mark.parametrize("rule", ["worst_case", None])
@pytest.mark.parametrize(("lower", "prices"), [(2.78, (0.05, 0.1)), (2.74, (0.9, 0.4)), (2.81, (0.2, 2.0))])
def test_a_search_finds_the_cheapest_design_that_holds(search, rule, lower, prices, tmp_path):
    given = wall(lower, rule, prices)
    found = tw.advise(given) if search == "advise" else tw.allocate(given, rule=rule or 1 - ALLOWED)
    tw.save(found.assembly, tmp_path / "wall.toml")
    design = tw.load(tmp_path / "wall.toml")
    hole, half_zone = (part.tolerance for part in design.dimensions.values())
    assert design.dimensions["hole"].mean == pytest.approx(10.15)
    assert passes(hole, half_zone, lower, rule)
    assert tw.stackup(design).worst_case[0] == pytest.approx(least_wall(hole, half_zone))
    assert tw.cost(design).total == pytest.approx(brute_force(lower, rule, prices), rel=0.01)


def test_the_advice_writes_a_callout_as_on_the_drawing():
    advice = tw.advise(given := wall(2.78, "worst_case", (0.05, 0.1), "Ø0.4 Ⓜ"))
    zone = 2 * advice.assembly.dimensions["pos"].tolerance
    assert advice.changes["pos"] == f"Ø{zone:g} MMC"
    assert given.with_dimension("pos", size=advice.changes["pos"]).dimensions["pos"].tolerance == zone / 2


@pytest.mark.parametrize("rule", ["worst_case", None])
def test_zero_at_mmc_stays_while_the_size_and_its_bonus_change(rule):
    hole = {"size": "10 +0.3/0", "feature": "hole", "cost": "1 / t"}
    output = tw.Output("8 + pos_x - hole / 2", lower=2.85, rule=rule)
    parts = {"hole": hole, "pos": {"position": "Ø0 MMC", "of": "hole"}}
    given = tw.Assembly(parts, {"wall": output}, allowed_reject=None if rule else ALLOWED)
    for design in (tw.advise(given).assembly, tw.allocate(given, rule=rule or 1 - ALLOWED).assembly):
        hole, half_zone = (part.tolerance for part in design.dimensions.values())
        assert half_zone == 0
        assert passes(hole, 0, 2.85, rule) and not passes(1.02 * hole, 0, 2.85, rule)


@pytest.mark.parametrize("today", ["Ø0 MMC", "Ø0.2 MMC"])
@pytest.mark.parametrize(("price", "is_zero"), [(0.05, True), (5, False)])
def test_a_search_reaches_zero_at_mmc_and_leaves_it(today, price, is_zero):
    given = wall(2.78, "worst_case", (0.1, 1), today)
    given = given.with_dimension("pos", cost=f"{price} / (t + 0.2)", tolerance_range=[0, 0.3])
    half_zone = np.linspace(0, 0.12, 1000)
    least = (1 + 0.1 / ((0.145 - half_zone) / 1.5) + price / (half_zone + 0.2)).min()
    for design in (tw.advise(given).assembly, tw.allocate(given, rule="worst_case").assembly):
        assert (design.dimensions["pos"].position == "Ø0 MMC") == is_zero
        assert tw.cost(design).total == pytest.approx(least, rel=0.01)
