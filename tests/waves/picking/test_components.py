"""Three components: stations, the tool's rotation, and shear waves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.waves.picking.records import degrees_between, record_vectors, turned
from vspinv.errors import InputError
from vspinv.waves.picking.picker import Settings, pick


def rock(
    axis=(0, 0, 1), gamma=0.12, azimuths=(90,), offsets=range(-1175, 1200, 50), depths=(600, 900)
):
    """Ends, and each wave's time and motion, where P and SV are isotropic and SH is elliptical."""
    depth, azimuth, offset = (
        grid.ravel() for grid in np.meshgrid(depths, np.radians(azimuths), offsets, indexing="ij")
    )
    source = np.c_[offset * np.sin(azimuth), offset * np.cos(azimuth), 0 * depth].round(2)
    receiver = np.c_[0 * depth, 0 * depth, depth].astype(float)
    distance = np.linalg.norm(receiver - source, axis=1)
    ray, axis = (receiver - source) / distance[:, None], np.array(axis) / np.linalg.norm(axis)
    sh = np.cross(axis, ray)
    sine = np.linalg.norm(sh, axis=1)
    sh /= sine[:, None]
    slowness = np.sqrt(1 - sine**2 + sine**2 / (1 + 2 * gamma)) / 1500
    waves = {
        "P": (distance / 3000, ray),
        "SV": (distance / 1500, np.cross(sh, ray)),
        "SH": (distance * slowness, sh),
    }
    return source, receiver, waves


def recorded(source, receiver, waves, snr=12, shear_frequency=25):
    events = [(*wave, 35 if name == "P" else shear_frequency) for name, wave in waves.items()]
    return record_vectors(source, receiver, events, snr)


def by_level(receiver, matrices):
    return matrices[np.unique(receiver[:, 2], return_inverse=True)[1]]


def about_z(degrees):
    return Rotation.from_euler("z", np.reshape(degrees, (-1, 1)), degrees=True).as_matrix()


def picked(recording, waves, **options):
    arrivals = pick(recording.traces(), Settings(tuple(waves), **options))
    return {wave: arrivals.take(arrivals.wave == wave) for wave in waves}


def assert_found(arrivals, time, motion, share=0.97, degrees=8):
    assert np.mean(np.abs(arrivals.time - time) < 0.002) > share
    assert np.nanmedian(degrees_between(arrivals.polarisation, motion)) < degrees


