"""A `Tail` whose sample is fitted to the worst assemblies, for formulas that fail in many ways.

A kinked formula, such as the largest of several gaps, has a design point on each face. Here a few hundred of
the worst assemblies walk to theirs at once, and the next sample is drawn around those. The levels rise as in
the cross-entropy method (Rubinstein and Kroese 2004), until they reach the quantile that is wanted.
The plain `Tail` has one centre for each limit, which serves a smooth formula.
"""

import math
from collections.abc import Callable

import numpy as np

from ....common.arrays import Array
from ....model.random.sampling import generator
from ...cost.rescaling import Moments, Rescaling
from ...reliability.mixture import Component, Mixture, fit
from .smoothed_quantile import Tail

# The draws of one round. Its level is one that at least this share of them exceeds.
_ROUND_SAMPLES, _ELITE = 4000, 0.1
# Rounds at the wanted level, and in all: each of the others gains a factor of ten or more in rate.
_FITTING_ROUNDS, _MOST_ROUNDS = 2, 12
# So many of the worst assemblies walk, by these shares of an HL-RF step. The short ones end on corners.
_WALKERS, _WIDE_WALKERS, _STRIDES = 384, 96, (0.9, 1 / 2, 1 / 3, 1 / 4, 1 / 5)
# A step that ends this far short of the level, half a sigma, has crossed a jump, and is taken back.
_FALL = 1 / 6
# Walkers that end within this many sigmas share a centre. Each centre adds to the cost of every weight.
_SAME_CENTRE, _MOST_CENTRES = 1.0, 128
# A centre whose β² is this much more than is usual is a thousand times less likely, and is forgotten.
_UNLIKELY = 14
# The least share of the draws for the centres, for one normal fitted to all failures, and for the wide ones.
_LEAST_SHARES = np.array([0.1, 0.1, 0.15])
# The wide normals move their draws out by these multiples of β², to find failures that nothing points to.
_WIDENINGS = (0.3, 1, 3)


