"""What the user may say about the layers."""

from dataclasses import dataclass

from vspinv.arrays import Floats
from vspinv.inverse.interval.choices import (
    METHODS,
    SYMMETRIES,
    LayerSymmetry,
    Method,
)
from vspinv.inverse.prior import USUAL_LATERAL
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Thomsen
from vspinv.rays.earth import Earth
from vspinv.rays.stack import Stack


@dataclass(frozen=True, eq=False)
class Overburden:
    """Layers that are known down to `bottom`, in metres.

    stack: their media and interfaces, at the well.
    structure: the same layers with their gradients and dip, if they have any.

    >>> water = vspinv.Overburden(vspinv.Stack.homogeneous(vspinv.Thomsen(1500, 0)), bottom=100)
    >>> vspinv.Plan(known=water).known.bottom
    100
    """

    stack: Stack
    bottom: float
    structure: Earth | None = None

    def earth(self) -> Earth:
        """The layers with their `structure`, if they have gradients or dip."""
        return self.structure or Earth.flat(self.stack)


@dataclass(frozen=True, eq=False)
class Start:
    """Starting values, which also say what each layer is.

    A tilt of 0 is VTI, an `Hti` or a tilt of 90 is HTI with a free azimuth, any other tilt is TTI
    with a free axis, an `Orthorhombic` has a free azimuth, and a `vs0` of 0 is water.
    A `vs0` of NaN follows `vp_vs`.

    media: from the top down.
    interfaces: (layers − 1,) the depths in metres between them.

    >>> fractured = vspinv.Hti(3000, 1600)
    >>> start = vspinv.Start((vspinv.Thomsen(2200, 1000), fractured), interfaces=np.array([800.0]))
    >>> len(vspinv.Plan(start=start).start.media)
    2
    """

    media: tuple[Thomsen | Hti | Orthorhombic, ...]
    interfaces: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """What `fit_interval` is told of the layers.

    interfaces: (n,) their depths in metres; without them, the start's or ones that the picks show.
    start: starting values, which also say what each layer is.
    known: upper layers that are held as given.
    method: "joint" fits all layers to all picks; "strip" fits each under those above it.
    head_waves: the picks are first arrivals, refracted along an interface if that is sooner.
    statics: each source position has an unknown delay; None leaves it to the picks.
    symmetry: "ti" fits each layer as its start says, or as VTI; "orthorhombic" fits every solid
        layer with a horizontal symmetry plane and two vertical ones at an unknown azimuth;
        "auto" does so for those VTI layers whose picks show azimuthal anisotropy.
    flat: the layers are flat and homogeneous, and the errors may assume so.
    lateral: otherwise they allow for velocity that changes sideways by so many per cent,
    fold: and for beds that rise and fall by so many metres; None is 2 % of the survey's depth.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300, 600, 900], depths=[400, 800])
    >>> plan = vspinv.Plan(interfaces=np.array([400.0]), flat=True)
    >>> result = vspinv.fit_interval(vspinv.Picks(survey, survey.distance / 2000), plan=plan)
    >>> [layer.bottom for layer in result.layers]
    [400.0, 800.0]
    """

    interfaces: Floats | None = None
    start: Start | None = None
    known: Overburden | None = None
    method: Method = METHODS[0]
    head_waves: bool = False
    statics: bool | None = None
    symmetry: LayerSymmetry = SYMMETRIES[0]
    flat: bool = False
    lateral: float = USUAL_LATERAL
    fold: float | None = None

    @property
    def chooses_layers(self) -> bool:
        return self.interfaces is None and self.start is None
