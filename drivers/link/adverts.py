"""Telling from an advertisement which band it is."""

from collections.abc import Iterable

from gestured.drivers.link.transport import TITLES, Sighting
from gestured.protocol.names import printable

MYO_SERVICE = "d5060001-a904-deb9-4748-2c7f4a124842"
# A gForce advertises the first, but its attribute table holds the second.
GFORCE_SERVICES = {"0000ffd0-0000-1000-8000-00805f9b34fb", "f000ffd0-0451-4000-b000-000000000000"}
# The newer radio advertises the standard HID service, as any keyboard does.
HID_SERVICE = "00001812-0000-1000-8000-00805f9b34fb"
GFORCE_NAMES = ("gforce", "oyww")
# The maker's gloves and hands advertise the same service as its armbands.
OTHER_PRODUCTS = ("gforceble", "ohand", "ore-", "oyem-", "orehab")

UNKNOWN_RADIO = (
    "{name} has a radio whose protocol gestured does not speak. "
    "Use a gForcePro, Pro+ or Oct that offers the ffd0 service."
)


def identify(
    address: str, name: str | None, services: Iterable[str], rssi: int | None, via: str
) -> Sighting | None:
    """None for what is no armband."""
    uuids = {uuid.lower() for uuid in services}
    name = printable((name or "").strip("\0 "))
    lowered, unsupported = name.lower(), ""
    if MYO_SERVICE in uuids:
        kind = "myo"
    elif lowered.startswith(OTHER_PRODUCTS):
        return None
    elif lowered.startswith(GFORCE_NAMES):
        kind = "gforce"
        if HID_SERVICE in uuids and not uuids & GFORCE_SERVICES:
            unsupported = UNKNOWN_RADIO.format(name=name)
    elif uuids & GFORCE_SERVICES:
        kind = "gforce"
    else:
        return None
    return Sighting(kind, address.upper(), name or TITLES[kind], rssi, via, unsupported)
