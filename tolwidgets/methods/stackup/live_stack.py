"""An output's sample, spread and worst case, in the time of one move of a slider.

What would take longer is cut down to a draft: fewer samples, and no worst case. The time is measured, not
foretold from the formula, so chains, conditions, kinks and jammed loops need no rule of their own.
"""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Span
from ...errors import AnalysisError
from ...model.assembly import Assembly
from .live_sample import LEAST_SAMPLES, LiveSampler, Sample, full_count
from .simulate import Tally
from .stackup import nominal_value
from .variance import Spread, spread
from .worst_case import Extremes, envelope, worst_case

# A move has about 10 ms before its plot misses a frame. These are the shares of the two slow steps.
_SAMPLE_SECONDS = _WORST_CASE_SECONDS = 0.004
# A step may run this many times over before it is cut down, so that the picture does not flicker.
_LEEWAY = 1.5
# A new design is timed on one in this many of its samples.
_TRIAL_SHARE = 4
# Processor time ignores other programs, but elsewhere its clock ticks too coarsely.
_clock = time.thread_time if sys.platform in ("linux", "darwin") else time.perf_counter


@dataclass(frozen=True)
class LiveStack:
    """`spreads` and `extremes` have an entry for each of `core.cases`; a draft may have no `extremes`."""

    assembly: Assembly
    output: str
    sample: Sample
    spreads: tuple[Spread, ...]
    extremes: tuple[Extremes, ...]
    is_partly_sampled: bool = False

    @property
    def is_draft(self) -> bool:
        return self.is_partly_sampled or not self.extremes

    @property
    def rss(self) -> Span:
        """Over all conditions."""
        return envelope(one.rss for one in self.spreads)

    @property
    def worst_case(self) -> Span:
        """Over all conditions; NaN if it has not been worked out."""
        return envelope((one.minimum, one.maximum) for one in self.extremes)

    @cached_property
    def nominal(self) -> float:
        return nominal_value(self.assembly, self.output)

    @property
    def contributions(self) -> dict[str, float]:
        return dict(zip(self.assembly.dimensions, self.spreads[0].shares.tolist(), strict=True))

    @cached_property
    def has_sampled_moments(self) -> bool:
        """Those of a linear stack are exact, and a Cpk that is required must read as the verdict has it."""
        is_linear = self.assembly.core.function(self.output).is_linear
        return not (is_linear or self.assembly.outputs[self.output].min_cpk)

    @cached_property
    def moments(self) -> list[tuple[float, float]]:
        """The mean and the sigma of each case."""
        if not self.has_sampled_moments:
            return [(one.mean, one.sigma) for one in self.spreads]
        run, output = self.sample.simulation, self.assembly.outputs[self.output]
        return [(run.mean, run.sigma)] + [
            (one.mean, math.sqrt(one.squares / (one.defined - 1))) if one.defined > 1 else (np.nan, np.nan)
            for one in (Tally.of(values, output) for values in self.sample.others)
        ]


class _OutOfTime(Exception):
    pass


class LiveAnalysis:
    """Remembers how long the steps took for the last design, which is much like the next."""

    def __init__(self) -> None:
        self._sampler = LiveSampler()
        self._count = LEAST_SAMPLES
        self._has_time_for_worst_case = True

    def start(self, assembly: Assembly, output: str) -> LiveStack:
        """The full figures of a design that need not be like the last."""
        stack = self.full(assembly, output)
        # That run also compiled and drew, so a short one is timed.
        most = len(stack.sample.values)
        count, began = most // _TRIAL_SHARE, _clock()
        with suppress(AnalysisError):
            self._sampler.sample(assembly, output, count)
        self._count = _next_count(most, (_clock() - began) * _TRIAL_SHARE)
        self._has_time_for_worst_case = True
        return stack

    def full(self, assembly: Assembly, output: str, tick: Callable[[], None] = lambda: None) -> LiveStack:
        """`tick` is called between short steps, and may raise to stop the work."""
        cases = assembly.core.cases(output)
        sample = self._sampler.sample(assembly, output, full_count(assembly, output), tick)
        spreads = tuple(spread(assembly, case) for case in cases)
        began = _clock()
        extremes = tuple(worst_case(assembly, case, tick) for case in cases)
        self._has_time_for_worst_case = _clock() - began < _LEEWAY * _WORST_CASE_SECONDS
        return LiveStack(assembly, output, sample, spreads, extremes)

    def draft(self, assembly: Assembly, output: str) -> LiveStack:
        """As much as there is time for, which for most assemblies is all."""
        cases, most = assembly.core.cases(output), full_count(assembly, output)
        count, began = min(self._count, most), _clock()
        try:
            sample = self._sampler.sample(assembly, output, count)
        except AnalysisError:
            # None of these few go together.
            return self.full(assembly, output)
        self._count = _next_count(count, _clock() - began)
        spreads = tuple(spread(assembly, case, rough=count < most) for case in cases)
        extremes = self._extremes_in_time(assembly, cases)
        return LiveStack(assembly, output, sample, spreads, extremes, count < most)

    def _extremes_in_time(self, assembly: Assembly, cases: tuple[str, ...]) -> tuple[Extremes, ...]:
        """A search that is cut short gives too narrow a span, which could pass a failing design."""
        deadline = _clock() + _LEEWAY * _WORST_CASE_SECONDS

        def tick() -> None:
            if _clock() > deadline:
                raise _OutOfTime

        try:
            if self._has_time_for_worst_case:
                return tuple(worst_case(assembly, case, tick) for case in cases)
        except _OutOfTime:
            self._has_time_for_worst_case = False
        return ()


def _next_count(count: int, seconds: float) -> int:
    """Halved or doubled, so that most moves count the same assemblies as the last."""
    if 2 * _LEEWAY * seconds < _SAMPLE_SECONDS:
        return 2 * count
    while seconds > _SAMPLE_SECONDS and count >= 2 * LEAST_SAMPLES:
        count, seconds = count // 2, seconds / 2
    return count
