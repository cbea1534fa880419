"""The reject rate of outputs that are normal. Its measure is −β, the normal quantile of that rate."""

import numpy as np

from ....common.arrays import Array
from ...cost.cost_model import CostModel
from ...cost.rescaling import Moments
from .spans import Rule


class NormalRate(Rule):
    """The rates of all limits are added. The outputs' moments are those near `anchor`."""

    power = 2

    def __init__(self, model: CostModel, outputs: tuple[str, ...], anchor: Array) -> None:
        super().__init__(model, outputs)
        self._moments = [Moments(self.rescaling, name, anchor) for name in outputs]
        self._bounds = np.array([model.assembly.core.outputs[name].bounds for name in outputs]).T

    @property
    def is_closed(self) -> bool:
        return all(moments.is_closed for moments in self._moments)

    @property
    def is_exact(self) -> bool:
        first, *others = self._moments
        return first.is_exact and not others and not self.model.assembly.core.space(*self.outputs).curved

    def measure(self, t: Array) -> Array:
        return normal_indices(self._bounds, *np.array([one(t) for one in self._moments]).swapaxes(0, 1))[1]

    def rows_at(self, t: Array, cap: Array | float) -> tuple[Array, Array]:
        found = zip(*(one.slopes(t) for one in self._moments), strict=True)
        means, sigmas, mean_slopes, sigma_slopes = map(np.array, found)
        betas, measure = normal_indices(self._bounds, means, sigmas)
        pull = np.exp(np.minimum((measure**2 - betas**2) / 2, 20)) / np.where(sigmas > 0, sigmas, np.inf)
        slopes = (pull[1] - pull[0])[:, None] * mean_slopes + (pull * betas).sum(axis=0)[
            :, None
        ] * sigma_slopes
        return (measure - cap)[None] / 3, slopes.sum(axis=0)[None] / 3


def normal_indices(bounds: Array, means: Array, sigmas: Array) -> tuple[Array, Array]:
    """β of each lower limit and each upper one, and the measure of all together."""
    from scipy.special import log_ndtr, ndtri_exp

    lower, upper = bounds if means.ndim == 1 else bounds[..., None]
    with np.errstate(all="ignore"):
        betas = np.array([means - lower, upper - means]) / sigmas
    betas = np.clip(np.nan_to_num(betas, nan=1e5), -1e5, 1e5)
    total = np.logaddexp.reduce(log_ndtr(-betas), axis=(0, 1))
    return betas, ndtri_exp(np.minimum(total, -1e-12))
