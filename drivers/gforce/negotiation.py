"""Finding, by trial, the best stream that one gForce really delivers."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass

from gestured.drivers.gforce import codec
from gestured.drivers.gforce.choices import Trial, ladder
from gestured.drivers.gforce.codec import EmgConfig, Op, Stream
from gestured.drivers.gforce.dialogue import Dialogue
from gestured.drivers.link.frames import BadPacket
from gestured.drivers.link.timeline import IMU_RATE
from gestured.drivers.link.transport import LinkError
from gestured.protocol.samples import ImuKind

TRIAL_PATIENCE = 2.0  # seconds
LOOK_SECONDS = 0.05
# A trial that has taken the link down so often is not made again.
MOST_CRASHES = 2
NO_STREAMS = bytes(4)

_IMU_SETTINGS = {
    Stream.ACCELERATION: (Op.ACCELERATION_LIMITS, Op.ACCELERATION_CONFIG),
    Stream.ROTATION: (Op.ROTATION_LIMITS, Op.ROTATION_CONFIG),
    Stream.QUATERNION: (Op.QUATERNION_LIMITS, Op.QUATERNION_CONFIG),
}


@dataclass(frozen=True)
class Plan:
    asked: EmgConfig
    config: EmgConfig  # what comes of it
    imu: ImuKind


class Negotiator:
    """It outlives connections: what has worked is asked for again without a trial."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._proven: tuple[int, Plan] | None = None  # and the packet size that it was made for
        self._crashes: Counter[tuple[EmgConfig, ImuKind]] = Counter()

    def forget(self) -> None:
        self._proven = None

    async def agree(self, talk: Dialogue, offered: Stream, largest_packet: int) -> Plan:
        """Leaves the band configured as the plan says."""
        if self._proven and self._proven[0] == largest_packet:
            plan = self._proven[1]
            if await _set_emg(talk, plan.asked) or plan.asked == await _get_emg(talk):
                await _set_imu(talk, plan.imu)
                return plan
        self._proven = None
        for config in ladder(self._rate, largest_packet):
            if await _set_emg(talk, config):
                held = await _get_emg(talk)
                if held in (None, config) and (found := await self._prove(talk, config, held)):
                    break
        else:
            # It takes nothing of ours, but what it holds may do.
            held = await _get_emg(talk)
            if not (held and (found := await self._prove(talk, held, held))):
                self._crashes.clear()
                raise LinkError(
                    "The gForce refused every EMG configuration, or sent no EMG under it. "
                    "Restart the band; `gestured doctor --capture FILE` records its answers."
                )
            config = held
        plan = Plan(config, found.config, await self._choose_imu(talk, found, offered))
        self._proven = largest_packet, plan
        return plan

    async def _prove(
        self, talk: Dialogue, config: EmgConfig, held: EmgConfig | None
    ) -> Trial | None:
        began = time.monotonic()
        trial = await self._try(talk, config, "none")
        now = time.monotonic()
        # Firmware that cannot be asked for its configuration may have ignored the rate.
        ignored = held is None and trial.too_fast(now - began)
        if trial.sound and not ignored and (config.bits == 8 or trial.keeps_up(now)):
            return trial
        await talk.request(Op.STREAMS, NO_STREAMS)
        return None

    async def _choose_imu(self, talk: Dialogue, alone: Trial, offered: Stream) -> ImuKind:
        """On some bands the accelerometer and gyroscope spoil the EMG."""
        for imu, streams in codec.IMU_STREAMS.items():
            if streams and streams in offered:
                await talk.request(Op.STREAMS, NO_STREAMS)
                await _set_imu(talk, imu)
                trial = await self._try(talk, alone.config, imu)
                as_good = trial.sound and trial.config == alone.config
                as_good = as_good and (trial.lifelike or not alone.lifelike)
                if as_good and trial.keeps_up(time.monotonic()):
                    return imu
        await talk.request(Op.STREAMS, NO_STREAMS)
        return "none"

    async def _try(self, talk: Dialogue, config: EmgConfig, imu: ImuKind) -> Trial:
        trial = Trial(config, imu)
        if self._crashes[config, imu] >= MOST_CRASHES:
            return trial
        self._crashes[config, imu] += 1
        reply = await talk.request(Op.STREAMS, codec.stream_mask(imu))
        if reply is None or reply.status == 0:
            talk.on_data = trial.feed
            # Counted in looks, so that a host that was held up does not blame the band.
            for _ in range(round(TRIAL_PATIENCE / LOOK_SECONDS)):
                await asyncio.sleep(LOOK_SECONDS)
                if trial.hopeless or (trial.sound and trial.keeps_up(time.monotonic())):
                    break
            talk.on_data = None
        self._crashes[config, imu] = 0
        return trial


async def _set_emg(talk: Dialogue, config: EmgConfig) -> bool:
    """False if the band refuses. A reply that was lost is left to the checks that follow."""
    reply = await talk.request(Op.SET_EMG, config.encode())
    if reply and reply.status and config.bits == 8:
        # The firmware of 2017 knows the command without its last byte, the depth.
        reply = await talk.request(Op.SET_EMG, config.encode()[:-1])
    return reply is None or reply.status == 0


async def _get_emg(talk: Dialogue) -> EmgConfig | None:
    try:
        return codec.decode_config(await talk.ask(Op.GET_EMG) or b"")
    except BadPacket:
        return None


async def _set_imu(talk: Dialogue, imu: ImuKind) -> None:
    """Only where the band states a sensor's limits: most have a fixed rate, and no such command."""
    for stream in codec.IMU_STREAMS[imu]:
        limits, setting = _IMU_SETTINGS[stream]
        answer = await talk.ask(limits)
        if answer and (arguments := codec.imu_config(limits, answer, round(IMU_RATE))):
            await talk.request(setting, arguments)
