"""vsp-rotate on files: the rotated stream, and the table of the tool's orientations."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from vspinv.io.tables.writer import Columns
from vspinv.survey.deviation import Deviation
from vspinv.survey.records import Picks
from vspinv.waves.processing.orientation import Orientations
from vspinv.waves.processing.rotation import Rotation
from vspinv.waves.traces import Traces
from vspinv.workflows.stream import in_input_order, spooled


def rotate_stream(
    blocks: Iterable[Traces],
    picks: Picks,
    to: str,
    deviation: Deviation | None,
    components: str | None,
    on_oriented: Callable[[Orientations], None],
) -> Iterator[Traces]:
    """`rotate` for a stream. `on_oriented` is given the orientations before any trace is."""
    with spooled(blocks) as store:
        rotation = Rotation.of(store, picks, to, deviation, components)
        on_oriented(rotation.orientations)
        yield from in_input_order(rotation.apply(store))


def orientation_columns(found: Orientations) -> Columns:
    """The table of `vsp-rotate --angles-out`, with angles to a thousandth of a degree."""
    angles = ("azimuth", "azimuth_err", "tilt", "tilt_azimuth", "tilt_err")
    return {
        **dict(zip(("rx", "ry", "rz"), found.receiver.T, strict=True)),
        **{name: getattr(found, name) for name in ("setting", "first_shot", "last_shot")},
        **{name: np.round(getattr(found, name), 3) for name in angles},
        "n": found.count,
        "misfit": found.misfit.round(3),
        "status": found.status,
    }
