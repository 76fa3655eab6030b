"""Simulated takes, and what a model makes of them."""

from functools import cache

import numpy as np

from gestured.daemon.stream.pipeline import Pipeline
from gestured.drivers.sim.wearer import Wearer
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import EmgBlock, StreamFormat

GESTURES = ("fist", "open", "flexion", "extension", "pinch")


def perform(script, rate=200.0, seed=0, change=None, **fields):
    """`script` is (name, seconds) pairs. `change` alters the samples, as another band would."""
    wearer, parts, prompts, row = Wearer(rate, seed), [], [], 0
    for name, seconds in script:
        wearer.prompt(name)
        parts.append(wearer.next(round(seconds * rate))[1].samples)
        prompts.append(Prompt(row, row + len(parts[-1]), name))
        row += len(parts[-1])
    emg = np.concatenate(parts)
    emg = np.asarray(change(emg) if change else emg, np.float32)
    return Recording(StreamFormat(rate, emg.shape[1]), emg, prompts, **fields)


def in_turn(names, hold=2.0, rest=1.5):
    return [("rest", rest), *(step for name in names for step in ((name, hold), ("rest", rest)))]


@cache
def calibrated(names=GESTURES, architecture=None):
    return Model(train_model([perform(in_turn(names * 2), seed=99)], architecture))


def hear(model_or_pipeline, recording):
    """The gesture messages. A pipeline goes on from where it was."""
    pipeline = model_or_pipeline
    if isinstance(pipeline, Model):
        pipeline = Pipeline(pipeline, "band")
    return pipeline.feed(recording.format) + pipeline.feed(EmgBlock(recording.emg))


def starts(model_or_pipeline, recording):
    return [m.gesture for m in hear(model_or_pipeline, recording) if m.type == "start"]
