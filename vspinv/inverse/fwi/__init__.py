"""Crosshole waveform tomography."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.fwi.fit import WaveformTomography
else:
    __getattr__ = lazy_names(__name__, WaveformTomography="fit")

__all__ = ["WaveformTomography"]
