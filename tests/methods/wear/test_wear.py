import json
import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ndtr, ndtri
from wear_oracle import exact_clutch, plain_clutch, plain_steps

import tolwidgets as tw
from tolwidgets.model.random.sampling import kept_draws

CLUTCH = tw.example("one_way_clutch")
# Bode et al.'s Table 2 recomputed: the means, k, and scrap and failure in 10,000.
ROWS = [
    ((27.645, 11.430, 50.800), 9.76e-11, 24.5, 3468),
    ((27.722, 11.462, 50.919), 9.76e-11, 508, 363),
    ((27.725, 11.448, 50.917), 9.76e-11, 23.3, 3402),
    ((27.713, 11.484, 50.925), 9.76e-11, 5433, 2),
    ((27.716, 11.453, 50.916), 9.76e-11, 25.6, 2987),
    ((27.722, 11.462, 50.919), 8.4e-11, 508, 137),
]


def pad(rate, formula="x", lower=9.0, upper=None, size="10 ±0.3"):
    """One dimension with a sigma of 0.1 and a life of 1."""
    return tw.Assembly(
        {"x": size}, {"y": tw.Output(formula, lower, upper)}, wear={"life": 1, "rates": {"x": rate}}
    )


def new_sizes(samples):
    return 10 + 0.1 * kept_draws(1, samples, 0)[0]


def near(share, expected, samples):
    return abs(share - expected) <= 4 * math.sqrt(expected * (1 - expected) / samples)


@pytest.mark.parametrize(("means", "k", "scrap", "failure"), ROWS)
def test_the_papers_rows(means, k, scrap, failure):
    found = tw.wear(
        CLUTCH.with_means(dict(zip("ace", means, strict=True))).with_constants({"k": k}), samples=400_000
    )
    for share, counted, exact in zip(
        (found.scrap, found.failure), (scrap, failure), exact_clutch(means, k), strict=True
    ):
        assert near(share, counted / 1e4, 300_000)
        assert near(share, exact, found.samples)


def test_counts_and_times_agree_with_15000_plain_steps():
    scrap, cycles = plain_clutch(ROWS[0][0], kept_draws(3, 10_000, 0))
    found = tw.wear(CLUTCH, samples=10_000)
    assert round(found.scrap * 10_000) == scrap.sum()
    marks = np.linspace(0, 150e6, 31)
    assert np.abs(found.failure_at(marks) * 10_000 - (cycles <= marks[:, None]).sum(axis=1)).max() <= 2.001
    assert found.b10 == pytest.approx(np.quantile(cycles[~scrap], 0.1, method="inverted_cdf"), abs=15_000)


def test_linear_wear_matches_its_closed_form():
    found = tw.wear(pad(-0.3, lower=9.8))
    assert near(found.scrap, ndtr(-2), found.samples)
    for time in (0.2, 0.5, 1):
        assert near(found.failure_at(time), ndtr(3 * time - 2) - ndtr(-2), found.samples)
    assert found.b10 == pytest.approx((2 + ndtri(ndtr(-2) + 0.1 * ndtr(2))) / 3, rel=0.015)
    assert (found.failure_at(0), found.failure_at(1)) == (0, found.failure)
    assert found.failure_interval_at(1) == found.failure_interval
    assert found.life_quantile(0.9) == math.inf


def test_exponential_wear_matches_its_closed_form():
    x, found = new_sizes(10_000), tw.wear(pad("-0.7 * x", lower=5), samples=10_000)
    assert found.values_at([1, 0, 0.37]) == pytest.approx(
        x * np.exp(-0.7 * np.array([[1], [0], [0.37]])), abs=1e-4
    )
    lives = np.log(x / 5) / 0.7
    assert round(found.failure * 10_000) == pytest.approx((lives <= 1).sum(), abs=1)
    assert found.b10 == pytest.approx(np.sort(lives)[999], rel=1e-5)


