"""The least and greatest value of a function over a box, its inside included.

Many starting points climb at once, by projected gradient steps of their own lengths. It is a search, not a
proof: each value that it reports is reached at a point of the box, so the true span is never narrower.
The steps are those of gradient projection (Bertsekas 1976); L-BFGS-B (Byrd et al. 1995) ends the search.
Two coordinates that share a round zone are kept within their circle.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Array, Span
from ...model.assembly import Assembly
from ...model.random.sampling import generator

if TYPE_CHECKING:
    from ...formula.autodiff import Function

# Each side climbs from this many of the best probes, and from three times as many others.
_STARTS = 8
_MOST_ROUNDS = 200
# Multiples of its last step that a climb tries at once: one evaluation of many points costs little more.
_STEP_LADDER = np.array([4.0, 1.0, 0.25, 1 / 16, 1 / 128])
# Where all of those fail, the next ladder starts where this one ended.
_RETREAT = 1 / 512
# A climb ends when it stands to gain less than this share of the span. At the edge of the parts that go
# together, often a square root that is approached ever more slowly, it ends this many times sooner.
_TOLERANCE, _EDGE_FACTOR = 1e-9, 1000
# Every corner is probed up to this many dimensions (1,024 corners); beyond, this many at random.
_ALL_CORNERS, _RANDOM_CORNERS = 10, 256
# The inner probes for few, up to _MANY, and more dimensions: fewer as each costs more.
_INNER_PROBES, _MANY = (2048, 1024, 256), 40
# They are drawn over a wider box and clipped, which puts one coordinate in six on a face.
_OVERHANG = 1.2
# The slopes must keep their signs at this many of the first probes (corners) and of the last (inner ones).
_SIGN_CORNERS, _SIGN_INNER = 34, 128
# This share of its zone off true position, a distance has slopes and is as good as zero.
_OFF_CENTRE = 1e-7


@dataclass(frozen=True)
class Extremes:
    """`places` has the arguments that give the minimum and the maximum."""

    minimum: float
    maximum: float
    places: tuple[Array, Array]
    has_undefined: bool


def envelope(spans: Iterable[Span]) -> Span:
    """The span that holds all of these that are defined."""
    lows, highs = np.array([(np.nan, np.nan), *spans]).T
    return float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs))


def worst_case(assembly: Assembly, output: str, tick: Callable[[], None] | None = None) -> Extremes:
    """`tick` is called before each evaluation, and may raise to stop the search."""

    def ends() -> Array:
        return np.hstack([assembly.core.variables.extremes, [[*assembly.constants.values()]] * 2])

    low, high = assembly.core.cached(worst_case, ends)
    function, circles = assembly.core.function(output), assembly.core.variables.circles
    found = extremes(function, low, high, circles, tick)
    if function.is_linear or not (rows := [row for pair in circles for row in pair]):
        return found
    # A distance between axes is least where they are on true position, a tip that no climb lands on.
    near_low, near_high = low.copy(), high.copy()
    near_low[rows] = near_high[rows] = high[rows] * _OFF_CENTRE * generator(0).uniform(0.5, 1, len(rows))
    places = np.column_stack([*found.places, *extremes(function, near_low, near_high, (), tick).places])
    places[rows, 2:] = 0
    values = function(list(places))
    if np.isnan(values[:2]).any():
        return found
    least, most = np.nanargmin(values), np.nanargmax(values)
    ends_at = places[:, least], places[:, most]
    return Extremes(float(values[least]), float(values[most]), ends_at, found.has_undefined)


def extremes(
    function: "Function",
    low: Array,
    high: Array,
    circles: Sequence[tuple[int, int]] = (),
    tick: Callable[[], None] | None = None,
) -> Extremes:
    """`low` and `high` have an entry for each of the function's names; `circles` has pairs of positions."""
    box = _Box(function, low, high, circles, tick)
    slope = box.slopes(np.zeros((len(box.free), 1)))[1]
    corners = np.hstack([box.farthest(-slope), box.farthest(slope)])
    if function.is_linear or not box.free:
        return box.result(corners, box.values(corners), has_undefined=False)
    points = np.hstack([corners, box.inside(_probes(len(box.free)))])
    values = box.values(points)
    defined = np.flatnonzero(~np.isnan(values))
    if not len(defined):
        return box.result(corners, values[:2], has_undefined=True)
    # Most mechanisms only rise or only fall with each dimension, and then two corners decide it.
    within_corners = values[0] <= values.min() and values.max() <= values[1]
    if within_corners and function.is_smooth and slope.all() and not box.is_round:
        some = np.hstack([points[:, :_SIGN_CORNERS], points[:, -_SIGN_INNER:]])
        if (box.slopes(some)[1] * slope > 0).all():
            return box.result(corners, values, has_undefined=False)
    ranked = defined[np.argsort(values[defined])]
    # The best points often share one hill, so a spread of others starts too.
    spread = defined[np.linspace(0, len(defined) - 1, 3 * _STARTS).astype(int)]
    lows, highs = np.r_[ranked[:_STARTS], spread], np.r_[ranked[-_STARTS:], spread]
    sides = np.repeat([-1.0, 1.0], len(lows))
    points, heights, met_undefined = _climb(box, points[:, np.r_[lows, highs]], sides)
    best = [np.argmax(heights[: len(lows)]), len(lows) + np.argmax(heights[len(lows) :])]
    points, found = points[:, best], (sides * heights)[best]
    has_undefined = met_undefined or len(defined) < len(values)
    for column, side in enumerate((-1, 1)):
        if np.abs(points[:, column]).min() < 1:
            points[:, column], found[column] = _polish(
                box, points[:, column], found[column], side, np.ptp(found)
            )
    return box.result(points, found, has_undefined=has_undefined)


