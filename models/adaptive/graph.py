"""Runs the pretrained network along a stream."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from gestured.models.adaptive.features import Floats

ROW_WIDTH, ARM_WIDTH = 64, 96
MEMORY = ["row_state", "row_cell", "arm_state", "arm_cell"]
OUTPUTS = ["beliefs", *(f"next_{name}" for name in MEMORY)]
# A belief is the probability of rest and of each gesture, then of these. The last stands apart.
UNKNOWN, BUSY, SETTLED = -3, -2, -1

Run = Callable[[list[str], Mapping[str, Floats]], list[Floats]]


def memory_shapes(classes: int) -> dict[str, tuple[int, ...]]:
    shapes = [(1, classes, ROW_WIDTH)] * 2 + [(1, 2, ARM_WIDTH)] * 2
    return dict(zip(MEMORY, shapes, strict=True))


class Graph:
    def __init__(self, run: Run, classes: int) -> None:
        self._run = run
        self._classes = classes
        self.forget()

    def forget(self) -> None:
        shapes = memory_shapes(self._classes)
        self._inputs = {name: np.zeros(shape, np.float32) for name, shape in shapes.items()}

    def beliefs(self, misfits: Floats, scene: Floats, traits: Floats) -> Floats:
        """(steps, classes + 3), for the steps that follow those of the last call."""
        inputs = self._inputs
        inputs["misfits"], inputs["scene"], inputs["traits"] = misfits, scene[:, None], traits
        beliefs, *memory = self._run(OUTPUTS, inputs)
        if not math.isfinite(beliefs[-1, 0, 0]):  # which the memory would keep for ever
            self.forget()
            return np.nan_to_num(beliefs[:, 0])
        inputs.update(zip(MEMORY, memory, strict=True))
        return beliefs[:, 0]
