"""Cut and corrupted files end in a result or an InputError of one line, and in nothing else."""

import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.tables import test_table_forms
from tests.io.traces import test_segy_forms
from tests.io.traces.segy_files import blocks_of, source
from vspinv.errors import InputError
from vspinv.io.deviation import read_deviation
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.tables.writer import TableWriter
from vspinv.io.traces.reader import TraceWriter

PICKS = [*test_table_forms.SAME.values(), test_table_forms.SGT, "angle,velocity,wave\n10,2e3,SV\n"]
PICKS += ["sx,rz,time,sigma,ux,uy,uz,reflector\n1,200,.1,.001,0,.6,.8,\n5,0,.5,.002,,,,400\n"]
MODELS = [
    "top,bottom,vp0,vp_vertical,vs0,epsilon,delta_star,epsilon_v,tilt\n"
    "0,100,2000,,900,.1,.05,,30\n100,200,,3000,1500,,,-.1,\n",
    "c11,c13,c33,c44,c66,rho\n30,10,25,8,9,2.5\n",
    "a11,a12,a13,a22,a23,a33,a44,a55,a66\n9e6,3e6,3e6,9e6,3e6,9e6,3e6,3e6,3e6\n",
    "alpha,beta,epsilon_x,gamma_z\n3000,1500,.1,.1\n",
]
SURVEYS = ["md,inc,azi\n0,0,0\n500,10,359\n900,30,1\n"]
WORDS = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;|"#-.09e\x7f\x80\xff'),
    b"inf",
    b"e308",
    b"\xff" * 4,
]


@st.composite
def damaged(draw, originals, places=None):
    original = draw(st.sampled_from(originals))
    data = bytearray(original.encode() if isinstance(original, str) else original)
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)) if places is None else places)
        word = draw(st.sampled_from(WORDS) | st.binary(max_size=4))
        data[at : at + draw(st.sampled_from([len(word), len(word), 0, 7]))] = word
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


def picks(data):
    TableWriter(io.BytesIO()).write(read_picks(source(data))[1].columns())


def model(data):
    read_model(source(data)).stacks_for(np.array([100.0]))


def survey(data):
    read_deviation(source(data)).positions(np.array([100.0]))


def traces(data):
    writer = TraceWriter(io.BytesIO())
    for block in blocks_of(data):
        writer.rewrite(block, block.traces.samples)


HEADER_WORDS = st.sampled_from(
    [3217, 3221, 3225, 3269, 3273, 3501, 3505, 3507, 3513, 3521, 3529, 3715, 115]
)
CASES = {
    picks: damaged(PICKS),
    model: damaged(MODELS),
    survey: damaged(SURVEYS),
    traces: damaged(
        list(test_segy_forms.SAME.values()),
        HEADER_WORDS.map(lambda byte: byte - 1) | st.integers(0, 5000),
    ),
}


@pytest.mark.parametrize("reader", CASES)
@settings(max_examples=300)
@given(data=st.data())
def test_damage_is_survived_or_named(reader, data):
    with warnings.catch_warnings(action="ignore"):
        try:
            reader(data.draw(CASES[reader]))
        except InputError as error:
            assert "\n" not in str(error)
