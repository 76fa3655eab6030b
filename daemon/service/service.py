"""The daemon's life: open everything, run the devices, reload, and leave cleanly."""

import asyncio
import contextlib
import gc
import logging
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gestured.daemon.service.band import Band
from gestured.daemon.service.choice import Choice, choose
from gestured.daemon.service.dashboard_process import check_dashboard, dashboard
from gestured.daemon.service.requests import obey
from gestured.daemon.service.settings import RELOADABLE, Settings, for_device
from gestured.daemon.sockets.control_server import ControlServer
from gestured.daemon.sockets.exposure import is_local, keyring_for, normal_endpoint
from gestured.daemon.sockets.notify import Notifier
from gestured.daemon.sockets.publisher import Publisher
from gestured.daemon.stream.conditioning import check_fit
from gestured.drivers.base import Driver, DriverOptions
from gestured.drivers.recordings.options import ReadOptions
from gestured.drivers.registry import DeviceSpec, open_driver
from gestured.models.online.sensitivity import DEFAULT_SENSITIVITY
from gestured.models.store.model import Model
from gestured.protocol.errors import GesturedError
from gestured.protocol.files import private_folder
from gestured.protocol.places import control_socket, runtime_folder

TICK = 0.125  # seconds
# A source that is ready at once waits this long, for running subscribers to reconnect.
JOINING_TIME = 0.35
RELEASE_PATIENCE = 0.55
LINGER_WHEN_STOPPED, LINGER_WHEN_DONE = 0.15, 2.0
STUCK_AFTER = 2.0  # seconds in one step, after which the watchdog goes unfed

Opener = Callable[[DeviceSpec, DriverOptions], Driver]

log = logging.getLogger(__name__)


