import itertools
import json
import pickle

import numpy as np
import pytest
import wear_fronts
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import norm
from wear_oracle import exact_clutch

import tolwidgets as tw
from tolwidgets.methods.wear.tradeoff.design import RateEstimator

pytestmark = pytest.mark.slow

CLUTCH = tw.example("one_way_clutch")
# A plain bearing. Its play is normal with a sigma of 0.005, and grows by 0.6 / shaft over the life.
BEARING = tw.Assembly(
    {
        "bore": {
            "size": "20.3 ±0.012",
            "mean_range": [19, 23],
            "cost": "0.02 / t",
            "tolerance_range": [0.003, 0.03],
        },
        "shaft": {
            "size": "20 ±0.009",
            "mean_range": [18, 22],
            "cost": "0.005 / t",
            "tolerance_range": [0.003, 0.03],
        },
    },
    {"play": tw.Output("bore - shaft", 0.02, 0.07)},
    constants={"load": 600},
    wear={"life": 1e6, "rates": {"bore": tw.archard(1e-9, "load", area="shaft", grows=True)}},
)


def exact_bearing(play, shaft=22, sigma=0.005):
    lasting = ndtr((0.07 - 0.6 / shaft - play) / sigma)
    return ndtr((0.02 - play) / sigma) + ndtr((play - 0.07) / sigma), ndtr((0.07 - play) / sigma) - lasting


def least_failure(scrap, sigma=0.005):
    play = brentq(lambda play: exact_bearing(play, sigma=sigma)[0] - scrap, 0, 0.045)
    return exact_bearing(play, sigma=sigma)[1]


def exact_rates(design):
    return np.array(exact_clutch(list(design.means.values()), design.assembly.constants["k"]))


@pytest.fixture(scope="module")
def clutch():
    return tw.scrap_failure(CLUTCH)


@pytest.fixture(scope="module")
def bearing():
    return tw.scrap_failure(BEARING, samples=20_000)


@pytest.mark.parametrize("means", [(27.716, 11.453, 50.916), (27.722, 11.462, 50.919)])
def test_the_front_dominates_the_papers_designs(clutch, means):
    paper = np.array(exact_clutch(means))
    ours = clutch.design(int((clutch.objectives / paper).max(axis=1).argmin()))
    assert (exact_rates(ours) < paper).all()


@pytest.mark.parametrize("corner", [(27, 2584), (100, 1185), (300, 519), (531, 287)])
def test_the_front_reaches_the_corner_of_the_box(clutch, corner):
    nearest = clutch.design(int((clutch.objectives / corner).max(axis=1).argmin()))
    assert (exact_rates(nearest) * 1e4 <= 1.05 * np.array(corner)).all()


def test_reported_rates_are_true_and_designs_stay_in_the_box(clutch):
    assert (np.diff(clutch.objectives, axis=0) * [1, -1] > 0).all()
    for index in range(0, len(clutch), 15):
        design = clutch.design(index)
        assert design.assembly is clutch.assemblies[index]
        assert clutch.objectives[index] == pytest.approx(exact_rates(design), rel=0.02, abs=5e-5)
    for assembly, (name, part) in itertools.product(clutch.assemblies, CLUTCH.dimensions.items()):
        assert part.mean_range[0] <= assembly.dimensions[name].mean <= part.mean_range[1]
        assert assembly.dimensions[name].tolerance == part.tolerance


def test_the_clutch_is_within_a_percent_of_its_true_front(clutch):
    assert max(wear_fronts.clutch().errors(clutch, every=20)) < 0.01


@pytest.mark.parametrize(
    "case",
    [
        wear_fronts.two_outputs,
        wear_fronts.skewed_load,
        wear_fronts.priced_stack,
        pytest.param(wear_fronts.bearing, marks=pytest.mark.thorough),
        pytest.param(wear_fronts.two_valleys, marks=pytest.mark.thorough),
        pytest.param(lambda: wear_fronts.priced_stack(5, True), marks=pytest.mark.thorough, id="processes"),
    ],
)
def test_designs_lie_on_the_true_front_and_show_their_true_rates(case):
    known = case()
    front = tw.scrap_failure(known.assembly, cost_cap=known.cost_cap)
    shown, shortfall = known.errors(front, every=15)
    assert len(front) > 100 and shown < 0.02 and shortfall < 0.005


def test_callouts_drift_and_conditions_together():
    known = wear_fronts.everything()
    front = tw.scrap_failure(known.assembly, samples=10_000)
    assert known.errors(front, every=15)[1] < 0.005
    for design in map(front.design, range(0, len(front), 5)):
        scrap, failure = known.true_rates(design)
        assert design.scrap_interval[0] <= scrap <= design.scrap_interval[1]
        assert design.failure_interval[0] <= failure <= design.failure_interval[1]
    assert "drifts one way at a time" in repr(front)


