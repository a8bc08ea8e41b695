"""A module a command: its options and help. What they share is in `common`."""

import gc
import os

# Imports make many objects and no garbage. Collecting every 700 of them slows each start.
gc.set_threshold(50_000)

# Filters run side by side in pipes and under `make -j`, where threaded BLAS only oversubscribes
# the cores and makes the last digits depend on their number. This must precede numpy's import.
for _variable in (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
):
    os.environ.setdefault(_variable, os.environ.get("OMP_NUM_THREADS", "1"))
