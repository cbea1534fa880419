"""How a failure probability is estimated: by the cheapest method that the region's shape allows.

In order: crude Monte Carlo where failures are common; importance sampling at the design points where
those account for every failure; adaptive importance sampling; and subset simulation as the last resort.
The methods are those of Melchers and Beck, Structural Reliability Analysis and Prediction (2018), and of
the sources in their own files. The rules for choosing among them are ours. Their thresholds are judgements,
not derived values: after changing one, run benchmarks/interval_coverage.py, also with --kinds.
"""

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...model.random.sampling import rate_interval
from .cross_entropy import Seeds, adapted
from .design_point import DesignPoint
from .failure_modes import add_design_points, find_design_points, wide_failures
from .failure_region import Budget, Estimate, Region
from .importance_sampling import WeightedTally, around
from .mixture import Mixture
from .subset_simulation import SubsetRun, burn_in, subset_run, subset_simulation

# Enough to see about ten failures at the lowest rate for which crude Monte Carlo is chosen.
_PILOT_SAMPLES = 1024
# Above this rate failure is no tail event, and weighting gains next to nothing.
_COMMON_RATE = 0.25
# Down to this rate the pilot's count says what crude Monte Carlo would cost; it is chosen below this work.
_COUNTABLE_RATE, _CRUDE_WORK = 0.01, 3e6
# Stopping on the observed error any sooner would let a lucky run of failures end the count.
_LEAST_CRUDE_SAMPLES = 10_000
# With no failure in sight, sampling only bounds the rate, which is not worth the whole allowance.
_BOUNDING_SAMPLES = Budget(2e7, 10_000, 10**6)

_TRIAL_SAMPLES = 4096
# At a plane limit one weighted sample has a variance of about pf². Far more means that the limit is not one.
_MOST_RELATIVE_VARIANCE = 6

# Each level of the exploring subset run is a factor of ten, so it reaches a rate of about 1e-14.
_EXPLORING_SAMPLES, _EXPLORING_LEVELS = Budget(3e5, 1000, 3000), 14
# The states of a Markov chain are correlated, so each is worth only this much of an independent sample.
_CHAIN_STATE_WORTH = 0.2
# Rare large weights must have had the chance to appear before the variance is read.
_LEAST_ADAPTIVE_SAMPLES = 30_000
# A part of the region is missed if all the samples would give fewer draws than this to the whole of pf at
# its weight. The mixture is given up when missed parts hold more than this share of pf.
_LEAST_DRAWS, _MOST_MISSED_SHARE = 30, 0.02
# Up to this error, subset simulation would do no better with the same samples.
_ACCEPTED_ERROR = 0.05
# An error this small is accepted even where a few weights rule the variance.
_ACCEPTED_UNSTEADY_ERROR = 0.02
_UNSTEADY = "The failure region is hard to sample, so the true rate may lie above the interval."

# Where a worst case only just fails, no density fits, and any allowance would be spent in vain. So a rate
# below this, where a bound serves as well as a figure, gets only this share of the default allowance.
_REMOTE_RATE, _REMOTE_SHARE = 1e-8, 0.25
# A subset run that passes this depth with no failure bounds the rate. Its depth errs by a factor, for which
# the bound leaves this much room.
_BOUNDING_DEPTH, _BOUND_ROOM = 1e-12, 1000
# Short chains stick in a thin region, and then all runs come out low, which their scatter does not show.
_ROUGH_ROOM = 30
_BOUNDED = (
    "Failure is all but impossible: too rare to measure, if it can happen at all. The rate is only bounded."
)


def estimate(region: Region, precision: float, samples: int, *, may_spare: bool) -> Estimate:
    """The probability to a relative standard error of `precision`, if about `samples` suffice for that.

    With `may_spare`, a remote failure gets fewer.
    """
    if region.cannot_fail():
        return Estimate("exact", 0.0, (0.0, 0.0), 0.0)
    if not region.variables:
        return Estimate("exact", 1.0, (1.0, 1.0), 0.0)
    pilot = region.each(region.draw(_PILOT_SAMPLES))
    if _counting_is_cheap(region, float((pilot < 0).any(axis=0).mean()), precision):
        return _crude_monte_carlo(region, precision, samples)
    points, are_sufficient = find_design_points(region)
    if are_sufficient and (found := _at_design_points(region, points, precision, samples)):
        return found
    region.balance(pilot)
    return _adaptive(region, points, precision, samples, may_spare)


def _counting_is_cheap(region: Region, rate: float, precision: float) -> bool:
    # Counting takes about 1 / (rate · precision²) samples.
    return rate > _COMMON_RATE or (
        rate > _COUNTABLE_RATE and region.cost / (rate * precision**2) < _CRUDE_WORK
    )


