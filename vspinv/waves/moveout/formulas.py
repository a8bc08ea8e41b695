"""P reflection times, exact and by the moveout approximations of Li (2002), chapter 7."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.christoffel import plane_waves
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.rays.layered import trace
from vspinv.rays.layered.paths import blocks
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.defaults import METHODS

# Rays times layers worked on at once.
_BATCH = 1_000_000
# Offsets over path height at which a layer without closed forms is probed: two for the t² series,
# and one for the horizontal velocity.
_PROBES = np.array([0.01, 0.02, 200.0])


@dataclass(frozen=True, eq=False)
class Effective:
    """The one layer that has a stack's near-offset moveout, a row a ray.

    time: seconds along the vertical path, down to the reflector and up to the receiver.
    vertical, vnmo: the mean vertical and the rms moveout velocity on that path, m/s.
    eta: Alkhalifah and Tsvankin's anellipticity.
    quartic: what takes eta's place in the exact x⁴ term, (ε − δ)(1 + 2δ/f)/(1 + 2δ)² in one layer.
    """

    time: Floats
    vertical: Floats
    vnmo: Floats
    eta: Floats
    quartic: Floats

    @property
    def curvature(self) -> Floats:
        """d²(t²)/d(x²)² at zero offset in s²/m⁴ (eq. 7.16). Below 0 is convex upwards."""
        return -4 * self.quartic / (self.vnmo**4 * self.time**2) + 0.0

    def moveout_velocity(self, offset: Floats, method: str) -> Floats:
        """The v of t² = time² + offset²/v² by one of `APPROXIMATIONS`; NaN where it breaks down."""
        if method == "hyperbolic":
            return self.vnmo
        if method == "short-offset":
            ray_angle = np.arctan2(offset, self.vertical * self.time)
            factor = 1 + self.quartic * (self.vertical / self.vnmo * ray_angle) ** 2
            return self.vnmo * np.where(factor > 0, factor, np.nan)
        near = (self.time * self.vnmo) ** 2 + offset**2
        squared = 1 + 2 * self.eta * offset**2 / near
        return self.vnmo * np.sqrt(np.where(squared > 0, squared, np.nan))


def reflection_times(stack: Stack, survey: Survey, method: str = "exact") -> Floats:
    """Seconds for each P reflection of `survey` by one of `METHODS`; NaN where there is none."""
    if method not in METHODS:
        raise InputError(f"{method!r} is not a moveout method; use one of {', '.join(METHODS)}")
    times = np.empty(len(survey))
    for rows in blocks(len(survey), _BATCH // len(stack.media)):
        rays = survey.take(rows)
        if method == "exact":
            times[rows] = trace(stack, rays).time
        else:
            layer = effective(stack, rays)
            velocity = layer.moveout_velocity(rays.offset, method)
            times[rows] = np.hypot(layer.time, rays.offset / velocity)
    return times


def effective(stack: Stack, survey: Survey) -> Effective:
    """Average the layers by the time spent in each, as Dix did, and to the fourth order too.

    V² is the mean of v², and V⁴(1 + 8η) the mean of v⁴(1 + 8η). This holds the x² and x⁴ terms
    exactly in VTI layers, and along vertical symmetry planes that all layers share.
    """
    thickness = stack.thickness_between(survey.source[:, 2], survey.reflector)
    thickness += stack.thickness_between(survey.receiver[:, 2], survey.reflector)
    spent = thickness * vertical_slowness(stack)
    time = spent.sum(axis=1)
    azimuths, which = np.unique(np.arctan2(*survey.chord[:, :2].T), return_inverse=True)
    means = np.zeros((3, len(survey)))
    for medium, share in zip(stack.media, spent.T / time, strict=True):
        vnmo, eta, quartic = _layer_moveout(medium, azimuths)
        moments = np.array([vnmo**2, vnmo**4 * (1 + 8 * eta), vnmo**4 * (1 + 8 * quartic)])
        means += share * moments[:, which]
    # Rounding lets an elliptical layer come out exactly straight.
    eta, quartic = ((means[1:] / means[0] ** 2 - 1) / 8).round(14)
    return Effective(time, thickness.sum(axis=1) / time, np.sqrt(means[0]), eta, quartic)


def vertical_slowness(stack: Stack) -> Floats:
    """One-way P seconds a metre in each layer, for a reflection at zero offset."""
    return np.array([1 / vertical_velocity(medium) for medium in stack.media])


def is_vti(medium: Medium) -> bool:
    return isinstance(medium, Thomsen) and medium.is_vti


def small_angle_series(
    medium: Thomsen, phase_angle: Floats, ray_angle: Floats
) -> tuple[Floats, Floats, Floats]:
    """Phase and ray velocity at a ray angle, and ray angle at a phase angle (eqs. 7.7 to 7.9).

    Angles are in radians from the axis.
    """
    epsilon, delta, stretch = medium.epsilon, medium.delta, 1 + 2 * medium.delta
    cubic = 4 * epsilon - 16 / 3 * delta - 4 * delta**2 - 8 / 3 * delta**3
    cubic += 8 * delta * (epsilon - delta) / _f(medium)
    return (
        medium.vp0 * (1 + delta / stretch**2 * ray_angle**2),
        medium.vp0 * (1 + delta / stretch * ray_angle**2),
        phase_angle * (stretch + cubic * phase_angle**2),
    )


def _f(medium: Thomsen) -> float:
    return 1 - (medium.vs0 / medium.vp0) ** 2


def vertical_velocity(medium: Medium) -> float:
    """The phase velocity in m/s of a vertical P wave, which sets the time at zero offset."""
    if isinstance(medium, Thomsen) and medium.is_vti:
        return medium.vp0
    return float(plane_waves(medium.voigt, np.array([[0.0, 0.0, 1.0]])).phase_velocity[0, 0])


def _layer_moveout(medium: Medium, azimuths: Floats) -> Floats:
    """One layer's vnmo, eta and quartic coefficient along azimuths in radians, (3, azimuths)."""
    if isinstance(medium, Thomsen) and medium.is_vti:
        quartic = medium.eta * (1 + 2 * medium.delta / _f(medium)) / (1 + 2 * medium.delta)
        return np.outer([medium.vnmo, medium.eta, quartic], np.ones(len(azimuths)))
    height = 2000.0
    offsets = height * _PROBES[:, None]
    lines = np.stack([np.sin(azimuths), np.cos(azimuths), 0 * azimuths], axis=-1)
    probes = Survey.between(offsets[..., None] * lines, [0, 0, 0], reflector=height / 2)
    times = trace(Stack.homogeneous(medium), probes).time.reshape(len(_PROBES), -1)
    vertical_time = height / vertical_velocity(medium)
    nearest, near, far = (times**2 - vertical_time**2) / offsets**2
    by_x4 = (near - nearest) / (offsets[1] ** 2 - offsets[0] ** 2)
    by_x2 = nearest - by_x4 * offsets[0] ** 2
    quartic = -by_x4 * (vertical_time / by_x2) ** 2 / 2
    return np.array([by_x2**-0.5, (by_x2 / far - 1) / 2, quartic])
