"""CPU time and peak memory of functions and of whole processes."""

import subprocess
import sys
import time
from typing import NamedTuple


class Cost(NamedTuple):
    cpu: float
    megabytes: float


def cpu_time(function, repeats=3):
    """The least CPU seconds that a call takes, and its result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def process_cost(pipeline, repeats=1):
    """The least CPU seconds of a shell pipeline, and the peak memory of its largest process."""
    costs = []
    for _ in range(repeats):
        # A child's peak starts at its parent's size, so a small fresh interpreter does the timing.
        done = subprocess.run(
            [sys.executable, "-S", "-c", _TIMER, pipeline], stdout=subprocess.PIPE, check=True
        )
        costs.append(Cost(*map(float, done.stdout.split())))
    return min(costs)


_TIMER = """
import resource, subprocess, sys
subprocess.run(["bash", "-o", "pipefail", "-c", sys.argv[1]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def report(what, figure, target=""):
    print(f"{what:<72} {figure:>22}   {target}", flush=True)


def verdict(what, faults, figure=""):
    """Report a promise and its faults, and return whether it holds."""
    report(what, figure, "MISSED" if faults else "holds")
    for fault in faults:
        print(f"    {fault}")
    return not faults
