from hypothesis import given
from hypothesis import strategies as st

from gestured.protocol import End, Start, State, Status
from gestured.protocol.tracking import Tracker
from tests.signals import assert_paired

COMMON = {"device": "myo", "t": 1.0, "time": 0.0}


def start(gesture, seq=0):
    return Start(**COMMON, seq=seq, gesture=gesture, confidence=1, strength=1, onset=0)


def end(gesture, seq=1):
    return End(**COMMON, seq=seq, gesture=gesture, duration=1, reason="released")


def state(gesture, seq=0):
    return State(**COMMON, seq=seq, gesture=gesture, strength=0.5, probabilities={gesture: 0.8})


def status(run, seq=0):
    return Status(**COMMON, seq=seq, run=run, link="streaming")


def events(*messages):
    tracker = Tracker("myo", 0.4)
    told = [m for message in messages for m in tracker.see(message, 0.0) if m.kind == "gesture"]
    return [(m.gesture, getattr(m, "reason", "start")) for m in told]


def test_an_unbroken_stream_passes_unchanged():
    stream = [status("a"), start("fist"), state("fist"), end("fist"), state("rest", 1)]
    assert events(*stream) == [("fist", "start"), ("fist", "released")]


def test_a_lost_end_is_recovered_from_state():
    assert events(start("fist"), state("rest")) == [("fist", "start"), ("fist", "missed")]


def test_a_late_joiner_learns_of_the_gesture_that_is_on():
    assert events(state("fist"), end("fist")) == [("fist", "start"), ("fist", "released")]


def test_a_restart_ends_the_gesture():
    ended = [("fist", "start"), ("fist", "daemon_restarted")]
    assert events(status("a"), start("fist"), status("b", 7)) == ended
    assert events(state("rest", 90), start("fist"), state("rest", 3)) == ended


def test_a_restart_is_noticed_once():
    stream = [status("a", 5), state("rest", 90), state("rest", 0), start("fist"), status("b")]
    assert events(*stream) == [("fist", "start")]


def test_loss_is_counted():
    tracker = Tracker("myo", 0.4)
    for seq in (10, 11, 15):
        tracker.see(state("rest", seq), 0.0)
    assert tracker.missed == 3


names, seqs = st.sampled_from(["fist", "open"]), st.integers(0, 9)
anything = st.one_of(
    *(st.builds(make, names, seqs) for make in (start, end, state, status)),
    st.builds(state, st.just("rest"), seqs),
)


@given(st.lists(anything, max_size=30))
def test_starts_and_ends_pair_whatever_arrives(messages):
    tracker = Tracker("myo", 0.4)
    told = [m for message in messages for m in tracker.see(message, 0.0)]
    assert_paired([m for m in told + tracker.end("daemon_lost") if m.kind == "gesture"])