def test_counts_are_exact_where_plain_steps_drift():
    worn_away = tw.wear(pad("-2.3 * x", lower=1), samples=5000)
    assert worn_away.failure == pytest.approx(np.mean(new_sizes(5000) < math.exp(2.3)), abs=1.1 / 5000)
    rates = {"x": "-40 * z", "z": "40 * (x - 10)"}
    orbit = tw.Assembly(
        {"x": "10 ±0.3", "z": "0 ±0.3"}, {"y": tw.Output("z", upper=0.25)}, wear={"life": 1, "rates": rates}
    )
    found, radii = tw.wear(orbit, samples=2000), 0.1 * np.hypot(*kept_draws(2, 2000, 0))
    assert found.scrap + found.failure == pytest.approx(np.mean(radii > 0.25), abs=1.1 / 2000)


def test_the_interval_of_b10_covers_the_truth():
    truth, brake = (5 + ndtri(0.1)) / 6, pad(-0.6, lower=9.5)
    intervals = [tw.wear(brake, samples=5000, seed=seed).b10_interval for seed in range(100)]
    assert 88 <= sum(low <= truth <= high for low, high in intervals) < 100


@pytest.mark.parametrize(
    ("rate", "exact"),
    [
        ("-1e7 * (x - 9.5)", lambda x: 9.5 + 0 * x),
        ("-1e5 * max(x - 9.95, 0)", lambda x: np.minimum(x, 9.95)),
        ("where(x > 9.5, -1, -0.1)", lambda x: 9.5 - 0.1 * (1 - (x - 9.5))),
        ("where(x > 9.5, -1, 0)", lambda x: 9.5 + 0 * x),
        (
            "-max(x - 9, 0.5)",
            lambda x: np.maximum(0, 1 - np.log(2 * (x - 9))) / -2 + 9 + np.maximum(0.5, (x - 9) / math.e),
        ),
        ("-sqrt(max(x - 9.5, 0)) * 3", lambda x: 9.5 + 0 * x),
        ("where(abs(x - 9.3) < 0.005, -0.1, -1.5)", lambda x: x - 1.5 * 0.9 - 0.01),
    ],
    ids=["stiff", "stiff kink", "coating", "stop", "kink", "comes to rest", "thin hard layer"],
)
def test_awkward_rates_match_their_closed_forms(rate, exact):
    found = tw.wear(pad(rate, lower=5), samples=600)
    assert found.values_at(1) == pytest.approx(exact(new_sizes(600)), abs=3e-4)


def test_a_rate_that_switches_without_end_is_stepped_plainly():
    rates = {"x": "where(x > z, -1, 0)", "z": "where(x > z, 0, -1)"}
    taller = tw.Assembly(
        {"x": "10 ±0.01", "z": 10}, {"y": tw.Output("max(x, z)", 9.99)}, wear={"life": 1, "rates": rates}
    )
    # Only the taller wears, so both must come down to the limit.
    lives = 0.02 + (new_sizes(100) - 10) / 30
    assert tw.wear(taller, samples=100).life_quantile(0.5) == pytest.approx(np.median(lives), abs=3e-4)


def test_a_stiff_pair_of_dimensions_matches_scipy():
    rates = {"x": "-0.3 * z", "z": "-1e6 * (z - (x - 9)^2)"}
    pair = tw.Assembly(
        {"x": "10 ±0.3", "z": 2}, {"y": tw.Output("x + z", 5)}, wear={"life": 1, "rates": rates}
    )
    found = tw.wear(pair, samples=5).values_at([0.3, 1])
    for x, values in zip(new_sizes(5), found.T, strict=True):
        path = solve_ivp(
            lambda _, s: [-0.3 * s[1], -1e6 * (s[1] - (s[0] - 9) ** 2)],
            (0, 1),
            [x, 2],
            "LSODA",
            [0.3, 1],
            rtol=1e-9,
            atol=1e-9,
        )
        assert values == pytest.approx(path.y.sum(axis=0), abs=2e-5)


