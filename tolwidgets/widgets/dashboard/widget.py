"""One page with everything: open an assembly, judge it, change it, compare it and take it away."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import ipywidgets as W

from ...common.disk import PathLike, read_bytes
from ...common.formatting import counted
from ...errors import located
from ...examples import example
from ...files.assembly_file import SHEET_SUFFIXES, from_toml, is_assembly_file
from ...files.tables.encoding import decode
from ...methods.worksheet.blank import blank, is_blank
from ...model.assembly import Assembly, require_assembly
from ..base import controls, markup
from ..base.panel import Panel
from ..base.transfer import Download, Upload
from ..hosts.tabs import Tabs
from ..saved.summary import Summary
from .document import Document
from .history import History
from .keep.keeper import Keeper, Work
from .scenarios import Scenarios
from .summary import Overview

TABS = ("Overview", "Edit", "Cost", "Reliability", "Wear", "Geometry", "Measurements", "Scenarios", "Import")
_PUBLIC_WIDGETS = {
    "Cost": "ParetoExplorer",
    "Reliability": "ElasticityChart",
    "Wear": "ScrapFailureViewer",
    "Geometry": "Sketch",
    "Measurements": "FitViewer",
}
_DOWNLOADS = {"Save": "toml", "Report": "html", "Live report": "live", "CSV": "csv", "Excel": "xlsx"}


class Dashboard(Panel):
    """Every widget on one design, in tabs, with an editor, undo, and files in and out.

    Each tab is built when it is first opened, and a hidden tab does no work for a new design. Served as a
    page, it keeps its work in the browser and comes back to it after a reload.

    Parameters
    ----------
    assembly : Assembly or path, optional
        A design, or an assembly file or spreadsheet to open. By default it opens the one-way clutch.

    Attributes
    ----------
    assembly : Assembly
        The design on show. Set, observe or link it, as any trait.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> widget = tw.Dashboard(tw.example("shaft_end_play"))
    >>> design = widget.assembly
    >>> widget.close()
    """

    def __init__(self, assembly: Assembly | PathLike | None = None) -> None:
        file = None
        if isinstance(assembly, str | os.PathLike):
            from ...files.tables.read import MAX_BYTES

            file = Path(assembly).name, read_bytes(assembly, MAX_BYTES)
            assembly = _from_file(*file) if is_assembly_file(*file) else blank()
        given = example("one_way_clutch") if assembly is None else require_assembly(assembly)
        first = given.replace(scenarios=None) if given.scenarios else given
        super().__init__(first)
        self.add_class("tw-dashboard")
        self._document = Document.of(given)
        self._history = History(first, self._document)
        self._panels: dict[str, list[Panel]] = {}
        self._heading, self._unread = controls.html("", "tw-head"), controls.html("", "tw-unread")
        self._tabs = Tabs([controls.stack() for _ in TABS], TABS)
        self.wiring.on(self._tabs, self._show_tab)
        actions: dict[str, Callable[..., None]] = {
            "example": lambda name: self._start_from(example(name)),
            "restore": self._restore,
            "go": self._go_to,
        }
        start = file[1] if file else repr(given.to_dict()).encode()
        self._keeper = Keeper(start, self._work, actions, self._message)
        top = controls.row(self._heading, self._toolbar(), classes=("tw-top",))
        self._open(controls.stack(classes=("tw-notices",)), top, self._message, self._unread, self._tabs)
        self._show_tab()
        if file and not is_assembly_file(*file):
            self._take_file(*file)
            self._document.is_own = False
            self._history = History(self.assembly, self._document)
            self._undo.disabled = True

    def _toolbar(self) -> W.Box:
        self._new = controls.button("New", tooltip="Start an empty stack")
        self._undo, self._redo = controls.button("Undo"), controls.button("Redo")
        self.wiring.on(self._new, self._start_anew)
        self.wiring.on(self._undo, lambda: self._return_to(*self._history.undo()))
        self.wiring.on(self._redo, lambda: self._return_to(*self._history.redo()))
        self._upload = Upload("Open", ",".join([".toml", *SHEET_SUFFIXES]), self._take_file, self._message)
        self._downloads = {
            kind: Download(label, partial(self._export, kind), self._message)
            for label, kind in _DOWNLOADS.items()
        }
        group = partial(controls.row, classes=("tw-needs-kernel",))
        return controls.row(
            controls.row(group(self._new, self._upload), self._keeper),
            group(self._undo, self._redo),
            group(*self._downloads.values()),
            classes=("tw-toolbar",),
        )

    def _refresh(self) -> None:
        assembly = self.assembly
        self._history.record(assembly, self._document)
        self._undo.disabled, self._redo.disabled = not self._history.past, not self._history.future
        self._heading.value = markup.heading(assembly.title or "Untitled assembly") + markup.one_line(
            assembly.description
        )
        for kind, button in self._downloads.items():
            button.disabled = is_blank(assembly) and kind != "toml"
        tucked = _tucked_away(assembly)
        self._tabs._dom_classes = tuple(f"tw-without-{TABS.index(tab) + 1}" for tab in tucked)  # noqa: SLF001 (a trait)
        for panel in self._all_panels():
            panel.assembly = assembly
        if self._tab in tucked:
            self._select("Edit" if is_blank(assembly) else "Overview")
        self._changed()

    def _changed(self) -> None:
        """After any change to the work, of which the assembly is only a part."""
        faults = self._editor.sheet.fault_count if "Edit" in self._panels and self._tab != "Edit" else 0
        words = f"The figures leave out {counted(faults, 'cell')} that could not be read."
        link = markup.go("fault", "Show me")
        self._unread.value = markup.banner("warn", "", words, more_html=link) if faults else ""
        self._keeper.changed()

    def summary(self) -> Summary:
        """Inner: what a saved notebook shows."""
        shown = self._panels.get(self._tab)
        return shown[0].summary() if shown else super().summary()

    def stop_work(self) -> None:
        self._keeper.worker.cancel()
        for panel in self._all_panels():
            panel.stop_work()

    def _all_panels(self) -> list[Panel]:
        return [panel for panels in self._panels.values() for panel in panels]

    def _panel_changed(self, change: Any) -> None:
        if change.new is not None and not self.wiring.is_syncing:
            self.assembly = change.new

    def _built(self, tab: str) -> list[Panel]:
        if tab not in self._panels:
            self._panels[tab] = [build(self.assembly) for build in self._builders(tab)]
            for panel in self._panels[tab]:
                panel.observe(self._panel_changed, "assembly")
                panel.set_visible(tab == self._tab)
            self._tabs.children[TABS.index(tab)].children = self._panels[tab]
        return self._panels[tab]

    def _builders(self, tab: str) -> list[Callable[[Assembly], Panel]]:
        if tab == "Overview":
            return [Overview]
        if tab == "Scenarios":
            return [partial(Scenarios, kept=lambda: self._document.scenarios, changed=self._changed)]
        if tab == "Edit":
            from .edit.editor import Editor

            return [partial(Editor, edited=self._edited)]
        if tab == "Import":
            from .importer import Importer

            return [partial(Importer, opened=self._open_own)]
        return [getattr(import_module("tolwidgets"), _PUBLIC_WIDGETS[tab])]

    @property
    def _editor(self) -> Any:
        return self._built("Edit")[0]

    def _edited(self) -> None:
        # Assemblies that differ only in the order of their parts are equal, so no observer was told.
        if self._editor.assembly is not self.assembly:
            self.assembly = self._editor.assembly
        self._changed()

    @property
    def _tab(self) -> str:
        return TABS[self._tabs.selected_index or 0]

    def _select(self, tab: str) -> None:
        self._tabs.selected_index = TABS.index(tab)
        if self.wiring.is_syncing:
            self._show_tab()

    def _show_tab(self) -> None:
        if not self._is_open:
            return  # closing empties the tabs, which selects another
        self._message.clear()
        shown = self._built(self._tab)
        for panel in self._all_panels():
            panel.set_visible(panel in shown)
        self._changed()

    def _go_to(self, place: str) -> None:
        """A tab, or cells of the editor."""
        self._select(place if place in TABS else "Edit")
        if place not in TABS:
            self._editor.go_to(place)

    def _return_to(self, assembly: Assembly, document: Document) -> None:
        is_another, self._document = document is not self._document, document
        self.assembly = assembly
        if is_another:
            self._history.record(assembly, document)
            for panel in self._all_panels():
                panel.take_as_start()
            self._changed()

    def _start_from(self, assembly: Assembly, document: Document | None = None) -> None:
        """Open another design. Undo still leads back, to the scenarios too."""
        was_blank = is_blank(self.assembly)
        self._return_to(assembly.replace(scenarios=None), document or Document.of(assembly))
        if was_blank and not is_blank(assembly) and self._tab == "Edit":
            self._select("Overview")

    def _open_own(self, assembly: Assembly) -> None:
        """A file with no scenarios of its own is compared with those on show."""
        self._start_from(assembly, Document.of(assembly, self._document.named, is_own=True))

    def _start_anew(self) -> None:
        self._go_to("Edit")
        self._start_from(blank())
        self._go_to("parts")

    def _work(self) -> Work:
        unused = self._editor.sheet.unused() if "Edit" in self._panels else []
        return Work(self.assembly, self._document.copy(), unused, self._tab)

    def _restore(self, work: Mapping[str, Any], when: str, is_resumed: bool) -> None:
        kept = Work.of(work, is_resumed=is_resumed)
        self._message.clear()
        self._start_from(kept.assembly, kept.document)
        if kept.unused:
            self._editor.retype(kept.unused)
        if kept.tab in TABS and kept.tab not in _tucked_away(kept.assembly):
            self._select(kept.tab)
        if work["is_edited"] and not self._message.value:
            self._message.say(f"Your work of {when} is back. This browser keeps it, under Recent.", "good")

    def _take_file(self, name: str, data: bytes) -> None:
        if is_assembly_file(name, data):
            self._open_own(_from_file(name, data))
            self._message.say(f"Opened {name}.", "good")
            return
        from .importer import reading_note

        importer: Any = self._built("Import")[0]
        if sheet := importer.take(name, data):
            text, tone = reading_note(sheet)
            self._message.say(f"{name}: {text} The Import tab shows how.", tone)
        else:
            self._select("Import")

    def _export(self, kind: str) -> tuple[str, bytes]:
        return self._document.exported(self.assembly, kind)


def _from_file(name: str, data: bytes) -> Assembly:
    with located(name):
        return from_toml(decode(data)[0])


def _tucked_away(assembly: Assembly) -> list[str]:
    """The tabs that would have nothing to show."""
    if is_blank(assembly):
        return [tab for tab in TABS if tab not in ("Edit", "Measurements", "Import")]
    has_sketch = assembly.core.geometry or assembly.chains
    return ["Wear"] * (not assembly.wear) + ["Geometry"] * (not has_sketch)
