"""Checking the words of trace headers for sense. Each doubt names the word and a cure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.recording import HeaderDoubt
from vspinv.io.traces.segy.headers import HORIZONTAL, RECEIVER_DATUM, SURFACE, Headers
from vspinv.survey.places import label_rows

# Metres: beyond any well or any offset, and beyond any northing.
_DEEPEST, _FARTHEST = 2e4, 1e7
_ANGULAR_UNITS = {2: "arc-seconds", 3: "degrees", 4: "degrees, minutes and seconds"}
# Words in which depths are found: first the standard's other lengths, then its optional words.
_LENGTH_WORDS = (53, 57, 61, 65, 37)
_OPTIONAL_WORDS = (237, 233, *range(181, 233, 4))
_INLINE, _CROSSLINE = HeaderWord("kind", 189), HeaderWord("kind", 193)
# A station may have three components and a hydrophone.
_COMPONENTS = 4


def header_doubts(headers: Headers) -> Iterator[HeaderDoubt]:
    """What makes no sense in these headers, the likeliest cause first."""
    yield from _angular_coordinates(headers)
    yield from _float_coordinates(headers)
    yield from _junk_scalars(headers)
    yield from _absurd_lengths(headers)
    yield from _missing_depths(headers)
    yield from _mixed_datums(headers)


def _words_of(headers: Headers, name: str) -> list[HeaderWord]:
    if headers.by_offset and name in HORIZONTAL:
        return [headers.word("offset")] * (name == "sx")
    return [headers.word(name), *[SURFACE] * (name == "sz" and name not in headers.chosen)]


def _angular_coordinates(headers: Headers) -> Iterator[HeaderDoubt]:
    if headers.has_coordinates and not {"offset", "sx"} & headers.chosen.keys():
        codes = headers.stored(HeaderWord("kind", 89, "i2"))
        for unit in [unit for code, unit in _ANGULAR_UNITS.items() if code in codes]:
            message = (
                f"coordinates are in {unit} (byte 89), not lengths; give projected ones with "
                "--geometry TABLE, or use the offsets with --header offset=37"
            )
            yield HeaderDoubt(("sx",), message, is_fatal=True)


def _junk_scalars(headers: Headers) -> Iterator[HeaderDoubt]:
    for name in headers.values:
        for word in _words_of(headers, name):
            byte = headers.scalar_byte(word)
            if byte and (junk := headers.junk(byte) & (headers.stored(word) != 0)).any():
                said = f"byte {byte} holds {headers.scalar(byte)[junk][0]:g}, which is no scalar"
                if name == "delay":
                    # Before revision 1 the word was free, and relabelled files keep its rubbish.
                    message = f"{said}, so the delay is not scaled; --scalar {byte}=1 confirms that"
                else:
                    message = (
                        f"{said} (a power of ten); give --scalar {byte}=1 for whole units, "
                        f"or the right one, as in --scalar {byte}=-100 for hundredths"
                    )
                yield HeaderDoubt((name,), message, is_fatal=name != "delay")


def _as_floats(headers: Headers, words: list[HeaderWord], largest: float) -> str | None:
    """The type of float in which all of these words are lengths of a sensible size.

    IEEE bits often pass for IBM and the reverse, but the wrong reading spaces them unevenly.
    """
    unevenness = {}
    for kind in ("f4", "ibm"):
        sizes = np.abs([headers.stored(replace(word, type=kind)) for word in words])
        if sizes.any() and ((sizes == 0) | ((sizes >= 0.01) & (sizes < largest))).all():
            steps = [np.diff(np.unique(values)) for values in sizes]
            unevenness[kind] = sum(round(np.ptp(it) / it.mean(), 1) for it in steps if len(it))
    return min(unevenness, key=unevenness.__getitem__, default=None)


def _float_coordinates(headers: Headers) -> Iterator[HeaderDoubt]:
    """The bits of a float make an integer near 1e9, which a scalar can shrink to a northing."""
    sx, sy, rx, ry = plan = np.array([headers.values[name] for name in HORIZONTAL])
    if np.abs(plan).max() > _FARTHEST or np.hypot(sx - rx, sy - ry).max() > _DEEPEST:
        words = [word for name in HORIZONTAL for word in _words_of(headers, name)]
        words = [word for word in words if word.type == "i4"]
        if words and (kind := _as_floats(headers, words, 2 * _FARTHEST)):
            cure = " ".join(f"--header {word.name}={word.byte}:{kind}" for word in words)
            message = f"the words from byte {words[0].byte} on hold floats; give {cure}"
            yield HeaderDoubt(HORIZONTAL, message, is_fatal=True)


def _absurd_lengths(headers: Headers) -> Iterator[HeaderDoubt]:
    """Eastings may begin with the number of their zone, so they are allowed eight digits."""
    for name in ("rz", "sz", *HORIZONTAL):
        limit = 10 * _FARTHEST if name in HORIZONTAL else _DEEPEST
        if not (size := np.abs(headers.values[name]).max()) > limit:
            continue
        word = max(_words_of(headers, name), key=lambda it: np.abs(headers.scaled(it)).max())
        sign = -1 if word is SURFACE or (word.factor or 1) < 0 else 1
        if word.type == "i4" and (kind := _as_floats(headers, [word], limit)):
            floats = headers.stored(replace(word, type=kind))
            if name == "rz" and floats.min() >= 0:
                cure = f"rz={word.byte}:{kind} if they are depths, with *-1 if elevations"
            else:
                cure = _option(word, f":{kind}" + "*-1" * (sign < 0 or name == "rz"))
            cure = f"it holds floats such as {floats[0]:g}, so give --header {cure}"
        elif byte := headers.scalar_byte(word):
            cure = f"give the right scalar, as in --scalar {byte}=-1000, or --geometry TABLE"
        else:
            cure = f"give its unit, as in --header {_option(word, f'*{sign / 1000}')}"
        yield HeaderDoubt(
            (name,), f"byte {word.byte} makes {name} {size:.3g} m; {cure}", is_fatal=True
        )


def _option(word: HeaderWord, ending: str) -> str:
    text = f"{word.name}={word.byte}{ending}"
    return repr(text) if "*" in text else text


def _missing_depths(headers: Headers) -> Iterator[HeaderDoubt]:
    """Receivers at depth 0 are ordinary, unless those of one shot lie on top of one another."""
    values = headers.values
    if values["rz"].any():
        return
    plan = np.column_stack([values[name] for name in (*HORIZONTAL, "sz")])
    place = label_rows(np.column_stack([plan, headers.label("shot")]))
    crowd = float(np.median(np.bincount(place)[place]))

    def varies(word: HeaderWord) -> bool:
        return bool(label_rows(np.column_stack([place, headers.stored(word)])).max() > place.max())

    def is_set(word: HeaderWord) -> bool:
        """One level, or a deviated well, shows only as a receiver datum unlike the source's."""
        datum = headers.stored(word)
        return bool(datum.all() and not headers.stored(HeaderWord("sz", 57)).any())

    said = f"byte {headers.word('rz').byte} is 0, so no receiver has a depth"
    if crowd > 1 and varies(_INLINE) and varies(_CROSSLINE):
        return  # A stacked volume has no receivers.
    for byte in (*_LENGTH_WORDS, *_OPTIONAL_WORDS):
        word = HeaderWord("rz", byte)
        is_telling = crowd > (1 if byte in _LENGTH_WORDS else _COMPONENTS) and varies(word)
        if is_telling or (word == RECEIVER_DATUM and is_set(word)):
            message = f"{said}; if byte {byte} holds it, give --header {_depth_at(headers, word)}"
            yield HeaderDoubt(
                ("rz",), message, is_telling and byte in _LENGTH_WORDS and bool(plan.any())
            )
            return
    if crowd > _COMPONENTS and plan.any():
        yield HeaderDoubt(("rz",), f"{said}; give --header rz=BYTE or --geometry TABLE")


def _depth_at(headers: Headers, word: HeaderWord) -> str:
    """The option that reads a word as positive depths of a sensible size."""
    kind = _as_floats(headers, [word], _DEEPEST)
    found: Floats = headers.scaled(replace(word, type=kind or word.type))
    ending = f":{kind}" * bool(kind) + "*-1" * bool(found.sum() < 0)
    return _option(word, ending) + ", with its unit as a factor" * bool(
        np.abs(found).max() > _DEEPEST
    )


def _mixed_datums(headers: Headers) -> Iterator[HeaderDoubt]:
    is_mixed = headers.is_depth("sz") and not headers.is_depth("rz")
    is_free = all(word.byte != SURFACE.byte for word in headers.chosen.values())
    if is_mixed and is_free and (ground := headers.unit * headers.scaled(SURFACE).max()) > 0:
        yield HeaderDoubt(
            ("sz",),
            f"sz is read as a depth but rz as an elevation, and byte 45 puts the ground at "
            f"{ground:g} m; leave out --header sz, or if rz counts from the wellhead give "
            f"--header 'depth={headers.word('rz').byte}*-1'",
        )
