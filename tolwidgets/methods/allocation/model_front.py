"""The front of a rule's model, all of its designs at once. It needs a model in closed form.

The measure is first taken as a sum over the parts, whose front is found globally, whatever dips, steps and
processes the costs have. Its designs are then the starts for Newton's method on the model itself.
"""

import math
from typing import Any

import numpy as np

from ...common.arrays import Array, Mask
from ..cost.interpolation import Quotes
from ..front import non_dominated
from .constraints.spans import SLACK, Rule, SpanRule
from .solvers.batch_sqp import descend_all
from .solvers.discrete import Selection
from .solvers.separable import separable_front

# Designs solved first, to show where the front bends if the sum over the parts does not.
_SEEDS = 12
# Where the measure is no such sum, every pick of processes and price steps is tried if they are this few:
# each is one design if all tolerances are listed, and else a front to solve.
_MOST_LISTED, _MOST_PICKS = 200_000, 130
# Slopes whose directions differ by less than this are those of one and the same sum.
_PARALLEL = 1e-9


class ModelFront:
    """The designs between `cheapest` and `tightest`, in columns."""

    def __init__(
        self, rule: Rule, guards: list[SpanRule], selection: Selection, ends: tuple[Array, Array]
    ) -> None:
        self._model, self._rule, self._guards = rule.model, rule, guards
        self._selection, self._ends = selection, np.column_stack(ends)
        self._is_convex = not (selection.picked or selection.has_dips)
        #: False once a design had to be left out, so that the front may have gaps.
        self.is_whole = True

    def designs(self, count: int) -> Array | None:
        """At most `count`, by rising cost and with both ends. None if the best picks are not sure."""
        model, weights = self._model, self._weights()
        starts = self._summed_front(weights)
        is_sum = (
            self._is_sum(starts[:, :: len(starts.T) // 200 + 1], weights) and self._is_guarded(starts).all()
        )
        picks = None if is_sum or not self._selection.picked else self._every_pick()
        if self._selection.picked and not is_sum and picks is None:
            return None
        if len(model.options) == len(model.free):
            found = self._best(starts if picks is None else picks[:, self._is_guarded(picks)])
            return found[:, _evenly(self._lengths(found), count)]
        found = self._best(starts)
        if not is_sum and count > _SEEDS:
            found = self._solved(self._even_levels(found, _SEEDS), [starts], None)
        levels = self._even_levels(found, count)
        if is_sum or count <= _SEEDS:
            return self._solved(levels, [starts], picks)
        return self._solved(levels, [found] if self._is_convex else [found, starts], picks)

    def _weights(self) -> Array:
        """The measure's slopes to t ** power, in the middle of the front."""
        middle = np.sqrt(self._ends.prod(axis=1, keepdims=True))
        excess, jacobian = self._rule.rows_at(middle, 0.0)
        slopes = jacobian[excess[: len(excess) - len(self._rule.boundaries)].argmax(), :, 0]
        return np.asarray(np.nan_to_num(slopes / middle[:, 0] ** (self._rule.power - 1), posinf=0).clip(0))

    def _summed_front(self, weights: Array) -> Array:
        model = self._model
        # Listed tolerances come first: the curves that follow then fill the gaps between them.
        rows = sorted(model.free.tolist(), key=lambda row: row not in model.options)
        grids = [self._selection.grids[row] for row in rows]
        costs = [model.parts[row](grid) for row, grid in zip(rows, grids, strict=True)]
        loads = [weights[row] * grid**self._rule.power for row, grid in zip(rows, grids, strict=True)]
        choices = separable_front(costs, loads, is_convex=self._is_convex)
        t = np.repeat(model.low[:, None], choices.shape[1], axis=1)
        t[rows] = [grid[choice] for grid, choice in zip(grids, choices, strict=True)]
        return t

    def _is_sum(self, t: Array, weights: Array) -> bool:
        """Whether the measure and the outputs' costs follow the weighted sum alone, at these designs."""
        free = self._model.free
        slopes = np.concatenate([self._rule.rows_at(t, 0.0)[1], self._model.output_slopes(t)[1][None]])[
            :, free
        ]
        along = weights[free, None] * t[free] ** (self._rule.power - 1)
        lengths = np.linalg.norm(slopes, axis=1) * np.linalg.norm(along, axis=0)
        return bool(weights.any() and ((slopes * along).sum(axis=1) >= lengths * (1 - _PARALLEL)).all())

    def _is_guarded(self, t: Array) -> Mask:
        excesses = [guard.excess(t) for guard in self._guards]
        excesses += [boundary.excess(t) for boundary in self._rule.boundaries]
        return np.asarray(np.max([np.zeros(t.shape[1]), *excesses], axis=0) <= SLACK)

    def _every_pick(self) -> Array | None:
        """A design for each way to choose the processes and price steps, with NaN in the other rows."""
        model, steps = self._model, self._selection.steps
        choices = model.options | {row: np.r_[jumps[:, 0], model.high[row]] for row, jumps in steps.items()}
        is_listed = len(model.options) == len(model.free)
        count = math.prod(map(len, choices.values()))
        # The dips of a table are shallow, and are left to the several starts; those of a formula are not.
        has_dips = any(
            not isinstance(model.parts[row].making, Quotes) for row in self._selection.picked - set(choices)
        )
        if has_dips or count > (_MOST_LISTED if is_listed else _MOST_PICKS):
            return None
        t = np.repeat(np.where(model.low < model.high, np.nan, model.low)[:, None], count, axis=1)
        t[list(choices)] = np.reshape(np.meshgrid(*choices.values()), (len(choices), count))
        return t

    def _solved(self, caps: Array, pools: list[Array], picks: Array | None) -> Array:
        """The best design under each cap, from starts out of each pool and with each of the picks."""
        model, starts = self._model, []
        for pool in pools:
            pool = pool[:, np.argsort(levels := self._rule.measure(pool))]
            place = np.interp(caps, np.sort(levels), np.arange(len(levels)))
            if self._is_convex:
                tighter, looser = pool[:, np.floor(place).astype(int)], pool[:, np.ceil(place).astype(int)]
                starts.append(tighter + place % 1 * (looser - tighter))
            else:
                # The best design may lie in another dip, such as that of a neighbouring cap.
                near = np.floor(place), np.ceil(place), np.roll(place, 1), np.roll(place, -1)
                starts += [pool[:, one.astype(int)] for one in near]
        if picks is not None:
            starts += [np.where(np.isnan(pick), starts[0].T, pick).T for pick in picks.T]
        t, every = np.hstack(starts), np.tile(caps, len(starts))

        def rows(t: Array, among: Any) -> tuple[Array, Array]:
            found = [self._rule.rows_at(t, every[among]), *(guard.rows_at(t, 0.0) for guard in self._guards)]
            return np.concatenate([one for one, _ in found]), np.concatenate([one for _, one in found])

        t, is_solved = descend_all(model, rows, self._rule.power, t, *self._bounds(t))
        passes = rows(t, slice(None))[0].max(axis=0) <= SLACK
        costs = np.where(passes & is_solved, model.total(t), np.inf).reshape(len(starts), -1)
        is_found = np.isfinite(costs.min(axis=0))
        self.is_whole = bool(is_found.all())
        return self._best(t[:, (costs.argmin(axis=0) * len(caps) + np.arange(len(caps)))[is_found]])

    def _bounds(self, t: Array) -> tuple[Array, Array]:
        """Processes stay as picked, and a cost with steps stays on its tread."""
        model = self._model
        low, high = (np.repeat(end[:, None], t.shape[1], axis=1) for end in (model.low, model.high))
        low[list(model.options)] = high[list(model.options)] = t[list(model.options)]
        for row, jumps in self._selection.steps.items():
            tread = np.searchsorted(jumps[:, 0], t[row])
            low[row], high[row] = (
                np.r_[model.low[row], jumps[:, 1]][tread],
                np.r_[jumps[:, 0], model.high[row]][tread],
            )
        return low, high

    def _objectives(self, t: Array) -> Array:
        return np.column_stack([self._model.total(t), self._rule.measure(t)])

    def _best(self, t: Array) -> Array:
        """Of the ends and the designs between them, those that no other beats."""
        t = np.hstack([self._ends, t])
        objectives = self._objectives(t)
        loosest, tightest = objectives[:2, 1]
        between = (tightest - SLACK * abs(tightest) <= objectives[:, 1]) & (objectives[:, 1] <= loosest)
        return t[:, between][:, non_dominated(objectives[between], digits=12)]

    def _lengths(self, t: Array) -> Array:
        return lengths_along(self._objectives(t))

    def _even_levels(self, t: Array, count: int) -> Array:
        """Without the two ends."""
        curve = self._objectives(t)
        lengths = lengths_along(curve)
        return np.asarray(np.interp(np.linspace(0, lengths[-1], count)[1:-1], lengths, curve[:, 1]))


def lengths_along(curve: Array) -> Array:
    """How far along a front each of its points lies, on linear and logarithmic axes together."""
    views = [curve, np.log(curve)] if (curve > 0).all() else [curve]
    steps = sum(np.hypot(*(np.diff(view, axis=0) / np.ptp(view, axis=0)).T) for view in views)
    return np.asarray(np.r_[0, np.cumsum(steps)])


def _evenly(lengths: Array, count: int) -> Any:
    """The places of `count` different points, as evenly spread as can be."""
    if len(lengths) <= count:
        return slice(None)
    nearest = np.interp(np.linspace(0, lengths[-1], count), lengths, np.arange(len(lengths))).round()
    skipped = np.maximum.accumulate(nearest.astype(int) - np.arange(count))
    return np.minimum(skipped, len(lengths) - count) + np.arange(count)
