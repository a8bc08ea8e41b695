"""Each form of table gives the clean table's picks, or a refusal with its cure."""

import gzip
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.traces.segy_files import segy, source, traces
from tests.support import parse
from vspinv import limits
from vspinv.errors import InputError
from vspinv.io.picks import read_picks
from vspinv.io.tables.reader import TableOptions, read_table
from vspinv.io.tables.writer import TableWriter

HEAD, ROWS = "offset,depth,time\n", "-1524,304.8,0.75\n762,1219.2,0.625\n0,1524,0.5\n"
CLEAN = HEAD + ROWS
FIRST, SECOND, THIRD = ROWS.splitlines(keepends=True)
SPACED, IN_MS = ROWS.replace(",", "   "), "-1524,304.8,750\n762,1219.2,625\n0,1524,500\n"
NOTED = "offset,depth,time,note\n" + ROWS.replace("\n", ",côté\n")


def picks_of(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_picks(source(data), TableOptions(**options))


SAME = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        name: NOTED.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that align": "offset\tdepth\ttime\n" + ROWS.replace(",", "\t\t"),
    "aligned spaces": "  offset  depth time\n" + SPACED,
    "spaced names with units": "Source X (m)   Receiver Depth (m)   Time (s)\n" + SPACED,
    "spaces before units": "Offset (m) Depth [m] Time (s)\n" + SPACED,
    "pipes": CLEAN.replace(",", " | "),
    "Markdown": re.sub("(?m)^(.+)$", r"|\1|", (HEAD + "---,---,---\n" + ROWS).replace(",", "|")),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "thousands": HEAD + '"-1,524",304.8,0.75\n762,"1,219.2",0.625\n0,"1,524",0.5',
    "European thousands": "offset;depth;time\n-1.524;304,8;0,75\n762;1.219,2;0,625\n0;1 524;0,5",
    "case and spaces": " OFFSET , Depth,TIME \n" + ROWS.replace(",", " , "),
    "titles": "Well 15/9-F-11, picks of 2019\nKB elevation,25.0\nDepth, time and offset\n\n"
    + CLEAN,
    "a title that is a number": "2019\n3\n" + CLEAN,
    "a spreadsheet's title": "Walkaway,,\n,,\n" + CLEAN + ",,\n",
    "comments": "# depth,time\n" + HEAD + FIRST + "  # 1,2,3\n\n" + SECOND + THIRD,
    "comments after rows": "offset depth time\n" + SPACED.replace("\n", "  # checked\n"),
    "a header as a comment": "# Well 7\n# offset depth time\n" + SPACED,
    "a row of units": HEAD + "m,(m),[ms]\n" + IN_MS,
    "units twice": "offset,Depth (m),time_ms\nm,m,ms\n" + IN_MS,
    "full-width digits": CLEAN.replace("0.75", "０．７５"),
    "a row of dashes": HEAD + "-,-,-\n" + ROWS,
    "a repeated header": HEAD + FIRST + HEAD + HEAD + SECOND + THIRD,
    "joined, with other headers": HEAD + FIRST + "\ufeffRun 2\nTime_ms;rz;sx;sy\n625;1219,2;762;0\n"
    "# last\ndepth time\n1524 0.5",
    "joined, with headers as comments": "# offset depth time\n-1524 304.8 .75\n"
    "# depth offset time\n1219.2 762 .625\n1524 0 .5",
    "quoted": re.sub("([^,\n]+)", r'"\1"', CLEAN),
    "wrapped headings": '"Offset\n(m)",depth,"Time\n(ms)"\n' + IN_MS,
    "trailing empty columns": CLEAN.replace("\n", ",,,\n"),
    "trailing delimiters on rows only": HEAD + ROWS.replace("\n", ",\n"),
    "an unnamed index": "," + HEAD + "0," + FIRST + "1," + SECOND + "2," + THIRD,
    "a remark on some rows": "offset,depth,time,remark\n" + FIRST[:-1] + ",weak\n" + SECOND + THIRD,
    "text that reads as a title": "id\ta\tb\tc\toffset\tdepth\ttime\n"
    + re.sub("(?m)^(?=.)", "run: a\tsee page 3\tx\ty\t", ROWS.replace(",", "\t")),
    "spaced text that reads as a title": "id offset depth time\n"
    + re.sub("(?m)^(?=.)", "run=a ", SPACED),
    "Fortran": HEAD + "-1.524D+03,3.048d2,7.5D-01\n" + SECOND + THIRD,
    "typographic minus": CLEAN.replace("-", "−"),
    "ms": "offset,depth,time_ms\n" + IN_MS,
    "feet and microseconds": "Offset (ft),Depth [feet],Time (µs)\n"
    "-5000,1000,75e4\n2500,4000,625e3\n0,5000,5e5",
    "km, mm and ns": "offset_km,depth/mm,time ns\n"
    "-1.524,304800,75e7\n.762,1219200,625e6\n0,1524e3,5e8",
    "other names": "source_x,TVD,FB_PICK,Phase\n" + ROWS.replace("\n", ",qP\n"),
    "our name beats another": "offset,depth,time,pick\n" + ROWS.replace("\n", ",9\n"),
}


