import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import tolwidgets as tw

FAULTS = Path(__file__).parents[2] / "data" / "advice"


def advice_on(name):
    return tw.advise(tw.load(FAULTS / f"{name}.toml"))


def counted_rejects(assembly, formula, lower=-np.inf, upper=np.inf, samples=1_000_000):
    """Plain numpy, for normal and uniform parts."""
    random = np.random.default_rng(1)
    values = formula(
        *(
            random.uniform(*part.zone, samples)
            if part.distribution == "uniform"
            else random.normal(part.mean, part.sigma, samples)
            for part in assembly.dimensions.values()
        )
    )
    return np.mean(~((values >= lower) & (values <= upper)))


def test_a_free_move_comes_first_and_goes_no_further_than_needed():
    advice = advice_on("free_fix_missed")
    assert dict(advice.changes) == {"slot": "30.23 ±0.2"}
    assert advice.after.checks[0].value == pytest.approx(norm.cdf(-0.23 / 0.08165), rel=1e-3)
    assert advice.cost_after.total == advice.cost_before.total
    assert [one.title for one in advice.alternatives] == ["More margin", "Same nominal sizes"]


def test_bought_parts_stay():
    advice = advice_on("plain_prices")
    assert advice.status == "change" and set(advice.changes) <= {"housing", "spacer"}


def test_a_temperature_is_not_tightened():
    advice = advice_on("not_a_part")
    assert set(advice.changes) == {"H", "L"} and advice.assembly.dimensions["H"].nominal == 200.32

    def gap(length, housing, t):
        return housing * (1 + 12e-6 * (t - 20)) - length * (1 + 23e-6 * (t - 20))

    assert 0.0015 < counted_rejects(advice.assembly, gap, 0.18, 0.42) < 0.0027


@pytest.mark.parametrize("load", [{"unit": "N"}, {"role": "load"}, {"label": "Axial force"}])
def test_a_load_changes_only_within_a_range_of_its_own(load):
    def spring(**more):
        sizes = {"F": {"size": "100 ±9", **load, **more}, "a": "10 ±0.01"}
        return tw.Assembly(sizes, {"y": tw.Output("a - F / 100", 8.95, 9.05)}, unit="mm")

    assert tw.advise(spring()).status == "infeasible"
    assert set(tw.advise(spring(tolerance_range=[1, 9])).changes) == {"F"}


@pytest.mark.parametrize(
    ("name", "best", "why"),
    [("forbidden_change", 0.05, "finest process"), ("outside_range", 0.04, "tolerance_range")],
)
def test_where_nothing_allowed_passes_it_says_what_blocks(name, best, why):
    advice = advice_on(name)
    assert (advice.status, advice.changes, advice.alternatives) == ("infeasible", {}, ())
    assert advice.assembly == tw.load(FAULTS / f"{name}.toml")
    assert advice.after.checks[0].value == pytest.approx(2 * norm.cdf(-0.45 / math.hypot(0.18, best)))
    assert why in advice.blockers["a"] and "a at 50 ±0.14 mm" in advice.remedies[0]


def test_fixed_parts_that_are_off_centre_are_named_with_the_size_that_would_do():
    sizes = {name: tw.Dimension(size, fixed=True) for name, size in (("a", "50 ±0.05"), ("b", "49 ±0.02"))}
    advice = tw.advise(tw.Assembly(sizes, {"gap": tw.Output("a - b", 0.1, 0.3)}, unit="mm"))
    assert advice.status == "infeasible" and "is fixed" in advice.blockers["a"]
    assert "a at 49.2 ±0.05 mm" in advice.remedies[0]


@pytest.mark.parametrize(
    "name", ["wear_advice", "reject_cost", "other_output", "rss_rule", "one_sided_zone", "sora"]
)
def test_a_design_that_passes_is_kept(name):
    advice = advice_on(name)
    assert (advice.status, advice.changes, advice.before.status) == ("keep", {}, "met")


def test_loosening_on_invented_costs_is_only_an_alternative_and_keeps_a_zone_above_zero():
    (looser,) = advice_on("one_sided_zone").alternatives
    assert "loosen" in looser.title and looser.assembly.dimensions["f1"].zone[0] == 0
    assert counted_rejects(looser.assembly, lambda f1, f2, h: h + f1 + f2, upper=5.4) < 0.0028


def test_real_costs_give_the_closed_form_saving():
    advice = advice_on("topsis")
    least = 3 + (0.4 ** (2 / 3) + 0.2 ** (2 / 3)) ** 1.5 / 0.2
    assert least <= advice.cost_after.total == tw.cost(advice.assembly).total < 1.02 * least
    assert "assumed" in advice.warnings[0]


def test_a_cost_table_with_a_dent_is_searched_whole():
    advice, t = advice_on("cost_table"), np.arange(0.02, 0.149, 0.004)
    given = tw.load(FAULTS / "cost_table.toml")
    costs = [tw.cost(given.with_tolerances({"x": x, "y": math.sqrt(0.15**2 - x**2)})).total for x in t]
    assert advice.cost_after.total < 1.02 * min(costs)


