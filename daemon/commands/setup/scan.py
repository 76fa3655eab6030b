"""`gestured scan`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from gestured.daemon.commands.options import Json
from gestured.protocol.errors import GesturedError

if TYPE_CHECKING:
    from gestured.drivers.link.transport import Sighting

LONGEST = 600.0  # seconds


def command(
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to listen.")] = 4.0,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="A dongle that is not found.")
    ] = None,
    json: Json = False,
) -> None:
    """List the armbands in range, nearest first.

    It listens over Bluetooth and through any Myo dongle, and fails if it hears no band.

    \b
    Example:
      gestured scan
    """
    import asyncio
    from dataclasses import asdict
    from json import dumps

    from gestured.daemon.doctor import radios

    if not 0 < seconds <= LONGEST:
        raise GesturedError(f"--seconds must be above 0 and at most {LONGEST:g}.")
    tried = asyncio.run(radios.try_radios(seconds, port))
    faults = [f"{f.detail} {f.remedy}".strip() for radio in tried for f in radio.faults]
    bands = [(seen, radios.device_for(seen, port)) for seen in radios.nearest_first(tried)]
    if json:
        print(dumps([{**asdict(seen), "device": device} for seen, device in bands]))
    if not any(radio.works for radio in tried):
        raise GesturedError("\n".join(faults[:2]))
    if not bands:
        raise GesturedError("\n".join([radios.NO_BAND, *faults[:1]]))
    for fault in faults:
        print(fault, file=sys.stderr)
    if not json:
        _print_table(bands)


def _print_table(bands: "list[tuple[Sighting, str]]") -> None:
    rows = [("NAME", "SIGNAL", "--device", "")]
    for seen, device in bands:
        signal = "connected" if seen.rssi is None else f"{seen.rssi} dBm"
        note = "in use by another program" if seen.in_use else seen.unsupported
        rows.append((seen.name, signal, device, note))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
