"""Who can reach an endpoint, and so whether it needs keys."""

import ipaddress
import re
import socket
from pathlib import Path

from gestured.daemon.sockets.keyring import SERVER, Keyring
from gestured.protocol.errors import GesturedError
from gestured.protocol.places import keys_folder
from gestured.protocol.topics import DEFAULT_ENDPOINT

_ENDPOINT = re.compile(r"tcp://(?P<host>[^/;\s]+):(?P<port>\*|[0-9]{1,5})|ipc://[^\0]+")


def normal_endpoint(endpoint: str) -> str:
    found = _ENDPOINT.fullmatch(endpoint)
    # ZeroMQ would take a port past 65535 modulo 65536.
    if not found or int((found["port"] or "*").replace("*", "0")) > 65535:
        raise GesturedError(
            f"'{endpoint}' is no endpoint. Write it like {DEFAULT_ENDPOINT} or ipc:///path."
        )
    return endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:")


def is_local(endpoint: str) -> bool:
    if endpoint.startswith("ipc://"):
        return True
    host = endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def keyring_for(endpoint: str, keys: Path | None, insecure: bool) -> Keyring | None:
    """The keys that must guard `endpoint`, or None if it goes without."""
    if keys is None and (insecure or is_local(endpoint)):
        return None
    keyring = Keyring(keys or keys_folder())
    if keyring.secret_file(SERVER).exists() and keyring.allowed():
        return keyring
    if keys:
        raise GesturedError(
            f"{keys} lacks a server key or an allowed client. "
            f"Run `gestured keys new NAME --keys {keys}`."
        )
    raise GesturedError(
        f"{endpoint} can be reached from other machines, and EMG is personal.\n"
        "Run `gestured keys new NAME` for each client, or pass --insecure to publish to anyone."
    )


def claim_socket_path(path: Path) -> None:
    """Clears a dead daemon's socket. Binding would replace a file or a live socket unasked."""
    if not path.exists():
        return
    if not path.is_socket():
        raise GesturedError(f"{path} exists and is not a socket. Choose another path.")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(str(path))
        except ConnectionRefusedError:
            path.unlink()
            return
    raise GesturedError(f"{path} is in use. Stop the other daemon, or choose another path.")
