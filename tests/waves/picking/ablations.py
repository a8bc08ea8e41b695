"""The picker's thresholds, each with a value that removes it and the tests that should then fail.

It names the first that does. A threshold for which none does needs a test, or may be needless.

python -m tests.waves.picking.ablations [NAME]...
"""

import contextlib
import importlib
import io
import sys
from pathlib import Path
from unittest import mock

import pytest

from tests.waves.picking import field

HERE = Path(__file__).parent
# The test is the name of its file and an expression for pytest's -k.
ABLATIONS = [
    ("cleaning._SHARED", 9, "nuisances", "common_mode or crosstalk or shared_whine"),
    ("cleaning._TRANSIENT", 1e9, "nuisances", "short_array"),
    ("cleaning._UNEQUAL", -1, "nuisances", "short_array"),
    ("cleaning._SHORTEST_RUN", 9999, "onsets", "clipping"),
    ("hum._PROMINENCE", 1e30, "onsets", "ringing_stronger"),
    ("gathers._LONG_GATHER", 9999, "onsets", "copies"),
    ("scale._EARLIER", 9, "awkward_wavelets", "long_period"),
    ("detection._SHEAR_SHARE", 1e-3, "faults", "coda or microseism"),
    ("detection._RIPPLE", 0, "nuisances", "ripple"),
    ("detection._LONE_RISE", 1e-9, "awkward_wavelets", "sparse"),
    ("detection._LATER_EVENT", 1e-9, "steering", "beside_its_own"),
    ("detection._AFTER_A_BURST", 0.0, "onsets", "bursts"),
    ("detection._DRIFT", 9, "field_picks", "drift"),
    ("tracking._SLIP", (9, 9), "field_picks", "agree_with or hammer"),
    ("stages.FASTEST", 1e30, "nuisances", "crosstalk"),
    ("stages._RIPPLED", 9, "nuisances", "ripple"),
    ("stages._SEEN", 9, "steering", "said_to_be"),
    ("stages._FAINT", 0, "steering", "dense"),
    ("stages._FEWEST_SAMPLES", 0, "onsets", "without_any_event"),
    ("fibre._FEWEST_SUMMED", 9999, "steering", "dense"),
    ("fibre._MOVEOUT", 99, "steering", "gauge_length or three_picks"),
    ("guide._BETWEEN", 99, "steering", "three_picks"),
    ("guide._PREDICTED", 0, "steering", "predicted"),
    ("tracking._SKIP", 99, "onsets", "statics or static_survives or far_from"),
    ("tracking._REVERSAL", 0, "onsets", "ratio_of_five"),
    ("tracking._JUMP", 0, "stages", "track_stays"),
    ("tracking._INDEPENDENT", 1, "field_picks", "refraction or (right_or_declined and hammer)"),
    ("tracking._USUAL_POLARITY", 0, "field_picks", "refraction or (right_or_declined and hammer)"),
    ("tracking._MISSED", 0, "onsets", "ratio_of_five or bursts"),
    ("timing.ahead._SIDE_LOBES", 9, "steering", "said_to_be"),
    ("timing.ahead._SIGNIFICANT", 0, "steering", "not_taken_for"),
    ("timing.ahead._SUSPECTED", 99, "steering", "too_much_noise"),
    ("timing.ahead._FORERUNNER", 0, "nuisances", "ripple"),
    ("timing.ahead._BEYOND_CHANCE", 1e9, "later_events", "only_the_neighbours"),
    ("timing.arrivals._COPIES", (-2, -1), "onsets", "without_noise"),
    ("timing.arrivals.UNALIKE", 99, "field_picks", "one_at_a_time or right_or_declined"),
    ("timing.arrivals._DISPUTED", 9, "faults", "weak_stretch"),
    ("timing.arrivals._SAME_WAVELET", -9, "onsets", "source_changes"),
    ("timing.arrivals._OVERLAP_ERROR", 0, "nuisances", "sigma_grows"),
    ("timing.arrivals._GAUGE_ERROR", 0, "steering", "gauge_length"),
    ("timing.onset._OVERTAKEN", 99, "awkward_wavelets", "overtakes"),
    ("timing.onset._RICKER", 0, "onsets", "without_noise and Ricker"),
    ("timing.segments._FLOOR", 0, "onsets", "without_noise"),
    ("timing.segments._LEAK", 1e-3, "awkward_wavelets", "does_not_leak"),
    ("timing.lobes._DETECTOR", 0, "field_picks", "hammer"),
    ("timing.lobes._LONGEST", 99, "field_picks", "odd and hammer"),
    ("timing.lobes._PRECURSOR", 0, "field_picks", "right_or_declined and core"),
    ("timing.lobes._REAL", 0, "field_picks", "right_or_declined and core"),
    ("timing.lobes._RIPPLE", 0, "field_picks", "agree_with or (right_or_declined and hammer)"),
    ("timing.lobes._USUAL_POLARITY", 0, "field_picks", "agree_with or hammer"),
    ("timing.lobes._BREAK_ERROR", 0, "field_picks", "sigmas"),
    ("timing.wavelet._WHITE", 1e-9, "onsets", "ratio_of_five"),
    ("timing.wavelet._RIPPLE", 0, "nuisances", "ripple"),
    ("timing.wavelet._PRECURSOR", 0, "awkward_wavelets", "windowed_burst"),
    ("checks._SIGNIFICANT", 2.4, "onsets", "trace_of_noise"),
    ("checks._CLEAR", 0, "stages", "names_itself"),
    ("checks._LEAD_IN", 0, "nuisances", "slow_noise"),
    ("checks._NEARBY", -1, "onsets", "noise_alone"),
    ("checks._SCATTERS", 1e9, "stages", "names_itself"),
    ("checks._SHOT_STATIC", 99, "onsets", "far_from"),
    ("checks._RECEIVER_STATIC", 99, "stages", "names_itself"),
    ("checks._OVERLAP", 99, "stages", "names_itself"),
    ("checks._PLAIN", 0, "nuisances", "has_faded"),
    ("checks._BACKING", (-1, -1, -1), "stages", "fades_out"),
    ("checks._RUN", 1, "nuisances", "has_faded"),
    ("checks._OFF_THE_RAY", 999, "faults", "pass_for"),
    ("shear._LEAST_RATIO", 0, "components", "did_not_make or unsplit"),
    ("shear._TILTED", 9, "components", "leans_out"),
    ("shear._SEPARATED", 0, "faults", "coda or microseism"),
    ("splitting._SPLIT", (0, 0), "components", "unsplit"),
    ("splitting._TURNED", (0, 0), "components", "however_the_tool_lies"),
]


def fails(file, expression):
    field.picked.cache_clear()
    arguments = [str(HERE / f"test_{file}.py"), "-xq", "--tb=no", "-k", expression]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        pytest.main([*arguments, "-p", "no:cacheprovider"])
    lines = output.getvalue().splitlines()
    return next((line.split("::")[1].split(" - ")[0] for line in lines if "FAILED" in line), None)


def main():
    for name, value, file, expression in ABLATIONS:
        if name in sys.argv[1:] or not sys.argv[1:]:
            # Some modules pick as they are imported, which must be with every threshold in place.
            importlib.import_module(f"tests.waves.picking.test_{file}")
            with mock.patch(f"vspinv.waves.picking.{name}", value):
                print(f"{name:<32}{fails(file, expression) or 'NO TEST FAILS'}", flush=True)


if __name__ == "__main__":
    main()
