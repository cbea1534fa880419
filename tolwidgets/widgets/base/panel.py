"""The base of every public widget: an assembly to follow, a worker, errors in the page, and a clean end."""

import sys
import weakref
from typing import Any

import ipywidgets as W
import traitlets

from ...model.assembly import Assembly, require_assembly
from ..saved.display import display_panel
from ..saved.summary import Summary
from . import resync, theme
from .controls import Message, close_all
from .wiring import Wiring
from .worker import Worker, foreground

_by_cell: "weakref.WeakKeyDictionary[Panel, str]" = weakref.WeakKeyDictionary()


class AssemblyTrait(traitlets.TraitType[Assembly, Assembly]):
    def validate(self, owner: Any, value: object) -> Assembly:
        return value if value is None and self.allow_none else require_assembly(value)  # type: ignore[return-value]


class Panel(W.VBox):
    """A subclass builds its controls, calls `_open` with them, and draws the assembly in `_refresh`.

    Its cards use `assembly`, `wiring` and `redraw`. A dashboard uses `set_visible`, `take_as_start` and
    `stop_work`.
    """

    assembly = AssemblyTrait()

    def __init__(self, assembly: Assembly) -> None:
        self._is_open = self._is_stale = False
        self._is_visible = True
        if assembly is not None or not type(self).assembly.allow_none:
            require_assembly(assembly)
        theme.resources_id()
        super().__init__(assembly=assembly, _dom_classes=("tw", "tex2jax_ignore", "mathjax_ignore"))
        self._message = Message()
        self._worker = Worker(self._failed)
        self.wiring = Wiring(self._message, self._worker)
        resync.panels.add(self)
        _stop_when_cell_reruns(self)

    def _open(self, *children: W.Widget) -> None:
        """Show these children, among which `self._message` belongs, and draw for the first time."""
        self.children = children
        self._is_open = True
        self.redraw()

    def _refresh(self) -> None:
        """Draw `self.assembly`, which may be a wholly different one. The old job is already cancelled."""
        raise NotImplementedError

    def _failed(self, error: Exception) -> None:
        """Show an error from `_refresh` or the worker. Extend it to clear figures that would be stale."""
        self._message.error(error)

    @traitlets.observe("assembly")
    def _assembly_changed(self, _: Any) -> None:
        self.redraw()

    def redraw(self) -> None:
        """Inner: cancel the present job and draw the assembly anew, at once or when next visible."""
        if not self._is_open:
            return
        with foreground():
            self._worker.cancel()
            self._is_stale = not self._is_visible
            if self._is_visible:
                self._message.clear()
                try:
                    with self.wiring.syncing():
                        self._refresh()
                except Exception as error:
                    self._failed(error)

    def set_visible(self, visible: bool) -> None:
        """Inner: a hidden panel does no work for a new assembly until it is shown again."""
        self._is_visible = visible
        if visible and self._is_stale:
            self.redraw()

    def take_as_start(self) -> None:
        """Inner: take the present assembly as the starting design, as when a file has been opened."""

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows. It is asked for once all work has ended, and may be slow."""
        return Summary(parts=[self.assembly])

    def _ipython_display_(self) -> None:
        display_panel(self, self.summary)

    def stop_work(self) -> None:
        """Inner: end background work, as when the cell that made this panel runs again."""
        self._worker.cancel()

    def close(self) -> None:
        """Stop any search and close every part of the widget.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> widget = tw.ToleranceSliders(tw.example("shaft_end_play"))
        >>> widget.close()
        """
        # ipywidgets also calls this as Python exits, when nothing can be imported and no page is left.
        if getattr(self, "_is_open", False) and not sys.is_finalizing():
            self._is_open = False
            self.stop_work()
            parts = [
                *self.children,
                *(value for value in vars(self).values() if isinstance(value, W.DOMWidget)),
            ]
            self.children = ()
            for part in parts:
                close_all(part)
            super().close()
            self.layout.close()
        super().close()

    def __repr__(self) -> str:
        title = self.assembly.title if self.assembly else ""
        return f"{type(self).__name__}({title!r})"


def _stop_when_cell_reruns(panel: Panel) -> None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = shell.get_parent() if hasattr(shell, "get_parent") and shell else {}
    if shell and (cell := (request or {}).get("metadata", {}).get("cellId")):
        _by_cell[panel] = cell
        if _before_cell not in shell.events.callbacks["pre_run_cell"]:
            shell.events.register("pre_run_cell", _before_cell)


def _before_cell(info: Any) -> None:
    for panel, cell in list(_by_cell.items()):
        if cell == info.cell_id:
            with foreground():
                panel.stop_work()
            del _by_cell[panel]
