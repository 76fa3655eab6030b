"""What the guided calibration's few takes are worth, on real recordings.

    GESTURED_DATA=FOLDER python benchmarks/calibration.py

Takes of the routine's lengths are cut from myo-readings, for people whom the built-in weights
have not seen. A hold is right if it gives its gesture's event once and no other.
"""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from gestured.daemon.calibration.aligning import find_turn, gesture_of
from gestured.daemon.calibration.guide import routine
from gestured.daemon.calibration.guide.presets import DEFAULT_GESTURES
from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model
from gestured.protocol.recording import Prompt, Recording

PEOPLE = ["10101", "19999", "26082", "44444", "46666", "51425", "78945", "95462"]
FILES = {"rest": 0, "flexion": 1, "extension": 2, "radial": 3, "ulnar": 4, "fist": 7}
RATE = 200
TESTED_FROM = 3  # the first hold that no calibration uses
ADDED = "fist"


def wearing(person, number):
    [folder] = Path(os.environ["GESTURED_DATA"], "myo-readings").glob(f"*/{person}-{number}")
    options = ReadOptions(RATE)
    return {g: read_recordings(folder / f"{n}.txt", options)[0] for g, n in FILES.items()}


def holds(file):
    return [prompt for prompt in file.prompts[1:-1] if prompt.gesture != "rest"]


def cut(file, gesture, number):
    """The source's holds are longer than the routine's, so the middle is left out."""
    hold = holds(file)[number]
    lead, held, tail = (round(s * RATE) for s in (routine.READY, routine.HOLD, 1.5))
    made = file.emg[hold.start - lead : hold.start + held]
    emg = np.concatenate([made, file.emg[hold.stop : hold.stop + tail]])
    edges = [0, lead, len(made), len(emg)]
    labels = ["rest", gesture, "rest"]
    prompts = [Prompt(edges[i], edges[i + 1], label, number) for i, label in enumerate(labels)]
    return Recording(file.format, emg, prompts)


def takes(files, rounds):
    still = files["rest"].emg[5 * RATE :][: round((routine.FIT + routine.MOVE) * RATE)]
    rest = Recording(files["rest"].format, still, [Prompt(0, len(still), "rest")])
    return [rest] + [cut(files[g], g, n) for n in range(rounds) for g in DEFAULT_GESTURES]


def right(calibration, files, gestures):
    """For each tested hold. The gestures take turns in one stream, as they do in use."""
    pipeline, verdicts = Pipeline(Model(train_model(calibration)), "band"), []
    for number in range(TESTED_FROM, min(len(holds(files[g])) for g in DEFAULT_GESTURES)):
        for gesture in DEFAULT_GESTURES:
            hold = holds(files[gesture])[number]
            emg = files[gesture].emg[hold.start - 2 * RATE : hold.stop + 3 * RATE]
            messages = play(pipeline, Recording(files[gesture].format, emg).items())
            starts = [message.gesture for message in messages if message.type == "start"]
            verdicts += [starts == [gesture]] * (gesture in gestures)
    return verdicts


def main():
    results = defaultdict(list)
    for person in PEOPLE:
        first, second = wearing(person, 1), wearing(person, 2)
        for rounds in (1, 2, 3):
            results[f"{rounds} round(s)"] += right(takes(first, rounds), first, DEFAULT_GESTURES)
        kept = [take for take in takes(first, 2) if gesture_of(take) != ADDED]
        for sensors in (0, 3):  # how far the band is turned, beyond what the person did
            fresh = [replace(t, emg=np.roll(t.emg, sensors, axis=1)) for t in takes(second, 2)]
            turn = find_turn(kept, [t for t in fresh[1:6] if gesture_of(t) != ADDED][:3])
            added = [take for take in fresh if gesture_of(take) == ADDED]
            title = f"{ADDED} added in another wearing, {sensors} sensors further round"
            results[f"{title}, as made"] += right(kept + added, first, [ADDED])
            results[f"{title}, aligned"] += right([*kept, *map(turn.undo, added)], first, [ADDED])
    for title, verdicts in results.items():
        print(f"{title}: {sum(verdicts)} of {len(verdicts)} holds right")


if __name__ == "__main__":
    main()
