"""Emulated hardware, wired up."""

import contextlib

from tests.emulators.air import Air
from tests.emulators.bled112 import Bled112
from tests.emulators.bluez import BlueZ
from tests.emulators.bus import Bus
from tests.emulators.gforce import GForce
from tests.emulators.myo import Myo

TRANSPORTS = ["myo-ble", "myo-dongle", "gforce"]


class Bench(contextlib.ExitStack):
    """`set_variable(name, value)` points the host at the private bus, once there is one."""

    def __init__(self, folder, set_variable):
        super().__init__()
        self._folder, self._set_variable = folder, set_variable
        self.air = Air()
        self.do = self.air.do
        self.callback(self.air.close)
        self.bus = self.bluez = self.dongle = None
        self.bands = []

    def start_bus(self, rules=""):
        self.bus = Bus(rules)
        self.callback(self.bus.close)
        self._set_variable("DBUS_SYSTEM_BUS_ADDRESS", self.bus.address)

    def start_bluez(self, **adapter):
        if self.bus is None:
            self.start_bus()
        self.bluez = BlueZ(self.bus.address)
        self.do(lambda: self.bluez.start(**adapter))
        self.callback(self.do, self.bluez.kill)

    def plug_in_dongle(self, name="ttyACM0"):
        self.dongle = Bled112(self._folder / name)
        self.do(self.dongle.plug_in)
        self.callback(self.do, self.dongle.unplug)
        return self.dongle

    def add(self, transport, band=None, **settings):
        """Puts a band in range. Its `device` is what `--device` takes to reach it."""
        band = band or (GForce() if transport == "gforce" else Myo())
        for name, value in settings.items():
            assert hasattr(band, name), name
            setattr(band, name, value)
        if transport == "myo-dongle":
            radio = self.dongle or self.plug_in_dongle()
            band.device = f"myo-dongle:{radio.path}"
        else:
            if self.bluez is None:
                self.start_bluez()
            radio, band.device = self.bluez, transport
        radio.bands.append(band)
        self.bands.append(band)
        return band
