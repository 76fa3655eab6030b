"""The options of every command that reads a recording: `@grouped("reading", read_options)`."""

from typing import Annotated

import typer

from gestured.drivers.recordings.options import ReadOptions


def read_options(
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="EMG samples a second, in each channel.")
    ] = None,
) -> ReadOptions:
    return ReadOptions(rate=rate)
