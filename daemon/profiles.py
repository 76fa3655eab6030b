"""The user's stored calibrations.

    profiles/.active.json                    which profile each device starts with
    profiles/NAME/profile.json               names the current revision
    profiles/NAME/REVISION/REVISION.onnx     the model
    profiles/NAME/REVISION/take-001.mcap     the takes that it was trained on

A revision never changes. A new one is written beside it, and counts from the moment that
profile.json is replaced, so a profile is whole wherever writing stops.
"""

import contextlib
import json
import re
import secrets
import shutil
import time
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, Field

from gestured.protocol.errors import GesturedError, cause_of
from gestured.protocol.files import private_folder, write_whole
from gestured.protocol.names import DEVICE_NAME, MAX_GESTURE_LENGTH, MAX_GESTURES
from gestured.protocol.places import profiles_folder

VERSION = 1
BUILT_IN = "built-in"  # in place of a profile's name, it asks for none
MOST_TAKES = 999
ABANDONED_AFTER = 3600  # seconds, for a revision that never became current
_NAME = re.compile(r"\w([\w .-]{0,38}\w)?")
_REVISION = "^[0-9a-f]{12}$"
_YEAR_3000 = 32_503_680_000

_Gestures = Annotated[
    list[Annotated[str, Field(max_length=MAX_GESTURE_LENGTH)]], Field(max_length=MAX_GESTURES)
]


class Profile(BaseModel):
    """The content of profile.json."""

    version: int = VERSION
    revision: str = Field(default_factory=lambda: secrets.token_hex(6), pattern=_REVISION)
    created: float = Field(default_factory=time.time, ge=0, le=_YEAR_3000)  # Unix seconds
    device: str = Field(pattern=f"^{DEVICE_NAME.pattern}$")
    simulated: bool
    architecture: str | None = Field(None, max_length=100)  # None follows the default
    gestures: _Gestures
    brief: _Gestures = []
    takes: int = Field(ge=0, le=MOST_TAKES)


class _Active(BaseModel):
    version: int = VERSION
    devices: dict[str, str] = {}


_Stored = TypeVar("_Stored", Profile, _Active)


def profile_name(text: str) -> str:
    """The one spelling of a name. None leads outside the profiles folder."""
    name = unicodedata.normalize("NFC", text).strip().lower()
    if not _NAME.fullmatch(name) or name == BUILT_IN:
        raise GesturedError(
            f"'{text[:60]}' cannot name a profile. Use up to 40 letters and digits, with "
            f"spaces, '.' or '-' between them, and not '{BUILT_IN}'."
        )
    return name


def profile_names() -> list[str]:
    return sorted(path.parent.name for path in profiles_folder().glob("*/profile.json"))


def has_profile(name: str) -> bool:
    return _index(name).is_file()


def read_profile(name: str) -> Profile:
    _require(name)
    return _read(Profile, _index(name), "Calibrate again, or `gestured profiles delete` it.")


def parse_profile(content: bytes, source: str) -> Profile:
    return _parse(Profile, content, f"The profile in {source}", "Export it again.")


def profile_model(name: str) -> Path:
    """The model file of a stored profile."""
    return model_path(name, read_profile(name))


def model_path(name: str, profile: Profile) -> Path:
    return _folder(name) / profile.revision / f"{profile.revision}.onnx"


def take_paths(name: str, profile: Profile) -> list[Path]:
    folder = _folder(name) / profile.revision
    return [folder / f"take-{number:03}.mcap" for number in range(1, profile.takes + 1)]


@contextlib.contextmanager
def new_revision(name: str, profile: Profile) -> Iterator[None]:
    """Write `model_path` and `take_paths` in the block. If it ends well, they are the profile."""
    private_folder(profiles_folder())
    folder = private_folder(_folder(name))
    try:
        private_folder(folder / profile.revision)
        yield
        replaced = _current_revision(name)
        write_whole(_index(name), profile.model_dump_json(indent=2).encode())
    finally:
        if _current_revision(name) != profile.revision:
            shutil.rmtree(folder / profile.revision, ignore_errors=True)
            with contextlib.suppress(OSError):
                folder.rmdir()
    for other in folder.iterdir():
        if other.name != profile.revision and re.match(_REVISION, other.name):
            with contextlib.suppress(OSError):
                if other.name == replaced or time.time() - other.stat().st_mtime > ABANDONED_AFTER:
                    shutil.rmtree(other)


def delete_profile(name: str) -> None:
    name = _require(name)
    _write_active({d: n for d, n in active_profiles().items() if n != name})
    try:
        _index(name).unlink()
        shutil.rmtree(_folder(name))
    except OSError as error:
        raise GesturedError(f"Cannot delete {_folder(name)}: {cause_of(error)}.") from error


def active_profile(device: str, kind: str | None = None) -> str | None:
    """The profile that a device starts with: that of its name, else that of its `kind`.

    The simulated wearer's profiles go to it alone, and it gets no other.
    """
    kind = (kind or device).partition("-")[0]
    active = active_profiles()
    for name in filter(None, (active.get(device), active.get(kind))):
        if name == BUILT_IN:
            break
        if has_profile(name) and read_profile(name).simulated == (kind == "sim"):
            return name
    return None


def active_profiles() -> dict[str, str]:
    """By device name."""
    path = profiles_folder() / ".active.json"
    return _read(_Active, path, "Delete it.").devices if path.is_file() else {}


def set_active(device: str, name: str) -> None:
    _write_active(active_profiles() | {device: name})


def _write_active(devices: dict[str, str]) -> None:
    content = _Active(devices=devices).model_dump_json(indent=2).encode()
    write_whole(private_folder(profiles_folder()) / ".active.json", content)


def _folder(name: str) -> Path:
    return profiles_folder() / profile_name(name)


def _index(name: str) -> Path:
    return _folder(name) / "profile.json"


def _require(name: str) -> str:
    if not has_profile(name):
        known = ", ".join(profile_names())
        remedy = f"You have {known}." if known else "`gestured calibrate` makes one."
        raise GesturedError(f"There is no profile '{name}'. {remedy}")
    return profile_name(name)


def _current_revision(name: str) -> str | None:
    try:
        return read_profile(name).revision
    except GesturedError:
        return None


def _read(form: type[_Stored], path: Path, remedy: str) -> _Stored:
    try:
        return _parse(form, path.read_bytes(), str(path), remedy)
    except OSError as error:
        raise GesturedError(f"Cannot read {path}: {cause_of(error)}.") from error


def _parse(form: type[_Stored], content: bytes, source: str, remedy: str) -> _Stored:
    try:
        fields = json.loads(content)
        if fields["version"] > VERSION:
            raise GesturedError(f"{source} was made by a newer gestured. Upgrade to use it.")
        return form.model_validate(fields)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise GesturedError(f"{source} is damaged. {remedy}") from error
