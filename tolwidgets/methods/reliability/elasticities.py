"""Exact slopes of the first-order reliability index (Hohenbichler and Rackwitz 1986)."""

import math
from collections.abc import Callable, Sequence
from operator import add, mul
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.assembly import Assembly
from ...model.random.distributions import Distribution
from ...model.random.nataf import copula_correlation
from ...model.random.normal import joint_index
from .design_point import DesignPoint

# Slopes hold while no index moves by more than this; and no step is above one percent.
_SMALL_INDEX_CHANGE, _LEAST_RATE = 0.1, 5
# The relative step of the one central difference: its error is 1e-8, and rounding adds less.
_COPULA_STEP = 1e-4


class Parameters(NamedTuple):
    """For each name of an assembly: its mean or value, its sigma, and how both follow its tolerance."""

    values: Array
    shift_per_tolerance: list[float]
    sigma_per_tolerance: list[float]
    #: A total of n parts is drawn as their average, whose sigma is a part's over √n.
    sigma_ratios: list[float]


def parameters(assembly: Assembly) -> Parameters:
    def build() -> Parameters:
        values, per_tolerance = (
            np.zeros((3, len(assembly.core.names))),
            np.zeros((2, len(assembly.core.names))),
        )
        values[0] = assembly.core.point
        for position, part in enumerate(assembly.dimensions.values()):
            values[1:, position] = part.sigma, part.tolerance
            if part.tolerance:
                follows_zone = part.has_zone and "mean" not in part.given
                offset = part.mean - sum(part.zone) / 2 if follows_zone else 0.0
                per_tolerance[:, position] = offset / part.tolerance, part.sigma / part.tolerance
        shifts, widths = per_tolerance.tolist()
        return Parameters(values, shifts, widths, assembly.core.sigma_ratios.tolist())

    return assembly.core.cached(Parameters, build)


def index_slopes(assembly: Assembly, points: Sequence[DesignPoint], beta: float) -> list[list[float]]:
    """dβ/d(mean or value), dβ/d(sigma) and dβ/d(tolerance) as rows, with a column for each name."""
    known = parameters(assembly)
    to_mean, to_sigma = [0.0] * len(known.sigma_ratios), [0.0] * len(known.sigma_ratios)
    for point in points:
        # The limits' probabilities add, so each counts by its density.
        share = math.exp(min((beta - point.beta) * (beta + point.beta) / 2, 700))
        if share:
            _add_slopes(to_mean, to_sigma, assembly, point, share)
    to_sigma = list(map(mul, to_sigma, known.sigma_ratios))
    by_shift, by_sigma = (
        map(mul, to_mean, known.shift_per_tolerance),
        map(mul, to_sigma, known.sigma_per_tolerance),
    )
    slopes = [to_mean, to_sigma, list(map(add, by_shift, by_sigma))]
    return _passed_to_owners(np.array(slopes), assembly, known) if assembly.core.scope.hidden else slopes


def _passed_to_owners(slopes: Array, assembly: Assembly, known: Parameters) -> list[list[float]]:
    """A dimension's limits move with its mean, and its limits and draws stretch with its tolerance."""
    variables, count = assembly.core.variables, len(assembly.dimensions)
    (to_mean, to_sigma), (moves, shifts, widens) = slopes[:2, : len(variables)], variables.following
    by_mean, by_width = (
        variables.summed(each) for each in (to_mean * moves, to_mean * shifts + to_sigma * widens)
    )
    per_tolerance = known.sigma_per_tolerance[:count]
    slopes[0, :count] += by_mean
    slopes[1, :count] += by_width / np.where(per_tolerance, per_tolerance, np.inf)
    slopes[2, :count] += by_width + by_mean * known.shift_per_tolerance[:count]
    slopes[:, count : len(variables)] = 0
    return list(slopes.tolist())


def small_changes(
    assembly: Assembly, points: Sequence[DesignPoint]
) -> Callable[[str, int], tuple[float, float]]:
    """For a name and a row of `index_slopes`: a relative step over which slopes hold, and the index after it.

    One percent of a machined size is many sigmas, so the step shrinks until no limit's index moves far.
    """
    rates = np.array([index_slopes(assembly, [point], point.beta) for point in points])
    rates *= parameters(assembly).values
    betas = np.array([point.beta for point in points])

    def change(name: str, row: int) -> tuple[float, float]:
        moves = np.nan_to_num(rates[:, row, assembly.core.names.index(name)])
        step = 10.0 ** math.floor(
            math.log10(_SMALL_INDEX_CHANGE / max(float(np.abs(moves).max()), _LEAST_RATE))
        )
        return step, joint_index((betas + step * moves).tolist())

    return change


def _add_slopes(
    to_mean: list[float], to_sigma: list[float], assembly: Assembly, point: DesignPoint, share: float
) -> None:
    space, scale = point.margin.space, share * point.margin.sign / point.norm
    pulls, beta = [slope * scale for slope in point.slopes], point.beta
    along = point.direction if space.factor is None else space.factor.dot(point.direction).tolist()
    for row, position in enumerate(space.positions):
        if space.curved and type(space.scatter[row]) is not Distribution:
            per_mean, per_sigma = space.scatter[row].moment_slopes(beta * along[row])
            to_sigma[position] += pulls[position] * per_sigma
            pulls[position] *= per_mean
        else:
            to_sigma[position] += pulls[position] * beta * along[row]
    to_mean[:] = map(add, to_mean, pulls)
    if space.curved and space.factor is not None:
        for row, to_variation in enumerate(_through_copula(assembly, point)):
            if to_variation:
                to_mean[space.positions[row]] -= share * to_variation / space.scatter[row].mean
                to_sigma[space.positions[row]] += share * to_variation / space.scatter[row].sigma


def _through_copula(assembly: Assembly, point: DesignPoint) -> list[float]:
    """dβ/d ln(sigma/mean): a skewed variable's shape, and with it Nataf's correlation, follows that ratio."""
    space, step = point.margin.space, _COPULA_STEP
    z = space.correlated(point.u).tolist()

    def pull(row: int) -> float:
        return (
            point.slopes[space.positions[row]] * float(space.scatter[row].derivatives(z[row])[0]) / point.norm
        )

    rows, found = {name: row for row, name in enumerate(space.names)}, [0.0] * len(space)
    for pair, wanted in assembly.correlations.items():
        if not (wanted and abs(wanted) < 1 and pair[0] in rows and pair[1] in rows):
            continue
        for one, other in ((rows[pair[0]], rows[pair[1]]), (rows[pair[1]], rows[pair[0]])):
            scatter = space.scatter[one]
            if not scatter.keeps_shape:
                more, less = (
                    copula_correlation(
                        type(scatter)(scatter.mean, scatter.sigma * math.exp(change)),
                        space.scatter[other],
                        wanted,
                    )
                    for change in (step, -step)
                )
                found[one] -= point.beta * pull(one) * pull(other) * (more - less) / (2 * step)
    return found
