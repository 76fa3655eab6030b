"""Front ends: what turns a window of samples into a graph's inputs, in training and live."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeAlias

from numpy.typing import NDArray

from gestured.models.store.manifest import Manifest
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import Samples

# EMG (batch, window, channels) and IMU (batch, rows, 10) or None, to the inputs by name.
FrontEndFunction: TypeAlias = Callable[[Samples, Samples | None], dict[str, NDArray[Any]]]

# Each is a callable(manifest) -> FrontEndFunction. Only these can be named by a file.
_FRONT_ENDS = {
    "covariance": "signal.covariance:covariance_front_end",
    "paper": "papers.front_ends:paper_front_end",
}


def make_front_end(manifest: Manifest) -> FrontEndFunction:
    if manifest.front_end.name not in _FRONT_ENDS:
        raise GesturedError("This model was made by a newer gestured. Upgrade to use it.")
    module, _, name = _FRONT_ENDS[manifest.front_end.name].partition(":")
    front_end: FrontEndFunction = getattr(import_module(f"gestured.models.{module}"), name)(
        manifest
    )
    return front_end
