"""What each control command means. None of them takes a path."""

import asyncio
import re
import time
from importlib import import_module
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from gestured.daemon.service.band import Band
from gestured.daemon.service.choice import choose_profile
from gestured.daemon.stream.conditioning import check_fit
from gestured.models.online.sensitivity import parse_sensitivity
from gestured.protocol.errors import GesturedError
from gestured.protocol.files import private_folder
from gestured.protocol.messages import Status
from gestured.protocol.names import gesture_name
from gestured.protocol.places import recordings_folder

LONGEST_VIBRATION = 3.0  # seconds
_RECORDING_NAME = re.compile(r"\w[\w .-]{0,59}")


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    device: str | None = None


class _Plain(_Request):
    command: Literal["status", "pause", "resume", "record-stop"]


class _Named(_Request):
    command: Literal["profile", "record-start"]
    name: str | None = None


class _Sensitivity(_Request):
    command: Literal["sensitivity"]
    value: float | str


class _Adaptation(_Request):
    command: Literal["adaptation"]
    action: Literal["freeze", "resume", "reset"]


class _Vibrate(_Request):
    command: Literal["vibrate"]
    seconds: float = Field(0.2, gt=0, le=LONGEST_VIBRATION)


class _Prompt(_Request):
    command: Literal["prompt"]
    gesture: str | None = None


Request = _Plain | _Named | _Sensitivity | _Adaptation | _Vibrate | _Prompt
_ANY: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="command")])


async def obey(line: bytes, all_bands: list[Band]) -> list[Status]:
    try:
        request = _ANY.validate_json(line)
    except ValidationError as error:
        fault = error.errors()[0]
        where = "".join(f"{part}: " for part in fault["loc"][1:2])
        raise GesturedError(f"Bad command: {where}{fault['msg']}.") from error
    bands = [band for band in all_bands if request.device in (None, band.name)]
    if not bands:
        names = ", ".join(band.name for band in all_bands)
        raise GesturedError(f"There is no device '{request.device}'. The daemon has {names}.")
    if isinstance(request, _Vibrate):
        await asyncio.gather(*(band.driver.vibrate(request.seconds) for band in bands))
    elif isinstance(request, _Named):
        await (_switch if request.command == "profile" else _record)(bands, request.name)
    elif request.command == "record-stop":
        await asyncio.gather(*(band.stop_recording() for band in bands))
    elif request.command != "status":
        await asyncio.gather(*(_adjust(band, request) for band in bands))
    return [band.report() for band in bands]


async def _adjust(band: Band, request: Request) -> None:
    await band.feeder.idle()
    pipeline = band.pipeline
    match request:
        case _Plain(command="pause"):
            pipeline.paused = True
            band.publish(pipeline.stop("paused"))
        case _Plain(command="resume"):
            pipeline.paused = False
        case _Sensitivity(value=value):
            pipeline.set_sensitivity(parse_sensitivity(value))
        case _Adaptation(action="reset"):
            pipeline.recogniser.reset_adaptation()
        case _Adaptation(action=action):
            pipeline.freeze_adaptation(action == "freeze")
        case _Prompt(gesture=gesture):
            band.prompt(None if gesture is None else gesture_name(gesture))


async def _switch(bands: list[Band], name: str | None) -> None:
    choice = choose_profile(name)
    model = await asyncio.to_thread(choice.load)
    for band in bands:
        if band.pipeline.format:
            check_fit(model, band.pipeline.format)
    for band in bands:
        await band.use_model(model, choice.profile)


async def _record(bands: list[Band], name: str | None) -> None:
    if name is not None and not _RECORDING_NAME.fullmatch(name):
        raise GesturedError("A recording's name is up to 60 letters, digits, spaces, '.' and '-'.")
    stem = (name or time.strftime("%Y-%m-%d-%H%M%S")).removesuffix(".mcap")
    await asyncio.to_thread(import_module, "gestured.daemon.recorder")
    folder = private_folder(recordings_folder())
    for band in bands:
        await band.feeder.idle()
        suffix = f"-{band.name}" if len(bands) > 1 or name is None else ""
        band.start_recording(folder / f"{stem}{suffix}.mcap")
