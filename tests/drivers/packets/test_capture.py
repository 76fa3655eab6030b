import io
import json
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.drivers.capture import CaptureWriter, is_capture, read_capture
from gestured.drivers.myo import codec
from gestured.protocol.errors import GesturedError
from gestured.protocol.samples import Battery, EmgBlock, Gap, SignalLost

# Version 1, as it must be read for ever.
STORED = """\
{"format": "gestured-capture", "version": 1, "system": "Linux"}
{"t": 0.5, "note": "ok"}
{"t": 0.9, "to": "f000ffe1-0451-4000-b000-000000000000", "hex": "4f80000000"}
{"t": 1.0, "begin": {"band": "gforce", "rate": 200, "bits": 8, "payload": 8, "imu": "none"}}
{"t": 1.001, "from": "f000ffe1-0451-4000-b000-000000000000", "hex": "00082a"}
{"t": 1.005, "from": "f000ffe2-0451-4000-b000-000000000000", "hex": "88070102030405060708"}
{"t": 1.015, "from": "f000ffe2-0451-4000-b000-000000000000", "hex": "88091112131415161718"}
{"t": 1.02, "end": "The Bluetooth link dropped."}
"""


def read(folder, content):
    (folder / "capture").write_bytes(content)
    items = list(read_capture(folder / "capture"))
    assert all(item.arrived is None for item in items if isinstance(item, EmgBlock))
    return [item.samples.tolist() if isinstance(item, EmgBlock) else item for item in items]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n\n"])
def test_version_1(tmp_path, encoding, ending):
    content = STORED.replace("\n", ending).encode(encoding)
    assert is_capture(content[:256])
    form, *items = read(tmp_path, content)
    assert (form.rate, form.channels) == (200, 8)
    assert items == [Battery(42), [[*range(1, 9)]], Gap(1), [[*range(17, 25)]], SignalLost()]


def test_a_capture_pasted_from_a_bug_report(tmp_path):
    pasted = f"```json\n{STORED}# it drops here\n```\n".encode()
    assert is_capture(pasted[:256])
    assert read(tmp_path, pasted) == read(tmp_path, STORED.encode())


def test_what_is_written_is_read(tmp_path):
    writer, file, now = CaptureWriter(system="test"), io.BytesIO(), time.monotonic()
    rows = np.arange(-80, 80).reshape(10, 2, 8)
    writer.began({"band": "myo"}, now)
    for number, pair in enumerate(rows):
        writer.received(codec.EMG[number % 4], pair.astype("i1").tobytes(), now + number / 100)
    writer.ended("closed", now + 0.1)
    writer.save(file)
    assert read(tmp_path, file.getvalue()) == [codec.FORMAT, *rows.tolist()]


def test_a_file_that_was_cut_keeps_its_whole_lines(tmp_path, caplog):
    items = read(tmp_path, STORED[: STORED.index("8809")].encode())
    assert items[-1] == [[*range(1, 9)]]
    assert "line 7" in caplog.text


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("", "is no capture"),
        ("emg1,emg2\n1,2\n", "is no capture"),
        (STORED.replace('"version": 1', '"version": 2'), "Upgrade"),
        (STORED[: STORED.index('{"t": 1.005')], "never streamed"),
    ],
)
def test_refusals(tmp_path, content, phrase):
    with pytest.raises(GesturedError, match=phrase):
        read(tmp_path, content.encode())


@given(
    st.integers(1, 7),
    st.sampled_from(["t", "from", "hex", "begin", "end"]),
    st.none() | st.floats() | st.integers() | st.text() | st.dictionaries(st.text(), st.none()),
)
def test_a_damaged_field_never_crashes(tmp_path_factory, line, field, value):
    lines = STORED.splitlines()
    lines[line] = json.dumps({**json.loads(lines[line]), field: value})
    try:
        items = read(tmp_path_factory.mktemp("capture"), "\n".join(lines).encode())
    except GesturedError as error:
        assert "never streamed" in str(error)
    else:
        assert items[0].channels == 8
