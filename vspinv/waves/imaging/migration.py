"""A depth image from upgoing P waves."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Floats, Ints, Samples, round_step
from vspinv.errors import InputError, SettingError
from vspinv.rays.earth import Earth
from vspinv.rays.forward import TabulatedModel
from vspinv.rays.stack import Stack
from vspinv.survey.deviation import Deviation
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks
from vspinv.waves.imaging.choices import APERTURE, METHODS, STRETCH_MUTE
from vspinv.waves.imaging.operators import CdpMap, Imaging, Kirchhoff
from vspinv.waves.imaging.scattering import Illumination
from vspinv.waves.imaging.section import Image, Plane
from vspinv.waves.imaging.survey import ImagedSurvey
from vspinv.waves.imaging.tables import Mesh, RayTables, multiples
from vspinv.waves.processing.arrivals import picks_of
from vspinv.waves.processing.rotation import along_well
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# Rays are traced to nodes this many dominant wavelengths apart: from the shots, which are far and
# give smooth times, and from the stations.
_NODE_SPACINGS = (1.5, 0.75)
# The share of the work that tracing them takes, roughly.
_TRACING = 0.4


def migrate(
    traces: TraceStore,
    model: Stack | Earth | TabulatedModel,
    offsets: ArrayLike | None = None,
    depths: ArrayLike | None = None,
    picks: Picks | None = None,
    *,
    method: str = METHODS[0],
    aperture: float = APERTURE,
    stretch_mute: float = STRETCH_MUTE,
    azimuth: float | None = None,
    origin: tuple[float, float] | None = None,
    deviation: Deviation | None = None,
    frame: str | None = None,
    components: str | None = None,
    sensor: str | None = None,
    on_progress: Callable[[int], None] = lambda percent: None,
) -> Image:
    """The P reflections of a VSP in a vertical section through the well, as vsp-image makes it.

    traces: upgoing waves with a zero-phase wavelet, of any number of shots and in any order. They
        keep the recorded polarity, in which the direct wave was a peak on a downward component.
    model: what `read_model` read, a `Stack` or an `Earth`.
    offsets, depths: of the image, in metres. Depths must rise. By default they reach halfway to
        the farthest shot, and from the first receiver to 1.5 times the depth of the last.
    picks: the first arrivals. Each trace is shifted to put its pick at the model's time, which
        removes statics. Without them no trace is shifted.
    method: "kirchhoff", or "map" for the VSP-CDP transform.
    aperture: the greatest dip that is imaged, in degrees from the model's beds. The weight falls
        smoothly toward it, and is a half at half that angle.
    stretch_mute: reflections whose wavelet would be stretched by more than this are not used.
    azimuth: of the section, in degrees; by default that of the survey's line.
    origin: x and y of offset 0; by default the well's.
    deviation: the well's path, for receivers whose depths are measured along it, as for `rotate`.
    frame: what the geophones' components are. "vertical" and "well" use z alone, which points down
        or along the well; "enz", "rtz" and "ray" use all that `rotate` gave. By default it is
        "rtz" for the trace kinds 15 to 17, and otherwise "vertical".
    components: the order of each recording's traces, such as "zxy", if their kinds do not tell.
    sensor: "geophone", "hydrophone" or "fibre", if the headers do not tell.
    on_progress: is told how many more per cent of the work are done.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000))
    >>> survey = vspinv.Survey.walkaway(np.arange(-400, 401, 50), depths=[500, 520])
    >>> echo = vspinv.Survey.between(survey.source, survey.receiver, reflector=800)
    >>> (traces,) = vspinv.synthesise(survey, echo.distance / 2000)
    >>> late = (traces.times - echo.distance[:, None] / 2000) * 40 * np.pi
    >>> upgoing = traces.with_samples(-(1 - 2 * late**2) * np.exp(-(late**2)))
    >>> image = vspinv.migrate(upgoing, rock, offsets=[0, 20], depths=np.arange(700, 900, 4))
    >>> image.depths[image.amplitude.argmax(axis=1)]
    array([800., 800.])
    """
    _check_settings(method, aperture, stretch_mute)
    geometry, earth = traces.geometry, _earth_of(model)
    if not geometry.live.any():
        raise InputError("no trace is live, so there is nothing to image; check the steps before")
    picked = None if picks is None else picks_of(geometry, picks).time
    if deviation is not None:
        geometry = _in_the_well(geometry, deviation)
    plane = Plane.of(geometry.survey.take(geometry.live), origin, azimuth)
    log.info("offsets run from x %.10g, y %.10g toward %.4g degrees", *plane.origin, plane.azimuth)
    survey = ImagedSurvey.of(traces, geometry, model, plane, picked, frame, components, sensor)
    well = plane.locate(survey.stations)[:, ::2]
    wavelength = survey.period * float(np.median(earth.sample(survey.stations)["vp0"]))
    offsets, depths = _grid(offsets, depths, plane.locate(survey.shots)[:, ::2], well, wavelength)

    duration = (traces.length - 1) * geometry.interval
    # Twice the reach of the fastest layer in the longest time, which leaves room for gradients.
    deepest = well[:, 1].max() + (survey.recordings.start.max() + duration) * earth.vp0.max()
    is_reached = depths >= _shallowest(earth, well, offsets, aperture, stretch_mute)
    is_reached &= depths <= deepest
    if not is_reached.any():
        raise _unlit(well)
    levels = np.r_[survey.shots[:, 2], well[:, 1], depths[is_reached]]
    mesh = Mesh(earth, plane, offsets, depths[is_reached], (levels.min(), levels.max()))
    progress = _Progress(on_progress)
    tables = _tables(mesh, wavelength, survey, progress)
    illumination = Illumination(survey.recordings, *tables, aperture, stretch_mute, duration)

    def samples_of(chosen: Ints) -> Samples:
        progress.advance((1 - _TRACING) * len(chosen) / len(survey.rows))
        return traces.take(survey.rows[chosen]).samples

    imaging: type[Imaging] = Kirchhoff if method == "kirchhoff" else CdpMap
    sampling = traces.length, geometry.interval, survey.period
    stack = imaging(illumination, mesh, *sampling).migrate(samples_of)
    if not stack.weight.any():
        raise _unlit(well)
    if stack.aliased > 0.5:
        log.warning(
            "most of the band around %.3g Hz is filtered out, since it would be aliased; step "
            "`depths` finer, or if the shots or levels are sparse, narrow `aperture`",
            1 / survey.period,
        )
    amplitude = np.zeros((len(offsets), len(depths)), np.float32)
    amplitude[:, is_reached] = stack.image.T
    return Image(amplitude, offsets, depths, plane.origin, plane.azimuth, _in_order(well), method)


@dataclass
class _Progress:
    on_percent: Callable[[int], None]
    done: float = 0.0

    def advance(self, share: float) -> None:
        before, self.done = self.done, self.done + share
        self.on_percent(round(100 * self.done) - round(100 * before))


def _tables(
    mesh: Mesh, wavelength: float, survey: ImagedSurvey, progress: _Progress
) -> tuple[RayTables, RayTables]:
    """Those of the shots, and of the stations."""
    coarse, fine = (mesh.nodes(spacing * wavelength) for spacing in _NODE_SPACINGS)
    rays = len(survey.shots) * math.prod(coarse.shape) + len(survey.stations) * math.prod(
        fine.shape
    )
    if rays > limits.RAYS:
        raise InputError(
            f"this image needs {rays:,} rays, over the limit of {limits.RAYS:,}; narrow `offsets` "
            "or `depths`, or keep fewer shots or levels with vsp-select"
        )
    log.info("the dominant frequency is %.3g Hz; %d rays are traced", 1 / survey.period, rays)

    def on_rays(count: int) -> None:
        progress.advance(_TRACING * count / rays)

    return (
        RayTables.trace(coarse, survey.shots, on_rays, with_motion=False),
        RayTables.trace(fine, survey.stations, on_rays, with_motion=True),
    )


def _grid(
    offsets: ArrayLike | None,
    depths: ArrayLike | None,
    shots: Floats,
    well: Floats,
    wavelength: float,
) -> tuple[Floats, Floats]:
    """Those that were given, or else round steps over what the survey can see."""
    step = min(max(round_step(wavelength / 20), 0.001), 20)
    top, bottom = well[:, 1].min(), well[:, 1].max()
    bottom += max((bottom - shots[:, 1].min()) / 2, 2 * wavelength)
    along = np.r_[well[:, 0], (shots[:, 0] + well[:, 0].mean()) / 2]
    if offsets is None:
        offsets = multiples(along.min() - wavelength, along.max() + wavelength, 2 * step)
    if depths is None:
        depths = multiples(top, bottom, step)
    offsets, depths = (np.asarray(each, dtype=float).ravel() for each in (offsets, depths))
    if not (points := len(offsets) * len(depths)) or not np.isfinite(np.r_[offsets, depths]).all():
        raise SettingError("`offsets` and `depths` need finite values")
    if (np.diff(depths) <= 0).any():
        raise SettingError("`depths` must rise, as in 0:3000:5")
    if points > limits.IMAGE_POINTS or len(offsets) > limits.IMAGE_TRACES:
        raise SettingError(
            f"an image has at most {limits.IMAGE_TRACES:,} traces and {limits.IMAGE_POINTS:,} "
            "points; give fewer `offsets` or `depths`"
        )
    return offsets, depths


def _check_settings(method: str, aperture: float, stretch_mute: float) -> None:
    if method not in METHODS:
        raise SettingError(f"`method` is one of {', '.join(METHODS)}")
    if not 0 < aperture <= 90:
        raise SettingError("`aperture` is in degrees, above 0 and at most 90")
    if not stretch_mute > 1:
        raise SettingError("`stretch_mute` is a ratio above 1")


def _earth_of(model: Stack | Earth | TabulatedModel) -> Earth:
    if isinstance(model, Stack):
        return Earth.flat(model)
    return model if isinstance(model, Earth) else model.earth()


def _in_the_well(geometry: Traces, deviation: Deviation) -> Traces:
    live, receiver = geometry.survey.take(geometry.live), geometry.receiver.copy()
    receiver[geometry.live] = along_well(deviation, live.receiver, scatter_limit(live.distance))[0]
    return replace(geometry, receiver=receiver)


def _shallowest(
    earth: Earth, well: Floats, offsets: Floats, aperture: float, stretch_mute: float
) -> float:
    """The least depth from which a reflection within the limits can reach a receiver."""
    rise = np.radians(aperture + earth.beds.dip.max() - 90) + np.arccos(1 / stretch_mute)
    farthest = np.abs(np.subtract.outer(offsets[[offsets.argmin(), offsets.argmax()]], well[:, 0]))
    return float(well[:, 1].min() - farthest.max() * np.tan(np.clip(rise, 0, 1.5)))


def _in_order(well: Floats) -> Floats:
    """Receivers by their distance from the shallowest, which orders a level stretch too."""
    order: Ints = np.linalg.norm(well - well[well[:, 1].argmin()], axis=1).argsort()
    return well[order]


def _unlit(well: Floats) -> InputError:
    (left, top), (right, bottom) = well.min(axis=0).round() + 0.0, well.max(axis=0).round() + 0.0
    return InputError(
        f"no recorded reflection comes from this image; it must lie below the receivers, which are "
        f"at depths of {top:g} to {bottom:g} m and offsets of {left:g} to {right:g} m, and within "
        "the records' length; move `offsets` and `depths`, or widen `aperture`"
    )
