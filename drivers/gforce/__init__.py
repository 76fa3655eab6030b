"""OYMotion's gForcePro, Pro+ and Oct, over Bluetooth."""

from typing import TYPE_CHECKING

from gestured.protocol.errors import GesturedError

if TYPE_CHECKING:
    from gestured.drivers.base import DriverOptions
    from gestured.drivers.link.supervisor import BandDriver

DEFAULT_RATE = 200  # Hz


def open_gforce(argument: str | None, options: "DriverOptions") -> "BandDriver":
    from gestured.drivers.ble.transport import BleTransport
    from gestured.drivers.gforce.band import GForceBand
    from gestured.drivers.gforce.codec import RATES
    from gestured.drivers.link.supervisor import BandDriver
    from gestured.drivers.link.transport import Target, parse_address

    if options.rate is not None and options.rate not in RATES:
        raise GesturedError(
            f"A gForce cannot sample at {options.rate:g} Hz. "
            f"Choose one of {', '.join(map(str, RATES))}."
        )
    wanted = options.rate or options.model_rate or DEFAULT_RATE
    rate = next((rate for rate in RATES if rate >= wanted), RATES[-1])
    return BandDriver(GForceBand(rate), BleTransport(), Target("gforce", parse_address(argument)))
