"""A model's times for some picks, and their derivatives by its unknowns."""

from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import GRADIENT, SPEED, by_properties, prior_of
from vspinv.inverse.interval.site import KNOWN_MODES, LEVEL_DELAYS, TILT_TERMS
from vspinv.inverse.parameters.monoclinic import MonoclinicUnknowns
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import PARAMETERS
from vspinv.media.voigt import UPPER
from vspinv.rays.bent.tolerances import COARSE, Tolerances
from vspinv.rays.derivatives import Derivatives
from vspinv.rays.tracer import EarthRays, trace_earth

# A wave of some length never runs wholly along one thin bed. This is the squared tangent of the
# angle at which a level ray in effect crosses it.
_MOST_SLANT = 10.0
DELAYS = ("delay", "skip", "setting_time", "setting_depth", *LEVEL_DELAYS)


class Traced:
    """The `rays` of some data through a model's earth, and their `time` with the model's delays.

    A shear pick goes with the branch nearest to it, so none in a cusp is lost. `guess` is the same
    data in a like model, whose angles of arrival are kept so that the delays stay linear.
    """

    def __init__(
        self,
        model: Model,
        data: Data,
        guess: "Traced | None" = None,
        tolerances: Tolerances = COARSE,
    ) -> None:
        assert model.earth is not None
        self.model, self.data, survey = model, data, data.picks.survey
        near = np.where(survey.wave == "P", 0.0, data.picks.time)
        self.rays: EarthRays = trace_earth(
            model.earth,
            survey,
            head_waves=model.head_waves,
            near=near if near.any() else None,
            guess=guess.rays if guess else None,
            tolerances=tolerances,
        )
        if guess and "_arrival" in vars(guess):
            vars(self)["_arrival"] = guess._arrival
        self.time = self.rays.time + self.delays(*DELAYS)

    def delays(self, *names: str) -> Floats:
        """Each pick's delay in seconds from the named blocks."""
        total = np.zeros(len(self.data))
        for name, amounts in self.model.amounts.items():
            if name in names and amounts.any():
                label, unit = self.delay_terms(name)
                total += unit * amounts[label]
        return total

    def delay_terms(self, name: str) -> tuple[Ints, Floats]:
        """Which of a block's unknowns delays each pick, and by how many seconds for a unit."""
        data, site = self.data, self.model.site
        alike = np.full(len(data), site.time)
        match name:
            case "delay":
                return np.zeros_like(data.level), alike
            case "skip":
                return np.maximum(data.patch - 1, 0), alike * (data.patch > 0)
            case "setting_time":
                return data.setting, alike
            case "setting_depth":
                return data.setting, site.depth * self._arrival[1]
            case "level":
                return data.level, alike
        return data.level, alike * self._arrival[0] ** (1 if name == "slant" else 2)

    @cached_property
    def _arrival(self) -> Floats:
        """In the well: each ray's squared tangent from the normal to the beds, and ∂time/∂depth."""
        survey, end = self.data.picks.survey, self.rays.at_receiver()
        cosine, is_reverse = end.bed_cosine, survey.source[:, 2] > survey.receiver[:, 2]
        if is_reverse.any():
            cosine = np.where(is_reverse, self.rays.at_source().bed_cosine, cosine)
        slant = (1 - cosine**2) / (cosine**2 + 1 / _MOST_SLANT)
        return np.nan_to_num(np.stack([slant, end.slowness[:, 2]]), copy=False)


