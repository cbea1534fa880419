"""From the cheapest design on a local model to one that a person would follow: few changes, round sizes."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from . import discrete
from .choices import LARGE_MOVE
from .problem import Problem

# Tolerances stay as they are unless the least cost lies this share below today's.
WORTHWHILE = 0.035
# A change is dropped if that costs under this share. Invented costs tell designs apart less finely.
_EQUAL, _EQUAL_ILLUSTRATIVE = 0.003, 0.03
# A free move stops this share of the cost short of making looser tolerances worthwhile.
_NOT_QUITE = 0.005
# Each try at today's tolerances takes a solve, so more parts than this go back in groups.
_MOST_PINNINGS = 12


def proposal(problem: Problem, start: Array, *, passes_today: bool, furthest_return: float) -> Array | None:
    """The design that the model holds best, ready for a drawing; None if it sees none that passes.

    A tolerance further from today's than `furthest_return`, as a logarithm, is not tried at today's.
    """
    choices = problem.model.choices
    problem.model.tick()
    today, widths, whole = choices.today, slice(problem.count), problem
    found = discrete.cheapest_allowed(problem, start)
    least = found[0].cost(found[1]) if found else problem.cost(today)
    if passes_today and problem.cost(today) <= least + WORTHWHILE * abs(least):
        return today
    # Free changes come first: nominals alone, unless other tolerances are clearly cheaper.
    free = replace(problem.pinned(widths, today), gains=problem.gains[:0], caps=problem.caps[:0])
    x = free.least_move(start)
    if is_free := not passes_today and free.is_as_good(x, least, WORTHWHILE):
        found = free, x
    if not found:
        return None
    problem, x = found
    least = max(least, problem.cost(x))
    equal = _EQUAL_ILLUSTRATIVE if choices.costs.illustrative else _EQUAL
    problem, x = _with_fewest_moves(problem, x, least, equal)
    problem, x = _with_fewest_tolerances(problem, x, least, equal, furthest_return)
    x = _centred(problem, x)

    def is_within_need(moves: Array) -> bool:
        """A free move is rounded up, but not so far that looser tolerances would then be worthwhile."""
        if not is_free:
            return bool((whole.gains @ moves <= whole.caps + 1e-6).all())
        if choices.costs.illustrative or not whole.gains.any():
            return True
        after = replace(whole, gains=free.gains, caps=free.caps).pinned(slice(whole.count, None), moves)
        return after.is_as_good(
            moves, after.cost(after.cheapest(moves)), WORTHWHILE - _NOT_QUITE
        ) or not after.is_feasible(moves)

    problem, x = discrete.with_round_moves(problem, x, is_within_need)
    return discrete.with_round_tolerances(problem, x)


def _with_fewest_moves(problem: Problem, x: Array, least: float, share: float) -> tuple[Problem, Array]:
    """No move if that does as well; else one slight one; else those that cannot be done without."""
    choices, rows = problem.model.choices, list(range(problem.count, len(x)))
    parts = choices.assembly.dimensions
    slight = [
        np.inf if one.has_range else LARGE_MOVE * abs(parts[one.name].nominal) for one in choices.nominals
    ]
    still = problem.within(rows, 0.0, 0.0)
    # A part whose tolerance changes anyway is the one to move: fewer drawings are touched.
    widths = slice(problem.count)
    changes = np.abs(np.log(x[widths] / choices.today[widths])).round(1)
    by_name = dict(zip(choices.names, changes.tolist(), strict=False))
    ranked = sorted(
        rows, key=lambda row: (slight[row - rows[0]] < np.inf, -by_name.get(choices.names[row], 0))
    )
    alone = (still.within(row, *choices.nominals[row - rows[0]].span) for row in ranked)
    for trial in (still, *alone) if rows else ():
        y = trial.cheapest(x)
        is_allowed = (trial.gains @ y <= trial.caps + 1e-3).all() and (np.abs(y[rows]) <= slight).all()
        if is_allowed and trial.is_as_good(y, least, share):
            return trial, y
    for row in reversed(rows):
        trial = problem.within(row, 0.0, 0.0)
        if problem.low[row] < problem.high[row] and trial.is_as_good(y := trial.cheapest(x), least, share):
            problem, x = trial, y
    return problem, x


def _with_fewest_tolerances(
    problem: Problem, x: Array, least: float, share: float, furthest: float
) -> tuple[Problem, Array]:
    """Put tolerances back to today's, the least changed first, for as long as that does as well."""
    today = problem.model.choices.today
    changes = np.abs(np.log(x[: problem.count] / today[: problem.count]))
    problem = problem.pinned(np.flatnonzero(changes < 1e-6).tolist(), today)
    rows = [row for row in np.argsort(changes).tolist() if 1e-6 <= changes[row] < furthest]
    x = np.clip(x, problem.low, problem.high)
    for group in np.array_split(rows, min(len(rows), _MOST_PINNINGS)) if rows else ():
        problem.model.tick()
        trial = problem.pinned(group.tolist(), today)
        if trial.is_as_good(y := trial.cheapest(x), least, share):
            problem, x = trial, y
    return problem, x


def _centred(problem: Problem, x: Array) -> Array:
    """Of the equally cheap moves, the least for a one-sided limit, and the middle between two limits."""
    if problem.model.choices.costs.outputs:
        return x
    fixed = problem.pinned(slice(problem.count), x)
    y = fixed.least_move(x)
    if (two_sided := problem.model.is_two_sided).any():
        # Centring may help a one-sided limit on the way, but that limit must not drive a move.
        y = fixed.safest(y, two_sided, passing=True)
    return y if fixed.is_feasible(y) else x