class FittedTail(Tail):
    """`before` is the tail of an earlier design, whose sampling density is the start for this one."""

    def __init__(
        self,
        rescaling: Rescaling,
        moments: dict[str, Moments],
        anchor: Array,
        rate: float,
        samples: int,
        before: "FittedTail | None",
        tick: Callable[[], None],
    ) -> None:
        self._tick, self._space = tick, rescaling.design(anchor).core.space(*moments)
        self._has_jumps = any(one.function.has_jumps for one in moments.values())
        # The density's three kinds of component, each with its shares, and the share of each kind.
        self.kinds: list[tuple[list[Component], Array]] = before.kinds if before else []
        self.shares: Array = before.shares if before else np.ones(1)
        super().__init__(rescaling, moments, anchor, rate, samples)

    @property
    def mixture(self) -> Mixture:
        shares = [share * own / own.sum() for share, (_, own) in zip(self.shares, self.kinds, strict=True)]
        return Mixture([one for components, _ in self.kinds for one in components], np.concatenate(shares))

    def change(self, before: Array, after: Array) -> tuple[float, float]:
        """The second design's reject rate over the first's, and that ratio's relative standard error."""
        first, second = (
            self._weights * self._smoothed(self._beyond(t, self._draws)[0], 0.0) for t in (before, after)
        )
        if not min(first.sum(), second.sum()) > 0:
            return 1.0, math.inf
        error = np.linalg.norm(second / second.sum() - first / first.sum())
        return float(second.sum() / first.sum()), float(error)

    def _sample(self, rate: float, beta: float, samples: int) -> tuple[Array, Array]:
        random, origin = generator(0, 4), np.zeros(len(self._space))
        widths = np.sqrt(1 + np.array(_WIDENINGS) * max(beta, 1) ** 2 / len(origin))
        wide = [Component(origin, origin + width) for width in widths], np.ones(len(widths))
        self.kinds, fitted = self.kinds or [wide], 0
        for _ in range(_MOST_ROUNDS):
            self._tick()
            mixture = self.mixture
            u = mixture.draw(random, _ROUND_SAMPLES)
            logs, parts = mixture.weigh(u)
            beyond, self._weights = self._at(u)[0], np.exp(logs) / _ROUND_SAMPLES
            wanted = self._ranked(beyond, min(2 * rate, (1 + rate) / 2))
            level = min(wanted, float(np.quantile(beyond, 1 - _ELITE)))
            u, logs, parts = (values[..., beyond >= level] for values in (u, logs, parts))
            # The few largest weights are cut down to the next, or they alone would decide the fit.
            weights = np.exp(np.minimum(logs - np.sort(logs)[-1 - int(math.sqrt(len(logs)) / 4)], 0))
            # Each kind's share follows the failures that it accounts for.
            starts = np.cumsum([0, *(len(components) for components, _ in self.kinds[:-1])])
            masses = np.add.reduceat(parts @ weights, starts) / weights.sum()
            self.shares = _LEAST_SHARES + (masses if len(masses) > 1 else np.array([0.5, 0.2, 0]))
            effective = float(weights.sum() ** 2 / (weights @ weights))
            whole = fit(u, weights, effective, origin, np.zeros((0, len(origin))))
            self.kinds = [self._centres(u, weights, level), ([whole], np.ones(1)), wide]
            fitted += level == wanted
            if fitted == _FITTING_ROUNDS:
                break
        self._tick()
        mixture = self.mixture
        u = mixture.draw(random, samples)
        return u, np.exp(mixture.weigh(u)[0]) / samples

    def _at(self, u: Array) -> tuple[Array, Array, Array]:
        return self._beyond(self.anchor, self._rescaling.draws(self.anchor, self._outputs, u))

    def _centres(self, u: Array, weights: Array, level: float) -> tuple[list[Component], Array]:
        """A standard normal at each design point that the failures `u` lead to, and its share."""
        # Picking by the roots of the weights gives the less likely faces a walker too.
        ends = np.cumsum(np.sqrt(weights))
        marks = (np.arange(_WALKERS) + 0.5) / _WALKERS * ends[-1]
        columns, counts = np.unique(np.searchsorted(ends, marks), return_counts=True)
        # Others walk with next to no weight, so that a face which this round missed is found or kept: the
        # widest draws, which come last, the centres so far, and their mirror images, for abs() and the like.
        known = [one.mean for one in self.kinds[0][0]] if len(self.kinds) > 1 else []
        others = np.column_stack([u[:, -_WIDE_WALKERS:], *known, *np.negative(known)])
        u = self._walked(np.hstack([u[:, columns], others]), level)
        squares, left = np.square(u).sum(axis=0), counts * np.sqrt(weights[columns])
        is_likely = (squares < np.median(squares[: len(left)]) + _UNLIKELY) & (self._at(u)[0] > level - _FALL)
        left = np.append(left, 1e-3 * left.mean() * is_likely[len(left) :])
        is_near = squares[:, None] + squares - 2 * u.T @ u < _SAME_CENTRE**2
        centres: list[Component] = []
        shares = []
        while left.any() and len(centres) < _MOST_CENTRES:
            members = is_near[left.argmax()] * left
            centres.append(Component(u @ members / members.sum()))
            shares.append(members.sum())
            left -= members
        # The counts are noisy, and too few draws for a face cost more than too many.
        return centres, np.array(shares) + np.mean(shares) / 2

    def _walked(self, u: Array, level: float) -> Array:
        """Each column, moved towards the point of this level that is nearest the origin."""
        space, farthest = self._space, np.linalg.norm(u, axis=0) + 1
        for stride in _STRIDES:
            self._tick()
            beyond, worst, x = self._at(u)
            slopes, z = self._slopes(x, worst)[list(space.positions)], space.correlated(u)
            with np.errstate(all="ignore"):
                for row, scatter in enumerate(space.scatter):
                    slopes[row] *= scatter.derivatives(z[row])[0]
                slopes = slopes if space.factor is None else space.factor.T @ slopes
                steepness = np.linalg.norm(slopes, axis=0)
                reach = np.clip(((slopes * u).sum(axis=0) + level - beyond) / steepness, 0, farthest)
                steps = slopes * (reach / steepness) - u
            moved = u + stride * np.where(np.isfinite(steps).all(axis=0), steps, 0)
            u = np.where(self._at(moved)[0] > level - _FALL, moved, u) if self._has_jumps else moved
        return u
