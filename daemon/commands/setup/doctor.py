"""`gestured doctor`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gestured.daemon.commands.options import Json
from gestured.protocol.errors import GesturedError

if TYPE_CHECKING:
    from gestured.daemon.doctor.findings import Finding
    from gestured.drivers.capture import CaptureWriter

SHORTEST, LONGEST = 2.0, 600.0  # seconds


def command(
    device: Annotated[
        str | None,
        typer.Option(metavar="BAND", help="As the daemon takes it. Default: the nearest band."),
    ] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to measure.")] = 5.0,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="A gForce's EMG rate.")] = None,
    capture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the raw packets, for a bug report.")
    ] = None,
    json: Json = False,
) -> None:
    """Check Bluetooth, the dongle, the link and each channel, and say how to mend what fails.

    Stop the daemon first, wear the band, and let the arm rest.

    \b
    Examples:
      gestured doctor
      gestured doctor --device gforce --seconds 30 --capture bug.jsonl
    """
    import asyncio
    import logging
    from dataclasses import asdict
    from json import dumps

    from gestured.daemon.doctor.examination import examine, parse_band
    from gestured.daemon.doctor.listening import Stopwatch

    if not SHORTEST <= seconds <= LONGEST:
        raise GesturedError(f"--seconds must be from {SHORTEST:g} to {LONGEST:g}.")
    spec = parse_band(device, rate) if device else None
    if capture:
        _check_writable(capture)
    logging.getLogger("bleak").setLevel(logging.ERROR)
    packets = Stopwatch(**_about())
    findings: list[Finding] = []

    def began() -> None:
        print(f"Measuring for {seconds:g} s.", file=sys.stderr)

    async def run() -> None:
        async for finding in examine(spec, rate, seconds, packets, began):
            findings.append(finding)
            packets.note(f"{finding.state}, {finding.check}: {finding.detail}")
            if not json:
                print(finding.lines(), flush=True)

    try:
        asyncio.run(run())
    finally:
        if capture:
            _save(packets, capture)
    failed = [finding for finding in findings if finding.state == "fail"]
    if json:
        print(dumps({"ok": not failed, "checks": list(map(asdict, findings))}))
    if failed:
        more = f" {len(failed) - 1} more failed." if len(failed) > 1 else ""
        raise GesturedError(f"The {failed[0].check} check failed. {failed[0].detail}{more}")
    if not json:
        print("The band is ready.")


def _about() -> dict[str, str]:
    import platform
    from importlib.metadata import version

    return {"system": platform.platform(), **{n: version(n) for n in ("gestured", "bleak")}}


def _check_writable(path: Path) -> None:
    if os.path.lexists(path):
        raise GesturedError(f"{path} exists already. Choose another name.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise GesturedError(f"Cannot write {path}. Check the folder, or choose another.")


def _save(packets: "CaptureWriter", path: Path) -> None:
    from gestured.protocol.files import replacing

    if packets.packets:
        with replacing(path) as file:
            packets.save(file)
        print(f"Saved {packets.packets} packets to {path}.", file=sys.stderr)
    else:
        print(f"No packet came, so {path} was not written.", file=sys.stderr)
