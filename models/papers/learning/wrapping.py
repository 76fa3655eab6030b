"""Fits the wrapper round a trained classifier, and checks the two on held-out repetitions."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gestured.models.adaptive.calibration import HOLDING
from gestured.models.adaptive.features import MEDIUM, POWER
from gestured.models.adaptive.fitting.holds import fit_holds
from gestured.models.adaptive.placement import ring_covariance
from gestured.models.adaptive.stored import MOST_CHANNELS, from_manifest
from gestured.models.online.window import gate_opens
from gestured.models.papers.front_ends import Inputs
from gestured.models.papers.learning.examples import Examples, Mode, through_front_end
from gestured.models.papers.learning.graph import Floats, Predict, Trained
from gestured.models.papers.learning.repetitions import Labelled
from gestured.models.papers.learning.tracks import Indices, TrackHistory
from gestured.models.signal.gate import Gate
from gestured.models.store.manifest import Manifest
from gestured.models.store.model import load_model
from gestured.models.training.held_out import Asked, Check
from gestured.models.training.options import TrainOptions
from gestured.models.wrapper.judge import Judge, tempered
from gestured.models.wrapper.stored import Prototypes, Thresholds, Wrapper, with_wrapper
from gestured.models.wrapper.watcher import Sighting, Watcher
from gestured.protocol.names import REST

EFFORT = 0.5  # the deviation of a hold's log power that is no reason to reject it
TEMPERATURES = np.geomspace(0.25, 4, 17)
SETTLED = 0.5  # seconds into a hold, from which its windows calibrate the probabilities
# The usual value comes first. It stands unless held-out repetitions do better with another.
CAUTIONS, SETTLINGS = (0.0, 0.4, -0.5), (0.2, 0.4, 0.0)
NEAREST_LIMIT, LIMIT_OVER_USUAL = 1.6, 4.0  # of the misfit: at least, and over the held-out median
UNUSUAL_COST = 0.7  # of each other value, where a wrong or a missing start costs 1


@dataclass(frozen=True)
class _Stream:
    """A held-out stretch, step by step."""

    times: list[float]
    probabilities: Floats  # (steps, classes)
    labels: Indices  # (steps,) in a settled hold its class, and otherwise 0
    gate_open: list[bool]
    sightings: list[Sighting | None]
    prompts: list[Asked]


def finish(
    examples: Examples,
    trained: Trained,
    inputs: Inputs,
    trial: Callable[[], Predict],
    options: TrainOptions,
) -> bytes:
    """The model file. `trial` gives the classifier as it is without the held-out windows."""
    manifest = trained.manifest
    about = manifest.trained_on | {"scale": examples.scale}
    if examples.mode is Mode.BARE:
        manifest = with_wrapper(manifest, Wrapper(Thresholds()))
    elif examples.mode is Mode.WRAPPED:
        prototypes, check = _prototypes(examples, with_held_out=True), Check()
        thresholds = _candidates(1.0, NEAREST_LIMIT if prototypes else None)[0][1]
        if examples.validation.any():
            options.progress("Checking on held-out repetitions", 0, 1)
            unaware = _prototypes(examples, with_held_out=False)
            thresholds, check = _tune(_streams(examples, trial(), unaware), manifest, unaware)
        manifest = with_wrapper(manifest, Wrapper(thresholds, prototypes))
        about["check"] = check.model_dump()
    return replace(trained, manifest=manifest.model_copy(update={"trained_on": about})).export(
        inputs
    )


def _prototypes(examples: Examples, with_held_out: bool) -> Prototypes | None:
    """None where EMG is not what tells the gestures apart, or there is no rest to go by."""
    manifest, takes = examples.manifest, [each.take(with_held_out) for each in examples.labelled]
    shown = {span.label for take in takes for span in take.spans}
    if not examples.by_emg or len(shown) < examples.classes or manifest.channels > MOST_CHANNELS:
        return None
    built_in = load_model()
    population = from_manifest(built_in.manifest, built_in.name).population
    assert population is not None
    held = fit_holds(takes, examples.classes, population)
    louder = np.zeros_like(held.postures[0])
    louder[POWER] = EFFORT
    covariance = held.covariances[MEDIUM] + np.outer(louder, louder)
    covariance += ring_covariance(held.drift.repetition, manifest.channels)
    rest, idle = held.prototypes[0, HOLDING], np.concatenate([held.postures, held.decoys])
    return Prototypes(
        examples.noise, held.prototypes[1:, HOLDING], rest, idle, covariance, held.drift
    )


def _streams(examples: Examples, predict: Predict, prototypes: Prototypes | None) -> list[_Stream]:
    watcher = Watcher(prototypes, examples.manifest) if prototypes else None
    streams = (
        _stream(each, first, last, examples.manifest, predict, watcher)
        for each in examples.labelled
        for first, last in each.held_out
    )
    return [stream for stream in streams if stream]


def _stream(
    labelled: Labelled,
    first: int,
    last: int,
    manifest: Manifest,
    predict: Predict,
    watcher: Watcher | None,
) -> _Stream | None:
    """What the recogniser would have had before it."""
    track, rate, step = labelled.track, manifest.rate, manifest.step
    ends = np.arange(first // step + 1, last // step + 1) * step
    if not len(ends):
        return None
    imu = track.imu_windows(ends, manifest.imu) if manifest.imu else None
    said = predict(through_front_end(manifest, track.emg_windows(ends, manifest.window), imu))
    gate, gate_open, sightings = Gate(manifest.gate, rate, step), [], []
    for end, resting in zip(ends.tolist(), said[:, 0] > 0.5, strict=True):
        history = TrackHistory(track, end)
        gate_open.append(gate_opens(gate, manifest, history))
        if gate_open[-1] and resting:
            gate.follow_rest()
        sightings.append(watcher.watch(history, gate_open[-1]) if watcher else None)
    if watcher:
        watcher.interrupt()
    labels = np.zeros(len(ends), int)
    for span in labelled.spans:
        start, stop = span.start * labelled.step, span.stop * labelled.step
        labels[(ends >= min(start + SETTLED * rate, (start + stop) / 2)) & (ends <= stop)] = (
            span.label
        )
    prompts = [
        (p.start / rate, p.stop / rate, p.gesture)
        for p in track.prompts
        if p.gesture != REST and first <= p.start < last
    ]
    return _Stream((ends / rate).tolist(), said, labels, gate_open, sightings, prompts)


def _tune(
    streams: Sequence[_Stream], manifest: Manifest, prototypes: Prototypes | None
) -> tuple[Thresholds, Check]:
    labels = np.concatenate([stream.labels for stream in streams])
    said = np.concatenate([stream.probabilities for stream in streams])[labels > 0]
    sightings = list(itertools.compress((s for each in streams for s in each.sightings), labels))
    labels = labels[labels > 0]
    own = [s.misfits[label - 1] for s, label in zip(sightings, labels, strict=True) if s]
    limit = max(NEAREST_LIMIT, LIMIT_OVER_USUAL * float(np.median(own))) if own else None
    best: tuple[float, Thresholds, Check] | None = None
    for cost, thresholds in _candidates(_temperature(said, labels), limit):
        if best is None or cost < best[0]:
            judge = Judge(thresholds, manifest.step / manifest.rate, prototypes)
            check = _play(streams, judge, thresholds.temperature, manifest.gestures)
            cost += check.prompts + check.starts - 2 * check.hits
            best = (cost, thresholds, check) if best is None or cost < best[0] else best
    assert best is not None
    if len(labels):
        shares = [(said[labels == k].argmax(1) == k).mean() for k in np.unique(labels)]
        best[2].window_accuracy = round(float(np.mean(shares)), 3)
    return best[1:]


def _temperature(probabilities: Floats, labels: Indices) -> float:
    """By the Brier score, which one botched repetition sways far less than it does the log loss.

    A little weight on 1 settles the matter where every window is right.
    """
    truth = np.eye(probabilities.shape[1])[labels]
    scores = [((tempered(probabilities, t) - truth) ** 2).sum() for t in TEMPERATURES]
    return float(TEMPERATURES[np.argmin(scores + np.log(TEMPERATURES) ** 2)])


def _candidates(temperature: float, limit: float | None) -> list[tuple[float, Thresholds]]:
    """With the cost of choosing each, cheapest first. Without a `limit` there is no watcher."""
    values = (CAUTIONS, SETTLINGS, (limit, None) if limit else (None,))
    found = []
    for chosen in itertools.product(*values):
        unusual = sum(value != usual[0] for value, usual in zip(chosen, values, strict=True))
        fields = dict(zip(("caution", "settling", "farthest"), chosen, strict=True))
        thresholds = Thresholds.model_validate(fields | {"temperature": temperature})
        found.append((UNUSUAL_COST * unusual, thresholds))
    return sorted(found, key=lambda pair: pair[0])


def _play(
    streams: Sequence[_Stream], judge: Judge, temperature: float, gestures: Sequence[str]
) -> Check:
    check = Check()
    for stream in streams:
        judge.reset()
        was, starts = 0, []
        rows = tempered(stream.probabilities, temperature).tolist()
        for t, row, is_open, sighting in zip(
            stream.times, rows, stream.gate_open, stream.sightings, strict=True
        ):
            on = judge.update(row if is_open else None, sighting)
            if on and on != was:
                starts.append((t, gestures[on - 1]))
            was = on
        check.count(stream.prompts, starts)
    return check