def assert_clean(picks):
    np.testing.assert_allclose(picks.survey.source, [[-1524, 0, 0], [762, 0, 0], [0, 0, 0]])
    np.testing.assert_allclose(picks.survey.receiver[:, 2], [304.8, 1219.2, 1524])
    np.testing.assert_allclose(picks.time, [0.75, 0.625, 0.5])
    assert picks.survey.wave.tolist() == ["P"] * 3


@pytest.mark.parametrize("form", SAME)
def test_form_gives_the_clean_picks(form, caplog):
    assert_clean(picks_of(SAME[form])[0])
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,c\n" + ROWS, {"columns": (("offset", "A"), ("depth", "b"), ("time", "3"))}),
        (HEAD + IN_MS, {"columns": (("time_ms", "time"),)}),
        ('offset,depth,"P break, ms"\n' + IN_MS, {"columns": (("time", "P break, ms"),)}),
        (CLEAN.replace(",1", ",-1").replace(",3", ",-3"), {"columns": (("rz", "depth*-1"),)}),
        ("700\n" + SPACED, {"names": ("offset", "depth", "time")}),
        (ROWS, {"names": ("offset", "depth", "time")}),
        ("Title\n2\nSx\nSy\n" + SPACED, {"names": ("offset", "depth", "time")}),
        ("time,offset,depth\n" + ROWS, {"names": ("offset", "depth", "time")}),
        (SPACED.replace(".", ","), {"columns": (("time", "3"), ("sx", "1"), ("rz", "2"))}),
        (NOTED.replace("côté", "шум").encode("cp1251"), {"encoding": "cp1251"}),
    ],
)
def test_options_settle_it(text, options, caplog):
    assert_clean(picks_of(text, **options)[0])
    assert not caplog.records


def test_a_constant_fills_its_column():
    picks, _ = picks_of(
        "depth,time,offset\n100,.1,165\n200,.2,\n", constants=(("offset_ft", "1000"),)
    )
    assert picks.survey.source[:, 0].tolist() == [304.8, 304.8]


def test_a_decimal_mark_in_doubt_is_asked_for():
    text = "depth\ttime_us\n1,250\t800\n"
    with pytest.raises(InputError, match=r"line 2: depth '1,250' .*--decimal"):
        picks_of(text)
    assert picks_of(text, decimal=",")[0].survey.receiver[0, 2] == 1.25


@pytest.mark.parametrize(
    "null", ["", "NaN", "-999.25", "-9999", "-9999.0", "3.4e38", "3.4028235E+38", "#N/A"]
)
def test_null_is_no_pick(null):
    picks, _ = picks_of(f"offset,depth,time_ms\n{IN_MS}5,5,{null}\n")
    assert len(picks) == 4
    assert_clean(picks.timed())


