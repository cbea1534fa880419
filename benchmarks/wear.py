"""Wear of one clutch design against plain stepping, and fronts against the release and the true ones."""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import aim, in_turns

import tolwidgets as tw

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import wear_fronts
from wear_oracle import plain_clutch

PARTS = 10_000
LEAST_SPEED_UP = 500


def seconds(work: Callable[[], object], repeats: int) -> float:
    """Processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return statistics.median(times)


def one_design(clutch: tw.Assembly) -> float:
    """Both sides get the same draws, made beforehand, and turns alternate so that both meet the same load."""
    from tolwidgets.model.random.sampling import kept_draws

    means, u = [part.mean for part in clutch.dimensions.values()], kept_draws(3, PARTS, 0)
    failed = int(np.isfinite(plain_clutch(means, u)[1]).sum())
    found = round(tw.wear(clutch, samples=PARTS).failure * PARTS)
    print(f"Failures in {PARTS:,}: plain steps {failed}, tw.wear {found}")
    turns = [
        (
            seconds(lambda: plain_clutch(means, u), 1),
            seconds(lambda: tw.wear(clutch, samples=PARTS), 100),
            seconds(lambda: tw.wear(clutch, samples=PARTS).b10, 30),
        )
        for _ in range(3)
    ]
    plain, counted, timed = np.median(turns, axis=0)
    print(f"15,000 plain steps in numpy: {plain:.2f} s")
    print(f"tw.wear, scrap and failure: {counted * 1e3:.2f} ms, {plain / counted:,.0f} times faster")
    print(f"tw.wear, with every time of failure too: {timed * 1e3:.2f} ms, {plain / timed:,.0f} times faster")
    return float(plain / counted)


def first_call() -> float:
    """The seconds that a user's first search takes, imports and all."""
    clutch, start = tw.example("one_way_clutch"), time.perf_counter()
    tw.scrap_failure(clutch)
    return time.perf_counter() - start


def speed() -> None:
    now, then = map(min, in_turns(first_call))
    found = f"{now:.2f} s against {then:.2f} s, {then / now:.1f} times sooner"
    aim("The clutch's final front of scrap against failure", found, "4 times", then / now >= 4)


def accuracy(name: str, known: wear_fronts.Known, most: float = 0.02) -> bool:
    """Against quadrature, where both rates are above 0.1%."""
    reports = [start := time.perf_counter()]
    front = tw.scrap_failure(
        known.assembly, cost_cap=known.cost_cap, progress=lambda _: reports.append(time.perf_counter())
    )
    shown, shortfall = known.errors(front, every=5)
    found = f"rates shown within {shown:.1%}, designs within {max(shortfall, 0):.2%} of the true front"
    if name == "the clutch":
        aim("The clutch's front, where rates are above 0.1%", found, "2%", max(shown, shortfall) <= most)
    else:
        print(f"Front of {name}: {found}")
    print(f"  {reports[-1] - start:.1f} s; Stop would wait {np.diff(reports).max():.2f} s at most")
    return max(shown, shortfall) <= most


if __name__ == "__main__":
    speed()
    right = [
        accuracy("the clutch", wear_fronts.clutch()),
        accuracy("a bearing", wear_fronts.bearing()),
        accuracy("two outputs", wear_fronts.two_outputs()),
        accuracy("a uniform part under a lognormal load", wear_fronts.skewed_load()),
        accuracy("wear that feeds itself, with two valleys", wear_fronts.two_valleys()),
        accuracy("eight tolerances under a cost cap", wear_fronts.priced_stack()),
        accuracy("a callout, drift and conditions", wear_fronts.everything(), most=0.05),
    ]
    if not all(right):
        sys.exit("A front is wrong.")
    speed_up = one_design(tw.example("one_way_clutch"))
    sys.exit(0 if speed_up >= LEAST_SPEED_UP else f"Under {LEAST_SPEED_UP} times faster.")
