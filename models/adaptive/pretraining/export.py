"""The trained network as an ONNX graph that takes any number of steps of one stream.

At this size a graph costs what its operators number, so it is written out by hand. What concerns
the whole arm is worked out in two equal rows: ONNX Runtime rounds a product of one row differently,
and a step would then depend on how many are run with it.
"""

import math
from typing import Any

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper

from gestured.models.adaptive.comparison import LEVELS, SCENE, TRAITS, VIEWS
from gestured.models.adaptive.graph import ARM_WIDTH, MEMORY, OUTPUTS, memory_shapes
from gestured.models.adaptive.pretraining.network import (
    BEHIND_GAIN,
    HIDDEN,
    LOG_OFFSET,
    LOGIT_GAIN,
    Network,
)
from gestured.models.store.packing import OPSET

_ONNX_GATES = [0, 3, 1, 2]  # PyTorch's input, forget, cell and output gates, in ONNX's order
_END = 2**31
_VECTOR = 4


class _Builder:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def add(self, operator: str, *inputs: Any, outputs: list[str] | None = None, **how: Any) -> str:
        """An input is a value's name, or a constant. Returns the first output's name."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        outputs = outputs or [f"value{len(self.nodes)}"]
        self.nodes.append(helper.make_node(operator, names, outputs, **how))
        return outputs[0]

    def split(self, value: str, sizes: list[int], axis: int) -> list[str]:
        parts = [f"{value}_{index}" for index in range(len(sizes))]
        self.add("Split", value, sizes, outputs=parts, axis=axis)
        return parts

    def log(self, value: str, width: int) -> str:
        """Padded to whole vectors, since ONNX Runtime rounds what is left over differently."""
        columns = [*range(width), *[0] * (-width % _VECTOR)]
        return self.add("Log", self.add("Gather", value, columns, axis=2))

    def lstm(self, layer: torch.nn.LSTM, value: str, memory: list[str]) -> str:
        weights, recurrent, *biases = (
            each.detach().unflatten(0, (4, -1))[_ONNX_GATES].flatten(0, 1)[None]
            for each in layer.parameters()
        )
        outputs = [f"{memory[0]}s", *(f"next_{name}" for name in memory)]
        given = (value, weights, recurrent, torch.cat(biases, 1), "", *memory)
        states = self.add("LSTM", *given, outputs=outputs, hidden_size=layer.hidden_size)
        return self.add("Squeeze", states, [1])

    def _constant(self, value: Any) -> str:
        array = np.asarray(value.detach() if isinstance(value, torch.Tensor) else value)
        array = array.astype(np.int64 if array.dtype.kind == "i" else np.float32)
        self.constants.append(numpy_helper.from_array(array, f"constant{len(self.constants)}"))
        return self.constants[-1].name


def _padded(weights: torch.Tensor, logs: int) -> torch.Tensor:
    """With rows of zeros for the padding that follows so many logarithms."""
    return torch.nn.functional.pad(weights, (0, 0, 0, -logs % _VECTOR))


def export(network: Network) -> onnx.ModelProto:
    graph, views = _Builder(), len(VIEWS)
    add = graph.add
    behind = add("Sub", "misfits", add("ReduceMin", "misfits", axes=[1]))
    offsets = np.repeat([LOG_OFFSET, 1 / BEHIND_GAIN], views)
    clues = graph.log(add("Add", add("Concat", "misfits", behind, axis=2), offsets), 2 * views)
    levels, misfits = graph.split(
        add("Gather", "scene", [0, 0], axis=1), [LEVELS, SCENE - LEVELS], 2
    )
    logs = graph.log(add("Add", misfits, LOG_OFFSET), SCENE - LEVELS)
    scene = add("Concat", levels, logs, axis=2)
    # log(1 + gx) is log(x + 1/g) + log(g), and the bias takes the last term.
    bias = network.scene.bias.detach().clone()
    bias[:HIDDEN] += math.log(BEHIND_GAIN) * network.misfits.weight.detach()[:, views:].sum(1)
    scene = add("Add", add("MatMul", scene, _padded(network.scene.weight.T, SCENE - LEVELS)), bias)
    to_rows, to_arm = graph.split(scene, [HIDDEN, HIDDEN], 2)
    traits = add("MatMul", "traits", network.traits.weight.T)
    rows = add(
        "Sum",
        add("MatMul", clues, _padded(network.misfits.weight.T, 2 * views)),
        traits,
        add("Gather", to_rows, [0], axis=1),
    )
    own = graph.lstm(network.rows, add("Relu", rows), MEMORY[:2])
    rivals = add("ReduceMax", add("Slice", own, [1], [_END], [1]), axes=[1])
    twice = [add("Gather", each, [0, 0], axis=1) for each in (own, rivals)]
    pooled = add("Concat", *twice, add("Relu", to_arm), axis=2)
    arm = graph.lstm(network.arm, pooled, MEMORY[2:])
    gains = torch.tensor([1.0] * HIDDEN + [LOGIT_GAIN] * 3)
    context = add("MatMul", arm, network.context.weight.T.reshape(ARM_WIDTH, -1) * gains)
    context = add("Add", add("Gather", context, [0], axis=1), network.context.bias * gains)
    context, others, settled = graph.split(context, [HIDDEN, 2, 1], 2)
    mixed = add("Relu", add("Add", add("MatMul", own, network.own.weight.T), context))
    scores = add("MatMul", mixed, network.score.weight.T.repeat(1, 2) * LOGIT_GAIN)
    scores = add("Reshape", add("Gather", scores, 0, axis=2), [0, 1, -1])
    shares = add("Softmax", add("Concat", scores, others, axis=2))
    add("Concat", shares, add("Sigmoid", settled), axis=2, outputs=OUTPUTS[:1])

    shapes: dict[str, list[Any]] = {
        "misfits": ["steps", "classes", views],
        "scene": ["steps", 1, SCENE],
        "traits": ["classes", TRAITS],
    }
    shapes |= {
        name: [size or "classes" for size in each] for name, each in memory_shapes(0).items()
    }
    inputs = [helper.make_tensor_value_info(k, TensorProto.FLOAT, v) for k, v in shapes.items()]
    outputs = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in OUTPUTS]
    whole = helper.make_graph(graph.nodes, "adaptive", inputs, outputs, graph.constants)
    return helper.make_model(whole, opset_imports=[helper.make_opsetid("", OPSET)])
