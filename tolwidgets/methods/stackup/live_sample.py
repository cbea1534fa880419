"""One fixed set of assemblies, re-sized for each design, so that a slider moves the picture smoothly.

This is the method of common random numbers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array, Span
from ...model.assembly import Assembly
from ...model.random.distributions import Distribution
from ...model.random.sampling import all_draws
from .simulate import Simulation, Tally

SAMPLES = 100_000
# The draws that are kept (24 MB) grow with the dimensions, so many get fewer samples.
_MOST_NUMBERS = 3_000_000
# Fewer would make a ragged histogram.
LEAST_SAMPLES = 2000
# This many stay in the processor's cache.
_RUN = 16_384
_BINS = 90


@dataclass(frozen=True)
class Sample:
    values: Array
    simulation: Simulation
    #: The same assemblies in the further cases of `core.cases`.
    others: tuple[Array, ...] = ()

    def shares(self, edges: Array, case: int = 0) -> Array:
        """The share of all assemblies between each pair of evenly spaced edges."""
        values, bins = (self.values, *self.others)[case], len(edges) - 1
        places = (values - edges[0]) * (bins / (edges[-1] - edges[0])) + 1
        places = np.fmin(np.fmax(places, 0, out=places), bins + 1, out=places)
        return np.bincount(places.astype(np.intp), minlength=bins + 2)[1:-1] / len(values)


class LiveSampler:
    """Draws what `simulate(assembly, seed=0)` would, and re-sizes only the dimensions that changed.

    Two threads may use it at once: whatever it keeps is replaced whole.
    """

    def __init__(self) -> None:
        self._kept: tuple[Array, dict[int, tuple[Distribution, Array]]] = np.empty((0, 0)), {}

    def sample(
        self, assembly: Assembly, output: str, count: int, tick: Callable[[], None] = lambda: None
    ) -> Sample:
        """The first `count` assemblies, under each condition. `tick` is called between runs of them."""
        arguments = self._arguments(assembly, output, count)
        functions = [assembly.core.function(case) for case in assembly.core.cases(output)]
        found = np.empty((len(functions), count))
        for start in range(0, count, _RUN):
            tick()
            run = slice(start, start + _RUN)
            part = [each[run] if isinstance(each, np.ndarray) else each for each in arguments]
            for row, function in enumerate(functions):
                found[row, run] = function(part)
        values, *others = found
        tally = Tally.of(values, assembly.core.outputs[output], others)
        return Sample(values, tally.simulation(assembly, output, 0), tuple(others))

    def _arguments(self, assembly: Assembly, output: str, count: int) -> list[Any]:
        space, (draws, rows) = assembly.core.space(output), self._kept
        if draws.shape != (shape := (len(space), full_count(assembly, output))):
            draws, rows = self._kept = all_draws(*shape, 0), {}
        if space.factor is not None or not len(space):
            return space.arguments(draws[:, :count])
        arguments: list[Any] = list(space.point)
        for row, (position, scatter) in enumerate(zip(space.positions, space.scatter, strict=True)):
            kept = rows.get(row)
            if not kept or kept[0] != scatter or len(kept[1]) < count:
                kept = rows[row] = scatter, scatter.from_normal(draws[row, :count])
            arguments[position] = kept[1][:count]
        return arguments


def full_count(assembly: Assembly, output: str) -> int:
    by_memory = _MOST_NUMBERS // max(len(assembly.core.space(output)), 1)
    return max(LEAST_SAMPLES, round(min(SAMPLES, by_memory), -3))


def histogram_window(sample: Sample, rss: Span, worst_case: Span) -> Span:
    """A range that holds the sample and the limits with room to grow, and the worst case if that is near."""
    run, ends = sample.simulation, [end for end in rss if math.isfinite(end)]
    for values in (sample.values, *sample.others):
        if len(defined := values[np.isfinite(values)][:20_000]):
            low, high = np.quantile(defined, [0.001, 0.999]).tolist()
            room = 0.35 * (high - low)
            ends += [low - room, high + room]
            ends += [end for end in worst_case if low - 4 * room < end < high + 4 * room]
    ends += [limit for limit in run.assembly.core.outputs[run.output].bounds if math.isfinite(limit)]
    low, high = min(ends), max(ends)
    pad = max(0.07 * (high - low), 1e-9 * abs(low)) if high > low else 0.01 * abs(low) or 1.0
    return low - pad, high + pad


def histogram_edges(window: tuple[float, float], lower: float | None, upper: float | None) -> Array:
    """Even bins over the window, with an edge on each limit so that no bar is part good and part bad."""
    width = (window[1] - window[0]) / _BINS
    if lower is not None and upper is not None and upper - lower > width / 4:
        width = (upper - lower) / math.ceil((upper - lower) / width)
    anchor = next(end for end in (lower, upper, window[0]) if end is not None)
    first, last = math.floor((window[0] - anchor) / width), math.ceil((window[1] - anchor) / width)
    return anchor + width * (first + np.arange(last - first + 1.0))