class _Box:
    """The function over [−1, 1] in each name that it uses and that can move."""

    def __init__(
        self,
        function: "Function",
        low: Array,
        high: Array,
        circles: Sequence[tuple[int, int]],
        tick: Callable[[], None] | None,
    ) -> None:
        self.function, self.low, self.high, self._tick = function, low, high, tick
        self.free = [
            row for row, name in enumerate(function.names) if name in function.used and high[row] > low[row]
        ]
        self.half = (high - low)[self.free, None] / 2
        pairs = [[self.free.index(row) for row in pair] for pair in circles if set(pair) <= set(self.free)]
        self.is_round, self._pairs = bool(pairs), np.array(pairs, dtype=np.intp).reshape(-1, 2).T

    def inside(self, points: Array) -> Array:
        """The nearest points of the zones."""
        found = np.clip(points, -1, 1)
        if self.is_round:
            found[self._pairs] = points[self._pairs] / np.maximum(np.hypot(*points[self._pairs]), 1)
        return found

    def farthest(self, ways: Array) -> Array:
        """The points of the zones that lie farthest in these directions."""
        found = np.sign(ways)
        if self.is_round:
            found[self._pairs] = ways[self._pairs] / np.maximum(np.hypot(*ways[self._pairs]), 1e-300)
        return found

    def along_walls(self, points: Array, ways: Array) -> Array:
        """The directions, without what would lead out of the zones."""
        found = np.where((np.abs(points) == 1) & (ways * points > 0), 0, ways)
        if self.is_round:
            radial, way = points[self._pairs], ways[self._pairs]
            outward = np.maximum((radial * way).sum(axis=0), 0) * (np.hypot(*radial) > 1 - 1e-12)
            found[self._pairs] = way - outward * radial
        return found

    def slopes_beyond(self, point: Array) -> tuple[Array, Array, Array]:
        """The nearest point of the zones, the value there, and that value's slopes to the given point."""
        nearest = self.inside(point)
        values, slopes = self.slopes(nearest)
        if self.is_round:
            radial, way, radius = nearest[self._pairs], slopes[self._pairs], np.hypot(*point[self._pairs])
            slopes[self._pairs] = (way - (radius > 1) * (radial * way).sum(axis=0) * radial) / np.maximum(
                radius, 1
            )
        return nearest, values, slopes

    def _sizes(self, points: Array) -> Array:
        # This form gives the limits exactly at ±1.
        return (self.low[self.free, None] * (1 - points) + self.high[self.free, None] * (1 + points)) / 2

    def arguments(self, points: Array) -> Sequence[Any]:
        if self._tick:
            self._tick()
        arguments: list[Any] = list((self.low + self.high) / 2)
        arguments[0] = np.full(points.shape[1], arguments[0])
        for row, values in zip(self.free, self._sizes(points), strict=True):
            arguments[row] = values
        return arguments

    def values(self, points: Array) -> Array:
        return self.function(self.arguments(points))

    def slopes(self, points: Array) -> tuple[Array, Array]:
        values, slopes = self.function.gradient(self.arguments(points))
        return values, np.nan_to_num(slopes[self.free], posinf=1e100, neginf=-1e100) * self.half

    def result(self, points: Array, values: Array, *, has_undefined: bool) -> Extremes:
        places = np.repeat((self.low + self.high)[:, None] / 2, 2, axis=1)
        places[self.free] = self._sizes(points)
        low, high = places.T
        return Extremes(float(values[0]), float(values[1]), (low, high), has_undefined)


