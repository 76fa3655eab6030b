"""`gestured keys`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gestured.protocol.errors import GesturedError

if TYPE_CHECKING:
    from gestured.daemon.sockets.keyring import Keyring

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, typer.Argument(metavar="NAME", help="What to call the client.")]
Folder = Annotated[
    Path | None, typer.Option("--keys", metavar="FOLDER", help="Default: beside your settings.")
]


@app.callback()
def describe() -> None:
    """Manage the keys that let other machines subscribe.

    \b
    Example:
      gestured keys new robot
      gestured --device myo --bind tcp://0.0.0.0:5870
    """


@app.command()
def new(name: Name, folder: Folder = None) -> None:
    """Make a client's keys and allow it. The daemon's own are made the first time.

    Example: gestured keys new robot
    """
    from gestured.daemon.sockets.keyring import SERVER

    if name == SERVER:
        raise GesturedError(f"'{SERVER}' is the daemon's own key. Give the client another name.")
    keyring = _keyring(folder)
    keyring.make(name)
    keyring.allow(name, keyring.public_file(name))
    server = _server_key(keyring)
    print(f"'{name}' is allowed. Copy these two files to it, and pass them like this:")
    print(f"  gestured listen --key {keyring.secret_file(name)} --server-key {server}")


@app.command()
def allow(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its public .key file.")],
    folder: Folder = None,
) -> None:
    """Allow a client that made its own keys.

    Example: gestured keys allow robot robot.key
    """
    keyring = _keyring(folder)
    keyring.allow(name, file)
    print(f"'{name}' is allowed. It needs a copy of {_server_key(keyring)}.")


@app.command()
def revoke(name: Name, folder: Folder = None) -> None:
    """Stop a client from connecting.

    Example: gestured keys revoke robot
    """
    _keyring(folder).revoke(name)
    print(f"'{name}' can no longer connect. If it is connected now, restart the daemon.")


@app.command("list")
def list_allowed(folder: Folder = None) -> None:
    """List the allowed clients.

    Example: gestured keys list
    """
    for name, key in _keyring(folder).allowed().items():
        print(f"{name}\t{key.decode()}")


def _keyring(folder: Path | None) -> "Keyring":
    from gestured.daemon.sockets.keyring import Keyring
    from gestured.protocol.places import keys_folder

    return Keyring(folder or keys_folder())


def _server_key(keyring: "Keyring") -> Path:
    from gestured.daemon.sockets.keyring import SERVER

    if not keyring.secret_file(SERVER).exists():
        keyring.make(SERVER)
    return keyring.public_file(SERVER)
