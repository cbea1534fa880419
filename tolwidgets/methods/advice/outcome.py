"""A design together with its verdict."""

from dataclasses import dataclass

import numpy as np

from ...model.assembly import Assembly
from .check import MET, RATES, sure_rate
from .verdict import Verdict


@dataclass(frozen=True)
class Outcome:
    """A design with its verdict. If it does not pass, it is the best that was reached."""

    design: Assembly
    verdict: Verdict

    @property
    def passes(self) -> bool:
        return self.verdict.status == MET

    @property
    def passes_surely(self) -> bool:
        """Whether other samples would pass it too."""
        rates = [one for one in self.verdict.checks if one.kind in RATES]
        return self.passes and all(sure_rate(one, 0.5) <= one.allowed for one in rates)

    @property
    def shortfall(self) -> float:
        """How far it is from passing, as a share of what its worst check allows."""
        misses = [0.0]
        for one in self.verdict.checks:
            if one.kind in RATES:
                misses.append(np.log10(max(one.value, 1e-300) / one.allowed))
            elif one.kind == "cpk":
                misses.append(1 - one.value / one.allowed)
            else:
                beyond = max(one.allowed[0] - one.value[0], one.value[1] - one.allowed[1])
                width = one.allowed[1] - one.allowed[0]
                misses.append(beyond / (width if np.isfinite(width) else 1.0))
        # Two digits, so that sampling noise does not decide between designs.
        return float(f"{np.nanmax(misses):.2g}")
