"""Picking the two shear waves, each along its own direction in the plane across the P motion."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.waves.picking.first import FirstArrivals
from vspinv.waves.picking.rules import RULES
from vspinv.waves.picking.splitting import Splitting
from vspinv.waves.picking.timing import Timing, TracePanel
from vspinv.waves.picking.windows import cut, median, project
from vspinv.waves.polarisation import linearity, unit


def shear_window(p: Timing, window: Floats) -> Floats:
    """The part of each window (n, 2) that lies clear behind the P arrival."""
    behind = np.maximum(RULES.shear_ratio * p.time, p.time + 1.5 * p.period)
    return np.column_stack([np.fmax(window[:, 0], behind), window[:, 1]])


def shear_pair(
    panel: TracePanel,
    p: Timing,
    chord: Floats,
    level: Ints,
    windows: tuple[Floats, Floats],
    p_wavelet: Floats,
    pickers: list[FirstArrivals],
    *,
    by_speed: bool,
) -> tuple[Timing, Timing]:
    """SV and SH, or `by_speed` S1 and S2, in a panel whose components are x, y and z."""
    across = _across(np.where(np.isfinite(p.motion), p.motion, unit(chord)), chord)
    index = panel.start[:, None] + np.arange(panel.samples.shape[-1])
    first, last = np.minimum(*windows)[:, [0]], np.maximum(*windows)[:, [1]]
    plane = across.astype(np.float32) @ panel.samples
    plane *= ((index >= first) & (index <= last))[:, None]
    splitting = Splitting.of(plane, p_wavelet)
    if by_speed:
        angles = splitting.by_speed()
    else:
        angles = splitting.nearest(_sv_angle(splitting, across, level))
    turned = np.stack([np.cos(angles), np.sin(angles)], axis=-1) @ across
    pair = []
    for side, window in enumerate(windows):
        own = replace(panel, samples=project(panel.samples, turned[:, side])[:, None])
        timing = pickers[side].pick(own, window)
        timing = _polarised(timing, panel, turned[:, [side, 1 - side]], across)
        pair.append(_if_split(timing, splitting, panel) if by_speed else timing)
    return pair[0], pair[1]


def _across(motion: Floats, chord: Floats) -> Floats:
    """(n, 2, 3): the SV and SH directions at right angles to the P motion."""
    sideways = np.cross([0.0, 0.0, 1.0], chord)
    sideways[np.hypot(chord[:, 0], chord[:, 1]) <= 1e-6 * np.abs(chord[:, 2])] = 0, 1, 0
    motion = np.where(motion.any(axis=1, keepdims=True), motion, [0, 0, 1])
    sagittal = unit(np.cross(sideways, motion))
    # Noise in the P motion would tip SH, so it stays horizontal unless P clearly leaves the plane.
    aside = np.abs((unit(sideways) * motion).sum(axis=1, keepdims=True)) > RULES.aside
    return np.stack([sagittal, np.where(aside, np.cross(motion, sagittal), unit(sideways))], axis=1)


def _sv_angle(splitting: Splitting, across: Floats, level: Ints) -> Floats:
    """Where SV should move: toward the symmetry axis, if the level's split waves show a tilt."""
    tilt, azimuth = np.radians(np.mgrid[5:91:5, 0:360:5]).reshape(2, -1)
    axes = np.array([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), -np.cos(tilt)])
    angle = np.zeros(len(level))
    # Either wave may be SV, so only the angle's remainder from a right angle tells.
    upright = np.sin(2 * splitting.angle) ** 2 / 4 * splitting.split
    count = np.bincount(level, splitting.split)
    for place in np.flatnonzero(
        (count >= RULES.tilt_rays) & (np.bincount(level, upright) > RULES.tilted * count)
    ):
        rows = np.flatnonzero(level == place)
        toward = across[rows] @ axes
        angles = np.arctan2(toward[:, 1], toward[:, 0])
        misfit = splitting.split[rows] @ np.sin(2 * (angles - splitting.angle[rows, None])) ** 2 / 4
        if misfit.min() < upright[rows].sum() - RULES.tilted * count[place]:
            angle[rows] = angles[:, misfit.argmin()]
    return angle


def _if_split(timing: Timing, splitting: Splitting, panel: TracePanel) -> Timing:
    """A lone shear wave is S1 and S2 at once, unless split neighbours show it to be the other."""
    split = splitting.split
    expected, error = panel.neighbours.expect(np.where(split & timing.good, timing.time, np.nan))
    other = ~split & (np.abs(timing.time - expected) > np.fmax(3 * error, timing.period / 8))
    motion = np.where(split[:, None], timing.motion, np.nan)
    # Waves that overlap leave their directions, and so their times, less sure.
    sigma = timing.sigma * (1 + 2 * split * np.exp(-((3 * splitting.delay / timing.period) ** 2)))
    return replace(timing, sigma=sigma, good=timing.good & ~other, motion=motion)


def _polarised(timing: Timing, panel: TracePanel, directions: Floats, across: Floats) -> Timing:
    """The timing with the motion in space of the wave seen along the first of two `directions`.

    In the plane it moves where the second direction does not see it. Its part along the P motion
    is fitted together with the other wave's, which may overlap it.
    """
    period = median(timing.period, 4.0)
    first = np.nan_to_num(timing.time - panel.start - period / 2).astype(np.intp)
    windows = cut(panel.samples, first, round(2 * period))
    windows -= windows.mean(axis=-1, keepdims=True)
    normal = np.cross(across[:, 0], across[:, 1])
    waves = directions @ windows
    gram = waves @ waves.swapaxes(1, 2)
    # Left in, the wave's own noise would pull its motion toward the plane.
    noise = (np.abs(waves[:, 0]).max(axis=1) / np.fmax(timing.snr + 1, 3)) ** 2 * waves.shape[-1]
    gram[:, 0, 0] -= np.minimum(noise, gram[:, 0, 0] / 2)
    gram[:, 1, 1] += 0.1 * gram[:, 0, 0]
    gram += 1e-30 * np.eye(2)
    along = np.linalg.solve(gram, waves @ project(windows, normal)[..., None])[:, 0]
    within = np.cross(directions[:, 1], normal)
    seen = (within * directions[:, 0]).sum(axis=1, keepdims=True)
    return replace(
        timing, motion=unit(within + along * seen * normal), linearity=linearity(windows)
    )


def common_shear(fast: Timing, slow: Timing) -> Timing:
    """The common S wave, which has no polarisation of its own."""
    return replace(
        fast,
        time=(fast.time + slow.time) / 2,
        sigma=np.hypot(fast.sigma, slow.sigma) / np.where(fast.time == slow.time, 2**0.5, 2),
        snr=np.minimum(fast.snr, slow.snr),
        good=fast.good & slow.good,
        motion=fast.motion * np.nan,
        linearity=fast.linearity * np.nan,
    )
