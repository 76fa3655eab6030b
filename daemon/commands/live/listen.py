"""`gestured listen`."""

import contextlib
import sys
from itertools import chain, islice
from typing import Annotated

import typer

from gestured.daemon.commands.options import Connection, Json, Kinds, connection, grouped

_HINT_AFTER = 3.0  # seconds


@grouped("daemon", connection)
def command(
    daemon: Connection,
    kinds: Kinds = None,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="One device only.")] = None,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Leave after so many messages.")
    ] = None,
    json: Json = False,
) -> None:
    """Print what a running daemon publishes.

    \b
    Examples:
      gestured listen
      gestured listen --kind gesture --kind status --json
    """
    from gestured.daemon.commands.printing import show

    wanted = kinds or ["gesture"]
    with daemon.client([*wanted, "status"], device) as client:
        first = client.receive(_HINT_AFTER)
        if first is None:
            print(f"Waiting for a daemon on {daemon.endpoint} ...", file=sys.stderr)
        messages = (m for m in chain([first], client) if m and m.kind in wanted)
        with contextlib.suppress(KeyboardInterrupt):
            for message in islice(messages, count):
                show(message, json)
