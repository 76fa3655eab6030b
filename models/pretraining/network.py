"""The network. It knows no gesture: it learns how a stream moves among those it is shown.

Each class is a row, and every row goes through the same weights, so any number of gestures in any
order will do. Sensors are treated alike too, and only as neighbours, so any ring will do.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import relu

from gestured.models.adaptive.calibration import HOLDING
from gestured.models.adaptive.features import BANDS, POWER
from gestured.models.adaptive.reference import MEMORY_WIDTH

SENSOR_WIDTH = 32
VIEWS = 12  # learned ways to compare a window with a gesture
ROW_WIDTH = 48
BAND_SCALES = (0.5, 1.5, 3.0, 0.5, 3.0, 4.0, 1.5)  # bring each band near unit variance
_CLUES = VIEWS + 22


class RingEncoder(nn.Module):
    """(..., channels, 7) to (..., channels, SENSOR_WIDTH), by convolutions around the arm."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(3 * len(BAND_SCALES), SENSOR_WIDTH)
        self.second = nn.Linear(2 * SENSOR_WIDTH, SENSOR_WIDTH)

    def forward(self, bands: Tensor) -> Tensor:
        whole = bands.mean(-2, keepdim=True).expand_as(bands)
        hidden = relu(self.first(torch.cat([bands - whole, _beside(bands) - whole, whole], -1)))
        return hidden + relu(self.second(torch.cat([hidden, _beside(hidden)], -1)))


class Network(nn.Module):
    scales: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("scales", torch.tensor(BAND_SCALES)[:, None])
        self.encoder = RingEncoder()
        self.views = nn.Linear(SENSOR_WIDTH, VIEWS)
        self.clues = nn.Linear(_CLUES, ROW_WIDTH)
        self.scene = nn.Linear(SENSOR_WIDTH, ROW_WIDTH)
        self.alone = nn.LSTM(ROW_WIDTH, MEMORY_WIDTH)
        self.own = nn.Linear(MEMORY_WIDTH, MEMORY_WIDTH)
        self.rivals = nn.Linear(2 * MEMORY_WIDTH, MEMORY_WIDTH)
        self.together = nn.LSTM(MEMORY_WIDTH, MEMORY_WIDTH)
        self.verdict = nn.Linear(2 * MEMORY_WIDTH, 2)

    def forward(
        self,
        frames: Tensor,
        means: Tensor,
        rests: Tensor,
        whitener: Tensor,
        trust: Tensor,
        memory: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Logits (batch, steps, classes + 1), the last for strange movement; the next memory;
        and the encoder's own logits (batch, steps, classes), which only training uses.

        frames (batch, steps, 7, channels); means (batch, classes, 3, bands, channels);
        rests (batch, kinds, bands, channels); whitener (batch, features, features);
        trust (batch, classes, 2); memory (4, batch * classes, MEMORY_WIDTH).
        """
        batch, steps, classes = frames.shape[0], frames.shape[1], means.shape[1]
        held = nn.functional.pad(means[:, :, HOLDING], (0, 0, 0, 1))
        # Measured from the gestures' own mean, gain and the kind of band drop out.
        usual = held[:, 1:].mean((1, 3), keepdim=True)
        both = (torch.cat([frames, held], 1) - usual) * self.scales
        encoded = self.encoder(both.transpose(2, 3))
        views = self.views(encoded).permute(0, 3, 1, 2)
        apart = _distances(views[:, :, :steps], views[:, :, steps:]).permute(0, 2, 3, 1)
        apart = apart / frames.shape[3]
        likeness = -2 * apart.sum(3)
        level = both[:, :, POWER].mean(2)
        changing, fixed = _gaussian_clues(frames, means, rests, whitener)
        is_rest = (torch.arange(classes) == 0).to(frames.dtype).expand(batch, classes)
        fixed = torch.cat([fixed, trust, torch.stack([is_rest, level[:, steps:]], 2)], 2)
        clues = [
            torch.log(apart + 0.02) / 2 + 1,
            torch.stack(
                [
                    likeness.softmax(2) * 2,
                    torch.log1p(likeness.amax(2, keepdim=True) - likeness),
                    level[:, :steps, None] - level[:, None, steps:],
                ],
                3,
            ),
            changing,
            fixed[:, None].expand(-1, steps, -1, -1),
        ]
        scene = self.scene(encoded[:, :steps].mean(2, keepdim=True))
        rows = relu(self.clues(torch.cat(clues, 3)) + scene).transpose(0, 1)
        first, state = self.alone(rows.flatten(1, 2), (memory[:1], memory[1:2]))
        first = first.reshape(steps, batch, classes, MEMORY_WIDTH)
        rivals = torch.cat([first[:, :, :1], first[:, :, 1:].amax(2, keepdim=True)], 3)
        mixed = relu(self.own(first) + self.rivals(rivals))
        second, later = self.together(mixed.flatten(1, 2), (memory[2:3], memory[3:]))
        verdict = 3 * self.verdict(torch.cat([first, second.reshape(first.shape)], 3))
        logits = torch.cat([verdict[..., 0], verdict[:, :, :1, 1]], 2).transpose(0, 1)
        return logits, torch.cat([*state, *later]), likeness


def _gaussian_clues(
    frames: Tensor, means: Tensor, rests: Tensor, whitener: Tensor
) -> tuple[Tensor, Tensor]:
    """What the wearer's own covariance says: (batch, steps, classes, 11), (batch, classes, 4)."""
    steps, size = frames.shape[1], whitener.shape[1]
    rest = means[:, :1, HOLDING].flatten(2)
    windows = (frames[:, :, :BANDS].flatten(2) - rest) @ whitener
    phases = (means.flatten(3).flatten(1, 2) - rest) @ whitener
    misfit = _distances(windows, phases).reshape(frames.shape[0], steps, -1, 3) / size
    behind = misfit - misfit[..., HOLDING].amin(2, keepdim=True)[..., None]
    restless = _distances(windows, (rests.flatten(2) - rest) @ whitener).amin(2, keepdim=True)
    restless = restless[..., None].expand_as(misfit[..., :1]) / size
    behind = torch.cat([behind, misfit[..., HOLDING, None] - restless], 3)
    phases = phases.reshape(means.shape[0], -1, 3, size)
    held = phases[:, :, HOLDING]
    reach = (held * held).sum(2)
    along = windows @ held.transpose(1, 2) / (reach[:, None] + 1)
    shares = [(-behind[..., HOLDING] * sharpness).softmax(2) * 2 for sharpness in (3, 12)]
    changing = [
        torch.log(torch.cat([misfit, restless], 3) + 0.1),
        behind.sign() * torch.log1p(8 * behind.abs()) / 2,
        torch.stack([*shares, along.clamp(-2, 3)], 3),
    ]
    unlike = ((phases - held[:, :, None]) ** 2).mean(3)
    return torch.cat(changing, 3), torch.log1p(torch.cat([unlike, reach[..., None] / size], 2))


def _distances(points: Tensor, centres: Tensor) -> Tensor:
    """Squared, between (..., n, size) and (..., m, size)."""
    lengths = (points * points).sum(-1, keepdim=True) + (centres * centres).sum(-1).unsqueeze(-2)
    return relu(lengths - 2 * points @ centres.transpose(-1, -2))


def _beside(ring: Tensor) -> Tensor:
    """The mean of each sensor's two neighbours, on the last axis but one."""
    wrapped = torch.cat([ring[..., -1:, :], ring, ring[..., :1, :]], -2)
    return (wrapped[..., :-2, :] + wrapped[..., 2:, :]) / 2
