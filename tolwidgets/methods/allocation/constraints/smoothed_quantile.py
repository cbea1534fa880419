"""How far the worst few assemblies lie beyond their limits, as a smooth function of the tolerances.

It is a kernel-smoothed quantile of one fixed sample (Peña-Ordieres, Luedtke and Wächter, 2020), weighted
because the sample is drawn around the likeliest failures. It takes any distributions and formulas, and counts
an assembly that breaks two limits once. Unlike a reject rate it keeps its slope where nothing fails.
"""

from typing import Any

import numpy as np

from ....common.arrays import Array
from ....model.assembly import Assembly
from ....model.random.normal import index_of
from ...cost.rescaling import Moments, Rescaling
from ...cost.tail_sample import affordable, weighted_draws
from ...reliability.inverse_form import inverse_point
from ...reliability.limit_state import margins
from .domain_boundary import find_boundaries

# Where an undefined assembly counts as lying.
_FAR = 1e3
# More centres would leave each too few draws.
_MOST_CENTRES = 16
# A limit with this much more room than the worst, about two sigma, adds under a thousandth to the rate.
_RELEVANT = 0.7
# The kernel spans the quantiles from rate / this to rate × this: smooth, and yet hardly biased.
_KERNEL_RATIO = 1.5
_KERNEL_WIDTHS = (1e-4, 0.1)


class Tail:
    """Made for designs near `anchor` and reject rates near `rate`. Distances are in units of three sigma."""

    def __init__(
        self, rescaling: Rescaling, moments: dict[str, Moments], anchor: Array, rate: float, samples: int
    ) -> None:
        self.anchor, self._rescaling = anchor.copy(), rescaling
        design, self._outputs = rescaling.design(anchor), tuple(moments)
        self._scales = {name: 3 * found.found.sigma or 1e-12 for name, found in moments.items()}
        # A search asks for the same design's excess several times.
        self._last: tuple[object, float] = None, 0.0
        self._limits = [
            (design.core.function(name), *design.core.outputs[name].bounds, scale)
            for name, scale in self._scales.items()
        ]
        self._boundaries = [
            boundary.normal for name in moments for boundary in find_boundaries(rescaling, name, 3 * anchor)
        ]
        samples = affordable(samples, max(len(anchor), len(moments)))
        u, self._weights = self._sample(rate, max(index_of(rate), 0.0), samples)
        self._draws = rescaling.draws(anchor, self._outputs, u)
        beyond = self._beyond(anchor, self._draws)[0]
        inner, outer = (
            self._ranked(beyond, share)
            for share in (min(_KERNEL_RATIO * rate, (1 + rate) / 2), rate / _KERNEL_RATIO)
        )
        self._width = float(np.clip((outer - inner) / 2, *_KERNEL_WIDTHS))

    def _sample(self, rate: float, beta: float, samples: int) -> tuple[Array, Array]:
        """Standard normal draws in columns, and their probabilities."""
        centres = _centres(self._rescaling.design(self.anchor), self._scales, beta)
        return weighted_draws(centres, beta, samples)

    def _beyond(self, t: Array, draws: Array) -> tuple[Array, Any, Array]:
        """Each sample's distance beyond its worst limit, which limit that is, and the sizes."""
        x = self._rescaling.placed(draws, t)
        arguments, distances = self._rescaling.arguments(x), []
        for function, lower, upper, scale in self._limits:
            values = function(arguments)
            distances += [(lower - values) / scale, (values - upper) / scale]
        distances += [normal @ (x - self._rescaling.origins[:, None]) - 1 for normal in self._boundaries]
        every = np.array(distances)
        is_undefined = np.isnan(every)
        every[is_undefined] = -np.inf
        beyond = every.max(axis=0)
        # An undefined sample is a reject, even where no edge that we know accounts for it.
        return np.where(is_undefined.any(axis=0) & (beyond <= 0), _FAR, beyond), every.argmax(axis=0), x

    def _ranked(self, beyond: Array, rate: float) -> float:
        order = np.argsort(-beyond)
        return float(
            beyond[order[min(int(np.searchsorted(np.cumsum(self._weights[order]), rate)), len(order) - 1)]]
        )

    def _smoothed(self, beyond: Array, level: float) -> Array:
        """How far each sample counts as beyond a level: the integral of the biweight kernel, from 0 to 1."""
        z = np.clip((beyond - level) / (2 * self._width), -1, 1)
        return np.asarray(0.5 + z * (0.9375 - z * z * (0.625 - 0.1875 * z * z)))

    def _share(self, beyond: Array, level: float) -> float:
        return float(self._weights @ self._smoothed(beyond, level))

    def _quantile(self, beyond: Array, rate: float) -> float:
        from scipy.optimize import brentq

        rough = self._ranked(beyond, rate)
        ends = rough - 2.01 * self._width, rough + 2.01 * self._width
        if not self._share(beyond, ends[0]) > rate > self._share(beyond, ends[1]):
            return rough
        return float(brentq(lambda level: self._share(beyond, level) - rate, *ends, xtol=1e-13))

    def rate(self, t: Array) -> float:
        return self._share(self._beyond(t, self._draws)[0], 0.0)

    def excess(self, t: Array, rate: float) -> float:
        """The distance beyond the limits that this share of the assemblies exceeds."""
        if self._last[0] != (key := (t.tobytes(), rate)):
            self._last = key, self._quantile(self._beyond(t, self._draws)[0], rate)
        return self._last[1]

    def excess_slopes(self, t: Array, rate: float) -> tuple[float, Array]:
        beyond, worst, x = self._beyond(t, self._draws)
        level = self._quantile(beyond, rate)
        self._last = (t.tobytes(), rate), level
        kernel = self._weights * np.maximum(1 - ((beyond - level) / (2 * self._width)) ** 2, 0) ** 2
        near = (kernel > 0) & (beyond < _FAR)
        total = (self._slopes(x[:, near], worst[near]) * self._draws[:, near]) @ kernel[near]
        return level, self._rescaling.to_tolerances(total) / (kernel.sum() or 1)

    def _slopes(self, x: Array, worst: Any) -> Array:
        """The slopes to x of each sample's distance beyond its worst limit."""
        found = np.empty_like(x)
        for index in np.unique(worst).tolist():
            chosen = worst == index
            if index < 2 * len(self._limits):
                function, _, _, scale = self._limits[index // 2]
                slopes = function.gradient(self._rescaling.arguments(x[:, chosen]))[1][: len(x)]
                found[:, chosen] = np.where(np.isfinite(slopes), slopes, 0) * (1 if index % 2 else -1) / scale
            else:
                found[:, chosen] = self._boundaries[index - 2 * len(self._limits)][:, None]
        return found


def _centres(design: Assembly, scales: dict[str, float], beta: float) -> list[Array]:
    """The worst assemblies at a distance beta from the origin, for the limits that matter."""
    found = []
    for limit in margins(design, tuple(scales)):
        room, direction = inverse_point(limit, beta)
        found.append((max(room / scales[limit.output], -1.0), beta * direction))
    found.sort(key=lambda entry: entry[0])
    return [u for room, u in found[:_MOST_CENTRES] if room < max(found[0][0], 0) + _RELEVANT]
