"""`--device myo`: the dongle if one can be used, else Bluetooth, decided anew at each try."""

from collections.abc import Callable

from gestured.drivers.dongle import ports
from gestured.drivers.link.transport import Gatt, LinkError, Target, Transport, Unsupported


class EitherTransport(Transport):
    def __init__(self) -> None:
        self._bluetooth: Transport | None = None

    async def find(self, target: Target, say: Callable[[str], None]) -> Gatt:
        note = ""
        if await ports.free_dongles():
            try:
                return await _through_dongle(target, say)
            except ports.DongleFault as fault:
                note = f" {fault}"
        if self._bluetooth is None:
            from gestured.drivers.ble.transport import BleTransport

            self._bluetooth = BleTransport()
        try:
            return await self._bluetooth.find(target, lambda text: say(text + note))
        except Unsupported:
            raise
        except LinkError as error:
            raise LinkError(f"{error}{note}") from error


async def _through_dongle(target: Target, say: Callable[[str], None]) -> Gatt:
    if not ports.has_extra():
        raise ports.DongleFault("A Myo dongle is plugged in.", ports.NO_EXTRA)
    from gestured.drivers.dongle.transport import DongleTransport

    return await DongleTransport(None).find(target, say)
