"""The rotation of one clamped tool that best explains its P polarisations.

With R the rotation and m a measured polarisation, R m has two residual angles: a, out of the
vertical plane of its ray, and e, within that plane from the straight ray. The model is

    a = noise,    e = b1 sin θ + b2 sin 2θ + b3 sin³ θ + b4 sin 4θ + noise,

with θ the straight ray's angle from the vertical, and Gaussian priors on b. Every term vanishes
for a vertical ray, so shots on both sides of the well, or near it, fix a tilt within their plane.
The noise has Student's t distribution, so that a wrong pick costs only itself.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Complexes, Floats, RowRecord, spread_out
from vspinv.waves.polarisation import unit

DOWN = np.array([0.0, 0.0, 1.0])

# Radians: how far heterogeneity scatters a polarisation, and the priors' deviations of b1 to b4.
_SCATTER = np.radians(3.0)
_BENDING = np.radians([20.0, 15.0, 20.0, 5.0])
_DEGREES_OF_FREEDOM = 4.0
_ITERATIONS = 12
# The search for starts tries these rolls, about each of these axes, on at most so many rows.
_ROLLS = np.radians(np.arange(0, 360, 15))
_AXES, _SEARCHED_ROWS = 48, 40
# A second minimum within this chi-square of the best makes the roll ambiguous.
_RIVAL = 6.0


@dataclass(frozen=True, eq=False)
class Polarisations(RowRecord):
    """A row a recording: unit `motion` (n, 3), zero if unknown; the unit straight `ray` (n, 3);
    and the variance in radians² that the recording's noise gives the motion's direction."""

    motion: Floats
    ray: Floats
    variance: Floats

    @classmethod
    def of(cls, motion: Floats, chord: Floats, error: Floats | None) -> "Polarisations":
        ray = unit(chord)
        motion = unit(np.nan_to_num(motion)) * ray.any(axis=1, keepdims=True)
        return cls(motion, ray, np.zeros(len(ray)) if error is None else np.nan_to_num(error) ** 2)

    @property
    def is_known(self) -> Bools:
        return np.asarray(self.motion.any(axis=1))


@dataclass(frozen=True, eq=False)
class Attitude:
    """A fitted rotation (3, 3) from the tool's components to east, north and down.

    cost: twice the negative log posterior, which is chi-square where the fit is good.
    roll_error, tilt_error: standard errors in degrees, about the tool's axis and across it.
    misfit: the robust deviation of the residual angles, degrees.
    ambiguity: degrees to another rotation that fits about as well. It is 180 for level rays, which
        cannot tell away from the source from toward it.
    """

    rotation: Floats
    cost: float
    roll_error: float
    tilt_error: float
    misfit: float
    count: int
    ambiguity: float = 0.0


def fit_roll(data: Polarisations, axis: Floats) -> Attitude:
    """The best rotation that lays the tool's z component along the unit vector `axis`."""
    starts = frame_about(axis) @ _about_z(_ROLLS)
    if not len(data.motion):
        return Attitude(starts[0], 0.0, 180.0, np.nan, 0.0, 0)
    misfit = _rough_misfit(starts, data)
    is_minimum = (misfit <= np.roll(misfit, 1)) & (misfit <= np.roll(misfit, -1))
    minima = np.flatnonzero(is_minimum)[np.argsort(misfit[is_minimum], kind="stable")[:2]]
    return _best([_refined(start, data, axis[None]) for start in starts[minima]])


def fit_tilt(data: Polarisations) -> Attitude:
    """The best of all rotations that leave the tool's z component pointing downward."""
    starts = _all_attitudes()
    misfit = _rough_misfit(starts, data)
    first = starts[misfit.argmin()]
    is_far = np.einsum("kij,ij->k", starts, first) < 1  # The trace is 1 for a turn of 90°.
    rival = starts[is_far][misfit[is_far].argmin()]
    fits = [_refined(start, data, np.eye(3)) for start in (first, rival)]
    return _best([fit for fit in fits if fit.rotation[2, 2] > -0.2] or fits)


