"""The network. It knows no gesture: it learns how a stream moves among those it is shown.

Each class is a row, and every row goes through the same weights, so any number of gestures in any
order will do. A row's memory follows one class's misfits. The arm's memory follows all rows and
the scene, and so knows whether the arm has been still or busy.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import relu

from gestured.models.adaptive.comparison import LEVELS, SCENE, TRAITS, VIEWS
from gestured.models.adaptive.graph import ARM_WIDTH, ROW_WIDTH

HIDDEN = 64
LOG_OFFSET, BEHIND_GAIN, LOGIT_GAIN = 0.05, 6.0, 3.0


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.misfits = nn.Linear(2 * len(VIEWS), HIDDEN, bias=False)
        self.traits = nn.Linear(TRAITS, HIDDEN, bias=False)
        self.scene = nn.Linear(SCENE, 2 * HIDDEN)
        self.rows = nn.LSTM(HIDDEN, ROW_WIDTH)
        self.arm = nn.LSTM(2 * ROW_WIDTH + HIDDEN, ARM_WIDTH)
        self.own = nn.Linear(ROW_WIDTH, HIDDEN, bias=False)
        self.context = nn.Linear(ARM_WIDTH, HIDDEN + 3)
        self.score = nn.Linear(HIDDEN, 1, bias=False)
        with torch.no_grad():  # A part of the arm's memory begins slow, to span many seconds.
            bias = self.arm.get_parameter("bias_ih_l0")
            bias[ARM_WIDTH : 2 * ARM_WIDTH] += torch.linspace(0, 5, ARM_WIDTH)
            bias[:ARM_WIDTH] -= torch.linspace(0, 4, ARM_WIDTH)

    def forward(
        self, misfits: Tensor, scene: Tensor, traits: Tensor, memory: list[Tensor] | None
    ) -> tuple[Tensor, Tensor, list[Tensor]]:
        """misfits (steps, batch, classes, views), scene (steps, batch, SCENE) and traits (steps,
        batch, classes, TRAITS) give: the logits of the classes, an unknown gesture and activity;
        the logit that a hold has settled; and the next memory.
        """
        behind = torch.log1p(BEHIND_GAIN * (misfits - misfits.amin(2, keepdim=True)))
        clues = torch.cat([torch.log(misfits + LOG_OFFSET), behind], 3)
        logs = torch.log(scene[..., LEVELS:] + LOG_OFFSET)
        to_rows, to_arm = self.scene(torch.cat([scene[..., :LEVELS], logs], 2)).chunk(2, 2)
        rows = relu(self.misfits(clues) + self.traits(traits) + to_rows[:, :, None])
        own, row_memory = self.rows(rows.flatten(1, 2), memory and tuple(memory[:2]))
        own = own.unflatten(1, rows.shape[1:3])
        pooled = torch.cat([own[:, :, 0], own[:, :, 1:].max(2).values, relu(to_arm)], 2)
        arm, arm_memory = self.arm(pooled, memory and tuple(memory[2:]))
        context, others, settled = self.context(arm).split([HIDDEN, 2, 1], 2)
        scores = self.score(relu(self.own(own) + context[:, :, None]))[..., 0]
        logits = LOGIT_GAIN * torch.cat([scores, others], 2).float()
        return logits, LOGIT_GAIN * settled[..., 0].float(), [*row_memory, *arm_memory]
