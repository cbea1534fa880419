"""Least cost where some tolerances are picked from a list, or have a cost with dips or steps.

Outer approximation (Duran and Grossmann, 1986): an integer program (knapsack.py) picks, with each continuous
cost as a polygon and the rule as tangent planes. The continuous tolerances are then solved for that pick,
which adds planes, and the next best pick is tried until none can be cheaper.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ...cost.cost_model import CostModel
from ...cost.interpolation import Quotes
from ...cost.part_cost import PartCost, log_grid
from ..constraints.audited_rate import AuditedRule
from ..constraints.spans import SLACK, Rule
from .knapsack import least_mix
from .quasi_newton import descend_sampled
from .sqp import Watcher, descend

_MOST_PICKS = 60
# A choice that may be this share dearer than the cheapest is worth a longer search, or a warning.
NOTABLE_GAP = 1e-4
# A curved rule's planes may cut off a good pick, so a second pass sets them back by this much.
_SETBACK = 0.03
# Costs go to the solver in units so small that its absolute tolerances do not matter.
_FINE = 1e3
# How many picks in a row may gain nothing before the search ends. Among many dimensions the runners-up differ
# by next to nothing; a pick with curves is dear to try, and one without is cheap.
_PATIENCE_MANY, _PATIENCE_CURVES, _PATIENCE = 2, 6, 30
_MANY, _MANY_ROUNDED = 20, 4
# A new program starts with the planes of this many earlier picks.
_REMEMBERED = 8
# Constraints within this excess of binding get a plane too, up to so many at a design.
_NEARLY_BINDING, _MOST_PLANES = 0.05, 20
# A polygon gets these further corners around the latest design, as shares of its tolerance.
_NEAR_CORNERS = np.linspace(-0.06, 0.06, 9)
# It then lies above its curve by at most this share of slope × tolerance.
_POLYGON_ERROR = 2e-3


class Selection:
    """The search for one cost model; `picked` has the rows whose tolerance the integer program picks.

    `is_rounding` says that the listed tolerances lie close together, around an optimum. With `has_starts`,
    the caller tries several starts itself, so a table's curve is followed downhill though it has dips.
    """

    def __init__(self, model: CostModel, *, is_rounding: bool = False, has_starts: bool = False) -> None:
        self.model, self.picked, self._is_rounding = model, set(model.options), is_rounding
        self.grids: dict[int, Array] = dict(model.options)
        self.steps: dict[int, Array] = {}
        self.has_dips = False
        #: How much cheaper than the last search's design one may be that it did not try.
        self.gap = 0.0
        for row in set(model.free.tolist()) - self.picked:
            part, grid = model.parts[row], log_grid(model.low[row], model.high[row])
            if part.has_steps:
                self.steps[row] = _steps(part, grid)
            if not _is_convex(part, grid):
                if has_starts and isinstance(part.making, Quotes) and not (part.has_steps or model.options):
                    self.has_dips = True
                else:
                    self.picked.add(row)
            self.grids[row] = np.union1d(grid[::2], self.steps.get(row, grid[:0]))

    def search(
        self,
        rule: Rule,
        start: Array,
        banned: list[Array],
        watch: Watcher | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> Array:
        """The cheapest design under the rule's model whose pick is not banned, or else `start`.

        `watch` is shown the best design after each step, and `tick` is called within the steps.
        """
        model = self.model
        solve = descend_sampled if isinstance(rule, AuditedRule) and rule.is_sampled else descend
        if not self.picked:
            return solve(model, rule, start, model.low, model.high, watch)
        best, least, tried = start, np.inf, list(banned)
        has_curves = len(model.options) < len(model.free)
        is_many = len(self.picked) > (_MANY_ROUNDED if self._is_rounding else _MANY)
        patience = _PATIENCE_MANY if is_many else _PATIENCE_CURVES if has_curves else _PATIENCE
        passes = [(rule.power, 0.0)] + [(1, _SETBACK * (rule.power == 1))] * (not rule.is_straight)
        floor = -np.inf
        for power, setback in passes:
            program, idle = _Program(self, rule, power, setback), 0
            for t in (start, *tried[-_REMEMBERED:]):
                tick()
                program.learn(t)
            for _ in range(_MOST_PICKS):
                # Planes that are set back bound nothing, and a gap that is closed needs no long search.
                is_bounding = (power, setback) == passes[0]
                is_open = is_bounding and not least - floor < NOTABLE_GAP * abs(floor) < np.inf
                pick = program.solve(tried, NOTABLE_GAP / 2 if is_open else np.inf, tick)
                if is_bounding:
                    floor = max(floor, pick.floor if pick else np.inf)
                if pick is None or pick.cost >= least + program.overestimate:
                    break
                t = pick.t
                tried.append(t)
                program.learn(t)
                if has_curves:
                    t = solve(model, rule, t, *self._bounds(t), lambda _: tick())
                    program.learn(t)
                cost = float(model.total(t)) if rule.excess(t) <= rule.slack else np.inf
                idle = 0 if cost < least or least == np.inf else idle + 1
                if cost < least:
                    best, least = t, cost
                if watch:
                    watch(best)
                is_proved = least <= pick.cost + 1e-12 * abs(pick.cost) and not has_curves
                if is_proved or idle >= patience:
                    break
        self.gap = least - floor if floor < least < np.inf else 0.0
        return best

    def _bounds(self, t: Array) -> tuple[Array, Array]:
        """Processes stay as picked, and a cost with steps stays on its tread."""
        low, high = self.model.low.copy(), self.model.high.copy()
        for row in self.model.options:
            low[row] = high[row] = t[row]
        for row, steps in self.steps.items():
            low[row] = steps[:, 1][steps[:, 1] <= t[row]].max(initial=low[row])
            high[row] = steps[:, 0][steps[:, 0] >= t[row]].min(initial=high[row])
        return low, high


class _Pick(NamedTuple):
    """A design and its cost in the program. No design that is not banned costs less there than `floor`."""

    t: Array
    cost: float
    floor: float


class _Program:
    """A weight for each listed tolerance of each dimension, and a blend for the outputs' costs."""

    def __init__(self, selection: Selection, rule: Rule, power: int, setback: float) -> None:
        self.model, self.rule, self.power, self.setback = selection.model, rule, power, setback
        self.picked, self.grids = selection.picked, dict(selection.grids)
        self._coarse = selection.grids
        # Each plane is: slopes · t ** power − on_outputs × (outputs' costs) ≤ most.
        self.planes: list[tuple[Array, float, float]] = []
        # By how much a true cost may lie below the program's.
        self.overestimate = 0.0
        model, t = self.model, self.model.low
        # What no choice changes, and the factor on each t² of a quality loss that is a sum of such squares.
        self._fixed = model.part_slopes(t)[0] - sum(float(model.parts[row](t[row])) for row in self.grids)
        self._squares = np.zeros(len(t))
        self._has_output_planes = not all(
            output.is_exact and output.moments.is_separable and not output.price
            for output in model.outputs.values()
        )
        if not self._has_output_planes:
            loss, slopes = model.output_slopes(t)
            self._squares[model.free] = slopes[model.free] / (2 * t[model.free])
            self._fixed += loss - float(self._squares @ t**2)

    def _add_plane(self, t: Array, value: float, slopes: Array, on_outputs: float) -> None:
        free = self.model.free
        in_powers = np.zeros(len(t))
        in_powers[free] = slopes[free] / (self.power * t[free] ** (self.power - 1))
        if np.isfinite(in_powers.sum() + value):
            self.planes.append((in_powers, on_outputs, float(in_powers @ t**self.power - value)))

    def learn(self, t: Array) -> None:
        model = self.model
        if self._has_output_planes:
            self._add_plane(t, *model.output_slopes(t), 1.0)
        excess = self.rule.rows(t)[0]
        if not np.isfinite(excess).all():
            t = np.sqrt(t * model.low)
            excess = self.rule.rows(t)[0]
        for index in np.argsort(-excess)[: 1 + min(int((excess > -_NEARLY_BINDING).sum()), _MOST_PLANES)]:
            self._touch(t, int(index))
        curved = [row for row in self.grids if row not in model.options]
        for row in curved:
            near = np.clip(t[row] * (1 + _NEAR_CORNERS), model.low[row], model.high[row])
            self.grids[row] = np.union1d(self._coarse[row], near)
        self.overestimate = _POLYGON_ERROR * float(np.linalg.norm((model.part_slopes(t)[1] * t)[curved]))

    def _touch(self, t: Array, index: int) -> None:
        """Add one constraint's plane, taken where the constraint is just met: only there is it exact."""
        free = self.model.free
        excess, jacobian = self.rule.rows(t)
        for _ in range(12):
            growth = float(jacobian[index, free] @ t[free])
            if not (abs(excess[index]) > 1e-12 and growth > 1e-9):
                break
            moved = t.copy()
            moved[free] *= np.clip(1 - excess[index] / growth, 0.2, 3)
            found = self.rule.rows(moved)
            if not np.isfinite(found[0][index]):
                break
            t, (excess, jacobian) = moved, found
        self._add_plane(t, excess[index] - SLACK - self.setback, jacobian[index], 0.0)

    def solve(self, banned: list[Array], gap: float, tick: Callable[[], None]) -> _Pick | None:
        """The best design that is not banned, or one within the share `gap` of its cost."""
        model, rows = self.model, sorted(self.grids)
        owner = np.concatenate([np.full(len(self.grids[row]), row) for row in rows])
        sizes = np.concatenate([self.grids[row] for row in rows])
        prices = [
            model.parts[row](self.grids[row]) + self._squares[row] * self.grids[row] ** 2 for row in rows
        ]
        costs = np.concatenate([price - price.min() for price in prices])
        unit = sum(float(np.median(price) - price.min()) for price in prices) / _FINE or 1.0
        groups, is_picked = np.searchsorted(rows, owner), np.isin(owner, list(self.picked))
        lines = np.array([plane[0][owner] for plane in self.planes]).reshape(-1, len(owner))
        lines *= sizes**self.power
        on_outputs, limits = (np.array([plane[item] for plane in self.planes]) for item in (1, 2))
        if on_outputs.any():
            # The outputs' costs are a blend of nothing and the most that any plane can ask for.
            most = np.maximum.reduceat(lines, np.searchsorted(owner, rows), axis=1).sum(axis=1) - limits
            ends = np.array([0, max((most * on_outputs).max(), unit)])
            lines, costs = np.c_[lines, -np.outer(on_outputs, ends)], np.r_[costs, ends]
            groups, is_picked = np.r_[groups, len(rows), len(rows)], np.r_[is_picked, False, False]
        bans = [is_picked & np.pad(sizes == t[owner], (0, len(groups) - len(owner))) for t in banned]
        base = self._fixed + sum(float(price.min()) for price in prices)
        found = least_mix(
            costs / unit, groups, is_picked, lines, limits, bans, gap * (abs(base) / unit or 1), tick
        )
        if found is None:
            return None
        t = model.low.copy()
        t[rows] = np.bincount(groups[: len(owner)], found.weights[: len(owner)] * sizes)
        return _Pick(np.clip(t, model.low, model.high), base + unit * found.cost, base + unit * found.floor)


def _is_convex(part: PartCost, grid: Array) -> bool:
    if not all(curve.function.is_smooth for curve in part.curves.values()):
        return False
    costs = part(grid)
    share = (grid[1:-1] - grid[:-2]) / (grid[2:] - grid[:-2])
    chords = costs[:-2] + share * (costs[2:] - costs[:-2])
    return bool((costs[1:-1] <= chords + 1e-12 * np.abs(costs[1:-1])).all())


def _steps(part: PartCost, grid: Array) -> Array:
    """A row for each jump of the cost: the tolerances just before it and just after."""
    left, right = grid[:-1], grid[1:]
    before = np.abs(part(right) - part(left))
    for _ in range(60):
        middle = (left + right) / 2
        is_left = np.abs(part(middle) - part(left)) > np.abs(part(right) - part(middle))
        left, right = np.where(is_left, left, middle), np.where(is_left, middle, right)
    return np.column_stack([left, right])[np.abs(part(right) - part(left)) > 1e-3 * before]
