"""`gestured replay`."""

from pathlib import Path
from typing import Annotated

import typer

from gestured.daemon.commands.files.reading import read_options
from gestured.daemon.commands.options import Json, Kinds, ModelFile, Sensitivity, grouped
from gestured.drivers.recordings.options import ReadOptions
from gestured.protocol.errors import GesturedError

_KINDS = ("gesture", "state", "emg", "imu")


@grouped("reading", read_options)
def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A recording, or a folder of them.")],
    reading: ReadOptions,
    model: ModelFile = None,
    sensitivity: Sensitivity = None,
    kinds: Kinds = None,
    json: Json = False,
) -> None:
    """Print the events of a recording, as fast as it goes.

    It opens no socket and stores nothing. Without --model it uses the built-in model.

    \b
    Example:
      gestured replay take.csv --rate 200 --model mine.onnx --json
    """
    from gestured.daemon.commands.printing import show
    from gestured.daemon.stream.pipeline import Pipeline, play
    from gestured.drivers.recordings import stream_recording
    from gestured.models.online.sensitivity import parse_sensitivity
    from gestured.models.store.model import load_model

    wanted = set(kinds or ["gesture"])
    if unknown := wanted.difference(_KINDS):
        raise GesturedError(f"A replay has no '{min(unknown)}' messages: {', '.join(_KINDS)} only.")
    pipeline = Pipeline(load_model(model), "replay", wanted)
    if sensitivity is not None:
        pipeline.set_sensitivity(parse_sensitivity(sensitivity))
    for message in play(pipeline, stream_recording(path, reading)):
        if message.kind in wanted:
            show(message, json)
