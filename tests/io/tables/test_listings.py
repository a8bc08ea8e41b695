"""Checkshot listings in contractors' layouts and words: read right, or refused by name."""

import re

import numpy as np
import pytest

from tests.io.tables.test_table_forms import written
from tests.io.traces.segy_files import source
from tests.wells.cases import las_text
from vspinv import InputError, TableOptions
from vspinv.io.picks import read_picks
from vspinv.workflows.corrections import corrected_columns
from vspinv.workflows.wells import time_depth_of

# A leaning well whose floor is 30 m above the sea, shot from 600 m away. Z is from the sea.
Z = np.array([800.0, 950, 1100, 1300, 1450, 1700])
T = np.cumsum(np.diff(Z, prepend=0) / [1900, 2300, 2500, 2450, 2900, 3100])
MD, SLANT, FT = 30 + Z + (Z - 700) ** 2 / 9000, T * np.hypot(1, 600 / Z), 1 / 0.3048
V_INT, LEVEL = np.diff(Z, prepend=0) / np.diff(T, prepend=0), np.arange(1, 7)


def rows(form, *columns, only=slice(None)):
    lines = [form.format(*row) + "\n" for row in zip(*np.broadcast_arrays(*columns), strict=True)]
    return "".join(lines[only])


def pages(head, form, *columns):
    first, second = (rows(form, *columns, only=it) for it in (slice(4), slice(4, None)))
    return head.format(1) + first + head.format(2) + second


