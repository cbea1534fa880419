"""One branch of the solutions: the way the parts were put together, followed to any other sizes.

Most samples are solved in one step from the nominal solution. The others walk there along a straight line
in steps of their own lengths, which keeps Newton's method on the branch and counts an angle's full turns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...common.arrays import Array, Mask
from .blocks import Block
from .newton import LARGEST_TURN, Scales, corrected, descended, newton_step, scattered
from .system import System
from .terms import Values, any_nan, filled, picked, sample_count
from .toggle import near_toggle

# A stride that was too long to trust is cut to this share.
_STRIDE_CUT = 0.25
# A walk is stuck once its stride is this share of the way that it has come, or mere rounding.
_STUCK_STRIDE, _ROUNDING = 1e-3, 1e-13
# At a true solution one more Newton step barely changes the determinant; at a toggle it halves it.
_STEADY_DETERMINANT = 0.1
# Unknowns this near, each on its own scale, are the same solution.
_SAME_SOLUTION = 1e-8
_MOST_ROUNDS = 400
_LEAP_STARTS = 12


@dataclass(frozen=True)
class Branch:
    """`nominal` has the inputs and the unknowns; `rates` has the radians in a unit of each angle."""

    system: System
    nominal: Mapping[str, float]
    rates: Mapping[str, float]
    sides: Sequence[int]
    scales: Sequence[Scales]

    def solve(self, values: Values) -> Values:
        """The unknowns for the inputs among `values`; all are NaN where a loop cannot close.

        Call it with numpy's warnings off.
        """
        inputs = {name: values[name] for name in self.system.inputs}
        count = sample_count(inputs)
        # Short runs stay in the processor's cache, and keep a large block's Jacobians small.
        widest = max((len(block.unknowns) for block in self.system.blocks), default=1)
        run = min(8192, 1_000_000 // widest**2)
        if count is None or 0 < count <= run:
            return self._solve(inputs, count)
        found = {name: np.empty(count) for name in self.system.unknowns}
        for start in range(0, count, run):
            part = slice(start, start + run)
            for name, value in self._solve(picked(inputs, part), min(run, count - start)).items():
                found[name][part] = value
        return found

    def _solve(self, inputs: Values, count: int | None) -> Values:
        unknowns = self.system.unknowns
        values, unsure, failed = self._step(self.nominal, inputs)
        if not (unsure | failed).any():
            return {name: values[name] for name in unknowns}
        found = filled(
            {name: np.where(failed | unsure, np.nan, values[name]) for name in unknowns}, count or 1
        )
        far = np.flatnonzero(
            np.broadcast_to(unsure & ~failed & np.isfinite(sum(inputs.values())), count or 1)
        )
        if len(far):
            for name, value in self._follow(filled(picked(inputs, far), len(far)), len(far)).items():
                found[name][far] = value
        return picked(found, 0) if count is None else found

    def _turn(self, start: Mapping[str, Any], end: Values, names: Sequence[str]) -> Any:
        turns = (abs(end[name] - start[name]) * self.rates[name] for name in names if name in self.rates)
        return reduce(np.maximum, turns, np.float64(0))

    def _step(self, start: Mapping[str, Any], inputs: Values) -> tuple[Values, Any, Any]:
        """One step from a solution: the new values, where it was too long to trust, and where none exist."""
        values = {**start, **inputs}
        unsure: Any = np.False_
        failed: Any = np.False_
        for block, form, side, scales in self._stages():
            solved = form.solve(values, side) if form else corrected(block, values, side, scales)
            missing = ~np.isfinite(sum(solved))
            if form:
                failed = failed | (missing & ~unsure)
            elif missing.any():
                asked = missing & ~unsure & (self._turn(start, values, block.names) <= LARGEST_TURN)
                found, is_open = near_toggle(block, start, values, asked, side, scales)
                solved = [np.where(asked, new, old)[()] for new, old in zip(found, solved, strict=True)]
                missing, failed = ~np.isfinite(sum(solved)), failed | is_open
            values.update(zip(block.unknowns, solved, strict=True))
            unsure = unsure | missing | (self._turn(start, values, block.names) > LARGEST_TURN)
        return values, unsure, failed

    def _stages(self) -> Any:
        return zip(self.system.blocks, self.system.forms, self.sides, self.scales, strict=True)

    def _walk(self, start: Values, target: Values, count: int, *, to_the_edge: bool) -> tuple[Values, Array]:
        """The values where each sample's walk ends, and the share of the way that is.

        Unless it must go `to_the_edge`, a walk ends once the loops are seen to open just ahead.
        """
        here, done = filled(start, count), np.zeros(count)
        turn = self._turn(start, target, self.system.inputs)
        longest = np.full(count, np.minimum(0.5, 0.6 * LARGEST_TURN / turn))
        stride, active = longest.copy(), np.flatnonzero(longest * _MOST_ROUNDS > 1)
        for _ in range(_MOST_ROUNDS):
            if not len(active):
                break
            share = np.minimum(done[active] + stride[active], 1)
            taken, origin = share - done[active], picked(start, active)
            inputs = {name: origin[name] * (1 - share) + end[active] * share for name, end in target.items()}
            values, unsure, failed = self._step(picked(here, active), inputs)
            good = np.broadcast_to(~unsure, active.shape)
            for name, value in values.items():
                here[name][active[good]] = np.broadcast_to(value, active.shape)[good]
            done[active[good]] = share[good]
            stride[active] = np.minimum(taken * np.where(good, 2, _STRIDE_CUT), longest[active])
            is_stuck = ~good & (
                stride[active] < _STUCK_STRIDE * np.minimum(done[active], longest[active]) + _ROUNDING
            )
            active = active[(done[active] < 1) & ~is_stuck & (~failed | to_the_edge)]
        return here, done

    def _follow(self, target: Values, count: int) -> Values:
        values, done = self._walk(dict(self.nominal), target, count, to_the_edge=False)
        stuck = np.flatnonzero(done < 1)
        if len(stuck):
            beyond = self._leap(picked(target, stuck), len(stuck))
            rows = np.flatnonzero(~any_nan(beyond, self.system.unknowns))
            kept = picked(beyond, rows)
            if len(rows) and not all(self.system.forms):
                kept = self._on_this_branch(kept, len(rows))
            for name in self.system.unknowns:
                values[name][stuck] = np.nan
                values[name][stuck[rows]] = kept[name]
        return {name: values[name] for name in self.system.unknowns}

    def _leap(self, target: Values, count: int) -> Values:
        """Solutions of the same handedness beyond a stretch of the way where the loops do not close."""
        values = filled({**self.nominal, **target}, count)
        is_far = np.broadcast_to(self._turn(self.nominal, target, self.system.inputs) > LARGEST_TURN, count)
        for block, form, side, scales in self._stages():
            solved = form.solve(values, side) if form else self._search(block, values, side, scales, is_far)
            for name, value in zip(block.unknowns, solved, strict=True):
                values[name] = np.full(count, np.where(np.isfinite(value), value, np.nan))
        return values

    def _search(self, block: Block, values: Values, side: int, scales: Scales, is_far: Mask) -> Array:
        found = np.full((len(block.unknowns), len(is_far)), np.nan)
        starts, waiting = scattered(block, dict(self.nominal), scales, _LEAP_STARTS), np.arange(len(is_far))
        for attempt in range(_LEAP_STARTS):
            reached, closed = descended(
                block, picked(values, waiting) | picked(starts, attempt), len(waiting), scales
            )
            # A gap too small to tell at a toggle is no solution; one more step of Newton's shows it.
            steps, det = newton_step(block, reached)
            reached |= {name: reached[name] - step for name, step in zip(block.unknowns, steps, strict=True)}
            closed &= (det * side > 0) & (abs(newton_step(block, reached)[1] / det - 1) < _STEADY_DETERMINANT)
            found[:, waiting[closed]] = [reached[name][closed] for name in block.unknowns]
            waiting = waiting[~closed & is_far[waiting]]
            if not len(waiting):
                break
        return found

    def _on_this_branch(self, found: Values, count: int) -> Values:
        """Walk from both ends. Solutions that exist side by side on a part of the way are two branches."""
        target = {name: found[name] for name in self.system.inputs}
        home = filled({name: self.nominal[name] for name in target}, count)
        there, done = self._walk(dict(self.nominal), target, count, to_the_edge=True)
        back, returned = self._walk(found, home, count, to_the_edge=True)
        is_other = np.where(returned == 1, ~self.matches(back), done + returned > 1.001)
        return {
            name: np.where(done == 1, there[name], np.where(is_other, np.nan, found[name]))
            for name in self.system.unknowns
        }

    def matches(self, values: Mapping[str, Any]) -> Any:
        """Whether these unknowns are the nominal ones."""
        same = np.True_
        for block, scales in zip(self.system.blocks, self.scales, strict=True):
            for name, weight in zip(block.unknowns, scales.weights, strict=True):
                same = same & (abs(values[name] - self.nominal[name]) * weight < _SAME_SOLUTION)
        return same
