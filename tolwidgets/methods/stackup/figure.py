"""Figures of one output: its histogram, the shares of its variance, and its loop diagram."""

import itertools
import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ...common import checks, figures
from ...common.colours import BLUE, GREEN, GREY, MUTED, ORANGE, PURPLE
from ...common.formatting import measure, rate_range, sampled_rate
from ...errors import AnalysisError, TolwidgetsError
from ...model.lowering.conditions import REFERENCE
from ..figure import histogram, output_title, part_title
from .live_sample import Sample, histogram_edges, histogram_window
from .loop_diagram import LoopDiagram, loop_diagram
from .simulate import MAX_VALUES, Simulation
from .stackup import Stackup, stackup

# A run too long to hold in memory is drawn from this many assemblies, which look the same.
_DRAWN_OF_A_LONG_RUN = 2_000_000
# For the further conditions.
_OUTLINES = ((PURPLE, "-"), (ORANGE, "--"), (GREEN, ":"), (MUTED, "-."))


@figures.draw.register
def _simulation(run: Simulation, ax: Axes) -> None:
    samples = run.samples if run.samples <= MAX_VALUES else _DRAWN_OF_A_LONG_RUN
    values, *others = (
        replace(run, output=case, samples=samples).values() for case in run.assembly.core.cases(run.output)
    )
    try:
        stack = stackup(run.assembly, output=run.output)
    except TolwidgetsError:
        stack = None
    draw_histogram(ax, Sample(values, run, tuple(others)), stack)
    title = f"{run.samples:,} assemblies"
    if run.has_limits or run.undefined:
        title += f": {sampled_rate(run.reject, run.interval)} rejected" + " in all" * bool(others)
        title += f" (95%: {rate_range(run.interval)})" * (0 < run.reject < 1)
    figures.set_title(ax, title)


def draw_histogram(ax: Axes, sample: Sample, stack: Stackup | None) -> None:
    """The sampled output against its limits, above the RSS and worst-case spans."""
    assembly, name = sample.simulation.assembly, sample.simulation.output
    rss, worst = stack.overall_spans() if stack else ((math.nan, math.nan),) * 2
    output, (left, right) = assembly.core.outputs[name], histogram_window(sample, rss, worst)
    edges = histogram_edges((left, right), output.lower, output.upper)
    shares = sample.shares(edges)
    outlines = {
        assembly.core.case(case).condition: sample.shares(edges, row)
        for row, (case, values) in enumerate(
            zip(assembly.core.cases(name)[1:], sample.others, strict=False), 1
        )
        if np.isfinite(values).any()
    }
    top = float(np.max([shares, *outlines.values()])) or 1.0
    ax.set_xlim(left, right)
    histogram(
        ax, edges, shares, shares * output.rejects((edges[:-1] + edges[1:]) / 2), output.lower, output.upper
    )
    for (condition, heights), style in zip(outlines.items(), itertools.cycle(_OUTLINES)):
        title = figures.plain(condition, 24)
        heights = np.where(heights > 0, heights, np.nan)
        ax.plot((edges[:-1] + edges[1:]) / 2, heights, color=style[0], linestyle=style[1], label=title)
    if outlines:
        ax.fill([], [], color=BLUE, label=REFERENCE)
        figures.legend(ax, 4)
    spans = {"RSS (±3σ)": rss, "Worst case": worst}
    spans = {title: span for title, span in spans.items() if not math.isnan(sum(span))}
    for row, (title, span) in enumerate(spans.items(), 1):
        level, (low, high) = -0.15 * row * top, np.clip(span, left, right)
        ax.plot([low, high], [level, level], color=MUTED, linewidth=1.3)
        for end, place, arrow in zip(span, (low, high), "<>", strict=True):
            ax.plot(place, level, "|" if end == place else arrow, color=MUTED, markersize=6, clip_on=False)
        middle = np.clip((low + high) / 2, 0.75 * left + 0.25 * right, 0.25 * left + 0.75 * right)
        ends = " to ".join(measure(end, sample.simulation.sigma, 2) for end in span)
        paper = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 0.5}
        figures.note(
            ax,
            f"{title}{', all conditions' * bool(sample.others)}: {ends}",
            (middle, level),
            (0, 9),
            ha="center",
            bbox=paper,
        )
    ax.set_ylim(0, 1.13 * top)
    figures.rate_ticks(ax.yaxis)
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= min(1.13 * top, 1)])
    ax.set_ylim(-(0.15 * len(spans) + 0.06) * top if spans else 0, 1.13 * top)
    figures.grid(ax, "y")
    figures.label(ax, output_title(assembly, name, has_unit=True), "Share of assemblies")


@figures.draw.register
def _stackup(stack: Stackup, ax: Axes, kind: str = "shares") -> None:
    title = output_title(stack.assembly, stack.output)
    if checks.one_of(kind, ("shares", "loop"), "kind") == "shares":
        names = {name: part_title(stack.assembly, name) for name in figures.largest(stack.contributions)[0]}
        figures.ranked_bars(ax, stack.contributions, names, figures.share_text)
        figures.rate_ticks(ax.xaxis)
        figures.label(ax, "Share of the variance", title=title)
    elif diagram := loop_diagram(stack.assembly, stack.output):
        draw_loop(ax, diagram)
    else:
        raise AnalysisError(
            f"{stack.output} is not a sum of its dimensions, so it has no loop diagram. "
            "For vector loops, use derive(assembly).plot()."
        )


def draw_loop(ax: Axes, diagram: LoopDiagram) -> None:
    """An arrow on each row, from the face where the last one ended; the gap closes the loop."""
    gap, last = diagram.gap, len(diagram.arrows)
    ax.axvspan(gap.start, gap.end, color=ORANGE, alpha=0.13, linewidth=0)
    faces = [(gap.start, 0, last), *((arrow.end, row, row + 1) for row, arrow in enumerate(diagram.arrows))]
    for place, first, second in faces:
        ax.plot([place, place], [first - 0.18, second + 0.18], color=GREY, linewidth=0.7)
    for row, arrow in enumerate((*diagram.arrows, gap)):
        colour = ORANGE if arrow is gap else BLUE
        style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (arrow.end, row), (arrow.start, row), arrowprops=style)
        ax.plot(arrow.start, row, "o", color=colour, markersize=3.5)
        weight = "bold" if arrow is gap else "normal"
        beside = {"xycoords": ("axes fraction", "data"), "in_layout": True, "weight": weight}
        figures.note(ax, arrow.size, (1, row), (6, 0), annotation_clip=False, **beside)
    figures.name_rows(ax, [arrow.label for arrow in (*diagram.arrows, gap)])
    ax.get_yticklabels()[-1].set_fontweight("bold")
    ax.set(xlim=(-0.02, 1.02), xticks=[])
    ax.spines[:].set_visible(False)
    figures.label(ax, "To the right adds, to the left takes away. Not to scale.")
    ax.xaxis.label.set_fontsize(figures.SMALL)
    figures.set_height(ax, 0.5 + 0.29 * (last + 1))
