"""Linear discriminant analysis on the logarithm of each window's channel covariance."""

from collections.abc import Sequence

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from gestured.models.online.front_ends import make_front_end
from gestured.models.store.manifest import DecisionSettings, FrontEnd, Manifest
from gestured.models.store.packing import OPSET, pack
from gestured.models.training.options import TrainOptions
from gestured.models.training.takes import UNSURE, described, prepare
from gestured.protocol.errors import GesturedError
from gestured.protocol.recording import Recording

WINDOW_SECONDS = 0.2
STEP_SECONDS = 0.025
SHRINKAGE = 0.1


def train(recordings: Sequence[Recording], options: TrainOptions) -> bytes:
    if options.settings:
        raise GesturedError("covariance-lda has no settings. Leave out --set.")
    data = prepare(recordings, options)
    manifest = Manifest(
        architecture="covariance-lda",
        gestures=data.gestures,
        rate=data.rate,
        channels=data.channels,
        signal=recordings[0].format.signal,
        window=round(WINDOW_SECONDS * data.rate),
        step=max(1, round(STEP_SECONDS * data.rate)),
        front_end=FrontEnd(name="covariance"),
        filters=data.filters,
        gate=data.gate,
        decision=DecisionSettings(full_strength=data.full_strength),
        trained_on=described(recordings),
    )
    front_end, rows, classes = make_front_end(manifest), [], []
    for take in data.takes:
        starts = np.arange(0, len(take.emg) - manifest.window + 1, manifest.step)
        first, last = take.labels[starts], take.labels[starts + manifest.window - 1]
        clear = (first == last) & (first != UNSURE)
        windows = take.emg[starts[clear, None] + np.arange(manifest.window)]
        rows.append(front_end(windows, None)["features"])
        classes.append(first[clear])
    features, labels = np.concatenate(rows).astype(float), np.concatenate(classes)
    if len(set(labels)) <= len(data.gestures):
        raise GesturedError(
            "A label never lasts for a whole window. Record a second or more of each."
        )
    means = np.stack([features[labels == i].mean(0) for i in range(1 + len(data.gestures))])
    scatter = np.cov((features - means[labels]).T)
    scatter += SHRINKAGE * np.trace(scatter) / len(scatter) * np.eye(len(scatter))
    weights = np.linalg.solve(scatter, means.T)
    constants = {"weights": weights, "bias": -0.5 * (means * weights.T).sum(1)}
    graph = helper.make_graph(
        [
            helper.make_node("Gemm", ["features", "weights", "bias"], ["scores"]),
            helper.make_node("Softmax", ["scores"], ["probabilities"]),
        ],
        "lda",
        [helper.make_tensor_value_info("features", TensorProto.FLOAT, [None, len(scatter)])],
        [helper.make_tensor_value_info("probabilities", TensorProto.FLOAT, [None, len(means)])],
        [numpy_helper.from_array(v.astype(np.float32), k) for k, v in constants.items()],
    )
    return pack(helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)]), manifest)
