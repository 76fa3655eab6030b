"""`gestured inspect`."""

import json as json_text
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from gestured.daemon.commands.files.reading import read_options
from gestured.daemon.commands.options import Json, grouped
from gestured.drivers.recordings.limits import some_lines
from gestured.drivers.recordings.options import ReadOptions
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import printable

MOST_PEOPLE_SHOWN = 8
_SIGNALS = {"raw": "raw EMG", "envelope": "rectified envelope", None: "raw EMG and envelopes"}
_IMUS = {
    "full": "acceleration, rotation and quaternion",
    "motion": "acceleration and rotation",
    "quaternion": "quaternion",
}


@grouped("reading", read_options)
def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A recording, or a folder of them.")],
    reading: ReadOptions,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it to a .png, .svg or .pdf.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw this model's events.")
    ] = None,
    json: Json = False,
) -> None:
    """Say what was understood of a recording: channels, rate, length, labels and quality.

    The plot shows the events that were recorded, or else those of the built-in model.

    \b
    Examples:
      gestured inspect take.csv --rate 200
      gestured inspect take.mcap --plot take.png
    """
    from gestured.daemon.commands.files.summary import Summary
    from gestured.drivers.recordings.report import Report
    from gestured.drivers.recordings.sources import read_pieces

    if model and not plot:
        raise GesturedError("--model chooses the events of a plot. Give --plot FILE too.")
    report, summary = Report(path), Summary()
    pieces = summary.follow(read_pieces(path, reading, report))
    if plot:
        from gestured.daemon.commands.files.plot import draw

        if plot.exists() and path.exists() and plot.samefile(path):
            raise GesturedError(f"--plot {plot} is the recording itself. Name another file.")
        draw(pieces, plot, path.name, model)
    else:
        deque(pieces, maxlen=0)
    facts = {**summary.facts(), "left_out": report.passed_over}
    if json:
        report.finish()
        print(json_text.dumps(facts))
    else:
        for heading, text in _lines(facts):
            print(printable(f"{heading:10}{text}"))


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    takes = facts["takes"]

    def each(name: str) -> str:
        return " or ".join(f"{value:g}" for value in sorted({take[name] for take in takes}))

    yield "format", facts["format"] + (", simulated" if facts["simulated"] else "")
    yield "signal", f"{each('channels')} channels at {each('rate')} Hz, {_SIGNALS[facts['signal']]}"
    within = f", in {len(takes)} takes" if len(takes) > 1 else ""
    yield "length", f"{facts['samples']} samples, {facts['seconds']:.1f} s{within}"
    if facts["imu_samples"]:
        yield "imu", f"{facts['imu_samples']} rows, {_IMUS.get(facts['imu'], 'in some takes')}"
    if people := facts["people"]:
        named = ", ".join(people) if len(people) <= MOST_PEOPLE_SHOWN else f"{len(people)} people"
        wearings = {(take["person"], take["wearing"]) for take in takes if take["wearing"]}
        worn = f"wearing {min(wearings)[1]}" if len(wearings) == 1 else f"{len(wearings)} wearings"
        yield "worn by", f"{named}; {worn}" if wearings else named
    width = max(map(len, facts["labels"]), default=0)
    labels = [
        f"{name:{width}} {label['seconds']:8.1f} s in {_count(label['prompts'], 'prompt')}"
        for name, label in facts["by_label"].items()
    ]
    yield from _listed("labels", labels or ["none"])
    if facts["events"]:
        yield "events", str(facts["events"])
    missing = f", {facts['missing_samples']} samples missing" if facts["missing_samples"] else ""
    yield "gaps", f"{facts['gaps'] or 'none'}{missing}"
    if facts["quality"]:
        yield from _listed("quality", _quality(facts["quality"]))
    skipped = [
        (f"{take['source']}: " if len(takes) > 1 else "") + some_lines(take["skipped_lines"], 50)
        for take in takes
        if take["skipped_lines"]
    ]
    yield from _listed("skipped", skipped or ["no lines"])
    yield from _listed("left out", facts["left_out"])
    yield from _listed("notes", facts["notes"])


def _quality(channels: list[dict[str, Any]]) -> list[str]:
    numbers = ("mean", "rms", "min", "max")
    return [
        "channel  state  " + "".join(f"{name:>11}" for name in numbers),
        *(
            f"{number:7}  {channel['state']:7}" + "".join(f"{channel[n]:11.4g}" for n in numbers)
            for number, channel in enumerate(channels, 1)
        ),
    ]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _listed(heading: str, lines: list[str]) -> Iterator[tuple[str, str]]:
    return ((heading if index == 0 else "", line) for index, line in enumerate(lines))
