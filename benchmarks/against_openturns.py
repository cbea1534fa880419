"""Our public calls against OpenTURNS, taking turns call by call, so that neither keeps the caches warm.

Formulas are compiled beforehand on both sides, and no result is kept from one call to the next. OpenTURNS
gets its quickest set-up: a SymbolicFunction, one multivariate Normal where that will do, a FORM algorithm
that is built once, whichever of its two gradient solvers is quicker on the problem, and samples in blocks
of 1,000. FORM is also timed against its usual set-up: default settings, and AbdoRackwitz built in each call.
The run fails if the answers differ.
"""

import contextlib
import math
import statistics
import time

import openturns as ot
from form_problems import FURTHER_PROBLEMS, PROBLEMS, events, pinion
from measure import aim

import tolwidgets as tw
from tolwidgets.model.random.sampling import default_threads, map_draws

FORM_TURNS, SAMPLING_TURNS, SAMPLES = 200, 7, 10**6

ot.Log.Show(ot.Log.NONE)
ot.RandomGenerator.SetSeed(0)
# By default each FORM run compiles the maps of non-normal variables anew, many times over.
SIMPLIFY = "MarginalTransformationEvaluation-Simplify"
ot.ResourceMap.SetAsBool(SIMPLIFY, False)


def in_turns(turns, *calls):
    """The median time of each call, in milliseconds."""
    times = [[] for _ in calls]
    for _ in range(turns):
        for call, own in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            own.append(1000 * (time.perf_counter() - start))
    return list(map(statistics.median, times))


def check(task, ours, theirs, tolerance):
    for one, other in zip(ours, theirs, strict=True):
        if not math.isclose(one, other, rel_tol=tolerance):
            raise SystemExit(f"{task}: the answers differ, {one} against {other}")


def row(task, mine, peer, remark=""):
    print(f"{task:46}{mine:10.3f} ms{peer:10.3f} ms{peer / mine:7.1f}×  {remark}", flush=True)
    return peer / mine


def analysis(method, event, solver=ot.AbdoRackwitz):
    """A call that runs FORM or SORM afresh."""
    search = solver()
    search.setStartingPoint(event.getAntecedent().getMean())
    algorithm = method(search, event)

    def run():
        algorithm.run()
        return algorithm.getResult()

    return run


def form_ratio(task, assembly):
    def ours():
        found = tw.form(assembly)
        return found, found.sensitivities

    def theirs(solver):
        runs = [analysis(ot.FORM, event, solver) for event in events(assembly)]
        return lambda: [(found := run(), found.getEventProbabilitySensitivity()) for run in runs]

    peers = {}
    for solver in (ot.AbdoRackwitz, ot.SQP):
        # OpenTURNS raises these where a solver does not converge.
        with contextlib.suppress(RuntimeError, TypeError):
            peers[solver.__name__] = in_turns(15, call := theirs(solver)), call
    solver = min(peers, key=lambda name: peers[name][0])
    (found, slopes), results = ours(), peers[solver][1]()
    betas = [found.betas[side] for side in ("lower", "upper") if side in found.betas]
    check(task, betas, [result.getHasoferReliabilityIndex() for result, _ in results], 1e-5)
    # Their parameters are the mean and the sigma only for a normal variable.
    normal = [name for name, part in assembly.dimensions.items() if part.distribution == "normal"]
    for name in sorted(normal, key=found.importance.get)[-3:]:
        place = list(assembly.dimensions).index(name)
        summed = [-sum(each[place][kind] for _, each in results) for kind in (0, 1)]
        check(f"{task}, {name}", [slopes[name]["mean"], slopes[name]["sigma"]], summed, 5e-3)
    usual = usual_ratio(assembly, ours)
    return row(task, *in_turns(FORM_TURNS, ours, peers[solver][1]), f"{usual:8.1f}×  {solver}"), usual


def usual_ratio(assembly, ours):
    ot.ResourceMap.SetAsBool(SIMPLIFY, True)
    limits = events(assembly)
    mine, peer = in_turns(
        FORM_TURNS // 4,
        ours,
        lambda: [analysis(ot.FORM, event)().getEventProbabilitySensitivity() for event in limits],
    )
    ot.ResourceMap.SetAsBool(SIMPLIFY, False)
    return peer / mine


def sampled(algorithm, blocks, precision):
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.setMaximumCoefficientOfVariation(precision)
    algorithm.run()
    return [algorithm.getResult().getProbabilityEstimate()]


def on_the_pinion():
    assembly = pinion()
    (event,) = events(assembly)
    their_form, their_sorm = analysis(ot.FORM, event), analysis(ot.SORM, event)

    def our_importance():
        found = tw.reliability(assembly, precision=0.01)
        assert found.method == "importance sampling" and found.precision <= 0.01
        return [found.pf]

    def compared(task, turns, tolerance, ours, theirs, *others):
        check(task, ours(), theirs(), tolerance)
        times = in_turns(turns, ours, theirs, *others)
        row(f"{task}, on the pinion", *times[:2])
        return times

    compared(
        "FORM and SORM",
        FORM_TURNS,
        1e-3,
        lambda: [tw.sorm(assembly).pf],
        lambda: [their_sorm().getEventProbabilityBreitung()],
    )
    compared(
        "Importance sampling to 1%",
        SAMPLING_TURNS,
        0.06,
        our_importance,
        lambda: sampled(ot.PostAnalyticalImportanceSampling(their_form()), 10_000, 0.01),
    )
    return compared(
        "10⁶ fresh samples",
        SAMPLING_TURNS,
        0.11,
        lambda: [tw.simulate(assembly, samples=SAMPLES).reject],
        lambda: sampled(ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment()), 1000, -1.0),
        lambda: list(map_draws(len, len(assembly.dimensions), SAMPLES, 0)),
    )


def main():
    print(f"OpenTURNS {ot.__version__}; medians, on {default_threads()} threads")
    print(f"{'FORM with sensitivities':46}{'tolwidgets':>13}{'OpenTURNS':>13}{'Ratio':>8}{'Usual':>11}")
    groups = {"five problems": PROBLEMS, "five more, not tuned on": FURTHER_PROBLEMS}
    ratios = {
        name: [form_ratio(task, make()) for task, make in group.items()] for name, group in groups.items()
    }
    print()
    mine, peer, drawing = on_the_pinion()
    for name, pairs in ratios.items():
        found, usual = zip(*pairs, strict=True)
        span = f"{min(found):.1f} to {max(found):.1f} times its quickest set-up, "
        span += f"{min(usual):.1f} to {max(usual):.1f} times its usual one"
        aim(f"FORM with sensitivities against OpenTURNS, {name}", span, "5 times on each", min(found) >= 5)
    aim(
        "10⁶ fresh samples against OpenTURNS",
        f"{peer / mine:.1f} times; drawing the same normals alone takes {drawing:.0f} of our {mine:.0f} ms, "
        f"which allows {peer / drawing:.1f} times",
        "4 times with seeded results as released, or else the floor that drawing sets",
        peer / mine >= 4,
    )


if __name__ == "__main__":
    main()
