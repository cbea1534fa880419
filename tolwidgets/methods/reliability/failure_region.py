"""The failure region of some outputs in standard normal space, and the work spent on sampling it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Progress
from ...formula.compile import tree
from ...formula.graph import nodes_in
from ...model.assembly import Assembly
from ...model.random.distributions import Gamma
from ...model.random.sampling import generator
from ...model.random.space import Space
from .limit_state import margins, uses_any

# These can make a narrow well, step or ripple far from every design point.
_LOCAL = {"exp", "sin", "cos", "tan", "tanh", "cosh", "atan", "atan2", "sec", "csc", "cot"}


class Budget(NamedTuple):
    """As many samples as `work` pays for (see `Region.cost`), but from `least` to `most`."""

    work: float
    least: int
    most: int


# Long enough to hide Python's overhead, and short enough to keep memory small and progress moving.
_CHUNK = Budget(1e6, 1024, 16_384)


@dataclass(frozen=True)
class Estimate:
    """`error` is the standard error as a share of `pf`; `undefined` is a part of `pf`."""

    method: str
    pf: float
    interval: tuple[float, float]
    error: float
    undefined: float = 0.0
    warning: str = ""


def interval_about(pf: float, half_width: float) -> tuple[float, float]:
    """Symmetric in the logarithm, since a rare rate errs by a factor."""
    factor = math.exp(min(half_width, 50))
    return pf / factor, min(max(pf * factor, 1e-300), 1.0)


def _letters(assembly: Assembly, formula: str) -> int:
    """A formula's length. One that uses named values counts about three letters for each operation."""
    graph = assembly.core.graph(formula)
    return len(formula) if graph == tree(formula) else 3 * len(list(nodes_in(graph)))


def _sample_cost(assembly: Assembly, outputs: Sequence[str], space: Space) -> float:
    """A rough model of the time for one sample. It sizes the work, and never biases the estimate."""
    overhead, letters_per_draw, products_per_draw = 8, 15, 100
    # A gamma quantile and a loop's unknown are found by iteration; other quantiles have closed forms.
    iterated, closed_form = 100, 3
    formulas = (
        sum(_letters(assembly, assembly.core.outputs[name].formula) for name in outputs) / letters_per_draw
    )
    maps = sum(iterated if isinstance(space.scatter[row], Gamma) else closed_form for row in space.curved)
    mixing = 0 if space.is_sparse else len(space) ** 2 / products_per_draw
    return overhead + len(space) + formulas + maps + mixing + iterated * len(assembly.unknowns) * len(outputs)


class Region:
    """Work is limited by count and never by the clock, so that a seed always gives the same result."""

    def __init__(
        self, assembly: Assembly, outputs: Sequence[str], seed: int, progress: Progress | None
    ) -> None:
        self.margins = margins(assembly, outputs)
        self.space = space = self.margins[0].space
        self.variables = len(space)
        # Whether design points can be trusted to show every failure.
        self.is_regular = all(margin.function.is_smooth for margin in self.margins) and not any(
            uses_any(assembly, name, _LOCAL) for name in outputs
        )
        self._has_float = bool(assembly.core.scope.clearances)
        self.random = generator(seed, 0, 1)
        self.scales = np.ones((len(self.margins), 1))
        self.evaluations = 0
        self._progress, self._done = progress, 0.0
        # The work of one sample, in units of about one normal draw.
        self.cost = _sample_cost(assembly, outputs, space)
        self.chunk = self.affordable(*_CHUNK)

    def cannot_fail(self) -> bool:
        """Whether that is certain. A float is a product with its clearance, so its stack is not linear."""
        return all(
            margin.cannot_fail() or (self._has_float and margin.is_out_of_reach()) for margin in self.margins
        )

    def affordable(self, work: float, least: int, most: int) -> int:
        """The number of samples in a `Budget`."""
        return min(max(int(work / self.cost), least), most)

    def report(self, done: float = 0.0) -> None:
        self._done = max(self._done, min(done, 1.0))
        if self._progress:
            self._progress(self._done)

    def draw(self, count: int) -> Array:
        return self.random.standard_normal((self.variables, count))

    def each(self, u: Array) -> Array:
        """A row for each margin; minus infinity where its output is undefined."""
        self.report()
        self.evaluations += u.shape[1]
        arguments, output = self.space.arguments(u), None
        found = np.empty((len(self.margins), u.shape[1]))
        for row, margin in enumerate(self.margins):
            if margin.output != output:
                output, values = margin.output, margin.function(arguments)
            found[row] = margin.of(values)
        return found

    def __call__(self, u: Array) -> Array:
        """The least margin, negative where the assembly fails."""
        found = self.each(u)
        least: Array = found[0] if len(found) == 1 else (found / self.scales).min(axis=0)
        return least

    def balance(self, sample: Array) -> None:
        """Measure each margin by its scatter in this result of `each`, so that their units do not matter."""
        for row, values in enumerate(sample):
            defined = values[np.isfinite(values)]
            spread = float(np.abs(defined - np.median(defined)).mean()) if len(defined) else 0.0
            self.scales[row] = spread if 0 < spread < math.inf else 1e-100
