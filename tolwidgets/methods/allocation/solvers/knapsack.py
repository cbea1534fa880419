"""The integer program behind a selection: one choice from each group, or a blend, within linear limits.

This is a multiple-choice knapsack problem, solved by dynamic programming with bounds (Morin and Marsten
1976, Branch-and-bound strategies for dynamic programming). Partial picks that use the same room are one
state, so like parts cost next to nothing, where branch and bound would try every order of them. Any prices
on the limits give a lower bound on what a state can lead to; those of the linear program give the best.

With scipy's `milp`, the stacks of benchmarks/allocation.py take about ten times as long, and cannot stop.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Array, Mask

# The first pass keeps only this many states. It finds a good pick, to prune the later ones by.
_FIRST_WIDTH = 40
# The later ones keep as many as this much work pays for, counted in states × choices: a few hundredths of a
# second to close any gap, and a few tenths to close one that matters.
_WORK, _MOST_WORK = 300_000, 3_000_000
# With more states than this, one step would keep a stop waiting.
_MOST_WIDTH = 50_000
# A partial pick leaves the others more room or less, so prices are also tried these shares higher and lower.
_PRICE_CHANGES = np.outer([-1, 1], [0.003, 0.015, 0.05, 0.15, 0.4, 1]).ravel()
# Each limit's own price is changed for at most this many limits, the tightest.
_MOST_VARIED = 6
# The blends are solved for at most this many picks of a pass; each solution sharpens the others' bounds.
_MOST_BLENDED = 12
# With each limit scaled to a largest entry of 1, differences this small are rounding.
_ROUNDING = 1e-11


class Mix(NamedTuple):
    """A weight for each column, and their cost. No mix at all costs less than `floor`."""

    weights: Array
    cost: float
    floor: float


def least_mix(
    costs: Array,
    groups: Any,
    is_whole: Mask,
    lines: Array,
    limits: Array,
    banned: list[Mask],
    gap: float,
    tick: Callable[[], None],
) -> Mix | None:
    """Weights that sum to 1 in each group and keep lines · weights ≤ limits, at the least cost; or None.

    `groups` numbers the columns' groups, in order. A group whose columns are `is_whole` takes just one of
    them, and these picks together are none of the `banned` sets of columns. A mix that is within `gap`
    of the cheapest may end a long search.
    """
    knapsack = _Knapsack(costs, groups, is_whole, *_conditioned(groups, lines, limits), banned, tick)
    return knapsack.solve(gap)


def _starts(groups: Any) -> Any:
    return np.flatnonzero(np.diff(groups, prepend=-1))


def _conditioned(groups: Any, lines: Array, limits: Array) -> tuple[Array, Array]:
    """The distinct limits that can bind, as what each choice adds to its group's least, scaled to 1."""
    least = np.minimum.reduceat(lines, _starts(groups), axis=1)
    lines, limits = lines - least[:, groups], limits - least.sum(axis=1)
    scales = lines.max(axis=1, initial=1e-300)
    can_bind = np.maximum.reduceat(lines, _starts(groups), axis=1).sum(axis=1) > limits
    lines, limits = lines[can_bind] / scales[can_bind, None], limits[can_bind] / scales[can_bind]
    kept: list[int] = []
    for row in np.argsort(limits).tolist():
        if not (lines[kept] >= lines[row] - _ROUNDING).all(axis=1).any():
            kept.append(row)
    # The tightest comes first. With none, one that asks for nothing saves a special case.
    return (lines[kept], limits[kept] + _ROUNDING) if kept else (np.zeros((1, len(groups))), np.ones(1))


