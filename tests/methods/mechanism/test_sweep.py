import itertools
import json

import numpy as np
import pytest
from mechanisms import CROSSED, OPEN, angle_gap, four_bar, four_bar_angles

import tolwidgets as tw


def slider(r, length, h, theta):
    return r * np.cos(np.radians(theta)) + np.sqrt(length**2 - (r * np.sin(np.radians(theta)) - h) ** 2)


def test_the_band_of_the_slider_crank_is_that_of_its_closed_form():
    shares = []
    found = tw.sweep(tw.example("slider_crank"), progress=shares.append)
    sizes, tolerances = np.array([40, 120, 15]), np.array([0.05, 0.1, 0.2])
    corners = [sizes + tolerances * signs for signs in itertools.product((-1, 1), repeat=3)]

    def band(theta):
        values = [slider(*corner, theta) for corner in corners]
        return np.c_[np.min(values, axis=0), np.max(values, axis=0)]

    assert (found.over, found.values[0], found.values[-1], shares[-1]) == ("theta", 0, 360, 1)
    np.testing.assert_allclose(found.mean, slider(*sizes, found.values), atol=1e-9)
    np.testing.assert_allclose(found.worst_case, band(found.values), atol=2e-4)
    effects = [
        (slider(*sizes + step, found.values) - slider(*sizes - step, found.values)) / 2e-3
        for step in np.diag(tolerances * 1e-3)
    ]
    np.testing.assert_allclose(found.rss[:, 1] - found.mean, np.linalg.norm(effects, axis=0), rtol=1e-6)
    fine = np.linspace(0, 360, 36_001)
    widths = np.ptp(band(fine), axis=1)
    assert found.worst_position == pytest.approx(fine[widths.argmax()], abs=0.05)
    assert found.worst_width == pytest.approx(widths.max(), rel=1e-6)
    assert found.warnings == ()
    assert "Worst position" in repr(found)
    assert json.loads(json.dumps(found.to_dict()))["over"] == "theta"


@pytest.mark.parametrize("by_newton", [False, True])
@pytest.mark.parametrize("branch", [OPEN, CROSSED])
def test_a_drag_link_turns_once_on_its_branch(branch, by_newton):
    assembly = four_bar((30, 80, 90, 70), 0, branch, by_newton=by_newton)
    found = tw.sweep(assembly, "theta2", range(0, 361, 45), output="theta4")
    assert (
        np.abs(angle_gap(found.mean, four_bar_angles(30, 80, 90, 70, found.values, branch)[1])).max() < 1e-8
    )
    assert np.diff(found.mean).min() > 0
    assert found.mean[-1] - found.mean[0] == pytest.approx(360)


def test_positions_out_of_reach_are_named_and_have_no_band():
    assembly = four_bar((100, 70, 60, 50), 20, tolerance=0.02)
    found = tw.sweep(assembly, values=[0, 40, 78, 100, 180, 260, 320], output="theta4")
    assert np.isnan(found.mean).tolist() == [False] * 3 + [True] * 3 + [False]
    assert found.worst_position == 78
    assert "100° to 260° the nominal parts do not go together" in found.warnings[0]
    assert "78° some parts within tolerance" in found.warnings[1]
    with pytest.raises(tw.AnalysisError, match="none of these values"):
        tw.sweep(assembly, values=[180], output="theta4")


def test_a_formula_and_a_toleranced_angle_can_be_swept():
    yoke = tw.Assembly({"r": "10 ±0.1"}, {"x": "r*cos(t)"}, constants={"t": 0})
    assert tw.sweep(yoke).values[-1] == pytest.approx(2 * np.pi)
    assert tw.sweep(yoke).worst_width == pytest.approx(0.2)
    timed = tw.Assembly({"r": "10", "t": "0 ±1"}, {"x": "r*cos(radians(t))"})
    found = tw.sweep(timed, "t", [0, 90])
    assert found.worst_case == pytest.approx(10 * np.cos(np.radians([[1, 0], [91, 89]])))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("thta",), "Did you mean 'theta'"),
        (("x",), "solved from the loops"),
        (("r",), "not an angle, so give its values"),
        (("theta", []), "1 to 2,000 positions"),
        (("theta", itertools.count()), "1 to 2,000 positions"),
        (("theta", [float("nan")]), "finite number"),
        (("theta", 5), "values must be a list"),
        (([0, 90],), "Unknown constant or dimension"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(tw.InputError, match=message):
        tw.sweep(tw.example("slider_crank"), *arguments)


def test_an_assembly_that_does_not_move_asks_what_should():
    with pytest.raises(tw.InputError, match="pass over= one of a, c, e"):
        tw.sweep(tw.example("clutch_loop"))


def test_a_band_says_that_it_leaves_out_the_conditions():
    parts = {"r": {"size": "10 ±0.1", "expansion": 2e-5}}
    arm = tw.Assembly(parts, {"y": "r * w"}, constants={"w": 1}, conditions={"hot": {"temperature": 90}})
    assert "20 °C alone" in tw.sweep(arm, "w", [1, 2]).warnings[0]
    assert not tw.sweep(arm.at("hot"), "w", [1, 2]).warnings
