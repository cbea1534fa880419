"""How the tail of an output differs from a normal one, so that a search can price the true reject rate.

A limit that lies m sigmas from the mean of a normal output has the index β = m. For any other output, β is a
curve in m, read from a weighted sample of one design. The sample also tells how that curve shifts as each
tolerance changes, so the rate and its slopes are right at that design, and nearly right around it.
"""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ..reliability.inverse_form import inverse_point
from ..reliability.limit_state import margins
from .interpolation import MonotoneCurve
from .rescaling import Moments, Rescaling, like
from .tail_sample import affordable, weighted_draws

_SAMPLES = 24_000
# The curve is read at indices this far apart, from nearly all rejected to about one in a billion.
_STEP, _LOWEST, _HIGHEST = 0.5, -2.0, 6.0
# Draws around these distances from the origin cover that span; the middle one gives their direction.
_RADII = (2.0, 3.5, 5.0)
# Where an undefined assembly counts as lying, in sigmas beyond the mean.
_UNDEFINED = 1e3
# A rate beyond the end of the curve, which adds nothing to a cost.
_NEGLIGIBLE = 1e-10
# Each search keeps so many samples of an output: a front has no more, and others only use their last few.
_KEPT = 64


class TailShape:
    """The tails of one output, near the design `anchor`. Rows are its lower and its upper limit."""

    def __init__(self, rescaling: Rescaling, output: str, moments: Moments, anchor: Array) -> None:
        self._anchor, self._is_sampled = anchor.copy(), moments.found.is_sampled
        self._curves: dict[int, MonotoneCurve] = {}
        self._shifts = np.zeros((2, len(anchor)))
        design = rescaling.design(anchor)
        limits = margins(design, (output,))
        directions = [inverse_point(limit, _RADII[1])[1] for limit in limits]
        centres = [radius * direction for direction in directions for radius in _RADII]
        u, weights = weighted_draws(centres, _RADII[0], affordable(_SAMPLES, len(anchor)))
        draws = rescaling.draws(anchor, (output,), u)
        x = rescaling.placed(draws, anchor)
        values = moments.function(rescaling.arguments(x))
        mean, sigma, mean_slopes, sigma_slopes = moments.slopes(anchor)
        lower, upper = design.core.outputs[output].bounds
        # Where next to nothing is rejected, tighter designs need no sample of their own.
        self._is_clear = weights @ ~((lower <= values) & (values <= upper)) < _NEGLIGIBLE
        for limit in limits:
            row, outwards = int(limit.side == "upper"), -limit.sign
            # An undefined assembly is rejected once, however many limits there are.
            undefined = _UNDEFINED if limit is limits[0] else -_UNDEFINED
            reach = np.nan_to_num(outwards * (values - mean) / sigma, nan=undefined).clip(
                -_UNDEFINED, _UNDEFINED
            )
            curve, near = _read(reach, weights, outwards * (limit.limit - mean) / sigma)
            if curve:
                self._curves[row] = curve
            if len(near := near[np.abs(reach[near]) < _UNDEFINED]):
                slopes = moments.function.gradient(rescaling.arguments(x[:, near]))[1][: len(x)]
                shares = weights[near] / weights[near].sum()
                moves = rescaling.to_tolerances(
                    (np.where(np.isfinite(slopes), slopes, 0) * draws[:, near]) @ shares
                )
                unexplained = outwards * (moves - mean_slopes) - (reach[near] @ shares) * sigma_slopes
                self._shifts[row] = unexplained * anchor / sigma

    def serves(self, t: Array, moments: Moments, near: float) -> bool:
        """Whether this sample is good enough for the design t, whose moments these are."""
        changes = (t - self._anchor) / np.where(self._anchor > 0, self._anchor, 1)
        is_near = changes.max() <= near and (self._is_clear or changes.min() >= -near)
        return bool(is_near) and moments.found.is_sampled == self._is_sampled

    def _changes(self, t: Array) -> Array:
        """Each tolerance's relative change. It levels off, as the shifts say nothing of distant designs."""
        anchor = like(self._anchor, t)
        return np.asarray(2 * (t - anchor) / np.maximum(t + anchor, np.finfo(float).tiny))

    def indices(self, distances: Array, t: Array) -> tuple[Array, Array]:
        """β of the limits at these distances in sigmas, and its slope to the distance."""
        betas, slopes = distances - self._shifts @ self._changes(t), np.ones_like(distances)
        for row, curve in self._curves.items():
            betas[row], slopes[row] = curve(betas[row])
        return betas, slopes

    def distance_slopes(self, t: Array) -> Array:
        """For one design, how much each tolerance moves each limit's distance, beyond mean and sigma."""
        total = np.where(self._anchor > 0, t + self._anchor, 1)
        return np.asarray(-self._shifts * 4 * self._anchor / total**2)


class TailShapes:
    """The samples of one search. Each serves for tolerances within the share `near` of its own."""

    def __init__(self, rescaling: Rescaling) -> None:
        # The error is of second order in this share.
        self.near = 0.02
        self._rescaling = rescaling
        self.made: dict[str, list[TailShape]] = {}

    def around(self, output: str, moments: Moments) -> TailShape:
        """The last used comes first, so that the cost does not jump as a search moves."""
        made, t = self.made.get(output, []), moments.anchor
        found = next((one for one in made if one.serves(t, moments, self.near)), None)
        found = found or TailShape(self._rescaling, output, moments, t)
        self.made[output] = [found, *(one for one in made if one is not found)][:_KEPT]
        return found


def _read(reach: Array, weights: Array, limit: float) -> tuple[MonotoneCurve | None, Any]:
    """The curve from a distance to its index, and the samples whose index is near the limit's."""
    from scipy.special import ndtri

    order = np.argsort(-reach)
    beyond = np.cumsum(weights[order]) - weights[order] / 2
    # The weights add up to about 1, and are surest in the tail: only the last few are held below it.
    indices = -ndtri(np.clip(beyond, np.finfo(float).tiny, 1 - 1e-9))
    rising_reach, rising_indices = reach[order][::-1], indices[::-1]
    at_limit = float(np.clip(np.interp(limit, rising_reach, rising_indices), _LOWEST, _HIGHEST))
    ladder = np.arange(_LOWEST + (at_limit - _LOWEST) % _STEP, min(_HIGHEST + _STEP, indices[0]), _STEP)
    distances, first = np.unique(np.interp(ladder, rising_indices, rising_reach), return_index=True)
    curve = MonotoneCurve(distances, ladder[first]) if len(first) > 1 else None
    return curve, order[np.abs(indices - at_limit) < _STEP / 2]
