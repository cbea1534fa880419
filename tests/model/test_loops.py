import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from mechanisms import CROSSED, OPEN, angle_gap, draws, four_bar, four_bar_angles, triad, watt_six_bar
from scipy.optimize import brentq, fsolve

import tolwidgets as tw

BOTH_SOLVERS = pytest.mark.parametrize("by_newton", [False, True], ids=["closed form", "Newton"])
BOTH_BRANCHES = pytest.mark.parametrize("branch", [OPEN, CROSSED], ids=["open", "crossed"])


def polar(length, degrees):
    return length * np.exp(1j * np.radians(degrees))


def assert_same_angles(found, expected, atol=1e-7):
    assert np.array_equal(np.isnan(found), np.isnan(expected))
    assert np.nanmax(np.abs(angle_gap(found, expected))) < atol


def test_the_clutch_as_a_loop_is_the_clutch_as_a_formula():
    loop, formula = tw.example("clutch_loop"), tw.example("one_way_clutch")
    one, other = tw.stackup(loop), tw.stackup(formula)
    assert one.nominal == pytest.approx(other.nominal, abs=1e-10)
    assert one.slopes == pytest.approx(other.slopes, abs=1e-9)
    assert one.worst_case == pytest.approx(other.worst_case, abs=1e-10)
    assert loop.evaluate(output="b") == pytest.approx(4.8105, abs=5e-5)
    assert tw.simulate(loop, samples=50_000).reject == tw.simulate(formula, samples=50_000).reject
    curvatures = [a.core.function("theta").hessian(a.core.point, (2, 0, 1)) for a in (loop, formula)]
    assert curvatures[0] == pytest.approx(curvatures[1], rel=1e-9)


def test_a_clutch_that_cannot_close_did_not_assemble():
    loop, formula = (
        tw.example(name).with_tolerances({"e": 0.4}) for name in ("clutch_loop", "one_way_clutch")
    )
    found, expected = tw.simulate(loop, samples=50_000), tw.simulate(formula, samples=50_000)
    assert found.undefined == expected.undefined > 0
    unrelated = loop.replace(outputs={"height": tw.Output("a + c", upper=100)})
    assert tw.simulate(unrelated, samples=50_000).reject == pytest.approx(found.undefined)


@pytest.mark.parametrize(("guess", "sign"), [({"x": 150, "phi": 0}, 1), ({"x": -90, "phi": 180}, -1)])
def test_slider_crank_matches_its_closed_form(guess, sign):
    assembly = tw.example("slider_crank").replace(unknowns=guess)
    at = draws(assembly, 20_000, widen=500) | {"theta": np.linspace(-360, 720, 20_000)}
    crank = polar(at["r"], at["theta"])
    with np.errstate(invalid="ignore"):
        expected = crank.real + sign * np.sqrt(at["L"] ** 2 - (crank.imag - at["h"]) ** 2)
    assert 0 < np.isnan(expected).sum() < 5000
    np.testing.assert_allclose(assembly.evaluate(at), expected, atol=1e-8)


@BOTH_SOLVERS
@BOTH_BRANCHES
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_four_bar_matches_freudenstein_in_any_unit(by_newton, branch, scale):
    assembly = four_bar(np.array([100, 40, 120, 80]) * scale, branch=branch, by_newton=by_newton)
    assert all(assembly.core.geometry.system.forms) != by_newton
    at = draws(assembly, 3000, widen=30)
    for name, expected in zip(assembly.outputs, four_bar_angles(**at, theta2=60, branch=branch), strict=True):
        np.testing.assert_allclose(assembly.evaluate(at, output=name), expected, atol=1e-9)


@BOTH_SOLVERS
@BOTH_BRANCHES
@pytest.mark.parametrize(
    ("sizes", "theta2"),
    [((100, 40, 120, 80), 60), ((30, 80, 90, 70), 0), ((100, 70, 60, 50), 20), ((100, 80, 30, 90), 60)],
    ids=["crank-rocker", "drag link", "triple rocker", "double rocker"],
)
def test_far_from_nominal_a_sample_is_undefined_only_if_it_cannot_close(sizes, theta2, branch, by_newton):
    assembly = four_bar(sizes, theta2, branch, by_newton=by_newton, tolerance=0.3)
    at = draws(assembly, 300) | {"theta2": np.linspace(-360, 360, 300)}
    assert_same_angles(assembly.evaluate(at, output="theta4"), four_bar_angles(**at, branch=branch)[1])


