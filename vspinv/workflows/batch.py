"""What must hold when the files of one survey are read by separate jobs."""

from vspinv.errors import InputError
from vspinv.io.source import Input, open_source
from vspinv.io.tables.columns import GEOMETRY
from vspinv.io.tables.reader import read_table
from vspinv.io.traces.formats import read_recordings
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.reader import read_traces

_OF_SOURCES = ("sx", "sy", "offset")
_OF_RECEIVERS = ("rz", "depth", "md")


def check_shared_geometry(path: Input, options: TraceOptions) -> None:
    """Refuse a geometry table whose first rows every file would take for its own.

    `trace` is a count through the input, and so is `shot` in files that do not number their
    records. Each job starts these counts again. Such a table still suits every file if it is no
    longer than the file, and leaves the sources or the receivers to the headers.
    """
    if options.geometry is None:
        return
    table = read_table(options.geometry, vocabulary=GEOMETRY)
    key = next((name for name in ("trace", "shot") if name in table), None)
    if key is None:
        return
    with open_source(path) as source:
        file = source.name
        if key == "shot" and next(read_recordings(source, options)).shot is not None:
            return
    blocks = read_traces(path, options, need_geometry=False)
    counted = max(
        int((it.traces.number if key == "trace" else it.traces.shot)[-1]) for it in blocks
    )
    places_both = all(any(name in table for name in end) for end in (_OF_SOURCES, _OF_RECEIVERS))
    if table.filled(key).max() > counted or places_both:
        raise InputError(
            f"{table.file}: its rows go by {key}, which each file counts from 1, so {file} and "
            "every other would take the same rows; give each a table of its own, as in "
            "GEOMETRY=geometry/%.csv"
        )
