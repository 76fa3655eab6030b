"""Putting a graph and its manifest together as the bytes of a model file."""

import onnx

from gestured.models.store.manifest import METADATA_KEY, Manifest

# Old enough for every ONNX Runtime that gestured accepts.
OPSET = 17
IR_VERSION = 8


def pack(graph: onnx.ModelProto, manifest: Manifest) -> bytes:
    graph.ir_version = IR_VERSION
    graph.producer_name = "gestured"
    onnx.helper.set_model_props(graph, {METADATA_KEY: manifest.model_dump_json()})
    content: bytes = graph.SerializeToString()
    return content
