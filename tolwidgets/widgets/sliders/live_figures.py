"""The live figures and contribution bars of one output, as HTML. They judge nothing."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from ...common.formatting import listed, measure, number, rate, rate_range, sampled_rate, with_unit
from ...methods.stackup.live_stack import LiveStack
from ...methods.stackup.normal_theory import capability_indices
from ...methods.stackup.stackup import limits_text
from ...model.assembly import Assembly
from ...model.lowering.conditions import REFERENCE
from ..base import markup

if TYPE_CHECKING:
    from ...methods.advice.verdict import Verdict

_MOST_BARS = 8
# A reject rate, its 95% interval and its method.
Rate = tuple[float, tuple[float, float], str]


@dataclass
class Design:
    """What is known of one design. `verdict` and `refined`, a closer reject rate, arrive after a drag."""

    stack: LiveStack
    verdict: "Verdict | str | None" = None
    refined: Rate | None = None

    @property
    def counted(self) -> Rate:
        run = self.stack.sample.simulation
        return (
            run.reject,
            run.interval,
            f"First {run.samples:,} samples" if self.stack.is_partly_sampled else "Monte Carlo",
        )


def position(assembly: Assembly, output: str) -> str:
    """Where the figures are, if the output must keep its limits over a range."""
    ranges = assembly.outputs[output].over or {}
    names = [name for name, (low, high) in ranges.items() if low < high]
    return " and ".join(f"{name} = {number(assembly.constants[name], 6)}" for name in names)


def live_figures(now: Design, start: Design) -> str:
    stack, counted = now.stack, now.stack.sample.simulation
    assembly, output = stack.assembly, stack.assembly.outputs[stack.output]
    (mean, sigma), (mean_before, sigma_before) = stack.moments[0], start.stack.moments[0]
    about = "≈ " * (stack.is_partly_sampled and stack.has_sampled_moments)

    def was(text: str) -> str:
        return "" if now is start else f"\nstart: {text}"

    def shown(value: float, spread: float) -> str:
        return with_unit(measure(value, spread, 2), counted.unit)

    conditions = [
        REFERENCE,
        *(assembly.core.case(name).condition for name in assembly.core.cases(stack.output)[1:]),
    ]
    at = f" at {REFERENCE}" * (len(conditions) > 1)
    spread = [
        (
            "Mean" + at,
            about + shown(mean, sigma),
            f"nominal {shown(stack.nominal, sigma)}" + was(shown(mean_before, sigma_before)),
        ),
        (
            "Sigma",
            about + with_unit(number(sigma, 3), counted.unit),
            "the scatter" + was(with_unit(number(sigma_before, 3), counted.unit)),
        ),
    ]
    if not output.has_limits and not counted.undefined:
        return markup.tiles(spread) + markup.note("Type a limit to see this output's reject rate.")
    share, interval, method = now.refined or now.counted
    # Like is compared with like: both counted on the same draws, or both refined.
    first = (now.refined and start.refined) or start.counted
    basis = method + f", 95%: {rate_range(interval)}" * (interval[0] < interval[1])
    rejects = "Rejects of this output", sampled_rate(share, interval), basis + was(sampled_rate(*first[:2]))
    case, cp, cpk = _least_capable(stack)
    capability = f"Cp {_index(cp)}" if cp is not None else limits_text(assembly, stack.output)
    index = (
        "Cpk" + f", {conditions[case]}" * bool(at),
        about * (cpk is not None) + _index(cpk),
        capability + was(_index(_least_capable(start.stack)[2])),
    )
    notes = [f"{about}{rate(counted.undefined)} do not go together at all."] * bool(counted.undefined)
    if place := position(assembly, stack.output):
        notes.append(f"These figures are at {place} only; the verdict covers the whole range.")
    if at:
        notes.append(
            f"The rejects and the spans cover {listed(conditions)} together, and the Cpk is the lowest. "
            f"The bars, the sigma and the shares are{at}."
        )
    notes += assembly.core.conventions(stack.output)
    return markup.tiles([rejects, index, *spread]) + markup.note(" ".join(notes))


def _least_capable(stack: LiveStack) -> tuple[int, float | None, float | None]:
    """The case with the lowest Cpk, its Cp and its Cpk. One in which nothing goes together is the lowest."""
    bounds = stack.assembly.outputs[stack.output].bounds
    found = [capability_indices(bounds, *moments) for moments in stack.moments]
    case = int(np.argmin([cpk or 0.0 for _, cpk in found]))
    return case, *found[case]


def _index(value: float | None) -> str:
    return number(value) if value is None or not abs(value) < 1000 else f"{value:.2f}".replace("-", "−")


def contribution_bars(stack: LiveStack, start: LiveStack | None = None) -> str:
    ranked = sorted((item for item in stack.contributions.items() if item[1]), key=lambda item: -item[1])
    if not ranked:
        return markup.note("Nothing varies.")
    before = start.contributions if start else {}
    rows = [
        (
            f'<span data-part="{escape(name)}">{markup.part_name(stack.assembly, name)}</span>',
            share,
            f"{share:z.1%}",
            before.get(name),
        )
        for name, share in ranked[: _MOST_BARS if len(ranked) > _MOST_BARS + 1 else None]
    ]
    if rest := [share for _, share in ranked[len(rows) :]]:
        rows.append((f"{len(rest)} others", sum(rest), f"{sum(rest):z.1%}", None))
    hint = (
        "A negative share is a part whose correlation cancels another's." if ranked[-1][1] < -0.0005 else ""
    )
    return markup.bars(rows) + markup.note(hint)
