import os
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.rays.grid.panels import (
    UTM,
    between_the_reference_shots,
    blurred,
    errors,
    grid_csv,
    grid_of,
    paper_grid,
    rays_csv,
    rms,
    wells,
)
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import spectra_of
from vspinv.inverse.fwi.fit import WaveformTomography
from vspinv.inverse.fwi.section import fit_waveforms
from vspinv.io.checkpoint import Checkpoint
from vspinv.io.traces.reader import read_traces

TRUTH = grid_of(lambda x, z: 3000 + 150 * np.sin(z / 3.5), 0.15, (12, 18), corner=UTM, azimuth=140)
START = grid_of(3000.0, 0.15, (12, 18), corner=UTM, azimuth=140)
FWI = "vsp-fwi --model start.csv shots.sgy"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "TMPDIR"):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr("tempfile.tempdir", None)
    return tmp_path / "XDG_CACHE_HOME" / "vspinv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Shots between deviated wells in map coordinates, and a start that knows no beds."""
    folder = tmp_path_factory.mktemp("shots")
    (folder / "truth.csv").write_text(grid_csv(TRUTH))
    (folder / "start.csv").write_text(grid_csv(START))
    rays = rays_csv(*wells(TRUTH.panel, (2, 1), deviation=2.0))
    output_of("vsp-forward --model truth.csv --segy --frequency 250 -o shots.sgy", rays, folder)
    return folder


def traces_in(folder):
    (block,) = read_traces([str(folder / "shots.sgy")])
    return block.traces


def test_the_reference_shots_sharpen_a_smoothed_model(tmp_path):
    """The benchmark runs all twenty frequencies."""
    truth = paper_grid(shared("reference/crosshole_model.csv"))
    start = blurred(truth, 9)
    shots = shared("reference/crosshole_shots.sgy")
    command = f"vsp-fwi --model - --frequencies 110,140 --slices slices.csv {shots}"
    table = table_of(command, grid_csv(start), tmp_path)
    inside = between_the_reference_shots(table)
    assert errors(table, truth, inside)[0] < 0.3 * rms((start.vh / truth.vh - 1).ravel()[inside])
    assert table["epsilon"] == pytest.approx(start.epsilon.ravel(), abs=1e-8)
    far = table["x"] > 140
    assert table["vh"][far] == pytest.approx(start.vh.ravel()[far])
    assert not table["coverage"][far].any()
    slices = parse((tmp_path / "slices.csv").read_text())
    assert len(slices["frequency"]) == 2 * 28 * 56
    for part in ("real", "imag"):
        observed = slices[f"observed_{part}"]
        assert rms(observed - slices[f"modelled_{part}"]) < 0.05 * rms(observed)


def test_field_data_with_3d_spreading_unequal_shots_noise_and_bad_traces(folder):
    traces, random = traces_in(folder), np.random.default_rng(0)
    distance = np.linalg.norm(traces.receiver - traces.source, axis=1)
    samples = traces.samples / np.sqrt(distance[:, None] / 40)
    samples += random.normal(0, 0.02, samples.shape)
    samples[::17] = random.normal(0, 30, samples[::17].shape)
    samples[5::40] *= -1
    strength, late = random.uniform(0.1, 10, 10), random.uniform(0, 1e-3, 10)
    field = replace(traces, samples=samples * strength[traces.shot, None], delay=late[traces.shot])
    fit = WaveformTomography(START, spectra_of([field], np.array([150.0, 220.0, 300.0])))
    grid = fit.start
    for column in range(3):
        grid = fit.improved(grid, column)
    assert fit.falloff == 0.5
    assert rms(grid.vh / TRUTH.vh - 1) < 0.5 * rms(START.vh / TRUTH.vh - 1)


@pytest.mark.parametrize(("factor", "word"), [(0.87, "slow"), (1.13, "fast")])
def test_a_start_that_the_sources_contradict_is_noticed(folder, factor, word):
    start = grid_csv(replace(TRUTH, vh=factor * TRUTH.vh, vv=factor * TRUTH.vv))
    done = shell(
        "vsp-fwi --model - --spreading 2d --frequencies 150 --strict shots.sgy", start, folder
    )
    assert done.returncode == 3
    assert f"% too {word}" in done.stderr.decode()


def test_an_error_in_the_starts_epsilon_does_not_pass_into_vh(folder):
    start = replace(START, vv=START.vv * (1 + 0.04 * np.sin(np.arange(18) / 4)))
    held, free = (
        fit_waveforms(start, traces_in(folder), [150, 220], 0.0, fit_epsilon=each).grid
        for each in (False, True)
    )
    assert rms(held.vh / TRUTH.vh - 1) < 0.3 * rms(START.vh / TRUTH.vh - 1)
    assert held.epsilon == pytest.approx(start.epsilon)
    assert rms(free.epsilon - 0.15) < 0.6 * rms(start.epsilon - 0.15)


