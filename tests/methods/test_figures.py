"""`plot` and `to_frame`: what is drawn and tabled is what the result holds."""

import io
import math
import subprocess
import sys
import threading
from functools import cache
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from scipy import stats

import tolwidgets as tw
from tolwidgets.common import figures
from tolwidgets.common.results import Plotted, Result

pytestmark = pytest.mark.slow

HOSTILE = r"$\frac{$ 5% <b>_x$ \$"
# Sigmas of 0.04 and 0.03 make one of 0.05, so the limits lie at two sigmas.
GAP = tw.Assembly(
    {"bore": {"size": "20 ±0.12", "label": HOSTILE}, "pin": "19.5 ±0.09"},
    {"gap": tw.Output("bore - pin", 0.4, 0.6, label=HOSTILE)},
    unit="mm",
)
WORN = GAP.replace(wear={"life": 1000, "rates": {"pin": "-5e-5"}})
ROWS = pd.DataFrame(np.random.default_rng(0).normal(10, 0.1, (40, 2)), columns=["a (mm)", HOSTILE])
ROWS["y"] = 2 * ROWS["a (mm)"] - ROWS[HOSTILE] + np.random.default_rng(1).normal(0, 0.01, 40)
FREE = GAP.with_dimension("pin", mean_range=(19.4, 19.6), sigma_range=(0.01, 0.03)).with_tolerances(
    {"bore": 0.03}
)
MAKERS = {
    "Advice": lambda: tw.advise(GAP),
    "Allocation": lambda: tw.allocate(GAP, rule="rss"),
    "Assembly": lambda: GAP,
    "Capability": lambda: tw.capability(ROWS[HOSTILE], lower=9.8, upper=10.3),
    "Choice": lambda: made("CostFront").choose("requirement"),
    "Cost": lambda: tw.cost(GAP),
    "CostFront": lambda: tw.pareto(GAP, against="reject"),
    "Derivation": lambda: tw.derive(tw.example("clutch_loop")),
    "Feedback": lambda: tw.Feedback("1.1", True, "Right."),
    "Fit": lambda: tw.fit_bayes(ROWS, response="y", upper=10.5),
    "Form": lambda: tw.form(GAP),
    "Reform": lambda: tw.reform(GAP, reliability=0.99),
    "Reliability": lambda: tw.reliability(GAP),
    "Risk": lambda: made("Fit").risk(),
    "RobustDesign": lambda: tw.sora(FREE, reliability=0.99),
    "Simulation": lambda: tw.simulate(GAP),
    "Sobol": lambda: tw.sobol(GAP),
    "Sorm": lambda: tw.sorm(GAP),
    "StackSheet": lambda: tw.read_stack(b"Part,Nominal,Tolerance\nbore,20,0.1\npin,-19.5,0.1\n"),
    "Stackup": lambda: tw.stackup(GAP),
    "Sweep": lambda: tw.sweep(GAP, "pin", [19.6, 19.4, 19.5]),
    "Trend": lambda: made("WearFront").trend("nearest_utopia"),
    "Verdict": lambda: tw.verdict(GAP.with_output("gap", rule="worst_case").replace(allowed_reject=0.01)),
    "Wear": lambda: tw.wear(WORN, samples=20_000),
    "WearDesign": lambda: made("WearFront").design("initial"),
    "WearFront": lambda: tw.scrap_failure(WORN.with_dimension("pin", mean_range=(19.4, 19.6)), samples=2000),
    "WeightSweep": lambda: made("RobustDesign").sweep((0, 1)),
}
RESULTS = [n for n in tw.__all__ if isinstance(kind := getattr(tw, n), type) and issubclass(kind, Result)]
TEXT_COLUMNS = {"output", "outputs", "unit", "label", "size", "distribution", "kind", "status", "method"}
TEXT_COLUMNS |= {"where", "grade", "variable", "exercise", "message"}


@cache
def made(name):
    return MAKERS[name]()


def drawn(result, **options):
    return result.plot(Figure().subplots(), **options)


def words(svg):
    return [
        "".join(text.itertext()) for text in ElementTree.fromstring(svg.replace("xlink:", "")).iter("text")
    ]


@pytest.mark.parametrize("name", [name for name in RESULTS if issubclass(getattr(tw, name), Plotted)])
def test_every_figure_has_labels_and_keeps_inside_its_page(name):
    boxes = []

    def plot(ax):
        assert made(name).plot(ax) is ax and ax.get_xlabel()
        ax.figure.draw_without_rendering()
        boxes.extend([ax.figure.bbox.padded(1), ax.get_tightbbox()])

    assert figures.png(plot, 100).startswith(b"\x89PNG")
    page, box = boxes
    assert page.contains(*box.min) and page.contains(*box.max)


