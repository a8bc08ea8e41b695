"""Layers to start from, made from the picks themselves or from the user's model."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, Floats, spread_out, thinned
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.geometry import clear_of_levels, deepest_fan
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.site import even_depths
from vspinv.inverse.parameters import (
    ANGLES,
    ANISOTROPIES,
    SHEAR,
    Notation,
    OrthorhombicUnknowns,
    Parameterisation,
    Unknowns,
)
from vspinv.inverse.solve.linear import robust_linear_fit
from vspinv.media.convert import as_orthorhombic
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import (
    ORTHORHOMBIC_ANISOTROPIES,
    ORTHORHOMBIC_PARAMETERS,
    Orthorhombic,
)
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.rays.stack import Stack
from vspinv.survey.layout import find_levels, find_lines, line_azimuth
from vspinv.survey.records import Picks, Survey

log = logging.getLogger("vspinv")

# For levels from the surface down.
_FIRST_LAYERS = 16
_ABOUT_VERTICAL = {"vp0": "vp_vertical", "epsilon": "epsilon_v", "delta": "delta_v"}


def given_interfaces(survey: Survey, plan: Plan) -> Floats:
    """The user's interfaces below the known layers, less those that would leave a layer rayless."""
    base = -math.inf if plan.known is None else plan.known.bottom
    stated = plan.start.interfaces if plan.start and plan.interfaces is None else plan.interfaces
    interfaces = clear_of_levels(np.unique(np.asarray(stated, dtype=float)), survey, base)
    keep = interfaces > base
    if plan.interfaces is not None:
        keep &= interfaces > survey.shallowest.min()
        keep &= (interfaces < survey.deepest.max()) | plan.head_waves
        if not keep.all():
            log.info(
                "left out %d interfaces that part no rays or lie among the known layers",
                (~keep).sum(),
            )
    if keep.sum() >= limits.FITTED_LAYERS:
        raise InputError(
            f"{keep.sum() + 1} layers pass the limit of {limits.FITTED_LAYERS}; give fewer"
        )
    return interfaces[keep]


def first_interfaces(survey: Survey, plan: Plan) -> Floats:
    """Interfaces to begin a search with: at some of the levels, and a few above those."""
    top = max(float(survey.shallowest.min()), plan.known.bottom if plan.known else -math.inf)
    levels = find_levels(survey)[0]
    if not len(levels := levels[levels > top]):
        return levels
    blind = (levels[0] - top) / (levels[-1] - top)
    count = min(max(_FIRST_LAYERS * (1 - blind), _FIRST_LAYERS / 2), len(survey) / 4)
    among = levels[spread_out(len(levels), max(round(count), 1))][:-1]
    above = even_depths(top, levels[0], levels[-1] - float(survey.shallowest.min()))
    return np.append(above if len(among) > 3 else [], among)


def starting_layers(
    picks: Picks,
    interfaces: Floats,
    plan: Plan,
    assumptions: Assumptions,
    is_fractured: Bools | bool = False,
) -> list[Parameterisation]:
    """Unknowns between the given interfaces, which all lie below any known layers.

    is_fractured: the layers that are orthorhombic, whatever the plan says.
    """
    known: tuple[Medium, ...] = ()
    if plan.known is not None:
        known = plan.known.stack.media
        interfaces = np.concatenate([plan.known.stack.interfaces, [plan.known.bottom], interfaces])
    edges = np.concatenate([[-np.inf], interfaces, [np.inf]])[len(known) :]
    survey = picks.survey
    upper, lower = survey.shallowest, survey.deepest
    if plan.start is None:
        guessed = _straight_ray_media(picks, interfaces, plan.head_waves, assumptions.vp_vs)
        # A tilt that is fixed with no start is every layer's.
        tilt = assumptions.fix.get("tilt") or 0.0
        media: list[Notation] = [replace(each, tilt=tilt) for each in guessed[len(known) :]]
    else:
        # Each takes the start's layer at its middle. The open ends reach as far as the rays.
        ends = min(upper.min(), edges[1] - 1e-6), max(lower.max(), edges[-2] + 1e-6)
        closed = np.nan_to_num(edges, neginf=ends[0], posinf=ends[1])
        places = np.searchsorted(plan.start.interfaces, (closed[:-1] + closed[1:]) / 2)
        media = [plan.start.media[place] for place in places]
    has_vs0 = [plan.start is not None and not math.isnan(medium.vs0) for medium in media]
    wanted = np.broadcast_to(is_fractured | (plan.symmetry == "orthorhombic"), len(media))
    media = [_in_symmetry(*pair, assumptions.vp_vs) for pair in zip(media, wanted, strict=True)]
    _check_fixed(media, assumptions)
    fan, line = deepest_fan(survey), line_azimuth(survey)
    spans = {
        wave: (upper[survey.wave == wave].min(), lower[survey.wave == wave].max())
        for wave in np.unique(survey.wave).tolist()
    }
    unknowns: list[Parameterisation] = []
    for medium, own_vs0, top, bottom in zip(media, has_vs0, edges[:-1], edges[1:], strict=True):
        waves = [wave for wave, (first, last) in spans.items() if first < bottom and last > top]
        own = assumptions
        if own_vs0 and set(waves or spans) == {"P"}:
            own = replace(assumptions, fix={"vs0": None, **assumptions.fix})
        layer: Parameterisation
        if isinstance(medium, Orthorhombic):
            crossing = (upper < bottom) & ((lower > top) | plan.head_waves)
            layer = _orthorhombic(medium, waves or list(spans), own, survey, crossing)
            unstated = (name for name in layer.held if name not in assumptions.fix)
            assumed = tuple(name for name in unstated if name in SHEAR)
            layer = replace(layer, assumed=assumed)
        else:
            layer = _ti(medium, waves or list(spans), own, line)
        if not waves and not plan.head_waves:
            layer = layer.holding(layer.free, unseen=True)
        elif fan <= top and {"vp0", "vp_vertical", "vs0"} & set(layer.free):
            layer = layer.holding(ANISOTROPIES + ANGLES, unseen=True)
        unknowns.append(layer)
    return unknowns


