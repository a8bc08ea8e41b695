"""SEG-D, which is recognised only to be refused by name."""

import re
from typing import NoReturn

from vspinv.errors import InputError
from vspinv.io.source import Source
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.segy.layout import holds_segy

_LABEL = re.compile(rb"[ \d]{4}SD\d\.\d")
# In binary-coded decimal: a file number, then the code of a sample format.
_GENERAL_HEADER = re.compile(r"(\d{4}|ffff)[089][01](15|22|24|36|38|42|44|48|58|80)")


def recognises(source: Source) -> bool:
    start = bytes(source.peek(9))
    is_header = _GENERAL_HEADER.match(start.hex()) and not holds_segy(source)
    return bool(_LABEL.match(start) or is_header)


def read(source: Source, options: TraceOptions) -> NoReturn:
    raise InputError(
        f"{source.name}: this is SEG-D, which is not read; convert it to SEG-Y or SU, as Seismic "
        "Unix does with segdread tape=FILE use_stdio=1 > FILE.su"
    )
