"""How our server makes a page: the dashboard from a kernel kept ready, and the start page from none.

Voila's own preheating keeps finished HTML, which fixes the theme, cannot notice that a file has changed, and
starts the next kernel while the visitor's page is still loading. Here only the cells run ahead of a visit.
"""

import asyncio
import math
import os
import signal
from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from jinja2 import FileSystemBytecodeCache
from voila.execute import VoilaExecutor
from voila.notebook_renderer import NotebookRenderer
from voila.tornado.handler import TornadoVoilaHandler
from voila.utils import get_page_config

DASHBOARD = "dashboard.ipynb"
# Making a kernel ready takes a core for some seconds. It begins once the open pages have rested longer than a
# page is silent while it loads, and stands still whenever they have not rested as long as a pause in a drag.
_BEGIN_AFTER_SECONDS, _GO_ON_AFTER_SECONDS = 4, 0.7
# After running so long it is done. It is then never held, lest a server that is killed leave it so for ever.
_MAKING_SECONDS = 10
_CHECK_SECONDS, _GIVE_WAY_SECONDS = 0.25, 0.03


class Run:
    """A notebook's cells, running in a kernel that no other visitor will get."""

    def __init__(self, server: Any, notebook: Any, *, is_awaited: bool) -> None:
        self._server = server
        self._process_id: int | None = None
        self._is_held = False
        # Told that Voila is loading a page, widgets hold their searches back; ahead of a visit they need not.
        sign = {"SERVER_SOFTWARE": "voila"} if is_awaited else {"VOILA_PREHEAT": "True"}
        starting = server.kernel_manager.start_kernel(path="", env=os.environ | sign)
        self.kernel_id: asyncio.Task[str] = asyncio.create_task(starting)
        self.cells = asyncio.create_task(self._execute(notebook))

    async def _execute(self, notebook: Any) -> list[Any]:
        kernel = self._server.kernel_manager.get_kernel(await self.kernel_id)
        self._process_id = kernel.provisioner.pid
        executor = VoilaExecutor(notebook, km=kernel, config=self._server.config, store_widget_state=False)
        executor.startup_timeout = 24 * 3600  # it may be held while it starts
        index = 0
        try:
            await executor.async_start_new_kernel_client()
            for index, cell in enumerate(notebook.cells):
                await executor.execute_cell(cell, None, index, store_history=False)
        except Exception as error:  # a cell's own, as for a file that no longer reads, or the kernel's end
            words = f"This page could not be opened. {getattr(error, 'evalue', error)}"
            output = {"output_type": "error", "ename": "", "evalue": "", "traceback": [words]}
            notebook.cells[index].outputs = [output]
        finally:
            if executor.kc:
                executor.kc.stop_channels()
        return list(notebook.cells[: index + 1])

    async def kernel(self) -> Any:
        """The kernel's manager, or None if it has ended. One that was restarted has lost its widgets."""
        kernels, kernel_id = self._server.kernel_manager, await self.kernel_id
        if kernel_id not in kernels:
            return None
        kernel = kernels.get_kernel(kernel_id)
        return (
            kernel if self._process_id in (None, kernel.provisioner.pid) and await kernel.is_alive() else None
        )

    def hold(self, is_held: bool) -> None:
        """Take the processor from the kernel, or give it back. A lowered priority cannot be raised."""
        if self._process_id and is_held != self._is_held and hasattr(signal, "SIGSTOP"):
            self._is_held = is_held
            with suppress(ProcessLookupError):
                os.kill(self._process_id, signal.SIGSTOP if is_held else signal.SIGCONT)

    async def end(self) -> None:
        self.cells.cancel()
        if (kernel_id := await self.kernel_id) in self._server.kernel_manager:
            self._server.kernel_manager.kill(kernel_id)
            await self._server.kernel_manager.shutdown_kernel(kernel_id, now=True)


