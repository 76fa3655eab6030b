"""The trained network as an ONNX graph that takes one step of one stream.

At this size a graph costs what its operators number, so the step is written out again without
the axes of batch and time, and what holds from step to step is left to `step_inputs`.
"""

import io
import warnings

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, relu

from gestured.models.adaptive.calibration import REST_KINDS
from gestured.models.adaptive.features import POWER
from gestured.models.adaptive.reference import OUTPUTS, input_shapes
from gestured.models.pretraining.network import BAND_SCALES, SENSOR_WIDTH, VIEWS, Network
from gestured.models.store.packing import OPSET

# The network's clues in the order that the step makes them, each with the factor and the term
# that the step leaves out, since the layer that reads them can apply those for nothing.
_CLUES = [
    *((view, 0.5, 1.0) for view in range(VIEWS)),
    *((VIEWS + clue, 1.0, 0.0) for clue in (3, 4, 5, 6, 1)),  # logarithms of misfits
    *((VIEWS + clue, 0.5, 0.0) for clue in (7, 8, 9, 10)),  # how far behind the best
    *((VIEWS + clue, 2.0, 0.0) for clue in (0, 11, 12)),  # shares
    (VIEWS + 2, BAND_SCALES[POWER], 0.0),
    *((VIEWS + clue, 1.0, 0.0) for clue in range(13, 22)),
]
_LOG_OFFSETS = [0.02] * VIEWS + [0.1] * 4 + [1.0]


class _OneStep(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network
        first = network.encoder.first.weight * network.scales.flatten().repeat(3)
        order, factors, terms = map(torch.tensor, zip(*_CLUES, strict=True))
        clues = network.clues.weight[:, order]
        self.first = nn.Parameter(first.detach())
        self.clues = nn.Parameter((clues * factors).detach())
        self.bias = nn.Parameter((network.clues.bias + network.scene.bias + clues @ terms).detach())
        self.verdict = nn.Parameter(3 * network.verdict.weight.detach())
        self.verdict_bias = nn.Parameter(3 * network.verdict.bias.detach())

    def forward(
        self,
        frame: Tensor,
        usual: Tensor,
        held: Tensor,
        wide_ring: Tensor,
        ring: Tensor,
        whitener: Tensor,
        centres: Tensor,
        fixed: Tensor,
        memory: Tensor,
    ) -> tuple[Tensor, Tensor]:
        net = self.network
        encoded = self._encode(torch.cat([frame - usual, held]), wide_ring, ring)
        own_views, views = linear(encoded, net.views.weight).split([1, held.shape[0]])
        apart = ((views - own_views) ** 2).mean(1)
        misfits = ((frame.reshape(1, -1) @ whitener - centres) ** 2).mean(2)
        level = (frame - usual)[:, POWER].mean(1, keepdim=True)
        clues = _clues(apart, misfits, level, fixed)
        scene = linear(encoded[:1].mean(1), net.scene.weight, self.bias)
        states = memory.split([1] * 4)
        first, state = net.alone(relu(linear(clues, self.clues) + scene)[None], states[:2])
        rest, gestures = first.split([1, held.shape[0] - 1], 1)
        rivals = net.rivals(torch.cat([rest, gestures.amax(1, keepdim=True)], 2)[0])
        mixed = relu(linear(first, net.own.weight) + (rivals + net.own.bias))
        second, later = net.together(mixed, states[2:])
        verdict = linear(torch.cat([first, second], 2)[0], self.verdict, self.verdict_bias)
        logits = verdict.t().reshape(-1)[: held.shape[0] + 1]
        return logits.softmax(0), torch.cat([*state, *later])

    def _encode(self, both: Tensor, wide_ring: Tensor, ring: Tensor) -> Tensor:
        """The frame and each class, (1 + classes, 7, channels), to (1 + classes, channels, n)."""
        encoder, shape = self.network.encoder, (both.shape[0], both.shape[2], SENSOR_WIDTH)
        mixed = (wide_ring @ both.transpose(1, 2)).reshape(-1, 3 * len(BAND_SCALES))
        hidden = relu(linear(mixed, self.first, encoder.first.bias))
        paired = (ring @ hidden.reshape(shape)).reshape(-1, 2 * SENSOR_WIDTH)
        return (hidden + relu(encoder.second(paired))).reshape(shape)


def _clues(apart: Tensor, misfits: Tensor, level: Tensor, fixed: Tensor) -> Tensor:
    """(classes, clues), as `_CLUES` orders them."""
    misfit, holding, restless = misfits.split([3, 1, REST_KINDS], 1)
    restless = restless.amin(1, keepdim=True)
    reach, scale, own_level, told = fixed.split([1, 1, 1, 8], 1)
    behind = torch.cat([misfit - holding.amin(0), holding - restless], 1)
    unlike = apart.sum(1, keepdim=True) * 2
    logs = torch.cat([apart, misfit, restless, unlike - unlike.amin(0)], 1)
    shares = torch.cat([unlike, holding, holding], 1) * torch.tensor([-1.0, -3.0, -12.0])
    return torch.cat(
        [
            torch.log(logs + torch.tensor(_LOG_OFFSETS)),
            behind.sign() * torch.log1p(8 * behind.abs()),
            shares.softmax(0),
            level - own_level,
            ((holding[:1] - holding + reach) * scale).clamp(-2, 3),
            told,
        ],
        1,
    )


def export(network: Network) -> onnx.ModelProto:
    """The sizes of its inputs are left open, for `assemble` to fix."""
    shapes, others = input_shapes(classes=5, channels=9), input_shapes(classes=6, channels=10)
    open_axes = {
        name: {int(i): f"{name}_{i}" for i in np.flatnonzero(np.subtract(shape, others[name]))}
        for name, shape in shapes.items()
    }
    file = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but it alone keeps an LSTM as one operator.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            _OneStep(network).eval(),
            tuple(torch.zeros(shape) for shape in shapes.values()),
            file,  # type: ignore[arg-type]
            input_names=list(shapes),
            output_names=OUTPUTS,
            dynamic_axes=open_axes,
            opset_version=OPSET,
            dynamo=False,
        )
    graph = onnx.load_from_string(file.getvalue())
    for output in graph.graph.output:
        output.type.tensor_type.ClearField("shape")
    for node in graph.graph.node:
        node.doc_string = ""
    return graph
