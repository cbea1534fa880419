"""A mechanism drawn from its loops and chains, which follows the sliders."""

from collections.abc import Callable
from functools import partial

import ipywidgets as W
import numpy as np

from ...common.formatting import measure, number, percent, symbol, with_unit
from ...formula.graph import names_in
from ...methods.mechanism import frames, linkage
from ...methods.mechanism.derivation import derive
from ...methods.mechanism.sweep import FULL_TURN, Sweep, driving_angles, sweep, unit_of
from ...methods.stackup.stackup import stackup
from ...methods.stackup.variance import spread
from ...model.assembly import Assembly
from ..base import controls, markup
from ..base.controls import Message, NumberSlider, show
from ..inputs.part_rows import PartRows
from ..inputs.slider_panel import REST_SECONDS, SliderPanel
from ..saved.summary import Summary
from .captions import FACTORS, nearest_factor
from .chain_view import ChainView
from .sketch_plot import SketchPlot
from .sweep_plot import SweepPlot

_DRAG_OVER_SECONDS = 0.3
_NO_LOOPS = (
    "There is no mechanism to draw: this design is given by formulas, not by links and joints. "
    "The examples with a slider-crank, a four-bar linkage and a robot arm each have a sketch."
)
_BAND_KEY = (
    "Lines: the worst case, with every size at its least favourable limit. Shaded: ±3σ (three standard "
    "deviations), which holds about 99.7% of assemblies. Dashed: the position in the sketch."
)


