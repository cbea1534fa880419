"""Interval arithmetic (Moore 1966): a span that holds every value of a formula over a box, up to rounding.

The span may be wider than the true one. An operation raises ValueError where it may be undefined, and a
function that is not listed here raises NameError; either way nothing is known.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any


class Interval:
    """The numbers from `low` to `high`, both finite. A float may stand on either side of an operator."""

    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        if not -math.inf < low <= high < math.inf:
            raise ValueError
        self.low, self.high = low, high

    def __add__(self, other: "Interval | float") -> "Interval":
        if isinstance(other, Interval):
            return Interval(self.low + other.low, self.high + other.high)
        return Interval(self.low + other, self.high + other)

    def __mul__(self, other: "Interval | float") -> "Interval":
        if other is self:
            return self**2
        low, high = (other.low, other.high) if isinstance(other, Interval) else (other, other)
        ends = self.low * low, self.low * high, self.high * low, self.high * high
        return Interval(min(ends), max(ends))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __sub__(self, other: "Interval | float") -> "Interval":
        return self + -other

    def __rsub__(self, other: float) -> "Interval":
        return -self + other

    def __truediv__(self, other: "Interval | float") -> "Interval":
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> "Interval":
        if self.low <= 0 <= self.high:
            raise ValueError
        return Interval(1 / self.high, 1 / self.low) * other

    def __abs__(self) -> "Interval":
        return Interval(max(self.low, -self.high, 0), max(-self.low, self.high))

    def __pow__(self, exponent: float) -> "Interval":
        if exponent < 0:
            return 1 / self**-exponent
        base = self if exponent % 2 else abs(self)
        return Interval(math.pow(base.low, exponent), math.pow(base.high, exponent))


def as_interval(value: Interval | float) -> Interval:
    return value if isinstance(value, Interval) else Interval(value, value)


def span_of(function: object, box: Sequence[Interval | float]) -> Interval | None:
    """The `span` of a compiled function. One that solves loops has none."""
    span = getattr(function, "span", None)
    return span(box) if span else None


def _monotonic(function: Callable[[float], float]) -> Callable[[Interval | float], Interval | float]:
    def spanned(x: Interval | float) -> Interval | float:
        if not isinstance(x, Interval):
            return function(x)
        one, other = function(x.low), function(x.high)
        return Interval(one, other) if one < other else Interval(other, one)

    return spanned


def _wave(function: Callable[[float], float]) -> Callable[[Interval | float], Interval]:
    def spanned(angle: Interval | float) -> Interval:
        # A sine's slope is at most 1.
        x = as_interval(angle)
        middle, reach = function((x.low + x.high) / 2), (x.high - x.low) / 2
        return Interval(max(middle - reach, -1), min(middle + reach, 1))

    return spanned


def _tangent(angle: float) -> float:
    if abs(angle) >= math.pi / 2:
        raise ValueError
    return math.tan(angle)


def _endwise(pick: Callable[[float, float], float]) -> Callable[[Any, Any], Interval]:
    def spanned(one: Interval | float, other: Interval | float) -> Interval:
        a, b = as_interval(one), as_interval(other)
        return Interval(pick(a.low, b.low), pick(a.high, b.high))

    return spanned


def _power(base: Interval | float, exponent: Interval | float) -> Any:
    if isinstance(exponent, Interval):
        return INTERVALS["exp"](INTERVALS["log"](base) * exponent)
    return as_interval(base) ** exponent


_MONOTONIC = "sqrt exp log asin acos atan sinh tanh asinh acosh atanh"
# The functions that compiled formulas call, as in runtime.py.
INTERVALS: dict[str, Any] = {
    **{name: _monotonic(getattr(math, name)) for name in _MONOTONIC.split()},
    "sin": _wave(math.sin),
    "cos": _wave(math.cos),
    "tan": _monotonic(_tangent),
    "pi": math.pi,
    "power": _power,
    "Abs": abs,
    "Min": _endwise(min),
    "Max": _endwise(max),
    "__builtins__": {},
}
