"""What is picked, and what picking finds. Times here are in samples."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.onset import Onset
from vspinv.waves.picking.wavelet import Wavelet, first_lobe
from vspinv.waves.picking.windows import crest, decimate


@dataclass(frozen=True, eq=False)
class Panel:
    """Neighbouring stations: samples (n, components, time), and the time of each row's first."""

    samples: Samples
    start: Floats
    neighbours: Neighbours

    def thinned(self, factor: int) -> "Panel":
        if factor == 1:
            return self
        start = (self.start + (factor - 1) / 2) / factor
        return replace(self, samples=decimate(self.samples, factor), start=start)


@dataclass(frozen=True, eq=False)
class Signature:
    """What a panel's arrivals have in common, which the next panel's may share.

    wavelet: at the sampling of the panel thinned by `factor`.
    near: its usual place in a segment centred on the detection.
    """

    wavelet: Wavelet
    factor: int
    near: float
    onset: Onset

    @property
    def shape(self) -> Floats:
        """The wavelet at the traces' own sampling."""
        index = np.arange(len(self.wavelet.shape))
        fine = np.arange(0, index[-1], 1 / self.factor)
        return np.asarray(np.interp(fine, index, self.wavelet.shape))

    @property
    def period(self) -> float:
        """Twice the time from the wavelet's first lobe, or its peak, to the next lobe."""
        shape, frame = self.wavelet.shape, self.wavelet.frame
        lobe = first_lobe(shape, frame.leak) if frame.causal else int(np.abs(shape).argmax())
        swing = shape * np.sign(shape[lobe])
        crossed = np.cumsum(np.diff(swing[lobe:] < 0, prepend=False))
        if not crossed.any():
            return 2 * frame.period * self.factor
        trough = lobe + crest(np.where(crossed == 1, -swing[lobe:], 0))
        return 2 * (trough - crest(swing[: lobe + 2])) * self.factor


@dataclass(frozen=True, eq=False)
class Timing:
    """A row a station. `time` is a best guess, or NaN, even where the pick is not `good`.

    astray: there is an event, but far from where the neighbours have theirs.
    motion: (n, components) unit direction.  signature: None if nothing was picked.
    """

    time: Floats
    sigma: Floats
    snr: Floats
    good: Bools
    astray: Bools
    motion: Floats
    linearity: Floats
    period: float
    signature: Signature | None

    @classmethod
    def none(cls, panel: Panel, period: float) -> "Timing":
        motion = np.full(panel.samples.shape[:2], np.nan)
        blank, no = motion[:, 0], np.zeros(len(motion), bool)
        return cls(blank, blank, blank, no, no, motion, blank, period, None)
