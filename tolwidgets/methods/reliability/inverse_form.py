"""The inverse design point: the worst assembly at a given reliability index (Tu, Choi and Park 1999)."""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from .design_point import trial_points
from .limit_state import Margin

# A curved limit is tried in this many directions, and searched from the worst: more if it has kinks or jumps.
_DIRECTIONS, _SMOOTH_STARTS, _ROUGH_STARTS = 256, 2, 6
# The search ends at a turn this small, in radians. The margin's error is about its square.
_TOLERANCE, _MAX_ITERATIONS = 1e-7, 200
# A step that fails is cut back by more than a good one grows, so that an oscillation dies out.
_SHRINK, _GROW = 0.4, 1.3
# Turning to the normal of the edge where a formula becomes undefined converges fast, or not at all.
_EDGE_ITERATIONS = 10
# Each round evaluates a whole grid at once, which costs little more than a point: 128⁵ is 3e10.
_GRID_ROUNDS, _GRID_CELLS = 5, 128
# The share of the range by which to stop short of that edge, where the slopes are not finite.
_EDGE_GAP = 1e-9


def inverse_point(margin: Margin, beta: float, previous: Array | None = None) -> tuple[float, Array]:
    """The least margin on the sphere of radius beta (minus infinity if undefined), and its direction."""
    if not len(margin.space):
        return margin.at(margin.origin)[0], margin.origin
    with np.errstate(all="ignore"):
        gradient = margin.at(margin.origin)[1]
        norm = float(np.linalg.norm(gradient))
        starts = [-gradient / norm] if 0 < norm < math.inf else []
        if not margin.is_plane or not starts:
            directions = trial_points(len(margin.space), 1, _DIRECTIONS)
            directions = directions / np.linalg.norm(directions, axis=0)
            count = _SMOOTH_STARTS if margin.function.is_smooth else _ROUGH_STARTS
            lowest = np.argsort(margin(beta * directions), kind="stable")[:count]
            starts += [*directions.T[lowest], *([] if previous is None else [previous])]
        return min(
            (_advanced_mean_value(margin, beta, start) for start in starts), key=lambda found: found[0]
        )


def _advanced_mean_value(margin: Margin, beta: float, direction: Array) -> tuple[float, Array]:
    """The advanced mean value iteration, in steps that lower the margin, so that it cannot cycle."""
    value, gradient, _ = margin.at(beta * direction)
    stride = 1.0
    for _ in range(_MAX_ITERATIONS):
        norm = float(np.linalg.norm(gradient))
        if value != value or not 0 < norm < math.inf:
            break
        step = -gradient / norm - direction
        if stride * np.linalg.norm(step) < _TOLERANCE:
            break
        trial = direction + stride * step
        trial /= max(float(np.linalg.norm(trial)), 1e-300)
        reached, slope, _ = margin.at(beta * trial)
        if reached >= value:
            stride *= _SHRINK
        else:
            direction, value, gradient, stride = trial, reached, slope, min(_GROW * stride, 1)
    return (value, direction) if value == value else (-math.inf, _soonest_undefined(margin, beta, direction))


def _soonest_undefined(margin: Margin, beta: float, direction: Array) -> Array:
    """From a direction in which the formula becomes undefined, the one in which it does so soonest."""

    def reach(towards: Array) -> float:
        return defined_reach(
            lambda radii: margin.function(margin.space.arguments(np.outer(towards, radii))), beta
        )

    radius = reach(direction)
    for _ in range(_EDGE_ITERATIONS):
        normal = margin.at(radius * direction)[1]
        normal = normal * math.copysign(1, normal @ direction) / np.linalg.norm(normal)
        if not np.isfinite(normal).all() or (nearer := reach(normal)) >= radius:
            break
        direction, radius = normal, nearer
    return direction


def defined_reach(function: Callable[[Array], Array], most: float) -> float:
    """How far from zero, up to `most`, a function of one variable stays defined."""
    inside, outside = 0.0, most
    for _ in range(_GRID_ROUNDS):
        grid = np.linspace(inside, outside, _GRID_CELLS + 1)
        undefined = np.flatnonzero(np.isnan(function(grid)))
        if not len(undefined):
            return outside
        inside, outside = float(grid[max(undefined[0] - 1, 0)]), float(grid[undefined[0]])
    return max(inside - _EDGE_GAP * most, 0.0)
