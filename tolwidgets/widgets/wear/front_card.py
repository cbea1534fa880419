"""The front of scrap against failure as a card: the shared front view, and a button for each point."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as W
import numpy as np

from ...common.arrays import Array
from ...common.formatting import counted, number, rate
from ...methods.advice.advise import RECOMMENDED
from ...methods.advice.requirement import allowed_failure, allowed_reject, judged_by_rejects
from ...methods.wear.tradeoff.design import WearDesign
from ...methods.wear.tradeoff.front import POINT_LABELS, WearFront
from ...model.assembly import Assembly
from ..base import controls, markup
from ..base.panel import Panel
from ..plots.axes import Axis
from ..plots.front_view import FrontView
from .design_card import hover_text

_SCALES = {"Both log": (True, True), "Log scrap": (True, False), "Linear": (False, False)}
_MARKS = ("initial", "nearest_utopia", "three_sigma", "least_failure", "least_scrap")


class WearFrontCard(W.Box):
    """`on_select` gets a title and a design. `rates` are the points on show, even in a search."""

    def __init__(
        self,
        panel: Panel,
        samples: int,
        *,
        on_select: Callable[[str, WearDesign], None],
        on_stop: Callable[[], None],
        on_restart: Callable[[], None],
    ) -> None:
        self._samples, self._on_select = samples, on_select
        self.view = FrontView(panel, on_select=self._pick, on_stop=on_stop, on_restart=on_restart, height=400)
        self.scales = W.Dropdown(description="Scales", options=_SCALES)
        self.points = {key: controls.button(label) for key, label in POINT_LABELS.items()}
        self.recommended = controls.button(RECOMMENDED)
        self.notes, self.requirement = controls.html(), controls.html()
        top = controls.row(self.recommended, *self.points.values(), self.scales)
        super().__init__([top, self.view, self.requirement, self.notes], _dom_classes=("tw-stack", "tw-card"))
        for key, button in self.points.items():
            panel.wiring.on(button, partial(self.select_point, key))
        panel.wiring.on(self.scales, self._draw)
        self.clear()

    def clear(self, status: str = "") -> None:
        self._front: WearFront | None = None
        self._extra: Mapping[str, tuple[float, float]] = {}
        self.rates: Array = np.zeros((0, 2))
        self._advised: WearDesign | None = None
        self.notes.value = self.requirement.value = ""
        self.view.clear()
        self.view.ended(status)
        for button in (self.recommended, *self.points.values()):
            button.disabled = True

    def searching(self, share: float, rates: Array) -> None:
        self.view.running(share, "Searching: these are the best designs so far…")
        if not np.array_equal(rates, self.rates):
            self.rates = rates
            self._draw()

    def finished(self, front: WearFront) -> None:
        self._front, self.rates = front, front.objectives
        cap = "" if front.cost_cap is None else f" with parts that cost at most {number(front.cost_cap)}"
        designs = counted(len(front), "design")
        self.view.ended(f"{designs}{cap}, each checked on up to {self._samples:,} fresh assemblies.")
        self.notes.value = "".join(map(markup.note, front.warnings))
        for key, button in self.points.items():
            button.disabled = key not in front.points
        self._draw()

    def show_requirement(self, assembly: Assembly | None, advised: WearDesign | None) -> None:
        """`assembly` is None where the rates are of one output, which the requirement does not limit."""
        self._advised, self.recommended.disabled = advised, advised is None
        self.view.mark(self._marks())
        if assembly is None or assembly.wear is None:
            self.requirement.value = markup.note("The rates are of one output alone.")
            return
        failure, scrap = allowed_failure(assembly), math.inf
        words = f"{rate(failure)}{' (assumed)' * (assembly.wear.allowed_failure is None)} failing in service"
        if tuple(judged_by_rejects(assembly)) == assembly.core.limited:
            scrap = allowed_reject(assembly)
            words = f"{rate(scrap)}{' (assumed)' * (assembly.allowed_reject is None)} scrap or {words}"
        self.view.shade([(scrap, math.inf, -math.inf, math.inf), (-math.inf, scrap, failure, math.inf)])
        self.requirement.value = markup.note(
            f"The rates are of the whole assembly. The red zone misses the requirement: over {words}."
        )

    def mark(self, extra: Mapping[str, tuple[float, float]]) -> None:
        """Name designs that are not points of the front."""
        self._extra = extra if self._front else {}
        self.view.mark(self._marks())

    def select_point(self, key: str) -> None:
        if self._front:
            self._on_select(POINT_LABELS[key], self._front.points[key])

    def _pick(self) -> None:
        if not self._front:
            self.view.selected = None
        elif (row := self.view.selected) is not None:
            names = (POINT_LABELS[key] for key, design in self._front.points.items() if design.index == row)
            self._on_select(next(names, f"Design {row} of the front"), self._front.design(row))

    def _draw(self) -> None:
        x_log, y_log = self.scales.value
        self.view.set_axes(Axis("Scrap when new", x_log, True), Axis("Failure in service", y_log, True))
        if self._front:
            hovers = [hover_text(self._front.design(row)) for row in range(len(self._front))]
        else:
            hovers = [f"About {rate(x, 2)} scrap\nand {rate(y, 2)} failure" for x, y in self.rates]
        self.view.draw(self._placed(self.rates), hovers, self._marks(), joined=True)

    def _placed(self, rates: Any) -> Array:
        """A log scale has no zero, so a count of none stands below a count of one."""
        return np.asarray(np.maximum(rates, np.multiply(self.scales.value, 0.5 / self._samples)))

    def _marks(self) -> dict[str, Any]:
        points = self._front.points if self._front else {}
        named = {POINT_LABELS[key]: points[key].rates if key in points else None for key in _MARKS}
        # The second mark is the star, here as on the cost front.
        first, *others = named.items()
        named = dict([first, (RECOMMENDED, self._advised.rates if self._advised else None), *others])
        return {name: rates and self._placed(rates) for name, rates in {**named, **self._extra}.items()}
