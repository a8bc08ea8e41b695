"""Bending paths to the least time (Fermat's principle), by Newton's method on all at once.

A node moves along its surface or, inside a layer, across its ray. Each segment ties only its own
two nodes, so the Hessian of every path together is one narrow band.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.rays.bedding import dot
from vspinv.rays.bent.paths import END, INSIDE, Paths, Seating, joined_paths, node_gradient
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.segments import RaySegments
from vspinv.rays.bent.tolerances import Tolerances

# No step takes more than this share of a segment's length, since Newton overshoots near grazing.
_MOST_SHRINKING = 0.8
# Nor does it change the logarithm of the velocity by more than this: the Hessian ignores that.
_MOST_VELOCITY_CHANGE = 0.5
# A segment that a step lengthens by this factor may be a closed one that is starting to open.
_OPENING = 1.3
# A path is far from its least time if a full step would gain so many times the tolerance.
_FAR_FROM_CONVERGED = 30.0
# A route is pruned when it lags its row's best by so many times what its last step gained.
_PRUNE_FACTOR = 8.0


class _Step(NamedTuple):
    """move: (dimensions, nodes) in metres.
    gain: about how many seconds it will save on each path.
    share: of Newton's full step that it is, for each path.
    is_opening: it lengthens a segment by much, so that the gain says little of what is to come.
    """

    move: Floats
    gain: Floats
    share: Floats
    is_opening: Bools


def bend(
    section: Section, paths: Paths, best: Floats, tolerances: Tolerances
) -> tuple[Paths, Floats, Bools]:
    """The paths at their least times, in another order and not yet seated; those times by the
    midpoint rule; and which were cut short, by the limit on the number of steps or on their size.

    `best` holds the least time known for each row, and is kept up to date. A path stops when a
    step gains less than `tolerances` ask, or when it cannot catch up with the best.
    """
    finished, times, unfinished = [], [], []
    before, time = paths, np.full(len(paths), np.inf)
    damping, expected = np.ones(len(paths)), np.zeros(len(paths))
    for count in range(tolerances.steps + 1):
        seating = paths.seating(section)
        paths = seating.paths
        segments = paths.segments(section)
        now = paths.total(segments.time)
        move, gain, share, is_opening = _newton_step(seating, segments)
        gained, limit = time - now, tolerances.convergence * now
        worse = ~(gained >= 0)
        if worse.any():
            # Back to a third of the step that failed.
            back = np.repeat(worse, paths.count)
            move = np.where(back, (paths.point - before.point) / 3, move)
            paths = replace(paths, point=np.where(back, before.point, paths.point))
        time, expected = np.where(worse, time, now), np.where(worse, expected / 3, gain)
        damping = np.where(worse, damping / 2, np.minimum(2 * damping, 1.0))
        np.minimum.at(best, paths.row, time)
        lag = time - (1 + tolerances.midpoint_error) * best[paths.row]
        attainable = _PRUNE_FACTOR * np.where(worse, expected, np.minimum(expected, gained))
        has_converged = (expected < limit) & (worse | ~is_opening)
        is_last = count == tolerances.steps
        done = has_converged | (lag > attainable) | is_last
        move *= np.repeat(np.where(worse, 1.0, damping), paths.count)
        if done.any():
            # A step that gains so little is safe to take unseen.
            last = move * np.repeat(~worse & has_converged, paths.count)
            finished.append(replace(paths, point=paths.point + last).take(done))
            times.append(time[done])
            is_far = expected >= _FAR_FROM_CONVERGED * limit * share
            may_win = is_far & (lag * share <= _PRUNE_FACTOR * expected)
            unfinished.append((may_win & ((share < 1) | is_last))[done])
            if done.all():
                break
            move, paths = move.compress(np.repeat(~done, paths.count), axis=1), paths.take(~done)
            time, damping, expected = time[~done], damping[~done], expected[~done]
        before, paths = paths, replace(paths, point=paths.point + move)
    return joined_paths(finished), np.concatenate(times), np.concatenate(unfinished)


def is_stationary(seating: Seating, segments: RaySegments) -> Bools:
    """Whether each path obeys Snell's law, which one caught in a corner of a wavefront does not."""
    limit = 10 * max(segments.section.tolerances.convergence, 1e-8)
    return _newton_step(seating, segments).gain < limit * seating.paths.total(segments.time)


