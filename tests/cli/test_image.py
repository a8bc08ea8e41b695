"""vsp-image through pipes, and its file in other readers."""

import os
import pty
import subprocess
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import segyio

import vspinv
from tests.batch.surveys import MAKE
from tests.support import output_of, refusal_of, shell
from tests.waves.imaging import cases

WELL = np.array([451_234.5, 6_712_345.5, 0])
IMAGE = "vsp-image --model model.csv --picks picks.csv --offsets -60:60:30 --depths 700:1000:2.5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A line on UTM coordinates. shots.sgy has the direct wave too, and a tool that is turned."""
    folder = tmp_path_factory.mktemp("image")
    line = vspinv.Survey.walkaway(np.arange(-900, 901, 100), np.arange(500, 681, 20), azimuths=30)
    placed = replace(line, source=line.source + WELL, receiver=line.receiver + WELL)
    time, motion = cases.reflected(line)
    picks, turn = cases.first_arrivals(placed), np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]])
    up = cases.three_components(placed, time, motion @ turn)
    down = cases.three_components(placed, picks.time, line.chord / line.distance[:, None] @ turn)
    vspinv.write_traces(up, folder / "up.sgy")
    vspinv.write_traces(up.with_samples(up.samples + down.samples), folder / "shots.sgy")
    vspinv.write_picks(picks, folder / "picks.csv")
    vspinv.write_model(cases.ROCK, folder / "model.csv")
    output_of(f"{IMAGE} < up.sgy > image.sgy", cwd=folder)
    return folder


def test_the_image_opens_in_segyio_and_in_our_reader(folder):
    image = vspinv.read_image(folder / "image.sgy")
    assert cases.peak_depths(image) == pytest.approx(900, abs=2)
    assert image.offsets == pytest.approx([-60, -30, 0, 30, 60], abs=0.01)
    assert image.well == pytest.approx(np.c_[np.zeros(10), 500:681:20], abs=0.01)
    with segyio.open(folder / "image.sgy") as file:
        assert file.samples == pytest.approx(np.arange(700, 1001, 2.5))
        assert (file.trace.raw[:] == image.amplitude).all()
        header = file.header[4]
        assert header[segyio.su.cdpx] / -header[segyio.su.scalco] == pytest.approx(
            WELL[0] + 30, abs=0.1
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_image_opens_in_obspy(folder):
    traces = pytest.importorskip("obspy").read(folder / "image.sgy", format="SEGY")
    assert (np.array(traces) == vspinv.read_image(folder / "image.sgy").amplitude).all()


@pytest.mark.parametrize("frame", [None, "enz", "rtz", "ray"])
def test_the_chain_images_a_rise_in_impedance_as_a_peak(folder, frame):
    rotation = (
        f"vsp-rotate --picks picks.csv --to {frame}".removesuffix(" --to enz") if frame else "cat"
    )
    imaging = f"{IMAGE} -v --method map --offsets -50,25,50 -o out.sgy"
    done = shell(f"{rotation} < shots.sgy | vsp-separate --picks picks.csv | {imaging}", cwd=folder)
    said, image = done.stderr.decode(), vspinv.read_image(folder / "out.sgy")
    assert (f"components to {frame}" if frame else "not oriented") in said
    assert cases.peak_depths(image) == pytest.approx(900, abs=1.5)
    assert image.amplitude.max(axis=1) == pytest.approx(cases.STRENGTH, rel=0.15)


def test_the_default_grid_holds_the_reflector(folder):
    output_of("vsp-image --model model.csv up.sgy -o out.sgy", cwd=folder)
    image = vspinv.read_image(folder / "out.sgy")
    assert image.depths[image.amplitude[np.abs(image.offsets).argmin()].argmax()] == 900


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (
            f"{IMAGE} --depths 0:400:5 up.sgy",
            "below the receivers, which are at depths of 500 to 680",
        ),
        (f"{IMAGE} --offsets 451000:451100:10 up.sgy", "offsets of 0 to 0 m"),
        (f"{IMAGE} --depths 700,710,730 up.sgy", "--depths in even, rising steps"),
        (f"{IMAGE} image.sgy", "an image already"),
        (f"vsp-select --components x up.sgy | {IMAGE}", "unknown direction"),
        (
            f"printf 'offset,depth,time\\n5,2000,1\\n' | {IMAGE} --picks - up.sgy",
            "no pick with a time",
        ),
        (
            f"printf 'top,bottom,vp0,vs0\\n0,5,900,0\\n0,6,900,0\\n' | {IMAGE} --model - up.sgy",
            "apparent",
        ),
    ],
)
def test_what_cannot_be_imaged_gets_one_line(folder, command, words):
    assert words in refusal_of(command, cwd=folder)


@pytest.mark.parametrize("options", ["--aperture 120", "--offsets 0:99999:1", "--picks -"])
def test_bad_usage(folder, options):
    assert shell(f"{IMAGE} {options} < up.sgy", cwd=folder).returncode == 2


def test_a_terminal_shows_progress(folder):
    ours, theirs = pty.openpty()
    command = f"{IMAGE} up.sgy -o out.sgy".split()
    with subprocess.Popen(command, stderr=theirs, cwd=folder), suppress(OSError):
        os.close(theirs)
        said = b""
        while more := os.read(ours, 4096):
            said += more
    os.close(ours)
    assert b"100/100" in said


def test_the_picture_shows_the_image_and_the_well(folder):
    assert b"Kirchhoff" in output_of("cat image.sgy | vsp-plot --format svg", cwd=folder)
    image = vspinv.read_image(folder / "image.sgy")
    axes = vspinv.draw(image).axes[0]
    assert axes.lines[0].get_xydata() == pytest.approx(image.well)
    assert (axes.collections[0].get_array() == image.amplitude.T).all() and axes.yaxis_inverted()
    assert "use image" in refusal_of("vsp-plot --kind gather image.sgy", cwd=folder)


def test_survey_mk_makes_the_image(tmp_path):
    line = vspinv.Survey.walkaway([-300, -100, 100, 300], np.arange(500, 681, 20))
    time, motion = cases.reflected(line)
    size = np.r_[line.chord[:, 2] / line.distance, motion[:, 2]]
    rays = line.take(np.tile(np.arange(len(line)), 2))
    shots = vspinv.synthesise(
        rays, np.r_[line.distance / cases.SPEED, time], amplitude=size, snr=500
    )
    (tmp_path / "shots").mkdir()
    vspinv.write_traces(shots, tmp_path / "shots" / "line.sgy")
    make = f"{MAKE} -s INTERVAL='--flat --layers 300' IMAGE='--offsets 0,30 --depths 700:1000:5'"
    assert shell(f"{make} image", cwd=tmp_path).returncode == 0
    image = vspinv.read_image(tmp_path / "results" / "image.sgy")
    assert cases.peak_depths(image) == pytest.approx(900, abs=3)
    assert (tmp_path / "results" / "image.png").exists()
    assert shell(f"{make} -q image", cwd=tmp_path).returncode == 0
    assert b"give IMAGE" in shell(f"{make} -n CORRECT='--deviation a' image", cwd=tmp_path).stderr
