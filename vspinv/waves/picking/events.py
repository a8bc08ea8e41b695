"""Where each trace's power rises, in any octave. No period is assumed. Times are in samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Samples
from vspinv.survey.places import occurrence
from vspinv.waves.picking.rules import RULES, Rules
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.picking.windows import CACHED_SAMPLES, running_max

# An octave is sampled this many times a period, and needs this many samples.
_CELLS, _FEWEST_CELLS = 4, 16
_KEPT, _STEPS_SOON = 8, 8
# The log odds of what cannot be.
IMPOSSIBLE = -99.0
_TINY = np.float32(1e-18)


@dataclass(frozen=True, eq=False)
class Events(RowRecord):
    """(stations, k) in the order of time.

    known: the time by which the event had shown.  period: of the octave that showed it.
    odds: log odds, from this trace alone, that it is no noise; very low in unused places.
    """

    known: Samples
    period: Samples
    odds: Samples

    @property
    def onset(self) -> Samples:
        """A strong event shows at once, and a faint one when it has filled the filter."""
        delay: Samples = self.period * np.clip(1.3 - 0.04 * self.odds, 0.6, 1.3)
        return self.known - delay


def octaves(samples: Samples, shortest: float = 0) -> Iterator[tuple[int, Samples]]:
    """For each octave of (n, components, time), its step in samples and its power (n, cells).

    Octaves of periods under `shortest` are left out.
    The filters are causal: cell k knows nothing of the samples from (k + 1) steps on, so no
    octave shows an event before it begins. A baseline that is straight over a period gives none.
    """
    step = 1
    while samples.shape[-1] >= _FEWEST_CELLS:
        # A mirror, since a straight line through the first samples would magnify their noise.
        wide = np.concatenate([samples[..., 4::-1], samples], axis=-1)
        if _CELLS * step >= shortest or samples.shape[-1] < 2 * _FEWEST_CELLS:
            bend = wide[..., 4:] + wide[..., :-4] - 2 * wide[..., 2:-2]
            power = np.einsum("nct,nct->nt", bend, bend)
            yield step, power[:, 1:] + power[:, :-1]
        end = 5 + samples.shape[-1] // 2 * 2
        samples = wide[..., 4 : end - 1 : 2] + wide[..., 5:end:2]
        samples *= 3
        samples += wide[..., 3 : end - 2 : 2] + wide[..., 6 : end + 1 : 2]
        samples *= 1 / 8
        step *= 2


class _Band:
    """One octave of some rows, summed up period by period: (n, periods) unless said.

    power: (n, periods, cells).  top: the greatest of each period.  spaced: one cell of each.
    quiet: (n, 1) the mean power of noise as weak as the quietest fifth that is not muted.
    """

    def __init__(self, step: int, power: Samples, recorded: Ints, components: int) -> None:
        periods = power.shape[1] // _CELLS
        self.period, self.components = _CELLS * step, components
        self.power = power[:, : periods * _CELLS].reshape(len(power), periods, _CELLS)
        self.top = reduce(np.maximum, np.moveaxis(self.power, 2, 0))
        self.spaced = self.power[..., _CELLS // 2] + _TINY
        muted = np.arange(periods) < recorded[:, None] / self.period
        muted[:, 1:] |= self.top[:, 1:] == 0
        muted[:, -1] &= ~muted.all(axis=1)
        ordered = np.sort(np.where(muted, np.inf, self.spaced), axis=1)
        fifth = np.take_along_axis(ordered, (~muted).sum(axis=1, keepdims=True) // 5, axis=1)
        self.quiet: Samples = fifth * np.float32(1 + 3.5 / components**1.3)

    def within(self, window: Floats) -> Samples:
        """`top`, but 0 outside each row's window."""
        begins = self.period * np.arange(self.top.shape[1])
        if (window[:, 0] <= 0).all() and (window[:, 1] > begins[-1]).all():
            return self.top
        top: Samples = self.top * ((begins > window[:, :1]) & (begins < 1.1 * window[:, 1:]))
        return top

    def noise(self, muted: Bools, searched_later: Bools) -> Samples:
        """The mean power that precedes each period by a period or more, with bursts cut down.

        `quiet` stands in for what precedes the record, what a mute has taken, and what the search
        is meant to pass over.
        """
        spaced = np.maximum(self.spaced, self.quiet * muted[:, None])
        # On a record that is mostly coda, `quiet` is too; so it may not far exceed what was seen.
        seen = np.maximum.accumulate(np.maximum(self.top, spaced), axis=1)
        prior = np.minimum(self.quiet, RULES.unseen * seen)
        count = np.arange(2, spaced.shape[1] + 2, dtype=np.float32)
        # The geometric mean, which a burst hardly raises, and its ratio to the mean of noise.
        logs = np.cumsum(np.log(spaced), axis=1) + np.log(prior)
        usual = np.exp(logs / count + 0.58 / self.components)
        noise = np.minimum((np.cumsum(spaced, axis=1) + prior) / count, RULES.burst * usual)
        noise[searched_later] = np.minimum(noise, 2 * self.quiet)[searched_later]
        return np.hstack([self.quiet, self.quiet, noise[:, :-2]])

    def rises(self, background: Samples) -> tuple[Ints, Floats, Floats]:
        """The rows in which power rises over this, the samples by then, and the log odds."""
        # The coda of an event is no new event.
        recent = running_max(self.top[:, :-2], 1, 0)
        background[:, 2:] = np.maximum(background[:, 2:], RULES.coda * recent)
        ratio = np.minimum(self.top / background, RULES.certain)
        ratio[:, :2] = 0  # the filters are still filling
        rising = (ratio[:, 1:] > 1 + 3 / self.components) & (ratio[:, 1:] > ratio[:, :-1])
        rising[:, :-1] &= ratio[:, 1:-1] >= ratio[:, 2:]
        row, past = np.divmod(np.flatnonzero(rising), rising.shape[1])
        cells = np.minimum(
            self.power[row, past + 1] / background[row, past + 1, None], RULES.certain
        )
        own = ratio[row, past + 1] * self.components
        # Fisher's distribution, since the noise is known from a few periods only. The more periods
        # have passed, the more chances noise has had.
        freedom = self.components * (4.5 + 1.5 * past)
        surprise = freedom * np.log1p(own / freedom) - (self.components - 1) * np.log1p(own / 1.5)
        odds = RULES.narrow * surprise - np.log(28 + 1.6 * past)
        known = (past + 1 + (cells.argmax(axis=1) + 1) / _CELLS) * self.period
        return row[odds > -2], known[odds > -2], odds[odds > -2]


