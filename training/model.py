"""The layers of `vspinv.waves.picking.network` in PyTorch, and the loss that trains them."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from vspinv.arrays import Samples
from vspinv.waves.picking.network import CELL, DILATIONS, PERIOD

_WIDTHS = (16, 24, 32, 40, 48)
_FILTERS = 10


class Layer(nn.Conv2d):
    """A convolution of (gathers, traces, cells, channels)."""

    def __init__(self, before: int, after: int, traces: int, cells: int, dilation: int = 1) -> None:
        padding = (traces // 2 * dilation, cells // 2)
        super().__init__(before, after, (traces, cells), padding=padding, dilation=(dilation, 1))

    def forward(self, values: Tensor) -> Tensor:
        if self.kernel_size == (1, 1):
            return functional.linear(values, self.weight.flatten(1), self.bias)
        return super().forward(values.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        steps = list(pairwise(_WIDTHS))
        self.vector, self.vertical = (Layer(2 * CELL, _FILTERS, 1, 3) for _ in range(2))
        # A bias would tie the vector's filters to the tool's axes.
        self.vector.bias.requires_grad_(False).zero_()
        self.stem = Layer(2 * _FILTERS + 4, _WIDTHS[0], 3, 3)
        self.down = nn.ModuleList(Layer(2 * fine, coarse, 1, 1) for fine, coarse in steps)
        self.encode = nn.ModuleList(
            Layer(width, width, 3, 3, dilation)
            for width, dilation in zip(_WIDTHS[1:], DILATIONS[1:], strict=True)
        )
        self.whole = Layer(3 * _WIDTHS[-1], _WIDTHS[-1], 1, 1)
        self.up = nn.ModuleList(Layer(coarse, 2 * fine, 1, 1) for fine, coarse in steps)
        self.decode = nn.ModuleList(
            Layer(width, width, traces, 3)
            for width, traces in zip(_WIDTHS[:-1], (3, 1, 3, 3), strict=True)
        )
        self.head = Layer(_WIDTHS[0], 2 * CELL + 2, 1, 3)
        self.head.bias.data[: 2 * CELL] = -5

    def forward(self, waves: Tensor, context: Tensor) -> tuple[Tensor, ...]:
        gathers, traces, components, length, _ = waves.shape
        patches = waves.reshape(gathers, traces * components, -1, 2 * CELL)
        vector = self.vector(patches).reshape(gathers, traces, components, length // CELL, -1)
        size = vector[:, :, 0].abs() if components == 1 else (vector.square().sum(2) + 1e-12).sqrt()
        vertical = self.vertical(patches[:, components - 1 :: components])
        levels = [self.stem(torch.cat([vertical, size, context], -1)).relu()]
        for down, encode in zip(self.down, self.encode, strict=True):
            values = down(levels[-1].reshape(gathers, traces, -1, 2 * levels[-1].shape[-1]))
            levels.append(values + encode(values).relu())
        values = levels.pop()
        before, after = values.cummax(2)[0], values.flip(2).cummax(2)[0].flip(2)
        values = values + self.whole(torch.cat([values, before, after], -1)).relu()
        for level, skipped in reversed(list(enumerate(levels))):
            values = skipped + self.up[level](values).reshape(skipped.shape)
            values = values + self.decode[level](values).relu()
        hazard, onset, log_period, zero_phase = self.head(values).split([CELL, CELL, 1, 1], -1)
        return hazard.flatten(2), onset.flatten(2), log_period[..., 0], zero_phase[..., 0]

    def arrays(self) -> dict[str, Samples]:
        """The weights as numpy takes them: kernels are (traces, cells × channels, outputs)."""
        return {
            name: np.array(value.permute(2, 3, 1, 0).flatten(1, 2) if value.ndim > 1 else value)
            for name, value in self.state_dict().items()
        }


def losses(outputs: tuple[Tensor, ...], labels: dict[str, Tensor]) -> Tensor:
    """Of the four outputs, a trace. The first is a survival model's negative log likelihood."""
    hazard, onset, log_period, zero_phase = outputs
    first, count = labels["first"], labels["first"][..., 0].numel()
    waiting = (1 - first.cumsum(-1)).clamp(min=0) * labels["recorded"]
    survival = (first + waiting) * functional.softplus(hazard) - first * hazard
    any_wave = labels["recorded"] * functional.softplus(onset) - labels["waves"] * onset
    there = first.unflatten(-1, (-1, CELL)).sum(-1)
    period = (log_period - (labels["period"] / PERIOD).log()[..., None]).abs()
    phase = functional.softplus(zero_phase) - labels["zero_phase"][..., None] * zero_phase
    parts = [survival, 0.12 * any_wave, there * period, 0.5 * there * phase]
    return torch.stack([part.sum() for part in parts]) / count
