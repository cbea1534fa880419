"""The search for a front of cost against a rule's measure.

Each point is the least cost under a cap on the measure, so the front is the true one to the solver's
precision. That is the ε-constraint method of Haimes, Lasdon and Wismer (1971). Where the rule's model is a
closed form all points are solved at once; those that the real analysis does not confirm are solved singly.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...errors import AnalysisError
from ...model.random.distributions import normal_cdf
from ...model.random.normal import index_of
from ..cost.cost_model import CostModel
from ..cost.output_cost import OutputCost
from ..front import non_dominated
from .constraints.other_outputs import Guarded
from .constraints.reject_rate import RejectRule
from .constraints.spans import SLACK, Rule, SpanRule
from .model_front import ModelFront, lengths_along
from .solvers.discrete import Selection
from .solvers.evolution import Settings, evolve
from .solvers.sqp import descend, least_excess
from .solvers.verify_loop import verified

# A front of reject rates ends here, unless even its cheapest design is nearly as good.
LEAST_RATE = 1e-9
# In that case it ends at this share of the cheapest design's rate.
_LEAST_GAIN = 1e-3
# At this many times the β of that end, even an output far from normal mostly lies beyond it.
_FAR_BEYOND = 2
# Levels are held between the normal quantiles of the least rate that a float holds, and of a rate of 1.
_LEVELS = (-38, 8)
# Designs closer than this share of the front are the same one, to the solver's precision.
_SAME = 1e-7
# Where halving a gap finds nothing new, the next cap lies this share of the gap inside its loose end.
_JUST_INSIDE = 0.1
# A model that misses the real cost and quality by less than this share has found the real optimum.
_AGREED = 1e-6
# A sampled model is good to a few thousandths. Its optimum is sought to the first share of the cost, and
# may miss its cap by the second, since any cap near the one asked for will do.
_ROUGH_GRAIN, _ROUGH_EXCESS = 1e-4, 1e-3
# Points whose tolerances differ by up to this share are priced by one sample of the rejects. That adds less
# to the error of their rate than the sample has of itself.
_SHARED_TAIL = 0.15
# Designs whose tolerances all differ by less than this share lie in the same dip of a cost table.
_SAME_DIP = 0.25
# The checks teach the model. To solve it this many more times beats picking processes level by level.
_RETRIES = 2
_SOLVING = "Solving for the least costs"


@dataclass(frozen=True)
class Point:
    """`level` is the rule's measure, and `value` the objective: the same, or the reject rate."""

    t: Array
    cost: float
    level: float
    value: float


# Told the share done, the stage in words, and the (cost, value) of the designs in hand with their tolerances.
Watch = Callable[[float, str, Callable[[], tuple[Array, Array]]], None]


