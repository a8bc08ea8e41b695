"""LAS files as they come: read right, or refused by name."""

import gzip

import lasio
import numpy as np
import pytest

import vspinv
from tests.support import shared
from tests.wells.cases import las_text
from vspinv import InputError

DEPTH, VP, VS = np.array([[1000.0, 1000.5, 1001], [2500, 3000, 4000], [1200, 1600, 2300]])
DT, DTS = 304_800 / VP, 304_800 / VS
RANGE = "STRT.M 1000 :\nSTOP.M 1001 :\nSTEP.M 0.5 :"
PLAIN = las_text({"DEPT.M": DEPTH, "GR.API": 50, "DT.US/F": DT, "RHOB.G/C3": 2.4}, RANGE)
HEAD, ROWS = PLAIN.split("~ASCII\n")
VERSION_3 = (
    HEAD.replace("2.0 :", "3.0 :\nDLM. COMMA :").replace("~Curve", "~Log_Definition")
    + "~Core_Definition\nTOP.M :\n~Core_Data | Core_Definition\n5\n~Log_Data | Log_Definition\n"
    + ROWS.replace(" ", ",")
)
FORMS = {
    "falling": HEAD + "~A\n" + "\n".join(ROWS.splitlines()[::-1]),
    "wrapped": HEAD.replace("NO", "YES") + "~A\n" + ROWS.replace(" ", "\n"),
    "decimal commas": HEAD + "~A\n" + ROWS.replace(".", ","),
    "run on": HEAD + "~A\n" + ROWS.replace(" 50.000000", "-999.25"),
    "lower case": PLAIN.lower(),
    "bare commas": VERSION_3,
    "quoted text": VERSION_3.replace("50.000000", '"sand, fine"'),
    "empty cells": VERSION_3.replace("50.000000", ""),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "feet": las_text({"DEPTH.F": DEPTH / 0.3048, "AC.USEC/FT": DT, "DEN.KG/M3": 2400}),
    "per metre": las_text({"MD.m": DEPTH, "DTCO.µs/m": 1e6 / VP, "RHOZ.g/cm³": 2.4}),
    "velocity": las_text({"DEPT.M": DEPTH, "VP.KM/S": VP / 1e3, "ZDEN.GM/CC": 2.4}),
    "described": las_text(
        {"DEPT.M": DEPTH, "DTST.US/F": 220, "X1.US/F : Shear": DTS, "X2.US/F": DT}
        | {"DRHO.G/C3 : Density correction": 0.1, "X3.G/C3 : Bulk density": 2.4}
    ),
    "an unknown shear curve first": las_text(
        {"DEPT.M": DEPTH, "SFTT.US/F": DTS, "PFTT.US/F": DT, "RHOB.G/C3": 2.4}
    ),
    "two runs": las_text(
        {"DEPT.M": DEPTH, "DT.US/F": DT * [1, 1, np.nan], "DTCO.US/F": DT * [np.nan, np.nan, 1]}
        | {"DTXX.US/F": DTS, "RHOB.G/C3": 2.4}
    ),
    "undeclared commas": HEAD + "~A\n" + ROWS.replace(" ", ", "),
    "semicolons": HEAD + "~A\n" + ROWS.replace(" ", ";").replace(".", ","),
    "names and units": HEAD + "~A\nDEPT GR DT RHOB\nm API us/ft g/cc\n---- ----\n" + ROWS,
    "overflow": HEAD + "~A\n" + ROWS.replace(" 50.000000", "*********"),
    **{
        page: las_text({"ГЛУБ.М": DEPTH, "АК.мкс/м": 1e6 / VP, "RHOB.г/см3": 2.4}).encode(page)
        for page in ("utf-8", "cp1251", "cp866", "koi8-r")
    },
    "elevations": las_text({"DEPT.M": -DEPTH, "DT.MKS/M": 1e6 / VP, "RHOB.G/C3": 2.4}),
    "an empty twin": las_text(
        {"DEPT.M": DEPTH, "DT.US/F : run 1": np.nan, "DT.US/F : run 2": DT, "RHOB.G/C3": 2.4}
    ),
}


