"""A released import path; the spectra live in `vspinv.inverse.fwi.data`."""

from vspinv.inverse.fwi.data import Spectra, spectra_of

__all__ = ["Spectra", "spectra_of"]
