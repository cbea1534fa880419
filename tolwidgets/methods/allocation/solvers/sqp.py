"""Least cost over continuous tolerances, by sequential quadratic programming on the exact slopes.

A part's cost depends on its own tolerance alone, and in s = t ** power the constraints are nearly straight.
The Hessian is therefore diagonal, and a Newton step costs time in proportion to the number of dimensions,
where a general method's costs its cube. SLSQP finishes the few problems that do not fit this shape.
The line search on a penalty function follows Nocedal and Wright (2006), Numerical Optimization, chapter 18.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....common.arrays import Array
from ...cost.cost_model import CostModel
from ..constraints.spans import Rule

# Newton's method needs under ten steps where the problem has its shape; after these, SLSQP takes over.
_MOST_STEPS = 25
# Beyond this many tolerances SLSQP takes minutes, so the Newton steps go on instead.
_MOST_FOR_SLSQP = 400
# One step may take s down to a fifth or up to five times, as far as a parabola follows 1 / s.
STEP_LIMITS = (-0.8, 4.0)
# The shares of a step to try, and the share of its promised gain that it must bring (Armijo's rule).
_LENGTHS, SUFFICIENT = 0.4 ** np.arange(14), 0.1
# A straight or concave cost is given this curvature for each unit of slope, so that its step is finite.
LEAST_CURVATURE = 1e-2
# A constraint is taken to bend no more than s ** 3 does: a secant also sees what other tolerances did.
_MOST_BEND = 2.0
# The price of a constraint that cannot be met grows without end; it is cut off here.
_MOST_PRICE = 1e8
Watcher = Callable[[Array], None]


class _Landscape:
    """Cost and constraints at one design, with slopes for relative changes of s in the free rows."""

    def __init__(self, model: CostModel, rule: Rule, t: Array, free: Any) -> None:
        self.t, lever = t, t[free] / rule.power
        (parts, part_slopes), (outputs, output_slopes) = model.part_slopes(t), model.output_slopes(t)
        self.cost = parts + outputs
        self.part_slopes, self.output_slopes = part_slopes[free] * lever, output_slopes[free] * lever
        self.slopes = self.part_slopes + self.output_slopes
        self.excess, jacobian = rule.rows(t)
        self.jacobian = jacobian[:, free] * lever
        self.is_defined = bool(np.isfinite(self.cost + self.slopes.sum() + self.excess.sum()))
        self.violation = float(self.excess.max(initial=0)) if self.is_defined else np.inf


def descend(
    model: CostModel,
    rule: Rule,
    start: Array,
    low: Array,
    high: Array,
    watch: Watcher | None = None,
    *,
    grain: float = 0.0,
) -> Array:
    """The cheapest design between low and high under the rule's model, or else one that breaks it least.

    It ends when a step stands to gain less than the rule's grain, or this one if that is coarser.
    """
    free = np.flatnonzero(low < high)
    here = _Landscape(model, rule, np.clip(start, low, high), free)
    if not here.is_defined:
        here = _Landscape(model, rule, low.copy(), free)
    if not len(free) or not here.is_defined:
        return here.t
    penalty, bend, close = 0.0, np.zeros(len(free)), max(100 * rule.slack, grain**0.5)
    for _ in range(_MOST_STEPS if len(free) <= _MOST_FOR_SLSQP else 12 * _MOST_STEPS):
        size = float(np.abs(here.part_slopes).sum() + np.abs(here.output_slopes).sum()) or 1.0
        shortest = np.maximum((low[free] / here.t[free]) ** rule.power - 1, STEP_LIMITS[0])
        longest = np.minimum((high[free] / here.t[free]) ** rule.power - 1, STEP_LIMITS[1])
        curvature = _curvature(model, rule, here, free, high) / size + bend + 1e-6 / len(free)
        step, prices = _quadratic_step(
            here.slopes / size, curvature, here.excess, here.jacobian, shortest, longest
        )
        penalty = max(2 * size * prices.sum(), min(penalty / 2, 1e3 * size))
        left = float((here.excess + here.jacobian @ step).max(initial=0))
        promised = penalty * (here.violation - left) - here.slopes @ step
        is_last = abs(here.slopes) @ step**2 < max(rule.grain, grain) * size and here.violation - left < close
        for length in _LENGTHS:
            t = here.t.copy()
            t[free] *= (1 + length * step) ** (1 / rule.power)
            t = snapped(t, low, high)
            if is_last:
                return t
            there = _Landscape(model, rule, t, free)
            if there.is_defined:
                gained = here.cost - there.cost + penalty * (here.violation - there.violation)
                if gained > SUFFICIENT * length * promised > 0:
                    break
        else:
            if promised < rule.slack * size and here.violation < rule.slack:
                return here.t
            break
        here, bend = there, _constraint_curvature(here, there, length * step, prices)
        if watch:
            watch(here.t)
    return _finished(model, rule, here, low, high, watch) if len(free) <= _MOST_FOR_SLSQP else here.t


def snapped(t: Array, low: Array, high: Array) -> Array:
    return np.where(t <= low * (1 + 1e-12), low, np.where(t >= high * (1 - 1e-12), high, t))


def _curvature(model: CostModel, rule: Rule, here: _Landscape, free: Any, high: Array) -> Array:
    """Each part's own curvature, from one nudge of all tolerances at once; never less than a little."""
    nudge = np.where(here.t[free] * (1 + 1e-5) < high[free], 1e-5, -1e-5)
    t = here.t.copy()
    t[free] *= (1 + nudge) ** (1 / rule.power)
    slopes = model.part_slopes(t)[1][free] * t[free] / rule.power / (1 + nudge)
    own = np.nan_to_num((slopes - here.part_slopes) / nudge, posinf=0, neginf=0)
    return np.asarray(
        np.maximum(own, LEAST_CURVATURE * np.abs(here.part_slopes)) + np.abs(here.output_slopes)
    )


