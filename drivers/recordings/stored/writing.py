"""Writes pieces to a file, in the format that its name ends in."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from gestured.drivers.recordings.pieces import Piece
from gestured.drivers.recordings.stored.csv_file import write_csv
from gestured.drivers.recordings.stored.mcap_writer import McapWriter
from gestured.drivers.recordings.stored.numpy_file import write_npy, write_npz
from gestured.protocol.errors import GesturedError
from gestured.protocol.files import replacing


def _write_mcap(file: IO[bytes], pieces: Iterable[Piece]) -> None:
    writer = McapWriter(file)
    for piece in pieces:
        writer.write(piece)
    writer.finish()


_WRITERS: dict[str, Callable[[IO[bytes], Iterable[Piece]], None]] = {
    ".mcap": _write_mcap,
    ".csv": write_csv,
    ".npz": write_npz,
    ".npy": write_npy,
}


def write_pieces(path: Path, pieces: Iterable[Piece]) -> None:
    """The file is whole, or as it was before."""
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise GesturedError(
            f"The name {path} does not say which format to write. End it in {', '.join(_WRITERS)}."
        )
    with replacing(path) as file:
        write(file, pieces)
