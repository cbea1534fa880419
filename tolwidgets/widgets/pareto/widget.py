"""Which tolerances go on the drawing, and what better quality costs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import ipywidgets as W

from ...common import checks
from ...common.arrays import Array, Mask
from ...common.formatting import number, with_unit
from ...common.results import Table
from ...errors import TolwidgetsError
from ...methods.advice.advise import RECOMMENDED, Advice
from ...methods.allocation.pareto import AGAINST, PAPER_SIZE, USUAL_SIZE, CostFront, FrontSearch
from ...methods.cost.cost_model import CostModel
from ...methods.front import Choice
from ...model.assembly import Assembly
from ..base import controls, markup
from ..base.panel import Panel
from ..base.transfer import Download
from ..base.worker import Worker
from ..decision import pieces
from ..decision.advice_view import AdviceView
from ..decision.answers import verdict_on
from ..inputs.output_controls import OutputChooser
from ..plots.axes import Axis
from ..plots.front_view import FrontView
from ..saved.summary import Summary, advice_tables
from .allocation_view import AllocationView
from .choice_controls import ChoiceControls
from .cost_curves import CostCurves
from .design_card import PROVISIONAL, DesignCard
from .draft import Draft, Follower
from .requirement import advised_point, failing_bands, shading_note

_SEARCHES = {"Exact front": None, "Plain NSGA-II": USUAL_SIZE, "Plain NSGA-II, 190 × 2,000": PAPER_SIZE}
_QUALITIES = {"worst_case": "Worst-case variation", "rss": "3σ variation", "reject": "Reject rate"}
_VIEWS = [("Cost against quality", "front"), ("Least cost for a rule", "rule"), ("Cost curves", "curves")]
_DRAG_OVER_SECONDS = 0.25
# A front that follows a drag counts as final after this pause, which is longer than that between two moves.
_PAUSE_SECONDS = 0.08
_FOLLOWING = "Provisional: following the change"
_CHOICES = {
    "requirement": "Cheapest here that meets the requirement",
    "topsis": "TOPSIS compromise",
    "utopia": "Nearest utopia",
    "cap": "Best within the cap",
}
_TERMS = ("Front", "TOPSIS", "Entropy weights", "Utopia", "NSGA-II", "GA, DE", "Quality loss", "Grade")


class ParetoExplorer(Panel):
    """The front of cost against quality, from which to pick a design.

    It shades the designs that miss the requirement, opens on the cheapest that meets it, and marks the design
    that `tw.advise` recommends. The front follows a linked slider, and is pale until it is exact.

    Parameters
    ----------
    assembly : Assembly
        The design to show.
    against : str, default "worst_case"
        The measure of quality, as in `tw.pareto`.
    output : str, optional
        The output to show first.

    Attributes
    ----------
    assembly : Assembly
        The design that is searched from. "Use this design" sets it.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> widget = tw.ParetoExplorer(tw.example("shaft_end_play"))
    >>> chosen = widget.selected  # None until the search, which runs in the background, is done
    >>> widget.close()
    """

    def __init__(self, assembly: Assembly, *, against: str = "worst_case", output: str | None = None) -> None:
        super().__init__(assembly)
        self.add_class("tw-pareto")
        checks.one_of(against, AGAINST, "objective")
        self._output = None if output is None else assembly.core.output_name(output)
        # What the plot shows, what the search has found for this very assembly, and the last that any found.
        self._shown: Draft | None = None
        self._found: Draft | None = None
        self._basis: Draft | None = None
        self._choice: Choice | None = None
        self._today: tuple[float, float] | None = None
        self._advised: tuple[float, float] | None = None
        self._failing: Mask | None = None
        self._taken: Assembly | None = None
        self._is_searching = self._has_started = False
        self._adviser, self._follower = Worker(self._message.error), Follower(self._show_guess)

        self._heading, self._notes = controls.html("", "tw-heading"), controls.html()
        self._warning, self._shading = controls.html(), controls.html()
        self._advice = controls.styled(AdviceView(self), "tw-lead")
        self._views = W.ToggleButtons(options=_VIEWS)
        options = [(title, key) for key, title in _QUALITIES.items()]
        self._against = W.Dropdown(description="Quality", options=options, value=against)
        self._outputs = OutputChooser(description="Output")
        self._method = W.Dropdown(description="Search", options=list(_SEARCHES))
        self._log = W.Checkbox(description="Log scales", tooltip="Log scales", indent=False)
        self._view = FrontView(
            self, on_select=self._picked, on_stop=self._halt, on_restart=self._restart, height=460
        )
        self._chooser = ChoiceControls(self, self._choose)
        self._card = DesignCard(self, self._use)
        self._export = Download("Export CSV", self._csv, self._message)
        self._allocation: AllocationView | None = None
        self._curves: CostCurves | None = None

        for control in (self._views, self._method):
            self.wiring.on(control, self._restart)
        for control in (self._against, self._outputs):
            self.wiring.on(control, self._change_objective)
        self.wiring.on(self._log, self._draw)
        settings = controls.row(self._against, self._outputs, self._method, self._log, self._export)
        plot = controls.card("", self._view, self._shading, self._chooser)
        self._front_page = controls.stack(settings, controls.columns(plot, self._card), self._notes)
        self._pages = controls.stack(self._front_page)
        terms = controls.html(pieces.glossary(*_TERMS))
        self._open(self._heading, self._advice, self._views, self._message, self._warning, self._pages, terms)

    @property
    def front(self) -> CostFront | None:
        """The front on show; None during a search, and while it is provisional."""
        return None if self._is_stale or not self._found else self._found.front

    @property
    def selected(self) -> Assembly | None:
        """The design chosen on the front; None until there is one."""
        return None if self._is_stale else self._card.design

    def _change_objective(self) -> None:
        self._output = self._outputs.value
        self._chooser.forget_cap()
        self._restart()

    def _restart(self) -> None:
        self._basis = None
        self.redraw()

    def _use(self, design: Assembly) -> None:
        # Another point of the same front leaves the front as it is; only today's mark moves.
        self._taken = design
        try:
            self.assembly = design
        finally:
            self._taken = None

    def _refresh(self) -> None:
        assembly, view = self.assembly, self._views.value
        found, row, basis = self._found, self._view.selected, self._basis
        is_like = basis and all(
            list(getattr(basis.assembly, kind)) == list(getattr(assembly, kind))
            for kind in ("dimensions", "outputs")
        )
        self._advised = None
        if is_like and self._advice.words.value:
            # Shorter words would move the page, and the slider under the pointer with it.
            self._advice.withdraw()
            self._advice.add_class(PROVISIONAL)
        else:
            self._advice.remove_class(PROVISIONAL)
            self._advice.say("Looking for the best change…" * bool(assembly.core.limited))
        work = partial(advised_point, assembly, self._against.value, self._output)
        self._adviser.start(work, self._show_advice, delay=_DRAG_OVER_SECONDS * self._has_started)
        is_checked = view == "front" and self._failing is not None
        if assembly is self._taken and found and found.front and is_checked and row is not None:
            self._today = tuple(found.points[row].tolist())
            self._shown = self._found = replace(found, front=replace(found.front, today=self._today))
            self._mark()
            self._picked()
            return
        delay, self._has_started = _DRAG_OVER_SECONDS * self._has_started, True
        if basis and is_like:
            self._withdraw()
            self._follower.follow(assembly, basis, may_search=not _SEARCHES[self._method.value])
            delay = _PAUSE_SECONDS
        else:
            self._clear("The design appears here once the search ends, or when you click a point.")
        self._heading.value = markup.heading(assembly.title or "Cost and quality", assembly.description)
        if view == "rule" and not self._allocation:
            self._allocation = AllocationView(self, self._use)
        if view == "curves" and not self._curves:
            self._curves = CostCurves(self)
        pages = {"front": self._front_page, "rule": self._allocation, "curves": self._curves}
        self._pages.children = [page for page in pages.values() if page]
        for key, page in pages.items():
            if page:
                controls.show(page, key == view)
        has_prices = any(part.cost is not None or part.processes for part in assembly.dimensions.values())
        detail = f"A relative curve stands in, since no part has a price. {markup.go('prices', 'Add prices')}"
        self._warning.value = "" if has_prices else f"<p><b>Illustrative costs.</b> {detail}</p>"
        if view == "front":
            self._start(delay)
        elif view == "rule" and self._allocation:
            self._allocation.start(delay)
        elif self._curves:
            model = CostModel(assembly)
            model.require_choice()
            self._curves.show(model)

    def _show_advice(self, found: tuple[Advice | str, tuple[float, float] | None]) -> None:
        advice, self._advised = found
        self._advice.show(advice) if self.assembly.core.limited else self._advice.say("")
        self._advice.remove_class(PROVISIONAL)
        if self._shown:
            self._mark()

    def _withdraw(self) -> None:
        """What is on show stays, but as a guess, from which no design can be taken."""
        if self._failing is not None:
            self._view.shade(())
        self._found = self._choice = self._failing = self._view.selected = None
        self._is_searching, self._export.disabled = False, True
        self._view.plot.add_class(PROVISIONAL)
        self._card.withdraw()
        if self._shading.value:
            self._shading.value = markup.note(
                "The designs are checked against the requirement once they are exact."
            )

    def _clear(self, why: str) -> None:
        self._follower.stop()
        self._withdraw()
        self._shown = self._basis = self._today = None
        self._notes.value = self._warning.value = self._shading.value = ""
        self._view.plot.remove_class(PROVISIONAL)
        self._view.clear()
        self._view.ended("")
        self._chooser.message.clear()
        self._card.clear(why)
        if self._allocation:
            self._allocation.clear(why)
        if self._curves:
            self._curves.clear()

    def _start(self, delay: float) -> None:
        assembly, against = self.assembly, self._against.value
        if self._output is None or self._output not in assembly.outputs:
            self._output = assembly.core.main_output
        self._outputs.offer(assembly, self._output)
        if against == "reject":
            controls.show(self._outputs, False)
        output, settings = None if against == "reject" else self._output, _SEARCHES[self._method.value]

        def work(report: Callable[..., None]) -> Draft:
            if followed := self._follower.front_of(assembly):
                return followed
            search = None
            search = FrontSearch(assembly, against, output, 0, lambda *state: report(search, *state))
            return Draft.of_front(search, search.run(settings))

        self._is_searching = True
        self._view.running(0, _FOLLOWING if self._shown else "Starting the search")
        self._worker.start(work, self._finish, progress=self._advance, delay=delay)

    def _show_guess(self, draft: Draft) -> None:
        self._basis = draft if draft.front else self._basis
        self._show(draft)

    def _show(self, draft: Draft) -> None:
        self._shown, self._today = draft, (draft.search.today.cost, draft.search.today.value)
        if draft is self._found:
            self._basis = draft
            self._view.plot.remove_class(PROVISIONAL)
        self._view.selected = None
        self._draw()

    def _advance(
        self, search: FrontSearch | None, share: float, stage: str, members: Callable[[], tuple[Array, Array]]
    ) -> None:
        # A guess at the whole front says more than its first few designs, but NSGA-II is there to be watched.
        keeps_guess = self._shown is not self._found and not _SEARCHES[self._method.value]
        self._view.running(share, f"Provisional. {stage}" if keeps_guess else stage)
        if search and len((found := Draft.of_members(search, *members())).points):
            self._found = found
            if not keeps_guess:
                self._show(found)

    def _halt(self) -> None:
        if not self._is_searching:
            return
        self._worker.cancel()
        self._follower.stop()
        if found := self._found:
            front = found.search.unfinished(found.points, found.tolerances)
            self._finish(Draft.of_front(found.search, front), "Stopped early")
        else:
            self._is_searching = False
            self._view.ended(
                "Stopped before any design was found" + "; this front is provisional" * bool(self._shown)
            )

    def _finish(self, found: Draft, word: str = "Finished") -> None:
        front, has_followed = found.front, self._shown is not self._found
        assert front
        self._follower.stop()
        self._found, self._is_searching, self._export.disabled = found, False, False
        self._show(found)
        count = (
            f"{len(front)} designs. Click one, or use the arrow keys." if len(front) > 1 else "one design."
        )
        self._view.ended(f"{word}: {count}")
        self._notes.value = "".join(map(markup.note, front.warnings))
        self._shading.value = markup.note("Checking the designs against the requirement…")
        delay = (_DRAG_OVER_SECONDS - _PAUSE_SECONDS) * has_followed
        self._worker.start(lambda _: front.failing(), partial(self._shade, found), delay=delay)

    def _shade(self, found: Draft, failing: Mask) -> None:
        self._failing = failing
        self._shading.value = markup.note(shading_note(failing) if self.assembly.core.limited else "")
        self._view.shade(failing_bands(found.points[:, 0], failing))
        try:
            self._choose()
        except TolwidgetsError as error:
            self._chooser.message.error(error)

    def _draw(self) -> None:
        if shown := self._shown:
            search, rows, log = shown.search, range(len(shown.points)), self._log.value
            is_rate, costs = search.against == "reject", [*shown.points[:, 0], search.today.cost]
            self._view.set_axes(
                Axis(search.labels[0], log and bool(min(costs) > 0)),
                Axis(search.labels[1], log or is_rate, is_rate),
            )
            is_guess = shown is not self._found
            hovers = [_FOLLOWING if is_guess else shown.hover(row) for row in rows]
            joined = bool(shown.front or is_guess) and not search.model.options
            self._view.draw(shown.points, hovers, self._marks(), joined=joined)

    def _marks(self) -> dict[str, tuple[float, float] | None]:
        if (advice := self._advice.advice) and advice.status == "keep":
            return {"Today": None, f"{RECOMMENDED}: as today": self._today}
        return {"Today": self._today, RECOMMENDED: self._advised}

    def _mark(self) -> None:
        self._view.mark(self._marks())

    def _choose(self) -> None:
        if (front := self.front) and self._failing is not None:
            self._choice = None
            try:
                can_pass = bool(self.assembly.core.limited) and not self._failing.all()
                self._choice = self._chooser.choose(front, can_pass)
                self._view.selected = self._choice.index
            finally:
                self._picked()

    def _picked(self) -> None:
        found, row, choice = self._found, self._view.selected, self._choice
        if found is None or found is not self._shown or row is None or self._today is None:
            self._view.selected = None
            return
        search, design = found.search, found.design(row)
        tiles = []
        if search.against != "reject":
            now, before = (
                with_unit(number(value, 3), search.unit) for value in (found.points[row, 1], self._today[1])
            )
            tiles.append((search.quality, now, f"today {before}"))
        if choice and choice.method in ("topsis", "utopia"):
            caption = "TOPSIS closeness" if choice.method == "topsis" else "Distance from utopia"
            tiles.append((caption, f"{choice.scores[row]:.3f}", f"best {choice.scores[choice.index]:.3f}"))
        self._card.show(
            _CHOICES[choice.method] if choice and choice.index == row else "Selected design", design, *tiles
        )

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows."""
        advice, front, row = self._advice.advice, self.front, self._view.selected
        advised = advice_tables(advice)[:1]
        if self._views.value == "rule" and self._allocation and (best := self._allocation.best):
            return Summary([best.plot], [*advised, best])
        if not front or row is None:
            return Summary([front.plot] if front else [], [*advised, front])
        design, (cost, quality) = front.assembly_at(row), front.objectives[row].tolist()
        choice = replace(front.pick(), index=row, assembly=design, objectives=(cost, quality))
        facts = Table("The chosen design", choice.tables()[0].rows[:2])
        sizes = replace(design.tables()[0], title="")
        return Summary([choice.plot], [*advised, facts, sizes, verdict_on(design, lambda _: None)])

    def _csv(self) -> tuple[str, bytes]:
        assert self._found and self._found.front
        return "front.csv", self._found.front.to_csv().encode("utf-8-sig")

    def set_visible(self, visible: bool) -> None:
        if not visible and (self._worker.busy or self._adviser.busy):
            self._worker.cancel()
            self._adviser.cancel()
            self._follower.stop()
            self._is_stale = True
        super().set_visible(visible)

    def stop_work(self) -> None:
        if self._is_open:
            self._halt()
        super().stop_work()
        self._card.worker.cancel()
        self._adviser.cancel()
        self._follower.stop()
        if self._allocation:
            self._allocation.card.worker.cancel()
            self._allocation.stopped()

    def _failed(self, error: Exception) -> None:
        self._clear("There is no design to show; the message above says why.")
        super()._failed(error)
