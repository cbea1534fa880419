"""The method of sqp.py for many problems at once, so that a whole front takes as many steps as one design.

Arrays have a column for each problem. Each quadratic step is found by a primal-dual interior-point method
(Nocedal and Wright 2006, Numerical Optimization, section 16.6), whose work is the same for every column.
scipy has no solver for many small problems at once, and point by point a front takes ten times as long.
`descend` serves a single design, a sampled model, and the columns that fail here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Array, Mask
from ...cost.cost_model import CostModel
from .sqp import LEAST_CURVATURE, STEP_LIMITS, SUFFICIENT, snapped

# Takes designs and the problems that they belong to. Gives each constraint's excess, and its slopes.
Rows = Callable[[Array, Any], tuple[Array, Array]]
_MOST_STEPS, _MOST_INNER_STEPS = 40, 40
# A problem is solved once a step stands to gain less than this share of the cost, with no excess left.
_GRAIN, _SLACK = 1e-11, 1e-9
# A step that failed is cut to this share, and given up below the second.
_BACK_OFF, _SHORTEST = 0.3, 1e-3
# The relative step of the differences that give a part's slope and curvature, each to 1e-8.
_NUDGE = 1e-4
# The inner method ends at this product of slack and price, and goes this share of the way to a bound.
_GAP, _TO_BOUND = 1e-15, 0.999
# A constraint gives way by this much for each unit of its price, so that one that cannot be met has a price.
_GIVE = 1e-12


class _Landscape(NamedTuple):
    """Slopes and curvatures are for relative changes of s = t ** power, and only of the free rows."""

    t: Array
    cost: Array
    size: Array
    slopes: Array
    curvature: Array
    excess: Array
    jacobian: Array


def descend_all(
    model: CostModel, rows: Rows, power: int, start: Array, low: Array, high: Array
) -> tuple[Array, Mask]:
    """The cheapest designs near `start` between low and high, and for which of them the steps converged."""
    free = np.flatnonzero((low < high).any(axis=1))

    def survey(t: Array, among: Any) -> _Landscape:
        lever, (excess, jacobian) = t[free] / power, rows(t, among)
        own, bend = _part_slopes(model, free, t[free], low[free][:, among], high[free][:, among])
        own, shared = own * lever, model.output_slopes(t)[1][free] * lever
        bend = np.maximum(bend * lever**2 + (1 / power - 1) * own, LEAST_CURVATURE * abs(own)) + abs(shared)
        size = (abs(own) + abs(shared)).sum(axis=0)
        size[size == 0] = 1
        bend = bend / size + 1e-6 / len(free)
        return _Landscape(
            t, model.total(t), size, (own + shared) / size, bend, excess, jacobian[:, free] * lever
        )

    found, among = np.clip(start, low, high), np.arange(start.shape[1])
    here, lengths, is_solved = survey(found.copy(), among), np.ones(len(among)), np.zeros(len(among), bool)
    going = np.isfinite(here.cost + here.slopes.sum(axis=0) + here.excess.sum(axis=0))
    for _ in range(_MOST_STEPS):
        here, among, lengths = _Landscape(*(one[..., going] for one in here)), among[going], lengths[going]
        if not len(among):
            break
        ends = low[:, among], high[:, among]
        shortest, longest = (np.clip((end[free] / here.t[free]) ** power - 1, *STEP_LIMITS) for end in ends)
        step, prices = _quadratic_steps(here, shortest, longest)
        violation, t = here.excess.max(axis=0, initial=0), here.t.copy()
        mended = violation - (here.excess + (here.jacobian * step).sum(axis=1)).max(axis=0, initial=0)
        is_last = ((abs(here.slopes) * step**2).sum(axis=0) < _GRAIN) & (mended < 100 * _SLACK)
        t[free] *= (1 + np.where(is_last, 1, lengths) * step) ** (1 / power)
        there, penalty = survey(snapped(t, *ends), among), 2 * prices.sum(axis=0)
        promised = penalty * mended - (here.slopes * step).sum(axis=0)
        gained = (here.cost - there.cost) / here.size + penalty * (
            violation - there.excess.max(axis=0, initial=0)
        )
        is_taken = is_last | (gained > SUFFICIENT * lengths * promised)
        here = _Landscape(*(np.where(is_taken, new, old) for new, old in zip(there, here, strict=True)))
        lengths = np.where(is_taken, np.minimum(lengths / _BACK_OFF, 1), lengths * _BACK_OFF)
        found[:, among], is_solved[among] = here.t, is_last | ((promised < _GRAIN) & (violation < _SLACK))
        going = ~is_solved[among] & (lengths > _SHORTEST)
    return found, is_solved


def _part_slopes(model: CostModel, free: Any, t: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """First and second derivatives, from costs within the bounds: beyond them may lie a step."""
    nudge = np.minimum(_NUDGE * t, (high - low) / 4)
    centre = np.clip(t, low + 1.001 * nudge, high - 1.001 * nudge)
    near = np.stack([centre - nudge, centre, centre + nudge], axis=1)
    less, same, more = np.stack([model.parts[row](one) for row, one in zip(free, near, strict=True)], axis=1)
    nudge[nudge == 0] = np.inf
    bend = (less - 2 * same + more) / nudge**2
    return (more - less) / (2 * nudge) + bend * (t - centre), bend


def _quadratic_steps(here: _Landscape, shortest: Array, longest: Array) -> tuple[Array, Array]:
    """Least slopes·d + ½ curvature·d² with excess + jacobian·d ≤ 0 in a box, and the constraints' prices."""
    moves, count = shortest < longest, len(shortest)
    shortest, longest = np.where(moves, shortest, -1), np.where(moves, longest, 1)
    slopes, jacobian = here.slopes * moves, here.jacobian * moves
    can_bind = here.excess + np.maximum(jacobian * shortest, jacobian * longest).sum(axis=1) > 0
    excess, jacobian = here.excess[can_bind.any(axis=1)], jacobian[can_bind.any(axis=1)]
    step, diagonal = (
        np.clip(0, shortest + (longest - shortest) / 20, longest - (longest - shortest) / 20),
        np.arange(len(excess)),
    )
    # How far the step lies inside its two bounds and each constraint, and the price of each of these.
    room = np.vstack([step - shortest, longest - step, np.maximum(-excess, 0.1)])
    prices, length = 0.1 / count / room, np.zeros(step.shape[1])
    parts = slice(count), slice(count, 2 * count), slice(2 * count, None)
    below, above, within = parts
    for _ in range(_MOST_INNER_STEPS):
        gap = (room * prices).mean(axis=0)
        if gap.max() < _GAP:
            break
        # After a long step the next can aim far closer to the solution.
        pull = np.maximum(gap * np.clip((1 - length) ** 2, 0.01, 0.2), _GAP / 10) / room
        stiffness = prices / room
        ease = 1 / (here.curvature + stiffness[below] + stiffness[above])
        force = pull[below] - pull[above] - slopes - here.curvature * step
        force -= np.einsum("mk,mnk->nk", prices[within], jacobian)
        system = np.einsum("ank,bnk->kab", jacobian * ease, jacobian)
        system[:, diagonal, diagonal] = (
            system[:, diagonal, diagonal] * (1 + 1e-13) + (1 / stiffness[within]).T + _GIVE
        )
        left = excess + np.einsum("mnk,nk->mk", jacobian, step + ease * force)
        left += pull[within] / stiffness[within] - _GIVE * prices[within]
        dearer = np.linalg.solve(system, left.T[..., None])[..., 0].T
        move = ease * (force - np.einsum("mk,mnk->nk", dearer, jacobian))
        more_room = np.vstack([move, -move, (pull[within] - prices[within] - dearer) / stiffness[within]])
        higher = pull - prices - stiffness * more_room
        length = _TO_BOUND / np.maximum(-np.minimum(more_room / room, higher / prices).min(axis=0), _TO_BOUND)
        step, room, prices = step + length * move, room + length * more_room, prices + length * higher
    step = np.where(
        room[below] < prices[below], shortest, np.where(room[above] < prices[above], longest, step)
    )
    return step * moves, prices[within]
