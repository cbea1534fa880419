"""Subset simulation (Au and Beck 2001), with the adaptive chains of Papaioannou et al. (2015)."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .failure_region import Budget, Estimate, Region, interval_about

# Each level keeps a tenth of the one before, Au and Beck's p0 = 0.1, so each chain takes ten steps.
_STEPS = 10
# The share of accepted moves that the step size is steered to. Chains mix well from about 0.3 to 0.5.
_ACCEPTANCE = 0.35
# The step is the sigma of the fresh part of a proposal; at 1 the proposal would forget where it came from.
_FIRST_STEP, _LONGEST_STEP = 0.6, 0.95
# In a burn-in the steps are shorter, so that a chain stays in its own failure mode. Each chain adapts to
# its own last move alone, and therefore at half the rate.
_BURN_IN_STEPS, _FIRST_BURN_IN_STEP, _LONGEST_BURN_IN_STEP, _BURN_IN_GAIN = 80, 0.4, 0.8, 0.5
# A run gives up at a rate of about 1e-30.
_MOST_LEVELS = 30
# A level gets this part of all samples, which leaves room for a dozen runs of six or seven levels.
_LEVELS_IN_ALL, _LEVEL_SAMPLES = 80, Budget(4e6, 1000, 20_000)
# The scatter of fewer runs gives no useful interval, and of fewer than the second, no safe reason to stop.
_LEAST_RUNS, _LEAST_RUNS_TO_STOP = 6, 12


class SubsetRun(NamedTuple):
    """One run: its estimate, the failing assemblies that it ended on, and the chance of its last level."""

    pf: float
    undefined: float
    failures: Array
    depth: float


def _conditional_step(region: Region, u: Array, values: Array, step: Array | float, level: float) -> Array:
    """One step, in place, that keeps the normal distribution below `level`; 1 for a chain that moved."""
    trial = region.draw(u.shape[1]) * step + u * np.sqrt(1 - step * step)
    reached = region(trial)
    moved = reached < level
    u[:, moved], values[moved] = trial[:, moved], reached[moved]
    return moved.astype(float)


def burn_in(region: Region, starts: Array) -> Array:
    """Run a Markov chain from each failure, to where failure is likeliest in its own part of the region."""
    u, values, step = starts.copy(), np.zeros(starts.shape[1]), np.full(starts.shape[1], _FIRST_BURN_IN_STEP)
    for _ in range(_BURN_IN_STEPS):
        moved = _conditional_step(region, u, values, step, 0)
        step = np.minimum(step * np.exp(_BURN_IN_GAIN * (moved - _ACCEPTANCE)), _LONGEST_BURN_IN_STEP)
    return u


def subset_run(region: Region, size: int, levels: int) -> SubsetRun:
    """Reach the failure region through levels that each hold a tenth of the one before."""
    u, share, step = region.draw(size), 1.0, _FIRST_STEP
    values, chains = region(u), size // _STEPS
    for _ in range(levels):
        level = float(np.partition(values, chains)[chains])
        if level < 0:
            break
        if not (values < level).any():
            # A plateau at the bottom: go on with all of it, unless it is all there is.
            if not (values > level).any():
                break
            level = float(values[values > level].min())
        below = np.flatnonzero(values < level)
        share *= len(below) / len(values)
        seeds = np.resize(region.random.permutation(below), chains)
        state, reached, states, margins = u[:, seeds], values[seeds], [], []
        for _ in range(_STEPS):
            moved = _conditional_step(region, state, reached, step, level)
            step = min(step * math.exp(moved.mean() - _ACCEPTANCE), _LONGEST_STEP)
            states.append(state.copy())
            margins.append(reached.copy())
        u, values = np.hstack(states), np.concatenate(margins)
    failed = values < 0
    return SubsetRun(
        share * float(failed.mean()), share * float(np.isinf(values).mean()), u[:, failed], share
    )


def subset_simulation(region: Region, precision: float, samples: int) -> Estimate | None:
    """The mean of independent runs, whose scatter gives the interval. None if no run reaches a failure."""
    from scipy.special import stdtrit

    size = min(max(samples // _LEVELS_IN_ALL, _LEVEL_SAMPLES.least), region.affordable(*_LEVEL_SAMPLES))
    start, runs, error = region.evaluations, list[tuple[float, float]](), math.inf
    while len(runs) < _LEAST_RUNS or (
        region.evaluations - start < samples and (error > precision or len(runs) < _LEAST_RUNS_TO_STOP)
    ):
        runs.append(subset_run(region, size, _MOST_LEVELS)[:2])
        region.report(0.6 + 0.4 * (region.evaluations - start) / samples)
        pf, undefined = np.mean(runs, axis=0).tolist()
        if pf and len(runs) > 1:
            error = float((np.array(runs)[:, 0] / pf).std(ddof=1)) / math.sqrt(len(runs))
    if not pf:
        return None
    interval = interval_about(pf, float(stdtrit(len(runs) - 1, 0.975)) * error)
    return Estimate("subset simulation", pf, interval, error, undefined)
