"""vsp-report through real pipes."""

import base64
import gzip
import hashlib
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import vspinv
from tests.support import output_of, refusal_of, shell
from vspinv.workflows.report import page

ROCKS = "top,bottom,vp0,vs0,epsilon\n0,450,2000,1000,0.1\n450,600,2500,1200,0.2\n"
RAYS = "vsp-forward --model rocks.csv --offsets -600:600:200 --depths 400:550:50"


class Page(HTMLParser):
    """The text and the elements, as a browser would take them."""

    def __init__(self, data):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data.replace("\u00a0", " ")

    @property
    def pictures(self):
        return [
            base64.b64decode(it["src"].partition(",")[2]) for tag, it in self.tags if tag == "img"
        ]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rocks.csv").write_text(ROCKS)
    return tmp_path


def test_a_job_of_every_kind_of_file_makes_one_page_that_needs_no_other(folder):
    made = shell(
        f"""set -e
        {RAYS} --noise 0.0002 > picks.csv
        {RAYS} --segy --polarisation --snr 50 | gzip > shots.sgy.gz
        vsp-rotate --picks picks.csv --angles-out angles.csv shots.sgy.gz > /dev/null
        vsp-interval --flat --layers 450 --statics-out statics.csv picks.csv > model.csv
        vsp-forward --model model.csv --residuals picks.csv > residuals.csv
        vsp-wa21 --method linear picks.csv > tensor.csv
        vsp-checkshot --method straight picks.csv > checkshots.csv
        vsp-export --depths 0:550:5 -o well.las rocks.csv
        (echo sx,sz,rx,rz; printf '%s\\n' 0,{{3,9,15}},18,{{3,9,15}}) |
            vsp-forward --model rocks.csv | vsp-tomo --cell 6 > grid.csv
        rm rocks.csv""",
        cwd=folder,
    )
    assert made.returncode == 0, made.stderr.decode()
    image = vspinv.Image(np.eye(2, 3), np.array([0.0, 50]), np.array([900.0, 905, 910]))
    vspinv.write_image(image, folder / "image.sgy")
    report = Page(output_of("vsp-report *", cwd=folder))
    for path in folder.iterdir():
        assert f"From {path.name}" in report.text
        assert hashlib.sha256(path.read_bytes()).hexdigest() in report.text
    assert report.text.index("Layer model") < report.text.index("Caveats")
    assert report.text.index("What would narrow") < report.text.index("1. Survey geometry")
    assert "covers a depth of 900 to 905 m" in report.text
    assert f"vspinv {vspinv.__version__}" in report.text and "Not shown" not in report.text
    assert len(report.pictures) == 11 and all(it.startswith(b"\x89PNG") for it in report.pictures)
    assert not {"script", "link", "iframe", "object"} & {tag for tag, _ in report.tags}
    targets = [it[name] for _, it in report.tags for name in ("src", "href") if name in it]
    ids = {f"#{it['id']}" for _, it in report.tags if "id" in it}
    assert all(target in ids or target.startswith("data:image/png") for target in targets)


def test_markup_in_names_headings_cells_and_the_title_stays_text(folder):
    (folder / "<b>picks.csv").write_text(
        "offset,depth,time,<i>note</i>,status\n"
        "0,400,0.2,<script>alert(1)</script>,ok\n300,400,0.25,{{ 7 * 7 }} &amp;,<u>bad\n"
    )
    (folder / 'a"\udcff.csv').write_text(
        "formation,top,bottom,vp0\n<em>shale,0,450,2000\n</table>,450,600,2500\n"
    )
    report = Page(output_of("vsp-report --title '</title><s>A' '<b>picks.csv' a*", cwd=folder))
    for text in (
        *("<b>picks.csv", "<i>note</i>", "<script>alert(1)</script>", "{{ 7 * 7 }} &amp;"),
        *("<u>bad", "<em>shale", "</table>", "</title><s>A", 'a"\ufffd.csv'),
    ):
        assert text in report.text
    assert not {"b", "i", "script", "u", "em", "s"} & {tag for tag, _ in report.tags}


def test_the_same_input_gives_the_same_bytes_from_any_folder_and_from_python(folder):
    vspinv.make_report(folder / "rocks.csv", folder / "report.html")
    assert output_of("vsp-report rocks.csv", cwd=folder) == (folder / "report.html").read_bytes()


def test_traces_from_a_pipe_have_the_checksum_of_their_data(folder):
    traces = output_of(f"{RAYS} --segy", cwd=folder)
    text = Page(output_of("vsp-report", gzip.compress(traces))).text
    assert hashlib.sha256(traces).hexdigest() in text and "28 traces" in text


@pytest.mark.parametrize(
    "data",
    [b"", b"a,b\n1,2\n", b"\x89PNG\r\n", bytes(range(256)), ROCKS.encode() + b"# error: x\n"],
)
def test_a_file_that_cannot_be_shown_is_refused_and_nothing_is_written(folder, data):
    (folder / "odd").write_bytes(data)
    assert refusal_of("vsp-report rocks.csv odd -o report.html", cwd=folder).startswith(
        "vsp-report: odd"
    )
    assert not (folder / "report.html").exists()


def test_the_report_never_replaces_an_input(folder):
    assert shell("vsp-report rocks.csv -o rocks.csv", cwd=folder).returncode == 2
    assert (folder / "rocks.csv").read_text() == ROCKS


def test_a_picture_for_which_there_is_no_room_is_named(folder, monkeypatch, caplog):
    monkeypatch.setattr(page, "PICTURE_BYTES", 0)
    vspinv.make_report(folder / "rocks.csv", folder / "report.html")
    report = Page((folder / "report.html").read_bytes())
    assert not report.pictures and "Not shown: the report would be too large" in report.text
    assert "rocks.csv: a picture is not shown" in caplog.text


@pytest.mark.parametrize("library", ["jinja2", "matplotlib"])
def test_a_missing_library_is_named_with_its_extra(folder, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(vspinv.InputError, match=rf"needs {library}.*vspinv\[plot\]"):
        vspinv.make_report(folder / "rocks.csv", folder / "report.html")