def _in_symmetry(medium: Notation, is_orthorhombic: bool, vp_vs: float) -> Notation:
    """The start with a `vs0`, and orthorhombic if that is asked for."""
    if math.isnan(medium.vs0):
        p_velocity = medium.vp_vertical if isinstance(medium, Hti) else medium.vp0
        medium = replace(medium, vs0=p_velocity / vp_vs)
    if not is_orthorhombic or medium.vs0 == 0:
        return medium
    return as_orthorhombic(medium.to_thomsen() if isinstance(medium, Hti) else medium, math.inf)


def _check_fixed(media: list[Notation], assumptions: Assumptions) -> None:
    """Refuse a value that no layer could take."""
    ti = [each for each in media if not isinstance(each, Orthorhombic)]
    tilts = {90.0 if isinstance(each, Hti) else abs(each.tilt) % 180 for each in ti}
    has_planes, has_axis = len(ti) < len(media), any(each.vs0 for each in ti)
    usable = {"tilt": any(tilts), "azimuth": any(tilts) or has_planes}
    usable |= dict.fromkeys(("epsilon_v", "delta_v"), 90 in tilts)
    for name, value in assumptions.fix.items():
        if name in ORTHORHOMBIC_ANISOTROPIES and not has_planes:
            raise InputError(f"no layer has {name} to fix; use `symmetry='orthorhombic'`")
        if (
            name in ANISOTROPIES
            and name not in ORTHORHOMBIC_ANISOTROPIES
            and has_planes
            and not has_axis
        ):
            names = ", ".join(ORTHORHOMBIC_PARAMETERS)
            raise InputError(f"orthorhombic layers have no {name} to fix; choose from {names}")
        if value and not usable.get(name, True):
            raise InputError(f"no layer has a free {name} to fix; say which do with `start`")


def _orthorhombic(
    medium: Orthorhombic,
    waves: list[str],
    assumptions: Assumptions,
    survey: Survey,
    crossing: Bools,
) -> OrthorhombicUnknowns:
    """The unknowns of a layer that the `crossing` rays enter.

    A line gives one δ and one ε, so it takes three to give the five and the azimuth. Exact times
    seem to tell more, but by effects as small as those of the shear parameters that are assumed.
    """
    if "P" not in waves or {"SV", "SH"} & set(waves):
        raise InputError(
            "an orthorhombic layer needs P picks, and has no SV or SH; name them S1 (the earlier) "
            "and S2 in the wave column, or leave them out"
        )
    fix = dict(assumptions.fix)
    if "vp_vertical" in fix:
        fix.setdefault("vp0", fix["vp_vertical"])
    layer = OrthorhombicUnknowns.choose(medium, waves, replace(assumptions, fix=fix), ("azimuth",))
    lines = find_lines(survey.take(crossing) if crossing.any() else survey)[0]
    if len(lines) >= 3:
        return layer
    if not medium.contrasts.any():
        layer = layer.moved({"azimuth": float(find_lines(survey)[0][0])})
    unseen = ["azimuth", "delta_3"]
    if len(lines) == 1:
        along_x1 = math.cos(2 * math.radians(lines[0] - layer.start.azimuth)) >= 0
        unseen += ["epsilon_1", "delta_1"] if along_x1 else ["epsilon_2", "delta_2"]
    return layer.holding(unseen, unseen=True)


