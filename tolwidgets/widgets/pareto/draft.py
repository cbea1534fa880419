"""The designs on the explorer's plot, and how they follow an assembly that keeps changing."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ...common.arrays import Array
from ...common.formatting import number, rate, symbol, with_unit
from ...methods.allocation.pareto import CostFront, FrontSearch
from ...methods.front import non_dominated
from ...model.assembly import Assembly
from ..base.worker import Worker

_HOVER_ROWS = 6
# A search that needs more processor time than this would lag behind a drag, and slow the sliders.
_QUICK_SECONDS = 0.15


@dataclass(frozen=True)
class Draft:
    """A row of objectives and one of tolerances for each design. It has a `front` once the search is over."""

    search: FrontSearch
    points: Array
    tolerances: Array
    front: CostFront | None = None

    @classmethod
    def of_members(cls, search: FrontSearch, points: Array, tolerances: Array) -> "Draft":
        kept = non_dominated(points)
        return cls(search, points[kept], tolerances[kept])

    @classmethod
    def of_front(cls, search: FrontSearch, front: CostFront) -> "Draft":
        return cls(search, front.objectives, front.tolerances, front)

    @property
    def assembly(self) -> Assembly:
        return self.search.model.assembly

    def design(self, row: int) -> Assembly:
        if self.front:
            return self.front.assembly_at(row)
        return self.search.model.rescaling.design(self.tolerances[row])

    def hover(self, row: int) -> str:
        search, model, (cost, value) = self.search, self.search.model, self.points[row]
        shown = rate(value) if search.against == "reject" else with_unit(number(value), search.unit)
        lines = [f"{search.labels[0]}: {number(cost)}", f"{search.quality}: {shown}"]
        for place in model.free[:_HOVER_ROWS]:
            name, tolerance = model.names[place], self.tolerances[row, place]
            is_zone = self.assembly.dimensions[name].callout
            width = f"zone {number(2 * tolerance, 3)}" if is_zone else f"±{number(tolerance, 3)}"
            lines.append(f"{symbol(name)} {with_unit(width, self.assembly.core.units[name])}")
        hidden = len(model.free) - _HOVER_ROWS
        return "\n".join(lines + [f"and {hidden} more"] * (hidden > 0))


class _TooSlow(Exception):
    pass


class Follower:
    """Hands `show` a draft for the newest assembly, as often as it can.

    That is the true front where the search is quick, and else the designs of `basis` priced anew. A newer
    assembly waits for the job in hand: were that cancelled, a steady drag would never show anything.
    """

    def __init__(self, show: Callable[[Draft], None]) -> None:
        self._show, self._worker = show, Worker(lambda _: self._next())
        self._waiting: tuple[Assembly, Draft, bool] | None = None
        self._last: Draft | None = None
        self._is_quick = True

    def follow(self, assembly: Assembly, basis: Draft, *, may_search: bool) -> None:
        self._waiting = assembly, basis, may_search
        if not self._worker.busy:
            self._next()

    def stop(self) -> None:
        self._waiting, self._is_quick, self._last = None, True, None
        self._worker.cancel()

    def front_of(self, assembly: Assembly) -> Draft | None:
        """Its true front, if that was found while following. It waits for the job in hand."""
        self._worker.wait()
        last = self._last
        return last if last and last.front and last.assembly is assembly else None

    def _next(self) -> None:
        if waiting := self._waiting:
            self._waiting = None
            self._worker.start(lambda _: self._drafted(*waiting), self._done)

    def _done(self, draft: Draft) -> None:
        self._last = draft
        if len(draft.points):
            self._show(draft)
        self._next()

    def _drafted(self, assembly: Assembly, basis: Draft, may_search: bool) -> Draft:
        """An error is left for the full search to report, once the assembly has come to rest."""
        deadline = float("inf")

        def watch(*_: object) -> None:
            if time.thread_time() > deadline:
                raise _TooSlow

        search = basis.search.again(assembly, watch)
        if may_search and self._is_quick:
            deadline = time.thread_time() + _QUICK_SECONDS
            with suppress(_TooSlow):
                return Draft.of_front(search, search.run())
            deadline, self._is_quick = float("inf"), False
        return Draft.of_members(search, *search.carried(basis.search, basis.points, basis.tolerances))
