"""The period of the first arrivals, from which every window's length follows."""

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.detection import noise_power, pulse
from vspinv.waves.picking.windows import band_power, crest, decimate, median

_BANDS_AN_OCTAVE = 2
SHORTEST = 4
_LONGEST = 4096


def likely_periods(samples: Samples, first: Floats, last: Floats) -> list[float]:
    """The period of the strongest event between these places, then of any that may precede it.

    The spectrum of a whole trace is mostly that of its noise, so each band is judged by how far
    its strongest event stands above it. Then the time before that event is searched again.
    Periods and places are in samples.
    """
    bands = _bands(samples)
    peaks = [band.searched(first, last).max(axis=1) for band in bands]
    scale = np.sqrt(np.max(peaks, axis=0)) + 1e-15
    found: list[float] = []
    for _ in range(3):
        events = [band.strongest(first, last) for band in bands]
        excess, place = max(events, key=lambda event: _upper(event[0] / scale))
        shown = excess > 0.002 * scale
        if shown.mean() < 0.25:
            break
        power = [median((band.signal_at(place, last) / scale**2)[shown], 0) for band in bands]
        period = SHORTEST * 2 ** (crest(np.array(power)) / _BANDS_AN_OCTAVE)
        if not any(are_alike(period, other) for other in found):
            found.append(period)
        last = np.minimum(last, place - 2 * period)
    # Where nothing stands out, any arrival is hidden where the noise is strongest.
    return found or [max(bands, key=lambda band: median(band.noise / scale**2, 0)).period]


def are_alike(period: float, other: float) -> bool:
    """Whether windows made for one period serve for the other."""
    return 0.8 < period / other < 1.25


def _upper(values: Floats) -> float:
    """What two fifths of the values reach."""
    return float(np.sort(values)[3 * len(values) // 5])


def _bands(samples: Samples) -> list["_Band"]:
    """A band a period, the longer ones from rows thinned to match."""
    longest = np.clip(samples.shape[-1] / 2.5, SHORTEST + 1, _LONGEST)
    octaves = np.arange(np.log2(SHORTEST), np.log2(longest), 1 / _BANDS_AN_OCTAVE)
    bands, factor = [], 1
    for period in (2**octaves).tolist():
        if period / factor > 15:
            samples, factor = decimate(samples, 2), 2 * factor
        bands.append(_Band(samples, period, factor))
    return bands


class _Band:
    """The power of some rows at one period."""

    def __init__(self, thinned: Samples, period: float, factor: int) -> None:
        hop = max(1, int(period / factor / 2))
        self.power = band_power(thinned, pulse(period / factor), hop)
        self.noise = noise_power(self.power, thinned.shape[1])
        self.period, self.hop, self.end = period, hop * factor, thinned.shape[-1] * factor
        self.places = np.arange(self.power.shape[1]) * self.hop + (factor - 1) / 2

    def searched(self, first: Floats, last: Floats) -> Samples:
        """The power between these places and clear of the rows' ends; elsewhere 0."""
        first = np.maximum(first, self.period / 2)
        last = np.minimum(last, self.end) - self.period / 2
        inside = (self.places >= first[:, None]) & (self.places <= last[:, None])
        return np.where(inside, self.power, np.float32(0))

    def strongest(self, first: Floats, last: Floats) -> tuple[Floats, Floats]:
        """How far each row's greatest amplitude exceeds what noise reaches, and its place."""
        searched = self.searched(first, last)
        chance = np.log(2 + np.count_nonzero(searched, axis=1)) + 1.3
        excess = np.sqrt(searched.max(axis=1)) - np.sqrt(chance * self.noise)
        return excess, self.places[searched.argmax(axis=1)]

    def signal_at(self, place: Floats, last: Floats) -> Floats:
        """The power above noise at each row's place, if the band's pulse ends by `last`."""
        column = np.minimum((place - self.places[0]) / self.hop + 0.5, len(self.places) - 1).astype(
            np.intp
        )
        power: Floats = self.power[np.arange(len(place)), column] - self.noise
        return power * (place + self.period / 4 <= last)
