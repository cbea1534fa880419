"""What a design must keep to, as smooth constraints on its tolerances that learn from the real analysis.

A rule is a cheap model for a search to work on. `calibrate` judges a design as `stackup` would, and mends the
model wherever the two differ; a search is finished when they agree. For the worst case this is the
cutting-set method of Mutapcic and Boyd (2009).
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....common.arrays import Array
from ...cost.cost_model import CostModel
from ...cost.reach import can_cross
from ...cost.rescaling import Moments, like
from ...stackup.worst_case import worst_case
from .domain_boundary import Boundary, find_boundaries

# An excess this small is rounding: three processes that add up to the limit exactly do meet it.
SLACK = 1e-9
# Older worst cases and boundaries are dropped: the search has moved on, and each slows every step.
_KEPT_CASES = 24
# A search stalls just short of a boundary, so one is looked for in a design this much looser.
_LOOK_AHEAD = 1.05
# After this many changes between slopes and a sample, a search is swinging, and is held to both.
_MOST_SWINGS = 4
# Sums over a sample carry more rounding than a formula, and a search for finer gains would only chase that.
_SAMPLED_GRAIN = 1e-9


class Rule:
    """A design passes if its `measure` is at most `cap`. An excess is scaled so that 1 is far too much."""

    # The constraints are nearly straight in t ** power.
    power = 1
    # How well the model and the real analysis must agree.
    precision = 1e-8
    # The share of the cost below which the model is too rough for a search to go on.
    grain = 1e-12

    def __init__(self, model: CostModel, outputs: tuple[str, ...]) -> None:
        self.model, self.rescaling, self.outputs = model, model.rescaling, outputs
        self.cap = 0.0
        # The measure that the last calibration found.
        self.level = np.nan
        # Counts the calibrations that changed the model in a way that the excess does not show.
        self.surprises = 0
        # Called as a search works, so that it can be stopped. Not by `measure`, which its watchers use.
        self.tick: Callable[[], None] = lambda: None
        # The edges of the sizes that go together. Their constraints follow those of the measure.
        self.boundaries: list[Boundary] = []

    @property
    def is_closed(self) -> bool:
        """Whether the model is a closed form, so that `rows_at` takes many designs at once."""
        return False

    @property
    def is_exact(self) -> bool:
        """Whether the model agrees with the real analysis at every design."""
        return False

    @property
    def is_straight(self) -> bool:
        """Whether the designs that pass are exactly those within some planes in t ** power."""
        return True

    @property
    def slack(self) -> float:
        """The excess that a search may leave in the model."""
        return max(SLACK, 30 * self.grain)

    def measure(self, t: Array) -> Array:
        """One figure for each design."""
        return np.zeros(t.shape[1:])

    def excess(self, t: Array) -> Array:
        """The worst constraint of each design; infinite where the model is undefined."""
        return np.full(t.shape[1:], -1.0)

    def rows(self, t: Array) -> tuple[Array, Array]:
        """For one design, every constraint's excess and a row of its slopes."""
        return np.zeros(0), np.zeros((0, len(t)))

    def rows_at(self, t: Array, cap: Array | float) -> tuple[Array, Array]:
        """The same under a cap of each design's own. The designs are the last axis of both."""
        raise NotImplementedError

    def calibrate(self, t: Array) -> float:
        """Correct the model by the real analysis of one design, and return that design's true excess."""
        return -1.0

    def aim(self, cap: float, near: Array) -> None:
        """Take another cap, for designs like `near`."""
        self.cap = cap


@dataclass(frozen=True)
class Demand:
    """The measure `on_low` × (the output's low end) + `on_high` × (its high end) + `offset`, over `room`."""

    output: str
    on_low: float
    on_high: float
    offset: float = 0.0
    room: float = 1.0

    def of(self, low: Array | float, high: Array | float) -> Array:
        return np.asarray((self.on_low * low + self.on_high * high + self.offset) / self.room)


def limit_demands(model: CostModel) -> list[Demand]:
    """Every limit of every output, each measured against the room that it leaves."""
    demands, rescaling = [], model.rescaling
    core, today = model.assembly.core, rescaling.stretch(rescaling.today)
    for name in core.judged(None) if core.limited else ():
        (centre, slopes), output = core.function(name).at(core.point), core.outputs[name]
        spread = float(np.nan_to_num(np.abs(slopes[: len(today)]) @ today, posinf=0))
        for side, limit in ((-1, output.lower), (1, output.upper)):
            if limit is not None:
                room = max(abs(limit - centre), 1e-3 * spread, 1e-6 * abs(centre)) or 1.0
                demands.append(Demand(name, min(side, 0), max(side, 0), -side * limit, room))
    return demands


