"""A stack with unknowns in its layers, and its fit to picks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Ints, Rows
from vspinv.inverse.geometry import wave_numbers
from vspinv.inverse.parameters import Parameterisation, Unknowns
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, solve
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import Loss
from vspinv.media.thomsen import PARAMETERS, Medium
from vspinv.rays.layered import (
    Rays,
    interface_derivatives,
    stiffness_derivatives,
    thomsen_derivatives,
    trace,
)
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

# So many picks bring a fit near enough for the rest to finish it in a few steps.
SAMPLE = 20_000
# The share of a P time that wrong shear parameters can leave unfitted.
_WITHOUT_SHEAR = 1.7e-4


class Slide(NamedTuple):
    """The interface that lies between the depths `low` and `high`, in metres, is free there."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Layers:
    """`known` media above layers of `unknowns`; x holds those, then the depths that slide.

    is_given: the unknowns start from the user's values, not from a guess.
    """

    known: tuple[Medium, ...]
    unknowns: tuple[Parameterisation, ...]
    interfaces: Floats
    slides: tuple[Slide, ...] = ()
    is_given: bool = False

    @cached_property
    def parts(self) -> list[slice]:
        """Each layer's place in x."""
        ends = np.cumsum([0, *(len(layer.free) for layer in self.unknowns)])
        return [slice(first, last) for first, last in pairwise(ends.tolist())]

    @cached_property
    def sliding(self) -> Ints:
        """The interfaces whose depths are unknown."""
        return np.searchsorted(self.interfaces, [slide.low for slide in self.slides])

    @property
    def depths(self) -> slice:
        """Their place in x."""
        return slice(self.parts[-1].stop, None)

    @property
    def x(self) -> Floats:
        return np.concatenate(
            [*(layer.x for layer in self.unknowns), self.interfaces[self.sliding]]
        )

    @property
    def centre(self) -> Floats:
        return np.concatenate(
            [*(layer.centre for layer in self.unknowns), self.interfaces[self.sliding]]
        )

    @property
    def spread(self) -> Floats:
        room = [slide.high - slide.low for slide in self.slides]
        return np.concatenate([*(layer.spread for layer in self.unknowns), room])

    @property
    def edges(self) -> Floats:
        """Tops of the unknown layers and the bottom of the last; the stack's ends are infinite."""
        return np.concatenate([[-np.inf], self.interfaces, [np.inf]])[len(self.known) :]

    def split(self, x: Floats) -> list[tuple[Parameterisation, Floats]]:
        return [(layer, x[part]) for layer, part in zip(self.unknowns, self.parts, strict=True)]

    def having(self, unknowns: Iterable[Parameterisation]) -> "Layers":
        return replace(self, unknowns=tuple(unknowns))

    def at(self, x: Floats) -> "Layers":
        moved = self.having(layer.at(values) for layer, values in self.split(x))
        return replace(moved, interfaces=self._interfaces(x))

    def is_stable(self, x: Floats) -> bool:
        inside = (
            low <= depth < high
            for (low, high), depth in zip(self.slides, x[self.depths], strict=True)
        )
        return all(inside) and all(
            layer.is_stable(values) for layer, values in self.split(x) if layer.free
        )

    def freed_like(self, other: "Layers") -> "Layers":
        """These values, with the other's choice of what is free."""
        pairs = zip(self.unknowns, other.unknowns, strict=True)
        return self.having(replace(theirs, start=ours.start) for ours, theirs in pairs)

    def without_axes(self) -> "Layers":
        """The layers in the wider families that need no search for an azimuth."""
        return self.having(layer.without_axes() for layer in self.unknowns)

    def nearest_to(self, fitted: "Layers") -> "Layers":
        """These unknowns, each starting from the `fitted` layer at its middle, if stable."""
        places = at_middles(self.edges, fitted.edges[1:-1]).tolist()
        heirs = [
            layer.nearest_to(fitted.unknowns[index])
            for layer, index in zip(self.unknowns, places, strict=True)
        ]
        pairs = zip(heirs, self.unknowns, strict=True)
        return self.having(heir if heir.is_stable(heir.x) else layer for heir, layer in pairs)

    def stack(self, x: Floats) -> Stack:
        fitted = tuple(layer.medium(values) for layer, values in self.split(x))
        return Stack(self.known + fitted, self._interfaces(x))

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        found, places = [layer.margins(values) for layer, values in self.split(x)], list(self.parts)
        for place, (low, high) in enumerate(self.slides, start=self.depths.start):
            share, slope = (x[place] - low) / (high - low), 1 / (high - low)
            found.append((np.array([share, 1 - share]), np.array([[slope], [-slope]])))
            places.append(slice(place, place + 1))
        margins = np.concatenate([margin for margin, _ in found])
        slopes, row = np.zeros((len(margins), len(x))), 0
        for (_, block), part in zip(found, places, strict=True):
            slopes[row : row + len(block), part] = block
            row += len(block)
        return margins, slopes

    def _interfaces(self, x: Floats) -> Floats:
        interfaces = self.interfaces.copy()
        interfaces[self.sliding] = x[self.depths]
        return interfaces


