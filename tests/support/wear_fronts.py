"""Wearing assemblies whose scrap and failure are known by quadrature, and the true fronts that follow.

Nothing here uses the package's own numerics.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import ndtr
from wear_oracle import exact_clutch

import tolwidgets as tw

NORMAL, NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
NORMAL_WEIGHTS /= NORMAL_WEIGHTS.sum()
UNIFORM, UNIFORM_WEIGHTS = np.polynomial.legendre.leggauss(60)
UNIFORM_WEIGHTS /= 2


class Known(NamedTuple):
    """`rates` takes the means, and then the tolerances, that the search moves.

    `best` makes those from a few levels, which range over `spans`; it holds all designs of the true front.
    """

    assembly: tw.Assembly
    rates: Callable
    best: Callable
    spans: list
    cost_cap: float | None = None

    def true_rates(self, design):
        return np.array(self.rates(*design.means.values(), *design.tolerances.values()))

    def shortfall(self, rates):
        """The share by which both rates could fall at once: 0 on the true front."""

        def excess(shares):
            low, high = np.transpose(self.spans)
            found = self.rates(*self.best(*(low + (high - low) * np.atleast_1d(shares))))
            return np.log(np.maximum(found, 1e-300) / rates).max()

        grid = np.linspace(0, 1, 15)
        start = min(itertools.product(grid, repeat=len(self.spans)), key=excess)
        if len(start) == 1:
            near = start[0] - grid[1], start[0] + grid[1]
            return np.expm1(-minimize_scalar(excess, bounds=near, options={"xatol": 1e-6}).fun)
        for _ in range(3):
            found = minimize(excess, start, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-5})
            start = found.x
        return np.expm1(-found.fun)

    def errors(self, front, every=1):
        """Where both rates are over 0.1%: the worst error of a rate shown, and the worst shortfall."""
        designs = [front.design(index) for index in range(len(front))]
        pairs = [(design, true) for design in designs if (true := self.true_rates(design)).min() > 1e-3]
        shown = max(np.abs(np.array([d.scrap, d.failure]) / true - 1).max() for d, true in pairs)
        return float(shown), float(max(self.shortfall(true) for _, true in pairs[::every]))


def between(low, high, mean, sigma):
    return np.maximum(ndtr((high - mean) / sigma) - ndtr((low - mean) / sigma), 0)


def scrap_and_failure(good, lasting, weights=None):
    good, lasting = (np.average(share, weights=weights) for share in (good, lasting))
    return 1 - good, good - lasting


def ranged(size, low, high, **keys):
    return {"size": size, "mean_range": [low, high], **keys}


def clutch():
    """A large hub and ring put the roller where the spring presses least."""
    made = tw.example("one_way_clutch")
    return Known(made, lambda *means: exact_clutch(means), lambda c: (28, c, 51), [(11.35, 11.385)])


def bearing():
    """The play has a sigma of 0.005, and grows by 0.6 / shaft."""
    made = tw.Assembly(
        {"bore": ranged("20.3 ±0.012", 19, 23), "shaft": ranged("20 ±0.009", 18, 22)},
        {"play": tw.Output("bore - shaft", 0.02, 0.07)},
        wear={"life": 1e6, "rates": {"bore": "6e-7 / shaft"}},
    )

    def rates(bore, shaft):
        return scrap_and_failure(
            *(between(0.02, 0.07 - loss, bore - shaft, 0.005) for loss in (0, 0.6 / shaft))
        )

    return Known(made, rates, lambda play: (22 + play, 22), [(0.01, 0.045)])


def two_outputs():
    """One worn disc opens two gaps."""
    made = tw.Assembly(
        {"left": ranged("10.3 ±0.06", 10, 11), "right": ranged("10.3 ±0.03", 10, 11), "disc": "10 ±0.03"},
        {"wide": tw.Output("left - disc", 0.1, 0.27), "narrow": tw.Output("right - disc", 0.2, 0.33)},
        wear={"life": 1, "rates": {"disc": -0.055}},
    )

    def rates(left, right):
        disc = 10 + 0.01 * NORMAL
        kept = [
            between(0.1, 0.27 - loss, left - disc, 0.02) * between(0.2, 0.33 - loss, right - disc, 0.01)
            for loss in (0, 0.055)
        ]
        return scrap_and_failure(*kept, NORMAL_WEIGHTS)

    return Known(made, rates, lambda *means: means, [(10.08, 10.2), (10.18, 10.28)])


def skewed_load():
    """A uniform part, and a lognormal load that sets the wear."""
    made = tw.Assembly(
        {
            "slot": ranged("8.2 ±0.03", 8, 8.5),
            "key": {"size": "8 ±0.02", "distribution": "uniform"},
            "load": {"distribution": "lognormal", "mean": 1, "sigma": 0.3},
        },
        {"play": tw.Output("slot - key", 0.05, 0.18)},
        wear={"life": 1, "rates": {"key": "-0.045 * load"}},
    )
    spread = np.log(1.09) ** 0.5
    key, load = np.meshgrid(8 + 0.02 * UNIFORM, np.exp(spread * NORMAL - spread**2 / 2))

    def rates(slot):
        kept = [between(0.05, 0.18 - loss, slot - key, 0.01) for loss in (0, 0.045 * load)]
        return scrap_and_failure(*kept, np.outer(NORMAL_WEIGHTS, UNIFORM_WEIGHTS))

    return Known(made, rates, lambda slot: (slot,), [(8.03, 8.12)])


def hammering(
    stiffness="0.5 + (width - 14)^2 / 20", gain=lambda width: 0.5 + (width - 14) ** 2 / 20, best=14
):
    """Play grows in proportion to itself, and least so at one width."""
    made = tw.Assembly(
        {"hole": ranged("12.1 ±0.012", 12, 12.3), "pin": "12 ±0.009", "width": ranged(10, 8, 20)},
        {"play": tw.Output("hole - pin", 0.03, 0.09)},
        wear={"life": 1, "rates": {"hole": f"(hole - pin) * ({stiffness})"}},
    )

    def rates(hole, width):
        return scrap_and_failure(
            *(between(0.03, 0.09 / np.exp(g), hole - 12, 0.005) for g in (0, gain(width)))
        )

    return Known(made, rates, lambda hole: (hole, best), [(12.02, 12.06)])


def two_valleys():
    """The given width lies in the shallower of two valleys of the wear."""
    formula = "min(0.55 + (width - 10)^2 / 20, 0.5 + (width - 18)^2 / 20)"
    return hammering(formula, lambda w: min(0.55 + (w - 10) ** 2 / 20, 0.5 + (w - 18) ** 2 / 20), 18)


def priced_stack(count=8, processes=False):
    """Under a cost cap. The least sigma has each tolerance in proportion to the cube root of its price."""
    prices, cap = np.geomspace(0.01, 0.3, count), 20.0
    tolerances = np.cbrt(prices) * (prices ** (2 / 3)).sum() / cap
    costs = [{"cost": f"{price} / t", "tolerance_range": [0.002, 0.2]} for price in prices]
    if processes:
        steps = [0.005, 0.01, 0.02, 0.04, 0.08]
        costs = [{"processes": [[t, price / t] for t in steps]} for price in prices]
        affordable = (t for t in itertools.product(steps, repeat=count) if (prices / t).sum() <= cap)
        tolerances = min(affordable, key=np.linalg.norm)
    sigma = np.linalg.norm(tolerances) / 3
    parts = {f"x{row}": {"size": "5 ±0.04", **cost} for row, cost in enumerate(costs)}
    parts["x0"]["mean_range"] = [4, 6]
    low, high = 5 * count, 5 * count + 8 * sigma
    gap = tw.Output(" + ".join(parts), low, high)
    made = tw.Assembly(parts, {"gap": gap}, wear={"life": 1, "rates": {"x1": 3.5 * sigma}})

    def rates(mean, *tolerances):
        scatter = np.linalg.norm(tolerances) / 3
        return scrap_and_failure(*(between(low, high - s * sigma, low + mean - 5, scatter) for s in (0, 3.5)))

    return Known(made, rates, lambda mean: (mean, *tolerances), [(5 - 2 * sigma, 5 + 4 * sigma)], cap)


def everything():
    """A position callout, a drifting mean, and two temperatures together."""
    made = tw.Assembly(
        {
            "bore": ranged("20.1 ±0.015", 20, 20.3, expansion=23e-6, drift=1.5),
            "shaft": {"size": "20 ±0.012", "expansion": 11e-6},
            "seat": {"position": "Ø0.03"},
        },
        {"gap": tw.Output("bore - shaft - 2 * hypot(seat_x, seat_y)", 0.02, 0.16)},
        conditions={"cold": {"temperature": -30}, "hot": {"temperature": 90}},
        wear={"life": 1, "rates": {"bore": 0.05}},
    )
    # Each of the seat's coordinates has a sigma of a sixth of the zone, so its radius is Rayleigh's.
    radius = 3.5 * (UNIFORM + 1)
    weights = np.outer(NORMAL_WEIGHTS, UNIFORM_WEIGHTS * radius * np.exp(-(radius**2) / 2))
    radius, shaft = np.meshgrid(0.005 * radius, 20 + 0.004 * NORMAL)

    def rates(bore):
        low, high = (
            (limit + shaft * (1 + 11e-6 * warming) + 2 * radius) / (1 + 23e-6 * warming)
            for limit, warming in ((0.02, -50), (0.16, 70))
        )
        kept = [between(low + 0.0075, high - 0.0075 - loss, bore, 0.005) for loss in (0, 0.05)]
        return scrap_and_failure(*kept, weights)

    return Known(made, rates, lambda bore: (bore,), [(20.04, 20.1)])
