"""Writing a file so that it is either whole or as it was before."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from gestured.protocol.errors import GesturedError, cause_of


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that becomes `path` if the block ends well. Only its owner may read it."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise GesturedError(f"Cannot write {path}: it is not a plain file. Name a file.")
        descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=".gestured-", suffix=".tmp")
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            Path(name).replace(target)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise GesturedError(
            f"Cannot write {path}: {cause_of(error)}. Check the folder, or choose another."
        ) from error


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def private_folder(path: Path) -> Path:
    """Makes `path` if it is missing, closed to other users."""
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise GesturedError(
            f"Cannot make the folder {path}: {cause_of(error)}. "
            "Set GESTURED_HOME to a folder that you may write to."
        ) from error
    return path
