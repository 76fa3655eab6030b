"""`gestured install`."""

import shutil
import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from gestured.protocol.errors import GesturedError, cause_of
from gestured.protocol.files import write_whole

_PLACEHOLDER = "/usr/local/bin/gestured"
_SETTINGS = "gestured.toml"
_SYSTEM = {
    "gestured@.service": "etc/systemd/system/gestured@.service",
    "70-gestured.rules": "etc/udev/rules.d/70-gestured.rules",
    "sysusers.conf": "etc/sysusers.d/gestured.conf",
    _SETTINGS: "etc/gestured/gestured.toml",
}
_SYSTEM_STEPS = (
    "systemd-sysusers && udevadm control --reload && systemctl daemon-reload",
    "systemctl enable --now gestured@myo",
)
_USER_STEPS = ("systemctl --user daemon-reload", "systemctl --user enable --now gestured")
_HIDDEN_FROM_THE_SERVICE = ("/home", "/root", "/run/user", "/tmp")


def command(
    user: Annotated[bool, typer.Option("--user", help="For your session, without root.")] = False,
    root: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write under this folder, not under /.")
    ] = None,
) -> None:
    """Install the systemd unit, the dongle's udev rule and a settings file.

    Settings that exist are kept. Nothing is started.

    \b
    Examples:
      gestured install --user
      sudo /opt/gestured/bin/gestured install
    """
    from platformdirs import user_config_path

    from gestured.protocol.places import config_folder

    program = shutil.which("gestured", path=Path(sys.executable).parent) or shutil.which("gestured")
    if not program:
        raise GesturedError("Cannot find the `gestured` program. Put its folder on PATH.")
    targets = {name: Path("/", place) for name, place in _SYSTEM.items()}
    if user:
        unit = user_config_path("systemd") / "user" / "gestured.service"
        targets = {unit.name: unit, _SETTINGS: config_folder() / _SETTINGS}
    elif root is None:
        for path in (Path(program), Path(sys.executable).resolve()):
            if any(path.is_relative_to(folder) for folder in _HIDDEN_FROM_THE_SERVICE):
                raise GesturedError(
                    f"The system service cannot see {path}. Install gestured under /opt with the "
                    "system's Python, or use --user."
                )
    for name, target in targets.items():
        _copy(name, root / target.relative_to("/") if root else target, program)
    print("\nNow run:", *(_USER_STEPS if user else _SYSTEM_STEPS), sep="\n  ")


def _copy(name: str, target: Path, program: str) -> None:
    if name == _SETTINGS and target.exists():
        print(f"kept  {target}")
        return
    quoted = '"' + program.replace("%", "%%") + '"'
    text = files("gestured.systemd").joinpath(name).read_text().replace(_PLACEHOLDER, quoted)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GesturedError(
            f"Cannot make {target.parent}: {cause_of(error)}. Use sudo, or --user."
        ) from error
    write_whole(target, text.encode())
    target.chmod(0o644)
    print(f"wrote {target}")
