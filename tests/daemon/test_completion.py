"""Shell completion in a real bash, and an example in every command's help."""

import os
import shlex
import subprocess

import pytest
import typer

from gestured.daemon.main import build_app
from gestured.daemon.profiles import Profile, new_revision
from tests.support import COMMAND


def commands(group, words=()):
    yield " ".join(["gestured", *words]), group
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*words, name))


def test_every_commands_help_has_an_example():
    every = dict(commands(typer.main.get_command(build_app())))
    assert len(every) > 20
    assert [name for name, command in every.items() if "Example" not in (command.help or "")] == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("cal", ["calibrate"]),
        ("bridge keys --ho", ["--hold"]),
        ("calibrate -g p", ["pronation", "pinch", "point"]),
        ("profiles use a", ["anna"]),
    ],
)
def test_bash_completes(tmp_path, typed, offered):
    with new_revision("anna", Profile(device="sim", simulated=True, gestures=[], takes=0)):
        pass
    launcher = tmp_path / "gestured"
    launcher.write_text(f"#!{COMMAND[0]}\nfrom gestured.daemon.main import main\nmain()\n")
    launcher.chmod(0o700)
    words = ["gestured", *typed.split()]
    script = f"""
        eval "$(gestured --show-completion)"
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        _gestured_completion gestured
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout.split() == offered, done.stderr