@pytest.mark.parametrize(("late", "contradicted"), [(-2e-3, True), (0.0, False), (2e-3, False)])
def test_a_start_fitted_to_late_picks_needs_a_source_before_time_zero(
    folder, late, contradicted, caplog
):
    traces = traces_in(folder)
    noisy = np.random.default_rng(0).normal(traces.samples, 0.1 * np.abs(traces.samples).max())
    traces = replace(traces, samples=noisy, delay=traces.delay + late)
    found = fit_waveforms(TRUTH, traces, [150], 0.0)
    assert abs(found.start_error) < 0.02
    assert found.poor == ("before time zero" in caplog.text) == contradicted


def test_scatter_in_the_source_positions_changes_no_shot(folder):
    traces = traces_in(folder)
    scatter = np.random.default_rng(0).uniform(-0.1, 0.1, traces.source.shape)
    found = fit_waveforms(TRUTH, replace(traces, source=traces.source + scatter), [150], 0.0)
    assert len(np.unique(found.spectra.source, axis=0)) == 9
    assert found.unexplained[0] < 0.02
    assert abs(found.start_error) < 0.01


def test_coarse_cells_are_split_for_the_highest_frequency(folder):
    coarse = START.on(START.panel.divided((3, 6)))
    fit = WaveformTomography(coarse, spectra_of([traces_in(folder)], np.array([300.0])), 0.0)
    assert fit.start.panel.cell == pytest.approx((4.0, 4.5))


def test_the_default_band_spans_the_wavelet(folder):
    frequencies = spectra_of([traces_in(folder)]).frequencies
    assert frequencies[0] < 180 < 320 < frequencies[-1] < 500


def test_geophone_components_are_refused(folder):
    traces = traces_in(folder)
    with pytest.raises(InputError, match="geophone"):
        spectra_of([replace(traces, kind=traces.kind * 12)])


def test_a_killed_run_resumes_to_the_same_bytes_and_no_other_run_does(folder, cache):
    command = f"{FWI} --spreading 2d --frequencies 150:290:20"
    with subprocess.Popen(command.split(), cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(cache.glob("*.npz")):
            time.sleep(0.005)
        process.kill()
    assert b"resuming" not in shell(f"{FWI} -v --spreading 2d --frequencies 150", cwd=folder).stderr
    resumed = shell(f"{command} -v", cwd=folder)
    assert b"resuming after" in resumed.stderr
    assert b"150 Hz: " not in resumed.stderr
    assert not list(cache.glob("*.npz"))
    whole = output_of(command, cwd=folder)
    if np.lib.NumpyVersion(np.__version__) >= "2.0.2":
        assert resumed.stdout == whole
    # Before that, complex products round by where their arrays lie in memory (numpy PR 26972).
    assert parse(resumed.stdout)["vh"] == pytest.approx(parse(whole)["vh"], rel=1e-9)
    assert errors(parse(resumed.stdout), TRUTH)[0] < 0.3 * rms(START.vh / TRUTH.vh - 1)


def test_a_checkpoint_belongs_to_its_inputs_and_must_be_whole(cache):
    Checkpoint("x", [[1.0, 2.0], "auto"]).save({"done": 3})
    assert Checkpoint("x", [[1.0, 2.0], "auto"]).load() == {"done": 3}
    for other in ([[1.0, 2.0], "2d"], [[1.0, 2.1], "auto"], [[1.0], [2.0], "auto"]):
        assert Checkpoint("x", other).load() is None
    (path,) = cache.iterdir()
    path.write_bytes(path.read_bytes()[:-30])
    assert Checkpoint("x", [[1.0, 2.0], "auto"]).load() is None


def test_an_unwritable_home_moves_the_checkpoint_to_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setenv("HOME", os.devnull)
    Checkpoint("x", [1]).save({"done": 1})
    assert Checkpoint("x", [1]).load() == {"done": 1}
    assert len(list((tmp_path / "TMPDIR").glob("*/*.npz"))) == 1


def test_a_folder_that_others_can_write_is_not_trusted(cache):
    Checkpoint("x", [1]).save({"done": 1})
    cache.chmod(0o777)
    assert Checkpoint("x", [1]).load() is None


def test_refusals(folder):
    assert "Nyquist" in refusal_of(f"{FWI} --frequencies 9000", cwd=folder)
    elsewhere = grid_csv(grid_of(3000.0))
    assert "check the geometry" in refusal_of("vsp-fwi --model - shots.sgy", elsewhere, folder)
    assert shell(f"{FWI} --frequencies 0:100:10", cwd=folder).returncode == 2
