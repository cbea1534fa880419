"""Slow allocations against the first release: the reliability rule on kinked formulas, and many like parts.

Each case runs once in a fresh process, and so does the release. Also measured are the longest wait between
two calls of `progress`, which is how long Stop can take, and anything that a solver prints. The assemblies
are synthetic. Plain numpy checks the answers: by sampling for a reliability, and by the sum for a stack.
Times are the processor time of the calling thread.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import ROOT, aim, call_in, in_turns

import tolwidgets as tw

ALLOWED, SAMPLES = 0.001, 8_000_000
# Draws of each distribution, for a tolerance of 1.
DRAWS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "normal": lambda random, count: random.standard_normal(count) / 3,
    "uniform": lambda random, count: random.uniform(-1, 1, count),
    "triangular": lambda random, count: random.triangular(-1, 0, 1, count),
}


def joined(first: int, last: int, between: str = " + ") -> str:
    return between.join(f"x{row}" for row in range(first, last))


# The number of parts, their distributions in turn, the formula, its upper limit, and the formula in numpy.
KINKED: dict[str, tuple[int, list[str], str, float, Callable[[Any], Any]]] = {
    "the largest of 24 parts": (24, ["normal"], f"max({joined(0, 24, ', ')})", 0.15, lambda x: x.max(0)),
    "the step between 8 uniform parts": (
        8,
        ["uniform"],
        f"max({joined(0, 8, ', ')}) - min({joined(0, 8, ', ')})",
        0.2,
        lambda x: np.ptp(x, axis=0),
    ),
    "a true position from 40 parts": (
        40,
        ["normal"],
        f"hypot({joined(0, 20)}, {joined(20, 40)})",
        0.5,
        lambda x: np.hypot(x[:20].sum(0), x[20:].sum(0)),
    ),
    "a contact that switches, 5 mixed parts": (
        5,
        list(DRAWS),
        "abs(where(x0 > x1, x0 + x2, x1 + x4) - x3)",
        0.2,
        lambda x: np.abs(np.where(x[0] > x[1], x[0] + x[2], x[1] + x[4]) - x[3]),
    ),
    "the tallest of three stacks, 30 mixed parts": (
        30,
        list(DRAWS),
        f"max({joined(0, 10)}, {joined(10, 20)}, {joined(20, 30)})",
        0.3,
        lambda x: x.reshape(3, 10, -1).sum(1).max(0),
    ),
}
# The number of parts, the rule, and the digits. Prices differ by up to 2% and levers by up to 5%.
LIKE = {
    "40 like parts, worst case": (40, "worst_case", 2),
    "120 like parts, worst case": (120, "worst_case", 2),
    "30 like parts, RSS": (30, "rss", 3),
}


def part(price: float, **keys: Any) -> dict[str, Any]:
    return {"size": "0 ±0.05", "cost": f"{price:.6f} / t", "tolerance_range": [0.001, 1], **keys}


def like_stack(count: int, rule: str) -> tuple[Any, Any, float]:
    """The prices, the levers and the limit."""
    random = np.random.default_rng(count)
    prices, levers = random.uniform(0.098, 0.102, count), random.uniform(0.95, 1.05, count).round(4)
    return prices, levers, 0.0334 * count ** (0.5 if rule == "rss" else 1)


def watched(work: Callable[[Callable[[float], None]], Any]) -> tuple[Any, dict[str, Any]]:
    """The result, with its seconds, its longest wait for progress, and what it printed."""
    import scipy.optimize  # noqa: F401 (its import is no part of a search)

    with tempfile.TemporaryFile() as printed:
        kept = [os.dup(stream) for stream in (1, 2)]
        for stream in (1, 2):
            os.dup2(printed.fileno(), stream)
        times = [time.thread_time()]
        try:
            found = work(lambda _: times.append(time.thread_time()))
        finally:
            times.append(time.thread_time())
            for stream, before in enumerate(kept, 1):
                os.dup2(before, stream)
        figures = {"seconds": times[-1] - times[0], "wait": np.diff(times).max(), "printed": printed.tell()}
    return found, figures


def allocated(name: str) -> dict[str, Any]:
    options: dict[str, Any] = {"rule": 1 - ALLOWED}
    if name in KINKED:
        count, kinds, formula, upper, _ = KINKED[name]
        prices = np.random.default_rng(0).uniform(0.02, 0.4, count)
        parts = [part(price, distribution=kinds[row % len(kinds)]) for row, price in enumerate(prices)]
    else:
        count, options["rule"], options["digits"] = LIKE[name]
        prices, levers, upper = like_stack(count, options["rule"])
        parts = [part(price) for price in prices]
        formula = " + ".join(f"{lever} * x{row}" for row, lever in enumerate(levers))
    dimensions = {f"x{row}": one for row, one in enumerate(parts)}
    assembly = tw.Assembly(dimensions, {"y": tw.Output(formula, upper=upper)})
    found, figures = watched(lambda progress: tw.allocate(assembly, progress=progress, **options))
    return {**figures, "cost": found.cost, "t": list(found.tolerances.values())}


def robust_design() -> dict[str, Any]:
    parts = {f"x{row}": {"mean": 0, "sigma": 0.02, "sigma_range": [0.005, 0.1]} for row in range(6)}
    holes = tw.Assembly(
        parts, {"y": tw.Output("max(hypot(x0, x1), hypot(x2, x3), hypot(x4, x5))", upper=0.1)}
    )
    objective = " + ".join(f"{row + 1} / x{row}_sigma" for row in range(6))
    return watched(
        lambda progress: tw.sora(holes, reliability=0.999, objective=objective, progress=progress)
    )[1]


def sampled_rate(name: str, t: list[float]) -> float:
    _, kinds, _, upper, function = KINKED[name]
    random, failed, chunk = np.random.default_rng(1), 0, 100_000
    for _ in range(SAMPLES // chunk):
        x = np.array([one * DRAWS[kinds[row % len(kinds)]](random, chunk) for row, one in enumerate(t)])
        failed += int((function(x) > upper).sum())
    return failed / SAMPLES


def main() -> None:
    wrong, runs = [], [call_in(ROOT, robust_design)]
    for work, names, dearer in (("Reliability rule", KINKED, 0.005), ("Rounding", LIKE, 0.0001)):
        for name in names:
            (now,), (then,) = in_turns(allocated, name, turns=1)
            runs.append(now)
            if name in KINKED:
                rate = sampled_rate(name, now["t"])
                check, is_right = f"{rate:.4%} rejects", rate < ALLOWED + 3 * (ALLOWED / SAMPLES) ** 0.5
            else:
                _, levers, limit = like_stack(*LIKE[name][:2])
                used = np.linalg.norm(levers * now["t"], 2 if LIKE[name][1] == "rss" else 1) / limit
                check, is_right = f"{used:.4%} of the limit", used < 1 + 1e-8
            ratio, change = then["seconds"] / now["seconds"], now["cost"] / then["cost"] - 1
            times = f"{then['seconds']:.1f} s to {now['seconds']:.2f} s"
            found = f"{ratio:.1f} times sooner ({times}), cost {change:+.3%}, {check}"
            aim(f"{work}, {name}", found, "5 times", ratio >= 5)
            wrong += [name] * (not is_right or change > dearer)
    wait, printed = max(run["wait"] for run in runs), sum(run["printed"] for run in runs)
    aim("Longest wait for Stop, in these and in SORA", f"{wait:.2f} s", "0.2 s", wait <= 0.2)
    aim("Stray solver output", f"{printed} bytes", "none", not printed)
    if wrong:
        sys.exit(f"Wrong answers: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
