import re
import signal
from pathlib import Path

import pytest

from gestured.daemon.service.configuration import load_settings
from gestured.protocol import GesturedError
from tests.signals import model_bytes
from tests.support import wait_until

ROOT = Path(__file__).parents[3]


@pytest.fixture
def file(home):
    return home / "gestured.toml"


def test_flags_beat_the_environment_which_beats_the_file(file, monkeypatch):
    file.write_text('device = "myo"\nspeed = 2\nweb_port = 1\nadapt = false')
    monkeypatch.setenv("GESTURED_SPEED", "3")
    monkeypatch.setenv("GESTURED_WEB_PORT", "2")
    settings = load_settings({"web_port": 3})
    assert (settings.device, settings.adapt) == (["myo"], False)
    assert (settings.speed, settings.web_port) == (3, 3)


def test_settings_by_device_and_paths_beside_the_file(file, home):
    file.write_text('model.left = "l.onnx"\nmodel.right = "r.onnx"\nsensitivity = "Game"')
    settings = load_settings({"profile": ["right=anna"], "sensitivity": ["left=0.1"]})
    assert (settings.model, settings.profile) == ({"left": home / "l.onnx"}, {"right": "anna"})
    assert settings.sensitivity == {"*": 0.8, "left": 0.1}
    assert load_settings({"profile": ["anna"]}).model == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_as_windows_saves_them(file, encoding):
    file.write_bytes('profile = "zoë"\r\nWeb-Port = 9\r\n'.encode(encoding))
    settings = load_settings({})
    assert (settings.profile, settings.web_port) == ({"*": "zoë"}, 9)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("sensitivty = 1", "unknown key 'sensitivty'. Did you mean 'sensitivity'"),
        ("sensitivity = 3", "Bad value '3' for 'sensitivity'"),
        ("speed = nan", "'speed'"),
        ("speed = true", "'speed'"),
        ('rate = "fast"', "Bad value 'fast' for 'rate'"),
        ("model = 5", "'model'"),
        ("model = [5, {}]", "'model'"),
        ('model = "a"\nprofile = "b"', "Keep one"),
        ("device = myo", "line 1"),
        ('device = "sim"\nprofile.lefft = "a"', "'lefft'"),
        ('profile = "zo\udceb"', "not UTF-8 text (line 1)"),
    ],
)
def test_a_fault_is_named(file, text, named):
    file.write_text(text, errors="surrogateescape")
    with pytest.raises(GesturedError, match=re.escape(named)):
        load_settings({}).devices()


def test_the_environment_s_faults_are_named(monkeypatch, caplog):
    monkeypatch.setenv("GESTURED_SPED", "2")
    monkeypatch.setenv("GESTURED_ADAPT", "perhaps")
    with pytest.raises(GesturedError, match="'perhaps' for GESTURED_ADAPT"):
        load_settings({})
    assert "Did you mean 'GESTURED_SPEED'" in caplog.text


def test_every_line_of_the_sample_is_valid(file):
    sample = (ROOT / "systemd/gestured.toml").read_text()
    file.write_text(re.sub(r"(?m)^# (?=[\w.]+ = )", "", sample.replace('\ndevice = "myo"', "")))
    assert [spec.name for spec in load_settings({}).devices()] == ["left", "right"]


def test_a_good_reload_applies_and_a_bad_one_changes_nothing(daemon, file, home):
    (home / "mine.onnx").write_bytes(model_bytes("fist", "flexion"))
    file.write_text('device = "sim"\nsensitivity = 0.3')
    running = daemon()
    control = running.control()

    def reload(text, answer):
        file.write_text('device = "sim"\n' + text)
        running.process.send_signal(signal.SIGHUP)
        wait_until(lambda: answer in running.log)
        status = control.status()[0]
        return status.model, status.sensitivity

    assert reload("sensitivity = 0.9\nnonsense = 1", "unknown key") == ("built-in", 0.3)
    assert reload('sensitivity = 0.9\nmodel = "absent.onnx"', "absent.onnx") == ("built-in", 0.3)
    good = 'sensitivity = 0.9\nmodel = "mine.onnx"\nspeed = 2'
    assert reload(good, "Reloaded") == ("mine.onnx", 0.9)
    assert "Restart the daemon for the change to speed" in running.log