@lru_cache(maxsize=8)
def _probes(count: int) -> Array:
    """The centre, every corner (or many), and points inside and on the faces."""
    random = generator(0)
    if count <= _ALL_CORNERS:
        corners = 2.0 * ((np.arange(2**count) >> np.arange(count)[:, None]) & 1) - 1
    else:
        corners = random.choice([-1.0, 1.0], (count, _RANDOM_CORNERS))
    probes = _INNER_PROBES[0 if count <= _ALL_CORNERS else 1 if count <= _MANY else 2]
    inside = np.clip(random.uniform(-_OVERHANG, _OVERHANG, (count, probes)), -1, 1)
    return np.hstack([np.zeros((count, 1)), corners, inside])


def _climb(box: _Box, points: Array, sides: Array) -> tuple[Array, Array, bool]:
    """Raise side × value from each column of `points`."""
    heights = sides * box.values(points)
    least_gain = _TOLERANCE * max(float(np.ptp(sides * heights)), 1e-300)
    steps, moving, met_undefined = np.full(len(sides), 0.5), np.arange(len(sides)), False
    for _ in range(_MOST_ROUNDS):
        here = points[:, moving]
        rising = sides[moving] * box.slopes(here)[1]
        uphill = box.along_walls(here, rising)
        steepest = np.abs(uphill).max(axis=0)
        alive = steepest * np.minimum(steps[moving], 2) > least_gain
        if not alive.any():
            break
        moving, here, uphill = moving[alive], here[:, alive], uphill[:, alive] / steepest[alive]
        lengths = steps[moving] * _STEP_LADDER[:, None]
        # The last trial jumps to the corner that the slopes point at, which ends most climbs at once.
        corner = np.where(rising[:, alive] == 0, here, box.farthest(rising[:, alive]))
        trials = box.inside(
            np.concatenate([here[:, None] + uphill[:, None] * lengths, corner[:, None]], axis=1)
        )
        reached = box.values(trials.reshape(len(here), -1)).reshape(-1, len(moving)) * sides[moving]
        met_undefined |= bool(np.isnan(reached).any())
        choice, columns = np.nan_to_num(reached, nan=-np.inf).argmax(axis=0), np.arange(len(moving))
        gains = reached[choice, columns] - heights[moving]
        better = gains > 0
        creeping = better & (gains < _EDGE_FACTOR * least_gain) & np.isnan(reached).any(axis=0)
        points[:, moving[better]] = trials[:, choice, columns][:, better]
        heights[moving[better]] = reached[choice, columns][better]
        steps[moving] *= np.where(better, np.append(_STEP_LADDER, 1)[choice], _RETREAT)
        # A climber that cannot catch the leader of its side has nothing to add.
        leaders = np.where(sides > 0, heights[sides > 0].max(), heights[sides < 0].max())
        slack = np.abs(uphill).sum(axis=0) * steepest[alive] * 4
        moving = moving[(heights[moving] + slack >= leaders[moving]) & ~creeping]
        if not len(moving):
            break
    return points, heights, met_undefined


def _polish(box: _Box, point: Array, value: float, side: int, scale: float) -> tuple[Array, float]:
    """Gradient steps crawl along a narrow valley or a ridge, where a quasi-Newton method does not."""
    from scipy.optimize import minimize

    best: list[Any] = [point.copy(), value]

    def depth(trial: Array) -> tuple[float, Array]:
        nearest, values, slopes = box.slopes_beyond(trial[:, None])
        if np.isnan(values[0]):
            return 10.0, np.zeros(len(trial))
        if side * values[0] > side * best[1]:
            best[:] = nearest[:, 0], values[0]
        return -side * (values[0] - value) / scale, -side * slopes[:, 0] / scale

    if 0 < scale < np.inf:
        options = {"maxfun": 150, "ftol": 1e-15, "gtol": 1e-10}
        minimize(depth, point, jac=True, method="L-BFGS-B", bounds=[(-1, 1)] * len(point), options=options)
    return np.asarray(best[0]), float(best[1])
