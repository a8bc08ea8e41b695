"""What the writer must know of the file that traces were read from."""

from dataclasses import dataclass, replace

from vspinv.io.traces.options import NO_OPTIONS, TraceOptions
from vspinv.io.traces.segy.layout import FileLayout
from vspinv.waves.traces import Traces

# Values whose header words share a scalar, by the scalar's byte.
SCALED_TOGETHER = {71: ("sx", "sy", "rx", "ry"), 69: ("sz", "rz"), 215: ("delay",)}
_ALSO_READ = {71: "offset", 69: "source_elevation", 215: "delay"}


@dataclass(frozen=True, eq=False)
class Origin:
    """The `origin` of `Traces` that the reader made.

    layout: of SEG-Y or SU; None for the other formats.
    options: those with which the headers were read.
    replaced: the values, such as "rz", that an option gave in place of the headers'.
    datum_shifts: metres that were added to the headers' source and receiver depths.
    has_coordinates: the headers hold map positions, and not just offsets.
    sampling: the length and interval of the traces as read.
    trailer: the text that follows the file's last trace, if these traces include it.
    """

    file: str = "the traces"
    layout: FileLayout | None = None
    options: TraceOptions = NO_OPTIONS
    replaced: frozenset[str] = frozenset()
    datum_shifts: tuple[float, float] = (0.0, 0.0)
    has_coordinates: bool = True
    sampling: tuple[int, float] = (0, 0.0)
    trailer: bytes = b""

    @classmethod
    def of(cls, traces: Traces) -> "Origin":
        """That of these traces, or a blank one if they were made and not read."""
        return traces.origin if isinstance(traces.origin, Origin) else cls()

    def in_standard_words(self, names: frozenset[str]) -> "Origin":
        """The origin for writing these values, and those that share their scalars, where the
        standard puts them, so that the next reader needs no option for them."""
        scalars = {byte for byte, group in SCALED_TOGETHER.items() if names.intersection(group)}
        dropped = names.union(*({*SCALED_TOGETHER[byte], _ALSO_READ[byte]} for byte in scalars))
        options = replace(
            self.options,
            headers=tuple(word for word in self.options.headers if word.name not in dropped),
            scalars=tuple(pair for pair in self.options.scalars if pair[0] not in scalars),
        )
        return replace(
            self,
            options=options,
            replaced=frozenset(),
            datum_shifts=(0.0, 0.0) if 69 in scalars else self.datum_shifts,
            has_coordinates=self.has_coordinates or 71 in scalars,
        )
