"""The base of panels whose sliders change the design, and which can go back to where they started."""

import time

from ...model.assembly import Assembly
from ...model.lowering.callouts import DETAILS, KINDS
from ..base import controls
from ..base.panel import Panel
from .output_controls import OutputChooser

# A slider that has not moved for this long is at rest.
REST_SECONDS = 0.15
# The keys that say where a dimension lies and how it scatters.
_SIZE_KEYS: tuple[str, ...] = (
    "size",
    "unit",
    "mean",
    "sigma",
    "cp",
    "cpk",
    "shift",
    "shape",
    "scale",
    "distribution",
)
_SIZE_KEYS += (*KINDS, *DETAILS)


class SliderPanel(Panel):
    """`_structure` is whatever the controls were last laid out for; None has them laid out again."""

    def __init__(self, assembly: Assembly, output: str | None, chooser: str = "Output") -> None:
        super().__init__(assembly)
        self._output = "" if output is None else assembly.core.output_name(output)
        self._start = assembly
        self._structure: object = None
        self._is_dragging = False
        self._has_stale_sides, self._sides_due = False, 0.0
        self._outputs = OutputChooser(description=chooser)
        self._reset = controls.button("Reset", tooltip="Go back to the starting sizes and limits")
        self.wiring.on(self._outputs, self._choose_output)
        self.wiring.on(self._reset, lambda: self._edit(self._restored(), False))

    def _choose_output(self) -> None:
        self._output = self._outputs.value
        self.redraw()

    def _edit(self, changed: Assembly, by_slider: bool) -> None:
        self._is_dragging = by_slider
        try:
            self.assembly = changed
        finally:
            self._is_dragging = False

    def _is_time_for_sides(self) -> bool:
        """Whether to draw what stands beside the plot: during a drag, only now and then.

        The browser takes as long over those as over the plot. Draw again at rest if `_has_stale_sides`.
        """
        now = time.monotonic()
        self._has_stale_sides = self._is_dragging and now < self._sides_due
        if not self._has_stale_sides:
            self._sides_due = now + REST_SECONDS * self._is_dragging
        return not self._has_stale_sides

    def _restored(self) -> Assembly:
        """The start's sizes, constants and limits. Costs, labels and all else that was typed since stay."""
        now, start = self.assembly, self._start
        parts = {
            name: part.replace(**{key: start.dimensions[name].given.get(key) for key in _SIZE_KEYS})
            for name, part in now.dimensions.items()
        }
        restored = now.replace(dimensions=parts, constants=start.constants)
        for name, output in start.outputs.items():
            if output.bounds != now.outputs[name].bounds:
                restored = restored.with_output(name, lower=output.lower, upper=output.upper)
        return restored

    def take_as_start(self) -> None:
        if self._start != self.assembly:
            self._start, self._structure = self.assembly, None
            self.redraw()

    def _has_new_structure(self, *more: object) -> bool:
        """Keep the output and the start in step with the assembly, and say if the controls no longer fit."""
        assembly = self.assembly
        if self._output not in assembly.outputs:
            self._output = assembly.core.main_output
        if _skeleton(assembly) != _skeleton(self._start):
            self._start = assembly
        self._reset.disabled = _slid(assembly) == _slid(self._start)
        structure = _skeleton(assembly), _captions(assembly), self._output, more
        if structure == self._structure:
            return False
        self._structure = structure
        self._outputs.offer(assembly, self._output)
        return True


def _slid(assembly: Assembly) -> object:
    """What a panel's sliders and boxes can change."""
    sizes = [
        (part.size, part.mean, part.sigma, part.zone, part.callout) for part in assembly.dimensions.values()
    ]
    return sizes, assembly.constants, [output.bounds for output in assembly.outputs.values()]


def _skeleton(assembly: Assembly) -> object:
    """What makes two assemblies the same mechanism, so that one can be the other's ghost."""
    formulas = [(name, output.formula) for name, output in assembly.outputs.items()]
    formulas += assembly.definitions.items()
    geometry = assembly.loops, assembly.chains, assembly.equations
    return assembly.title, assembly.unit, (*assembly.dimensions, *assembly.constants), formulas, geometry


def _captions(assembly: Assembly) -> object:
    """The words on a panel's controls."""
    parts = [
        (part.label, part.distribution, part.role, part.fixed, part.callout)
        for part in assembly.dimensions.values()
    ]
    return (
        assembly.description,
        parts,
        assembly.core.units,
        [output.label for output in assembly.outputs.values()],
    )
