import numpy as np
import pytest

from vspinv.inverse.parameters import Unknowns
from vspinv.inverse.parameters.monoclinic import AZIMUTHAL_TERMS, as_monoclinic
from vspinv.media.christoffel import plane_waves
from vspinv.media.thomsen import Thomsen

LAYER = as_monoclinic(Unknowns(Thomsen(2000, 1000), ("vp0", "epsilon", "delta")))


@pytest.mark.parametrize("name", AZIMUTHAL_TERMS)
def test_each_term_is_one_harmonic_of_thomsen_s_weak_formula(name):
    azimuth, tilt = np.radians(np.arange(0, 360, 10)), 1.0
    directions = np.sin(tilt) * np.column_stack([np.sin(azimuth), np.cos(azimuth), 0 * azimuth])
    directions[:, 2] = np.cos(tilt)
    speed = plane_waves(LAYER.moved({name: 1e-5}).whole_medium().voigt, directions)[0].max(axis=1)
    pattern = np.sin(tilt) ** 2 * (np.sin(tilt) if "epsilon" in name else np.cos(tilt)) ** 2
    harmonic = (np.cos if "cos" in name else np.sin)(int(name[-1]) * azimuth)
    assert (speed / 2000 - 1) / 1e-5 == pytest.approx(pattern * harmonic, abs=1e-3)
