"""Least cost under one sampled constraint, by SLSQP (Kraft 1988).

The largest of several gaps bends sharply as the tolerances trade off, which the diagonal Hessian of sqp.py
cannot follow: on the kinked formulas of benchmarks/allocation.py it takes up to ten times as many looks at
the sample. Each look is dear and a little rough, so this search ends early, and then moves all
tolerances by one factor onto the constraint.
"""

from functools import lru_cache

import numpy as np

from ....common.arrays import Array
from ...cost.cost_model import CostModel
from ..constraints.spans import Rule
from .sqp import Watcher

# The search ends at a gain of this share of the cost, far below the sample's own noise, or after these steps.
_GRAIN, _MOST_STEPS = 5e-5, 30
# A sample holds only near the design that it was drawn for, so a tolerance moves by this logarithm at most.
_REACH = 1.5
# The last moves: their most, the share by which they aim inside, and how near the constraint counts as on it.
_MOST_MOVES, _INSIDE, _BINDING = 8, 1e-6, 0.005


def descend_sampled(
    model: CostModel, rule: Rule, start: Array, low: Array, high: Array, watch: Watcher | None = None
) -> Array:
    """The cheapest design near `start`, between low and high, under a rule with one constraint."""
    from scipy.optimize import minimize

    free, start = np.flatnonzero(low < high), np.clip(start, low, high)
    if not len(free):
        return start
    bounds = np.log(np.array([low[free], high[free]]) / start[free])

    def design(logs: Array) -> Array:
        t, is_at = start.copy(), np.abs(logs - bounds) < 1e-9
        t[free] = np.select(list(is_at), [low[free], high[free]], start[free] * np.exp(logs))
        return np.asarray(np.clip(t, low, high))

    @lru_cache(maxsize=1)
    def look(logs: tuple[float, ...]) -> tuple[float, Array, float, Array]:
        """The cost and the excess, each with its slopes to the logarithms."""
        t = design(np.array(logs))
        (parts, part_slopes), (outputs, output_slopes) = model.part_slopes(t), model.output_slopes(t)
        excess, jacobian = rule.rows(t)
        return parts + outputs, ((part_slopes + output_slopes) * t)[free], excess[0], (jacobian[0] * t)[free]

    first_cost, _, first_excess, pulls = look((0.0,) * len(free))
    weights = ((np.abs(model.part_slopes(start)[1]) + np.abs(model.output_slopes(start)[1])) * start)[free]
    # In these units cost and excess change by about 1 when all tolerances do, and the Hessian is near 1.
    size, growth = weights.sum() or 1.0, np.abs(pulls).sum() or 1.0
    units = 1 / np.sqrt(4 * weights / size + 0.1 / len(free))
    found = minimize(
        lambda x: (look(tuple(x * units))[0] - first_cost) / size,
        np.zeros(len(free)),
        jac=lambda x: look(tuple(x * units))[1] * units / size,
        method="SLSQP",
        bounds=(bounds.clip(-_REACH, _REACH) / units).T,
        constraints={
            "type": "ineq",
            "fun": lambda x: -look(tuple(x * units))[2] / growth,
            "jac": lambda x: -look(tuple(x * units))[3] * units / growth,
        },
        callback=lambda x: watch(design(x * units)) if watch else None,
        options={"maxiter": _MOST_STEPS, "ftol": _GRAIN},
    )
    logs = np.nan_to_num(found.x * units)
    for _ in range(_MOST_MOVES):
        _, slopes, excess, pulls = look(tuple(logs))
        moving = (logs > bounds[0] + 1e-9) & (pulls > 0) & (logs < bounds[1] - 1e-9)
        if excess > 0 and not moving.any():
            moving = (logs > bounds[0] + 1e-9) & (pulls > 0)
        room = -excess / (pulls[moving].sum() or 1e-300)
        if not moving.any() or 0 <= room < 3 * _INSIDE or room > _BINDING * (slopes[moving].sum() < 0):
            break
        logs = np.clip(logs + moving * max(room - _INSIDE, -_REACH), *bounds)
    cost, _, excess, _ = look(tuple(logs))
    return design(logs) if (max(excess, 0), cost) < (max(first_excess, 0), first_cost) else start
