"""Picking the two shear waves, each along its own direction in the plane across the P motion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.waves.picking.detection import Search
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.reasons import Reason
from vspinv.waves.picking.splitting import Splitting
from vspinv.waves.picking.timing.arrivals import Signature, Timing
from vspinv.waves.picking.windows import cut, median, project
from vspinv.waves.polarisation import linearity, unit

# No rock has a smaller ratio of P to S speed.
_LEAST_RATIO = 1.2
# The sine by which P must leave its vertical plane, beyond noise, to tip SH.
_ASIDE = 0.25
# The mean squared sine by which a tilted axis must explain a level's shear motion better than a
# vertical one, and the split arrivals that it takes to tell.
_TILTED, _TILT_RAYS = 0.03, 8
# The split waves stand for S if they are picked on this share of what their vector is.
_SEPARATED = 0.9


def pick_shear(
    panel: Panel,
    first: Timing,
    chord: Floats,
    signature: Signature,
    searches: dict[str, Search],
    pick: Callable[[str, Panel, Search], Timing],
) -> dict[str, Timing]:
    """The waves named by `searches`, behind the `first` arrival of a panel in x, y and z.

    pick: takes one wave, by its name, through the four stages.
    """
    is_shear = first.reason == Reason.ACROSS_RAY
    # Where P is declined its neighbours place it, and where the first arrival is S there is none.
    expected = panel.gathers.expected(np.where(first.good, first.time, np.nan))[0]
    p_time = np.where(first.good | np.isnan(expected) & ~is_shear, first.time, expected)
    behind = np.maximum(_LEAST_RATIO * p_time, p_time + 1.5 * first.period)
    searches = {
        name: replace(search, earliest=np.fmax(search.earliest, behind), shear=True)
        for name, search in searches.items()
    }
    motion = np.nan_to_num(first.motion)
    ray = chord - is_shear[:, None] * (chord * motion).sum(axis=1, keepdims=True) * motion
    across = _across(np.where((first.good & motion.any(axis=1))[:, None], motion, unit(ray)), chord)
    plane = across.astype(np.float32) @ panel.samples
    time = panel.start[:, None] + np.arange(plane.shape[-1])
    earliest = np.min([search.earliest for search in searches.values()], axis=0)
    latest = np.max([search.latest for search in searches.values()], axis=0)
    inside = (time >= earliest[:, None]) & (time <= latest[:, None] + 2 * signature.period)
    index = np.arange(len(signature.shape))
    wavelet = np.interp(np.arange(0, index[-1], 1 / signature.factor), index, signature.shape)
    splitting = Splitting.of(plane * inside[:, None], wavelet)

    def pair(names: tuple[str, str], angles: Floats) -> list[Timing]:
        turned = np.stack([np.cos(angles), np.sin(angles)], axis=-1) @ across
        along = (
            replace(panel, samples=project(panel.samples, turned[:, k])[:, None]) for k in (0, 1)
        )
        return [
            _polarised(pick(name, own, searches[name]), panel, turned[:, [side, 1 - side]], across)
            for side, (name, own) in enumerate(zip(names, along, strict=True))
        ]

    found = {}
    if "SV" in searches:
        angles = splitting.nearest(_sv_angle(splitting, across, panel.gathers.station))
        found["SV"], found["SH"] = pair(("SV", "SH"), angles)
    if "S" in searches:
        fast, slow = (
            _if_split(each, splitting, panel) for each in pair(("S1", "S2"), splitting.by_speed())
        )
        found |= {"S1": fast, "S2": slow, "S": _mean(fast, slow)}
        if found["S"].good.mean() < _SEPARATED:
            # Coda and noise can hide how the waves split, and still leave the first of them plain.
            vector = pick("S", replace(panel, samples=plane), searches["S"])
            vector = replace(vector, motion=np.full((len(chord), 3), np.nan))
            for name in ("S1", "S"):
                if found[name].good.sum() < _SEPARATED * vector.good.sum():
                    found[name] = vector
    return found


def _across(motion: Floats, chord: Floats) -> Floats:
    """(n, 2, 3): the SV and SH directions at right angles to the P motion."""
    sideways = np.cross([0.0, 0.0, 1.0], chord)
    sideways[np.hypot(chord[:, 0], chord[:, 1]) <= 1e-6 * np.abs(chord[:, 2])] = 0, 1, 0
    motion = np.where(motion.any(axis=1, keepdims=True), motion, [0, 0, 1])
    sagittal = unit(np.cross(sideways, motion))
    # Noise in the P motion would tip SH, so it stays horizontal unless P clearly leaves the plane.
    aside = np.abs((unit(sideways) * motion).sum(axis=1, keepdims=True)) > _ASIDE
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
        (count >= _TILT_RAYS) & (np.bincount(level, upright) > _TILTED * count)
    ):
        rows = np.flatnonzero(level == place)
        toward = across[rows] @ axes
        angles = np.arctan2(toward[:, 1], toward[:, 0])
        misfit = splitting.split[rows] @ np.sin(2 * (angles - splitting.angle[rows, None])) ** 2 / 4
        if misfit.min() < upright[rows].sum() - _TILTED * count[place]:
            angle[rows] = angles[:, misfit.argmin()]
    return angle


def _if_split(timing: Timing, splitting: Splitting, panel: Panel) -> Timing:
    """A lone shear wave is S1 and S2 at once, unless split neighbours show it to be the other."""
    split = splitting.split
    expected, error = panel.gathers.expected(np.where(split & timing.good, timing.time, np.nan))
    other = ~split & (np.abs(timing.time - expected) > np.fmax(3 * error, timing.period / 8))
    motion = np.where(split[:, None], timing.motion, np.nan)
    # Waves that overlap leave their directions, and so their times, less sure.
    sigma = timing.sigma * (1 + 2 * split * np.exp(-((3 * splitting.delay / timing.period) ** 2)))
    reason = np.where(timing.good & other, Reason.OTHER_SHEAR_WAVE, timing.reason)
    return replace(timing, sigma=sigma, reason=reason, motion=motion)


def _polarised(timing: Timing, panel: Panel, directions: Floats, across: Floats) -> Timing:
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


def _mean(fast: Timing, slow: Timing) -> Timing:
    """The common S wave, which has no polarisation of its own."""
    return replace(
        fast,
        time=(fast.time + slow.time) / 2,
        sigma=np.hypot(fast.sigma, slow.sigma) / np.where(fast.time == slow.time, 2**0.5, 2),
        snr=np.minimum(fast.snr, slow.snr),
        reason=np.where(fast.good, slow.reason, fast.reason),
        motion=fast.motion * np.nan,
        linearity=fast.linearity * np.nan,
    )
