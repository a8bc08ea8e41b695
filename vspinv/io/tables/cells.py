"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Floats

# Text of any length at 16 bytes a short cell; numpy has no scalar type to name for it.
Cells = NDArray[Any]
TEXT = np.dtypes.StringDType()

NULL_WORDS = frozenset(["", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\\n"])
_BLOCK = 20_000

_PLAIN = str.maketrans("−–—‐‑－dD’\xa0\u202f\u2009", "------ee'   ")
_PLAIN |= str.maketrans("０１２３４５６７８９．，＋", "0123456789.,+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.ASCII | re.I)
NUMBER_LIKE = r"[-+−–]?[.,]?\d[\d.,]{0,99}(?:[eEdD][-+−]?\d+)?"
_NUMBER_LIKE = re.compile(NUMBER_LIKE)
# A dash, and what Fortran and C print for a number that does not fit or does not exist.
_NO_NUMBER = re.compile(r"[–—]|\*{2,}|-?1\.#(IND|QNAN|INF|IO)\d*")
_LIST_ITEM = re.compile(r"[^\s/]+")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}


class CellError(ValueError):
    """A cell that is not a number."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def looks_numeric(cell: str) -> bool:
    return _NUMBER_LIKE.fullmatch(cell.strip()) is not None


def parse_numbers(cells: Cells, decimal: str | None) -> Floats:
    """The cells as floats, NaN if empty. `decimal` is the decimal mark, or None if unknown."""
    numbers = _parse_plain(cells) if decimal != "," else None
    if numbers is None:
        texts: list[str] = cells.tolist()
        parsed = {}
        for text in dict.fromkeys(texts):
            try:
                parsed[text] = _parse_one(text, decimal)
            except ValueError as error:
                raise CellError(texts.index(text), f"{shortened(text)} {error}") from None
        numbers = np.fromiter(map(parsed.__getitem__, texts), float, len(texts))
    return numbers


def plain_list(cell: str, decimal: str | None, factor: float) -> str:
    """A cell of numbers, parted by spaces and slashes, times `factor` and with decimal points."""

    def plain(word: re.Match[str]) -> str:
        try:
            return f"{_parse_one(word[0], decimal) * factor:.12g}"
        except ValueError as error:
            raise ValueError(f"{shortened(word[0])} {error}") from None

    return _LIST_ITEM.sub(plain, cell)


def list_items(cells: Cells) -> list[str]:
    return _LIST_ITEM.findall(" ".join(cells.tolist()))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that some of the cells can only be read with; None if they do not tell."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        text = cell.strip().translate(_PLAIN)
        readable = [mark for mark in votes if _with_point(text, mark) is not None]
        if len(readable) == 1:
            votes[readable[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def shortened(text: str) -> str:
    """Text from a file, quoted and cut to fit a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _parse_plain(cells: Cells) -> Floats | None:
    """The quick way, for cells that are all empty or as Python writes numbers."""
    numbers = np.empty(len(cells))
    for start in range(0, len(cells), _BLOCK):
        texts: list[str] = cells[start : start + _BLOCK].tolist()
        # Python reads 1_000 as a number; nobody's table means that.
        if "_" in "".join(texts):
            return None
        try:
            numbers[start : start + _BLOCK] = [float(text or "nan") for text in texts]
        except ValueError:
            return None
    return numbers


def _parse_one(cell: str, decimal: str | None) -> float:
    text = cell.partition(" #")[0].strip()
    if text.lower() in NULL_WORDS or _NO_NUMBER.fullmatch(text):
        return np.nan
    text = text.translate(_PLAIN)
    plain = _with_point(text, decimal or ".")
    if plain is None and decimal is None:
        plain = _with_point(text, ",")
    elif decimal is None and "," in text and "." not in text:
        raise ValueError(
            "may hold a decimal comma or a thousands separator; "
            "write it plainly, or for a FILE argument give --decimal comma or --decimal point"
        )
    if plain is None:
        mixed = looks_numeric(text) and ("," if decimal != "," else ".") in text
        cure = "use one decimal mark throughout" if mixed else "correct it or leave the cell empty"
        raise ValueError(f"is not a number; {cure}")
    return float(plain)


def _with_point(text: str, mark: str) -> str | None:
    """The text as Python writes numbers, if it is a number whose decimal mark is `mark`."""
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other} ']", "", text)
    plain = text.replace(mark, ".")
    return plain if other not in text and _NUMBER.fullmatch(plain) else None
