"""A private dbus-daemon."""

import shutil
import subprocess
import tempfile
from pathlib import Path

CONFIGURATION = """<busconfig>
  <listen>unix:path={folder}/socket</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/> {rules}
  </policy>
</busconfig>"""
FORBID_BLUEZ = '<deny send_destination="org.bluez"/>'


class Bus:
    def __init__(self, rules=""):
        # Not under tmp_path: a socket's path may have only a hundred bytes.
        self._folder = Path(tempfile.mkdtemp(prefix="bus-"))
        self.address = f"unix:path={self._folder}/socket"
        (self._folder / "conf").write_text(CONFIGURATION.format(folder=self._folder, rules=rules))
        self.start()

    def start(self):
        self._process = subprocess.Popen(
            ["dbus-daemon", f"--config-file={self._folder}/conf", "--nofork", "--print-address"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self._process.stdout.readline(), "dbus-daemon did not start"

    def kill(self):
        self._process.kill()
        self._process.communicate()

    def close(self):
        self.kill()
        shutil.rmtree(self._folder)
