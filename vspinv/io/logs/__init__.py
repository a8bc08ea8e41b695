"""Well logs: finding the curves and the datum of a LAS file, and writing a calibrated log."""

from vspinv.io.logs.curves import US_PER_FOOT
from vspinv.io.logs.reader import log_from, read_log
from vspinv.io.logs.writer import log_layer_columns, write_log

__all__ = ["US_PER_FOOT", "log_from", "log_layer_columns", "read_log", "write_log"]
