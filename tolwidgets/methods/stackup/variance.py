"""An output's mean and sigma, and each dimension's share of its variance.

The slopes at the means give these for most assemblies. A fixed sample checks that they do: at the tip of a
cone, such as a true position hypot(x, y), the slopes say nothing, and the figures come from the sample.
The first-order formula is the law of propagation of uncertainty (JCGM 100:2008, section 5).
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Array, Span
from ...model.assembly import Assembly
from ...model.random.nataf import correlation_matrix
from ...model.random.sampling import kept_draws
from ...model.random.space import Space

if TYPE_CHECKING:
    from ...formula.autodiff import Function

# The part of sigma that the slopes miss, beyond which they are mentioned, and then given up.
CURVED = 0.1
_TOO_CURVED = 0.5
# Enough to measure that part to a few percent, and few enough to follow a slider.
_CHECK_SAMPLES = 2048
# Up to this many dimensions a sampled sigma gets enough samples for 0.4%; beyond, time matters more.
_FEW_VARIABLES, _MOMENT_SAMPLES = 30, 32_768
# The shares only rank the dimensions, and take a pass for each, so they get fewer samples.
_SHARE_SAMPLES, _SHARE_SAMPLES_IF_MANY, _SLOPE_SAMPLES = 4096, 256, 512


@dataclass(frozen=True)
class Spread:
    """`slopes` and `shares` have an entry for each dimension, and `gradient` for each variable."""

    centre: float
    mean: float
    sigma: float
    slopes: Array
    shares: Array
    curvature: float
    is_sampled: bool
    gradient: Array

    @property
    def rss(self) -> Span:
        return self.mean - 3 * self.sigma, self.mean + 3 * self.sigma


def spread(assembly: Assembly, output: str, *, rough: bool = False) -> Spread:
    """`rough` makes do with a small sample where the figures come from one, as while a slider moves."""
    function, space = assembly.core.function(output), assembly.core.space(output)
    centre, gradient = function.at(assembly.core.point)
    slopes, rows = np.array(gradient[: len(assembly.core.variables)], dtype=float), list(space.positions)
    with np.errstate(all="ignore"):
        effects = slopes[rows] * space.sigmas
        joint = (
            effects
            if space.factor is None
            else correlation_matrix(space.names, assembly.correlations) @ effects
        )
        parts = effects * joint
        sigma = float(np.sqrt(np.maximum(parts.sum(), 0)))
        mean, curvature, is_sampled = centre, 0.0, False
        if len(space) and not function.is_linear:
            x = space.physical(kept_draws(len(space), _CHECK_SAMPLES, 1))
            values = function(space.placed(x))
            missed = values - centre - slopes[rows] @ (x - space.means[:, None])
            missed = missed[~np.isnan(missed)]
            error = float(np.sqrt(np.mean(missed**2))) if len(missed) else math.inf
            # Rounding is not curvature, even where the slopes cancel to nothing.
            noise = 1e-12 * (abs(centre) + float(np.abs(slopes[rows] * space.means).sum()))
            curvature = (
                0.0 if error <= noise < math.inf else error / sigma if 0 < sigma < math.inf else math.inf
            )
            # An even offset moves the mean, but the slopes still give the spread.
            is_sampled = curvature > _TOO_CURVED and not (
                len(missed) and missed.std() < _TOO_CURVED * sigma < math.inf
            )
            if is_sampled and not rough and len(space) <= _FEW_VARIABLES:
                x = space.physical(kept_draws(len(space), _MOMENT_SAMPLES, 1))
                values = function(space.placed(x))
            if is_sampled:
                mean, sigma, parts = _sampled(function, space, x, values, rough)
        shares = np.zeros(len(slopes))
        if 1e-12 * np.abs(parts).sum() < parts.sum() < math.inf:
            shares[rows] = parts / parts.sum()
        if not assembly.core.scope.hidden:
            return Spread(centre, mean, sigma, slopes, shares, curvature, is_sampled, slopes)
        usual = slopes
        if np.isnan(slopes).any() and len(space):
            # A size that gives a bonus has no slope at the tip of a cone either, but it has one on average.
            sampled = function.gradient(space.arguments(kept_draws(len(space), _SLOPE_SAMPLES, 1)))[1]
            usual = np.where(np.isnan(slopes), np.nan_to_num(sampled[: len(slopes)]).mean(axis=1), slopes)
            usual[len(assembly.dimensions) :] = slopes[len(assembly.dimensions) :]
        by_dimension = assembly.core.slopes(usual), assembly.core.variables.summed(shares)
    return Spread(centre, mean, sigma, *by_dimension, curvature, is_sampled, slopes)


def shares_not_normal(assembly: Assembly, output: str, found: Spread) -> list[float]:
    """The share of each dimension that is not normal."""
    space, owners = assembly.core.space(output), assembly.core.variables.owners
    return [
        abs(found.shares[row]) for row in dict.fromkeys(owners[space.positions[row]] for row in space.curved)
    ]


def _sampled(
    function: "Function", space: Space, x: Array, values: Array, rough: bool
) -> tuple[float, float, Array]:
    """The sample's moments, and how far the output moves when each dimension alone is drawn again."""
    if np.isnan(values).all():
        return math.nan, math.nan, np.zeros(len(space))
    moments, is_many = (float(np.nanmean(values)), float(np.nanstd(values))), len(space) > _FEW_VARIABLES
    if is_many and not function.has_jumps:
        # Mean square slopes tell the same in one pass, not one for each dimension.
        slopes = function.gradient(space.placed(x[:, :_SLOPE_SAMPLES]))[1][list(space.positions)]
        return *moments, np.nansum(slopes**2, axis=1) * space.sigmas**2
    count = _SHARE_SAMPLES_IF_MANY if is_many or rough else _SHARE_SAMPLES
    parts = []
    # A pass over few samples is mostly overhead, so several dimensions share one.
    for rows in np.array_split(np.arange(len(space)), math.ceil(len(space) * count / _SHARE_SAMPLES)):
        redrawn = np.repeat(x[:, None, :count], len(rows), axis=1)
        redrawn[rows, np.arange(len(rows))] = np.roll(x[rows, :count], 1, axis=1)
        parts.append(np.nansum((function(space.placed(redrawn)) - values[:count]) ** 2, axis=1))
    return *moments, np.concatenate(parts)
