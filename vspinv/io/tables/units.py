"""Units that a column's name may carry, as factors to the units of vspinv's own tables."""

import math
from collections.abc import Mapping

Units = Mapping[str, float]

FOOT = 0.3048


def _units(spellings: Mapping[str, float]) -> Units:
    return {word: factor for words, factor in spellings.items() for word in words.split()}


# A slash stands for any punctuation: km/s, km_s and "km s" are one spelling.
LENGTH = _units(
    {
        "m metre metres meter meters mtr м": 1.0,
        "km": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "ft feet foot фут": FOOT,
        "kft": 1e3 * FOOT,
        "usft ftus us/ft ft/us us/feet us/survey/feet us/survey/foot": 1200 / 3937,
        "in inch inches": 0.0254,
    }
)
TIME = _units(
    {
        "s sec secs second seconds с": 1.0,
        "ms msec msecs millisecond milliseconds millisec мс": 1e-3,
        "us usec microsecond microseconds мкс": 1e-6,
        "ns nsec nanosecond nanoseconds": 1e-9,
    }
)
VELOCITY = _units(
    {
        "m/s m/sec mps m/s/1 ms/1 ms м/с": 1.0,
        "km/s km/sec kmps kms km/s/1 m/ms mm/us км/с": 1e3,
        "ft/s ft/sec fps ftps fts": FOOT,
        "kft/s ft/ms": 1e3 * FOOT,
        "cm/s": 1e-2,
        "m/us": 1e6,
        "cm/ns": 1e7,
        "m/ns": 1e9,
    }
)
ANGLE = _units({"deg degree degrees dega degs град": 1.0, "rad radian radians": 180 / math.pi})
DENSITY = _units({"kg/m3 kgm3 kg/m/3": 1.0, "g/cm3 gcm3 g/cm/3 g/cc gcc g/c3 t/m3": 1e3})
MODULUS = _units(
    {"gpa": 1.0, "mpa": 1e-3, "pa n/m2 n/m/2": 1e-9, "kbar": 0.1, "mbar megabar": 100.0}
    | {"dyn/cm2 dyn/cm/2 dyne/cm2 dynes/cm2": 1e-10, "psi": 6.894757e-6, "mpsi": 6.894757}
)
SQUARED_VELOCITY = _units({"m2/s2 m/2/s/2 m/s/2": 1.0, "km2/s2 km/2/s/2 km/s/2": 1e6})
RATIO = _units({"fraction 1 unitless dimensionless": 1.0, "percent pct": 1e-2})
RATE = _units({"1/s s/1 s 1/sec m/s/m ft/s/ft km/s/km": 1.0, "m/s/km": 1e-3, "km/s/m": 1e3})