def test_the_clutch_meets_both_scrap_and_service_life():
    advice = tw.advise(tw.example("one_way_clutch"))
    worn = tw.wear(advice.assembly, samples=500_000, seed=7)
    assert list(advice.changes) == ["e"] and max(worn.scrap, worn.failure) < 0.0027
    assert tw.advise(advice.assembly, seed=3).status == "keep"


def test_a_fit_keeps_its_letter_and_its_clearance():
    sizes = {"bore": tw.Dimension("Ø25 H9", cost="0.1 / t"), "pin": tw.Dimension("25 g8", cost="0.05 / t")}
    play = tw.Output("bore - pin", 0.005, 0.042, rule="worst_case")
    advice = tw.advise(tw.Assembly(sizes, {"play": play}, unit="mm"))
    assert dict(advice.changes) == {"bore": "Ø25 H7", "pin": "25 g6"}


def test_nothing_is_finer_than_grade_4():
    advice = tw.advise(tw.Assembly({"a": "25 ±0.05"}, {"y": tw.Output("a", 24.998, 25.002)}, unit="mm"))
    assert advice.status == "infeasible" and advice.best.dimensions["a"].tolerance == 0.003
    assert "IT4" in advice.blockers["a"]


@pytest.mark.parametrize(
    ("size", "limits", "advised"),
    [
        ("20 ±0.1", (19.95, 20.05), "20 ±0.05"),
        ("Ø20 +/-0.1", (19.95, 20.05), "Ø20 +/-0.05"),
        ("20,5 ±0,1", (20.45, 20.55), "20,5 ±0,05"),
        ("19.9..20.1", (19.95, 20.05), "19.95..20.05"),
        ("20.1/19.9", (19.95, 20.05), "20.05/19.95"),
        ("19.9 to 20.1", (20.9, 21.1), "20.9 to 21.1"),
        ("20 +0.15/-0.05", (20, 20.1), "20 +0.1/0"),
        ("20 0/-0.2", (20.2, 20.3), "20.3 0/-0.1"),
        ("20 ±1%", (19.9, 20.1), "20 ±0.5%"),
        ("1 ±0.01 in", (25.4 - 0.127, 25.4 + 0.127), "1 ±0.005 in"),
        ("2.500 ±.010 in", (63.5 - 0.127, 63.5 + 0.127), "2.500 ±.005 in"),
        (".750 +.004/-.004", (0.749, 0.753), ".751 +.002/-.002"),
        ("20.00 ±0.10", (20.45, 20.55), "20.50 ±0.05"),
        ("0 +0.1/0", (None, 0.06), "0 +0.06/0"),
        ("0.1 MAX", (None, 0.06), "0.06 MAX"),
        ("30 ±1°", (29.5, 30.5), "30 ±0.5°"),
    ],
)
def test_sizes_keep_the_users_notation(size, limits, advised, tmp_path):
    given = tw.Assembly({"a": size}, {"y": tw.Output("a", *limits, rule="worst_case")}, unit="mm")
    advice = tw.advise(given)
    assert dict(advice.changes) == {"a": advised}
    tw.save(advice.assembly, tmp_path / "advised.toml")
    assert tw.load(tmp_path / "advised.toml") == advice.assembly


def test_a_round_size_that_passes_is_not_missed_by_the_models_noise():
    parts = {
        "housing": tw.Dimension("80 ±0.2", cost=[(0.05, 14), (0.1, 9), (0.2, 7), (0.4, 6.5)]),
        "spacer": tw.Dimension("45.5 ±0.1", cost=[(0.02, 5), (0.05, 3), (0.1, 2.2)]),
        "bearing": tw.Dimension("17 0/-0.12", fixed=True, quantity=2),
    }
    play = tw.Output("housing - spacer - total(bearing)", 0.4, 0.8)
    # At ±0.15 the limits lie 3.01 sigma from the middle.
    assert dict(tw.advise(tw.Assembly(parts, {"play": play}, unit="mm")).changes) == {
        "housing": "79.98 ±0.15"
    }


def test_illustrative_costs_do_not_buy_tenths_of_a_micrometre():
    parts = {
        "bush": tw.Dimension("16.05 +0.07/0", expansion=90e-6),
        "shaft": tw.Dimension("16 h9", expansion=11.5e-6),
    }
    play = tw.Output("bush - shaft", 0.02, 0.2, rule="worst_case")
    conditions = {"cold": {"temperature": -30}, "hot": {"temperature": 80}}
    advice = tw.advise(tw.Assembly(parts, {"play": play}, conditions=conditions, unit="mm"))
    assert dict(advice.changes) == {"bush": "16.084 +0.022/0", "shaft": "16 h7"}