def roll_angles(data: Polarisations, axis: Floats) -> Complexes:
    """For each row alone, exp(i roll) about `axis`, with a size that says how well it is known."""
    (x, y, z), (east, north, down) = data.motion.T, (data.ray @ frame_about(axis)).T
    phasor = (east + 1j * north) * (x - 1j * y) * np.where(z * down < 0, -1, 1)
    return np.asarray(phasor / (data.variance + _SCATTER**2))


def frame_about(axis: Floats) -> Floats:
    """The shortest rotation (3, 3) that takes the vertical to the unit vector `axis`."""
    east, north, down = axis
    cross = np.array([[0, 0, east], [0, 0, north], [-east, -north, 0]])
    return np.asarray(np.eye(3) + cross + cross @ cross / max(1 + down, 1e-12))


def ray_frames(ray: Floats, third: Floats) -> Floats:
    """Matrices (n, 3, 3) whose columns are radial, transverse and `third`, in east, north, down.

    Radial points away from the source; transverse is horizontal, 90° clockwise from it on a map.
    `third` lies in the vertical plane of the ray, and the radial axis tilts with it. For a vertical
    ray, radial is east.
    """
    heading = np.arctan2(ray[:, 1], ray[:, 0] + 0.0)
    transverse = np.column_stack([np.sin(heading), -np.cos(heading), 0 * heading])
    third = np.broadcast_to(third, transverse.shape)
    return np.stack([np.cross(third, transverse), transverse, third], axis=2)


@cache
def _all_attitudes() -> Floats:
    """Rotations (k, 3, 3) spread evenly over those that leave z pointing downward."""
    # A Fibonacci spiral covers the lower hemisphere evenly.
    turn, down = np.arange(_AXES) * np.pi * (3 - 5**0.5), (np.arange(_AXES) + 0.5) / _AXES
    across = np.sqrt(1 - down**2)
    axes = np.column_stack([across * np.cos(turn), across * np.sin(turn), down])
    starts = (np.array([frame_about(axis) for axis in axes])[:, None] @ _about_z(_ROLLS)).reshape(
        -1, 3, 3
    )
    return np.asarray(starts)


def _rough_misfit(rotations: Floats, data: Polarisations) -> Floats:
    """A robust misfit of each rotation (k, 3, 3), with the bending taken as noise."""
    data = data.take(spread_out(len(data.motion), _SEARCHED_ROWS))
    frames = ray_frames(data.ray, data.ray)
    outer = np.einsum("nic,nj->cnij", frames[..., :2], data.motion).reshape(-1, 9)
    within, across = (outer @ rotations.reshape(-1, 9).T).reshape(2, len(data.motion), -1)
    variance = data.variance[:, None] + (3 * _SCATTER) ** 2
    bending = (_bending_basis(data.ray) ** 2).sum(axis=1, keepdims=True)
    return np.asarray(np.log1p(across**2 / variance + within**2 / (variance + bending)).sum(axis=0))


