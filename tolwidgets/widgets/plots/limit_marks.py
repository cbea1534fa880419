"""What the histograms share: bars that turn red beyond a limit, and the limits with their shaded zones."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.formatting import number
from ...model.output import Output
from ..base import theme
from .plot import add_hover, new_figure, source, text_style

# A single reject stays visible.
_LOWEST_BAR = 0.008
# Limits nearer than this share of the axis have their labels outside, where these would not meet.
_CROWDED = 0.3


def histogram_figure(bars: str, height: int, bottom: float, top: float) -> Any:
    """A figure with a source named `bars`, whose heights run from 0 to 1."""
    figure = new_figure(y_label="Share of assemblies", height=height)
    figure.yaxis[0].update(ticker=[], axis_line_color=None)
    figure.grid.visible = False
    figure.y_range.update(start=bottom, end=top)
    zones = source("zones", "left", "right")
    figure.quad("left", "right", top, 0, source=zones, fill_color=theme.RED, fill_alpha=0.08, line_color=None)
    columns = source(bars, "left", "right", "height", "share", "colour", "hover")
    style = {"fill_color": "colour", "line_color": theme.PAPER, "line_width": 0.5}
    add_hover(figure, [figure.quad("left", "right", "height", 0, source=columns, **style)])
    limits = source("limits", "x", "text", "align", "offset")
    figure.segment("x", bottom, "x", top, source=limits, color=theme.RED, line_width=1.5)
    figure.text("x", 1.05, "text", source=limits, text_align="align", x_offset="offset", **text_style())
    return figure


def bar_columns(output: Output, edges: Array, shares: Array, heights: Array) -> dict[str, Any]:
    shown = np.flatnonzero(shares)
    left, right = edges[shown], edges[shown + 1]
    return {
        "left": left,
        "right": right,
        "height": np.maximum(heights[shown], _LOWEST_BAR),
        "share": shares[shown],
        "colour": [theme.RED if is_out else theme.BLUE for is_out in output.rejects((left + right) / 2)],
        "hover": [f"{100 * share:.2g}% of assemblies" for share in shares[shown].tolist()],
    }


def limit_sources(output: Output, left: float, right: float) -> dict[str, dict[str, Any]]:
    """The limits, on an axis that runs from left to right."""
    ends = (("min", output.lower, 1), ("max", output.upper, -1))
    limits = [(x, word, side) for word, x, side in ends if x is not None]
    is_crowded = len(limits) == 2 and limits[1][0] - limits[0][0] < _CROWDED * (right - left)
    facing = [-side if is_crowded else side for _, _, side in limits]
    return {
        "zones": {
            "left": [min(left, x) if side > 0 else x for x, _, side in limits],
            "right": [x if side > 0 else max(right, x) for x, _, side in limits],
        },
        "limits": {
            "x": [x for x, _, _ in limits],
            "text": [f"{word} {number(x, 10)}" for x, word, _ in limits],
            "align": ["left" if side > 0 else "right" for side in facing],
            "offset": [5 * side for side in facing],
        },
    }
