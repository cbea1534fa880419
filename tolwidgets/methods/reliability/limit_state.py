"""One limit of one output as a function of standard normal u: positive inside the limit, negative beyond.

This is the limit state function g(u) of Hasofer and Lind (1974).
"""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...formula.graph import Node, nodes_in
from ...formula.intervals import Interval, span_of
from ...model.assembly import Assembly
from ...model.random.sampling import generator
from ...model.random.space import Space

if TYPE_CHECKING:
    from ...formula.autodiff import Function

# Written out for more variables or correlations than these, a search is slower than with numpy.
_MOST_WRITTEN_OUT, _MOST_LINKS = 64, 200
# A worst case that lies on the limit may pass it by rounding: by this share of the sizes.
_ROUNDING = 1e-14


class Layout(NamedTuple):
    """Where the variables stand among the arguments, which are not normal, and which entries mix them."""

    positions: tuple[int, ...]
    curved: tuple[int, ...]
    links: tuple[tuple[int, int], ...]


class Margin:
    """The limit state function of the "lower" or "upper" `side` of an output, with its derivatives."""

    def __init__(self, function: "Function", space: Space, output: str, side: str, limit: float) -> None:
        self.function, self.space, self.output, self.side, self.limit = function, space, output, side, limit
        self.sign = 1.0 if side == "lower" else -1.0
        self.rows = np.array(space.positions, dtype=np.intp)
        self.is_plane = not space.curved and function.is_linear
        self.origin = np.zeros(len(space))
        # A direction that no symmetry of a formula favours.
        self.askew = generator(0).uniform(0.5, 1, len(space)) * (-1.0) ** np.arange(len(space))
        self.askew /= max(len(space), 1) ** 0.5
        self._point = np.array(space.point)
        self._signed_sigmas: Array = self.sign * space.sigmas

    @cached_property
    def layout(self) -> Layout | None:
        """What quick_search.py compiles for; None where that would not pay."""
        space = self.space
        if not 0 < len(space) <= _MOST_WRITTEN_OUT:
            return None
        links: list[tuple[int, int]] = []
        if space.factor is not None:
            is_mixed = np.tril(space.factor, -1) != 0
            is_linked = is_mixed.any(axis=0) | is_mixed.any(axis=1)
            links = [(i, j) for i, j in np.argwhere(space.factor * is_linked).tolist()]
        return Layout(space.positions, space.curved, tuple(links)) if len(links) <= _MOST_LINKS else None

    @cached_property
    def floats(self) -> tuple[list[Any], ...]:
        """The means, the sigmas, `askew`, each variable's map, and the factor at the links of `layout`."""
        space, links = self.space, self.layout.links if self.layout else ()
        factor = [] if space.factor is None else [float(space.factor[link]) for link in links]
        maps = [scatter.at for scatter in space.scatter]
        return space.means.tolist(), space.sigmas.tolist(), self.askew.tolist(), maps, factor

    def box(self, ends: Iterable[Sequence[float]]) -> list[Interval | float]:
        """The function's arguments, with each variable anywhere between two finite ends."""
        box: list[Interval | float] = list(self.space.point)
        for position, (low, high) in zip(self.space.positions, ends, strict=True):
            box[position] = Interval(low, high)
        return box

    def point(self, u: Array) -> list[float]:
        """The function's arguments."""
        space, point = self.space, self._point.copy()
        is_plain = not space.curved and space.factor is None
        point[self.rows] = space.means + space.sigmas * u if is_plain else space.physical(u)
        arguments: list[float] = point.tolist()
        return arguments

    def at(self, u: Array) -> tuple[float, Array, Array]:
        """The margin, its gradient in u, and the output's slope to each name."""
        value, found = self.function.at(self.point(u))
        slopes = np.array(found, dtype=float)
        gradient = slopes[self.rows] * self.stretch(u)
        factor = self.space.factor
        return self.sign * (value - self.limit), gradient if factor is None else gradient @ factor, slopes

    def at_origin(self) -> float:
        """The margin of the median assembly."""
        space, point = self.space, list(self.space.point)
        for row in space.curved:
            point[space.positions[row]] = space.scatter[row].at(0.0)[0]
        return self.sign * (self.function.at(point)[0] - self.limit)

    def stretch(self, u: Array) -> Array:
        """Each dimension's slope to its own normal variable, with the margin's sign."""
        if not self.space.curved:
            return self._signed_sigmas
        z = self.space.correlated(u)
        stretch: Array = self._signed_sigmas.copy()
        for row in self.space.curved:
            stretch[row] = self.sign * self.space.scatter[row].derivatives(z[row])[0]
        return stretch

    def mean_normal(self, u: Array) -> Array:
        """The gradient's direction, averaged over the columns of u."""
        space, z = self.space, self.space.correlated(u)
        with np.errstate(all="ignore"):
            gradients = self.function.gradient(space.arguments(u))[1][self.rows]
            for row, scatter in enumerate(space.scatter):
                gradients[row] *= self.sign * scatter.derivatives(z[row])[0]
            gradients = gradients if space.factor is None else space.factor.T @ gradients
            normals: Array = np.nan_to_num(gradients / np.linalg.norm(gradients, axis=0)).mean(axis=1)
        return normals

    def hessian(self, u: Array, slopes: Sequence[float]) -> Array:
        """The second derivatives in u; `slopes` are those that `at` gives there."""
        space, stretch = self.space, self.stretch(u)
        hessian = self.function.hessian(self.point(u), space.positions) * (self.sign * stretch)
        hessian *= stretch[:, None]
        z = space.correlated(u)
        for row in space.curved:
            bend = space.scatter[row].derivatives(z[row])[1]
            hessian[row, row] += self.sign * slopes[space.positions[row]] * bend
        return hessian if space.factor is None else space.factor.T @ hessian @ space.factor

    def of(self, values: Array) -> Array:
        """The margins of these values of the output; an undefined value lies infinitely far beyond."""
        margins = self.sign * (values - self.limit)
        margins[np.isnan(margins)] = -np.inf
        return margins

    def __call__(self, u: Array) -> Array:
        return self.of(self.function(self.space.arguments(u)))

    def cannot_fail(self) -> bool:
        """True only where that is certain: no scatter, or a linear formula of bounded dimensions."""
        if len(self.space) and not self.function.is_linear:
            return False
        value, slopes = self.function.at(self.space.point)
        least = self.sign * (value - self.limit)
        for position, scatter in zip(self.space.positions, self.space.scatter, strict=True):
            if slope := self.sign * slopes[position]:
                least += min(slope * (end - scatter.mean) for end in scatter.support)
        return least >= -_ROUNDING * max(abs(value), abs(self.limit))

    def is_out_of_reach(self) -> bool:
        """True only where every variable is bounded, and interval arithmetic keeps them within the limit."""
        ends = [scatter.support for scatter in self.space.scatter]
        if not np.isfinite(ends).all() or not (span := span_of(self.function, self.box(ends))):
            return False
        # Each size is rounded on its own scale, which may be far above that of their difference.
        sizes = np.nan_to_num(np.abs(self.function.at(self.space.point)[1]), posinf=0) @ np.abs(
            self.space.point
        )
        least = span.low - self.limit if self.side == "lower" else self.limit - span.high
        return bool(least >= -_ROUNDING * max(sizes, abs(self.limit)))


def margins(assembly: Assembly, outputs: Sequence[str]) -> tuple[Margin, ...]:
    """A margin for each limit of these outputs, all over one space."""

    def build() -> tuple[Margin, ...]:
        return tuple(
            Margin(assembly.core.function(name), assembly.core.space(*outputs), name, side, limit)
            for name in outputs
            for side in ("lower", "upper")
            if (limit := getattr(assembly.core.outputs[name], side)) is not None
        )

    return assembly.core.cached((Margin, *outputs), build)


def uses_any(assembly: Assembly, output: str, operations: Collection[str]) -> bool:
    """Whether an output's formula has one of these operations; a whole power counts as a product."""
    nodes = nodes_in(assembly.core.graph_of(output))
    return any(node.kind in operations and not _is_whole_power(node) for node in nodes)


def _is_whole_power(node: Node) -> bool:
    return node.kind == "power" and node.children[1].kind == "number" and node.children[1].value.is_integer()
