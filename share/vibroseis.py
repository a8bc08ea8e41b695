"""Write records.sgy: the raw vibroseis walkaway of the manual's page on field records."""

from dataclasses import replace

import numpy as np
from scipy import signal

import vspinv

INTERVAL, VELOCITY, SWEEP_SECONDS = 0.002, 2400, 4
# The tool's x, y and z components, as columns, in east, north and down.
TOOL = np.array([[0.5, -0.866, 0], [0.866, 0.5, 0], [0, 0, 1]])

# Four sweeps at each of three points, with the vibrator moved a little between them.
offsets = np.repeat([-600, 300, 700], 4) + np.resize([0.0, 0.9, -0.6, 0.4], 12)
receivers = np.outer(range(800, 1100, 20), [0, 0, 1])
survey = vspinv.Survey.between(np.outer(offsets, [1, 0, 0])[:, None], receivers)
motion = survey.chord / survey.distance[:, None] @ TOOL
(traces,) = vspinv.synthesise(survey, survey.distance / VELOCITY, motion, interval=INTERVAL)
shot = 1 + np.arange(len(traces)) // (3 * len(receivers))

time = INTERVAL * np.arange(2400)
lag = time - traces.survey.distance[:, None] / VELOCITY
taper = (4 * np.minimum(lag, SWEEP_SECONDS - lag)).clip(0, 1)
sweeps = motion.reshape(-1, 1) * taper * signal.chirp(lag, 10, SWEEP_SECONDS, 80, phi=-90)
noise = np.random.default_rng(0).normal(size=lag.shape) * np.where(shot % 4 == 3, 8, 0.5)[:, None]
hum = 0.8 * np.sin(2 * np.pi * 50 * time)
vspinv.write_traces(replace(traces.with_samples(sweeps + noise + hum), shot=shot), "records.sgy")
