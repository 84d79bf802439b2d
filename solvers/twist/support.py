"""The E step for the support maps: does a pixel move with its segment, or with the background layer?

Bregler and Malik, section 3.4: w ← w L_body / (w L_body + (1 − w) L_background), where a layer's likelihood is
L = exp(−|I(p + u, t + 1) − I(p, t)|² / 2σ²) + ε, for that layer's motion u at the pixel p.
"""

import numpy as np

from ...model.arrays import Array, apply
from ...model.observations import Crops, interpolate
from ..core.fit import Fit
from ..tracking.appearance import Snapshot, all_texels
from ..tracking.tuning import FLOW_NOISE
from . import tuning


class Layers:
    def __init__(self, crops: Crops, last: Snapshot) -> None:
        self._crops = crops
        drift = crops.drift(last.crops)[last.views]
        self._background = self._likelihood(last, apply(drift[:, :2, :2], last.pixels) + drift[:, :2, 2])

    def __call__(self, fit: Fit, last: Snapshot) -> Array:
        """The posterior of the segments' layers, with the snapshot's support as the prior."""
        points = fit.placed.carry(all_texels().bones, all_texels().at_rest(fit.body)).take(last.texels, 0)
        body = last.support * self._likelihood(
            last, fit.through(self._crops.windows).linearise_each(last.views, points)[0]
        )
        return body / (body + (1 - last.support) * self._background)

    def _likelihood(self, last: Snapshot, pixels: Array) -> Array:
        errors = (interpolate(self._crops.colours(0), last.views, pixels)[0] - last.colours[0]) / FLOW_NOISE
        return np.exp(-0.5 * np.square(errors).sum(-1)) + tuning.NEITHER_LAYER
