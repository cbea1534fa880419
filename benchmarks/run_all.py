"""Run the benchmarks one after another. docs/methods/performance.md has their figures."""

import subprocess
import sys
from pathlib import Path

from measure import MET, MISSED

NAMES = (
    "against_openturns",
    "pareto_front",
    "front_drag",
    "allocation",
    "advice",
    "wear",
    "loops",
    "scaling",
    "sliders",
    "live_report",
    "start_up",
    "leaks",
    "hub_class",
)


def main(names: list[str]) -> str | None:
    aims, failed = [], []
    for name in names:
        print(f"\n== {name}", flush=True)
        command = [sys.executable, "-u", Path(__file__).with_name(f"{name}.py")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as script:
            for line in script.stdout:
                print(line, end="", flush=True)
                if line.startswith((MET, MISSED)):
                    aims.append(line)
        if script.returncode:
            failed.append(name)
    print("\n== Every figure that has an aim\n" + "".join(aims))
    return f"Failed: {', '.join(failed)}" if failed else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or NAMES))
