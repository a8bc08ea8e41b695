"""Upgoing P waves in homogeneous rock, in closed form. The direct wave would have a peak of 1."""

from dataclasses import replace

import numpy as np

from vspinv import Picks, Stack, Survey, Thomsen, Traces

SPEED, FREQUENCY, INTERVAL = 2500.0, 35.0, 0.002
ROCK = Stack.homogeneous(Thomsen(SPEED, SPEED / 2))
LINE = Survey.walkaway(np.arange(-1000, 1001, 50), np.arange(500, 681, 60))
STRENGTH = 0.1


def ricker(time):
    square = (np.pi * FREQUENCY * time) ** 2
    return (1 - 2 * square) * np.exp(-square)


def recorded(survey, time, amplitude, kind=12):
    """A wavelet on each trace, at its time."""
    count, clock = len(survey), INTERVAL * np.arange(500)
    samples = amplitude[:, None] * ricker(clock - time[:, None])
    return Traces(
        *(samples.astype(np.float32), INTERVAL, np.zeros(count), survey.source, survey.receiver),
        *(
            np.arange(1, count + 1),
            np.unique(survey.source, axis=0, return_inverse=True)[1].ravel() + 1,
        ),
        *(np.full(count, kind), np.ones(count, bool)),
    )


def reflected(survey, depth=900.0, dip=0.0):
    """The times, and the motions (n, 3), from a plane that deepens eastward. The source's mirror
    image gives both."""
    normal = np.array([-np.sin(np.radians(dip)), 0, np.cos(np.radians(dip))])
    mirrored = survey.source + 2 * np.outer(([0, 0, depth] - survey.source) @ normal, normal)
    path = survey.receiver - mirrored
    length = np.linalg.norm(path, axis=1)
    return length / SPEED, STRENGTH * path * (survey.distance / length**2)[:, None]


def plane(survey=LINE, depth=900.0, dip=0.0):
    time, motion = reflected(survey, depth, dip)
    return recorded(survey, time, motion[:, 2])


def three_components(survey, time, motion, kinds=(14, 13, 12)):
    each = np.arange(len(survey)).repeat(3)
    traces = recorded(survey.take(each), time[each], motion.ravel())
    return replace(traces, kind=np.tile(kinds, len(survey)))


def first_arrivals(survey, late=0.0):
    return Picks(survey, survey.distance / SPEED + late)


def peak_depths(image):
    """Of each trace's highest peak, by a parabola through three samples."""
    top = image.amplitude.argmax(axis=1)
    before, peak, after = (image.amplitude[np.arange(len(top)), top + it] for it in (-1, 0, 1))
    shift = (after - before) / (2 * (2 * peak - before - after))
    return image.depths[top] + shift * np.diff(image.depths)[0]