def _newton_step(seating: Seating, segments: RaySegments) -> _Step:
    paths = seating.paths
    gradient, is_inside = node_gradient(paths, segments), paths.surface == INSIDE
    inside, direction = np.flatnonzero(is_inside), segments.direction
    tangent = direction.take(inside, 1) + direction.take(inside - 1, 1)
    tangent /= np.sqrt(dot(tangent, tangent)) + 1e-300
    moves = _free_moves(seating, gradient, inside, tangent)
    # A trace of stiffness in every direction keeps a move along a grazing segment finite.
    floor = 1e-9 * segments.time / segments.length**2
    step = _solved(moves, gradient, segments.hessian, floor)
    gain = -np.add.reduceat(dot(step, gradient), paths.first)

    # A leg that shrinks to nothing would cut its whole path's step to nothing. It is stiffened
    # instead, by about as much as holds it to the limit, so that the rest can still move.
    closing = -dot(np.diff(step), direction) * (paths.is_segment & ~is_inside[1:] & ~is_inside[:-1])
    if (short := np.flatnonzero(closing > _MOST_SHRINKING * segments.length)).size:
        path, length = np.searchsorted(paths.last, short), segments.length[short]
        force = np.minimum(gain[path] / closing[short], 2 * segments.time[short] / length)
        floor[short] += force / (_MOST_SHRINKING * length)
        nodes = paths.nodes_of(np.unique(path))
        hessian = segments.hessian[..., nodes[:-1]]
        step[:, nodes] = _solved(moves[..., nodes], gradient[:, nodes], hessian, floor[nodes[:-1]])
        gain = -np.add.reduceat(dot(step, gradient), paths.first)

    step[:, inside] += tangent * _even_slide(paths, step, inside, tangent)
    stretch = np.diff(step)
    shrinking = -dot(stretch, direction) / segments.length
    change = np.abs(dot(step[:, 1:], segments.rock.log_gradient))
    excess = np.maximum(shrinking / _MOST_SHRINKING, change / _MOST_VELOCITY_CHANGE)
    share = 1 / np.maximum(np.maximum.reduceat(excess * paths.is_segment, paths.first), 1.0)
    stretch += segments.chord
    grows = (dot(stretch, stretch) > segments.length**2 * _OPENING**2) & paths.is_segment
    step *= np.repeat(share, paths.count)
    return _Step(
        step, gain * share * (1 - share / 2), share, np.logical_or.reduceat(grows, paths.first)
    )


def _solved(moves: Floats, gradient: Floats, hessian: Floats, floor: Floats) -> Floats:
    """Newton's step (dimensions, nodes), with `floor` added to each segment's stiffness."""
    from scipy.linalg.lapack import dpbsv

    rhs = -np.einsum("fdn,dn->nf", moves, gradient)
    _, amounts, failed = dpbsv(_banded_hessian(moves, hessian, floor), rhs.ravel(), lower=1)
    if failed:
        raise InputError("no ray can be traced through this model; check its gradients and dips")
    step: Floats = np.einsum("fdn,nf->dn", moves, amounts.reshape(rhs.shape))
    return step


def _free_moves(seating: Seating, gradient: Floats, inside: Ints, tangent: Floats) -> Floats:
    """(moves, dimensions, nodes): the ways in which each node may go; zero for none."""
    paths, touched, slope = seating
    dimensions, nodes = paths.point.shape
    moves = np.zeros((dimensions - 1, dimensions, nodes))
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


def _banded_hessian(moves: Floats, hessian: Floats, floor: Floats) -> Floats:
    """In LAPACK's lower band storage. It leaves out the velocity's own curvature, and so is
    positive. The false segments between paths join only ends, which have no moves."""
    count, _, nodes = moves.shape
    ends = moves[..., :-1], moves[..., 1:]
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