def _refined(rotation: Floats, data: Polarisations, free: Floats) -> Attitude:
    """Reweighted Gauss-Newton over small turns about the `free` axes (k, 3), and the bending."""
    frames, basis, turns = ray_frames(data.ray, data.ray), _bending_basis(data.ray), len(free)
    variance, bending = data.variance + _SCATTER**2, np.zeros(len(_BENDING))
    # A turn that no ray can see is as likely to be any angle.
    prior = np.diag(np.r_[np.full(turns, 3 / np.pi**2), np.ones(len(bending))])
    for iteration in range(_ITERATIONS):
        motion = data.motion @ rotation.T
        motion *= np.where((motion * data.ray).sum(axis=1) < 0, -1, 1)[:, None]
        within, across, along = np.einsum("nic,ni->cn", frames, motion)
        residual = np.array([across, np.arctan2(within, along) - basis @ bending])
        squares = (residual**2).sum(axis=0) / variance
        # Far from the minimum every residual is large, so the scale starts wide.
        scale = max(1.0, float(np.median(squares)) / 2) if iteration < _ITERATIONS // 2 else 1.0
        weight = (_DEGREES_OF_FREEDOM + 2) / (_DEGREES_OF_FREEDOM + squares / scale) / variance
        jacobian = np.zeros((2, len(motion), turns + len(bending)))
        jacobian[0, :, :turns] = np.cross(motion, frames[..., 1]) @ free.T
        jacobian[1, :, :turns] = np.cross(data.ray, frames[..., 0]) @ free.T
        jacobian[1, :, turns:] = -basis
        weighted = (jacobian * weight[:, None]).reshape(-1, jacobian.shape[2]).T
        normal = weighted @ jacobian.reshape(weighted.T.shape) + prior
        step = -np.linalg.solve(
            normal, weighted @ residual.ravel() + np.r_[np.zeros(turns), bending]
        )
        if np.abs(step).max() < 1e-5:
            break
        rotation, bending = _turn(step[:turns] @ free) @ rotation, bending + step[turns:]
    cost = (_DEGREES_OF_FREEDOM + 2) * np.log1p(squares / _DEGREES_OF_FREEDOM).sum()
    noise = _variance_factor(residual[0] ** 2 / variance, squares, turns)
    covariance = np.linalg.inv((normal - prior) / noise + prior)[:turns, :turns]
    axis = free @ rotation[:, 2]
    roll = float(axis @ covariance @ axis)
    tilt = np.sqrt(max(np.trace(covariance) - roll, 0) / 2) if turns > 1 else np.nan
    misfit = MEDIAN_TO_DEVIATION * np.median(np.abs(residual), axis=1).max()
    roll, tilt, misfit = np.degrees([np.sqrt(roll), tilt, misfit]).tolist()
    return Attitude(rotation, float(cost + bending @ bending), roll, tilt, misfit, len(motion))


def _variance_factor(across: Floats, squares: Floats, turns: int) -> float:
    """The factor on the weighted least-squares covariance that the residuals ask for.

    It is the sandwich estimate for an M-estimator, E[ψ²] E[w] / E[ψ']² (Huber 1981), drawn toward 1
    where there are few residuals. `across` and `squares` are the squared standardised residuals out
    of the plane, and in all.
    """
    weight = (_DEGREES_OF_FREEDOM + 2) / (_DEGREES_OF_FREEDOM + squares)
    slope = (weight * (1 - 2 * across / (_DEGREES_OF_FREEDOM + squares))).mean()
    estimate = (weight**2 * across).sum() * weight.mean() / max(slope, 0.1 * weight.mean()) ** 2
    spare = max(len(across) - turns, 0)
    return float((1 + estimate * bool(spare)) / (1 + spare))


def _best(fits: list[Attitude]) -> Attitude:
    """The fit of least cost, with its distance from any other that is nearly as good."""
    best, *others = sorted(fits, key=lambda fit: fit.cost)
    for other in others:
        if other.cost < best.cost + _RIVAL:
            cosine = ((best.rotation * other.rotation).sum() - 1) / 2
            apart = float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
            best = replace(best, ambiguity=max(best.ambiguity, apart))
    return best


def _bending_basis(ray: Floats) -> Floats:
    """(n, 4) the terms of the bending, each at one standard deviation of its prior."""
    angle = np.arccos(np.clip(ray[:, 2], -1, 1))
    terms = [np.sin(angle), np.sin(2 * angle), np.sin(angle) ** 3, np.sin(4 * angle)]
    return np.asarray(np.column_stack(terms) * _BENDING)


def _turn(vector: Floats) -> Floats:
    """The rotation about a vector by its length in radians (Rodrigues' formula)."""
    angle, cross = np.linalg.norm(vector) / np.pi, np.cross(np.eye(3), vector)
    return np.asarray(
        np.eye(3) + np.sinc(angle) * cross + np.sinc(angle / 2) ** 2 / 2 * cross @ cross
    )


def _about_z(angle: Floats) -> Floats:
    """Rotations (k, 3, 3) from x toward y."""
    matrices = np.zeros((len(angle), 3, 3))
    matrices[:, 0, 0] = matrices[:, 1, 1] = np.cos(angle)
    matrices[:, 1, 0], matrices[:, 0, 1], matrices[:, 2, 2] = np.sin(angle), -np.sin(angle), 1
    return matrices