def read(tmp_path, text, curves=None):
    (tmp_path / "well.las").write_bytes(text.encode() if isinstance(text, str) else text)
    return vspinv.read_log(tmp_path / "well.las", curves)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_log(form, tmp_path, caplog):
    curves = read(tmp_path, FORMS[form])
    assert np.array([curves.md, 1 / curves.sonic]) == pytest.approx(np.array([DEPTH, VP]))
    assert curves.density == pytest.approx(2400)
    assert curves.shear is None or 1 / curves.shear == pytest.approx(VS)
    assert [each for each in caplog.records if each.levelname == "WARNING"] == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("DT.US/F", "SP.MV"), "no sonic among DEPT, GR, SP, RHOB"),
        (PLAIN.replace("DT.US/F", "DTS.US/F"), "no sonic among"),
        (PLAIN.replace("DT.US/F", "DT."), "DT has no unit"),
        (PLAIN.replace("DT.US/F", "DT.US/M"), "is about 101.6 US/M"),
        (PLAIN.replace("DEPT.M", "TIME.MS"), "indexed by time"),
        (PLAIN[:-12], "line 17: 3 values for 4 curves"),
        (PLAIN.replace("101.600000", "1o1.6"), "line 16: DT '1o1.6' is not a number"),
        (PLAIN + ROWS, "line 18: DEPT is null or turns back"),
        (PLAIN + PLAIN, "a second log"),
        (PLAIN.replace(RANGE, "STRT.M 5 :\nSTOP.M 9 :\nSTEP.M 2 :"), "describes other data"),
        (HEAD + "~A\nDEPT DT GR RHOB\n" + ROWS, "another order"),
        (HEAD, "~ASCII is absent"),
        ("depth,dt\n1000,100\n", "not a LAS well log"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_a_file_that_cannot_be_read_right_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=rf"well\.las.*{cause}"):
        read(tmp_path, text)


def test_a_file_that_ends_before_its_stop_is_read_with_a_warning(tmp_path, caplog):
    assert len(read(tmp_path, PLAIN.replace("STOP.M 1001", "STOP.M 1500")).md) == 3
    assert "STOP is 1500, not 1001" in caplog.text


def test_a_curve_and_its_unit_can_be_named(tmp_path):
    curves = read(tmp_path, PLAIN, {"vp": "gr.us/ft", "density": "none"})
    assert (1 / curves.sonic, curves.density) == (pytest.approx(304_800 / 50), None)
    with pytest.raises(InputError, match="no curve DTX among"):
        read(tmp_path, PLAIN, {"sonic": "DTX"})


@pytest.mark.parametrize(
    ("name", "top", "slowness", "count"),
    [
        ("las/1001178549.las", 1783.5 * 0.3048, 55.1 / 0.3048, 5),
        ("las/comma_decimal_mark.las", 1669.75, 123.45, 3),
        ("las/encodings_utf16lebom.las", 1669.75, 123.45, 3),
        ("las/sample.las", 1669.75, 123.45, 3),
        ("las/sample_3.0.las", 1669.75, 123.45, 3),
    ],
)
def test_lasio_s_samples(name, top, slowness, count):
    curves = vspinv.read_log(shared(f"field/{name}"))
    assert (curves.md[0], 1e6 * curves.sonic[0], len(curves.md)) == pytest.approx(
        (top, slowness, count)
    )


def test_a_sonic_of_nulls_is_no_sonic():
    with pytest.raises(InputError, match="no sonic: DT holds only nulls"):
        vspinv.read_log(shared("field/las/sample_2.0_wrapped.las"))


def test_f3_with_its_undeclared_nulls_agrees_with_lasio():
    path = shared("field/wells/f3_logs.las")
    theirs, ours = lasio.read(path)["DT"][::-1], vspinv.read_log(path)
    np.testing.assert_allclose(ours.sonic * 304_800, np.where(theirs > 0, theirs, np.nan))


def test_a_null_with_no_sign_is_no_slow_rock(tmp_path):
    assert np.isnan(
        read(tmp_path, las_text({"DEPT.M": DEPTH, "DT.US/F": [99, 999.25, 99]})).sonic[1]
    )


@pytest.mark.parametrize(
    ("unit", "reading", "cure"), [("US/F", 400, "US/M"), ("US/M", 122, "US/F")]
)
def test_a_sonic_under_the_other_unit_is_doubted(unit, reading, cure, tmp_path, caplog):
    read(tmp_path, las_text({"DEPT.M": [1000, 1100], f"DT.{unit}": reading}))
    assert cure in caplog.text


