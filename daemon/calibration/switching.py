"""Putting a profile to use."""

from gestured.daemon.profiles import BUILT_IN, profile_model, profile_name, read_profile, set_active
from gestured.protocol.control import Control
from gestured.protocol.errors import GesturedError

# Of a device that is not running, only its name can tell.
_SIMULATED = {"sim": True, "myo": False, "gforce": False}


def use_profile(control: Control | None, device: str, name: str) -> None:
    """Whenever `device` starts, and at once if it runs under `control`."""
    simulated = control.status()[0].simulated if control else _SIMULATED.get(device)
    if name != BUILT_IN:
        name, profile = profile_name(name), read_profile(name)
        if simulated not in (None, profile.simulated):
            whose = "the simulated wearer" if profile.simulated else "a real band"
            raise GesturedError(f"'{name}' was made on {whose}, and does not suit {device}.")
    if control:
        control.use_profile(name)
    set_active(device, name)


def switch(control: Control, name: str) -> list[str]:
    """Has the daemon load a profile. Returns what the user should know if it did not."""
    try:
        if control.use_profile(name)[0].model == profile_model(name).name:
            return []
        reason = "It has another of that name."
    except GesturedError as error:
        reason = str(error)
    return [
        f"The running daemon did not load the profile. {reason} If it runs as another user, "
        "`gestured profiles export` the profile and import it as that user."
    ]
