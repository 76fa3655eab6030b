import pytest

from gestured.daemon.calibration.guide.practice import Practice
from gestured.protocol import Start, State
from tests.wearing import status_at


def practise(answers, count=4, lost=lambda t: False, trouble=None):
    """`answers(gesture, number)` gives the starts that follow a prompt: (seconds, gesture)."""
    script = Practice(status_at(0, gestures=["fist", "open"]), count, seed=1)
    due, asked, step = {}, [], 0
    while not script.finished:
        step += 1
        assert step < 2000
        t = step / 20
        envelope = {"device": "sim", "seq": 0, "t": t, "time": t}
        script.feed(status_at(t, **(trouble if lost(t) else {})))
        if not lost(t):
            if step in due:
                script.feed(
                    Start(**envelope, gesture=due[step], confidence=1, strength=1, onset=t - 0.2)
                )
            script.feed(State(**envelope, gesture="rest", strength=0, probabilities={}))
        if script.cue:
            if (gesture := script.cue.gesture) != "rest":
                due |= {step + round(s * 20): name for s, name in answers(gesture, len(asked))}
                asked.append(gesture)
            script.cued(t)
    return script.view(), asked


def test_hits_and_their_delay():
    score, asked = practise(lambda gesture, number: [(0.5 + number / 10, gesture)])
    assert sorted(asked) == ["fist", "fist", "open", "open"]
    assert (score.hits, score.extras) == (4, 0)
    assert (score.delay, score.recognition) == pytest.approx((0.65, 0.2))


def test_wrong_repeated_and_late_events_are_extra():
    def answers(gesture, number):
        return [
            [(0.3, "other"), (0.8, gesture)],
            [(0.5, gesture), (1.9, gesture)],
            [(3.4, gesture)],
            [],
        ][number]

    score, asked = practise(answers)
    assert [trial.delay is not None for trial in score.trials] == [True, True, False, False]
    assert [trial.extras for trial in score.trials] == [["other"], [asked[1]], [asked[2]], []]
    assert (score.hits, score.extras) == (2, 3)


@pytest.mark.parametrize("trouble", [{"link": "lost"}, {"paused": True}])
def test_a_lost_link_or_a_pause_is_no_miss(trouble):
    score, asked = practise(lambda gesture, _: [(1.0, gesture)], 2, lambda t: 2.5 < t < 9, trouble)
    assert (len(asked), score.hits, score.extras) == (3, 2, 0)