def find_events(
    panel: TracePanel, window: Floats, shortest: float, expected: float, rules: Rules
) -> Events:
    """The first events within each station's `window` (n, 2), at periods from `shortest` up.

    expected: the arrivals' period, or 0 if it is not known yet.
    """
    samples, start, window = panel.samples, panel.start, window - panel.start[:, None]
    size, found = max(1, round(CACHED_SAMPLES * max(2, shortest / 2) / samples[0].size)), []
    for first in range(0, len(samples), size):
        rows = slice(first, first + size)
        bands = [
            _Band(step, power, panel.recorded[rows], samples.shape[1])
            for step, power in octaves(samples[rows], shortest)
        ]
        for octave, row, known, odds in _events(
            bands, start[rows], panel.recorded[rows] > 0, window[rows], expected, rules
        ):
            found.append((first + row, known, np.full(len(row), octave), odds))
    row, known, period, odds = map(np.concatenate, zip(*found, strict=True))
    inside = (known - period / 2 > window[row, 0]) & (known - 1.5 * period < window[row, 1])
    order = np.flatnonzero(inside)[np.lexsort((known[inside], row[inside]))]
    # The surest are kept, but less so for each sure one before, or a long record would crowd out
    # a faint first arrival.
    sure = np.cumsum(odds[order] > rules.surest)
    before: Ints = sure - sure[np.searchsorted(row[order], row[order])]
    doubt = before / 2 + occurrence(row[order]) / _KEPT - np.minimum(odds[order], rules.surest)
    order = order[occurrence(row[order], doubt) < _KEPT]
    table = np.zeros((3, len(samples), _KEPT), np.float32)
    table[1], table[2] = 1, IMPOSSIBLE
    kept = (known + start[row], period, odds)
    table[:, row[order], occurrence(row[order])] = [values[order] for values in kept]
    return Events(*table)


def _events(
    bands: list[_Band], start: Floats, muted: Bools, window: Floats, expected: float, rules: Rules
) -> Iterator[tuple[int, Ints, Floats, Floats]]:
    """Each octave's period, and its rises over noise and over what is slight beside the rest."""
    tops = [band.within(window) for band in bands]
    peak = np.max([top.max(axis=1) for top in tops], axis=0)
    faint = rules.faintest**2 * peak[:, None] + _TINY
    ripple = rules.ripple**2 * _soon(tops, bands[0].period, float(start.mean()), expected, rules)
    # Without noise, all that is not muted may be the arrival; more likely so if it ends in zeros.
    loudest = peak / np.where(bands[0].top[:, -1] > 0, 50, 1000) + _TINY
    for band in bands:
        band.quiet[muted, 0] = np.minimum(band.quiet[:, 0], loudest)[muted]
    noises = [band.noise(muted, window[:, 0] > 0) for band in bands]
    for octave, (band, noise) in enumerate(zip(bands, noises, strict=True)):
        periods = noise.shape[1]
        floor = np.maximum(ripple[:, 2**octave // 2 :: 2**octave][:, :periods], faint)
        # Where an octave holds only the skirt of its neighbour's noise, its power is erratic.
        for longer in noises[octave + 1 : octave + 2]:
            floor += rules.skirt * _finer(longer, periods)
        for shorter in noises[:octave][-1:]:
            floor += rules.skirt * shorter[:, ::2][:, :periods]
        yield band.period, *band.rises(noise + floor)


def _finer(coarse: Samples, periods: int) -> Samples:
    """Values by period, on the periods of the octave above."""
    return coarse.take(np.arange(periods) // 2, axis=1, mode="clip")


def _soon(tops: list[Samples], period: int, start: float, expected: float, rules: Rules) -> Samples:
    """The greatest power, in any octave, that soon follows each `period` of the first."""
    strongest = reduce(
        lambda coarse, top: np.maximum(top, _finer(coarse, top.shape[1])), tops[::-1]
    )
    time = np.maximum(start + period * np.arange(strongest.shape[1]), period)
    # On a logarithmic clock, soon is the same number of steps at any time.
    step = np.floor(_STEPS_SOON * np.log(time) / np.log1p(rules.soon))
    _, first, place = np.unique(step, return_index=True, return_inverse=True)
    soon = running_max(np.maximum.reduceat(strongest, first, axis=1), 0, _STEPS_SOON)[:, place]
    return np.maximum(soon, running_max(strongest, 0, round(rules.near * expected / period)))