TOOLS = {
    "oriented": about_z([0, 0]),
    "turned": about_z([130, -75]),
    "z upward": np.diag([1, 1, -1]) @ about_z([40, 200]),
    "tilted": Rotation.from_euler("zx", [[30, 50], [200, -70]], degrees=True).as_matrix(),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_each_wave_and_its_motion_are_found_however_the_tool_lies(tool):
    source, receiver, waves = rock(azimuths=(20, 80, 140), offsets=range(-1150, 1200, 100))
    recording = turned(recorded(source, receiver, waves), by_level(receiver, TOOLS[tool]))
    found = picked(recording, waves)
    for name, wave in waves.items():
        assert_found(found[name], *wave)
    assert ((found["P"].polarisation * waves["P"][1]).sum(axis=1) > 0.9).all()
    assert np.median(found["P"].linearity) > 0.95


def test_radial_and_transverse_components_are_recognised():
    source, receiver, waves = rock()
    heading = np.degrees(np.arctan2(-source[:, 1], -source[:, 0]))
    recording = turned(recorded(source, receiver, waves), about_z(-heading))
    arrivals = pick(recording.traces(kinds=(17, 16, 15)))
    assert_found(arrivals, *waves["P"])


def test_an_oriented_tool_is_taken_at_its_word():
    source, receiver, waves = rock()
    recording = turned(recorded(source, receiver, waves), about_z([30]))
    motion = waves["P"][1] @ about_z([30])[0].T
    assert_found(picked(recording, ["P"], oriented=True)["P"], waves["P"][0], motion)


def test_sv_and_sh_are_named_about_an_axis_that_leans_out_of_the_line():
    source, receiver, waves = rock(axis=(0.2, 0.7, -0.7))
    found = picked(recorded(source, receiver, waves), waves)
    for name in ("SV", "SH"):
        assert_found(found[name], *waves[name], share=0.95)


@pytest.mark.parametrize("snr", [12, np.inf])
@pytest.mark.parametrize("gamma", [0.02, 0.1])
def test_split_waves_are_separated_even_where_they_overlap(gamma, snr):
    source, receiver, waves = rock(axis=(0.6, 0.8, 0), gamma=gamma)
    found = picked(recorded(source, receiver, waves, snr), ["S1", "S2", "S"])
    assert_found(found["S1"], *waves["SH"], share=0.95, degrees=10)
    assert_found(found["S2"], *waves["SV"], share=0.95, degrees=10)
    np.testing.assert_allclose(found["S"].time, (found["S1"].time + found["S2"].time) / 2)
    assert np.isnan(found["S"].polarisation).all()


def test_an_unsplit_wave_is_both_s1_and_s2_and_has_no_split_direction():
    source, receiver, waves = rock(gamma=0)
    found = picked(recorded(source, receiver, waves), ["S1", "S2"])
    for arrivals in found.values():
        assert np.mean(np.abs(arrivals.time - waves["SV"][0]) < 0.002) > 0.9
        assert np.isnan(arrivals.polarisation[:, 0]).mean() > 0.8


def test_a_shear_wave_that_the_source_did_not_make_is_declined():
    source, receiver, waves = rock()
    del waves["SH"]
    found = picked(recorded(source, receiver, waves), ["P", "SV", "SH"])
    assert_found(found["SV"], *waves["SV"])
    assert set(found["SH"].status) == {"no_arrival"}


SMALL = rock(offsets=range(-550, 600, 100))
TRACES = recorded(*SMALL).traces()
ALL_WAVES = Settings(("P", "SV", "SH"))


def test_components_are_grouped_by_kind_in_any_order():
    order = np.random.default_rng(0).permutation(len(TRACES))
    usual, shuffled = pick(TRACES, ALL_WAVES), pick(TRACES.take(order), ALL_WAVES)
    back = np.argsort(order[shuffled.row] // 3, kind="stable")
    np.testing.assert_array_equal(shuffled.time[back], usual.time)
    np.testing.assert_array_equal(shuffled.polarisation[back], usual.polarisation)


@pytest.mark.parametrize("layout", ["interleaved", "a component after another"])
def test_components_are_grouped_by_their_stated_order(layout):
    zxy = np.arange(len(TRACES)).reshape(-1, 3)[:, [2, 0, 1]]
    plain = TRACES.take((zxy if layout == "interleaved" else zxy.T).ravel())
    stated = pick(replace(plain, kind=0 * plain.kind + 1), replace(ALL_WAVES, components="zxy"))
    np.testing.assert_array_equal(stated.time, pick(TRACES, ALL_WAVES).time)


def test_a_station_with_a_dead_component_keeps_only_its_p_time():
    dead = TRACES.number == 5
    damaged = replace(TRACES, kind=np.where(dead, 2, TRACES.kind), live=~dead)
    arrivals = pick(damaged, ALL_WAVES)
    assert len(arrivals) == len(TRACES)
    assert arrivals.status[3:6].tolist() == ["ok", "incomplete", "incomplete"]
    assert arrivals.time[3] == pytest.approx(SMALL[2]["P"][0][1], abs=0.001)
    assert np.isnan(arrivals.polarisation[3:6]).all()


def test_a_hydrophone_beside_the_components_is_a_station_with_only_p():
    four = TRACES.take(np.arange(len(TRACES)).reshape(-1, 3)[:, [0, 1, 2, 2]].ravel())
    arrivals = pick(replace(four, kind=np.resize([14, 13, 12, 11], len(four))), Settings(("SV",)))
    assert arrivals.status.tolist() == ["ok", "incomplete"] * (len(four) // 4)


def test_traces_that_do_not_come_in_threes_are_refused():
    with pytest.raises(InputError, match=r"trace 1: .* 2 traces, not three"):
        pick(TRACES.take(TRACES.number != 2), Settings(components="xyz"))


def test_one_component_cannot_give_several_waves():
    with pytest.raises(InputError, match="`components`"):
        pick(TRACES.take(TRACES.kind == 12), ALL_WAVES)