REFUSED = {
    "empty": ("", "empty"),
    "only comments": ("# nothing\n\n", "empty"),
    "only a header": (HEAD, "empty"),
    "no time": ("offset,depth\n1,2\n", "no column time among offset, depth.*--column time="),
    "no depth": ("offset,time\n1,2\n", "no column rz or depth"),
    "measured depth": ("offset,MD,time\n1,200,.1\n", "--deviation"),
    "no header": (ROWS, "line 1: .*--names"),
    "rows before the header": (ROWS + CLEAN, "line 1: .*--names"),
    "text in a number": (CLEAN + "1,2,0.5s\n", "line 5: time '0.5s' is not a number"),
    "a row of text": (HEAD + FIRST + "a,b,c\n" + SECOND, "line 3: time 'c' is not a number"),
    "an underscore": (CLEAN + "1_0,2,3\n", "line 5: offset '1_0'"),
    "a spreadsheet's error": (CLEAN + "#DIV/0!,2,3\n", "line 5: offset '#DIV/0!'"),
    "an empty position": (CLEAN + "1,,3\n", "line 5: depth is empty"),
    "an infinite time": (CLEAN + "1,2,inf\n", "line 5: time is infinite"),
    "a short row": (CLEAN + "1,2\n", "line 5: 2 cells where 3"),
    "a long row": (CLEAN + "1,2,0,5\n", "line 5: 4 cells where 3"),
    "a gap in aligned spaces": ("offset depth time note\n1 0.5 x\n", "line 2: 3 cells where 4"),
    "an open quote": (CLEAN + '1,2,"3\n', "line 5: a quote is never closed"),
    "mixed decimal marks": (
        "depth;time\n100;0,05\n200;0,1\n300;0.15",
        "line 4: .*one decimal mark",
    ),
    "a failed filter": (CLEAN + "# error: cut short\n" + CLEAN, "line 5: .*incomplete.*cut short"),
    "a failed filter far down": (HEAD + ROWS * 500 + "# error: x\n", "line 1502: .*incomplete"),
    "ms with no unit": (HEAD + IN_MS, "velocity is 2.3 m/s.*time_ms"),
    "ms in one joined table": (CLEAN + ROWS + HEAD + IN_MS, "line 9 and on.*time_ms"),
    "mm with no unit": ("depth,time\n48.8,0.000018\n", "unit of the lengths"),
    "km/s with no unit": ("angle,velocity\n0,3.1\n", "velocity_km_s"),
    "sigma in ms": ("depth,time,sigma\n1000,.5,2\n", "sigma_ms"),
    "an unknown unit": ("depth (fathoms),time\n100,.1\n", "unit of 'depth .fathoms.'.*--column"),
    "two times": ("depth,time_s,time_ms\n100,.1,90\n", "both 'time_s' and 'time_ms'.*--column"),
    "an unknown wave": ("depth,time,wave\n100,.1,Love\n", "line 2: wave 'LOVE' is not one of"),
    "no picks": ("depth,time\n100,\n", "no row has a time"),
    "SEG-Y": (segy(), "SEG-Y, SU or other traces where a table"),
    "SEG-Y with ASCII text": (segy(text="ascii"), "SEG-Y, SU or other traces where a table"),
    "SU": (traces(), "SEG-Y, SU or other traces where a table"),
    "a workbook": (b"PK\x03\x04" + bytes(99), "Excel"),
    "a NUL": (CLEAN + "1,2\0,3\n", "line 5: binary data"),
    "a long line": (HEAD + "1" * (limits.LINE_LENGTH + 1), "line 2: longer than the limit"),
    "too many columns": ("a," * (limits.COLUMNS + 1) + "\n1", "columns are over the limit"),
    "too many unnamed columns": ("1," * (limits.COLUMNS + 1), "columns are over the limit"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_refusal(form):
    data, message = REFUSED[form]
    with pytest.raises(InputError) as refusal:
        picks_of(data)
    assert re.search(message, str(refusal.value))


@pytest.mark.parametrize(
    "text", ["sx,rz,time_ns\n5,1,40\n", "offset_mm,depth_mm,time_us\n10,48.8,18\n"]
)
def test_radar_and_small_samples_are_legitimate(text):
    assert picks_of(text)[0].time[0] in (4e-8, 1.8e-5)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("depth,time\n-100,.05\n-200,.1\n", "above its source"),
        ("depth,time\n100,.2\n200,.15\n300,.1\n400,.05\n", "earlier with depth.*--header rz=41"),
        ("offset_yd,depth,time\n100,100,.1\n", "sx is taken as 0 and 'offset_yd'"),
        ("source_elev,depth,time\n10,100,.1\n", "sz is taken as 0"),
        ("depth,time\n100,-1\n200,.1\n", "line 2: a time of 0 or less is no pick"),
        (NOTED.replace("côté", "шум").encode("cp1251"), "--encoding"),
    ],
)
def test_warning(text, warning, caplog):
    picks_of(text)
    (record,) = caplog.records
    assert re.search(warning, record.getMessage())