class Service:
    """`run` serves until every source has ended or `stop` is called, on the same loop."""

    def __init__(
        self, settings: Settings, reading: ReadOptions | None = None, opener: Opener = open_driver
    ) -> None:
        self.settings = settings
        self.bands: list[Band] = []
        self.endpoint = normal_endpoint(settings.bind)  # once `ready`, with its port filled in
        self.ready = asyncio.Event()
        self._reading = reading or ReadOptions()
        self._opener = opener
        self._notifier = Notifier()
        self._stopping = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._choices: dict[str, Choice] = {}

    def stop(self) -> None:
        self._stopping.set()

    async def run(self) -> None:
        async with contextlib.AsyncExitStack() as stack:
            self._publisher = Publisher()
            stack.callback(self._close_publisher)
            await self._open(stack)
            # What was loaded stays, so the collector need not walk it between two steps.
            gc.freeze()
            self._notifier.say("READY=1", f"STATUS=Publishing on {self.endpoint}")
            self.ready.set()
            await self._serve()

    async def reload(self, read: Callable[[], Settings]) -> None:
        """All or nothing. What did not change in the settings stays as `ctl` left it."""
        async with self._reloading:
            await self.ready.wait()
            self._notifier.reloading()
            try:
                await self._apply(await asyncio.to_thread(read))
                log.info("Reloaded the configuration.")
            except (GesturedError, OSError) as error:
                log.error("Kept the old configuration: %s", error)
            finally:
                self._notifier.say("READY=1")

    async def _open(self, stack: contextlib.AsyncExitStack) -> None:
        settings = self.settings
        keyring = keyring_for(self.endpoint, settings.keys, settings.insecure)
        self._make_bands()
        # The dashboard has no key, so it gets a way in that only this user can reach.
        own = None
        if settings.web and (keyring or not is_local(self.endpoint)):
            name = private_folder(runtime_folder()) / f"web-{secrets.token_hex(4)}.sock"
            own = self._publisher.bind(f"ipc://{name}")
        self.endpoint = self._publisher.bind(self.endpoint, keyring)
        if settings.web:
            check_dashboard(settings)
        control = settings.control or control_socket(self.endpoint)
        server = ControlServer(lambda line: obey(line, self.bands))
        await stack.enter_async_context(server.listening(control, settings.control_group))
        for band in self.bands:
            stack.push_async_callback(band.close)
            if path := self._recording_path(band.name):
                band.start_recording(path)
        if settings.web:
            await stack.enter_async_context(dashboard(settings, own or self.endpoint, control))
        log.info("Publishing on %s%s", self.endpoint, ", to allowed keys" if keyring else "")
        if not keyring and not is_local(self.endpoint):
            log.warning("Anyone who can reach this machine can read the EMG and the gestures.")
        for band in self.bands:
            model = band.pipeline.model
            known = ", ".join(model.manifest.gestures)
            band.log.info("%s: using %s (%s)", band.name, band.profile or model.name, known)

    def _make_bands(self) -> None:
        settings, run = self.settings, secrets.token_hex(8)
        models: dict[Choice, Model] = {}
        for spec in settings.devices():
            choice = self._choices[spec.name] = choose(settings, spec)
            model = models[choice] = models.get(choice) or choice.load()
            rate = for_device(settings.rate, spec.name)
            reading = replace(self._reading, rate=rate)
            options = DriverOptions(rate, model.manifest.rate, settings.speed, reading)
            driver = self._opener(spec, options)
            if driver.known_format:
                check_fit(model, driver.known_format)
            band = Band(spec.name, driver, model, self._publisher, run)
            band.profile = choice.profile
            _tune(band, settings, None)
            self.bands.append(band)
        logging.getLogger("gestured").setLevel(settings.log_level.upper())

    def _recording_path(self, device: str) -> Path | None:
        path = for_device(self.settings.record, device)
        if path and path.is_dir():
            return path / f"{time.strftime('%Y-%m-%d-%H%M%S')}-{device}.mcap"
        if path and len(self.bands) > 1 and device not in self.settings.record:
            return path.with_stem(f"{path.stem}-{device}")
        return path

    async def _serve(self) -> None:
        runs = [asyncio.create_task(self._run_band(band)) for band in self.bands]
        ended = asyncio.create_task(asyncio.wait(runs))
        ticker = asyncio.create_task(self._tick())
        stopped = asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([ended, ticker, stopped], return_when=asyncio.FIRST_COMPLETED)
        finally:
            self._notifier.say("STOPPING=1")
            await asyncio.gather(*(band.halt("shutdown") for band in self.bands))
            for task in (*runs, ended, ticker, stopped):
                task.cancel()
            await asyncio.wait(runs, timeout=RELEASE_PATIENCE)
        failures = [t.exception() for t in (ticker, *runs) if t.done() and not t.cancelled()]
        # A stop that was asked for succeeds, even if one of several devices had failed before.
        if not self._stopping.is_set() and (failure := next(filter(None, failures), None)):
            raise failure

    async def _run_band(self, band: Band) -> None:
        if self.settings.wait:
            while "gesture" not in self._publisher.wanted(band.name):
                await asyncio.sleep(TICK)
        if band.driver.known_format or self.settings.wait:
            await asyncio.sleep(JOINING_TIME)
        try:
            await band.run()
        except Exception as error:
            if len(self.bands) > 1:
                unexpected = not isinstance(error, GesturedError)
                band.log.error("%s has stopped: %s", band.name, error, exc_info=unexpected)
            raise

    async def _tick(self) -> None:
        greeted = 0
        while True:
            self._publisher.note_subscriptions()
            greet, greeted = self._publisher.joined > greeted, self._publisher.joined
            for band in self.bands:
                band.tick(greet)
            if all(band.feeder.busy_for < STUCK_AFTER for band in self.bands):
                self._notifier.feed_watchdog()
            await asyncio.sleep(TICK)

    async def _apply(self, fresh: Settings) -> None:
        old = self.settings
        settings = old.model_copy(update={key: getattr(fresh, key) for key in RELOADABLE})
        changes = []
        for band, spec in zip(self.bands, settings.devices(), strict=True):
            choice = choose(settings, spec)
            if choice != self._choices[band.name]:
                model = await asyncio.to_thread(choice.load)
                if band.pipeline.format:
                    check_fit(model, band.pipeline.format)
                changes.append((band, model, choice))
        for band, model, choice in changes:
            await band.use_model(model, choice.profile)
            self._choices[band.name] = choice
        for band in self.bands:
            await band.feeder.idle()
            _tune(band, settings, old)
        self.settings = settings
        logging.getLogger("gestured").setLevel(settings.log_level.upper())
        if later := [key for key, value in fresh if value != getattr(settings, key)]:
            log.warning("Restart the daemon for the change to %s.", ", ".join(later))

    def _close_publisher(self) -> None:
        self._publisher.close(LINGER_WHEN_STOPPED if self._stopping.is_set() else LINGER_WHEN_DONE)


def _tune(band: Band, settings: Settings, old: Settings | None) -> None:
    sensitivity = for_device(settings.sensitivity, band.name)
    if old is None or sensitivity != for_device(old.sensitivity, band.name):
        band.pipeline.set_sensitivity(DEFAULT_SENSITIVITY if sensitivity is None else sensitivity)
    if old is None or settings.adapt != old.adapt:
        band.pipeline.freeze_adaptation(not settings.adapt)
