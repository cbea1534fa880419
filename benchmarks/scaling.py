"""Memory against the number of samples, and time against the number of dimensions."""

import resource
import subprocess
import sys
import time

from measure import ROOT, aim, call_in, in_turns

import tolwidgets as tw

PEAK = """
import resource, tolwidgets as tw
tw.simulate(tw.example("gear_pair"), output="pinion_bending", samples={samples})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def chain(count, turn):
    """A curved stack. Each turn has a formula of its own, so nothing compiled is reused."""
    formula = " + ".join(f"x{i} * cos(x{(i + 1) % count} / {10 + turn})" for i in range(count))
    made = tw.Assembly({f"x{i}": "1 ±0.03" for i in range(count)}, {"y": formula})
    return made.with_output("y", upper=made.evaluate() + 0.035 * count**0.5)


def seconds(count, turn):
    found, began = {}, time.perf_counter()
    assembly = chain(count, turn)
    found["build"] = time.perf_counter() - began
    tasks = {
        "stackup": lambda: tw.stackup(assembly),
        "simulate": lambda: tw.simulate(assembly),
        "form": lambda: tw.form(assembly),
        "reliability": lambda: tw.reliability(assembly),
        "allocate": lambda: tw.allocate(assembly, rule="rss"),
        "pareto": lambda: tw.pareto(assembly),
        "sobol": lambda: tw.sobol(assembly, samples=512),
    }
    for task, run in tasks.items():
        began = time.perf_counter()
        run()
        found[task] = time.perf_counter() - began
    return found


def wearing(count, rate, turn=0):
    """A first call of `tw.wear` with every dimension wearing: its seconds, its rates, and the peak in MB."""
    speed = 2e-5 / count**0.5
    rates = {f"x{i}": rate.format(k=speed, own=f"x{i}", next=f"x{(i + 1) % count}") for i in range(count)}
    worn, began = chain(count, turn).replace(wear=tw.WearLaw(1000, rates)), time.perf_counter()
    found = tw.wear(worn, samples=10_000)
    spent = time.perf_counter() - began
    return spent, [found.scrap, found.failure], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def wear_ratio(rate):
    wearing(5, rate)  # for the imports
    turns = [[wearing(count, rate, turn) for count in (100, 1000)] for turn in range(3)]
    return [min(turn[size][0] for turn in turns) for size in (0, 1)], turns[-1][1][2]


def wear_rows():
    for kind, rate in (("constant", "{k}"), ("state-dependent", "{k} * {own} * {next}")):
        (now,), (then,) = in_turns(wearing, 1000, rate, turns=1)
        if now[1] != then[1] or not now[1][1]:
            sys.exit(f"Wear at {kind} rates gives {now[1]}, and the release {then[1]}.")
        (few, many), peak = call_in(ROOT, wear_ratio, rate)
        found = (
            f"{many:.2f} s, {many / few:.1f} times as long as with 100, and {peak:.0f} MB; "
            f"the release {then[0]:.1f} s and {then[2]:.0f} MB"
        )
        # "About": an exact proportion would read on either side of 10.
        is_met = many / few <= 11 and peak < 400
        aim(f"wear with 1,000 dimensions, {kind} rates", found, "about 10 times, under 400 MB", is_met)


def main():
    wear_rows()
    for samples in (1e6, 1e7, 1e8):
        peak = float(subprocess.check_output([sys.executable, "-c", PEAK.format(samples=samples)]))
        print(f"{samples:.0e} samples of the pinion: peak {peak:.0f} MB")
    runs = {count: [seconds(count, turn) for turn in range(3)] for count in (100, 1000)}
    for task in runs[100][0]:
        few, many = (min(run[task] for run in found) for found in runs.values())
        print(
            f"{task:12} 100 dimensions {1000 * few:6.1f} ms, 1,000 {1000 * many:6.0f} ms ({many / few:.1f} ×)"
        )


if __name__ == "__main__":
    main()
