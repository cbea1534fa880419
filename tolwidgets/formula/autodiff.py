"""A formula as a list of small steps, compiled with its exact derivatives.

sympy differentiates each step and the chain rule runs backwards through the list, so the work grows in
proportion to the formula's length. Steps are never simplified against each other: sqrt(x)**2 stays
undefined for a negative x, as it must for a part that does not go together.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..common.arrays import Arguments, Array
from ..errors import InputError
from .graph import Node, folded
from .intervals import INTERVALS, Interval, as_interval
from .names import with_owners
from .operations import Rule, rule
from .runtime import ARRAYS, SCALARS
from .syntax import COMPARISONS

# Wider sums and products are cut into groups, which keeps each step's derivatives small.
_WIDTH = 6
_BRANCHING = {"where", "min", "max", "and", "or"}
_JUMPING = {"where", "sign", "floor", "ceil", *COMPARISONS.values()}


class Function(Protocol):
    """A function of `names` (an assembly's variables, then its constants). NaN means undefined."""

    names: tuple[str, ...]
    used: frozenset[str]  # the names that the value depends on, and the owners of hidden ones

    @property
    def is_smooth(self) -> bool:
        """False if it may have kinks or jumps."""

    @property
    def has_jumps(self) -> bool: ...

    @property
    def is_linear(self) -> bool:
        """True only if it certainly is, in all its names at once."""

    def __call__(self, arguments: Arguments) -> Array:
        """Values, in the shape that the arguments broadcast to."""

    def gradient(self, arguments: Arguments) -> tuple[Array, Array]:
        """Values, and slopes with one row for each name."""

    def at(self, point: Sequence[float]) -> tuple[float, Sequence[float]]:
        """The value and slopes at one point of Python floats, with little overhead."""

    def hessian(self, point: Sequence[float], among: tuple[int, ...]) -> Array:
        """Second derivatives at one point, among the names at these positions."""


@dataclass(frozen=True)
class _Step:
    rule: Rule
    operands: tuple[str, ...]  # x3 is an argument, v5 an earlier step, and (2.0) a number

    def code(self, template: str) -> str:
        return template.format(*self.operands)


class Program:
    """The `Function` of a formula. Its generated source holds only names and numbers made here."""

    def __init__(self, tree: Node, names: tuple[str, ...]) -> None:
        self.names = names
        self._positions = {name: position for position, name in enumerate(names)}
        self._inputs: dict[str, int] = {}
        self._steps: dict[_Step, str] = {}
        self._kinds: set[str] = set()
        self._result = folded(tree, self._lower)
        self.used = with_owners(names[position] for position in self._inputs.values())
        self._hessians: dict[tuple[int, ...], Callable[[Sequence[float]], Array]] = {}

    @property
    def has_jumps(self) -> bool:
        return bool(self._kinds & _JUMPING)

    @cached_property
    def is_smooth(self) -> bool:
        return not self._kinds & (_BRANCHING | _JUMPING | {"abs"})

    @cached_property
    def is_linear(self) -> bool:
        return self.is_smooth and not any(
            step.operands[row][0] != "(" and step.operands[column][0] != "("
            for step in self._steps
            for row, column in step.rule.curvatures
        )

    def __call__(self, arguments: Arguments) -> Array:
        arrays = as_arrays(arguments)
        with np.errstate(all="ignore"):
            return _filled(self._value(arrays), arrays)

    def gradient(self, arguments: Arguments) -> tuple[Array, Array]:
        arrays = as_arrays(arguments)
        with np.errstate(all="ignore"):
            value, slopes = self._gradient[1](arrays)
            values = _filled(value, arrays)
        rows = np.empty((len(self.names), *values.shape))
        for position, slope in enumerate(slopes):
            rows[position] = slope
        return values, rows

    def bare_gradient(self, arguments: Arguments) -> tuple[Any, Sequence[Any]]:
        """`gradient` with no copying: a slope that is the same for all samples stays one number."""
        value, slopes = self._gradient[1](as_arrays(arguments))
        return value, slopes

    def at(self, point: Sequence[float]) -> tuple[float, Sequence[float]]:
        try:
            value, slopes = self._gradient[0](point)
            if value - value == 0:
                return float(value), slopes
        except (ArithmeticError, ValueError):
            pass
        values, rows = self.gradient(point)
        return float(values), rows.tolist()

    def span(self, box: Sequence[Interval | float]) -> Interval | None:
        """Bounds on the values in a box; None unless the formula is certainly defined all over it."""
        try:
            return as_interval(self._span(box))
        except (ArithmeticError, ValueError, NameError):
            return None

    def hessian(self, point: Sequence[float], among: tuple[int, ...]) -> Array:
        if among not in self._hessians:
            self._hessians[among] = self._build_hessian(among)
        return self._hessians[among](point)

    def _lower(self, node: Node, operands: list[str]) -> str:
        if node.kind == "number":
            return f"({node.value!r})"
        if node.kind == "name":
            position = self._positions[node.text]
            self._inputs[f"x{position}"] = position
            return f"x{position}"
        self._kinds.add(node.kind)
        if node.kind == "power" and operands[1][0] == "(":
            return self._step("power", operands[:1], exponent=float(operands[1][1:-1]))
        if node.kind == "hypot":
            squares = [self._step("power", [side], exponent=2.0) for side in operands]
            return self._step("sqrt", [self._grouped("sum", squares, (1,) * len(squares), _WIDTH)])
        if node.kind in ("sum", "product"):
            return self._grouped(node.kind, operands, node.signs, _WIDTH)
        if node.kind in ("min", "max", "and", "or"):
            return self._grouped(node.kind, operands, (1,) * len(operands), 2)
        return self._step(node.kind, operands)

    def _grouped(self, kind: str, operands: list[str], signs: tuple[int, ...], width: int) -> str:
        result = self._step(kind, operands[:width], signs[:width])
        for start in range(width, len(operands), width - 1):
            group = slice(start, start + width - 1)
            result = self._step(kind, [result, *operands[group]], (1, *signs[group]))
        return result

    def _step(
        self, kind: str, operands: list[str], signs: tuple[int, ...] = (), exponent: float | None = None
    ) -> str:
        step = _Step(rule(kind, len(operands), signs, exponent), tuple(operands))
        if any(operand[0] != "(" for operand in operands):
            return self._steps.setdefault(step, f"v{len(self._steps)}")
        try:
            value = float(compile_lines([f"return {step.code(step.rule.value)}"], SCALARS)(()))
        except (ArithmeticError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"A {kind} of plain numbers in the formula is undefined or too large; correct it."
            )
        return f"({value!r})"

    def _forward(self) -> list[str]:
        lines = [f"{name} = x[{position}]" for name, position in self._inputs.items()]
        return lines + [f"{name} = {step.code(step.rule.value)}" for step, name in self._steps.items()]

    def _gated(self, name: str, code: str) -> str:
        return f"gate(d{name}, {code})" if self._kinds & _BRANCHING else f"({code})"

    def _backward(self, active: set[str]) -> list[str]:
        """Lines that set d<name> to the result's slope to each active name."""
        lines = [f"d{self._result} = 1.0"] if self._result in active else []
        started = {self._result}
        for step, name in reversed(self._steps.items()):
            if name not in started or name not in active:
                continue
            for operand, slope in zip(step.operands, step.rule.slopes, strict=True):
                if operand in active and slope != "0":
                    term = f"d{name}" if slope == "1" else f"d{name} * {self._gated(name, step.code(slope))}"
                    lines.append(f"d{operand} = {f'd{operand} + ' if operand in started else ''}{term}")
                    started.add(operand)
        return lines + [f"d{name} = 0.0" for name in sorted(active - started)]

    @cached_property
    def _value(self) -> Callable[[Arguments], Any]:
        # Freeing each array after its last use keeps long formulas within the cache.
        last_use = {operand: name for step, name in self._steps.items() for operand in step.operands}
        lines = self._forward()[: len(self._inputs)]
        for step, name in self._steps.items():
            spent = {operand for operand in step.operands if operand[0] == "v" and last_use[operand] == name}
            lines += [
                f"{name} = {step.code(step.rule.value)}",
                *(f"del {operand}" for operand in sorted(spent)),
            ]
        return compile_lines([*lines, f"return {self._result}"], ARRAYS)

    @cached_property
    def _span(self) -> Callable[[Sequence[Any]], Any]:
        return compile_lines([*self._forward(), f"return {self._result}"], INTERVALS)

    @cached_property
    def _gradient(self) -> list[Callable[[Arguments], Any]]:
        slopes = (
            f"dx{index}," if f"x{index}" in self._inputs else "0.0," for index in range(len(self.names))
        )
        lines = self._forward() + self._backward({*self._inputs, *self._steps.values()})
        lines.append(f"return {self._result}, ({' '.join(slopes)})")
        return [compile_lines(lines, SCALARS), compile_lines(lines, ARRAYS)]

    def _build_hessian(self, among: tuple[int, ...]) -> Callable[[Sequence[float]], Array]:
        """H = Jᵀ W J: J holds each step's slopes to the arguments, W its weighted curvatures."""
        rows = {f"x{position}": row for row, position in enumerate(among)}
        links: list[tuple[int, list[int], slice]] = []
        slopes: list[str] = []
        weights: list[tuple[int, int, str]] = []
        for step, name in self._steps.items():
            live = {index: rows[operand] for index, operand in enumerate(step.operands) if operand in rows}
            if not live:
                continue
            rows[name] = len(rows)
            links.append((rows[name], list(live.values()), slice(len(slopes), len(slopes) + len(live))))
            slopes += [self._gated(name, step.code(step.rule.slopes[index])) for index in live]
            for (one, other), template in step.rule.curvatures.items():
                if one in live and other in live:
                    weight = (
                        f"{0.5 if one == other else 1.0} * d{name} * {self._gated(name, step.code(template))}"
                    )
                    weights.append((live[one], live[other], weight))
        if not weights:
            return lambda point: np.zeros((len(among), len(among)))
        left, right = (np.array([weight[side] for weight in weights]) for side in (0, 1))
        needed = max(left.max(), right.max())
        chain = [(row, np.array(children), part) for row, children, part in links if row <= needed]
        lines = self._forward() + self._backward(set(rows))
        lines.append(f"return {', '.join([*slopes, *(weight[2] for weight in weights)])},")
        scalar, array = compile_lines(lines, SCALARS), compile_lines(lines, ARRAYS)

        def hessian(point: Sequence[float]) -> Array:
            with np.errstate(all="ignore"):
                try:
                    found = np.array(scalar(point), dtype=float)
                except (ArithmeticError, ValueError):
                    found = np.array(array(as_arrays(point)), dtype=float)
                jacobian = np.eye(len(rows), len(among))
                for row, children, part in chain:
                    jacobian[row] = found[part].dot(jacobian.take(children, 0))
                half: Array = (jacobian.take(left, 0).T * found[len(slopes) :]).dot(jacobian.take(right, 0))
            return half + half.T

        return hessian


def compile_lines(lines: list[str], functions: dict[str, Any]) -> Callable[[Any], Any]:
    """The function of x with these lines. They are run as code, so they must never hold a user's text."""
    namespace = dict(functions)
    exec("def formula(x):\n    " + "\n    ".join(lines), namespace)
    function: Callable[[Any], Any] = namespace["formula"]
    return function


def as_arrays(arguments: Arguments) -> list[Any]:
    """numpy numbers give NaN where Python's would raise."""
    return [value if type(value) is np.ndarray else np.float64(value) for value in arguments]


def _filled(value: Any, arguments: list[Any]) -> Array:
    """A fresh array in the arguments' common shape, with NaN for whatever is not finite."""
    shapes = {argument.shape for argument in arguments} - {()}
    filled = np.empty(np.broadcast_shapes(*shapes) if len(shapes) != 1 else shapes.pop())
    filled[...] = value
    if not math.isfinite(filled.sum()):
        filled[np.isinf(filled)] = np.nan
    return filled
