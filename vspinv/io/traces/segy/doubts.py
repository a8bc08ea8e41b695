"""Checking the words of trace headers for sense. Each doubt names the word and a cure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.traces.datum import TIDE
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.recording import LONG_DELAY, POSITIONS, HeaderDoubt
from vspinv.io.traces.segy.datums import datum_doubts
from vspinv.io.traces.segy.headers import HORIZONTAL, RECEIVER_DATUM, SURFACE, Headers
from vspinv.survey.places import label_rows

# Metres: beyond any well or any offset, and beyond any northing.
_DEEPEST, _FARTHEST = 2e4, 1e7
# Metres: few wells are deeper, so a guess at a unit keeps within it.
_DEEP = 8e3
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
    yield from _float_words(headers)
    yield from _junk_scalars(headers)
    yield from _absurd_lengths(headers)
    yield from _unlike_offsets(headers)
    yield from _missing_depths(headers)
    yield from datum_doubts(headers)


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
        for word in headers.words(name):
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
    delay = np.abs(headers.values["delay"]).max()
    scalar = headers.scalar(215).max() if headers.scalar_byte(headers.word("delay")) else 1
    if delay > LONG_DELAY and scalar > 1 and not headers.junk(215).any():
        message = f"byte 215 holds {scalar:g}, which makes the delay {delay:g} s; "
        yield HeaderDoubt(("delay",), message + "if it is no scalar, give --scalar 215=1")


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


def _distance(headers: Headers) -> Floats:
    sx, sy, rx, ry = (headers.values[name] for name in HORIZONTAL)
    return np.hypot(sx - rx, sy - ry)


def _float_words(headers: Headers) -> Iterator[HeaderDoubt]:
    """The bits of a float make an integer near 1e9, which a scalar can shrink to a northing."""
    values, floats = headers.values, dict[HeaderWord, str]()
    plan = [word for name in HORIZONTAL for word in headers.words(name) if word.type == "i4"]
    largest = max(np.abs(values[name]).max() for name in HORIZONTAL)
    is_far = largest > _FARTHEST or _distance(headers).max() > _DEEPEST
    if plan and is_far and (kind := _as_floats(headers, plan, 2 * _FARTHEST)):
        floats |= dict.fromkeys(plan, kind)
    for word in headers.words("rz") + headers.words("sz"):
        is_deep = word.type == "i4" and np.abs(headers.scaled(word)).max() > _DEEPEST
        if is_deep and (kind := _as_floats(headers, [word], _DEEPEST)):
            floats[word] = kind
    if not floats:
        return
    first, remark = min(floats, key=lambda word: word.byte), ""
    options = {word.name: replace(word, type=kind) for word, kind in floats.items()}
    if "sz" in options and SURFACE in headers.words("sz") and headers.stored(SURFACE).any():
        options.setdefault(SURFACE.name, SURFACE)  # A word named for sz would stand alone.
    if "rz" in options:
        is_positive = headers.stored(options["rz"]).min() >= 0
        options["rz"] = replace(options["rz"], factor=None if is_positive else -1)
        remark = ", with *-1 after that of rz if it is an elevation" * bool(is_positive)
    example = headers.stored(options[first.name])[0]
    yield HeaderDoubt(
        tuple(name for name in POSITIONS if set(headers.words(name)) & floats.keys()),
        f"byte {first.byte} holds floats such as {example:g}; give "
        f"{' '.join(word.option for word in options.values())}{remark}",
        is_fatal=True,
    )


def _absurd_lengths(headers: Headers) -> Iterator[HeaderDoubt]:
    for name in ("rz", "sz", *HORIZONTAL):
        sizes = np.abs(headers.values[name])
        # Eastings may begin with the number of their zone, so they are allowed eight digits.
        if not sizes.max() > (10 * _FARTHEST if name in HORIZONTAL else _DEEPEST):
            continue
        word = max(headers.words(name), key=lambda it: np.abs(headers.scaled(it)).max())
        if word.type == "i4" and (kind := _as_floats(headers, [word], 1e3 * _DEEPEST)):
            cure = f"it holds floats; give {_in_smaller_units(headers, replace(word, type=kind))}"
        elif sizes.max() > 100 * np.median(sizes) > 0:
            cure = "most traces are sound, so give the positions with --geometry TABLE"
        elif name in HORIZONTAL:
            cure = "give the right scalar, as in --scalar 71=-100, or --geometry TABLE"
        else:
            cure = f"give {_in_smaller_units(headers, word)}"
        message = f"byte {word.byte} makes {name} {sizes.max():.3g} m; {cure}"
        yield HeaderDoubt((name,), message, is_fatal=True)


def _in_smaller_units(headers: Headers, word: HeaderWord) -> str:
    """The options for the two likeliest units of a word that is too large, and what each gives."""
    largest = headers.unit * np.abs(headers.stored(word)).max()
    least = 10 ** max(math.ceil(math.log10(largest / _DEEP)), 0)
    byte, sign = headers.scalar_byte(word), math.copysign(1, word.factor or 1)

    def option(divisor: int) -> str:
        if byte:
            return f"--scalar {byte}=-{divisor}"
        return replace(word, factor=sign / divisor).option

    return " or ".join(
        f"{option(divisor)} (up to {largest / divisor:g} m)" for divisor in (least, 10 * least)
    )


def _unlike_offsets(headers: Headers) -> Iterator[HeaderDoubt]:
    """Coordinates at one end only, or in another unit than the offsets."""
    word = headers.word("offset")
    # A stack has one position a trace, and no depths.
    if headers.by_offset or not headers.is_free(word) or not headers.values["rz"].any():
        return
    offset, distance = headers.unit * np.abs(headers.scaled(word)), _distance(headers)
    cure = "--geometry TABLE" + ", or use the offsets with --header offset=37" * bool(offset.any())
    is_far = distance.min() > 5 * _DEEPEST and not np.allclose(distance, offset, rtol=0.01)
    for end, names in (("source", ("sx", "sy")), ("receiver", ("rx", "ry"))):
        if is_far and not any(headers.values[name].any() for name in names):
            message = (
                f"the {end} has no coordinates (byte {headers.word(names[0]).byte}), and the other "
                f"end is on a map, {distance.min() / 1e3:,.0f} km away; give {cure}"
            )
            yield HeaderDoubt(names, message, is_fatal=True)
    # Byte 37 may hold something else, such as measured depth; then the ratio is not constant.
    if (rows := (offset >= 50) & (distance > 0)).sum() > 1:
        decades = np.log10(distance[rows] / offset[rows])
        is_scalar = np.abs(decades - round(decades[0])).max() < 0.01 and round(decades[0])
        if is_scalar or decades.max() < -4:
            message = (
                f"the coordinates make an offset {distance[rows][0]:.4g} m that byte 37 has as "
                f"{offset[rows][0]:g} m; give the right --scalar 71=VALUE, or {cure}"
            )
            yield HeaderDoubt(("sx",), message)


def _missing_depths(headers: Headers) -> Iterator[HeaderDoubt]:
    """Receivers at one level are ordinary, unless those of one shot lie on top of one another."""
    values, level = headers.values, headers.values["rz"][0]
    if np.ptp(values["rz"]) != 0:
        return
    plan = np.column_stack([values[name] for name in (*HORIZONTAL, "sz")])
    place = label_rows(np.column_stack([plan, headers.label("shot")]))
    crowd = float(np.median(np.bincount(place)[place]))
    # Byte 41 may hold the height of the wellhead, but no real depth is taken for that.
    if level > 0 or (level and crowd <= _COMPONENTS):
        return

    def varies(word: HeaderWord) -> bool:
        return bool(label_rows(np.column_stack([place, headers.stored(word)])).max() > place.max())

    def is_set(word: HeaderWord) -> bool:
        """One level, or a deviated well, shows only as a receiver datum unlike the source's."""
        datum = headers.stored(word)
        return bool(datum.all() and not level and not headers.stored(HeaderWord("sz", 57)).any())

    said = f"byte {headers.word('rz').byte} is {0 - level:g}, so no receiver has a depth"
    if crowd > 1 and varies(_INLINE) and varies(_CROSSLINE):
        return  # A stacked volume has no receivers.
    for byte in (*_LENGTH_WORDS, *_OPTIONAL_WORDS):
        word = HeaderWord("rz", byte)
        is_telling = crowd > (1 if byte in _LENGTH_WORDS else _COMPONENTS) and varies(word)
        if is_telling or (word == RECEIVER_DATUM and is_set(word)):
            message = f"{said}; if byte {byte} holds it, give {_depth_at(headers, word)}"
            yield HeaderDoubt(
                ("rz",), message, is_telling and byte in _LENGTH_WORDS and bool(plan.any())
            )
            return
    if crowd > _COMPONENTS and plan.any():
        yield HeaderDoubt(("rz",), f"{said}; give --header rz=BYTE or --geometry TABLE")


def _depth_at(headers: Headers, word: HeaderWord) -> str:
    """The option that reads a word as positive depths of a sensible size."""
    word = replace(word, type=_as_floats(headers, [word], _DEEPEST) or word.type)
    found = headers.unit * headers.scaled(word)
    if found.sum() < 0:
        word = replace(word, factor=-1)
    if (largest := np.abs(found).max()) > _DEEPEST:
        return _in_smaller_units(headers, word)
    cure = f"{word.option} (up to {largest:g} m)"
    if word.factor and headers.ground.max() > TIDE:
        depth = replace(word, is_depth=True).option
        cure += f" if it counts from sea level, or {depth} if from the wellhead"
    return cure
