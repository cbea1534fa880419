"""A front of cost against quality, and where on it the requirement begins to be met."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ...common.arrays import Array, Mask
from ...common.formatting import number, rate, titled
from ...common.search import bisect
from ...errors import AnalysisError, InputError
from ...model.assembly import Assembly
from ..advice.check import MET, NOT_MET
from ..advice.verdict import Verdict, verdict
from ..cost.cost import search_cost
from ..front import Choice, Front
from ..reliability.reliability import reliability
from ..stackup.variance import spread
from ..stackup.worst_case import worst_case
from .constraints.spans import variation_demands

# So many designs, evenly spread, are judged first; the verdict is taken to change once at most between two.
_FIRST_JUDGED = 6
# A design between two of the front is worth leaving the list for if it saves this share of the cost.
_WORTH_REFINING = 0.015
# The share of the cost to which it is then found.
_REFINED_TO = 0.002


@dataclass(frozen=True, repr=False, eq=False)
class CostFront(Front):
    """The least cost for each level of quality, as `pareto` finds it.

    Attributes
    ----------
    assemblies : tuple of Assembly
        The designs, by rising cost.
    objectives : ndarray
        A row of cost and quality for each design.
    names : tuple of str
        "cost", and one of "worst_case", "rss" and "reject".
    labels : tuple of str
        The titles of the two objectives, with their units.
    warnings : tuple of str
        What the search held and assumed.
    outputs : tuple of str
        The outputs whose quality is meant.
    today : tuple of float
        The cost and the quality of the design that was given.
    illustrative : bool
        Whether the costs are invented ones, for want of real ones.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> front = tw.pareto(tw.example("shaft_end_play"), points=5)
    >>> len(front), front.names
    (5, ('cost', 'worst_case'))
    >>> tw.verdict(front.choose("requirement").assembly).status
    'met'
    """

    _METHODS: ClassVar[tuple[str, ...]] = ("topsis", "utopia", "requirement")

    outputs: tuple[str, ...]
    today: tuple[float, float]
    illustrative: bool
    _tolerances: Array
    _seed: int = 0
    _verdicts: dict[int, Verdict] = field(default_factory=dict)

    @property
    def tolerances(self) -> Array:
        """Inner: a row for each design, with the tolerance of every dimension."""
        return self._tolerances

    def _verdict(self, index: int) -> Verdict:
        if index not in self._verdicts:
            self._verdicts[index] = self._judged(self.assembly_at(index))
        return self._verdicts[index]

    def _judged(self, design: Assembly) -> Verdict:
        return verdict(design, seed=self._seed, progress=lambda _: None)

    def failing(self) -> Mask:
        """Inner: for each design, whether its verdict is other than met. It judges only about a dozen."""
        fails = np.zeros(len(self), dtype=bool)
        if not self.assembly_at(0).core.limited:
            return fails

        def judge(index: int) -> bool:
            fails[index] = self._verdict(index).status != MET
            return bool(fails[index])

        def fill(first: int, last: int) -> None:
            if judge(first) == judge(last):
                fails[first:last] = fails[first]
            elif last - first > 1:
                fill(first, (first + last) // 2)
                fill((first + last) // 2, last)

        # Neighbours that differ in their processes may pass and fail by turns.
        has_processes = any(part.processes for part in self.assembly_at(0).dimensions.values())
        marks = np.linspace(0, len(self) - 1, len(self) + 1 if has_processes else _FIRST_JUDGED).round()
        for first, last in itertools.pairwise(marks):
            fill(int(first), int(last))
        return fails

    def pick(
        self,
        method: str = "topsis",
        *,
        weights: Sequence[float] | None = None,
        cap: Mapping[str, float] | None = None,
    ) -> Choice:
        """Inner: one of the listed designs, as `choose` finds it, with no warning."""
        if method != "requirement":
            return super().pick(method, weights=weights, cap=cap)
        if weights is not None or cap is not None:
            raise InputError("The requirement decides by itself; leave out the weights and the cap.")
        if not self.assembly_at(0).core.limited:
            raise InputError("No output has limits, so nothing is required; give one a limit.")
        fails = self.failing()
        if fails.all():
            raise AnalysisError(
                "No design on the front meets the requirement, not even the tightest. "
                f"{_misses(self._verdict(len(self) - 1))}. "
                "advise() may also move nominal sizes, and says what blocks it."
            )
        index, first = int(fails.argmin()), super().pick(weights=(1, 0))
        cost, quality = self.objectives[index].tolist()
        return replace(
            first, index=index, assembly=self.assembly_at(index), objectives=(cost, quality), method=method
        )

    def _reviewed(self, choice: Choice) -> Choice:
        if choice.method == "requirement":
            return self._refined(choice)
        if not choice.assembly.core.limited or (found := self._verdict(choice.index)).status != NOT_MET:
            return choice
        note = f'This design misses the requirement. {_misses(found)}. choose("requirement") keeps to it.'
        return replace(choice, warnings=(note,))

    def _refined(self, choice: Choice) -> Choice:
        """The cheapest design that passes on the way to the next cheaper one, which fails."""
        cost = choice.objectives[0]
        gap = cost - self.objectives[max(choice.index - 1, 0), 0]
        if not gap > _WORTH_REFINING * abs(cost):
            return choice
        passing, failing = choice.assembly, self.assembly_at(choice.index - 1)
        ends = {
            name: (part.tolerance, failing.dimensions[name].tolerance)
            for name, part in passing.dimensions.items()
            if not part.processes and part.tolerance != failing.dimensions[name].tolerance
        }

        def between(share: float) -> Assembly:
            return passing.with_tolerances(
                {name: t * (loose / t) ** share for name, (t, loose) in ends.items()}
            )

        def passes(share: float) -> bool:
            return self._judged(between(share)).status == MET

        steps = math.ceil(math.log2(gap / (_REFINED_TO * (abs(cost) or gap))))
        design = between(bisect(passes, 0.0, 1.0, steps=steps) if ends else 0.0)
        least = search_cost(design).total
        if cost - least <= _WORTH_REFINING * abs(cost):
            return choice
        return replace(choice, assembly=design, objectives=(least, self._quality(design)))

    def _quality(self, design: Assembly) -> float:
        name, against = self.outputs[0], self.names[1]
        if against == "reject":
            output = None if design.core.outputs_of(self.outputs)[1:] else name
            return reliability(design, output=output, seed=self._seed, progress=lambda _: None).pf
        if against == "rss":
            return 3 * max(spread(design, case).sigma for case in design.core.cases(name))
        spans = [worst_case(design, case) for case in design.core.cases(name)]
        demands = variation_demands(name, design.core.outputs[name].target)
        return max(float(demand.of(found.minimum, found.maximum)) for demand in demands for found in spans)

    def _shown(self, side: int, value: float) -> str:
        return rate(value) if side and self.names[1] == "reject" else number(value, 5)

    def _columns(self) -> dict[str, list[float]]:
        first = self.assembly_at(0)
        return {
            titled(f"Tolerance of {name}", first.core.units[name]): [
                design.dimensions[name].tolerance for design in self.assemblies
            ]
            for name, part in first.dimensions.items()
            if part.role != "model"
        }


def _misses(found: Verdict) -> str:
    missed = (one for one in found.checks if one.status != MET)
    return "; ".join(f"{one.name}: {one.value_text}, against {one.allowed_text}" for one in missed)
