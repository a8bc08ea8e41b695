"""Hamiltonian ray shooting through an `Earth`, sharing no code with the tracers.

H is half an eigenvalue of the Christoffel matrix, differentiated numerically, and scipy supplies
the splines, the rotations and the integration.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

PAIR = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
RANK = {"P": 2, "S1": 1, "S2": 0}


def downward(angle, azimuth):
    """The unit vector at so many degrees from the vertical, toward `azimuth`."""
    angle, azimuth = np.radians([angle, azimuth])
    return np.array(
        [np.sin(angle) * np.sin(azimuth), np.sin(angle) * np.cos(azimuth), np.cos(angle)]
    )


class Shooter:
    def __init__(self, earth, wave):
        self.earth, self.rank, lattice = earth, RANK[wave], earth.lattice
        heading = np.radians(lattice.azimuth)
        east, north = np.sin(heading), np.cos(heading)
        self.axes = np.array([[east, north], [north, -east]])
        self.bases = [
            CubicSpline(lattice.step * (np.arange(n) - n // 2), np.eye(n), bc_type="natural")
            for n in lattice.shape
        ]
        self.tensors = [each.voigt[PAIR[:, :, None, None], PAIR] for each in earth.stack.media]

    def spline(self, values, points, orders=(0, 0)):
        places = (points[:, :2] @ self.axes.T).T
        along, across = (f(x, n) for f, x, n in zip(self.bases, places, orders, strict=True))
        return np.sum((along @ values.reshape(self.earth.lattice.shape)) * across, axis=1)

    def sag(self, layer, points):
        beds = self.earth.beds
        return points[:, :2] @ beds.slope[layer] + self.spline(beds.relief[layer], points)

    def normal(self, layer, points):
        beds = self.earth.beds
        slopes = [self.spline(beds.relief[layer], points, orders) for orders in ((1, 0), (0, 1))]
        slope = beds.slope[layer] + np.transpose(slopes) @ self.axes
        normal = np.column_stack([-slope, np.ones(len(points))])
        return normal / np.linalg.norm(normal, axis=1, keepdims=True)

    def eigenvalue(self, layer, points, slowness):
        beds, tensor = self.earth.beds, self.tensors[layer]
        if beds.follows[layer]:
            strike = np.cross([0, 0, 1], self.normal(layer, points))
            sine = np.linalg.norm(strike, axis=1, keepdims=True) + 1e-300
            slowness = Rotation.from_rotvec(-strike * np.arcsin(sine) / sine).apply(slowness)
        vp0 = getattr(self.earth.stack.media[layer], "vp0", np.sqrt(tensor[2, 2, 2, 2]))
        depth = points[:, 2] - self.sag(layer, points) - beds.middle[layer]
        factor = (1 + beds.gradient[layer] * depth / vp0) * (
            1 + self.spline(beds.lateral[layer], points)
        )
        matrix = np.einsum("ijkl,nj,nl->nik", tensor, slowness, slowness)
        return np.linalg.eigvalsh(matrix)[:, self.rank] * factor**2

    def rates(self, layer, state):
        steps = np.repeat([1e-2, 1e-9], 3)
        states = state + np.vstack([np.diag(steps), -np.diag(steps)])
        ahead, behind = self.eigenvalue(layer, states[:, :3], states[:, 3:]).reshape(2, 6)
        slopes = (ahead - behind) / (4 * steps)
        return np.r_[slopes[3:], -slopes[:3]]

    def onward(self, layer, point, slowness, normal):
        """Snell's law: the slowness of the wave that leaves along `normal`."""
        tangential = slowness - normal * (slowness @ normal)

        def excess(q):
            return self.eigenvalue(layer, point[None], (tangential + q * normal)[None])[0] - 1

        return tangential + normal * brentq(excess, 0, 1e-2, xtol=1e-18)

    def shoot(self, source, direction, seconds, reflects_at=None):
        """The point and the slowness after so long. `reflects_at` numbers a layer's top."""
        tops = np.r_[-1e9, self.earth.stack.interfaces, 1e9]
        last, source = len(tops) - 2, np.asarray(source, dtype=float)
        layer = sum(source[2] > tops[k] + self.sag(k, source[None])[0] for k in range(1, last + 1))
        slowness = direction / np.sqrt(self.eigenvalue(layer, source[None], direction[None]))
        state, now = np.r_[source, slowness], 0.0

        def crossing(top, sense):
            def event(_, y):
                return y[2] - tops[top] - self.sag(min(top, last), y[None, :3])[0]

            event.terminal, event.direction = True, sense
            return event

        while True:
            found = solve_ivp(
                lambda _, y, layer=layer: self.rates(layer, y),
                (now, seconds),
                state,
                events=[crossing(layer, -1), crossing(layer + 1, 1)],
                rtol=1e-9,
                atol=np.repeat([1e-6, 1e-13], 3),
                first_step=min(0.02, seconds - now),
            )
            state, now = found.y[:, -1].copy(), found.t[-1]
            if found.status == 0:
                return state[:3], state[3:]
            is_down = len(found.t_events[1])
            top, sense = layer + is_down, 2 * is_down - 1
            layer, sense = (layer, -sense) if top == reflects_at else (layer + sense, sense)
            normal = sense * self.normal(top, state[None, :3])[0]
            state[3:] = self.onward(layer, state[:3], state[3:], normal)
