"""A block near a toggle, where Newton's method cannot tell a hard solution from none.

At a toggle two mirror-image solutions meet and vanish. Follow the curve of unknowns on which every residual
is the same share of its first value (the Newton homotopy). Near a toggle that share is a parabola in the
distance along the curve: either it has two roots, of which `side` picks one, or its vertex leaves a gap and
the parts do not go together. Each iteration steps to the root or the vertex of the parabola as then known.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Array, Mask
from .blocks import Block, solve_linear
from .newton import LARGEST_TURN, Scales, is_closed, newton_step
from .terms import Values, filled, picked

_MOST_STEPS = 16
# The first move only measures the curvature. It is this share of Newton's step.
_PROBE = 1e-4
# The curve counts as one parabola while its curvature stays within this factor of the first.
_CURVATURE_CHANGE = 3
# The vertex is reached once the next move could change the gap by no more than this share.
_GAP_CHANGE = 0.05


def near_toggle(
    block: Block, start: Mapping[str, Any], values: Values, asked: Any, side: int, scales: Scales
) -> tuple[Array, Mask]:
    """The unknowns of the samples that are `asked`, and which of those samples cannot close.

    `start` is a solution, and `values` has its unknowns with the samples' own inputs. A sample that is
    neither solved nor known to be open has NaN and False.
    """
    found, is_open = np.full((len(block.unknowns), asked.size), np.nan), np.zeros(asked.size, dtype=bool)
    rows = np.flatnonzero(asked)
    if len(rows):
        here = filled(picked({name: values[name] for name in block.names}, rows), len(rows))
        before = picked({name: start[name] for name in block.names}, rows)
        halfway = {name: (before[name] + here[name]) / 2 for name in block.names}
        # If the change of inputs has itself carried the unknowns over a toggle, the next is another branch's.
        is_sound = np.full(len(rows), newton_step(block, halfway)[1] * side > 0)
        roots, vertices = _followed(block, dict(here), is_sound, side, scales)
        # The toggle must bar the whole way. One that arises only later may have been passed by then.
        mirrored = {name: 2 * end - here[name] for name, end in zip(block.unknowns, vertices, strict=True)}
        for inputs in (before, halfway):
            is_sound &= newton_step(block, inputs | mirrored)[1] * side < 0
        found[:, rows], is_open[rows] = np.where(is_sound, roots, np.nan), is_sound & np.isnan(roots[0])
    return found.reshape(-1, *asked.shape), is_open.reshape(asked.shape)


def _followed(block: Block, here: Values, is_going: Any, side: int, scales: Scales) -> tuple[Array, Array]:
    """Each sample's root, if it has one, and its vertex. Both are NaN if the curve is no parabola.

    Distances are in units of the first Newton step, so the gap starts at 1 with a slope of 1.
    """
    weights, rates = np.array(scales.weights)[:, None], np.array(scales.rates)[:, None]
    origin = np.array([here[name] for name in block.unknowns])
    first_residuals, slopes = block.linearised(here)
    steps, det = solve_linear(block.jacobian(slopes), first_residuals)
    first_step = np.array(steps)
    unit_squared = ((first_step * weights) ** 2).sum(axis=0)
    along = first_step * weights**2 / unit_squared
    roots = vertices = np.full(origin.shape, np.nan)
    is_going = is_going & (det * side > 0)
    place = origin - _PROBE * _limited(first_step, rates)
    first_curvature = None
    for _ in range(_MOST_STEPS):
        here |= dict(zip(block.unknowns, place, strict=True))
        residuals, slopes = block.linearised(here)
        jacobian = block.jacobian(slopes)
        newton, tangent = (np.array(solve_linear(jacobian, each)[0]) for each in (residuals, first_residuals))
        slope = 1 / (along * tangent).sum(axis=0)
        gap = (along * newton).sum(axis=0) * slope
        curvature = (slope - 1) / (along * (place - origin)).sum(axis=0)
        first_curvature = curvature if first_curvature is None else first_curvature
        change = curvature / first_curvature
        is_going &= (change > 1 / _CURVATURE_CHANGE) & (change < _CURVATURE_CHANGE)
        is_going &= (np.abs(place - origin) * rates).max(axis=0) < 2 * LARGEST_TURN

        # The slope is the discriminant's root at the solution, and 0 at the vertex.
        discriminant = slope**2 - 2 * gap * curvature
        root = np.sqrt(np.maximum(discriminant, 0))
        move = (gap + slope * (root - slope) / curvature) * tangent - newton
        place = place + _limited(move, rates)

        is_solved = is_going & (discriminant > 0) & (slope > 0) & is_closed(residuals, slopes, here, scales)
        at_stake = curvature * ((move * weights) ** 2).sum(axis=0) / unit_squared
        is_open = is_going & (discriminant < 0) & (curvature > 0) & (at_stake < _GAP_CHANGE * gap)
        roots = np.where(is_solved, place, roots)
        vertices = np.where(is_solved | is_open, place - root / curvature * slope * tangent, vertices)
        is_going &= ~(is_solved | is_open)
        if not is_going.any():
            break
    return roots, vertices


def _limited(moves: Array, rates: Array) -> Array:
    shortened: Array = moves / np.maximum((np.abs(moves) * rates).max(axis=0) / LARGEST_TURN, 1)
    return shortened
