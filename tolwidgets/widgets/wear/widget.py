"""Trade scrap against failure in service, and see the chosen design wear."""

import threading
from collections.abc import Callable
from dataclasses import replace

import traitlets

from ...common.arrays import Array
from ...common.formatting import number
from ...files.assembly_file import to_toml
from ...methods.advice.advise import RECOMMENDED, Advice
from ...methods.advice.verdict import Verdict
from ...methods.wear.compiled_law import wear_model
from ...methods.wear.tradeoff.design import RateEstimator, WearDesign, with_conditions
from ...methods.wear.tradeoff.front import POINT_LABELS, WearFront
from ...methods.wear.tradeoff.life_history import LifeHistory, life_history
from ...methods.wear.tradeoff.scrap_failure import SAMPLES, as_sampling, search_front
from ...methods.wear.tradeoff.search_space import Budget
from ...model.assembly import Assembly
from ..base import controls, markup
from ..base.controls import typed_number
from ..base.panel import AssemblyTrait, Panel
from ..base.worker import Worker
from ..decision import pieces
from ..decision.advice_view import AdviceView
from ..decision.answers import advice_on, verdict_on
from ..saved.summary import Summary, advice_tables
from .design_card import WearDesignCard, as_judged
from .front_card import WearFrontCard
from .life_view import LifeView
from .options import WearOptions

Report = Callable[..., None]
_ABOUT = (
    "Moving the means trades parts scrapped when new against parts that wear out of their limits in service."
)
_NO_LAW = (
    "Nothing in this assembly wears. Once it says how much a part loses over its life, this page trades "
    "scrap against failure in service. The one-way clutch example shows it."
)
_LOOKING = "Looking for the best change…"
# A drag of a linked slider should not start a search at every step.
_DEBOUNCE_SECONDS = 0.3


