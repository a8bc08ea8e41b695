"""Numbers, counts and depths as a sentence or a printed table gives them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Strings
from vspinv.plot.style import time_unit

_MOST_LISTED = 5
# Errors of exact synthetic data are not followed beyond these decimals.
_MOST_DECIMALS = 6
_SPELLINGS = {"zero": "all zero", "dead": "dead trace"}
_STATUSES = {
    "unresolved": "unresolved",
    "poor_fit": "poorly fitted",
    "failed": "without a result",
    "outlier": "out of line",
}


def number(value: float, digits: int = 4) -> str:
    """To `digits` significant figures, but no coarser than units. Empty if it is not finite."""
    if not math.isfinite(value):
        return ""
    text = decimals(value, min(max(_place(value, digits), 0), _MOST_DECIMALS) if value else 0)
    return text.rstrip("0").rstrip(".") if "." in text else text


def decimals(value: float, places: int) -> str:
    """Negative `places` round to tens, hundreds and so on."""
    if not math.isfinite(value):
        return ""
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}".replace("-", "−")


def measured(value: float, error: float, digits: int = 4) -> str:
    """Such as "0.105 ± 0.012" or "2910 ± 130": two figures of the error, and the value to match.

    A value with no error has `digits` figures.
    """
    if not (math.isfinite(value) and 0 < error < math.inf):
        return number(value, digits)
    places = min(_place(float(f"{error:.2g}"), 2), _MOST_DECIMALS)
    return f"{decimals(value, places)}\u00a0±\u00a0{decimals(max(error, 10.0**-places), places)}"


def numbers(values: Floats, digits: int = 4) -> list[str]:
    return [number(value, digits) for value in values.tolist()]


def measurements(values: Floats, errors: Floats) -> list[str]:
    return [measured(*pair) for pair in zip(values.tolist(), errors.tolist(), strict=True)]


def extent(values: Floats, unit: str = "", errors: Floats | None = None, digits: int = 4) -> str:
    """The least and the greatest, as "2 to 5 m"; or the one value. Some must be finite."""
    ends = [int(np.nanargmin(values)), int(np.nanargmax(values))]
    known = np.full(2, np.nan) if errors is None else errors[ends]
    texts = [measured(*pair, digits) for pair in zip(values[ends], known, strict=True)]
    return with_unit(" to ".join(dict.fromkeys(texts)), unit)


def column_of(values: Floats) -> list[str]:
    """All to the decimal place of the second figure of their median size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    places = min(_place(float(np.median(sizes)), 2), _MOST_DECIMALS) if len(sizes) else 0
    return [decimals(value, max(places, 0)) for value in values.tolist()]


def with_unit(text: str, unit: str) -> str:
    return text + ("" if unit in ("", "°") else "\u00a0") + unit


def duration(seconds: float) -> str:
    """To two figures, in the unit that reads best."""
    return durations(seconds)[0]


def durations(*seconds: float) -> list[str]:
    """All in one unit, and to the decimal place of the second figure of the largest."""
    largest = max(map(abs, seconds))
    factor, unit = short_time_unit(largest)
    places = min(_place(factor * largest, 2), _MOST_DECIMALS) if largest else 0
    return [with_unit(decimals(factor * each, max(places, 0)), unit) for each in seconds]


def short_time_unit(seconds: float) -> tuple[float, str]:
    """The factor and name of the unit for errors and residuals of this size: 0.2 ms, not 200 µs."""
    return time_unit(min(20 * seconds, 0.1) if seconds > 0 else 0.1)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def share(part: int, whole: int) -> str:
    """A percentage, which is 0 or 100 only if it is exactly so."""
    percent = 100 * part / whole
    if 0 < percent < 1 or 99 < percent < 100:
        return "under 1\u00a0%" if percent < 1 else "over 99\u00a0%"
    return f"{percent:.0f}\u00a0%"


