"""Wear rates of one form, such as those of the links of a chain, evaluated together as one array."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...formula.compile import compile_graph
from ...formula.graph import Node, folded, names_in
from ...model.core import Core

if TYPE_CHECKING:
    from ...formula.autodiff import Function


class RateGroup(NamedTuple):
    """The rates in `rows` of the state are all one `function`.

    For each of its arguments, `sources` has the positions among the assembly's arguments or else the numbers:
    one for each row, or a single one that serves them all.
    """

    function: "Function"
    rows: list[int]
    sources: list[list[int] | Array]

    def __call__(self, arguments: list[Any], count: int) -> Array:
        return self.function([_gathered(source, arguments, count) for source in self.sources])

    def slopes(self, arguments: list[Any], count: int) -> Iterator[tuple[int, int, Array]]:
        """Each rate's slope to each argument that it uses: its row, that one's position, and the values."""
        found = self.function.gradient([_gathered(source, arguments, count) for source in self.sources])[1]
        for source, slopes in zip(self.sources, found, strict=True):
            if isinstance(source, list):
                yield from zip(self.rows, cycle(source), np.broadcast_to(slopes, (len(self.rows), count)))


def _gathered(source: list[int] | Array, arguments: list[Any], count: int) -> Any:
    if not isinstance(source, list):
        return source
    if len(source) == 1:
        return arguments[source[0]]
    values = np.empty((len(source), count))
    for row, position in enumerate(source):
        values[row] = arguments[position]
    return values


def _form(graph: Node) -> tuple[Node, list[Node]]:
    """The formula with a0, a1, ... in the place of its names and numbers, and those in that order."""
    leaves: list[Node] = []

    def replaced(node: Node, children: list[Node]) -> Node:
        if not node.children:
            leaves.append(node)
            return Node("name", text=f"a{len(leaves) - 1}")
        if node.kind == "power" and not names_in(node.children[1]):
            children[1] = node.children[1]  # a known exponent is quicker
        return node.with_children(children)

    return folded(graph, replaced), leaves


def _source(leaves: Sequence[Node], positions: dict[str, int]) -> list[int] | Array:
    is_shared = len(set(leaves)) == 1
    if leaves[0].kind == "name":
        return [positions[leaf.text] for leaf in leaves[: 1 if is_shared else None]]
    return np.array(leaves[0].value if is_shared else [[leaf.value] for leaf in leaves])


def rate_groups(core: Core, formulas: Sequence[str]) -> list[RateGroup]:
    positions = {name: position for position, name in enumerate(core.names)}
    members: dict[tuple[Node, tuple[str, ...]], dict[int, list[Node]]] = {}
    groups = []
    for row, formula in enumerate(formulas):
        graph = core.graph(formula)
        if all(name in positions for name in names_in(graph)):
            form, leaves = _form(graph)
            members.setdefault((form, tuple(leaf.kind for leaf in leaves)), {})[row] = leaves
        else:  # it needs the unknowns of a loop
            groups.append(RateGroup(core.compiled(formula), [row], [[each] for each in positions.values()]))
    for (form, kinds), rates in members.items():
        function = compile_graph(form, tuple(f"a{slot}" for slot in range(len(kinds))))
        sources = [_source(column, positions) for column in zip(*rates.values(), strict=True)]
        groups.append(RateGroup(function, list(rates), sources))
    return groups
