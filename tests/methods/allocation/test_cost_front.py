"""Where a front meets the requirement, and what it does to the outputs that it does not trade."""

import pickle
import warnings

import numpy as np
import pytest
from cost_cases import advice_case, reciprocal, stack
from pytest import approx
from scipy import stats

import tolwidgets as tw

pytestmark = pytest.mark.slow

# Costs 3 + 0.4 / h + 0.2 / s, with hypot(h, s) = 0.2 for 2,700 ppm.
CHEAPEST = 3 + (0.4 ** (2 / 3) + 0.2 ** (2 / 3)) ** 1.5 / 0.2


@pytest.mark.parametrize("points", [6, None])
@pytest.mark.parametrize("against", ["worst_case", "rss", "reject"])
def test_the_requirement_picks_the_cheapest_design_that_passes(against, points):
    front = tw.pareto(advice_case("topsis"), against=against, points=points)
    choice = front.choose("requirement")
    assert tw.verdict(choice.assembly).status == "met"
    assert 0.9999 < choice.objectives[0] / CHEAPEST < 1.02
    assert choice.objectives[0] == approx(tw.cost(choice.assembly).total)
    t = np.array([part.tolerance for part in choice.assembly.dimensions.values()])
    quality = {"worst_case": t.sum(), "rss": np.hypot(*t), "reject": 2 * stats.norm.sf(0.6 / np.hypot(*t))}
    assert choice.objectives[1] == approx(quality[against], rel=0.03)
    assert "the cheapest that meets the requirement" in repr(choice)


@pytest.mark.parametrize("keys", [reciprocal(0.1), {"processes": [[0.02, 9], [0.05, 5], [0.11, 3]]}])
def test_the_failing_designs_are_those_of_the_verdict(keys):
    front = pickle.loads(pickle.dumps(tw.pareto(stack([keys] * 3, 0.12), points=25)))
    assert front.failing().tolist() == [tw.verdict(one).status != "met" for one in front.assemblies]
    assert front.pick("requirement").index == front.failing().argmin() > 0


def test_a_front_that_never_passes_says_so():
    front = tw.pareto(advice_case("outside_range"), points=4)
    with pytest.raises(tw.AnalysisError, match=r"No design on the front meets.*Rejects"):
        front.choose("requirement")
    with pytest.raises(tw.InputError, match="leave out"):
        front.choose("requirement", weights=(1, 1))


def test_a_choice_that_fails_is_kept_and_warned_of():
    front = tw.pareto(advice_case("topsis"), against="reject")
    with pytest.warns(UserWarning, match="misses the requirement") as caught:
        choice = front.choose("utopia")
    assert choice.objectives[1] == approx(0.019, abs=0.002)
    assert choice.warnings == (str(caught[0].message),)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert front.choose(weights=(0, 1)).warnings == ()
        assert "TOPSIS" in repr(front)


def test_a_front_of_an_output_with_no_slope_at_the_mean():
    front = tw.pareto(advice_case("pareto_stall"), against="rss", points=12)
    assert len(front) == 12
    for design, (_, spread) in zip(front.assemblies, front.objectives, strict=True):
        length, tilt = (part.sigma for part in design.dimensions.values())
        # 100 cos(t) is nearly 100 − 50 t², whose variance is 2 (50 σ²)².
        assert spread == approx(3 * np.hypot(length, 2**0.5 * 50 * np.radians(tilt) ** 2), rel=0.11)


def other_rejects(design):
    parts = design.dimensions
    return 2 * stats.norm.sf(0.3 / np.hypot(parts["a"].tolerance, parts["c"].tolerance))


@pytest.mark.parametrize(
    "options",
    [{}, {"against": "rss"}, {"against": "reject", "output": "g1"}, {"method": "nsga2", "generations": 5}],
    ids=str,
)
def test_a_front_against_one_output_keeps_the_other(options):
    front = tw.pareto(
        advice_case("other_output"), **{"points": None if "method" in options else 12, **options}
    )
    assert len(front) > 3
    assert max(map(other_rejects, front.assemblies)) <= 0.00136
    assert tw.verdict(front.choose("requirement").assembly).status == "met"


def test_the_other_output_is_kept_by_its_own_rule():
    for keys, span in (({"rule": "worst_case"}, sum), ({"min_cpk": 2}, lambda t: 2 * np.hypot(*t))):
        front = tw.pareto(advice_case("other_output").with_output("g2", **keys), points=5)
        spans = [span([design.dimensions[name].tolerance for name in "ac"]) for design in front.assemblies]
        assert max(spans) == approx(0.1, rel=1e-5)


def test_another_output_that_cannot_pass_gets_no_worse():
    assembly = advice_case("other_output").with_output("g2", lower=0.39, upper=0.41)
    today = tw.stackup(assembly, output="g2").sigma
    front = tw.pareto(assembly, points=5)
    assert max(tw.stackup(design, output="g2").sigma for design in front.assemblies) == approx(
        today, rel=1e-5
    )