PLAIN, IN_FEET = rows("{:.1f} {:.2f}", Z, 2e3 * T), rows("{:.2f} {:.2f}", Z * FT, 2e3 * T)
WIDE = "{:5d}{:11.1f}{:11.1f}{:11.2f}{:11.2f}{:11.0f}"
LISTINGS = {
    "five lines of headings": """
LEVEL   MEASURED     VERTIC   OBSERVED     VERTIC    AVERAGE
NUMBER     DEPTH      DEPTH     TRAVEL     TRAVEL   VELOCITY
            FROM       FROM       TIME       TIME    SRD/GEO
              DF        SRD               SRD/GEO
               M          M         MS         MS        M/S
"""
    + rows(WIDE, LEVEL, MD, Z, 1e3 * SLANT, 1e3 * T, Z / T),
    "pages with titles and form feeds": pages(
        "\fCOMPANY : NORTH OIL      WELL : 7/11-A 3      PAGE {}\n"
        "KB 30.0 m   Water depth 85.0 m\n\n"
        "Level   Measured  Vert depth  One-way    Two-way    Interval\n"
        "           depth  below MSL      time       time    velocity\n"
        "             [m]        [m]      [ms]       [ms]       [m/s]\n" + "=" * 60 + "\n",
        *(WIDE, LEVEL, MD, Z, 1e3 * T, 2e3 * T, V_INT),
    )
    + "\n*** End of listing ***\n",
    "a page break with no headings": "TVDSS TWT\n"
    + PLAIN.replace("\n1300", "\n\n- Page 2 -\n1300"),
    "the datum on the first page only": pages(
        "Page {}\nTVD TWT\n", "{:.1f} {:.2f}", Z + 30, 2e3 * T
    ).replace("TWT\n", "TWT\n30.0 0.00\n", 1),
    "intervals between the levels": "   MD    TVDSS     OWT    Delta Z   Int vel    Avg vel\n"
    + rows(
        "                         {:7.1f}   {:7.1f}\n{:6.1f} {:7.1f}  {:7.5f}{:30.1f}",
        *(np.diff(Z, prepend=0), V_INT, MD, Z, T, Z / T),
    ),
    "intervals in a spreadsheet": "Depth below datum (m),One-way time (ms),Interval velocity\n"
    + rows(",,{:.0f}\n{},{:.2f},", V_INT, Z, 1e3 * T),
    "no interval at the first level": "  TVDSS       TWT      VINT\n  800.0    842.11\n"
    + rows("{:7.1f}{:10.2f}{:10.1f}", Z, 2e3 * T, V_INT, only=slice(1, None)),
    "remarks on some rows": "  TVDSS       TWT   Formation\n"
    + rows("{:7.1f}{:10.2f}   {}", Z, 2e3 * T, ["", "Top Utsira Fm", "", "", "Base chalk", ""]),
    "stacked in a spreadsheet": "Checkshots,,,\nMeasured,Vertical,Raw,Two-way\n"
    "depth,depth,time,time\n,SRD,,\nft,ft,ms,ms\n"
    + rows("{:.1f},{:.2f},{:.1f},{:.2f}", MD * FT, Z * FT, 1e3 * SLANT, 2e3 * T),
    "stacked with tabs": "TVD\tTwo-Way\nSubsea\tTime\n(ft)\t(msec)\n" + IN_FEET.replace(" ", "\t"),
    "stacked in comments": "# TVDSS TWT\n# ft ms\n" + IN_FEET,
    "numbered columns": "MD TVDSS OWT TWT\n1 2 3 4\n"
    + rows("{:.1f} {:.1f} {:.5f} {:.5f}", MD, Z, T, 2 * T),
    "a legend of strange names": "DKB = measured depth from KB (m)\n"
    "DGD = vertical depth from datum (m)\nTGD = vertical time from datum (ms)\n"
    "TO = observed time (ms)\n\nDKB DGD TO TGD\n"
    + rows("{:.1f} {:.1f} {:.2f} {:.2f}", MD, Z, 1e3 * SLANT, 1e3 * T),
    "a legend that gives the units": "Z - depth below sea level, in feet\nT - two-way time, in ms\n"
    "Z T\n" + IN_FEET,
    "a legend in place of headings": "# Column 1: TVDSS (ft)\n# Column 2: TWT (ms)\n" + IN_FEET,
    **{
        title: f"{title}\nTVDSS TWT\n{IN_FEET}"
        for title in (
            "All depths are in feet below sea level",
            "# Units: ft, ms",
            "DEPTH_UNIT = FT",
            "Well 4 (depths in ft, times in msec)",
            "Unit system : Imperial",
            "Depths are measured from MSL in feet",
        )
    },
    "units in a footer": f"TVDSS TWT\n{IN_FEET}\nNote: depths in feet\n",
    "a unit on one depth": "MD (ft),TVDSS,TWT\n" + rows("{},{},{}", MD * FT, Z * FT, 2e3 * T),
    "one column of units": "tvdss,uom,twt\n" + rows("{},FT,{}", Z * FT, 2e3 * T),
    "units twice": "TVDSS (ft),TWT (ms),Depth unit,Time type\n"
    + rows("{},{},ft,TWT", Z * FT, 2e3 * T),
    "as release 54d41b3 passed units on": "depth,time,Depth Unit,Time Unit\n"
    + rows("{},{},m,ms", Z, T),
    "a unit of rock": "TVDSS,TWT,Unit\n" + rows("{},{},Hod", Z, 2e3 * T),
    "units that vary": "TVDSS,Depth UOM,TWT\n"
    + rows("{},{},{}", Z * np.repeat([1, FT], 3), np.repeat(["m", "ft"], 3), 2e3 * T),
    "feet by the velocity": "TVDSS,OWT,Vavg (ft/s)\n" + rows("{},{},{}", Z * FT, T, Z * FT / T),
    "both units": "TVDSS (m),TVDSS (ft),TWT (s),TWT (ms)\n"
    + rows("{},{:.1f},{:.5f},{:.2f}", Z, Z * FT, 2 * T, 2e3 * T),
    "slant beside two-way": "TVDSS,Time,TWT\n" + rows("{},{:.4f},{:.5f}", Z, SLANT, 2 * T),
    "slant under our own name": "tvdss,time,twt\n" + rows("{},{:.4f},{:.5f}", Z, SLANT, 2 * T),
    "slant beside vertical": "TVDSS;First break [ms];Vertical time [ms]\n"
    + rows("{};{:.2f};{:.2f}", Z, 1e3 * SLANT, 1e3 * T).replace(".", ","),
    "a vertical time known only by the velocity": "TVDSS T Q7 VAVG\n"
    + rows("{} {:.2f} {:.2f} {:.0f}", Z, 1e3 * SLANT, 1e3 * T, Z / T),
    "a correction is no corrected time": "TVDSS,OWT,Time corr\n"
    + rows("{},{},{}", Z, T, (SLANT - T) / 10),
    "a vertical time beside an offset": "Offset,TVDSS,Vertical time (s)\n"
    + rows("600,{},{}", Z, T),
    "side by side": "TVDSS TWT TVDSS TWT\n"
    + rows("{} {} {} {}", Z[:3], 2 * T[:3], Z[3:], 2 * T[3:]),
    "an offset, a source depth and a corrected time": "TVD TVDSS OFFSET SRC_DEPTH T TC V-AVG\n"
    + rows("{} {} 600 5 {:.5f} {:.5f} {:.1f}", Z + 30, Z, SLANT - 0.003, T, Z / T),
    "no time by name": "Depth T1 T2 Vave\n"
    + rows("{} {:.2f} {:.2f} {:.0f}", Z, 1e3 * SLANT, 1e3 * T, Z / T),
    "a plain time that its intervals bear out": "Depth Time Vint\n" + rows("{} {} {}", Z, T, V_INT),
    "in a box": "| Vert. | 2-way |\n| depth (MSL) | time |\n| m | ms |\n+---+---+\n"
    + rows("| {} | {:.2f} |", Z, 2e3 * T),
    "headings over groups": "      Depth (ft)          Time (ms)\n"
    "     MD    TVDSS        OWT      TWT\n"
    + rows("{:7.1f}{:9.2f}{:11.2f}{:9.2f}", MD * FT, Z * FT, 1e3 * T, 2e3 * T),
    "a table that is continued": pages("Table 3.{}\nTVDSS TWT\nF MS\n", "{} {}", Z * FT, 2e3 * T),
    "a legend in columns": "TVD  depth below MSL [ft]\nT    two-way time [ms]\n\nTVD T\n" + IN_FEET,
    "words run together": "TrueVerticalDepthSubSea,TwoWayTravelTime\n" + rows("{},{}", Z, 2e3 * T),
    "points": "X Y Z TWT\n" + rows("435000.1 6478000.2 {} {:.2f}", -Z, 2e3 * T),
    "a database": "depth,depth_uom,time,time_uom,time_type\n"
    + rows("{},ft,{},ms,TWT", Z * FT, 2e3 * T),
    "LAS in feet": las_text(
        {"DEPT.F : 1 Measured depth": MD * FT, "TVD.F : 2 True vertical depth from MSL": Z * FT}
        | {"TIME.MS : 3 Two-way travel time from MSL, from the calibrated sonic": 2e3 * T}
    ),
}
LISTINGS["LAS with a null"] = las_text(
    {"DEPT.M": np.r_[MD, 2000], "TVDSS.M": np.r_[Z, 1800], "OWT.S": np.r_[T, -1234]}
).replace("-999.25", "-1234")
LISTINGS["LAS from a terminal"] = las_text(
    {"DEPT.M": MD, "\x1b[32mTVDSS.M : depth below the sea\x1b[0m": Z, "OWT.S": T}
)
TWO_WELLS = {
    "a column": "Well Name,TVDSS,TWT\n" + rows("A 1,{},{}", Z + 9, T) + rows("B 2,{},{}", Z, 2 * T),
    "a name on the first row": "Borehole,TVDSS,TWT\nA 1,500,.5\n,600,.6\nB 2"
    + rows(",{},{}", Z, 2 * T),
    "titles": f"Well: A 1\nTVDSS TWT\n500 500\n600 600\n\nWell: B 2\nTVDSS TWT\n{PLAIN}",
    "titles alone": f"TVDSS TWT\nWELL NAME = A 1\n500 500\n600 600\nWELL NAME = B 2\n{PLAIN}",
    "comments": f"# well: A 1\nTVDSS TWT\n500 500\n600 600\n# well: B 2\n{PLAIN}",
}


