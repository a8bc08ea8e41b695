"""Train the onset detector on simulated gathers: python -m training.train CHECKPOINTS [WEIGHTS].

It runs on one thread from a fixed seed. A stage whose last checkpoint is in the folder is skipped.
"""

import sys
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.model import Network, losses
from training.simulator import Gather, simulate
from training.wavelets import Wavelets
from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.network import WEIGHTS, features

SEED = 0
# Traces, components and samples of a gather, and the share of the batches that have them.
SHAPES = {
    (32, 1, 128): 0.2,
    (24, 1, 256): 0.3,
    (16, 1, 448): 0.2,
    (12, 1, 832): 0.07,
    (20, 3, 320): 0.23,
}
# Samples in a batch. A gather is drawn about `REUSE` times from a pool of the latest.
BATCH, REUSE, POOL = 60_000, 4, 600
CHECKPOINT_STEPS = 500


def example(gather: Gather, length: int) -> dict[str, Samples]:
    """The network's input and labels for a gather, padded to `length`."""
    count, _, recorded = gather.samples.shape
    clock = np.arange(length, dtype=np.float32)

    def bumps(onset: Floats, width: Floats) -> Samples:
        apart = (clock - np.nan_to_num(onset, nan=-1e4).astype("f4")[..., None]) / width.astype(
            "f4"
        )[:, None]
        return np.asarray(
            np.exp(-np.minimum(apart**2, 60) / 2) * (apart**2 < 30) * (clock < recorded)
        )

    start = np.full((1, count), gather.start)
    waves, context = (
        part[0] for part in features(gather.samples[None], start, gather.distance[None])
    )
    first = bumps(gather.onset, 0.3 + 0.015 * gather.period)
    return {
        "motion": np.pad(waves, [(0, 0), (0, 0), (0, length - waves.shape[2]), (0, 0)]),
        "context": np.pad(context, [(0, 0), (0, length // 4 - context.shape[1]), (0, 0)]),
        "first": first / (first.sum(axis=1, keepdims=True) + np.float32(1e-9)),
        "waves": bumps(gather.events, 0.1 * gather.period).max(axis=0),
        "recorded": np.tile(clock < recorded, (count, 1)).astype(np.float32),
        "period": gather.period.astype(np.float32),
        "zero_phase": np.full(count, gather.zero_phase, np.float32),
    }


def batches(stage: int) -> Iterator[dict[str, Tensor]]:
    """Gathers are reused mirrored, with the opposite polarity, and cut down to a few traces."""
    random = np.random.default_rng([SEED, stage])
    wavelets, shapes = Wavelets.draw(random), list(SHAPES)
    pools: list[deque[dict[str, Samples]]] = [deque(maxlen=POOL) for _ in shapes]
    while True:
        kind = random.choice(len(shapes), p=list(SHAPES.values()))
        pool, (traces, _, length) = pools[kind], shapes[kind]
        size = round(BATCH / (traces * length))
        for _ in range(size if len(pool) < POOL / 4 else -(-size // REUSE)):
            pool.append(example(simulate(random, wavelets, shapes[kind], stage), length))
        if random.random() < (0.08 if stage < 3 else 0.2):
            traces, size = (
                random.choice([1, 2, 3, 5, 8] if stage < 3 else [1, 1, 1, 2, 3, 5, 8]),
                3 * size,
            )
        chosen = [pool[index] for index in random.integers(len(pool), size=size)]
        batch = {name: np.stack([each[name][:traces] for each in chosen]) for name in chosen[0]}
        for values in batch.values():
            values[::2] = values[::2, ::-1]
        batch["context"][::2, ..., 3] *= -1
        batch["context"][..., 3] *= traces > 1
        batch["motion"] *= random.choice(np.float32([-1, 1]), (size, 1, 1, 1, 1))
        yield {name: torch.from_numpy(values) for name, values in batch.items()}


def orthogonalised(update: Tensor) -> Tensor:
    """By the Newton-Schulz iteration of Jordan's Muon optimiser."""
    matrix = update.flatten(1) / (update.norm() + 1e-9)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix.reshape(update.shape)


def train_stage(network: Network, stage: int, rates: Floats, folder: Path) -> None:
    """A step at each learning rate: Muon for the inner kernels, Adam for the rest."""
    named = [(name, each) for name, each in network.named_parameters() if each.requires_grad]
    inner = [each for name, each in named if each.ndim > 1 and not name.startswith("head")]
    outer = [each for name, each in named if each.ndim == 1 or name.startswith("head")]
    adam, momenta = torch.optim.Adam(outer), [torch.zeros_like(each) for each in inner]
    total, source = torch.zeros(4), batches(stage)
    for step, (rate, batch) in enumerate(zip(rates.tolist(), source, strict=False), 1):
        loss = losses(network(batch["motion"], batch["context"]), batch)
        network.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3.0)
        adam.param_groups[0]["lr"] = rate / 3
        adam.step()
        with torch.no_grad():
            for kernel, momentum in zip(inner, momenta, strict=True):
                momentum.lerp_(kernel.grad, 0.07)
                kernel.mul_(1 - 0.02 * rate)
                kernel.sub_(orthogonalised(kernel.grad.lerp(momentum, 0.93)), alpha=rate)
        total += loss.detach()
        if step % CHECKPOINT_STEPS == 0:
            mean = (total / CHECKPOINT_STEPS).numpy().round(3)
            print(f"stage {stage}, step {step}, {time.process_time():.0f} s: {mean}", flush=True)
            total.zero_()
            torch.save(network.state_dict(), folder / f"{stage}_{step}.pt")


def schedule(steps: int, first: float, last: float) -> Floats:
    """Learning rates that fall evenly, after a short warm-up."""
    return np.linspace(first, last, steps) * np.minimum(np.arange(1, steps + 1) / 100, 1)


# Each stage adds kinds of record to the simulator. All but the last stop short of their decay.
STAGES = [
    schedule(14_000, 0.012, 0.002)[:9000],
    schedule(18_000, 0.006, 0)[:4500],
    schedule(12_000, 0.0045, 0)[:2500],
    schedule(3000, 0.003, 0),
]


def main(folder: Path, weights: Path = WEIGHTS) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    network = Network().to(memory_format=torch.channels_last)
    for stage, rates in enumerate(STAGES):
        if (done := folder / f"{stage}_{len(rates)}.pt").exists():
            network.load_state_dict(torch.load(done))
        else:
            train_stage(network, stage, rates, folder)
    np.savez_compressed(weights, **network.arrays())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
