"""Bending paths to the least time (Fermat's principle), by Newton's method on all at once.

A node moves along its surface or, inside a layer, across its ray. Each segment ties only its own
two nodes, so the Hessian of every path together is one narrow band.
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.rays.bedding import dot
from vspinv.rays.bent.paths import END, INSIDE, Paths, joined_paths, node_gradient
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.segments import RaySegments
from vspinv.rays.bent.tolerances import Tolerances

# No step takes more than this share of a segment's length, since Newton overshoots near grazing.
_MOST_SHRINKING = 0.8
# Nor does it change the logarithm of the velocity by more than this: the Hessian ignores that.
_MOST_VELOCITY_CHANGE = 0.5
# A route is pruned when it lags its row's best by so many times what its last step gained.
_PRUNE_FACTOR = 8.0


def bend(
    section: Section, paths: Paths, best: Floats, tolerances: Tolerances
) -> tuple[Paths, Floats, Bools]:
    """The paths at their least times, in another order; those times by the midpoint rule; and
    which were cut short, by the limit on the number of steps or on their size.

    `best` holds the least time known for each row, and is kept up to date. A path stops when a
    step gains less than `tolerances` ask, or when it cannot catch up with the best.
    """
    finished, times, unfinished = [], [], []
    before, time = paths, np.full(len(paths), np.inf)
    reach, promised = np.ones(len(paths)), np.zeros(len(paths))
    for count in range(tolerances.steps + 1):
        segments = paths.segments(section)
        now = paths.total(segments.time)
        step, promise, share = _newton_step(section, paths, segments)
        gained, limit = time - now, tolerances.convergence * now
        worse = ~(gained >= 0)
        if worse.any():
            # Back to a third of the step that failed.
            back = np.repeat(worse, paths.count)
            step = np.where(back, (paths.point - before.point) / 3, step)
            paths = replace(paths, point=np.where(back, before.point, paths.point))
        time, promised = np.where(worse, time, now), np.where(worse, promised / 3, promise)
        reach = np.where(worse, reach / 2, np.minimum(2 * reach, 1.0))
        np.minimum.at(best, paths.row, time)
        lag = time - (1 + tolerances.midpoint_error) * best[paths.row]
        attainable = _PRUNE_FACTOR * np.where(worse, promised, np.minimum(promised, gained))
        done = (promised < limit) | (lag > attainable) | (count == tolerances.steps)
        step *= np.repeat(np.where(worse, 1.0, reach), paths.count)
        if done.any():
            # A step that promises so little is safe to take unseen.
            last = step * np.repeat(~worse & (promised < limit), paths.count)
            finished.append(replace(paths, point=paths.point + last).take(done))
            times.append(time[done])
            is_open = (promised >= limit * share) & (lag <= _PRUNE_FACTOR * promised / share)
            unfinished.append((is_open & ((share < 1) | (count == tolerances.steps)))[done])
            if done.all():
                break
            step = step.compress(np.repeat(~done, paths.count), axis=1)
            paths, time, reach, promised = (
                paths.take(~done),
                time[~done],
                *(each[~done] for each in (reach, promised)),
            )
        before, paths = paths, replace(paths, point=paths.point + step).seated(section)
    return joined_paths(finished).seated(section), np.concatenate(times), np.concatenate(unfinished)


def is_stationary(paths: Paths, segments: RaySegments) -> Bools:
    """Whether each path obeys Snell's law, which one caught in a corner of a wavefront does not."""
    promise = _newton_step(segments.section, paths, segments)[1]
    limit = 10 * max(segments.section.tolerances.convergence, 1e-8)
    return promise < limit * paths.total(segments.time)