def test_a_name_that_only_spells_its_label_is_not_repeated():
    ring = tw.Dimension("2.62 ±0.1", label="O-ring")
    given = tw.Assembly({"O_ring": ring}, {"y": tw.Output("O_ring", 2.57, 2.67, rule="worst_case")})
    assert tw.advise(given).summary == "Tighten O-ring to 2.62 ±0.05."


def test_two_outputs_are_centred_by_two_moves_and_a_large_one_is_flagged():
    outputs = {"g1": tw.Output("a - b", 0.1, 0.3), "g2": tw.Output("c - d", 0.9, 1.1)}
    sizes = {"a": "50 ±0.05", "b": "49.5 ±0.05", "c": "5 ±0.05", "d": "4.5 ±0.05"}
    advice = tw.advise(tw.Assembly(sizes, outputs, unit="mm"))
    assert dict(advice.changes) == {"a": "49.7 ±0.05", "c": "5.5 ±0.05"}
    assert [note[:14] for note in advice.warnings] == ["c moves by 10%"]


def test_one_shared_part_is_moved_where_it_mends_both_outputs():
    outputs = {"g1": tw.Output("a - s", 0.1, 0.3), "g2": tw.Output("b - s", 0.3, 0.5)}
    sizes = {"a": "50 ±0.05", "b": "50.2 ±0.05", "s": "49.6 ±0.05"}
    assert dict(tw.advise(tw.Assembly(sizes, outputs, unit="mm")).changes) == {"s": "49.8 ±0.05"}


@pytest.mark.parametrize(
    ("text", "formula", "limits"),
    [
        (
            "hypot(a - 10, b - 5) + c / 100",
            lambda a, b, c: np.hypot(a - 10, b - 5) + c / 100,
            (-np.inf, 0.27),
        ),
        ("c - max(a + 9.9, b + 14.9)", lambda a, b, c: c - np.maximum(a + 9.9, b + 14.9), (0, 0.15)),
        ("sqrt(a + b + 5.05 - c)", lambda a, b, c: np.sqrt(a + b + 5.05 - c), (-np.inf, 0.5)),
        ("a * b / c", lambda a, b, c: a * b / c, (2.5, 2.55)),
    ],
)
@pytest.mark.parametrize("distribution", [pytest.param("normal", marks=pytest.mark.thorough), "uniform"])
@pytest.mark.slow
def test_curved_and_kinked_outputs_pass_without_waste(text, formula, limits, distribution):
    sizes = {
        name: tw.Dimension(f"{size} ±0.1", cost=f"{price} / t", distribution=distribution)
        for name, size, price in (("a", 10, 0.1), ("b", 5, 0.3), ("c", 20, 0.2))
    }
    output = tw.Output(text, *(limit if np.isfinite(limit) else None for limit in limits))
    advice = tw.advise(tw.Assembly(sizes, {"y": output}, unit="mm"))
    with np.errstate(invalid="ignore"):
        assert 0.0015 < counted_rejects(advice.assembly, formula, *limits) < 0.0028
    assert tw.advise(advice.assembly).status == "keep"


def test_the_advice_holds_over_a_range():
    output = tw.Output("x * cos(radians(w)) + y * sin(radians(w))", -0.1, 0.1, over={"w": [0, 360]})
    sizes = {name: tw.Dimension("0 ±0.15", cost="1 / t") for name in "xy"}
    advice = tw.advise(tw.Assembly(sizes, {"offset": output}, constants={"w": 0}))
    assert counted_rejects(advice.assembly, np.hypot, upper=0.1) < 0.0029
    # Rayleigh: the radius exceeds r with the chance exp(−r²/2σ²).
    assert advice.cost_after.total < 1.05 * 2 / (0.3 / math.sqrt(-2 * math.log(0.0027)))


@pytest.mark.parametrize("count", [30, 120])
def test_a_long_stack(count):
    sizes = {f"d{n}": "10 ±0.1" for n in range(count)}
    output = tw.Output(" + ".join(sizes), 10 * count - 0.4, 10 * count + 0.4)
    advice = tw.advise(tw.Assembly(sizes, {"length": output}, unit="mm"))
    assert 0.36 < math.hypot(*(part.tolerance for part in advice.assembly.dimensions.values())) <= 0.4


def test_progress_is_reported_and_can_stop_the_search():
    shares = []
    tw.advise(tw.load(FAULTS / "topsis.toml"), progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 5 and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        tw.advise(tw.load(FAULTS / "topsis.toml"), progress=lambda _: 1 / 0)


def test_the_result_is_plain_data_and_pickles():
    advice = advice_on("topsis")
    data = json.loads(json.dumps(advice.to_dict(), allow_nan=False))
    assert data["changes"] == advice.changes and len(data["alternatives"]) == len(advice.alternatives) == 2
    assert pickle.loads(pickle.dumps(advice)).assembly == advice.assembly
