"""Where gestured keeps things. GESTURED_HOME moves them all under one folder."""

import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

from gestured.protocol.topics import DEFAULT_ENDPOINT

# A Unix socket's path holds about 100 bytes.
_LONGEST_SOCKET_FOLDER = 70


def _home() -> Path | None:
    home = os.environ.get("GESTURED_HOME")
    return Path(home).expanduser().absolute() if home else None


def data_folder() -> Path:
    return _home() or platformdirs.user_data_path("gestured", appauthor=False)


def config_folder() -> Path:
    return _home() or platformdirs.user_config_path("gestured", appauthor=False)


def profiles_folder() -> Path:
    return data_folder() / "profiles"


def recordings_folder() -> Path:
    return data_folder() / "recordings"


def keys_folder() -> Path:
    return config_folder() / "keys"


def runtime_folder() -> Path:
    session = os.environ.get("XDG_RUNTIME_DIR")
    folder = Path(session, "gestured") if session and not _home() else data_folder() / "run"
    if len(os.fsencode(folder)) > _LONGEST_SOCKET_FOLDER:
        return Path(tempfile.gettempdir(), f"gestured-{_digest(str(folder))}")
    return folder


def control_socket(endpoint: str = DEFAULT_ENDPOINT) -> Path:
    """The control socket of this user's daemon that publishes on `endpoint`."""
    if endpoint.startswith("tcp://"):
        return runtime_folder() / f"control-{endpoint.rpartition(':')[2]}.sock"
    return runtime_folder() / f"control-{_digest(endpoint)}.sock"


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:12]
