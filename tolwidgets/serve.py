"""The shipped pages, served by Voila on this computer only."""

import os
import secrets
import socket
import sys
from pathlib import Path

from .course.lessons import notebooks
from .errors import InputError

# notebooks/apps/dashboard.ipynb reads the file to open from this variable.
FILE_VARIABLE = "TOLWIDGETS_FILE"
# Holds our Voila template. Installing the package also copies it to where plain Voila looks.
JUPYTER_DATA = Path(__file__).parent / "jupyter_data"
# All that our pages need. Voila would load every JupyterLab extension, which is slow, and some fail in it.
EXTENSION_OPTIONS = [
    f"--VoilaConfiguration.extension_allowlist={name}"
    for name in ("anywidget", "@jupyter-widgets/jupyterlab-manager", "@voila-dashboards/widgets-manager8")
]


def serve(file: Path | None, port: int | None, *, open_browser: bool, token: bool = False) -> None:
    """Run until interrupted. Without a port, the first free one from 8866 is taken."""
    # `python -m tolwidgets` would import a voila.py in the working folder in place of Voila.
    if sys.path[0] in ("", os.getcwd()):
        del sys.path[0]
    # jsonschema's optional check of the format "iri", which Jupyter does not use, takes a second to import.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from .voila_app import Server

    if port is not None:
        _require_free(port)
    os.environ[FILE_VARIABLE] = str(file.resolve()) if file else ""
    # OpenBLAS's idle threads spin, which takes the processor from the other visitors' kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    searched = (str(JUPYTER_DATA), os.environ.get("JUPYTER_PATH"))
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, searched))
    Server.launch_instance(
        [
            str(notebooks() / "apps"),
            "--template=tolwidgets",
            *EXTENSION_OPTIONS,
            "--Voila.ip=127.0.0.1",
            f"--Voila.open_browser={open_browser}",
            # A browser that crashes or sleeps never says goodbye to its kernel.
            "--MappingKernelManager.cull_idle_timeout=1800",
            "--MappingKernelManager.cull_interval=120",
            *([f"--Voila.token={secrets.token_hex(24)}"] if token else []),
            *([] if port is None else [f"--port={port}", "--Voila.port_retries=0"]),
        ],
        file=os.environ[FILE_VARIABLE],
    )


def _require_free(port: int) -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(f"Cannot listen on port {port}: {error.strerror}. Choose another --port.") from None