def _crude_monte_carlo(region: Region, precision: float, samples: int) -> Estimate:
    count = failed = undefined = 0
    error = math.inf
    while count < samples and (error > precision or count < _LEAST_CRUDE_SAMPLES):
        values = region(region.draw(min(region.chunk, samples - count)))
        count += len(values)
        failed += int(np.count_nonzero(values < 0))
        undefined += int(np.count_nonzero(np.isinf(values)))
        error = math.sqrt(1 / failed - 1 / count) if failed else math.inf
        region.report(max(count / samples, (precision / max(error, precision)) ** 2))
    return Estimate("Monte Carlo", failed / count, rate_interval(failed, count), error, undefined / count)


def _at_design_points(
    region: Region, points: list[DesignPoint], precision: float, samples: int
) -> Estimate | None:
    """Importance sampling at the design points; None if the weights show that they do not suffice."""
    tally = WeightedTally(region, around(points))
    tally.add(min(_TRIAL_SAMPLES, region.chunk))
    if not tally.variance < _MOST_RELATIVE_VARIANCE:
        return None
    tally.refine(precision, _TRIAL_SAMPLES, samples)
    return tally.estimate() if tally.is_steady else None


def _adaptive(
    region: Region, points: list[DesignPoint], precision: float, samples: int, may_spare: bool
) -> Estimate:
    """Find failures in several ways, fit a mixture to them, and sample from it."""
    explored = subset_run(region, region.affordable(*_EXPLORING_SAMPLES), _EXPLORING_LEVELS)
    region.report(0.05)
    wide = wide_failures(region, points)
    seeds = [Seeds(explored.failures, _CHAIN_STATE_WORTH)] if explored.failures.size else []
    if wide.size:
        seeds.append(Seeds(burn_in(region, wide), 1.0))
    if not seeds and not points:
        return _crude_monte_carlo(region, precision, min(samples, region.affordable(*_BOUNDING_SAMPLES)))
    if seeds:
        points = add_design_points(region, points, np.hstack([group.failures for group in seeds]))
    mixture = adapted(region, points, seeds)
    # Weighing a sample costs about half a normal draw for each component.
    samples = int(samples * region.cost / (region.cost + len(mixture.components) / 2))
    tally, least = WeightedTally(region, mixture), min(_LEAST_ADAPTIVE_SAMPLES, samples // 3)
    tally.refine(math.inf, least, samples)
    is_covered = not _misses_failures(mixture, explored, tally.log_pf, samples)
    if is_spared := may_spare and max(math.exp(tally.log_pf), explored.pf) < _REMOTE_RATE:
        samples = max(int(_REMOTE_SHARE * samples), least)
    if is_covered:
        tally.refine(precision, least, samples)
        # An outsize weight needs more samples around it before the variance can be believed.
        while not tally.is_steady and tally.samples < samples:
            tally.refine(precision, 2 * tally.samples, samples)
        is_believable = tally.is_steady or tally.error < _ACCEPTED_UNSTEADY_ERROR
        if is_believable and tally.error < max(_ACCEPTED_ERROR, precision):
            return tally.estimate()
    if is_spared:
        return _remote(region, tally, precision, samples, explored)
    return _last_resort(region, tally, precision, samples)


def _remote(
    region: Region, tally: WeightedTally, precision: float, samples: int, explored: SubsetRun
) -> Estimate:
    """A bound, or else a rough figure."""
    if not explored.pf and math.isfinite(tally.log_pf) and not math.exp(tally.log_pf):
        # The rate is too small for a float.
        return tally.estimate()
    if not explored.pf and math.exp(tally.log_pf) < explored.depth < _BOUNDING_DEPTH:
        return Estimate(
            "subset simulation", 0.0, (0.0, _BOUND_ROOM * explored.depth), math.inf, warning=_BOUNDED
        )
    found = _last_resort(region, tally, precision, samples)
    low, high = found.interval
    return replace(found, interval=(low, high * _ROUGH_ROOM)) if found.pf else found


def _misses_failures(mixture: Mixture, explored: SubsetRun, log_pf: float, samples: int) -> bool:
    """Whether the mixture hardly draws failures that subset simulation found in its own way."""
    log_weights: Array = (
        mixture.weigh(explored.failures)[0] - log_pf if explored.failures.size else np.zeros(1)
    )
    missed = float((log_weights > math.log(samples / _LEAST_DRAWS)).mean()) * explored.pf
    return missed > _MOST_MISSED_SHARE * math.exp(log_pf)


def _last_resort(region: Region, tally: WeightedTally, precision: float, samples: int) -> Estimate:
    weighted, stepped = tally.estimate(), subset_simulation(region, precision, samples)
    # Both methods err by missing failures, so one that is clearly lower is the wrong one.
    if stepped and stepped.interval[1] >= weighted.interval[0]:
        return stepped
    if math.isinf(tally.log_pf):
        return _crude_monte_carlo(region, precision, samples)
    return replace(weighted, warning=_UNSTEADY)
