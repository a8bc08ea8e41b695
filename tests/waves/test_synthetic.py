"""Synthetic records."""

import numpy as np
import pytest

from vspinv.errors import InputError
from vspinv.survey.records import Survey
from vspinv.waves.synthetic import synthesise

SURVEY = Survey.walkaway([-400, 0, 300], [500, 700], ["P", "SH"])
TIME = SURVEY.distance / np.where(SURVEY.wave == "P", 3001, 1501)


def test_a_station_is_silent_until_its_first_time_and_holds_both_events():
    (traces,) = synthesise(SURVEY, TIME)
    np.testing.assert_array_equal((traces.samples != 0).argmax(axis=1), np.ceil(TIME[:6] * 1000))
    peak = np.round(TIME[6:] * 1000 + 6.5).astype(int)
    np.testing.assert_allclose(traces.samples[np.arange(6), peak], 1, atol=0.05)
    assert traces.shot.tolist() == [1, 2, 3, 1, 2, 3]


def test_polarisation_makes_three_components_and_a_missing_ray_no_event():
    motion = np.where((SURVEY.wave == "P")[:, None], [0.6, 0, 0.8], [0, 1, 0])
    (traces,) = synthesise(SURVEY, np.where(np.arange(12) == 6, np.nan, TIME), motion)
    assert traces.kind[:3].tolist() == [14, 13, 12]
    np.testing.assert_allclose(
        traces.samples[:6].max(axis=1), [0.6, 0, 0.8, 0.6, 1, 0.8], atol=0.02
    )


def test_noise_has_the_stated_ratio_and_follows_the_seed():
    clean, one, same, other = (
        next(synthesise(SURVEY, TIME, snr=snr, seed=seed)).samples
        for snr, seed in ((np.inf, 0), (10, 0), (10, 0), (10, 1))
    )
    assert (one - clean).std() == pytest.approx(0.1, rel=0.1)
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_sampling_follows_the_size_of_the_survey():
    assert next(synthesise(SURVEY, TIME * 1e-4)).interval == pytest.approx(1e-7)


@pytest.mark.parametrize(
    ("time", "options", "cause"),
    [
        (TIME * np.nan, {}, "no ray arrives"),
        (TIME, {"frequency": 400, "interval": 1e-3}, "four samples"),
        (TIME, {"interval": 1e-9}, "sample coarser"),
    ],
)
def test_what_cannot_be_recorded_is_refused(time, options, cause):
    with pytest.raises(InputError, match=cause):
        next(synthesise(SURVEY, time, **options))