class _Knapsack:
    def __init__(
        self,
        costs: Array,
        groups: Any,
        is_whole: Mask,
        lines: Array,
        limits: Array,
        banned: list[Mask],
        tick: Callable[[], None],
    ) -> None:
        self._costs, self._groups, self._is_whole, self._tick = costs, groups, is_whole, tick
        self._lines, self._limits, self._starts = lines, limits, _starts(groups)
        self._banned = np.array(banned, dtype=bool).reshape(-1, len(groups))
        # A row for each set of prices on the limits; the first is the linear program's.
        self._prices = np.zeros((0, len(limits)))
        self._best, self._least = np.zeros(0), np.inf

    def solve(self, gap: float) -> Mix | None:
        if (self._limits < 0).any() or self._blend(np.ones(len(self._groups), bool), self._limits) is None:
            return None
        prices = self._prices[0]
        ways = [prices]
        if len(prices) > 1:
            ways += list(np.diag(np.where(prices, prices, prices.max()))[np.argsort(-prices)[:_MOST_VARIED]])
        changes = (_PRICE_CHANGES[:, None, None] * np.array(ways)).reshape(-1, len(prices))
        self._prices = np.vstack([prices, np.unique(np.maximum(prices + changes, 0), axis=0)])
        floor = -np.inf
        for work, accepted in ((0, 0), (_WORK, gap), (_MOST_WORK, gap)):
            dropped = self._search(work)
            floor = min(max(floor, dropped), self._least)
            if floor >= self._least - accepted:
                break
        return Mix(self._best, self._least, floor) if self._least < np.inf else None

    def _blend(self, columns: Mask, room: Array) -> Array | None:
        """The linear program's weights for the groups of these columns. Its prices are kept."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        self._tick()
        groups = np.unique(self._groups[columns], return_inverse=True)[1]
        members = csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        lines, ones = self._lines[:, columns], np.ones(members.shape[0])
        found = linprog(self._costs[columns], lines, room, members, ones, options={"presolve": False})
        if found.x is None:
            return None
        self._prices = np.vstack([self._prices, np.maximum(-found.ineqlin.marginals, 0)])
        return np.asarray(found.x)

    def _choices(self, regrets: Array, most: float) -> list[Any]:
        """Each whole group's columns whose regret is below `most`.

        Clear choices come first, which keeps the states few; the close ones then fill the room left.
        """
        columns = np.flatnonzero(self._is_whole & (regrets <= most))
        choices = np.split(columns, _starts(self._groups[columns])[1:])
        return sorted(choices, key=lambda own: -np.sort(np.append(regrets[own], np.inf))[1])

    def _search(self, work: int) -> float:
        """One pass, which gives the least bound among the states that it dropped."""
        prices, lines, limits = self._prices, self._lines, self._limits[:, None]
        priced = self._costs + prices @ lines
        cheapest = np.minimum.reduceat(priced, self._starts, axis=1)
        roomiest = np.maximum.reduceat(lines, self._starts, axis=1)
        # For the groups to come: their least cost at each set of prices, and the most room that they can use.
        rest, need = cheapest.sum(axis=1) - prices @ self._limits, roomiest.sum(axis=1)
        cutoff, regrets = self._least * (1 - _ROUNDING), priced[0] - cheapest[0, self._groups]
        choices = self._choices(regrets, max(cutoff - rest[0], 0))
        width = min(max(work // sum(map(len, choices)), _FIRST_WIDTH), _MOST_WIDTH)

        # The room that the states use has a column for each.
        used, spent, dropped, steps = np.zeros_like(limits), np.zeros(1), np.inf, []
        # For each banned pick that is still possible, the state that has followed it so far.
        bans, followers = self._banned, np.zeros(len(self._banned), dtype=int)
        for columns in choices:
            self._tick()
            group = self._groups[columns[0]]
            rest, need = rest - cheapest[:, group], need - roomiest[:, group]
            spent = (self._costs[columns, None] + spent).ravel()
            rows, places = np.nonzero(bans[:, columns])
            bans, followers = bans[rows], places * used.shape[1] + followers[rows]
            used = (lines[:, columns, None] + used[:, None]).reshape(len(lines), -1)
            # Room that nothing can use is worth nothing, and would only keep states apart.
            used = np.maximum(used, limits - need[:, None] - _ROUNDING)
            is_alive = (spent + prices[0] @ used + rest[0] < cutoff) & (used <= limits).all(axis=0)
            bans, followers = bans[is_alive[followers]], followers[is_alive[followers]]
            # A state that may end as a banned pick cannot stand in for others.
            is_alive[followers] = False
            kept = _undominated(np.flatnonzero(is_alive), used, spent, int(prices[0].argmax()))
            bounds = spent[kept] + (prices @ used[:, kept] + rest[:, None]).max(axis=0)
            last = float(np.partition(bounds, width)[width]) if len(kept) > width else np.inf
            chosen = np.flatnonzero(bounds <= min(last, cutoff))
            chosen = chosen[np.argsort(bounds[chosen] == last, kind="stable")[:width]]
            kept, bounds, dropped = kept[chosen], bounds[chosen], min(dropped, last)
            if columns is not choices[-1]:
                watched, followers = np.unique(followers, return_inverse=True)
                kept = np.concatenate([watched, kept])
            steps.append((columns, kept, len(spent) // len(columns)))
            used, spent = used[:, kept], spent[kept]
        return min(dropped, self._finish(steps, bounds, used.T, spent))

    def _finish(self, steps: list[tuple[Any, Any, int]], worth: Array, used: Array, spent: Array) -> float:
        """Keep the best of the complete picks, with its blends. It gives the least bound of those untried."""
        blended = ~self._is_whole
        worth = worth if blended.any() else spent.copy()
        for _ in range(_MOST_BLENDED):
            if not worth.min(initial=np.inf) < self._least * (1 - _ROUNDING):
                return np.inf
            pick, weights = int(worth.argmin()), np.zeros(len(blended))
            worth[pick] = np.inf
            if blended.any():
                if (blend := self._blend(blended, self._limits - used[pick])) is None:
                    continue
                weights[blended], prices = blend, self._prices[-1]
                # The blends' cost is convex in the room left to them, so its tangent bounds the others.
                tangent = spent + weights @ self._costs + (used - used[pick]) @ prices
                worth = np.maximum(worth, tangent)
            for columns, kept, before in reversed(steps):
                place, pick = divmod(int(kept[pick]), before)
                weights[columns[place]] = 1
            if (cost := float(weights @ self._costs)) < self._least:
                self._best, self._least = weights, cost
        return float(worth.min())


def _undominated(states: Any, used: Array, spent: Array, main: int) -> Any:
    """Without those that cost as much as one that uses no more of the `main` limit, and else the same."""
    if len(states) < 2:
        return states
    keys, costs = np.rint(used[:, states] / _ROUNDING), spent[states]
    order = np.argsort(keys[main], kind="stable")
    if len(used) > 1:
        # Unrelated factors tell apart the states that differ in any other limit.
        others = (np.sqrt(np.pi + np.arange(len(used))) * (np.arange(len(used)) != main)) @ keys
        kinds = np.unique(others, return_inverse=True)[1]
        order = order[np.argsort(kinds[order], kind="stable")]
        # Each kind is made cheaper than all before it, so that one running minimum serves for all.
        costs = costs - kinds * (np.ptp(costs) + 1)
    costs = costs[order]
    is_cheaper = np.append(True, costs[1:] < np.minimum.accumulate(costs)[:-1] - _ROUNDING)
    order, costs = order[is_cheaper], costs[is_cheaper]
    # Of those that use the very same room, the last is now the cheapest.
    return states[order[np.append((keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0), True)]]
