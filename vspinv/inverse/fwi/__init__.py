"""Crosshole waveform tomography."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.fwi.fit import WaveformTomography
    from vspinv.inverse.fwi.section import fit_waveforms
else:
    __getattr__ = lazy_names(__name__, WaveformTomography="fit", fit_waveforms="section")

__all__ = ["WaveformTomography", "fit_waveforms"]
