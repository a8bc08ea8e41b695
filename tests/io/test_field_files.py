"""Other people's files, read as they are."""

import numpy as np
import pytest
import segyio

from tests.support import parse, shared, shell, table_of
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.traces.reader import TraceOptions, read_traces


def samples_of(name):
    # The small SU files state no interval.
    options = TraceOptions(interval=0.004 if name.endswith(".su") else None)
    blocks = read_traces(shared(f"field/segy/{name}"), options)
    return np.concatenate([block.traces.samples for block in blocks])


def by_segyio(name):
    opener = segyio.su.open if name == "ozdata.16" else segyio.open
    with opener(shared(f"field/segy/{name}"), ignore_geometry=True) as file:
        return file.trace.raw[:]


@pytest.mark.parametrize("name", ["00001034.sgy", "example.y", "ld0042_file_00018.sgy"])
def test_samples_equal_their_published_arrays(name):
    expected = np.load(shared(f"field/segy/{name}_first_trace.npy"))
    np.testing.assert_array_equal(samples_of(f"{name}_first_trace"), expected)


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        *((name, name) for name in ("delay-scalar.sgy", "multi-text.sgy", "ozdata.16")),
        *((name, "f3.sgy") for name in ("f3.sgy", "f3-lsb.sgy")),
        *((f"small{end}", "small.sgy") for end in (".sgy", "-lsb.sgy", ".su", "-lsb.su")),
        *((f"stanzas-{n}known-count.sgy", "stanzas-known-count.sgy") for n in ("", "un")),
        ("trace-header-extension1.sgy", "stanzas-known-count.sgy"),
    ],
)
def test_samples_equal_segyios_of_the_file_or_its_plain_twin(name, twin):
    np.testing.assert_allclose(samples_of(name), by_segyio(twin), rtol=1e-6)


def test_the_rotated_revision_2_file_holds_the_small_ones_traces():
    rotated, small = samples_of("rotated-small-rev2.sgy"), by_segyio("small.sgy")
    assert sorted(rotated.tolist()) == sorted(small.tolist())


@pytest.mark.parametrize(
    ("saved", "options", "tidy"),
    [
        ("curtin_as_saved.csv", "--column 'time=P wave first break ms' --set offset=165", "curtin"),
        ("arrenaes_as_saved.eas", "--names sx,sz,rx,rz,time_ns,sigma_ns", "arrenaes"),
    ],
)
def test_files_as_saved_equal_their_tidy_twins(saved, options, tidy):
    found = table_of(f"vsp-correct {options} {shared(f'field/{saved}')}")
    for name, values in table_of(f"vsp-correct {shared(f'field/{tidy}_picks.csv')}").items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6)


def test_koenigsee():
    picks, _ = read_picks(shared("field/koenigsee.sgt"))
    assert (len(picks), picks.time[0]) == (714, 0.00455)
    assert (*picks.survey.source[0], *picks.survey.receiver[0]) == (-4.5, 0, -0.9, 2, 0, 0.4)


def test_thomsens_rocks_are_all_read_and_their_slips_flagged():
    model = read_model(shared("field/thomsen_rocks.csv"))
    assert (len(model.media), all(model.media), np.isnan(model.density).sum()) == (58, True, 2)
    assert sum("delta_star" in doubt for doubt in model.doubts) == 10


def test_triclinic_rocks():
    sandstone, _ = read_model(shared("field/triclinic_rocks.csv")).media
    np.testing.assert_allclose(sandstone.voigt[[0, 5], 0], np.array([10.3e9, 0.8e9]) / 2080)


@pytest.mark.parametrize("layers", ["", "--layers 500:3000:500"])
def test_volve_gives_sensible_velocities_in_spite_of_its_shallow_picks(layers):
    path = shared("field/volve_as_saved.csv")
    model = parse(shell(f"vsp-interval --column rz=receiver_elev_m {layers} {path}").stdout)
    assert ((model["vp0"] > 1400) & (model["vp0"] < 7000)).all()
    edges = np.append(model["top"], model["bottom"][-1])
    vertical_time = np.append(0, np.cumsum(np.diff(edges) / model["vp0"]))
    # Straight-ray velocities of the picks near these depths.
    average = [1000, 2000, 3000] / np.interp([1000, 2000, 3000], edges, vertical_time)
    np.testing.assert_allclose(average, [2070, 2130, 2490], rtol=0.03)
