"""Which picks their `status` rules out."""

import logging
import re

import numpy as np

from vspinv.arrays import Bools
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.reader import Table

log = logging.getLogger("vspinv")

# Why a model has no ray for a pick. Another model may have one.
OF_RAYS = (
    *("no_ray", "no_reflection", "in_water", "no_axis", "cusp", "pinch_out"),
    *("no_model", "outside", "not_direct_p"),
)
_OURS = {
    *OF_RAYS,
    *("no_arrival", "outlier", "incomplete", "dead", "auxiliary", "zero", "not_finite"),
    *("before_shot", "above_datum", "unpicked", "unresolved", "poor_fit", "failed"),
}
# Words of other programs and of people. Numbers are not among them: 0 may be success or failure.
_AGAINST = re.compile(
    "bad|dead|outliers?|invalid|wrong|unused|unusable|false|fail(ed)?|reject(ed)?|exclud(e|ed)"
    "|declined|discard(ed)?|delet(e|ed)|remov(e|ed)|drop(ped)?|kill(ed)?|omit(ted)?|skip(ped)?"
    "|ignor(e|ed)|disabled"
)
_IN_FAVOUR = re.compile(
    "ok(ay)?|good|valid|true|yes|live|keep|use(d)?|usable|pass(ed)?|accept(ed)?|pick(ed)?"
    "|manual|auto(matic)?|edited|checked|final"
)
_NEGATIONS = {"no", "not", "non"}
_MOST_NAMED = 3


def declined_picks(table: Table, timed: Bools) -> Bools:
    """The rows whose status is one of ours other than `ok`, or a word such as `bad`.

    A word that is not known rules nothing out. It draws a warning if it sets some of the `timed`
    rows apart from others.
    """
    if "status" not in table:
        return np.zeros(len(table), bool)
    cells, kind = np.unique(table.text("status"), return_inverse=True)
    verdicts = [_is_usable(cell) for cell in cells.tolist()]
    declined: Bools = np.array([verdict is False for verdict in verdicts])[kind]
    if count := int((declined & timed).sum()):
        log.info("%s: %d picks are left out for their status", table.file, count)
    used = np.unique(kind[timed & ~declined]).tolist()
    unknown = [shortened(str(cells[index])) for index in used if verdicts[index] is None]
    if unknown and len(used) > 1:
        log.warning(
            "%s: picks whose status is %s are used; to leave one out, make its status bad",
            table.file,
            " or ".join(unknown[:_MOST_NAMED]) + " and the like" * (len(unknown) > _MOST_NAMED),
        )
    return declined


def _is_usable(status: str) -> bool | None:
    """None if the words do not tell."""
    words = re.findall(r"[^\W_]+", status.lower())
    if not status.strip():
        return True
    if "_".join(words) in _OURS or words == ["no"]:
        return False
    is_negated = not _NEGATIONS.isdisjoint(words[:2]) and len(words) > 1
    if any(map(_AGAINST.fullmatch, words)):
        return None if is_negated else False
    rest = [word for word in words if word not in _NEGATIONS and word != "do"]
    if rest and all(map(_IN_FAVOUR.fullmatch, rest)):
        return not is_negated
    return None
