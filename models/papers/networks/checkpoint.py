"""A training run's state on disk: plain arrays in an .npz file, so loading one runs no code."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.protocol.errors import GesturedError
from gestured.protocol.files import replacing

FORMAT_VERSION = 1

Arrays = dict[str, NDArray[Any]]


class Checkpoint:
    """Holds a state for each network of one run. With no path it holds nothing."""

    def __init__(self, path: Path | None, run: str) -> None:
        self._path = path
        self._arrays: Arrays = {"version": np.array(FORMAT_VERSION), "run": np.array(run)}
        if path is None or not path.exists():
            return
        remedy = "Delete it, or name another with --checkpoint."
        try:
            if not path.is_file():
                raise ValueError("not a plain file")
            with zipfile.ZipFile(path) as archive:
                stored = {
                    name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
                    for name in archive.namelist()
                }
            same = int(stored["version"]) == FORMAT_VERSION and str(stored["run"]) == run
        except (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise GesturedError(f"{path} is not a checkpoint, or is damaged. {remedy}") from error
        if not same:
            raise GesturedError(f"{path} is from a run with other data or settings. {remedy}")
        self._arrays = stored

    def load(self, network: str) -> Arrays:
        """Empty if the run has not reached that network."""
        return under(self._arrays, network)

    def save(self, network: str, arrays: Arrays) -> None:
        if self._path is not None:
            self._arrays |= {f"{network}/{name}": array for name, array in arrays.items()}
            with replacing(self._path) as file:
                np.savez(file, **self._arrays)  # type: ignore[arg-type]


def under(arrays: Arrays, folder: str) -> Arrays:
    return {
        k.removeprefix(f"{folder}/"): v for k, v in arrays.items() if k.startswith(f"{folder}/")
    }
