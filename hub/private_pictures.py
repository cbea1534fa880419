"""A server extension that leads Voila's route for pictures, which needs no log-in, to Jupyter's own."""

import re

from jupyter_server.serverapp import ServerApp
from tornado.web import RedirectHandler


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    # The first route added wins, and extensions load in the order of their names.
    to_files = {"url": server.base_url + "files/{0}", "permanent": False}
    server.web_app.add_handlers(
        ".*", [(re.escape(server.base_url) + "voila/files/(.*)", RedirectHandler, to_files)]
    )
