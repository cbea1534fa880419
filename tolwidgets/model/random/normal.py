"""The standard normal's tail, exact far beyond where the probability itself underflows.

scipy's log_ndtr and ndtri_exp agree but for the last bits. Those bits decide how importance sampling shares
out its draws, so using them would change seeded results.
"""

import math
from collections.abc import Sequence

from .distributions import LOG_ROOT_TWO_PI, STANDARD, normal_cdf


def log_density(beta: float) -> float:
    return -0.5 * beta * beta - LOG_ROOT_TWO_PI


def log_tail(beta: float) -> float:
    """ln Φ(−β)."""
    if beta < 0:
        return math.log1p(-normal_cdf(beta))
    if beta < 35:
        return math.log(normal_cdf(-beta))
    inverse = beta**-2
    return log_density(beta) - math.log(beta) + math.log1p(-inverse * (1 - 3 * inverse * (1 - 5 * inverse)))


def hazard(beta: float) -> float:
    """φ(β) / Φ(−β), which is also the mean of the tail beyond β."""
    return beta + 1 / beta if beta > 1e3 else math.exp(log_density(beta) - log_tail(beta))


def index_of(pf: float) -> float:
    """The β for which Φ(−β) = pf."""
    return math.inf if pf <= 0 else -math.inf if pf >= 1 else 0.0 - STANDARD.inv_cdf(pf)


def scaled_index(beta: float, log_factor: float) -> float:
    """The index of Φ(−β) times a factor; the product must stay below 1."""
    wanted = log_tail(beta) + log_factor
    if wanted > -600:
        return index_of(math.exp(wanted))
    for _ in range(8):
        beta += (log_tail(beta) - wanted) / hazard(beta)
    return beta


def relative_change(measure: str, before: float, after: float) -> float:
    """That of "reliability", "pf" or "beta" when the index goes from `before` to `after`."""
    if measure == "beta":
        return (after - before) / abs(before) if before else math.nan
    sign = 1 if measure == "pf" else -1
    return math.expm1(min(log_tail(sign * after) - log_tail(sign * before), 700))


def joint_index(betas: Sequence[float]) -> float:
    """The index of failing either of an output's two limits, which exclude each other."""
    if len(betas) == 1:
        return betas[0]
    near, far = sorted(betas)
    if near >= 0:
        return scaled_index(near, math.log1p(math.exp(log_tail(far) - log_tail(near))))
    # Most assemblies fail: work with the few that do not.
    kept = -math.expm1(min(log_tail(far) - log_tail(-near), 0))
    return -scaled_index(-near, math.log(kept)) if kept else -math.inf
