"""Loading a model file and running its graph."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import onnxruntime
from numpy.typing import NDArray
from pydantic import ValidationError

from gestured.models.store.manifest import FORMAT_VERSION, METADATA_KEY, Manifest
from gestured.models.store.vetting import UnsafeModelError, vetted_metadata
from gestured.protocol.errors import GesturedError, cause_of

BUILT_IN = Path(__file__).parent.parent / "adaptive" / "built-in.onnx"
LARGEST_FILE = 512 * 2**20
_REMEDY = "`gestured train` and `gestured calibrate` make models."
_FATAL_ONLY = 4


class Model:
    """Holds no state of a stream, so several devices may share one."""

    def __init__(self, content: bytes, name: str = "model") -> None:
        self.name = name
        self.manifest = _read_manifest(content, name)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_cpu_mem_arena = False
        options.log_severity_level = _FATAL_ONLY
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        options.add_session_config_entry("session.load_model_format", "ONNX")
        try:
            self._session = onnxruntime.InferenceSession(
                content, options, providers=["CPUExecutionProvider"], enable_fallback=False
            )
        except Exception as error:  # ONNX Runtime's errors share no narrower base.
            raise GesturedError(f"The graph in {name} is damaged. {_REMEDY}") from error

    def run(self, outputs: list[str], inputs: Mapping[str, NDArray[Any]]) -> list[NDArray[Any]]:
        try:
            results: list[NDArray[Any]] = self._session.run(outputs, inputs)
        except Exception as error:
            raise GesturedError(
                f"The graph in {self.name} does not fit its manifest. {_REMEDY}"
            ) from error
        return results


def load_model(path: Path | None = None) -> Model:
    """With no path, the built-in model."""
    file = path or BUILT_IN
    try:
        if file.exists() and not file.is_file():
            raise GesturedError(f"{file} is not a model file. {_REMEDY}")
        if file.stat().st_size > LARGEST_FILE:
            raise GesturedError(f"{file} is over {LARGEST_FILE >> 20} MB, too large for a model.")
        content = file.read_bytes()
    except OSError as error:
        raise GesturedError(
            f"Cannot read the model {file}: {cause_of(error)}. {_REMEDY}"
        ) from error
    return Model(content, path.name if path else "built-in")


def _read_manifest(content: bytes, name: str) -> Manifest:
    try:
        metadata = vetted_metadata(content)
    except UnsafeModelError as error:
        raise GesturedError(f"The model {name} is refused: {error}. {_REMEDY}") from error
    except ValueError as error:
        raise GesturedError(f"{name} is not a model file, or is cut short. {_REMEDY}") from error
    if METADATA_KEY not in metadata:
        raise GesturedError(f"{name} is not a gestured model: it has no manifest. {_REMEDY}")
    try:
        fields = json.loads(metadata[METADATA_KEY])
        if fields["version"] > FORMAT_VERSION:
            raise GesturedError(f"{name} was made by a newer gestured. Upgrade to use it.")
        return Manifest.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise GesturedError(
            f"The manifest of {name} is damaged ({where}: {fault['msg']}). {_REMEDY}"
        ) from error
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise GesturedError(f"The manifest of {name} is damaged. {_REMEDY}") from error