@pytest.mark.parametrize(
    ("formula", "reach"),
    [
        ("(x - 9.05)^2 - 1e-8", 1e-4),
        ("abs(x - 9.05) - 1e-5", 1e-5),
        ("0.5 - exp(-((x - 9.05) / 0.004)^2)", 0.004 * math.sqrt(math.log(2))),
        ("where(abs(x - 9.05) < 0.001, -1, x)", 0.001),
        ("1 + sqrt((x - 9.05)^2 - 1e-4)", 0.01),
    ],
    ids=["dip", "corner", "narrow bump", "window", "briefly undefined"],
)
@pytest.mark.parametrize("samples", [3, 4500])
def test_an_assembly_that_leaves_its_limits_and_returns_has_failed(formula, reach, samples):
    found, lives = tw.wear(pad(-1, formula, lower=0), samples=samples), new_sizes(samples) - 9.05 - reach
    assert round(found.failure * samples) == (lives <= 1).sum() > 0
    assert found.b10 == pytest.approx(np.sort(lives)[math.ceil(samples / 10) - 1], abs=1e-6)


def test_several_dimensions_outputs_and_distributions_agree_with_plain_steps():
    bearing = tw.Assembly(
        {
            "bore": {"size": "20.05 ±0.02", "distribution": "uniform"},
            "shaft": "20 ±0.015",
            "load": {"distribution": "lognormal", "mean": 300, "sigma": 90},
        },
        {"play": tw.Output("bore - shaft", 0.03, 0.12), "shaft": tw.Output("shaft", 19.97), "free": "load"},
        correlations={("bore", "shaft"): 0.5},
        wear={
            "life": 1e6,
            "rates": {
                "bore": tw.archard(1e-10, "load * (0.5 + 5 * (bore - shaft))", grows=True),
                "shaft": tw.archard(1e-10, "load - 100", distance=3, area=4),
            },
        },
    )
    bore, shaft, load = bearing.core.space().physical(kept_draws(3, 3000, 0))

    def rates(s):
        return 1e-10 * np.array([load * (0.5 + 5 * (s[0] - s[1])), -np.maximum(load - 100, 0) * 0.75])

    def in_limits(s):
        return (s[0] - s[1] >= 0.03) & (s[0] - s[1] <= 0.12) & (s[1] >= 19.97)

    scrap, cycles = plain_steps(rates, in_limits, [bore, shaft], 1e6, 4000)
    found = tw.wear(bearing, samples=3000)
    assert found.outputs == ("play", "shaft")
    assert found.scrap == scrap.mean() > 0
    assert found.failure == pytest.approx(np.isfinite(cycles).mean(), abs=1.1 / 3000)
    assert tw.wear(bearing, output="play", samples=3000).failure < found.failure
    assert found.values_at(0, output="free") == pytest.approx(load)
    with pytest.raises(tw.InputError, match="pass output="):
        found.values_at(0)


def test_a_vector_loop_wears_like_its_formula():
    looped = CLUTCH.replace(
        unknowns={"b": 4.8, "phi": 7},
        loops=[{"vectors": [["a", 90], ["b", 0], ["c", 90], ["c", "90 - phi"], ["e", "270 - phi"]]}],
        outputs={"theta": tw.Output("phi", 6.4, 7.6)},
        wear={"life": 150e6, "rates": {"a": tw.archard("k", "preload - spring_rate * (b - b0)")}},
    )
    found, expected = (tw.wear(assembly, samples=5000) for assembly in (looped, CLUTCH))
    assert (found.scrap, found.failure, found.b10) == pytest.approx(
        (expected.scrap, expected.failure, expected.b10)
    )


@pytest.mark.parametrize("rate", ["-0.5", "-0.5 + 0 * sqrt(x - 9.5)"])
def test_an_output_that_wear_makes_undefined_is_a_failure(rate):
    x, found = new_sizes(5000), tw.wear(pad(rate, "sqrt(x - 9.5)", lower=None, upper=5), samples=5000)
    assert found.failure == np.mean(x < 10)
    assert found.b10 == pytest.approx(2 * (np.sort(x)[499] - 9.5), abs=1e-6)
    assert np.array_equal(np.isnan(found.values_at(1)), x < 10)