def _ti(
    medium: Thomsen | Hti, waves: list[str], assumptions: Assumptions, line: float | None
) -> Unknowns:
    fix = dict(assumptions.fix)
    medium = _in_fixed_notation(medium, fix)
    if isinstance(medium, Hti):
        fix |= {
            _ABOUT_VERTICAL[name]: None
            for name in _ABOUT_VERTICAL
            if name in fix and _ABOUT_VERTICAL[name] not in fix
        }
        return Unknowns.choose(medium, waves, replace(assumptions, fix=fix), ("azimuth",))
    if medium.vs0 == 0:
        return Unknowns(medium, () if {"vp0", "vp_vertical"} & set(fix) else ("vp0",))
    angles: tuple[str, ...] = ()
    if medium.tilt % 180 == 0:
        # The axis is the vertical, so the two notations agree.
        fix = {
            name: fix[vertical]
            for name, vertical in _ABOUT_VERTICAL.items()
            if name == "vp0" and vertical in fix
        } | fix
        fix = {name: value for name, value in fix.items() if name not in ANGLES}
        medium = replace(medium, azimuth=0.0)
    elif abs(medium.tilt) == 90:
        angles, medium = ("azimuth",), replace(medium, tilt=90.0)
    elif line is None or "azimuth" in fix:
        angles = ANGLES
    else:
        # One line sees the tilt within its own plane only.
        leaning = math.copysign(1, math.cos(math.radians(medium.azimuth - line)))
        angles, medium = ("tilt",), replace(medium, tilt=leaning * medium.tilt, azimuth=line)
    return Unknowns.choose(medium, waves, replace(assumptions, fix=fix), angles)


def _in_fixed_notation(medium: Thomsen | Hti, fix: dict[str, float | None]) -> Thomsen | Hti:
    """An HTI layer is fitted in the notation in which the user fixes it."""
    about_vertical = bool(set(_ABOUT_VERTICAL.values()) & set(fix))
    if isinstance(medium, Hti):
        valued = any(fix.get(name) is not None for name in _ABOUT_VERTICAL)
        return medium.to_thomsen() if valued and not about_vertical else medium
    return Hti.from_thomsen(medium) if about_vertical and abs(medium.tilt) == 90 else medium


def _straight_ray_media(
    picks: Picks, interfaces: Floats, head_waves: bool, vp_vs: float
) -> list[Thomsen]:
    """Isotropic layers that fit the steepest rays, taken as straight."""
    is_p = picks.survey.wave == "P"
    p, s = (
        1 / _slownesses(picks.take(rows[thinned(len(rows), 20_000)]), interfaces, head_waves)
        if len(rows)
        else None
        for rows in (np.flatnonzero(is_p), np.flatnonzero(~is_p))
    )
    if p is None:
        assert s is not None
        p = s * vp_vs
    s = p / vp_vs if s is None else np.minimum(s, p / 1.3)
    return [Thomsen(*pair) for pair in zip(p.tolist(), s.tolist(), strict=True)]


def _slownesses(picks: Picks, interfaces: Floats, head_waves: bool) -> Floats:
    survey = picks.survey
    blank = Stack((Thomsen(1.0, 0.0),) * (len(interfaces) + 1), interfaces)
    turn = np.where(np.isnan(survey.reflector), survey.receiver[:, 2], survey.reflector)
    crossed = blank.thickness_between(survey.source[:, 2], turn) + blank.thickness_between(
        turn, survey.receiver[:, 2]
    )
    level = np.flatnonzero(crossed.sum(axis=1) == 0)
    crossed[level, np.searchsorted(interfaces, turn[level])] = 1.0
    share, mean_slowness = (
        crossed / crossed.sum(axis=1, keepdims=True),
        picks.time / survey.distance,
    )
    typical = float(np.median(mean_slowness))
    # Bending and anisotropy spoil a straight ray as the square of its sine.
    error = 0.003 + 0.1 * np.sin(np.radians(survey.angle)) ** 2
    roughness = np.diff(np.eye(len(interfaces) + 1), axis=0) / 0.3
    slowness = typical * robust_linear_fit(
        share,
        mean_slowness / typical,
        error,
        penalty=roughness.T @ roughness,
        least_scale=0.3,
        rounds=8,
    )
    low, high = np.percentile(mean_slowness, [5, 95])
    slowness = np.clip(slowness, low / 2.5, high * 2)
    below = np.flatnonzero(share.any(axis=0))[-1] + 1
    if head_waves and below < len(slowness):
        slowness[below - 1 :] = _refractor_slownesses(
            picks, slowness[below - 1], len(slowness) - below
        )
    return slowness


def _refractor_slownesses(picks: Picks, above: float, count: int) -> Floats:
    """Slownesses from the last layer with a sensor down to that of the farthest arrivals.

    A layer below every sensor shows only by its head wave, so it must start fast enough.
    """
    offset = picks.survey.offset
    far = offset >= np.percentile(offset, 70)
    slope = np.polyfit(offset[far], picks.time[far], 1)[0] if np.ptp(offset[far]) > 0 else above
    return np.geomspace(above, np.clip(0.85 * slope, above / 10, 0.8 * above), count + 1)
