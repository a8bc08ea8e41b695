"""First P arrivals through a smooth 2-D earth, by Hamiltonian ray shooting.

It shares no code with vspinv. The rock is TI with vp0/vs0 = 2, its axis normal to the beds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.survey.records import Picks, Survey


def step(x, width):
    return (1 + np.tanh(x / width)) / 2


@dataclass(frozen=True)
class Section:
    """rock(z): vp0, epsilon, delta at the well. relief(x, z): how much deeper the beds lie.

    lateral(x, z): the share by which velocities exceed those at the well.
    """

    rock: Callable
    relief: Callable = lambda x, z: 0 * x
    lateral: Callable = lambda x, z: 0 * x

    def local(self, x, z, p, q):
        """Γ11, Γ33 and Γ13 about the axis, and the beds' dip in radians."""
        vp0, epsilon, delta = self.rock(z - self.relief(x, z))
        dip = np.arctan(self.relief(x + 0.5, z) - self.relief(x - 0.5, z))
        speed, cosine, sine = vp0 * (1 + self.lateral(x, z)), np.cos(dip), np.sin(dip)
        p, q = speed * (p * cosine + q * sine), speed * (q * cosine - p * sine)
        coupling = np.sqrt(0.75 * (0.75 + 2 * delta))
        return (1 + 2 * epsilon) * p**2 + q**2 / 4, q**2 + p**2 / 4, coupling * p * q, dip

    def hamiltonian(self, state):
        g11, g33, g13, _ = self.local(*state)
        return (g11 + g33 + np.hypot(g11 - g33, 2 * g13)) / 4

    def rates(self, state):
        nudges = np.array([1e-3, 1e-3, 1e-10, 1e-10])
        here = self.hamiltonian(state)
        by = [(self.hamiltonian(state + d[:, None]) - here) / d.sum() for d in np.diag(nudges)]
        return np.array([by[2], by[3], -by[0], -by[1]])

    def picks(self, offsets, levels, rays=160, dt=0.01):
        """Rays leave each receiver backward, and the earliest that brackets a shot is kept."""
        angle = np.tile(np.radians(np.linspace(-135, 135, rays)), len(levels))
        start = np.array([0 * angle, np.repeat(levels, rays), np.sin(angle), -np.cos(angle)])
        start[2:] /= np.sqrt(2 * self.hamiltonian(start))
        g11, g33, g13, dip = self.local(*start)
        motion = np.arctan2(2 * g13, g33 - g11) / 2 - dip
        state, live, time = start, np.arange(len(angle)), 0.0
        landed = np.full((3, len(angle)), np.nan)
        while len(live):
            first = self.rates(state)
            second = self.rates(state + dt / 2 * first)
            third = self.rates(state + dt * (2 * second - first))
            onward = state + dt * (first + 4 * second + third) / 6
            up = onward[1] <= 0
            x, z, p, q = onward[:, up]
            landed[:, live[up]] = x, time + dt - q * z, p
            going = ~up & (np.abs(onward[0]) < 1.5 * np.abs(offsets).max()) & (time < 4)
            state, live, time = onward[:, going], live[going], time + dt
        x, t, p = landed.reshape(3, len(levels), 1, rays)
        motion = np.unwrap(motion.reshape(x.shape), period=np.pi)
        width = np.diff(x)
        f = (np.asarray(offsets)[:, None] - x[..., :-1]) / width
        bend = (1 - f) * (width * p[..., :-1] - np.diff(t)) - f * (width * p[..., 1:] - np.diff(t))
        times = np.where((f >= 0) & (f <= 1), t[..., :-1] + f * (np.diff(t) + (1 - f) * bend), 9)
        best = times.argmin(axis=2)[..., None]
        time, motion = (
            np.take_along_axis(each, best, axis=2).ravel()
            for each in (times, motion[..., :-1] + f * np.diff(motion))
        )
        polarisation = np.column_stack([np.sin(motion), 0 * motion, np.cos(motion)])
        return Picks(Survey.walkaway(offsets, levels), time, None, polarisation).take(time < 9)


def basin(z):
    """vp0, epsilon and delta; the last two are 0.18 and 0.07 below 1600 m."""
    upper, lower = step(z - 900, 60), step(z - 1400, 60)
    return 1700 + 0.6 * z + 250 * upper + 200 * lower, 0.05 + 0.13 * upper, 0.02 + 0.05 * lower


def bell(x, width):
    return np.exp(-((x / width) ** 2) / 2)