def test_a_rate_may_be_undefined_once_the_assembly_has_failed():
    found = tw.wear(pad("-1 + 0 * log(x - 9.2)", lower=9.3), samples=2000)
    assert found.failure == np.mean(new_sizes(2000) < 10.3)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("-1 - sqrt(x - 9.5)", r"rate of 'x' is undefined after 0\.\d+ cycles.*x = 9\.500.*max\(x, 0\)"),
        ("-0.01 * sqrt(x - 9.9)", "is undefined from the start"),
        ("-1 / (x - 9.5)", "rate of 'x' grows without bound"),
    ],
)
def test_a_rate_that_breaks_down_in_service_is_refused(rate, message):
    with pytest.raises(tw.InputError, match=message):
        tw.wear(pad(rate), samples=200)


def test_nothing_need_scatter_and_everything_may_be_scrap():
    fixed = tw.wear(pad(-2, size=10), samples=10)
    assert (fixed.scrap, fixed.failure, fixed.b10) == (0, 1, pytest.approx(0.5))
    hopeless = tw.wear(pad(-1, lower=20), samples=10)
    assert (hopeless.scrap, hopeless.failure) == (1, 0)
    assert "Every assembly is scrap" in repr(hopeless)


def test_the_result_repeats_shows_and_travels():
    shares = []
    found = tw.wear(CLUTCH, samples=40_000, seed=3, progress=shares.append)
    assert found == tw.wear(CLUTCH, samples=40_000, seed=3) == pickle.loads(pickle.dumps(found))
    assert found.scrap == tw.simulate(CLUTCH, samples=40_000, seed=3).reject
    assert shares == sorted(shares) and shares[-1] == 1
    assert json.loads(json.dumps(found.to_dict()))["b10"] == found.b10
    assert "over 150 million" in repr(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tw.wear(tw.example("shaft_end_play")), r"Add a \[wear\] table.*housing"),
        (lambda: tw.wear(pad(-1, lower=None)), "No output has limits"),
        (lambda: pad("-kk"), "The rate of 'x'.*'kk', which is not defined"),
        (lambda: tw.wear(CLUTCH, output="thta"), "Did you mean 'theta'"),
        (lambda: tw.wear(CLUTCH, samples=0), "samples"),
        (lambda: tw.wear(CLUTCH, samples=100).failure_at(2e8), "past the life"),
        (lambda: tw.wear(CLUTCH, samples=100).failure_at(math.nan), "cycles"),
        (lambda: tw.wear(CLUTCH, samples=100).life_quantile(10), "between 0 and 1"),
        (lambda: tw.archard(-1e-9, 3), "coefficient"),
        (lambda: tw.archard("k", 3, area=0), "area"),
        (lambda: tw.archard("k", "F +"), "load"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(tw.InputError, match=message):
        call()


def test_many_rates_of_one_form_wear_as_each_would_alone():
    """Enough dimensions that the draws are cut into blocks. Each grows by a factor, so the sum is normal."""
    gains = np.linspace(0, 4e-4, 300)
    parts = {f"x{row}": "10 ±0.03" for row in range(300)}
    rates = {name: f"{gain} * {name}" for name, gain in zip(parts, gains, strict=True)}
    chain = tw.Assembly(
        parts, {"y": tw.Output(" + ".join(parts), upper=3000.7)}, wear={"life": 1, "rates": rates}
    )
    sizes = 10 + 0.01 * kept_draws(300, 2000, 0)
    worn, found = np.exp(gains) @ sizes, tw.wear(chain, samples=2000)
    assert found.values_at(1) == pytest.approx(worn, abs=1e-8)
    assert found.failure == np.mean((worn > 3000.7) & (sizes.sum(axis=0) <= 3000.7)) > 0.2


def test_it_says_that_a_condition_does_not_change_the_wear():
    pad = tw.Assembly(
        {"x": "10 ±0.3"},
        {"left": tw.Output("x", lower=9.5)},
        constants={"load": 1},
        wear={"life": 1, "rates": {"x": "-0.2 * load"}},
    )
    assert not tw.wear(pad, samples=100).warnings
    (note,) = tw.wear(pad.replace(conditions={"towing": {"load": 3}}), samples=100).warnings
    assert "wear at the given load" in note