def test_named_points(clutch):
    points = clutch.points
    assert (points["least_scrap"].index, points["least_failure"].index) == (0, len(clutch) - 1)
    assert 0.0026 < points["three_sigma"].scrap <= 0.0027
    assert points["initial"].assembly == CLUTCH
    assert points["initial"].failure == pytest.approx(0.3468, abs=0.002)
    assert points["nearest_utopia"].scrap == pytest.approx(points["nearest_utopia"].failure, rel=0.25)
    assert clutch.weighted() == points["nearest_utopia"] == clutch.design(clutch.choose("utopia").index)


def test_an_unrelated_assembly_reaches_its_exact_front(bearing):
    middle = [design for design in map(bearing.design, range(len(bearing))) if 2e-3 < design.scrap < 0.1]
    assert len(middle) > 20
    for design in middle:
        scrap, failure = exact_bearing(design.means["bore"] - design.means["shaft"], design.means["shaft"])
        assert failure <= 1.02 * least_failure(scrap)
    assert bearing.points["initial"].scrap == 1


def test_choosing_by_weights_and_by_costs(bearing):
    assert (
        bearing.weighted(failure=5).failure < bearing.weighted().failure < bearing.weighted(scrap=5).failure
    )
    cheapest = bearing.cheapest(scrap_cost=2, failure_cost=30)
    least = min(np.dot(exact_bearing(play), (2, 30)) for play in np.linspace(0.02, 0.045, 500))
    assert 2 * cheapest.scrap + 30 * cheapest.failure == pytest.approx(least, rel=0.02)


def test_least_scrap_under_a_cap(bearing):
    found = bearing.least_scrap(failure=0.02)
    assert 0.0197 < found.failure <= 0.02
    assert found.scrap <= bearing.choose(cap={"failure": 0.02}).objectives[0]
    assert least_failure(found.scrap) == pytest.approx(0.02, rel=0.03)
    assert bearing.least_scrap(failure=0.999).index == 0


def test_trends_lead_to_the_neighbours(clutch):
    here, trend = clutch.design("nearest_utopia"), clutch.trend("nearest_utopia")
    assert (trend.less_scrap.index, trend.less_failure.index) == (here.index - 1, here.index + 1)
    assert trend.less_scrap.means["c"] < 0 < trend.less_failure.means["c"]
    assert here.failure + trend.less_failure.failure == pytest.approx(clutch.objectives[here.index + 1, 1])
    assert clutch.trend(0).less_scrap is None
    assert "Mean of c (mm)" in repr(trend)


def test_another_wear_rate_is_marked_as_no_longer_optimal(clutch):
    other = clutch.what_if("nearest_utopia", values={"k": 8.4e-11})
    assert (other.scrap, other.failure) == pytest.approx(exact_rates(other), rel=0.02)
    assert other.index is None and "No longer optimal" in repr(other)
    assert clutch.what_if("nearest_utopia", rate=8.4 / 9.76).failure == pytest.approx(other.failure, abs=2e-5)
    assert clutch.what_if(3) == clutch.design(3)


def test_rounding_for_the_drawing(clutch):
    rounded = clutch.rounded("nearest_utopia", 2)
    assert rounded.means == {"a": 28, "c": 11.36, "e": 51}
    assert (rounded.scrap, rounded.failure) == pytest.approx(exact_rates(rounded), rel=0.02)


def test_tolerances_under_a_cost_cap():
    cap = tw.cost(BEARING).total
    front = tw.scrap_failure(BEARING, cost_cap=cap, samples=20_000)
    assert max(tw.cost(assembly).total for assembly in front.assemblies) <= cap * (1 + 1e-9)
    # The least sigma for the money has each tolerance in proportion to the cube root of its price.
    shape = np.cbrt([0.02, 0.005])
    sigma = np.linalg.norm(shape * np.sum([0.02, 0.005] / shape) / cap) / 3
    best = front.points["nearest_utopia"]
    assert best.failure == pytest.approx(least_failure(best.scrap, sigma), rel=0.02)
    assert best.failure < 0.95 * least_failure(best.scrap)


def test_one_sided_limits_and_skewed_parts_need_no_trade():
    pad = tw.Assembly(
        {"x": {"distribution": "lognormal", "mean": 5, "sigma": 0.1, "mean_range": [0, 20]}},
        {"left": tw.Output("x", lower=4)},
        wear={"life": 10, "rates": {"x": -0.5}},
    )
    front = tw.scrap_failure(pad, samples=2000)
    assert front.objectives.tolist() == [[0, 0]]
    assert front.design(0).means["x"] > 9.3
    assert "do not conflict" in repr(front)
    again = tw.scrap_failure(pad, samples=2000)
    assert again.assemblies == front.assemblies == pickle.loads(pickle.dumps(front)).assemblies


