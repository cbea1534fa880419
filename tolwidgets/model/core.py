"""The inner interface: what a method may ask of an assembly beyond its public fields.

Reach it as `assembly.core`. It serves the package's own methods and widgets, and may change between
releases. Every method works along one line: standard normal draws → `space` → arguments → `function`.

The argument of a dimension in total() is the average of its parts. It has the mean and the extremes of one
part but less scatter, so take an argument's sigma from `scatter`, `space` or `sigma_ratios`.

A callout's draws and a size's limits are hidden arguments, each of which belongs to one dimension.
`variables` leads from them back to the dimensions.

An output under a condition is a case, such as "gap (cold)": `judged` lists the cases, and whatever
takes an output's name here takes a case's too.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..common import checks
from ..common.arrays import Array, Span
from ..errors import InputError
from ..formula.compile import compile_graph
from ..formula.graph import Node, names_in
from ..formula.names import owner_and_kind
from ..formula.pinned import Pinned, Stretched
from .dimension import Dimension
from .geometry import Geometry
from .lowering.arguments import UNIT_DRAWS, is_length
from .lowering.conditions import Case, Condition, growth
from .lowering.conventions import conventions
from .lowering.drift import drifted
from .lowering.variables import Variables
from .output import Output
from .random.average import average_of
from .random.distributions import Distribution
from .random.nataf import Correlations
from .random.space import Space
from .scope import Scope
from .warnings import condition_warnings, dimension_warnings, formula_warnings, interference_warning

if TYPE_CHECKING:
    from ..formula.autodiff import Function
    from .closure.branch import Branch

T = TypeVar("T")


class Core:
    """The compiled functions of one assembly, its standard normal space and its units."""

    def __init__(
        self,
        dimensions: Mapping[str, Dimension],
        constants: Mapping[str, float],
        correlations: Correlations,
        outputs: Mapping[str, Output],
        scope: Scope,
        geometry: Geometry | None,
        conditions: Mapping[str, Condition],
    ) -> None:
        self._dimensions, self._correlations, self._outputs = dimensions, correlations, outputs
        self._constants, self._conditions = constants, conditions
        #: What the formulas mean, whatever the sizes.
        self.scope = scope
        #: Each output's formula as text, with any conversion of units written in.
        self.formulas = scope.formulas
        #: The unit of each dimension and unknown.
        self.units = scope.units
        self._cache: dict[object, Any] = {}
        #: The solved loops and equations, if the assembly has any.
        self.geometry = geometry
        #: The dimensions, then the hidden arguments.
        self.variables = Variables(dimensions, scope.hidden)
        #: The arguments of every function: the variables, then the constants.
        self.names = (*self.variables.names, *constants)
        #: Those arguments at the means.
        self.point = (*self.variables.means, *constants.values())
        #: The outputs that have limits.
        self.limited = tuple(name for name, output in outputs.items() if output.has_limits)

    def cached(self, key: object, build: Callable[[], T]) -> T:
        """`build()`, once for this assembly. For set-up such as compiled code, not for results."""
        if key not in self._cache:
            self._cache[key] = build()
        found: T = self._cache[key]
        return found

    # Functions

    def function(self, output: str) -> "Function":
        """An output as a function of `names`."""
        if self.scope.drifting or output not in self._outputs or self._outputs[output].over:
            return self.cached((Case, output), lambda: self._drifted(self.case(output)))
        return self.compiled(self.formulas[output])

    def _drifted(self, case: Case) -> "Function":
        function = self._under(case.output, case.condition)
        if not function.used.intersection(self.scope.drifting):
            return function
        toward = case.toward or self._worse_side(case.output)
        return drifted(function, self.point, self.scope.drifting, toward) if toward else function

    def _worse_side(self, output: str) -> int:
        """The limit to which drift takes the output nearest, under any condition; 0 if it has none."""
        lower, upper = self._outputs[output].lower, self._outputs[output].upper
        if lower is None or upper is None:
            return (upper is not None) - (lower is not None)
        low, high = (
            [float(self._drifted(Case(output, name, side))(self.point)) for name in ("", *self._conditions)]
            for side in (-1, 1)
        )
        return -1 if min(low) - lower <= upper - max(high) or np.isnan(low).any() else 1

    def _under(self, output: str, condition: str) -> "Function":
        settings, own = self._conditions.get(condition, {}), self._outputs[output]
        values = {key: settings[key] for key in self._constants if key in settings} if settings else {}
        values = {key: value for key, value in values.items() if key not in (own.over or ())} | own.pinned
        function = self._pinned(self.formulas[output], values)
        grown = growth(settings, self._dimensions) if settings else {}
        factors = {
            name: grown[owner]
            for name in function.used
            if (owner := owner_and_kind(name)[0]) in grown and is_length(name)
        }
        return Stretched(function, factors, {}) if factors else function

    def _pinned(self, formula: str, values: dict[str, float]) -> "Function":
        if not values:
            return self.compiled(formula)
        if not self.geometry:
            return Pinned(self.compiled(formula), values)
        point = dict(zip(self.names, self.point, strict=True)) | values
        geometry = self.geometry
        there = self.cached((Geometry, *values.items()), lambda: geometry.moved_to(point))
        return Pinned(there.function(self.graph(formula), self.names), values)

    def compiled(self, formula: str) -> "Function":
        """Any formula of the assembly's names, definitions and outputs, as a function of `names`."""
        return self.cached(formula, lambda: self._compile(formula))

    def graph(self, formula: str) -> Node:
        """A formula over the dimensions, constants and unknowns alone. Walk it with `formula.graph`."""
        return self.scope.meaning(formula).graph

    def graph_of(self, output: str) -> Node:
        """The graph of an output, before any condition or drift."""
        return self.graph(self.formulas[self.case(output).output])

    def _compile(self, formula: str) -> "Function":
        graph = self.graph(formula)
        # Every output is undefined where a loop cannot close; a cost or a wear rate need not ask.
        if self.geometry and (
            formula in self.formulas.values() or set(self.geometry.solved) & set(names_in(graph))
        ):
            return self.geometry.function(graph, self.names)
        return compile_graph(graph, self.names)

    @property
    def branch(self) -> "Branch":
        """The solution of the geometry at the means. Only an assembly with a `geometry` has one."""
        assert self.geometry
        return self.geometry.branch

    def used(self, *outputs: str) -> frozenset[str]:
        """The dimensions and constants that these outputs depend on."""
        return frozenset().union(*(self.function(name).used for name in outputs))

    # Cases

    @cached_property
    def _cases(self) -> dict[str, Case]:
        sides = (0, -1, 1) if self.scope.drifting else (0,)
        every = (Case(*each) for each in product(self._outputs, ("", *self._conditions), sides))
        return {case.name: case for case in every}

    def case(self, name: str) -> Case:
        """The output and the condition behind a name."""
        return Case(name) if name in self._outputs else self._cases[name]

    @cached_property
    def outputs(self) -> Mapping[str, Output]:
        """The limits of each output and each case. One that drifts to a stated side has that side's only."""
        if not (self._conditions or self.scope.drifting):
            return self._outputs
        return {name: case.of(self._outputs[case.output]) for name, case in self._cases.items()}

    def cases(self, output: str) -> tuple[str, ...]:
        """The output as drawn, and under each condition that changes it. A case stands for itself alone."""
        if not self._conditions or output not in self._outputs:
            return (output,)
        used = self.compiled(self.formulas[output]).used
        changing = (
            name
            for name, settings in self._conditions.items()
            if not used.isdisjoint((*settings, *growth(settings, self._dimensions)))
        )
        return output, *(Case(output, name).name for name in changing)

    def outputs_of(self, cases: Sequence[str]) -> tuple[str, ...]:
        """The distinct outputs behind some cases."""
        return tuple(dict.fromkeys(self.case(name).output for name in cases))

    def by_side(self, names: Sequence[str]) -> tuple[str, ...]:
        """The cases, with one for each limit where means drift.

        A search that moves means needs both, since the worse side changes as it goes.
        """
        found: list[str] = []
        for name in names:
            is_split = self.scope.drifting and None not in (
                self.outputs[name].lower,
                self.outputs[name].upper,
            )
            if is_split and self.function(name).used.intersection(self.scope.drifting):
                found += [self.case(name)._replace(toward=side).name for side in (-1, 1)]
            else:
                found.append(name)
        return tuple(found)

    # Scatter

    def scatter(self, name: str) -> Distribution:
        """The distribution of a variable."""
        own = self.variables.argument(name).scatter if self.scope.hidden else self._dimensions[name].scatter
        count = self.scope.totalled.get(name)
        return average_of(own, count) if count else own

    @cached_property
    def sigma_ratios(self) -> Array:
        """For each of `names`, its argument's sigma over its dimension's: 1, or 1/√n in a total of n."""
        return 1 / np.sqrt([self.scope.totalled.get(name, 1) for name in self.names])

    def space(self, *outputs: str) -> Space:
        """The space of the dimensions that these outputs use; with none named, of all dimensions."""
        return self.cached(
            (Space, outputs), lambda: self.space_of(self.used(*outputs) if outputs else frozenset(self.names))
        )

    def space_of(self, names: frozenset[str]) -> Space:
        """The space of those among `names` that scatter."""
        scattering = {
            position: (name, scatter)
            for position, name in enumerate(self.variables.names)
            if name in names and (scatter := self.scatter(name)).sigma > 0
        }
        return Space(scattering, self._correlations, self.point)

    def slopes(self, gradient: Sequence[float] | Array) -> Array:
        """An output's slope to each dimension. A callout's is to its move, in the steepest direction."""
        found = np.array(gradient[: len(self.variables)], dtype=float)
        for row, name in enumerate(self.scope.hidden, len(self._dimensions)):
            owner, kind = owner_and_kind(name)
            if kind in UNIT_DRAWS:
                found[row] /= self.value_of(self.scope.callouts[owner].reach, self.point) or np.inf
            elif kind not in ("x", "y"):
                found[row] = 0
        return self.variables.lengths(found)

    def sizes(self, arguments: Sequence[float]) -> list[float]:
        """Each dimension's value at some arguments. A zone with x and y gives the length of the two."""
        found = dict(zip(self._dimensions, arguments, strict=False))
        for name, lowered in self.scope.callouts.items():
            moves = [self.value_of(graph, arguments) for graph in lowered.values.values()]
            found[name] = math.hypot(*moves) if moves[1:] else moves[0]
        return list(found.values())

    def value_of(self, graph: Node | None, arguments: Sequence[float]) -> float:
        """A part of a formula at one point."""
        assert graph
        function = self.geometry.function if self.geometry else compile_graph
        return float(function(graph, self.names)(arguments))

    def conventions(self, *outputs: str) -> tuple[str, ...]:
        """A sentence on how each kind of callout, or drift, behind these outputs is sampled."""
        if not self.scope.hidden and not any(part.callout for part in self._dimensions.values()):
            return ()
        used = self.used(*outputs)
        return conventions({name: part for name, part in self._dimensions.items() if name in used})

    # Units

    def output_unit(self, output: str) -> str:
        output = self.case(output).output
        found = self._outputs[output]
        if found.unit is not None:
            return found.unit
        return self.scope.outputs[output].reading.label

    def warnings(self, output: str) -> tuple[str, ...]:
        """A sentence for each sign that an output, or the assembly, does not say what its author meant."""
        output = self.case(output).output

        def find() -> tuple[str, ...]:
            notes = formula_warnings(output, self._outputs[output], self.scope, self._constants)
            formulas = [*self.formulas.values(), *(rate for _, rate in self.scope.source.rates)]
            used = frozenset().union(*(self.compiled(formula).used for formula in formulas))
            others = (
                *dimension_warnings(self._dimensions, used),
                *condition_warnings(self._conditions, self._dimensions, used),
                *(
                    interference_warning(name)
                    for name in self.scope.clearances
                    if self.clearance(name)[0] < 0
                ),
            )
            return tuple(dict.fromkeys((*notes, *others)))

        return self.cached((formula_warnings, output), find)

    def clearance(self, name: str) -> Span:
        """The least and the greatest clearance of a float, to first order; rounding counts as none."""
        function = self.geometry.function if self.geometry else compile_graph
        value, slopes = function(self.scope.clearances[name].graph, self.names).at(self.point)
        means, steepness = np.array(self.variables.means), np.array(slopes[: len(self.variables)])
        moves, rounding = (
            (self.variables.extremes - means) * steepness,
            1e-12 * np.abs(steepness) @ np.abs(means),
        )
        low, high = value + moves.min(axis=0).sum(), value + moves.max(axis=0).sum()
        return low * (abs(low) > rounding), high * (abs(high) > rounding)

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """The distinct warnings of all the outputs."""
        return tuple(dict.fromkeys(note for output in self._outputs for note in self.warnings(output)))

    # What a method's `output=` means

    @property
    def main_output(self) -> str:
        """The first output that has limits, or else the first."""
        return next(iter(self.limited or self._outputs))

    def judged(self, output: str | None) -> tuple[str, ...]:
        """The cases whose failures a method counts. None is every output with limits."""
        if output is not None:
            return self.cases(self.output_name(output, needs_limits=True))
        if not self.limited:
            raise InputError("No output has limits, so nothing can fail; give one a lower or an upper limit.")
        return tuple(case for name in self.limited for case in self.cases(name))

    def output_name(self, output: str | None, *, needs_limits: bool = False) -> str:
        """The one output that a method describes. None is the only one, or the only one with limits."""
        if output is None:
            candidates = self.limited or tuple(self._outputs)
            if len(candidates) > 1:
                raise InputError(
                    f"This assembly has several outputs; pass output= one of {', '.join(self._outputs)}."
                )
            output = candidates[0]
        if not (isinstance(output, str) and output in self.outputs):
            checks.one_of(output, self._outputs, "output")
        if needs_limits and not self.outputs[output].has_limits:
            raise InputError(f"Output {output!r} has no limits; give it a lower or an upper one.")
        return output
