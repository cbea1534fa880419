"""One design's assemblies followed through their lives, on as many weighted draws as its rates need."""

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array, Mask, Span
from ....model.random.sampling import Z_95, chunk_size, rate_interval
from ..compiled_law import WearModel
from ..first_crossing import Resolution
from ..lives import Lives, lifetimes_of
from .least_margins import Tick
from .stratified_draws import CHECK, Aim, even_draws, widened_draws

# The shares of the samples that a count may take. Fewer draws than the second figure save no time.
_SHARES, _FEWEST = (1 / 8, 1 / 4, 1 / 2), 2048
# The error is judged from this many interleaved parts of the draws, with Student's t for 95%.
_PARTS, _T_95 = 7, 2.447
# A count on a share of the samples will do if its error is within this share of each rate.
_CLOSE_ENOUGH = 0.01
# Assemblies so rare that this many are expected among the samples are not drawn.
_LEFT_OUT = 0.02
# Enough for a histogram, and few enough to stay in the cache.
_CHUNK = 16_384


@dataclass(frozen=True)
class Count:
    """Each draw's weight, whether it is scrap, and when it fails. They stand for `samples` plain draws."""

    aim: Aim
    resolution: Resolution
    samples: int
    weights: Array
    scrap: Mask
    times: Array

    def failed_by(self, time: float) -> Mask:
        """At a share of the life. No assembly in service has failed at 0, and each that fails has at 1."""
        return np.asarray((self.times <= time) & (time > 0) if time < 1 else self.times < np.inf)

    def _estimate(self, which: Mask) -> tuple[float, float]:
        """A share, and the half-width of its 95% interval by the scatter among the parts."""
        whole = len(which) // _PARTS * _PARTS
        weights, hits = self.weights[:whole], self.weights * which
        parts, totals = (
            np.ones(whole // _PARTS) @ each.reshape(-1, _PARTS) for each in (hits[:whole], weights)
        )
        return float(hits.sum()), float(_T_95 * np.std(parts / totals, ddof=1) / _PARTS**0.5)

    def rate(self, which: Mask) -> tuple[float, Span]:
        """A share, 0 if under half a sample. Its interval is that of a plain count, or wider if need be."""
        share, error = self._estimate(which)
        count = round(share * self.samples)
        low, high = rate_interval(count, self.samples)
        if count in (0, self.samples):
            return count / self.samples, (low, high)
        return share, (max(min(low, share - error), 0.0), min(max(high, share + error), 1.0))

    def draws_needed(self, drawn: int) -> float:
        """For both rates to be close, and surer than a plain count on all the samples would make them."""
        needed = 0.0
        for share, error in map(self._estimate, (self.scrap, self.failed_by(1))):
            plain = Z_95 * (max(share * (1 - share), 0) / self.samples) ** 0.5
            if not plain:
                return np.inf
            # By the rule of three, a way to fail that none of n draws has met may have a chance of 3 / n.
            needed = max(needed, 3 / plain, drawn * (error / min(plain, _CLOSE_ENOUGH * share)) ** 2)
        return needed

    def lives(self) -> Lives:
        """The times of failure that `samples` evenly spread assemblies would have."""
        rows = np.argsort(self.times)[: np.count_nonzero(self.times < np.inf)]
        weights = self.weights * self.samples
        ranks = np.cumsum(weights[rows])
        chosen = np.searchsorted(ranks, np.arange(0.5, ranks.max(initial=0)))
        return Lives(np.clip(self.times[rows[chosen]], 1e-300, 1), round(weights[~self.scrap].sum()))

    def plain_draws(self, seed: int) -> Array:
        """Draws of equal weight, for a histogram."""
        return self.aim.turned(even_draws(self.aim.axes.shape[1], min(self.samples, _CHUNK), seed, CHECK))


def count_lives(model: WearModel, samples: int, seed: int, aim: Aim, timed: bool, tick: Tick) -> Count:
    """On a share of the samples where that is enough, as it is if few directions decide; or else on all."""
    variables, resolution, needed = len(model.space), Resolution(), float(_FEWEST)
    size = min(chunk_size(variables), _CHUNK)

    def report(share: float) -> None:
        tick()

    def counted(number: int) -> Count:
        draws, weights = widened_draws(variables, number, seed, CHECK, len(aim.axes), _LEFT_OUT / samples)
        chunks = list(map(aim.turned, np.array_split(draws, -(-number // size), axis=1)))
        found = [
            (each.scrap, each.times)
            for each in lifetimes_of(model, chunks, number, resolution, timed, report)
        ]
        scrap, times = map(np.concatenate, zip(*found, strict=True))
        return Count(aim, resolution, samples, weights, scrap, times)

    for number in (round(share * samples) for share in _SHARES):
        if number >= needed and (needed := (count := counted(number)).draws_needed(number)) <= number:
            return count
    return counted(samples)
