"""Tables of layers or rocks, to and from media."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vspinv import limits
from vspinv.arrays import BriefRecord, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.beds import earth_from, sideways_columns, structure_columns
from vspinv.io.notations import HEAVIEST, LIGHTEST, Row, density_doubt, medium_of
from vspinv.io.source import Inputs
from vspinv.io.tables.columns import MODELS, VOIGT_PAIRS
from vspinv.io.tables.options import NO_OPTIONS, TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.unused import warn_of_unused_columns
from vspinv.media.hti import HTI_PARAMETERS, Hti
from vspinv.media.orthorhombic import (
    ORTHORHOMBIC_ANISOTROPIES,
    ORTHORHOMBIC_PARAMETERS,
    Orthorhombic,
)
from vspinv.media.thomsen import PARAMETERS, Medium, Thomsen
from vspinv.media.voigt import UPPER
from vspinv.rays.earth import Earth
from vspinv.rays.stack import Stack

log = logging.getLogger("vspinv")

# A ray belongs to an apparent row whose bottom is within this share of the depth range.
_LEVEL_TOLERANCE = 1e-3
_NOT_OF_MEDIA = ("top", "bottom", "x", "y", "z", "vv")
_ANISOTROPIES: tuple[str, ...] = ("epsilon", "delta", "gamma", "eta", "epsilon_v", "delta_v")
_ANISOTROPIES += ORTHORHOMBIC_ANISOTROPIES
_PER_CENT_CURE = "if it is in per cent, say so in each heading, as in epsilon_percent"


@dataclass(frozen=True, eq=False)
class Model(BriefRecord):
    """A row a layer, a level or a rock.

    media: None where the row's status is `failed`, or where it has a fault.
    top, bottom: metres; NaN where absent.
    notations: "thomsen", "hti", "orthorhombic", "stiffness" or "wa"; "" with no medium.
    table: every column as it was read.
    density: kg/m³; NaN where absent or not credible.
    faults: why a row was not read, which only `keep_faulty` lets pass; else "".
    doubts: what is inconsistent in a row that was read; else "".

    >>> _ = Path("rocks.csv").write_text("name,vp0,vs0,epsilon\\nshale,3000,1500,0.2\\n")
    >>> model = vspinv.read_model("rocks.csv")
    >>> model.media[0].epsilon, model.notations, model.table.text("name").tolist()
    (0.2, ('thomsen',), ['shale'])
    """

    media: tuple[Medium | None, ...]
    top: Floats
    bottom: Floats
    notations: tuple[str, ...]
    table: Table
    density: Floats
    faults: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def is_apparent(self) -> bool:
        """Whether the rows overlap from a common top, each serving the level at its bottom."""
        common = (self.top == self.top[0]).all() and np.isfinite(self.bottom).all()
        return len(self.media) > 1 and bool(common)

    @property
    def datum(self) -> float:
        """The usual depth of zero vertical time: 0, or the top if that is higher."""
        return float(np.fmin.reduce(self.top, initial=0.0))

    def stack(self) -> Stack:
        """The rows as flat, homogeneous layers: many thin ones for a row with a gradient.

        Dip and lateral change are refused.
        """
        if names := sideways_columns(self.table):
            raise InputError(
                f"{self.table.file}: only level layers serve here, and this model has "
                f"{', '.join(names)}; drop those columns to use the rock at the well"
            )
        return self._layers() if self.is_flat else self.earth().sliced(self.top[0], self.bottom[-1])

    def at_well(self) -> "Model":
        """The model without its dip and lateral change."""
        table = self.table
        for name in sideways_columns(table):
            table = table.renamed(name, f"unused_{name}")
        return replace(self, table=table)

    def earth(self) -> Earth:
        """The rows as layers, with any gradients, dip, folds and lateral change."""
        return earth_from(self.table, self._layers(), self.top, self.bottom)

    @property
    def is_flat(self) -> bool:
        return not structure_columns(self.table)

    @property
    def has_head_waves(self) -> bool:
        """Whether the model was fitted to first arrivals, so that its head waves always count."""
        return bool(np.nan_to_num(self.table.numbers("head_waves", 0.0)).any())

    def _layers(self) -> Stack:
        """The rows must follow each other down with no gap or overlap."""
        if self.is_apparent:
            raise InputError(
                f"{self.table.file}: the rows overlap from a common top, so they are apparent "
                "media and not layers; keep one row, or use the result of vsp-interval"
            )
        interfaces = self._interfaces()
        return Stack(tuple(map(self._medium, range(len(self.media)))), interfaces)

    def stacks_for(self, depths: Floats, scatter: float = 0.0) -> list[tuple[Ints, Stack]]:
        """Which rays each stack serves, by the greatest depth on each: an end, or its reflector.

        Rays at a failed level are in no entry. A level may be `scatter` metres thick.
        """
        if not self.is_apparent:
            return [(np.arange(len(depths)), self.stack())]
        order = np.argsort(self.bottom, kind="stable")
        levels = self.bottom[order]
        self.table.take(order[1:]).refuse(
            np.diff(levels) == 0, "a second apparent row with this bottom; keep one a level"
        )
        nearest = order[np.searchsorted((levels[:-1] + levels[1:]) / 2, depths)]
        reach = max(scatter, _LEVEL_TOLERANCE * np.abs(self.bottom - self.top).max())
        if (lost := np.abs(depths - self.bottom[nearest]) > reach).any():
            raise InputError(
                f"{self.table.file}: no apparent row has its bottom at {depths[lost][0]:g} m, the "
                "deepest point of a ray; use its own levels, or a model from vsp-interval"
            )
        return [
            (np.flatnonzero(nearest == row), Stack.homogeneous(medium))
            for row in np.unique(nearest)
            if (medium := self.media[row]) is not None
        ]

    def _medium(self, row: int) -> Medium:
        medium = self.media[row]
        if medium is None:
            cause = self.faults[row] or "this layer failed and has no medium; fit again, or fill it"
            raise InputError(f"{self.table.where(row)}: {cause}")
        return medium

    def _interfaces(self) -> Floats:
        below = self.table.take(slice(1, None))
        ends, starts = self.bottom[:-1], self.top[1:]
        interfaces = np.where(np.isnan(starts), ends, starts)
        below.refuse(
            ~np.isfinite(interfaces),
            "several rows make layers only with depths; give top and bottom, or keep one row",
        )
        tops, bottoms = np.append(self.top[0], interfaces), np.append(interfaces, self.bottom[-1])
        for wrong, cause in (
            (self.bottom <= self.top, "bottom must be below top; depth is positive down"),
            (bottoms <= tops, "layers must deepen row by row; list them from the top down"),
        ):
            self.table.refuse(wrong, cause)
        apart = np.abs(starts - ends) > 1e-9 * np.abs(interfaces)
        if apart.any():
            row = int(apart.argmax())
            raise InputError(
                f"{below.where(row)}: {'a gap' if starts[row] > ends[row] else 'an overlap'} "
                f"between the bottom above, {ends[row]:g} m, and this top, {starts[row]:g} m; "
                "make them equal"
            )
        return interfaces


def read_model(
    paths: Inputs,
    options: TableOptions = NO_OPTIONS,
    *,
    shear: bool = True,
    sh: bool = True,
    keep_faulty: bool = False,
    quiet: bool = False,
) -> Model:
    """The rows of a model table as media. An unstable or incomplete row is refused with its line.

    paths: a file, several to be joined, or "-" for standard input.
    options: what the table does not say of itself.
    shear: shear waves will be asked for. If not, a missing vs0 is vp0/2 and an empty gamma is 0.
    sh: SH will be among them. If not, an empty gamma is 0.
    keep_faulty: in a list of rocks, which has no depths, keep the bad rows if one is good.
    quiet: give no warning of what was assumed.

    >>> _ = Path("model.csv").write_text("top,vp0,vs0\\n0,1500,0\\n100,2000,900\\n")
    >>> vspinv.read_model("model.csv").stack().interfaces
    array([100.])
    """
    table = read_table(paths, options, MODELS)
    return model_from(table, shear=shear, sh=sh, keep_faulty=keep_faulty, quiet=quiet)


def model_from(
    table: Table,
    *,
    shear: bool = True,
    sh: bool = True,
    keep_faulty: bool = False,
    quiet: bool = False,
) -> Model:
    """The medium of each row. An unstable or incomplete row is refused with its line.

    Without `sh`, an empty gamma is 0. Without `shear`, so it is, and a missing vs0 is vp0/2,
    with a warning where that matters, unless `quiet`.
    With `keep_faulty`, a list of rocks (no depths) keeps its bad rows, as long as one is good.
    """
    if "vh" in table and "vp0" not in table:
        raise InputError(f"{table.file}: this is a grid model, where layers are expected")
    table.require("vp0", "vp_vertical", "a33", "c33", "alpha", "a11", "c11")
    if len(table) > limits.LAYERS:
        raise InputError(
            f"{table.file}: {len(table):,} rows are over the limit of {limits.LAYERS:,} layers; "
            "merge thin layers"
        )
    density = _density(table)
    rows = _rows(table, density, shear, sh)
    failed = np.strings.lower(table.text("status")) == "failed" if "status" in table else None
    outcomes = [
        (None, "", "") if failed is not None and failed[index] else _outcome(row)
        for index, row in enumerate(rows)
    ]
    media, notations, faults = zip(*outcomes, strict=True)
    top, bottom = table.numbers("top", np.nan), table.numbers("bottom", np.nan)
    is_list = np.isnan(top).all() and np.isnan(bottom).all()
    if not (keep_faulty and is_list and any(notations)):
        table.refuse(np.array(faults) != "", next(filter(None, faults), ""))
    if not quiet:
        _warn_of_assumptions(table, rows, notations)
        _warn_of_per_cent(table, media, notations)
        warn_of_unused_columns(table, rows, media)
    doubts = _doubts(table, rows, density)
    credible = np.where((density >= LIGHTEST) & (density <= HEAVIEST), density, np.nan)
    return Model(media, top, bottom, notations, table, credible, faults, doubts)


def medium_columns(media: Sequence[Medium | None], notation: str) -> dict[str, Floats]:
    """The columns of "stiffness", or of "thomsen", "hti" or "orthorhombic" for such media."""
    names = {
        "thomsen": PARAMETERS,
        "hti": HTI_PARAMETERS,
        "orthorhombic": ORTHORHOMBIC_PARAMETERS,
        "stiffness": tuple(f"a{pair}" for pair in VOIGT_PAIRS),
    }[notation]
    values = np.full((len(media), len(names)), np.nan)
    for row, medium in zip(values, media, strict=True):
        if medium is None:
            continue
        if notation == "stiffness":
            row[:] = medium.voigt[UPPER]
        elif isinstance(medium, Thomsen | Orthorhombic):
            written: object = medium
            if notation == "hti" and isinstance(medium, Thomsen):
                written = Hti.from_thomsen(medium)
            row[:] = [getattr(written, name) for name in names]
        else:
            raise ValueError(f"a general stiffness has no {notation} notation")
    return dict(zip(names, values.T, strict=True))


def _density(table: Table) -> Floats:
    """kg/m³. With no unit stated the size tells, since no solid is as light as 30 kg/m³."""
    density = table.numbers("density", np.nan)
    in_grams = ~table.has_unit("density") & (density < LIGHTEST)
    if in_grams.any():
        log.info("%s: a density below %g is taken to be in g/cm3", table.file, LIGHTEST)
    return np.where(in_grams, 1e3 * density, density)


def _rows(table: Table, density: Floats, shear: bool, sh: bool) -> list[Row]:
    names = [
        name
        for name, column in MODELS.columns.items()
        if column.units and not column.is_list and name in table and name not in _NOT_OF_MEDIA
    ]
    values: list[dict[str, float]] = [{} for _ in range(len(table))]
    has_dip = "bed_dip" in table or "bed_relief" in table
    for name in names:
        numbers = density if name == "density" else table.numbers(name)
        table.refuse(np.abs(numbers) > 1e20, f"{name} is far too large; correct it")
        # In dipping beds an empty tilt is not unknown: the axis is normal to them.
        stated = ~np.isnan(numbers) if name == "tilt" and has_dip else True
        for index in np.flatnonzero(table.has(name) & stated):
            values[index][name] = float(numbers[index])
    classes = table.text("symmetry").tolist() if "symmetry" in table else [""] * len(table)
    return [Row(row, shear, sh, name) for row, name in zip(values, classes, strict=True)]


def _outcome(row: Row) -> tuple[Medium | None, str, str]:
    """The medium, its notation and the row's fault."""
    try:
        return *medium_of(row), ""
    except InputError as error:
        is_large = any(not -1 < row.values[name] < 2 for name in _ANISOTROPIES if row.holds(name))
        return None, "", str(error) + f"; {_PER_CENT_CURE}" * (is_large and "stable" in str(error))