def _newton_step(
    section: Section, paths: Paths, segments: RaySegments
) -> tuple[Floats, Floats, Floats]:
    """How far each node should move, about how much each path would gain, and the share of
    Newton's full step that this is."""
    from scipy.linalg.lapack import dpbsv

    gradient = node_gradient(paths, segments)
    inside = np.flatnonzero(paths.surface == INSIDE)
    tangent = segments.direction.take(inside, 1) + segments.direction.take(inside - 1, 1)
    tangent /= np.sqrt(dot(tangent, tangent)) + 1e-300
    moves = _free_moves(section, paths, gradient, inside, tangent)
    rhs = -np.einsum("fdn,dn->nf", moves, gradient)
    _, amounts, failed = dpbsv(_banded_hessian(moves, segments), rhs.ravel(), lower=1)
    if failed:
        raise InputError("no ray can be traced through this model; check its gradients and dips")
    amounts = amounts.reshape(rhs.shape)
    step = np.einsum("fdn,nf->dn", moves, amounts)
    step[:, inside] += tangent * _even_slide(paths, step, inside, tangent)
    shrinking = -dot(np.diff(step), segments.direction) / segments.length
    change = np.abs(dot(step[:, 1:], segments.rock.log_gradient))
    excess = np.maximum(shrinking / _MOST_SHRINKING, change / _MOST_VELOCITY_CHANGE)
    share = 1 / np.maximum(np.maximum.reduceat(excess * paths.is_segment, paths.first), 1.0)
    promise = np.add.reduceat(np.einsum("nf,nf->n", rhs, amounts), paths.first)
    return step * np.repeat(share, paths.count), promise * share * (1 - share / 2), share


def _free_moves(
    section: Section, paths: Paths, gradient: Floats, inside: Ints, tangent: Floats
) -> Floats:
    """(moves, dimensions, nodes): the ways in which each node may go; zero for none."""
    dimensions, nodes = paths.point.shape
    moves = np.zeros((dimensions - 1, dimensions, nodes))
    touched = paths.touched(section)
    on = np.flatnonzero(touched >= 0)
    slope = np.zeros((dimensions - 1, nodes))
    slope[:, on] = section.slope(touched[on], paths.point[:-1].take(on, axis=1))
    for axis in range(dimensions - 1):
        moves[axis, axis], moves[axis, -1] = paths.surface != END, slope[axis]
    level = np.sqrt(dot(tangent[:-1], tangent[:-1]))
    heading = tangent[:-1] / np.maximum(level, 1e-300)
    heading[0] += level == 0
    down = np.vstack([-heading * tangent[-1], level])
    # A node that presses against the top or bottom of its layer stays there.
    outward = np.where(touched[inside] == paths.layer[inside], -1.0, 1.0)
    pressed = (touched[inside] >= 0) & (outward * dot(down, gradient.take(inside, 1)) <= 0)
    moves[0][:, inside] = down * ~pressed
    if dimensions == 3:
        aside = np.array([-heading[1], heading[0]])
        moves[1][:, inside] = np.vstack([aside, dot(aside, slope[:, inside])])
    return moves


def _banded_hessian(moves: Floats, segments: RaySegments) -> Floats:
    """In LAPACK's lower band storage. It leaves out the velocity's own curvature, and so is
    positive. The false segments between paths join only ends, which have no moves."""
    count, _, nodes = moves.shape
    hessian, ends = segments.hessian, (moves[..., :-1], moves[..., 1:])
    # A trace of stiffness in every direction keeps a move along a grazing segment finite.
    floor = 1e-9 * segments.time / segments.length**2
    starts, stops = (
        [np.einsum("ijn,jn->in", hessian, move) + floor * move for move in end] for end in ends
    )
    band = np.zeros((count, 2 * count, nodes))
    for move in range(count):
        band[move, 0] = ~moves[move].any(axis=0)
        for other in range(count):
            band[move, count + other - move, :-1] = -dot(starts[move], ends[1][other])
            if other >= move:
                band[move, other - move, :-1] += dot(starts[move], ends[0][other])
                band[move, other - move, 1:] += dot(stops[move], ends[1][other])
    # Two nodes that nearly meet are tied so stiffly that rounding could leave a pivot negative.
    band[:, 0] *= 1 + 1e-12
    return band.transpose(2, 0, 1).reshape(nodes * count, -1).T


def _even_slide(paths: Paths, step: Floats, inside: Ints, tangent: Floats) -> Floats:
    """How far inner nodes slide along their ray, at no cost, to follow the ends of their leg."""
    anchors = np.flatnonzero(paths.surface != INSIDE)
    passed = inside - np.arange(len(inside))
    before, after = anchors[passed - 1], anchors[passed]
    share = (inside - before) / (after - before)
    return dot(tangent, (1 - share) * step.take(before, 1) + share * step.take(after, 1))