def crossable(model: CostModel, demands: list[Demand]) -> list[Demand]:
    """Without the limits that not even the loosest design can cross."""
    loosest = model.rescaling.design(np.maximum(model.high, model.today))
    return [one for one in demands if can_cross(loosest, one.output, "upper" if one.on_high else "lower")]


def variation_demands(output: str, target: float | None) -> list[Demand]:
    if target is None:
        return [Demand(output, -0.5, 0.5)]
    return [Demand(output, -1, 0, target), Demand(output, 0, 1, -target)]


class SpanRule(Rule):
    """Demands on the two ends of each output's span. A model may hold several cases of each span."""

    def __init__(self, model: CostModel, demands: list[Demand]) -> None:
        super().__init__(model, tuple(dict.fromkeys(demand.output for demand in demands)))
        self.demands = demands
        # Each output's span at the last calibration.
        self.spans: dict[str, tuple[float, float]] = {}

    @property
    def is_exact(self) -> bool:
        return all(self.model.assembly.core.function(name).is_linear for name in self.outputs)

    def _ends(self, output: str, t: Array) -> tuple[Array, Array]:
        """The low and the high end, with a row for each case."""
        raise NotImplementedError

    def _end_slopes(self, output: str, t: Array) -> tuple[Array, Array, Array, Array]:
        """The ends, and the slopes of each."""
        raise NotImplementedError

    def _learn(self, output: str, t: Array) -> bool:
        """Set the output's true span, and tell whether every part goes together."""
        raise NotImplementedError

    def _scaled(self, measure: Array) -> Array:
        return 0 * measure - 1 if self.cap == np.inf else (measure - self.cap) / (self.cap or 1)

    def measure(self, t: Array) -> Array:
        ends = {name: self._ends(name, t) for name in self.outputs}
        return np.asarray(np.max([one.of(*ends[one.output]).max(axis=0) for one in self.demands], axis=0))

    def excess(self, t: Array) -> Array:
        self.tick()
        worst = np.max(
            [self._scaled(self.measure(t)), *(boundary.excess(t) for boundary in self.boundaries)], axis=0
        )
        return np.where(np.isnan(worst), np.inf, worst)

    def rows(self, t: Array) -> tuple[Array, Array]:
        excess, slopes = self.rows_at(t, 0.0 if self.cap == np.inf else self.cap)
        if self.cap == np.inf:
            measures = slice(len(excess) - len(self.boundaries))
            excess[measures], slopes[measures] = 0 * excess[measures] - 1, 0
        return excess, slopes

    def rows_at(self, t: Array, cap: Array | float) -> tuple[Array, Array]:
        self.tick()
        ends, scale = {name: self._end_slopes(name, t) for name in self.outputs}, cap + (cap == 0)
        values, slopes = [], []
        for demand in self.demands:
            low, high, low_slopes, high_slopes = ends[demand.output]
            values.append((demand.of(low, high) - cap) / scale)
            slopes.append((demand.on_low * low_slopes + demand.on_high * high_slopes) / (demand.room * scale))
        values += [boundary.excess(t)[None] for boundary in self.boundaries]
        slopes += [(like(boundary.slopes, t) + 0 * t)[None] for boundary in self.boundaries]
        return np.concatenate(values), np.concatenate(slopes)

    def calibrate(self, t: Array) -> float:
        assembles = []
        for name in self.outputs:
            self.tick()
            assembles.append(self._learn(name, t))
        self.level = float(np.max([demand.of(*self.spans[demand.output]) for demand in self.demands]))
        return float(self._scaled(np.asarray(self.level))) if all(assembles) else np.inf


