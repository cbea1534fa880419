"""Equations, and blocks: the smallest sets of them that must be solved together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from sympy.utilities.iterables import strongly_connected_components

from ...common.arrays import Array
from ...common.formatting import counted, listed
from ...errors import InputError
from .terms import Term, Values, Vector

Matrix = Sequence[Sequence[Any]]


@dataclass(frozen=True, eq=False)
class Equation:
    """`residual` is zero at a solution; `size` says how large the terms are that cancel in it."""

    place: str
    residual: Term
    size: Term
    axis: str = ""
    vectors: tuple[Vector, ...] = ()


class Block:
    """As many equations as unknowns. Every other name in them is known by the time they are solved."""

    def __init__(self, equations: Sequence[Equation], unknowns: Sequence[str]) -> None:
        self.equations, self.unknowns = tuple(equations), tuple(unknowns)
        used = (name for equation in equations for name in (*equation.residual.names, *equation.size.names))
        self.names = tuple(dict.fromkeys(used))

    def linearised(self, values: Values) -> tuple[list[Any], list[Values]]:
        """Each equation's residual, and its slopes by name."""
        found = [equation.residual.slopes(values) for equation in self.equations]
        return [residual for residual, _ in found], [slopes for _, slopes in found]

    def jacobian(self, slopes: Sequence[Values]) -> Matrix:
        return [[row.get(name, 0.0) for name in self.unknowns] for row in slopes]


def stacked(matrix: Matrix) -> Array:
    """Entries that are numbers or arrays, as one array of shape (..., rows, columns)."""
    shape = next((entry.shape for row in matrix for entry in row if type(entry) is np.ndarray), ())
    if not shape:
        return np.array(matrix, dtype=float)
    stack = np.empty((len(matrix), len(matrix[0]), *shape))
    for row, entries in enumerate(matrix):
        for column, entry in enumerate(entries):
            stack[row, column] = entry
    return np.moveaxis(stack, -1, 0)


def solve_linear(matrix: Matrix, right: Sequence[Any]) -> tuple[Sequence[Any], Any]:
    """The solution for every sample, and a number that has the determinant's sign and vanishes with it."""
    if len(matrix) == 1:
        return [right[0] / matrix[0][0]], matrix[0][0]
    if len(matrix) == 2:
        (a, b), (c, d) = matrix
        det = a * d - b * c
        return [(d * right[0] - b * right[1]) / det, (a * right[1] - c * right[0]) / det], det
    if len(matrix) == 3:
        # A closed 3-D chain. Cramer's rule over all samples is several times quicker than LAPACK on each.
        one, two, three = matrix
        columns = _cross(two, three), _cross(three, one), _cross(one, two)
        det = _dot(one, columns[0])
        return [_dot(row, right) / det for row in zip(*columns, strict=True)], det
    both = stacked([[*row, entry] for row, entry in zip(matrix, right, strict=True)])
    both /= np.abs(both[..., :-1]).max(axis=-1, keepdims=True)
    sign, logarithm = np.linalg.slogdet(both[..., :-1])
    # One singular sample would make LAPACK refuse them all.
    is_singular = ~np.isfinite(logarithm)
    both[is_singular] = np.eye(len(matrix), len(matrix) + 1)
    solution = np.linalg.solve(both[..., :-1], both[..., -1:])[..., 0]
    solution[is_singular] = np.nan
    return list(solution.T), sign * np.exp(logarithm * 2 / len(matrix))


def _cross(a: Sequence[Any], b: Sequence[Any]) -> tuple[Any, Any, Any]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def ordered_blocks(equations: Sequence[Equation], unknowns: Sequence[str]) -> list[Block]:
    """The block triangular form: each block needs only the unknowns of those before it."""
    _require_square(equations, unknowns)
    if not unknowns:
        return []
    holds = np.array([[name in equation.residual.names for name in unknowns] for equation in equations])
    solved_by = maximum_bipartite_matching(csr_array(holds), perm_type="row").tolist()
    if -1 in solved_by:
        raise _misplaced(equations, unknowns, holds, solved_by)
    columns = list(range(len(unknowns)))
    needs = [(one, other) for one in columns for other in columns if holds[solved_by[one], other]]
    return [
        Block(
            [equations[row] for row in sorted(solved_by[column] for column in group)],
            [unknowns[column] for column in sorted(group)],
        )
        for group in strongly_connected_components((columns, needs))
    ]


def _require_square(equations: Sequence[Equation], unknowns: Sequence[str]) -> None:
    spare = len(unknowns) - len(equations)
    if not spare:
        return
    names = f" ({listed(unknowns)})" if unknowns else ""
    cure = (
        "The mechanism is free to move: make an unknown a dimension or a constant, "
        "or add a loop or an equation."
        if spare > 0
        else "Sizes that vary cannot satisfy them all: list each length or angle that adjusts at assembly "
        "under unknowns, or remove a loop or an equation."
    )
    raise InputError(
        f"There are {'more' if spare > 0 else 'fewer'} unknowns than equations: "
        f"{counted(len(unknowns), 'unknown')}{names} and {counted(len(equations), 'equation')} "
        f"(a closed loop gives two, or one if it lies along an axis). {cure}"
    )


def _misplaced(
    equations: Sequence[Equation], unknowns: Sequence[str], holds: Any, solved_by: list[int]
) -> InputError:
    """The counts agree, but some unknowns share too few equations, and so others have too many."""
    free = [column for column, row in enumerate(solved_by) if row < 0]
    for column in free:
        rows = np.flatnonzero(holds[:, column])
        free += [other for other, row in enumerate(solved_by) if row in rows and other not in free]
    spare = [equation.place for row, equation in enumerate(equations) if row not in solved_by]
    count = int(holds[:, free].any(axis=1).sum())
    return InputError(
        f"{listed(unknowns[column] for column in sorted(free))} cannot be solved: "
        f"{counted(len(free), 'unknown')} in {counted(count, 'equation')}, while {listed(spare)} "
        "has more equations than unknowns left to solve. Check which names each loop and equation uses."
    )
