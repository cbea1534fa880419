"""An assembly's wear law and limits, compiled, and a batch of assemblies that follow them.

Time runs from 0 (new) to 1 (the end of the life). A state has a row for each wearing dimension.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Array, Mask
from ...common.formatting import listed
from ...errors import InputError
from ...formula.names import hidden_name
from ...model.assembly import Assembly, require_assembly
from .rate_groups import rate_groups

Index = NDArray[np.intp]


class WearModel:
    """`outputs` are the cases whose limits count: those of the output named, or else of all with limits."""

    def __init__(self, assembly: Assembly, outputs: tuple[str, ...]) -> None:
        assert assembly.wear is not None
        self.assembly, self.law, self.outputs = assembly, assembly.wear, outputs
        self.functions = [assembly.core.function(name) for name in outputs]
        self.bounds = np.array([assembly.core.outputs[name].bounds for name in outputs])
        self.limits = self.bounds[np.isfinite(self.bounds)]
        self.wearing = tuple(self.law.rates)
        self.rates = [assembly.core.compiled(rate) for rate in self.law.rates.values()]
        self.groups = rate_groups(assembly.core, list(self.law.rates.values()))
        self.positions = [assembly.core.names.index(name) for name in self.wearing]
        # A bonus rests on the size as it was made, so it needs to know how much has worn.
        self.worn_positions = [
            (row, assembly.core.names.index(hidden))
            for row, name in enumerate(self.wearing)
            if (hidden := hidden_name(name, "worn")) in assembly.core.scope.hidden
        ]
        self.used = frozenset().union(*(function.used for function in (*self.functions, *self.rates)))
        self.space = assembly.core.space_of(frozenset(self.used))
        parts = [assembly.dimensions[name] for name in self.wearing]
        # The length against which an error in each wearing dimension is judged.
        self.scales = np.array([[part.sigma or 1e-4 * abs(part.mean) or 1e-6] for part in parts])

    def batch(self, u: Array) -> "Batch":
        """The assemblies that these standard normal draws make."""
        return Batch(self, self.space.arguments(u), u.shape[1])

    def assumptions(self) -> list[str]:
        """A sentence for each way in which drift and conditions are simplified in service."""
        notes, sides = [], [self.assembly.core.case(name) for name in self.outputs]
        if both := [case.output for case in sides if case.toward]:
            notes.append(
                f"Each limit of {listed(list(dict.fromkeys(both)))} is judged with the drift towards it. "
                "A process drifts one way at a time, so its scrap may be as little as half of this."
            )
        in_rates = frozenset().union(*(rate.used for rate in self.rates))
        changed = {name: None for settings in self.assembly.conditions.values() for name in settings}
        if names := [name for name in changed if name in in_rates and name in self.assembly.constants]:
            notes.append(
                f"Parts wear at the given {listed(names)}, not at a condition's: conditions only judge the "
                "worn parts. For a life spent under one condition, set the constants to its values."
            )
        return notes


def wear_model(assembly: Assembly, output: str | None) -> WearModel:
    if require_assembly(assembly).wear is None:
        part = next(iter(assembly.dimensions))
        raise InputError(
            "This assembly has no wear law. Add a [wear] table with the life and the change per cycle of "
            f'each dimension that wears, such as life = 1e6 and rates = {{ {part} = "-1e-8" }}.'
        )
    outputs = assembly.core.by_side(assembly.core.judged(output))
    return assembly.core.cached((WearModel, outputs), lambda: WearModel(assembly, outputs))


@dataclass(frozen=True)
class Batch:
    """`count` assemblies as they were made: each argument is one number, or an array of that length."""

    model: WearModel
    arguments: list[Any]
    count: int

    def take(self, rows: Index) -> "Batch":
        taken = [value.take(rows) if isinstance(value, np.ndarray) else value for value in self.arguments]
        return Batch(self.model, taken, len(rows))

    def new_state(self) -> Array:
        state = np.empty((len(self.model.positions), self.count))
        for row, position in enumerate(self.model.positions):
            state[row] = self.arguments[position]
        return state

    def worn(self, state: Array) -> list[Any]:
        arguments = list(self.arguments)
        for position, values in zip(self.model.positions, state, strict=True):
            arguments[position] = values
        for row, position in self.model.worn_positions:
            arguments[position] = state[row] - self.arguments[self.model.positions[row]]
        return arguments

    def rates(self, state: Array, out: Array | None = None) -> Array:
        """The change of the state per life."""
        arguments, out = self.worn(state), np.empty(state.shape) if out is None else out
        for group in self.model.groups:
            out[group.rows] = group(arguments, self.count)
        out *= self.model.law.life
        return out

    def jacobian(self, state: Array) -> Array:
        """The slopes of `rates`, as a matrix for each assembly; 0 where there is none."""
        arguments, slopes = self.worn(state), np.zeros((len(state), *state.shape))
        columns = {position: column for column, position in enumerate(self.model.positions)}
        for group in self.model.groups:
            for row, position, values in group.slopes(arguments, self.count):
                if position in columns:
                    slopes[row, columns[position]] = values
        slopes *= self.model.law.life
        return np.where(np.isfinite(slopes), slopes, 0.0).transpose(2, 0, 1)

    def margins(self, state: Array) -> Array:
        """How far inside each limit the outputs lie, with a row for each limit; NaN where undefined."""
        arguments, margins = self.worn(state), np.empty((len(self.model.limits), *state.shape[1:]))
        rows = iter(margins)
        for function, (lower, upper) in zip(self.model.functions, self.model.bounds, strict=True):
            values = function(arguments)
            if lower > -np.inf:
                np.subtract(values, lower, out=next(rows))
            if upper < np.inf:
                np.subtract(upper, values, out=next(rows))
        return margins


def within(margins: Array) -> Mask:
    """Whether every limit is kept. An undefined output keeps none."""
    kept: Mask = margins.min(axis=0) >= 0
    return kept
