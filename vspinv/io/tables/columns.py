"""The columns that vspinv knows, with their other names and their units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from vspinv.io.tables import units
from vspinv.io.tables.phrases import paraphrases
from vspinv.io.tables.units import ANGLE, LENGTH, RATIO, TIME, VELOCITY, Units

VOIGT_PAIRS = tuple(f"{row}{column}" for row in range(1, 7) for column in range(row, 7))
LOWER_PAIRS = tuple(pair[::-1] for pair in VOIGT_PAIRS if pair[0] != pair[1])
WEAK_NAMES = (
    *(f"{name}_{axis}" for name in ("epsilon", "delta", "chi", "gamma") for axis in "xyz"),
    *(f"epsilon_{pair}" for pair in (15, 16, 24, 26, 34, 35, 45, 46, 56)),
)

# A listing's times, from the most surely vertical and from the datum, to the least.
TIMES = ("datum_time", "twt", "vertical_time", "corrected_time", "owt", "time")

_SYMBOLS = str.maketrans(
    {"μ": "u", "°": " deg ", "%": " percent ", "*": " star ", "ε": "epsilon", "δ": "delta"}
    | {"γ": "gamma", "ρ": "rho", "σ": "sigma", "α": "alpha", "β": "beta"}
)
# A unit run into a datum, as in mMD or ftss.
_RUN_ON = re.compile(r"\b(m|ft)(r?kb|b?rt|md|tvd(?:ss)?|ss)\b")
# Words that a heading can lose without a change of meaning.
_FILLERS = {"below", "from", "thomsen", "vti"}
# What a terminal's colours leave in text that was copied from it.
_COLOUR = re.compile(r"\x1b\[[\d;]*m", re.IGNORECASE)
_BRACKETED = re.compile(r"(.+?)\s*[(\[{](.*)[)\]}]\s*")


class Column(NamedTuple):
    """A known column. `units` is None for text; `absent` is its value where a table lacks it.

    A `spare` column serves where another is absent, and otherwise passes through as it came. A
    cell of an `is_list` column holds many numbers, all in the unit of its heading.
    """

    name: str
    units: Units | None
    aliases: str = ""
    absent: float | str = math.nan
    spare: bool = False
    is_list: bool = False


class Meaning(NamedTuple):
    """What a heading says. `factor` is None without a unit, and NaN for a unit not known.

    Of two headings for one column, that of lower `rank` counts.
    """

    column: Column
    factor: float | None
    rank: int


class Vocabulary:
    """The columns of one kind of table."""

    def __init__(self, *groups: Iterable[Column]) -> None:
        self.columns = {column.name: column for group in groups for column in group}
        self._by_spelling = {
            spelling: column
            for column in self.columns.values()
            for spelling in column.aliases.split()
        } | {name.replace("_", ""): column for name, column in self.columns.items()}

    def meaning(self, heading: str) -> Meaning | None:
        """The known column that a heading such as `Depth (ft)` or `time_ms` names, if any."""
        parts = words(heading) if len(heading) < 100 else []
        for cut in range(len(parts), max(len(parts) - 5, 0), -1):
            spelling, unit = "".join(parts[:cut]), "/".join(parts[cut:])
            column = self._by_spelling.get(spelling)
            if column and (not unit or unit in (column.units or ())):
                factor = column.units[unit] if unit and column.units else None
                is_alias = spelling != column.name.replace("_", "")
                return Meaning(column, factor, 2 * is_alias + bool(unit))
        spaced = _RUN_ON.sub(r"\1 \2", " ".join(parts)).split()
        bare = [it for it in spaced if it not in _FILLERS]
        for place in range(1, len(bare) + 1):
            # The unit may stand before the datum, as in `Depth (m MD)`.
            column = self._by_spelling.get("".join(bare[:place] + bare[place + 1 :]))
            if column and column.units and (place == len(bare) or bare[place] in column.units):
                return Meaning(column, column.units[bare[place]] if bare[place:] else None, 3)
        for spelling, unit in paraphrases(spaced) if "md" in self.columns else ():
            column = self._by_spelling.get(spelling)
            if column and column.units and (not unit or unit in column.units):
                return Meaning(column, column.units[unit] if unit else None, 4)
        bracketed = _BRACKETED.fullmatch(heading) if parts else None
        known = self.meaning(bracketed[1]) if bracketed else None
        if known and known.column.units and known.factor is None:
            return Meaning(known.column, math.nan, 6)
        return None


def words(heading: str) -> list[str]:
    """The lower-case words of a heading, without its punctuation."""
    plain = unicodedata.normalize("NFKC", _COLOUR.sub("", heading)).lower().translate(_SYMBOLS)
    return [word for word in re.findall(r"[^\W_]+", plain) if word != "per"]


def says_two_way(text: str) -> bool:
    return (
        re.search(r"\b(twtt?|2wt|t2w|(two|2) ?way|double time)\b", " ".join(words(text)))
        is not None
    )


def _position(name: str, ends: str, axes: str, absent: float = 0.0, more: str = "") -> Column:
    pairs = [(end, axis) for end in ends.split() for axis in axes.split()]
    aliases = " ".join(f"{end}{axis} {axis}{end}" for end, axis in pairs)
    return Column(name, LENGTH, f"{aliases} {more}", absent)


def _joined(heads: str, tails: str) -> str:
    return " ".join(head + tail for head in heads.split() for tail in tails.split())


_SOURCE, _RECEIVER = "s src sou source shot", "r g rec rcv rcvr receiver geophone group"
_EAST, _NORTH, _DOWN = "x east easting", "y north northing", "z depth tvd"
_ALONG_HOLE = "md measureddepth depthmd mddepth"
_DRILL_FLOOR = "kb rkb rt brt df"
_MEASURED_DEPTH = Column(
    "md",
    LENGTH,
    f"{_ALONG_HOLE} {_joined(_ALONG_HOLE, _DRILL_FLOOR)} mdepth receivermd depthmeasured ahd",
)
_VERTICAL = "tvd depth depthtvd z"
_BELOW_SEA = Column(
    "tvdss", LENGTH, f"{_joined(_VERTICAL, 'ss msl subsea belowmsl')} sstvd subseadepth", spare=True
)
_TWO_WAY = (
    "twt twtt 2wt t2w twowaytime twowaytraveltime 2waytime timetwt twttime timetwoway time2way "
    "traveltimetwt verticaltwt twtvertical"
)
_TRUE_VERTICAL = "tvd trueverticaldepth verticaldepth vertdepth depthtvd"
_TRUE_VERTICAL += " " + _joined(_TRUE_VERTICAL, _DRILL_FLOOR)
_STATUS = Column("status", None)
_AZIMUTH = Column(
    "azimuth", ANGLE, "azi azim az sourceazimuth shotazimuth lineazimuth rayazimuth", 90.0
)

_PICKS = (
    _position("sx", _SOURCE, _EAST),
    _position("sy", _SOURCE, _NORTH),
    _position("sz", _SOURCE, _DOWN, more="sdepth"),
    _position("rx", _RECEIVER, _EAST),
    _position("ry", _RECEIVER, _NORTH),
    _position("rz", _RECEIVER, _DOWN, math.nan, _TRUE_VERTICAL),
    Column("offset", LENGTH, "sourceoffset shotoffset srcoffset offs"),
    _AZIMUTH,
    Column("depth", LENGTH, _joined("depth", _DRILL_FLOOR)),
    _MEASURED_DEPTH,
    Column("angle", ANGLE, "rayangle"),
    Column("velocity", VELOCITY, "vel speed rayvelocity"),
    Column("wave", None, "phase wavetype mode wavemode", "P"),
    Column(
        "time",
        TIME,
        "t tt traveltime ttime fb fbpick fbtime fbt firstbreak firstbreaktime firstbreakpick "
        "firstarrival firstarrivaltime pick picktime timepick arrival arrivaltime tobs",
    ),
    Column("owt", TIME, "onewaytime onewaytraveltime timeowt", spare=True),
    Column("vertical_time", TIME, "tv", spare=True),
    Column("datum_time", TIME, spare=True),
    Column("corrected_time", TIME, "tc", spare=True),
    *(Column(f"{wave}_time", TIME, spare=True) for wave in "ps"),
    Column(
        "twt", TIME, f"{_TWO_WAY} {_joined(_TWO_WAY, 'picked corrected srd msl datum')}", spare=True
    ),
    _BELOW_SEA,
    Column("tvd_datum", LENGTH, _joined(_VERTICAL, "srd sd btdd belowsrd"), spare=True),
    Column("source_elevation", LENGTH, _joined(_SOURCE, "elev elevation height"), spare=True),
    Column("receiver_elevation", LENGTH, _joined(_RECEIVER, "elev elevation"), spare=True),
    Column("v_average", VELOCITY, "averagevelocity vavg", spare=True),
    Column("v_interval", VELOCITY, spare=True),
    Column("sigma", TIME, "err error timeerr timeerror pickerror uncertainty std stddev stderr"),
    Column("sigma_percent", RATIO, "errpercent errorpercent", spare=True),
    Column("reflector", LENGTH, "reflectordepth"),
    *(Column(name, RATIO) for name in ("ux", "uy", "uz")),
    *(Column(name, TIME) for name in ("predicted", "residual")),
    Column("shot", None, "ffid fldr fieldrecord shotid shotno shotnumber shotpoint"),
    Column("trace", None),
    Column("snr", None),
    _STATUS,
    Column("reason", None),
)
_TRACE_KEYS = (
    Column("trace", None, "traceno tracenumber tracl"),
    Column("channel", None, "chan tracf channelno channelnumber"),
    Column("distance", LENGTH, "fibredistance fiberdistance"),
    Column("delay", TIME, "firstsample firstsampletime delrt"),
    Column("shot_time", None, "timezero timebreak triggertime origintime"),
)
_STATIC = (Column("static", TIME, "statics shotstatic staticshift staticcorrection shift delay"),)
_LAYERS = (
    Column("top", LENGTH, "ztop topdepth depthtop layertop"),
    Column("bottom", LENGTH, "base bot zbottom zbot bottomdepth depthbottom basedepth"),
    Column("vp0", VELOCITY, "vp vpv alpha0 pvelocity"),
    Column("vs0", VELOCITY, "vs vsv beta0 svelocity"),
    Column("epsilon", RATIO, "eps thomsenepsilon", 0.0),
    Column("delta", RATIO, "del thomsendelta", 0.0),
    Column("gamma", RATIO, "gam thomsengamma", 0.0),
    Column("tilt", ANGLE, "dip", 0.0),
    Column("azimuth", ANGLE, f"{_AZIMUTH.aliases} dipdirection dipazimuth", 0.0),
    Column("delta_star", RATIO),
    Column("eta", RATIO),
    Column("vnmo", VELOCITY),
    Column("vph", VELOCITY, "vp90 vphorizontal", spare=True),
    Column("vsh", VELOCITY, "vsh90", spare=True),
    Column("eta_love", RATIO, "loveeta"),
    Column("symmetry", None, "symmetryclass crystalsystem"),
    Column("vp_vertical", VELOCITY),
    Column("epsilon_v", RATIO, "epsv", 0.0),
    Column("delta_v", RATIO, "", 0.0),
    *(Column(f"epsilon_{plane}", RATIO, f"eps{plane}", 0.0) for plane in "12"),
    *(Column(f"delta_{plane}", RATIO, f"del{plane}", 0.0) for plane in "123"),
    *(Column(f"gamma_{plane}", RATIO, f"gam{plane}", 0.0) for plane in "12"),
    Column("density", units.DENSITY, "rho rhob dens"),
    *(Column(f"a{pair}", units.SQUARED_VELOCITY) for pair in VOIGT_PAIRS + LOWER_PAIRS),
    *(Column(f"c{pair}", units.MODULUS) for pair in VOIGT_PAIRS + LOWER_PAIRS),
    *(Column(name, VELOCITY) for name in ("alpha", "beta")),
    *(Column(name, RATIO) for name in WEAK_NAMES),
    _STATUS,
)
_BEDS = (
    Column(
        "vp_gradient", units.RATE, "gradient grad vpgrad vp0gradient velocitygradient dvdz", 0.0
    ),
    Column("bed_dip", ANGLE, "beddingdip layerdip interfacedip structuraldip", 0.0),
    Column("bed_azimuth", ANGLE, "bedazi beddipdirection beddipazimuth beddingazimuth", 0.0),
    Column("bed_relief", LENGTH, is_list=True),
    Column("vp_lateral", RATIO, is_list=True),
    *(Column(name, LENGTH) for name in ("well_x", "well_y", "node_step")),
    Column("node_azimuth", ANGLE),
    Column("head_waves", RATIO, "", 0.0),
    Column("follows_beds", RATIO),
)
_CELLS = (
    *(Column(name, LENGTH) for name in "xyz"),
    *(Column(name, VELOCITY) for name in ("vh", "vv")),
)
_STATIONS = (
    _MEASURED_DEPTH,
    Column("depth", LENGTH, f"dept at distance {_joined('depth', _DRILL_FLOOR)}"),
    Column("inclination", ANGLE, "inc incl inclin dev devi deviation drift angle holeangle"),
    Column("dip", ANGLE, "holedip"),
    Column(
        "azimuth",
        ANGLE,
        "azi azim az hazi azimuthgrid azimgn gridazimuth bearing direction "
        "holeazimuth brg dipdir dipdirection",
    ),
    Column("azimuth_true", ANGLE, "azimtn trueazimuth"),
    Column("tvd", LENGTH, _TRUE_VERTICAL),
    _BELOW_SEA,
    Column("elevation", LENGTH, "elev rl"),
    Column(
        "east", LENGTH, "e ew dx deltax xoffset offsetew ewoffset eastoffset localeast eastwest"
    ),
    Column(
        "north",
        LENGTH,
        "n ns dy deltay yoffset offsetns nsoffset northoffset localnorth northsouth",
    ),
    Column("x", LENGTH, "easting utme utmx xutm mapeasting"),
    Column("y", LENGTH, "northing utmn utmy yutm mapnorthing"),
    Column("z", LENGTH),
)

PICKS = Vocabulary(_PICKS)
MODELS = Vocabulary(_LAYERS, _BEDS, _CELLS)
GEOMETRY = Vocabulary(_PICKS, _TRACE_KEYS)
STATICS = Vocabulary(_PICKS, _STATIC)
DEVIATION = Vocabulary(_STATIONS)
ANY_TABLE = Vocabulary(_PICKS, _LAYERS, _BEDS, _CELLS)
LOVE_MODULI = Vocabulary(
    Column(f"c{pair}", units.MODULUS, letter)
    for pair, letter in zip((11, 33, 13, 44, 66), "acfln", strict=True)
)
