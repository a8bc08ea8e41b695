"""The unknowns and starts of a tensor fit, for each symmetry."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.geometry import even_axes
from vspinv.inverse.parameters import ANGLES, Unknowns
from vspinv.inverse.wa21 import data
from vspinv.inverse.wa21.recipe import Recipe
from vspinv.inverse.wa21.unknowns import Tensor, TiTensor, WeakTensor
from vspinv.media import weak
from vspinv.media.symmetry import nearest
from vspinv.media.thomsen import Medium, Thomsen, axis_rotation

_TRIAL_AXES = 12


class TensorStart(NamedTuple):
    """Unknowns, and stable values for them."""

    tensor: Tensor
    x: Floats

    @property
    def medium(self) -> Medium:
        medium = self.tensor.medium(self.x)
        assert medium is not None
        return medium


class Starts:
    """Makes starts from the isotropic medium, vp and vs, that suits the picks."""

    def __init__(self, equations: data.Equations, assumptions: Assumptions, recipe: Recipe) -> None:
        self.equations, self.assumptions, self.recipe = equations, assumptions, recipe
        self.p_only = bool(equations.is_p.all())
        self.vp, self.vs = self._typical_velocities()
        self.shear = self._assumed_vs if self.p_only else None

    def trials(self, guess: Callable[[], Floats]) -> Iterator[TensorStart]:
        """One start, or many if axes are free. `guess` gives a rough tensor that hints at them."""
        symmetry, vp, vs = self.recipe.symmetry, self.vp, self.vs
        if symmetry == "triclinic":
            yield self.triclinic(self._fixed_weak())
        elif symmetry == "vti":
            yield self._ti(Thomsen(vp, vs), ())
        elif symmetry == "ti":
            tilts, azimuths, _ = even_axes(_TRIAL_AXES)
            for tilt, azimuth in [
                nearest(guess(), "ti").axis_angles,
                *zip(tilts, azimuths, strict=True),
            ]:
                yield self._ti(Thomsen(vp, vs, tilt=tilt, azimuth=azimuth), ANGLES)
        else:
            frames, hinges = self._orthorhombic_axes(guess)
            for frame in frames:
                tensor = WeakTensor.orthorhombic(vp, vs, frame, hinges, self.shear)
                yield TensorStart(tensor, tensor.centre)

    def near(self, medium: Thomsen) -> TensorStart:
        """The start that is nearest to a TI medium, for a TI or a triclinic fit."""
        if self.recipe.symmetry == "ti":
            return self._ti(medium, ANGLES)
        tensor = self.triclinic(self._fixed_weak()).tensor
        assert isinstance(tensor, WeakTensor)
        x = weak.wa_from_voigt(medium.voigt, self.vp, self.vs) @ tensor.seen
        return TensorStart(tensor, tensor.centre if tensor.medium(x) is None else x)

    def fixing_reference(self) -> tuple[float, float]:
        """α and β, which have to be known beforehand if WA parameters are to be fixed."""
        return self.recipe.alpha or self.vp, self.recipe.beta or self.vs

    def triclinic(self, fix: dict[str, float]) -> TensorStart:
        exact = self.recipe.method == "exact"
        picks = self.equations.picks
        weights = data.all_motions(picks) if exact else self.equations.weights
        tensor = WeakTensor.triclinic(self.vp, self.vs, weights, fix, self.shear)
        if tensor.medium(tensor.centre) is None:
            raise InputError("the fixed values allow no stable medium; check `fix` and `alpha`")
        return TensorStart(tensor, tensor.centre)

    def _fixed_weak(self) -> dict[str, float]:
        """The fixed parameters, about the fit's own reference velocities."""
        fix = self.assumptions.fix
        if self.p_only and (unseen := [name for name in fix if name in weak.S_NAMES]):
            raise InputError(f"P picks do not depend on {unseen[0]}; leave it out of `fix`")
        values = np.array([fix.get(name) or 0.0 for name in weak.NAMES])
        own = weak.wa_from_voigt(
            weak.voigt_from_wa(values, *self.fixing_reference()), self.vp, self.vs
        )
        return {name: value for name, value in zip(weak.NAMES, own, strict=True) if name in fix}

    def _ti(self, guess: Thomsen, angles: tuple[str, ...]) -> TensorStart:
        assumptions, fix = self.assumptions, self.assumptions.fix
        if self._beta_is_assumed:
            assumptions = replace(assumptions, fix={"vs0": self.recipe.beta, **fix})
        start = replace(guess, **{name: 0.0 for name in ANGLES if name in fix})
        waves = set(self.equations.picks.survey.wave.tolist())
        if fix.get("tilt", 1) in (0, None):
            angles = ()
        unknowns = Unknowns.choose(start, waves, assumptions, angles)
        return TensorStart(TiTensor(unknowns), unknowns.x)

    def _orthorhombic_axes(self, guess: Callable[[], Floats]) -> tuple[list[Floats], Floats]:
        """Frames to start from, and the axes about which they may turn."""
        fix = {name: value or 0.0 for name, value in self.assumptions.fix.items()}
        spins = [axis_rotation(0, spin) for spin in (0, 30, 60)]
        if not fix:
            axes = [
                axis_rotation(tilt, azimuth)
                for tilt, azimuth in ((0, 0), (40, 45), (40, 165), (40, 285))
            ]
            frames = [axis @ spin for axis in axes for spin in spins]
            return [nearest(guess(), "orthorhombic").frame, *frames], np.eye(3)
        if "tilt" not in fix or (fix["tilt"] and "azimuth" not in fix):
            raise InputError("fix an orthorhombic axis with tilt=0, or with both tilt and azimuth")
        frame = axis_rotation(fix["tilt"], fix.get("azimuth", 0.0))
        if fix["tilt"] == 0 and "azimuth" in fix:
            return [frame], np.empty((3, 0))
        return [frame @ spin for spin in spins], np.eye(3)[:, 2:]

    def _typical_velocities(self) -> tuple[float, float]:
        picks, is_p = self.equations.picks, self.equations.is_p
        velocity = picks.survey.distance / picks.time
        if not is_p.any():
            vs = float(np.median(velocity))
            return vs * self.assumptions.vp_vs, vs
        vp = float(np.median(velocity[is_p]))
        vs = self._assumed_vs(vp) if self.p_only else float(np.median(velocity[~is_p]))
        if vs > vp / 1.155:
            cure = "lower `beta`" if self.p_only else "check the wave column"
            raise InputError(f"S at {vs:.4g} m/s is too fast for P at {vp:.4g} m/s; {cure}")
        return vp, vs

    @property
    def _beta_is_assumed(self) -> bool:
        return self.p_only and self.recipe.method == "exact" and self.recipe.beta is not None

    def _assumed_vs(self, vp: float) -> float:
        beta = self.recipe.beta if self._beta_is_assumed else None
        return beta or vp / self.assumptions.vp_vs
