"""From a smooth optimum to what can be ordered: listed processes and grades, and then round numbers.

The first is branch and bound (Land and Doig, 1960) on the smooth problem, and the second a local search.
"""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...model.dimension import Dimension
from .drawing import LADDERS, length_step, round_tolerances
from .problem import Problem

_MOST_NODES = 200
# A branch, or a dent in a cost curve, that is worth less than this share of the cost is not explored.
_NEGLIGIBLE = 0.004
# Rounder numbers may cost this much more: the tolerances together, and each nominal.
# Invented prices are far too rough to justify a further digit so soon.
_ROUNDING, _INVENTED_ROUNDING = 0.004, 0.03
# Rounding may shift an output by this many sigmas, which adds under a tenth to a centred one's rejects.
_NOMINAL_REACH = 0.12
_FINER_STEPS = 7
_TRIALS = 6
# A design that ends exactly on a limit passes, whatever rounding does to the last digits.
_ON_THE_LIMIT = -1e-7


def cheapest_allowed(problem: Problem, start: Array) -> tuple[Problem, Array] | None:
    """The problem with its listed tolerances pinned, and the cheapest design in which all are allowed."""
    waiting, best, least = [(-math.inf, problem, start)], None, math.inf
    for _ in range(_MOST_NODES):
        if best:
            # Dive until there is a design, and then take the most promising branch first.
            waiting.sort(key=lambda node: -node[0])
        if not waiting or waiting[-1][0] >= least:
            break
        _, node, x = waiting.pop()
        x = node.cheapest(x)
        if not node.is_feasible(x) or (bound := node.least_cost(x)[0]) >= least:
            continue
        if split := _split(node, x):
            row, below, above = split
            branches = [node.within(row, node.low[row], below), node.within(row, above, node.high[row])]
            nearer_last = branches if x[row] ** 2 > below * above else branches[::-1]
            waiting += [(bound, branch, x) for branch in nearer_last]
            continue
        listed = [row for row, one in enumerate(node.model.choices.tolerances) if one.is_listed]
        x[listed] = [node.model.choices.tolerances[row].nearest(x[row]) for row in listed]
        best, least = (node.pinned(listed, x), x), bound - _NEGLIGIBLE * abs(bound)
    return best


def _split(node: Problem, x: Array) -> tuple[int, float, float] | None:
    """The tolerance whose smooth value is least true, with the ends of the two ranges to try instead."""
    splits = []
    for row, choice in enumerate(node.model.choices.tolerances):
        t = float(x[row])
        if gap := choice.gap_at(t):
            cheaper, dearer = sorted(choice.cost(np.array(gap)).tolist())
            splits.append((dearer - cheaper, row, *gap))
        elif node.low[row] < t < node.high[row]:
            dent = float(choice.cost(np.array([t]))[0]) - node.least_costs[row].at(t)[0]
            if dent > _NEGLIGIBLE * node.total:
                splits.append((dent, row, t, t))
    return max(splits)[1:] if splits else None


def _allowance(problem: Problem) -> float:
    return _INVENTED_ROUNDING if problem.model.choices.has_invented_prices else _ROUNDING


def with_round_moves(
    problem: Problem, x: Array, is_allowed: Callable[[Array], bool]
) -> tuple[Problem, Array]:
    """Each moved nominal in turn takes the roundest value that costs next to nothing, and is then pinned."""
    cost, choices = problem.cost(x), problem.model.choices
    for row, choice in enumerate(choices.nominals, problem.count):
        if problem.low[row] == problem.high[row]:
            continue
        part = choices.part(choice.name, np.where(np.arange(len(x)) == row, 0, x))
        found = problem.pinned(row, x), x
        for move in _round_moves(part, x[row], choice.step):
            if not problem.low[row] - 1e-12 <= move <= problem.high[row] + 1e-12:
                continue
            trial = problem.within(row, move, move)
            y = trial.cheapest(x)
            if trial.is_as_good(y, cost, _allowance(problem)) and is_allowed(y):
                found = trial, y
                break
        problem, x = found
    return problem, x


def _round_moves(part: Dimension, move: float, step: float) -> list[float]:
    """Nearby moves that end on a round nominal, the roundest first. `step` shifts an output by a sigma."""
    unit, reach = length_step(part), _NOMINAL_REACH * step
    coarsest, moves = -math.floor(math.log10(reach / unit)) - 2, []
    for decimals in range(coarsest, coarsest + _FINER_STEPS):
        below = math.floor((part.nominal + move) / unit * 10.0**decimals)
        ends = [unit * round((below + up) / 10.0**decimals, decimals) - part.nominal for up in (0, 1)]
        moves += sorted((end for end in ends if abs(end - move) <= reach), key=lambda end: abs(end - move))
    return list(dict.fromkeys(float(f"{end:.10g}") if abs(end) > 1e-9 * step else 0.0 for end in moves))


