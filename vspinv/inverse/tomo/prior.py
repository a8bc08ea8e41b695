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
    "small bodies": (0.05, 0.05, 2.5),
    "large bodies": (0.3, 0.3, 2.0),
}
# Standard deviations for the two fields, ln(1/vh) and ln(vh/vv).
_OF_THE_MEAN = np.array([0.3, 0.15])
_AT_FIRST = np.array([0.01, 0.005])
# Anisotropy comes from bedding. Local changes in it would fit the errors of single sensors.
_AT_MOST = np.array([[0.5, 0.5, 0.5, 0.5, 0.5], [0.1, 0.1, 0.03, 0.02, 0.05]])


@dataclass(frozen=True, eq=False)
class Prior:
    """spectra: (textures, columns, levels), each of unit variance in a cell.
    variance: (2, textures), of each texture in each field.
    free: which of the two fields are fitted.
    """

    spectra: Floats
    variance: Floats
    free: Bools

    @classmethod
    def on(cls, panel: Panel, free: Bools) -> "Prior":
        side = np.sqrt(panel.extent.prod())
        along, down = np.indices(panel.shape) * (np.pi * side / panel.extent)[:, None, None]
        spectra = np.stack(
            [(1 + (a * along) ** 2 + (b * down) ** 2) ** -p for a, b, p in _TEXTURES.values()]
        )
        spectra[:, 0, 0] = 0
        spectra /= spectra.mean(axis=(1, 2), keepdims=True)
        return cls(spectra, np.outer(_AT_FIRST**2, np.ones(len(spectra))), free)

    def __str__(self) -> str:
        strongest = np.array(list(_TEXTURES))[self.variance.argmax(axis=1)]
        fields = zip(("vh", "vh/vv"), np.sqrt(self.variance.sum(axis=1)), strongest, strict=True)
        told = [f"{name} varies by {size:.1%}, mostly in {kind}" for name, size, kind in fields]
        return "; ".join(np.array(told)[self.free])

    @property
    def deviation(self) -> Floats:
        """The standard deviation of each cosine coefficient, (2, columns, levels)."""
        power = np.tensordot(self.variance, self.spectra, 1)
        power[:, 0, 0] = _OF_THE_MEAN**2 * self.spectra[0].size
        return np.sqrt(power) * self.free[:, None, None]

    def learnt(self, standardised: Floats, resolved: Floats) -> "Prior":
        """MacKay's update, from a fit's coefficients in deviations and how far each is resolved."""
        power = np.maximum(self.deviation**2, 1e-300)
        found, expected = (
            self.variance * np.tensordot(each / power, self.spectra, ((1, 2), (1, 2)))
            for each in (standardised**2, resolved)
        )
        # A texture that the picks cannot see keeps its variance.
        growth = ((found + 0.1) / (np.maximum(expected, 0) + 0.1)).clip(0.25, 4)
        return replace(self, variance=np.minimum(self.variance * growth, _AT_MOST**2))

    def smoothed(self, factor: float) -> "Prior":
        """The prior with `factor` times less room for structure."""
        return replace(self, variance=self.variance / factor**2)


def to_cells(coefficients: Floats) -> Floats:
    """Fields (..., columns, levels) from their cosine coefficients."""
    from scipy.fft import idctn

    fields: Floats = idctn(coefficients, axes=(-2, -1), norm="ortho")
    return fields


def to_cosines(fields: Floats) -> Floats:
    """The inverse, and the transpose, of `to_cells`."""
    from scipy.fft import dctn

    coefficients: Floats = dctn(fields, axes=(-2, -1), norm="ortho")
    return coefficients
