"""Layers that several networks use."""

import itertools

import numpy as np
import torch
from torch import Tensor, nn

from gestured.protocol.samples import Samples


class Standardise(nn.Module):
    """Subtracts the training data's mean and divides by its deviation, both taken over `axes`."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, data: Samples, axes: tuple[int, ...]) -> None:
        super().__init__()
        mean, deviation = data.mean(axes, np.float64), data.std(axes, np.float64)
        constant = deviation <= 1e-6 * np.abs(mean)
        self.register_buffer("mean", torch.tensor(mean).float())
        self.register_buffer("deviation", torch.tensor(np.where(constant, 1, deviation)).float())

    def forward(self, values: Tensor) -> Tensor:
        return (values - self.mean) / self.deviation


def convolutions(*widths: int) -> nn.Sequential:
    """3x3 convolutions that keep the size, each with batch norm and a ReLU."""
    return nn.Sequential(
        *(
            nn.Sequential(
                nn.Conv2d(a, b, 3, padding=1, bias=False), nn.BatchNorm2d(b), nn.ReLU(True)
            )
            for a, b in itertools.pairwise(widths)
        )
    )


def dense(*widths: int) -> nn.Sequential:
    """Fully connected layers with a ReLU between each two."""
    layers: list[nn.Module] = []
    for a, b in itertools.pairwise(widths):
        layers += [nn.Linear(a, b), nn.ReLU()]
    return nn.Sequential(*keep_variance(layers[:-2]), layers[-2])


def keep_variance(layers: list[nn.Module]) -> list[nn.Module]:
    """He initialisation. PyTorch's own fades the signal in a stack without normalisation."""
    for layer in layers:
        if isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d):
            nn.init.kaiming_normal_(layer.weight)
            if layer.bias is not None:
                nn.init.zeros_(layer.bias)
    return layers


class Residual(nn.Module):
    def __init__(self, main: nn.Module, shortcut: nn.Module) -> None:
        super().__init__()
        self.main, self.shortcut = main, shortcut

    def forward(self, values: Tensor) -> Tensor:
        total: Tensor = self.main(values) + self.shortcut(values)
        return total