class Tracer:
    """Traces cost against the measure of `rule`, among the designs that keep to the `guards`."""

    def __init__(self, model: CostModel, rule: Rule, guards: list[SpanRule], seed: int, watch: Watch) -> None:
        self._guards, model.tails.near = guards, _SHARED_TAIL
        self.model, self.rule, self._seed, self._watch = model, rule, seed, watch
        self._selection, self._points = Selection(model, has_starts=True), list[Point]()
        self._is_rate = isinstance(rule, RejectRule)
        # Such a model needs no check by the real analysis, which costs more than solving it.
        self._is_exact = all(part.is_exact for part in self._parts())

    def _parts(self) -> list[Rule | OutputCost]:
        return [self.rule, *self._guards, *self.model.outputs.values()]

    def _value(self, level: float) -> float:
        return normal_cdf(level) if self._is_rate else level

    def point(self, t: Array) -> Point:
        """A design with its true cost and objective."""
        if self._is_exact:
            level = float(self.rule.measure(t))
            return Point(t, float(self.model.total(t)), level, self._value(level))
        self.rule.aim(np.inf, t)
        self.rule.calibrate(t)
        return self._checked(t)

    def _checked(self, t: Array) -> Point:
        level = value = self.rule.level
        if isinstance(self.rule, RejectRule):
            value = self.rule.true_rate(t)
            level = float(np.clip(-index_of(value), *_LEVELS))
        self.model.anchor(t)
        return Point(t, float(self.model.total(t)), level, value)

    def estimates(self, t: Array) -> Array:
        """A row of cost and objective for each column, by the model alone."""
        return np.column_stack([self.model.total(t), [*map(self._value, self.rule.measure(t))]])

    def _guarded(self) -> Rule:
        return Guarded(self.rule, self._guards) if self._guards else self.rule

    def _solve(self, cap: float, start: Array) -> Point | None:
        for guard in self._guards:
            guard.aim(0.0, start)
        self.rule.aim(cap, start)
        rule, last = self._guarded(), start

        def search(t: Array, banned: list[Array]) -> Array:
            nonlocal last
            last = self._selection.search(rule, t, banned, tick=self.rule.tick)
            return last

        if self._is_exact and rule.excess(search(start, [])) <= SLACK:
            return self.point(last)
        t = verified(self.model, rule, search, start, exactly=False)
        if t is not None and t is not last:
            rule.calibrate(t)
        return None if t is None else self._checked(t)

    def _keep(self, point: Point | None, share: float, stage: str) -> None:
        shown = self._points = [*self._points, point] if point else self._points
        self._watch(share, stage, lambda: (objectives_of(shown), np.array([point.t for point in shown])))

    def _ends(self) -> tuple[Point, Point]:
        model, rule = self.model, self.rule
        is_free = [not (part.making or part.loss) for part in model.parts]
        cheapest = self._solve(np.inf, np.where(is_free, model.low, model.clipped(model.today)))
        if cheapest is None:
            raise AnalysisError(
                "Even with the tightest tolerances some parts do not go together; lower the ranges."
            )
        self._keep(cheapest, 0.01, "Finding the ends")
        rule.aim(cheapest.level, cheapest.t)
        used = model.assembly.core.used(*rule.outputs)
        t = np.where(
            [name in used for name in model.names], model.clipped(least_excess(model, rule)), cheapest.t
        )
        if self._is_rate and not cheapest.value:
            return cheapest, cheapest
        tightest = self._at_least_rate(cheapest, t) if self._is_rate else self._loosened(t)
        self._keep(tightest, 0.02, "Finding the ends")
        return cheapest, tightest

    def _at_least_rate(self, cheapest: Point, t: Array) -> Point:
        """The design t, or a cheaper one if its rate is lower than a front need show."""
        floor = -index_of(min(LEAST_RATE, _LEAST_GAIN * cheapest.value))
        # A rate far beyond the floor is the dearest of all to sample, and would not be shown.
        tightest = None if self.rule.measure(t) < _FAR_BEYOND * floor else self.point(t)
        if tightest and tightest.level >= floor:
            return tightest
        return self._solve(floor, t if self.model.options else np.sqrt(t * cheapest.t)) or self.point(t)

    def _loosened(self, t: Array) -> Point:
        """The design t, in which any tolerance that has no say stays loose."""
        tight = self.point(t)
        loose = self._solve(tight.level * (1 + 1e-9), t)
        return loose if loose and loose.cost < tight.cost - 1e-6 * abs(tight.cost) else tight

    def _at_once(self, ends: tuple[Point, Point], count: int, retries: int = _RETRIES) -> bool:
        """Add the points of the model's front that the real analysis confirms. Tell whether that was all."""
        model, rule = self.model, self.rule
        # Whether a rate needs a sample shows once the rule is aimed.
        rule.aim((ends[0].level + ends[1].level) / 2, np.sqrt(ends[0].t * ends[1].t))
        if not all(part.is_closed for part in self._parts()):
            return False
        front = ModelFront(rule, self._guards, self._selection, (ends[0].t, ends[1].t))
        if (designs := front.designs(count)) is None:
            return False
        inner = designs[:, ~np.any([(end.t == designs.T).all(axis=1) for end in ends], axis=0)]
        found = zip(inner.T, model.total(inner).tolist(), rule.measure(inner).tolist(), strict=True)
        planned = [Point(t, cost, level, self._value(level)) for t, cost, level in found]
        if self._is_exact:
            self._points += planned
            return front.is_whole
        for done, point in enumerate(planned, 1):
            self._keep(self._confirmed(point), 0.05 + 0.9 * done / count, "Checking the designs")
        is_confirmed = len(self._points) == len(ends) + len(planned)
        if not is_confirmed and retries and self._selection.picked and not self._is_rate:
            self._points = list(ends)
            return self._at_once(ends, count, retries - 1)
        return front.is_whole and is_confirmed

    def _confirmed(self, planned: Point) -> Point | None:
        """The point as the real analysis has it, if that agrees with the model."""
        self.rule.aim(planned.level, planned.t)
        surprises = self._guarded().surprises
        if abs(self.rule.calibrate(planned.t)) > max(self.rule.precision, _AGREED):
            return None
        if not self._keeps_guards(planned.t):
            return None
        found = self._checked(planned.t)
        agrees = abs(found.cost - planned.cost) <= _AGREED * abs(found.cost)
        return found if agrees and surprises == self._guarded().surprises else None

    def _keeps_guards(self, t: Array) -> bool:
        return all(guard.calibrate(t) <= _AGREED for guard in self._guards)

    def _fill(self, count: int) -> None:
        """Halve the widest gap until there are `count` points, or no design is left between any two."""
        model, known = self.model, best_points(self._points)
        ends = [(point.cost, point.level) for point in (known[0], known[-1])]
        spans = np.ptp(ends, axis=0)
        gaps: list[tuple[float, int, Point, Point, bool]] = []
        is_listed, tickets = len(model.options) == len(model.free), itertools.count()

        def add(loose: Point, close: Point, halve: bool) -> None:
            if (np.array([close.cost - loose.cost, loose.level - close.level]) > _SAME * spans).all():
                curve = np.array([ends[0], (loose.cost, loose.level), (close.cost, close.level), ends[1]])
                width = float(np.diff(lengths_along(curve))[1])
                heapq.heappush(gaps, (-width, next(tickets), loose, close, halve))

        for loose, close in itertools.pairwise(known):
            add(loose, close, True)
        for _ in range(3 * count):
            done = len(best_points(self._points)) / count
            if not gaps or done >= 1:
                break
            _, _, loose, close, halve = heapq.heappop(gaps)
            near = _SAME * abs(loose.level) if is_listed else _JUST_INSIDE * (loose.level - close.level)
            middle = (loose.level + close.level) / 2
            if close.level > 0 and not self._is_rate:
                middle = (loose.level * close.level) ** 0.5
            found = self._between(loose, close, middle if halve else loose.level - near)
            if found and close.level < found.level < loose.level and found.cost < close.cost:
                add(loose, found, True)
                add(found, close, True)
            elif halve:
                add(loose, close, False)
            self._keep(found, done, _SOLVING)

    def _between(self, loose: Point, close: Point, cap: float) -> Point | None:
        """The best design under a cap that lies between those of two points."""
        if self._selection.picked:
            return self._solve(cap, close.t)
        model, share = self.model, (cap - loose.level) / (close.level - loose.level)
        starts = [model.clipped(loose.t * (close.t / np.where(loose.t > 0, loose.t, 1)) ** share)]
        if self._selection.has_dips and not np.allclose(loose.t, close.t, _SAME_DIP, 0):
            starts += [loose.t, close.t]
        if self.rule.grain > Rule.grain and not self._is_rate:
            # A sigma that is held to its sample reads higher than the levels that the slopes gave.
            cap = float(self.rule.measure(starts[0]))
        self.rule.aim(cap, starts[0])
        model.anchor(starts[0])
        rule = self._guarded()
        grain = _ROUGH_GRAIN if rule.grain > Rule.grain or model.has_sampled_rejects else 0.0
        found = np.array([descend(model, rule, one, model.low, model.high, grain=grain) for one in starts])
        costs = model.total(found.T)
        t, cost = found[costs.argmin()], costs.min()
        # A sample is dear to ask, and too rough to be worth a second round.
        if grain and self.rule.calibrate(t) < _ROUGH_EXCESS and self._keeps_guards(t):
            point = self._checked(t)
            if abs(point.cost - cost) <= grain * abs(cost):
                return point
        return self._solve(cap, t)

    def polished(self, count: int) -> list[Point]:
        cheapest, tightest = ends = self._ends()
        has_trade = tightest.cost > cheapest.cost and tightest.level < cheapest.level
        if has_trade and count > len(ends) and not self._at_once(ends, count):
            self._fill(count)
        return best_points(self._points)

    def plain(self, settings: Settings) -> list[Point]:
        """NSGA-II on the rule's model, from a random start, and nothing else."""
        model, rule = self.model, self.rule
        if not len(model.free):
            return [self.point(model.low)]
        rule.cap = np.inf

        def judge(t: Array) -> tuple[Array, Array]:
            return np.column_stack([model.total(t), rule.measure(t)]), self._guarded().excess(t)

        def members() -> tuple[Array, Array]:
            kept = last.designs[:, last.excess <= 0]
            return self.estimates(kept), kept.T

        for last in evolve(model, judge, 2, settings, self._seed):
            stage = f"NSGA-II, generation {last.number:,} of {settings.generations:,}"
            self._watch(0.95 * last.number / settings.generations, stage, members)
        kept = np.flatnonzero(last.excess <= 0)
        if not len(kept):
            raise AnalysisError("NSGA-II found no design whose parts all go together; lower the ranges.")
        for done, column in enumerate(rows := kept[non_dominated(last.objectives[kept])], 1):
            self._keep(self.point(last.designs[:, column]), 0.95 + 0.05 * done / len(rows), "Checking")
        return best_points(self._points)


def objectives_of(points: list[Point]) -> Array:
    return np.array([(point.cost, point.value) for point in points]).reshape(-1, 2)


def best_points(points: list[Point]) -> list[Point]:
    return [points[row] for row in non_dominated(objectives_of(points), digits=12)]
