"""Two iterations for a block with no closed form, each over all samples at once.

`corrected` is Newton's method, given up as soon as it might leave its branch. `descended` is the method of
Levenberg and Marquardt, which copes with a poor start and promises no particular branch. Both are in
Nocedal and Wright, Numerical Optimization (2nd edition, 2006), chapters 10 and 11.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array, Mask
from .blocks import Block, solve_linear, stacked
from .terms import Values, filled, picked, sample_count

# No angle turns by more radians than this in one step.
LARGEST_TURN = 0.8
# The residual, as a share of the terms that cancel in it, from which one more step reaches rounding.
_CLOSED = 1e-12
_MOST_STEPS = 60
# Where the terms themselves vanish, this share of the loop's size stands in for them.
_LEAST_TERMS = 1e-3
# On one branch each step is at most this share of the last, and the determinant changes within this factor.
_CONTRACTION, _DETERMINANT_CHANGE = 0.75, 5
# A descent has stalled when it needs this much damping, or a step leaves this share of the squared residual.
_MOST_DAMPING, _STALLED = 1e6, 0.9999


@dataclass(frozen=True)
class Scales:
    """What is large for a block: `sizes` for each residual, `weights` and `rates` for a unit of each unknown.

    Weights make the Jacobian's columns equally long; rates are in radians.
    """

    sizes: Sequence[float]
    weights: Sequence[float]
    rates: Sequence[float]
    det: float


def _reach(slopes: Values, values: Values) -> Any:
    """How much a residual changes if each value changes by its own size; rounding is a share of that."""
    reach = sum(abs(slope * values[name]) for name, slope in slopes.items())
    return (
        np.where(reach < np.inf, reach, 0.0)
        if type(reach) is np.ndarray
        else reach
        if reach < np.inf
        else 0.0
    )


def measured(block: Block, values: Values, rates: Mapping[str, float]) -> tuple[Scales, Array]:
    """The scales at one point, and the Jacobian there in those scales."""
    residuals, slopes = block.linearised(values)
    sizes = [
        equation.size(values) + (0.0 if equation.axis else _reach(row, values))
        for equation, row in zip(block.equations, slopes, strict=True)
    ]
    sizes = [size if 0 < size < np.inf else 1.0 for size in sizes]
    jacobian = np.array(block.jacobian(slopes)) / np.array(sizes)[:, None]
    weights = [norm if 0 < norm < np.inf else 1.0 for norm in np.sqrt((jacobian**2).sum(axis=0)).tolist()]
    det = solve_linear(block.jacobian(slopes), residuals)[1]
    return Scales(sizes, weights, [rates.get(name, 0.0) for name in block.unknowns], det), jacobian / weights


def newton_step(block: Block, values: Values) -> tuple[Sequence[Any], Any]:
    """What to subtract from each unknown, and the determinant."""
    residuals, slopes = block.linearised(values)
    return solve_linear(block.jacobian(slopes), residuals)


def is_closed(residuals: Sequence[Any], slopes: Sequence[Values], values: Values, scales: Scales) -> Any:
    closed = np.True_
    for residual, row, size in zip(residuals, slopes, scales.sizes, strict=True):
        closed = closed & (abs(residual) <= _CLOSED * (_reach(row, values) + _LEAST_TERMS * size))
        if not closed.any():
            break
    return closed


def corrected(block: Block, values: Values, side: int, scales: Scales) -> Sequence[Any]:
    """The solution near the unknowns in `values` whose determinant has the sign of `side`, or NaN."""
    here = {name: values[name] for name in block.names}
    count = sample_count(here)
    found, active = np.full((len(block.unknowns), count or 1), np.nan), np.arange(count or 1)
    last: Values = {}
    for _ in range(_MOST_STEPS):
        residuals, slopes = block.linearised(here)
        steps, det = solve_linear(block.jacobian(slopes), residuals)
        length = sum(abs(step) * weight for step, weight in zip(steps, scales.weights, strict=True))
        sound = (det * side > 0) & (length < np.inf)
        for step, rate in zip(steps, scales.rates, strict=True):
            sound = sound & (abs(step) * rate <= LARGEST_TURN)
        if last:
            # Next to a toggle the steps and the determinant halve each time; anything worse is a jump.
            change = det / last["det"]
            sound = sound & (length <= _CONTRACTION * last["length"])
            sound = sound & (change > 1 / _DETERMINANT_CHANGE) & (change < _DETERMINANT_CHANGE)
        closed = is_closed(residuals, slopes, here, scales) & (det * side >= 0)
        moved = {name: here[name] - step for name, step in zip(block.unknowns, steps, strict=True)}
        if count is None and (closed or not sound):
            return [(moved if sound else here)[name] if closed else np.float64("nan") for name in moved]
        last = {"det": det, "length": length}
        if count is not None and (closed | ~sound).any():
            for row, name in enumerate(block.unknowns):
                found[row, active[closed]] = np.where(sound, moved[name], here[name])[closed]
            going = np.flatnonzero(sound & ~closed)
            if not len(going):
                break
            active, here, moved, last = active[going], *(picked(each, going) for each in (here, moved, last))
        here |= moved
    return list(found[:, 0] if count is None else found)


def descended(block: Block, values: Values, count: int, scales: Scales) -> tuple[Values, Mask]:
    """The values with the least residuals that can be reached from each start, and which are closed."""
    here = filled({name: values[name] for name in block.names}, count)
    sizes, identity = np.array(scales.sizes), np.eye(len(block.unknowns))

    def assess(trial: Values) -> tuple[Array, Array, Mask]:
        residuals, slopes = block.linearised(trial)
        rows = [[*row, residual] for row, residual in zip(block.jacobian(slopes), residuals, strict=True)]
        both = stacked(rows) / sizes[:, None]
        return both[..., -1], both[..., :-1], is_closed(residuals, slopes, trial, scales)

    residual, jacobian, closed = assess(here)
    damping = np.full(count, 1e-3)
    active = np.flatnonzero(~closed & np.isfinite(residual.sum(axis=1) + jacobian.sum(axis=(1, 2))))
    for _ in range(2 * _MOST_STEPS):
        if not len(active):
            break
        norms = np.maximum(np.sqrt((jacobian[active] ** 2).sum(axis=1)), 1e-300)
        scaled = jacobian[active] / norms[:, None]
        normal = scaled.mT @ scaled + damping[active, None, None] * identity
        steps = np.linalg.solve(normal, scaled.mT @ residual[active, :, None])[..., 0] / norms
        steps /= np.maximum((np.abs(steps) * scales.rates).max(axis=1) / LARGEST_TURN, 1)[:, None]
        trial = picked(here, active)
        trial |= {name: trial[name] - step for name, step in zip(block.unknowns, steps.T, strict=True)}
        new_residual, new_jacobian, new_closed = assess(trial)
        share = (new_residual**2).sum(axis=1) / (residual[active] ** 2).sum(axis=1)
        better = ((share < 1) | new_closed) & np.isfinite(new_jacobian.sum(axis=(1, 2)))
        taken = active[better]
        for name in block.unknowns:
            here[name][taken] = trial[name][better]
        residual[taken], jacobian[taken] = new_residual[better], new_jacobian[better]
        closed[taken] = new_closed[better]
        damping[active] = np.where(better, np.maximum(damping[active] / 10, 1e-14), damping[active] * 30)
        active = active[~closed[active] & (damping[active] < _MOST_DAMPING) & ~(better & (share > _STALLED))]
    return here, closed


def scattered(block: Block, values: Values, scales: Scales, count: int) -> Values:
    """Starts, the given one first: angles all round, and other unknowns of either sign and any size."""
    random = np.random.default_rng(0)
    known = [abs(values[name]) for name in block.names if name not in block.unknowns]
    starts = {}
    for name, rate in zip(block.unknowns, scales.rates, strict=True):
        reach = np.linspace(0, 1, count) * random.choice([-1, 1], count) * random.uniform(0.5, 1, count)
        if rate:
            starts[name] = values[name] + np.pi * reach / rate
        else:
            size = random.choice([abs(values[name]) or 1.0, *known], count)
            starts[name] = values[name] + size * np.sinh(5 * reach)
    return starts
