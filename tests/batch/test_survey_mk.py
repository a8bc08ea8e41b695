"""share/survey.mk and share/cron.sh, run by real make."""

import fcntl
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import vspinv
from tests.batch.surveys import MAKE, contents, make_shots
from tests.support import ROOT, output_of, parse, shell

STEPS = ["apparent", "tilt", "interval", "forward", "checkshot", *["plot"] * 5, "report"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = make_shots(tmp_path_factory.mktemp("survey"))
    assert output_of(f"{MAKE} -s", cwd=folder) == b""
    return folder


@pytest.fixture
def survey(finished, tmp_path):
    """A copy of the finished survey, with its times of modification."""
    return shutil.copytree(finished, tmp_path / "survey")


def planned(folder, arguments=""):
    commands = output_of(f"{MAKE} -n {arguments}", cwd=folder).decode()
    return sorted(re.findall(r"vsp-(\w+) ", commands))


def test_everything_is_made(finished):
    made = contents(finished / "results")
    tables = [
        f"{name}.{end}"
        for name in ("apparent", "tilt", "model", "residuals", "checkshots")
        for end in ("csv", "png")
    ]
    assert b"Layer model (section 4)</a>, from model.csv" in made.pop("report.html")
    assert set(made) == {*tables, "picks.csv", "picks/upper.csv", "picks/it_s___a___2___b_.csv"}
    assert parse(made["apparent.csv"])["bottom"].tolist() == [250, 500, 650]
    times = parse(made["checkshots.csv"])["time"]
    assert times == pytest.approx([0.125, 0.15 + 200 / 2400, 0.15 + 350 / 2400], abs=0.002)
    assert len(parse(made["picks.csv"])["time"]) == 57


def test_in_parallel_and_killed_midway_it_ends_with_the_same_bytes(finished, survey):
    results = survey / "results"
    shutil.rmtree(results)
    with subprocess.Popen(
        ["bash", "-c", f"{MAKE} -s -j2"], cwd=survey, start_new_session=True
    ) as job:
        while job.poll() is None and not (results / "apparent.csv").exists():
            time.sleep(0.01)
        os.killpg(job.pid, signal.SIGKILL)
    assert not (results / "residuals.png").exists()
    (results / ".residuals.png.0123abcd.part").write_text("what a killed job leaves")
    output_of(f"{MAKE} -j2", cwd=survey)
    assert contents(results) == contents(finished / "results")


def test_only_what_changed_is_made_again(survey):
    assert planned(survey, "TILT='--vp-vs 1.8'") == ["plot", "report", "tilt"]
    assert planned(survey, "REPORT='--title A'") == ["report"]
    commands = output_of(f"{MAKE} -n q image report", cwd=survey).decode()
    assert re.search(r"vsp-report .* results/image.sgy results/q.csv", commands)
    assert planned(survey, "PICK='--mode peak'") == sorted(["pick", "pick", "correct", *STEPS])
    assert planned(survey, "SKIP=upper.sgy") == sorted(["correct", *STEPS])
    assert planned(survey, "CHECKSHOT='--method straight'") == ["checkshot", "plot", "report"]
    assert "checkshot" not in planned(survey, "PICK='--waves SV,SH'")
    assert planned(survey) == []
    (survey / "shots" / "upper.sgy").touch()
    assert planned(survey) == sorted(["pick", "correct", *STEPS])


@pytest.mark.parametrize(
    ("name", "written"),
    [("statics.csv", " 'statics.csv'"), ("shot statics (2).csv", "='shot statics (2).csv'")],
)
def test_a_file_named_in_the_options_is_a_prerequisite(name, written, survey):
    (survey / name).write_text("sy,static\n0,0.001\n")
    options = f'picks CORRECT="--statics{written}"'
    output_of(f"{MAKE} {options}", cwd=survey)
    assert planned(survey, options) == []
    (survey / name).touch()
    assert planned(survey, options) == ["correct"]


def test_an_output_named_in_the_options_is_no_prerequisite(survey):
    options = "results/model.csv INTERVAL='--flat --statics-out s.csv'"
    shell(f"{MAKE} {options}; touch s.csv", cwd=survey)
    assert planned(survey, options) == []


def test_a_dead_level_does_not_stop_the_batch(survey):
    level = vspinv.read_all_traces(survey / "shots" / "upper.sgy").take(slice(19))
    dead = replace(level, samples=0 * level.samples, receiver=1.3 * level.receiver)
    vspinv.write_traces(dead, survey / "shots" / "dead.sgy")
    done = shell(f"{MAKE} -s tables", cwd=survey)
    assert (done.returncode, b"19 of 19 picks not ok" in done.stderr) == (0, True)
    status = parse((survey / "results" / "picks.csv").read_text())["status"]
    assert ((status == "ok").sum(), len(status)) == (57, 76)


def test_each_file_gets_its_own_rows_of_a_geometry_table_or_a_refusal(survey):
    def write(name, depths):
        rows = (f"{trace},{depth}\n" for trace, depth in enumerate(depths, 1))
        (survey / name).write_text("trace,depth\n" + "".join(rows))

    def depths():
        return set(parse((survey / "results" / "picks.csv").read_text())["rz"])

    write("all.csv", [651] * 19 + [251] * 19 + [501] * 19)
    done = shell(f"{MAKE} -s picks PICK='--mode onset --geometry all.csv'", cwd=survey)
    assert (done.returncode, b"GEOMETRY=" in done.stderr, depths()) == (2, True, {250, 500, 650})

    write("at upper.csv", [251] * 19 + [501] * 19)
    write("at it_s___a___2___b_.csv", [651] * 19)
    own = "picks GEOMETRY='at %.csv'"
    output_of(f"{MAKE} -s {own}", cwd=survey)
    assert depths() == {251, 501, 651}
    (survey / "at upper.csv").touch()
    assert planned(survey, own) == ["correct", "pick"]

    (survey / "sources.csv").write_text("sz\n1\n")
    output_of(f"{MAKE} -s picks PICK='--geometry sources.csv'", cwd=survey)


def test_one_bad_file_neither_stops_the_rest_nor_passes_unnoticed(survey):
    shutil.rmtree(survey / "results")
    (survey / "shots" / "cut.sgy").write_bytes((survey / "shots" / "upper.sgy").read_bytes()[:-9])
    done = shell(f"{MAKE} -s -k", cwd=survey)
    assert (done.returncode, b"vsp-pick: shots/cut.sgy: cut short" in done.stderr) == (2, True)
    assert set(contents(survey / "results")) == {"picks/upper.csv", "picks/it_s___a___2___b_.csv"}


def test_each_job_goes_through_run_with_one_thread(survey):
    (survey / "run").write_text('echo "$1 $OMP_NUM_THREADS $OPENBLAS_NUM_THREADS"')
    said = output_of(
        f"OMP_NUM_THREADS=8 {MAKE} -s RUN='sh run' TILT=-v results/tilt.csv", cwd=survey
    )
    assert said == b"vsp-tilt 1 1\n"


def test_clean_removes_only_its_own_files(survey):
    (survey / "results" / "picks" / "notes.csv").touch()
    output_of(f"{MAKE} clean", cwd=survey)
    assert set(contents(survey / "results")) == {"picks/notes.csv"}


@pytest.mark.parametrize(("names", "words"), [("", b"no SEG-Y"), ("a.sgy a.su", b"differ only")])
def test_a_folder_that_cannot_work_is_refused(names, words, tmp_path):
    assert words in shell(f"mkdir shots; (cd shots; touch x {names}); {MAKE}", cwd=tmp_path).stderr


@pytest.mark.parametrize("folder", ["well (2)", "A&B", "it's #1;  `B`, 5%: a=b*"])
def test_any_folder_and_any_letter_case(folder, tmp_path):
    for name in (folder, "A B"):
        (tmp_path / name).mkdir()
    for name in ("a.Sgy", "b.SGY.GZ", "A&B (2).sEg2", "c.txt"):
        (tmp_path / folder / name).touch()
        (tmp_path / "A B" / name).touch()
    (tmp_path / "run").write_text('shift 5; printf "%s\\n" "$@"')
    goals = " ".join(f"'R&D/picks/{name}.csv'" for name in ("a", "b", "A_B__2_"))
    said = output_of(
        f"{MAKE} -s DATA={shlex.quote(folder)} OUT='R&D' RUN='sh run' {goals}", cwd=tmp_path
    )
    names = ("a.Sgy", "b.SGY.GZ", "A&B (2).sEg2")
    assert said.decode().splitlines() == [f"{folder}/{name}" for name in names]


def cron(folder, **environment):
    command = [ROOT / "share" / "cron.sh", Path(sys.executable).parent, folder, "DATA=shots"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("has_home", [False, True])
def test_cron_is_silent_with_no_environment_or_a_read_only_home(has_home, survey, tmp_path):
    home = tmp_path / "home"
    home.mkdir(0o555)
    (survey / "results" / "model.png").unlink()
    assert cron(survey, **({"HOME": str(home)} if has_home else {})) == (0, "")
    assert (survey / "results" / "model.png").exists()
    assert ((survey / "survey.log").read_text(), list(home.iterdir())) == ("", [])


def test_cron_speaks_on_failure_and_leaves_a_running_job_alone(survey):
    (survey / "shots" / "empty.sgy").touch()
    with (survey / ".survey.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert cron(survey) == (0, "")
    status, said = cron(survey)
    assert (status, "shots/empty.sgy: the input is empty" in said) == (1, True)


def test_cron_runs_the_surveys_own_makefile(survey):
    before = parse((survey / "results" / "picks.csv").read_text())["time"]
    settings = "CORRECT = --delay 0.002\ninclude $(shell vsp share survey.mk)\n"
    (survey / "Makefile").write_text(settings + ".DEFAULT_GOAL := picks\n")
    assert cron(survey) == (0, "")
    after = parse((survey / "results" / "picks.csv").read_text())["time"]
    assert after == pytest.approx(before - 0.002)
