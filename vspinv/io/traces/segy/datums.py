"""Signs in SEG-Y headers that sources and receivers count from different levels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from vspinv.io.traces.datum import TIDE
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.recording import HeaderDoubt
from vspinv.io.traces.segy.headers import SURFACE, Headers
from vspinv.io.traces.segy.layout import TEXT_BLOCK
from vspinv.io.traces.segy.text import cards_of

# An elevation above this is the ground's, and no height of the tide or of a source above it.
_CLEAR_OF_THE_SEA = 20.0
_WATER_DEPTH = HeaderWord("kind", 61)
_DRILL_FLOOR = re.compile(r"\b(M?R?KB|KELLY|(DRILL|DERRICK|RIG) *FLOOR|ROTARY +TABLE|BRT)\b")


def datum_doubts(headers: Headers) -> Iterator[HeaderDoubt]:
    """Each is a warning, since the standard's reading may yet be the right one."""
    yield from _mixed_datums(headers)
    yield from _round_elevations(headers)
    yield from _unstated_drill_floor(headers)


def _mixed_datums(headers: Headers) -> Iterator[HeaderDoubt]:
    is_bare = headers.is_depth("sz") and len(headers.words("sz")) == 1
    is_mixed = is_bare and not headers.is_depth("rz") and headers.is_free(SURFACE)
    if is_mixed and (ground := headers.unit * headers.scaled(SURFACE).max()) > 0:
        yield HeaderDoubt(
            ("sz",),
            f"sz is read as a depth but rz as an elevation, and byte 45 puts the ground at "
            f"{ground:g} m; leave out --header sz, or if rz counts from the wellhead give "
            f"--header 'depth={headers.word('rz').byte}*-1'",
        )


def _round_elevations(headers: Headers) -> Iterator[HeaderDoubt]:
    """Levels lie at round depths below the wellhead, so on land their elevations are not round."""
    ground = headers.ground / headers.unit
    if "rz" in headers.chosen or headers.is_depth("rz") or ground.min() < _CLEAR_OF_THE_SEA:
        return
    levels = np.unique(headers.values["rz"] / headers.unit).round(3)
    is_round = len(levels) > 2 and levels[0] > 0 and not (levels % 10).any()
    if is_round and np.ptp(ground) < 1 and ground[0].round(3) % 10:
        message = (
            f"byte 41 is read as an elevation, but is round where the ground is at {ground[0]:g}; "
            "give --header 'depth=41*-1' if it counts from the wellhead, or 'rz=41*-1' to confirm"
        )
        yield HeaderDoubt(("rz",), message)


def _unstated_drill_floor(headers: Headers) -> Iterator[HeaderDoubt]:
    """No word says that depths count from a drill floor, but the text or the sea may hint at it."""
    text, word = headers.layout.file_header[:TEXT_BLOCK], headers.word("rz")
    if not headers.is_depth("rz"):
        for card in _drill_floor_cards(text):
            if re.search(r"\b41\b", card[3:]) and "rz" not in headers.chosen:
                option = replace(word, is_depth=True).option
                message = (
                    f"byte 41 is read as an elevation above the sea, but the text says {card!r}; "
                    f"give {option} (or rz=41 if it is positive) and --wellhead ELEVATION"
                )
                yield HeaderDoubt(("rz",), message)
    elif not (headers.has_wellhead or "sz" in headers.chosen or headers.ground.max() > TIDE):
        hints = [f"the text says {card!r}" for card in _drill_floor_cards(text)]
        if word.byte != _WATER_DEPTH.byte and headers.stored(_WATER_DEPTH).min() > 0:
            hints.append("byte 61 puts the sources at sea")
        if hints:
            message = (
                f"depths are taken to count from the sources' zero, but {hints[0]}; give "
                "--wellhead ELEVATION of the drill floor, or --wellhead 0 to confirm"
            )
            yield HeaderDoubt(("rz", "sz"), message)


@lru_cache(maxsize=1)
def _drill_floor_cards(text: bytes) -> list[str]:
    cards = [card.upper() for card in cards_of(text)]
    return [" ".join(card.split()) for card in cards if _DRILL_FLOOR.search(card)]
