"""Where our server differs from plain Voila: its settings, its kernel, its token and its browser."""

import asyncio
import math
import secrets
import signal
import threading
import time
import webbrowser
from typing import Any

from jinja2 import ChoiceLoader, DictLoader
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.paths import jupyter_config_path
from jupyter_server.auth.identity import PasswordIdentityProvider, User
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from traitlets import Unicode, default
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from .voila_pages import DASHBOARD, PageHandler, Pages

# Long enough for the first page to load. From then on the browser has a cookie.
LAUNCH_TOKEN_SECONDS = 30
# Jupyter's own page tells of `jupyter server list`, which does not know this server.
LOGIN_PAGE = """<!DOCTYPE html>
<title>tolwidgets</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 34em; margin: 15vh auto; padding: 0 1em">
<h1>This page needs its token</h1>
<p>Open the address that <code>tolwidgets</code> printed when it started. It ends in <code>?token=</code> and
a long code, which keeps other accounts on this computer away from your design.</p>
"""


class OwnPython(KernelSpecManager):
    """Sees no installed kernel, so that "python3" is the Python that runs the server."""

    @default("kernel_dirs")
    def _no_folders(self) -> list[str]:
        return []


class Kernels(AsyncMappingKernelManager):
    """Ends idle kernels, but not the one that is kept ready."""

    def kill(self, kernel_id: str) -> None:
        """For use before a shutdown, whose interrupt makes a kernel that is starting print a traceback."""
        kernel: Any = self.get_kernel(kernel_id)
        if kernel.has_kernel:
            kernel.provisioner.process.kill()

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        server: Any = self.parent
        if not server.pages.is_kept(kernel_id):
            await super().cull_kernel_if_idle(kernel_id)  # type: ignore[no-untyped-call]


class Tokens(PasswordIdentityProvider):
    """Also admits a second token, which expires soon after its first use.

    That one is given to the browser that we start, whose command line other accounts can read.
    """

    launch_token = ""
    launch_expiry = math.inf

    async def get_user_token(self, handler: Any) -> User | None:
        given, now = (self.get_token(handler) or "").encode(), time.monotonic()
        if given and now < self.launch_expiry and secrets.compare_digest(given, self.launch_token.encode()):
            self.launch_expiry = min(self.launch_expiry, now + LAUNCH_TOKEN_SECONDS)
            return self.generate_anonymous_user(handler)
        return await super().get_user_token(handler)


class Server(Voila):  # type: ignore[misc]
    """Voila, for one person's computer. `file` is the one that the dashboard opens, if any."""

    file = Unicode()
    _keeping_ready: asyncio.Task[None] | None = None

    @default("config_file_paths")
    def _without_the_working_folder(self) -> list[str]:
        return jupyter_config_path()  # Voila runs any voila.py that it finds in these

    @property
    def display_url(self) -> str:
        return self._address(self.identity_provider.token)

    def init_settings(self) -> Any:
        self.voila_configuration.kernel_spec_manager_class = OwnPython
        self.voila_configuration.multi_kernel_manager_class = Kernels
        self.identity_provider_class = Tokens
        self.pages = Pages(self, self.file)
        settings = super().init_settings()
        templates = settings["jinja2_env"]
        templates.loader = ChoiceLoader([DictLoader({"login.html": LOGIN_PAGE}), templates.loader])
        # Refusing other host names keeps a web page from reaching the server through its own domain.
        return settings | {"allow_remote_access": False, "local_hostnames": ["localhost"]}

    def init_handlers(self) -> Any:
        first = ("/", RedirectHandler, {"url": f"/voila/render/{DASHBOARD}", "permanent": False})
        return [first] + [
            (route, PageHandler if handler is TornadoVoilaHandler else handler, *options)
            for route, handler, *options in super().init_handlers()
        ]

    def listen(self) -> None:
        IOLoop.current().add_callback(self._begin)  # once the port is known
        super().listen()

    def stop(self) -> None:
        if self._keeping_ready:
            self._keeping_ready.cancel()
        for kernel_id in self.kernel_manager.list_kernel_ids():
            self.kernel_manager.kill(kernel_id)  # the work is kept in the browser
        super().stop()

    def launch_browser(self) -> None:
        """Open the address itself. Voila opens a temporary file, which a snap's browser may not read."""
        tokens = self.identity_provider
        tokens.launch_token = secrets.token_hex(24) if tokens.token else ""
        address = self._address(tokens.launch_token)
        threading.Thread(target=self._open, args=[address], daemon=True).start()

    def _open(self, address: str) -> None:
        try:
            webbrowser.get(self.browser or None).open(address, new=self.webbrowser_open_new)
        except webbrowser.Error:
            print("No browser was found; open the address yourself.", flush=True)

    def _address(self, token: str) -> str:
        return f"{self.connection_url}?token={token}" if token else str(self.connection_url)

    def _begin(self) -> None:
        signal.signal(
            signal.SIGINT, self._handle_signal_stop
        )  # as for SIGTERM: between tasks, not within one
        self._keeping_ready = asyncio.create_task(self.pages.keep_ready())
        if self.identity_provider.token:
            who = "Only someone on this computer who has the token can connect"
        else:
            who = "Any account on this computer can connect (--token prevents that)"
        print(f"{who}: {self.display_url}", flush=True)