def levels_of(text, **options):
    return time_depth_of(source(text.encode()), TableOptions(**options), "straight")


def assert_right(levels):
    timed = (levels.depth > 100) & np.isfinite(levels.time)
    assert levels.depth[timed] - Z == pytest.approx(30 * (levels.depth[0] == 30), abs=0.02)
    assert np.diff(levels.time[timed]) == pytest.approx(np.diff(T), abs=2e-5)
    assert levels.depth[0] == 30 or levels.time[timed] == pytest.approx(T, abs=1e-5)


@pytest.mark.parametrize("form", LISTINGS)
def test_a_listing_gives_its_vertical_times(form, caplog):
    assert_right(levels_of(LISTINGS[form]))
    assert not caplog.records


@pytest.mark.parametrize("form", LISTINGS)
def test_a_listing_is_the_same_after_vsp_correct(form):
    table = read_picks(source(LISTINGS[form].encode()))[1]
    assert_right(levels_of(written(corrected_columns(table)).decode()))


@pytest.mark.parametrize("form", TWO_WELLS)
def test_two_wells_are_never_merged(form):
    with pytest.raises(InputError, match=r"2 wells \('A 1', 'B 2'\)"):
        levels_of(TWO_WELLS[form])
    with pytest.raises(InputError, match="2 wells"):
        read_picks(source(TWO_WELLS[form].encode()))
    assert_right(levels_of(TWO_WELLS[form], well="b-2"))


