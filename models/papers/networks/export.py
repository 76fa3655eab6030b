"""From a trained PyTorch network to ONNX."""

import io
import warnings

import onnx
import torch
from scipy.special import softmax
from torch import nn

from gestured.models.papers.front_ends import Inputs
from gestured.models.papers.learning.graph import Graph, Trained
from gestured.models.papers.networks.trainer import outputs
from gestured.models.store.manifest import Manifest
from gestured.models.store.packing import OPSET


def embed(graph: Graph, network: nn.Module, inputs: Inputs) -> str:
    """Adds `network`, reading the graph's inputs of those names. Returns its output."""
    file = io.BytesIO()
    # The tracing exporter is deprecated, but it keeps an LSTM or GRU one node and takes no time.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network.eval(),
            tuple(torch.from_numpy(values[:1]) for values in inputs.values()),
            file,  # type: ignore[arg-type]
            input_names=list(inputs),
            dynamic_axes={name: {0: "batch"} for name in inputs},
            opset_version=OPSET,
            dynamo=False,
        )
    return graph.embed(onnx.load_from_string(file.getvalue()).graph)


def export_classifier(network: nn.Module, manifest: Manifest, inputs: Inputs) -> bytes:
    """The model file of a network that gives logits for rest and each gesture."""
    graph = Graph()
    output = graph.add("Softmax", embed(graph, network, inputs))
    trained = Trained(manifest, graph, output, lambda x: softmax(outputs(network, x), axis=1))
    return trained.export(inputs)
