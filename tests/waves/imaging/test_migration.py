"""Images of reflections whose times and amplitudes are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert

import vspinv
from tests.waves.imaging import cases
from tests.waves.imaging.cases import LINE, ROCK, SPEED, STRENGTH, peak_depths, plane
from vspinv import Earth, InputError, Stack, Survey, Thomsen, migrate
from vspinv.rays.earth import slope_of
from vspinv.waves.imaging import scattering
from vspinv.waves.polarisation import unit

OFFSETS, DEPTHS = np.array([-60.0, 0, 60]), np.arange(780, 1021, 4.0)
SQUARE = np.mgrid[-900:901:100, -900:901:100, :1].reshape(3, -1).T
LAYOUTS = {
    "a line": (LINE, 0),
    "a line just above the reflector": (Survey.walkaway(LINE.source[:41, 0], [840, 860]), 0),
    "an area": (Survey.between(SQUARE, [0, 0, 600]), 0),
    "one shot at the well": (Survey.walkaway([0], np.arange(400, 801, 20)), 0),
    "one offset shot": (Survey.walkaway([600], np.arange(200, 861, 20)), 200),
}


def phase_and_size(image, depth=900):
    analytic = hilbert(image.amplitude)[:, image.depths == depth].ravel()
    return np.angle(analytic, deg=True), np.abs(analytic)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("method", "degrees", "share"), [("kirchhoff", 10, 0.35), ("map", 3, 0.1)])
def test_a_level_reflector_is_zero_phase_and_of_its_own_size(layout, method, degrees, share):
    survey, offset = LAYOUTS[layout]
    phase, size = phase_and_size(migrate(plane(survey), ROCK, [offset], DEPTHS, method=method))
    assert abs(phase) < degrees and size == pytest.approx(STRENGTH, rel=share)


@pytest.mark.parametrize("dip", [-15, 8])
def test_migration_finds_a_dip_that_the_model_lacks(dip):
    image = migrate(plane(dip=dip), ROCK, OFFSETS - 8 * dip, DEPTHS)
    assert peak_depths(image) == pytest.approx(
        900 + image.offsets * np.tan(np.radians(dip)), abs=2.5
    )


@pytest.mark.parametrize("method", ["kirchhoff", "map"])
def test_both_methods_follow_the_dip_of_the_model(method):
    level = Earth.flat(Stack(ROCK.media * 2, [800.0]))
    earth = replace(level, beds=replace(level.beds, slope=slope_of([25, 25], [90, 90])))
    image = migrate(plane(dip=25), earth, OFFSETS - 100, DEPTHS, method=method, aperture=15)
    assert peak_depths(image) == pytest.approx(
        900 + image.offsets * np.tan(np.radians(25)), abs=2.5
    )


def test_a_point_diffractor_collapses_to_its_place():
    point = np.array([80.0, 0, 900])
    down, up = point - LINE.source, LINE.receiver - point
    time = (np.linalg.norm(down, axis=1) + np.linalg.norm(up, axis=1)) / SPEED
    traces = cases.recorded(LINE, time, unit(up)[:, 2])
    image = migrate(traces, ROCK, np.arange(-120, 281, 10), DEPTHS)
    envelope = np.abs(hilbert(image.amplitude))
    trace, sample = np.unravel_index(envelope.argmax(), envelope.shape)
    assert (image.offsets[trace], image.depths[sample]) == (80, 900)
    assert envelope[np.abs(image.offsets - 80) >= 100].max() < 0.3 * envelope.max()


def test_anisotropy_puts_a_reflector_at_its_depth_away_from_the_well():
    """An elliptical medium is an isotropic one with its offsets stretched."""
    stretch = np.array([np.sqrt(1.4), 1, 1])
    wide = replace(LINE, source=LINE.source * stretch)
    traces, picks = plane(), vspinv.Picks(wide, LINE.distance / SPEED)
    traces = replace(traces, source=wide.source)
    shale = Stack.homogeneous(Thomsen(SPEED, SPEED / 2, epsilon=0.2, delta=0.2))
    right, wrong = (migrate(traces, model, [220], DEPTHS, picks) for model in (shale, ROCK))
    assert peak_depths(right) == pytest.approx(900, abs=2.5) and abs(peak_depths(wrong) - 900) > 8


def test_picks_remove_the_statics():
    late = np.random.default_rng(1).normal(0.02, 0.015, 41)[np.arange(len(LINE)) % 41]
    time, motion = cases.reflected(LINE)
    traces = cases.recorded(LINE, time + late, motion[:, 2])
    image = migrate(traces, ROCK, OFFSETS, DEPTHS, cases.first_arrivals(LINE, late))
    expected = migrate(plane(), ROCK, OFFSETS, DEPTHS).amplitude
    assert image.amplitude == pytest.approx(expected, abs=0.02 * STRENGTH)


@pytest.mark.parametrize("azimuth", [0, -0.5, 37, 150])
def test_the_image_turns_and_moves_with_the_survey(azimuth):
    well = np.array([451_234.5, 6_712_345.6, 0])
    turned = Survey.walkaway(LINE.source[:41, 0], np.arange(500, 681, 60), azimuths=azimuth)
    traces = plane(dip=8)
    moved = replace(traces, source=turned.source + well, receiver=turned.receiver + well)
    order = np.random.default_rng(0).permutation(len(moved))
    image, expected = (migrate(it, ROCK, OFFSETS, DEPTHS) for it in (moved.take(order), traces))
    assert (*image.origin, image.azimuth) == pytest.approx((*well[:2], azimuth % 360), abs=1e-4)
    assert image.amplitude == pytest.approx(expected.amplitude, abs=1e-3 * STRENGTH)


def test_an_image_does_not_depend_on_its_extent_or_on_the_memory_at_hand(monkeypatch):
    whole = migrate(plane(), ROCK, np.arange(-300, 301, 60), np.arange(0, 1201, 4))
    monkeypatch.setattr(scattering, "_HELD_POINTS", 1)
    part = migrate(plane(), ROCK, OFFSETS, DEPTHS)
    assert part.amplitude == pytest.approx(whole.amplitude[4:7, 195:256], abs=0.02 * STRENGTH)
    assert not whole.amplitude[:, whole.depths < 490].any()


ALONG_WELL = np.array([0.8, 0, 0.6])
SLANT = Survey.between(LINE.source[:41], (np.outer([600, 700, 800, 900], ALONG_WELL))[:, None])


@pytest.mark.parametrize("sensor", ["well", "enz", "rtz", "hydrophone", "fibre"])
def test_every_sensor_in_a_deviated_well_gives_the_same_reflector(sensor):
    time, motion = cases.reflected(SLANT)
    size, frame = np.linalg.norm(motion, axis=1), sensor if sensor in ("well", "enz") else None
    outward = np.where(SLANT.chord[:, :1] >= 0, [1, -1, 1], [-1, 1, 1])
    fibre = cases.recorded(SLANT, time, (motion @ ALONG_WELL) ** 2 / size, kind=1)
    traces = {
        "well": cases.recorded(SLANT, time, motion @ ALONG_WELL),
        "enz": cases.three_components(SLANT, time, motion),
        "rtz": cases.three_components(SLANT, time, motion * outward, (17, 16, 15)),
        "hydrophone": cases.recorded(SLANT, time, size, kind=11),
        "fibre": replace(fibre, gauge_length=10.0),
    }[sensor]
    image = migrate(traces, ROCK, [600], DEPTHS, frame=frame, method="map")
    assert image.origin == (0, 0) and image.well[-1] == pytest.approx([720, 540])
    assert peak_depths(image) == pytest.approx(900, abs=1)
    assert image.amplitude.max() == pytest.approx(STRENGTH, rel=0.15)


def test_a_deviation_survey_places_receivers_that_have_measured_depths():
    traces, picks = plane(SLANT), cases.first_arrivals(SLANT)
    unplaced = replace(SLANT, receiver=np.outer(SLANT.receiver @ ALONG_WELL, [0, 0, 1]))
    well = vspinv.Deviation(np.array([0.0, 900]), np.full(2, 53.130102), np.full(2, 90.0))
    expected = migrate(traces, ROCK, [600], DEPTHS, picks, frame="vertical")
    traces, picks = replace(traces, receiver=unplaced.receiver), replace(picks, survey=unplaced)
    image = migrate(traces, ROCK, [600], DEPTHS, picks, frame="vertical", deviation=well)
    assert image.amplitude == pytest.approx(expected.amplitude, abs=1e-3 * STRENGTH)


def test_horizontals_of_unknown_direction_are_not_used():
    time, motion = cases.reflected(LINE)
    traces = cases.three_components(LINE, time, motion * [-5, 1, 1])
    image, vertical = (migrate(it, ROCK, OFFSETS, DEPTHS) for it in (traces, plane()))
    assert image.amplitude == pytest.approx(vertical.amplitude, abs=1e-6)
    with pytest.raises(InputError, match="horizontal components of unknown direction"):
        migrate(traces.take(traces.kind != 12), ROCK, OFFSETS, DEPTHS)


def test_sparse_shots_leave_no_aliases_and_keep_the_band(monkeypatch):
    sparse = plane(Survey.walkaway(np.arange(-1500, 1501, 250), [200]))
    grid = np.arange(-100, 101, 10), np.arange(600, 1001, 4)

    def noise_and_peak():
        image = migrate(sparse, ROCK, *grid, aperture=45)
        return image.amplitude[:, image.depths < 850].std(), image.amplitude[
            :, image.depths == 900
        ].mean()

    noise, peak = noise_and_peak()
    monkeypatch.setattr("vspinv.waves.imaging.survey._spacing", lambda _, place, __: 0.0 * place)
    aliased_noise, _ = noise_and_peak()
    assert noise < 0.5 * aliased_noise and peak > 0.7 * STRENGTH


@pytest.mark.parametrize("first", [0, 330])
def test_a_bad_trace_does_not_spoil_the_image(first):
    """Its noise starts ahead of the first arrival, or after it."""
    clean = plane()
    samples = clean.samples.copy()
    samples[61, first:] += 20 * np.random.default_rng(0).normal(size=500 - first)
    samples[:, :] += 1e-4 * np.random.default_rng(1).normal(size=samples.shape)
    image, expected = (
        migrate(it, ROCK, OFFSETS, DEPTHS) for it in (clean.with_samples(samples), clean)
    )
    assert image.amplitude == pytest.approx(expected.amplitude, abs=0.1 * STRENGTH)


def test_doubts_are_told_and_only_where_they_apply(caplog):
    traces, picks = plane(), cases.first_arrivals(LINE)
    migrate(traces, ROCK, [0], DEPTHS, picks)
    assert not caplog.text
    direct = cases.recorded(LINE, picks.time, np.ones(len(LINE)))
    slant = plane(SLANT)
    unnamed = cases.three_components(LINE, *cases.reflected(LINE), kinds=(1, 1, 1))
    for words, arguments in {
        "vsp-separate": (traces.with_samples(traces.samples + direct.samples), ROCK, [0], DEPTHS),
        "differ from the model": (
            traces,
            Stack.homogeneous(Thomsen(3200, 1500)),
            [0],
            DEPTHS,
            picks,
        ),
        "would be aliased": (traces, ROCK, [0], DEPTHS[::8]),
        "hang upright": (slant, ROCK, [600], DEPTHS),
        "three traces a record": (unnamed, ROCK, [0], DEPTHS),
    }.items():
        caplog.clear()
        migrate(*arguments)
        assert len(caplog.records) == 1 and words in caplog.text
