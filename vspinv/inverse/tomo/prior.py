"""How rough a section may be, learnt from the picks themselves.

Each field is taken to be a sum of random textures (flat layers, beds, round bodies), each with a
von Kármán spectrum and a variance of its own. The variances are those that make the picks most
probable (MacKay 1992). In a cosine basis the whole covariance is diagonal.
"""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.rays.grid.model import Panel

# Correlation lengths along and down as shares of the panel's mean side, and the spectrum's power.
_TEXTURES = {
    "sharp layers": (1e6, 0.1, 1.0),
    "smooth layers": (1e6, 0.2, 2.0),
    "beds": (0.25, 0.05, 2.0),
    "small bodies": (0.03, 0.03, 4.0),
    "bodies": (0.05, 0.05, 6.0),
    "large bodies": (0.11, 0.11, 6.0),
    "rough bodies": (0.3, 0.3, 2.0),
}
# Standard deviations for the two fields, ln(1/vh) and ln(vh/vv).
_OF_THE_MEAN = np.array([0.3, 0.15])
_AT_FIRST = np.outer([1.0, 0.5], [0.02, 0.02, 0.004, 0.002, 0.002, 0.002, 0.002])
# Anisotropy comes from bedding. Local changes in it would fit the errors of single sensors.
_AT_MOST = np.array([np.full(len(_TEXTURES), 0.5), [0.1, 0.1, 0.03, 0.02, 0.02, 0.03, 0.03]])
# The most probable variance of a faint texture is often 0, which would leave no doubt of it in the
# errors. So each is credited with this much of a resolved number more than the picks show.
_BENEFIT = 0.3


@dataclass(frozen=True, eq=False)
class Prior:
    """spectra: (textures, columns, levels), each of unit variance in a cell.
    variance: (2, textures), of each texture in each field.
    free: which of the two fields are fitted.
    delay: the standard deviation in seconds of the common delay; 0 holds it.
    least_delay: the least that it may be learnt to be.
    """

    spectra: Floats
    variance: Floats
    free: Bools
    delay: float = 0.0
    least_delay: float = 0.0

    @classmethod
    def on(cls, panel: Panel, free: Bools) -> "Prior":
        side = np.sqrt(panel.extent.prod())
        along, down = np.indices(panel.shape) * (np.pi * side / panel.extent)[:, None, None]
        spectra = np.stack(
            [(1 + (a * along) ** 2 + (b * down) ** 2) ** -p for a, b, p in _TEXTURES.values()]
        )
        spectra[:, 0, 0] = 0
        spectra /= spectra.mean(axis=(1, 2), keepdims=True)
        return cls(spectra, _AT_FIRST**2, free)

    @property
    def deviation(self) -> Floats:
        """The standard deviation of each unknown."""
        return np.append(np.sqrt(self._power) * self.free[:, None, None], self.delay)

    def learnt(self, standardised: Floats, resolved: Floats) -> "Prior":
        """MacKay's update, from a fit's unknowns in deviations and how far each is resolved."""
        power = np.maximum(self._power, 1e-300)
        # Rays between wells see a change along the panel alone only as they curve, which is where
        # they stand in worst for waves. It takes the variance that the rest of the section shows.
        spectra = self.spectra * (np.arange(power.shape[2]) > 0)
        found, expected = (
            self.variance
            * np.tensordot(each[:-1].reshape(power.shape) / power, spectra, ((1, 2), (1, 2)))
            for each in (standardised**2 * (resolved != 0), resolved)
        )
        growth = ((found + _BENEFIT + 0.1) / (np.maximum(expected, 0) + 0.1)).clip(0.25, 4)
        variance = np.minimum(self.variance * growth, _AT_MOST**2)
        delay = self.delay * min(abs(standardised[-1]) / np.sqrt(max(resolved[-1], 0.01)), 2)
        return replace(self, variance=variance, delay=max(delay, self.least_delay))

    def with_delay(self, deviation: float) -> "Prior":
        """The prior with at least this much room, in seconds, for a delay; 0 holds it."""
        return replace(self, delay=deviation, least_delay=deviation)

    def smoothed(self, factor: float) -> "Prior":
        """The prior with `factor` times less room for structure."""
        return replace(self, variance=self.variance / factor**2)

    @property
    def _power(self) -> Floats:
        power = np.tensordot(self.variance, self.spectra, 1)
        power[:, 0, 0] = _OF_THE_MEAN**2 * self.spectra[0].size
        return power
