"""A function with some of its arguments held at values of its own, or shifted and scaled."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Arguments, Array
from .intervals import Interval, span_of

if TYPE_CHECKING:
    from .autodiff import Function


class Pinned:
    """The `Function` takes the same `names`, and ignores what it is given for the pinned ones."""

    def __init__(self, function: "Function", values: Mapping[str, float]) -> None:
        self._function, self.names = function, function.names
        self.used = function.used.difference(values)
        self._values = {self.names.index(name): value for name, value in values.items()}

    @property
    def is_smooth(self) -> bool:
        return self._function.is_smooth

    @property
    def has_jumps(self) -> bool:
        return self._function.has_jumps

    @property
    def is_linear(self) -> bool:
        return self._function.is_linear

    def _placed(self, arguments: Any) -> list[Any]:
        placed = list(arguments)
        for position, value in self._values.items():
            # An array keeps its shape, which the result must have.
            shape = np.shape(placed[position])
            placed[position] = np.full(shape, value) if shape else value
        return placed

    def __call__(self, arguments: Arguments) -> Array:
        return self._function(self._placed(arguments))

    def gradient(self, arguments: Arguments) -> tuple[Array, Array]:
        values, slopes = self._function.gradient(self._placed(arguments))
        slopes[list(self._values)] = 0
        return values, slopes

    def at(self, point: Sequence[float]) -> tuple[float, Sequence[float]]:
        value, slopes = self._function.at(self._placed(point))
        return value, [0.0 if position in self._values else slope for position, slope in enumerate(slopes)]

    def span(self, box: Sequence[Interval | float]) -> Interval | None:
        return span_of(self._function, self._placed(box))

    def hessian(self, point: Sequence[float], among: tuple[int, ...]) -> Array:
        found = self._function.hessian(self._placed(point), among)
        rows = [row for row, position in enumerate(among) if position in self._values]
        found[rows] = found[:, rows] = 0
        return found


class Stretched:
    """The `Function` with each argument x taken as factor × (x + sign × another argument).

    `factors` and `shifts` are by name, and a shift is the other argument's name with the sign.
    """

    def __init__(
        self, function: "Function", factors: Mapping[str, float], shifts: Mapping[str, tuple[str, int]]
    ) -> None:
        self._function, self.names = function, function.names
        self.used = function.used.union(other for other, _ in shifts.values())
        rows = {name: row for row, name in enumerate(self.names)}
        self._factors = {rows[name]: factor for name, factor in factors.items()}
        self._shifts = [(rows[name], rows[other], sign) for name, (other, sign) in shifts.items()]

    @property
    def is_smooth(self) -> bool:
        return self._function.is_smooth

    @property
    def has_jumps(self) -> bool:
        return self._function.has_jumps

    @property
    def is_linear(self) -> bool:
        return self._function.is_linear

    def _placed(self, arguments: Any) -> list[Any]:
        placed = [
            np.asarray(value, float) if isinstance(value, list | tuple) else value for value in arguments
        ]
        for row, other, sign in self._shifts:
            placed[row] = placed[row] + sign * placed[other]
        for row, factor in self._factors.items():
            placed[row] = placed[row] * factor
        return placed

    def _chain(self, slopes: Any) -> None:
        for row, factor in self._factors.items():
            slopes[row] *= factor
        for row, other, sign in self._shifts:
            slopes[other] = sign * slopes[row]

    def __call__(self, arguments: Arguments) -> Array:
        return self._function(self._placed(arguments))

    def gradient(self, arguments: Arguments) -> tuple[Array, Array]:
        values, slopes = self._function.gradient(self._placed(arguments))
        self._chain(slopes)
        return values, slopes

    def at(self, point: Sequence[float]) -> tuple[float, Sequence[float]]:
        value, found = self._function.at(self._placed(point))
        self._chain(slopes := list(found))
        return value, slopes

    def span(self, box: Sequence[Interval | float]) -> Interval | None:
        return span_of(self._function, self._placed(box))

    def hessian(self, point: Sequence[float], among: tuple[int, ...]) -> Array:
        """The arguments that shift others do not scatter, so they are never `among` these."""
        factors = np.array([self._factors.get(position, 1.0) for position in among])
        return np.asarray(self._function.hessian(self._placed(point), among) * np.outer(factors, factors))
