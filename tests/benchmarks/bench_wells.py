"""Time-depth tables under noise and blunders: the figures of docs/validation.md, under Wells."""

import logging

import numpy as np

import vspinv
from tests.support import ROOT

FIELD = ROOT.parent / "shared" / "field"
EARTHS = {
    "1700 + 0.4 z": lambda z: 1700 + 0.4 * z,
    "150 m beds": lambda z: np.array([2000, 3200, 2500, 4000])[(z // 150).astype(int) % 4],
}


def table_of(depth, time):
    return vspinv.time_depth(vspinv.Picks(vspinv.Survey.walkaway([0], depth), time), "straight")


def noise():
    for name, velocity in EARTHS.items():
        for spacing, sigma in ((0.25, 1e-3), (1, 3e-4), (1, 1e-3)):
            edges = np.r_[0, 100 + spacing * np.arange(9000)]
            thickness, speed = np.diff(edges), velocity((edges[1:] + edges[:-1]) / 2)
            time = np.cumsum(thickness / speed)
            true, found = np.sqrt(np.cumsum(speed * thickness) / time), []
            for seed in range(100, 110):
                table = table_of(edges[1:], np.random.default_rng(seed).normal(time, sigma))
                ok = table.status == "ok"
                miss = np.abs(table.velocities.rms / true - 1)[ok & (edges[1:] > 500)]
                found.append([1 - ok.mean(), miss[-1], miss.max()])
            lost, last, worst = 100 * np.max(found, axis=0)
            print(
                f"{name}, every {spacing} m, {1e3 * sigma:g} ms, worst of 10: {lost:.2f} % lost; "
                f"v_rms {last:.2f} % off at the bottom, {worst:.2f} % anywhere below 500 m"
            )


def curtin():
    picks = vspinv.read_picks(FIELD / "curtin_picks.csv")
    for every in (1, 10, 40):
        kept = picks.take(slice((len(picks) - 1) % every, None, every))
        speeds = vspinv.time_depth(kept, "straight").velocities
        print(
            f"Curtin, every {every} m: v_rms {speeds.rms[-1]:.0f} +- {speeds.rms_err[-1]:.0f}, "
            f"fastest interval {np.nanmax(speeds.interval):.0f} m/s"
        )


def blunders():
    for name in ("torosa_checkshots.csv", "volve_checkshots.txt"):
        picks = vspinv.read_picks(FIELD / "wells" / name)
        for every in (1, 3, 8):
            kept = picks.take(picks.time > 0).take(slice(None, None, every))
            depth, rng, shares = kept.survey.receiver[:, 2], np.random.default_rng(0), []
            for size, length in ((0.003, 1), (0.01, 1), (0.03, 1), (0.02, 3)):
                flagged = []
                for first in rng.integers(1, len(depth) - length, 30):
                    time = kept.time.copy()
                    time[first : first + length] += size * rng.choice([-1, 1])
                    flagged += list(table_of(depth, time).status[first : first + length] != "ok")
                shares.append(f"{100 * np.mean(flagged):.0f}")
            print(f"{name}, one level in {every}: {', '.join(shares)} % of blunders flagged")


def volve():
    options = vspinv.TableOptions(columns=(("rz", "receiver_elev_m"),))
    picks = vspinv.read_picks(FIELD / "volve_as_saved.csv", options)
    for method in ("rays", "straight"):
        table = vspinv.time_depth(picks, method)
        timed, ok = np.isfinite(table.time), table.status == "ok"
        shallow, deep = timed & (table.depth < 500), timed & (table.depth > 2500)
        print(
            f"Volve, {method}: {(shallow & ok).sum()} of {shallow.sum()} levels above 500 m ok, "
            f"{(deep & ~ok).sum()} below 2500 m are flagged, and the fastest interval is "
            f"{np.nanmax(table.velocities.interval):.0f} m/s"
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    noise()
    if FIELD.is_dir():
        curtin()
        blunders()
        volve()
