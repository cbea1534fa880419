"""The search for every way of failing: several design points, and failures that none of them accounts for.

Der Kiureghian and Dakessian (1998) show why one design point is not enough. Here further searches start
from failures among draws that are wider than the real scatter.
"""

import numpy as np

from ...common.arrays import Array
from .design_point import (
    FEW_POINTS,
    LEAST_WIDENING,
    MAX_ITERATIONS,
    MOST_WIDENING,
    TRIAL_POINTS,
    DesignPoint,
    further_points,
    search,
    shortfall,
    trial_points,
)
from .failure_region import Budget, Region
from .sorm import MAX_CURVED_VARIABLES, curvature_matrix

# Each design point adds components to the mixture, and so to the cost of every weight.
_MOST_POINTS = 400
# φ(β) falls as exp(−β²/2), so a point whose β² is this much larger is a billion times less likely.
_NEGLIGIBLE_BETA_SQUARED = 42
# Across alpha, failures scatter with a variance of 1 / (1 + βκ). Below this value of 1 + βκ that is a third
# more than a standard normal's; at 1/2 the weights of a standard normal would have no finite variance.
_LEAST_CURVATURE_FACTOR = 0.75

# Trial points can fill a space of few variables, so there it pays to take many: this, over the variables².
_DENSE_TRIALS, _MOST_TRIALS = 80_000, 20_000
# With no design point to say how far off failure lies, draws are widened this many times.
_BLIND_TRIAL_WIDENING, _BLIND_WIDENING = 8, 10
# A failure mode hidden behind a jump can lie farther out than the known one, and still count.
_LEAST_WIDEST = 5
_WIDE_DRAWS, _WIDE_FAILURES_KEPT = Budget(3e6, 2000, 150_000), Budget(2e5, 100, 400)
# Rounds of searches go on while each finds this many new design points, a sign that more remain.
_SEARCH_ROUNDS, _MANY_NEW_POINTS = 5, 5
_SEARCH_WORK, _LEAST_SEARCHED_POINTS = 1e5, 24


def find_design_points(region: Region) -> tuple[list[DesignPoint], bool]:
    """The design points, and whether they suffice: smooth, gently curved limits, and no failure left over."""
    first = []
    for margin in region.margins:
        region.report()
        first.append(None if margin.cannot_fail() else search(margin, None, MAX_ITERATIONS))
    points = [point for point in first if point and point.beta > 0]
    origin_fails = any(point and point.beta <= 0 for point in first)
    suffice = bool(points) and region.is_regular and not origin_fails
    if not all(margin.is_plane for margin in region.margins):
        widest = min((point.beta for point in points), default=_BLIND_TRIAL_WIDENING)
        count = max(TRIAL_POINTS, min(_DENSE_TRIALS // region.variables**2, _MOST_TRIALS))
        starts = trial_points(region.variables, widest, count)
        values = region.each(starts)
        points, is_complete = _search_from(region, points, starts, values, FEW_POINTS)
        undefined = starts[:, np.isinf(values).any(axis=0)]
        suffice = suffice and is_complete and not (shortfall(points, undefined) > 0).any()
    points = _relevant(points)
    return points, suffice and not any(map(_wraps_round_origin, points))


def add_design_points(region: Region, points: list[DesignPoint], starts: Array) -> list[DesignPoint]:
    """Search from more and more failures for as long as they lead to many new design points."""
    # A limit that wraps round the origin has no end of them.
    is_endless = bool(points) and _wraps_round_origin(points[0])
    most = FEW_POINTS if is_endless else region.affordable(_SEARCH_WORK, _LEAST_SEARCHED_POINTS, _MOST_POINTS)
    for _ in range(_SEARCH_ROUNDS):
        known = len(points)
        points = _relevant(_search_from(region, points, starts, region.each(starts), most)[0])
        if len(points) < known + _MANY_NEW_POINTS or len(points) >= most:
            break
        starts = wide_failures(region, points)
    return points


def wide_failures(region: Region, points: list[DesignPoint]) -> Array:
    """Failures among draws far wider than the real scatter, which see across jumps and false slopes.

    Most are ones that lie beyond no design point's tangent plane.
    """
    wanted, total = region.affordable(*_WIDE_FAILURES_KEPT), region.affordable(*_WIDE_DRAWS)
    widest = min(max(_LEAST_WIDEST, points[0].beta if points else _BLIND_WIDENING), MOST_WIDENING)
    scales = np.geomspace(LEAST_WIDENING, widest, total)
    unexplained, explained = [], []
    for start in range(0, total, region.chunk):
        part = scales[start : start + region.chunk]
        u = region.draw(len(part)) * part
        u = u[:, region(u) < 0]
        is_unexplained = shortfall(points, u) > 0
        unexplained.append(u[:, is_unexplained])
        explained.append(u[:, ~is_unexplained][:, :wanted])
    found = np.hstack(unexplained)
    # The narrowest draws come first, and stand for the likeliest failures, so the cube picks mostly those;
    # the wider ones add variety.
    picks = np.unique((np.linspace(0, 1, wanted, endpoint=False) ** 3 * found.shape[1]).astype(int))
    return np.hstack([found[:, picks] if found.size else found, np.hstack(explained)[:, : wanted // 4]])


def _search_from(
    region: Region, points: list[DesignPoint], starts: Array, values: Array, most: int
) -> tuple[list[DesignPoint], bool]:
    """`further_points` for each limit; `values` are the margins at `starts`."""
    found, all_complete = [], True
    for margin, row in zip(region.margins, values, strict=True):
        known = [point for point in points if point.margin is margin]
        failing = starts[:, (row < 0) & np.isfinite(row)]
        known, is_complete = further_points(margin, known, failing, most=most, tick=region.report)
        found += [point for point in known if point.beta > 0]
        all_complete = all_complete and is_complete and all(point.beta > 0 for point in known)
    return found, all_complete


def _relevant(points: list[DesignPoint]) -> list[DesignPoint]:
    """Nearest first, without those too unlikely to count."""
    ranked = sorted(points, key=lambda point: point.beta)[:_MOST_POINTS]
    return [point for point in ranked if point.beta**2 < ranked[0].beta ** 2 + _NEGLIGIBLE_BETA_SQUARED]


def _wraps_round_origin(point: DesignPoint) -> bool:
    """Whether the limit curves towards the origin, so that failures spread wider than a standard normal."""
    if point.margin.is_plane or len(point.direction) > MAX_CURVED_VARIABLES:
        return False
    # Only a matrix whose eigenvalues are all positive has a Cholesky factor.
    excess = curvature_matrix(point) - _LEAST_CURVATURE_FACTOR * np.eye(len(point.direction))
    try:
        return not np.isfinite(np.linalg.cholesky(excess)).all()
    except np.linalg.LinAlgError:
        return True
