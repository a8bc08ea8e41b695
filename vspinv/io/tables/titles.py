"""What the lines around a table say of it: the well, the units, and a legend of the headings."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from vspinv.io.tables.columns import Vocabulary, says_two_way, words
from vspinv.io.tables.units import ANGLE, LENGTH, TIME, VELOCITY, Units

# Characters of a title that are read.
_LONGEST = 300
_WELL = re.compile(
    r"""\b(?:(?:well(?:bore)?|(?:bore|drill)\ ?hole|uwi)(?:[ _]?(?:name|id|no))?
            |hole[ _]?(?:name|id|no))\b[. ]*
        (?:[:=][\s,;"]*(?P<named>[^\s,;"]+(?:\ [^\s,;"]+)*)
          |[\s,;#"]*(?P<bare>[^\s,;]*\d[^\s,;:"]*(?:\ (?-i:[A-Z]{1,2})\d*\b)?))""",
    re.IGNORECASE | re.VERBOSE,
)
_AFTER_NAME = re.compile(r"\W+(page|run|cont\w*|shot|date|line|\w+:)(\W.*)?$", re.IGNORECASE)
_OFFSET = re.compile(
    r"(?<!zero.)\boffset\b[^\d\n]{0,30}?(?:[:=,;\t]\W*|\s(?=[\d.]+ ?(?:m|ft)\b))(\d+\.?\d*)", re.I
)
_FEET = re.compile(r"(?<![a-z/µ])(us ?)?(ft|feet|foot)\b(?!/)|/ ?100 ?(us)?(ft|')", re.IGNORECASE)

SUBJECTS: dict[str, tuple[str, Units]] = {
    "md": ("md", LENGTH),
    "tvd": ("tvd(ss)?", LENGTH),
    "depth": ("depths?|z", LENGTH),
    "plan": ("offsets?|coordinates?|xy|horizontal", LENGTH),
    "length": ("lengths?|distances?|measurements|linear", LENGTH),
    "time": ("(travel)?times?|twt|owt", TIME),
    "velocity": ("velocity|velocities", VELOCITY),
    "angle": ("angles?|angular", ANGLE),
}
# Words that make a depth or a time some other one than the table's.
_OTHERS = re.compile(
    "water|source|shot|gun|total|sample|sampling|delay|casing|datum|record|static|seabed"
)
_SYSTEMS = {"field": "ft", "imperial": "ft", "english": "ft", "oilfield": "ft", "metric": "m"}
_LINKS = {"is", "are", "in", "unit", "units", "uom"}

_LEGEND = re.compile(
    r"[#%!*/\s\"]*(?P<key>[^:=\t]{1,30}?)(?:\s*[:=]|\s+-+\s|\t|\s{2,})[\s:=,;\"]*(?P<text>.+)"
)
_NUMBERED = re.compile(
    r"[#%!\s]*(?:col(?:umn)?\.?\s*)?(\d+)\s*[-:=.)]\s*([^\W\d].*)", re.IGNORECASE
)
_UNIT_IN_TEXT = re.compile(r"\s*[(\[]([^)\]]{1,12})[)\]]|(?:^|,? in |, )([\w/]+)(?![\w/-])")
_ALL_UNITS = {*LENGTH, *TIME, *VELOCITY, *ANGLE} - {"in"}


def well_name(titles: Iterable[str]) -> str:
    """The well that the titles name first; "" if they name none."""
    for line in titles:
        if found := _WELL.search(line[:_LONGEST]):
            return _AFTER_NAME.sub("", found["named"] or found["bare"])
    return ""


def source_offset(titles: Iterable[str]) -> float:
    """The number that a title gives for an offset; 0 if none does."""
    found = (_OFFSET.search(line[:_LONGEST]) for line in titles)
    return max((float(it[1]) for it in found if it), default=0.0)


def mentions_feet(text: str) -> bool:
    """Whether it has a length in feet, or a dog-leg per 100 ft. A sonic in µs/ft says nothing."""
    return _FEET.search(text[:_LONGEST].replace("_", " ")) is not None


def stated_units(titles: Iterable[str]) -> dict[str, set[str]]:
    """The units that sentences such as `All depths in feet` give for each of `SUBJECTS`."""
    found: dict[str, set[str]] = {}
    for line in titles:
        if not re.search("convert|original", line[:_LONGEST], re.IGNORECASE):
            for subject, unit in _statements(_tokens(line[:_LONGEST])):
                found.setdefault(subject, set()).add(unit)
    return found


def unit_named(text: str) -> str:
    """A unit as the tables of units spell it."""
    return "/".join(words(re.sub(r"^(f|')$", "ft", text.strip(), flags=re.IGNORECASE)))


def _tokens(line: str) -> list[str]:
    line = re.sub(r"\bu\.?s\.?[ _]?(survey[ _])?(feet|foot|ft)\b", "usft", line, flags=re.I)
    line = re.sub(r"[:=]", " is ", line)
    return [token for piece in re.split(r"[^\w/]+|_", line) if (token := "/".join(words(piece)))]


def _statements(tokens: list[str]) -> Iterator[tuple[str, str]]:
    """Each unit, with the subjects since the last unit or number that it can belong to."""
    subjects: list[str] = []
    is_general = False
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        unit = _SYSTEMS.get(token, token) if is_general and before == "is" else token
        subject = next((k for k, (it, _) in SUBJECTS.items() if re.fullmatch(it, token)), None)
        if subject:
            subjects.append("" if _OTHERS.fullmatch(before) else subject)
        elif token in ("unit", "units", "uom"):
            is_general = not _OTHERS.fullmatch(before) and before not in ("elevation", "logging")
        elif token[0].isdigit():
            subjects, is_general = [], False
        elif unit in _ALL_UNITS:
            # In `Depth (ft): 300` and `Time in ms = 5` the unit is that of a number.
            is_value = after == "is" or after[:1].isdigit()
            is_linked = before in _LINKS or before in ("depths", "times") or is_general
            general = ("length", "time", "velocity", "angle") if is_general else ()
            if is_linked and not is_value:
                fitting = [it for it in subjects or general if it and unit in SUBJECTS[it][1]]
                yield from ((it, unit) for it in (fitting if subjects else fitting[:1]))
            is_general, subjects = is_general and not subjects, []


def numbered_headings(titles: Iterable[str], width: int) -> list[str] | None:
    """The headings of a legend such as `Column 1: depth (m)`, if it has one for every column."""
    found = {int(it[1]): it[2].strip() for line in titles if (it := _NUMBERED.fullmatch(line))}
    return [found[at + 1] for at in range(width)] if {*found} == {*range(1, width + 1)} else None


def legend(titles: Iterable[str], headings: Sequence[str]) -> list[str]:
    """For each heading, what a line such as `TC: corrected time` says of it; else ""."""
    entries = (_LEGEND.fullmatch(line[:_LONGEST].rstrip(' \t,;"')) for line in titles)
    texts = {
        _key(it["key"]): it["text"] + "".join(re.findall(r" ?\(.*\)", it["key"]))
        for it in entries
        if it and not re.match(r"[-+.\s]*\d(?!\W?way)", it["text"])
    }
    return [texts.get(_key(heading), "") if heading else "" for heading in headings]


def _key(heading: str) -> str:
    return "".join(words(heading.partition("(")[0]))


def explained(headings: Sequence[str], texts: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """The headings, each rewritten where its description tells more of its meaning or its unit."""
    named = {it.column.name for it in map(vocabulary.meaning, headings) if it}
    return [
        _explained(heading, text, vocabulary, named) if text else heading
        for heading, text in zip(headings, texts, strict=True)
    ]


def _explained(heading: str, text: str, vocabulary: Vocabulary, named: set[str]) -> str:
    own = vocabulary.meaning(heading)
    bare, _, unit = (piece.strip(" )") for piece in heading.partition("("))
    for found in _UNIT_IN_TEXT.finditer(text):
        if unit_named(said := found[1] or found[2]) in _ALL_UNITS:
            text = text.replace(found[0], " ", 1)
            unit = unit or (said if own is None or own.factor is None else "")
    options = [text, re.split(r"[,;.{|(]", text)[0]]
    if own and own.column.name.endswith("time") and says_two_way(text):
        options.append("two-way")
    for option in [*filter(str.strip, options), ""]:
        new = " ".join(f"{option} {bare if own else ''} {f'({unit})' * bool(unit)}".split())
        meaning = vocabulary.meaning(new)
        is_strange = meaning and math.isnan(meaning.factor or 0) and bool(option)
        if meaning and not is_strange and (own or meaning.column.name not in named):
            return heading if own and meaning[:2] == own[:2] else new
    return heading
