"""Headings that describe a well's depth, time or angle in words of the writer's own.

`Vertical depth from MSL (ft)` is read as the terms vertical, depth and sea, with a unit. The terms
may come in any order, but every word must be understood: `Water depth` is no depth of a level.
"""

import re
from collections.abc import Iterator

from vspinv.io.tables.units import ANGLE, LENGTH, TIME, VELOCITY

# At any place in a heading, the first term that matches counts.
_TERMS = {
    "two_way": r"(two|2) ?way|twtt?|2wt|t2w",
    "one_way": r"(one|1) ?way|owtt?|1wt",
    "tvd": r"tvd",
    "md": r"mdepth|md|ahd|along ?(the )?(hole|well)|down ?hole(?= ?depth)",
    "sea": r"(mean )?sea( ?level)?|[ab]?msl|ss|sub ?sea|lat\b|sl\b",
    "datum": r"srd|(seismic ?)?(reference ?)?datum( plane)?",
    "floor": r"r?kb|kelly( bushing)?|b?rt|rotary( table)?|df|(drill|rig|derrick) ?floor|b?gl|"
    r"ground( level| surface)?|collar|well ?head",
    "measured": r"measured|meas\b",
    "vertical": r"(true ?)?vert(ical(ly|i[sz]ed)?|ic)?|\btv\b",
    "corrected": r"corrected|corr|cor\b|\btc\b",
    "observed": r"observed|obs|raw|slant|picked|pick|uncorrected|first ?(break|arrival)|fb|arrival",
    "travel": r"travel|transit|\btt\b",
    "p": r"\bp\b|compressional",
    "s": r"^s\b|\bs(?= wave)|\bsh\b|shear",
    "depth": r"depth(s\b)?|dept|глубина",
    "average": r"average|aver|avg|ave|av\b|mean",
    "interval": r"interval|int",
    "velocity": r"velocity|vel|\bv",
    "inclination": r"inclination|inclin|incl|inc|deviation|devi|dev|drift",
    "dip": r"dip|plunge",
    "azimuth": r"azimuth|azim|azi|azm|az|bearing|direction",
    "horizontal": r"horizontal",
    "grid": r"grid( north)?|gn",
    "true": r"true( north)?|tn",
    "hole": r"(bore|drill)? ?hole|well(bore)?|angle",
    "filler": r"(from|below|above|the|to|of|in|at|wrt|re|ref|reference|referenced|rel|relative|"
    r"geophone|geo|receiver|rec|tool|sensor|level|station|wave|checkshot|survey|acoustic)\b",
    "time": r"time(s\b)?|время|\bt",
}
_TERM = re.compile("(?:{}) ?".format("|".join(f"(?P<{k}>{v})" for k, v in _TERMS.items())))
_UNITS = {*LENGTH, *TIME, *VELOCITY, *ANGLE} - {"in"}
_QUALIFIERS = re.compile(
    r"\b({})\b".format("|".join(_TERMS[it] for it in ("two_way", "measured", "sea", "s", "md")))
)
_LEVELS = {"sea", "datum", "floor"}
# Of these, a heading may name a level's own depth, and not a depth below it.
_NAMES_A_LEVEL = re.compile(
    r"(seismic |reference |mean )*(datum|sea|ground|collar|kb|well ?head)\b"
)


def paraphrases(words: list[str]) -> Iterator[tuple[str, str]]:
    """The columns that a heading's words may name, by their plain spellings, each with its unit."""
    places = [(at, at + size) for size in (3, 2, 1) for at in range(len(words) - size, -1, -1)]
    for start, stop in [(0, 0), *places]:
        unit = "/".join(words[start:stop])
        if not unit or (unit in _UNITS and (start or unit != "s")):
            text = " ".join(words[:start] + words[stop:])
            # Tp and Ts are too short to be known without a unit.
            text = re.sub(r"^t([ps])$", r"\1 time", text) if unit else text
            terms = set() if _NAMES_A_LEVEL.match(text) else _terms_of(text)
            if name := _depth(terms) or _time(terms) or _other(terms):
                yield name, unit


def qualifies(words: list[str]) -> bool:
    """Whether the words would change the meaning of a plain `depth` or `time`."""
    return _QUALIFIERS.search(" ".join(words)) is not None


def level_of(words: list[str]) -> str | None:
    """The level that a heading names: "datum", "sea", or "floor" for the well's own zero."""
    text = " ".join(words)
    found = (
        it
        for it in ("datum", "sea", "floor")
        if re.search(rf"(\b|tvd|wt|\bm|\bft)({_TERMS[it]})\b", text)
    )
    return next(found, None)


def _terms_of(text: str) -> set[str]:
    """Empty unless the whole text is made of terms."""
    terms, place = set(), 0
    while place < len(text):
        if (found := _TERM.match(text, place)) is None:
            return set()
        terms.add(str(found.lastgroup))
        place = found.end()
    return terms - {"filler"}


def _depth(terms: set[str]) -> str | None:
    kinds = terms - _LEVELS - {"depth"}
    if not terms & {"depth", "tvd", "md"} or len(terms & _LEVELS) > 1 + ({"sea", "datum"} < terms):
        return None
    below = "tvddatum" if "datum" in terms else "tvdss" if "sea" in terms else None
    if kinds and kinds <= {"md", "measured"}:
        return None if below else "md"
    if kinds <= {"tvd", "vertical"}:
        return below or ("tvd" if kinds else "depth")
    return None


def _time(terms: set[str]) -> str | None:
    if not terms & {"time", "travel", "two_way", "one_way", "corrected", "observed"}:
        return None
    kinds, from_datum = terms - {"time", "travel", "sea", "datum"}, terms & {"sea", "datum"}
    is_time = bool(terms & {"time", "travel", "two_way", "one_way"})
    if "two_way" in kinds:
        return "twt" if kinds <= {"two_way", "vertical", "corrected", "observed"} else None
    if kinds and kinds <= {"one_way", "vertical", "corrected"} and is_time:
        if from_datum or "vertical" in kinds:
            return "datumtime" if from_datum else "verticaltime"
        return "correctedtime" if "corrected" in kinds else "owt"
    # A bare time from a datum is as often two-way as one-way.
    if from_datum or not (is_time or kinds & {"p", "s"}):
        return None
    waves = "".join(kinds - {"observed", "measured", "one_way"})
    return f"{waves}time" if waves in ("", "p", "s") else None


def _other(terms: set[str]) -> str | None:
    if terms - _LEVELS - {"vertical"} == {"average", "velocity"}:
        return "vaverage"
    if terms - {"vertical"} == {"interval", "velocity"}:
        return "vinterval"
    angle = terms - {"hole"}
    if angle in ({"inclination"}, {"inclination", "vertical"}, {"dip", "vertical"}):
        return "inclination"
    if angle in ({"dip"}, {"dip", "horizontal"}, {"inclination", "horizontal"}):
        return "holedip"
    if angle in ({"azimuth"}, {"azimuth", "grid"}):
        return "holeazimuth"
    return "azimuthtrue" if angle == {"azimuth", "true"} else None
