"""Starts one student's server, under whatever account or container the spawner chose.

It first puts the course and the demos into the home, but for the files that are already there.
"""

import os
import sys
import tempfile
from pathlib import Path

from tolwidgets.course.lessons import copy_lessons, copy_missing, notebooks
from tolwidgets.errors import InputError
from tolwidgets.serve import EXTENSION_OPTIONS, JUPYTER_DATA


def fill(home: Path) -> None:
    try:
        copy_lessons(home / "course", solutions=os.environ.get("TOLWIDGETS_SOLUTIONS") == "yes")
        copy_missing(notebooks() / "apps", home / "demos")
    except InputError as error:
        # With a full disk, or a file in a folder's place, the student must still get in to mend it.
        print(error, file=sys.stderr)


def main() -> None:
    os.umask(0o077)
    os.chdir(Path.home())
    fill(Path.home())
    # The kernels' sockets go here. Their path may have only about 100 characters, too few for most homes.
    with tempfile.TemporaryDirectory(prefix="tolwidgets-", dir="/tmp") as runtime:
        os.environ.update(
            JUPYTER_CONFIG_PATH=str(Path(__file__).resolve().with_name("student_config")),
            JUPYTER_PATH=str(JUPYTER_DATA),
            JUPYTER_RUNTIME_DIR=runtime,
            # OpenBLAS's idle threads spin, which takes the processor from the other students.
            OPENBLAS_NUM_THREADS="1",
        )
        # jsonschema would load it to check IRIs, which no server does, and that is a third of a start.
        sys.modules["rfc3987_syntax"] = None
        from jupyterhub.singleuser import main as serve

        sys.argv[1:1] = EXTENSION_OPTIONS
        serve()


if __name__ == "__main__":
    main()
