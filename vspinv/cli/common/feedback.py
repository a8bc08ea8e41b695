"""What a filter says on standard error when it succeeds."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
import numpy as np

from vspinv.arrays import Strings

log = logging.getLogger("vspinv")

# Up to this share of bad traces or rays is an ordinary day, and not worth a mail from cron.
ORDINARY_SHARE = 0.25

strict_option = click.option("--strict", is_flag=True, help="Exit 3 if any row's status is not ok.")


def counted(status: Strings) -> Counter[str]:
    """How many rows have each status."""
    names, counts = np.unique(status, return_counts=True)
    return Counter(dict(zip(names.tolist(), counts.tolist(), strict=True)))


def sum_up(
    statuses: Counter[str],
    things: str,
    strict: bool,
    *,
    ordinary_share: float = 0.0,
    cure: str = "",
) -> None:
    """Warn once about rows that are not ok, and exit 3 under --strict. Call it after writing.

    Off a terminal it is silent while the rows that are worse than `unresolved` stay within
    `ordinary_share` of all. Beyond that share it gives the `cure`.
    """
    bad = Counter({status: count for status, count in statuses.items() if status != "ok" and count})
    if not bad:
        return
    worrying = bad.total() - bad["unresolved"] > ordinary_share * statuses.total()
    level = logging.WARNING if strict or worrying or sys.stderr.isatty() else logging.INFO
    kinds = ", ".join(f"{count} {status}" for status, count in sorted(bad.items()))
    log.log(
        level,
        "%d of %d %s not ok (%s); %s",
        bad.total(),
        statuses.total(),
        things,
        kinds,
        cure if cure and worrying else "see the status column",
    )
    if strict:
        click.get_current_context().exit(3)


@contextmanager
def progress(label: str, length: int | None = None) -> Iterator[Callable[[int], None]]:
    """A function that advances a progress bar by some steps. Only a terminal shows the bar."""
    if not sys.stderr.isatty():
        yield lambda steps: None
        return
    endless = iter(int, 1) if length is None else None
    with click.progressbar(endless, length, label, show_pos=True, file=sys.stderr) as bar:
        yield bar.update
