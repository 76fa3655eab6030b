"""From muscle onset to event, in signal time; and how long training and replay take.

Each person calibrates on repetitions 1-3 of a wearing and plays 4-6. The onset is found apart
from the product, looking both ways: where 50 ms of power, in decibels, first passes halfway from
the rest before to the hold.
"""

import time
from dataclasses import replace

import numpy as np
from rig import PEOPLE, RATE, wearing

from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.models.architectures.registry import train_model
from gestured.models.store.model import Model
from gestured.protocol import Start, State
from gestured.protocol.recording import Prompt, Recording

SPLIT = 32 * RATE  # in the rest after the third repetition
LEAD = RATE // 2  # People can be ahead of the prompt.


def onset(take: Recording, prompt: Prompt) -> float:
    first = prompt.start - 2 * RATE
    power = (take.emg[first : prompt.stop] ** 2).mean(1)
    level = np.log(np.convolve(power, np.ones(RATE // 20), "same") + 1e-9)
    halfway = (np.median(level[:RATE]) + np.median(level[3 * RATE :])) / 2
    return (prompt.start - LEAD + int(np.argmax(level[2 * RATE - LEAD :] > halfway))) / RATE


def first_half(take: Recording) -> Recording:
    prompts = [replace(p, stop=min(p.stop, SPLIT)) for p in take.prompts if p.start < SPLIT]
    return replace(take, emg=take.emg[:SPLIT], prompts=prompts)


def main() -> None:
    parts, trainings, speeds = [], [], []
    for person in PEOPLE:
        takes = wearing(person)
        began = time.perf_counter()
        model = Model(train_model([first_half(take) for take in takes]))
        trainings.append(time.perf_counter() - began)
        for take in takes[1:]:
            later = [p for p in take.prompts if p.start > SPLIT and p.stop - p.start > 3 * RATE]
            played, began = Recording(take.format, take.emg[SPLIT:]), time.perf_counter()
            messages = list(play(Pipeline(model, "arm", {"state"}), played.items()))
            speeds.append((played.seconds, time.perf_counter() - began))
            for prompt in (p for p in later if p.gesture != "rest"):
                zero, stop = onset(take, prompt) - SPLIT / RATE, (prompt.stop - SPLIT) / RATE
                during = [m for m in messages if zero <= m.t < stop]
                start = next((m for m in during if isinstance(m, Start)), None)
                if start and start.gesture == prompt.gesture:
                    leads = (
                        m.t
                        for m in during
                        if isinstance(m, State)
                        and m.probabilities.get(prompt.gesture) == max(m.probabilities.values())
                    )
                    led = min(next(leads, start.t), start.t)
                    parts.append((led - zero, start.t - led, start.t - zero))
    titles = ("window: until it is likeliest", "decision: from then on", "onset to event")
    for title, column in zip(titles, 1e3 * np.transpose(parts), strict=True):
        median, tail = np.percentile(column, [50, 90])
        print(f"{title:32}median {median:.0f} ms, 90th percentile {tail:.0f} ms, of {len(column)}")
    signal, spent = np.sum(speeds, axis=0)
    print(f"training on {8 * SPLIT / RATE / 60:.1f} minutes: at most {max(trainings):.1f} s")
    print(f"replay: {signal / spent:.0f} times real time")


if __name__ == "__main__":
    main()
