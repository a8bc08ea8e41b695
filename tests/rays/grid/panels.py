"""Grids, wells and tables for the crosshole tests, made without vspinv's own writers."""

import io

import numpy as np

from vspinv.inverse.tomo import tomography
from vspinv.rays.grid.model import Grid, Panel
from vspinv.rays.grid.tracer import first_arrivals
from vspinv.survey.records import Picks, Survey

UTM = (452_000.0, 6_480_000.0, 1500.0)


def grid_of(vh, epsilon=0.0, shape=(16, 24), cell=3.0, corner=(0, 0, 0), azimuth=90):
    """`vh` and `epsilon` are numbers, or functions of metres along and down from the corner."""
    heading = np.round([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))], 14)
    cells = tuple(np.broadcast_to(cell, 2).tolist())
    panel = Panel(np.array(corner, dtype=float), heading, cells, shape)
    along, down = (np.indices(shape) + 0.5) * np.reshape(cells, (2, 1, 1))
    vh, epsilon = (f(along, down) if callable(f) else np.full(shape, f) for f in (vh, epsilon))
    return Grid(panel, vh * 1.0, vh / np.sqrt(1 + 2 * epsilon))


def placed(panel, along, down, out=0.0):
    """Survey points from metres along, down and out of the plane."""
    along, down, out = (np.ravel(each) for each in np.broadcast_arrays(along, down, out))
    east, north = panel.heading
    shift = np.column_stack([along * east - out * north, along * north + out * east, down])
    return panel.corner + shift


def pairs(sources, receivers):
    return np.repeat(sources, len(receivers), axis=0), np.tile(receivers, (len(sources), 1))


def wells(panel, every=(1, 1), deviation=0.0):
    """Rays between wells at the panel's sides, which wander `deviation` metres in and out of it."""
    (width, height), step = panel.extent, panel.cell[1]
    left, right = (np.arange(step / 2, height, step * each) for each in every)
    bow_left, bow_right = (deviation * np.sin(np.pi * down / height) for down in (left, right))
    return pairs(
        placed(panel, bow_left, left, bow_left),
        placed(panel, width - bow_right / 2, right, -bow_right),
    )


def elliptical_times(source, receiver, vh, vv):
    return np.linalg.norm((receiver - source) / (vh, vh, vv), axis=1)


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def csv_of(names, *columns):
    text = io.StringIO()
    np.savetxt(text, np.column_stack(columns), "%.14g", ",", header=names, comments="")
    return text.getvalue()


def grid_csv(grid):
    centres = grid.panel.centres.reshape(-1, 3)
    return csv_of("x,y,z,vh,vv", centres, grid.vh.ravel(), grid.vv.ravel())


def rays_csv(source, receiver, time=None):
    if time is None:
        return csv_of("sx,sy,sz,rx,ry,rz", source, receiver)
    return csv_of("sx,sy,sz,rx,ry,rz,time", source, receiver, time)


def paper_grid(path):
    """The reference model of Rao and Wang's layout, from its table."""
    vh, vv = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(3, 4)).T.reshape(2, 64, 111)
    return Grid(grid_of(1.0, shape=(64, 111), corner=(0, 0, 942)).panel, vh, vv)


def blurred(grid, metres):
    from scipy.ndimage import gaussian_filter

    width = metres / grid.panel.cell[1]
    vh, vv = (gaussian_filter(speed, width, mode="nearest") for speed in (grid.vh, grid.vv))
    return Grid(grid.panel, vh, vv)


def errors(table, truth, inside=True):
    """The rms errors of vh (relative) and epsilon in a table, against the cells that it lies in."""
    place = truth.panel.locate(np.column_stack([table[name] for name in "xyz"]))[:, :2]
    cell = tuple((place / truth.panel.cell).astype(int).clip(0, np.add(truth.panel.shape, -1)).T)
    inside = np.broadcast_to(inside, len(place))
    return (
        rms((table["vh"] / truth.vh[cell] - 1)[inside]),
        rms((table["epsilon"] - truth.epsilon[cell])[inside]),
    )


def between_the_reference_shots(table):
    return (table["x"] < 96) & (table["z"] > 1020) & (table["z"] < 1188)


def random_section(seed, shape=(12, 18)):
    """4 m cells with random strengths and correlation lengths, and noisy picks through them."""
    from scipy.ndimage import gaussian_filter

    random = np.random.default_rng(seed)

    def field(least_height):
        height = least_height * 4 ** random.random()
        widths = height * 8 ** random.random(), height
        smooth = gaussian_filter(random.normal(size=(200, 200)), widths, mode="wrap")
        return smooth[: shape[0], : shape[1]] / smooth.std()

    vh = 3000 * np.exp(random.uniform(0.02, 0.06) * field(1))
    epsilon = 0.1 + random.uniform(0.01, 0.04) * field(2)
    truth = grid_of(lambda x, z: vh, lambda x, z: epsilon, shape, 4.0)
    ends = wells(truth.panel)
    time = random.normal(first_arrivals(truth, *ends), 2e-5 * 5 ** random.random())
    return truth, Picks(Survey.between(*ends), time)


def bedded_section(seed, shape=(64, 111), every=2):
    """3 m cells of sharp, dipping beds with an anisotropic shale and a body, and picks in them."""
    random = np.random.default_rng(seed)
    width, height = 3.0 * np.array(shape)
    tops = np.cumsum(random.uniform(6, 30, 80)) - 60
    speeds = 3000 + 1.5 * np.arange(81) * 18 + random.uniform(-300, 300, 81)
    slope = random.uniform(-0.08, 0.08)
    shale, body_x, body_z = random.uniform(0.2, 0.8, 3) * (height, width, height)
    strength, contrast = random.uniform(0.1, 0.25), random.uniform(-0.1, 0.1)

    def vh(x, z):
        body = np.exp(-((x - body_x) ** 2 + (z - body_z) ** 2) / 500)
        within_cell = np.linspace(-1.5, 1.5, 7)[:, None, None]
        beds = speeds[np.searchsorted(tops, z + slope * x + within_cell)].mean(axis=0)
        return beds * (1 + contrast * body)

    def epsilon(x, z):
        return 0.04 + strength * np.exp(-(((z + slope * x - shale) / (0.12 * height)) ** 4))

    truth = grid_of(vh, epsilon, shape)
    ends = wells(truth.panel, (every, every))
    time = random.normal(first_arrivals(truth, *ends), 5e-5 * 4 ** random.random())
    return truth, Picks(Survey.between(*ends), time)


def misses_over_errors(truth, picks):
    """The rms of a tomography's miss over its error in covered cells, for vh and for epsilon."""
    found = tomography(picks, cell=truth.panel.cell[0])
    covered = found.coverage > 0
    return (
        rms(((found.grid.vh - truth.vh) / found.vh_error)[covered]),
        rms(((found.grid.epsilon - truth.epsilon) / found.epsilon_error)[covered]),
    )