def test_a_curved_sheet_with_rare_failures():
    sizes = {name: {"size": "2 ±0.006", "mean_range": [0.1, 5]} for name in "xyz"}
    curved = tw.Assembly(
        {**sizes, "load": {"distribution": "lognormal", "mean": 1, "sigma": 0.2}},
        {"reach": tw.Output("x * y + z^2", 6, 6.07)},
        wear={"life": 1, "rates": {"x": "0.01 * load * (1 + (y - 1)^2)"}},
    )
    front = tw.scrap_failure(curved, samples=30_000)
    again = tw.wear(front.design("least_failure").assembly, samples=200_000)
    assert again.failure < 1e-4 and again.scrap < 0.005


def test_means_that_buy_nothing_stay_near_the_given_ones():
    sizes = {"bore": "10 ±0.3", "pin": "8.6 ±0.3", "wall": "1 ±0.03"}
    joint = tw.Assembly(
        {name: {"size": size, "mean_range": [0, 50]} for name, size in sizes.items()},
        {"play": tw.Output("bore - pin", 1, 1.9), "wall": tw.Output("wall", lower=0.8)},
        wear={"life": 1, "rates": {"bore": 0.3, "wall": -0.08}},
    )
    front = tw.scrap_failure(joint, samples=5000)
    assert len(front) > 30
    means = np.array([list(front.design(index).means.values()) for index in range(len(front))])
    assert np.abs(means - [10, 8.6, 1]).max() < 0.5


def test_a_front_can_be_exported(bearing):
    assert json.loads(json.dumps(bearing.to_dict()))["points"]["least_scrap"]["index"] == 0
    assert "Design,Scrap,Failure,Mean of bore,Mean of shaft" in bearing.to_csv()


@pytest.mark.parametrize(
    ("assembly", "options", "message"),
    [
        (tw.example("shaft_end_play"), {}, r"Add a \[wear\] table"),
        (CLUTCH.with_dimension("e", mean_range=[40, 41]), {}, "Nothing assembles.*undefined.*mean_range"),
        (
            CLUTCH.with_dimension("e", mean_range=[60, 61]),
            {},
            "Nothing assembles.*outside its limits.*mean_range",
        ),
        (CLUTCH.with_output("theta", lower=7, upper=7.001), {}, "Nothing assembles.*tighten the tolerances"),
        (
            BEARING.replace(dimensions={"bore": "20.05 ±0.01", "shaft": 20}),
            {},
            r"mean_range = \[20, 20.1\] for bore",
        ),
        (BEARING, {"cost_cap": 0.1}, "the cheapest cost 0.83333"),
        (BEARING, {"cost_cap": "much"}, "cost_cap must be a number"),
    ],
)
def test_bad_input(assembly, options, message):
    with pytest.raises(tw.InputError, match=message):
        tw.scrap_failure(assembly, samples=1000, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda front: front.design("utopia"), "nearest_utopia"),
        (lambda front: front.design(10_000), "index"),
        (lambda front: front.weighted(scrap=-1), "weight"),
        (lambda front: front.cheapest(scrap_cost=0, failure_cost=0), "above zero"),
        (lambda front: front.least_scrap(failure=5), "between 0 and 1"),
        (lambda front: front.what_if(0, values={"lod": 1}), "Did you mean 'load'"),
        (lambda front: front.what_if(0, rate=float("nan")), "wear rate"),
    ],
)
def test_bad_follow_ups(bearing, call, message):
    with pytest.raises(tw.InputError, match=message):
        call(bearing)


def test_the_histogram_of_a_uniform_part_is_flat():
    parts = {"a": "10 ±0.001", "b": {"size": "5 ±0.1", "distribution": "uniform"}, "c": "1 ±0.001"}
    stack = tw.Assembly(parts, {"y": tw.Output("a - b - c", 3.8)}, wear={"life": 1, "rates": {"a": "-0.01"}})
    draws = RateEstimator(None, 100_000, 0, (), ()).count(stack, None, lambda: None).plain_draws(0)
    for row in range(len(draws)):
        counts = np.histogram(norm.cdf(draws[row]), 60, (0, 1))[0]
        assert np.abs(counts / counts.mean() - 1).max() < 0.1


def test_the_front_is_whole_where_scrap_is_an_undefined_output():
    parts = {"a": {"size": "10.2 ±0.03", "mean_range": [9, 11]}, "b": "10 ±0.03"}
    root = tw.Assembly(
        parts, {"y": tw.Output("sqrt(a - b)", upper=0.33)}, wear={"life": 1, "rates": {"a": 0.05}}
    )
    front = tw.scrap_failure(root, samples=5000)
    assert front.objectives.min(axis=0) == pytest.approx([0, 0], abs=5e-4)
