"""FORM's search for a design point in plain floats: on few variables, numpy's overhead is most of the work.

It takes the HL-RF steps of design_point.py. Where those overshoot or crawl, the part of each step that runs
along the limit is scaled by Aitken's factor (Irons and Tuck 1969). What it cannot finish, such as a corner
or the far tail of a distribution, it leaves to that file's search. The sampler always uses that one, since
the last bits of a design point decide its draws.

Like a formula, the search is compiled, once for each layout of the variables and whatever their sizes.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from ...common.arrays import Array
from .design_point import NUDGE, PLAIN_ITERATIONS, PROBE, SAME_POINT, TOLERANCE, DesignPoint, search
from .limit_state import Layout, Margin

_NAMES = {
    **{name: getattr(math, name) for name in ("dist", "hypot", "inf")},
    "NUDGE": NUDGE,
    "PLAIN_ITERATIONS": PLAIN_ITERATIONS,
    "PROBE": PROBE,
    "SAME_POINT": SAME_POINT,
    "TOLERANCE": TOLERANCE,
    "DesignPoint": DesignPoint,
    # With more steps than this, or more cuts of one step, the full search does better.
    "MOST_ITERATIONS": 30,
    "MOST_CUTS": 8,
    # Aitken's factor estimates 1 / (1 + βκ). Outside this range the estimate is noise.
    "LEAST_RELAXATION": 0.01,
    "MOST_RELAXATION": 10,
}

# A line with _i is written out for each variable; <a_i, ...> is a list of them and <a_i + ...> a sum.
# EVALUATE sets `reached`, its gradient h and the output's `slopes`, at the trial point t.
_SOURCE = """
margin, start, known, max_iterations = x
at, sign, limit, is_plane = margin.function.at, margin.sign, margin.limit, margin.is_plane
<mean_i, ...>, <sigma_i, ...>, <askew_i, ...>, maps, factor = margin.floats
arguments = [*margin.space.point]
<t_i, ...> = start
EVALUATE
radius, relaxation, was_easy, has_previous = hypot(*start), 1.0, True, False
for iteration in range(1 + min(max_iterations, MOST_ITERATIONS)):
    u_i, g_i = t_i, h_i
    value, steepness = reached, hypot<g_i, ...>
    # This carries the margin's sign, which the value and the gradient g lack.
    norm = sign * steepness
    if not (0 < steepness < inf and value == value):
        return None
    for point, place in known:
        if dist(<u_i, ...>, place) < SAME_POINT:
            return point

    # The tangent plane lies `gap` from u, and `beta` from the origin at its nearest point n.
    gap = value / norm
    beta = gap - <g_i * u_i + ...> / norm
    scale = -beta / norm
    n_i = g_i * scale
    length = dist(<n_i, ...>, <u_i, ...>)
    if is_plane or length < TOLERANCE or length < TOLERANCE * radius:
        scale = -1 / norm
        found = DesignPoint(margin, beta, <g_i * scale, ...>, steepness, slopes, iteration, was_easy)
        if is_plane:
            return found
        # x² ≥ 0 touches its limit, but nothing lies beyond.
        scale *= beta + PROBE * max(1, abs(beta))
        t_i = g_i * scale
        EVALUATE
        return None if sign * reached >= 0 else found

    if iteration >= PLAIN_ITERATIONS:
        was_easy = False
    if not iteration:
        scale = NUDGE * length
        n_i += askew_i * scale
    elif not was_easy:
        if not margin.function.is_smooth:
            return None
        # The step's part along the limit is s, and was p the time before.
        scale = gap / norm
        s_i = n_i - u_i + g_i * scale
        if has_previous and (change := dist(<p_i, ...>, <s_i, ...>)):
            relaxation *= <p_i * (p_i - s_i) + ...> / change / change
            relaxation = min(max(relaxation, LEAST_RELAXATION), MOST_RELAXATION) if relaxation > 0 else 1
        has_previous = True
        p_i, n_i = s_i, n_i + (relaxation - 1) * s_i

    # Any penalty above |u| / |gradient| makes the step lower the merit function.
    penalty = 2 * (radius if -radius < beta < radius else abs(beta)) / steepness
    merit = radius * radius / 2 + penalty * abs(value)
    t_i = n_i
    for cut in range(MOST_CUTS):
        EVALUATE
        radius = hypot<t_i, ...>
        if radius * radius / 2 + penalty * abs(reached) < merit and <h_i or ...>:
            break
        was_easy = False
        if not cut and abs(reached) < inf:
            # The limit may have curved away under the step.
            scale = reached / norm / norm
            t_i -= g_i * scale
        else:
            scale, relaxation = 0.5 ** max(cut, 1), relaxation / 2
            t_i = u_i + (n_i - u_i) * scale
    else:
        return None
"""


def quick_search(
    margin: Margin, start: Array | None, max_iterations: int, known: Sequence[DesignPoint] = ()
) -> DesignPoint | None:
    """The answer of `design_point.search`, sooner. It ends early at one of the `known` points."""
    if margin.layout:
        u = [0.0] * len(margin.space.names) if start is None else start.tolist()
        places = [(point, point.u.tolist()) for point in known] if known else ()
        try:
            if found := _compiled(margin.layout)((margin, u, places, max_iterations)):
                return found
        except (ArithmeticError, ValueError):
            pass
    return search(margin, start, max_iterations)


@lru_cache(maxsize=256)
def _compiled(layout: Layout) -> Callable[..., DesignPoint | None]:
    """The source holds only the text above and whole numbers."""
    from ...formula.autodiff import compile_lines

    def each(text: str) -> list[str]:
        return [re.sub(r"_i\b", str(row), text) for row in range(len(layout.positions))]

    def joined(match: re.Match[str]) -> str:
        term, joint = match.groups()
        return f"({f'{joint} '.join(each(term))}{',' * (joint == ',')})"

    lines = []
    for line in _SOURCE.splitlines():
        line = re.sub(r"<(\w[^<>]*?)(,| \+| or) \.\.\.>", joined, line)
        if line.endswith("EVALUATE"):
            lines += [line.replace("EVALUATE", step) for step in _evaluation(layout)]
        else:
            lines += each(line) if re.search(r"_i\b", line) else [line]
    return compile_lines(lines, _NAMES)


def _evaluation(layout: Layout) -> list[str]:
    """The lines of `Margin.at`, without its sign."""
    lines, slopes = [], []
    for row, position in enumerate(layout.positions):
        mixed = (f"factor[{entry}] * t{j}" for entry, (i, j) in enumerate(layout.links) if i == row)
        z = " + ".join(mixed) or f"t{row}"
        if row in layout.curved:
            lines.append(f"arguments[{position}], sigma{row} = maps[{row}]({z})")
        else:
            lines.append(f"arguments[{position}] = mean{row} + sigma{row} * ({z})")
        slopes.append(f"h{row} = slopes[{position}] * sigma{row}")
    lines += ["reached, slopes = at(arguments)", "reached -= limit", *slopes]
    # The factor is lower triangular, so each of these needs only slopes that are not yet mixed.
    for row in sorted({i for i, _ in layout.links}):
        mixed = (f"factor[{entry}] * h{i}" for entry, (i, j) in enumerate(layout.links) if j == row)
        lines.append(f"h{row} = {' + '.join(mixed) or '0.0'}")
    return lines