@BOTH_SOLVERS
@pytest.mark.parametrize("margin", [1e-1, 1e-5])
def test_next_to_a_toggle_samples_keep_their_branch(by_newton, margin):
    exact = [float(angle) for angle in four_bar_angles(100, 40, 60 + margin, 80, 179.999, OPEN)]
    assembly = four_bar((100, 40, 60 + margin, 80), 179.999, by_newton=by_newton, guesses=exact)
    r3 = 60 + np.r_[np.logspace(-7, 1, 60), -np.logspace(-7, 1, 60)]
    expected = four_bar_angles(100, 40, r3, 80, 179.999, OPEN)[0]
    assert np.isnan(expected).sum() == 60
    assert_same_angles(assembly.evaluate({"r3": r3}, output="theta3"), expected, 1e-6)
    singly = [assembly.evaluate({"r3": value}, output="theta3") for value in r3[::12]]
    assert_same_angles(singly, expected[::12], 1e-6)


@BOTH_SOLVERS
def test_an_angle_counts_its_full_turns(by_newton):
    drag_link = four_bar((30, 80, 90, 70), 0, by_newton=by_newton)
    angles = drag_link.evaluate({"theta2": np.linspace(0, 720, 145)}, output="theta4")
    assert np.all((np.diff(angles) > 0) & (np.diff(angles) < 15))
    assert angles[-1] - angles[0] == pytest.approx(720)


@BOTH_SOLVERS
@BOTH_BRANCHES
def test_a_changed_copy_stays_on_its_branch_also_when_saved(by_newton, branch, tmp_path):
    drag_link = four_bar((30, 80, 90, 70), 0, branch, by_newton=by_newton)
    for theta2 in (1, 100, 190, 300):
        moved = drag_link.with_constants({"theta2": theta2})
        tw.save(moved, tmp_path / "moved.toml")
        found = [a.evaluate(output="theta4") for a in (moved, tw.load(tmp_path / "moved.toml"))]
        assert_same_angles(found, [four_bar_angles(30, 80, 90, 70, theta2, branch)[1]] * 2)
        assert found == pytest.approx([drag_link.evaluate({"theta2": theta2}, output="theta4")] * 2)
    assert drag_link.with_constants({"theta2": 1}).unknowns == drag_link.unknowns


@BOTH_SOLVERS
@pytest.mark.parametrize(
    ("guesses", "branch"),
    [
        ((0, 90), OPEN),
        ((45, 45), OPEN),
        ((60, 120), OPEN),
        ((0, 0), OPEN),
        ((-90, -90), CROSSED),
        ((300, 240), CROSSED),
    ],
)
def test_rough_guesses_choose_the_nearer_branch_and_turn(guesses, branch, by_newton):
    found = four_bar(guesses=guesses, by_newton=by_newton).evaluate(output="theta4")
    assert_same_angles([found], [four_bar_angles(100, 40, 120, 80, 60, branch)[1]])
    assert abs(found - guesses[1]) < 180


@pytest.mark.parametrize("guess", [1e-3, 1, 1e7])
def test_a_length_may_be_guessed_in_the_wrong_unit(guess):
    assembly = tw.Assembly(
        {"a": "27645 ±12", "c": "11430 ±10", "e": "50800 ±44"},
        {"b": "b"},
        unknowns={"b": guess, "phi": 10},
        equations=["b = (e - c)*sin(radians(phi))", "a + c = (e - c)*cos(radians(phi))"],
    )
    assert assembly.evaluate() == pytest.approx(4810.5379, abs=1e-3)


def triad_gaps(u, l1, l2, l3, p, q, apex, x2, y2, x3, y3):
    one = polar(l1, u[0]) + polar(p, u[3]) - polar(l2, u[1]) - x2 - 1j * y2
    other = polar(l1, u[0]) + polar(q, u[3] + apex) - polar(l3, u[2]) - x3 - 1j * y3
    return [one.real, one.imag, other.real, other.imag]


def test_two_coupled_loops_match_fsolve():
    assembly = triad()
    assert [len(block.unknowns) for block in assembly.core.geometry.system.blocks] == [4]
    at = draws(assembly, 100, widen=3)
    expected = [
        fsolve(triad_gaps, [70, 100, 200, 10], sizes, xtol=1e-10)[3]
        for sizes in zip(*at.values(), strict=True)
    ]
    np.testing.assert_allclose(assembly.evaluate(at), expected, atol=1e-7)