def _warn_of_assumptions(table: Table, rows: list[Row], notations: Sequence[str]) -> None:
    unknown = [name.lower() for name in table.names if name not in MODELS.columns]
    for name in ("epsilon", "delta", "gamma", "tilt", "azimuth"):
        if unknown and "thomsen" in notations and not any(name in row.values for row in rows):
            from difflib import get_close_matches

            for slip in get_close_matches(name, unknown, 1, 0.8):
                log.warning("%s: %s is taken as 0; is %r meant to be it?", table.file, name, slip)
    if guessed := [index for index, row in enumerate(rows) if row.guessed_vs0]:
        log.warning(
            "%s: no vs0, so vp0/2 is assumed, which changes P times a little; give vs0",
            table.where(guessed[0]),
        )


def _warn_of_per_cent(
    table: Table, media: Sequence[Medium | None], notations: Sequence[str]
) -> None:
    """Only sheet crystals, such as mica and graphite, pass 2, and their delta is negative."""
    # A result's own error bars and status say what it is worth.
    is_trusted = table.has("fixed") | np.any([table.has_unit(it) for it in _ANISOTROPIES], axis=0)
    for index, medium in enumerate(media):
        if isinstance(medium, Thomsen) and notations[index] == "thomsen" and not is_trusted[index]:
            largest = max(medium.epsilon, medium.delta, medium.gamma)
            if largest >= 2 and medium.delta >= 0:
                log.warning(
                    "%s: an anisotropy of %g is beyond any rock's; %s, or else epsilon_fraction",
                    *(table.where(index), largest, _PER_CENT_CURE),
                )
                return


def _doubts(table: Table, rows: list[Row], density: Floats) -> tuple[str, ...]:
    for index in np.flatnonzero((density < LIGHTEST) | (density > HEAVIEST)):
        rows[index].doubts.append(density_doubt(density[index]))
    doubts = tuple("; ".join(row.doubts) for row in rows)
    for place, doubt in enumerate(doubts):
        if doubt:
            log.info("%s: %s", table.where(place), doubt)
    return doubts
