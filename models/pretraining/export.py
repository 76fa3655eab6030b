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

from gestured.models.adaptive.calibration import HOLDING, REST_KINDS
from gestured.models.adaptive.features import POWER
from gestured.models.adaptive.reference import OUTPUTS, input_shapes
from gestured.models.pretraining.network import BAND_SCALES, Network
from gestured.models.store.packing import OPSET


class _OneStep(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network
        first = network.encoder.first.weight * network.scales.flatten().repeat(3)
        self.first = nn.Parameter(first.detach())

    def forward(
        self,
        frame: Tensor,
        usual: Tensor,
        held: Tensor,
        ring: Tensor,
        whitener: Tensor,
        centres: Tensor,
        reach: Tensor,
        fixed: Tensor,
        memory: Tensor,
    ) -> tuple[Tensor, Tensor]:
        net = self.network
        scene, learned = self._learned_clues(torch.cat([frame - usual, held]), ring)
        clues = torch.cat([*learned, *_gaussian_clues(frame, whitener, centres, reach), fixed], 1)
        states = memory.split([1] * 4)
        first, state = net.alone(relu(net.clues(clues) + scene)[None], states[:2])
        rivals = torch.cat([first[:, :1], first[:, 1:].amax(1, keepdim=True)], 2)
        second, later = net.together(relu(net.own(first) + net.rivals(rivals)), states[2:])
        verdict = 3 * net.verdict(torch.cat([first, second], 2))
        logits = torch.cat([verdict[..., :1], verdict[:, :1, 1:]], 1)
        return logits.reshape(-1).softmax(0), torch.cat([*state, *later])

    def _learned_clues(self, both: Tensor, ring: Tensor) -> tuple[Tensor, list[Tensor]]:
        """`both` is the frame, then each class: (1 + classes, 7, channels)."""
        net, bands = self.network, both.transpose(1, 2)
        whole = bands.mean(1, keepdim=True)
        mixed = torch.cat([bands - whole, ring @ bands - whole, whole.expand_as(bands)], 2)
        hidden = relu(linear(mixed, self.first, net.encoder.first.bias))
        encoded = hidden + relu(net.encoder.second(torch.cat([hidden, ring @ hidden], 2)))
        views = linear(encoded, net.views.weight)
        differences = views[1:] - views[:1]
        apart = (differences * differences).mean(1)
        likeness = -2 * apart.sum(1, keepdim=True)
        level = whole[:, 0, POWER : POWER + 1]
        return net.scene(encoded[:1].mean(1)), [
            torch.log(apart + 0.02) / 2 + 1,
            likeness.softmax(0) * 2,
            torch.log1p(likeness.amax(0) - likeness),
            (level[:1] - level[1:]) * BAND_SCALES[POWER],
        ]


def _gaussian_clues(
    frame: Tensor, whitener: Tensor, centres: Tensor, reach: Tensor
) -> list[Tensor]:
    residuals = frame.reshape(1, -1) @ whitener - centres
    misfits = (residuals * residuals).mean(1)
    misfit = misfits[REST_KINDS:].reshape(-1, 3)
    holding = misfit[:, HOLDING : HOLDING + 1]
    restless = misfits[:REST_KINDS].amin(0, keepdim=True)
    behind = torch.cat([misfit - holding.amin(0), holding - restless], 1)
    along = (holding[:1] - holding + reach[:, :1]) * reach[:, 1:]
    return [
        torch.log(torch.cat([misfit, restless.expand_as(holding)], 1) + 0.1),
        behind.sign() * torch.log1p(8 * behind.abs()) / 2,
        (holding * torch.tensor([-3.0, -12.0])).softmax(0) * 2,
        along.clamp(-2, 3),
    ]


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