class ScrapFailureViewer(Panel):
    """The front of scrap against failure in service, and how the chosen design wears.

    It shades the rates that miss the requirement, and opens on the design that `tw.advise` recommends.

    Parameters
    ----------
    assembly : Assembly
        A design with a wear law, and a `mean_range` for each mean that may move.
    output : str, optional
        The one output whose limits count. By default all that have limits do.
    samples : int, default 100,000
        The most assemblies on which each design's rates are counted.
    seed : int, default 0
        The same seed gives the same draws.

    Attributes
    ----------
    assembly : Assembly
        It changes only when the user asks, with "Use this design" or "Search again".
    front : WearFront or None
        The finished search.
    selected : Assembly or None
        The design on show.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> widget = tw.ScrapFailureViewer(tw.example("one_way_clutch"), samples=1000)
    >>> front = widget.front  # None until the search, which runs in the background, is done
    >>> widget.close()
    """

    front = traitlets.Instance(WearFront, allow_none=True, read_only=True)
    selected = AssemblyTrait(None, allow_none=True, read_only=True)

    def __init__(
        self, assembly: Assembly, *, output: str | None = None, samples: int = SAMPLES, seed: int = 0
    ) -> None:
        super().__init__(assembly)
        self.add_class("tw-wear")
        output = None if output is None else assembly.core.output_name(output, needs_limits=True)
        self._sampling = as_sampling(output, samples, seed)
        self._details = Worker(self._detail_failed)
        self._stop_asked = threading.Event()
        self._cost_cap: float | None = None
        self._applied: Assembly | None = None
        self._chosen: tuple[str, WearDesign] | None = None
        self._searched: Assembly | None = None

        self._card = WearFrontCard(
            self,
            self._sampling.samples,
            on_select=self._select,
            on_stop=self._end_early,
            on_restart=self._search,
        )
        self._life, self._options = LifeView(self), WearOptions(self)
        self._heading = controls.html("", "tw-heading")
        self._design = WearDesignCard(self._design_file, self._front_file)
        self._advice = controls.styled(AdviceView(self), "tw-lead")
        self._advised: WearDesign | None = None
        self._adviser = Worker(self._message.error)
        self._wire()
        terms = controls.html(pieces.glossary("Front", "Utopia", "B10", "ppm", "Monte Carlo", "95%"))
        beside = controls.stack(self._design, self._options)
        self._body = controls.stack(
            self._advice, controls.columns(self._card, beside), controls.card("", self._life), terms
        )
        self._open(self._heading, self._message, self._body)

    def _wire(self) -> None:
        options = self._options
        self.wiring.on(self._design.use, self._apply, self._design.error)
        self.wiring.on(self._card.recommended, self._select_advised)
        actions = {
            self._weigh: (options.choose, options.basis, options.scrap, options.failure),
            self._cap_failure: (options.find,),
            self._what_if: (options.rate, options.value),
            self._other_condition: (options.condition,),
            self._adopt_conditions: (options.adopt,),
            self._free_tolerances: (options.free,),
            self._fix_tolerances: (options.fix,),
        }
        for action, triggers in actions.items():
            for control in triggers:
                self.wiring.on(control, action, options.error)

    # The search

    def _refresh(self) -> None:
        assembly = self.assembly
        if assembly is self._applied and self.front:
            self._advice.say(_LOOKING)
            self._advise(then_select=False)
            return
        is_first, is_other, self._searched = self._searched is None, assembly is not self._searched, assembly
        self._heading.value = markup.heading(assembly.title or "Scrap and failure", _ABOUT)
        if self._sampling.output not in assembly.outputs:
            self._sampling = self._sampling._replace(output=None)
        if is_other:
            self._cost_cap = None
        self._forget()
        controls.show(self._body, False)
        if not assembly.wear:
            self._message.say(_NO_LAW)
            return
        self._options.follow(wear_model(assembly, self._sampling.output))
        if self._cost_cap is not None:
            self._options.cost_cap.value = repr(self._cost_cap)
        controls.show(self._body, True)
        self._search(delay=0 if is_first else _DEBOUNCE_SECONDS)

    def _forget(self) -> None:
        self._details.cancel()
        self._adviser.cancel()
        self._chosen = self._applied = self._advised = None
        self._advice.say("")
        self._card.clear()
        self._clear_history()
        self._options.trend.value = self._options.loss.value = ""
        self._options.error.clear()
        self._design.error.clear()
        self._set_front(None)

    def _set_front(self, front: WearFront | None) -> None:
        options = self._options
        options.choose.disabled = options.find.disabled = self._design.export.disabled = front is None
        options.fix.disabled = self._cost_cap is None
        self.set_trait("front", front)

    def _search(self, delay: float = 0.0) -> None:
        assembly, cost_cap, stop_asked = self.assembly, self._cost_cap, threading.Event()
        self._forget()
        self._message.clear()
        with self.wiring.syncing():
            self._options.reset_conditions()
        self._stop_asked, check, sampling = stop_asked, self._check(), self._sampling
        self._card.view.running(0, "Finding where assemblies go together…")
        latest: list[Array] = []

        def work(report: Report) -> WearFront:
            return search_front(
                assembly,
                sampling,
                cost_cap,
                report,
                on_designs=latest.append,
                should_stop=stop_asked.is_set,
            )

        def progress(share: float) -> None:
            if latest:
                self._card.searching(share, latest[-1])

        # The advice does not wait for the front, and stands even where there is none.
        self._advice.say(_LOOKING)
        self._adviser.start(
            lambda report: advice_on(assembly, report, sampling.seed), self._advice.show, delay=delay
        )
        self._worker.start(work, self._found, progress=progress, delay=delay)
        self._show_history(
            "Initial", lambda report: check(assembly, tick=report), delay=delay + _DEBOUNCE_SECONDS
        )

    def _check(self) -> RateEstimator:
        return self.front.estimator if self.front else RateEstimator(*self._sampling, (), ())

    def _end_early(self) -> None:
        """The first press keeps what has been found; a second one gives up on that too."""
        if self._stop_asked.is_set() or not len(self._card.rates):
            self.stop_work()
        self._stop_asked.set()

    def stop_work(self) -> None:
        if self._adviser.busy:
            self._adviser.cancel()
            self._advice.say("")
        if self._worker.busy:
            self._card.clear("Stopped. Press Restart to search again.")
        if self._details.busy:
            self._clear_history()
        self._details.cancel()
        super().stop_work()

    def _failed(self, error: Exception) -> None:
        self._card.clear("No front.")
        super()._failed(error)

    def _found(self, front: WearFront) -> None:
        self._set_front(front)
        self._card.finished(front)
        # Whoever stopped the search, or set it a cap, wants to see what it found.
        is_asked_for = self._cost_cap is not None or self._stop_asked.is_set()
        if is_asked_for:
            self._card.select_point("nearest_utopia")
        self._advise(then_select=not is_asked_for)

    def _advise(self, *, then_select: bool) -> None:
        assembly, check, seed, chosen = self.assembly, self._check(), self._sampling.seed, self._chosen
        self._advised = None
        self._card.show_requirement(assembly if self._sampling.output is None else None, None)

        def work(report: Report) -> tuple[Advice | str, WearDesign | None]:
            advice = advice_on(assembly, report, seed)
            if isinstance(advice, str) or advice.status == "infeasible":
                return advice, None
            design = check(advice.assembly, tick=report)
            return advice, as_judged(design, advice.after) if check.output is None else design

        def done(found: tuple[Advice | str, WearDesign | None]) -> None:
            advice, self._advised = found
            self._advice.show(advice)
            self._card.show_requirement(assembly if check.output is None else None, self._advised)
            is_untouched = self._chosen is chosen or (self._chosen and self._chosen[0] == "Initial")
            if then_select and is_untouched:
                self._select_advised() if self._advised else self._card.select_point("nearest_utopia")

        self._adviser.start(work, done)

    def _select_advised(self) -> None:
        if self._advised:
            self._select(RECOMMENDED, self._advised)

    def set_visible(self, visible: bool) -> None:
        if not visible and (self._worker.busy or self._adviser.busy):
            self.stop_work()
            self._is_stale = True
        super().set_visible(visible)

    # The selected design

    def _select(self, title: str, design: WearDesign) -> None:
        with self.wiring.syncing():
            self._options.reset_conditions()
        self._options.loss.value = ""
        self._choose(title, design)
        self._show_history(title, lambda _: design)

    def _choose(self, title: str, design: WearDesign) -> None:
        self._chosen, self._card.view.selected = (title, design), design.index
        if self.front:
            self._options.trend.value = self.front.trend(design)._repr_html_()

    def _show_history(
        self,
        title: str,
        find: Callable[[Report], WearDesign],
        *,
        is_what_if: bool = False,
        delay: float = 0.0,
    ) -> None:
        """Work out a design's life history in the background; until then the old figures are greyed."""
        check = self._check()
        self._design.working(title)
        self.add_class("tw-wear-busy")

        def work(report: Report) -> tuple[LifeHistory, Verdict | str]:
            history = life_history(find(report), check, report)
            return history, verdict_on(history.design.assembly, report, check.seed)

        def done(found: tuple[LifeHistory, Verdict | str]) -> None:
            history, verdict = found
            design = history.design
            if not is_what_if:
                self._choose(title, design)
            is_marked = design.index is None and title not in (*POINT_LABELS.values(), RECOMMENDED)
            self._card.mark({"What if" if is_what_if else title: design.rates} if is_marked else {})
            self._design.draw(title, history, verdict, is_in_use=design.assembly == self.assembly)
            self._life.draw(history)
            self.remove_class("tw-wear-busy")
            self._options.adopt.disabled = not is_what_if
            self.set_trait("selected", design.assembly)

        self._details.start(work, done, delay=delay)

    def _clear_history(self) -> None:
        self._design.clear()
        self._life.clear()
        self.remove_class("tw-wear-busy")
        self._options.adopt.disabled = True
        self.set_trait("selected", None)

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows."""
        advice, front = self._advice.advice, self.front
        advised = advice_tables(advice)[:1]
        chosen = [replace(self._chosen[1].tables()[0], title=self._chosen[0])] if self._chosen else []
        return Summary([front.plot] if front else [], [*advised, front, *chosen])

    def _detail_failed(self, error: Exception) -> None:
        self._clear_history()
        self._card.mark({})
        self._design.error.error(error)

    def _apply(self) -> None:
        if (design := self.selected) is not None:
            # Under other conditions the front no longer holds, and is searched again.
            self._applied = design if self._chosen and design == self._chosen[1].assembly else None
            self._design.use.disabled = True
            self.assembly = design

    def _design_file(self) -> tuple[str, bytes]:
        return "design.toml", to_toml(self.selected).encode()

    def _front_file(self) -> tuple[str, bytes]:
        assert self.front
        return "scrap_and_failure.csv", self.front.to_csv().encode("utf-8-sig")

    # The four options

    def _weigh(self) -> None:
        scrap, failure = self._options.weights()
        ratio = f"{number(scrap)} : {number(failure)}"
        if self.front and self._options.basis.value == "weights":
            self._select(
                f"Scrap and failure weighted {ratio}", self.front.weighted(scrap=scrap, failure=failure)
            )
        elif self.front:
            design = self.front.cheapest(scrap_cost=scrap, failure_cost=failure)
            self._select(f"Least cost, at {ratio}", design)
            now, before = (
                number(one.loss(scrap, failure), 3) for one in (design, self.front.points["initial"])
            )
            self._options.loss.value = markup.note(
                f"Loss for each part made: {now}, against {before} at first."
            )

    def _cap_failure(self) -> None:
        cap, front = self._options.most_failure(), self.front
        if front:
            front.choose(cap={"failure": cap})  # says at once if no design can meet it
            with self.wiring.syncing():
                self._options.reset_conditions()
            self._show_history(
                f"Failure within {number(100 * cap)}%",
                lambda report: front.least_scrap(failure=cap, progress=report),
            )

    def _other_condition(self) -> None:
        with self.wiring.syncing():
            self._options.reset_value()
        self._what_if()

    def _what_if(self) -> None:
        factor, values = self._options.conditions()
        if not self._chosen:
            return
        (title, design), check = self._chosen, self._check()
        changes = [f"{number(100 * factor)}% of the wear rate"] * (factor != 1)
        changes += [f"{name} = {number(value, 6)}" for name, value in values.items()]
        title = f"{title}, with {' and '.join(changes)}" if changes else title
        self._show_history(
            title,
            lambda report: check.what_if(design, factor, values, report),
            is_what_if=bool(changes),
            delay=0.05,
        )

    def _adopt_conditions(self) -> None:
        self.assembly = with_conditions(self.assembly, *self._options.conditions())

    def _free_tolerances(self) -> None:
        cap = typed_number(self._options.cost_cap.value, "The cap on cost")
        Budget(self.assembly, cap)  # refuses a cap that nothing meets while the old front still stands
        self._cost_cap = cap
        self._search()

    def _fix_tolerances(self) -> None:
        self._cost_cap = None
        self._search()
