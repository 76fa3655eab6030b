"""Joins the network and a calibration into a model file, for the built-in and personal alike."""

from typing import Any

import numpy as np
import onnx

from gestured.models.adaptive.calibration import HOLDING
from gestured.models.adaptive.features import POWER, WINDOW_STEPS, step_samples
from gestured.models.adaptive.recogniser import WARM_UP
from gestured.models.adaptive.reference import input_shapes
from gestured.models.adaptive.stored import NAME, Knowledge, to_parameters
from gestured.models.store.manifest import (
    DecisionSettings,
    FilterSettings,
    FrontEnd,
    GateSettings,
    Manifest,
)
from gestured.models.store.packing import pack
from gestured.protocol.samples import StreamFormat

GATE_WINDOW = 0.08  # seconds
GATE_START, GATE_END = 4.0, 3.0  # decibels over the floor
# In decibels: how far below the gentlest gesture the gate opens at first, and at the least.
FIRST_MARGIN, LEAST_MARGIN = 6.0, 1.0


def assemble(
    network: onnx.ModelProto,
    knowledge: Knowledge,
    gestures: list[str],
    form: StreamFormat,
    filters: FilterSettings,
    trained_on: dict[str, Any],
) -> bytes:
    log_powers = knowledge.held.means[:, HOLDING, POWER].astype(float)
    rest, *powers = np.exp(log_powers).mean(1).tolist()
    first_floor, highest_floor = (
        min(powers) / 10 ** ((GATE_START + margin) / 10) for margin in (FIRST_MARGIN, LEAST_MARGIN)
    )
    # A burst's height is known only as the sensors' mean logarithm, at its peak.
    usual = {
        name: float(np.exp(logs.mean() / 2)) if name in knowledge.brief_names else power**0.5
        for name, logs, power in zip(gestures, log_powers[1:], powers, strict=True)
    }
    step = step_samples(form.rate)
    manifest = Manifest(
        architecture=NAME,
        recogniser=NAME,
        gestures=gestures,
        rate=form.rate,
        channels=form.channels,
        signal=form.signal,
        window=(WINDOW_STEPS + WARM_UP) * step,
        step=step,
        front_end=FrontEnd(name=NAME, parameters=to_parameters(knowledge)),
        filters=filters,
        gate=GateSettings(
            detector="both" if form.signal == "raw" else "energy",
            window=GATE_WINDOW,
            floor=min(rest, first_floor),
            highest_floor=highest_floor,
            start=GATE_START,
            end=GATE_END,
            least_on=0.0,
            least_off=0.04,
        ),
        decision=DecisionSettings(full_strength=usual),
        trained_on=trained_on,
    )
    _fix_sizes(network, 1 + len(gestures), form.channels)
    return pack(network, manifest)


def _fix_sizes(network: onnx.ModelProto, classes: int, channels: int) -> None:
    """With its sizes known, ONNX Runtime folds half of the graph away."""
    shapes = input_shapes(classes, channels)
    for given in network.graph.input:
        for axis, size in zip(given.type.tensor_type.shape.dim, shapes[given.name], strict=True):
            axis.dim_value = size
