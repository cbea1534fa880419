"""Drag a tolerance, and see the reject rate and the part to blame."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import ipywidgets as W

from ...common.formatting import symbol
from ...errors import AnalysisError
from ...methods.stackup.live_stack import LiveAnalysis, LiveStack
from ...methods.stackup.stackup import stackup
from ...methods.stackup.variance import spread
from ...model.assembly import Assembly
from ..base import controls, markup
from ..base.controls import Message
from ..decision import pieces
from ..decision.answers import verdict_on
from ..inputs.output_controls import LimitBoxes
from ..inputs.part_rows import PartRows
from ..inputs.slider_panel import REST_SECONDS, SliderPanel
from ..saved.summary import Summary
from .drawing import Drawing
from .formula import typeset
from .histogram import Histogram
from .live_figures import Design, Rate, contribution_bars, live_figures

if TYPE_CHECKING:
    from ...methods.advice.verdict import Verdict

# With fewer rejects than this, `reliability` is more precise than the count, and replaces it after a drag.
_FEW_REJECTS = 10_000
_DRAG_OVER_SECONDS = 0.4
# A longer list starts with the dimensions that matter most.
_MOST_IN_FILE_ORDER = 8
_METHOD_TERMS = ("Variance", "Closed form", "Monte Carlo", "Importance sampling", "95%")


class ToleranceSliders(SliderPanel):
    """Sliders for every dimension of an output, with its loop diagram, a live histogram and the verdict.

    Parameters
    ----------
    assembly : Assembly
        The design to show.
    output : str, optional
        The output to show first.

    Attributes
    ----------
    assembly : Assembly
        The design on show. Set, observe or link it, as any trait.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> widget = tw.ToleranceSliders(tw.example("shaft_end_play"))
    >>> widget.assembly = tw.example("gear_pair")
    >>> widget.close()
    """

    def __init__(self, assembly: Assembly, *, output: str | None = None) -> None:
        super().__init__(assembly, output)
        self.add_class("tw-sliders")
        self._analysis = LiveAnalysis()
        self._first: Design | None = None
        self._now: Design | None = None

        self._heading = controls.html("", "tw-heading")
        self._formula = controls.styled(
            W.HTMLMath(), "tw-formula", "tw-grow", "tex2jax_process", "mathjax_process"
        )
        self._banner, self._figures = controls.html("", "tw-verdict"), controls.html("", "tw-live-figures")
        self._drawing = Drawing()
        self._histogram = Histogram()
        self._magnify = W.Checkbox(description="Magnify the tails", indent=False)
        self._bars = controls.html()
        self._limits = LimitBoxes()
        self._limit_error = Message()
        self._rows = PartRows(self, self._edit)
        fit = controls.button("Fit axis")

        self.wiring.on(self._magnify, self._draw)
        self.wiring.on(fit, self._fit_axis)
        for box in self._limits.boxes.values():
            self.wiring.on(box, self._set_limits, self._limit_error)

        legend = controls.html(markup.note("After a change, a dashed line shows the start."), "tw-grow")
        plot = controls.card("", self._histogram, controls.row(legend, self._magnify, fit), self._figures)
        limits = controls.row(*self._limits.boxes.values(), self._limit_error, classes=("tw-limits",))
        top = controls.row(self._formula, self._reset)
        self._results = controls.stack(self._verdict_view(), plot)
        self._inputs = controls.stack(
            self._drawing, controls.card("", self._outputs, top, limits, self._rows.pages, self._rows)
        )
        self._bars_card = controls.card("Share of the variance", self._bars)
        body = controls.styled(controls.columns(self._results, self._inputs), "tw-sliders-body")
        terms = pieces.glossary("Rejects", "ppm", "Worst case", "Sigma", "RSS", "Cpk", "Cp", *_METHOD_TERMS)
        self._open(self._heading, self._message, body, controls.html(terms))

    def _verdict_view(self) -> W.DOMWidget:
        return self._banner

    def _show_verdict(self, verdict: "Verdict | str | None") -> None:
        """None while the design on show has not been judged."""
        self._banner.value = self._verdict_html(verdict)

    def _verdict_html(self, verdict: "Verdict | str | None") -> str:
        notes = getattr(verdict, "warnings", self.assembly.core.all_warnings)
        return pieces.verdict_banner(verdict) + pieces.cautions(notes)

    def _set_limits(self) -> None:
        self._edit(self.assembly.with_output(self._output, **self._limits.read()), False)

    def _refresh(self) -> None:
        if self._has_new_structure():
            self._first = None
            self._lay_out(self._output)
        try:
            self._analyse()
        finally:
            # After the plot, which every earlier message would hold up.
            self._rows.follow()
            self._limit_error.clear()
            self._limits.follow(self.assembly.outputs[self._output])

    def _analyse(self) -> None:
        assembly, name, is_new = self.assembly, self._output, self._first is None
        # The starting design is judged by the limits now on show, so that its figures compare.
        if self._first is None or self._first.stack.assembly.outputs != assembly.outputs:
            self._first = Design(self._analysis.start(self._start.replace(outputs=assembly.outputs), name))
        is_start = assembly == self._first.stack.assembly
        self._now = self._first if is_start else Design(self._analysis.draft(assembly, name))
        fits = is_new or not (self._is_dragging or (not is_start and self._histogram.holds(self._now.stack)))
        draw = self._fit_axis if fits else self._draw
        draw()
        if is_new:
            self._drawing.draw_chains(assembly)
        self._show_verdict(None)
        self._complete(self._now, self._first, draw)

    def _lay_out(self, name: str) -> None:
        assembly = self.assembly
        self._heading.value = markup.heading(assembly.title or "Tolerances", assembly.description)
        solved = f"{', '.join(map(symbol, assembly.unknowns))}: solved from the geometry" * bool(
            assembly.unknowns
        )
        self._formula.value = typeset(name, assembly.core.formulas[name]) + markup.note(solved)
        used = assembly.core.function(name).used
        parts = [key for key, part in assembly.dimensions.items() if key in used and part.role != "model"]
        # A float follows from two sizes, and has only its share.
        parts = [
            key for key in parts if not ((callout := assembly.dimensions[key].callout) and callout.between)
        ]
        if len(parts) > _MOST_IN_FILE_ORDER:
            shares = dict(zip(assembly.dimensions, spread(assembly, name).shares, strict=True))
            parts.sort(key=lambda key: -shares[key])
        names = [*parts, *(key for key in assembly.constants if key in used)]
        self._rows.bind(names)
        # The bars go under whichever column is shorter.
        is_long = len(names) > 4
        self._results.children = [*self._results.children[:2], *[self._bars_card] * is_long]
        self._inputs.children = [*self._inputs.children[:2], *[self._bars_card] * (not is_long)]

    def _fit_axis(self) -> None:
        if self._now and self._first:
            self._histogram.fit(self._now.stack, self._first.stack)
            self._draw()

    def _draw(self) -> None:
        if (now := self._now) and (first := self._first):
            self._histogram.draw(now.stack, first.stack.sample, magnify=self._magnify.value)
            self._figures.value = live_figures(now, first)
            if self._is_time_for_sides():
                self._bars.value = contribution_bars(now.stack, None if now is first else first.stack)
                self._drawing.follow(now.stack.assembly, now.stack.output)

    def _complete(self, now: Design, first: Design, draw: Callable[[], None]) -> None:
        """Replace a draft once the slider rests, and go on to the verdict."""
        assembly, name = self.assembly, self._output

        def completed(stack: LiveStack) -> None:
            now.stack = stack
            draw()
            self._judge(now, first, _DRAG_OVER_SECONDS - REST_SECONDS)

        def full(report: Callable[..., None]) -> LiveStack:
            return self._analysis.full(assembly, name, report) if now.stack.is_draft else now.stack

        if now.stack.is_draft or self._has_stale_sides:
            self._worker.start(full, completed, delay=REST_SECONDS)
        else:
            self._judge(now, first, _DRAG_OVER_SECONDS)

    def _judge(self, now: Design, first: Design, delay: float) -> None:
        """Once a drag is over: the verdict first, and then closer reject rates."""
        assembly, name = self.assembly, self._output

        def judged(verdict: "Verdict | str") -> None:
            now.verdict = verdict
            self._drawing.draw_chains(assembly)
            self._show_verdict(verdict)
            if assembly.outputs[name].has_limits:
                self._worker.start(refine, lambda _: self._draw())

        def refine(report: Callable[..., None]) -> None:
            for design in (first, now):
                design.refined = design.refined or _closer_rate(design, report)

        self._worker.start(lambda report: verdict_on(assembly, report), judged, delay=delay)

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows."""
        from ...methods.stackup.figure import draw_histogram

        if not (now := self._now):
            return Summary()
        stack = stackup(now.stack.assembly, output=now.stack.output)
        histogram = partial(draw_histogram, sample=now.stack.sample, stack=stack)
        return Summary([histogram], [now.verdict, *stack.tables()[1:]])

    def _failed(self, error: Exception) -> None:
        self._now = None
        self._histogram.clear()
        self._bars.value = self._banner.value = self._figures.value = ""
        controls.show(self._drawing, False)
        super()._failed(error)


def _closer_rate(design: Design, report: Callable[..., None]) -> Rate | None:
    """The verdict's own figure where that is of this output alone, so that a page does not show two."""
    from ...methods.reliability.reliability import reliability

    assembly, counted = design.stack.assembly, design.stack.sample.simulation
    verdict = design.verdict or verdict_on(assembly, report)
    check = None if isinstance(verdict, str) else verdict.check("rejects")
    is_alone = check and check.outputs == (counted.output,) and not assembly.outputs[counted.output].over
    if check and check.interval and is_alone:
        return check.value, check.interval, check.method
    if counted.reject * counted.samples >= _FEW_REJECTS:
        return None
    try:
        found = reliability(assembly, output=counted.output, progress=report)
    except AnalysisError:
        # The counted rate, with its interval, still stands.
        return None
    return found.pf, found.interval, found.method
