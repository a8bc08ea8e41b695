"""No output is cut short, lost under another, or run by a spreadsheet; no warning is a flood."""

import io
from importlib import import_module

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vspinv
from tests.support import output_of, parse, refusal_of, shell
from vspinv.cli.common.command import OUTPUT_FILE
from vspinv.cli.umbrella import COMMANDS
from vspinv.errors import SettingError
from vspinv.io.ledger import keeping_ledger
from vspinv.io.tables.formulas import escaped, unescaped
from vspinv.io.tables.reader import read_table

RAYS = "vsp-forward --model rock.csv --offsets 0:900:100 --depths 500,600"


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "rock.csv").write_text("vp0,vs0\n3000,1500\n")
    output_of(f"{RAYS} > p.csv; {RAYS} --segy > s.sgy; gzip -k s.sgy; ln -s p.csv l", cwd=tmp_path)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.stat().st_size}


@pytest.mark.parametrize("form", ["", "--segy"])
def test_a_short_write_to_unbuffered_output_is_noticed(form, survey):
    """The size limit cuts the last write short, as a disk that fills does."""
    whole = len(output_of(f"{RAYS} {form}", cwd=survey))
    limited = f"PYTHONUNBUFFERED=1 prlimit --fsize={whole - 5} {RAYS} {form} > cut"
    assert "File too large" in refusal_of(limited, cwd=survey)


def test_a_raw_stream_that_takes_a_little_at_a_time_gets_all():
    class Trickle(io.RawIOBase):
        taken = b""

        def write(self, data):
            self.taken += bytes(data[:3])
            return len(data[:3])

    vspinv.write_table({"depth": [400, 500]}, stream := Trickle())
    assert stream.taken == b"depth\n400\n500\n"


@pytest.mark.parametrize(
    ("pipeline", "cause"),
    [
        ("vsp-interval p.csv --statics-out m.csv -o ./m.csv", "same place"),
        ("vsp-interval p.csv --statics-out m.csv > m.csv", "same place"),
        ("vsp-interval p.csv --statics-out -", "same place"),
        ("vsp-interval p.csv --statics-out /dev/stdout", "same place"),
        ("vsp-interval p.csv --statics-out l", "overwrite the input p.csv"),
        ("vsp-interval --statics-out p.csv < p.csv", "file on standard input"),
        ("vsp-interval p.csv --start rock.csv --statics-out rock.csv", "input rock.csv"),
        ("vsp-pick s.sgy -o s.sgy", "overwrite the input s.sgy"),
        ("vsp-pick s.sgy.gz -o s.sgy.gz", "overwrite the input s.sgy.gz"),
        ("vsp-geometry s.sgy.gz s.sgy -o s.sgy", "overwrite the input s.sgy"),
        ("vsp-nmo --model rock.csv -o s.sgy < s.sgy", "file on standard input"),
    ],
)
def test_an_output_that_would_lose_data_is_refused(pipeline, cause, survey):
    before, done = contents(survey), shell(pipeline, cwd=survey)
    assert (done.returncode, contents(survey)) == (2, before)
    assert cause in done.stderr.decode()


def test_a_table_may_be_replaced_and_the_null_device_shared(survey):
    before = parse((survey / "p.csv").read_text())["time"]
    output_of("vsp-correct --delay 0.01 p.csv -o p.csv", cwd=survey)
    assert parse((survey / "p.csv").read_text())["time"] == pytest.approx(before - 0.01)
    done = shell("vsp-interval --flat p.csv --statics-out /dev/null -o /dev/null", cwd=survey)
    assert done.returncode == 0


def test_an_output_that_no_option_declared_is_checked_as_it_is_opened(survey):
    with keeping_ledger():
        picks = vspinv.read_picks(survey / "p.csv")
        vspinv.write_picks(picks, survey / "copy.csv")
        for name in ("p.csv", "copy.csv"):
            with pytest.raises(SettingError):
                vspinv.write_picks(picks, survey / name)
    vspinv.write_picks(picks, survey / "p.csv")


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_named_as_an_output_has_that_type(name):
    for option in import_module(f"vspinv.cli.{name}").main.params:
        if option.opts[-1].endswith(("-out", "--output")):
            assert option.type is OUTPUT_FILE, option.opts


def test_formulas_are_written_as_text_and_read_back_as_they_came(tmp_path):
    formulas = ["=1+1", "@SUM(A1)", "+A1", "-2+3", "-1-cmd|x"]
    plain = ["-1.5e-3", "+4", "-0.02 0 0.01 / -1 0 1", "-1;2", "-", "a=b", "'tis"]
    rows = "".join(f"500,0.2,{text}\n" for text in formulas + plain)
    once = output_of("vsp-correct --delay 0", "depth,time,=note\n" + rows)
    assert parse(once)["'=note"].tolist() == [f"'{text}" for text in formulas] + plain
    assert output_of("vsp-correct --delay 0", once) == once
    (tmp_path / "once.csv").write_bytes(once)
    assert read_table(tmp_path / "once.csv").text("=note").tolist() == formulas + plain


@given(st.text("'=-+@ 1.e,A", max_size=6))
def test_escaping_loses_nothing(text):
    assert unescaped(escaped(text)) == text
    assert not escaped(text).lstrip().startswith(("=", "@"))


def test_a_warning_that_many_files_draw_is_said_once(tmp_path):
    for number in range(30):
        title = "two-way time" if number else "picks"
        (tmp_path / f"{number:02}.csv").write_text(f"{title}\ndepth,time\n{100 + number},0.1\n")
    said = shell("vsp-correct --delay 0 *.csv", cwd=tmp_path).stderr.decode().splitlines()
    assert len(said) == 1
    assert "01.csv: a title" in said[0] and "28 more files" in said[0]
    verbose = shell("vsp-correct -v --delay 0 *.csv", cwd=tmp_path).stderr
    assert verbose.count(b"a title") == 29
    failed = shell("vsp-correct --delay 0 *.csv > /dev/full", cwd=tmp_path).stderr.splitlines()
    assert [b"No space" in line for line in failed] == [False, True]
