"""What the benchmarks share: turns against the first release, and a line for each figure that has an aim."""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "655a8c9"
MET, MISSED = "[met]   ", "[missed]"

# Arguments: the tree whose tolwidgets is to be imported, a script, its function, and that one's arguments.
CALL = """
import json, pathlib, runpy, sys
tree, script, name, arguments = sys.argv[1:]
sys.path[:1] = [tree, str(pathlib.Path(script).parent)]
found = runpy.run_path(script)[name](*json.loads(arguments))
print("\\n" + json.dumps(found))
"""


def aim(work: str, found: str, wanted: str, met: bool) -> None:
    """Print a figure beside its aim. run_all.py repeats these lines at its end."""
    print(f"{MET if met else MISSED} {work}: {found} (aim: {wanted})", flush=True)


def released_tree() -> Path:
    """The release's files, taken from git's history on first use."""
    tree = ROOT / "build" / RELEASE
    if not tree.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            sys.exit(f"This benchmark needs a clone whose history has {RELEASE}: {archive.stderr.decode()}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(tree, filter="data")
    return tree


def call_in(tree: Path, function: Callable[..., Any], *arguments: Any, limit: float = 300) -> Any:
    """Call a script's function in a new process that imports tolwidgets from `tree`.

    Arguments and result travel as JSON. The result is None if `limit` seconds did not suffice. The script
    is loaded again in that process, so at its top it may import only names that both versions have.
    """
    script = function.__code__.co_filename
    command = [sys.executable, "-c", CALL, str(tree), script, function.__name__, json.dumps(arguments)]
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    try:
        printed = subprocess.check_output(command, env=environment, timeout=limit, text=True)
    except subprocess.TimeoutExpired:
        return None
    return json.loads(printed.splitlines()[-1])


def in_turns(
    function: Callable[..., Any], *arguments: Any, turns: int = 3, limit: float = 300
) -> tuple[list[Any], list[Any]]:
    """The results of `call_in` for this checkout and for the release, which take turns to meet one load."""
    trees = ROOT, released_tree()
    found = [[call_in(tree, function, *arguments, limit=limit) for tree in trees] for _ in range(turns)]
    return [now for now, _ in found], [then for _, then in found]
