"""The Myo, over Bluetooth or over its own dongle."""

from typing import TYPE_CHECKING

from gestured.protocol.errors import GesturedError

if TYPE_CHECKING:
    from gestured.drivers.base import DriverOptions
    from gestured.drivers.link.supervisor import BandDriver
    from gestured.drivers.link.transport import Transport


def open_myo(argument: str | None, options: "DriverOptions") -> "BandDriver":
    from gestured.drivers.dongle.ports import looks_like_port
    from gestured.drivers.myo.either import EitherTransport

    if looks_like_port(argument):
        return open_myo_dongle(argument, options)
    return _open(EitherTransport(), argument, options)


def open_myo_ble(argument: str | None, options: "DriverOptions") -> "BandDriver":
    from gestured.drivers.ble.transport import BleTransport

    return _open(BleTransport(), argument, options)


def open_myo_dongle(argument: str | None, options: "DriverOptions") -> "BandDriver":
    """`argument` is the dongle's port or the band's address."""
    from gestured.drivers.dongle.ports import NO_EXTRA, has_extra, looks_like_port

    if not has_extra():
        raise GesturedError(NO_EXTRA)
    from gestured.drivers.dongle.transport import DongleTransport

    if looks_like_port(argument):
        return _open(DongleTransport(argument), None, options)
    return _open(DongleTransport(None), argument, options)


def _open(transport: "Transport", address: str | None, options: "DriverOptions") -> "BandDriver":
    from gestured.drivers.link.supervisor import BandDriver
    from gestured.drivers.link.transport import Target, parse_address
    from gestured.drivers.myo.band import MyoBand
    from gestured.drivers.myo.codec import FORMAT

    if options.rate not in (None, FORMAT.rate):
        raise GesturedError(f"A Myo samples at {FORMAT.rate:g} Hz only. Leave out --rate.")
    return BandDriver(MyoBand(), transport, Target("myo", parse_address(address)))
