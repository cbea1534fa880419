"""What the search for scrap against failure may not change."""

import pytest

import tolwidgets as tw

pytestmark = pytest.mark.slow


def bush(**changes):
    parts = {
        "bore": {"size": "20.1 ±0.02", "mean_range": [20, 20.3], "cost": "1 + 0.02 / t"},
        "shaft": {"size": "20 ±0.01", "mean_range": [19.8, 20.2], "cost": "1 + 0.02 / t", "fixed": True},
        "burr": {"size": "0 +0.02/0", "mean_range": [-0.05, 0.05], "cost": "1 + 0.002 / t"},
    }
    parts = {name: keys | changes.get(name, {}) for name, keys in parts.items()}
    outputs = {"gap": tw.Output("bore - shaft - burr", lower=0.03, upper=0.12)}
    return tw.Assembly(parts, outputs, wear={"life": 1e6, "rates": {"bore": "6e-8"}}, unit="mm")


@pytest.mark.parametrize("cost_cap", [None, 9])
def test_fixed_parts_stay_and_a_zone_from_zero_never_goes_below_it(cost_cap):
    assembly = bush()
    front = tw.scrap_failure(assembly, cost_cap=cost_cap, samples=2000)
    for design in front.assemblies:
        assert design.dimensions["shaft"] == assembly.dimensions["shaft"]
        assert design.dimensions["burr"].zone[0] >= 0
    assert front.design("least_scrap").scrap < 0.002
    assert "The mean_range of shaft was not used: it is fixed." in front.warnings
    assert not any("Neither" in note for note in front.warnings)


def test_with_every_range_on_a_held_part_the_reason_is_given():
    with pytest.raises(tw.InputError, match=r"No mean may move.*for burr\. bore is bought at one price"):
        tw.scrap_failure(bush(bore={"cost": "2"}, burr={"mean_range": None}))


@pytest.mark.parametrize("cost_cap", [None, 40])
def test_a_total_gives_the_front_of_one_part_with_its_sum(cost_cap):
    def pack(formula, rate, **disc):
        space = {"size": "18.2 ±0.01", "mean_range": [18, 18.5]}
        parts = {"disc": disc, "space": space}
        gap = tw.Output(formula, lower=0, upper=0.3)
        assembly = tw.Assembly(parts, {"gap": gap}, wear={"life": 1, "rates": {"disc": rate}})
        return tw.scrap_failure(assembly, cost_cap=cost_cap, samples=4000).objectives.sum(axis=1).min()

    nine = pack("space - total(disc)", "-0.02", size="2 ±0.05", quantity=9, cost="1 + 0.172 / t")
    one = pack("space - disc", "-0.18", size="18 ±0.15", cost="9 + 4.644 / t")
    assert nine == pytest.approx(one, abs=0.01)


def test_without_ranges_a_temperature_stays_and_nothing_is_finer_than_it4():
    parts = {"bore": {"size": "20.1 ±0.02", "mean_range": [20, 20.3]}, "shaft": "20 ±0.01", "temp": "60 ±40"}
    gap = tw.Output("bore - shaft - 2e-4 * temp", lower=0.03, upper=0.12)
    assembly = tw.Assembly(parts, {"gap": gap}, wear={"life": 1, "rates": {"bore": "0.07"}}, unit="mm")
    for design in tw.scrap_failure(assembly, cost_cap=1000, samples=1000).assemblies:
        assert design.dimensions["temp"] == assembly.dimensions["temp"]
        # IT4 is 6 µm wide for sizes over 18 and up to 30 mm (ISO 286-1).
        assert min(design.dimensions[name].tolerance for name in ("bore", "shaft")) >= 0.003 - 1e-12
