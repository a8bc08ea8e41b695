"""Deviation surveys as tables: a row a station."""

import numpy as np

from vspinv.io.source import Input
from vspinv.io.tables.columns import DEVIATION
from vspinv.io.tables.reader import read_table
from vspinv.survey.deviation import Deviation


def read_deviation(path: Input) -> Deviation:
    """The columns md, inclination and azimuth, found by name. Either end may come first."""
    table = read_table(path, vocabulary=DEVIATION)
    depth = table.filled("md")
    if depth[0] > depth[-1]:
        table, depth = table.take(slice(None, None, -1)), depth[::-1]
    inclination = table.filled("inclination")
    table.refuse(
        (inclination < 0) | (inclination > 180),
        "inclination must lie in 0..180 degrees from straight down; check the column",
    )
    azimuth = np.nan_to_num(table.filled("azimuth", needed=inclination != 0), posinf=0, neginf=0)
    stations = np.column_stack([depth, inclination, azimuth])
    is_new = np.append(True, np.diff(stations, axis=0).any(axis=1))
    table.refuse(
        is_new & (np.diff(depth, prepend=-np.inf) <= 0),
        "md must increase from station to station; correct or remove this one",
    )
    return Deviation(*stations[is_new].T)