def nearly_round(problem: Problem, x: Array) -> Array:
    """The nearest round design to one that may not pass, with as little loss of slack as matters."""
    choices, found = problem.model.choices, x.copy()
    found[: problem.count] = [one.nearest(t) for one, t in zip(choices.tolerances, x, strict=False)]
    slack = problem.model.slack(found)
    least = slack - max(0.1 * abs(slack), 0.003)
    for row, choice in enumerate(choices.nominals, problem.count):
        part = choices.assembly.dimensions[choice.name]
        for move in [0.0, *_round_moves(part, x[row], choice.step)]:
            found[row] = move and np.clip(move, problem.low[row], problem.high[row])
            if problem.model.slack(found) >= least:
                break
    return found


def with_round_tolerances(problem: Problem, x: Array) -> Array:
    """The roundest tolerances that pass and cost little more than x."""
    rows = [row for row in range(problem.count) if problem.low[row] < problem.high[row]]
    found = x
    for ladder in LADDERS if rows else ():
        found = _climbed(problem, x, {row: _rungs(problem, row, x[row], ladder) for row in rows})
        passes = problem.model.slack(found) >= _ON_THE_LIMIT
        if passes and problem.is_as_good(found, problem.cost(x), _allowance(problem)):
            break
    return found


def _rungs(problem: Problem, row: int, t: float, ladder: Array) -> Array:
    """Round half-widths near t. The user's own numbers, such as the end of a range, count as round."""
    choice = problem.model.choices.tolerances[row]
    span = max(choice.span[0], t / 2), min(choice.span[1], t * 2)
    if span[0] > span[1]:
        return np.array([choice.nearest(t)])
    own = np.setdiff1d(choice.options, round_tolerances(choice.part, choice.span, LADDERS[1]))
    rungs = np.unique([*round_tolerances(choice.part, span, ladder), *own, choice.part.tolerance])
    rungs = rungs[(rungs >= t / 2) & (rungs <= t * 2)]
    return rungs if len(rungs) else np.array([choice.nearest(t)])


def _climbed(problem: Problem, start: Array, rungs: dict[int, Array]) -> Array:
    """Round every tolerance down, then move one or two by a rung for as long as that passes and saves."""
    model, rows = problem.model, list(rungs)
    costs = {row: model.choices.tolerances[row].cost(rungs[row]) for row in rows}
    places = {row: max(int(rungs[row].searchsorted(start[row] * (1 + 1e-4))) - 1, 0) for row in rows}

    def design(at: dict[int, int]) -> Array:
        x = start.copy()
        x[rows] = [rungs[row][at[row]] for row in rows]
        return x

    for _ in range(10 + 4 * len(rows)):
        x = design(places)
        (slacks, slopes), by_output = model.slacks(x), model.output_costs(x)[1]
        moves = [(rows[0], places[rows[0]])] + [
            (row, place)
            for row in rows
            for place in (places[row] + 1, places[row] - 1, places[row] - 2)
            if 0 <= place < len(rungs[row])
        ]
        steps = np.array([rungs[row][place] - x[row] for row, place in moves])
        moved = np.array([row for row, _ in moves])
        prices = np.array([costs[row][place] - costs[row][places[row]] for row, place in moves])
        prices, effects = prices + by_output[moved] * steps, slopes[:, moved] * steps
        # The first move stays put, so these pairs include the single moves.
        price = prices[:, None] + prices
        slack = (slacks[:, None, None] + effects[:, :, None] + effects[:, None, :]).min(axis=0)
        is_pair = np.triu(moved[:, None] != moved, 1)
        is_pair[0, 1:] = True
        passes = slacks.min() >= _ON_THE_LIMIT
        wanted = (slack > -0.01) & (price < 0) if passes else slack > slacks.min()
        rank = price if passes else np.where(slack >= 0, price, prices.max() * 2 - slack * problem.total)
        for pair in np.argsort(np.where(is_pair & wanted, rank, np.inf), axis=None)[:_TRIALS]:
            one, other = np.unravel_index(pair, price.shape)
            if not (is_pair & wanted)[one, other]:
                return x
            trial = {**places, **dict([moves[one], moves[other]])}
            reached = model.slack(y := design(trial))
            if (
                (reached >= _ON_THE_LIMIT and problem.cost(y) < problem.cost(x))
                if passes
                else reached > slacks.min()
            ):
                places = trial
                break
        else:
            break
    return design(places)