def test_coupled_loops_follow_a_finely_stepped_continuation_far_from_nominal():
    assembly = triad()
    at = draws(assembly, 150, widen=60)
    start, end = np.array(assembly.core.point)[:, None], np.array(list(at.values()))
    u, followed = np.tile([[70.0], [100], [200], [10]], 150), np.ones(150, dtype=bool)
    for share in np.linspace(0, 1, 100):
        sizes, before = start + share * (end - start), u
        for _ in range(3):
            gaps = np.array(triad_gaps(u, *sizes))
            slopes = np.array([triad_gaps(u + step[:, None], *sizes) - gaps for step in 1e-6 * np.eye(4)]).T
            u = u - 1e-6 * np.linalg.solve(slopes, gaps.T[..., None])[..., 0].T
        followed &= (np.abs(gaps).max(axis=0) < 1e-4) & (np.abs(u - before).max(axis=0) < 5)
        u = np.where(followed, u, before)
    assert 50 < followed.sum() < 140
    np.testing.assert_allclose(assembly.evaluate(at)[followed], u[3, followed], atol=1e-6)


def test_three_loops_in_any_order_match_their_closed_forms():
    assembly = watt_six_bar()
    assert all(assembly.core.geometry.system.forms)
    at = draws(assembly, 1000, widen=5)
    rocker = four_bar_angles(at["r1"], at["r2"], at["r3"], at["r4"], 60, OPEN)[1]
    tip, crank = polar(at["arm"], rocker + at["bend"]), polar(at["r2"], 60 - at["tilt"])
    x, s = (
        tip.real + np.sqrt(at["rod"] ** 2 - (tip.imag - at["h"]) ** 2),
        np.sqrt(at["link"] ** 2 - crank.imag**2),
    )
    np.testing.assert_allclose(assembly.evaluate(at, output="x"), x, atol=1e-9)
    np.testing.assert_allclose(assembly.evaluate(at, output="s"), crank.real + s, atol=1e-9)
    assert [assembly.core.units[name] for name in ("bend", "tilt", "psi", "theta2")] == ["°"] * 4


