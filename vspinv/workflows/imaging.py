"""vsp-image on files of any size."""

import logging
import re
from collections.abc import Iterable
from typing import Any

from vspinv.errors import InputError
from vspinv.io.images import is_image, text_of
from vspinv.io.traces.origin import Origin
from vspinv.waves.imaging.migration import migrate
from vspinv.waves.imaging.section import Image
from vspinv.waves.processing.choices import FRAMES
from vspinv.waves.traces import Traces
from vspinv.workflows.stream import spooled

log = logging.getLogger("vspinv")

# The line that vsp-rotate adds to the text header, up to that of the next step.
_ROTATION = re.compile(r"vsp-rotate \d((?:(?!vsp-).)*)")


def migrate_stream(blocks: Iterable[Traces], frame: str | None, **settings: Any) -> Image:
    """`migrate` for a stream. By default the frame is the one that vsp-rotate gave every file."""
    frames = set()

    def noted(traces: Traces) -> Traces:
        if is_image(traces):
            file = Origin.of(traces).file
            raise InputError(f"{file} is an image already; give the upgoing waves, in time")
        frames.add(_rotated_to(traces))
        return traces

    with spooled(map(noted, blocks)) as store:
        if frame is None and len(frames) > 1:
            raise InputError(
                "the files were not all rotated alike; give each the same vsp-rotate step"
            )
        if frame is None and (frame := frames.pop()):
            log.info("by the text header, vsp-rotate turned the components to %s", frame)
        return migrate(store, frame=frame, **settings)


def _rotated_to(traces: Traces) -> str | None:
    """East, north and down have the trace kinds of a tool as it lay, so only the text tells."""
    if not (steps := _ROTATION.findall(text_of(traces))):
        return None
    chosen = re.search(rf"--to ({'|'.join(FRAMES)})", steps[-1])
    return chosen[1] if chosen else FRAMES[0]