def _constraint_curvature(here: _Landscape, there: _Landscape, step: Array, prices: Array) -> Array:
    """What the priced constraints add, by the last secant. Without it, steps overshoot by turns."""
    before, after = prices @ here.jacobian * (1 + step), prices @ there.jacobian
    secant = (after - before) * (1 + step) / np.where(step == 0, np.inf, step)
    return np.asarray(np.clip(secant, 0, _MOST_BEND * np.abs(after)))


def _quadratic_step(
    slopes: Array, curvature: Array, excess: Array, jacobian: Array, shortest: Array, longest: Array
) -> tuple[Array, Array]:
    """Least slopes·d + ½ curvature·d² with excess + jacobian·d ≤ 0 in a box, and the constraints' prices.

    For given prices each d has a closed form, so Newton's method works on the few prices.
    """
    from scipy.optimize import brentq, nnls

    matters = excess + np.maximum(jacobian * shortest, jacobian * longest).sum(axis=1) > 0
    matters &= jacobian.any(axis=1)
    excess, jacobian = excess[matters], jacobian[matters]
    prices = np.zeros(len(excess))

    def step_at(prices: Array) -> Array:
        step: Array = np.minimum(np.maximum(-(slopes + prices @ jacobian) / curvature, shortest), longest)
        return step

    def rise(length: float, change: Array) -> float:
        return float(change @ (excess + jacobian @ step_at(prices + length * change)))

    step, ridge = step_at(prices), np.diag(1e-11 * (jacobian**2 / curvature).sum(axis=1))
    for _ in range(50):
        left = excess + jacobian @ step
        if np.where(prices > 0, np.abs(left), left).max(initial=0) < 1e-13:
            break
        inside = (shortest < step) & (step < longest)
        bend = (jacobian * (inside / curvature)) @ jacobian.T + ridge
        if len(prices) == 1:
            change = np.maximum(left / bend[0], -prices)
        else:
            root = np.linalg.cholesky(bend)
            wanted = np.linalg.solve(root, left) + root.T @ prices
            change = nnls(root.T, wanted, maxiter=50 * len(prices))[0] - prices
        if not rise(0, change) > 0:
            break
        length = (
            1.0 if rise(1, change) >= 0 else brentq(rise, 0, 1, (change,), 1e-300, 1e-12, 200, disp=False)
        )
        prices, before = np.maximum(prices + length * change, 0), step
        step = step_at(prices)
        if np.array_equal(step, before) and (length < 1 or prices.max() > _MOST_PRICE):
            break
    every = np.zeros(len(matters))
    every[matters] = np.minimum(prices, _MOST_PRICE)
    return step, every


