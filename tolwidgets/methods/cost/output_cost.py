"""What an output costs: its quality loss, and the assemblies that its limits reject.

The loss is Taguchi's (Introduction to Quality Engineering, 1986), in expectation: k (σ² + (mean − target)²).
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...errors import InputError
from ...model.random.distributions import normal_pdf
from .rescaling import Moments, Rescaling, like
from .tail_shape import TailShape, TailShapes

# An output whose slopes miss less than this part of its sigma has a normal's rate at 3σ, to about 3%.
_STRAIGHT = 0.002
# No float holds a rate beyond this many sigmas.
_FARTHEST = 40
# Bounded parts that just reach a limit leave a rate below this, from rounding alone.
_ROUNDING = 1e-18


class OutputCost:
    """Exact at the design `anchor`, and at every design if `is_exact`."""

    def __init__(self, rescaling: Rescaling, name: str, anchor: Array, shapes: TailShapes) -> None:
        output, core = rescaling.assembly.core.outputs[name], rescaling.assembly.core
        if not output.has_limits:
            raise InputError("quality_loss and reject_cost are costs at a limit; give it lower or upper.")
        self._rescaling, self._name, self._shapes = rescaling, name, shapes
        self.moments = Moments(rescaling, name, anchor)
        self.price, self.bounds = output.reject_cost or 0.0, output.bounds
        self._has_normal_parts = not rescaling.design(anchor).core.space(name).curved
        # The loss is that at 20 °C, but an assembly is rejected under any condition.
        cases = core.cases(name)[1:] if self.price else ()
        self._others = [OutputCost(rescaling, case, anchor, shapes) for case in cases]
        self.is_exact = self.moments.is_exact and (self._has_normal_parts or not self.price) and not cases
        if output.target is not None:
            self.target = output.target
        elif output.lower is not None and output.upper is not None:
            self.target = sum(self.bounds) / 2
        else:
            # The zones' origins are the same in every design; a zone from zero is at its best there.
            ideal = float(core.function(name)(rescaling.arguments(rescaling.origins)))
            centres = [sum(part.zone) / 2 for part in rescaling.assembly.dimensions.values()]
            centres += list(rescaling.variables.extremes.mean(axis=0)[len(centres) :])
            is_apart = self.bounds[0] < ideal < self.bounds[1]
            self.target = (
                ideal if is_apart else float(core.function(name)(rescaling.arguments(np.array(centres))))
            )
        nearest = min(abs(limit - self.target) or np.inf for limit in self.bounds)
        if output.quality_loss and nearest == np.inf:
            raise InputError("Its quality loss needs a target that lies apart from its limit; give one.")
        self.k = (output.quality_loss or 0.0) / nearest**2

    @cached_property
    def _shape(self) -> TailShape | None:
        """None where the output is as good as normal. It is sampled only once a search asks."""
        found = self.moments.found
        if not (self.price and 0 < found.sigma < np.inf):
            return None
        if self._has_normal_parts and found.curvature < _STRAIGHT:
            return None
        return self._shapes.around(self._name, self.moments)

    @property
    def is_closed(self) -> bool:
        """Whether the cost is a closed form, so that `at` takes many designs at once."""
        return self.moments.is_closed and not self._shape and all(other.is_closed for other in self._others)

    def _loss(self, mean: Any, sigma: Any) -> Any:
        return self.k * (sigma**2 + (mean - self.target) ** 2)

    def _distances(self, mean: Any, sigma: Any) -> Array:
        """How many sigmas inside its lower and its upper limit the mean lies."""
        distances = np.array([mean - self.bounds[0], self.bounds[1] - mean])
        with np.errstate(all="ignore"):
            return np.asarray(np.clip(np.nan_to_num(distances / sigma, nan=_FARTHEST), -_FARTHEST, _FARTHEST))

    def _indices(self, distances: Array, t: Array) -> tuple[Array, Array]:
        return self._shape.indices(distances, t) if self._shape else (distances, np.ones_like(distances))

    def _rejects(self, betas: Array) -> Any:
        from scipy.special import ndtr

        return self.price * ndtr(-betas).sum(axis=0)

    def _case_indices(self, t: Array, mean: Any, sigma: Any) -> Array:
        """β of the lower and the upper limit, with a first axis for the conditions."""
        own = self._indices(self._distances(mean, sigma), t)[0]
        return np.array([own, *(other.limit_indices(t) for other in self._others)])

    def limit_indices(self, t: Array) -> Array:
        return self._indices(self._distances(*self.moments(t)), t)[0]

    def terms(self, t: Array) -> tuple[Any, Any]:
        """The quality loss and the cost of rejects, as a search sees them.

        Conditions mostly shift an output, so those that break a limit under any do so under its worst.
        """
        mean, sigma = self.moments(t)
        loss = self._loss(mean, sigma)
        return loss, self._rejects(self._case_indices(t, mean, sigma).min(axis=0)) if self.price else 0 * loss

    def true_terms(self, t: Array) -> tuple[float, float]:
        """The same for one design, with `reliability`'s reject rate where there is no closed form."""
        if self.is_exact or not self.price:
            loss, rejects = self.terms(t)
            return float(loss), float(rejects)
        from ..reliability.reliability import reliability

        found = reliability(self._rescaling.design(t), output=self._name, progress=lambda _: None)
        return float(self._loss(*self.moments(t))), self.price * found.pf * (found.pf > _ROUNDING)

    def at(self, t: Array) -> tuple[Any, Array]:
        """The total and its slopes; for one design, unless `is_closed`."""
        mean, sigma, mean_slopes, sigma_slopes = self.moments.slopes(t)
        total = self._loss(mean, sigma)
        slopes = 2 * self.k * ((mean - self.target) * mean_slopes + sigma * sigma_slopes)
        if self.price:
            found = [self.index_slopes(t, mean, sigma, mean_slopes, sigma_slopes)]
            found += [other.index_slopes(t, *other.moments.slopes(t)) for other in self._others]
            every, steepness, moves = map(np.array, zip(*found, strict=True))
            is_worst = like(np.arange(len(every), dtype=float), every) == every.argmin(axis=0)
            total += self._rejects(every.min(axis=0))
            pull = is_worst * normal_pdf(every.clip(-_FARTHEST, _FARTHEST)) * steepness
            slopes = slopes - self.price * (pull[:, :, None] * moves).sum(axis=(0, 1))
        return total, slopes

    def index_slopes(
        self, t: Array, mean: Any, sigma: Any, mean_slopes: Array, sigma_slopes: Array
    ) -> tuple[Array, Array, Array]:
        """Each limit's β, its slope to the limit's distance, and that distance's slopes to t."""
        distances = self._distances(mean, sigma)
        moves = (np.array([mean_slopes, -mean_slopes]) - distances[:, None] * sigma_slopes) / (
            sigma + (sigma == 0)
        )
        if self._shape:
            moves += self._shape.distance_slopes(t)
        return *self._indices(distances, t), moves