@pytest.mark.parametrize(
    ("header", "kb", "is_doubted"),
    [
        ("PDAT. GL :\nEPD.M 60 :\nLMF. KB :\nAPD.M 5 :", 65, False),
        ("PDAT. Ground Level :\nEGL.F 200 :\nAPD.F 20 :", 220 * 0.3048, False),
        ("PDAT. MSL :\nEPDAT. 0.0 :\nLGMEA. KB :\nAPDAT. 25 :", 25, False),
        ("LMF. Ground level :\nEKB.M 69 :\nEGL.M 60 :", 60, False),
        ("LMF. Drill Floor :\nEKB.M 0.00 :\nEDF.M 67 :\nEPD.M 60 :\nAPD.M 7 :", 67, False),
        ("PDAT. G.L. :\nEPD.M 60 :\nLMF. G.L. :\nEKB.M 69 :", 60, False),
        ("LMF. MSL :\nEKB.M 30 :", 0, False),
        ("EKB.M :\nEKB.M 31.5 :\nEKB.M :\nEKB.M -999.25 :", 31.5, False),
        ("EKB. 98.4 FT :", 98.4 * 0.3048, False),
        ("EKB.M 31,5 :", 31.5, False),
        ("PDAT. GL :\nEPD.M 310 :\nEKB.M 6 :", 316, False),
        ("EKB.M 25 :\nEGL.M -80 :", 25, False),
        ("PDAT. GL :\nLMF. KB :\nAPD.M 5 :", np.nan, False),
        ("LMF. KB :\nEKB.M 65 :\nEPD.M 60 :\nAPD.M 65 :", 65, True),
        ("LMF. KB :\nEKB.M 25 :\nEKB.M 34 :", 25, True),
        ("EKB.M 25 :\nEKB.M 34 :", 25, True),
        ("APD.M 5 :", 5, True),
    ],
)
def test_the_elevation_of_the_log_s_zero(header, kb, is_doubted, tmp_path):
    curves = read(tmp_path, las_text({"DEPT.M": DEPTH, "DT.US/F": DT}, header))
    assert (curves.kb, bool(curves.kb_doubt)) == (pytest.approx(kb, nan_ok=True), is_doubted)


@pytest.mark.parametrize(
    "impostor",
    [
        {"RHOM.G/C3": 2.65},
        {"RHOMAA.G/C3": 2.65},
        {"DEN.G/C3 : Grain density": 2.65},
        {"DTS_1.US/F : Smoothed sonic": DT},
        {"DTSM.US/F": 1.01 * DT},
        {"DT.US/F : Matrix transit time": 55.5},
        {"DTC.US/F : filtered": 1.02 * DT},
    ],
    ids=lambda curves: next(iter(curves)),
)
def test_a_curve_is_not_taken_for_another(impostor, tmp_path, caplog):
    gap = np.array([np.nan, 1, 1])
    true = {"DTCO.US/F": DT * gap, "DTS.US/F": DTS * gap, "RHOB.G/C3": 2.4 * gap}
    found = read(tmp_path, las_text({"DEPT.M": DEPTH} | impostor | true))
    assert np.array([1 / found.sonic, 1 / found.shear])[:, 1:] == pytest.approx(
        np.array([VP, VS])[:, 1:]
    )
    assert found.density == pytest.approx(2400 * gap, nan_ok=True) and not caplog.records


@pytest.mark.parametrize("seed", range(5))
def test_two_sonics_conflict_only_if_they_differ_by_more_than_their_noise(seed, tmp_path, caplog):
    rng, depth = np.random.default_rng(seed), np.arange(600.0)
    sonic = np.repeat(rng.uniform(60, 140, 30), 20)
    for factor, count in ((1.02, 0), (np.where(depth < 200, 1.25, 1), 1)):
        other = np.roll(sonic, 2) * factor * rng.normal(1, 0.04, len(depth))
        read(tmp_path, las_text({"DEPT.M": depth, "DTCO.US/F": sonic, "DTLN.US/F": other}))
        assert len(caplog.records) == count


def test_a_range_in_another_unit_conflicts_only_if_it_is_not_converted(tmp_path, caplog):
    read(tmp_path, PLAIN.replace(RANGE, "STRT.FT 3280.84 :\nSTOP.FT 3284.12 :\nSTEP.FT 1.6404 :"))
    assert not caplog.records
    read(tmp_path, PLAIN.replace("DEPT.M", "DEPT.FT"))
    assert "STRT is in M, but DEPT is read in FT" in caplog.text
    with pytest.raises(InputError, match="units conflict"):
        read(tmp_path, las_text({"DEPT.F": 10 * DEPTH, "TVD.M": 10 * DEPTH, "DT.US/F": DT}))


def test_runs_are_spliced_in_depth(tmp_path, caplog):
    def run(number, curves, depths, values):
        rows = "".join(f"{depth} {values}\n" for depth in depths)
        title = f"Log_Definition[{number}]"
        return f"~{title}\n{curves}\n", f"~Log_Data[{number}] | {title}\n{rows}"

    runs = (
        run(1, "DEPT.M :\nRHOB.G/C3 :", np.arange(100, 130, 0.1), 2.4),
        run(2, "DEPT.M :\nDT.US/M :", np.arange(100, 115, 0.5), 400),
        run(3, "DEPT.FT :\nDT.US/F :", np.arange(378, 426, 1), 76.2),
    )
    definitions, data = map("".join, zip(*runs, strict=True))
    curves = read(tmp_path, f"~V\nVERS. 3.0 :\n~W\nSTRT.M 100 :\nSTOP.M 130 :\n{definitions}{data}")
    read_rows = np.isfinite(curves.sonic)
    assert 1 / curves.sonic[read_rows] == pytest.approx(
        np.where(curves.md < 115, 2500, 4000)[read_rows]
    )
    assert read_rows.sum() >= 78 and curves.density == pytest.approx(2400) and not caplog.records
