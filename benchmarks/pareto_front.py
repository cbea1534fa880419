"""Cost fronts: against plain NSGA-II at the size of Ghaderi et al., and against the first release.

Run as `python benchmarks/pareto_front.py`. Times are CPU times. It fails if a front is wrong.
"""

import statistics
import sys
import time

import numpy as np
from measure import ROOT, aim, in_turns
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import tolwidgets as tw

sys.path.insert(0, str(ROOT / "tests" / "support"))
from cost_cases import LOOSEST, PRICES, SETUP, SLOPES, gearbox_least_cost, stack

SPAN = np.array([0.003 + SLOPES.sum() * 0.0005, 0.003 + SLOPES @ LOOSEST])


class Gearbox(Problem):
    """The baseline is pymoo alone on hand-written numpy, so that none of our own overhead slows it."""

    def _evaluate(self, t, out, *args, **kwargs):
        out["F"] = np.column_stack([1.0027 * (SETUP + PRICES / t).sum(axis=1) + 3, 0.003 + t @ SLOPES])


def plain():
    problem = Gearbox(n_var=12, n_obj=2, xl=np.full(12, 0.0005), xu=LOOSEST)
    return minimize(problem, NSGA2(pop_size=190), ("n_gen", 2000), seed=0).F


def polished():
    return tw.pareto(tw.example("planetary_gearbox")).objectives


def measured(name, search, runs):
    times = []
    for _ in range(runs):
        start = time.process_time()
        costs, variations = search().T
        times.append(time.process_time() - start)
    excess = np.abs(costs / gearbox_least_cost(variations) - 1)
    covered = np.ptp(variations) / np.ptp(SPAN)
    print(
        f"{name:28}{statistics.median(times):7.2f} s CPU  {len(costs):3} points  {covered:.2%} of the span  "
        f"off by a median {np.median(excess):.5%}, at worst {excess.max():.5%}"
    )
    return statistics.median(times), excess.max(), covered


def drawn_stack(kind, seed, count):
    """Parts whose prices are drawn anew for each seed, so that no call profits from the one before."""
    random, parts = np.random.default_rng(seed), []
    for price in random.uniform(0.05, 0.4, count).round(3).tolist():
        quotes = [
            [t, round(1 + price / t * random.uniform(0.85, 1.15), 2)] for t in (0.01, 0.02, 0.05, 0.1, 0.2)
        ]
        curve = {"cost": f"1 + {price} / t", "tolerance_range": [0.01, 0.2]}
        keys = {"tables": {"cost": quotes}, "processes": {"processes": quotes}}
        parts.append(keys.get(kind, curve) | ({"distribution": "uniform"} if kind == "rejects" else {}))
    assembly = stack(parts, 0.2)
    return assembly.with_output("y", reject_cost=50) if kind == "rejects" else assembly


CASES = {
    "a linear stack of 8": lambda seed: drawn_stack("curves", seed, 8),
    "5 cost tables": lambda seed: drawn_stack("tables", seed, 5),
    "4 parts with processes": lambda seed: drawn_stack("processes", seed, 4),
    "reject costs of 4 uniform parts": lambda seed: drawn_stack("rejects", seed, 4),
    "the gear pair": lambda _: tw.example("gear_pair"),
}


def timed(assembly, **options):
    start = time.process_time()
    front = tw.pareto(assembly, progress=lambda _: None, **options)
    return time.process_time() - start, front


def case_times():
    """The first call of each kind pays for imports, and is not counted."""
    return [[timed(case(seed))[0] for seed in (0, 1)][1] for case in CASES.values()]


def is_true(front):
    """Whether the stack-up and the costing give the front's figures. A reject cost is sampled."""
    for design, (cost, quality) in list(zip(front.assemblies, front.objectives, strict=True))[::8]:
        found = tw.stackup(design, output=front.outputs[0])
        spread = 3 * found.sigma if front.names[1] == "rss" else np.ptp(found.worst_case) / 2
        slack = 0.02 if any(output.reject_cost for output in design.outputs.values()) else 1e-9
        if abs(spread / quality - 1) > 1e-9 or abs(tw.cost(design).total / cost - 1) > slack:
            return False
    return True


def main():
    polished()  # Neither side's time includes imports.
    ours, worst, covered = measured("tw.pareto", polished, 5)
    theirs, _, _ = measured("Plain NSGA-II, 190 x 2,000", plain, 1)
    aim(
        "The gearbox's front",
        f"{theirs / ours:.0f} times sooner than NSGA-II",
        "15 times",
        theirs >= 15 * ours,
    )

    flat = tw.load(ROOT / "tests" / "data" / "advice" / "pareto_stall.toml")
    runs = [[timed(flat, against=against) for against in ("rss", "worst_case")] for _ in range(4)][1:]
    rss, span = np.median([[seconds for seconds, _ in run] for run in runs], axis=0)
    found = f"{rss:.2f} s, {rss / span:.1f} times the worst-case front's {span:.2f} s"
    aim(
        "The 3σ front of an output with no slope",
        found,
        "like the worst-case front: 1.5 times",
        rss <= 1.5 * span,
    )

    now, then = (np.median(times, axis=0) for times in in_turns(case_times))
    for name, new, old in zip(CASES, now, then, strict=True):
        aim(
            f"The front of {name}",
            f"{new:.3f} s, {new / old:.2f} of the release's {old:.2f} s",
            "no slower",
            new <= old,
        )

    fronts = [front for _, front in runs[0]] + [timed(case(1))[1] for case in CASES.values()]
    return 0 if worst <= 1e-5 and covered > 0.9999 and all(map(is_true, fronts)) else "A front is wrong."


if __name__ == "__main__":
    sys.exit(main())
