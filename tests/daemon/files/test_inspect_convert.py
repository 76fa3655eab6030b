"""`gestured inspect` and `gestured convert`."""

import numpy as np
import pytest

from gestured.daemon.commands.files.overview import BINS, Overview
from gestured.daemon.commands.files.summary import Summary
from gestured.drivers.recordings.pieces import Event, pieces_of
from gestured.models.store.model import load_model
from gestured.protocol.recording import Prompt, Recording
from gestured.protocol.samples import Gap, StreamFormat
from tests.drivers.recordings.samples import CLEAN, EMG, NAMES, PROMPTS, read, spans, table, written
from tests.support import assert_refused, gestured, json_lines


def test_inspect_says_what_was_understood(tmp_path):
    path = written(tmp_path / "take.csv", CLEAN.replace("\n", "\n1,2\n", 1))
    (facts,) = json_lines("inspect", path, "--rate", 200)
    told = [facts[key] for key in ("samples", "channels", "rate", "labels", "skipped_lines")]
    assert told == [900, 8, 200, ["rest", "fist", "wave in"], [2]]
    assert facts["by_label"]["fist"] == {"samples": 300, "seconds": 1.5, "prompts": 1}
    assert facts["quality"][2]["rms"] == pytest.approx(EMG[:, 2].std(), rel=1e-3)


def test_a_name_stays_text_in_the_terminal_and_the_plot(tmp_path):
    path = written(tmp_path / "take.csv", CLEAN.replace("fist", "\x1b[2j<b>$\\frac{$"))
    done = gestured("inspect", path, "--rate", 200, "--plot", tmp_path / "take.svg")
    assert (done.returncode, done.stderr) == (0, "")
    assert "8 channels at 200 Hz" in done.stdout
    assert "\\x1b[2j" in done.stdout and "\x1b" not in done.stdout
    picture = (tmp_path / "take.svg").read_text()
    assert "frac" in picture and "<b>" not in picture


def test_quality_finds_flat_clipped_and_noisy_channels():
    emg = EMG * np.array([0, 9, 2, 0.1, 0.1, 0.1, 0.1, 0.1])
    form, summary = StreamFormat(200.0, 8, limits=(-128, 127)), Summary()
    list(summary.follow(pieces_of(Recording(form, emg.clip(-128, 127).astype(np.float32)), "")))
    states = [channel["state"] for channel in summary.facts()["quality"]]
    assert states == ["flat", "clipped", "noisy", *["ok"] * 5]


def test_the_overview_keeps_peaks_labels_gaps_and_events():
    emg = np.zeros((5 * BINS, 2), np.float32)
    emg[15_000, 1] = 99
    take = Recording(
        StreamFormat(100.0, 2), emg, [Prompt(100, 300, "fist")], None, [(500, Gap(100))]
    )
    view = Overview(load_model(), must_fit=False)
    for piece in (*pieces_of(take, ""), Event(1.5, "start", "fist"), Event(3.5, "end", "fist")):
        view.add(piece)
    assert np.nanargmax(view.high[:, 1]) == int(151 / view.bin_seconds)
    drawn = [(span.start, span.stop) for span in (*view.labels, *view.gaps, *view.recorded)]
    assert drawn == [(1, 3), (5, 6), (1.5, 3.5)]
    assert "takes 8 channels" in view.misfit


def test_a_model_says_why_it_cannot_take_an_envelope(tmp_path):
    path = written(tmp_path / "take.csv", table(np.abs(EMG), header=NAMES))
    assert_refused(gestured("replay", path, "--rate", 200), "rectified envelope")


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (("inspect", "take.csv"), "--rate"),
        (("inspect", "take.csv", "--rate", "nan"), "--rate"),
        (("inspect", "take.csv", "--encoding", "hex"), "--encoding"),
        (("inspect", "take.csv", "--rate", 200, "--plot", "take.csv"), "the recording itself"),
        (("convert", "take.csv", "take.csv", "--force"), "the recording itself"),
        (("convert", "take.csv", "old.mcap", "--rate", 200), "--force"),
        (("convert", "take.csv", "old.mcap", "--force"), "--rate"),
        (("convert", "take.csv", "new.xlsx", "--rate", 200), ".mcap, .csv, .npz"),
    ],
)
def test_a_refusal_is_short_and_harms_nothing(tmp_path, words, phrase):
    before = {"take.csv": CLEAN, "old.mcap": "precious"}
    for name, content in before.items():
        written(tmp_path / name, content)
    assert_refused(gestured(*words, cwd=tmp_path), phrase)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before


def test_convert_keeps_what_the_flags_settled(tmp_path):
    path, out = written(tmp_path / "take.csv", CLEAN), tmp_path / "take.mcap"
    done = gestured("convert", path, "--out", out, "--rate", 250, "--labels", "Wave In=Wave")
    assert done.returncode == 0
    take = read(out)
    assert (take.format.rate, spans(take)) == (250, [*PROMPTS[:2], (600, 900, "wave")])