def at_middles(edges: Floats, interfaces: Floats) -> Ints:
    """Which layer of another stack holds the middle of each layer between the edges."""
    if len(edges) == 2:
        return np.searchsorted(interfaces, edges[:1], side="right")
    # The open ends count only where they meet their neighbours.
    closed = np.clip(edges, edges[1] - 1e-6, edges[-2] + 1e-6)
    return np.searchsorted(interfaces, (closed[:-1] + closed[1:]) / 2)


@dataclass(frozen=True, eq=False)
class Data:
    """Picks in survey order, and how they are to be modelled.

    shots: a label from 0 for each pick's source, if each source has an unknown delay.
    relative: the delays are so free that the layers rest on differences between levels alone.
    model_error: the share of a time by which even the right layers may miss it.
    """

    picks: Picks
    loss: Loss
    head_waves: bool
    shots: Ints | None
    on_step: Callable[[int], None] | None
    relative: bool = False
    model_error: float = 0.0

    @property
    def least_noise(self) -> float:
        """The picks count as no more exact than this share of their median time."""
        return max(Problem.least_noise, 3 * self.model_error)

    def take(self, rows: Rows) -> "Data":
        shots = None if self.shots is None else np.unique(self.shots[rows], return_inverse=True)[1]
        return replace(self, picks=self.picks.take(rows), shots=shots)

    def p_alone(self) -> "Data":
        """The P picks, for layers whose shear parameters are guesses."""
        return replace(self.take(self.picks.survey.wave == "P"), model_error=_WITHOUT_SHEAR)

    def home_layer(self, layers: Layers) -> Ints:
        """The unknown layer in which each ray ends or turns; negative in the known ones."""
        return np.searchsorted(layers.interfaces, self.picks.survey.deepest) - len(layers.known)

    def rays(self, stack: Stack, guess: Rays | None = None) -> Rays:
        """A shear pick goes with the branch nearest to it, so none in a cusp is lost."""
        survey = self.picks.survey
        near = np.where(survey.wave == "P", 0.0, self.picks.time)
        return trace(
            stack,
            survey,
            head_waves=self.head_waves,
            near=near if near.any() else None,
            guess=guess,
        )

    def forward(self, layers: Layers) -> Callable[[Floats], Prediction | None]:
        latest: Rays | None = None

        def predict(x: Floats) -> Prediction | None:
            nonlocal latest
            if not layers.is_stable(x):
                return None
            stack = layers.stack(x)
            rays = latest = self.rays(stack, latest)
            return Prediction(rays.time, self._jacobian(layers, x, stack, rays))

        return predict

    def fit(
        self, layers: Layers, *, rough: bool = False, warm: bool = False, iterations: int = 100
    ) -> Solution:
        problem = Problem(
            self.forward(layers),
            self.picks.time,
            layers.spread,
            centre=layers.centre,
            sigma=self.picks.sigma,
            groups=wave_numbers(self.picks.survey),
            margins=layers.margins,
            delays=self.shots,
            least_delay=3.0 if self.relative else Problem.least_delay,
            least_noise=self.least_noise,
            neighbours=Neighbourhood(self.picks.survey),
        )
        return solve(
            problem,
            layers.x,
            self.loss,
            rough=rough,
            warm=warm,
            iterations=iterations,
            on_step=self.on_step,
        )

    def _jacobian(
        self, layers: Layers, x: Floats, stack: Stack, rays: Rays
    ) -> Callable[[slice], Floats]:
        def block(rows: slice) -> Floats:
            survey = self.picks.survey.take(rows)
            jacobian = np.zeros((len(survey), len(x)))
            is_ti = all(isinstance(layer, Unknowns) for layer in layers.unknowns)
            fill = _fill_by_thomsen if is_ti else _fill_by_stiffness
            fill(jacobian, layers, x, stack, survey, rays.take(rows))
            if layers.slides:
                by_depth = interface_derivatives(stack, survey, rays.take(rows))
                jacobian[:, layers.depths] = by_depth[:, layers.sliding]
            return jacobian

        return block


def _fill_by_stiffness(
    jacobian: Floats, layers: Layers, x: Floats, stack: Stack, survey: Survey, rays: Rays
) -> None:
    by_stiffness = stiffness_derivatives(stack, survey, rays)[:, len(layers.known) :]
    for place, (layer, part) in enumerate(zip(layers.unknowns, layers.parts, strict=True)):
        if layer.free:
            jacobian[:, part] = by_stiffness[:, place] @ layer.stiffness_slopes(x[part])


def _fill_by_thomsen(
    jacobian: Floats, layers: Layers, x: Floats, stack: Stack, survey: Survey, rays: Rays
) -> None:
    """The same for TI layers alone, and several times quicker if they are VTI."""
    chain = np.hstack([layer.chain(values) for layer, values in layers.split(x)])
    needed = np.flatnonzero(chain.any(axis=1))
    if len(needed):
        by_thomsen = thomsen_derivatives(stack, survey, rays, [PARAMETERS[i] for i in needed])
        for place, part in enumerate(layers.parts, start=len(layers.known)):
            jacobian[:, part] = by_thomsen[:, place] @ chain[needed, part]