def listed(phrases: Iterable[str], most: int | None = None) -> str:
    """Such as "a, b and c", or with `most` 2, "a, b and 1 more"."""
    every = list(phrases)
    if most is not None and len(every) > most:
        every[most:] = [f"{len(every) - most:,} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))


def spelt_out(status: str) -> str:
    """A status or reason such as `no_arrival`, in words. Other text stays as it is."""
    is_ours = re.fullmatch("[a-z_]+", status)
    return _SPELLINGS.get(status, status.replace("_", " ")) if is_ours else status


def tallied(words: Strings, spell: Callable[[str], str] = spelt_out) -> str:
    """The commonest words, each with its count."""
    counts = Counter(words.tolist()).most_common()
    return listed((f"{spell(word)} ({count:,})" for word, count in counts), _MOST_LISTED)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a table, each a `noun` from `top` to `bottom` in metres, which may be equal.

    Depths are NaN in a table that has none.
    """

    noun: str
    top: Floats
    bottom: Floats

    @property
    def has_depths(self) -> bool:
        return bool(np.isfinite(self.top + self.bottom).all())

    @property
    def column(self) -> dict[str, list[str]]:
        """The first column of a listing."""
        if not self.has_depths:
            return {"Row": [str(row + 1) for row in range(len(self.top))]}
        ends = zip(numbers(self.top, 5), numbers(self.bottom, 5), strict=True)
        return {"Depth (m)": [" to ".join(dict.fromkeys(pair)) for pair in ends]}

    def are(self, chosen: Bools) -> str:
        """The start of a sentence: "2 of 6 layers are"."""
        count, whole = int(chosen.sum()), len(chosen)
        if count == whole:
            start = "Both" if whole == 2 else f"All {whole:,}"
            return f"The {self.noun} is" if whole == 1 else f"{start} {self.noun}s are"
        return f"{count:,} of {whole:,} {self.noun}s {'is' if count == 1 else 'are'}"

    def where(self, chosen: Bools) -> str:
        """Such as "from 10 to 40 m and at 70 m". No stretch spans a gap, or a row not chosen."""
        if not self.has_depths:
            places = [str(row + 1) for row in np.flatnonzero(chosen)]
            return f"in row{'s' * (len(places) > 1)} {listed(places, _MOST_LISTED)}"
        order = np.lexsort((self.bottom, self.top))
        top, bottom, chosen = self.top[order], self.bottom[order], chosen[order]
        is_gap = (top[1:] > bottom[:-1] + 1e-3) & (top != bottom).any()
        runs = np.split(np.arange(len(top)), 1 + np.flatnonzero(np.diff(chosen) | is_gap))
        ends = [np.array([top[run[0]], bottom[run].max()]) for run in runs if chosen[run[0]]]
        phrases = [f"{'from' if ' to ' in it else 'at'} {it}" for it in map(_metres, ends)]
        if len(ends) > _MOST_LISTED:
            rest = np.concatenate(ends[_MOST_LISTED - 1 :])
            phrases[_MOST_LISTED - 1 :] = [f"in parts of {_metres(rest)}"]
        return listed(phrases)

    def verdict(self, chosen: Bools, words: str, cause: str = "") -> str:
        """Such as "2 of 6 layers are unresolved, from 8 to 1800 m: the cause."."""
        place = f", {self.where(chosen)}" if self.has_depths or not chosen.all() else ""
        return f"{self.are(chosen)} {words}{place}{f': {cause}' if cause else ''}."

    def doubts(self, status: Strings, causes: Mapping[str, str]) -> list[str]:
        """A verdict for each status other than ok, with its cause if that is known."""
        words = [word for word in dict.fromkeys(status.tolist()) if word != "ok"]
        found = [
            self.verdict(
                status == word, _STATUSES.get(word, f"marked “{word}”"), causes.get(word, "")
            )
            for word in words[:_MOST_LISTED]
        ]
        if others := words[_MOST_LISTED:]:
            found.append(self.verdict(np.isin(status, others), "marked in other ways"))
        return found


def _metres(depths: Floats) -> str:
    return extent(depths, "m")


def _place(value: float, digits: int) -> int:
    """The decimal place of the last of so many significant figures."""
    return digits - 1 - math.floor(math.log10(abs(value)))
