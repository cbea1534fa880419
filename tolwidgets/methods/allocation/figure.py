"""Figures of allocation: the front of cost against quality, and tolerances before and after."""

import numpy as np
from matplotlib.axes import Axes

from ...common import figures
from ...common.colours import RED
from ...common.formatting import number
from ..figure import draw_tolerances, front, rate_axis
from .cost_front import CostFront
from .result import Allocation, rule_title


@figures.draw.register
def _cost_front(found: CostFront, ax: Axes) -> None:
    places = np.vstack([found.objectives, found.today])
    if found.names[1] == "reject":
        places[:, 1] = rate_axis(ax, "y", places[:, 1])
    else:
        figures.number_ticks(ax.yaxis, 6)
    figures.number_ticks(ax.xaxis)
    # Between designs that differ in their processes there are no others.
    is_smooth = not any(part.processes for part in found.assembly_at(0).dimensions.values())
    front(ax, places[:-1], {"Today": places[-1]}, joined=is_smooth)
    if (fails := found.failing()).any():
        x, y = places[:-1][fails].T
        missing = "Does not meet the requirement"
        ax.plot(x, y, "o", color=RED, markerfacecolor=ax.get_facecolor(), markersize=4.5, label=missing)
    figures.label(ax, *found.labels)
    figures.legend(ax)


@figures.draw.register
def _allocation(found: Allocation, ax: Axes) -> None:
    draw_tolerances(ax, found.original, found.assembly, "Allocated")
    cost = "Relative cost" if found.illustrative else "Cost"
    money = number if found.illustrative else found.costs.money
    today = "" if found.today is None else f", today {money(found.today)}"
    rule = "" if found.rule is None else f"{rule_title(found.rule)}. "
    figures.set_title(ax, f"{rule}{cost} {money(found.cost)}{today}")
