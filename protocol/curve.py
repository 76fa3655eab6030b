"""Reading CURVE key files, which are in ZeroMQ's certificate format."""

import re
from dataclasses import dataclass
from pathlib import Path

from gestured.protocol.errors import GesturedError, cause_of

_LONGEST_FILE = 65536
_Z85_KEY = rb"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}"


@dataclass(frozen=True)
class ClientKeys:
    """A client's own `.key_secret` file, and the daemon's public `.key` file."""

    secret: Path
    server: Path


def read_key(path: Path, which: str) -> bytes:
    """The "public" or the "secret" key in a certificate, as Z85 text."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LONGEST_FILE)
    except OSError as error:
        raise GesturedError(
            f"Cannot read the key {path}: {cause_of(error)}. `gestured keys new` makes keys."
        ) from error
    found = re.search(which.encode() + rb"-key\s*=\s*[\"'](" + _Z85_KEY + rb")[\"']", content)
    if not found:
        raise GesturedError(f"{path} holds no {which} key. `gestured keys new` makes keys.")
    return found[1]