class Jacobian:
    """∂time by the `wanted` unknowns of `model.with_tops(depths)`, for any run of rows.

    `model` has the earth of the traced one, but may have more of it free.
    """

    def __init__(self, traced: Traced, model: Model, depths: Floats, wanted: Bools) -> None:
        self._traced, self._model, self._wanted = traced, model, wanted
        self._fine = fine = model.with_tops(depths) if len(depths) else model
        self._is_old = np.isin(fine.tops, model.tops)
        self._known = len(traced.rays.earth) - len(model.tops)
        self._is_needed = np.asarray(wanted[: fine.steps.size].reshape(fine.steps.shape).any(0))
        self._is_needed[SPEED] |= self._is_needed[GRADIENT]

    def __call__(self, rows: slice) -> Floats:
        found, fine, wanted = self._traced.rays.derivatives(rows), self._fine, self._wanted
        steps = self._by_steps(found)
        columns = [steps.reshape(len(steps), -1)[:, wanted[: fine.steps.size]]]
        if (moves := wanted[fine.places["top"]][self._is_old]).any():
            # A change of gradient starts at its top, and so moves with it.
            ramps = steps[:, self._is_old, SPEED] * self._model.steps[:, GRADIENT]
            columns.append((found.by_depth()[:, self._known :] - ramps)[:, moves])
        by_field: dict[str, Floats] = {}
        for name in fine.amounts:
            if not (own := wanted[fine.places[name]]).any():
                continue
            if shape := fine.site.shapes.get(name):
                if shape.target not in by_field:
                    by_field[shape.target] = getattr(found, f"by_{shape.target}")()
                modes = self._model.profiles[name][:, None, own] * shape.horizontal[:, own]
                columns.append(np.tensordot(by_field[shape.target], modes, 2))
            elif name in ("known", "tilt"):
                columns.append(
                    (self._by_known if name == "known" else self._by_tilt)(found)[:, own]
                )
            else:
                label, unit = (each[rows, None] for each in self._traced.delay_terms(name))
                columns.append(unit * (label == np.flatnonzero(own)))
        return np.hstack(columns)

    def by_layers(self, found: Derivatives) -> Floats:
        """(rays, layers, properties): by each property in one layer alone."""
        (named, stiffness), model = self._chains, self._model
        by_layer = np.zeros((len(found.by_parameter("vp0")), *stiffness.shape[::2]))
        for name, chain in named.items():
            own = found.by_parameter(name)
            for number in np.flatnonzero(chain.any(axis=0)):
                by_layer[..., number] += own * chain[:, number]
        if len(used := np.flatnonzero(stiffness.any(axis=(0, 1)))):
            by_layer[..., used] += found.by_stiffness(stiffness[..., used])
        by_layer = by_layer[:, self._known :]
        if self._is_needed[GRADIENT]:
            by_gradient = found.by_parameter("gradient")[:, self._known :]
            by_layer[..., GRADIENT] = by_gradient * model.is_free[:, GRADIENT]
        return by_layer

    def _by_steps(self, found: Derivatives) -> Floats:
        """(rays, tops, properties): by each property in all the layers below a top."""
        model, by_layer = self._model, self.by_layers(found)
        by_layer[..., GRADIENT] += by_layer[..., SPEED] * model.middles
        below = np.cumsum(by_layer[:, ::-1], axis=1)[:, ::-1]
        below[..., GRADIENT] -= below[..., SPEED] * model.tops
        if self._is_old.all():
            return below
        (named, stiffness), depths = self._chains, self._fine.tops[~self._is_old]
        new = np.zeros((len(below), len(depths), len(model.properties)))
        for name, chain in named.items():
            for number in np.flatnonzero(chain.any(axis=0)):
                new[..., number] += found.by_step(name, depths, chain[:, number])
        if len(used := np.flatnonzero(stiffness.any(axis=(0, 1)))):
            new[..., used] += found.by_stiffness_step(stiffness[..., used], depths)
        if self._is_needed[GRADIENT]:
            is_free = np.r_[np.zeros(self._known), model.is_free[:, GRADIENT]]
            new[..., GRADIENT] = found.by_step("gradient", depths, is_free)
        order = np.argsort(np.r_[model.tops, depths])
        return np.concatenate([below, new], axis=1)[:, order]

    @cached_property
    def _chains(self) -> tuple[dict[str, Floats], Floats]:
        """How the properties change the media: (layers, properties) for each parameter that the
        tracer knows by name, and (layers, 21, properties) for the rest of the stiffness."""
        model, shape = self._model, (len(self._traced.rays.earth), len(self._is_needed))
        named: dict[str, Floats] = {}
        stiffness = np.zeros((shape[0], 21, shape[1]))
        for row, layer in enumerate(model.layers, start=self._known):
            medium = layer.medium(layer.x)
            chain = layer.chain(layer.x) @ by_properties(layer, model.properties) * self._is_needed
            # The tracer's vp0 scales all velocities.
            chain[1] -= chain[0] * medium.vs0 / medium.vp0
            chain[np.abs(chain) < 1e-8] = 0.0
            if isinstance(layer, MonoclinicUnknowns):
                stiffness[row] = layer.term_slopes() @ chain[len(PARAMETERS) :]
                if layer.terms.any():
                    stiffness[row] += medium.voigt_derivatives()[1:5, *UPPER].T @ chain[1:5]
                    chain[1:] = 0.0
            for name, slopes in zip(vars(medium), chain, strict=False):
                if slopes.any():
                    named.setdefault(name, np.zeros(shape))[row] = slopes
        return named, stiffness

    def _by_tilt(self, found: Derivatives) -> Floats:
        """∂time by what a tilt adds to the orthorhombic layers' stiffness, as a share of a33.

        Shots on one side of the well cannot tell that from a change of δ with azimuth.
        """
        earth = self._traced.rays.earth
        is_upright = np.array([isinstance(medium, Orthorhombic) for medium in earth.media])
        terms = (UPPER[0][:, None] == TILT_TERMS[0]) & (UPPER[1][:, None] == TILT_TERMS[1])
        changes = np.multiply.outer(is_upright * earth.vp0**2, terms)
        return np.asarray(found.by_stiffness(changes).sum(axis=1), dtype=float)

    def _by_known(self, found: Derivatives) -> Floats:
        """∂time by smooth changes with depth in the known layers' fabric, of a step's size."""
        site, order = self._model.site, np.arange(KNOWN_MODES)
        assert site.known is not None
        edges = np.r_[site.surface, site.known.stack.interfaces, site.top] - site.surface
        phase = np.pi * (edges[1:] + edges[:-1]) / (2 * max(edges[-1], site.thinnest))
        is_solid = np.array([[getattr(medium, "vs0", 1) > 0] for medium in site.known.stack.media])
        modes = is_solid * np.cos(np.outer(phase, order)) / (1 + order)
        return np.hstack(
            [
                found.by_parameter(name)[:, : self._known] @ modes * prior_of(name)[1]
                for name in ("epsilon", "delta", "gamma")
            ]
        )
