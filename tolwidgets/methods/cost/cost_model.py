"""An assembly's cost as a function of its tolerances, and the tolerances that a search may choose.

An array `t` has a row for each dimension, in the assembly's order; its columns, if any, are designs.
"""

import numpy as np

from ...common.arrays import Array
from ...common.formatting import listed, number
from ...errors import InputError, located
from ...model.assembly import Assembly
from ...model.dimension import Dimension
from . import freedom
from .output_cost import OutputCost
from .part_cost import PartCost, Processes, usual_tolerance
from .rescaling import Rescaling
from .tail_shape import TailShapes

ILLUSTRATIVE = (
    "Costs are illustrative, because no part that may change has a cost: a part costs 1 at a usual tolerance "
    "for its size (grade IT10 for a length), and twice as much each time that the tolerance is halved."
)
# A range that starts at zero is open there.
_NEAR_ZERO = 1e-6
# A zone with a bonus may truly be zero. This share of its range stands in while a search runs: small enough
# to cost next to nothing, and large enough for a solver in logarithms to leave.
_NEAR_ZERO_ZONE = 1e-3
# How many times tighter or looser a tolerance with no range may get. Invented costs are trusted less far.
_REACH, _ILLUSTRATIVE_REACH = 10.0, 4.0


class CostModel:
    """`low` and `high` bound each tolerance, and are equal for one that stays; `options` has the processes.

    `held` says why a tolerance stays. Where no dimension has a range, one is assumed: from today's tolerance
    / `reach` to today's × `reach`, as far as that can be made.

    The costs are `illustrative` if no part that may change has one. The prices of the other parts, named in
    `left_out`, are then not counted, since money cannot be added to invented costs. With `as_typed` it is the
    other way round: any price counts, and nothing is invented beside it.
    """

    def __init__(
        self,
        assembly: Assembly,
        *,
        reach: float | None = None,
        searching: bool = True,
        as_typed: bool = False,
    ) -> None:
        self.assembly, self.rescaling = assembly, Rescaling(assembly)
        self.names, self.today = self.rescaling.names, self.rescaling.today
        self.held = freedom.held_tolerances(assembly)
        changing = {name: part for name, part in assembly.dimensions.items() if name not in self.held}
        priced = [
            name for name, part in assembly.dimensions.items() if part.cost is not None or part.processes
        ]
        #: The parts that may change, if none of them has a cost.
        self.unpriced = [] if changing.keys() & priced else list(changing)
        self.illustrative = not priced or (bool(self.unpriced) and not as_typed)
        self.left_out = priced if self.illustrative else []
        self.has_ranges = any(part.tolerance_range or part.processes for part in changing.values())
        self.reach = reach or (_ILLUSTRATIVE_REACH if self.illustrative else _REACH)
        self.low, self.high = self.today.copy(), self.today.copy()
        self.options: dict[int, Array] = {}
        self.parts: list[PartCost] = []
        for row, (name, part) in enumerate(assembly.dimensions.items()):
            with located(f"Dimension {name!r}"):
                counted = part
                if name in self.left_out:
                    counted = part.replace(cost=None, cost_model=None, processes=None)
                self.parts.append(PartCost(counted, assembly.constants, self._stand_in(name, part)))
                if searching and name in changing:
                    self._set_range(row, part)
                self.parts[row].require_defined(self.low[row], self.high[row])
        self.free = np.flatnonzero(self.low < self.high)
        self._priced = [(row, part) for row, part in enumerate(self.parts) if part.making or part.loss]
        self._overhead = sum(part.inspection for part in self.parts if not (part.making or part.loss))
        self.outputs: dict[str, OutputCost] = {}
        self.tails = TailShapes(self.rescaling)
        self.anchor(self.clipped(self.today))

    def _stand_in(self, name: str, part: Dimension) -> str | None:
        if not self.illustrative or name in self.left_out:
            return None
        if not part.tolerance_range and (
            freedom.is_service_condition(self.assembly, name) or not part.tolerance
        ):
            return None
        return f"{usual_tolerance(part.nominal, self.assembly.core.units[name])!r} / t"

    def _set_range(self, row: int, part: Dimension) -> None:
        cost, floor = self.parts[row], capability_limit(part)
        if part.tolerance_range:
            low, high = part.tolerance_range
            low = low or (_NEAR_ZERO_ZONE if _may_be_zero(part) else _NEAR_ZERO) * high
        elif part.processes:
            low, high = 0.0, np.inf
        elif isinstance(part.cost, tuple):
            low, high = min(part.cost)[0], max(part.cost)[0]
        elif part.tolerance:
            t = min(part.tolerance, floor)
            finest = min(t, freedom.finest_tolerance(part, self.assembly.core.units[self.names[row]]))
            widest = max(t, freedom.widest_tolerance(part))
            low, high = cost.defined_around(t, max(t / self.reach, finest), min(t * self.reach, widest))
        else:
            raise InputError('It has a cost but no tolerance; give a size such as "10 ±0.1", or a range.')
        if floor < low * (1 - 1e-9):
            raise InputError(
                f"min_cp allows a tolerance of {number(floor)} at most, but its range starts at "
                f"{number(low)}; lower one of them."
            )
        high = max(min(high, floor), low)
        if isinstance(cost.making, Processes):
            every = cost.making.tolerances
            options = every[(every >= low * (1 - 1e-9)) & (every <= high * (1 + 1e-9))]
            if not len(options):
                raise InputError("None of its processes lies within tolerance_range and min_cp; add one.")
            low, high = options[0], options[-1]
            if len(options) > 1:
                self.options[row] = options
        self.low[row], self.high[row] = low, high

    def anchor(self, t: Array) -> None:
        """Make the outputs' costs exact at this design; a linear one of normal parts always is."""
        for name, output in self.assembly.outputs.items():
            known = self.outputs.get(name)
            if (output.quality_loss or output.reject_cost) and not (known and known.is_exact):
                with located(f"Output {name!r}"):
                    self.outputs[name] = OutputCost(self.rescaling, name, t, self.tails)

    @property
    def has_sampled_rejects(self) -> bool:
        """Whether a cost of rejects holds only near the anchor, so that a search may overshoot."""
        return bool(self.tails.made)

    def clipped(self, t: Array) -> Array:
        """One design moved into the ranges, and down to the next process."""
        inside: Array = np.clip(t, self.low, self.high)
        for row, options in self.options.items():
            inside[row] = options[np.searchsorted(options, inside[row] * (1 + 1e-9)) - 1]
        return inside

    def total(self, t: Array) -> Array:
        """The cost of each design."""
        total = np.full(t.shape[1:], float(self._overhead))
        for row, part in self._priced:
            total += part(t[row])
        for output in self.outputs.values():
            total += sum(output.terms(t))
        return total

    def part_slopes(self, t: Array) -> tuple[float, Array]:
        """For one design, the total of the dimensions' own costs, and its slopes."""
        total, slopes, values = self._overhead, np.zeros(len(t)), t.tolist()
        for row, part in self._priced:
            value, slopes[row] = part.at(values[row])
            total += value
        return total, slopes

    def output_slopes(self, t: Array) -> tuple[float, Array]:
        """Likewise for the outputs' costs. It takes many designs if these are closed forms."""
        found = [output.at(t) for output in self.outputs.values()]
        return sum(value for value, _ in found), sum((slopes for _, slopes in found), np.zeros(t.shape))

    def require_choice(self) -> None:
        """Refuse an assembly of which no tolerance may change, and say why."""
        if len(self.free) or self.has_ranges:
            return
        raise InputError(
            " ".join(["No tolerance can be chosen.", *self.held_notes()])
            + " Give a dimension a cost and a range, as in "
            'cost = "1 + 0.05 / t" and tolerance_range = [0.01, 0.2].'
        )

    def held_notes(self) -> list[str]:
        """A sentence for each reason why tolerances stay."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.held.items():
            if self.assembly.dimensions[name].tolerance and self.assembly.dimensions[name].role != "model":
                by_reason.setdefault(reason, []).append(name)
        return [
            f"The tolerance of {listed(names)} is kept, as {'each' if names[1:] else 'it'} {reason}."
            for reason, names in by_reason.items()
        ]

    def search_notes(self) -> list[str]:
        """What a search held, and what it assumed."""
        notes = self.held_notes()
        if not self.has_ranges:
            has_tables = any(isinstance(self.parts[row].part.cost, tuple) for row in self.free)
            notes.append(
                f"No dimension has a tolerance_range, so each tolerance may run from 1/{self.reach:g} to "
                f"{self.reach:g} times today's, a length no finer than grade IT{freedom.FINEST_GRADE}"
                f"{'; one with a cost table may run over that' * has_tables}."
            )
        unpriced = [self.names[row] for row in self.free if not self.parts[row].making]
        if unpriced:
            notes.append(f"No cost is given for {listed(unpriced)}, so tightening there counts as free.")
        return notes


def _may_be_zero(part: Dimension) -> bool:
    return bool(
        part.callout and part.callout.modifier and part.tolerance_range and not part.tolerance_range[0]
    )


def as_drawn(part: Dimension, tolerance: float) -> float:
    """A tolerance that a search chose; zero for a zone at MMC or LMC that is within rounding of that."""
    is_zero = (
        part.tolerance_range
        and _may_be_zero(part)
        and tolerance <= 2 * _NEAR_ZERO_ZONE * part.tolerance_range[1]
    )
    return 0.0 if is_zero else tolerance


def capability_limit(part: Dimension) -> float:
    """The widest tolerance that keeps the process capability at `min_cp`."""
    if part.min_cp is None:
        return np.inf
    if part.limits is None:
        raise InputError("min_cp needs the specification's limits; add limits = [lowest, highest].")
    return float(f"{(part.limits[1] - part.limits[0]) / (2 * part.min_cp):.10g}")