@pytest.mark.parametrize(
    "title",
    [
        "Well: A-1, page {}",
        "Well A-1 run {}",
        "Well velocity survey, sheet {}",
        "Hole size: 1{} in\nWell: A-1",
        "Water depth in metres: 8{}\nSample time in ms = 2\nZero offset VSP 2019",
        "Depths in metres, converted from feet\nDepth units: m",
        "Sonic in us/ft, casing 47 lb/ft",
    ],
)
def test_titles_that_state_nothing_change_nothing(title, caplog):
    assert_right(levels_of(pages(title + "\nTVDSS TWT\n", "{} {}", Z, 2e3 * T)))
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("TVDSS T VAVG\n" + rows("{} {} {}", Z, SLANT, Z / T), "slanting ray"),
        ("Offset,TVDSS,Corrected time\n" + rows("600,{},{}", Z, T), "name it vertical_time"),
        ("Depth units: ft\nDepths in metres\nTVDSS TWT\n" + PLAIN, "in ft and in metres"),
        ("TVDSS,Depth unit,TWT\n800,fathoms,800\n", "'fathoms' under"),
        ("Vertical   Two-way xyz\n   depth          time\n" + PLAIN, "no column time"),
        ("TVDSS TWT VINT\n800.0 842.1 1900\n950.0 2300\n", "line 3: 2 cells"),
        ("  TVDSS       TWT\n  800.0    842.11\n  950.0\n", "line 3: 1 cells"),
        ("TVDSS TWT\n800 842\nOffset: 500 m\n950 972\n", "line 3"),
        ("TVD,Slant time (s)\n800,.5\n", "needs its source"),
        ("TVDSS TWT\n" + PLAIN + rows("{} {}", Z + 50, 2e3 * T + 20), "depths begin again"),
        ("Depth,Time from MSL\n800,.8\n", "no column time"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_an_ambiguous_listing_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        levels_of(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("KB elevation: 98 ft\nTVDSS TWT\n" + IN_FEET, "speaks of feet"),
        ("Source offset : 600 m\nDepth Time\n" + rows("{} {}", Z, SLANT), "offset of 600"),
        ("Depth Time Vint\n" + rows("{} {} {}", Z, SLANT, V_INT), "'Vint' gives other times"),
        ("Depth,Raw time\n" + rows("{},{}", Z, SLANT), "may be uncorrected"),
        ("Depth,TWT,Depth unit\n" + rows("{},{},", Z, T), "'Depth unit' is empty"),
        ("Depth T TGD\n" + rows("{} {} {}", Z, SLANT, T), "'TGD' may be the vertical"),
        ("depth,time,TWT\n" + rows("{},{},{}", Z, T - 0.004, 2 * T), "disagrees with 'TWT'"),
        ("Depths in ft\noffset,depth,time\n" + rows("600,{},{}", Z * FT, T), "like the depths"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_doubt_gets_one_warning(text, warning, caplog):
    levels_of(text)
    (record,) = caplog.records
    assert re.search(warning, record.getMessage())


@pytest.mark.parametrize("seed", range(10))
def test_rounded_vertical_times_are_not_taken_for_slant(seed, caplog):
    rng = np.random.default_rng(seed)
    depth = np.cumsum(rng.uniform(5, 200, 25)).round(1) + rng.uniform(20, 2000)
    time = np.cumsum(np.diff(depth, prepend=0) / rng.uniform(1800, 4500, 25))
    datum = rng.choice([0, 25, 310])
    form = rng.choice(["{:.1f} {:.4f} {:.0f}", "{:.2f} {:.5f} {:.1f}", "{:.0f} {:.4f} {:.1f}"])
    picks, _ = read_picks(
        source(f"TVD T V-AVG\n{rows(form, depth + datum, time, depth / time)}".encode())
    )
    assert picks.time == pytest.approx(time, abs=1e-4)
    assert picks.survey.distance == pytest.approx(depth, abs=1.2)
    assert not caplog.records


@pytest.mark.parametrize("seed", range(10))
def test_a_second_pass_in_one_well_is_no_second_well(seed):
    rng = np.random.default_rng(seed)
    depth = np.r_[np.arange(300, 2000, rng.integers(10, 200)), np.arange(350, 2000, 170)]
    time = rng.normal(np.log1p(depth / 2000) / 0.9, 0.001)
    assert levels_of("TVD OWT\n" + rows("{} {}", depth, time)).n.sum() >= len(depth) - 1


def test_a_downhole_survey_has_a_column_for_each_wave():
    text = "Depth (m),P-wave arrival (ms),S-wave arrival (ms)\n" + rows(
        "{},{},{}", LEVEL, LEVEL, 5 * LEVEL
    )
    for wave, speed in ((None, 1000), ("S", 200)):
        table = time_depth_of(source(text.encode()), TableOptions(), "straight", wave=wave)
        assert table.velocities.interval == pytest.approx(speed)
