"""`gestured convert`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gestured.daemon.commands.files.reading import read_options
from gestured.daemon.commands.options import grouped
from gestured.drivers.recordings.options import ReadOptions
from gestured.protocol.errors import GesturedError
from gestured.protocol.names import printable

Target = Annotated[
    Path | None, typer.Argument(metavar="OUT", help="The file to write.", show_default=False)
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="The same as OUT.")]


def one_target(target: Path | None, out: Path | None, example: str) -> Path:
    chosen = target or out
    if chosen is None or (target and out):
        raise GesturedError(f"Name one file to write, as in `{example}`.")
    return chosen


@grouped("reading", read_options)
def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A recording, or a folder of them.")],
    reading: ReadOptions,
    target: Target = None,
    out: Out = None,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
) -> None:
    """Write a recording as .mcap, .csv, .npz or .npy.

    The first three keep all that it holds, a folder's takes included. .npy keeps the EMG alone.

    \b
    Examples:
      gestured convert take.mcap take.csv
      gestured convert clips/ all.mcap --labels 0=rest,1=fist
    """
    from gestured.drivers.recordings.report import Report
    from gestured.drivers.recordings.sources import read_pieces
    from gestured.drivers.recordings.stored.writing import write_pieces

    out = one_target(target, out, "gestured convert take.mcap take.csv")
    if out.exists() and path.exists():
        if out.samefile(path):
            raise GesturedError(f"{out} is the recording itself. Name another file.")
        if not force:
            raise GesturedError(f"{out} exists. Name a new file, or replace it with --force.")
    report = Report(path)
    write_pieces(out, read_pieces(path, reading, report))
    report.finish()
    lost = ", with the EMG alone: .npz keeps the rest" if out.suffix.lower() == ".npy" else ""
    print(printable(f"Wrote {out}{lost}."), file=sys.stderr)
