"""Any fit's result goes where a model does, and any record gives its columns."""

import io

import numpy as np
import pytest

import vspinv

ROCK = vspinv.Thomsen(2500, 1250, 0.1, 0.1)
SURVEY = vspinv.Survey.walkaway(
    np.r_[-900:0:150, 150:901:150], [500, 550, 600], azimuths=[0, 60, 120]
)
PICKS = vspinv.traveltimes(ROCK, SURVEY).picks()
WELL = np.outer(np.arange(0.0, 41, 5), [0, 0, 1])
CROSSHOLE = vspinv.traveltimes(ROCK, vspinv.Survey.between(WELL[:, None], np.add(WELL, [30, 0, 0])))
FITS = {
    "interval": lambda: vspinv.fit_interval(PICKS),
    "apparent": lambda: vspinv.fit_apparent(PICKS),
    "tilt": lambda: vspinv.fit_tilt(PICKS.take(SURVEY.deepest == 600)),
    "slowness": lambda: vspinv.fit_slowness(PICKS.take(SURVEY.source[:, 0] == 0), flat=True),
    "tensor": lambda: vspinv.fit_tensor(PICKS),
    "tomography": lambda: vspinv.tomography(CROSSHOLE.picks(), cell=10.0),
}


@pytest.mark.parametrize("name", FITS)
def test_a_result_predicts_its_picks_and_is_exported_as_its_table_is(name, tmp_path):
    result, picks = FITS[name](), CROSSHOLE if name == "tomography" else PICKS
    np.testing.assert_allclose(
        vspinv.traveltimes(result, picks.survey).time, picks.time, rtol=0.003
    )
    vspinv.write_model(result, tmp_path / "model.csv")
    columns = vspinv.columns_of(result)
    assert ",".join(columns) == (tmp_path / "model.csv").read_text().partition("\n")[0]
    assert len({values.shape for values in columns.values()}) == 1 and len(repr(result)) < 700 * (
        len(result) if isinstance(result, list) else 1
    )
    if name != "apparent":
        stream = io.BytesIO()
        vspinv.export_model(result, stream, "npz", offsets=[0, 10], depths=[10, 20])
        np.testing.assert_allclose(np.load(io.BytesIO(stream.getvalue()))["vp"], 2.5, rtol=0.01)


def test_a_fit_corrects_checkshots_to_the_vertical():
    far = PICKS.take(SURVEY.source[:, 1] == 900)
    table = vspinv.time_depth(far, model=FITS["interval"]())
    np.testing.assert_allclose(vspinv.columns_of(table)["time"], [0.2, 0.22, 0.24], atol=1e-5)


def test_records_are_data_frames_with_short_reprs():
    import pandas as pd

    (traces,) = vspinv.synthesise(SURVEY, PICKS.time)
    for record in (SURVEY, PICKS, vspinv.traveltimes(ROCK, SURVEY), traces, vspinv.pick(traces)):
        assert len(pd.DataFrame(vspinv.columns_of(record))) == len(SURVEY)
        assert len(repr(record)) < 600
    assert "time=<array of shape (108,)>" in repr(PICKS)
    with pytest.raises(TypeError, match="not a table"):
        vspinv.columns_of(vspinv.Tracing())
