"""Turn a search on a rule's model into a design that the real analysis passes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ....common.arrays import Array
from ....common.search import bisect
from ...cost.cost_model import CostModel
from ..constraints.spans import SLACK, Rule
from .sqp import least_excess

# Takes a design to start from and the designs that the real analysis turned down.
Search = Callable[[Array, list[Array]], Array]
# A model that can agree with the analysis exactly gets more rounds than a sampled one, whose rounds are dear.
_EXACT_MODEL = 1e-6
_MOST_ROUNDS, _MOST_SAMPLED_ROUNDS = 25, 10
_HALVINGS, _SAMPLED_HALVINGS = 24, 8
# The excess that a point of a front may keep, since any cap near the one asked for will do.
_HAIR = 1e-6
# An excess below this comes from the solver's last digits, and is cured by shrinking by less than the second.
_SOLVER_EXCESS, _MOST_SHRINK = 1e-7, 1e-5
# Two rounds whose costs differ by less than this share have found the same optimum.
_SAME_COST = 1e-9
# The shares of a step that raised the true cost to try in its place.
_SHORTER_STEPS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)
# A common factor is first sought within this logarithm of a guess.
_NEAR_FACTOR = 0.3


def verified(
    model: CostModel, rule: Rule, search: Search, start: Array, *, exactly: bool = True
) -> Array | None:
    """Search, calibrate and search again until model and analysis agree. None if no design passes.

    Unless `exactly`, a design may break the rule by a hair: any cap near the one asked for will do.
    """
    best, least, t = None, np.inf, start
    refused: list[Array] = []
    is_discrete = len(model.options) == len(model.free)
    for done in range(_MOST_ROUNDS if rule.precision < _EXACT_MODEL else _MOST_SAMPLED_ROUNDS):
        before, t = t, search(t, refused if is_discrete else [])
        expected, expected_cost, surprises = float(rule.excess(t)), float(model.total(t)), rule.surprises
        t, excess = _inside(model, rule, t) if exactly else (t, rule.calibrate(t))
        model.anchor(t)
        cost = float(model.total(t))
        is_stuck = done > 0 and np.allclose(t, before, rtol=1e-9, atol=0)
        if excess <= (SLACK if exactly or is_discrete else _HAIR):
            if best is not None and cost > least and model.has_sampled_rejects:
                shorter = _shorter_step(model, rule, best, t, least)
                if shorter is None:
                    return best
                t, cost = shorter, float(model.total(shorter))
            is_repeat = abs(cost - least) <= _SAME_COST * abs(cost)
            if cost < least:
                best, least = t, cost
            agrees = excess - expected > -rule.precision and abs(cost - expected_cost) <= 1e-10 * abs(cost)
            if (agrees or is_stuck) and surprises == rule.surprises:
                return best
            if is_repeat and surprises == rule.surprises:
                break
        else:
            refused.append(t)
            if is_stuck and surprises == rule.surprises:
                break
    if best is None:
        best = model.clipped(least_excess(model, rule))
        if rule.calibrate(best) > SLACK:
            return None
    if refused:
        t = _between(model, rule, best, refused[-1])
        best = t if model.total(t) < model.total(best) else best
    return best


def _inside(model: CostModel, rule: Rule, t: Array) -> tuple[Array, float]:
    """The design and its true excess; one that rounding left just outside is drawn in."""
    excess = rule.calibrate(t)
    movable = (model.low < t) & (t < model.high)
    # The least move would spoil a listed or round tolerance, or one on the edge of a price step.
    movable &= [not (part.has_steps or row in model.options) for row, part in enumerate(model.parts)]
    shrink = 4 * excess + 1e-12
    while 0 < excess < _SOLVER_EXCESS and shrink < _MOST_SHRINK and movable.any():
        t = np.where(movable, np.maximum(t * (1 - shrink), model.low), t)
        excess, shrink = rule.calibrate(t), 10 * shrink
    return t, excess


def _shorter_step(model: CostModel, rule: Rule, best: Array, beyond: Array, least: float) -> Array | None:
    """A design on the way from `best` that passes and truly costs less than `least`, as the new anchor."""
    for share in _SHORTER_STEPS:
        t = model.clipped(best + share * (beyond - best))
        model.anchor(t)
        if model.total(t) < least and rule.calibrate(t) <= SLACK:
            return t
    return None


def _between(model: CostModel, rule: Rule, passing: Array, failing: Array) -> Array:
    """The last design that passes on the way to one that fails. It needs no slopes."""
    best = passing

    def passes(share: float) -> bool:
        nonlocal best
        t = model.clipped(passing + share * (failing - passing))
        best = t if np.array_equal(t, best) or rule.calibrate(t) <= 0 else best
        return best is t

    bisect(passes, 0.0, 1.0, steps=_HALVINGS if rule.precision < _EXACT_MODEL else _SAMPLED_HALVINGS)
    return best


def scaled_to_fit(model: CostModel, rule: Rule, near: Array | None = None) -> Array:
    """Today's tolerances times the largest factor that the rule's model allows, each within its range.

    A design `near` the answer shortens the search.
    """
    today = np.where(model.today > 0, model.today, model.low)
    ratios = np.r_[model.low[model.free], model.high[model.free], 1] / np.r_[np.tile(today[model.free], 2), 1]
    inside, outside = np.log(ratios.min() / 2), np.log(ratios.max() * 2)

    @cache
    def excess(log_factor: float) -> float:
        nonlocal inside
        found = min(float(rule.excess(model.clipped(np.exp(log_factor) * today))), 1e3)
        found -= SLACK * bool(model.options)
        inside = max(inside, log_factor) if found <= 0 else inside
        return found

    if near is not None and len(model.free):
        guess = float(np.median(np.log(near[model.free] / today[model.free])))
        if inside < guess - _NEAR_FACTOR and excess(guess + _NEAR_FACTOR) > 0 > excess(guess - _NEAR_FACTOR):
            outside = guess + _NEAR_FACTOR
    if excess(outside) > 0 > excess(inside):
        from scipy.optimize import brentq

        excess(brentq(excess, inside, outside, xtol=1e-11, disp=False) - 1e-10)
    return model.clipped(np.exp(inside) * today)
