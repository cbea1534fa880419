"""The live histogram: limits, shaded rejects, the worst-case and RSS spans, and a ghost to compare with."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.formatting import measure, symbol, titled
from ...methods.stackup.live_sample import Sample, histogram_edges, histogram_window
from ...methods.stackup.live_stack import LiveStack
from ...methods.stackup.worst_case import envelope
from ..base import theme
from ..plots.limit_marks import bar_columns, histogram_figure, limit_sources
from ..plots.plot import Plot, bounds, source, text_style
from .live_figures import position

# The starting design's peak, as a share of the height; the rest is room for a tighter design.
_GHOST_PEAK = 0.7
_CONDITION_COLOURS = (theme.PURPLE, theme.ORANGE, theme.GREEN, theme.GREY)
_TOP, _BOTTOM = 1.13, -0.33


def _figure(height: int) -> Any:
    figure = histogram_figure("bars", height, _BOTTOM, _TOP)
    figure.line(
        "x",
        "y",
        source=source("ghost", "x", "y"),
        color=theme.INK,
        alpha=0.75,
        line_width=1.5,
        line_dash=[5, 3],
    )
    others = source("others", "xs", "ys", "x", "y", "text", "colour")
    figure.multi_line("xs", "ys", source=others, color="colour", line_width=2)
    figure.text("x", "y", "text", source=others, text_align="center", y_offset=-3, **text_style(size=12))
    figure.hspan(y=[0], color=theme.GRID)
    spans = source("spans", "low", "high", "middle", "y", "text")
    figure.segment("low", "y", "high", "y", source=spans, color=theme.MUTED, line_width=2)
    for end in ("low", "high"):
        figure.scatter(
            end, "y", source=spans, marker="dash", angle=np.pi / 2, size=10, color=theme.MUTED, line_width=2
        )
    figure.text(
        "middle",
        "y",
        "text",
        source=spans,
        text_align="center",
        y_offset=-3,
        background_fill_color=theme.PAPER,
        **text_style(),
    )
    return figure


def _outlines(stack: LiveStack, centres: Array, heights: list[Array]) -> dict[str, Any]:
    core = stack.assembly.core
    return {
        "xs": [centres[bars > 0].tolist() for bars in heights],
        "ys": [bars[bars > 0].tolist() for bars in heights],
        "x": [float(centres[bars.argmax()]) for bars in heights],
        "y": [float(bars.max()) for bars in heights],
        "text": [core.case(name).condition for name in core.cases(stack.output)[1:]],
        "colour": [_CONDITION_COLOURS[row % len(_CONDITION_COLOURS)] for row in range(len(heights))],
    }


def _spans(stack: LiveStack, left: float, right: float) -> dict[str, Any]:
    """Each says what it covers, so that none seems to pass a design that fails elsewhere."""
    spans, sigma = np.array([stack.rss, stack.worst_case]), stack.spreads[0].sigma
    place = position(stack.assembly, stack.output)
    cover = ", all conditions" * bool(stack.sample.others) + f", at {place}" * bool(place)
    rss, worst = (f"{measure(low, sigma, 2)} to {measure(high, sigma, 2)}" for low, high in spans.tolist())
    if not stack.extremes:
        worst = "shown when the slider rests"
    elif any(one.has_undefined for one in stack.extremes):
        worst += ", and some do not fit"
    middles = np.nan_to_num(np.clip(spans, left, right).mean(axis=1), nan=(left + right) / 2)
    return {
        "low": spans[:, 0],
        "high": spans[:, 1],
        "middle": np.clip(middles, 0.65 * left + 0.35 * right, 0.35 * left + 0.65 * right),
        "y": [-0.12, -0.26],
        "text": [f"RSS (±3σ){cover}: {rss}", f"Worst case{cover}: {worst}"],
    }


class Histogram(Plot):
    """Its axis moves only when `fit` is called."""

    def __init__(self, height: int = 320) -> None:
        super().__init__(_figure(height), label="Histogram of the output against its limits")
        self._window = (0.0, 1.0)
        self._ghost: tuple[Sample, bytes, Array] | None = None

    def fit(self, *stacks: LiveStack) -> None:
        self._window = envelope(histogram_window(one.sample, one.rss, one.worst_case) for one in stacks)

    def holds(self, stack: LiveStack) -> bool:
        output = stack.assembly.outputs[stack.output]
        ends = [end for end in (*stack.rss, output.lower, output.upper) if end is not None]
        return self._window[0] < min(ends) and max(ends) < self._window[1]

    def draw(self, stack: LiveStack, start: Sample, *, magnify: bool = False) -> None:
        """`start` is the ghost. `magnify` uses a logarithmic height, on which single rejects can be seen."""
        sample, output, (left, right) = stack.sample, stack.assembly.outputs[stack.output], self._window
        edges = histogram_edges(self._window, output.lower, output.upper)
        centres = (edges[:-1] + edges[1:]) / 2
        shares = [sample.shares(edges, case) for case in range(1 + len(sample.others))]
        ghost, heights, *others = (
            np.log1p(bars * len(start.values)) if magnify else bars
            for bars in (self._ghost_shares(start, edges), *shares)
        )
        scale = max(
            *(bars.max() for bars in others),
            heights.max(),
            ghost.max() / (0.9 if magnify else _GHOST_PEAK),
            1e-300,
        )
        data: dict[str, dict[str, Any]] = {
            "bars": bar_columns(output, edges, shares[0], heights / scale),
            "ghost": {"x": [], "y": []}
            if start is sample
            else {"x": centres, "y": np.where(ghost > 0, ghost / scale, np.nan)},
            "others": _outlines(stack, centres, [bars / scale for bars in others]),
            **limit_sources(output, left, right),
            "spans": _spans(stack, left, right),
        }
        name = f"{output.label}, {symbol(stack.output)}" if output.label else symbol(stack.output)
        props: dict[str, dict[str, Any]] = {
            "x_range": bounds(left, right),
            "x_axis": {
                "axis_label": titled(
                    output.label if len(stack.output) > 7 and output.label else name, sample.simulation.unit
                )
            },
            "y_axis": {"axis_label": "Share of assemblies" + " (log scale)" * magnify},
        }
        self.update(data, props)

    def _ghost_shares(self, start: Sample, edges: Array) -> Array:
        if self._ghost is None or self._ghost[0] is not start or self._ghost[1] != edges.tobytes():
            self._ghost = start, edges.tobytes(), start.shares(edges)
        return self._ghost[2]
