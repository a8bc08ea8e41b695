"""Walkaways into a VTI layer under an overburden."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from vspinv.media.thomsen import Thomsen
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

SHALE = Thomsen(3000, 1500, 0.2, 0.08, 0.15)
OVERBURDEN = (Thomsen(1800, 700), Thomsen(2500, 1200, 0.1, -0.03, 0.05))
EARTH = Stack((*OVERBURDEN, SHALE), [300, 800])
OFFSETS = np.arange(-2000, 2001, 50)
LEVELS = np.arange(1100, 1201, 12.5)


def walkaway(waves="P", offsets=OFFSETS, levels=LEVELS, azimuths=90):
    return Survey.walkaway(offsets, levels, waves, azimuths)


def deviated(survey, east=0.5, north=0.3):
    """The receivers along a well that leans, and bends a little."""
    below = survey.receiver[:, 2:] - 1000
    return replace(survey, receiver=survey.receiver + (below + 5e-4 * below**2) * [east, north, 0])


def exact_picks(survey, earth=EARTH):
    rays = trace(earth, survey)
    return Picks(survey, rays.time, polarisation=at_receiver(earth, survey, rays)[1])


def noisy(picks, rng, seconds=0.0, degrees=0.0, statics=0.0):
    shot = np.unique(picks.survey.source, axis=0, return_inverse=True)[1].ravel()
    time = (
        picks.time + rng.normal(0, seconds, len(picks)) + rng.normal(0, statics, len(picks))[shot]
    )
    motion = picks.polarisation + rng.normal(0, np.radians(degrees), (len(picks), 3))
    signs = rng.choice([-1, 1], (len(picks), 1))
    return Picks(picks.survey, time, None, signs * motion / np.linalg.norm(motion, axis=1)[:, None])


def dipping_picks(survey, dip, azimuth=90, earth=EARTH):
    """Exact picks in `earth` turned about the wellhead, so that all its beds dip."""
    strike = np.array([-np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0])
    turn = Rotation.from_rotvec(np.radians(dip) * strike).as_matrix()
    level = replace(survey, source=survey.source @ turn.T, receiver=survey.receiver @ turn.T)
    picks = exact_picks(level, earth)
    return Picks(survey, picks.time, None, picks.polarisation @ turn)
