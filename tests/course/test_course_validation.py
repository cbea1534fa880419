"""Every figure in a column "Ours..." of docs/methods/validation.md is computed again here."""

import re

import pytest
from pages import ROOT

import tolwidgets as tw

pytestmark = pytest.mark.slow

PAGE = ROOT / "docs/methods/validation.md"
CLUTCH, GEAR, ROLLERS, GEARBOX = map(
    tw.example, ("one_way_clutch", "gear_pair", "overrunning_clutch", "planetary_gearbox")
)
# Table 2 of Ghaderi et al. (2021), in µm.
GEARBOX_DESIGNS = {
    "Conventional": [8.9, 16.3, 3.4, 3.4, 2.3, 1, 16, 0.9, 9.1, 5.1, 6.2, 10],
    "Muthu's method": [6.8, 14, 2.1, 2.2, 1.8, 1.4, 13, 0.9, 3.8, 4, 7.2, 8],
    "Chosen": [2, 9, 3, 4, 8.7, 2, 6, 1, 2, 2, 9, 5],
    "Reformed": [1.4, 5.4, 3.2, 5.7, 9.8, 1.9, 3.6, 0.9, 1.4, 1.8, 8.3, 7.7],
}
STRENGTH = {"wheel_bending": "sigma_Flim", "contact": "sigma_Hlim"}


def scrap_and_failure(name, sizes, *_):
    design = CLUTCH.with_means(dict(zip("ace", map(float, sizes.split(", ")), strict=True)))
    worn = tw.wear(design.with_constants({"k": 8.4e-11}) if "8.4e-11" in name else design, samples=10**6)
    return 1e4 * worn.scrap, 1e4 * worn.failure


def indices(mode, *_):
    checked = tw.reliability(GEAR, output=mode, precision=0.002)
    return tw.form(GEAR, output=mode).beta, tw.sorm(GEAR, output=mode).beta, 1e6 * checked.pf


def elasticities(mode, name, *_):
    found = tw.form(GEAR, output=mode).elasticities[name]
    return found["mean"], found["sigma"]


def robust_design(mode, sigma, mean, *_):
    name = STRENGTH[mode]
    held = GEAR.with_sigmas({name: float(sigma)})
    design = tw.sora(held, reliability=0.9999, output=mode, objective=name, means=[name], sigmas=[])
    return design.means[name], tw.form(held.with_means({name: float(mean)}), output=mode).beta


def least_cost(loss, *_):
    clutch = ROLLERS.with_constants({"A": float(loss)})
    free = tw.allocate(clutch, rule=None)
    return free.cost, tw.stackup(free.assembly, output="S").worst_case[1], tw.allocate(clutch).cost


def gearbox_costs(name, *_):
    tolerances = zip(GEARBOX.dimensions, GEARBOX_DESIGNS[name], strict=True)
    design = GEARBOX.with_tolerances({part: microns / 1000 for part, microns in tolerances})
    worst = tw.stackup(design).worst_case[1]
    return tw.cost(design).total, worst, tw.allocate(GEARBOX.with_output("misalignment", upper=worst)).cost


def gearbox_model(name, *_):
    fit = tw.fit_bayes(tw.example_data("planetary_gearbox"), "misalignment", drawing=GEARBOX)
    others = {"R-factor": fit.r_squared**0.5, "Model error (mm)": fit.error}
    others["Reliability, conventional tolerances (%)"] = 100 * tw.reliability(fit.assembly).reliability
    return ({**fit.coefficients, **others}[name.removeprefix("Coefficient of ")],)


TABLES = [
    scrap_and_failure,
    indices,
    elasticities,
    robust_design,
    least_cost,
    gearbox_costs,
    gearbox_model,
]
# Another numpy may draw other samples: three standard errors of a figure, by table and column.
SAMPLING = {
    (scrap_and_failure, 0): lambda count: 0.3 * count**0.5,
    (scrap_and_failure, 1): lambda count: 0.3 * count**0.5,
    (indices, 2): lambda ppm: 0.006 * ppm,
}


def tables():
    for block in re.findall(r"(?:^\|.*\n)+", PAGE.read_text("utf-8"), re.MULTILINE):
        header, _, *rows = (
            [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in block.splitlines()
        )
        if ours := [column for column, title in enumerate(header) if title.lower().startswith("ours")]:
            yield ours, rows


@pytest.mark.parametrize("compute", TABLES)
def test_our_figures_are_true_to_the_last_digit(compute):
    columns, rows = dict(zip(TABLES, tables(), strict=True))[compute]
    for row in rows:
        for place, (column, value) in enumerate(zip(columns, compute(*row), strict=True)):
            printed = row[column].replace("−", "-").replace(",", "")
            rounding = 0.51 * 10 ** -len(printed.partition(".")[2])
            noise = SAMPLING.get((compute, place), lambda _: 0)(value)
            assert abs(float(printed) - value) <= rounding + noise, (row, value)
