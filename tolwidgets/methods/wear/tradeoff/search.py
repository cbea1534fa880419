"""The search for little scrap and little failure: local solutions, continued along the front.

A design that is the best so far at one balance of the two rates is the start for the balances beside it.
The first comes from the given design. Others, from all over the ranges, then get their chance to beat it.
"""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array, Mask
from ....model.random.sampling import generator
from ..first_crossing import Resolution, follow
from .least_margins import Tick
from .search_space import SearchSpace
from .starting_points import MOST_SCRAP, starting_designs
from .stratified_draws import SEARCH, even_draws
from .subproblem import Setting, Subproblem, merit

# From one balance to the next an output moves by about this many sigmas; the last is at 4.
_STRIDE, _LAST = 0.5, 8
# The places, in strides, at which a start from elsewhere in the ranges is tried.
_RESTARTS = (0, -2, 2, -4, 4, 6)
# In probits: a smaller gain, about 1% of a rate, may be noise. That grows with the axes that matter.
_LEAST_GAIN = 0.003
# The solver starts afresh, on draws aimed anew, while it has moved a variable by this share of its range.
_FAR_APART, _MOST_ROUNDS = 0.05, 5
# In sigmas: moves of an output that are simply tried, where slopes cannot be trusted.
_NUDGES = (-1, -0.5, -0.25, 0.25, 0.5, 1)
# Choices of processes tried around a solution that lies between them, and their spread in log tolerance.
_ROUNDINGS, _ROUNDING_SPREAD = 96, 0.5
# Enough assemblies to show whether an output dips within the life.
_PROBES = 8192


class Search:
    """Rates too low for `samples` assemblies to show count as equal."""

    def __init__(self, region: SearchSpace, seed: int, samples: int, tick: Tick) -> None:
        self.region, self._random = region, generator(seed, SEARCH, 1)
        self._setting = Setting(region, Resolution(), seed, 0.05 / samples, tick)
        self._probits = np.empty((0, 2))
        #: The share of the starts that has been tried.
        self.done = 0.0
        self.has_converged = True
        #: The start whose outputs lie best within their limits.
        self.central = region.initial()

    def run(self) -> Iterator[tuple[int, Array]]:
        """Designs with their places along the front. A later one replaces the one at its place."""
        from scipy.special import ndtri

        region, resolution, seed, _, tick = self._setting
        starts, given, self.central = starting_designs(region, self._random, tick)
        variables = len(region.model.space)
        probes = even_draws(variables, min(_PROBES, 2**21 // max(variables, 1)), seed, SEARCH)
        follow(region.batch(self.central[None], *region.shaped(probes)), resolution, timed=False, tick=tick)
        probits = Subproblem(self._setting, self.central).probits(starts)
        is_unused = probits[:, 0] < ndtri(MOST_SCRAP)
        # Of starts that are as good, the one that changes least is taken.
        changes = _LEAST_GAIN * np.abs(starts - region.initial()).sum(axis=1)
        for number, place in enumerate((0, *_RESTARTS)):
            self.done = number / (1 + len(_RESTARTS))
            rows = np.flatnonzero(is_unused[: None if number else given])
            if len(rows):
                row = rows[(merit(probits[rows], place * _STRIDE) + changes[rows]).argmin()]
                is_unused[row] = False
                yield from self._continued(place, starts[row], (1, -1))

    def _continued(self, place: int, start: Array, ways: tuple[int, ...]) -> Iterator[tuple[int, Array]]:
        from scipy.special import ndtr

        balance = place * _STRIDE
        x, probits, noise = self._solved(start, balance)
        best = merit(self._probits, balance).min(initial=np.inf)
        if merit(probits, balance) < best - noise and ndtr(probits[0]) <= MOST_SCRAP:
            self._probits = np.vstack([self._probits, probits])
            yield place, x
            for way in ways:
                if abs(place + way) <= _LAST:
                    yield from self._continued(place + way, x, (way,))

    def _solved(self, x: Array, balance: float) -> tuple[Array, Array, float]:
        """The best design near x, its probits, and the least gain on them that can be trusted."""
        free = np.ones(len(x), dtype=bool)
        if (stepped := self.region.stepped).any():
            relaxed = self._descended(x, balance, free)[0]
            x, free = self._rounded(relaxed, x, balance), ~stepped
        return self._descended(x, balance, free)

    def _descended(self, x: Array, balance: float, free: Mask) -> tuple[Array, Array, float]:
        for _ in range(_MOST_ROUNDS):
            problem = Subproblem(self._setting, x)
            tried = np.array([x, problem.solved(balance, free)])
            if (self.region.spare(tried[1:]) < -1e-4).any():
                tried[1:] = self.region.afforded(tried[1:])
            if problem.meets_undefined:
                tried = np.vstack([tried, self._nudged(x)])
            probits = problem.probits(tried)
            merits, noise = merit(probits, balance), _LEAST_GAIN * max(problem.axes, 1)
            x = tried[best := merits.argmin()]
            if merits[0] - merits[best] < noise or np.abs(x - tried[0]).max() < _FAR_APART:
                break
        else:
            self.has_converged = False
        return x, probits[best], noise

    def _nudged(self, x: Array) -> Array:
        """The design with each output in turn a little higher or lower."""
        values, sigmas, _ = self.region.levels(x[None])
        targets = values + np.vstack([nudge * np.diag(sigmas[0]) for nudge in _NUDGES])
        return self.region.moved(np.tile(x, (len(targets), 1)), targets, targets)

    def _rounded(self, relaxed: Array, start: Array, balance: float) -> Array:
        """The best of many designs near `relaxed` whose parts are made by real processes within the cap."""
        region = self.region
        shifts = self._random.normal(0, _ROUNDING_SPREAD, (_ROUNDINGS, len(relaxed))) / region.spans
        tried = np.vstack([start, relaxed, np.clip(relaxed + shifts * region.stepped, 0, 1)])
        tried = np.unique(region.afforded(tried), axis=0)
        values = region.levels(relaxed[None])[0]
        tried = region.moved(tried, values, values)
        probits = Subproblem(self._setting, relaxed).probits(tried)
        return np.asarray(tried[merit(probits, balance).argmin()])

    def between(self, one: Array, other: Array, rates: Array) -> Array:
        """For each pair of neighbours on the front, a design between them, where `rates` are expected.

        Halfway between unlike designs there may be no good one, so there the search is run from both.
        """
        from scipy.special import ndtri

        middles, gaps = self.region.halfway(one, other), np.abs(one - other)
        for row in np.flatnonzero((gaps > np.where(self.region.stepped, 1e-9, 2 * _FAR_APART)).any(axis=1)):
            scrap, failure = ndtri(np.clip(rates[row], self._setting.floor, MOST_SCRAP))
            balance = (scrap - failure) / 2
            found = [self._descended(x[row], balance, ~self.region.stepped) for x in (one, other)]
            middles[row] = min(found, key=lambda each: float(merit(each[1], balance)))[0]
        return middles
