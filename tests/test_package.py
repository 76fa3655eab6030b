"""The built wheel, run from an empty folder with the checkout out of reach."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ["protocol", "drivers", "models", "daemon", "systemd"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=folder, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_is_whole_and_runs_the_demo(unpacked, tmp_path):
    for package in PACKAGES:
        for file in (ROOT / package).rglob("*"):
            if file.is_file() and "__pycache__" not in file.parts:
                assert (unpacked / "gestured" / file.relative_to(ROOT)).is_file(), file
    # Without `site`, the editable install's hook does not run, so only the wheel can be imported.
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    python.chmod(0o755)
    path = os.pathsep.join([str(unpacked), sysconfig.get_path("purelib")])
    demo = f"import sys, runpy; sys.executable = {str(python)!r}; runpy.run_path(sys.argv[1])"
    done = subprocess.run(
        [python, "-c", demo, ROOT / "examples/demo.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(" start ") == done.stdout.count(" end ") == 4