class WorstCaseRule(SpanRule):
    """Each case is a pair of places in the zones, which stretch with the tolerances.

    No case is wider than the true span, so a least-cost design that truly passes is the true optimum.
    """

    def __init__(self, model: CostModel, demands: list[Demand]) -> None:
        super().__init__(model, demands)
        self._cases: dict[str, list[Array]] = {name: [] for name in self.outputs}
        self.calibrate(model.clipped(model.today))

    @property
    def is_straight(self) -> bool:
        return self.is_exact

    @property
    def is_closed(self) -> bool:
        return True

    def _placed(self, output: str, t: Array) -> tuple[Array, list[Any]]:
        """For many designs: the places by variable, end and case, and the arguments there."""
        places = np.array(self._cases[output]).T[..., None]
        x = like(self.rescaling.origins, places) + places * self.rescaling.stretch(t)[:, None, None]
        return places, self.rescaling.arguments(x)

    def _ends(self, output: str, t: Array) -> tuple[Array, Array]:
        if t.ndim == 1:
            return self._end_slopes(output, t)[:2]
        low, high = self.model.assembly.core.function(output)(self._placed(output, t)[1])
        return low, high

    def _end_slopes(self, output: str, t: Array) -> tuple[Array, Array, Array, Array]:
        if t.ndim > 1:
            places, arguments = self._placed(output, t)
            values, slopes = self.model.assembly.core.function(output).gradient(arguments)
            slopes = np.where(np.isfinite(slopes), slopes, 0)[: len(places)] * places
            low, high = np.moveaxis(self.rescaling.to_tolerances(slopes), 0, 2)
            return values[0], values[1], low, high
        function, places = self.model.assembly.core.function(output), np.array(self._cases[output])
        stretch = self.rescaling.stretch(t)
        sizes = (self.rescaling.origins + places * stretch).reshape(-1, len(stretch)).tolist()
        found = [function.at(point + self.rescaling.constants) for point in sizes]
        values = np.array([value for value, _ in found]).reshape(-1, 2)
        slopes = np.array([row[: len(stretch)] for _, row in found]).reshape(places.shape)
        slopes = np.where(np.isfinite(slopes), slopes, 0) * places
        low, high = (self.rescaling.to_tolerances(slopes[:, end].T).T for end in (0, 1))
        return values[:, 0], values[:, 1], low, high

    def _learn(self, output: str, t: Array) -> bool:
        found, cases = worst_case(self.rescaling.design(t), output), self._cases[output]
        self.spans[output] = found.minimum, found.maximum
        stretch = self.rescaling.stretch(t)
        places = np.array(found.places)[:, : len(stretch)] - self.rescaling.origins
        places /= np.where(stretch > 0, stretch, 1)
        for end in self.rescaling.reach:
            places = np.where(np.abs(places - end) < 1e-7, end, places)
        if not self.model.assembly.core.function(output).is_linear:
            for boundary in find_boundaries(self.rescaling, output, _LOOK_AHEAD * t):
                if all(boundary.excess(t) > known.excess(t) + 1e-7 for known in self.boundaries):
                    self.boundaries = [*self.boundaries, boundary][-_KEPT_CASES:]
                    self.surprises += 1
        if found.has_undefined:
            # A case on the very edge would be undefined in any looser design, and too steep to follow.
            places = places if cases else 0 * places
        is_new = not any(np.abs(places - case).max() < 1e-9 for case in cases)
        if is_new and not (cases and found.has_undefined):
            cases[:] = [*cases, places][-_KEPT_CASES:]
        return not found.has_undefined


class RssRule(SpanRule):
    """The span is the mean ± 3 sigma.

    The stack-up takes these from the slopes, or from a sample once the output is too curved. A search that
    swings between the two is held to both.
    """

    power = 2

    def __init__(self, model: CostModel, demands: list[Demand]) -> None:
        super().__init__(model, demands)
        self._cases: dict[str, dict[bool, Moments]] = {name: {} for name in self.outputs}
        self._swings: Counter[str] = Counter()
        self.calibrate(model.clipped(model.today))

    @property
    def is_straight(self) -> bool:
        return all(case.is_separable for cases in self._cases.values() for case in cases.values())

    @property
    def is_closed(self) -> bool:
        return all(case.is_closed for cases in self._cases.values() for case in cases.values())

    def _ends(self, output: str, t: Array) -> tuple[Array, Array]:
        means, sigmas = map(np.array, zip(*(case(t) for case in self._cases[output].values()), strict=True))
        return means - 3 * sigmas, means + 3 * sigmas

    def _end_slopes(self, output: str, t: Array) -> tuple[Array, Array, Array, Array]:
        found = zip(*(case.slopes(t) for case in self._cases[output].values()), strict=True)
        means, sigmas, mean_slopes, sigma_slopes = map(np.array, found)
        return (
            means - 3 * sigmas,
            means + 3 * sigmas,
            mean_slopes - 3 * sigma_slopes,
            mean_slopes + 3 * sigma_slopes,
        )

    def _learn(self, output: str, t: Array) -> bool:
        moments, cases = Moments(self.rescaling, output, t), self._cases[output]
        found = moments.found
        self._swings[output] += found.is_sampled not in cases
        if self._swings[output] < _MOST_SWINGS:
            cases.clear()
        cases[found.is_sampled] = moments
        if found.is_sampled:
            self.grain = _SAMPLED_GRAIN
        self.spans[output] = found.mean - 3 * found.sigma, found.mean + 3 * found.sigma
        return bool(np.isfinite(found.mean + found.sigma))


SPAN_RULES: dict[str, type[SpanRule]] = {"worst_case": WorstCaseRule, "rss": RssRule}