@pytest.mark.parametrize("name", RESULTS)
def test_every_frame_has_numbers_as_numbers(name):
    frame = made(name).to_frame()
    assert len(frame) and {title for title in frame if frame[title].dtype.kind not in "fib"} <= TEXT_COLUMNS


def test_the_histogram_is_the_normal_curve_with_its_tails_in_red():
    ax = drawn(made("Simulation"))
    (shares, edges, _), (red, _, _) = (bars.get_data() for bars in ax.findobj(StepPatch))
    assert shares == pytest.approx(np.diff(stats.norm(0.5, 0.05).cdf(edges)), abs=0.002)
    is_inside = (edges[:-1] > 0.4 - 1e-9) & (edges[1:] < 0.6 + 1e-9)
    assert not red[is_inside].any() and (red == shares)[~is_inside].all() and red.any()
    assert ax.get_xlabel().endswith("(mm)")


def test_bars_and_frames_hold_the_closed_forms():
    assert [bar.get_width() for bar in drawn(made("Stackup")).patches] == pytest.approx([0.64, 0.36])
    assert made("Stackup").to_frame()["slope"].to_dict() == {"bore": 1, "pin": -1}
    assert made("Stackup").to_frame().attrs["worst_case_high"] == pytest.approx(0.71)
    assert made("Sweep").to_frame().loc[19.6, ["mean", "worst_case_low"]].tolist() == pytest.approx(
        [0.4, 0.19]
    )
    rejects, rule = (row for _, row in made("Verdict").to_frame().sort_values("kind").iterrows())
    assert rejects["value"] == pytest.approx(2 * stats.norm.cdf(-2), rel=0.05) and rejects["allowed"] == 0.01
    assert (rule["value_low"], rule["allowed_high"]) == pytest.approx((0.29, 0.6)) and math.isnan(
        rule["value"]
    )


def test_failure_over_the_life_is_the_share_that_wear_takes_past_the_limit():
    times, failed = drawn(made("Wear")).lines[0].get_data()
    assert failed == pytest.approx(stats.norm.cdf(2) - stats.norm.cdf(2 - times / 1000), abs=0.01)
    assert made("Wear").to_frame()["failure"].tolist() == failed.tolist()


def test_measured_parts_are_red_only_if_out_of_limits():
    ax = drawn(tw.capability([1.0, 1.1, 1.1, 1.2, 1.2, 1.2, 1.3, 1.3, 1.4], lower=1.0, upper=1.3))
    assert [bars.get_data().values.sum() for bars in ax.findobj(StepPatch)] == [9, 1]


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_a_new_figure_saves_and_its_labels_can_still_be_formulas(kind):
    from matplotlib import pyplot

    ax, file = made("Stackup").plot(kind="loop"), io.BytesIO()
    try:
        assert pyplot.gca() is ax
        ax.set_xlabel(r"$\alpha$")
        ax.figure.savefig(file, format=kind)
    finally:
        pyplot.close(ax.figure)
    assert len(file.getvalue()) > 3000 and ax.xaxis.label.get_parse_math()


def test_text_stays_text_in_any_thread_and_under_any_style():
    found, chinese = [], tw.stackup(GAP.with_dimension("pin", label="销\x00\n轴"))
    before = matplotlib.rcParams["svg.fonttype"]
    threads = [
        threading.Thread(target=lambda: found.append(figures.svg(chinese.plot, "Shares"))) for _ in "abc"
    ]
    with matplotlib.rc_context({"text.usetex": True}):
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert len(found) == 3 and len(set(found)) == 1 and matplotlib.rcParams["svg.fonttype"] == before
    assert {HOSTILE, "销 轴"} <= set(words(found[0]))


@pytest.mark.parametrize(
    "assembly",
    [
        tw.Assembly({"a": "5 ±0"}, {"y": "a"}),
        tw.Assembly({"a": "0.02 ±0.1"}, {"y": tw.Output("sqrt(a)", upper=0.4)}),
        tw.Assembly({"a": "0.1 ±1"}, {"y": tw.Output("1 / a", -1e6, 1e6)}),
        tw.Assembly(
            {f"x{n}": f"1 ±0.0{n}" for n in range(1, 60)}, {"y": "+".join(f"x{n}" for n in range(1, 60))}
        ),
    ],
)
def test_awkward_outputs_are_drawn(assembly):
    bars = drawn(tw.simulate(assembly, samples=2000)).findobj(StepPatch)[0].get_data().values
    assert bars.sum() > 0.5
    shares = [bar.get_width() for bar in drawn(tw.stackup(assembly)).patches]
    assert len(shares) <= figures.MOST_BARS and sum(shares) == pytest.approx(float(bool(shares)))


