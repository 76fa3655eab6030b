import contextlib
import shutil
import sys

import pytest
from serial.tools import list_ports

from gestured.drivers.ble import scanner
from gestured.drivers.dongle import transport

pytest.register_assert_rewrite("tests.drivers.bands.harness")
from tests.drivers.bands.harness import Running  # noqa: E402


@pytest.fixture
def bench(tmp_path, monkeypatch):
    if sys.platform != "linux" or not shutil.which("dbus-daemon"):
        pytest.skip("the emulated hardware needs Linux and dbus-daemon")
    from tests.emulators.bench import Bench

    monkeypatch.setattr(list_ports, "comports", list)  # a real dongle is left alone
    for module in (scanner, transport):
        monkeypatch.setattr(module, "COMPARE_SECONDS", 0)
    with Bench(tmp_path, monkeypatch.setenv) as hardware:
        yield hardware
    assert [band.violations for band in hardware.bands if band.violations] == []


@pytest.fixture
def run(bench):
    """`run("gforce")` starts a driver, with the pipeline behind it, in this process."""
    with contextlib.ExitStack() as stack:

        def start(device, **options):
            running = Running(device, **options)
            stack.callback(running.close)
            return running

        yield start
