"""First arrivals of any wave through an earth with structure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Strings, joined
from vspinv.errors import InputError
from vspinv.rays.bent.care import EXACT, QUICK, Care
from vspinv.rays.bent.paths import Paths
from vspinv.rays.bent.search import first_arrivals
from vspinv.rays.bent.section import Section, dot
from vspinv.rays.bent.segments import RaySegments
from vspinv.rays.bent.shear import mixed, pure_waves, sh_share
from vspinv.rays.earth import Earth
from vspinv.survey.records import Survey

# About so many nodes are bent at once, which bounds the memory.
_BLOCK = 150_000
# Metres: a shorter segment only joins an end to the interface on which it stands.
_STUB = 1e-4
# Metres: no well reaches so far, so the model and the survey have different origins.
_FARTHEST_WELL = 20_000.0


@dataclass(frozen=True, eq=False)
class BentRays(RowRecord):
    """A row a ray.

    time: seconds; NaN where `status` is not "ok" but one of "in_water", "no_reflection",
        "cusp" (an SV wavefront folds in a layer on the way) or "pinch_out" (interfaces cross).
    refractor: the depth at the well of the interface beyond which the ray turns; else NaN.
    slowness, polarisation: (n, 3) at the receiver, in s/m and of unit length.
    """

    time: Floats
    status: Strings
    refractor: Floats
    slowness: Floats
    polarisation: Floats

    def __len__(self) -> int:
        return len(self.time)


def trace_bent(earth: Earth, survey: Survey, care: Care = EXACT) -> BentRays:
    """The first arrival for each row, be it direct, turning or a head wave; or its reflection.

    A reflector keeps to the bedding. S1 and S2 are the sooner and the later of SV and SH.
    """
    _check_well(earth, survey)
    pure, split = pure_waves(survey)
    rays = _trace(earth, pure, care)
    share, chosen = sh_share(survey, split, rays.time), np.arange(len(survey))
    chosen[split[share == 1]] = len(survey) + np.flatnonzero(share == 1)
    found = replace(rays.take(chosen), time=mixed(rays.time, split, share))
    found.polarisation[survey.wave == "S"] = np.nan
    return found


def ray_paths(earth: Earth, survey: Survey) -> list[Floats]:
    """Points (n, 3) along the P ray of each row, for a picture."""
    section = Section(earth, "P", survey)
    paths = first_arrivals(section, survey, replace(EXACT, turning=QUICK.turning / 3)).paths
    return np.split(np.add(section.vectors(paths.point), [*earth.well, 0.0]), paths.first[1:])


def wave_blocks(survey: Survey, layers: int) -> Iterator[tuple[str, Ints]]:
    """The rows of each wave, in blocks of a size that is quick to trace."""
    for wave in np.unique(survey.wave).tolist():
        rows = np.flatnonzero(survey.wave == wave)
        for block in np.array_split(rows, min(1 + len(rows) * (layers + 8) // _BLOCK, len(rows))):
            yield wave, block


def path_status(section: Section, paths: Paths) -> Strings:
    """Whether each path is a true ray, as `BentRays.status` has it."""
    chord, layer = np.diff(paths.point), paths.layer[:-1]
    is_real = dot(chord, chord) > _STUB**2
    top, bottom = section.bounds(layer, paths.point[:-1, :-1] + chord[:-1] / 2)
    faults = {
        "in_water": ~section.speeds.carries[layer],
        "cusp": ~section.speeds.is_convex[layer],
        "pinch_out": bottom < top,
    }
    return np.select(
        [paths.total((each & is_real).astype(float)) > 0 for each in faults.values()],
        [np.array(name) for name in faults],
        "ok",
    )


def end_segments(paths: Paths, segments: RaySegments) -> tuple[Ints, Ints]:
    """The first and the last segment of each path that have a direction."""
    first, last = paths.first, paths.last - 1
    is_stub = (segments.length[[first, last]] < _STUB) & (paths.count > 2)
    return first + is_stub[0], last - is_stub[1]


def _trace(earth: Earth, survey: Survey, care: Care) -> BentRays:
    parts, order = [], []
    sections = {wave: Section(earth, wave, survey) for wave in np.unique(survey.wave).tolist()}
    for wave, rows in wave_blocks(survey, len(earth) + round(0.5 / care.turning)):
        section, block = sections[wave], survey.take(rows)
        found = first_arrivals(section, block, care)
        paths, time = found.paths, found.time
        ends = np.array([paths.first, paths.last])
        sides = [section.depth_at_well(paths.layer[end], paths.point[:, end]) for end in ends]
        is_between = np.prod(np.subtract(sides, block.reflector), axis=0) < 0
        status = np.where(is_between, "no_reflection", path_status(section, paths))
        is_below, is_above = (
            paths.turn > paths.layer[ends].max(0),
            paths.turn < paths.layer[ends].min(0),
        )
        refractor = section.depth[np.minimum(paths.turn + is_above, len(section) - 1)]
        refractor[~(is_below | is_above) | np.isfinite(block.reflector)] = np.nan
        lost = np.where(status == "ok", 1.0, np.nan)
        slowness, motion = (each * lost[:, None] for each in _at_receiver(section, wave, paths))
        parts.append(BentRays(time * lost, status, refractor, slowness, motion))
        order.append(rows)
    return joined(parts).take(np.argsort(np.concatenate(order)))


def _at_receiver(section: Section, wave: str, paths: Paths) -> tuple[Floats, Floats]:
    """Slowness and polarisation, with the signs that `layered.at_receiver` gives them."""
    segments = paths.segments(section)
    last = end_segments(paths, segments)[1]
    slowness = section.vectors((segments.slowness + segments.by_shift / 2)[:, last])
    axis = section.vectors(segments.rock.axis[:, last])
    along = np.sum(slowness * axis, axis=1)
    outward = slowness - along[:, None] * axis
    across = np.linalg.norm(outward, axis=1)
    east = np.array([1.0, 0, 0]) - axis[:, :1] * axis
    outward = np.where(across[:, None] > 1e-12 * np.abs(along)[:, None], outward, east)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    if wave == "SH":
        return slowness, np.cross(outward, axis)
    a11, a13, a33, a44, _ = np.array([each.moduli for each in section.earth.media])[
        paths.layer[last]
    ].T
    # The larger eigenvector of the Christoffel matrix in the plane of the axis.
    gap = (a33 - a44) * along**2 - (a11 - a44) * across**2
    angle = np.arctan2(2 * (a13 + a44) * across * np.abs(along), gap) / 2
    angle = np.where(along < 0, np.pi - angle, angle) + (np.pi / 2 if wave == "SV" else 0.0)
    return slowness, np.cos(angle)[:, None] * axis + np.sin(angle)[:, None] * outward


def _check_well(earth: Earth, survey: Survey) -> None:
    distance = float(np.hypot(*(survey.receiver[:, :2] - earth.well).T).min())
    if not earth.is_level and distance > _FARTHEST_WELL:
        raise InputError(
            f"the model's depths are those at x {earth.well[0]:g}, y {earth.well[1]:g}, which is "
            f"{distance:,.0f} m from the receivers; give the model well_x and well_y"
        )