def test_what_cannot_be_drawn_is_refused_and_leaves_no_empty_figure():
    from matplotlib import pyplot

    before = pyplot.get_fignums()
    with pytest.raises(tw.InputError, match="one matplotlib Axes"):
        made("Stackup").plot(Figure())
    with pytest.raises(tw.InputError, match="Did you mean 'loop'"):
        made("Stackup").plot(kind="loops")
    with pytest.raises(tw.AnalysisError, match="not a sum"):
        tw.stackup(tw.example("one_way_clutch")).plot(kind="loop")
    assert pyplot.get_fignums() == before


def test_matplotlib_and_pandas_are_loaded_only_on_use_and_the_report_needs_no_pyplot():
    script = """if True:
        import sys
        sys.modules["pandas"] = None
        import tolwidgets as tw
        stack = tw.stackup(tw.example("shaft_end_play"))
        tw.ToleranceSliders(stack.assembly)
        assert "matplotlib" not in sys.modules
        assert "tw-figure" in tw.report(stack.assembly, samples=1000)
        assert "matplotlib.pyplot" not in sys.modules
        try:
            stack.to_frame()
        except ImportError as error:
            print(error)
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install pandas" in run.stdout, run.stderr


def test_series_and_frames_stand_in_for_mappings():
    halved = GAP.with_tolerances(GAP.to_frame()["tolerance"] / 2)
    assert halved == GAP.with_tolerances({"bore": 0.06, "pin": 0.045})
    parts = pd.DataFrame({"size": ["20 ±0.12", "19.5 ±0.09"], "label": [HOSTILE, None]}, ["bore", "pin"])
    assert tw.Assembly(parts, GAP.outputs, unit="mm") == GAP
    assert GAP.evaluate(pd.DataFrame({"bore": [20, 21], "pin": [19, 19]})).tolist() == [1, 2]
    assert GAP.evaluate(pd.Series({"bore": 21})) == 1.5
    prices = pd.DataFrame({"tolerance": [0.01, 0.2], "price": [9, 2]})
    assert GAP.with_dimension("pin", cost=prices) == GAP.with_dimension("pin", cost=[(0.01, 9), (0.2, 2)])
    crank = tw.example("slider_crank")
    assert crank.with_constants(pd.Series({"theta": 10})) == crank.with_constants({"theta": 10})
    assert made("CostFront").pick(cap=pd.Series({"cost": 1e9})).index == len(made("CostFront")) - 1


def test_a_correlation_matrix_is_read_whole():
    def correlated(rows):
        return GAP.replace(correlations=pd.DataFrame(rows, ["bore", "pin"], ["bore", "pin"]))

    assert correlated([[1, 0.5], [0.5, 1]]) == GAP.replace(correlations={("bore", "pin"): 0.5})
    assert correlated([[1, 0], [0, 1]]) == GAP
    for faulty in ([[1, 0.5], [0.4, 1]], [[1, 0], [0.4, 1]], [[2, 0.5], [0.5, 1]]):
        with pytest.raises(tw.InputError, match="each pair"):
            correlated(faulty)


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (pd.Series([0.1, 0.2], ["pin", "pin"]), "'pin' is there twice"),
        (pd.Series([0.1, 0.2]), "numbered, not named"),
        (pd.Series({"pin": math.nan}), "'pin'.*finite"),
    ],
)
def test_a_faulty_series_is_named(series, words):
    with pytest.raises(tw.InputError, match=words):
        GAP.with_tolerances(series)


def test_each_condition_has_its_outline():
    warm = GAP.with_dimension("bore", expansion=1e-4).replace(conditions={"hot": {"temperature": 70}})
    (outline,) = (line for line in drawn(tw.simulate(warm)).lines if line.get_label() == "hot")
    x, shares = outline.get_data()
    assert np.nansum(x * shares) == pytest.approx(0.5 + 20 * 50e-4, abs=0.002)


def test_a_callout_has_the_same_slope_in_a_derivation_as_in_a_stack_up():
    parts = {"edge": "10 ±0.1", "pos": {"position": "Ø0.2"}}
    assembly = tw.Assembly(parts, {"wall": "edge - 3 * pos_x"})
    assert tw.derive(assembly).to_frame()["slope_wall"].abs().to_dict() == pytest.approx(
        {"edge": 1, "pos": 3}
    )
