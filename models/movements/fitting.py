"""Learns movements from a few examples of each, and joins them to a model of the held gestures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import onnx
from onnx import TensorProto, helper

from gestured.models.movements.course import (
    FRAMES,
    IMU_RATE,
    LONGEST,
    MOTION_COLUMNS,
    Movement,
    distances,
    is_moving,
    movement_in,
)
from gestured.models.movements.stored import (
    LONGEST_PAUSE,
    LOOK_BACK,
    MOST_DECOYS,
    MOST_EXAMPLES,
    RECOGNISER,
    SHORTEST_PAUSE,
    Repertoire,
    to_parameters,
)
from gestured.models.papers.learning.examples import has_motion
from gestured.models.papers.learning.repetitions import noise_of
from gestured.models.papers.learning.tracks import Track, TrackHistory, make_tracks
from gestured.models.store.manifest import FrontEnd, GateSettings, ImuInput, Manifest
from gestured.models.store.model import Model
from gestured.models.store.packing import OPSET, pack
from gestured.models.training.checks import checked_gestures
from gestured.models.training.conditioning import choose_filters
from gestured.models.training.held_out import Check, stored_check
from gestured.models.training.options import TrainOptions
from gestured.models.training.takes import described
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import REST, gesture_name, printable
from gestured.protocol.recording import Recording
from gestured.protocol.samples import Samples

STEP_SECONDS = 0.04
REACH = 1.28  # over the usual distance between a movement's examples
# That distance where there is a single example, and the least that it is taken to be.
USUAL_SPREAD, LEAST_SPREAD = 1.9, 1.2
POOLING = 0.25  # the weight of all movements' usual spread in each one's own

Train = Callable[[Sequence[Recording], TrainOptions], bytes]


def train_with_movements(
    recordings: Sequence[Recording], architecture: str, options: TrainOptions, train_held: Train
) -> bytes:
    """The labels that `--set moving=` names are movements. To `train_held` they are rest."""
    settings = dict(options.settings)
    gestures = checked_gestures(recordings, options, needs_rest=False)
    names = _checked_names(settings.pop("moving"), gestures, recordings)
    held = None
    if len(names) < len(gestures):
        others = [_as_rest(recording, names) for recording in recordings]
        content = train_held(others, replace(options, settings=settings))
        graph, held = onnx.load_from_string(content), Model(content).manifest
    elif settings:
        raise GesturedError(f"Movements alone have no setting '{printable(min(settings))}'.")
    else:
        graph = _empty_graph()
    rate = held.rate if held else min(recording.format.rate for recording in recordings)
    filters = held.filters if held else choose_filters(recordings, options.notch)
    tracks = make_tracks([r for r in recordings if has_motion(r)], rate, filters)
    known = _learn(tracks, names)
    check = _check(known, (stored_check(held) if held else None) or Check())
    about = (held.trained_on if held else described(recordings)) | {"check": check.model_dump()}
    fields = dict(held or {}) or {
        "architecture": architecture,
        "rate": rate,
        "channels": recordings[0].format.channels,
        "signal": recordings[0].format.signal,
        "step": max(1, round(STEP_SECONDS * rate)),
        "filters": filters,
        "gate": GateSettings(floor=_resting_power(tracks)),
    }
    fields |= {
        "recogniser": RECOGNISER,
        "gestures": [*(held.gestures if held else []), *names],
        "window": max(int(LOOK_BACK * rate), held.window if held else 0),
        "imu": ImuInput(rate=IMU_RATE, window=round(LOOK_BACK * IMU_RATE)),
        "front_end": FrontEnd(name=RECOGNISER, parameters=to_parameters(known, held)),
        "trained_on": about | {"brief": [*about.get("brief", []), *names], "moving": names},
    }
    return pack(graph, Manifest.model_validate(fields))


def _checked_names(text: str, gestures: list[str], recordings: Sequence[Recording]) -> list[str]:
    names = sorted(set(map(gesture_name, text.split(","))))
    for name in names:
        if name not in gestures:
            raise GesturedError(f"The movement '{printable(name)}' is no label of the recording.")
    for recording in recordings:
        if not has_motion(recording) and any(p.gesture in names for p in recording.prompts):
            raise GesturedError(
                "Movements need the IMU's accelerometer and gyroscope, which "
                f"{printable(recording.source) or 'the recording'} lacks."
            )
    return names


def _as_rest(recording: Recording, names: list[str]) -> Recording:
    prompts = [replace(p, gesture=REST) if p.gesture in names else p for p in recording.prompts]
    return replace(recording, prompts=prompts)


def _learn(tracks: Sequence[Track], names: list[str]) -> Repertoire:
    noise = noise_of(tracks)
    found: dict[str, list[Movement]] = {name: [] for name in (REST, *names)}
    longest_pause = 0.0
    for track in tracks:
        for name, first, last, pause in _stretches(track, names):
            history = TrackHistory(track, min(len(track.emg), round(last * track.rate)))
            if movement := movement_in(history, last - first, track.rate, noise):
                found[name].append(movement)
                longest_pause = max(longest_pause, pause * (name != REST))
    for name in names:
        if not found[name]:
            raise GesturedError(
                f"The arm makes no clear movement in '{printable(name)}'. Move it briskly, for "
                f"under {LONGEST:g} s, and keep it still before and after."
            )
    examples = [np.stack([m.course for m in found[name][-MOST_EXAMPLES:]]) for name in names]
    speeds = np.array([np.median([m.speed for m in found[name]]) for name in names], np.float32)
    decoys = np.zeros((0, FRAMES, MOTION_COLUMNS + tracks[0].emg.shape[1]), np.float32)
    pause = float(np.clip(longest_pause + SHORTEST_PAUSE / 2, SHORTEST_PAUSE, LONGEST_PAUSE))
    known = Repertoire(names, examples, _reaches(examples), speeds, decoys, pause, noise)
    # The decoys that matter are those that lie nearest to a gesture.
    everything, courses = np.concatenate(examples), [m.course for m in found[REST]]
    courses.sort(key=lambda course: distances(course, everything).min())
    return replace(known, decoys=np.stack(courses[:MOST_DECOYS])) if courses else known


def _stretches(track: Track, names: list[str]) -> list[tuple[str, float, float, float]]:
    """Each movement's label, its first and last second with a margin, and its longest pause.

    Whatever motion begins in a movement's prompt is that one movement, even if it runs over.
    """
    count = int(len(track.emg) / track.rate * IMU_RATE)
    if not count:
        return []
    rows = np.flatnonzero(is_moving(TrackHistory(track, len(track.emg)).imu(count, IMU_RATE)))
    times = len(track.emg) / track.rate - (count - 1 - rows) / IMU_RATE
    runs = np.split(times, np.flatnonzero(np.diff(times) > SHORTEST_PAUSE) + 1) if len(rows) else []
    stretches = []
    for prompt in sorted(track.prompts, key=lambda prompt: prompt.gesture == REST):
        start, stop = prompt.start / track.rate, prompt.stop / track.rate
        moves = prompt.gesture in names
        start -= SHORTEST_PAUSE * moves  # people jump the countdown
        own = [run for run in runs if start <= run[0] <= stop]
        runs = [run for run in runs if not start <= run[0] <= stop]
        if moves and own:
            own = _main_part(own)
            pause = max((b[0] - a[-1] for a, b in pairwise(own)), default=0.0)
            stretches.append((prompt.gesture, own[0][0], own[-1][-1], pause))
        elif prompt.gesture == REST:
            stretches += [(REST, run[0], run[-1], 0.0) for run in own]
    margin = SHORTEST_PAUSE / 2
    return [(name, max(0.0, a - margin), b + margin, pause) for name, a, b, pause in stretches]


def _main_part(runs: list[np.ndarray]) -> list[np.ndarray]:
    """Live, a long pause would part them. Of such parts, the one with the most motion."""
    parts = [[runs[0]]]
    for run in runs[1:]:
        if run[0] - parts[-1][-1][-1] >= LONGEST_PAUSE:
            parts.append([])
        parts[-1].append(run)
    return max(parts, key=lambda part: sum(map(len, part)))


def _reaches(examples: list[Samples]) -> Samples:
    """Three examples say little of a movement's spread, so it is pooled with the others'."""
    spreads = {
        index: np.mean([np.sort(distances(course, own))[1:3] for course in own])
        for index, own in enumerate(examples)
        if len(own) > 1
    }
    usual = np.median(list(spreads.values())) if spreads else USUAL_SPREAD
    each = np.array([spreads.get(index, usual) for index in range(len(examples))])
    pooled = usual**POOLING * each ** (1 - POOLING)
    return np.asarray(REACH * np.maximum(pooled, LEAST_SPREAD), np.float32)


def _check(known: Repertoire, check: Check) -> Check:
    """Adds each example, judged as if it had not been recorded."""
    for index, (name, own) in enumerate(zip(known.names, known.examples, strict=True)):
        for held_out in range(len(own)) if len(own) > 1 else ():
            examples = known.examples.copy()
            examples[index] = np.delete(own, held_out, 0)
            others = replace(known, examples=examples, reaches=_reaches(examples))
            found = others.nearest(own[held_out])
            check.count([(0, 0, name)], [(0, known.names[found[0]])] if found else [])
    return check


def _resting_power(tracks: Sequence[Track]) -> float:
    size = max(1, round(0.1 * tracks[0].rate))
    power = np.concatenate([np.square(track.emg).mean(1) for track in tracks])
    frames = power[: len(power) // size * size].reshape(-1, size).mean(1)
    return float(np.percentile(frames, 10)) or 1e-6


def _empty_graph() -> onnx.ModelProto:
    """A model file is a graph, though movements alone need none."""
    taken, given = (helper.make_tensor_value_info(n, TensorProto.FLOAT, [1]) for n in ("in", "out"))
    graph = helper.make_graph(
        [helper.make_node("Identity", ["in"], ["out"])], "none", [taken], [given]
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)])