class Pages:
    """Renders the server's notebooks, and keeps one run of the dashboard ready. `file` is what that opens."""

    def __init__(self, server: Any, file: str) -> None:
        self._server, self._file = server, file
        self._ready: Run | None = None
        self._ready_stamp: tuple[int, ...] | None = None
        self._pages_in_progress = 0
        # Voila compiles its templates anew for each page, which delays the first bytes by half a second.
        self._templates = FileSystemBytecodeCache(server.connection_dir)

    async def html(self, path: str, theme: str | None) -> AsyncIterator[str]:
        """The page in pieces, of which those before the cells come at once."""
        self._pages_in_progress += 1
        try:
            renderer = await self._renderer(path, theme)
            notebook, run = renderer.notebook, None
            if any(cell.cell_type == "code" for cell in notebook.cells):
                run = await self._take_ready() if path == DASHBOARD else None
                run = run or Run(self._server, notebook, is_awaited=True)

            async def kernel_start(_: Any) -> str:
                return await run.kernel_id if run else ""

            async def cell_generator(*_: Any) -> AsyncIterator[Any]:
                for cell in await run.cells if run else notebook.cells:
                    yield cell

            context = {"frontend": "voila", "main_js": "voila.js"}
            steps = {"kernel_start": kernel_start, "cell_generator": cell_generator}
            async for piece, _ in renderer.exporter.generate_from_notebook_node(
                notebook, renderer.resources, context | steps, renderer.page_config
            ):
                yield piece
        finally:
            self._pages_in_progress -= 1

    async def keep_ready(self) -> None:
        """Run until cancelled."""
        self._ready = self._new_dashboard(is_awaited=True)  # the browser is on its way
        async for _ in self.html("start.ipynb", None):
            pass  # which compiles the templates meanwhile
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            if self._rest_seconds() < _BEGIN_AFTER_SECONDS:
                continue
            if not self._ready:
                self._ready = self._new_dashboard(is_awaited=False)
                await self._give_way_to_visitors(self._ready)
            elif self._ready_stamp != self._file_stamp():
                outdated, self._ready = self._ready, None
                await outdated.end()

    def _new_dashboard(self, *, is_awaited: bool) -> Run:
        self._ready_stamp = self._file_stamp()
        notebook = self._server.contents_manager.get(DASHBOARD)["content"]
        return Run(self._server, notebook, is_awaited=is_awaited)

    async def _give_way_to_visitors(self, run: Run) -> None:
        left: float = _MAKING_SECONDS
        while left > 0 and run is self._ready:
            is_held = self._rest_seconds() < _GO_ON_AFTER_SECONDS
            run.hold(is_held)
            left -= 0 if is_held else _GIVE_WAY_SECONDS
            await asyncio.sleep(_GIVE_WAY_SECONDS)
        run.hold(False)

    def is_kept(self, kernel_id: str) -> bool:
        """Whether this is the kernel that waits for a visitor."""
        started = self._ready.kernel_id if self._ready else None
        return bool(started and (not started.done() or started.result() == kernel_id))

    async def _take_ready(self) -> Run | None:
        run, self._ready = self._ready, None
        if run is None:
            return None
        if self._ready_stamp == self._file_stamp() and (kernel := await run.kernel()):
            kernel.last_activity = datetime.now(UTC)  # or its long wait would count as the visitor's idleness
            return run
        await run.end()
        return None

    def _rest_seconds(self) -> float:
        """How long no visitor has waited for a page, or heard from a kernel."""
        kernels, now = self._server.kernel_manager, datetime.now(UTC)
        in_use = (kernels.get_kernel(each) for each in kernels.list_kernel_ids() if not self.is_kept(each))
        rests = ((now - getattr(kernel, "last_activity", now)).total_seconds() for kernel in in_use)
        return 0.0 if self._pages_in_progress else min(rests, default=math.inf)

    def _file_stamp(self) -> tuple[int, ...] | None:
        try:
            found = os.stat(self._file)
        except OSError:
            return None
        return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns

    async def _renderer(self, path: str, theme: str | None) -> Any:
        server = self._server
        renderer = NotebookRenderer(
            notebook_path=path,
            voila_configuration=server.voila_configuration,
            traitlet_config=server.config,
            template_paths=server.template_paths,
            contents_manager=server.contents_manager,
            kernel_spec_manager=server.kernel_spec_manager,
            base_url=server.base_url,
            page_config=get_page_config(
                server.base_url, server.app.settings, server.log, server.voila_configuration
            ),
        )
        await renderer.initialize(theme=theme)
        renderer.exporter.environment.bytecode_cache = self._templates
        return renderer


class PageHandler(TornadoVoilaHandler):  # type: ignore[misc]
    """Leaves pictures, and pages in another template, to Voila."""

    def get_generator(self, path: str) -> Any:
        if not path.endswith(".ipynb") or self.get_argument("template", None):
            return super().get_generator(path)
        self.set_header("Cache-Control", "no-store")  # a page names its kernel
        return self.settings["voila"].pages.html(path, self.get_argument("theme", None))
