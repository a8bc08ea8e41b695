"""Text that a spreadsheet would run as a formula (CSV injection, CWE-1236).

It is written after an apostrophe, which makes a spreadsheet show it as text, and reading takes that
off. Such text that already has apostrophes gains one more, so every cell comes back as it was.
"""

import re

import numpy as np

from vspinv.io.tables.cells import Cells

_STARTS_FORMULA = re.compile(r"'*\s*[-=+@－＝＋＠]")
_NUMBER = r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[ed][-+]?\d++)?+%?+|inf(?:inity)?+|nan)"
# Numbers, lists and ranges of them, and the bare signs that stand for a polarity or a null.
_HARMLESS = re.compile(
    rf"'*+\s*+(?:{_NUMBER}(?:[\s,;:|/]++{_NUMBER})*+[\s,;]*+|[-+]++\s*+)", re.IGNORECASE
)


def escaped(text: str) -> str:
    return "'" + text if _is_formula(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text) else text


def unescaped_cells(cells: Cells) -> Cells:
    marked = np.strings.startswith(cells, "'")
    if marked.any():
        cells = cells.copy()
        cells[marked] = list(map(unescaped, cells[marked].tolist()))
    return cells


def _is_formula(text: str) -> bool:
    return bool(_STARTS_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)
