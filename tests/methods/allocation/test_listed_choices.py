"""Rounding and the choice of processes, against enumeration and dynamic programming."""

import itertools

import numpy as np
import pytest
from cost_cases import reciprocal, stack
from pytest import approx
from scipy import optimize

import tolwidgets as tw
from tolwidgets.methods.allocation.solvers import knapsack


def by_enumeration(costs, groups, is_whole, lines, limits, banned):
    least, blended = np.inf, ~is_whole
    for pick in itertools.product(*(np.flatnonzero(groups == one) for one in np.unique(groups[is_whole]))):
        pick = list(pick)
        if any(ban[pick].all() for ban in banned):
            continue
        room = limits - lines[:, pick].sum(axis=1)
        if blended.any():
            rest = optimize.linprog(
                costs[blended], lines[:, blended], room, [np.ones(blended.sum())], [1]
            ).fun
        else:
            rest = 0 if (room >= 0).all() else None
        least = least if rest is None else min(least, costs[pick].sum() + rest)
    return least


@pytest.mark.parametrize("seed", range(36))
def test_the_program_matches_enumeration(seed):
    """With ties or none, one to three limits of either sign, a blend, and the best picks banned in turn."""
    random, has_blend = np.random.default_rng(seed), seed % 9 == 0
    groups = np.repeat(np.arange(4 if has_blend else 6), 3)
    is_whole = (groups < 3) | (not has_blend)
    costs = random.uniform(0, 5, len(groups)).round(seed % 2 * 6)
    lines = (random.uniform(0, 5, (1 + seed % 3, len(groups))) - costs / 2).round(seed % 4 // 2 * 6)
    limits = lines.sum(axis=1) / 3 + random.uniform(-4, 1, len(lines)).round()
    banned = []
    for _ in range(2 if has_blend else 4):
        found = knapsack.least_mix(costs, groups, is_whole, lines, limits, banned, 0, lambda: None)
        least = by_enumeration(costs, groups, is_whole, lines, limits, banned)
        assert (found.cost if found else np.inf) == approx(least)
        if not found:
            break
        assert found.floor == approx(least)
        assert (lines @ found.weights <= limits + 1e-6).all()
        banned.append(is_whole & (found.weights == 1))


def least_by_table(sizes, costs, room):
    """The least cost of one choice from each row, whose whole sizes may add up to `room`."""
    least = np.r_[0, np.full(room, np.inf)]
    for row in zip(sizes, costs, strict=True):
        moved = (
            np.r_[np.full(size, np.inf), least + cost][: room + 1] for size, cost in zip(*row, strict=True)
        )
        least = np.min(list(moved), axis=0)
    return least.min()


@pytest.mark.parametrize(
    ("count", "spread"), [(10, 0), (30, 0.01), (40, 0), pytest.param(200, 0.3, marks=pytest.mark.thorough)]
)
@pytest.mark.parametrize(("rule", "power"), [("worst_case", 1), ("rss", 2)])
def test_like_parts_are_rounded_as_by_a_table(count, spread, rule, power, capfd):
    prices, levers = 0.1 + 0.1 * spread * np.sin(np.arange(count)), 9 + np.arange(count) % 3
    parts = {f"x{row}": reciprocal(price, size="0 ±0.05") for row, price in enumerate(prices)}
    formula, room = (
        " + ".join(f"{lever} * x{row}" for row, lever in enumerate(levers)),
        int(count * 66.7**power),
    )
    output = tw.Output(formula, upper=0.005 * (room + 0.5) ** (1 / power))
    found = tw.allocate(tw.Assembly(parts, {"y": output}), rule=rule, step=0.005)
    steps = np.arange(5, 10)
    least = least_by_table(np.outer(levers, steps) ** power, np.outer(prices, 200 / steps), room)
    assert found.cost == approx(least, rel=1e-9)
    assert not found.warnings
    assert capfd.readouterr() == ("", "")


def test_a_quality_loss_is_rounded_with_the_costs():
    prices, steps = np.array([0.1, 0.1, 0.1, 0.25]), np.arange(2, 12)
    plain = stack([reciprocal(price) for price in prices], 0.2)
    lossy = plain.replace(outputs={"y": plain.outputs["y"].replace(quality_loss=400)})
    t = 0.01 * np.array(list(itertools.product(steps, repeat=4)))
    totals = (prices / t).sum(axis=1) + 400 * (t**2).sum(axis=1) / 9 / 0.2**2
    assert tw.allocate(lossy, step=0.01).cost == approx(totals[t.sum(axis=1) < 0.2001].min())


def nearly_like(count):
    random = np.random.default_rng(count)
    parts = {f"x{row}": reciprocal(random.uniform(0.099, 0.101), size="0 ±0.05") for row in range(count)}
    formula = " + ".join(f"{random.uniform(0.97, 1.03):.4f} * {name}" for name in parts)
    return tw.Assembly(parts, {"y": tw.Output(formula, upper=0.0335 * count)})


def test_a_search_that_is_cut_short_says_what_it_may_have_missed(monkeypatch):
    best = tw.allocate(nearly_like(14), step=0.01)
    assert not best.warnings
    for name, value in (("_FIRST_WIDTH", 1), ("_WORK", 1), ("_MOST_WORK", 1)):
        monkeypatch.setattr(knapsack, name, value)
    short = tw.allocate(nearly_like(14), step=0.01)
    stated = float(short.warnings[0].split("up to ")[1].split("%")[0]) / 100
    assert short.cost * (1 - stated) <= best.cost <= short.cost


def test_progress_is_called_for_each_part_within_the_integer_search(monkeypatch):
    calls, within, solve = [], [], knapsack.least_mix

    def counted(*arguments):
        before, found = len(calls), solve(*arguments)
        within.append(len(calls) - before)
        return found

    monkeypatch.setattr("tolwidgets.methods.allocation.solvers.discrete.least_mix", counted)
    tw.allocate(nearly_like(30), digits=2, progress=calls.append)
    assert min(within) >= 30