class Sketch(SliderPanel):
    """Loops and chains to scale among sampled assemblies, the band over a cycle, and the derivation.

    A 3-D chain is turned by dragging it, or with the arrow keys.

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
    >>> widget = tw.Sketch(tw.example("four_bar"))
    >>> design = widget.assembly
    >>> widget.close()
    """

    def __init__(self, assembly: Assembly, *, output: str | None = None) -> None:
        super().__init__(assembly, output)
        self.add_class("tw-sketch")
        self._swept: object = None
        self._over = ""
        self._is_drawn = self._is_rough = False

        self._heading = controls.html("", "tw-grow", "tw-heading")
        self._tiles, self._key, self._bars, self._cycle_note = (controls.html() for _ in range(4))
        self._plot, self._chains, self._band = SketchPlot(), ChainView(), SweepPlot()
        self._angle = controls.styled(NumberSlider("Angle", 0, 0, 360), "tw-driver")
        self._angle_error, self._jams = Message(), Message()
        self._magnify = W.SelectionSlider(options=[1], description="Magnify", _dom_classes=("tw-magnify",))
        self._rows = PartRows(self, self._edit)
        self._explain = W.Checkbox(
            description="Show the derivation: the equations behind these figures", indent=False
        )
        self._derivation = controls.styled(W.HTMLMath(), "tw-formula", "tex2jax_process", "mathjax_process")

        self.wiring.on(self._angle, self._turn, self._angle_error)
        self.wiring.on(self._magnify, self._draw)
        self.wiring.on(self._explain, self.redraw)

        handles = controls.row(self._angle, self._magnify, self._angle_error)
        self._drawing = controls.card("", self._plot, self._chains, handles, self._key, self._jams)
        self._cycle = controls.card("Over a full turn", self._band, self._cycle_note)
        shares = controls.card("Each size's share of the scatter (variance)", self._bars)
        title = controls.row(controls.html(markup.subheading("Sizes")), self._reset, classes=("tw-toolbar",))
        inputs = controls.stack(controls.card("", title, self._rows.pages, self._rows), self._cycle)
        self._body = controls.stack(
            controls.columns(controls.stack(self._tiles, self._drawing, shares), inputs),
            controls.card("", self._explain, self._derivation),
        )
        self._open(
            controls.row(self._heading, self._outputs, classes=("tw-modes",)), self._message, self._body
        )

    def _turn(self) -> None:
        self._edit(self.assembly.with_constants({self._over: self._angle.value}), True)

    def _refresh(self) -> None:
        assembly, self._is_drawn = self.assembly, False
        self._heading.value = markup.heading(assembly.title or "Sketch", assembly.description)
        geometry = assembly.core.geometry
        show(self._body, bool(geometry or assembly.chains))
        if not (assembly.loops or assembly.chains):
            self._message.say(_NO_LOOPS)
        if not (geometry or assembly.chains):
            show(self._outputs, False)
            self._structure = None
            return
        if self._has_new_structure(geometry and geometry.branch.sides, assembly.chains):
            self._lay_out()
        try:
            self._draw()
        finally:
            # After the plot, which every earlier message would hold up.
            self._rows.follow()
            self._angle_error.clear()
            if self._over:
                self._angle.value = assembly.constants[self._over]
        self._is_drawn = True
        self._start_slow_work()
        if self._is_rough or self._has_stale_sides:
            # This takes the slow work's place, which starts anew with the full figures.
            self._worker.start(lambda _: None, lambda _: self.redraw(), delay=REST_SECONDS)

    @property
    def _full_turn(self) -> float:
        return FULL_TURN[unit_of(self.assembly, self._over, self._output)]

    def _lay_out(self) -> None:
        assembly, name = self.assembly, self._output
        self._over, self._swept = next(iter(driving_angles(assembly, name)), ""), None
        used = assembly.core.function(name).used.union(
            *(link.names for link in (linkage.layout(assembly).links if assembly.loops else ())),
            *(names_in(step.graph) for steps in assembly.core.scope.steps.values() for step in steps),
        )
        parts = [key for key, part in assembly.dimensions.items() if key in used and part.role != "model"]
        self._rows.bind([*parts, *(key for key in assembly.constants if key in used and key != self._over)])
        show(self._drawing, bool(assembly.loops or assembly.chains))
        show(self._plot, bool(assembly.loops))
        show(self._chains, bool(assembly.chains))
        self._chains.clear()
        self._band.clear()
        self._plot.clear()
        for part in (self._angle, self._cycle):
            show(part, bool(self._over))
        if self._over:
            self._angle.relabel(f"Angle {symbol(self._over)}", unit_of(assembly, self._over, name))
            self._angle.reset(assembly.constants[self._over], 0, self._full_turn)
        visible = []
        if assembly.loops:
            nominal = linkage.joints(assembly, assembly.core.point)
            paths = linkage.paths(assembly, self._over, self._full_turn, 37) if self._over else []
            self._plot.fit([*nominal, *paths])
            visible.append(linkage.visible_magnification(nominal, linkage.cloud(assembly)))
        if assembly.chains:
            at_means = frames.frames(assembly, assembly.core.point)
            visible.append(frames.visible_magnification(at_means, frames.cloud(assembly)))
        wanted = min(visible, default=1)
        self._magnify.options = [(f"×{f:,}", f) for f in FACTORS if f <= max(1000, 20 * wanted)]
        self._magnify.value = nearest_factor(wanted)

    def _draw(self) -> None:
        assembly, name = self.assembly, self._output
        found, used = spread(assembly, name, rough=self._is_dragging), assembly.core.function(name).used
        self._is_rough = found.is_sampled and self._is_dragging
        shares = sorted(
            (
                (key, float(share))
                for key, share in zip(assembly.dimensions, found.shares, strict=True)
                if key in used
            ),
            key=lambda entry: -entry[1],
        )
        blamed = shares[0] if shares and shares[0][1] > 0 else None
        factor, jammed = self._magnify.value, 0
        if assembly.chains:
            jammed = self._chains.draw(assembly, factor, blamed)
        if assembly.loops:
            nominal, sampled = linkage.joints(assembly, assembly.core.point), linkage.cloud(assembly)
            magnified = [mean + factor * (each - mean) for mean, each in zip(nominal, sampled, strict=True)]
            self._plot.draw(assembly, linkage.layout(assembly), nominal, magnified, blamed)
            jammed = max(jammed, int(np.isnan(sampled[0][0]).sum()))
        self._tiles.value = _tiles(assembly, name, found.mean, found.sigma, blamed)
        self._key.value = markup.note(_key(assembly, factor))
        words = f"{jammed} of the {linkage.CLOUD} samples do not go together, and are not drawn."
        self._jams.say(words, "warn") if jammed else self._jams.clear()
        if not self._is_time_for_sides():
            return
        self._bars.value = markup.bars(
            (markup.part_name(assembly, key), share, f"{share:.1%}", None) for key, share in shares[:12]
        )
        if self._over:
            angle, turn = assembly.constants[self._over], self._full_turn
            self._band.mark(angle if angle == turn else angle % turn)

    def _start_slow_work(self) -> None:
        """The sweep and the derivation wait for the end of a drag, faded meanwhile."""
        assembly, name, over = self.assembly, self._output, self._over
        others = {key: value for key, value in assembly.constants.items() if key != over}
        wanted = (self._structure, assembly.dimensions, assembly.correlations, assembly.unknowns, others)
        must_sweep, must_derive = bool(over) and wanted != self._swept, self._explain.value
        turn = self._full_turn if over else 0.0
        show(self._derivation, must_derive)
        self._derivation.add_class("tw-outdated")
        if must_sweep:
            self._swept = None
            self._band.add_class("tw-outdated")
            self._cycle_note.value = markup.note("Sweeping…")
            self._plot.trace([])

        def work(report: Callable[..., None]) -> tuple[Sweep | None, list[linkage.Points], str]:
            swept = sweep(assembly, over, output=name, progress=report) if must_sweep else None
            paths = linkage.paths(assembly, over, turn) if must_sweep and assembly.loops else []
            return swept, paths, derive(assembly)._repr_html_() if must_derive else ""

        def done(result: tuple[Sweep | None, list[linkage.Points], str]) -> None:
            swept, paths, self._derivation.value = result
            self._derivation.remove_class("tw-outdated")
            if swept:
                self._swept = wanted
                self._plot.trace(paths)
                self._band.draw(swept)
                self._band.remove_class("tw-outdated")
                self._cycle_note.value = "".join(map(markup.note, (_BAND_KEY, *swept.warnings)))

        def progress(share: float) -> None:
            self._cycle_note.value = markup.note(f"Sweeping… {share:.0%}")

        if must_sweep or must_derive:
            self._worker.start(work, done, progress=progress, delay=_DRAG_OVER_SECONDS * self._is_dragging)

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows."""
        from ...methods.mechanism.figure import draw_geometry

        assembly, name = self.assembly, self._output
        cycle = [sweep(assembly, self._over, output=name, progress=lambda _: None).plot] if self._over else []
        return Summary([partial(draw_geometry, assembly=assembly), *cycle], [stackup(assembly, output=name)])

    def _failed(self, error: Exception) -> None:
        self._band.clear()
        self._swept = None
        self._cycle_note.value = self._derivation.value = ""
        if not self._is_drawn:  # The fault is in the drawing itself, not in the slow work.
            self._structure = None
            self._plot.clear()
            self._chains.clear()
            self._tiles.value = self._bars.value = ""
        super()._failed(error)


def _key(assembly: Assembly, factor: int) -> str:
    scale = f"deviations magnified {factor:,} times" if factor > 1 else "to scale"
    words = f"Blue cloud: {linkage.CLOUD} sampled assemblies, {scale}. Orange: the size that matters most."
    if assembly.loops:
        words += " Squares: joints on the frame."
    if assembly.chains:
        words += " Rings: turns. Grey: the shadow on the floor, z = 0."
    slides = assembly.loops and any(link.is_sliding for link in linkage.layout(assembly).links)
    return words + " Dashed: what adjusts at assembly." * bool(
        slides or (assembly.chains and assembly.unknowns)
    )


def _tiles(assembly: Assembly, name: str, mean: float, sigma: float, blamed: tuple[str, float] | None) -> str:
    unit = assembly.core.output_unit(name)
    nominal = assembly.core.branch.nominal if assembly.core.geometry else {}
    entries = [
        (
            assembly.outputs[name].label or symbol(name),
            with_unit(measure(mean, sigma, 2), unit),
            f"±{with_unit(number(3 * sigma, 3), unit)} (3 standard deviations)",
        )
    ]
    if blamed:
        part = assembly.dimensions[blamed[0]]
        entries.append(
            (
                "Largest contributor",
                symbol(blamed[0]),
                f"{part.label}{', ' * bool(part.label)}{percent(blamed[1], 2)}",
            )
        )
    unknowns = [key for key in assembly.unknowns if key != assembly.outputs[name].formula]
    entries += [
        (
            symbol(key),
            with_unit(number(nominal[key], 5), assembly.core.units[key]),
            "with every size at its mean",
        )
        for key in unknowns[:3]
    ]
    return markup.tiles(entries)
