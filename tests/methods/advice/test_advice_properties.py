"""The advice on random stacks, against independent working of what is allowed, passes and is cheapest."""

import math
import re

import numpy as np
import pytest
from advice_cases import Case

import tolwidgets as tw

pytestmark = pytest.mark.slow


def assert_allowed(case, design):
    for name, part in case.parts.items():
        new = design.dimensions[name]
        centre = part.mean
        if part.listed:
            (centre,) = [mean for t, mean in part.listed if math.isclose(t, new.tolerance)]
        elif new.tolerance != part.t:
            assert part.span and part.span[0] <= new.tolerance <= part.span[1], name
        assert case.is_priced or new.tolerance <= part.t, "invented costs loosen nothing"
        low, high = part.moves or (0, 0)
        assert low - 1e-9 <= new.mean - centre <= high + 1e-9, name
        assert re.sub(r"[\d.]+", "", new.size) == re.sub(r"[\d.]+", "", part.keys["size"]), (
            "the same notation"
        )


def sizes(design):
    return np.array([(part.mean, part.tolerance) for part in design.dimensions.values()]).T


def check(seed):
    case = Case(seed)
    given = case.assembly
    advice = tw.advise(given)
    least = case.least_cost()
    assert_allowed(case, advice.best)
    if advice.status == "infeasible":
        assert advice.assembly == given and least == math.inf
        return
    means, t = sizes(advice.assembly)
    assert case.slacks(means, t).min() > -1e-6
    assert set(advice.changes) == {
        name for name in case.parts if advice.assembly.dimensions[name] != given.dimensions[name]
    }
    assert (advice.status == "keep") == (not advice.changes)
    if case.is_priced:
        assert case.cost(t) <= 1.05 * least
    elif case.slacks(case.means, case.t).min() > 0.02:
        assert advice.status == "keep"
    if not np.isfinite(case.limits).all():
        side, need = case.needed_gain()
        has_no_range = [part.moves == (-9, 9) for part in case.parts.values()]
        gain = side * case.slopes[0] @ ((means - case.means) * has_no_range)
        assert -1e-9 <= gain <= need + (need > 0) * 0.2 * case.sigmas(case.t)[0] + 1e-9
    assert advice.status == "keep" or tw.advise(advice.assembly).status == "keep"


@pytest.mark.parametrize("seed", range(200))
def test_the_advice_is_allowed_passes_is_cheapest_and_stays(seed):
    check(seed)


def test_a_design_at_the_very_limit_says_that_it_is_not_the_cheapest():
    case = Case(288)  # its cheapest design passes by less than the sampled rate's interval
    advice = tw.advise(case.assembly)
    assert case.slacks(*sizes(advice.assembly)).min() > -1e-6
    assert any("only just passes" in warning for warning in advice.warnings)
    assert not any("only just" in warning for warning in tw.advise(tw.example("one_way_clutch")).warnings)


@pytest.mark.parametrize("seed", range(1000, 1015))
def test_alternatives_are_allowed_pass_and_differ(seed):
    case = Case(seed)
    advice = tw.advise(case.assembly)
    designs = [one.assembly for one in advice.alternatives]
    assert len(designs) <= 3 and len({case.assembly, advice.assembly, *designs}) == len(designs) + 1 + bool(
        advice.changes
    )
    for one in advice.alternatives:
        case.is_priced = case.is_priced or "loosen" in one.title
        assert_allowed(case, one.assembly)
        assert one.status == "change" and case.slacks(*sizes(one.assembly)).min() > -1e-6