# Loops or equations, guesses, and the first unknown as a formula.
FORMS = {
    "inverted slider": (
        [[["a", "t"], ["s", "u + 180"], ["c", 180]]], [], {"s": 5, "u": 150},
        "hypot(a*cos(radians(t)) - c, a*sin(radians(t)))",
    ),
    "offset inverted slider": (
        [[["a", "t"], ["b/4", "u - 90"], ["s", "u + 180"], ["c", 180]]], [], {"s": 5, "u": 150},
        "sqrt(hypot(a*cos(radians(t)) - c, a*sin(radians(t)))**2 - b**2/16)",
    ),
    "wedge": ([[["s", "t"], ["a", 270], ["u", 180]]], [], {"s": 0, "u": 0}, "a/sin(radians(t))"),
    "relative angles": (
        [[["a", "v"], ["b", "v + u"], ["c", 180]]], [], {"u": -80, "v": 50},
        "-degrees(acos((c**2 - a**2 - b**2)/(2*a*b)))",
    ),
    "radians": (
        [[["a", "degrees(u)"], ["b", "degrees(v)"], ["c", 180]]], [], {"u": 1, "v": -1},
        "acos((c**2 + a**2 - b**2)/(2*a*c))",
    ),
    "toggle press": (
        [[["b", "u"], ["b", "-u"], ["c", 180], ["s", 90]]], [], {"u": 40, "s": 0}, "degrees(acos(c/b/2))",
    ),
    "on one axis": ([[["c", 0], ["a", 180], ["u", 180]]], [], {"u": 1}, "c - a"),
    "through another": (
        [[["a", "v"], ["s", 270], ["b/2", 180]]], ["v = 2*u + t"], {"u": 0, "v": 40, "s": 2},
        "(degrees(acos(b/2/a)) - t)/2",
    ),
    "coupled to an equation": (
        [[["b", "u"], ["b", "v"], ["c", 180], ["s", 90]]], ["v + u = 0"], {"u": 30, "v": -60, "s": 1},
        "degrees(acos(c/b/2))",
    ),
    "quadratic": ([], ["u**2 + a**2 == c**2"], {"u": -1}, "-sqrt(c**2 - a**2)"),
    "cubic": ([], ["u**3 - a*b"], {"u": 0}, "(a*b)**(1/3)"),
    "logarithm": ([], ["exp(u) = a/c"], {"u": 30}, "log(a/c)"),
    "three linear": ([], ["u + v = a", "v + w = b", "u + w = c"], {"u": 0, "v": 0, "w": 0}, "(a - b + c)/2"),
    "chain on a line": (
        [{"end": "P", "vectors": [["c", "u"], ["a", 90]]}], ["P_y = b"], {"u": 0}, "degrees(asin((b - a)/c))",
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_values_slopes_and_curvatures_match_the_explicit_formula(form):
    loops, equations, guesses, formula = FORMS[form]
    parts, first = {"a": "3 ±0.2", "b": "4 ±0.2", "c": "5.5 ±0.2", "t": "35 ±2"}, next(iter(guesses))
    implicit = tw.Assembly(
        parts, {"y": f"a*{first}**2 + {first}"}, unknowns=guesses, loops=loops, equations=equations
    )
    explicit = tw.Assembly(parts, {"y": f"a*({formula})**2 + {formula}"})
    found, expected = implicit.core.function("y"), explicit.core.function("y")
    arguments = list(draws(explicit, 200).values())
    arguments[0] = arguments[0][:3, None]
    for one, other in zip(found.gradient(arguments), expected.gradient(arguments), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-9)
    point = [3.1, 3.9, 5.4, 36.0]
    assert found.at(point)[0] == pytest.approx(expected.at(point)[0], rel=1e-11)
    assert found.at(point)[1] == pytest.approx(expected.at(point)[1], rel=1e-9, abs=1e-9)
    for among in [(0, 1, 2, 3), (2,), (3, 0), ()]:
        np.testing.assert_allclose(
            found.hessian(point, among), expected.hessian(point, among), rtol=1e-8, atol=1e-8
        )
    derivation = tw.derive(implicit)
    at_means = {name: str(part.mean) for name, part in implicit.dimensions.items()}
    for name, text in derivation.formulas.items():
        written_out = tw.Assembly(at_means, {"y": text}, constants=derivation.solution)
        assert written_out.evaluate() == pytest.approx(derivation.solution[name], abs=1e-9)


def test_curvatures_of_coupled_loops_match_differences_of_slopes():
    for assembly in (triad(), watt_six_bar()):
        function, point = assembly.core.function(next(iter(assembly.outputs))), np.array(assembly.core.point)
        steps = 1e-4 * np.eye(len(point))
        ahead, behind = (function.gradient(point[:, None] + side * steps) for side in (1, -1))
        np.testing.assert_allclose(
            function.at(assembly.core.point)[1], (ahead[0] - behind[0]) / 2e-4, atol=1e-7
        )
        found = function.hessian(assembly.core.point, tuple(range(len(point))))
        np.testing.assert_allclose(found, (ahead[1] - behind[1]) / 2e-4, atol=1e-7)


def test_the_involute_is_inverted_without_crossing_its_pole():
    assembly = tw.Assembly(
        {"v": "0.0149 ±0.001"}, {"u": "u"}, unknowns={"u": 0.3}, equations=["tan(u) - u = v"]
    )
    values = np.logspace(-5, 2, 30)
    expected = [brentq(lambda u, v=v: np.tan(u) - u - v, 0, np.pi / 2 - 1e-9, xtol=1e-14) for v in values]
    np.testing.assert_allclose(assembly.evaluate({"v": values}), expected, rtol=1e-9)
    assert assembly.core.units["u"] == "rad"


def test_past_a_fold_a_sample_does_not_jump_to_another_branch():
    assembly = tw.Assembly({"a": "1 ±1"}, {"u": "u"}, unknowns={"u": 1.3}, equations=["u**3 - u = a"])
    fold = -2 / 27**0.5
    found = assembly.evaluate({"a": np.array([50, fold + 1e-9, fold - 1e-6, -1, -50])})
    assert found[0] ** 3 - found[0] == pytest.approx(50)
    assert found[1] == pytest.approx(3**-0.5, abs=1e-4)
    assert np.isnan(found[2:]).all()


@pytest.mark.parametrize(("coupler", "tolerance"), [(60.1, 0.1), (60.005, 0.1), (65, 10)])
def test_a_jam_is_told_from_a_hard_solution_without_walking(coupler, tolerance, monkeypatch):
    linkage = four_bar((100, 40, coupler, 80), 180, by_newton=True).with_tolerances({"r3": tolerance})
    random = np.random.default_rng(0)
    sizes = {name: random.normal(part.mean, part.sigma, 3000) for name, part in linkage.dimensions.items()}
    monkeypatch.delattr("tolwidgets.model.closure.branch.Branch._walk")
    found = linkage.evaluate(sizes, output="theta4")
    jams = sizes["r3"] + sizes["r4"] < sizes["r1"] + sizes["r2"]
    assert 0.03 < jams.mean() < 0.5 and (np.isnan(found) == jams).all()
    assert_same_angles(found, four_bar_angles(*sizes.values(), 180, OPEN)[1], atol=1e-6)


def test_a_fold_that_arises_after_the_solution_has_passed_is_no_jam():
    """On the straight way to these sizes, b changes sign while a is still positive and the root single."""
    cubic = tw.Assembly(
        {"a": "1 ±1", "b": "1 ±1"}, {"u": "u"}, unknowns={"u": 0.7}, equations=["u**3 + a*u = b"]
    )
    a, b = np.meshgrid(np.linspace(-0.6, -0.1, 6), np.linspace(-3, -1, 6))
    u = cubic.evaluate({"a": a, "b": b})
    assert u**3 + a * u == pytest.approx(b)


def test_an_open_chain_needs_no_unknowns():
    arm = tw.Assembly(
        {"a": "300 ±0.2", "b": "200 ±0.2", "q1": "30 ±0.1", "q2": "45 ±0.1"},
        {"x": "tip_x", "reach": "hypot(tip_x, tip_y)"},
        loops=[tw.Loop([["a", "q1"], ["b", "q1 + q2"]], end="tip")],
        unit="mm",
    )
    tip = polar(300, 30) + polar(200, 75)
    assert arm.evaluate(output="reach") == pytest.approx(abs(tip))
    found = tw.stackup(arm, output="x")
    assert (found.nominal, found.slopes["q1"]) == pytest.approx((tip.real, -np.radians(tip.imag)))
    assert (found.unit, arm.core.units["q1"]) == ("mm", "°")


def test_sympy_expressions_describe_the_same_geometry():
    a, b, c, e, phi, gap = sp.symbols("a b c e phi gap")
    clutch = tw.example("clutch_loop").replace(
        loops=[tw.Loop([(a + c, 90), (b, 0), (c - e, 90 - phi)])],
        unknowns={b: 5, phi: 7, gap: 0},
        equations=[sp.Eq(gap, e - b)],
        outputs={"gap": gap},
    )
    assert clutch.evaluate() == pytest.approx(50.8 - 4.810538, abs=1e-6)
    assert clutch.core.output_unit("gap") == "mm"


@pytest.mark.parametrize("build", [lambda: tw.example("four_bar"), triad, lambda: four_bar(by_newton=True)])
def test_loops_survive_saving_and_pickling(build, tmp_path):
    assembly = build()
    tw.save(assembly, tmp_path / "saved.toml")
    assert tw.load(tmp_path / "saved.toml") == assembly == pickle.loads(pickle.dumps(assembly))


def test_threads_share_one_function():
    assembly = triad()
    batches = [draws(assembly, 200, widen=8, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(assembly.evaluate, batches))
    np.testing.assert_array_equal(together, [assembly.evaluate(batch) for batch in batches])


@BOTH_SOLVERS
def test_odd_arguments_give_nan_or_nothing(by_newton):
    assembly = four_bar(by_newton=by_newton)
    found = assembly.evaluate({"r1": [100, np.nan, np.inf, 1e100]}, output="theta4")
    assert np.isnan(found).tolist() == [False, True, True, True]
    assert assembly.evaluate({"r1": np.empty((0, 3))}, output="theta4").shape == (0, 3)
    assert np.isnan(assembly.core.function("theta4").hessian([1e3, 40, 120, 80, 60], (0, 1))).all()


def test_a_slider_move_compiles_nothing():
    assembly = tw.example("four_bar")
    moved = assembly.with_means({"r1": 101}).with_constants({"theta2": 70})
    assert moved.core.geometry.system is assembly.core.geometry.system
    assert moved.core.function("rocker")._term is assembly.core.function("rocker")._term
