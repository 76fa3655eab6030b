"""The parts of a two-stream model's stream. Each takes (batch, time, channels) unless it says."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from gestured.models.papers.networks.layers import Residual, Standardise, convolutions
from gestured.models.papers.transforms.averaging import averaging_matrix
from gestured.protocol.samples import Samples

LONGEST_MEMORY = 50  # steps, at the start of training


class Scale(nn.Module):
    """Maps the training data's range to [-1, 1], clips to that, and evens out the variance.

    The last step could be folded into the next layer's weights, so the model is the paper's.
    Without it EMG, which seldom nears its limits, is too faint to learn from in few epochs.
    """

    middle: Tensor
    half_range: Tensor

    def __init__(self, data: Samples, per_channel: bool) -> None:
        super().__init__()
        axes = (0, 1) if per_channel else (0, 1, 2)
        low, high = data.min(axes), data.max(axes)
        middle, half_range = (high + low) / 2, np.where(high > low, (high - low) / 2, 1)
        self.register_buffer("middle", torch.tensor(middle).float())
        self.register_buffer("half_range", torch.tensor(half_range).float())
        self.standardise = Standardise((data - middle) / half_range, axes)

    def forward(self, values: Tensor) -> Tensor:
        scaled: Tensor = self.standardise(((values - self.middle) / self.half_range).clamp(-1, 1))
        return scaled


class Square(nn.Module):
    """Folds the newest samples into an image: 200 x 8 becomes 8 x 14 x 14."""

    def __init__(self, length: int) -> None:
        super().__init__()
        self.side = math.isqrt(length)

    def forward(self, values: Tensor) -> Tensor:
        newest = values[:, -(self.side**2) :]
        return newest.reshape(-1, self.side, self.side, values.shape[2]).permute(0, 3, 1, 2)


class AverageTo(nn.Module):
    """Adaptive average pooling of an image. ONNX has it only for sizes that divide."""

    pooling: Tensor

    def __init__(self, height: int, width: int, side: int) -> None:
        super().__init__()
        pooling = np.kron(averaging_matrix(height, side), averaging_matrix(width, side))
        self.register_buffer("pooling", torch.tensor(pooling.T))

    def forward(self, images: Tensor) -> Tensor:
        return images.flatten(2) @ self.pooling


def residual_unit(inputs: int, middle: int, outputs: int) -> Residual:
    return Residual(convolutions(inputs, middle, outputs), nn.Conv2d(inputs, outputs, 1))


class Recurrent(nn.Module):
    """Two layers. Gives the last step's state, or every step's as a one-channel image."""

    def __init__(
        self, kind: type[nn.LSTM | nn.GRU], channels: int, units: int, image: bool
    ) -> None:
        super().__init__()
        self.layers, self.image = kind(channels, units, 2, batch_first=True), image
        for name, weight in self.layers.named_parameters():
            if name.startswith("weight_ih"):
                nn.init.normal_(weight, std=weight.shape[1] ** -0.5)
            elif name.startswith("bias_ih"):
                # The gate that keeps the state comes second in both kinds. Opening it by different
                # amounts gives a spread of memories (Tallec and Ollivier's chrono initialisation).
                keep = torch.empty(units).uniform_(0, math.log(LONGEST_MEMORY))
                weight.data.normal_(std=0.5)[units : 2 * units] = keep
                if kind is nn.LSTM:
                    weight.data[:units] = -keep / 2

    def forward(self, values: Tensor) -> Tensor:
        # PyTorch has a fast bfloat16 LSTM, but its GRU is slower that way.
        halved = torch.is_autocast_enabled("cpu") and isinstance(self.layers, nn.LSTM)
        with torch.autocast("cpu", enabled=halved):
            states: Tensor = self.layers(values)[0]
        return states[:, None] if self.image else states[:, -1]


class Positions(nn.Module):
    """Adds the Transformer's sines and cosines."""

    code: Tensor

    def __init__(self, length: int, channels: int) -> None:
        super().__init__()
        column = torch.arange(channels)
        angles = torch.arange(length)[:, None] / 10_000 ** (column // 2 * 2 / channels)
        self.register_buffer("code", torch.where(column % 2 == 0, angles.sin(), angles.cos()))

    def forward(self, values: Tensor) -> Tensor:
        return values + self.code


class Encoder(nn.Module):
    """Self-attention, add and norm, feed forward, add and norm."""

    def __init__(self, channels: int, heads: int, hidden: int) -> None:
        super().__init__()
        self.heads = math.gcd(heads, channels)
        self.scale = (channels // self.heads) ** -0.5
        self.project, self.merge = nn.Linear(channels, 3 * channels), nn.Linear(channels, channels)
        self.feed = nn.Sequential(
            nn.Linear(channels, hidden), nn.ReLU(), nn.Linear(hidden, channels)
        )
        self.first_norm, self.second_norm = nn.LayerNorm(channels), nn.LayerNorm(channels)

    def forward(self, values: Tensor) -> Tensor:
        _, length, channels = values.shape
        parts = self.project(values).reshape(-1, length, 3, self.heads, channels // self.heads)
        query, key, value = parts.permute(2, 0, 3, 1, 4).unbind()
        # Spelt out: with heads this narrow, PyTorch's fused attention takes over twice as long.
        attended = ((query * self.scale) @ key.transpose(2, 3)).softmax(3) @ value
        values = self.first_norm(values + self.merge(attended.transpose(1, 2).flatten(2)))
        result: Tensor = self.second_norm(values + self.feed(values))
        return result


class AlongTime(nn.Sequential):
    """Runs layers that want (batch, channels, time)."""

    def forward(self, values: Tensor) -> Tensor:
        result: Tensor = super().forward(values.transpose(1, 2))  # type: ignore[no-untyped-call]
        return result.transpose(1, 2)