def test_a_velocity_field_keeps_its_angles_and_signs():
    picks, _ = picks_of("angle,velocity_km_s\n-30,2\n90,3\n150,4\n")
    np.testing.assert_allclose(picks.survey.distance / picks.time, [2000, 3000, 4000])
    east, _, down = (picks.survey.chord / picks.survey.distance[:, None]).T
    np.testing.assert_allclose(np.degrees(np.arctan2(-east, down)), [-30, 90, 150])


SGT = "3 # sensors\n#x y\n0 1.5\n10 0\n20 -2\n2 # data\n#s g t err\n"
SGT += "1 3 0.02 0.001\n3 2 0.01 0.002\n0\n"


def test_sgt_has_its_vertical_up_and_counts_from_1():
    picks, _ = picks_of(SGT)
    assert picks.survey.source.tolist() == [[0, 0, -1.5], [20, 0, 2]]
    assert picks.survey.receiver.tolist() == [[20, 0, 2], [10, 0, 0]]
    assert (picks.time.tolist(), picks.sigma.tolist()) == ([0.02, 0.01], [0.001, 0.002])


def test_sgt_in_three_dimensions_with_invalid_data():
    picks, _ = picks_of("2\n# x y z\n0 1 0\n3 4 -50\n2\n# g s t valid\n2 1 .02 1\n1 2 .03 0\n")
    assert picks.timed().survey.receiver.tolist() == [[3, 4, 50]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 3 0.02", "0 3 0.02", "line 8: sensor 0 does not exist"),
        ("2 # data", "1", "line 9: more data than counted"),
        ("0.002\n0\n", "0.002\n" + SGT, "one by one"),
        ("3 # sensors", "999999999999", "check the count of sensors"),
        ("3 2 0.01 0.002\n0\n", "", "cut short after 1"),
    ],
)
def test_bad_sgt(old, new, message):
    with pytest.raises(InputError, match=message):
        picks_of(SGT.replace(old, new))


def written(columns):
    stream = io.BytesIO()
    TableWriter(stream).write(columns)
    return stream.getvalue()


def test_unknown_columns_pass_untouched_and_joined_tables_get_their_defaults():
    _, table = picks_of(
        "Well ID,Offset (km),depth,time_ms,vp\n007,1,100,500,1.50\n"
        "sx,sz,rz,time,wave\n5,6,70,.1,qsv"
    )
    assert written(table.columns()).decode().splitlines() == [
        "Well ID,sx,rz,time,vp,sz,wave",
        "007,1000,100,0.5,1.50,0,P",
        ",5,70,0.1,,6,SV",
    ]


@given(st.lists(st.text(" ,;\"'#\n|\t$`()=aé1"), min_size=1, max_size=5), st.booleans())
def test_text_survives_a_round_trip(notes, is_first):
    columns = {"note": np.array(notes), "depth": np.arange(len(notes)), "time": 0.5}
    data = written(columns if is_first else dict(reversed(columns.items())))
    assert read_table(source(data)).text("note").tolist() == notes


@given(st.lists(st.floats(-1e7, 1e7) | st.sampled_from([-999.25, -9999, np.nan]), min_size=1))
def test_numbers_survive_a_round_trip(values):
    data = written({"sx": np.array(values, float), "rz": 1})
    for found in (parse(data)["sx"], read_table(source(data)).numbers("sx")):
        np.testing.assert_allclose(found, values, rtol=6e-12)
        np.testing.assert_allclose(found, values, rtol=0, atol=6e-8)


@pytest.mark.parametrize("kept", range(16, 30))
def test_a_table_that_a_signal_cuts_within_a_row_is_refused_as_incomplete(kept):
    class Cut(io.BytesIO):
        def write(self, data):
            if len(data) < 1000:
                return super().write(data)
            super().write(data[: kept - 1000])
            raise KeyboardInterrupt

    writer = TableWriter(stream := Cut())
    with pytest.raises(KeyboardInterrupt):
        writer.write({"offset": np.arange(2000), "depth": 9, "time": 0.5, "status": "ok"})
    writer.fail("interrupted")
    with pytest.raises(InputError, match=r"incomplete.*interrupted"):
        picks_of(stream.getvalue())
