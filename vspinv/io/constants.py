"""All the stiffnesses of a symmetry class, from its independent constants."""

import math
import re

from vspinv.errors import InputError
from vspinv.io.tables.columns import words

_FOURFOLD = "c11=c22 c13=c23 c44=c55"
_CUBIC = f"{_FOURFOLD} c11=c33 c12=c13 c44=c66"
_HEXAGONAL = f"{_FOURFOLD} c11=c12+2c66"
# The axis of symmetry is z, but in HTI x.
_RELATIONS = {
    "isotropic": f"{_CUBIC} c11=c12+2c66",
    "cubic": _CUBIC,
    "hexagonal": _HEXAGONAL,
    "hti": "c22=c33 c12=c13 c55=c66 c33=c23+2c44",
    "tetragonal": f"{_FOURFOLD} c16=-c26",
    "trigonal": f"{_HEXAGONAL} c14=-c24 c14=c56 c15=-c25 c15=-c46",
}
_OTHER_NAMES = dict.fromkeys(("ti", "vti", "tti", "transverse", "transversely"), "hexagonal")
# Where no symmetry is named, these sets of constants name it.
_CUSTOMARY = {
    "11 12 44": "cubic",
    "11 12 13 33 44": "hexagonal",
    "11 13 33 44 66": "hexagonal",
    "11 13 33 55 66": "hexagonal",
    "11 12 13 33 44 66": "tetragonal",
    "11 12 13 16 33 44 66": "tetragonal",
    "11 12 13 14 33 44": "trigonal",
    "11 12 13 14 33 44 66": "trigonal",
    "11 12 13 14 15 33 44": "trigonal",
}
# Published constants are rounded. This share of the largest allows for that.
_TOLERANCE = 0.01


def symmetry_class(name: str, constants: dict[str, float]) -> str | None:
    """The class that `name` begins with or, with no name, that these constants are usual for."""
    first = "".join(words(name)[:1])
    if not first:
        return _CUSTOMARY.get(" ".join(sorted(constants)))
    return first if first in _RELATIONS else _OTHER_NAMES.get(first)


def completed(constants: dict[str, float], symmetry: str) -> dict[str, float]:
    """The constants, by Voigt index such as "13", with all that the class makes follow."""
    known = dict(constants)
    relations = _RELATIONS[symmetry].split()
    for relation in relations * len(relations):
        weights = _weights(relation)
        lacking = [pair for pair in weights if pair not in known]
        rest = math.fsum(weight * known.get(pair, 0.0) for pair, weight in weights.items())
        if len(lacking) == 1:
            known[lacking[0]] = -rest / weights[lacking[0]]
        elif not lacking and abs(rest) > _TOLERANCE * max(constants.values()):
            raise InputError(f"the constants are not {symmetry}, where {relation}; correct them")
    return known


def _weights(relation: str) -> dict[str, float]:
    """The weight of each constant in the left side less the right."""
    left, *right = re.findall(r"(-?)(\d?)c(\d\d)", relation)
    return {left[2]: 1.0} | {pair: -float(sign + (size or "1")) for sign, size, pair in right}