def _finished(
    model: CostModel, rule: Rule, start: _Landscape, low: Array, high: Array, watch: Watcher | None
) -> Array:
    from scipy.optimize import minimize

    free = np.flatnonzero(low < high)
    size = float(np.abs(start.part_slopes).sum() + np.abs(start.output_slopes).sum()) or 1.0
    last = best = start
    # In these units the Hessian is near the identity, where SLSQP starts from.
    weights = np.abs(start.part_slopes) + np.abs(start.output_slopes)
    units = 1 / np.sqrt(weights / size + 0.01 / len(free))

    def at(logs: Array) -> _Landscape:
        nonlocal last, best
        t = start.t.copy()
        t[free] *= np.exp(np.nan_to_num(logs) * units / rule.power)
        t = snapped(t, low, high)
        if not np.array_equal(t, last.t):
            last = _Landscape(model, rule, t, free)
            if (max(last.violation, rule.slack), last.cost) < (max(best.violation, rule.slack), best.cost):
                best = last
        return last

    constraint = {
        "type": "ineq",
        "fun": lambda logs: -np.nan_to_num(at(logs).excess, nan=10, posinf=10),
        "jac": lambda logs: -np.nan_to_num(at(logs).jacobian) * units,
    }
    minimize(
        lambda logs: np.nan_to_num((at(logs).cost - start.cost) / size, nan=1e6),
        np.zeros(len(free)),
        jac=lambda logs: np.nan_to_num(at(logs).slopes * units / size),
        method="SLSQP",
        bounds=rule.power
        * np.log(np.column_stack([low[free], high[free]]) / start.t[free, None])
        / units[:, None],
        constraints=[constraint] * bool(len(start.excess)),
        callback=lambda _: watch(best.t) if watch else None,
        options={"maxiter": 100, "ftol": rule.grain},
    )
    return best.t


def least_excess(model: CostModel, rule: Rule) -> Array:
    """The design that the rule's model likes best. It is the tightest, unless scatters or shifts cancel."""
    free, t = model.free, model.low.copy()
    excess, jacobian = rule.rows(t)
    if not np.isfinite(excess).all() or not len(excess) or (jacobian[excess.argmax(), free] >= 0).all():
        return t
    from scipy.optimize import minimize

    def softly_worst(logs: Array) -> tuple[float, Array]:
        t[free] = np.exp(logs)
        excess, jacobian = rule.rows(t)
        if not np.isfinite(excess).all():
            return 1e6, 0 * logs
        weights = np.exp(1e3 * (excess - excess.max()))
        return excess.max() + np.log(weights.sum()) / 1e3, weights @ jacobian[:, free] * t[
            free
        ] / weights.sum()

    bounds = np.log(np.column_stack([model.low[free], model.high[free]]))
    options = {"ftol": 1e-14, "gtol": 1e-10, "maxfun": 500}
    t[free] = np.exp(minimize(softly_worst, bounds[:, 0], jac=True, bounds=bounds, options=options).x)
    t = snapped(t, model.low, model.high)
    return t if rule.excess(t) < rule.excess(model.low) else model.low.copy()
