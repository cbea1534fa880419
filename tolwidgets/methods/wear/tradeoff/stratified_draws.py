"""Weighted draws that give small rates of scrap and failure with little noise.

The first axes of the standard normal space are turned onto the few directions in which the margins that
matter change: their active subspace (Constantine, 2015). Along those, the draws are spread evenly by a
randomly shifted lattice, and stretched into the tails; weights make up for the stretching.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....model.random.sampling import generator
from ..compiled_law import Batch
from ..first_crossing import Resolution
from .least_margins import Tick, least_margins

SEARCH, PILOT, CHECK = 101, 102, 103
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)
# A lattice gains little beyond this many axes; nor does an axis with under this share of the first's effect.
_MOST_AXES, _LEAST_EFFECT = 4, 0.2
# Shared among the axes. With one, 9% of the draws lie beyond 3 sigma on each side, and no weight is over 2.2.
_WIDENING = 1.2
# Slopes are taken at up to this many points, fewer with many variables, and over a sigma to either side.
_PILOT_POINTS, _PILOT_SLOPES = 16, 256


def even_draws(variables: int, samples: int, seed: int, stream: int) -> Array:
    """Standard normal draws: one in each slice of the first axis, and a Kronecker sequence on the next."""
    from scipy.special import ndtri

    shares, index = generator(seed, stream, 0).random((variables, samples)), np.arange(samples)
    for row, stride in zip(range(variables), (1 / samples, *np.sqrt(_PRIMES)), strict=False):
        shares[row] = (shares[row, 0] + index * stride) % 1
    draws: Array = ndtri(np.clip(shares, 1e-16, 1 - 1e-16, out=shares), out=shares)
    return draws


@lru_cache(maxsize=8)
def widened_draws(
    variables: int, samples: int, seed: int, stream: int, axes: int, negligible: float
) -> tuple[Array, Array]:
    """Even draws with the first `axes` stretched into the tails, and weights for them that add up to 1.

    The outermost, whose chance in all is `negligible`, are left out: a formula may break down there.
    """
    from scipy.special import chdtri

    draws, factor = even_draws(variables, samples, seed, stream), 1 + _WIDENING / max(axes, 1)
    draws[:axes] *= factor
    squares = (draws[:axes] ** 2).sum(axis=0)
    is_likely = squares < chdtri(max(axes, 1), negligible)
    weights = np.exp(squares[is_likely] * (factor**-2 - 1) / 2)
    return draws.compress(is_likely, axis=1), weights / weights.sum()


class Aim(NamedTuple):
    """How one design's margins scatter.

    `axes` has a unit vector in u in each row. For each limit, `sigmas` is the scatter of its least margin
    over the life, and `depths` is that margin in sigmas.
    """

    axes: Array
    sigmas: Array
    depths: Array

    def turned(self, draws: Array) -> Array:
        """The draws with their first axes laid along `axes`, by Householder's reflections."""
        if not len(self.axes):
            return draws
        vectors, factors = np.linalg.qr(self.axes.T, mode="raw")
        for row in reversed(range(len(factors))):
            mirror = np.r_[np.zeros(row), 1, vectors[row, row + 1 :]]
            draws = draws - np.outer(factors[row] * mirror, mirror @ draws)
        return draws


def aimed(made: Callable[[Array], Batch], variables: int, resolution: Resolution, tick: Tick) -> Aim:
    """The aim for the design whose assemblies are `made` from standard normal draws."""
    points = _pilot(variables)
    _, steps, count = points.shape
    margins = least_margins(made(points.reshape(variables, steps * count)), resolution, tick)
    margins = margins.reshape(2, -1, steps, count)
    slopes = np.nan_to_num(margins[:, :, 1 : variables + 1] - margins[:, :, variables + 1 :]) / 2
    sigmas = np.sqrt((slopes**2).sum(axis=2).mean(axis=2))
    scatters = sigmas > 0
    depths = np.where(scatters, np.nan_to_num(margins[:, :, 0, 0]) / np.where(scatters, sigmas, 1), np.inf)
    # Each limit counts by the root of its share of the scrap, or of the failures.
    logs = -(np.clip(depths, 0, 30) ** 2) / 4
    logs[1, (margins[1] == margins[0]).all(axis=(1, 2))] = -1e3
    weights = np.exp(logs - logs.max(axis=1, keepdims=True)) / np.where(scatters, sigmas, np.inf)
    rows = (slopes * weights[..., None, None]).swapaxes(2, 3)
    if not rows.any():
        return Aim(np.empty((0, variables)), sigmas[1], depths[1])
    _, effects, axes = np.linalg.svd(rows.reshape(-1, variables), full_matrices=False)
    axes = axes[effects > _LEAST_EFFECT * effects[0]][:_MOST_AXES]
    return Aim(axes, sigmas[1], depths[1])


@lru_cache(maxsize=2)
def _pilot(variables: int) -> Array:
    """The origin and some wide draws; each as it is, then a step up each axis, then a step down."""
    count = min(max(_PILOT_SLOPES // max(variables, 1), 1), _PILOT_POINTS)
    half = 1.5 * generator(0, PILOT).standard_normal((variables, count // 2))
    points, steps = np.hstack([np.zeros((variables, 1)), half, -half]), np.eye(variables)
    return np.asarray(points[:, None] + np.hstack([np.zeros((variables, 1)), steps, -steps])[..., None])
